//! In a `.more` file, a variable is declared a second time.
//!
//! A `var` in a loop does that in the second round.
//!
//! ```text
//! var x = 0; var x = 1
//! ```
//!
//! Assign to it with `:=` instead.

pub(super) const WORDS: [&str; 2] = ["declares a variable a second time", "assign to it with `:=` instead"];
