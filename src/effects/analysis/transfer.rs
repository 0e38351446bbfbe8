//! The effect of each instruction on a state.

use super::Analysis;
use super::fresh::Fresh;
use super::state::{State, Strength, join_into};
use crate::effects::diagram::{Callee, NodeId, Root, Shape, Site, Step, Values};
use crate::effects::summary::Summary;
use crate::effects::trace::Action;
use crate::effects::unit::Bound;
use crate::effects::{Mark, Mode};
use crate::ir::{Assumption, AssumptionKind, Block, Extent, Instruction, Link, LinkId, Op, Term, Var};
use crate::system::{FieldId, FieldKind};

impl Analysis<'_> {
    /// The state after a block, or `None` if its end is never reached.
    pub(super) fn run(&mut self, block: &Block, mut state: State) -> Option<State> {
        for instruction in block {
            if self.is_exhausted() {
                return None;
            }
            self.running.span = instruction.span;
            self.diagram.work += 1;
            if self.recorder.is_some() {
                self.record_instruction(instruction, &state);
            }
            state = self.execute(instruction, state)?;
            self.may_fail(&state);
        }
        Some(state)
    }

    fn execute(&mut self, instruction: &Instruction, mut state: State) -> Option<State> {
        let values = |state: &State, vars: &[Var]| vars.iter().map(|&var| state[var]).collect::<Vec<_>>();
        match &instruction.op {
            Op::Copy { to, from } => state[*to] = state[*from],
            Op::Load { to, from, field } => state[*to] = self.read(&state, state[*from], *field),
            Op::Reload { to, from, field } => {
                let now = self.read(&state, state[*from], *field);
                state[*to] = self.diagram.union(state[*to], now);
            }
            Op::Provided(link) => match &self.running.plan.bounds[link.index()] {
                Bound::Flag(false) => return None,
                Bound::Call(units) if units.is_empty() => return None,
                _ => {}
            },
            Op::Store { target, field, from } => {
                let (holders, values) = (state[*target], state[*from]);
                self.store(&mut state, holders, *field, values, Action::Access(*field));
            }
            Op::Touch { target, field, from } => {
                let (holders, values) = (state[*target], state[*from]);
                self.store_as(&mut state, holders, *field, values, (Action::Access(*field), Mark::Same));
            }
            Op::Memoize { target, field, from } => self.memoize(&mut state, *target, *field, *from),
            Op::CopyFields { to, from, class } => self.copy_fields(&mut state, *to, *from, *class),
            Op::Create { to, what } => {
                if let Bound::Object(tag) = self.running.plan.bounds[what.index()] {
                    let is_string = matches!(self.running.links[what.index()], Link::String(_));
                    let site = if is_string { Site::Strings } else { Site::At(self.running.spot(*what)) };
                    state[*to] =
                        Values::one(self.allocate(&mut state, &mut [], Fresh { site, tag, is_single: !is_string }));
                }
            }
            Op::Sum { to, range, left, sign, right } => {
                if let (Term::Var(left), Term::Var(right)) = (left, right)
                    && state[*left] != Values::VOID
                {
                    state[*right] = self.or_arbitrary(state[*right]);
                }
                let [left, right] = [left, right].map(|term| match *term {
                    Term::Var(var) => state[var],
                    Term::Constant(constant) => self.diagram.constant(constant),
                });
                state[*to] = self.add(&state, left, sign.factor(), right, *range);
            }
            Op::Read { operands, extent } => {
                for &operand in operands.iter().filter(|_| self.engine.mode == Mode::Reads) {
                    self.read_all(&state, state[operand], *extent);
                }
            }

            Op::Call(call) => return self.call(call, state),
            Op::Apply { agent, operands, is_query } => {
                let operands = values(&state, &[*agent, *operands]);
                state[Var::RESULT] = self.leave_open(&mut state, Callee::Agent { is_query: *is_query }, &operands);
            }
            Op::Choice { branches, live } => return self.choose(branches, *live, state),
            Op::Loop { head, body, live } => return self.repeat(instruction, head, body, *live, state),
            Op::Bind(..) | Op::Observe(_) | Op::Scoop(_) => {}
            Op::Repeat { body, .. } => {
                let live = Var::new(state.variables.len());
                return self.repeat(instruction, &Block::default(), body, live, state);
            }
            Op::Cut(a, b) => return self.cut(state, *a, *b),
            Op::TypeTest { to, from, class } => {
                let passed = self.diagram.filter(state[*from], |diagram, node| diagram.may_be(node, *class));
                state[*to] = if passed == Values::EMPTY { Values::VOID } else { passed };
            }
            Op::Attempt { body, handler } => return self.attempt(body, handler, state),
            Op::Retry => {
                join_into(&mut self.rescue.retried, Some(state), &mut self.diagram);
                return None;
            }
            Op::Fail => {
                self.abandon(&state);
                return None;
            }
            Op::Unseen { to, operands, is_assumed } => {
                let given = self.anything_from(&state, &values(&state, operands), &Step::Inside);
                state[*to] = if *is_assumed { self.diagram.union(given, Values::one(NodeId::ASSUMED)) } else { given };
            }
            Op::Havoc { target, operands } => {
                let (target, operands) = (state[*target], values(&state, operands));
                self.havoc(&mut state, target, &operands);
            }
            Op::Assume(assumption) => self.assume(*assumption),
        }
        Some(state)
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
    /// unless the body left another way to it.
    fn memoize(&mut self, state: &mut State, target: Var, field: FieldId, from: Var) {
        let reached = self.reach(state, state[from], &Step::Inside);
        let holds_old_objects = self
            .diagram
            .nodes(reached)
            .iter()
            .any(|&node| self.diagram.root_of(node).is_some_and(|root| root != Root::Onces));
        let is_made = |node: &NodeId| self.diagram.tag(*node).is_some() && self.diagram.contains(reached, *node);
        let is_shared = self.fresh.escaped.iter().any(is_made) || self.exposed(state, &[]).iter().any(is_made);
        for holder in self.targets(state, state[target], field).0 {
            if holds_old_objects || is_shared || self.diagram.root_of(holder) != Some(Root::Onces) {
                self.put(state, holder, field, state[from], Strength::Weak);
            }
        }
    }

    /// A once function that is called again from its own body gives its result so far.
    pub(super) fn publish_result(&mut self, state: &mut State, callee: &Summary) {
        let Some(field) = self.running.memo else { return };
        let is_memo = |shape: &Shape| matches!(shape, Shape::Step(_, Step::Field(own)) if *own == field);
        if state[Var::RESULT].has_objects() && callee.nodes.iter().any(is_memo) {
            let is_global = matches!(self.diagram.system.field(field).kind, FieldKind::Once(_));
            for holder in self.targets(state, state[if is_global { Var::ONCES } else { Var::CURRENT }], field).0 {
                self.put(state, holder, field, state[Var::RESULT], Strength::Weak);
            }
        }
    }

    fn copy_fields(&mut self, state: &mut State, to: Var, from: Var, class: LinkId) {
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

    fn cut(&mut self, mut state: State, a: Var, b: Var) -> Option<State> {
        let is_stable = |node: &NodeId| {
            let own = &self.diagram[*node];
            own.is_single && own.is_outside && (!state.is_opened || own.depth == 0)
        };
        if let (Some(a), Some(b)) = (state[a].only().filter(is_stable), state[b].only().filter(is_stable))
            && a != b
            && !state.cuts.contains(&(a.min(b), a.max(b)))
        {
            if self.are_supposed_aliases(a, b) {
                self.abandon(&state);
                return None;
            }
            state.cuts.push((a.min(b), a.max(b)));
        }
        Some(state)
    }

    fn choose(&mut self, branches: &[Block], live: Var, state: State) -> Option<State> {
        let mut joined = None;
        self.diagram.work += branches.len() * (state.cells.len() / 16);
        for (branch, state) in branches.iter().zip(std::iter::repeat_n(state, branches.len())) {
            let mut end = self.run(branch, state);
            end.iter_mut().for_each(|end| end.clear_from(live));
            join_into(&mut joined, end, &mut self.diagram);
        }
        joined
    }

    fn repeat(
        &mut self,
        instruction: &Instruction,
        head: &Block,
        body: &Block,
        live: Var,
        mut entry: State,
    ) -> Option<State> {
        // An inner loop starts from its last fixpoint, or nested loops would cost exponential time.
        let key = std::ptr::from_ref(instruction);
        entry.clear_from(live);
        if let Some(earlier) = self.running.loops.remove(&key) {
            entry.join(&earlier, &mut self.diagram);
        }
        let outer = self.diagram.folding;
        let mut exit = None;
        for round in 0.. {
            self.fold_in_round(outer, round);
            exit = self.run(head, entry.clone());
            let Some(mut end) = exit.clone().and_then(|state| self.run(body, state)) else { break };
            end.clear_from(live);
            self.diagram.work += 1 + end.cells.len() / 4;
            if !entry.join(&end, &mut self.diagram) {
                break;
            }
            if self.must_stop(round) {
                exit = self.run(head, entry.clone());
                break;
            }
        }
        self.diagram.folding = outer;
        self.running.loops.insert(key, entry);
        exit
    }
}
