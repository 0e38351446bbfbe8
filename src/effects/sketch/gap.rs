//! What is known of a unit that is too large to be read again for an open call: its once results and its assumptions.

use std::sync::Arc;

use crate::base::{Set, Shared, cached};
use crate::effects::cause::Cause;
use crate::effects::coarse::Ways;
use crate::effects::graph::{Component, Threads};
use crate::effects::sets::{Bits, Register};
use crate::effects::summary::Notes;
use crate::effects::unit::Bound;
use crate::effects::{Engine, Limit, Unit};
use crate::ir::{self, Op, Var};
use crate::system::FieldId;

/// What some code mentions, with all that it calls.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Mentions {
    pub onces: Ways,
    /// Whether it calls an agent as a command, and as a query.
    pub applies: [bool; 2],
    pub notes: Notes,
    /// The numbers of what its open calls may run: the agents that it makes, and every version.
    runs: Bits,
}

/// It may write all that its operands and those once results reach.
pub(super) struct Gap {
    pub mentions: Mentions,
    /// The units that it rests on, besides those that they call.
    pub units: Arc<[Unit]>,
}

#[derive(Default)]
pub(in crate::effects) struct Gaps {
    all: Shared<Unit, Arc<Gap>>,
    /// For each component of the call graph, by its number.
    mentions: Shared<usize, Arc<Mentions>>,
    causes: Shared<usize, Option<Cause>>,
    runs: Register<Unit>,
}

impl Mentions {
    fn absorb(&mut self, other: &Self) {
        self.onces.absorb(&other.onces);
        self.applies = [0, 1].map(|kind| self.applies[kind] || other.applies[kind]);
        self.notes.absorb(&other.notes);
        self.runs.add_all(&other.runs);
    }
}

impl Gaps {
    pub(super) fn of(&self, base: &Engine, unit: Unit) -> Arc<Gap> {
        cached(&self.all, unit, || self.find(base, unit).into())
    }

    fn find(&self, base: &Engine, unit: Unit) -> Gap {
        let (mut all, mut seen, mut units) = (Mentions::default(), Set::default(), vec![unit]);
        all.onces.fields.insert(FieldId::ANY);
        let mut next = 0;
        while next < units.len() {
            base.binder.graph.grow(&base.binder, &units[next..], Threads::This);
            units[next..].iter().for_each(|&unit| all.absorb(&self.mentions(base, unit)));
            next = units.len();
            units.extend(all.runs.ones().filter(|&run| seen.insert(run)).filter_map(|run| self.runs.value(run)));
        }
        Gap { mentions: all, units: units.into() }
    }

    fn mentions(&self, base: &Engine, unit: Unit) -> Arc<Mentions> {
        let graph = &base.binder.graph;
        let known = |number: usize| self.mentions.get(&number).map(|known| known.clone());
        let visit = |(number, component)| (number, component, Component::callees(component));
        let root = graph.component(unit);
        let mut path = Vec::from_iter(root.filter(|root| known(root.0).is_none()).map(visit));
        while let Some((number, component, callees)) = path.last_mut() {
            let is_new = |below: &(usize, _)| below.0 != *number && !self.mentions.contains_key(&below.0);
            if let Some(below) = callees.filter_map(|callee| graph.component(callee)).find(is_new) {
                path.push(visit(below));
                continue;
            }
            let below = Vec::from_iter(component.callees().filter_map(|callee| known(graph.component(callee)?.0)));
            let mut all = self.own_mentions(base, component);
            below.iter().for_each(|below| all.absorb(below));
            let shared = below.iter().find(|below| ***below == all).cloned();
            self.mentions.insert(*number, shared.unwrap_or_else(|| all.into()));
            path.pop();
        }
        root.and_then(|root| known(root.0)).unwrap_or_default()
    }

    fn own_mentions(&self, base: &Engine, component: &Component) -> Mentions {
        let (system, mut own) = (base.binder.system, Mentions::default());
        for (unit, plan) in &component.members {
            let made =
                plan.bounds.iter().filter_map(|bound| if let Bound::Object(tag) = bound { tag.agent } else { None });
            made.for_each(|agent| own.runs.insert(self.runs.number(agent.into())));
            match *unit {
                Unit::Open { class, seed, is_late } => {
                    own.runs.insert(self.runs.number(Unit::every_version(class, seed, is_late)))
                }
                Unit::Body { body, .. } => {
                    let role = system.role_of(body.feature);
                    ir::walk(&base.binder.program.body(body).block, &mut |instruction| match &instruction.op {
                        Op::Assume(assumption) => own.notes.assume(*assumption, role),
                        Op::Call(call) => call.doubt.into_iter().for_each(|doubt| own.notes.assume(doubt, role)),
                        Op::Load { from: Var::ONCES, field, .. } => own.onces.fields.insert(*field),
                        Op::Apply { is_query, .. } => own.applies[usize::from(*is_query)] = true,
                        Op::Unseen { operands, .. } => own.onces.has_all_onces |= operands.contains(&Var::ONCES),
                        Op::Havoc { target, operands } => {
                            own.onces.has_all_onces |= *target == Var::ONCES || operands.contains(&Var::ONCES)
                        }
                        Op::Copy { from, .. } => own.onces.has_all_onces |= *from == Var::ONCES,
                        _ => {}
                    })
                }
                _ => {}
            }
        }
        own
    }

    /// What has left a unit of the base layer with no summary, if that is itself or a recursion. A plain body below it,
    /// such as `print`, may be too much for that layer alone.
    pub(super) fn cause(&self, base: &Engine, unit: Unit) -> Option<Cause> {
        let graph = &base.binder.graph;
        let next = |&(number, component): &(usize, &Component)| {
            let is_below = |callee| graph.component(callee).is_some_and(|(other, _)| other != number);
            // Which callees are solved depends on who asked, but the first one with no summary does not.
            let mut callees = component.callees().filter(|&callee| is_below(callee) && !component.is_large());
            graph.component(callees.find(|&callee| base.demand(callee).is_none())?)
        };
        let (depth, (number, component)) = std::iter::successors(graph.component(unit), next).enumerate().last()?;
        if depth > 0 && !component.is_recursive() {
            return None;
        }
        cached(&self.causes, number, || base.cause(component, Limit::Steps))
    }
}
