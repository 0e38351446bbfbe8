//! A function with no clause changes visible state.
//!
//! Visible state is a model query or, where there is no model, an attribute. Asking a question
//! should not change the answer, least of all in an assertion, which may or may not run. A
//! location that is saved and put back has not changed, and a string's cached hash code is not
//! visible, nor is a secret cache of an object whose model does not depend on it. In the AutoProof
//! dialect this is an error, since the verifier rejects it. A function gets at most ten of these
//! findings for its operands, and just one for once results if it changes more than three locations there.
//!
//! ```eiffel
//! has (v: G): BOOLEAN
//!     do
//!         from start until after or Result loop -- Moves `index`.
//!             Result := item = v
//!             forth
//!         end
//!     end
//! ```
//!
//! Restore what it changes, or declare the effect with a clause.

pub(super) fn words(subject: &str) -> (String, &'static str) {
    (format!("is a query, but changes `{subject}`"), "or restore it before returning")
}
