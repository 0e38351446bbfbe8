//! The alias calculus for MoRe, the language with pointer arithmetic of Shilov, Satekbayeva and Vorontsov.
//!
//! Imports only `base`. Knows no Eiffel, no rule's name and no output format.
//! It is sound for the paper's operational semantics over the integers: `docs/more.md` has the details.

mod addresses;
mod analysis;
mod configuration;
mod distribution;
mod linear;
mod merge;
mod parse;
mod program;
#[cfg(test)]
mod tests;
mod view;

pub(crate) use analysis::{Fault, Outcome, Warning, analyse};
pub(crate) use parse::{Malformed, parse};
pub(crate) use view::{Verdict, View, ask, groups, views};
