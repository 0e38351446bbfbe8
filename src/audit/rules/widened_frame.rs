//! A redefinition declares more of its parent's state than the inherited clause allows.
//!
//! A client that calls the routine through the parent's type relies on the parent's frame. State
//! that the heir adds is no concern of that client, and may be declared freely, unless the parent's
//! clause is trusted. A group counts as its members.
//! An heir that adds its parent's state to an inherited group gets this finding at that note.
//!
//! ```eiffel
//! class TALLY feature
//!     total, index: INTEGER
//!     reset note modify: total do total := 0 end
//! end
//!
//! class RESTARTING_TALLY inherit TALLY redefine reset end feature
//!     reset
//!         note
//!             modify: total, index -- A client of TALLY takes `index` to stay.
//!         do
//!             total := 0
//!             index := 0
//!         end
//! end
//! ```
//!
//! Add the entry to the parent's clause, or keep the heir within it.

use super::{Rule, about_item};
use crate::audit::{Auditor, Fault};
use crate::base::{Name, Set};
use crate::frames::{Clause, Declared, Frames, Item, Location, Meaning, Onces, Scope};
use crate::system::FeatureId;

/// The frames of the clauses that the clause of `feature` replaces, each in its own class.
fn parents<'a>(auditor: &Auditor<'a>, feature: FeatureId) -> Vec<Declared<'a>> {
    let (frames, system) = (auditor.frames, auditor.frames.system);
    let inherited = system.member(system.feature(feature).member).inherited.iter();
    let parents =
        inherited.filter_map(|&(parent, member)| frames.declared(parent, system.member(member), auditor.overlay));
    // A clause speaks of the state that its own class has.
    let where_written = |feature| {
        frames.declared(system.feature(feature).class, system.member(system.feature(feature).member), auditor.overlay)
    };
    let parents = parents.filter_map(|parent| where_written(parent.clauses.first()?.feature));
    parents.filter(|parent| !parent.clauses.is_empty()).collect()
}

/// The members of an item that a parent's frame does not allow.
fn excess<'i>(frames: &Frames, parent: &Declared, item: &'i Item) -> impl Iterator<Item = &'i Item> {
    // What an heir adds to a group that both name is judged at its note.
    let is_same_group = matches!(item.meaning, Meaning::Group(_))
        && parent
            .written()
            .any(|inherited| matches!(inherited.meaning, Meaning::Group(_)) && inherited.subject == item.subject)
        && item.subject.starts_with('@');
    let members = if is_same_group { &[] } else { item.members() };
    members.iter().filter(move |member| frames.widens(parent, member))
}

pub(super) fn check(auditor: &Auditor, clause: &Clause) -> Vec<Fault> {
    let (frames, system, parents) = (auditor.frames, auditor.frames.system, parents(auditor, clause.feature));
    let fault = |item: &Item| {
        let (parent, member) =
            parents.iter().find_map(|parent| Some((parent, excess(frames, parent, item).next()?)))?;
        let inherited = system.qualified_name(parent.clauses[0].feature);
        let which = match item.meaning {
            Meaning::Group(_) => format!("whose member `{}`", member.subject),
            _ => "which".into(),
        };
        let message = format!("declares `{}`, {which} the clause of {inherited} does not allow", item.subject);
        let help = format!("add it to the clause of {inherited}, or stop changing it");
        Some(about_item(Rule::WidenedFrame, item, message, Some(help)))
    };
    clause.items.iter().filter_map(fault).collect()
}

impl Auditor<'_> {
    pub(in crate::audit) fn widens_inherited(&self, feature: FeatureId) -> bool {
        let (system, origin) = (self.frames.system, self.frames.system.feature(feature));
        let clause = || self.frames.clause(&Scope::new(system, origin.class, feature), feature, self.overlay);
        !system.member(origin.member).inherited.is_empty()
            && clause().is_some_and(|clause| !check(self, &clause).is_empty())
    }

    /// Each clause that a routine's own would widen by these once results, with a location that it lacks.
    pub(crate) fn onces_beyond_parents(&self, feature: FeatureId, onces: &Onces) -> Vec<(FeatureId, Location)> {
        let (frames, mut lacking) = (self.frames, Vec::new());
        for parent in parents(self, feature).iter().filter(|parent| !frames.models.has_model(parent.scope.class)) {
            let beyond = frames.onces_beyond(parent, onces).map(|location| (parent.clauses[0].feature, location));
            lacking.extend(beyond);
        }
        lacking
    }

    /// For the subjects of a routine's findings of this rule: each routine whose clause is widened, with an item as it
    /// would name it. Members that the routine has no need of are left out.
    pub(crate) fn widened_parents(&self, feature: FeatureId, subjects: &Set<&str>) -> Vec<(FeatureId, String)> {
        let (frames, system) = (self.frames, self.frames.system);
        let (class, parents) = (system.feature(feature).class, parents(self, feature));
        let scope = Scope::new(system, class, feature);
        let renamed = |parent: &Declared, item: &Item| {
            let rest = item.subject.trim_start_matches(|c: char| c.is_alphanumeric() || c == '_');
            let first = Name::new(&item.subject[..item.subject.len() - rest.len()]);
            let renamed = match scope.arguments.iter().position(|(name, _)| *name == first) {
                Some(position) => parent.scope.arguments.get(position).map(|(name, _)| *name),
                None => system.member_named(class, first).and_then(|query| {
                    query
                        .seeds
                        .iter()
                        .find_map(|&seed| system.version(parent.scope.class, seed))
                        .map(|version| version.name)
                }),
            };
            (parent.clauses[0].feature, format!("{}{rest}", renamed.unwrap_or(first)))
        };
        let (clause, mut additions) = (frames.clause(&scope, feature, self.overlay), Vec::new());
        let unnecessary = self.unnecessary_members(feature);
        for item in
            clause.iter().flat_map(|clause| &clause.items).filter(|item| subjects.contains(item.subject.as_str()))
        {
            let Some(parent) = parents.iter().find(|parent| excess(frames, parent, item).next().is_some()) else {
                continue;
            };
            let needed = excess(frames, parent, item).filter(|member| !unnecessary.contains(&member.place));
            additions.extend(needed.map(|member| renamed(parent, member)));
        }
        additions
    }
}
