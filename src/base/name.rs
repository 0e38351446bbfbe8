//! Interned names.

use std::fmt;
use std::sync::LazyLock;

use super::Shared;

/// An interned string. It sorts by its text. Its hash differs between runs, so no result may depend on
/// the order of a map keyed by names.
#[derive(Clone, Copy)]
pub(crate) struct Name(&'static &'static str);

/// Names are few, and live as long as the process.
static NAMES: LazyLock<Shared<&'static str, Name>> = LazyLock::new(Shared::default);

impl Name {
    /// The text as it stands.
    pub(crate) fn new(text: &str) -> Self {
        NAMES.get(text).map(|known| *known).unwrap_or_else(|| {
            let text: &'static str = Box::leak(text.into());
            *NAMES.entry(text).or_insert_with(|| Self(Box::leak(Box::new(text))))
        })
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
        self.0
    }
}

impl std::ops::Deref for Name {
    type Target = str;

    fn deref(&self) -> &str {
        self.0
    }
}

impl Default for Name {
    fn default() -> Self {
        Self::new("")
    }
}

impl PartialEq for Name {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Name {}

impl std::hash::Hash for Name {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        std::ptr::hash(self.0, state);
    }
}

impl Ord for Name {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        if self == other { std::cmp::Ordering::Equal } else { self.as_str().cmp(other.as_str()) }
    }
}

impl PartialOrd for Name {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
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
