//! How frames changed between two versions of a system, and which edits did it.
//!
//! Imports `frames` and the stages before it. Knows no clause, no rule and no output format.
//! The two systems share no id, so classes and features are matched by name.

mod cause;
mod denotation;
mod edits;
mod reach;
mod world;

use std::collections::BTreeSet;

use rayon::prelude::*;

use crate::base::Name;
use crate::effects::Assumptions;
use crate::effects::Progress;
use crate::frames::{Frame, Frames, Scope, Selection, TraceStep, Write};
use crate::ir::Assumption;
use crate::system::{ClassId, Member};

pub(crate) use edits::Edit;
use edits::{Edits, Index};
pub(crate) use world::lacks;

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
    whole: Vec<Write>,
}

/// Which of a routine's two frames is compared.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Grain {
    Whole,
    Short,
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
    /// Positions among the version's items.
    pub locations: Vec<usize>,
    pub assumptions: Vec<Assumption>,
}

/// How one of the two frames changed.
pub(crate) struct Delta {
    /// `None` if it did not.
    pub kind: Option<Kind>,
    pub lost: Excess,
    pub gained: Excess,
}

pub(crate) struct Change<'a> {
    pub class: Name,
    pub feature: Name,
    pub old: Option<Version<'a>>,
    pub new: Option<Version<'a>>,
    pub whole: Delta,
    pub short: Delta,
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

    /// Also asks about each routine that a class gets from another text than before, since it has other parents.
    pub(crate) fn with_inherited_anew(mut self, old: &Side, selection: Option<&Selection>) -> Self {
        let (system, before) = (self.frames.system, old.frames.system);
        let parents = |system: &crate::system::System, class| {
            system.class(class).parents.iter().map(|own| system.class(own.class).name).collect::<Vec<_>>()
        };
        for (selection, class) in selection.into_iter().flat_map(|own| own.classes().map(move |class| (own, class))) {
            let name = system.class(class).name;
            if old.index.class(name).is_some_and(|own| parents(before, own) != parents(system, class)) {
                let is_other = |member: &&Member| {
                    let was = old.routine((name, member.name)).map(|(_, own)| before.qualified_name(own.feature));
                    selection.has(class, member.name)
                        && was.is_some_and(|was| was != system.qualified_name(member.feature))
                };
                self.routines
                    .extend(system.members_of(class).into_iter().filter(is_other).map(|member| (class, member)));
            }
        }
        self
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
        let frame = self.frames.frame(class, member);
        let whole = frame.whole(&Scope::new(self.frames.system, class, member.feature)).modifies;
        Some(Version { frames: self.frames, class, member, frame, whole })
    }

    fn prepare(&self, names: &[(Name, Name)], progress: Progress) {
        let routines: Vec<_> = names.iter().filter_map(|&name| self.routine(name)).collect();
        self.frames.engine.prepare(&routines, progress);
    }
}

impl Version<'_> {
    fn scope(&self) -> Scope<'_> {
        Scope::new(self.frames.system, self.class, self.member.feature)
    }

    pub(crate) fn trace(&self, write: &Write) -> Vec<TraceStep> {
        self.frames.explain(&self.scope(), &write.location, &write.trace)
    }

    pub(crate) fn items(&self, grain: Grain) -> &[Write] {
        if grain == Grain::Whole { &self.whole } else { &self.frame.short }
    }

    fn assumptions(&self, grain: Grain) -> &Assumptions {
        if grain == Grain::Whole { &self.frame.assumptions } else { &self.frame.doubts }
    }

    fn beyond(&self, other: Option<&Version>, grain: Grain) -> Excess {
        let (ours, theirs) = (self.assumptions(grain), other.map(|other| other.assumptions(grain)));
        let mut assumptions = if theirs == Some(ours) { Vec::new() } else { ours.sorted() };
        let known = theirs.filter(|_| !assumptions.is_empty()).map(Assumptions::sorted).unwrap_or_default();
        assumptions.retain(|own| known.binary_search(own).is_err());
        assumptions.truncate(Assumptions::SHOWN);
        let all = || (0..self.items(grain).len()).collect();
        Excess { locations: other.map_or_else(all, |other| denotation::uncovered(self, other, grain)), assumptions }
    }
}

impl Delta {
    fn between(old: Option<&Version>, new: Option<&Version>, grain: Grain) -> Self {
        let lost = old.map(|old| old.beyond(new, grain)).unwrap_or_default();
        let gained = new.map(|new| new.beyond(old, grain)).unwrap_or_default();
        let kind = match (old, new, gained.locations.is_empty(), lost.locations.is_empty()) {
            (None, None, ..) => None,
            (None, ..) => Some(Kind::Added),
            (_, None, ..) => Some(Kind::Removed),
            (.., false, true) => Some(Kind::Grew),
            (.., false, false) => Some(Kind::Changed),
            (.., true, false) => Some(Kind::Shrank),
            _ if gained.assumptions.is_empty() && lost.assumptions.is_empty() => None,
            _ => Some(Kind::Assumptions),
        };
        Self { kind, lost, gained }
    }
}

impl Excess {
    fn writes<'v>(&'v self, version: &'v Option<Version>, grain: Grain) -> impl Iterator<Item = &'v Write> {
        self.locations.iter().filter_map(move |&position| version.as_ref()?.items(grain).get(position))
    }
}

impl<'a> Change<'a> {
    /// `None` if the two sides agree.
    fn of(old: &Side<'a>, new: &Side<'a>, name: (Name, Name)) -> Option<Self> {
        let (old, new) = (old.version(name), new.version(name));
        let [whole, short] =
            [Grain::Whole, Grain::Short].map(|grain| Delta::between(old.as_ref(), new.as_ref(), grain));
        whole.kind.or(short.kind)?;
        Some(Self { class: name.0, feature: name.1, old, new, whole, short, is_edited: true, causes: Vec::new() })
    }

    pub(crate) fn delta(&self, grain: Grain) -> &Delta {
        if grain == Grain::Whole { &self.whole } else { &self.short }
    }

    pub(crate) fn lost(&self, grain: Grain) -> impl Iterator<Item = &Write> {
        self.delta(grain).lost.writes(&self.old, grain)
    }

    pub(crate) fn gained(&self, grain: Grain) -> impl Iterator<Item = &Write> {
        self.delta(grain).gained.writes(&self.new, grain)
    }

    /// Whether it is a query that changed nothing visible, and now does.
    pub(crate) fn became_impure(&self) -> bool {
        self.old.as_ref().zip(self.new.as_ref()).is_some_and(|(old, new)| {
            new.frames.system.is_query(new.member.feature) && old.frame.short.is_empty() && !new.frame.short.is_empty()
        })
    }

    /// The new version, or else the old.
    pub(crate) fn latest(&self) -> Option<&Version<'a>> {
        self.new.as_ref().or(self.old.as_ref())
    }
}

impl Comparison<'_> {
    /// Whether a routine of both sides may now change something that it could not before.
    pub(crate) fn has_growth(&self, grain: Grain) -> bool {
        self.changes.iter().any(|change| matches!(change.delta(grain).kind, Some(Kind::Grew | Kind::Changed)))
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
