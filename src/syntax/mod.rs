//! Eiffel text to syntax trees.
//!
//! Imports `base`. Knows no class but the one it is reading.

pub(crate) mod ast;
