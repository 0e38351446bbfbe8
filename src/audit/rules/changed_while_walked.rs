//! A loop's body inserts into or removes from what the loop walks, or leaves its cursor moved.
//!
//! The loop then skips items, meets some twice, or never ends. A walk is an `across`, or a loop that steps a container or
//! a cursor with `forth` or `back`. These are right, and are not reported: the loop's own step; a removal or an
//! insertion at its own cursor, or in place of the step; a change after which the loop ends, or itself says where to go
//! on; and now and then adding to the end of a list of work to do, unless the loop is an `across`.
//!
//! ```eiffel
//! class CREW feature
//!     hands: ARRAYED_LIST [STRING]
//!     dismiss_nameless
//!         do
//!             across hands is h loop
//!                 if h.is_empty then hands.prune_all (h) end -- The next hand is skipped.
//!             end
//!         end
//! end
//! ```
//!
//! Walk a `twin`, or gather the changes and make them afterwards. `across` has a cursor of its own, which no callee moves.

use crate::audit::lint::{Edit, Hazard, MOVERS, Routine};
use crate::base::Span;
use crate::effects::{Change, Event, ObjectId, Root};
use crate::project::known::Kind;
use crate::syntax::Node;
use crate::syntax::ast::{Expr, ExprKind, Instruction, InstructionKind, Iteration, Loop, LoopBody};

struct Walk<'r> {
    routine: &'r Routine<'r>,
    source: &'r Loop,
    body: Span,
    container: ObjectId,
    /// The text that names it, unless it is Current.
    over: Option<&'r Expr>,
    /// The call of `forth` or `back`. An `across` has none in its text.
    step: Option<&'r Event>,
}

pub(super) fn check(routine: &Routine) -> Vec<Hazard> {
    let mut loops = Vec::new();
    routine.walk(|node| match node {
        Node::Instruction(Instruction { kind: InstructionKind::Loop(source), .. })
        | Node::Expr(Expr { kind: ExprKind::Loop(source), .. }) => loops.push(&**source),
        _ => {}
    });
    let may_walk = |source: &&Loop| {
        source.iteration.is_some() || routine.names(|name| routine.linter.basics.may_be(Kind::Stepper, name))
    };
    let may_change = |source: &&Loop| {
        let is_step = |name| routine.linter.basics.may_be(Kind::Stepper, name);
        source.body_span().is_some_and(|body| routine.may_edit(|span, name| body.contains(span) && !is_step(name)))
    };
    loops
        .into_iter()
        .filter(may_walk)
        .filter(may_change)
        .flat_map(|source| walks(routine, source))
        .filter_map(|walk| walk.hazard())
        .collect()
}

fn walks<'r>(routine: &'r Routine<'r>, source: &'r Loop) -> Vec<Walk<'r>> {
    let (Some(body), timeline) = (source.body_span(), routine.timeline()) else { return Vec::new() };
    let target = |event: &Event| match event.operands[0][..] {
        [only] if timeline[only].is_single => Some(only),
        _ => None,
    };
    let makers = || timeline.events.iter().filter(|event| routine.calls(event, Kind::CursorMaker));
    if let Some(Iteration { over, .. }) = &source.iteration {
        let container = makers().find(|event| event.span == over.span).and_then(target);
        return Vec::from_iter(container.map(|container| Walk {
            routine,
            source,
            body,
            container,
            over: Some(over),
            step: None,
        }));
    }
    let of_step = |step: &'r Event| {
        let (stepped, text) = (target(step)?, routine.operand(step, 0));
        source.until.as_ref().filter(|until| names(routine, until, text))?;
        let (container, over) = match makers().find(|maker| maker.result.contains(&stepped)) {
            Some(maker) => (target(maker)?, routine.operand(maker, 0)),
            None if routine.linter.basics.is_cursor(timeline[stepped].class?) => return None,
            None => (stepped, text),
        };
        Some(Walk { routine, source, body, container, over, step: Some(step) })
    };
    let is_step = |event: &&Event| {
        body.contains(event.span) && routine.calls(event, Kind::Stepper) && !is_nested(source, event.span)
    };
    timeline.events.iter().filter(is_step).filter_map(of_step).collect()
}

/// Whether a condition asks something of an object, or with none, of Current.
fn names(routine: &Routine, condition: &Expr, object: Option<&Expr>) -> bool {
    let (text, mut is_found) = (object.map(|object| routine.text(object).to_lowercase()), false);
    condition.walk(&mut |node| {
        if let Node::Expr(Expr { kind: ExprKind::Call { target, name, .. }, .. }) = node {
            is_found |= target.as_ref().map(|target| routine.text(target).to_lowercase()) == text
                && (target.is_some() || routine.system.member_named(routine.scope.class, name.name).is_some());
        }
        true
    });
    is_found
}

/// Whether a span lies in a loop within `outer`.
fn is_nested(outer: &Loop, span: Span) -> bool {
    let mut is_found = false;
    outer.walk(&mut |node| {
        if let Node::Instruction(Instruction { kind: InstructionKind::Loop(_), span: inner }) = node {
            is_found |= inner.contains(span);
        }
        true
    });
    is_found
}

impl Walk<'_> {
    /// The step, if it moves the container's own cursor.
    fn own_step(&self) -> Option<&Event> {
        self.step.filter(|step| step.operands[0] == [self.container])
    }

    fn is_resize(&self, change: &Change) -> bool {
        let class = self.routine.timeline()[self.container].class;
        change.object == self.container && self.routine.linter.basics.is_size_of(class, change.field)
    }

    fn is_move(&self, change: &Change) -> bool {
        let is_position = |change: &Change| change.path.root == Root::Current && change.path.steps.len() <= 1;
        let mut moved = self.own_step().into_iter().flat_map(|step| &step.changes).filter(|change| is_position(change));
        moved.any(|movement| (movement.object, movement.field) == (change.object, change.field))
            && self.routine.timeline()[change.object].is_single
            && !self.routine.linter.basics.is_contents(change.field)
    }

    fn resizes(&self, edit: &Edit) -> bool {
        self.is_resize(edit.change) && edit.changes_contents()
    }

    /// A step may change more than the position, so the edit must be seen to seek. To ask for the item is no seeking.
    fn moves(&self, edit: &Edit) -> bool {
        let (routine, basics) = (self.routine, &self.routine.linter.basics);
        let is_own_choice = edit.event.operands[0] == [self.container] && !is_nested(self.source, edit.event.span);
        let is_look =
            edit.is_direct() && edit.event.operands.len() == 1 && routine.system.is_query(edit.chain.0[0].callee);
        let mut calls = edit.change.trace.steps().filter_map(|step| routine.linter.routine_of(step));
        let seeks = |callee| MOVERS.into_iter().any(|kind| basics.is(kind, callee));
        let is_tree = routine.timeline()[self.container].class.is_some_and(|class| basics.is_heir(Kind::Tree, class));
        let is_chosen =
            is_own_choice && (routine.calls(edit.event, Kind::Steerer) || routine.calls(edit.event, Kind::Searcher));
        let is_allowed = is_look || is_tree || is_chosen || edit.is_by(Kind::Stepper);
        self.is_move(edit.change)
            && !is_allowed
            && (edit.is_by(Kind::Steerer) || edit.is_by(Kind::Searcher) || calls.any(seeks))
    }

    fn hazard(&self) -> Option<Hazard> {
        let routine = self.routine;
        // What one item of a list is attached to says nothing of the others.
        let is_sure = |event: &Event, change: &Change| {
            change.path.root != Root::Current
                || event.operands[0].iter().all(|&object| routine.timeline()[object].is_single)
        };
        let edits = routine.edits(|event, change| {
            self.body.contains(event.span)
                && (self.is_resize(change) || self.is_move(change))
                && !routine.calls(event, Kind::Stepper)
                && is_sure(event, change)
        });
        let edits: Vec<Edit> = edits.filter(|edit| self.resizes(edit) || self.moves(edit)).collect();
        let meant: Vec<usize> = edits.iter().filter(|edit| self.is_meant(edit)).map(|edit| edit.position).collect();
        let harmful = edits.iter().filter(|edit| !meant.contains(&edit.position));
        let edit = harmful.min_by_key(|edit| (edit.position, !self.resizes(edit)))?;
        let name = self.over.map_or("Current".into(), |over| routine.text(over));
        let (deed, verb, help) = match self.resizes(edit) {
            true => (
                "inserts into or removes from",
                "edits",
                format!("walk `{name}.twin`, or make the changes after the loop"),
            ),
            false => {
                ("moves the cursor of", "moves the cursor of", "walk with `across`, or put the cursor back".into())
            }
        };
        let walked = routine.step(
            self.over.map(|over| over.span).or(self.step.map(|step| step.span))?,
            format!("the loop walks `{name}`"),
        );
        Some(Hazard {
            place: edit.place(),
            message: format!("{deed} `{name}` while it walks it, so that the loop may skip or repeat items"),
            subject: routine.name(self.container).unwrap_or(name),
            help,
            steps: [walked].into_iter().chain(edit.chain.steps(routine.linter, verb, "it")).collect(),
            uncopied: self.over.filter(|_| self.step.is_none()).and_then(|over| routine.copyable(over)),
        })
    }

    /// Whether the loop allows for an edit.
    fn is_meant(&self, edit: &Edit) -> bool {
        let (routine, span, LoopBody::Block(body)) = (self.routine, edit.event.span, &self.source.body) else {
            return false;
        };
        let (on_way, is_always) = (on_way_of(body, span), body.iter().any(|instruction| instruction.span == span));
        let is_tested = |flag: &Expr| {
            let tests = |instruction: &&Instruction| match &instruction.kind {
                InstructionKind::If { branches, .. } if instruction.span.contains(span) => {
                    branches.iter().any(|(condition, _)| condition.mentions(flag))
                }
                _ => false,
            };
            on_way.iter().any(tests)
        };
        let sets_exit = |instruction: &&Instruction| {
            let flag = instruction
                .target()
                .filter(|target| self.source.until.as_ref().is_some_and(|until| until.mentions(target)));
            flag.is_some_and(|flag| body.iter().all(|top| top.span != instruction.span) || is_tested(flag))
        };
        let key = routine
            .operand(edit.event, 2)
            .and_then(|key| if let ExprKind::Call { name, .. } = key.kind { Some(name.name) } else { None });
        if edit.is_direct() && key.is_some_and(|key| routine.linter.basics.may_be(Kind::KeyAtCursor, key)) {
            return true;
        }
        let follows = |event: &&Event| {
            on_way
                .iter()
                .any(|instruction| instruction.span.start > span.start && instruction.span.contains(event.span))
        };
        let Some(step) = self.step else { return on_way.iter().any(sets_exit) };
        let mut later =
            routine.timeline().events.iter().filter(|event| event.operands[0] == step.operands[0]).filter(follows);
        let is_steered =
            later.clone().any(|event| routine.calls(event, Kind::Steerer) && !is_nested(self.source, event.span));
        let replaces_step = edit.is_by(Kind::Remover)
            && !later.any(|event| routine.calls(event, Kind::Stepper))
            && !on_way
                .iter()
                .any(|instruction| instruction.span.contains(step.span) && !instruction.span.contains(span));
        on_way.iter().any(sets_exit)
            || is_steered
            || replaces_step
            || (edit.is_by(Kind::AtCursor) && self.own_step().is_some())
            || (self.own_step().is_none() && edit.event.operands.contains(&step.operands[0]))
            || (edit.is_by(Kind::Appender) && !(is_always && edit.is_direct()))
    }
}

/// The instructions of each compound that holds a span.
fn on_way_of(block: &[Instruction], span: Span) -> Vec<&Instruction> {
    let Some(holder) = block.iter().find(|instruction| instruction.span.contains(span)) else { return Vec::new() };
    let inner: Vec<&[Instruction]> = match &holder.kind {
        InstructionKind::If { branches, otherwise } => {
            branches.iter().map(|(_, block)| &block[..]).chain(otherwise.as_deref()).collect()
        }
        InstructionKind::Inspect { branches, otherwise, .. } => {
            branches.iter().chain(otherwise).map(|block| &block[..]).collect()
        }
        InstructionKind::Check { then: Some(block), .. }
        | InstructionKind::Debug(block)
        | InstructionKind::Separate { block, .. } => vec![block],
        _ => Vec::new(),
    };
    block.iter().chain(inner.into_iter().flat_map(|block| on_way_of(block, span))).collect()
}
