//! Writes that the text sets out to undo, in ways that the engine cannot prove to work.

use super::Frames;
use crate::base::Name;
use crate::effects::{Access, Action};
use crate::syntax::Node;
use crate::syntax::ast::{Expr, ExprKind, Instruction, InstructionKind, Routine};

impl Frames<'_> {
    /// How a write seems to be undone, if it does.
    pub(crate) fn undoing(&self, write: &Access) -> Option<&'static str> {
        if self.is_stepped_back(write) {
            return Some("is stepped up and down again, though not provably to its old value");
        }
        self.is_stacked_back(write)
            .then_some("is saved in a container and set from it, though not provably to its old value")
    }

    /// Whether a routine's own text only steps an attribute up and down, unconditionally and by the same amount.
    fn is_stepped_back(&self, write: &Access) -> bool {
        let system = self.system;
        let own = write.trace.place.filter(|_| write.trace.next.is_none()).and_then(|place| system.feature_at(place));
        let Some((feature, routine)) = own.and_then(|feature| Some((feature, system.routine(feature)?))) else {
            return false;
        };
        let is_it = |name| self.field_named(feature, name) == Some(write.field);
        let mut steps = Vec::new();
        routine.walk(&mut |node| {
            if let Node::Instruction(Instruction { kind: InstructionKind::Assign { target, source }, .. }) = node {
                steps.extend(target.plain_name().filter(|&name| is_it(name)).and_then(|name| step(name, source)));
            }
            false
        });
        let mut assigned = Vec::new();
        routine.assigned_names(&mut assigned);
        !steps.is_empty()
            && assigned.into_iter().filter(|&name| is_it(name)).count() == steps.len()
            && steps.iter().sum::<i128>() == 0
    }

    /// Whether a routine on the way to a write keeps an operand's attribute in a local container, and
    /// unconditionally sets it from there with the command that makes the write.
    fn is_stacked_back(&self, write: &Access) -> bool {
        let system = self.system;
        let calls = write.trace.steps().filter_map(|step| match step.action {
            Action::Call(name) => Some((system.routine(system.feature_at(step.place?)?)?, name)),
            _ => None,
        });
        let attribute = system.field(write.field).name;
        write.steps.is_empty()
            && calls.last().is_some_and(|(routine, setter)| sets_from_container(routine, setter, attribute))
    }
}

/// Whether the outermost block has `stack.put (x.attribute)`, and later `x.setter (stack.item)`.
fn sets_from_container(routine: &Routine, setter: Name, attribute: Name) -> bool {
    let commands = routine.block().into_iter().flatten().filter_map(|instruction| match &instruction.kind {
        InstructionKind::Call(command) => parts(command),
        _ => None,
    });
    let is_local = |name| routine.locals.iter().any(|local| Some(local.name.name) == name);
    let mut saved = Vec::new();
    for (target, command, arguments) in commands {
        let Some((holder, query, [])) = arguments.first().and_then(parts) else { continue };
        if command == setter && saved.contains(&(target, holder)) {
            return true;
        }
        saved.extend((query == attribute && is_local(target)).then_some((holder, target)));
    }
    false
}

/// The target, feature and arguments of a call on Current or on a name.
fn parts(call: &Expr) -> Option<(Option<Name>, Name, &[Expr])> {
    let ExprKind::Call { target, name, arguments } = &call.kind else { return None };
    let target = target.as_ref().map_or(Some(None), |target| target.plain_name().map(Some))?;
    Some((target, name.name, arguments))
}

/// The constant that `source` adds to the variable `name`.
fn step(name: Name, source: &Expr) -> Option<i128> {
    let ExprKind::Binary { operator, left, right } = &source.kind else { return None };
    let ExprKind::Integer(Some(amount)) = right.kind else { return None };
    match operator.name.as_str() {
        _ if left.plain_name() != Some(name) => None,
        "+" => Some(amount.into()),
        "-" => Some(-i128::from(amount)),
        _ => None,
    }
}
