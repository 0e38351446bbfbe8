//! The fixpoint over a call and all that its open calls turn out to be.

use std::sync::Arc;

use super::Analysis;
use super::apply::{Application, Operands};
use super::open::Fate;
use super::state::{State, Strength};

use crate::effects::diagram::{Callee, NodeId, Nodes, Root, Shape, Site, Values};
use crate::effects::summary::{OpenCall, Summary};
use crate::effects::trace::Witness;
use crate::effects::unit::Unit;
use crate::effects::{Engine, Mode, sketch};
use crate::ir::{Dynamic, Versions};
use crate::system::{ClassId, ClassKind, FieldId, Seed};

/// A summary at work: the called one, or that of something that an open call turned out to be.
pub(super) struct Instance {
    pub unit: Option<Unit>,
    pub summary: Option<Arc<Summary>>,
    pub operands: Operands,
    pub map: Vec<Values>,
    pub result: Values,
    /// Whether its summary allows for a failure that is rescued.
    pub is_interrupted: bool,
}

/// A call that stays open.
pub(super) struct Remaining {
    pub callee: Callee,
    pub operands: Operands,
    pub fate: Fate,
    pub witness: Witness,
}

enum Target {
    Nothing,
    Unit(Unit),
    Open,
}

pub(super) struct Resolution<'s> {
    pub applied: &'s Application<'s>,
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
        let is_rescued = resolved.chain([self.applied.summary]).any(|summary| summary.rescues_opens);
        let mut has_changed = false;
        for instance in self.instances[1..].iter_mut().filter(|instance| is_rescued && !instance.is_interrupted) {
            instance.summary = instance.summary.as_ref().map(|summary| Arc::new(summary.interrupted()));
            (instance.is_interrupted, has_changed) = (true, true);
        }
        has_changed
    }

    fn step(&mut self, analysis: &mut Analysis, index: usize) -> bool {
        let held = self.instances[index].summary.clone();
        let summary = held.as_deref().unwrap_or(self.applied.summary);
        let mut map = std::mem::take(&mut self.instances[index].map);
        let stored_references = self.stores_references;
        if index > 0 {
            let mut applied =
                Application { summary, operands: self.instances[index].operands.clone(), ..*self.applied };
            let made_at = Site::Resolved(applied.spot, index as u8);
            let opened: Vec<(usize, Values)> = map
                .iter()
                .copied()
                .enumerate()
                .filter(|(at, _)| matches!(summary.nodes[*at], Shape::Root(Root::Open(_))))
                .collect();
            map = analysis.map_roots(&mut self.during, &mut applied, made_at);
            opened.into_iter().for_each(|(at, values)| map[at] = values);
        }
        let remaps_all = index > 0 || self.stores_references;
        analysis.map_paths(&self.during, summary, &mut map, |open| remaps_all || open.is_some());
        // Evidence needs the states in between only for what runs in them. An agent's target is read there.
        let calls_agent = || summary.opens.iter().any(|open| matches!(open.key.callee, Callee::Agent { .. }));
        if !analysis.diagram.is_evident || self.instances.len() > 1 || (analysis.engine.base.is_some() && calls_agent())
        {
            self.store_weakly(analysis, summary, &map, index);
        }

        let mut has_changed = stored_references != self.stores_references;
        for open in &summary.opens {
            let operands: Operands = open.operands.iter().map(|operand| analysis.map_targets(operand, &map)).collect();

            let root = summary.nodes.iter().position(|shape| *shape == Shape::Root(Root::Open(open.key)));
            let (result, has_grown) = self.call(analysis, open, operands, root.is_some());
            has_changed |= has_grown;
            if let Some(at) = root {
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

    fn store_weakly(&mut self, analysis: &mut Analysis, summary: &Summary, map: &[Values], index: usize) {
        let mapped = analysis.map_effects(summary, map);
        let transients: Vec<_> = summary
            .transients
            .iter()
            .map(|(node, field, values)| (map[node.index()], *field, analysis.map_targets(values, map)))
            .collect();
        for mapped in mapped.iter().filter(|mapped| mapped.values.has_objects()) {
            if !analysis.diagram.system.field(mapped.effect.field).is_scalar {
                self.stores_references |= index > 0 && analysis.changes_old_objects(mapped);
                for target in analysis.targets(&self.during, mapped.holders, mapped.effect.field).0 {
                    analysis.put_midway(&mut self.during, target, mapped.effect, mapped.values);
                }
            }
        }
        for (holders, field, values) in transients {
            for target in analysis.targets(&self.during, holders, field).0 {
                analysis.put(&mut self.during, target, field, values, Strength::Weak);
            }
        }
    }

    /// One open call: its result so far, and whether it gave an instance new operands.
    fn call(
        &mut self,
        analysis: &mut Analysis,
        open: &OpenCall<crate::effects::summary::Targets>,
        operands: Operands,
        is_result_used: bool,
    ) -> (Values, bool) {
        let callee = open.key.callee;
        let (mut result, mut has_grown) = (Values::VOID, false);
        let is_sketch = self.applied.summary.is_sketch && self.applied.name.is_none();
        let (mut unresolved, mut hopeless) = (Nodes::new(), Nodes::new());
        for node in analysis.diagram.nodes(operands[0]) {
            let has_run = is_sketch && analysis.diagram.tag(node).is_some_and(|tag| tag.agent.is_some());
            let unit = match analysis.resolve(callee, node) {
                _ if has_run => continue,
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
                    let summary = (!analysis.fuel.is_lost).then(|| analysis.summary_in(base, unit)).flatten();
                    let Some(summary) = summary.filter(|summary| !summary.is_vast()) else {
                        analysis.fuel.is_lost = true;
                        continue;
                    };
                    analysis.notes.absorb(&summary.notes);
                    if summary.is_pure() && !base.spills.contains_key(&unit) {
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
                    });
                    self.instances.len() - 1
                }
            };

            for (known, given) in self.instances[at].operands.iter_mut().zip(given) {
                let union = analysis.diagram.union(*known, given);
                has_grown |= std::mem::replace(known, union) != union;
            }
            result = analysis.diagram.union(result, self.instances[at].result);
        }
        for (targets, fate) in [(unresolved, Fate::LeftToCaller), (hopeless, Fate::Assumed)]
            .into_iter()
            .filter(|(targets, _)| !targets.is_empty())
        {
            let mut operands = operands.clone();
            operands[0] = analysis.diagram.set(targets);
            if fate == Fate::LeftToCaller {
                analysis.disturb(&mut self.during, callee);
            }
            if is_result_used {
                let open_result = analysis.open_result(&self.during, callee, &operands, fate);
                result = analysis.diagram.union(result, open_result);
            }
            self.remaining.push(Remaining { callee, operands, fate, witness: open.witness.clone() });
        }
        (result, has_grown)
    }
}

impl Analysis<'_> {
    /// That of a unit which an open call runs. Reads have no sketch.
    fn summary_in(&self, base: &Engine, unit: Unit) -> Option<Arc<Summary>> {
        let resolved = (self.engine.mode == Mode::Writes).then(|| sketch::resolved(self.engine, base, unit));
        if let Some(remembered) = self.remembered {
            let others = resolved.iter().flat_map(|resolved| &resolved.units[..]);
            self.engine.resolved.entry(remembered).or_default().extend(others.chain([&unit]));
        }
        resolved.map_or_else(|| base.demand(unit), |resolved| resolved.summary.ok())
    }

    /// What an open call is on one target.
    fn resolve(&self, callee: Callee, target: NodeId) -> Target {
        let (binder, system, node) = (&self.engine.binder, self.diagram.system, &self.diagram[target]);
        let required = match callee {
            Callee::Agent { .. } => system.known.routine,
            Callee::Feature { class, .. } => Some(class),
        };
        if !node.is_object() || required.is_some_and(|class| !self.diagram.may_be(target, class)) {
            return Target::Nothing;
        }
        let unit = match (callee, node.class) {
            (_, Some(class)) if system.class(class).kind == ClassKind::Basic => return Target::Nothing,
            _ if self.engine.base.is_none() => None,
            (Callee::Agent { .. }, _) => self.diagram.tag(target).and_then(|tag| tag.agent).map(Unit::from),
            (Callee::Feature { class, seed, is_late: true, .. }, _) => return self.resolve_late(class, seed, target),
            (Callee::Feature { seed, .. }, Some(class)) => {
                system.version(class, seed).map(|member| match node.is_exact {
                    true => binder.member(class, member),
                    false => binder.dispatch(Dynamic {
                        actuals: node.ty.actuals,
                        all_heirs: node.shape == Shape::Root(Root::Current),
                        ..Dynamic::new(class, seed)
                    }),
                })
            }
            // What a sketch or a budget has left of no known class may still be of any.
            (Callee::Feature { class, seed, .. }, None) if self.is_blurred(target) => {
                Some(Unit::every_version(class, seed, false))
            }
            (Callee::Feature { .. }, None) => None,
        };
        unit.filter(|unit| !matches!(unit, Unit::Open { .. })).map_or(Target::Open, Target::Unit)
    }

    /// The late part of a call waits until the target's actual generic parameters are known, or no caller is left.
    fn resolve_late(&self, declaring: ClassId, seed: Seed, target: NodeId) -> Target {
        let (binder, system, node) = (&self.engine.binder, self.diagram.system, &self.diagram[target]);
        let own_class = node.class.filter(|&class| system.inherits(class, declaring));
        let actuals = if own_class.is_some() { node.ty.actuals } else { [None; 2] };
        let call = Dynamic {
            actuals,
            all_heirs: true,
            versions: Versions::Late,
            ..Dynamic::new(own_class.unwrap_or(declaring), seed)
        };
        let is_known = actuals[0].is_some_and(|actual| !binder.is_universal(actual))
            || own_class.is_some_and(|class| system.class(class).text.generics.is_empty());
        match own_class {
            Some(class) if node.is_exact => binder.version(call, class).map_or(Target::Nothing, Target::Unit),
            _ if !binder.has_targets(call) => Target::Nothing,
            _ if is_known || self.is_blurred(target) || (self.is_closing && !self.is_vague(target)) => {
                Target::Unit(binder.dispatch(call))
            }
            _ => Target::Open,
        }
    }
}
