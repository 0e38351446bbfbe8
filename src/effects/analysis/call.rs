//! Calls: which summaries apply, and their translation from the callee's terms to the caller's.

use std::sync::Arc;

use smallvec::SmallVec;

use super::Analysis;
use super::state::{State, join_into};
use crate::base::Name;
use crate::effects::Routes;
use crate::effects::diagram::{Folding, NodeId, Nodes, OpenKey, Root, Shape, Step, Values};
use crate::effects::routes::Mark;
use crate::effects::scarcity::scaled;
use crate::effects::summary::{Effect, Summary, Targets};
use crate::effects::trace::{Action, Trace};
use crate::effects::unit::{Bound, Unit};
use crate::ir::{Call, Var};
use crate::system::{ClassId, FieldId};

/// A target that splits into more cases than this takes the summary of its static type.
const MAX_CASES: usize = 4;

/// The target, then the arguments.
pub(super) type Operands = SmallVec<[Values; 4]>;

/// What a call runs on some of its targets.
enum Case {
    Unit(Unit),
    /// The join of some of a dynamic call's versions.
    Narrowed(Arc<Summary>),
}

impl Case {
    fn is(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Unit(a), Self::Unit(b)) => a == b,
            (Self::Narrowed(a), Self::Narrowed(b)) => a.is_same(b) && a.notes == b.notes,
            _ => false,
        }
    }
}

/// One application of a summary.
pub(super) struct Site<'s> {
    pub summary: &'s Summary,
    pub id: u32,
    pub name: Option<Name>,
    pub operands: Operands,
    /// Whether the callee is in the caller's own component, so that its paths may grow without end.
    pub is_recursive: bool,
    /// Those that lead to the call, unless it is an ordinary one of the running body.
    pub routes: Option<&'s Routes>,
    /// The static class of the target, for a dynamic call of a library's query.
    pub client_view: Option<ClassId>,
}

/// A callee's effect in the caller's terms.
#[derive(Clone, Copy)]
pub(super) struct Mapped<'s> {
    pub effect: &'s Effect<Targets>,
    pub holders: Values,
    pub values: Values,
}

impl Analysis<'_> {
    pub(super) fn call(&mut self, call: &Call, state: State) -> Option<State> {
        let (plan, id) = (self.level.plan.clone(), self.level.first_site + call.callee.0);
        let Bound::Call(units) = self.bound(&plan, call.callee) else { return Some(state) };
        let is_open = |node: &NodeId| *node != NodeId::VOID && !self.diagram[*node].is_exact;
        if let Some(doubt) = call.doubt.filter(|_| self.diagram.nodes(state[call.target]).iter().any(is_open)) {
            self.assume(doubt, Routes::PENDING);
        }
        let mut cases: SmallVec<[_; 2]> = SmallVec::new();
        units.iter().for_each(|&unit| self.split(unit, state[call.target], &mut cases));
        if cases.is_empty() {
            let mut state = state;
            call.to.into_iter().for_each(|to| state[to] = Values::VOID);
            return Some(state);
        }
        let mut joined = None;
        let count = cases.len();
        for ((case, target), mut state) in cases.into_iter().zip(std::iter::repeat_n(state, count)) {
            let result = if let Case::Unit(Unit::Getter(field)) = case {
                Some(self.read(&state, target, field))
            } else {
                let unit = if let Case::Unit(unit) = case { Some(unit) } else { None };
                let supposed = unit.and_then(|unit| self.supposed_summary(&state, unit, target, call));
                let (summary, is_recursive) = supposed.map_or_else(|| self.summary_of(case), |own| (own, false));
                let operands = std::iter::once(target).chain(call.arguments.iter().map(|&var| state[var])).collect();
                if let Some((unit, level)) =
                    unit.and_then(|unit| Some((unit, self.level_for(unit, &summary, id, &operands)?)))
                {
                    let Some((after, result)) = self.enter_callee(state, call, unit, level, &operands) else {
                        continue;
                    };
                    state = after;
                    Some(result)
                } else {
                    self.apply(
                        &mut state,
                        Site {
                            summary: &summary,
                            id,
                            name: Some(call.name),
                            operands,
                            is_recursive,
                            routes: self.routes_of_call(target),
                            client_view: self.class_of_query(units),
                        },
                    )
                }
            };
            if let Some(result) = result {
                let result = self.with_twinned_agents(call.name, target, result);
                call.to.into_iter().for_each(|to| state[to] = result);
                join_into(&mut joined, Some(state), &mut self.diagram);
            }
        }
        joined
    }

    /// The twin of an agent runs what the original does, which only the original's node tells.
    fn with_twinned_agents(&mut self, name: Name, target: Values, result: Values) -> Values {
        let system = self.diagram.system;
        let Some(routine) = system.known.routine.filter(|_| name == "twin" || name == "standard_twin") else {
            return result;
        };
        let is_agent = |class| system.inherits(class, routine);
        let agents = self.diagram.filter(target, |diagram, node| diagram[node].class.is_some_and(is_agent));
        self.diagram.union(result, agents)
    }

    /// Splits a dynamic call by what is known of each target's type.
    fn split(&mut self, unit: Unit, target: Values, cases: &mut SmallVec<[(Case, Values); 2]>) {
        let Unit::Dispatch(call) = unit else { return cases.push((Case::Unit(unit), target)) };
        let binder = &self.engine.binder;
        let is_solved = self.recursion.is_none_or(|recursion| recursion.get(unit).is_none());
        if is_solved
            && self.engine.solved(unit).is_some_and(|summary| summary.is_pure() && summary.notes.assumptions.is_empty())
        {
            return cases.push((Case::Unit(unit), target));
        }
        let mut groups: SmallVec<[(Case, Nodes); 2]> = SmallVec::new();
        for id in self
            .diagram
            .nodes(target)
            .into_iter()
            .filter(|&id| id != NodeId::VOID && self.diagram.may_be(id, call.class))
        {
            let node = &self.diagram[id];
            let case = match node.class {
                Some(own) if node.is_exact && binder.is_target(call, own) => binder.version(call, own).map(Case::Unit),
                Some(own) if is_solved && (own, node.ty.actuals) != (call.class, call.actuals) => {
                    self.engine.narrowed(call, own, node.ty.actuals).map(Case::Narrowed)
                }
                _ => None,
            };
            let case = case.unwrap_or(Case::Unit(unit));
            match groups.iter_mut().find(|(own, _)| own.is(&case)) {
                Some((_, nodes)) => nodes.push(id),
                None => groups.push((case, [id].into_iter().collect())),
            }
        }
        // The whole join costs as much for all the targets as for some.
        if groups.is_empty()
            || groups.len() > scaled(MAX_CASES)
            || (groups.len() > 1 && groups.iter().any(|(case, _)| case.is(&Case::Unit(unit))))
        {
            return cases.push((Case::Unit(unit), target));
        }
        cases.extend(groups.into_iter().map(|(case, nodes)| (case, self.diagram.set(nodes))));
    }

    /// Also says whether the summary is one of the caller's own component.
    fn summary_of(&mut self, case: Case) -> (Arc<Summary>, bool) {
        let unit = match case {
            Case::Unit(unit) => unit,
            Case::Narrowed(summary) => return (summary, false),
        };
        match self.recursion.and_then(|recursion| recursion.get(unit)) {
            Some((position, summary)) => {
                self.recursive_callees.push(position);
                (summary.clone(), true)
            }
            None => (self.engine.solved(unit).unwrap_or_default(), false),
        }
    }

    /// Applies a summary to `state`, and gives the result unless the call never returns.
    pub(super) fn apply(&mut self, state: &mut State, mut site: Site) -> Option<Values> {
        let summary = site.summary;
        self.absorb(&summary.notes, site.routes.unwrap_or(&Routes::PENDING));
        if summary.is_pure() {
            return Some(Values::VOID);
        }
        if let (true, Some(name), false) = (summary.is_top, site.name, self.is_closing) {
            self.top_callee =
                Some(Trace::new(self.place(), Action::Call(name), None, summary.effects[0].witness.0.as_ref()));
            return None;
        }
        let outer = self.diagram.folding;
        if site.is_recursive {
            self.diagram.folding = outer.max(self.recursion_folding);
        }
        self.publish_result(state, summary);
        let mut map = self.map_roots(state, &mut site, true);
        let result = if summary.opens.is_empty() {
            self.map_paths(state, summary, &mut map, |_| true);
            let mapped = self.map_effects(summary, &map);
            let is_new = |node: &NodeId| !self.diagram[*node].is_outside;
            self.is_given_cursor =
                matches!(site.operands[..], [_, only] if self.diagram.nodes(only).iter().all(is_new));
            self.commit(state, &site, &mapped, &map, false);
            self.is_given_cursor = false;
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
                    ordinal: if *is_single { tag.ordinal | 1 << 30 } else { tag.ordinal },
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
            _ => self.diagram.union_all(targets.iter().map(|target| map[target.index()]).collect()),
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
        let mut transients = Vec::new();
        for (node, field, values) in &site.summary.transients {
            let values = self.map_targets(values, map);
            let targets = self.targets(state, map[node.index()], *field).0.into_iter().filter(|_| values.has_objects());
            transients.extend(targets.map(|target| (target, *field, values)));
        }
        self.fail_within(state, mapped, &transients);
        transients.into_iter().for_each(|(target, field, values)| self.add_transient(target, field, values));
        let (mut last, mut put_back) = (Vec::new(), Vec::new());
        let mut others = Vec::with_capacity(mapped.len());
        let mut mapped = mapped.to_vec();
        let wildcards = mapped.iter_mut().take_while(|mapped| mapped.effect.field == FieldId::ANY);
        let mut wildcards: Vec<_> = wildcards.map(|mapped| (&mut mapped.holders, &mut mapped.values)).collect();
        if !wildcards.is_empty() {
            self.scramble(state, &mut wildcards);
        }
        for Mapped { effect, holders, values } in &mapped {
            let (mut targets, is_sure) = self.targets(state, *holders, effect.field);
            targets.retain(|target| effect.guard.is_none_or(|class| self.diagram.may_be(*target, class)));
            targets.iter().for_each(|&target| self.note_guard(target, effect.field, effect.guard));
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
                _ if effect.is_put_back => {
                    for target in targets {
                        let was_clean =
                            state.position(target, effect.field).map_or(true, |at| state.cells[at].is_put_back);
                        put_back.extend(was_clean.then_some((target, effect.field)));
                        others.push(([target].into_iter().collect(), effect.field, values));
                    }
                }
                _ => others.push((targets, effect.field, values)),
            }
        }
        for (targets, field, values) in others {
            targets.into_iter().for_each(|target| self.put(state, target, field, values, false));
        }
        for (target, field) in put_back {
            if let Ok(at) = state.position(target, field) {
                state.cells[at].is_put_back = true;
            }
        }
        for (target, field, values) in last {
            self.put(state, target, field, values, true);
        }
    }

    fn clear(&mut self, state: &mut State, node: NodeId, field: FieldId, by: Values) {
        let empty = super::state::Cell {
            field,
            node,
            values: Values::EMPTY,
            may_keep: false,
            is_last: false,
            is_put_back: false,
        };
        match state.position(node, field) {
            Ok(at) => {
                self.overwrite(&state.cells[at], by);
                state.cells[at] = empty;
            }
            Err(_) if !self.diagram[node].is_outside && !by.has_objects() => {}
            Err(at) => state.cells.insert(at, empty),
        }
    }

    pub(super) fn touch_all(&mut self, targets: &[NodeId], site: &Site, effect: &Effect<Targets>) {
        let Some(trace) = &effect.witness.0 else { return };
        let is_unseen = |class| {
            site.summary.nodes[effect.node.index()] == Shape::Root(Root::Current)
                && trace.routes.mark != Mark::Promised
                && self.diagram.system.name_in(class, effect.field).is_none()
        };
        let routes = match (site.name, site.routes) {
            (None, None) => trace.routes.clone(),
            _ if site.client_view.is_some_and(is_unseen) => trace.routes.veiled().within(&Routes::PENDING),
            (_, outer) => trace.routes.within(outer.unwrap_or(&Routes::PENDING)),
        };
        for &target in targets {
            match site.name {
                Some(name) => self.touch(target, effect.field, Action::Call(name), Some(trace), routes.clone()),
                None if self.diagram[target].is_outside => {
                    self.record(target, effect.field, trace.rerouted(routes.clone()))
                }
                None => {}
            }
        }
    }

    /// Lets the enclosing rescue clause start from any point inside the callee.
    fn fail_within(&mut self, state: &State, mapped: &[Mapped], transients: &[(NodeId, FieldId, Values)]) {
        if self.failed.is_none() {
            return;
        }
        let mut failed = state.clone();
        for Mapped { effect, holders, values } in mapped {
            let values = self.diagram.union(*values, Values::VOID);
            for target in self.targets(state, *holders, effect.field).0 {
                self.put(&mut failed, target, effect.field, values, false);
            }
        }
        transients.iter().for_each(|&(target, field, values)| self.put(&mut failed, target, field, values, false));
        self.may_fail(&failed);
    }

    /// Folds from the second round of a fixpoint on.
    pub(super) fn fold_in_round(&mut self, outer: Folding, round: u32) {
        self.diagram.folding = outer.max(Folding::in_round(round));
    }
}
