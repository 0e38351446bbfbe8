//! A clause names an item that no implementation bound by it can change.
//!
//! Clients must assume that the item changes, and so can prove less. Every redefinition in the
//! system counts as an implementation. A routine that calls unseen code is given the benefit of
//! the doubt. An item that names a hidden write is not unnecessary.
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
//! Remove the item, unless it leaves room for heirs that are not written yet.
//! `eiframe annotate --prune` removes it for you.

use super::{Rule, about_item};
use crate::audit::{Auditor, Fault};
use crate::effects::Outcome;
use crate::frames::{Clause, Location};
use crate::ir::AssumptionKind;

pub(super) fn check(auditor: &Auditor, clause: &Clause) -> Vec<Fault> {
    let (frames, system) = (auditor.frames, auditor.frames.system);
    let origin = system.feature(clause.feature);
    let seed = system.member(origin.member).seed();
    let mut unused: Vec<usize> =
        (0..clause.items.len()).filter(|&at| frames.can_be_unnecessary(&clause.items[at])).collect();
    let speaks_for_heirs = auditor.speaks_for_heirs(clause.feature);
    let mut effective = system.descend(origin.class, |_| !speaks_for_heirs).filter(|&class| !system.is_deferred(class));
    let first = effective.next();
    let has_own_body = system.is_deferred(origin.class) && !system.member(origin.member).is_deferred;
    let classes = first.into_iter().chain(effective).chain((first.is_none() || has_own_body).then_some(origin.class));
    let versions = classes.flat_map(|class| system.versions(class, seed).map(move |member| (class, member)));
    for (class, member) in versions {
        if unused.is_empty() {
            break;
        }
        let Some(declared) = frames.declared(class, member, auditor.overlay) else { continue };
        let Some(seen) = frames.clause(&declared.scope, clause.feature, auditor.overlay) else { return Vec::new() };
        let may = frames.answers_of_text(class, member).may;
        if may
            .assumptions
            .any(|assumption| !matches!(assumption.kind, AssumptionKind::Agent | AssumptionKind::OpenCall))
        {
            return Vec::new();
        }
        let changed = may
            .accesses
            .iter()
            .filter(|own| own.outcome != Outcome::Restored || declared.dialect.counts_restored_writes());
        let writes: Vec<&Location> = changed.map(|own| &own.location).collect();
        let needs = |item, write| frames.concerns(&declared, item, write) || frames.may_justify(&declared, item, write);
        unused.retain(|&at| seen.items.get(at).is_some_and(|item| !writes.iter().any(|write| needs(item, write))));
    }
    let fault = |at: usize| {
        let item = &clause.items[at];
        let message = format!("declares `{}`, which no implementation can change", item.subject);
        about_item(Rule::UnnecessaryModifies, item, message, Some("remove it from the clause".into()))
    };
    unused.into_iter().map(fault).collect()
}
