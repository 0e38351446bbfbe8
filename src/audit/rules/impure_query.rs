//! A function with no clause changes visible state.
//!
//! Visible state is a model query or, where there is no model, an attribute. Asking a question
//! should not change the answer, least of all in an assertion, which may or may not run. A
//! location that is saved and put back has not changed. A hidden write is not visible, nor is one that
//! no model query may read, in an object that has a model. In the AutoProof dialect this is an error,
//! since the verifier rejects it.
//!
//! A query that is impure only because it calls one with this finding gets none of its own. The
//! finding at the origin says how many such queries there are. A query that is too intricate to follow
//! gets one finding for all that its calls change.
//!
//! ```eiffel
//! class DICE feature
//!     seed: INTEGER
//!     next: INTEGER
//!         do
//!             seed := seed * 5 + 1 -- Asking twice gives two answers.
//!             Result := seed
//!         end
//! end
//! ```
//!
//! Restore what it changes, or declare the effect with a clause. If the attribute is a cache, list it
//! in the class's `eiframe_hidden` note.

use crate::effects::Step;
use crate::frames::Location;
use crate::project::Role;
use crate::system::{ClassId, FieldKind, Member, System};

pub(super) fn words(subject: &str) -> (String, &'static str) {
    (format!("is a query, but changes `{subject}`"), "or restore it before returning")
}

/// How to hide the first secret attribute on the way to a write, if the user's own text has one.
pub(super) fn hint(system: &System, write: &Location) -> Option<String> {
    let (class, member) = to_hide(system, write).filter(|(_, member)| !member.is_public)?;
    let class = system.class(class).name;
    Some(format!("; if it is only a cache, add `eiframe_hidden: {}` to the note of {class}", member.name))
}

/// Of the user's own attributes on the way to a write: the first that is secret, or else the last.
pub(crate) fn to_hide<'s>(system: &'s System, write: &Location) -> Option<(ClassId, &'s Member)> {
    let steps = write.steps.iter().filter_map(|step| if let Step::Field(field) = step { Some(*field) } else { None });
    let declared = |field| match system.field(field).kind {
        FieldKind::Once(once) if !system.has_plain_body(once) => {
            Some((system.feature(once).class, system.member(system.feature(once).member)))
        }
        _ => system.field(field).owner.and_then(|owner| Some((owner, system.member_for_field(owner, field)?))),
    };
    let own = steps
        .chain([write.field])
        .filter_map(declared)
        .filter(|&(class, _)| system.class(class).role == Role::Reported);
    own.reduce(|first, next| if first.1.is_public { next } else { first })
}
