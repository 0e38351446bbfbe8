//! A routine keeps its caller's string or container in an attribute, and that is then edited as the object's own.
//!
//! The caller does not expect its object to change, and may have passed a constant. The edit is later in the same
//! routine, or in one that it calls. For a string it may also be in another routine of the class, unless the class only
//! puts output into that string, as a stream does.
//!
//! ```eiffel
//! class ROUTE create make feature
//!     path: STRING
//!     make (text: STRING)
//!         do
//!             path := text
//!             path.to_lower -- This is the caller's string.
//!         end
//! end
//! ```
//!
//! Keep a `twin`. If the object is meant to be shared, say so in the header comment, and silence the rule.

use crate::audit::lint::{Edit, Hazard, Routine};
use crate::base::Name;
use crate::effects::{Event, EventKind, Keep, Root};
use crate::frames::TraceStep;

/// An edit that lies further down is seldom what the class itself means to do.
const MAX_CALLS: usize = 3;

pub(super) fn check(routine: &Routine) -> Vec<Hazard> {
    let (system, basics) = (routine.system, &routine.linter.basics);
    let has_contents = |(_, ty): &(Name, _)| system.class_of(ty).is_some_and(|class| basics.has_contents(class));
    if !routine.may_keep(|at| routine.scope.arguments.get(at).is_some_and(has_contents)) {
        return Vec::new();
    }
    let timeline = routine.timeline();
    let hazard = |position: usize, event: &Event, keep: &Keep| {
        let mut arguments = routine.scope.arguments.iter().enumerate().filter(|(_, argument)| has_contents(argument));
        let (at, &(argument, _)) = arguments.find(|&(at, _)| timeline[keep.value].is_at(Root::Argument(at), &[]))?;
        let is_attribute = keep.holders.iter().any(|&holder| timeline[holder].is_at(Root::Current, &[]));
        if !is_attribute || !timeline.lasts(keep) {
            return None;
        }
        let edit = match later_edit(routine, position, keep, argument) {
            // That is an error of its own.
            Some(edit)
                if super::readonly_modified::is_read_only(routine, routine.member.feature, at, edit.change.field) =>
            {
                return None;
            }
            Some(edit) => edit.steps("it"),
            None => edit_elsewhere(routine, event, keep)?,
        };
        let attribute = routine.scope.field_name(&routine.scope.current, keep.field);
        let noun = basics.noun(timeline[keep.value].class);
        let message = format!(
            "keeps its caller's {noun} `{argument}` in `{attribute}`, so that an edit of `{attribute}` changes it for the caller"
        );
        let label = format!("`{attribute}` is attached to the caller's {noun} here");
        Some(routine.kept(event, keep, attribute.to_string(), &label, message, edit))
    };
    let events = timeline.events.iter().enumerate();
    events
        .flat_map(|(position, event)| event.keeps.iter().filter_map(move |keep| hazard(position, event, keep)))
        .collect()
}

/// An edit by the argument's own name is no mistake about whose object it is.
fn later_edit<'r>(routine: &'r Routine, position: usize, keep: &Keep, argument: Name) -> Option<Edit<'r>> {
    routine.edits_of_contents(|_, change| change.object == keep.value).find(|edit| {
        let operand = edit.change.operand().and_then(|at| routine.operand(edit.event, at));
        edit.position > position && operand.is_none_or(|operand| operand.plain_name() != Some(argument))
    })
}

/// Objects often share a container, or a string for output, and a secret routine knows its callers.
fn edit_elsewhere(routine: &Routine, event: &Event, keep: &Keep) -> Option<Vec<TraceStep>> {
    let (linter, class) = (routine.linter, routine.scope.class);
    let is_string = routine.is_string(keep.value);
    let is_called = routine.member.is_public || linter.frames.resolver.is_creator(class, routine.member);
    if event.kind != EventKind::Assignment
        || !is_string
        || !is_called
        || linter.basics.is_string(class)
        || linter.is_outlet(keep.field)
    {
        return None;
    }
    let uses = linter.uses(keep.field);
    uses.iter()
        .find(|usage| usage.concerns(routine.system, class) && !usage.may_be_of_new && usage.steps.len() <= MAX_CALLS)
        .map(|usage| usage.steps.clone())
}
