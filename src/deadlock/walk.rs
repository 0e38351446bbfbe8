//! Runs the core language on abstract objects, round after round, until nothing grows.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::conditions::{Act, Condition};
use super::cycles::Wait;
use super::doubts::Exposure;
use super::holding::{State, Task, Value, join};
use super::summary::{Context, Summary};
use super::world::{Activation, Code, Counts, Kind, Object, Objects, ProcessorId, Site, World};
use super::{Doubt, Resource, Runtime, Spot};
use crate::base::{Map, Set};
use crate::effects::Engine;
use crate::ir::{
    Assumption, AssumptionKind, Block, Body, BodyId, ClassRef, Instruction, Link, LinkId, Op, Program, Var,
};
use crate::system::{ClassId, FeatureId, FieldId, FieldKind, Locality, System, Type};

/// A step is one instruction in one context.
const MAX_STEPS: usize = 1_000_000;

/// The budget has run out.
pub(super) struct Spent;

/// The state after some code, or `None` if no run gets through it.
pub(super) type Flow = Result<Option<State>, Spent>;

/// What one round finds. Only the last counts, which has seen every object.
#[derive(Default)]
pub(super) struct Round {
    pub summaries: Map<Context, Option<Rc<Summary>>>,
    /// The contexts whose earlier summaries stood in for them, in a recursion.
    pub recursive: Set<Context>,
    /// How many contexts count against their budget.
    pub concurrent: usize,
    pub counts: Counts,
    pub waits: BTreeSet<Wait>,
    /// For each wait of the root procedure: the commands that it may have logged by then.
    pub started: BTreeMap<Rc<Wait>, BTreeSet<Task>>,
    pub conditions: BTreeSet<Condition>,
    /// A processor may wait for the resource, and then act so.
    pub precedes: BTreeSet<(ProcessorId, Resource, Act)>,
    /// All that each asynchronous call may do.
    pub tasks: BTreeMap<Task, BTreeSet<Act>>,
    /// Those of them that are creation procedures.
    pub creations: BTreeSet<Act>,
    pub exposures: BTreeSet<Exposure>,
    pub doubts: BTreeSet<(Spot, Doubt)>,
    pub assumptions: BTreeSet<Assumption>,
}

impl Round {
    /// Whether any asynchronous call may do this.
    pub(super) fn does(&self, act: Act) -> bool {
        self.tasks.values().any(|acts| acts.contains(&act))
    }
}

pub(super) struct Walker<'a> {
    pub system: &'a System,
    pub program: &'a Program<'a>,
    engine: &'a Engine<'a>,
    pub runtime: Runtime,
    pub world: World,
    pub round: Round,
    /// The summaries of recursive contexts, from the rounds before.
    pub earlier: Map<Context, Rc<Summary>>,
    /// The processors that some wait condition asks.
    pub watched: BTreeSet<ProcessorId>,
    /// Each is kept for good, so that its instructions keep their addresses. With whether it creates a processor.
    pub bodies: Map<Code, (Rc<Body>, bool)>,
    /// The classes that each formal generic may stand for.
    actuals: OnceCell<Map<(ClassId, usize), Vec<ClassId>>>,
    pub depth: usize,
    pub root: Task,
    steps: usize,
}

/// One run of one body.
pub(super) struct Frame<'b> {
    pub body: &'b Body,
    pub activation: Activation,
    /// Whose text it is, and the class of Current there.
    pub feature: FeatureId,
    pub class: ClassId,
    pub spot: Spot,
    pub site: Site,
    pub is_in_loop: bool,
    /// Whether it is a once routine for the whole process.
    pub is_unique: bool,
    pub summary: Summary,
    /// The latest assumption, which is why the next unseen code is unseen.
    pub assumed: Option<Assumption>,
    /// Within a routine that has a rescue clause: every state so far, and those that `retry` starts from.
    pub rescue: Option<(Option<State>, Option<State>)>,
}

impl<'a> Walker<'a> {
    pub(super) fn new(program: &'a Program<'a>, engine: &'a Engine<'a>, runtime: Runtime, root: FeatureId) -> Self {
        let (world, round, earlier, watched, bodies) = Default::default();
        Self {
            system: program.system,
            program,
            engine,
            runtime,
            world,
            round,
            earlier,
            watched,
            bodies,
            actuals: OnceCell::new(),
            depth: 0,
            root: (ProcessorId::ROOT, root),
            steps: 0,
        }
    }

    pub(super) fn settle(&mut self, class: ClassId, start: Spot) -> Result<(), Spent> {
        self.world.add_root(class, start);
        let root = self.world.only(Kind::Instance(class), ProcessorId::ROOT);
        let code = Code::Body(start.feature.into());
        loop {
            (self.round, self.world.has_grown) = (Round::default(), false);
            self.round.counts.unique.push((code, root, 0));
            self.start(Code::Initializer(class), root, 0, Vec::new(), start)?;
            self.start(code, root, 0, Vec::new(), start)?;
            self.world.count(&self.round.counts);
            if !self.world.has_grown {
                return Ok(());
            }
        }
    }

    pub(super) fn spend(&mut self, steps: usize) -> Result<(), Spent> {
        self.steps += steps;
        if self.steps > MAX_STEPS { Err(Spent) } else { Ok(()) }
    }

    pub(super) fn run(&mut self, frame: &mut Frame, block: &Block, mut state: State) -> Flow {
        for instruction in block {
            self.spend(1)?;
            frame.site = std::ptr::from_ref(instruction) as Site;
            if let Code::Body(_) = frame.activation.0 {
                frame.spot.place.span = instruction.span;
            }
            let Some(next) = self.step(frame, instruction, state)? else { return Ok(None) };
            state = next;
            if let Some((raised @ Some(_), _)) = &mut frame.rescue {
                let mut seen = state.clone();
                seen.release(raised.as_ref().map_or(0, |own| own.held.len()));
                join(raised, Some(seen));
            }
        }
        Ok(Some(state))
    }

    fn step(&mut self, frame: &mut Frame, instruction: &Instruction, mut state: State) -> Flow {
        let value = |state: &State, var: &Var| state.variables[var.index()].clone();
        let mut result = None;
        match &instruction.op {
            Op::Copy { to, from } => result = Some((to, value(&state, from))),
            Op::Load { to, from, field } => {
                let holder = value(&state, from);
                let holders = self.targets(frame, &state, &holder);
                if !holders.is_empty() {
                    self.synchronize(frame, &mut state, holder.home);
                }
                result = Some((to, self.loaded(&state, *from, holders, *field)));
            }
            Op::Reload { to, from, field } => {
                let again = self.loaded(&state, *from, value(&state, from).objects, *field);
                state.variables[to.index()].absorb(&again);
            }
            Op::Store { target, field, from }
            | Op::Touch { target, field, from }
            | Op::Memoize { target, field, from } => {
                let holders = value(&state, target).objects;
                let values = value(&state, from).objects;
                self.assign(frame, &mut state, &holders, *field, &values);
            }
            Op::CopyFields { to, from, .. } => {
                let (holders, sources) = (value(&state, to).objects, value(&state, from).objects);
                for (field, values) in
                    sources.iter().flat_map(|&own| self.world.fields(own).clone()).collect::<Vec<_>>()
                {
                    self.assign(frame, &mut state, &holders, field, &values);
                }
                self.note_write(frame, &mut state, &holders);
            }
            Op::Create { to, what } => result = Some((to, Value::local(self.create(frame, &state, *what)))),
            Op::TypeTest { to, from, class } => {
                let mut tested = value(&state, from);
                tested
                    .objects
                    .retain(|&own| self.world.object(own).class().is_none_or(|own| self.system.inherits(own, *class)));
                result = Some((to, tested));
            }
            Op::Call(call) => return self.call(frame, call, state),
            Op::Apply { agent, operands, .. } => return self.apply(frame, [*agent, *operands], state).map(Some),
            Op::Scoop(scoop) => return self.scoop(frame, scoop, state),
            Op::Choice { branches, .. } => {
                let mut joined = None;
                for branch in branches {
                    join(&mut joined, self.run(frame, branch, state.clone())?);
                }
                return Ok(joined);
            }
            Op::Loop { head, body, .. } => return self.repeat(frame, head, body, state),
            Op::Repeat { body, .. } => return self.repeat(frame, &Block::default(), body, state),
            Op::Attempt { body, handler } => return self.attempt(frame, body, handler, state),
            Op::Retry => {
                if let Some((raised, retried)) = &mut frame.rescue {
                    state.release(raised.as_ref().or(retried.as_ref()).map_or(state.held.len(), |own| own.held.len()));
                    join(retried, Some(state));
                }
                return Ok(None);
            }
            Op::Fail => return Ok(None),
            Op::Provided(link) if frame.body.links[link.index()] == Link::Hooks => {
                return Ok((!self.program.origins.hooks.of(frame.feature, frame.class).is_empty()).then_some(state));
            }
            Op::Assume(assumption) => {
                self.round.assumptions.insert(*assumption);
                frame.assumed = Some(*assumption);
                if assumption.kind == AssumptionKind::External {
                    let arguments: Vec<Var> = (0..frame.body.arguments.len()).map(Var::argument).collect();
                    self.expose(frame, &state, &arguments, *assumption);
                }
            }
            Op::Sum { to, .. } => result = Some((to, value(&state, &Var::VOID))),
            Op::Unseen { to, operands, .. } => result = Some((to, self.unseen(frame, &state, operands, frame.assumed))),
            Op::Havoc { target, operands } => {
                self.unseen(frame, &state, &[&[*target], &operands[..]].concat(), frame.assumed);
            }
            Op::Cut(..) | Op::Bind(..) | Op::Observe(_) | Op::Provided(_) | Op::Read { .. } => {}
        }
        if let Some((to, value)) = result.filter(|(to, _)| **to != Var::VOID) {
            state.variables[to.index()] = value;
        }
        Ok(Some(state))
    }

    /// The objects that a value can be as the target of a call, which must be on a processor that is held.
    pub(super) fn targets(&mut self, frame: &mut Frame, state: &State, value: &Value) -> Objects {
        let processor = state.held[value.home].resource.processor();
        let is_there = |own: Object| own.processor == processor || own.kind == Kind::Onces;
        let targets: Objects = value.objects.iter().copied().filter(|&own| is_there(self.world.object(own))).collect();
        if targets.is_empty() && !value.objects.is_empty() {
            self.round.doubts.insert((frame.spot, Doubt::Uncontrolled));
        }
        targets
    }

    fn locality_of(&self, field: FieldId) -> Locality {
        let (system, description) = (self.system, self.system.field(field));
        let query = match description.kind {
            FieldKind::Once(query) | FieldKind::OncePerObject(query) if !system.has_plain_body(query) => Some(query),
            _ => description.owner.and_then(|owner| Some(system.member_for_field(owner, field)?.feature)),
        };
        query.filter(|_| field != FieldId::ITEMS).map_or(Locality::Either, |query| system.result_locality(query))
    }

    /// What a field holds, on some of the objects of a variable.
    pub(super) fn loaded(&self, state: &State, from: Var, holders: Objects, field: FieldId) -> Value {
        let objects =
            if self.system.field(field).is_scalar { Objects::new() } else { self.world.load(&holders, field) };
        let (holder, locality) = (&state.variables[from.index()], self.locality_of(field));
        let attribute = (from == Var::CURRENT && locality == Locality::Separate).then_some(field);
        match attribute.and_then(|own| state.pinned.get(&own)) {
            Some(&home) => Value::on(self.world.on(&objects, state.held[home].resource.processor()), home),
            None => {
                self.placed(state, Value { objects, home: holder.home, is_sure: holder.is_sure, attribute }, locality)
            }
        }
    }

    pub(super) fn assign(
        &mut self,
        frame: &mut Frame,
        state: &mut State,
        holders: &Objects,
        field: FieldId,
        values: &Objects,
    ) {
        self.world.store(holders, field, values);
        self.note_write(frame, state, holders);
        if self.locality_of(field) == Locality::Separate {
            state.unpin(field);
            frame.summary.assigned.insert(field);
        }
    }

    /// What a query of some locality gives, where `value` has its objects, and the home of the query's target.
    pub(super) fn placed(&self, state: &State, value: Value, locality: Locality) -> Value {
        match locality {
            Locality::Local if value.is_sure || value.home == 0 => {
                let objects = self.world.on(&value.objects, state.held[value.home].resource.processor());
                Value::on(objects, value.home)
            }
            _ => Value { is_sure: false, ..value },
        }
    }

    /// What a creation may make. One of a formal generic makes any of that formal's actuals.
    pub(super) fn kinds_of(&self, frame: &Frame, class: &ClassRef) -> Vec<Kind> {
        let system = self.system;
        if let Some(class) = self.engine.created_class(class, frame.feature, frame.class) {
            return vec![Kind::Instance(class)];
        }
        let own = system.own_type(frame.class);
        if let ClassRef::Anchored(ty) = class
            && let Type::Formal(position) = system.view(ty, frame.feature, &own, &own)
            && let actuals = self.actuals.get_or_init(|| system.actuals_among(|own| !system.is_deferred(own)))
            && let Some(classes) = actuals.get(&(frame.class, position))
        {
            return classes.iter().copied().map(Kind::Instance).collect();
        }
        vec![Kind::Unseen(None)]
    }

    fn create(&mut self, frame: &Frame, state: &State, what: LinkId) -> Objects {
        let kinds = match &frame.body.links[what.index()] {
            Link::Class(class) => self.kinds_of(frame, class),
            Link::String(class) => vec![Kind::Instance(*class)],
            Link::Agent { class, part } => {
                vec![Kind::Agent(*class, BodyId { feature: frame.feature, part: *part }, frame.class)]
            }
            _ => Vec::new(),
        };
        let owner = self.world.object(frame.activation.1).site;
        let make = |kind| match kind {
            Kind::Instance(class) if self.is_inert(class) => self.world.only(kind, state.own()),
            _ => self.world.intern(Object { kind, processor: state.own(), site: frame.site, owner }),
        };
        kinds.into_iter().map(make).collect()
    }

    fn repeat(&mut self, frame: &mut Frame, head: &Block, body: &Block, state: State) -> Flow {
        let outer = std::mem::replace(&mut frame.is_in_loop, true);
        let mut reached = self.run(frame, head, state)?;
        while let Some(before) = reached.clone() {
            if let Some(after) = self.run(frame, body, before.clone())? {
                join(&mut reached, self.run(frame, head, after)?);
            }
            if reached.as_ref() == Some(&before) {
                break;
            }
        }
        frame.is_in_loop = outer;
        Ok(reached)
    }

    /// A body that may fail anywhere, and that its rescue clause may start again.
    fn attempt(&mut self, frame: &mut Frame, body: &Block, handler: &Block, mut start: State) -> Flow {
        let outer = (frame.rescue.take(), frame.is_in_loop);
        loop {
            frame.rescue = Some((Some(start.clone()), None));
            let end = self.run(frame, body, start.clone())?;
            if let Some(raised) = frame.rescue.as_ref().and_then(|(raised, _)| raised.clone()) {
                self.run(frame, handler, raised)?;
            }
            let (retried, mut again) = (frame.rescue.take().and_then(|(_, retried)| retried), Some(start.clone()));
            let is_first_retry = retried.is_some() && !std::mem::replace(&mut frame.is_in_loop, true);
            join(&mut again, retried);
            match again.filter(|again| *again != start || is_first_retry) {
                Some(again) => start = again,
                None => {
                    (frame.rescue, frame.is_in_loop) = outer;
                    return Ok(end);
                }
            }
        }
    }
}
