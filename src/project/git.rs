//! Read-only questions to the `git` program.

use std::ffi::OsString;
use std::io::Write;
use std::path::{Component, Path, PathBuf};
use std::process::{Command, Stdio};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    File,
    Link,
    Submodule,
}

pub(super) struct Entry {
    pub kind: Kind,
    pub object: String,
    /// From the top of the repository, and never leading out of it.
    pub path: PathBuf,
}

fn run(folder: &Path, arguments: &[&str], input: &[u8]) -> Result<Vec<u8>, String> {
    let failed = |error: std::io::Error| format!("cannot run `git`: {error}");
    let mut command = Command::new("git");
    // A partial clone would otherwise fetch missing objects into `.git`.
    command.current_dir(folder).args(arguments).env("GIT_NO_LAZY_FETCH", "1").env("GIT_OPTIONAL_LOCKS", "0");
    // A hook sets these for its own folder, and here the folder must say which repository is meant.
    command.env_remove("GIT_DIR").env_remove("GIT_WORK_TREE");
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().map_err(failed)?;
    let stdin = child.stdin.take();
    let output = std::thread::scope(|scope| {
        // Fed apart, or both pipes could fill. If git stops reading, its status says why.
        scope.spawn(|| stdin.map(|mut stdin| stdin.write_all(input)));
        child.wait_with_output().map_err(failed)
    })?;
    if output.status.success() {
        return Ok(output.stdout);
    }
    Err(String::from_utf8_lossy(&output.stderr).trim().trim_start_matches("fatal: ").to_owned())
}

pub(super) fn path_of(bytes: &[u8]) -> PathBuf {
    #[cfg(unix)]
    let text = <OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes.to_vec());
    #[cfg(not(unix))]
    let text = OsString::from(String::from_utf8_lossy(bytes).into_owned());
    text.into()
}

/// The top of the work tree that holds `folder`.
pub(super) fn top(folder: &Path) -> Result<PathBuf, String> {
    let line = run(folder, &["rev-parse", "--show-toplevel"], b"")
        .map_err(|cause| format!("`--base` needs a git repository at `{}`: {cause}", folder.display()))?;
    Ok(path_of(line.strip_suffix(b"\n").unwrap_or(&line)))
}

/// The id of a revision's tree.
pub(super) fn tree(top: &Path, revision: &str) -> Result<String, String> {
    let verify = |name: &str| {
        let id = String::from_utf8(run(top, &["rev-parse", "--verify", "--quiet", name], b"").ok()?).ok()?;
        Some(id.trim().to_owned()).filter(|id| id.bytes().all(|byte| byte.is_ascii_hexdigit()))
    };
    // Git would take a leading hyphen for an option.
    let object = Some(revision).filter(|revision| !revision.starts_with('-')).and_then(verify);
    object
        .and_then(|object| verify(&format!("{object}^{{tree}}")))
        .ok_or_else(|| format!("`{revision}` is not a revision of the git repository at `{}`", top.display()))
}

pub(super) fn entries(top: &Path, tree: &str) -> Result<Vec<Entry>, String> {
    let entry = |line: &[u8]| {
        let tab = line.iter().position(|&byte| byte == b'\t')?;
        let mut words = std::str::from_utf8(&line[..tab]).ok()?.split(' ');
        let kind = match words.next()? {
            "120000" => Kind::Link,
            "160000" => Kind::Submodule,
            _ => Kind::File,
        };
        let path = path_of(&line[tab + 1..]);
        let is_inside = path.components().all(|part| matches!(part, Component::Normal(_)));
        is_inside.then_some(Entry { kind, object: words.nth(1)?.to_owned(), path })
    };
    Ok(run(top, &["ls-tree", "-r", "-z", "--full-tree", tree], b"")?
        .split(|&byte| byte == 0)
        .filter_map(entry)
        .collect())
}

/// The bytes of each entry, as stored: no filter or hook runs.
pub(super) fn contents(top: &Path, entries: &[Entry]) -> Result<Vec<Vec<u8>>, String> {
    let request: String = entries.iter().flat_map(|entry| [&entry.object, "\n"]).collect();
    let answer = run(top, &["cat-file", "--batch"], request.as_bytes())?;
    let mut rest = &answer[..];
    let mut next = || {
        let (header, body) = rest.split_at(rest.iter().position(|&byte| byte == b'\n')? + 1);
        let size = std::str::from_utf8(header).ok()?.split_whitespace().nth(2)?.parse().ok()?;
        let (content, after) = body.split_at_checked(size)?;
        rest = after.get(1..)?;
        Some(content.to_vec())
    };
    entries
        .iter()
        .map(|entry| next().ok_or_else(|| format!("git has no content for `{}`", entry.path.display())))
        .collect()
}
