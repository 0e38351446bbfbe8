//! Finds the files that a request names, and reads each once.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;
use walkdir::WalkDir;

use super::{Across, Input, Project, Request, Role, Scope, ScopeId, kernel, read};
use crate::base::{FileId, Problem, ProblemKind, Set};

/// Folders that hold no sources.
const JUNK: [&str; 4] = ["EIFGENs", ".git", ".svn", ".hg"];

pub(crate) fn load(request: &Request) -> Project {
    let mut loader = Loader::default();
    loader.project.scopes = vec![Scope::default(), Scope::default()];
    for (paths, role) in [(&request.paths, Role::Reported), (&request.libraries, Role::Library)] {
        for path in paths {
            loader.add_path(path, role);
        }
    }
    loader.finish()
}

/// What the files of one folder or cluster have in common.
#[derive(Clone)]
pub(super) struct Origin {
    pub role: Role,
    pub scope: ScopeId,
    pub across: Across,
    pub overrides: bool,
    pub reason: Arc<str>,
}

impl Origin {
    fn loose(role: Role, scope: ScopeId, reason: &str) -> Self {
        Self { role, scope, across: Across::Unknown, overrides: false, reason: reason.into() }
    }

    fn input(self, file: FileId) -> Input {
        let Self { role, scope, across, overrides, reason } = self;
        Input { file, role, scope, across, overrides, reason }
    }
}

#[derive(Default)]
pub(super) struct Loader {
    pub project: Project,
    /// Each file's path, the path with links resolved, and its origin.
    found: Vec<(PathBuf, PathBuf, Origin)>,
}

impl Loader {
    fn add_path(&mut self, path: &Path, role: Role) {
        let origin = |reason: &str| Origin::loose(role, ScopeId::LOOSE, reason);
        match std::fs::metadata(path) {
            Err(error) => self.unreadable(path, &error.to_string()),
            Ok(metadata) if metadata.is_dir() => {
                let before = self.found.len();
                self.add_folder(path, &origin(&format!("in the folder {}", path.display())), true, |_, _| true);
                if self.found.len() == before {
                    let message = format!("no classes found: `{}` holds no `.e` file", path.display());
                    self.project.problems.push(Problem::new(ProblemKind::Input, None, path.display(), message));
                }
            }
            Ok(_) => self.found.push((path.to_owned(), resolved(path), origin("named on the command line"))),
        }
    }

    /// Takes the `.e` files of a folder. `keep` sees each relative path, and whether it is a folder.
    pub(super) fn add_folder(
        &mut self,
        root: &Path,
        origin: &Origin,
        recursive: bool,
        mut keep: impl FnMut(&Path, bool) -> bool,
    ) {
        let real_root = resolved(root);
        let relative = |path: &Path| path.strip_prefix(root).unwrap_or(path).to_owned();
        let mut through_links = false;
        let walk = WalkDir::new(root).follow_links(true).max_depth(if recursive { usize::MAX } else { 1 });
        let entries = walk.sort_by_file_name().into_iter().filter_entry(|entry| {
            let is_folder = entry.file_type().is_dir();
            let wanted = match is_folder {
                true => !JUNK.iter().any(|junk| entry.file_name() == OsStr::new(junk)),
                false => has_extension(entry.path(), "e"),
            };
            entry.depth() == 0 || (wanted && keep(&relative(entry.path()), is_folder))
        });
        for entry in entries {
            match entry {
                Ok(entry) => {
                    through_links |= entry.depth() > 0 && entry.path_is_symlink();
                    if !entry.file_type().is_dir() {
                        let path = entry.into_path();
                        let real = if through_links { resolved(&path) } else { real_root.join(relative(&path)) };
                        self.found.push((path, real, origin.clone()));
                    }
                }
                Err(error) => self.walk_failed(root, &error),
            }
        }
    }

    fn walk_failed(&mut self, root: &Path, error: &walkdir::Error) {
        let path = error.path().unwrap_or(root);
        if let Some(ancestor) = error.loop_ancestor() {
            self.unreadable(path, &format!("it is a symbolic-link loop back to `{}`", ancestor.display()));
        } else if let Some(cause) = error.io_error() {
            // A dangling link hides no class, unless it was meant to be one.
            if cause.kind() != std::io::ErrorKind::NotFound || has_extension(path, "e") {
                self.unreadable(path, &cause.to_string());
            }
        }
    }

    pub(super) fn unreadable(&mut self, path: &Path, cause: &str) {
        let message = format!("cannot read `{}`: {cause}", path.display());
        self.project.problems.push(Problem::new(ProblemKind::Input, None, path.display(), message));
    }

    fn finish(mut self) -> Project {
        let mut found = std::mem::take(&mut self.found);
        found.sort_by_key(|(_, _, origin)| origin.role);
        let mut seen = Set::default();
        found.retain_mut(|(_, real, _)| seen.insert(std::mem::take(real)));
        let texts: Vec<_> = found.par_iter().map(|(path, ..)| read(path)).collect();
        for ((path, _, origin), text) in found.into_iter().zip(texts) {
            match text {
                Ok(source) => {
                    let file = self.project.add_source(source);
                    self.project.inputs.push(origin.input(file));
                }
                Err(cause) => self.unreadable(&path, &cause),
            }
        }
        for source in kernel::sources() {
            let file = self.project.add_source(source);
            self.project.inputs.push(Origin::loose(Role::Kernel, ScopeId::KERNEL, "embedded").input(file));
        }
        self.project
    }
}

pub(super) fn resolved(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

pub(crate) fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}
