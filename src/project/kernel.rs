//! What is special about the kernel classes, and their embedded texts, which stand in for a real EiffelBase.

use crate::base::{Encoding, Source};

/// The expanded classes whose values have no fields.
pub(crate) const BASIC: &[&str] = &[
    "BOOLEAN",
    "CHARACTER",
    "CHARACTER_8",
    "CHARACTER_32",
    "DOUBLE",
    "INTEGER",
    "INTEGER_8",
    "INTEGER_16",
    "INTEGER_32",
    "INTEGER_64",
    "NATURAL",
    "NATURAL_8",
    "NATURAL_16",
    "NATURAL_32",
    "NATURAL_64",
    "POINTER",
    "REAL",
    "REAL_32",
    "REAL_64",
    "TYPED_POINTER",
];

/// The commands that change a basic value, and so the variable or field that holds it.
pub(crate) const VALUE_SETTERS: &[&str] =
    &["copy", "standard_copy", "deep_copy", "set_item", "make_from_reference", "memory_free"];

/// The commands that make one object a copy of another.
pub(crate) const COPIERS: &[&str] = &["copy", "standard_copy", "deep_copy", "adapt"];

/// The queries of SPECIAL that give the address of its items.
pub(crate) const ADDRESSES: &[&str] = &["base_address", "item_address"];

/// Nearly every class inherits from these, so a call through one stays open until a caller knows more.
pub(crate) const UNIVERSAL: &[&str] = &["ANY", "HASHABLE", "COMPARABLE", "PART_COMPARABLE", "NUMERIC", "DEBUG_OUTPUT"];

/// AutoProof's immutable collections.
pub(crate) const MATHEMATICAL: [&str; 8] =
    ["MML_SET", "MML_SEQUENCE", "MML_BAG", "MML_MAP", "MML_RELATION", "MML_INTERVAL", "MML_PAIR", "MML_CURSOR"];

/// Their features that make a collection of all the members of the target and of the arguments.
pub(crate) const UNIONS: &[&str] = &[
    "default_create",
    "singleton",
    "from_tuple",
    "range",
    "to_bag",
    "domain",
    "extended",
    "extended_at",
    "prepended",
    "union",
    "concatenation",
];

/// Those that give the same members in another form.
pub(crate) const VIEWS: &[&str] = &["range", "to_bag"];

/// The files of the classes that come with AutoProof. Each is read only by a system that names one of its classes and
/// lacks it, since the cursors in it would otherwise be heirs that every `across` might meet.
pub(crate) const SIMPLE: &str = "<kernel>/simple.e";
/// The verified EiffelBase2 has other models than the plain one, so this also takes a clause in AutoProof's dialect.
pub(crate) const VERIFIED: &str = "<kernel>/verified.e";

/// Lines of a class, a routine, and the routines that EiffelBase's version calls on Current and the embedded one does not.
pub(crate) const CALLS: &str = include_str!("kernel/calls.txt");

macro_rules! texts {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("kernel/", $name)))),*] };
}

pub(super) fn sources() -> impl Iterator<Item = Source> {
    texts!(
        "any.e",
        "basic.e",
        "special.e",
        "agents.e",
        "strings.e",
        "iteration.e",
        "containers.e",
        "tables.e",
        "io.e",
        "support.e",
        "ghost.e",
        "simple.e",
        "verified.e"
    )
    .into_iter()
    .map(|(name, text)| Source::new(format!("<kernel>/{name}").into(), text.into(), Encoding::Utf8))
}
