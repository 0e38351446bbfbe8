//! Follows the sources of a body's variables, and lists what it does with them.

use std::sync::Arc;

use super::{FieldSet, Origin, Shared, Sketch, Source, Sources, unite};
use crate::base::{FileId, Map, Name, Place, Span};
use crate::effects::unit::{Bound, Plan, Unit};
use crate::effects::{Engine, Mark};
use crate::ir::{Assumption, AssumptionKind, Block, Body, Call, Instruction, LinkId, Op, Var};
use crate::project::Role;
use crate::system::{FeatureId, FieldId};

pub(super) enum Deed {
    Store {
        holders: Sources,
        field: FieldId,
        value: Sources,
        mark: Mark,
    },
    /// The reference is put where any code may find it.
    Keep(Sources),
    /// The operands are the target, and then the arguments. A join's calls have no name.
    Call {
        callee: Unit,
        operands: Vec<Sources>,
        name: Option<Name>,
    },
}

pub(super) struct Event {
    pub deed: Deed,
    pub place: Option<Place>,
}

#[derive(Default)]
pub(super) struct Events {
    pub list: Vec<Event>,
    pub result: Sources,
    pub has_rescue: bool,
}

pub(super) type Callees<'c> = &'c mut dyn FnMut(Unit) -> Arc<Sketch>;

pub(super) fn unit(engine: &Engine, unit: Unit, plan: &Plan, callees: Callees, shared: &mut Shared) -> Events {
    let system = engine.binder.system;
    let (own, file) = match (unit, &plan.synthetic) {
        (Unit::Body { body, .. }, _) => (engine.binder.program.body(body), engine.binder.traced_file(body.feature)),
        (_, Some(body)) => (&**body, None),
        _ => {
            let mut walker = Walker::new(engine, plan, None, callees, shared);
            let operands: Vec<Sources> = entry(engine.binder.arity(unit), 0).into_iter().collect();
            let operands: Vec<Sources> =
                operands[..1].iter().chain(&operands[Var::argument(0).index()..]).cloned().collect();
            for &version in &plan.callees {
                let result = walker.invoke(version, operands.clone(), None);
                unite(&mut walker.events.result, result);
            }
            return walker.events;
        }
    };
    let mut walker = Walker::new(engine, plan, file, callees, shared);
    walker.is_once = matches!(unit, Unit::Body { body, .. } if body.part == 0 && !system.has_plain_body(body.feature));
    walker.routine = if let Unit::Body { body, .. } = unit { Some(body.feature) } else { None };
    walker.walk(own)
}

pub(super) fn body(
    engine: &Engine,
    body: &Body,
    plan: &Plan,
    file: Option<FileId>,
    callees: Callees,
    shared: &mut Shared,
) -> Events {
    Walker::new(engine, plan, file, callees, shared).walk(body)
}

type Variables = Vec<Sources>;

fn entry(arguments: usize, variables: usize) -> Variables {
    let mut state = vec![Sources::new(); variables.max(Var::argument(arguments).index())];
    state[Var::CURRENT.index()].push(Source::At(Origin::Current));
    state[Var::ONCES.index()].push(Source::At(Origin::Onces));
    for position in 0..arguments {
        state[Var::argument(position).index()].push(Source::At(Origin::Argument(position as u32)));
    }
    state
}

/// Says whether `into` grew. `None` is a point that is never reached.
fn join(into: &mut Option<Variables>, state: &Variables) -> bool {
    let Some(into) = into else { return into.replace(state.clone()).is_none() };
    let grown = into.iter_mut().zip(state).filter(|(ours, theirs)| ours != theirs);
    grown.fold(false, |has_grown, (ours, theirs)| unite(ours, theirs.iter().copied()) | has_grown)
}

struct Walker<'w> {
    engine: &'w Engine<'w>,
    plan: &'w Plan,
    file: Option<FileId>,
    span: Span,
    routine: Option<FeatureId>,
    /// A once function that is called again from its own body gives its result so far.
    is_once: bool,
    callees: &'w mut dyn FnMut(Unit) -> Arc<Sketch>,
    shared: &'w mut Shared,
    events: Events,
    /// The last fixpoint of each loop, or nested loops would cost exponential time.
    loops: Map<*const Instruction, Option<Variables>>,
    /// Within a body that has a rescue clause: the states in which it may fail.
    failed: Option<Variables>,
    retried: Option<Variables>,
}

impl<'w> Walker<'w> {
    fn new(
        engine: &'w Engine<'w>,
        plan: &'w Plan,
        file: Option<FileId>,
        callees: &'w mut dyn FnMut(Unit) -> Arc<Sketch>,
        shared: &'w mut Shared,
    ) -> Self {
        let (span, events, loops) = Default::default();

        Self {
            engine,
            plan,
            file,
            span,
            routine: None,
            is_once: false,
            callees,
            shared,
            events,
            loops,
            failed: None,
            retried: None,
        }
    }

    fn walk(mut self, body: &Body) -> Events {
        let exit = self.run(&body.block, entry(body.arguments.len(), body.variables));
        self.events.result = exit.map(|mut exit| exit.swap_remove(Var::RESULT.index())).unwrap_or_default();
        self.events
    }

    fn emit(&mut self, deed: Deed) {
        let place = self.file.map(|file| Place { file, span: self.span });
        self.events.list.push(Event { deed, place });
    }

    fn run(&mut self, block: &Block, mut state: Variables) -> Option<Variables> {
        for instruction in block {
            self.span = instruction.span;

            state = self.execute(instruction, state)?;
            if self.failed.is_some() {
                join(&mut self.failed, &state);
            }
        }
        Some(state)
    }

    fn execute(&mut self, instruction: &Instruction, mut state: Variables) -> Option<Variables> {
        let all = |state: &Variables, vars: &[Var]| {
            let mut all = Sources::new();
            unite(&mut all, vars.iter().flat_map(|var| &state[var.index()]).copied());
            all
        };
        match &instruction.op {
            Op::Copy { to, from } | Op::TypeTest { to, from, .. } => state[to.index()] = state[from.index()].clone(),
            Op::Load { to, from, field } => state[to.index()] = self.load(&state[from.index()], *field),
            Op::Reload { to, from, field } => {
                let now = self.load(&state[from.index()], *field);
                unite(&mut state[to.index()], now);
            }
            Op::Store { target, field, from } => {
                let mark = self.engine.mark_of_store(self.routine, *field);
                self.store(&state[target.index()], *field, state[from.index()].clone(), mark);
            }
            Op::Touch { target, field, from } => {
                self.store(&state[target.index()], *field, state[from.index()].clone(), Mark::Same);
            }
            Op::Memoize { from, .. } => self.emit(Deed::Keep(state[from.index()].clone())),
            Op::CopyFields { to, from, class } => self.copy_fields(&state[to.index()], &state[from.index()], *class),
            Op::Create { to, .. } => state[to.index()] = [Source::New].into_iter().collect(),
            Op::Call(call) => self.call(call, &mut state),
            Op::Apply { agent, operands, .. } => {
                state[Var::RESULT.index()] = self.surrender(all(&state, &[*agent, *operands, Var::ONCES]));
            }
            Op::Sum { to, .. } => state[to.index()].clear(),
            Op::Unseen { to, operands, is_assumed } => {
                state[to.index()] = self.anything_below(all(&state, operands));
                unite(&mut state[to.index()], is_assumed.then_some(Source::At(Origin::Assumed)));
            }
            Op::Havoc { target, operands } => {
                self.surrender(state[target.index()].clone());
                self.emit(Deed::Keep(all(&state, operands)));
            }
            Op::Assume(assumption) => self.assume(*assumption),
            Op::Provided(link) => match &self.plan.bounds[link.index()] {
                Bound::Flag(false) => return None,
                Bound::Call(units) if units.is_empty() => return None,
                _ => {}
            },
            Op::Choice { branches, live } => {
                let mut joined = None;
                for branch in branches {
                    let Some(mut end) = self.run(branch, state.clone()) else { continue };
                    end.iter_mut().skip(live.index()).for_each(Sources::clear);
                    join(&mut joined, &end);
                }
                return joined;
            }
            Op::Loop { head, body, live } => return self.repeat(instruction, [head, body], *live, state),
            Op::Repeat { body, .. } => {
                return self.repeat(instruction, [&Block::default(), body], Var::new(state.len()), state);
            }
            Op::Attempt { body, handler } => return self.attempt(body, handler, state),
            Op::Retry => {
                join(&mut self.retried, &state);
                return None;
            }
            Op::Fail => return None,
            Op::Cut(..) | Op::Bind(..) | Op::Observe(_) | Op::Scoop(_) | Op::Read { .. } => {}
        }
        Some(state)
    }

    fn assume(&mut self, assumption: Assumption) {
        self.shared.notes.assume(assumption, Role::Reported);
    }

    fn load(&mut self, holders: &Sources, field: FieldId) -> Sources {
        self.shared.fields.followed.insert(field);
        let mut loaded = Sources::new();
        unite(&mut loaded, holders.iter().filter_map(|holder| holder.field(self.engine.binder.system, field)));
        loaded
    }

    fn store(&mut self, holders: &Sources, field: FieldId, value: Sources, mark: Mark) {
        self.shared.fields.assigned.insert(field);
        self.emit(Deed::Store { holders: holders.clone(), field, value, mark });
    }

    fn copy_fields(&mut self, to: &Sources, from: &Sources, class: LinkId) {
        let Bound::Object(tag) = self.plan.bounds[class.index()] else { return };
        let system = self.engine.binder.system;
        for field in tag.class.map(|class| system.copied_fields(class)).unwrap_or_default() {
            let value = self.load(from, field);
            self.store(to, field, value, Mark::Plain);
        }
        if let Some(subject) = tag.class.and_then(|class| system.class(class).unknown_ancestor) {
            self.assume(Assumption::doubtful(AssumptionKind::UnknownClass, subject));
            self.surrender(to.iter().chain(from).copied().collect());
        }
    }

    /// Hands objects to code that may assign any field of all that they reach. Gives what it may return.
    fn surrender(&mut self, objects: Sources) -> Sources {
        (self.shared.fields.assigned, self.shared.fields.followed) = (FieldSet::All, FieldSet::All);
        self.emit(Deed::Keep(objects));
        [Source::New].into_iter().collect()
    }

    fn anything_below(&mut self, operands: Sources) -> Sources {
        self.shared.fields.followed = FieldSet::All;
        self.holding(&operands)
    }

    /// An object that is, reaches or is reached from these.
    fn holding(&mut self, objects: &Sources) -> Sources {
        let mut sources = Sources::new();
        let below = |&source: &Source| match source {
            Source::At(Origin::Current) => Source::New,
            Source::At(origin) => Source::Below(origin),
            other => other,
        };
        unite(&mut sources, objects.iter().map(below).chain([Source::New]));
        if objects.contains(&Source::At(Origin::Current)) {
            self.emit(Deed::Keep([Source::At(Origin::Current)].into_iter().collect()));
        }
        sources
    }

    fn call(&mut self, call: &Call, state: &mut Variables) {
        let Bound::Call(units) = &self.plan.bounds[call.callee.index()] else { return };
        call.doubt.into_iter().for_each(|doubt| self.assume(doubt));
        if self.is_once {
            self.emit(Deed::Keep(state[Var::RESULT.index()].clone()));
        }
        let mut result = Sources::new();
        for &unit in units {
            let operands = [&call.target].into_iter().chain(&call.arguments).map(|var| state[var.index()].clone());
            let own = self.invoke(unit, operands.collect(), Some(call.name));
            unite(&mut result, own);
        }
        if let Some(to) = call.to {
            state[to.index()] = result;
        }
    }

    /// Gives the result.
    fn invoke(&mut self, callee: Unit, operands: Vec<Sources>, name: Option<Name>) -> Sources {
        let (sketch, mut result) = ((self.callees)(callee), Sources::new());
        for &source in &sketch.result {
            let objects = source.origin().map(|origin| in_caller(self.engine, origin, &operands));
            let objects = match (source, objects) {
                (Source::At(_), Some(objects)) => objects,
                (Source::Below(_), Some(objects)) => self.holding(&objects),
                _ => [Source::New].into_iter().collect(),
            };
            unite(&mut result, objects);
        }
        self.emit(Deed::Call { callee, operands, name });
        result
    }

    fn repeat(
        &mut self,
        key: &Instruction,
        [head, body]: [&Block; 2],
        live: Var,
        state: Variables,
    ) -> Option<Variables> {
        let (mut entry, mut next, first) =
            (self.loops.remove(&std::ptr::from_ref(key)).flatten(), Some(state), self.events.list.len());
        let (mut exit, mut is_first) = (None, true);
        while let Some(mut state) = next {
            state.iter_mut().skip(live.index()).for_each(Sources::clear);
            if !(join(&mut entry, &state) | std::mem::take(&mut is_first)) {
                break;
            }
            // The last round does all that the earlier ones did.
            self.events.list.truncate(first);
            exit = self.run(head, entry.clone()?);
            next = exit.clone().and_then(|state| self.run(body, state));
        }
        self.loops.insert(std::ptr::from_ref(key), entry);
        exit
    }

    fn attempt(&mut self, body: &Block, handler: &Block, state: Variables) -> Option<Variables> {
        self.events.has_rescue = true;
        let mut entry = Some(state);
        loop {
            self.failed.clone_from(&entry);
            let exit = self.run(body, entry.clone()?);
            self.failed.take().and_then(|failed| self.run(handler, failed));
            if !self.retried.take().is_some_and(|retried| join(&mut entry, &retried)) {
                return exit;
            }
        }
    }
}

/// What a callee's origin is to its caller.
pub(super) fn in_caller(engine: &Engine, origin: Origin, operands: &[Sources]) -> Sources {
    let operand = |position: usize| operands.get(position).cloned().unwrap_or_default();
    match origin {
        Origin::Current => operand(0),
        Origin::Attribute(field) => {
            operands[0].iter().filter_map(|holder| holder.field(engine.binder.system, field)).collect()
        }
        Origin::Argument(position) => operand(1 + position as usize),
        Origin::Onces | Origin::Assumed => [Source::At(origin)].into_iter().collect(),
    }
}
