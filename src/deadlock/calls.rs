//! Calls: the objects that each may be made on, and what it runs on each.

use super::Doubt;
use super::holding::{State, Value, join};
use super::invocation::Target;
use super::walk::{Flow, Frame, Spent, Walker};
use super::world::{Code, Kind, ObjectId};
use crate::ir::{self, Assumption, AssumptionKind, Call, Link, Var};
use crate::project::Role;
use crate::syntax::ast;
use crate::system::{ClassId, ClassKind, FieldId, Member};

/// What a call comes to on one object.
#[derive(Clone, Copy)]
enum Callee {
    Code(Code),
    Getter(FieldId),
    Setter(FieldId),
    Unseen,
}

impl Walker<'_> {
    /// The kernel's text stands for the real one, which may make each of its calls any number of times.
    pub(super) fn call(&mut self, frame: &mut Frame, call: &Call, mut state: State) -> Flow {
        if self.system.role_of(frame.feature) != Role::Kernel {
            return self.call_once(frame, call, state);
        }
        let (outer, site, spot) = (std::mem::replace(&mut frame.is_in_loop, true), frame.site, frame.spot);
        let after = loop {
            let (before, after) = (state.clone(), self.call_once(frame, call, state.clone())?);
            // A second call waits for more than the first only if that has logged a command.
            after.iter().filter(|_| frame.summary.logs).for_each(|after| state.absorb(after));
            (frame.site, frame.spot) = (site, spot);
            if state == before {
                break after;
            }
        };
        frame.is_in_loop = outer;
        Ok(after)
    }

    fn call_once(&mut self, frame: &mut Frame, call: &Call, mut state: State) -> Flow {
        let (link, mut target) = (&frame.body.links[call.callee.index()], state[call.target].clone());
        // A call that needs no object, or one on a basic value, runs on a stand-in.
        if let (Link::Exact(class, _), Var::VOID) = (link, call.target) {
            let kinds = self.kinds_of(frame, class).into_iter();
            target = Value::local(kinds.map(|kind| self.world.only(kind, state.processor())).collect());
        } else if call.target == Var::CURRENT && target.objects.is_empty() {
            target = Value::local([self.world.only(Kind::Instance(frame.class), state.processor())].into());
        }
        if let Some(class) = self.basic_target(link).filter(|_| target.objects.is_empty()) {
            target = Value::local([self.world.only(Kind::Instance(class), state.processor())].into());
        }
        let (objects, site, spot) = (self.targets(frame, &state, &target), frame.site, frame.spot);
        let callees = |object| self.callees(frame, link, object).into_iter().map(move |callee| (object, callee));
        let ways: Vec<(ObjectId, Callee)> = objects.into_iter().flat_map(callees).collect();
        let mut go = |(object, callee), mut state: State| {
            (frame.site, frame.spot) = (site, spot);
            let result = self.call_on(
                frame,
                &mut state,
                call,
                Target { object, home: target.home, is_current: call.target == Var::CURRENT },
                callee,
            )?;
            call.to.into_iter().for_each(|to| state.set(to, result.clone()));
            Ok(Some(state))
        };
        let Some((&last, others)) = ways.split_last() else {
            call.to.into_iter().for_each(|to| state.set(to, Value::default()));
            return Ok(Some(state));
        };
        let mut after = None;
        for &way in others {
            join(&mut after, go(way, state.clone())?);
        }
        join(&mut after, go(last, state)?);
        Ok(after)
    }

    fn call_on(
        &mut self,
        frame: &mut Frame,
        state: &mut State,
        call: &Call,
        target: Target,
        callee: Callee,
    ) -> Result<Value, Spent> {
        let arguments: Vec<Value> = call.arguments.iter().map(|&var| state[var].clone()).collect();
        Ok(match callee {
            Callee::Code(code) => self.invoke(frame, state, code, target, arguments)?,
            Callee::Getter(field) => {
                self.synchronize(frame, state, target.home);
                self.loaded(state, call.target, [target.object].into(), field)
            }
            Callee::Setter(field) => {
                let values = arguments.into_iter().flat_map(|value| value.objects).collect();
                self.assign(frame, state, &[target.object].into(), field, &values);
                Value::default()
            }
            Callee::Unseen => {
                let is_unknown = self.world.object(target.object).class().is_none();
                if is_unknown && !self.is_inert_target(&frame.body.links[call.callee.index()]) {
                    self.round.doubts.insert((frame.spot, Doubt::UnknownTarget(call.name)));
                }
                let assumption = match self.world.object(target.object).kind {
                    Kind::Unseen(Some(made_by)) => made_by,
                    _ => Assumption::doubtful(AssumptionKind::OpenCall, call.name),
                };
                self.unseen(frame, state, &[&[call.target], &call.arguments[..]].concat(), Some(assumption))
            }
        })
    }

    /// A class that the target of a call may have although it is no object. Such a call can still give one, as `out` does.
    fn basic_target(&self, link: &Link) -> Option<ClassId> {
        let (system, Link::Dynamic(call, _)) = (self.system, link) else { return None };
        let is_basic = system.class(call.class).kind == ClassKind::Basic;
        is_basic
            .then_some(call.class)
            .or(system.known.integer.filter(|&integer| system.conforms_to(integer, call.class)))
    }

    fn callees(&self, frame: &Frame, link: &Link, object: ObjectId) -> Vec<Callee> {
        let (system, Some(class)) = (self.system, self.world.object(object).class()) else {
            return if matches!(link, Link::Initializer(_)) { Vec::new() } else { vec![Callee::Unseen] };
        };
        let of_member = |member: &Member| match member.field {
            Some(field) if !system.routine(member.feature).is_some_and(ast::Routine::initializes) => {
                Callee::Getter(field)
            }
            _ => Callee::Code(Code::Body(member.feature.into())),
        };
        let dynamic = |call: &ir::Dynamic| match system.version(class, call.seed) {
            Some(member) => vec![of_member(member)],
            None => system.class(class).unknown_ancestor.map(|_| Callee::Unseen).into_iter().collect(),
        };
        match link {
            Link::OnCurrent(seed) => system.versions(class, *seed).map(of_member).collect(),
            Link::Setter(seed) => {
                system.versions(class, *seed).filter_map(|member| member.field.map(Callee::Setter)).collect()
            }
            Link::Precursor(feature) => vec![Callee::Code(Code::Body((*feature).into()))],
            Link::Dynamic(call, _) => dynamic(call),
            Link::Among(among) => dynamic(&among.call),
            Link::Exact(_, seed) => system.version(class, *seed).map(of_member).into_iter().collect(),
            Link::Hooks => {
                self.program.origins.hooks.of(frame.feature, class).iter().map(|hook| of_member(hook)).collect()
            }
            Link::Initializer(_) if system.expanded_fields(class).next().is_some() => {
                vec![Callee::Code(Code::Initializer(class))]
            }
            Link::Initializer(_) => Vec::new(),
            Link::Joined(_)
            | Link::MayBeArgument
            | Link::Conjecture
            | Link::Class(_)
            | Link::String(_)
            | Link::Agent { .. } => {
                vec![Callee::Unseen]
            }
        }
    }

    /// Runs the agent that is Current.
    pub(super) fn apply(&mut self, frame: &mut Frame, operands: [Var; 2], mut state: State) -> Result<State, Spent> {
        let arguments = operands.map(|var| state[var].clone());
        for &agent in &arguments[0].objects {
            let result = match self.world.object(agent).kind {
                Kind::Agent(_, body, _) => {
                    let target = Target { object: agent, home: 0, is_current: false };
                    self.invoke(frame, &mut state, Code::Body(body), target, arguments.to_vec())?
                }
                _ => {
                    let subject = self.system.feature(frame.feature).name.name;
                    let assumption = Assumption::doubtful(AssumptionKind::Agent, subject);
                    self.round.doubts.insert((frame.spot, Doubt::Unseen(assumption)));
                    Value::default()
                }
            };
            state.variables[Var::RESULT.index()].absorb(&result);
        }
        Ok(state)
    }
}
