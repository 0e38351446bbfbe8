//! The open calls of a sketch: what they run, by the types of their targets and the agents that are made.

use smallvec::smallvec;

use super::callee::Passed;
use super::net::{Point, Points, Site};
use super::typed::{Group, Typed};
use crate::base::Set;
use crate::effects::diagram::{Callee, Tag, TypeId};
use crate::effects::{Layer, Unit};
use crate::ir::{Dynamic, Versions};
use crate::system::FieldId;

#[derive(Default)]
pub(super) struct Opens {
    pub has_run_agents: bool,
    /// The calls with the callees that have got their operands, and the agents that have.
    entered: Set<(u32, usize)>,
    run: Set<(Callee, Tag)>,
}

impl Typed<'_> {
    /// Resolves an open call on a target of a type. Gives the group of that target within the callee.
    pub(super) fn call(&mut self, position: u32, ty: TypeId) -> Option<Group> {
        let callee = self.net.callee(self.versions(self.net.calls[position as usize].callee, ty)?, Layer::Base);
        if self.opens.entered.insert((position, callee)) {
            let call = &self.net.calls[position as usize];
            let (operands, onces, to) = ([&[Points::new()], &call.arguments[..]].concat(), call.onces, call.result);
            self.run(Site::Call(position), callee, Passed { operands: &operands, onces }, to);
        }
        self.arrive(self.net.entries[callee].operands[0], ty)
    }

    fn run(&mut self, site: Site, callee: usize, passed: Passed, result: Point) {
        self.note_run(site, callee);
        self.net.enter(callee, passed);
        self.net.pass(&self.net.entries[callee].result.clone(), result);
    }

    /// All that an open call can run on a target of a type.
    fn versions(&self, callee: Callee, ty: TypeId) -> Option<Unit> {
        let (binder, system) = (&self.net.engine.binder, self.net.engine.binder.system);
        let Callee::Feature { class: declaring, seed, is_late, .. } = callee else { return None };
        if ty == TypeId::ONCES || ty.class.is_some_and(|class| !system.overlap(class, declaring)) {
            return None;
        }
        let has_feature =
            |&class: &_| system.version(class, seed).is_some() && (!is_late || system.inherits(class, declaring));
        let Some(class) = ty.class.filter(has_feature) else {
            return Some(Unit::every_version(declaring, seed, is_late));
        };
        let versions = if is_late { Versions::Late } else { Versions::All };
        let call = Dynamic { actuals: ty.actuals, all_heirs: true, versions, ..Dynamic::new(class, seed) };
        match binder.dispatch(call) {
            _ if is_late && !binder.has_targets(call) => None,
            Unit::Open { .. } => Some(Unit::every_version(class, seed, is_late)),
            unit => Some(unit),
        }
    }

    /// Runs each agent that is made, and that may come to a call. Says whether there was a new one.
    pub(super) fn run_agents(&mut self) -> bool {
        let opens =
            self.net.opens.iter().map(|(&callee, open)| (callee, open.target, open.operands, open.onces, open.result));
        let (count, opens) = (self.opens.run.len(), Vec::from_iter(opens));
        for (callee, target, operands, onces, result) in opens {
            let procedure = self.net.engine.binder.system.known.procedure;
            let is_waiting = |(tag, _): &(&Tag, &Point)| {
                tag.agent.is_some()
                    && !(callee.is_query() && tag.class == procedure)
                    && !self.opens.run.contains(&(callee, **tag))
            };
            let waiting: Vec<(Tag, Point)> =
                self.net.made.iter().filter(is_waiting).map(|(&tag, &at)| (tag, at)).collect();
            if !self.passed(waiting.iter().map(|agent| agent.1)).any(|node| node.point == Some(target)) {
                continue;
            }
            self.opens.has_run_agents = true;
            for (tag, agent) in waiting {
                self.opens.run.insert((callee, tag));
                let Some(body) = tag.agent.map(|agent| self.net.callee(agent.into(), Layer::Base)) else { continue };
                let operands = [self.net.load(&[agent], FieldId::operand(0)), smallvec![agent], smallvec![operands]];
                self.run(Site::Agent(callee), body, Passed { operands: &operands, onces }, result);
            }
        }
        self.opens.run.len() > count
    }
}
