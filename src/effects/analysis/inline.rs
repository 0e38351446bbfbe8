//! Runs a callee's body in its caller's state, where its summary would say too little.
//!
//! A summary allows for every aliasing on entry, and for every class of its arguments. So it may call an
//! agent, or give up, where a caller that passes a new object knows better.

use std::sync::Arc;

use super::Analysis;
use super::call::Operands;
use super::state::State;
use crate::effects::Routes;
use crate::effects::diagram::{Callee, NodeId, Values};
use crate::effects::scarcity::scaled;
use crate::effects::summary::Summary;
use crate::effects::trace::{Action, Trace};
use crate::effects::unit::{Bound, Plan, Unit};
use crate::ir::{Call, LinkId, Var};
use crate::system::FieldId;

/// How many bodies may be entered, one within another, and in all.
const MAX_DEPTH: usize = 12;
const MAX_BODIES: usize = 64;

/// The creation sites of entered bodies lie above those of the routine's own, and below those of open calls.
const FIRST_SITE: u32 = 1 << 18;
const SITES_PER_BODY: u32 = 1 << 12;

/// A body that has been entered from one call.
pub(super) struct Entered {
    /// The call's site.
    site: u32,
    unit: Unit,
    plan: Arc<Plan>,
}

/// The body that is running.
#[derive(Clone, Default)]
pub(super) struct Level {
    /// `None` for the routine's own.
    pub plan: Option<Arc<Plan>>,
    pub first_site: u32,
    depth: usize,
}

impl<'a> Analysis<'a> {
    /// What a link of the running body is bound to, given the plan of its level.
    pub(super) fn bound<'p>(&self, entered: &'p Option<Arc<Plan>>, link: LinkId) -> &'p Bound
    where
        'a: 'p,
    {
        &entered.as_deref().unwrap_or(self.plan).bounds[link.index()]
    }

    /// The level at which to run a callee, if that is worth its cost.
    pub(super) fn level_for(&mut self, unit: Unit, summary: &Summary, site: u32, operands: &Operands) -> Option<Level> {
        let Unit::Body { body, .. } = unit else { return None };
        let binder = &self.engine.binder;
        let is_vague = summary.effects.first().is_some_and(|effect| effect.field == FieldId::ANY)
            || summary.opens.iter().any(|open| open.key.callee == Callee::Agent { is_query: false });
        let is_exact = |&values: &Values| {
            let is_known = |&node: &NodeId| {
                node == NodeId::VOID
                    || (self.diagram[node].is_exact && self.diagram[node].class != binder.system.known.string)
            };
            values.has_objects() && self.diagram.nodes(values).iter().all(is_known)
        };
        // What a rescue clause, a premise or a once function keeps belongs to the routine's own body.
        // A built-in agent call is resolved only through its summary.
        let is_plain = self.failed.is_none()
            && self.supposed.is_none()
            && self.memo.is_none()
            && binder.system.has_plain_body(body.feature)
            && binder.program.body(body).links.len() < SITES_PER_BODY as usize;
        let is_worthwhile =
            is_vague && is_plain && self.level.depth < scaled(MAX_DEPTH) && operands.iter().any(is_exact);
        self.could_enter |= is_worthwhile;
        if !(is_worthwhile && self.effort.enters) {
            return None;
        }
        let known = self.entered.iter().position(|entered| (entered.site, entered.unit) == (site, unit));
        let position = known.or_else(|| {
            (self.entered.len() < scaled(MAX_BODIES)).then(|| {
                self.entered.push(Entered { site, unit, plan: Arc::new(binder.plan(unit)) });
                self.entered.len() - 1
            })
        })?;
        let (plan, first_site) =
            (Some(self.entered[position].plan.clone()), FIRST_SITE + position as u32 * SITES_PER_BODY);
        Some(Level { plan, first_site, depth: self.level.depth + 1 })
    }

    /// Gives the state after the call and its result, unless it never returns.
    pub(super) fn enter_callee(
        &mut self,
        mut state: State,
        call: &Call,
        unit: Unit,
        level: Level,
        operands: &Operands,
    ) -> Option<(State, Values)> {
        let Unit::Body { body, .. } = unit else { return None };
        let (system, callee) = (self.diagram.system, self.engine.binder.program.body(body));
        let (onces, outer_variables) = (state[Var::ONCES], state.push_variables(callee.variables));
        (state[Var::CURRENT], state[Var::ONCES]) = (operands[0], onces);
        for (position, &operand) in operands[1..].iter().enumerate().take(callee.arguments.len()) {
            state[Var::argument(position)] = operand;
        }
        let routes = self.routes_of_call(operands[0]).cloned().unwrap_or(Routes::PENDING);
        let (place, opens, notes) = (self.place(), std::mem::take(&mut self.opens), std::mem::take(&mut self.notes));
        self.notes.absorb_hidden(&notes);
        let file = self.file.replace(system.class(system.feature(body.feature).class).file);
        let (span, links) = (self.span, std::mem::replace(&mut self.links, &callee.links));
        let level = std::mem::replace(&mut self.level, level);
        let (loops, retried) = (std::mem::take(&mut self.loops), self.retried.take());
        let touched = std::mem::take(&mut self.touched);

        let exit = self.run(&callee.block, state);
        self.leave(body, operands, exit.as_ref());

        (self.file, self.span, self.links, self.level) = (file, span, links, level);
        (self.loops, self.retried) = (loops, retried);
        let through_call = |trace: &Arc<Trace>| {
            Trace::by_routes(place, Action::Call(call.name), None, Some(trace), trace.routes.within(&routes))
        };
        for ((node, field), trace) in std::mem::replace(&mut self.touched, touched) {
            self.record(node, field, through_call(&trace));
        }
        for mut open in std::mem::replace(&mut self.opens, opens) {
            open.witness.0 = open.witness.0.as_ref().map(through_call);
            self.add_open(open);
        }
        let own = std::mem::replace(&mut self.notes, notes);
        self.notes.absorb_within(&own, &routes);
        self.top_callee = self.top_callee.as_ref().map(through_call);
        exit.map(|mut state| {
            let result = state[Var::RESULT];
            state.pop_variables(outer_variables);
            (state, result)
        })
    }
}
