//! The two forms of a path: the one that is shown, and the one that tells files apart.

use std::path::{Component, Path, PathBuf};

/// The path with its links resolved, if it exists.
pub(super) fn resolved(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// The path without `.` and `name/..`, whatever is on the disk.
pub(super) fn normalised(path: &Path) -> PathBuf {
    let mut result = PathBuf::new();
    for component in path.components() {
        match (component, result.components().next_back()) {
            (Component::CurDir, _) | (Component::ParentDir, Some(Component::RootDir)) => {}
            (Component::ParentDir, Some(Component::Normal(_))) => drop(result.pop()),
            _ => result.push(component),
        }
    }
    if result.as_os_str().is_empty() { ".".into() } else { result }
}

/// The normalised path, unless `..` after a link makes that another file.
pub(super) fn tidied(path: &Path) -> PathBuf {
    let normal = normalised(path);
    if resolved(&normal) == resolved(path) { normal } else { path.to_owned() }
}

pub(crate) fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}
