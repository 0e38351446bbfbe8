//! The call graph, as far as it has been asked for, in strongly connected components.

use std::sync::{Mutex, Once, PoisonError};

use petgraph::graph::{DiGraph, NodeIndex};
use rayon::prelude::*;

use super::unit::{Binder, Plan, Unit};
use super::{Stop, memory};
use crate::base::{Map, Order, Set, Shared};

/// Units that all call one another, or one that is in no cycle.
pub(super) struct Component {
    /// Callees first, in an order that depends on nothing but the component.
    pub members: Box<[(Unit, Plan)]>,
    /// For each layer of each engine: lets one thread solve it, while any other waits.
    pub solved: [Once; 8],
    /// Of all that it reaches, if there is a memory.
    pub digest: u64,
}

impl Component {
    pub(super) fn is_large(&self) -> bool {
        super::budget::is_large(self.members.len())
    }

    /// With repeats, and its own members among them.
    pub(super) fn callees(&self) -> impl Iterator<Item = Unit> {
        self.members.iter().flat_map(|(_, plan)| &plan.callees).copied()
    }

    pub(super) fn is_recursive(&self) -> bool {
        !matches!(&self.members[..], [(unit, plan)] if !plan.callees.contains(unit))
    }
}

/// Whether work may be shared with other threads. A thread that holds a [`Once`] must not wait for the pool,
/// since it would take on other tasks meanwhile, and one of them might wait for that very `Once`.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Threads {
    All,
    This,
}

impl Threads {
    pub(super) fn map<T: Sync, U: Send>(self, tasks: &[T], run: impl Fn(&T) -> U + Sync + Send) -> Vec<U> {
        match self {
            Self::All if tasks.len() > 1 => tasks.par_iter().with_max_len(1).map(run).collect(),
            _ => tasks.iter().map(run).collect(),
        }
    }
}

/// Holds, with each unit, all that it calls.
#[derive(Default)]
pub(super) struct Graph {
    /// Their numbers differ between runs.
    components: boxcar::Vec<Component>,
    /// For each unit, its component and its position there.
    units: Shared<Unit, (u32, u32)>,
    growing: Mutex<()>,
}

impl Graph {
    /// With its number.
    pub(super) fn component(&self, unit: Unit) -> Option<(usize, &Component)> {
        let number = self.units.get(&unit)?.0 as usize;
        Some((number, self.components.get(number)?))
    }

    pub(super) fn plan(&self, unit: Unit) -> Option<&Plan> {
        let (number, position) = *self.units.get(&unit)?;
        Some(&self.components.get(number as usize)?.members[position as usize].1)
    }

    pub(super) fn count(&self) -> usize {
        self.components.count()
    }

    /// Adds the roots, and all that they reach.
    pub(super) fn grow(&self, binder: &Binder, roots: &[Unit], threads: Threads) {
        self.grow_unless(&|| false, binder, roots, threads);
    }

    /// Adds nothing if it stops.
    pub(super) fn grow_unless(&self, stop: Stop, binder: &Binder, roots: &[Unit], threads: Threads) {
        let mut found = self.discover(stop, binder, roots, threads);
        if found.is_empty() || stop() {
            return;
        }
        let _growing = self.growing.lock().unwrap_or_else(PoisonError::into_inner);
        found.retain(|(unit, _)| !self.units.contains_key(unit));
        // Callees come first, so that a reader who finds a component finds those below it.
        for members in components(found) {
            let digest = binder.memory.as_ref().map_or(0, |_| memory::digest_of_component(binder, &members));
            let number = self.components.push(Component { members, solved: [const { Once::new() }; 8], digest });
            for (position, (unit, _)) in self.components[number].members.iter().enumerate() {
                self.units.insert(*unit, (number as u32, position as u32));
            }
        }
    }

    fn discover(&self, stop: Stop, binder: &Binder, roots: &[Unit], threads: Threads) -> Vec<(Unit, Plan)> {
        let mut seen = Set::default();
        let mut is_new = |unit: &Unit| seen.insert(*unit) && !self.units.contains_key(unit);
        let mut frontier: Vec<Unit> = roots.iter().copied().filter(&mut is_new).collect();
        let mut found: Vec<(Unit, Plan)> = Vec::new();
        while !frontier.is_empty() && !stop() {
            let first = found.len();
            let plan = |&unit: &Unit| {
                let plan = if stop() { Plan::default() } else { binder.plan(unit) };
                (
                    unit,
                    Plan {
                        digest: binder.memory.as_ref().map_or(0, |_| memory::digest_of_unit(binder, unit, &plan)),
                        ..plan
                    },
                )
            };
            match threads {
                Threads::All => found.par_extend(frontier.par_iter().with_max_len(64).map(plan)),
                Threads::This => found.extend(frontier.iter().map(plan)),
            }
            frontier = found[first..].iter().flat_map(|(_, plan)| &plan.callees).copied().filter(&mut is_new).collect();
        }
        found
    }
}

/// Callees first.
fn components(units: Vec<(Unit, Plan)>) -> Vec<Box<[(Unit, Plan)]>> {
    let mut graph: DiGraph<(), ()> = DiGraph::with_capacity(units.len(), 4 * units.len());
    let nodes: Map<Unit, NodeIndex> = units.iter().map(|(unit, _)| (*unit, graph.add_node(()))).collect();
    for (caller, (_, plan)) in units.iter().enumerate() {
        for &callee in plan.callees.iter().filter_map(|callee| nodes.get(callee)) {
            graph.add_edge(NodeIndex::new(caller), callee, ());
        }
    }
    let mut units: Vec<Option<(Unit, Plan)>> = units.into_iter().map(Some).collect();
    let members = |nodes: Vec<NodeIndex>| {
        let mut members: Box<[_]> = nodes.into_iter().filter_map(|node| units[node.index()].take()).collect();
        if members.len() > 1 {
            callees_first(&mut members);
        }
        members
    };
    petgraph::algo::kosaraju_scc(&graph).into_iter().map(members).collect()
}

/// Sorts into the post-order of a walk from the least unit.
fn callees_first(members: &mut [(Unit, Plan)]) {
    let mut unvisited: Map<Unit, &Plan> = members.iter().map(|(unit, plan)| (*unit, plan)).collect();
    let mut rank: Map<Unit, usize> = Map::default();
    let start = members.iter().map(|(unit, _)| *unit).min();
    let mut stack: Vec<_> =
        start.and_then(|unit| Some((unit, unvisited.remove(&unit)?.callees.iter()))).into_iter().collect();
    while let Some((unit, callees)) = stack.last_mut() {
        match callees.find_map(|callee| Some((*callee, unvisited.remove(callee)?.callees.iter()))) {
            Some(entered) => stack.push(entered),
            None => {
                rank.insert(*unit, rank.len());
                stack.pop();
            }
        }
    }
    members.order_by_key(|(unit, _)| rank.get(unit).copied());
}
