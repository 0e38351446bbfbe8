//! What is special about the kernel classes, and their embedded texts, which stand in for a real EiffelBase.

use crate::base::{Encoding, Source};

/// Features of a class, in the embedded kernel or in EiffelBase.
pub(crate) type Features = (&'static str, &'static [&'static str]);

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

/// The routines that only read through the addresses that they are given as arguments.
pub(crate) const READERS: &[Features] = &[
    ("POINTER", &["memory_copy", "memory_move", "memory_compare"]),
    ("FILE", &["file_ps"]),
    ("CONSOLE", &["console_ps"]),
    ("FILE_INFO", &["file_info", "file_eaccess"]),
    ("PATH_NAME", &["eif_path_name_compare"]),
];

/// The external routines that give a new object, or one that nothing can change.
pub(crate) const MAKERS: &[Features] = &[
    ("ISE_RUNTIME", &["new_instance_of", "new_special_of_reference_instance_of", "new_tuple_instance_of"]),
    ("ISE_RUNTIME", &["new_type_instance_of", "generator_of_type", "generating_type_of_type", "field_name_of_type"]),
    ("ISE_RUNTIME", &["generator_8_of_type", "generating_type_8_of_type", "field_name_8_of_type"]),
    ("REFLECTOR", &["new_instance_of", "new_special_any_instance", "type_of_type"]),
    ("INTERNAL", &["new_instance_of", "new_special_any_instance", "type_of_type"]),
];

/// Each query saves a structure's position, and the command after it puts that back.
pub(crate) const POSITIONERS: &[Features] = &[
    ("CURSOR_STRUCTURE", &["cursor", "go_to"]),
    ("HASH_TABLE", &["cursor", "go_to"]),
    ("CHAIN", &["index", "go_i_th"]),
];

/// These call one of those under a test that holds wherever there is a position to put back.
pub(crate) const WALKERS: &[Features] = &[("LINEAR", &["do_all", "do_if"]), ("LINKED_LIST", &["copy"])];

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

const CODES: &[&str] = &["internal_hash_code", "internal_case_insensitive_hash_code"];

/// The strings' cached hash codes. Older kernels have no common ancestor that holds them.
pub(crate) const HASH_CODES: &[Features] =
    &[("READABLE_STRING_GENERAL", CODES), ("STRING", CODES), ("STRING_32", CODES)];

/// The once results of the console and of the run time. All that a library does in a call on one is hidden.
pub(crate) const RUN_TIME: &[Features] = &[
    ("ANY", &["io"]),
    ("STD_FILES", &["input", "output", "error"]),
    ("EXCEPTION_MANAGER_FACTORY", &["exception_manager"]),
];

/// What else EiffelBase would declare with `eiframe_hidden`.
pub(crate) const HIDDEN: &[Features] = &[
    // The run time's records.
    ("ISE_EXCEPTION_MANAGER", &["last_exception_cell", "exception_data_cell", "no_memory_exception_object_cell"]),
    ("MANAGED_POINTER", &["allocation_counter"]),
    // Scratch objects, which each use sets up anew.
    ("READABLE_STRING_GENERAL", &["ctoi_convertor", "ctor_convertor", "c_string_provider", "string_searcher"]),
    ("FILE", &["buffered_file_info"]),
    ("INTERNAL", &["reflected_object"]),
    ("SYSTEM_ENCODINGS", &["system_encoding", "console_encoding", "utf8", "utf16", "utf32", "iso_8859_1"]),
];

/// The classes whose external routines change only what the run time or the operating system keeps.
pub(crate) const OUTWARD: &[&str] = &[
    "CLASS_NAME_TRANSLATIONS",
    "EXCEPTION_MANAGER",
    "ISE_EXCEPTION_MANAGER",
    "FILE",
    "RAW_FILE",
    "PLAIN_TEXT_FILE",
    "CONSOLE",
    "DIRECTORY",
    "FILE_INFO",
];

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
