//! The fixpoint over a call and all that its open calls turn out to be.

use std::sync::Arc;

use super::Analysis;
use super::call::{Operands, Site};
use super::state::State;
use crate::effects::Routes;
use crate::effects::diagram::{Callee, Nodes, Root, Shape, Values};
use crate::effects::summary::{OpenCall, Summary};
use crate::effects::trace::{Action, Trace, Witness};
use crate::effects::unit::Unit;
use crate::system::FieldId;

use super::open::{INSTANCE_SITES, is_open_root};

/// A summary at work: the called one, or that of something that an open call turned out to be.
pub(super) struct Instance {
    pub unit: Option<Unit>,
    pub summary: Option<Arc<Summary>>,
    pub operands: Operands,
    pub map: Vec<Values>,
    pub result: Values,
    /// Whether its summary allows for a failure that is rescued.
    pub is_interrupted: bool,
    /// Those from the caller to it.
    pub routes: Routes,
}

/// A call that stays open.
pub(super) struct Remaining {
    pub callee: Callee,
    pub operands: Operands,
    /// Whether it is taken on trust here, and not left to a caller.
    pub is_assumed: bool,
    pub witness: Witness,
}

pub(super) enum Target {
    Nothing,
    Unit(Unit),
    Open,
}

pub(super) struct Resolution<'s> {
    pub site: &'s Site<'s>,
    pub instances: Vec<Instance>,
    /// Covers every state that the heap passes through during the call.
    pub during: State,
    pub remaining: Vec<Remaining>,
    /// Whether a resolved call stores a reference into an object that it did not make.
    pub stores_references: bool,
}

impl Resolution<'_> {
    /// Says whether another round is needed.
    pub(super) fn round(&mut self, analysis: &mut Analysis) -> bool {
        let before = self.during.clone();
        let mut has_changed = false;
        self.remaining.clear();
        let mut index = 0;
        while index < self.instances.len() {
            has_changed |= self.step(analysis, index);
            index += 1;
        }
        has_changed |= self.allow_for_rescues();
        let is_inert = self.instances.len() == 1 && !has_changed;
        has_changed || (!is_inert && before != self.during)
    }

    /// A resolved call that fails under a rescue clause restores nothing. Says whether that is news.
    pub(super) fn allow_for_rescues(&mut self) -> bool {
        let resolved = self.instances.iter().filter_map(|instance| instance.summary.as_deref());
        let is_rescued = resolved.chain([self.site.summary]).any(|summary| summary.rescues_opens);
        let mut has_changed = false;
        for instance in self.instances[1..].iter_mut().filter(|instance| is_rescued && !instance.is_interrupted) {
            instance.summary = instance.summary.as_ref().map(|summary| Arc::new(summary.interrupted()));
            (instance.is_interrupted, has_changed) = (true, true);
        }
        has_changed
    }

    fn step(&mut self, analysis: &mut Analysis, index: usize) -> bool {
        let held = self.instances[index].summary.clone();
        let summary = held.as_deref().unwrap_or(self.site.summary);
        let mut map = std::mem::take(&mut self.instances[index].map);
        let stored_references = self.stores_references;
        if index > 0 {
            let id = INSTANCE_SITES + (self.site.id % 4096) * 1024 + index as u32 % 1024;
            let mut site = Site { summary, id, operands: self.instances[index].operands.clone(), ..*self.site };
            let opened: Vec<(usize, Values)> =
                map.iter().copied().enumerate().filter(|(at, _)| is_open_root(&summary.nodes[*at])).collect();
            map = analysis.map_roots(&mut self.during, &mut site, false);
            opened.into_iter().for_each(|(at, values)| map[at] = values);
        }
        let remaps_all = index > 0 || self.stores_references;
        analysis.map_paths(&self.during, summary, &mut map, |open| remaps_all || open.is_some());
        self.store_weakly(analysis, summary, &map, index > 0);

        let mut has_changed = stored_references != self.stores_references;
        for open in &summary.opens {
            let operands: Operands = open.operands.iter().map(|operand| analysis.map_targets(operand, &map)).collect();
            let routes = open.witness.routes().within(&self.instances[index].routes);
            let (result, has_grown) = self.call(analysis, open, operands, routes);
            has_changed |= has_grown;
            if let Some(at) = summary.nodes.iter().position(|shape| *shape == Shape::Root(Root::Open(open.key))) {
                let union = analysis.diagram.union(map[at], result);
                has_changed |= std::mem::replace(&mut map[at], union) != union;
            }
        }
        let result = summary.result.as_ref().map_or(Values::EMPTY, |result| analysis.map_targets(result, &map));
        let instance = &mut self.instances[index];
        let result = analysis.diagram.union(instance.result, result);
        has_changed |= std::mem::replace(&mut instance.result, result) != result && index > 0 && result.has_objects();
        instance.map = map;
        has_changed
    }

    fn store_weakly(&mut self, analysis: &mut Analysis, summary: &Summary, map: &[Values], is_resolved: bool) {
        let mut stores = Vec::new();
        for mapped in analysis.map_effects(summary, map).iter().filter(|mapped| mapped.values.has_objects()) {
            if !analysis.diagram.system.field(mapped.effect.field).is_scalar {
                self.stores_references |= is_resolved && analysis.changes_old_objects(mapped);
                stores.push((mapped.holders, mapped.effect.field, mapped.values));
            }
        }
        stores.extend(
            summary
                .transients
                .iter()
                .map(|(node, field, values)| (map[node.index()], *field, analysis.map_targets(values, map))),
        );
        for (holders, field, values) in stores {
            for target in analysis.targets(&self.during, holders, field).0 {
                analysis.put(&mut self.during, target, field, values, false);
            }
        }
    }

    /// One open call: its result so far, and whether it gave an instance new operands.
    fn call(
        &mut self,
        analysis: &mut Analysis,
        open: &OpenCall<crate::effects::summary::Targets>,
        operands: Operands,
        routes: Routes,
    ) -> (Values, bool) {
        let callee = open.key.callee;
        let (mut result, mut has_grown) = (Values::VOID, false);
        let (mut unresolved, mut hopeless) = (Nodes::new(), Nodes::new());
        for node in analysis.diagram.nodes(operands[0]) {
            let unit = match analysis.resolve(callee, node) {
                Target::Nothing => continue,
                Target::Open => {
                    if analysis.is_closing || analysis.is_vague(node) {
                        hopeless.push(node)
                    } else {
                        unresolved.push(node)
                    }
                    continue;
                }
                Target::Unit(unit) => unit,
            };
            let mut given = operands.clone();
            given[0] = Values::one(node);
            if matches!(callee, Callee::Agent { .. }) {
                given.insert(0, analysis.load(&self.during, given[0], FieldId::operand(0)));
            }
            let Some(base) = &analysis.engine.base else { continue };
            let at = match self.instances.iter().position(|instance| instance.unit == Some(unit)) {
                Some(at) => at,
                None => {
                    let summary = base.demand(unit);
                    analysis.absorb(&summary.notes, &routes);
                    if summary.is_top && !analysis.is_closing {
                        let action = self.site.name.map_or(Action::Widened, Action::Call);
                        analysis.top_callee =
                            Some(Trace::new(analysis.place(), action, None, summary.effects[0].witness.0.as_ref()));
                    }
                    if summary.is_pure() || analysis.top_callee.is_some() {
                        continue;
                    }
                    analysis.publish_result(&mut self.during, &summary);
                    let operands = given.iter().map(|_| Values::EMPTY).collect();
                    self.instances.push(Instance {
                        unit: Some(unit),
                        summary: Some(summary),
                        operands,
                        map: Vec::new(),
                        result: Values::EMPTY,
                        is_interrupted: false,
                        routes: routes.clone(),
                    });
                    self.instances.len() - 1
                }
            };
            let instance = &mut self.instances[at];
            let joined = instance.routes.joined(&routes);
            if let Some(summary) = instance.summary.as_ref().filter(|_| !joined.is_like(&instance.routes)) {
                analysis.absorb(&summary.notes, &joined);
                has_grown = true;
            }
            instance.routes = joined;
            for (known, given) in self.instances[at].operands.iter_mut().zip(given) {
                let union = analysis.diagram.union(*known, given);
                has_grown |= std::mem::replace(known, union) != union;
            }
            result = analysis.diagram.union(result, self.instances[at].result);
        }
        for (targets, is_assumed) in
            [(unresolved, false), (hopeless, true)].into_iter().filter(|(targets, _)| !targets.is_empty())
        {
            let mut operands = operands.clone();
            operands[0] = analysis.diagram.set(targets);
            if !is_assumed {
                analysis.disturb(&mut self.during, callee);
            }
            let open_result = analysis.open_result(&self.during, callee, &operands, is_assumed);
            result = analysis.diagram.union(result, open_result);
            let witness = Witness(open.witness.0.as_ref().map(|trace| trace.rerouted(routes.clone())));
            self.remaining.push(Remaining { callee, operands, is_assumed, witness });
        }
        (result, has_grown)
    }
}
