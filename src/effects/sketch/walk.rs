//! Adds a body to a sketch. A variable holds the points of the instructions that may have given it its object.

use std::convert::Infallible;

use smallvec::smallvec;

use super::callee::Passed;
use super::net::{Act, Label, Net, Point, Points, Way};
use crate::base::{Map, Span};
use crate::effects::coarse::Assigned;
use crate::effects::diagram::{Callee, TypeId};
use crate::effects::sets::FieldSet;
use crate::effects::trace::{Excerpt, TextStart};
use crate::effects::unit::{Bound, Plan};
use crate::effects::{Layer, Mark};
use crate::ir::flow::{self, Domain, Fixpoints, Flow, Rescue, Store, StoreKind, Sum, Transfer, Work};
use crate::ir::{
    Assumption, AssumptionKind, Body, BodyId, Call, Extent, Instruction, Link, LinkId, Moment, Op, Scoop, Var,
};
use crate::project::Role;
use crate::system::{ClassId, FeatureId, FieldId, Type};

type Variables = Vec<Points>;

/// The ways that one instruction adds, once its operands are known.
type Event<'w, 'n> = Box<dyn FnOnce(&mut Net<'n>) + 'w>;

/// `text` is the body's own, unless it stands in none. `layer` has its callees' summaries.
pub(super) fn walk(net: &mut Net, member: usize, layer: Layer, text: Option<BodyId>, body: &Body, plan: &Plan) {
    let (binder, entry) = (&net.engine.binder, &net.entries[member]);
    let mut state = vec![Points::new(); body.variables.max(Var::argument(body.arguments.len()).index())];
    let variables = [Var::CURRENT].into_iter().chain((0..body.arguments.len()).map(Var::argument));
    variables.zip(&entry.operands).for_each(|(var, &point)| state[var.index()].push(point));
    state[Var::ONCES.index()].push(entry.onces);
    let (onces, result, routine) = (entry.onces, entry.result[0], text.map(|text| text.feature));
    let once = text.filter(|text| text.part == 0 && !binder.system.has_plain_body(text.feature));
    let (span, events, defined, loops, rescue) = Default::default();
    let mut walker = Walker {
        text_start: routine.and_then(|routine| binder.text_start(routine)),
        memo: once.and_then(|text| binder.system.feature(text.feature).memo),
        instruction: std::ptr::null(),
        net,
        body,
        plan,
        layer,
        routine,
        onces,
        span,
        events,
        defined,
        loops,
        rescue,
    };
    let Ok(exit) = flow::run(&mut walker, &body.block, state);
    let Walker { net, events, text_start, .. } = walker;
    net.entries[member].has_places = text_start.is_some();
    for (place, event) in events {
        net.place = place;
        event(net);
    }
    exit.into_iter().for_each(|exit| net.pass(&exit[Var::RESULT.index()], result));
}

struct Walker<'w, 'n> {
    net: &'w mut Net<'n>,
    body: &'w Body,
    plan: &'w Plan,
    layer: Layer,
    routine: Option<FeatureId>,
    /// Where a once function keeps its result.
    memo: Option<FieldId>,
    onces: Point,
    text_start: Option<TextStart>,
    span: Span,
    instruction: *const Instruction,
    events: Vec<(Option<Excerpt>, Event<'w, 'n>)>,
    /// The point of what each instruction gives, since a loop runs one again.
    defined: Map<*const Instruction, Point>,
    loops: Fixpoints<Variables>,
    rescue: Rescue<Variables>,
}

/// Says whether `into` grew.
fn unite(into: &mut Points, more: &[Point]) -> bool {
    let count = into.len();
    for point in more {
        if let Err(at) = into.binary_search(point) {
            into.insert(at, *point);
        }
    }
    into.len() > count
}

fn points_of(state: &Variables, vars: &[Var]) -> Points {
    let mut all = Points::new();
    vars.iter().for_each(|var| _ = unite(&mut all, &state[var.index()]));
    all
}

impl Domain for Walker<'_, '_> {
    type State = Variables;
    type Stop = Infallible;
    /// How many events came before it.
    type Fixpoint = usize;

    fn join(&mut self, into: &mut Variables, other: &Variables) -> bool {
        let grown = into.iter_mut().zip(other).filter(|(ours, theirs)| ours != theirs);
        grown.fold(false, |has_grown, (ours, theirs)| unite(ours, theirs) | has_grown)
    }

    fn forget(&mut self, state: &mut Variables, live: Var) {
        state.iter_mut().skip(live.index()).for_each(Points::clear);
    }

    fn rescue(&mut self) -> &mut Rescue<Variables> {
        &mut self.rescue
    }

    fn fixpoints(&mut self) -> Option<&mut Fixpoints<Variables>> {
        Some(&mut self.loops)
    }

    fn visit(&mut self, instruction: &Instruction, _: &Variables) -> Result<bool, Infallible> {
        (self.span, self.instruction) = (instruction.span, instruction);
        Ok(true)
    }

    /// A sketch has no budget.
    fn charge(&mut self, _: Work, _: &Variables) -> Result<(), Infallible> {
        Ok(())
    }

    fn begin_fixpoint(&mut self, instruction: &Instruction) -> usize {
        self.net.is_rescued |= matches!(instruction.op, Op::Attempt { .. });
        self.events.len()
    }

    /// The last round does all that the earlier ones did.
    fn begin_round(&mut self, before: &usize, _: u32) {
        self.events.truncate(*before);
    }

    fn must_stop(&self, _: u32) -> bool {
        false
    }

    fn end_fixpoint(&mut self, _: usize) {}
}

impl Transfer for Walker<'_, '_> {
    fn on_copy(&mut self, state: &mut Variables, to: Var, from: Var) {
        state[to.index()] = state[from.index()].clone();
    }

    fn on_type_test(&mut self, state: &mut Variables, to: Var, from: Var, class: ClassId) {
        let (tested, passed) = (state[from.index()].clone(), self.defined());
        self.net.stations[passed.index()].bound = self.net.engine.binder.types.id(Type::Class(class, None));
        self.later(move |net| net.pass(&tested, passed));
        state[to.index()] = smallvec![passed];
    }

    fn on_load(&mut self, state: &mut Variables, to: Var, from: Var, field: FieldId) {
        state[to.index()] = self.load(state[from.index()].clone(), field);
    }

    fn on_reload(&mut self, state: &mut Variables, to: Var, from: Var, field: FieldId) {
        let now = self.load(state[from.index()].clone(), field);
        unite(&mut state[to.index()], &now);
    }

    fn on_store(&mut self, state: &mut Variables, Store { target, field, from, kind }: Store) {
        let (holders, value) = (state[target.index()].clone(), state[from.index()].clone());
        let mark = match kind {
            StoreKind::Write => Some(self.net.engine.mark_of_store(self.routine, field)),
            StoreKind::Touch => Some(Mark::Same),
            StoreKind::Memoize => None,
        };
        self.later(move |net| net.store(&holders, field, &value, mark));
    }

    fn on_copy_fields(&mut self, state: &mut Variables, to: Var, from: Var, class: LinkId) {
        let Bound::Object(tag) = self.plan.bounds[class.index()] else { return };
        let (system, to, from) =
            (self.net.engine.binder.system, state[to.index()].clone(), state[from.index()].clone());
        let unseen = tag.class.and_then(|class| system.class(class).unknown_ancestor);
        unseen.into_iter().for_each(|subject| self.note(Assumption::doubtful(AssumptionKind::UnknownClass, subject)));
        self.later(move |net| {
            for field in tag.class.map(|class| system.copied_fields(class)).unwrap_or_default() {
                let value = net.load(&from, field);
                net.store(&to, field, &value, Some(Mark::Plain));
            }
            unseen.into_iter().for_each(|_| net.havoc(&to, &from));
        });
    }

    fn on_create(&mut self, state: &mut Variables, to: Var, what: LinkId) {
        if let Bound::Object(tag) = self.plan.bounds[what.index()] {
            state[to.index()] = smallvec![self.net.made(tag)];
        }
    }

    fn on_sum(&mut self, state: &mut Variables, to: Var, _: Sum) {
        state[to.index()].clear();
    }

    /// It only rules runs out, so to ignore it is sound.
    fn on_bind(&mut self, _: &mut Variables, _: Var, _: Var) {}

    fn on_observe(&mut self, _: &Variables, _: Span, _: Moment) -> Result<(), Infallible> {
        Ok(())
    }

    fn on_assume(&mut self, _: &Variables, assumption: Assumption) {
        self.note(assumption);
    }

    /// A sketch lists only writes.
    fn on_read(&mut self, _: &Variables, _: &[Var], _: Extent) {}

    fn on_unseen(&mut self, state: &mut Variables, to: Var, operands: &[Var], is_assumed: bool) {
        let (operands, given) = (points_of(state, operands), self.defined());
        self.later(move |net| {
            let mut all = net.anything_from(&operands);
            all.extend(is_assumed.then_some(net.assumed));
            net.pass(&all, given);
        });
        state[to.index()] = smallvec![given];
    }

    fn on_havoc(&mut self, state: &mut Variables, target: Var, operands: &[Var]) {
        let (target, operands) = (state[target.index()].clone(), points_of(state, operands));
        self.later(move |net| net.havoc(&target, &operands));
    }

    fn on_call(&mut self, mut state: Variables, call: &Call) -> Flow<Self> {
        let Bound::Call(units) = &self.plan.bounds[call.callee.index()] else { return Ok(Some(state)) };
        call.doubt.into_iter().for_each(|doubt| self.note(doubt));
        // A once function that is called again from its own body gives its result so far.
        if let Some(memo) = self.memo {
            let result = state[Var::RESULT.index()].clone();
            self.later(move |net| net.act(&result, Act::Keep(FieldSet::of(memo))));
        }
        let mut operands: Vec<Points> =
            [&call.target].into_iter().chain(&call.arguments).map(|var| state[var.index()].clone()).collect();
        let (to, onces, link) = (call.to.map(|_| self.defined()), self.onces, &self.body.links[call.callee.index()]);
        let (layer, is_twin) = (self.layer, call.name == "twin" || call.name == "standard_twin");
        self.later(move |net| {
            if let Some(derived) = net.derived_target(link).filter(|_| !operands[0].is_empty()) {
                net.pass(&std::mem::replace(&mut operands[0], smallvec![derived]), derived);
            }
            let passed = Passed { operands: &operands, onces };
            for &unit in units {
                let callee = net.callee(unit, layer);
                net.enter(callee, passed);
                let Some(to) = to else { continue };
                let result = net.result(callee, passed);
                net.pass(&result, to);
                if units.len() == 1 {
                    net.stations[to.index()].bound = net.entries[callee].result_type;
                }
            }
            // The twin of an agent runs what the original does, which only the original's point tells.
            to.into_iter().filter(|_| is_twin).for_each(|twin| net.add(&operands[0], Way::PassAgent(twin)));
        });
        call.to.zip(to).into_iter().for_each(|(var, point)| state[var.index()] = smallvec![point]);
        Ok(Some(state))
    }

    fn on_apply(&mut self, mut state: Variables, agent: Var, operands: Var, is_query: bool) -> Flow<Self> {
        let operands = [agent, operands].map(|var| state[var.index()].clone());
        let passed = Passed { operands: &operands, onces: self.onces };
        state[Var::RESULT.index()] = smallvec![self.net.open(Callee::Agent { is_query }, passed, None).1];
        Ok(Some(state))
    }

    /// Points do not tell objects apart.
    fn on_cut(&mut self, state: Variables, _: Var, _: Var) -> Flow<Self> {
        Ok(Some(state))
    }

    fn on_provided(&mut self, state: Variables, link: LinkId) -> Flow<Self> {
        Ok(self.plan.bounds[link.index()].holds().then_some(state))
    }

    fn on_scoop(&mut self, state: Variables, scoop: &Scoop) -> Flow<Self> {
        flow::run_sequentially(self, scoop, state)
    }

    /// Its events are listed already.
    fn on_fail(&mut self, _: &Variables) {}
}

impl<'w, 'n> Walker<'w, 'n> {
    fn later(&mut self, event: impl FnOnce(&mut Net<'n>) + 'w) {
        self.events.push((self.text_start.map(|text_start| text_start.at(self.span)), Box::new(event)));
    }

    fn defined(&mut self) -> Point {
        *self.defined.entry(self.instruction).or_insert_with(|| self.net.point(TypeId::ANY))
    }

    fn load(&mut self, holders: Points, field: FieldId) -> Points {
        if holders.is_empty() || self.net.engine.binder.system.field(field).is_scalar {
            return Points::new();
        }
        let to = self.defined();
        self.later(move |net| net.add(&holders, Way::Load(Label::Field(field), to)));
        smallvec![to]
    }

    fn note(&mut self, assumption: Assumption) {
        let system = self.net.engine.binder.system;
        self.net.notes.assume(assumption, self.routine.map_or(Role::Reported, |routine| system.role_of(routine)));
    }
}

impl Net<'_> {
    /// With no mark, it is no write.
    fn store(&mut self, holders: &[Point], field: FieldId, value: &[Point], mark: Option<Mark>) {
        let assigned =
            mark.map_or_else(|| Assigned::silent(FieldSet::of(field)), |mark| Assigned::written(field, mark));
        self.act(holders, Act::Write(assigned, mark));
        if !self.engine.binder.system.field(field).is_scalar {
            self.act(value, Act::Keep(FieldSet::of(field)));
        }
    }

    /// A point of the static type of a call's target, where that may tell more than a new object's class does.
    fn derived_target(&mut self, link: &Link) -> Option<Point> {
        let (binder, system) = (&self.engine.binder, self.engine.binder.system);
        let call = match link {
            Link::Dynamic(call, _) => call,
            Link::Among(among) => &among.call,
            _ => return None,
        };
        let is_agent = system.known.routine.is_some_and(|routine| system.inherits(call.class, routine));
        let actual = |position| Type::of(call.actuals.get(position).copied().flatten(), Vec::new());
        let actuals = (0..system.class(call.class).text.generics.len()).map(actual);
        (is_agent || call.actuals != [None; 2])
            .then(|| self.point(binder.types.id(Type::of(Some(call.class), actuals.collect()))))
    }
}
