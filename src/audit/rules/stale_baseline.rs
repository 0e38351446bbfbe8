//! The baseline excuses a finding that no longer occurs.
//!
//! A stale entry would hide the same fault if it came back. Remove the entry, or write the
//! baseline again with `--write-baseline`. In a baseline of an older format it is a note, since
//! the release that wrote the entry may have been wrong about it.
