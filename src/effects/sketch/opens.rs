//! The open calls of a sketch: what they run, by the types of their targets and the agents that are made.

use smallvec::smallvec;

use super::callee::Passed;
use super::net::{Act, Point, Points, Way};
use super::typed::{Group, Typed};
use crate::base::Set;
use crate::effects::coarse::Ways;
use crate::effects::diagram::{Callee, NodeId, Root, Shape, Tag, TypeId};
use crate::effects::sets::FieldSet;
use crate::effects::summary::Summary;
use crate::effects::{Layer, Unit};
use crate::ir::{Dynamic, Versions};
use crate::system::FieldId;

#[derive(Default)]
pub(super) struct Opens {
    pub has_run_agents: bool,
    /// Whether one runs something that has no summary here.
    has_run_body: bool,
    /// The calls with the callees that have got their operands, and the agents that have.
    entered: Set<(u32, usize)>,
    run: Set<(Callee, Tag)>,
    /// The fields that their callers trusted them with, those that they store to, and those that are both.
    trusted: FieldSet,
    redirected: FieldSet,
    distrusted: FieldSet,
}

impl Typed<'_> {
    /// Resolves an open call on a target of a type. Gives the group of that target within the callee.
    pub(super) fn call(&mut self, position: u32, ty: TypeId) -> Option<Group> {
        let callee = self.net.callee(self.versions(self.net.calls[position as usize].callee, ty)?, Layer::Base);
        if self.opens.entered.insert((position, callee)) {
            let call = &self.net.calls[position as usize];
            let (operands, onces, to) = ([&[Points::new()], &call.arguments[..]].concat(), call.onces, call.result);
            self.run(callee, Passed { operands: &operands, onces }, &call.trusted.clone(), to);
        }
        self.arrive(self.net.entries[callee].operands[0], ty)
    }

    fn run(&mut self, callee: usize, passed: Passed, trusted: &FieldSet, result: Point) {
        self.opens.has_run_body |= self.net.entries[callee].summary.is_none();
        let summary = self.net.entries[callee].summary.as_ref().map(|(summary, _)| summary);
        let fields = summary.map(|summary| redirected(summary)).unwrap_or_default();
        self.opens.redirected.add_all(&fields);
        if !fields.is_empty() || summary.is_none_or(|summary| !summary.opens.is_empty()) {
            self.opens.trusted.add_all(trusted);
        }
        self.net.enter(callee, passed);
        self.net.pass(&self.net.entries[callee].result.clone(), result);
    }

    /// All that an open call can run on a target of a type.
    fn versions(&self, callee: Callee, ty: TypeId) -> Option<Unit> {
        let (binder, system) = (&self.net.engine.binder, self.net.engine.binder.system);
        let Callee::Feature { class: declaring, seed, is_late, .. } = callee else { return None };
        if ty == TypeId::ONCES || ty.class.is_some_and(|class| !system.overlap(class, declaring)) {
            return None;
        }
        let has_feature =
            |&class: &_| system.version(class, seed).is_some() && (!is_late || system.inherits(class, declaring));
        let Some(class) = ty.class.filter(has_feature) else {
            return Some(Unit::every_version(declaring, seed, is_late));
        };
        let versions = if is_late { Versions::Late } else { Versions::All };
        let call = Dynamic { actuals: ty.actuals, all_heirs: true, versions, ..Dynamic::new(class, seed) };
        match binder.dispatch(call) {
            _ if is_late && !binder.has_targets(call) => None,
            Unit::Open { .. } => Some(Unit::every_version(class, seed, is_late)),
            unit => Some(unit),
        }
    }

    /// Runs each agent that is made, and that may come to a call. Says whether there was a new one.
    pub(super) fn run_agents(&mut self) -> bool {
        let opens =
            self.net.opens.iter().map(|(&callee, open)| (callee, open.target, open.operands, open.onces, open.result));
        let (count, opens) = (self.opens.run.len(), Vec::from_iter(opens));
        for (callee, target, operands, onces, result) in opens {
            if self.opens.run.iter().any(|run| run.0 == callee) {
                self.opens.trusted.add_all(&self.net.opens[&callee].trusted);
            }
            let procedure = self.net.engine.binder.system.known.procedure;
            let is_waiting = |(tag, _): &(&Tag, &Point)| {
                tag.agent.is_some()
                    && !(callee.is_query() && tag.class == procedure)
                    && !self.opens.run.contains(&(callee, **tag))
            };
            let waiting: Vec<(Tag, Point)> =
                self.net.made.iter().filter(is_waiting).map(|(&tag, &at)| (tag, at)).collect();
            if !self.passed(waiting.iter().map(|agent| agent.1)).any(|node| node.point == Some(target)) {
                continue;
            }
            self.opens.has_run_agents = true;
            for (tag, agent) in waiting {
                self.opens.run.insert((callee, tag));
                let Some(body) = tag.agent.map(|agent| self.net.callee(agent.into(), Layer::Base)) else { continue };
                let operands = [self.net.load(&[agent], FieldId::operand(0)), smallvec![agent], smallvec![operands]];
                self.run(body, Passed { operands: &operands, onces }, &self.net.opens[&callee].trusted.clone(), result);
            }
        }
        self.opens.run.len() > count
    }

    /// A summary that trusted a field says nothing of what an open call stores there, so anything may be done to that.
    /// Says whether there was a new such store.
    pub(super) fn distrust(&mut self) -> bool {
        let (net, mut stored) = (&mut self.net, self.opens.redirected.clone());
        // A body, or a callee that has no summary, may make any of the stores.
        for act in net.acts.iter().filter(|_| self.opens.has_run_body) {
            if let Act::Keep(fields) = act {
                stored.add_all(fields);
            }
        }
        let system = net.engine.binder.system;
        let both = stored.among(&self.opens.trusted).chain(self.opens.trusted.among(&stored));
        let fields: FieldSet = both.filter(|&field| !system.field(field).is_scalar).collect();
        let is_new = self.opens.distrusted.add_all(&fields);
        if is_new {
            let (holder, lost) = (net.made(Tag::UNKNOWN), net.point(TypeId::ANY));
            let label = net.label(&Ways { fields, has_all_onces: false });
            net.add(&[holder], Way::Load(label, lost));
            net.havoc(&[lost], &[lost]);
            let held = net.anything_from(&[lost]);
            Vec::from_iter(net.opens.values().map(|open| open.target)).into_iter().for_each(|to| net.pass(&held, to));
        }
        is_new
    }
}

/// The fields of old objects that a summary gives a way to another old object, or to an agent.
fn redirected(summary: &Summary) -> FieldSet {
    let shape = |node: &NodeId| &summary.nodes[node.index()];
    let is_old = |node: &NodeId| matches!(shape(node), Shape::Root(_) | Shape::Step(..) | Shape::Assumed);
    let is_agent = |node: &NodeId| matches!(shape(node), Shape::Fresh { tag, .. } if tag.agent.is_some());
    // A rescue clause may see what is stored only for a while.
    let transients = summary.transients.iter().map(|(node, field, values)| (node, FieldSet::of(*field), values));
    let effects = summary.effects.iter().map(|effect| (&effect.node, effect.assigned().all(), &effect.values));
    let stores = Vec::from_iter(effects.chain(transients));
    let keeps = stores.iter().flat_map(|store| store.2).any(|node| is_old(node) || is_agent(node));
    let is_object = |node| is_old(node) || matches!(shape(node), Shape::Fresh { .. });
    let mut fields = FieldSet::default();
    for (holder, stored, values) in stores.into_iter().filter(|_| keeps) {
        if is_old(holder) && *shape(holder) != Shape::Root(Root::Onces) && values.iter().any(is_object) {
            fields.add_all(&stored);
        }
    }
    fields
}
