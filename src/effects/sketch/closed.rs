//! What an open call runs, where the base layer has no summary for that.

use std::collections::VecDeque;
use std::sync::Arc;

use super::builder;
use super::fate::Fates;
use super::gap::Gaps;
use super::net::{Net, Signature};
use super::typed::Typed;
use crate::base::{Set, Shared, cached};
use crate::effects::cause::Cause;
use crate::effects::summary::Summary;
use crate::effects::{Engine, Layer, Unit, budget};

/// What the main layer takes for a unit that an open call runs.
#[derive(Clone)]
pub(in crate::effects) struct Resolved {
    /// Where it has none, what made it too large.
    pub summary: Result<Arc<Summary>, Option<Cause>>,
    /// The others that it rests on.
    pub units: Arc<[Unit]>,
}

/// Those for which the base layer has no summary.
#[derive(Default)]
pub(in crate::effects) struct Closed {
    units: Shared<Unit, Resolved>,
    pub(super) gaps: Gaps,
}

/// It is the base layer's summary. If there is none, it is one sketch of all the bodies that the unit runs and that have
/// none, unless they are too many. The main layer's own summaries cannot serve, since they may wait for the caller's.
pub(in crate::effects) fn resolved(engine: &Engine, base: &Engine, unit: Unit) -> Resolved {
    if let Some(summary) = base.demand(unit) {
        return Resolved { summary: Ok(summary), units: Arc::default() };
    }
    cached(&engine.closed.units, unit, || {
        let mut net = Net::new(engine, vec![Signature::of(engine, unit)], Layer::Base);
        net.positions.insert(unit, 0);
        net.unread.push((unit, 0, Layer::Base));
        let cause = engine.closed.gaps.cause(base, unit);
        cause.into_iter().for_each(|cause| net.notes.causes.insert(cause));
        let Some(typed) = is_short(base, unit).then(|| Typed::of(net)).filter(|typed| !typed.net.is_too_long()) else {
            return Resolved { summary: Err(cause), units: engine.closed.gaps.of(base, unit).units.clone() };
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
