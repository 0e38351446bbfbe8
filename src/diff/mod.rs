//! How frames changed between two versions of a system, and which edits did it.
//!
//! Imports `frames` and the stages before it. Knows no clause, no rule and no output format.
//! The two systems share no id, so classes and features are matched by name.

mod cause;
mod denotation;
mod edits;
mod reach;

use std::collections::BTreeSet;

use rayon::prelude::*;

use crate::base::Name;
use crate::effects::Progress;
use crate::frames::{Frame, Frames, Scope, Selection, TraceStep, Write};
use crate::ir::Assumption;
use crate::system::{ClassId, Member};

pub(crate) use edits::Edit;
use edits::{Edits, Index};

/// One of the two systems.
pub(crate) struct Side<'a> {
    pub frames: &'a Frames<'a>,
    index: Index,
    routines: Vec<(ClassId, &'a Member)>,
}

/// A routine on one side.
pub(crate) struct Version<'a> {
    pub frames: &'a Frames<'a>,
    pub class: ClassId,
    pub member: &'a Member,
    pub frame: Frame,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    Grew,
    /// It both gained and lost locations.
    Changed,
    Shrank,
    /// Only its assumptions differ.
    Assumptions,
    Added,
    Removed,
}

/// What one version has that the other does not.
#[derive(Default)]
pub(crate) struct Excess {
    /// Positions in the frame's `modifies`.
    pub locations: Vec<usize>,
    pub assumptions: Vec<Assumption>,
}

pub(crate) struct Change<'a> {
    pub class: Name,
    pub feature: Name,
    pub kind: Kind,
    pub old: Option<Version<'a>>,
    pub new: Option<Version<'a>>,
    pub lost: Excess,
    pub gained: Excess,
    /// Whether the routine's own text differs, comments, contracts after the body and layout aside.
    pub is_edited: bool,
    pub causes: Vec<Edit>,
}

pub(crate) struct Comparison<'a> {
    pub old: &'a Frames<'a>,
    pub new: &'a Frames<'a>,
    /// By class, then by name.
    pub changes: Vec<Change<'a>>,
    pub unchanged: usize,
}

impl Kind {
    pub(crate) const ALL: [Self; 6] =
        [Self::Grew, Self::Changed, Self::Shrank, Self::Assumptions, Self::Added, Self::Removed];

    pub(crate) fn as_str(self) -> &'static str {
        match self {
            Self::Grew => "grew",
            Self::Changed => "changed",
            Self::Shrank => "shrank",
            Self::Assumptions => "assumptions",
            Self::Added => "added",
            Self::Removed => "removed",
        }
    }
}

impl<'a> Side<'a> {
    /// With no selection, none of its routines is asked about.
    pub(crate) fn new(frames: &'a Frames<'a>, selection: Option<&Selection>, flat: bool) -> Self {
        let routines = selection.map(|selection| selection.routines(frames.system, flat)).unwrap_or_default();
        Self { frames, index: Index::new(frames.system), routines }
    }

    fn names(&self) -> impl Iterator<Item = (Name, Name)> {
        self.routines.iter().map(|(class, member)| (self.frames.system.class(*class).name, member.name))
    }

    /// Inherited routines are found too, so that a new redefinition is held against what it replaces.
    fn routine(&self, (class, feature): (Name, Name)) -> Option<(ClassId, &'a Member)> {
        let (system, class) = (self.frames.system, self.index.class(class)?);
        Some((class, system.member_named(class, feature).filter(|member| system.is_routine(member.feature))?))
    }

    fn version(&self, name: (Name, Name)) -> Option<Version<'a>> {
        let (class, member) = self.routine(name)?;
        Some(Version { frames: self.frames, class, member, frame: self.frames.frame(class, member) })
    }

    fn prepare(&self, names: &[(Name, Name)], progress: Progress) {
        let routines: Vec<_> = names.iter().filter_map(|&name| self.routine(name)).collect();
        self.frames.engine.prepare(&routines, progress);
    }
}

impl Version<'_> {
    pub(crate) fn trace(&self, write: &Write) -> Vec<TraceStep> {
        let scope = Scope::new(self.frames.system, self.class, self.member.feature);
        self.frames.explain(&scope, &write.location, &write.trace)
    }

    fn beyond(&self, other: Option<&Version>) -> Excess {
        let is_new = |own: &&Assumption| other.is_none_or(|other| !other.frame.assumptions.contains(own));
        Excess {
            locations: match other {
                Some(other) => denotation::uncovered(self, other),
                None => (0..self.frame.modifies.len()).collect(),
            },
            assumptions: self.frame.assumptions.iter().filter(is_new).copied().collect(),
        }
    }
}

impl Excess {
    pub(crate) fn writes<'v>(&'v self, version: &'v Option<Version>) -> impl Iterator<Item = &'v Write> {
        self.locations.iter().filter_map(|&position| version.as_ref()?.frame.modifies.get(position))
    }
}

impl<'a> Change<'a> {
    /// `None` if the two sides agree.
    fn of(old: &Side<'a>, new: &Side<'a>, name: (Name, Name)) -> Option<Self> {
        let (old, new) = (old.version(name), new.version(name));
        let lost = old.as_ref().map(|old| old.beyond(new.as_ref())).unwrap_or_default();
        let gained = new.as_ref().map(|new| new.beyond(old.as_ref())).unwrap_or_default();
        let kind = match (&old, &new, gained.locations.is_empty(), lost.locations.is_empty()) {
            (None, None, ..) => return None,
            (None, ..) => Kind::Added,
            (_, None, ..) => Kind::Removed,
            (.., false, true) => Kind::Grew,
            (.., false, false) => Kind::Changed,
            (.., true, false) => Kind::Shrank,
            _ if gained.assumptions.is_empty() && lost.assumptions.is_empty() => return None,
            _ => Kind::Assumptions,
        };
        Some(Self { class: name.0, feature: name.1, kind, old, new, lost, gained, is_edited: true, causes: Vec::new() })
    }

    /// The new version, or else the old.
    pub(crate) fn latest(&self) -> Option<&Version<'a>> {
        self.new.as_ref().or(self.old.as_ref())
    }
}

impl Comparison<'_> {
    /// Whether a routine of both sides may now change something that it could not before.
    pub(crate) fn has_growth(&self) -> bool {
        self.changes.iter().any(|change| matches!(change.kind, Kind::Grew | Kind::Changed))
    }
}

pub(crate) fn compare<'a>(old: &Side<'a>, new: &Side<'a>, progress: Progress) -> Comparison<'a> {
    let names = Vec::from_iter(old.names().chain(new.names()).collect::<BTreeSet<_>>());
    old.prepare(&names, progress);
    new.prepare(&names, progress);
    let mut changes: Vec<Change> = names.par_iter().filter_map(|&name| Change::of(old, new, name)).collect();
    if !changes.is_empty() {
        let edits = Edits::between(old, new);
        changes.par_iter_mut().for_each(|change| cause::attribute(change, old, new, &edits));
    }
    Comparison { old: old.frames, new: new.frames, unchanged: names.len() - changes.len(), changes }
}
