//! Calls: which summaries apply to which of their targets.

use std::sync::Arc;

use smallvec::SmallVec;

use super::Analysis;
use super::apply::{Application, Operands};
use super::state::State;
use crate::base::Name;
use crate::effects::budget;
use crate::effects::diagram::{NodeId, Nodes, Values};
use crate::effects::evidence::Source;
use crate::effects::summary::Summary;
use crate::effects::unit::{Bound, Unit};
use crate::ir::{Call, flow};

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

impl Analysis<'_> {
    pub(super) fn call(&mut self, call: &Call, state: State) -> Option<State> {
        let Bound::Call(units) = &self.running.plan.bounds[call.callee.index()] else { return Some(state) };
        let is_open = |node: &NodeId| *node != NodeId::VOID && !self.diagram[*node].is_exact;
        if let Some(doubt) = call.doubt.filter(|_| self.diagram.nodes(state[call.target]).iter().any(is_open)) {
            self.assume(doubt);
        }
        let mut cases: SmallVec<[_; 2]> = SmallVec::new();
        units.iter().for_each(|&unit| self.split(unit, state[call.target], &mut cases));
        let is_possible = |(case, target): &(Case, Values)| match case {
            Case::Unit(Unit::Body { class, .. }) => self
                .diagram
                .nodes(*target)
                .iter()
                .any(|&node| node != NodeId::VOID && self.diagram.may_be(node, *class)),
            _ => true,
        };
        if units.len() > 1 && cases.iter().any(is_possible) {
            cases.retain(|case| is_possible(case));
        }
        if cases.is_empty() {
            let mut state = state;
            call.to.into_iter().for_each(|to| state[to] = Values::VOID);
            return Some(state);
        }
        let mut joined = None;
        let count = cases.len();
        for ((case, target), state) in cases.into_iter().zip(std::iter::repeat_n(state, count)) {
            if let Some((mut state, result)) = self.call_case(call, units, case, target, state) {
                let mut result = self.with_twinned_agents(call.name, target, result);
                if call.is_positioning && call.arguments.is_empty() {
                    result = self.save_position(&state, target, result);
                }
                self.record_result(result);
                call.to.into_iter().for_each(|to| state[to] = result);
                flow::join(self, &mut joined, Some(state));
            }
        }
        joined
    }

    /// Gives the state after the call and its result, unless it never returns.
    fn call_case(
        &mut self,
        call: &Call,
        units: &[Unit],
        case: Case,
        target: Values,
        mut state: State,
    ) -> Option<(State, Values)> {
        let (unit, summary) = match case {
            Case::Unit(Unit::Getter(field)) => {
                let result = self.read(&state, target, field);
                return Some((state, result));
            }
            Case::Unit(unit) => (Some(unit), self.supposed_summary(&state, unit, target, call)),
            Case::Narrowed(summary) => (None, Some(summary)),
        };
        let in_recursion = unit.filter(|_| summary.is_none()).and_then(|unit| self.recursive.within?.get(unit));
        self.recursive.read.extend(in_recursion.map(|(position, _)| position));
        let summary =
            summary.or_else(|| in_recursion.map(|(_, summary)| summary.clone())).or_else(|| self.engine.solved(unit?));
        let Some(summary) = summary else {
            self.fuel.is_lost = true;
            return None;
        };
        let operands: Operands = std::iter::once(target).chain(call.arguments.iter().map(|&var| state[var])).collect();
        let spot = self.running.spot(call.callee);
        if let Some((unit, body)) = unit.and_then(|unit| Some((unit, self.admit(unit, &summary, spot, &operands)?))) {
            return self.enter_callee(state, call, (unit, &summary), body, &operands);
        }

        let first_site = self.sites.len();
        let mut spilling = self.spilling_versions(unit, units, target);
        if self.recorder.is_some() {
            self.record_call(&state, &summary, &Vec::from_iter(spilling.drain(..).map(|(unit, _)| unit)), &operands);
        }
        for (version, position) in spilling {
            if let Some(source) = Source::of(self.engine, version, position) {
                self.note_site(&state, source, call.name, &operands);
            }
        }
        let application = Application {
            summary: &summary,
            spot,
            name: Some(call.name),
            operands,
            is_recursive: in_recursion.is_some(),

            sets_back: call.is_positioning && call.arguments.len() == 1,
        };
        let result = self.apply(&mut state, application)?;
        self.sites[first_site..].iter_mut().for_each(|site| site.nodes = self.diagram.len());
        Some((state, result))
    }

    /// In a run for evidence: the callee, or else the versions that a narrowed call runs, each with its place in the recursion.
    fn spilling_versions(&self, callee: Option<Unit>, units: &[Unit], target: Values) -> Vec<(Unit, Option<usize>)> {
        let narrowed = |unit: &Unit| match *unit {
            Unit::Dispatch(call) if self.engine.spills.contains_key(unit) => {
                let nodes = self.diagram.nodes(target).into_iter().map(|node| &self.diagram[node]);
                let known = nodes.filter_map(|node| Some((node.class?, node.ty.actuals)));
                known.flat_map(|(class, actuals)| self.engine.binder.narrowed_versions(call, class, actuals)).collect()
            }
            _ => Vec::new(),
        };
        match callee {
            _ if !self.diagram.is_evident => Vec::new(),
            Some(unit) => vec![(unit, self.recursive.within.and_then(|recursion| Some(recursion.get(unit)?.0)))],
            None => units.iter().flat_map(narrowed).map(|version| (version, None)).collect(),
        }
    }

    /// The twin of an agent runs what the original does, which only the original's node tells.
    fn with_twinned_agents(&mut self, name: Name, target: Values, result: Values) -> Values {
        let system = self.diagram.system;
        let Some(routine) =
            system.known.routine.filter(|_| result.has_objects() && (name == "twin" || name == "standard_twin"))
        else {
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
        let is_solved = self.recursive.within.is_none_or(|recursion| recursion.get(unit).is_none());
        if is_solved
            && !(self.diagram.is_evident && self.engine.spills.contains_key(&unit))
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
                Some(class) if node.is_exact && binder.is_target(call, class) => {
                    binder.version(call, class).map(Case::Unit)
                }
                Some(class) if is_solved && (class, node.ty.actuals) != (call.class, call.actuals) => {
                    self.engine.narrowed(call, class, node.ty.actuals).map(Case::Narrowed)
                }
                _ => None,
            };
            let case = case.unwrap_or(Case::Unit(unit));
            match groups.iter_mut().find(|(grouped, _)| grouped.is(&case)) {
                Some((_, nodes)) => nodes.push(id),
                None => groups.push((case, [id].into_iter().collect())),
            }
        }
        // The whole join costs as much for all the targets as for some.
        if groups.is_empty()
            || groups.len() > budget::CASES.get()
            || (groups.len() > 1 && groups.iter().any(|(case, _)| case.is(&Case::Unit(unit))))
        {
            return cases.push((Case::Unit(unit), target));
        }
        cases.extend(groups.into_iter().map(|(case, nodes)| (case, self.diagram.set(nodes))));
    }
}
