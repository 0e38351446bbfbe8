//! A query edits a string that it did not make.
//!
//! The string is the caller's, or belongs to an object that others can ask. So the question changes its own answer, or
//! someone else's. These edits are meant, and are not reported: that of a buffer, which the query or a secret holder
//! empties first, or which a secret pool lends; filling an argument, in a query that returns no string; that of a
//! secret function which is only given new strings; and one that a clause or a postcondition with `old` announces. A
//! query that hands an old string to a routine of the last kind is reported in its place.
//!
//! ```eiffel
//! class PARTICLE feature
//!     name: STRING
//!     starred: STRING
//!         do
//!             Result := name
//!             Result.append_character ('*') -- Each call adds a star to `name`.
//!         end
//! end
//! ```
//!
//! Edit a `twin`, or use a query that makes a new string, such as `as_lower` or `+`.

use crate::audit::lint::{Edit, Hazard, Routine, names};
use crate::effects::{Path, Root, Step};
use crate::project::Role;
use crate::project::known::Kind;
use crate::system::FieldId;

pub(super) fn check(routine: &Routine) -> Vec<Hazard> {
    let (system, linter, feature) = (routine.system, routine.linter, routine.member.feature);
    if !system.is_query(feature)
        || !routine.may_write(|_, _, field| linter.basics.is_of_text(field))
        || linter.frames.hiding.announces_change(feature)
    {
        return Vec::new();
    }
    let timeline = routine.timeline();
    let is_old_string = |object| timeline[object].path.is_some() && routine.is_string(object);
    let edits: Vec<Edit> =
        routine.edits(|_, change| linter.basics.is_contents(change.field) && is_old_string(change.object)).collect();
    let hazard = |edit: &Edit| {
        let path = edit.path().filter(|path| is_chosen(edit) && !is_left_to_others(routine, path) && edit.lasts())?;
        let same = || edits.iter().filter(|other| other.object() == edit.object());
        let is_argument = matches!(path.root, Root::Argument(_)) && path.steps.is_empty();
        let is_meant = (is_argument && is_only_given_new(routine, path.root))
            || same().next().is_some_and(Edit::starts_anew)
            || is_lent(edit)
            || match is_argument {
                true => {
                    !gives_string(routine)
                        && same().find(|edit| edit.changes_contents()).is_some_and(|first| first.is_by(Kind::Filler))
                }
                false => is_buffer(routine, path),
            };
        let name = routine.name(edit.object()).filter(|_| !is_meant)?;
        let message = match is_argument {
            true => format!("is a query, but edits its caller's string `{name}`"),
            false => format!("is a query, but edits the string `{name}`, which stays changed for all who share it"),
        };
        Some(edit.hazard(name.clone(), &format!("`{name}`"), message, "edit a `twin` of it"))
    };
    edits.iter().filter(|edit| edit.changes_contents()).filter_map(hazard).collect()
}

/// Whether a query with side effects of its own has handed out one of many strings that are kept in secret, as a pool does.
fn is_lent(edit: &Edit) -> bool {
    let is_secret = |step: &Step| step.fields().iter().all(|&field| edit.routine.linter.is_secret(field));
    let mut earlier = edit.routine.timeline().events[..edit.position].iter();
    edit.path().and_then(|path| path.steps.first()).is_some_and(is_secret)
        && !edit.routine.timeline()[edit.object()].is_single
        && earlier.any(|event| event.result.contains(&edit.object()) && !event.changes.is_empty())
}

fn gives_string(routine: &Routine) -> bool {
    let system = routine.system;
    let result = system.result_type(routine.member, &routine.scope.current);
    result.and_then(|ty| system.class_of(&ty)).is_some_and(|class| routine.linter.basics.is_string(class))
}

/// Whether a secret function has callers, and each gives it a string that it has just made.
fn is_only_given_new(routine: &Routine, argument: Root) -> bool {
    let (system, linter, member, Root::Argument(position)) = (routine.system, routine.linter, routine.member, argument)
    else {
        return false;
    };
    let classes = system.descendants(system.feature(member.feature).class).iter();
    let features = classes.flat_map(|&class| system.features_of(class).map(move |feature| (class, feature)));
    let mut callers = features.filter(|&(_, feature)| names(system, feature, |name| name == member.name)).peekable();
    let gives_new = |(class, feature)| {
        let caller = linter.callee(class, feature);
        let calls = caller
            .timeline()
            .events
            .iter()
            .filter(|event| caller.callee(event).is_some_and(|callee| callee.seed() == member.seed()));
        calls
            .flat_map(|event| event.operands.get(position + 1))
            .flatten()
            .all(|&object| caller.timeline()[object].path.is_none())
    };
    !linter.frames.program.secrets.is_exposed(member.feature) && callers.peek().is_some() && callers.all(gives_new)
}

/// Whether this query is the one to change. A supplier that edits its own string is no concern of this rule.
fn is_chosen(edit: &Edit) -> bool {
    let (routine, system) = (edit.routine, edit.routine.system);
    let answers = |callee| {
        system.is_query(callee)
            && system.role_of(callee) == Role::Reported
            && !routine.linter.frames.hiding.announces_change(callee)
    };
    let is_own_attribute = |path: &Path| path.root == Root::Current && path.steps.len() == 1;
    let is_by_helper =
        || edit.path().is_some_and(|path| is_own_attribute(path) && *path == edit.change.path) && gives_string(routine);
    !edit.chain.0.iter().any(|link| answers(link.callee)) && (edit.change.operand().is_some() || is_by_helper())
}

/// Constants and read-only arguments have their own rules, and a string's own queries are `impure-query`'s.
fn is_left_to_others(routine: &Routine, path: &Path) -> bool {
    match (path.root, &path.steps[..]) {
        (Root::Current, []) => true,
        (Root::Argument(at), []) => {
            super::readonly_modified::is_read_only(routine, routine.member.feature, at, FieldId::ITEMS)
        }
        (_, steps) => steps.iter().flat_map(|step| step.fields()).any(|&field| routine.system.is_constant(field)),
    }
}

/// Whether a secret feature leads to it, and its class empties it somewhere.
fn is_buffer(routine: &Routine, path: &Path) -> bool {
    let Some(&[field]) = path.steps.last().map(|step| step.fields()) else { return false };
    path.steps.iter().flat_map(|step| step.fields()).any(|&field| routine.linter.is_secret(field))
        && routine.linter.uses(field).iter().any(|edit| edit.starts_anew())
}
