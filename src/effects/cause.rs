//! The places at which the engine gave up detail, so that frames above them have `**`.

use std::cmp::Reverse;
use std::sync::LazyLock;

use petgraph::graph::DiGraph;

use super::graph::Component;
use super::sets::{Numbered, Register, Registered};
use super::{Engine, Unit, budget};
use crate::base::{Map, Order};
use crate::ir::Dynamic;
use crate::system::FeatureId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Limit {
    /// A recursion of this many routines, each counted once for every class that runs it in its own way.
    Recursion(usize),
    /// A body ran out of steps.
    Steps,
    /// A summary had too many paths.
    Paths,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Cause {
    pub limit: Limit,
    /// In a recursion, the one at which it is best cut.
    pub routine: FeatureId,
}

impl Registered for Cause {
    fn register() -> &'static Register<Self> {
        static REGISTER: LazyLock<Register<Cause>> = LazyLock::new(Register::default);
        &REGISTER
    }
}

pub(crate) type Causes = Numbered<Cause>;

impl Engine<'_> {
    /// The routine of a unit, as the static type of a join's target has it.
    pub(super) fn routine_of(&self, unit: Unit) -> Option<FeatureId> {
        match unit {
            Unit::Body { body, .. } => Some(body.feature),
            Unit::Dispatch(Dynamic { class, seed, .. }) => Some(self.binder.system.version(class, seed)?.feature),
            _ => None,
        }
    }

    /// A component as a cause, where a unit by itself would have met `limit`.
    pub(super) fn cause(&self, component: &Component, limit: Limit) -> Option<Cause> {
        if !component.is_recursive() {
            return Some(Cause { limit, routine: self.routine_of(component.members.first()?.0)? });
        }
        let bodies = component.members.iter().filter(|(unit, _)| matches!(unit, Unit::Body { .. })).count();
        Some(Cause { limit: Limit::Recursion(bodies), routine: self.best_cut(component)? })
    }

    /// The routine whose trusted frame would leave the smallest recursion.
    fn best_cut(&self, component: &Component) -> Option<FeatureId> {
        let (system, members) = (self.binder.system, &component.members);
        let positions: Map<Unit, u32> = members.iter().zip(0..).map(|((unit, _), at)| (*unit, at)).collect();
        // The trust in an effective routine does not cover the other versions of its join.
        let is_cut = |unit, routine| {
            matches!(unit, Unit::Body { .. }) || system.member(system.feature(routine).member).is_deferred
        };
        let routines: Vec<_> =
            members.iter().map(|&(unit, _)| self.routine_of(unit).filter(|&routine| is_cut(unit, routine))).collect();
        let calls = members
            .iter()
            .zip(0..)
            .flat_map(|((_, plan), caller)| plan.callees.iter().map(move |callee| (caller, callee)));
        let calls: Vec<(u32, u32)> =
            calls.filter_map(|(caller, callee)| Some((caller, *positions.get(callee)?))).collect();
        let mut counts: Map<FeatureId, usize> = Map::default();
        calls
            .iter()
            .filter_map(|call| routines[call.1 as usize])
            .for_each(|routine| *counts.entry(routine).or_default() += 1);
        // Nobody would trust a container with one frame for all its uses. A once function's is mostly empty.
        let rank = |routine: FeatureId| {
            let class = system.feature(routine).class;
            (
                !system.is_generic(class) && !system.is_of_kernel(class),
                !system.has_plain_body(routine),
                counts[&routine],
                routine,
            )
        };
        let mut candidates: Vec<FeatureId> = counts.keys().copied().collect();
        candidates.order_by_key(|&routine| Reverse(rank(routine)));
        let (onces, others): (Vec<_>, Vec<_>) = candidates.into_iter().partition(|&routine| rank(routine).1);
        let count = (budget::CUT_STEPS / calls.len().max(1)).clamp(1, budget::CUTS);
        let left = |cut: FeatureId| {
            let graph =
                DiGraph::<(), ()>::from_edges(calls.iter().filter(|call| routines[call.1 as usize] != Some(cut)));
            petgraph::algo::kosaraju_scc(&graph).iter().map(Vec::len).max()
        };
        let candidates = onces.into_iter().take(count).chain(others.into_iter().take(count));
        candidates.max_by_key(|&routine| (rank(routine).0, Reverse(left(routine)), rank(routine)))
    }
}
