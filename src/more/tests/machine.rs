//! The operational semantics of the paper's section 2.

use std::collections::{BTreeMap, BTreeSet};

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use crate::base::Span;
use crate::more::Fault;
use crate::more::program::{Action, Formula, Instruction, Operator, Program, Term, Variable};

const STEPS: usize = 300;

/// Why a run ended early.
enum Stop {
    Abort(Fault),
    /// It divided by zero, or outgrew this machine's steps or numbers.
    Other,
}

pub(super) struct Machine<'p> {
    program: &'p Program,
    random: fastrand::Rng,
    /// Whether `cons` picks among a few small addresses, so that values meet by chance.
    is_crowded: bool,
    pub stack: Vec<Option<i128>>,
    pub heap: BTreeMap<i128, i128>,
    /// The cells that have had a name ever since they were allocated.
    named: BTreeSet<i128>,
    /// The instructions run so far.
    pub path: Vec<Span>,
    /// Each with its position in `path`.
    pub faults: Vec<(usize, Fault)>,
    pub has_returned: bool,
}

impl<'p> Machine<'p> {
    pub(super) fn run(program: &'p Program, seed: u64, is_crowded: bool) -> Self {
        let mut machine = Self {
            program,
            random: fastrand::Rng::with_seed(seed),
            is_crowded,
            stack: vec![None; program.variables.len()],
            heap: BTreeMap::new(),
            named: BTreeSet::new(),
            path: Vec::new(),
            faults: Vec::new(),
            has_returned: false,
        };
        match machine.block(&program.body) {
            Ok(()) => machine.has_returned = true,
            Err(Stop::Abort(fault)) => machine.faults.push((machine.path.len() - 1, fault)),
            Err(Stop::Other) => {}
        }
        machine
    }

    fn block(&mut self, block: &[Instruction]) -> Result<(), Stop> {
        for instruction in block {
            while self.step(instruction)? {}
        }
        Ok(())
    }

    /// Whether the instruction is to be run again.
    fn step(&mut self, instruction: &Instruction) -> Result<bool, Stop> {
        self.path.push(instruction.span);
        if self.path.len() > STEPS {
            return Err(Stop::Other);
        }
        match &instruction.action {
            Action::Skip => {}
            Action::Declare(variable, _) if self.stack[*variable].is_some() => {
                return Err(Stop::Abort(Fault::Reinitialized));
            }
            Action::Declare(variable, value) => self.stack[*variable] = Some(small(value)?),
            Action::Assign(variable, term) => self.assign(*variable, self.term(term)?)?,
            Action::Allocate(variable, contents) => {
                let mut start =
                    if self.is_crowded { self.random.i128(-1..4) } else { self.random.i128(1 << 30..1 << 60) };
                while self.heap.range(start..start + contents.len() as i128).next().is_some() {
                    start += 1;
                }
                for (address, content) in (start..).zip(contents) {
                    self.heap.insert(address, small(content)?);
                    self.named.insert(address);
                }
                self.assign(*variable, start)?;
            }
            Action::Store { at, value } => {
                let value = self.term(value)?;
                self.heap.insert(self.address(*at)?, value);
            }
            Action::Load { to, at } => {
                self.value(*to)?;
                self.assign(*to, self.heap[&self.address(*at)?])?;
            }
            Action::Dispose(at) => {
                let address = self.address(*at)?;
                self.heap.remove(&address);
                self.named.remove(&address);
            }
            Action::If(condition, then, otherwise) => {
                self.block(if self.holds(condition)? { then } else { otherwise })?
            }
            Action::While(condition, body) if self.holds(condition)? => return self.block(body).map(|()| true),
            Action::While(..) => {}
        }
        Ok(false)
    }

    fn assign(&mut self, variable: Variable, value: i128) -> Result<(), Stop> {
        self.value(variable)?;
        self.stack[variable] = Some(value);
        let names: BTreeSet<i128> = (0..self.program.addresses.len()).filter_map(|at| self.expression(at)).collect();
        if !self.named.is_subset(&names) {
            self.named.retain(|address| names.contains(address));
            self.faults.push((self.path.len() - 1, Fault::Leak));
        }
        Ok(())
    }

    /// The value of one of the program's address expressions.
    pub(super) fn expression(&self, at: usize) -> Option<i128> {
        let expression = &self.program.addresses[at];
        let add =
            |sum: i128, (variable, factor): &(Variable, BigInt)| Some(sum + self.stack[*variable]? * factor.to_i128()?);
        expression.terms().iter().try_fold(expression.offset().to_i128()?, add)
    }

    fn value(&self, variable: Variable) -> Result<i128, Stop> {
        self.stack[variable].ok_or(Stop::Abort(Fault::Uninitialized))
    }

    fn address(&self, variable: Variable) -> Result<i128, Stop> {
        Some(self.value(variable)?).filter(|at| self.heap.contains_key(at)).ok_or(Stop::Abort(Fault::InvalidAccess))
    }

    fn term(&self, term: &Term) -> Result<i128, Stop> {
        match term {
            Term::Number(number) => small(number),
            Term::Variable(variable) => self.value(*variable),
            Term::Chain(first, rest) => rest.iter().try_fold(self.term(first)?, |left, (operator, term)| {
                let apply = match operator {
                    Operator::Plus => i128::checked_add,
                    Operator::Minus => i128::checked_sub,
                    Operator::Times => i128::checked_mul,
                    Operator::Over => i128::checked_div,
                };
                apply(left, self.term(term)?).filter(|value| value.unsigned_abs() < 1 << 100).ok_or(Stop::Other)
            }),
        }
    }

    /// Every part is evaluated, as the paper says.
    fn holds(&self, formula: &Formula) -> Result<bool, Stop> {
        match formula {
            Formula::Compare(left, orders, right) => Ok(orders.contains(&self.term(left)?.cmp(&self.term(right)?))),
            Formula::Not(inner) => Ok(!self.holds(inner)?),
            Formula::All(parts) => parts.iter().try_fold(true, |all, part| Ok(all & self.holds(part)?)),
            Formula::Any(parts) => parts.iter().try_fold(false, |any, part| Ok(any | self.holds(part)?)),
        }
    }
}

fn small(number: &BigInt) -> Result<i128, Stop> {
    number.to_i64().map(i128::from).ok_or(Stop::Other)
}
