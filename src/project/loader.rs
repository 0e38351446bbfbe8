//! Finds the files that a request names, and reads each once.

use std::collections::BTreeSet;
use std::collections::hash_map::Entry;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;

use super::paths::{has_extension, resolved, tidied};
use super::{Across, Input, Project, Request, Role, Scope, ScopeId, ecf, kernel, read, walk};
use crate::base::{FileId, Map, Problem, ProblemKind};

pub(crate) fn load(request: &Request) -> Project {
    let mut loader = Loader::default();
    loader.project.scopes = vec![Scope::default(), Scope::default()];
    let mut ecfs = Vec::new();
    for (paths, role) in [(&request.paths, Role::Reported), (&request.libraries, Role::Library)] {
        for path in paths.iter().map(|path| tidied(path)) {
            match has_extension(&path, "ecf") && !path.is_dir() {
                true => ecfs.push((path, role)),
                false => loader.add_path(&path, role),
            }
        }
    }
    ecf::load(&mut loader, request, &ecfs);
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
    reported: BTreeSet<Problem>,
}

impl Loader {
    fn add_path(&mut self, path: &Path, role: Role) {
        let origin = |reason: &str| Origin::loose(role, ScopeId::LOOSE, reason);
        match std::fs::metadata(path) {
            Err(error) => self.unreadable(path, &error.to_string()),
            Ok(metadata) if metadata.is_dir() => {
                let before = self.found.len();
                self.add_folder(path, &origin(&format!("in the folder {}", path.display())), true, |_| true);
                if self.found.len() == before {
                    let message = format!("no classes found: `{}` holds no `.e` file", path.display());
                    self.project.problems.push(Problem::new(ProblemKind::Input, None, path.display(), message));
                }
            }
            Ok(_) => self.found.push((path.to_owned(), resolved(path), origin("named on the command line"))),
        }
    }

    /// Takes the `.e` files of a folder. `keep` sees the relative path of each file and folder.
    pub(super) fn add_folder(
        &mut self,
        root: &Path,
        origin: &Origin,
        recursive: bool,
        keep: impl FnMut(&Path) -> bool,
    ) {
        let listing = walk::list(root, recursive, keep);
        self.found.extend(listing.files.into_iter().map(|(path, real)| (path, real, origin.clone())));
        listing.failures.iter().for_each(|(path, cause)| self.unreadable(path, cause));
    }

    /// Sets the reading of `across` for one class of a scope. No text is parsed yet, so its file's name must tell.
    pub(super) fn set_across(&mut self, scope: ScopeId, class: &str, across: Across) {
        for (path, _, origin) in &mut self.found {
            if origin.scope == scope && path.file_stem().is_some_and(|stem| stem.eq_ignore_ascii_case(class)) {
                origin.across = across;
            }
        }
    }

    pub(super) fn unreadable(&mut self, path: &Path, cause: &str) {
        let message = format!("cannot read `{}`: {cause}", path.display());
        self.report(Problem::new(ProblemKind::Input, None, path.display(), message));
    }

    /// Targets and clusters overlap, so one fault may be met several times.
    pub(super) fn report(&mut self, problem: Problem) {
        if self.reported.insert(problem.clone()) {
            self.project.problems.push(problem);
        }
    }

    /// Each file once, in its best role.
    fn distinct_files(&mut self) -> Vec<(PathBuf, Origin)> {
        self.found.sort_by_key(|(_, _, origin)| origin.role);
        let mut files: Vec<(PathBuf, Origin)> = Vec::new();
        let mut positions = Map::default();
        for (path, real, origin) in self.found.drain(..) {
            match positions.entry(real) {
                Entry::Vacant(position) => {
                    position.insert(files.len());
                    files.push((path, origin));
                }
                Entry::Occupied(position) => {
                    // A loose file that an ECF also holds is read as the ECF says.
                    let first = &mut files[*position.get()].1;
                    if first.scope == ScopeId::LOOSE {
                        *first = Origin { role: first.role, reason: first.reason.clone(), ..origin };
                    }
                }
            }
        }
        files
    }

    fn finish(mut self) -> Project {
        let found = self.distinct_files();
        let texts: Vec<_> = found.par_iter().map(|(path, ..)| read(path)).collect();
        for ((path, origin), text) in found.into_iter().zip(texts) {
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
