//! Interned names.

use std::fmt;

/// An interned string. It sorts by its text. Its hash differs between runs, so no result may depend on
/// the order of a map keyed by names.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Name(ustr::Ustr);

impl Name {
    /// The text as it stands.
    pub(crate) fn new(text: &str) -> Self {
        Self(ustr::ustr(text))
    }

    /// The canonical spelling of a feature, entity or tag.
    pub(crate) fn lower(text: &str) -> Self {
        if text.bytes().any(|b| b.is_ascii_uppercase()) {
            Self::new(&text.to_ascii_lowercase())
        } else {
            Self::new(text)
        }
    }

    /// The canonical spelling of a class or formal generic.
    pub(crate) fn upper(text: &str) -> Self {
        if text.bytes().any(|b| b.is_ascii_lowercase()) {
            Self::new(&text.to_ascii_uppercase())
        } else {
            Self::new(text)
        }
    }

    pub(crate) fn as_str(self) -> &'static str {
        self.0.as_str()
    }
}

impl PartialEq<&str> for Name {
    fn eq(&self, other: &&str) -> bool {
        self.as_str() == *other
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}
