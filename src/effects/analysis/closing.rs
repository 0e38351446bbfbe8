//! From a summary to a final answer, for which no caller will come.

use super::Analysis;
use super::apply::Application;
use crate::effects::budget::{Effort, Size};
use crate::effects::diagram::Values;
use crate::effects::evidence::Site;
use crate::effects::summary::{Effect, Notes, Summary};
use crate::effects::unit::Plan;
use crate::effects::{Access, Engine, Entry, May, Mode, Outcome};
use crate::ir::{Body, Var};
use crate::system::{ClassId, FeatureId};

/// The summary of a body that is no unit, unless it is over budget.
pub(in crate::effects) fn summarize_fragment(
    engine: &Engine,
    body: &Body,
    plan: &Plan,
    class: ClassId,
    feature: FeatureId,
) -> Option<(Summary, Vec<Site>)> {
    let mut analysis = Analysis::new(engine, plan, Effort::CLOSING);
    analysis.is_closing = true;
    let exit = analysis.run_body(body, class, feature);
    let size = if analysis.diagram.is_evident { Size::EVIDENT } else { Size::FULL };
    Some((analysis.summary(exit, size)?, analysis.sites))
}

/// A summary as a final answer, with its open calls resolved or assumed. `None` if one is over budget.
pub(in crate::effects) fn close(engine: &Engine, summary: &Summary, entry: &Entry) -> Option<(May, Vec<Site>)> {
    let may = |accesses, notes: &Notes| May {
        accesses,
        assumptions: notes.assumptions.clone(),
        doubts: notes.doubts(),
        is_sketched: false,
    };
    if summary.opens.is_empty() && summary.effects.iter().all(|effect| effect.witness.0.is_none()) {
        return Some((may(Vec::new(), &summary.notes), Vec::new()));
    }
    let plan = Plan::default();
    let mut analysis = Analysis::new(engine, &plan, Effort::CLOSING);
    analysis.is_closing = true;
    let arity = entry.arguments.len();
    let mut state = analysis.enter(entry.current.clone(), entry.heirs, entry.arguments.clone(), 0);
    let operands = [Var::CURRENT].into_iter().chain((0..arity).map(Var::argument)).map(|var| state[var]).collect();
    let site =
        Application { summary, spot: Default::default(), name: None, operands, is_recursive: false, sets_back: false };
    let exit = analysis.apply(&mut state, site).map(|_| state);
    if analysis.fuel.is_lost {
        return None;
    }
    let draft = analysis.draft(exit);
    let access = |effect: Effect<Values>| {
        let outcome = if effect.on_return && engine.mode != Mode::Reads { effect.outcome } else { Outcome::Changed };
        Some(Access::new(analysis.diagram.location(effect.node, effect.field)?, outcome, effect.witness.0?))
    };
    let accesses = draft.effects.into_iter().filter_map(access).flat_map(Access::for_each_once).collect();
    Some((may(accesses, &draft.notes), analysis.sites))
}
