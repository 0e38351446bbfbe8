//! From a summary to a final answer, for which no caller will come.

use super::{Analysis, Effort, call};
use crate::effects::diagram::Values;
use crate::effects::summary::{Budget, Effect, Summary};
use crate::effects::unit::Plan;
use crate::effects::{Access, Effects, Engine, Mode};
use crate::ir::{Body, Var};
use crate::system::{ClassId, FeatureId, Type};

/// A summary as a final answer for `feature` in `class`, with its open calls resolved or assumed.
pub(in crate::effects) fn close(engine: &Engine, summary: &Summary, class: ClassId, feature: FeatureId) -> Effects {
    close_as(engine, summary, class, feature, !engine.binder.system.is_deferred(class), None)
}

pub(in crate::effects) fn close_for_heirs(
    engine: &Engine,
    summary: &Summary,
    class: ClassId,
    feature: FeatureId,
) -> Effects {
    close_as(engine, summary, class, feature, false, None)
}

pub(in crate::effects) fn close_fragment(
    engine: &Engine,
    body: &Body,
    plan: &Plan,
    class: ClassId,
    feature: FeatureId,
) -> Effects {
    let mut analysis = Analysis::new(engine, plan, Effort::CLOSING);
    analysis.is_closing = true;
    let exit = analysis.run_body(body, class, feature);
    let summary = analysis.draft(exit).finish(&mut analysis.diagram, Budget::FULL);
    close_as(engine, &summary, class, feature, false, Some(body))
}

fn close_as(
    engine: &Engine,
    summary: &Summary,
    class: ClassId,
    feature: FeatureId,
    is_exact: bool,
    body: Option<&Body>,
) -> Effects {
    if summary.opens.is_empty() && summary.effects.iter().all(|effect| effect.witness.0.is_none()) {
        return Effects {
            accesses: Vec::new(),
            assumptions: summary.notes.assumptions.clone(),
            doubts: summary.notes.doubts(),
        };
    }
    let system = engine.binder.system;
    let plan = Plan::default();
    let mut analysis = Analysis::new(engine, &plan, Effort::CLOSING);
    analysis.is_closing = true;
    let declared: Vec<&Type> = match body {
        Some(body) => body.arguments.iter().map(|(_, ty)| ty).collect(),
        None => system.signature(feature).arguments.iter().collect(),
    };
    let current = system.closed_type(class);
    let arguments: Vec<Type> = declared.iter().map(|ty| system.view(ty, feature, &current, &current)).collect();
    let arity = arguments.len();
    let mut state = analysis.enter(current, is_exact, arguments, 0);
    let operands = [Var::CURRENT].into_iter().chain((0..arity).map(Var::argument)).map(|var| state[var]).collect();
    let site =
        call::Site { summary, id: 0, name: None, operands, is_recursive: false, routes: None, client_view: None };
    let exit = analysis.apply(&mut state, site).map(|_| state);
    let draft = analysis.draft(exit);
    let access = |effect: Effect<Values>| {
        let (root, steps) = (analysis.diagram.root_of(effect.node)?, analysis.diagram.path(effect.node));
        let is_restored = effect.on_return && effect.values == Values::EMPTY && engine.mode == Mode::Writes;
        Some(Access {
            root,
            steps,
            field: effect.field,
            is_restored,
            is_put_back: effect.is_put_back,
            trace: effect.witness.0?,
        })
    };
    Effects {
        accesses: draft.effects.into_iter().filter_map(access).flat_map(Access::for_each_once).collect(),
        doubts: draft.notes.doubts(),
        assumptions: draft.notes.assumptions,
    }
}
