//! The effect of each instruction on a state.

use std::convert::Infallible;

use super::Analysis;
use super::fresh::Fresh;
use super::state::{Cell, State, Strength};
use crate::base::Span;
use crate::effects::diagram::{Callee, Folding, NodeId, Root, Shape, Site, Step, Values};
use crate::effects::summary::Summary;
use crate::effects::trace::Action;
use crate::effects::unit::Bound;
use crate::effects::{Mark, Mode, budget};
use crate::ir::flow::{self, Domain, Fixpoints, Flow, Rescue, Store, StoreKind, Sum, Transfer, Work};
use crate::ir::{Assumption, AssumptionKind, Block, Call, Extent, Instruction, Link, LinkId, Moment, Scoop, Term, Var};
use crate::system::{ClassId, FieldId, FieldKind};

impl Domain for Analysis<'_> {
    type State = State;
    /// A run that is out of steps ends every path, and its caller sees that it is exhausted.
    type Stop = Infallible;
    /// How paths were folded outside it.
    type Fixpoint = Folding;

    fn join(&mut self, into: &mut State, other: &State) -> bool {
        into.join(other, &mut self.diagram)
    }

    fn forget(&mut self, state: &mut State, live: Var) {
        state.clear_from(live);
    }

    fn rescue(&mut self) -> &mut Rescue<State> {
        &mut self.rescue
    }

    fn fixpoints(&mut self) -> Option<&mut Fixpoints<State>> {
        Some(&mut self.running.loops)
    }

    fn visit(&mut self, instruction: &Instruction, state: &State) -> Result<bool, Infallible> {
        if self.is_exhausted() {
            return Ok(false);
        }
        self.running.span = instruction.span;
        self.diagram.work += 1;
        if self.recorder.is_some() {
            self.record_instruction(instruction, state);
        }
        Ok(true)
    }

    fn charge(&mut self, work: Work, state: &State) -> Result<(), Infallible> {
        self.diagram.work += match work {
            Work::Branches(count) => count * (state.cells.len() / 16),
            Work::Round => 1 + state.cells.len() / 4,
        };
        Ok(())
    }

    fn begin_fixpoint(&mut self, _: &Instruction) -> Folding {
        self.diagram.folding
    }

    /// Folds from the second round on.
    fn begin_round(&mut self, outer: &Folding, round: u32) {
        self.diagram.folding = (*outer).max(Folding::in_round(round));
    }

    fn must_stop(&self, round: u32) -> bool {
        let rounds = if self.recorder.is_some() { budget::RECORDED_ROUNDS } else { budget::EVIDENT_ROUNDS };
        let has_enough = || round + 1 >= rounds || self.diagram.work > budget::EVIDENT_STEPS.get();
        self.is_exhausted() || (self.diagram.is_evident && has_enough())
    }

    fn end_fixpoint(&mut self, outer: Folding) {
        self.diagram.folding = outer;
    }
}

impl Transfer for Analysis<'_> {
    fn on_copy(&mut self, state: &mut State, to: Var, from: Var) {
        state[to] = state[from];
    }

    fn on_type_test(&mut self, state: &mut State, to: Var, from: Var, class: ClassId) {
        let passed = self.diagram.filter(state[from], |diagram, node| diagram.may_be(node, class));
        state[to] = if passed == Values::EMPTY { Values::VOID } else { passed };
    }

    fn on_load(&mut self, state: &mut State, to: Var, from: Var, field: FieldId) {
        state[to] = self.read(state, state[from], field);
    }

    fn on_reload(&mut self, state: &mut State, to: Var, from: Var, field: FieldId) {
        let now = self.read(state, state[from], field);
        state[to] = self.diagram.union(state[to], now);
    }

    fn on_store(&mut self, state: &mut State, Store { target, field, from, kind }: Store) {
        let (holders, values) = (state[target], state[from]);
        match kind {
            StoreKind::Write => self.store(state, holders, field, values, Action::Access(field)),
            StoreKind::Touch => self.store_as(state, holders, field, values, (Action::Access(field), Mark::Same)),
            StoreKind::Memoize => self.memoize(state, target, field, from),
        }
    }

    fn on_copy_fields(&mut self, state: &mut State, to: Var, from: Var, class: LinkId) {
        let system = self.diagram.system;
        let Bound::Object(tag) = self.running.plan.bounds[class.index()] else { return };
        let fields = tag.class.map(|class| system.copied_fields(class)).unwrap_or_default();
        let values: Vec<Values> = fields.iter().map(|&field| self.read(state, state[from], field)).collect();
        for (field, values) in fields.into_iter().zip(values) {
            self.store(state, state[to], field, values, Action::Access(field));
        }
        if let Some(ancestor) = tag.class.and_then(|class| system.class(class).unknown_ancestor) {
            self.assume(Assumption::doubtful(AssumptionKind::UnknownClass, ancestor));
            self.havoc(state, state[to], &[state[from]]);
        }
    }

    fn on_create(&mut self, state: &mut State, to: Var, what: LinkId) {
        if let Bound::Object(tag) = self.running.plan.bounds[what.index()] {
            let is_string = matches!(self.running.links[what.index()], Link::String(_));
            let site = if is_string { Site::Strings } else { Site::At(self.running.spot(what)) };
            state[to] = Values::one(self.allocate(state, &mut [], Fresh { site, tag, is_single: !is_string }));
        }
    }

    fn on_sum(&mut self, state: &mut State, to: Var, Sum { range, left, sign, right }: Sum) {
        if let (Term::Var(left), Term::Var(right)) = (left, right)
            && state[left] != Values::VOID
        {
            state[right] = self.or_arbitrary(state[right]);
        }
        let [left, right] = [left, right].map(|term| match term {
            Term::Var(var) => state[var],
            Term::Constant(constant) => self.diagram.constant(constant),
        });
        state[to] = self.add(state, left, sign.factor(), right, range);
    }

    /// It only rules runs out, so to ignore it is sound.
    fn on_bind(&mut self, _: &mut State, _: Var, _: Var) {}

    fn on_observe(&mut self, _: &State, _: Span, _: Moment) -> Result<(), Infallible> {
        Ok(())
    }

    fn on_assume(&mut self, _: &State, assumption: Assumption) {
        self.assume(assumption);
    }

    fn on_read(&mut self, state: &State, operands: &[Var], extent: Extent) {
        for &operand in operands.iter().filter(|_| self.engine.mode == Mode::Reads) {
            self.read_all(state, state[operand], extent);
        }
    }

    fn on_unseen(&mut self, state: &mut State, to: Var, operands: &[Var], is_assumed: bool) {
        let given = self.anything_from(state, &values_of(state, operands), &Step::Inside);
        state[to] = if is_assumed { self.diagram.union(given, Values::one(NodeId::ASSUMED)) } else { given };
    }

    fn on_havoc(&mut self, state: &mut State, target: Var, operands: &[Var]) {
        let (target, operands) = (state[target], values_of(state, operands));
        self.havoc(state, target, &operands);
    }

    fn on_call(&mut self, state: State, call: &Call) -> Flow<Self> {
        Ok(self.call(call, state))
    }

    /// The call stays open, for a caller that knows the agent.
    fn on_apply(&mut self, mut state: State, agent: Var, operands: Var, is_query: bool) -> Flow<Self> {
        let operands = [state[agent], state[operands]];
        state[Var::RESULT] = self.leave_open(&mut state, Callee::Agent { is_query }, &operands);
        Ok(Some(state))
    }

    fn on_cut(&mut self, mut state: State, a: Var, b: Var) -> Flow<Self> {
        let is_stable = |node: &NodeId| {
            let node = &self.diagram[*node];
            node.is_single && node.is_outside && (!state.is_opened || node.depth == 0)
        };
        if let (Some(a), Some(b)) = (state[a].only().filter(is_stable), state[b].only().filter(is_stable))
            && a != b
            && !state.cuts.contains(&(a.min(b), a.max(b)))
        {
            if self.are_supposed_aliases(a, b) {
                self.on_fail(&state);
                return Ok(None);
            }
            state.cuts.push((a.min(b), a.max(b)));
        }
        Ok(Some(state))
    }

    fn on_provided(&mut self, state: State, link: LinkId) -> Flow<Self> {
        let is_unfounded = self.diagram.is_evident && self.running.links[link.index()] == Link::Conjecture;
        Ok((self.running.plan.bounds[link.index()].holds() && !is_unfounded).then_some(state))
    }

    fn on_scoop(&mut self, state: State, scoop: &Scoop) -> Flow<Self> {
        flow::run_sequentially(self, scoop, state)
    }

    /// The references that were stored on this path may still be seen by a caller's rescue clause.
    fn on_fail(&mut self, state: &State) {
        state.cells.iter().for_each(|cell| self.overwrite(cell, Values::EMPTY));
    }
}

fn values_of(state: &State, vars: &[Var]) -> Vec<Values> {
    vars.iter().map(|&var| state[var]).collect()
}

impl Analysis<'_> {
    /// The state after a block, or `None` if its end is never reached.
    pub(super) fn run(&mut self, block: &Block, state: State) -> Option<State> {
        let Ok(end) = flow::run(self, block, state);
        end
    }

    /// A load that the code itself makes.
    pub(super) fn read(&mut self, state: &State, holders: Values, field: FieldId) -> Values {
        if self.engine.mode == Mode::Reads {
            self.targets(state, holders, field)
                .0
                .into_iter()
                .for_each(|node| self.touch(node, field, Action::Access(field), None, Mark::Plain));
        }
        self.load(state, holders, field)
    }

    /// Built-in or unseen code reads every field of these objects.
    pub(super) fn read_all(&mut self, state: &State, objects: Values, extent: Extent) {
        let objects = if extent == Extent::Reached { self.reach(state, objects, &Step::Inside) } else { objects };
        for node in self.diagram.nodes(objects) {
            if !self.diagram[node].is_basic {
                self.touch(node, FieldId::ANY, Action::Unseen, None, Mark::Plain);
            }
        }
    }

    /// A global result that holds only new objects and other once results is taken to have been there on entry,
    /// unless the body left another way to it. A part of another may be a new object that the caller has put there.
    fn memoize(&mut self, state: &mut State, target: Var, field: FieldId, from: Var) {
        let reached = self.held_by(state, state[from]);
        let holds_old_objects =
            reached.iter().any(|&node| self.diagram.root_of(node).is_some_and(|root| root != Root::Onces));
        let is_held = |cell: &&Cell| reached.contains(&cell.node) && !self.diagram.system.field(cell.field).is_scalar;
        let held = state.cells.iter().filter(is_held).map(|cell| cell.values).chain([state[from]]);
        let holds_parts = held.flat_map(|values| self.diagram.nodes(values)).any(|node| self.diagram[node].depth > 1);
        let is_made = |node: &NodeId| self.diagram.tag(*node).is_some() && reached.contains(node);
        let is_shared = self.fresh.escaped.iter().any(is_made) || self.exposed(state, &[]).iter().any(is_made);
        for holder in self.targets(state, state[target], field).0 {
            if holds_old_objects || holds_parts || is_shared || self.diagram.root_of(holder) != Some(Root::Onces) {
                self.put(state, holder, field, state[from], Strength::Weak);
            }
        }
    }

    /// A once function that is called again from its own body gives its result so far.
    pub(super) fn publish_result(&mut self, state: &mut State, callee: &Summary) {
        let Some(field) = self.running.memo else { return };
        let is_memo = |shape: &Shape| matches!(shape, Shape::Step(_, Step::Field(stepped)) if *stepped == field);
        if state[Var::RESULT].has_objects() && callee.nodes.iter().any(is_memo) {
            let is_global = matches!(self.diagram.system.field(field).kind, FieldKind::Once(_));
            for holder in self.targets(state, state[if is_global { Var::ONCES } else { Var::CURRENT }], field).0 {
                self.put(state, holder, field, state[Var::RESULT], Strength::Weak);
            }
        }
    }
}
