//! Applies the rules to a block: sequence, conditional, repetition and loop.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::calls::Activation;
use super::objects::{Names, Object};
use super::relation::{Relation, Term, Written};
use super::rules::{self, Heap};
use crate::base::{Map, Span};
use crate::ir::{Block, Instruction, LinkId, Moment, Op, Var};
use crate::system::{FieldId, System};

/// A step is about one variable, pair or object visited.
pub(super) const MAX_STEPS: usize = 4_000_000;

/// Why the calculus gave up.
pub(super) type Reason = String;
/// The relation after some code, or `None` if no run gets through it.
pub(super) type Outcome = Result<Option<Relation>, Reason>;

pub(super) struct Routine {
    pub block: Block,
    /// For each link, the routines that a call through it may run; `None` is unseen code.
    pub callees: Vec<Vec<Option<usize>>>,
    /// For each link that names a class with no heirs to consider, its fields.
    pub fields: Vec<Option<Vec<FieldId>>>,
}

/// The routines of a program, by number. The analysis starts in number 0.
pub(super) trait Code {
    fn routine(&mut self, number: usize) -> Rc<Routine>;

    /// The references that a routine may change, if a call at this depth is to be taken from its summary.
    fn summary(&mut self, _number: usize, _depth: usize) -> Option<Rc<[crate::effects::Access]>> {
        None
    }
}

pub(super) struct Machine<'a> {
    pub code: &'a mut dyn Code,
    pub heap: Heap<'a>,
    pub stack: Vec<Activation>,
    /// The outermost routine's variables below this one have names, and so never die.
    pub named: Var,
    pub watches: &'a dyn Fn(Span, Moment) -> bool,
    pub observed: BTreeMap<(u32, Span), Option<Relation>>,
    pub assumptions: BTreeSet<String>,
    /// For each open rescue clause: its depth, and the relations that it may start from.
    pub raised: Vec<(usize, Option<Relation>)>,
    retried: Option<Relation>,
    sites: Map<(usize, usize, *const Instruction), usize>,
    /// The attribute that a local was last read from, so that a cut or bind on the local reaches it.
    sources: BTreeMap<Term, Term>,
}

impl<'a> Machine<'a> {
    pub(super) fn new(
        code: &'a mut dyn Code,
        system: Option<&'a System>,
        named: Var,
        watches: &'a dyn Fn(Span, Moment) -> bool,
    ) -> Self {
        Self {
            code,
            heap: Heap { names: Names::new(), system, steps: 0 },
            stack: Vec::new(),
            named,
            watches,
            observed: BTreeMap::new(),
            assumptions: BTreeSet::new(),
            raised: Vec::new(),
            retried: None,
            sites: Map::default(),
            sources: BTreeMap::new(),
        }
    }

    pub(super) fn spend(&mut self, steps: usize) -> Result<(), Reason> {
        self.heap.steps += steps;
        if self.heap.steps > MAX_STEPS { Err(format!("the budget of {MAX_STEPS} steps ran out")) } else { Ok(()) }
    }

    pub(super) fn depth(&self) -> usize {
        self.stack.len().saturating_sub(1)
    }

    /// Numbers an instruction under the present chain of calls.
    pub(super) fn site(&mut self, instruction: &Instruction) -> usize {
        let (context, routine) = self.stack.last().map_or((0, 0), |top| (top.context, top.number));
        let next = self.sites.len() + 1;
        *self.sites.entry((context, routine, instruction)).or_insert(next)
    }

    /// `p ; q`, and `skip` as the empty sequence.
    pub(super) fn sequence(&mut self, block: &[Instruction], mut r: Relation) -> Outcome {
        self.spend(1)?;
        for instruction in block {
            let Some(next) = self.instruction(instruction, r)? else { return Ok(None) };
            r = next;
            if let Some((depth, raised)) = self.raised.pop() {
                let mut here = r.clone();
                here.drop_locals(Term::Local(depth + 1, Var::CURRENT));
                let raised = self.heap.join(raised, Some(here));
                self.raised.push((depth, raised));
            }
        }
        Ok(Some(r))
    }

    fn instruction(&mut self, instruction: &Instruction, mut r: Relation) -> Outcome {
        let depth = self.depth();
        let local = |var: &Var| Term::Local(depth, *var);
        self.spend(8 + r.values.len())?;
        match &instruction.op {
            Op::Copy { to, from } | Op::TypeTest { to, from, .. } => {
                rules::assign(&mut r, local(to), local(from));
                if matches!(instruction.op, Op::TypeTest { .. }) {
                    r.attach(local(to), [Object::VOID].into());
                }
                self.note_set(&mut r, *to);
            }
            Op::Sum { to, .. } => rules::assign(&mut r, local(to), local(&Var::VOID)),
            Op::Load { to, from, field } => {
                let source = self.heap.load(&mut r, local(to), local(from), *field);
                self.sources.extend(source.map(|source| (local(to), source)));
                self.note_set(&mut r, *to);
            }
            Op::Store { target, field, from }
            | Op::Touch { target, field, from }
            | Op::Memoize { target, field, from } => {
                self.heap.store(&mut r, local(target), *field, local(from));
            }
            Op::CopyFields { to, from, class } => self.copy_fields(&mut r, local(to), local(from), *class),
            Op::Create { to, .. } => {
                let site = self.site(instruction);
                self.heap.create(&mut r, local(to), site);
            }
            Op::Cut(x, y) => {
                let (x, y) = (self.source(&r, local(x)), self.source(&r, local(y)));
                rules::cut(&mut r, x, y);
            }
            Op::Bind(x, y) => rules::bind(&mut r, local(x), local(y)),
            Op::Call(call) => return self.call(instruction, call, r),
            Op::Choice { branches, live } => return self.conditional(branches, *live, &r),
            Op::Repeat { count, body } => return self.repetition(*count, body, r),
            Op::Loop { head, body, .. } => return self.iteration(head, body, r),
            Op::Attempt { body, handler } => return self.attempt(body, handler, r),
            Op::Retry => {
                self.retried = self.heap.join(self.retried.take(), Some(r));
                return Ok(None);
            }
            Op::Fail => return Ok(None),
            Op::Unseen { to, .. } => Self::unseen_result(&mut r, local(to)),
            Op::Havoc { .. } | Op::Apply { .. } => self.heap.blur(&mut r),
            Op::Assume(assumption) => drop(self.assumptions.insert(assumption.to_string())),
            Op::Observe(moment) if (self.watches)(instruction.span, *moment) => {
                let span = instruction.span;
                let key = (if *moment == Moment::Before { span.start } else { span.end }, span);
                let seen = self.observed.remove(&key).flatten();
                self.spend(r.size())?;
                self.observed.insert(key, self.heap.join(seen, Some(r.clone())));
            }
            // The calculus evaluates operands in the order of the text.
            Op::Observe(_) | Op::Scoop(_) | Op::Reload { .. } | Op::Read { .. } | Op::Provided(_) => {}
        }
        Ok(Some(r))
    }

    fn note_set(&self, r: &mut Relation, var: Var) {
        if self.depth() == 0 && var < self.named {
            r.set.insert(Written::Variable(Term::Local(0, var)));
        }
    }

    fn source(&self, r: &Relation, x: Term) -> Term {
        let is_named = matches!(x, Term::Local(0, var) if var < self.named);
        self.sources.get(&x).copied().filter(|&source| !is_named && r.must.has(x, source)).unwrap_or(x)
    }

    pub(super) fn unseen_result(r: &mut Relation, x: Term) {
        r.remove(x);
        r.attach(x, [Object::ANY].into());
    }

    fn copy_fields(&mut self, r: &mut Relation, to: Term, from: Term, class: LinkId) {
        let number = self.stack.last().map_or(0, |top| top.number);
        let Some(fields) = self.code.routine(number).fields.get(class.index()).cloned().flatten() else {
            return self.heap.blur(r);
        };
        let (targets, sources) = (r.value(to), r.value(from));
        for field in fields {
            let stored = self.heap.follow(r, &sources, field);
            self.heap.may_store(r, &targets, field, &stored);
        }
    }

    /// `then p else q end`.
    fn conditional(&mut self, branches: &[Block], live: Var, r: &Relation) -> Outcome {
        let depth = self.depth();
        let dead = Term::Local(depth, if depth == 0 { live.max(self.named) } else { live });
        let mut after = None;
        for branch in branches {
            self.spend(r.size())?;
            let mut end = self.sequence(branch, r.clone())?;
            end.iter_mut().for_each(|end| drop(end.drop_locals(dead)));
            after = self.heap.join(after, end);
        }
        Ok(after)
    }

    /// `repeat n p end`. The relations come round again, so whole periods are skipped.
    fn repetition(&mut self, count: u64, body: &Block, mut r: Relation) -> Outcome {
        let (mut left, mut mark, mut since, mut stride) = (count, r.clone(), 0, 1);
        while left > 0 {
            self.spend(r.size())?;
            let Some(next) = self.sequence(body, r)? else { return Ok(None) };
            (r, left, since) = (next, left - 1, since + 1);
            if r == mark {
                left %= since;
            } else if since == stride {
                (mark, since, stride) = (r.clone(), 0, stride * 2);
            }
        }
        Ok(Some(r))
    }

    /// `loop p end`: the fixpoint of `t ∪ (t » p)`.
    fn iteration(&mut self, head: &Block, body: &Block, r: Relation) -> Outcome {
        let mut reached = self.sequence(head, r)?;
        while let Some(before) = reached.clone() {
            let after = self.sequence(body, before.clone())?;
            let after = after.map_or(Ok(None), |after| self.sequence(head, after))?;
            reached = self.heap.join(reached, after);
            if reached.as_ref() == Some(&before) {
                break;
            }
        }
        Ok(reached)
    }

    /// A body that may fail anywhere, and that its rescue clause may start again.
    fn attempt(&mut self, body: &Block, handler: &Block, mut start: Relation) -> Outcome {
        let outer = self.retried.take();
        loop {
            self.raised.push((self.depth(), Some(start.clone())));
            let end = self.sequence(body, start.clone())?;
            if let Some((_, Some(raised))) = self.raised.pop() {
                self.sequence(handler, raised)?;
            }
            match self.heap.join(Some(start.clone()), self.retried.take()) {
                Some(again) if again != start => start = again,
                _ => {
                    self.retried = outer;
                    return Ok(end);
                }
            }
        }
    }
}
