//! The alias calculus: which expressions may, or must, be attached to one object at a point of a program.
//!
//! Imports `ir`, and from `effects` only the binding of calls. It runs forwards, and analyses each
//! callee in its caller's relation, as the papers do. It is sound if nothing is aliased on entry but what is given.

mod answer;
mod calls;
mod canonical;
pub(crate) mod e2;
pub(crate) mod eiffel;
mod machine;
mod objects;
#[cfg(test)]
mod properties;
mod relation;
mod rules;
mod variants;

pub(crate) use answer::{Answer, Question};

use crate::ir::Var;
use crate::system::FieldId;

/// A variable of the outermost routine, or Current, and then fields.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Expression {
    text: String,
    root: Var,
    fields: Vec<FieldId>,
}

/// An expression as written: its names, with no `Current` and no negative reference.
type Path = Vec<String>;

fn dotted(path: &[String]) -> String {
    if path.is_empty() { "Current".into() } else { path.join(".") }
}
