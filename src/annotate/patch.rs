//! Unified diffs that `git apply` and `patch -p1` accept.

use std::path::{Component, Path};

use super::AnnotatedFile;
use crate::project::{Project, encode};

impl AnnotatedFile {
    /// The file's new content, or `None` if its encoding cannot hold it.
    pub(crate) fn bytes(&self, project: &Project) -> Option<Vec<u8>> {
        encode(&self.text, project.source(self.file).encoding)
    }

    /// A diff of the file's own bytes, under the name `path`.
    pub(crate) fn diff(&self, project: &Project, path: &Path) -> Vec<u8> {
        let source = project.source(self.file);
        let (Some(old), Some(new)) = (encode(&source.text, source.encoding), self.bytes(project)) else {
            return Vec::new();
        };
        let path = relative(path);
        let mut patch = format!("--- {}\n+++ {}\n", header("a", &path), header("b", &path)).into_bytes();
        // Both tools end a line at LF alone, whatever the encoding.
        let lines = |bytes| <[u8]>::split_inclusive(bytes, |&byte| byte == b'\n').collect::<Vec<_>>();
        let (old, new) = (lines(&old), lines(&new));
        let operations = similar::capture_diff_slices(similar::Algorithm::Myers, &old, &new);
        for hunk in similar::group_diff_ops(operations, 3) {
            patch.extend(format!("{}\n", similar::udiff::UnifiedHunkHeader::new(&hunk)).bytes());
            for change in hunk.iter().flat_map(|operation| operation.iter_changes(&old, &new)) {
                patch.extend(change.tag().to_string().bytes().chain(change.value().iter().copied()));
                if !change.value().ends_with(b"\n") {
                    patch.extend(b"\n\\ No newline at end of file\n");
                }
            }
        }
        patch
    }
}

fn relative(path: &Path) -> String {
    let parts = path.components();
    let named = parts.filter(|part| matches!(part, Component::Normal(_) | Component::ParentDir));
    named.map(|part| part.as_os_str().to_string_lossy()).collect::<Vec<_>>().join("/")
}

/// A path with a space ends in a tab, and one with other special characters is quoted as in C.
fn header(side: &str, path: &str) -> String {
    if path.contains(|c: char| c.is_control() || c == '"' || c == '\\') {
        let escape = |byte: u8| {
            if byte.is_ascii_alphanumeric() || b"/._-".contains(&byte) {
                char::from(byte).into()
            } else {
                format!("\\{byte:03o}")
            }
        };
        return format!("\"{side}/{}\"", path.bytes().map(escape).collect::<String>());
    }
    format!("{side}/{path}{}", if path.contains(' ') { "\t" } else { "" })
}
