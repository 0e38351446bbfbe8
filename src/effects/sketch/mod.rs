//! The cheap analysis beneath the diagrams, for a component that is over budget. It ends in ordinary, coarse summaries.
//!
//! A *sketch* has no heap and no order of events, and so cannot run out. It is one graph for the whole component, of
//! where an object may go: to a callee, into a field and out again, or by a load to what it holds. What an operand
//! can reach in that graph is its *fate*. Storing is not writing: a stored object goes on only to the loads of its
//! field that fit its type.

mod builder;
mod callee;
mod cycles;
mod fate;
mod fields;
mod gap;
mod net;
mod opens;
mod roots;
mod typed;
mod walk;

use std::collections::VecDeque;
use std::sync::Arc;

use super::graph::{Component, Threads};
use super::summary::{Blur, Summary};
use super::unit::Plan;
use super::{Engine, Layer, OperandTypes, Unit, budget, component};
use crate::base::{Set, Shared, cached};
use crate::ir::Body;
use crate::system::FeatureId;
use fate::Fates;
use gap::{Gap, Gaps};
use net::{Net, Signature};
use typed::Typed;

/// The summaries of a component that is over budget. Its callees are solved.
pub(super) fn solve(engine: &Engine, component: &Component, threads: Threads) -> Vec<Arc<Summary>> {
    let members = &component.members;
    let signatures = members.iter().map(|(unit, _)| Signature::of(engine, *unit)).collect();
    let mut net = Net::new(engine, signatures, Layer::Main);
    let is_blurred = |callee| engine.solved(callee).is_some_and(|summary| summary.blur() > Blur::None);
    net.is_fine = !component::is_huge(component) && !component.callees().any(is_blurred);
    net.positions.extend(members.iter().zip(0..).map(|((unit, _), position)| (*unit, position)));
    members.iter().for_each(|(unit, plan)| net.add_text(*unit, plan));
    let fates = Fates::of(Typed::of(net));
    // A memory must know that the component rests on units that it does not call.
    if let Some((first, _)) = members.first().filter(|_| engine.binder.memory.is_some()) {
        engine.resolved.entry(*first).or_default().extend(&fates.typed.net.resolved);
    }
    threads.map(&Vec::from_iter(0..members.len()), |&position| {
        let mut summary = builder::summary(&fates, position);
        engine.review(members[position].0, &mut summary);
        Arc::new(summary)
    })
}

/// The same for a body that is no unit, and stands in `routine`.
pub(super) fn of_body(engine: &Engine, body: &Body, plan: &Plan, routine: FeatureId, entry: &OperandTypes) -> Summary {
    let mut net = Net::new(engine, vec![Signature::of_entry(engine, entry)], Layer::Main);
    walk::walk(&mut net, 0, Some(routine.into()), body, plan);
    builder::summary(&Fates::of(Typed::of(net)), 0)
}

/// A summary with its open calls closed as a sketch's are.
pub(super) fn of_summary(engine: &Engine, summary: Arc<Summary>, entry: &OperandTypes) -> Summary {
    let signature = Signature::of_entry(engine, entry);
    let mut net = Net::new(engine, vec![signature.clone()], Layer::Main);
    let callee = net.summarized(summary, &signature);
    net.run_as(0, callee);
    builder::summary(&Fates::of(Typed::of(net)), 0)
}

/// What the main layer takes for a unit that an open call runs.
#[derive(Clone)]
pub(super) struct Resolved {
    pub summary: Result<Arc<Summary>, Arc<Gap>>,
    /// The others that it rests on.
    pub units: Arc<[Unit]>,
}

/// Those for which the base layer has no summary.
#[derive(Default)]
pub(super) struct Closed {
    units: Shared<Unit, Resolved>,
    gaps: Gaps,
}

/// It is the base layer's summary. If there is none, it is one sketch of all the bodies that the unit runs and that have
/// none, unless they are too many. The main layer's own summaries cannot serve, since they may wait for the caller's.
pub(super) fn resolved(engine: &Engine, base: &Engine, unit: Unit) -> Resolved {
    if let Some(summary) = base.demand(unit) {
        return Resolved { summary: Ok(summary), units: Arc::default() };
    }
    cached(&engine.closed.units, unit, || {
        let mut net = Net::new(engine, vec![Signature::of(engine, unit)], Layer::Base);
        net.positions.insert(unit, 0);
        net.unread.push(unit);
        engine.closed.gaps.cause(base, unit).into_iter().for_each(|cause| net.notes.causes.insert(cause));
        let Some(typed) = is_short(base, unit).then(|| Typed::of(net)).filter(|typed| !typed.net.is_too_long()) else {
            let (gap, units) = engine.closed.gaps.of(base, unit);
            return Resolved { summary: Err(gap.into()), units: units.into() };
        };
        let fates = Fates::of(typed);
        let mut summary = builder::summary(&fates, 0);
        engine.review(unit, &mut summary);
        Resolved { summary: Ok(summary.into()), units: fates.typed.net.resolved.into() }
    })
}

/// Whether a unit calls few enough others that have no summary. It is cheaper to count them than to read them.
fn is_short(base: &Engine, unit: Unit) -> bool {
    let (mut seen, mut pending) = (Set::from_iter([unit]), VecDeque::from([unit]));
    while let Some((_, component)) = pending.pop_front().and_then(|unit| base.binder.graph.component(unit)) {
        let limit = budget::READ_BODIES.get();
        seen.extend(component.members.iter().map(|(member, _)| *member).take(limit + 1));
        for callee in component.callees() {
            if seen.len() > limit {
                return false;
            }
            if !seen.contains(&callee) && base.demand(callee).is_none() {
                seen.insert(callee);
                pending.push_back(callee);
            }
        }
    }
    true
}
