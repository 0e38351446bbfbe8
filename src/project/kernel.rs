//! The embedded texts of the kernel classes, which stand in where no real EiffelBase is given.

use crate::base::{Encoding, Source};

/// Features of a class, in the embedded kernel or in EiffelBase.
type Features = (&'static str, &'static [&'static str]);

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
        "ghost.e"
    )
    .into_iter()
    .map(|(name, text)| Source::new(format!("<kernel>/{name}").into(), text.into(), Encoding::Utf8))
}
