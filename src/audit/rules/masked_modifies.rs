//! The body assigns a model attribute that the clause leaves out, but a declared query reads it.
//!
//! The dialect allows a write that any declared query reads, so this is no fault. Yet a client who
//! trusts the clause takes the attribute to stay as it was.
//!
//! ```eiffel
//! rebase (i: INTEGER)
//!     note
//!         modify: map
//!     do
//!         lower := i -- `map` reads `lower`, which is a model query too.
//!     end
//! ```
//!
//! Add the attribute. `--severity masked-modifies=error` makes a build insist on that.

pub(super) fn words(subject: &str) -> (String, &'static str) {
    (
        format!("modifies `{subject}`, which its frame allows only because a declared query reads it"),
        "so that no client relies on it",
    )
}
