//! The object of a string constant is edited.
//!
//! A string constant is one object, which all instances share. An edit changes the "constant" for the rest of the run.
//! A manifest string and a once string are no constants. The finding is in the routine that takes the constant and
//! edits it, hands it to a routine that does, or leaves it in an attribute that its class edits in place. If a
//! reported routine takes it as read-only and edits it, that routine has a `readonly-modified` instead.
//!
//! ```eiffel
//! class LETTER feature
//!     opening: STRING = "Dear "
//!     greeting (name: STRING): STRING
//!         do
//!             Result := opening
//!             Result.append (name) -- The second letter greets two people.
//!         end
//! end
//! ```
//!
//! Edit a `twin` of the constant. If it is meant to change, make it an attribute or a once function.

use crate::audit::lint::{Edit, Hazard, Link, Routine, Use};
use crate::effects::{Change, Event, EventKind, Keep, Path, Root, Step};
use crate::project::Role;
use crate::syntax::Node;
use crate::syntax::ast::{Expr, Instruction, InstructionKind};
use crate::system::FieldId;

pub(super) fn check(routine: &Routine) -> Vec<Hazard> {
    edited(routine).into_iter().chain(left_in_attributes(routine)).collect()
}

fn constant(routine: &Routine, root: Root, steps: &[Step]) -> Option<FieldId> {
    let (Root::Onces, &[Step::Field(field)]) = (root, steps) else { return None };
    routine.system.is_constant(field).then_some(field)
}

fn edited(routine: &Routine) -> Vec<Hazard> {
    if !routine.may_write(|root, first, field| {
        root == Root::Onces
            && first.is_some_and(|first| routine.system.is_constant(first))
            && routine.linter.basics.is_contents(field)
    }) {
        return Vec::new();
    }
    let timeline = routine.timeline();
    let is_constant = |path: &Path| constant(routine, path.root, &path.steps).is_some();
    // The items of a container are all one, so another of them would be taken for the constant.
    let is_item = |change: &Change| {
        let mut keeps = timeline.events.iter().flat_map(|event| &event.keeps);
        keeps.any(|keep| keep.value == change.object && routine.system.holds_item(keep.field))
    };
    let is_wanted = |event: &Event, change: &Change| {
        change.path.root != Root::Onces
            && timeline[change.object].path.as_ref().is_some_and(is_constant)
            && (change.operand().is_some_and(|at| event.operands[at].len() == 1) || !is_item(change))
    };
    let hazard = |edit: Edit| {
        let name = routine.name(edit.object())?;
        let message = format!("edits the string of the constant `{name}`, and so changes it for all its users");
        Some(edit.hazard(name, "the constant", message, "edit a `twin` of it, or make it an attribute"))
    };
    // A reported routine that breaks its promise is the one to change, and has its own finding.
    let is_own = |edit: &Edit| {
        let is_reported = |link: &&Link| routine.system.role_of(link.callee) == Role::Reported;
        !edit.chain.0.iter().filter(is_reported).any(|link| super::readonly_modified::is_promised(edit, link))
    };
    routine.edits_of_contents(is_wanted).filter(|edit| is_own(edit) && edit.lasts()).filter_map(hazard).collect()
}

/// A class that knows of the constant sets the attribute anew where it edits it.
fn left_in_attributes(routine: &Routine) -> Vec<Hazard> {
    let (system, mut assigns_constant) = (routine.system, false);
    let member = |expr: &Expr| system.member_named(routine.scope.class, expr.plain_name()?);
    routine.walk(|node| {
        if let Node::Instruction(Instruction { kind: InstructionKind::Assign { target, source }, .. }) = node {
            assigns_constant |= member(target).is_some_and(|attribute| attribute.field.is_some())
                && member(source)
                    .and_then(|attribute| system.feature(attribute.feature).memo)
                    .is_some_and(|field| system.is_constant(field));
        }
    });
    if !assigns_constant {
        return Vec::new();
    }
    let timeline = routine.timeline();
    let hazard = |event: &Event, keep: &Keep| {
        let path = timeline[keep.value].path.as_ref()?;
        constant(routine, path.root, &path.steps).filter(|_| timeline.lasts(keep) && event.operands[1].len() == 1)?;
        let (name, attribute, uses) =
            (routine.name(keep.value)?, system.field(keep.field).name, routine.linter.uses(keep.field));
        let is_blind = |usage: &&Use| {
            let user = Routine::new(routine.linter, usage.class, routine.linter.member(usage.routine));
            usage.routine != routine.member.feature
                && usage.concerns(system, routine.scope.class)
                && !user.writes().iter().any(|write| write.location.field == keep.field)
        };
        let edit = uses.iter().find(is_blind)?.steps.clone();
        let message = format!(
            "leaves the constant `{name}` in `{attribute}`, so that an edit of `{attribute}` changes it for all its users"
        );
        Some(routine.kept(event, keep, name, &format!("`{attribute}` is attached to the constant here"), message, edit))
    };
    let assignments = timeline.events.iter().filter(|event| event.kind == EventKind::Assignment);
    assignments.flat_map(|event| event.keeps.iter().filter_map(move |keep| hazard(event, keep))).collect()
}
