//! Runs a unit with as much detail as its budget allows.

use super::inline::Entering;
use super::state::State;
use super::{Analysis, Recursive, apply};
use crate::effects::budget::{Effort, Size, scarcity};
use crate::effects::component::Recursion;
use crate::effects::diagram::{Callee, Folding, Heirs, Root, Shape, Values};
use crate::effects::evidence::Site;
use crate::effects::summary::Summary;
use crate::effects::unit::{Plan, Unit};
use crate::effects::{Bias, Engine};
use crate::ir::Var;
use crate::system::Type;

/// How much of the paths and of the new objects a run keeps apart.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::effects) enum Grain {
    Detailed,
    Coarse,
    /// Detailed, with few steps and no second attempt.
    Brief,
}

/// Where and how a unit is analysed.
#[derive(Clone, Copy)]
pub(in crate::effects) struct Setting<'a> {
    pub recursion: Option<&'a Recursion>,
    pub folding: Folding,
    pub size: Size,
    /// What to try first.
    pub grain: Grain,
}

impl Setting<'_> {
    pub(in crate::effects) const PLAIN: Self =
        Self { recursion: None, folding: Folding::None, size: Size::FULL, grain: Grain::Detailed };
}

pub(in crate::effects) struct Run {
    pub summary: Summary,
    /// The members of the recursion that it was made from.
    pub read: Vec<usize>,
    pub grain: Grain,
    pub work: usize,
    pub sites: Vec<Site>,
}

/// Analyses a unit other than a join. `None` if it is over budget.
pub(in crate::effects) fn summarize(engine: &Engine, unit: Unit, plan: &Plan, setting: Setting) -> Option<Run> {
    let attempt = |effort, entering| {
        let mut analysis = Analysis::new(engine, plan, effort);
        analysis.recursive = Recursive { within: setting.recursion, folding: setting.folding, read: Vec::new() };
        analysis.entering = entering;
        analysis.remembered = engine.binder.memory.as_ref().map(|_| unit);
        (analysis.run_unit(unit), analysis)
    };
    let mut grain = setting.grain;
    let first = match (unit, grain) {
        (Unit::Body { body, .. }, _) if scarcity::is_forced(body) && engine.bias == Bias::May => return None,
        (Unit::Getter(_) | Unit::Setter(_) | Unit::Open { .. }, _) => Effort::CLOSING,
        (_, Grain::Detailed) => Effort::DETAILED,
        (_, Grain::Coarse) => Effort::COARSE,
        (_, Grain::Brief) => Effort::BESIDE_VAST,
    };
    let (mut exit, mut analysis) = attempt(first, Entering::Needless);
    let mut wasted = 0;
    if grain == Grain::Detailed && analysis.is_exhausted() && !analysis.fuel.is_lost {
        (wasted, grain) = (analysis.diagram.work, Grain::Coarse);
        (exit, analysis) = attempt(Effort::COARSE, Entering::Needless);
    } else if grain == Grain::Detailed && matches!(analysis.entering, Entering::Wanted) && scarcity::may_enter() {
        let (own_exit, mut entered) = attempt(Effort::ENTERING, Entering::Allowed(Vec::new()));
        if entered.is_exhausted() {
            wasted = entered.diagram.work;
        } else {
            wasted = analysis.diagram.work;
            entered.recursive.read.append(&mut analysis.recursive.read);
            (exit, analysis) = (own_exit, entered);
        }
    }
    let summary = analysis.summary_of(unit, exit, setting.size)?;
    Some(Run {
        summary,
        work: analysis.diagram.work + wasted,
        read: analysis.recursive.read,
        grain,
        sites: analysis.sites,
    })
}

impl Analysis<'_> {
    /// `None` if the run is over budget.
    pub(super) fn summary(&mut self, exit: Option<State>, size: Size) -> Option<Summary> {
        (!self.is_exhausted()).then(|| self.draft(exit).finish(&mut self.diagram, size))
    }

    /// The same, as the unit's callers see it.
    pub(super) fn summary_of(&mut self, unit: Unit, exit: Option<State>, size: Size) -> Option<Summary> {
        let mut summary = self.summary(exit, size)?;
        self.engine.review(unit, &mut summary);
        Some(summary)
    }

    pub(super) fn run_unit(&mut self, unit: Unit) -> Option<State> {
        let (engine, plan, system) = (self.engine, self.running.plan, self.diagram.system);
        match (unit, &plan.synthetic) {
            (Unit::Body { body, class, given, .. }, _) => {
                self.running.memo = system
                    .feature(body.feature)
                    .memo
                    .filter(|_| body.part == 0 && !system.has_plain_body(body.feature));
                let text = engine.binder.program.body(body);
                let mut exit = self.run_body(text, class, body.feature, given.guest);
                let roots = [Root::Current].into_iter().chain((0..text.arguments.len()).map(Root::Argument));
                let operands: apply::Operands =
                    roots.map(|root| Values::one(self.diagram.node(Shape::Root(root)))).collect();
                exit.iter_mut().for_each(|exit| self.trust_postcondition(body, &operands, exit));
                exit
            }
            (Unit::Open { class, seed, is_late }, _) => {
                let feature = system.version(class, seed).map(|member| member.feature);
                let arity = feature.map_or(0, |feature| system.signature(feature).arguments.len());
                let mut state = self.enter(Type::Any, Heirs::Included, vec![Type::Any; arity], 0);
                let operands: Vec<Values> =
                    [Var::CURRENT].into_iter().chain((0..arity).map(Var::argument)).map(|var| state[var]).collect();
                let callee = Callee::Feature {
                    class,
                    seed,
                    is_late,
                    is_query: feature.is_some_and(|feature| system.is_query(feature)),
                };
                state[Var::RESULT] = self.leave_open(&mut state, callee, &operands);
                Some(state)
            }
            (_, Some(body)) => {
                self.running.links = &body.links;
                let state =
                    self.enter(Type::Any, Heirs::Included, vec![Type::Any; body.arguments.len()], body.variables);
                self.run(&body.block, state)
            }
            (_, None) => None,
        }
    }
}
