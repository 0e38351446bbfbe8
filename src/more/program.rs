//! The syntax tree.

use std::cmp::Ordering;

use num_bigint::BigInt;

use super::linear::Linear;
use crate::base::Span;

/// A position in `Program::variables`.
pub(super) type Variable = usize;

pub(crate) struct Program {
    pub(super) variables: Vec<String>,
    pub(super) body: Vec<Instruction>,
    /// The address expressions, whose symbols are variables.
    pub(super) addresses: Vec<Linear>,
}

pub(super) struct Instruction {
    /// A compound instruction's ends with its condition.
    pub span: Span,
    pub action: Action,
}

pub(super) enum Action {
    Skip,
    Declare(Variable, BigInt),
    Assign(Variable, Term),
    Allocate(Variable, Vec<BigInt>),
    Store { at: Variable, value: Term },
    Load { to: Variable, at: Variable },
    Dispose(Variable),
    If(Formula, Vec<Instruction>, Vec<Instruction>),
    While(Formula, Vec<Instruction>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operator {
    Plus,
    Minus,
    Times,
    Over,
}

pub(super) enum Term {
    Number(BigInt),
    Variable(Variable),
    /// Applied from the left. It is a list, so that a long sum is no deep tree.
    Chain(Box<Term>, Vec<(Operator, Term)>),
}

pub(super) enum Formula {
    /// True if the first term stands to the second in one of these ways.
    Compare(Term, &'static [Ordering], Term),
    Not(Box<Formula>),
    All(Vec<Formula>),
    Any(Vec<Formula>),
}

/// Every instruction of a block, inner ones included, in the order of the text.
pub(super) fn flattened(block: &[Instruction]) -> Vec<&Instruction> {
    let (mut found, mut pending): (Vec<_>, Vec<_>) = (Vec::new(), block.iter().rev().collect());
    while let Some(instruction) = pending.pop() {
        found.push(instruction);
        match &instruction.action {
            Action::If(_, then, otherwise) => pending.extend(then.iter().chain(otherwise).rev()),
            Action::While(_, body) => pending.extend(body.iter().rev()),
            _ => {}
        }
    }
    found
}

impl Action {
    /// The variables that must have been declared, those of inner instructions apart.
    pub(super) fn uses(&self) -> Vec<Variable> {
        match self {
            Self::Skip | Self::Declare(..) => Vec::new(),
            Self::Assign(variable, term) | Self::Store { at: variable, value: term } => {
                [vec![*variable], term.variables()].concat()
            }
            Self::Allocate(variable, _) | Self::Dispose(variable) => vec![*variable],
            Self::Load { to, at } => vec![*to, *at],
            Self::If(condition, ..) | Self::While(condition, _) => condition.variables(),
        }
    }
}

impl Term {
    pub(super) fn variables(&self) -> Vec<Variable> {
        match self {
            Self::Number(_) => Vec::new(),
            Self::Variable(variable) => vec![*variable],
            Self::Chain(first, rest) => {
                [&**first].into_iter().chain(rest.iter().map(|(_, term)| term)).flat_map(Self::variables).collect()
            }
        }
    }
}

impl Formula {
    fn variables(&self) -> Vec<Variable> {
        match self {
            Self::Compare(left, _, right) => [left.variables(), right.variables()].concat(),
            Self::Not(inner) => inner.variables(),
            Self::All(parts) | Self::Any(parts) => parts.iter().flat_map(Self::variables).collect(),
        }
    }
}
