//! The cheap analysis beneath the diagrams, for a component that is over budget. It ends in ordinary, coarse summaries.
//!
//! A *sketch* has no heap and no order of events, and so cannot run out. It is one graph for the whole component, of
//! where an object may go: to a callee, into a field and out again, or by a load to what it holds. What an operand
//! can reach in that graph is its *fate*. Storing is not writing: a stored object goes on only to the loads of its
//! field that fit its type.

mod builder;
mod callee;
mod closed;
mod cycles;
mod fate;
mod fields;
mod gap;
mod net;
mod opens;
mod reliance;
mod roots;
mod solver;
mod typed;
mod walk;

use std::sync::Arc;

use super::graph::{Component, Threads};
use super::summary::{Blur, Summary};
use super::unit::{Plan, Unit};
use super::{Engine, Layer, OperandTypes};
use crate::ir::Body;
use crate::system::FeatureId;
use fate::Fates;
use net::{Net, Signature};
use typed::Typed;

pub(super) use closed::{Closed, resolved};

/// The summaries of a component that is over budget. Its callees are solved.
pub(super) fn solve(engine: &Engine, component: &Component, threads: Threads) -> Vec<Arc<Summary>> {
    let members = &component.members;
    let signatures = members.iter().map(|(unit, _)| Signature::of(engine, *unit)).collect();
    let mut net = Net::new(engine, signatures, Layer::Main);
    let is_blurred = |callee| engine.solved(callee).is_some_and(|summary| summary.blur() > Blur::None);
    net.is_fine = !component.is_large() && !component.callees().any(is_blurred);
    net.positions.extend(members.iter().zip(0..).map(|((unit, _), position)| (*unit, position)));
    members.iter().enumerate().for_each(|(position, (unit, plan))| net.add_text(*unit, position, Layer::Main, plan));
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
    walk::walk(&mut net, 0, Layer::Main, Some(routine.into()), body, plan);
    builder::summary(&Fates::of(Typed::of(net)), 0)
}

/// A solved unit's summary, with its open calls closed as a sketch's are.
pub(super) fn of_unit(engine: &Engine, unit: Unit, entry: &OperandTypes) -> Summary {
    let mut net = Net::new(engine, vec![Signature::of_entry(engine, entry)], Layer::Main);
    let callee = net.callee(unit, Layer::Main);
    net.run_as(0, callee);
    builder::summary(&Fates::of(Typed::of(net)), 0)
}
