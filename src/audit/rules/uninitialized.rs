//! In a `.more` file, a variable is used before its `var`.
//!
//! ```text
//! dispose(w)
//! ```
//!
//! Declare it on every path to the use.

pub(super) const WORDS: [&str; 2] = ["uses a variable before its `var`", "declare it on every path here"];
