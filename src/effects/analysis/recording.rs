//! Writes down the [`Timeline`] of a run for evidence, if one is asked for.

use std::sync::Arc;

use super::Analysis;
use super::state::State;
use crate::base::{Map, Set};
use crate::effects::budget::Effort;
use crate::effects::diagram::{NodeId, Root, Shape, Step, Values};
use crate::effects::summary::Summary;
use crate::effects::timeline::{Attachment, Change, Event, EventKind, Keep, Object, ObjectId, Timeline};
use crate::effects::{Engine, Location, Outcome, Path, Trace, Unit};
use crate::ir::{Call, ClassRef, Instruction, Link, Op, Var};
use crate::system::{ClassId, FieldId, Seed};

#[derive(Default)]
pub(super) struct Recorder {
    events: Vec<Event>,
    /// The event of each instruction, since a loop runs one again.
    positions: Map<*const Instruction, usize>,
    /// That of the instruction under way.
    current: usize,
    changed: Set<(usize, NodeId, FieldId, Root, usize)>,
}

/// The callees of the unit are solved.
pub(in crate::effects) fn record(engine: &Engine, unit: Unit) -> Timeline {
    let Some(plan) = engine.binder.graph.plan(unit) else { return Timeline::default() };
    let mut analysis = Analysis::new(engine, plan, Effort::CLOSING);
    analysis.recorder = Some(Box::default());
    let exit = analysis.run_unit(unit).unwrap_or_default();
    let result = Vec::from_iter(exit.variables.get(Var::RESULT.index()).copied());
    let (exposed, diagram) = (analysis.exposed(&exit, &result), &analysis.diagram);
    let outlives = |node: NodeId| diagram[node].is_outside || exposed.contains(&node);
    let object = |node: NodeId| Object {
        path: diagram.root_of(node).map(|root| Path { root, steps: diagram.path(node) }),
        class: diagram[node].class,
        is_single: diagram[node].is_single,
        outlives: outlives(node),
    };
    let attached = exit.cells.iter().filter(|cell| outlives(cell.node)).flat_map(|cell| {
        let values = analysis.ids(cell.values).into_iter();
        values.map(|value| Attachment { holder: id(cell.node), field: cell.field, value })
    });
    Timeline {
        objects: (0..diagram.len()).map(NodeId::new).map(object).collect(),
        attached: attached.collect(),
        replaced: exit.cells.iter().filter(|cell| !cell.may_keep).map(|cell| (id(cell.node), cell.field)).collect(),
        events: analysis.recorder.take().unwrap_or_default().events,
    }
}

fn id(node: NodeId) -> ObjectId {
    ObjectId::new(node.index())
}

fn add_new<T: PartialEq>(list: &mut Vec<T>, items: impl IntoIterator<Item = T>) {
    for item in items {
        if !list.contains(&item) {
            list.push(item);
        }
    }
}

impl Analysis<'_> {
    /// Those of the values that are objects of which something is known.
    fn known_objects(&self, values: Values) -> Vec<NodeId> {
        let is_known = |&node: &NodeId| {
            let described = &self.diagram[node];
            described.is_object() && !described.is_basic && !described.is_vague && node != self.fresh.unknown
        };
        self.diagram.nodes(values).into_iter().filter(is_known).collect()
    }

    fn ids(&self, values: Values) -> Vec<ObjectId> {
        self.known_objects(values).into_iter().map(id).collect()
    }

    fn event(&mut self) -> Option<&mut Event> {
        self.recorder.as_deref_mut().and_then(|recorder| recorder.events.get_mut(recorder.current))
    }

    /// `state` is the one before the instruction.
    pub(super) fn record_instruction(&mut self, instruction: &Instruction, state: &State) {
        let (kind, operands) = match &instruction.op {
            Op::Copy { from, .. } => (EventKind::Assignment, vec![Var::VOID, *from]),
            Op::Store { target, from, .. } => (EventKind::Assignment, vec![*target, *from]),
            Op::Call(call) => {
                (EventKind::Call(call.name, self.called(call)), [&[call.target], &call.arguments[..]].concat())
            }
            _ => return,
        };
        let operands: Vec<_> = operands.into_iter().map(|var| self.ids(state[var])).collect();
        let Some(Recorder { events, positions, current, .. }) = self.recorder.as_deref_mut() else { return };
        *current = *positions.entry(std::ptr::from_ref(instruction)).or_insert_with(|| {
            let (result, changes, keeps) = Default::default();
            let operands = vec![Vec::new(); operands.len()];
            events.push(Event { span: instruction.span, kind, operands, result, changes, keeps });
            events.len() - 1
        });
        events[*current].operands.iter_mut().zip(operands).for_each(|(known, new)| add_new(known, new));
        if let Op::Store { target, field, from } = instruction.op {
            self.record_keep(state, state[target], field, (1, state[from]));
        }
    }

    fn called(&self, call: &Call) -> Option<(ClassId, Seed)> {
        let system = self.diagram.system;
        match &self.running.links[call.callee.index()] {
            Link::OnCurrent(seed) | Link::Setter(seed) => Some((system.feature(self.running.routine?).class, *seed)),
            Link::Precursor(feature) => {
                let origin = system.feature(*feature);
                Some((origin.class, system.member(origin.member).seed()))
            }
            Link::Dynamic(call, _) => Some((call.class, call.seed)),
            Link::Among(among) => Some((among.call.class, among.call.seed)),
            Link::Exact(ClassRef::Fixed(class), seed) => Some((*class, *seed)),
            Link::Exact(ClassRef::Anchored(ty), seed) => Some((system.class_of(ty)?, *seed)),
            _ => None,
        }
    }

    pub(super) fn record_result(&mut self, result: Values) {
        if self.recorder.is_some() {
            let result = self.ids(result);
            self.event().into_iter().for_each(|event| add_new(&mut event.result, result.clone()));
        }
    }

    /// Records what a callee changes and keeps. `state` is the one before the call.
    pub(super) fn record_call(&mut self, state: &State, summary: &Summary, spilling: &[Unit], operands: &[Values]) {
        let work = self.diagram.work;
        for effect in summary.effects.iter().filter(|effect| effect.on_return && effect.outcome == Outcome::Changed) {
            let access = summary.access(effect);
            if let Some(access) = &access {
                self.record_change(state, operands, &access.location, &access.trace);
            }
            for value in effect.values.iter().filter(|_| access.as_ref().is_none_or(|access| !access.mark.is_hidden()))
            {
                let Shape::Root(Root::Argument(position)) = summary.nodes[value.index()] else { continue };
                let Some(&kept) = operands.get(position + 1) else { continue };
                let holders = access.as_ref().map_or(Values::EMPTY, |access| {
                    self.follow(state, operands, access.location.root, &access.location.steps)
                });
                self.record_keep(state, holders, effect.field, (position + 1, kept));
            }
        }
        let spilled: Vec<_> = spilling.iter().filter_map(|unit| Some(self.engine.spills.get(unit)?.clone())).collect();
        for write in spilled.iter().flat_map(|writes| writes.iter()) {
            self.record_change(state, operands, &write.location, &write.trace);
        }
        self.diagram.work = work;
    }

    /// What a callee's path denotes.
    fn follow(&mut self, state: &State, operands: &[Values], root: Root, steps: &[Step]) -> Values {
        let start = match root {
            Root::Current => operands.first().copied(),
            Root::Argument(position) => operands.get(position + 1).copied(),
            Root::Onces => Some(state[Var::ONCES]),
            Root::Open(_) => None,
        };
        steps.iter().fold(start.unwrap_or(Values::VOID), |from, step| match step {
            _ if !from.has_objects() || step.is_vague() => Values::VOID,
            Step::Field(field) => self.load(state, from, *field),
            _ => self.reach(state, from, step),
        })
    }

    fn record_change(&mut self, state: &State, operands: &[Values], write: &Location, trace: &Arc<Trace>) {
        if trace.mark.is_hidden() {
            return;
        }
        let is_of_special = [FieldId::ITEMS, FieldId::COUNT, FieldId::CAPACITY].contains(&write.field);
        let steps = write.steps.split_last().filter(|_| is_of_special).map_or(&write.steps[..], |(_, rest)| rest);
        let reached = self.follow(state, operands, write.root, steps);
        for node in self.known_objects(reached) {
            let Some(Recorder { events, current, changed, .. }) = self.recorder.as_deref_mut() else { return };
            if (is_of_special || self.diagram.may_have(node, write.field))
                && changed.insert((*current, node, write.field, write.root, steps.len()))
            {
                let path = Path { root: write.root, steps: steps.to_vec() };
                events[*current].changes.push(Change {
                    object: id(node),
                    field: write.field,
                    path,
                    trace: trace.clone(),
                });
            }
        }
    }

    fn record_keep(&mut self, state: &State, holders: Values, field: FieldId, (operand, values): (usize, Values)) {
        let holders = self.ids(holders);
        for value in self.known_objects(values) {
            let on_entry = match self.diagram.parent(value) {
                Some((holder, &Step::Field(field))) => Some((holder, field)),
                _ => None,
            };
            let is_kept =
                |&(holder, field): &(NodeId, FieldId)| state.cell(holder, field).is_none_or(|cell| cell.may_keep);
            let is_new = !self.diagram[value].is_outside;
            let stored = state.cells.iter().filter(|cell| is_new && self.diagram.contains(cell.values, value));
            let homes = on_entry.filter(is_kept).into_iter().chain(stored.map(|cell| (cell.node, cell.field)));
            let homes = homes.map(|(holder, field)| (id(holder), field)).collect();
            let keep = Keep { operand, value: id(value), holders: holders.clone(), field, homes };
            if let Some(event) = self.event() {
                add_new(&mut event.keeps, [keep]);
            }
        }
    }
}
