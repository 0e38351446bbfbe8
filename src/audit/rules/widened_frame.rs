//! A redefinition declares more of its parent's state than the inherited clause allows.
//!
//! A client that calls the routine through the parent's type relies on the parent's frame. State
//! that the heir adds is no concern of that client, and may be declared freely.
//!
//! ```eiffel
//! reset -- The parent says `modify: total`, and has `index` in its model.
//!     note
//!         modify: total, index
//!     do
//!         first := Void
//!         index := 0
//!     end
//! ```
//!
//! Add the item to the parent's clause, or keep the heir within it.

use super::{Rule, about_item};
use crate::audit::{Auditor, Fault};
use crate::frames::Clause;

pub(super) fn check(auditor: &Auditor, clause: &Clause) -> Vec<Fault> {
    let (frames, system) = (auditor.frames, auditor.frames.system);
    let inherited = system.member(system.feature(clause.feature).member).inherited.iter();
    let parents =
        inherited.filter_map(|&(parent, member)| frames.declared(parent, system.member(member), auditor.overlay));
    // A clause speaks of the state that its own class has.
    let where_written = |feature| {
        frames.declared(system.feature(feature).class, system.member(system.feature(feature).member), auditor.overlay)
    };
    let parents = parents.filter_map(|parent| where_written(parent.clauses.first()?.feature));
    let parents: Vec<_> = parents.filter(|parent| !parent.clauses.is_empty()).collect();
    let fault = |item| {
        let parent = parents.iter().find(|parent| frames.widens(parent, item))?;
        let inherited = system.qualified_name(parent.clauses[0].feature);
        let message = format!("declares `{}`, which the clause of {inherited} does not allow", item.subject);
        Some(about_item(
            Rule::WidenedFrame,
            item,
            message,
            Some(format!("add it to the clause of {inherited}, or stop changing it")),
        ))
    };
    clause.items.iter().filter_map(fault).collect()
}
