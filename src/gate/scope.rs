//! Which entries of a baseline a run is able to judge.

use super::{Audited, Job, Key};
use crate::base::{Map, Name};
use crate::system::ClassId;

pub(super) struct Scope<'a> {
    audited: &'a Audited<'a>,
    job: Job,
    classes: Map<Name, ClassId>,
}

impl<'a> Scope<'a> {
    pub(super) fn new(audited: &'a Audited<'a>, job: Job) -> Self {
        let classes =
            audited.selection.classes().map(|class| (audited.frames.system.class(class).name, class)).collect();
        Self { audited, job, classes }
    }

    pub(super) fn is_still_written(&self, key: &Key) -> bool {
        self.classes
            .get(&key.class)
            .is_some_and(|&class| super::lasting::is_still_written(self.audited.frames, class, key))
    }

    /// A run of the whole project judges every entry, even that of a class which is gone.
    pub(super) fn has(&self, key: &Key) -> bool {
        let Audited { selection, is_narrowed, .. } = self.audited;
        let is_sought = match () {
            _ if key.is_of_deadlock() => self.job == Job::Deadlock,
            _ if key.rule.is_of_lint() => self.job.lints(),
            _ => self.job.checks() || (self.job.lints() && key.rule.is_about_input()),
        };
        if !is_sought {
            return false;
        }
        !(selection.is_partial || *is_narrowed)
            || self.classes.get(&key.class).is_some_and(|&class| selection.has(class, key.feature))
    }
}
