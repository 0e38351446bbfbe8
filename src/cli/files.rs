//! Writes files so that none is ever left half written.

use std::io::{self, Write};
use std::path::Path;

use super::Failure;

/// Puts `bytes` at `path` in one step, with the permissions of the file that was there. A link is followed.
pub(super) fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let permissions = std::fs::metadata(&path).ok().map(|metadata| metadata.permissions());
    if permissions.as_ref().is_some_and(|permissions| permissions.readonly()) {
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
    }
    put(&path, bytes, permissions)
}

fn put(path: &Path, bytes: &[u8], permissions: Option<std::fs::Permissions>) -> io::Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Opened like any new file, so that it gets the user's default permissions.
    let create = |path: &Path| std::fs::File::create_new(path);
    let mut file = tempfile::Builder::new().prefix(".eiframe-").make_in(folder, create)?;
    if let Some(permissions) = permissions {
        file.as_file().set_permissions(permissions)?;
    }
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    file.persist(path).map(drop).map_err(|error| error.error)
}

/// Like `replace`, but a device or pipe is simply written to.
pub(super) fn write_report(path: &Path, bytes: &[u8]) -> Result<(), Failure> {
    let is_stream = std::fs::metadata(path).is_ok_and(|metadata| !metadata.is_file());
    let written = if is_stream { std::fs::write(path, bytes) } else { replace(path, bytes) };
    written.map_err(|error| format!("cannot write `{}`: {error}", path.display()))
}

/// Makes a file and its folders, with the permissions of `original`. A link in its place is not followed.
pub(super) fn create_like(original: &Path, path: &Path, bytes: &[u8]) -> io::Result<()> {
    path.parent().map_or(Ok(()), std::fs::create_dir_all)?;
    put(path, bytes, Some(std::fs::metadata(original)?.permissions()))
}
