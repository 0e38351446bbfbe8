//! Calls in a sketch. A callee that has a summary gets points for its nodes, which all its callers share.

use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use super::net::{Act, Net, Point, Points, Signature, Solved, Way};
use super::walk::walk;
use crate::base::Map;
use crate::effects::coarse::{Assigned, Ways};
use crate::effects::diagram::{Callee, NodeId, Root, Shape, Step, Tag, TypeId};
use crate::effects::sets::FieldSet;
use crate::effects::summary::{Blur, Summary};
use crate::effects::unit::Plan;
use crate::effects::{Layer, Mark, Unit, budget};
use crate::system::FieldId;

/// What one call passes: the target, then the arguments, and the holder of the once results.
#[derive(Clone, Copy)]
pub(super) struct Passed<'p> {
    pub operands: &'p [Points],
    pub onces: Point,
}

impl Net<'_> {
    /// The position of a callee's entry. `layer` has its summary, unless it is a member.
    pub(super) fn callee(&mut self, unit: Unit, layer: Layer) -> usize {
        if let Some(&known) = self.positions.get(&unit).or_else(|| self.solved.get(&(unit, layer))) {
            return known;
        }
        let signature = Signature::of(self.engine, unit);
        let Some(base) = self.engine.base.as_deref().filter(|_| layer == Layer::Base) else {
            let position = self.summarized((unit, layer), self.engine.demand(unit).unwrap_or_default(), &signature);
            return *self.solved.entry((unit, layer)).or_insert(position);
        };
        self.resolved.push(unit);
        if self.layer == Layer::Base && base.demand(unit).is_none() {
            let position = self.unread_entry(unit, layer, &signature);
            return *self.positions.entry(unit).or_insert(position);
        }
        let resolved = super::resolved(self.engine, base, unit);
        self.resolved.extend(resolved.units.iter().filter(|_| self.engine.binder.memory.is_some()));
        self.is_fine &= resolved.summary.as_ref().is_ok_and(|summary| summary.blur() == Blur::None);
        let position = match resolved.summary {
            Ok(summary) => self.summarized((unit, layer), summary, &signature),
            Err(cause) => {
                cause.into_iter().for_each(|cause| self.notes.causes.insert(cause));
                self.gap(unit, &signature)
            }
        };
        *self.solved.entry((unit, layer)).or_insert(position)
    }

    /// Whether it has more bodies than are worth reading for one open call.
    pub(super) fn is_too_long(&self) -> bool {
        self.layer == Layer::Base && self.positions.len() > budget::READ_BODIES.get()
    }

    /// An entry for a unit whose body is to be read.
    fn unread_entry(&mut self, unit: Unit, layer: Layer, signature: &Signature) -> usize {
        let mut entry = self.entry(signature, budget::operand_types(1));
        entry.result.push(self.point(signature.result));
        self.unread.push((unit, self.entries.len(), layer));
        self.entries.push(entry);
        self.entries.len() - 1
    }

    /// Adds the ways of a unit that has an entry at this position.
    pub(super) fn add_text(&mut self, unit: Unit, position: usize, layer: Layer, plan: &Plan) {
        let text = if let Unit::Body { body, .. } = unit { Some(body) } else { None };
        if let Some(body) = text.map(|id| self.engine.binder.program.body(id)).or(plan.synthetic.as_deref()) {
            return walk(self, position, layer, text, body, plan);
        }
        self.place = None;
        for &version in &plan.callees {
            let callee = self.callee(version, layer);
            self.run_as(position, callee);
        }
    }

    /// An entry that writes all that it reaches, keeps it anywhere, and calls the agents among it.
    fn gap(&mut self, unit: Unit, signature: &Signature) -> usize {
        let engine = self.engine;
        let gap = engine.closed.gaps.of(engine.base.as_deref().unwrap_or(engine), unit);
        self.resolved.extend(gap.units.iter().filter(|_| engine.binder.memory.is_some()));
        self.notes.absorb(&gap.mentions.notes);
        self.is_fine = false;
        let (mut entry, all) = (self.entry(signature, 0), self.point(TypeId::ANY));
        let mut sources = self.below(&[&entry.operands[..], &[entry.onces]].concat(), &gap.mentions.onces);
        sources.extend([self.made(Tag::UNKNOWN), self.assumed]);
        self.pass(&sources, all);
        for is_query in [false, true].into_iter().filter(|&is_query| gap.mentions.applies[usize::from(is_query)]) {
            let passed = Passed { operands: &[smallvec![all], smallvec![all]], onces: entry.onces };
            let (_, given) = self.open(Callee::Agent { is_query }, passed, None);
            self.pass(&[given], sources[0]);
        }
        self.act(&sources, Act::Write(Assigned::written(FieldId::ANY, Mark::Plain), Some(Mark::Plain)));
        self.act(&[all], Act::Keep(FieldSet::of(FieldId::ANY)));
        entry.result.push(all);
        self.entries.push(entry);
        self.entries.len() - 1
    }

    fn summarized(&mut self, (unit, layer): (Unit, Layer), summary: Arc<Summary>, signature: &Signature) -> usize {
        let mut entry = self.entry(signature, budget::POINT_TYPES.get());
        self.notes.absorb(&summary.notes);
        self.is_rescued |= summary.rescues_opens;
        let mut nodes: Vec<Points> = Vec::with_capacity(summary.nodes.len());
        let mut is_shared = vec![false; summary.nodes.len()];
        for shape in &summary.nodes {
            if let Shape::Step(parent, step) = shape
                && let Some(point) = self.shared_step(&summary, (*parent, is_shared[parent.index()]), &nodes, step)
            {
                is_shared[nodes.len()] = true;
                nodes.push(point);
                continue;
            }
            nodes.push(match shape {
                Shape::Void | Shape::Sum(_) => Points::new(),
                Shape::Assumed => smallvec![self.assumed],
                Shape::Root(Root::Current) => smallvec![entry.operands[0]],
                Shape::Root(Root::Argument(at)) => entry.operands.get(at + 1).copied().into_iter().collect(),
                Shape::Root(Root::Onces) => smallvec![entry.onces],
                Shape::Root(Root::Open(_)) => smallvec![self.point(TypeId::ANY)],
                Shape::Fresh { tag, .. } => smallvec![self.made(*tag)],
                Shape::Step(parent, step) => self.step(&summary, *parent, &nodes[parent.index()], step),
            });
        }
        let points = |set: &[NodeId]| -> Points { set.iter().flat_map(|node| &nodes[node.index()]).copied().collect() };
        self.add_stores(&summary, &nodes, &is_shared);
        let mut sites = Vec::new();
        for open in &summary.opens {
            let operands: Vec<Points> = open.operands.iter().map(|operand| points(operand)).collect();
            let passed = Passed { operands: &operands, onces: entry.onces };
            let (site, result) = self.open(open.key.callee, passed, open.witness.0.as_ref());
            sites.push(site);
            let root = summary.nodes.iter().position(|shape| *shape == Shape::Root(Root::Open(open.key)));
            root.into_iter().for_each(|root| self.pass(&[result], nodes[root][0]));
        }
        entry.result = points(summary.result.as_deref().unwrap_or_default());
        let late_result = Points::from_iter((!summary.trusted.is_empty()).then(|| self.point(signature.result)));
        entry.result.extend_from_slice(&late_result);
        entry.solved =
            Some(Solved { unit, layer, summary, nodes, sites, is_unrestored: false, is_read: false, late_result });
        self.entries.push(entry);
        self.entries.len() - 1
    }

    fn add_stores(&mut self, summary: &Summary, nodes: &[Points], is_shared: &[bool]) {
        // For each node, the single fields in which it is kept, and the sets.
        let mut kept_in = vec![(SmallVec::<[FieldId; 8]>::new(), FieldSet::default()); nodes.len()];
        let act = |net: &mut Self, node: usize, act: Act| {
            let (id, on) = (net.number(act), &nodes[node]);
            if !is_shared[node] || on.iter().any(|&point| net.shared_acts.insert((point, id))) {
                net.add(on, Way::Act(id));
            }
        };
        for effect in &summary.effects {
            let is_reference = !self.engine.binder.system.field(effect.field).is_scalar;
            let values = effect.values.iter().filter(|value| is_reference && !nodes[value.index()].is_empty());
            match &effect.fields {
                Some(assigned) => {
                    let fields = assigned.all();
                    values.for_each(|value| _ = kept_in[value.index()].1.add_all(&fields));
                }
                None => values.for_each(|value| kept_in[value.index()].0.push(effect.field)),
            }
            let node = effect.node.index();
            if !matches!(summary.nodes[node], Shape::Fresh { .. }) && !nodes[node].is_empty() {
                act(self, node, Act::Write(effect.assigned(), effect.witness.0.as_ref().map(|trace| trace.mark)));
            }
        }
        for (_, field, values) in &summary.transients {
            values.iter().for_each(|value| kept_in[value.index()].0.push(*field));
        }
        for (node, (single, mut fields)) in kept_in.into_iter().enumerate() {
            fields.extend(single);
            if !fields.is_empty() && !nodes[node].is_empty() {
                act(self, node, Act::Keep(fields));
            }
        }
    }

    /// What a callee restores is a change after all. Says whether that is news.
    pub(super) fn unrestore(&mut self, callee: usize) -> bool {
        let Some(solved) = self.entries[callee].solved.as_mut().filter(|solved| !solved.is_unrestored) else {
            return false;
        };
        solved.is_unrestored = true;
        let (summary, nodes) = (solved.summary.clone(), solved.nodes.clone());
        self.place = None;
        for effect in summary.effects.iter().filter(|effect| !effect.assigned().restored.is_empty()) {
            let mark = effect.witness.0.as_ref().map(|trace| trace.mark);
            self.act(&nodes[effect.node.index()], Act::Write(effect.assigned().unrestored(), mark));
        }
        true
    }

    /// A callee's operands go to its body too, or if that is too much to read, to its gap.
    pub(super) fn read_after_all(&mut self, callee: usize) {
        let Some(solved) = &mut self.entries[callee].solved else { return };
        solved.is_read = true;
        let (unit, layer, is_vast, to) = (solved.unit, solved.layer, solved.summary.is_vast(), solved.late_result[0]);
        let is_large = self.engine.binder.graph.component(unit).is_some_and(|(_, component)| component.is_large());
        let signature = Signature::of(self.engine, unit);
        self.place = None;
        let text =
            if is_vast || is_large { self.gap(unit, &signature) } else { self.unread_entry(unit, layer, &signature) };
        self.hand_on(callee, text, to);
    }

    /// A path from a once result means the same in each callee, so they all share its points.
    fn shared_step(
        &mut self,
        summary: &Summary,
        (parent, is_shared): (NodeId, bool),
        nodes: &[Points],
        step: &Step,
    ) -> Option<Points> {
        let (from, is_first) = (&nodes[parent.index()], summary.nodes[parent.index()] == Shape::Root(Root::Onces));
        if step.is_unbounded() || !(is_shared || is_first) || from.is_empty() {
            return None;
        }
        let key = (is_shared.then(|| from[0]), step.clone());
        let (start, end) = self.shared.get(&key).cloned().unwrap_or_else(|| {
            let start = if is_first { self.point(TypeId::ONCES) } else { from[0] };
            let end = self.step(summary, parent, &[start], step);
            self.shared.entry(key).or_insert((start, end)).clone()
        });
        if is_first {
            self.pass(from, start);
        }
        Some(end)
    }

    /// Where a step of a summary leads from its node `parent`, which is at these points.
    fn step(&mut self, summary: &Summary, parent: NodeId, from: &[Point], step: &Step) -> Points {
        match step {
            Step::Field(field) => self.load(from, *field),
            Step::Star(group) if summary.nodes[parent.index()] == Shape::Root(Root::Onces) => {
                self.load_any(from, &group.fields)
            }
            Step::Star(star) => {
                self.below(from, &Ways { fields: star.fields.iter().copied().collect(), has_all_onces: false })
            }
            Step::Deep => self.below(from, &summary.ways),
            Step::Inside => self.below(from, &Ways::all()),
        }
    }

    /// Passes a call's operands.
    pub(super) fn enter(&mut self, callee: usize, passed: Passed) {
        if self.entries[callee].solved.as_ref().is_some_and(|solved| solved.summary.is_pure()) {
            return;
        }
        for (at, operand) in passed.operands.iter().enumerate().take(self.entries[callee].operands.len()) {
            self.pass(operand, self.entries[callee].operands[at]);
        }
        self.pass(&[passed.onces], self.entries[callee].onces);
    }

    /// The result of a call. A summary's is worked out for each call, so that no caller gets another's objects.
    pub(super) fn result(&mut self, callee: usize, passed: Passed) -> Points {
        let Some(solved) = &self.entries[callee].solved else { return self.entries[callee].result.clone() };
        let (summary, late, mut known) = (solved.summary.clone(), solved.late_result.clone(), Map::default());
        let nodes = summary.result.iter().flatten();
        nodes.flat_map(|&node| self.in_caller((callee, &summary), node, passed, &mut known)).chain(late).collect()
    }

    fn in_caller(
        &mut self,
        (callee, summary): (usize, &Summary),
        node: NodeId,
        passed: Passed,
        known: &mut Map<NodeId, Points>,
    ) -> Points {
        match &summary.nodes[node.index()] {
            Shape::Root(Root::Current) => passed.operands[0].clone(),
            Shape::Root(Root::Argument(at)) => passed.operands.get(at + 1).cloned().unwrap_or_default(),
            Shape::Root(Root::Onces) => smallvec![passed.onces],
            Shape::Step(parent, step) => known.get(&node).cloned().unwrap_or_else(|| {
                let from = self.in_caller((callee, summary), *parent, passed, known);
                let to = self.step(summary, *parent, &from, step);
                known.entry(node).or_insert(to).clone()
            }),
            _ => self.entries[callee].solved.iter().flat_map(|solved| &solved.nodes[node.index()]).copied().collect(),
        }
    }

    /// A member hands its own operands to a callee, and gives that one's result.
    pub(super) fn run_as(&mut self, member: usize, callee: usize) {
        self.hand_on(member, callee, self.entries[member].result[0]);
    }

    fn hand_on(&mut self, from: usize, callee: usize, to: Point) {
        let entry = &self.entries[from];
        let operands: Vec<Points> = entry.operands.iter().map(|&point| smallvec![point]).collect();
        let passed = Passed { operands: &operands, onces: entry.onces };
        self.enter(callee, passed);
        let result = self.result(callee, passed);
        self.pass(&result, to);
    }
}
