//! Address variables and expressions, by the joint induction of the paper's section 3.1.

use std::collections::BTreeSet;

use super::linear::Linear;
use super::program::{Action, Instruction, Operator, Term, Variable, flattened};
use crate::base::Span;

pub(super) const MAX: usize = 512;

/// A program's address expressions, or else the instruction at which there are too many.
pub(super) fn of(body: &[Instruction]) -> Result<Vec<Linear>, Span> {
    let mut pending = flattened(body);
    let (mut variables, mut found) = (BTreeSet::<Variable>::new(), BTreeSet::new());
    loop {
        let mut waiting = Vec::new();
        for &instruction in &pending {
            let mut new = Vec::new();
            match &instruction.action {
                Action::Allocate(at, cells) => {
                    new.extend((0..cells.len()).map(|cell| Linear::symbol(*at).shifted(cell)))
                }
                Action::Store { at, .. } | Action::Load { at, .. } | Action::Dispose(at) => {
                    new.push(Linear::symbol(*at))
                }
                Action::Assign(to, term) if variables.contains(to) => {
                    let mut parts = Vec::new();
                    new.extend(additive(term, &mut parts).map(|_| parts).unwrap_or_default());
                }
                Action::Assign(..) => waiting.push(instruction),
                _ => {}
            }
            variables.extend(new.iter().flat_map(Linear::symbols));
            // A constant names a cell only by chance, since `cons` may give any address.
            found.extend(new.into_iter().filter(|expression| expression.as_constant().is_none()));
            if found.len() > MAX {
                return Err(instruction.span);
            }
        }
        if waiting.len() == pending.len() {
            return Ok(found.into_iter().collect());
        }
        pending = waiting;
    }
}

/// The value of a term that only adds and subtracts. It and its subexpressions join `parts`.
fn additive(term: &Term, parts: &mut Vec<Linear>) -> Option<Linear> {
    let value = match term {
        Term::Number(number) => Linear::constant(number.clone()),
        Term::Variable(variable) => Linear::symbol(*variable),
        Term::Chain(first, rest) => {
            let first = additive(first, parts)?;
            return rest.iter().try_fold(first, |sum, (operator, term)| {
                let sum = match operator {
                    Operator::Plus => sum.plus(&additive(term, parts)?),
                    Operator::Minus => sum.minus(&additive(term, parts)?),
                    Operator::Times | Operator::Over => return None,
                };
                parts.push(sum.clone());
                Some(sum)
            });
        }
    };
    parts.push(value.clone());
    Some(value)
}
