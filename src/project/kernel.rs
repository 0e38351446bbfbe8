//! The embedded texts of the kernel classes, which stand in where no real EiffelBase is given.

use crate::base::{Encoding, Source};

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
