//! The body writes all that an undeclared model query shows, but a declared query reads it too.
//!
//! The dialect allows a write that a declared query reads, so this is no fault. Yet a client who
//! trusts the clause takes the other query to stay as it was, so the routine is not proved. Only a
//! model attribute gets this note, or a function of one location, such as `area.count`. Any other
//! query that may read the write gets `unproved`.
//!
//! ```eiffel
//! note model: lower, bounds
//! class RANGE feature
//!     lower: INTEGER
//!     bounds: TUPLE [INTEGER, INTEGER] do Result := [lower, lower + 9] end
//!     rebase (i: INTEGER)
//!         note
//!             modify: bounds
//!         do
//!             lower := i -- `bounds` reads `lower`, which is a model query too.
//!         end
//! end
//! ```
//!
//! Add the query if its value can change. `--severity masked-modifies=error` makes a build insist on that.

pub(super) fn words(subject: &str, location: &str) -> (String, &'static str) {
    let message = format!(
        "may change the model query `{subject}`: it writes `{location}`, which is allowed only because a declared query reads it"
    );
    (message, "if its value can change")
}
