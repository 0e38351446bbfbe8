//! A clause names something that is no query, argument or group, or a note names no rule or attribute.
//!
//! Such an entry allows nothing, so the frame is narrower than it looks. The notes are `eiframe_ignore`,
//! `eiframe_hidden` and those of groups; the configuration's `hidden` and `[trusted]` are too. A group that holds
//! itself gets this finding as well, at the entry that closes the cycle. While the system lacks some class,
//! `{CLASS}.name` is no error for a class that it lacks.
//!
//! ```eiffel
//! class ACCOUNT feature
//!     balance: INTEGER
//!     reset
//!         note
//!             modify: balanse
//!         do
//!             balance := 0
//!         end
//! end
//! ```
//!
//! Correct the name. The finding suggests the nearest one.

use super::{Rule, about_item};
use crate::audit::Fault;
use crate::base::Name;
use crate::frames::{Clause, Item, Meaning};

pub(super) fn check(clause: &Clause) -> Vec<Fault> {
    let fault = |item: &Item| {
        let Meaning::Unknown { name, suggestion } = &item.meaning else { return None };
        let reason = reason(*name, *suggestion, "query or argument");
        Some(about_item(Rule::UnknownName, item, format!("names `{name}` in its frame, {reason}"), None))
    };
    clause.items.iter().filter_map(fault).collect()
}

/// `expected` is what a name that is not a group's could have been.
pub(in crate::audit) fn reason(name: Name, suggestion: Option<Name>, expected: &str) -> String {
    let hint = suggestion.map(|nearest| format!("; did you mean `{nearest}`?")).unwrap_or_default();
    format!("which is no {}{hint}", if name.as_str().contains('@') { "group" } else { expected })
}
