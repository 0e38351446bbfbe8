//! The places at which the engine gave up detail, so that frames above them have `**`.

use std::sync::LazyLock;

use super::graph::Component;
use super::sets::{Numbered, Register, Registered};
use super::{Engine, Unit};
use crate::base::Map;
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
    /// In a recursion, the one that the others call most.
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
        let mut calls: Map<Unit, usize> = component.members.iter().map(|(unit, _)| (*unit, 0)).collect();
        component.callees().for_each(|callee| calls.get_mut(&callee).into_iter().for_each(|count| *count += 1));
        let named = calls.into_iter().filter_map(|(unit, count)| Some((count, self.routine_of(unit)?)));
        let bodies = component.members.iter().filter(|(unit, _)| matches!(unit, Unit::Body { .. })).count();
        Some(Cause {
            limit: if component.is_recursive() { Limit::Recursion(bodies) } else { limit },
            routine: named.max()?.1,
        })
    }

    /// The huge recursion that leaves a unit of the base layer with no summary.
    pub(super) fn cause_of_gap(&self, mut unit: Unit) -> Option<Cause> {
        loop {
            let (number, component) = self.binder.graph.component(unit)?;
            let is_below = |callee| self.binder.graph.component(callee).is_some_and(|(own, _)| own != number);
            let below = component.callees().find(|&callee| self.has_no_summary(callee) && is_below(callee));
            match below.filter(|_| !super::component::is_huge(component)) {
                Some(callee) => unit = callee,
                None => return self.cause(component, Limit::Steps),
            }
        }
    }
}
