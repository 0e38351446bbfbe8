//! What is known of EiffelBase and of Gobo's basic libraries. `known.toml` has the entries, and says what each kind means.

use std::sync::LazyLock;

use serde::Deserialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Kind {
    HashCode,
    RunTime,
    Hidden,
    Link,
    Block,
    Console,
    Mover,
    Outward,
    Reader,
    Maker,
    Positioner,
    Walker,
    Borrower,
    Emptier,
    Setting,
    String,
    Container,
    Cursor,
    Tree,
    Size,
    Overwriter,
    Filler,
    Appender,
    Converter,
    Searcher,
    Found,
    Cutter,
    Remover,
    KeyAtCursor,
    CursorMaker,
    Stepper,
    Steerer,
    AtCursor,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Fact {
    pub kind: Kind,
    pub classes: Vec<String>,
    #[serde(default)]
    pub features: Vec<String>,
    #[serde(default)]
    pub parts: Vec<String>,
    pub reason: String,
}

#[derive(Deserialize)]
struct Document {
    fact: Vec<Fact>,
}

fn parsed() -> Result<Vec<Fact>, toml::de::Error> {
    toml::from_str(include_str!("known.toml")).map(|document: Document| document.fact)
}

pub(crate) fn facts(kind: Kind) -> impl Iterator<Item = &'static Fact> {
    static FACTS: LazyLock<Vec<Fact>> = LazyLock::new(|| parsed().unwrap_or_default());
    FACTS.iter().filter(move |fact| fact.kind == kind)
}

impl Fact {
    /// One that names no feature is about all of them.
    pub(crate) fn is_about(&self, feature: &str) -> bool {
        self.features.is_empty() || self.features.iter().any(|listed| listed == feature)
    }
}

#[test]
fn each_entry_has_a_class_and_a_reason() {
    let facts = parsed().expect("a valid file");
    assert!(!facts.is_empty() && facts.iter().all(|fact| !fact.classes.is_empty() && fact.reason.len() > 20));
}
