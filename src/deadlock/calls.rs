//! Calls: local ones, synchronous ones that lend all that is held, and commands that are only logged.

use super::conditions::Act;
use super::holding::{Pinned, State, Value, join};
use super::summary::Context;
use super::walk::{Flow, Frame, Spent, Walker};
use super::world::{Code, Kind, Object, ObjectId, Objects, ProcessorId};
use crate::ir::{self, Assumption, AssumptionKind, Call, Link, Var};
use crate::syntax::ast;
use crate::system::{ClassId, ClassKind, FieldId, Locality, Member};

/// What a call comes to on one object.
#[derive(Clone, Copy)]
enum Callee {
    Code(Code),
    Getter(FieldId),
    Setter(FieldId),
    Unseen,
}

struct Target {
    object: ObjectId,
    /// The position of its processor among those held.
    home: usize,
    is_current: bool,
}

impl Walker<'_> {
    pub(super) fn call(&mut self, frame: &mut Frame, call: &Call, mut state: State) -> Flow {
        let (link, mut target) = (&frame.body.links[call.callee.index()], state.variables[call.target.index()].clone());
        // A call that needs no object, or one on a basic value, runs on a stand-in.
        if let (Link::Exact(class, _), Var::VOID) = (link, call.target) {
            let kinds = self.kinds_of(frame, class).into_iter();
            target = Value::local(kinds.map(|kind| self.world.only(kind, state.own())).collect());
        } else if call.target == Var::CURRENT && target.objects.is_empty() {
            target = Value::local([self.world.only(Kind::Instance(frame.class), state.own())].into());
        }
        if let Some(class) = self.basic_target(link).filter(|_| target.objects.is_empty()) {
            target = Value::local([self.world.only(Kind::Instance(class), state.own())].into());
        }
        let (objects, site, spot) = (self.targets(frame, &state, &target), frame.site, frame.spot);
        let callees = |object| self.callees(frame, link, object).into_iter().map(move |callee| (object, callee));
        let ways: Vec<(ObjectId, Callee)> = objects.into_iter().flat_map(callees).collect();
        let mut go = |(object, callee), mut state: State| {
            (frame.site, frame.spot) = (site, spot);
            let result = self.call_one(
                frame,
                &mut state,
                call,
                Target { object, home: target.home, is_current: call.target == Var::CURRENT },
                callee,
            )?;
            call.to.iter().filter(|to| **to != Var::VOID).for_each(|to| state.variables[to.index()] = result.clone());
            Ok(Some(state))
        };
        let Some((&last, others)) = ways.split_last() else {
            call.to.iter().for_each(|to| state.variables[to.index()] = Value::default());
            return Ok(Some(state));
        };
        let mut after = None;
        for &way in others {
            join(&mut after, go(way, state.clone())?);
        }
        join(&mut after, go(last, state)?);
        Ok(after)
    }

    fn call_one(
        &mut self,
        frame: &mut Frame,
        state: &mut State,
        call: &Call,
        target: Target,
        callee: Callee,
    ) -> Result<Value, Spent> {
        let arguments: Vec<Value> = call.arguments.iter().map(|own| state.variables[own.index()].clone()).collect();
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
        is_basic.then_some(call.class).or(system.known.integer.filter(|&own| system.conforms_to(own, call.class)))
    }

    fn callees(&self, frame: &Frame, link: &Link, object: ObjectId) -> Vec<Callee> {
        let (system, Some(class)) = (self.system, self.world.object(object).class()) else {
            return vec![Callee::Unseen];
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
                self.program.origins.hooks.of(frame.feature, class).iter().map(|own| of_member(own)).collect()
            }
            Link::Initializer(_) if system.expanded_fields(class).next().is_some() => {
                vec![Callee::Code(Code::Initializer(class))]
            }
            _ => Vec::new(),
        }
    }

    /// Runs the agent that is Current.
    pub(super) fn apply(&mut self, frame: &mut Frame, operands: [Var; 2], mut state: State) -> Result<State, Spent> {
        let arguments = operands.map(|var| state.variables[var.index()].clone());
        for &agent in &arguments[0].objects {
            let result = match self.world.object(agent).kind {
                Kind::Agent(_, body, _) => {
                    let target = Target { object: agent, home: 0, is_current: false };
                    self.invoke(frame, &mut state, Code::Body(body), target, arguments.to_vec())?
                }
                _ => {
                    let subject = self.system.feature(frame.feature).name.name;
                    let assumption = Assumption::doubtful(AssumptionKind::Agent, subject);
                    self.round.doubts.insert((frame.spot, super::Doubt::Unseen(assumption)));
                    Value::default()
                }
            };
            state.variables[Var::RESULT.index()].absorb(&result);
        }
        Ok(state)
    }

    fn invoke(
        &mut self,
        frame: &mut Frame,
        state: &mut State,
        code: Code,
        Target { object, home, is_current }: Target,
        mut arguments: Vec<Value>,
    ) -> Result<Value, Spent> {
        let (system, via) = (self.system, if self.body(code).1 { frame.site } else { 0 });
        let starts = self.round.counts.calls.entry((code, object, via)).or_default();
        *starts.entry((frame.activation, frame.site)).or_default() |= frame.is_in_loop;
        let feature = if let Code::Body(ir::BodyId { feature, part: 0 }) = code { Some(feature) } else { None };
        let formals = feature.map_or(&[][..], |own| &system.declaration(own).arguments);
        let target = state.held[home];
        arguments.iter_mut().for_each(|own| self.import(own, target.resource.processor()));
        let is_waited_for = target.is_running
            || self.world.processor(target.resource.processor()).is_passive
            || feature.is_none_or(|own| system.is_query(own));
        let (may_pass, logged) = if is_waited_for { (true, None) } else { self.passing(state, formals, &arguments) };
        let mut without_wait = None;
        if let Some(arguments) = logged {
            self.start(code, object, via, arguments, frame.spot)?;
            let act = Act::Start((target.resource.processor(), feature.unwrap_or(frame.feature)));
            let mut after = state.clone();
            self.act(frame, &mut after, [act]);
            if target.since == self.world.processor(target.resource.processor()).created {
                self.round.creations.insert(act);
            }
            (frame.summary.logs, frame.summary.is_concurrent) = (true, true);
            let same = after.held.iter_mut().filter(|held| held.resource.processor() == target.resource.processor());
            same.for_each(|held| held.is_idle = false);
            if !may_pass {
                *state = after;
                return Ok(Value::default());
            }
            without_wait = Some(after);
        }
        self.synchronize(frame, state, home);
        for (argument, (formal, feature)) in arguments.iter_mut().zip(formals.iter().zip(feature.into_iter().cycle())) {
            if system.locality(feature, &formal.ty, formal.marks) == Locality::Local {
                *argument = Value::on(self.world.on(&argument.objects, target.resource.processor()), home);
            }
        }
        if let Some(result) = feature.and_then(|own| self.of_inert(own, object, home, &arguments)) {
            if feature.is_some_and(|own| !system.is_query(own)) {
                self.note_write(frame, state, &[object].into());
            }
            if let Some(logged) = without_wait {
                *state = logged;
            }
            return Ok(result);
        }
        let mut pinned = if is_current { state.pinned.clone() } else { Pinned::new() };
        arguments.iter_mut().for_each(|own| own.attribute = own.attribute.filter(|_| is_current));
        let (held, named) = state.lent(&self.world, home, &mut arguments, &mut pinned);
        let summary = self.summary(Context { code, current: object, via, arguments, held, pinned })?;
        summary.assigned.iter().for_each(|&field| state.unpin(field));
        frame.summary.assigned.extend(&summary.assigned);
        frame.summary.logs |= summary.logs;
        frame.summary.is_concurrent |= summary.is_concurrent;
        summary.root_waits.iter().for_each(|wait| self.note_root_wait(frame, state, wait.clone()));
        self.act(frame, state, summary.acts.iter().copied());
        state.waited.extend(&summary.waits);
        state.held.iter_mut().for_each(|held| held.is_idle &= !summary.logs);
        summary.answered.iter().filter_map(|&at| named.get(at)).for_each(|&at| state.held[at].is_exclusive = true);
        let result = match named.get(summary.result.home).filter(|_| summary.result.is_sure) {
            Some(&home) => Value { home, ..summary.result.clone() },
            None => {
                let locality = feature.map_or(Locality::Either, |own| system.result_locality(own));
                self.placed(state, Value::on(summary.result.objects.clone(), home), locality)
            }
        };
        if without_wait.is_some() {
            join(&mut without_wait, Some(state.clone()));
            without_wait.into_iter().for_each(|joined| *state = joined);
        }
        Ok(result)
    }

    /// An expanded argument is copied to the processor of the target.
    fn import(&mut self, value: &mut Value, processor: ProcessorId) {
        let system = self.system;
        let is_expanded = |own: Object| own.class().is_some_and(|own| system.class(own).kind == ClassKind::Expanded);
        for id in value.objects.clone() {
            let object = self.world.object(id);
            if is_expanded(object) && object.processor != processor {
                value.objects.remove(&id);
                value.objects.insert(self.world.copy_to(id, processor, &is_expanded));
                value.is_sure = false;
            }
        }
    }

    /// Whether a command may be given something that is held, which makes it synchronous; and if it may be given
    /// nothing such, its arguments then.
    fn passing(&self, state: &State, formals: &[ast::Entity], arguments: &[Value]) -> (bool, Option<Vec<Value>>) {
        let is_held = |processor| state.held.iter().any(|held| held.resource.processor() == processor);
        let is_reference = |class: ClassId| self.system.class(class).kind == ClassKind::Reference;
        let (mut may_pass, mut logged) = (false, Some(Vec::new()));
        for (at, argument) in arguments.iter().enumerate() {
            let mut others = Objects::new();
            for &id in &argument.objects {
                let object = self.world.object(id);
                let is_passed = is_held(object.processor) && object.class().is_none_or(is_reference);
                may_pass |= is_passed;
                let is_surely = argument.is_sure || !self.world.processor(object.processor).is_many;
                others.extend((!is_passed || !is_surely).then_some(id));
            }
            let may_be_void = formals.get(at).is_none_or(|formal| {
                formal.marks.is_detachable || !matches!(formal.ty, ast::Type::Named { .. } | ast::Type::Tuple { .. })
            });
            logged = logged.filter(|_| argument.objects.is_empty() || may_be_void || !others.is_empty());
            logged.iter_mut().for_each(|all| all.push(Value::anywhere(others.clone())));
        }
        (may_pass, logged)
    }
}
