//! A clause names an entry that no implementation bound by it can change.
//!
//! Clients must assume that the entry changes, and so can prove less. Every redefinition in the
//! system counts as an implementation, as does a synonym that shares the clause. A routine that calls unseen code is given the benefit of
//! the doubt. An entry that names a hidden write is not unnecessary. A group is unnecessary only if
//! none of its members can change.
//!
//! ```eiffel
//! class ACCOUNT feature
//!     owner, balance: INTEGER
//!     set_owner (o: INTEGER)
//!         note
//!             modify: owner, balance -- Nothing here writes `balance`.
//!         do
//!             owner := o
//!         end
//! end
//! ```
//!
//! Remove the entry, unless it leaves room for heirs that are not written yet.
//! `eiframe annotate --prune` removes it for you.

use std::borrow::Cow;

use super::{Rule, about_item};
use crate::audit::{Auditor, Fault};
use crate::base::{Place, Set};
use crate::effects::Outcome;
use crate::frames::{Clause, Item, Meaning, Scope, Writes};
use crate::ir::AssumptionKind;
use crate::system::FeatureId;

pub(super) fn check(auditor: &Auditor, clause: &Clause) -> Vec<Fault> {
    let frames = auditor.frames;
    let mut unused: Vec<usize> =
        (0..clause.items.len()).filter(|&at| frames.can_be_unnecessary(&clause.items[at])).collect();
    // Synonyms share the clause, so what one of them needs must stay.
    let is_known = frames.system.synonyms(clause.feature).all(|synonym| {
        unused.is_empty()
            || auditor.each_implementation(synonym, |seen, is_needed| {
                unused.retain(|&at| seen.items.get(at).is_some_and(|item| !item.members().iter().any(is_needed)));
                !unused.is_empty()
            })
    });
    let fault = |at: usize| {
        let item = &clause.items[at];
        let which = if matches!(item.meaning, Meaning::Group(_)) { "none of whose members any" } else { "which no" };
        let message = format!("declares `{}`, {which} implementation can change", item.subject);
        about_item(Rule::UnnecessaryModifies, item, message, Some("remove it from the clause".into()))
    };
    unused.into_iter().filter(|_| is_known).map(fault).collect()
}

impl Auditor<'_> {
    /// The places of the members of a clause's groups that no implementation can change.
    pub(crate) fn unnecessary_members(&self, feature: FeatureId) -> Set<Place> {
        fn members(clause: &Clause) -> impl Iterator<Item = &Item> {
            clause.items.iter().filter(|item| matches!(item.meaning, Meaning::Group(_))).flat_map(Item::members)
        }
        let (frames, system) = (self.frames, self.frames.system);
        let clause = frames.clause(&Scope::new(system, system.feature(feature).class, feature), feature, self.overlay);
        let candidates = clause.iter().flat_map(members).filter(|member| frames.can_be_unnecessary(member));
        let mut unused: Set<Place> = candidates.map(|member| member.place).collect();
        let is_known = unused.is_empty()
            || self.each_implementation(feature, |seen, is_needed| {
                for member in members(seen) {
                    (unused.contains(&member.place) && is_needed(member)).then(|| unused.remove(&member.place));
                }
                !unused.is_empty()
            });
        if is_known { unused } else { Set::default() }
    }

    /// Shows `goes_on` a routine's clause as each class that it binds has it, with a test of whether that class's version
    /// can change an item. Gives `false` if a version calls unseen code.
    fn each_implementation(
        &self,
        feature: FeatureId,
        mut goes_on: impl FnMut(&Clause, &dyn Fn(&Item) -> bool) -> bool,
    ) -> bool {
        let (frames, system) = (self.frames, self.frames.system);
        let origin = system.feature(feature);
        let seed = system.member(origin.member).seed();
        let speaks_for_heirs = self.speaks_for_heirs(feature);
        let bound = || system.descend(origin.class, |_| !speaks_for_heirs);
        // A deferred class's bodies are held to the clause too.
        let has_body = |class| system.versions(class, seed).any(|version| !version.is_deferred);
        let effective = bound().filter(|&class| !system.is_deferred(class));
        let mut classes = effective.chain(bound().filter(|&class| system.is_deferred(class) && has_body(class)));
        let classes = [classes.next().unwrap_or(origin.class)].into_iter().chain(classes);
        for (class, member) in
            classes.flat_map(|class| system.versions(class, seed).map(move |version| (class, version)))
        {
            let Some(declared) = frames.declared(class, member, self.overlay) else { continue };
            let other = || frames.clause(&declared.scope, feature, self.overlay).map(Cow::Owned);
            let Some(seen) =
                declared.clauses.iter().find(|clause| clause.feature == feature).map(Cow::Borrowed).or_else(other)
            else {
                return false;
            };
            let may = frames.answers_of_text(class, member).may;
            if may
                .assumptions
                .any(|assumption| !matches!(assumption.kind, AssumptionKind::Agent | AssumptionKind::OpenCall))
            {
                return false;
            }
            let counts_restored = declared.dialect.counts_restored_writes();
            let changed = may.accesses.iter().filter(|write| write.outcome != Outcome::Restored || counts_restored);
            let writes = Writes::new(changed.map(|write| &write.location).collect());
            let needs = |item: &Item, write| {
                frames.concerns(&declared, item, write) || frames.may_justify(&declared, item, write)
            };
            if !goes_on(&seen, &|item| writes.near(frames, item).any(|write| needs(item, write))) {
                break;
            }
        }
        true
    }
}
