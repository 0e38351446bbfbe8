//! Places as a code host needs them: a range in a file, named from the checkout.

use std::path::Path;

use crate::audit::Finding;
use crate::base::Place;
use crate::project::Project;

pub(super) struct Site<'a> {
    /// Relative if the file lies under the root.
    pub path: &'a Path,
    /// The line and column of the start, and of just after the end. `None` for a path that could not be read.
    pub range: Option<[(usize, usize); 2]>,
}

impl<'a> Site<'a> {
    fn new(root: &Path, path: &'a Path, range: Option<[(usize, usize); 2]>) -> Self {
        let inner = path.strip_prefix(root).or_else(|_| path.strip_prefix(".")).unwrap_or(path);
        Self { path: if inner.as_os_str().is_empty() { Path::new(".") } else { inner }, range }
    }

    /// `None` in the embedded kernel, which is no file that a host could show.
    pub(super) fn of(project: &'a Project, root: &Path, place: Place) -> Option<Self> {
        let source = project.source(place.file);
        let range = [place.span.start, place.span.end].map(|offset| source.position(offset));
        (!source.path.starts_with("<kernel>")).then(|| Self::new(root, &source.path, Some(range)))
    }

    pub(super) fn of_finding(project: &'a Project, root: &Path, finding: &'a Finding) -> Option<Self> {
        match finding.place {
            Some(place) => Self::of(project, root, place),
            None => Some(Self::new(root, Path::new(&finding.subject), None)),
        }
    }

    /// The path's bytes, which need not be UTF-8, with forward slashes.
    pub(super) fn bytes(&self) -> Vec<u8> {
        let bytes = self.path.as_os_str().as_encoded_bytes().iter();
        bytes.map(|&byte| if cfg!(windows) && byte == b'\\' { b'/' } else { byte }).collect()
    }
}
