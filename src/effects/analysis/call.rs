//! Calls: which summaries apply, and their translation from the callee's terms to the caller's.

use std::sync::Arc;

use smallvec::SmallVec;

use super::Analysis;
use super::state::{State, join_into};
use crate::base::Name;
use crate::effects::component;
use crate::effects::diagram::{Folding, NodeId, Nodes, OpenKey, Root, Shape, Step, Values};
use crate::effects::summary::{Effect, Notes, Summary, Targets};
use crate::effects::trace::Action;
use crate::effects::unit::{Bound, Unit};
use crate::ir::{Call, Var};
use crate::system::FieldId;

/// A target that splits into more cases than this takes the summary of its static type.
const MAX_CASES: usize = 4;

/// The target, then the arguments.
pub(super) type Operands = SmallVec<[Values; 4]>;

/// One application of a summary.
pub(super) struct Site<'s> {
    pub summary: &'s Summary,
    pub id: u32,
    pub name: Option<Name>,
    pub operands: Operands,
    /// Whether the callee is in the caller's own component, so that its notes are not final.
    pub is_recursive: bool,
}

/// A callee's effect in the caller's terms.
pub(super) struct Mapped<'s> {
    pub effect: &'s Effect<Targets>,
    pub holders: Values,
    pub values: Values,
}

impl Analysis<'_> {
    pub(super) fn call(&mut self, call: &Call, state: State) -> Option<State> {
        let plan = self.plan;
        let Bound::Call(units) = &plan.bounds[call.callee.index()] else { return Some(state) };
        let mut cases: SmallVec<[_; 2]> = SmallVec::new();
        units.iter().for_each(|&unit| self.split(unit, state[call.target], &mut cases));
        if cases.is_empty() {
            let mut state = state;
            call.to.into_iter().for_each(|to| state[to] = Values::VOID);
            return Some(state);
        }
        let mut joined = None;
        for (&(unit, is_narrowed, target), mut state) in cases.iter().zip(std::iter::repeat_n(state, cases.len())) {
            let result = if let Unit::Getter(field) = unit {
                Some(self.read(&state, target, field))
            } else {
                let (summary, is_recursive) = self.summary_of(unit, is_narrowed);
                let operands = std::iter::once(target).chain(call.arguments.iter().map(|&var| state[var])).collect();
                let site = Site { summary: &summary, id: call.callee.0, name: Some(call.name), operands, is_recursive };
                self.apply(&mut state, site)
            };
            if let Some(result) = result {
                call.to.into_iter().for_each(|to| state[to] = result);
                join_into(&mut joined, Some(state), &mut self.diagram);
            }
        }
        joined
    }

    /// Splits a dynamic call by what is known of each target's class. Each case says whether it is a narrower join.
    fn split(&mut self, unit: Unit, target: Values, cases: &mut SmallVec<[(Unit, bool, Values); 2]>) {
        let Unit::Dispatch { class, seed, all_heirs } = unit else { return cases.push((unit, false, target)) };
        let (binder, system) = (&self.engine.binder, self.diagram.system);
        let is_solved = self.recursion.is_none_or(|recursion| recursion.get(unit).is_none());
        let mut groups: SmallVec<[(Unit, Nodes); 2]> = SmallVec::new();
        for node in self
            .diagram
            .nodes(target)
            .into_iter()
            .filter(|&node| node != NodeId::VOID && self.diagram.may_be(node, class))
        {
            let own =
                self.diagram[node].class.filter(|own| system.descendants(class, all_heirs).binary_search(own).is_ok());
            let case = match own {
                Some(own) if self.diagram[node].is_exact && !system.is_deferred(own) => {
                    system.version(own, seed).map(|member| binder.member(own, member))
                }
                Some(own) if own != class && is_solved => {
                    let is_implemented =
                        system.descendants(own, all_heirs).iter().any(|&heir| !system.is_deferred(heir));
                    is_implemented
                        .then(|| binder.dispatch(own, seed, all_heirs))
                        .filter(|case| !matches!(case, Unit::Open { .. }))
                }
                _ => None,
            };
            let case = case.unwrap_or(unit);
            match groups.iter_mut().find(|(own, _)| *own == case) {
                Some((_, nodes)) => nodes.push(node),
                None => groups.push((case, [node].into_iter().collect())),
            }
        }
        if groups.is_empty() || groups.len() > MAX_CASES {
            return cases.push((unit, false, target));
        }
        for (case, nodes) in groups {
            cases.push((case, case != unit && matches!(case, Unit::Dispatch { .. }), self.diagram.set(nodes)));
        }
    }

    fn summary_of(&mut self, unit: Unit, is_narrowed: bool) -> (Arc<Summary>, bool) {
        let engine = self.engine;
        if is_narrowed {
            let known = engine.narrowed.get(&unit).map(|summary| summary.clone());
            let summary = known.unwrap_or_else(|| {
                let summary = component::summarize(engine, unit, &engine.binder.plan(unit));
                engine.narrowed.insert(unit, summary.clone());
                summary
            });
            return (summary, false);
        }
        match self.recursion.and_then(|recursion| recursion.get(unit)) {
            Some((position, summary)) => {
                self.recursive_callees.push(position);
                (summary.clone(), true)
            }
            None => (engine.solved(unit).unwrap_or_default(), false),
        }
    }

    /// Applies a summary to `state`, and gives the result unless the call never returns.
    pub(super) fn apply(&mut self, state: &mut State, mut site: Site) -> Option<Values> {
        let summary = site.summary;
        self.notes.absorb(&summary.notes);
        if summary.is_pure() {
            return Some(Values::VOID);
        }
        let outer = self.diagram.folding;
        if site.is_recursive {
            self.diagram.folding = outer.max(self.recursion_folding);
        }
        let mut map = self.map_roots(state, &mut site, true);
        let result = if summary.opens.is_empty() {
            self.map_paths(state, summary, &mut map, |_| true);
            let mapped = self.map_effects(summary, &map);
            self.commit(state, &site, &mapped, &map, false);
            summary.result.as_ref().map(|result| self.map_targets(result, &map))
        } else {
            self.apply_with_open_calls(state, &site, map)
        };
        self.diagram.folding = outer;
        if result.is_none() {
            self.abandon(state);
        }
        result.map(|result| if result == Values::EMPTY { Values::VOID } else { result })
    }

    /// What each root and fresh node of a summary is in the caller. With `is_once`, the call runs just once here.
    pub(super) fn map_roots(&mut self, state: &mut State, site: &mut Site, is_once: bool) -> Vec<Values> {
        let mut map = vec![Values::EMPTY; site.summary.nodes.len()];
        for (slot, shape) in map.iter_mut().zip(&site.summary.nodes) {
            if let Shape::Fresh { tag, is_single, .. } = shape {
                // A summary may have a single node and a merged one under one tag.
                let tag = crate::effects::diagram::Tag {
                    ordinal: if *is_single { tag.ordinal | 0x4000 } else { tag.ordinal },
                    ..*tag
                };
                *slot = Values::one(self.allocate(state, &mut site.operands, site.id, tag, *is_single && is_once));
            }
        }
        for (slot, shape) in map.iter_mut().zip(&site.summary.nodes) {
            match shape {
                Shape::Void => *slot = Values::VOID,
                Shape::Root(Root::Current) => *slot = site.operands[0],
                Shape::Root(Root::Argument(position)) => {
                    *slot = site.operands.get(position + 1).copied().unwrap_or(Values::VOID)
                }
                Shape::Root(Root::Onces) => *slot = state[Var::ONCES],
                _ => {}
            }
        }
        map
    }

    /// Evaluates in `state` the paths that start at a root that `wanted` accepts.
    pub(super) fn map_paths(
        &mut self,
        state: &State,
        summary: &Summary,
        map: &mut [Values],
        wanted: impl Fn(Option<OpenKey>) -> bool,
    ) {
        let mut opens: Vec<Option<OpenKey>> = Vec::new();
        for (index, shape) in summary.nodes.iter().enumerate() {
            let open = match shape {
                _ if summary.opens.is_empty() => None,
                Shape::Root(Root::Open(key)) => Some(*key),
                Shape::Step(parent, _) => opens[parent.index()],
                _ => None,
            };
            opens.extend((!summary.opens.is_empty()).then_some(open));
            if let Shape::Step(parent, step) = shape
                && wanted(open)
            {
                map[index] = match (map[parent.index()], step) {
                    (from, _) if !from.has_objects() => from,
                    (from, Step::Field(field)) => self.load(state, from, *field),
                    (from, _) => self.reach(state, from, step),
                };
            }
        }
    }

    pub(super) fn map_targets(&mut self, targets: &Targets, map: &[Values]) -> Values {
        match targets[..] {
            [only] => map[only.index()],
            _ => {
                let nodes = targets.iter().flat_map(|target| self.diagram.nodes(map[target.index()])).collect();
                self.diagram.set(nodes)
            }
        }
    }

    pub(super) fn map_effects<'s>(&mut self, summary: &'s Summary, map: &[Values]) -> Vec<Mapped<'s>> {
        let felt = summary.effects.iter().filter(|effect| map[effect.node.index()].has_objects());
        felt.map(|effect| Mapped {
            effect,
            holders: map[effect.node.index()],
            values: self.map_targets(&effect.values, map),
        })
        .collect()
    }

    /// Makes a callee's stores, which were all mapped in the state before the call.
    /// If an open call may have `interfered`, no store is sure and nothing is known to be restored.
    pub(super) fn commit(
        &mut self,
        state: &mut State,
        site: &Site,
        mapped: &[Mapped],
        map: &[Values],
        interfered: bool,
    ) {
        self.fail_within(state, site, mapped, map);
        let mut last = Vec::new();
        let mut others = Vec::with_capacity(mapped.len());
        for Mapped { effect, holders, values } in mapped {
            let (targets, is_sure) = self.targets(state, *holders, effect.field);
            self.touch_all(&targets, site, effect);
            let is_scalar = self.diagram.system.field(effect.field).is_scalar;
            let is_strong = is_sure && !effect.may_keep && !interfered && *values != Values::EMPTY;
            let values = match interfered {
                true if is_scalar || *values == Values::EMPTY => Values::VOID,
                true => self.diagram.union(*values, Values::VOID),
                false => *values,
            };
            match targets[..] {
                _ if !effect.on_return => {}
                [only] if is_strong && effect.is_last => last.push((only, effect.field, values)),
                // The callee's stores may have come in any order, so all of them clear before any adds.
                [only] if is_strong => {
                    self.clear(state, only, effect.field, values);
                    others.push((targets, effect.field, values));
                }
                _ => others.push((targets, effect.field, values)),
            }
        }
        for (targets, field, values) in others {
            targets.into_iter().for_each(|target| self.put(state, target, field, values, false));
        }
        for (target, field, values) in last {
            self.put(state, target, field, values, true);
        }
    }

    fn clear(&mut self, state: &mut State, node: NodeId, field: FieldId, by: Values) {
        let empty = super::state::Cell { field, node, values: Values::EMPTY, may_keep: false, is_last: false };
        match state.position(node, field) {
            Ok(at) => {
                self.overwrite(&state.cells[at], by, state.is_opened);
                state.cells[at] = empty;
            }
            Err(_) if !self.diagram[node].is_outside && !by.has_objects() => {}
            Err(at) => state.cells.insert(at, empty),
        }
    }

    pub(super) fn touch_all(&mut self, targets: &[NodeId], site: &Site, effect: &Effect<Targets>) {
        let Some(trace) = &effect.witness.0 else { return };
        for &target in targets {
            match site.name {
                Some(name) => self.touch(target, effect.field, Action::Call(name), Some(trace)),
                None if self.diagram[target].is_outside => {
                    drop(self.touched.entry((target, effect.field)).or_insert_with(|| trace.clone()))
                }
                None => {}
            }
        }
    }

    /// Lets the enclosing rescue clause start from any point inside the callee.
    fn fail_within(&mut self, state: &State, site: &Site, mapped: &[Mapped], map: &[Values]) {
        if self.failed.is_none() {
            return;
        }
        let notes = &site.summary.notes;
        let unsteady = if site.is_recursive { u64::MAX } else { notes.unsteady };
        let mut failed = state.clone();
        let mut anything = Values::VOID;
        if unsteady != 0 {
            let mut sources = site.operands.clone();
            sources.extend((notes.reads_onces || site.is_recursive).then(|| state[Var::ONCES]));
            let made = site.summary.nodes.iter().zip(map).filter(|(shape, _)| matches!(shape, Shape::Fresh { .. }));
            let made: Vec<Values> = made.map(|(_, values)| *values).chain([self.unknown_objects()]).collect();
            anything = self.anything_from(state, &sources, &Step::Deep);
            anything = made.iter().fold(anything, |all, &more| self.diagram.union(all, more));
            for node in made.into_iter().filter_map(Values::only) {
                self.put(&mut failed, node, FieldId::ANY, anything, false);
            }
        }
        for Mapped { effect, holders, values } in mapped {
            let passing = if unsteady & Notes::bit(effect.field) != 0 { anything } else { Values::VOID };
            let values = self.diagram.union(*values, passing);
            for target in self.targets(state, *holders, effect.field).0 {
                self.put(&mut failed, target, effect.field, values, false);
            }
        }
        self.may_fail(&failed);
    }

    /// Folds from the second round of a fixpoint on.
    pub(super) fn fold_in_round(&mut self, outer: Folding, round: u32) {
        self.diagram.folding = outer.max(Folding::in_round(round));
    }
}
