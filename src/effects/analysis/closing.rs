//! From a summary to a final answer, for which no caller will come.

use super::Analysis;
use super::apply::Application;
use crate::effects::budget::{Effort, Size};
use crate::effects::diagram::{Root, Shape, Step};
use crate::effects::evidence::Site;
use crate::effects::narrowing::Coarse;
use crate::effects::summary::{Notes, Summary};
use crate::effects::unit::Plan;
use crate::effects::{Access, Engine, May, Mode, OperandTypes, Outcome};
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
    let exit = analysis.run_body(body, class, feature, None);
    let size = if analysis.diagram.is_evident { Size::EVIDENT } else { Size::FULL };
    Some((analysis.summary(exit, size)?, analysis.sites))
}

/// A summary as a final answer, with its open calls resolved or assumed. `None` if one turns out vast.
pub(in crate::effects) fn close(engine: &Engine, summary: &Summary, entry: &OperandTypes) -> Option<(May, Vec<Site>)> {
    let may = |accesses, notes: &Notes| May {
        accesses,
        assumptions: notes.assumptions.clone(),
        doubts: notes.doubts(),
        causes: notes.causes.clone(),
        is_sketched: notes.is_sketched,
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
    let (diagram, mut accesses) = (&analysis.diagram, Vec::new());
    let is_narrowed = engine.mode == Mode::Writes && !diagram.is_evident;
    for effect in &draft.effects {
        let outcome = if effect.on_return && engine.mode != Mode::Reads { effect.outcome } else { Outcome::Changed };
        let Some((location, trace)) = diagram.location(effect.node, effect.field).zip(effect.witness.0.clone()) else {
            continue;
        };
        let access = Access::new(location, outcome, trace);
        match diagram.parent(effect.node) {
            Some((start, Step::Deep)) if is_narrowed => {
                let write = Coarse { access, start: diagram[start].ty, ways: &diagram.ways, fields: effect.assigned() };
                write.spell_out(engine, entry, &mut accesses);
            }
            Some((start, Step::Star(star)))
                if star.is_coarse
                    && is_narrowed
                    && diagram[start].class.is_some()
                    && diagram[start].shape != Shape::Root(Root::Current) =>
            {
                accesses
                    .extend(engine.narrow_cycle(access, diagram[start].ty).into_iter().flat_map(Access::for_each_once));
            }
            _ => accesses.extend(access.for_each_once()),
        }
    }
    Some((may(accesses, &draft.notes), analysis.sites))
}
