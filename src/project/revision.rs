//! Loads a project as it was in a git revision, from a temporary copy of its sources.

use std::io;
use std::path::{Component, Path, PathBuf};

use super::git::{self, Kind};
use super::paths::{has_extension, normalised, resolved};
use super::{Project, Request, load};

/// What lies outside the repository is read as it is now. A path that the revision lacks gives no class.
pub(crate) fn load_revision(revision: &str, request: &Request) -> Result<Project, String> {
    let here = std::env::current_dir().map(|here| resolved(&here)).map_err(|error| error.to_string())?;
    let absolute = |path: &Path| resolved(&here.join(path));
    let first = request.paths.first().map_or(here.clone(), |path| absolute(path));
    let top = resolved(&git::top(first.ancestors().find(|folder| folder.is_dir()).unwrap_or(&here))?);
    let tree = git::tree(&top, revision)?;

    let scratch = tempfile::tempdir().map_err(|error| format!("cannot make a temporary folder: {error}"))?;
    let root = resolved(scratch.path());
    let copy = mirrored(&root, &top);
    export(&top, &tree, &copy).map_err(|cause| format!("cannot read the revision `{revision}`: {cause}"))?;
    if request.paths.iter().chain(&request.libraries).any(|path| has_extension(path, "ecf")) {
        link_surroundings(&root, &top);
    }

    let in_copy = |path: &Path| Some(copy.join(normalised(&absolute(path)).strip_prefix(&top).ok()?));
    let mut paths = Vec::new();
    for path in &request.paths {
        let outside = || format!("`{}` is outside the git repository at `{}`", path.display(), top.display());
        paths.extend(Some(in_copy(path).ok_or_else(outside)?).filter(|path| path.exists()));
    }
    // A library that git does not track serves both sides.
    let tracked = |path: &Path| in_copy(path).filter(|path| path.exists());
    let libraries = request.libraries.iter().map(|path| tracked(path).unwrap_or_else(|| path.clone())).collect();
    let moved = |value: &str| {
        let path = Some(Path::new(value)).filter(|path| path.is_absolute() || value.starts_with('.'))?;
        tracked(path)?.into_os_string().into_string().ok()
    };
    let inherited =
        std::env::vars_os().filter_map(|(name, value)| Some((name.into_string().ok()?, moved(value.to_str()?)?)));
    let given = request.variables.iter().map(|(name, value)| (name.clone(), moved(value).unwrap_or(value.clone())));
    let variables = inherited.chain(given).collect();

    let mut project = load(&Request { paths, libraries, variables, target: request.target.clone() });
    rename(&mut project, &root, &here);
    Ok(project)
}

/// Where an absolute path lies in the copy. It keeps its depth, so that `..` in an ECF means the same.
fn mirrored(root: &Path, path: &Path) -> PathBuf {
    root.join(path.components().filter(|part| matches!(part, Component::Normal(_))).collect::<PathBuf>())
}

fn export(top: &Path, tree: &str, copy: &Path) -> Result<(), String> {
    let mut links = Vec::new();
    write_files(top, tree, copy, &mut links)?;
    // Links come last, so that nothing is ever written through one.
    links.iter().try_for_each(|(target, path)| link(target, path)).map_err(|error| error.to_string())
}

fn write_files(top: &Path, tree: &str, copy: &Path, links: &mut Vec<(PathBuf, PathBuf)>) -> Result<(), String> {
    let (modules, mut entries): (Vec<_>, Vec<_>) =
        git::entries(top, tree)?.into_iter().partition(|entry| entry.kind == Kind::Submodule);
    entries.retain(|own| own.kind == Kind::Link || has_extension(&own.path, "e") || has_extension(&own.path, "ecf"));
    for (entry, content) in entries.iter().zip(git::contents(top, &entries)?) {
        let path = copy.join(&entry.path);
        let failed = |error: io::Error| format!("`{}`: {error}", entry.path.display());
        std::fs::create_dir_all(path.parent().unwrap_or(copy)).map_err(failed)?;
        match entry.kind {
            Kind::Link => links.push((git::path_of(&content), path)),
            _ => std::fs::write(path, content).map_err(failed)?,
        }
    }
    // A submodule that is not checked out is absent from both sides.
    for module in modules.iter().filter(|module| top.join(&module.path).join(".git").exists()) {
        write_files(&top.join(&module.path), &module.object, &copy.join(&module.path), links)?;
    }
    Ok(())
}

/// Lets an ECF's relative locations leave the repository. A failure shows later, as a missing library.
fn link_surroundings(root: &Path, top: &Path) {
    for entry in top.ancestors().skip(1).filter_map(|folder| folder.read_dir().ok()).flatten().flatten() {
        if !top.starts_with(entry.path()) {
            let _ = link(&entry.path(), &mirrored(root, &entry.path()));
        }
    }
}

#[cfg(unix)]
fn link(target: &Path, path: &Path) -> io::Result<()> {
    std::os::unix::fs::symlink(target, path)
}

/// Git itself checks a link out as a plain file here.
#[cfg(not(unix))]
fn link(_: &Path, _: &Path) -> io::Result<()> {
    Ok(())
}

/// Names each file as the work tree does, so that no report shows the temporary folder.
fn rename(project: &mut Project, root: &Path, here: &Path) {
    let here = mirrored(root, here);
    let shown = |path: &Path| {
        let (ups, rest) =
            here.ancestors().enumerate().find_map(|(ups, up)| Some((ups, path.strip_prefix(up).ok()?)))?;
        Some(std::iter::repeat_n("..", ups).collect::<PathBuf>().join(rest))
    };
    for source in project.sources.iter_mut().filter(|source| source.path.starts_with(root)) {
        source.path = shown(&source.path).unwrap_or_default();
    }
    let (here, root) = (here.join("").display().to_string(), root.display().to_string());
    for text in project.problems.iter_mut().flat_map(|problem| [&mut problem.subject, &mut problem.message]) {
        *text = text.replace(&here, "").replace(&root, "");
    }
}
