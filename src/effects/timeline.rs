//! What each instruction of one body evidently does, and what the body leaves attached.
//!
//! A summary says what a routine changes. A timeline says which instruction does it, to which of its operands, and
//! for new objects too. It is a record of the run that makes the evident summary.

use std::sync::Arc;

use super::diagram::{NodeId, Shape};
use super::{Bound, Investigator, Outcome, Path, Root, Step, Trace, Unit, analysis};
use crate::base::{Name, Span, id_type};
use crate::ir;
use crate::system::{ClassId, FieldId, Member, Seed};

id_type!(
    /// An index into [`Timeline::objects`].
    ObjectId
);

pub(crate) struct Object {
    /// `None` for one that the routine makes.
    pub path: Option<Path>,
    pub class: Option<ClassId>,
    /// False if it stands for several, as the items of a list do.
    pub is_single: bool,
    /// Whether the caller can reach it on return.
    pub outlives: bool,
}

impl Object {
    /// Whether it is what these fields led to on entry.
    pub(crate) fn is_at(&self, root: Root, fields: &[FieldId]) -> bool {
        self.path.as_ref().is_some_and(|path| {
            path.root == root && path.steps.iter().cloned().eq(fields.iter().map(|&field| Step::Field(field)))
        })
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum EventKind {
    /// With the class and feature that the text calls.
    Call(Name, Option<(ClassId, Seed)>),
    /// To a variable or an attribute. The source is the second operand, as a setter's argument is.
    Assignment,
}

/// One call or assignment, over all the times that it runs.
pub(crate) struct Event {
    pub span: Span,
    pub kind: EventKind,
    /// The target, then the arguments.
    pub operands: Vec<Vec<ObjectId>>,
    pub result: Vec<ObjectId>,
    pub changes: Vec<Change>,
    pub keeps: Vec<Keep>,
}

/// A lasting write that a call makes, and that no mark hides.
pub(crate) struct Change {
    /// A SPECIAL counts as part of the object that has it.
    pub object: ObjectId,
    pub field: FieldId,
    /// What the callee calls the object.
    pub path: Path,
    /// From the callee on.
    pub trace: Arc<Trace>,
}

impl Change {
    /// The position of the operand that the object is, if it is one.
    pub(crate) fn operand(&self) -> Option<usize> {
        match self.path.root {
            _ if !self.path.steps.is_empty() => None,
            Root::Current => Some(0),
            Root::Argument(position) => Some(position + 1),
            Root::Onces | Root::Open(_) => None,
        }
    }
}

/// A store of one of an event's own operands, which no mark hides.
#[derive(PartialEq)]
pub(crate) struct Keep {
    pub operand: usize,
    pub value: ObjectId,
    /// None, if the callee makes the holder.
    pub holders: Vec<ObjectId>,
    pub field: FieldId,
    /// The fields that hold the value already, with their objects.
    pub homes: Vec<(ObjectId, FieldId)>,
}

/// A reference that the routine stored, and that the caller can reach on return.
pub(crate) struct Attachment {
    pub holder: ObjectId,
    pub field: FieldId,
    pub value: ObjectId,
}

#[derive(Default)]
pub(crate) struct Timeline {
    pub objects: Vec<Object>,
    /// In the order in which they first run.
    pub events: Vec<Event>,
    pub attached: Vec<Attachment>,
    /// The fields that no longer hold, on return, what they did on entry or at first.
    pub replaced: Vec<(ObjectId, FieldId)>,
}

impl std::ops::Index<ObjectId> for Timeline {
    type Output = Object;

    fn index(&self, id: ObjectId) -> &Object {
        &self.objects[id.index()]
    }
}

impl Timeline {
    /// Whether a field that held a value at some time surely has another on return.
    pub(crate) fn has_let_go(&self, (holder, field): (ObjectId, FieldId), value: ObjectId) -> bool {
        self.replaced.contains(&(holder, field))
            && !self.attached.iter().any(|last| (last.holder, last.field, last.value) == (holder, field, value))
    }

    /// Whether what an event keeps is still kept on return.
    pub(crate) fn lasts(&self, keep: &Keep) -> bool {
        self.attached.iter().any(|last| {
            (last.field, last.value) == (keep.field, keep.value)
                && (keep.holders.is_empty() || keep.holders.contains(&last.holder))
        })
    }
}

impl Investigator<'_> {
    /// Whether a member's own text evidently makes a visible change that `is_wanted` accepts, not counting its open calls.
    /// That is told the root, the first step if there is one, and the field. It costs next to nothing after a summary.
    pub(crate) fn may_find(
        &self,
        class: ClassId,
        member: &Member,
        is_wanted: impl Fn(Root, Option<FieldId>, FieldId) -> bool,
    ) -> bool {
        self.changes(self.0.binder.text(class, member), is_wanted)
    }

    /// Whether it may leave an attribute attached to one of the arguments that `is_wanted` accepts.
    pub(crate) fn may_keep(&self, class: ClassId, member: &Member, is_wanted: impl Fn(usize) -> bool) -> bool {
        let unit = self.0.binder.text(class, member);
        let summary = self.0.demand(unit).unwrap_or_default();
        let is_argument =
            |node: &NodeId| matches!(summary.nodes[node.index()], Shape::Root(Root::Argument(at)) if is_wanted(at));
        let mut stores =
            summary.effects.iter().filter(|effect| summary.start(effect.node) == Some((Root::Current, None)));
        // A write that has spilled has no values.
        stores.any(|effect| effect.values.iter().any(is_argument))
            || self.has_spilled(unit, |root, first, field| {
                root == Root::Current && first.is_none() && !self.0.binder.system.field(field).is_scalar
            })
    }

    /// Whether one of the calls that `is_wanted` accepts evidently changes something, if only an object that is new here.
    pub(crate) fn may_edit(&self, class: ClassId, member: &Member, is_wanted: impl Fn(Span, Name) -> bool) -> bool {
        let (binder, unit) = (&self.0.binder, self.0.binder.text(class, member));
        self.0.demand(unit);
        let (Unit::Body { body, .. }, Some(plan)) = (unit, binder.graph.plan(unit)) else { return false };
        let changes = |&callee: &Unit| self.changes(callee, |_, _, _| true);
        let mut is_found = false;
        ir::walk(&binder.program.body(body).block, &mut |instruction| {
            if let ir::Op::Call(call) = &instruction.op
                && let Bound::Call(callees) = &plan.bounds[call.callee.index()]
            {
                is_found = is_found || (is_wanted(instruction.span, call.name) && callees.iter().any(changes));
            }
        });
        is_found
    }

    fn changes(&self, unit: Unit, is_wanted: impl Fn(Root, Option<FieldId>, FieldId) -> bool) -> bool {
        let summary = self.0.demand(unit).unwrap_or_default();
        let mut changes = summary.effects.iter().filter(|effect| {
            !effect.witness.mark().is_hidden() && (effect.outcome == Outcome::Changed || !effect.on_return)
        });
        changes
            .any(|effect| summary.start(effect.node).is_some_and(|(root, first)| is_wanted(root, first, effect.field)))
            || self.has_spilled(unit, is_wanted)
    }

    fn has_spilled(&self, unit: Unit, is_wanted: impl Fn(Root, Option<FieldId>, FieldId) -> bool) -> bool {
        let spilled = self.0.spills.get(&unit).map(|writes| writes.clone()).unwrap_or_default();
        let mut shown = spilled.iter().filter(|write| !write.trace.mark.is_hidden()).map(|write| &write.location);
        shown.any(|write| is_wanted(write.root, write.first_field().filter(|_| !write.steps.is_empty()), write.field))
    }

    /// Of a member's own text, on an instance of `class`.
    pub(crate) fn timeline(&self, class: ClassId, member: &Member) -> Timeline {
        let unit @ Unit::Body { .. } = self.0.binder.text(class, member) else { return Timeline::default() };
        self.0.demand(unit);
        analysis::record(self.0, unit)
    }
}
