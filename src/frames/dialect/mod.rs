//! The ways in which Eiffel code declares frames, and which one each class uses.

mod note;

use super::{Clause, Declared, Frames, Item, Location, Meaning, Overlay, Scope, Verdict};
use crate::base::Place;
use crate::system::{ClassId, FeatureId, Member};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Dialect {
    Note,
    AutoProof,
    Only,
    Postcondition,
}

impl Dialect {
    pub(crate) fn as_str(self) -> &'static str {
        match self {
            Self::Note => "note",
            Self::AutoProof => "autoproof",
            Self::Only => "only",
            Self::Postcondition => "postcondition",
        }
    }

    /// Whether a write needs permission even if it is undone.
    pub(crate) fn counts_restored_writes(self) -> bool {
        false
    }

    pub(crate) fn forbids_impure_queries(self) -> bool {
        false
    }
}

/// An item of a clause as it is written.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct WrittenItem {
    pub text: String,
    pub is_quoted: bool,
    pub place: Place,
}

impl WrittenItem {
    /// Whether it stands in the notes of `routine`, and is not planned or copied from elsewhere.
    pub(crate) fn is_in_text(&self, routine: &crate::syntax::ast::Routine) -> bool {
        routine
            .notes
            .iter()
            .flat_map(|note| &note.values)
            .any(|value| value.span == self.place.span && *value.text == self.text)
    }
}

pub(super) struct Choices;

impl<'a> Frames<'a> {
    pub(crate) fn dialect(&self, _class: ClassId) -> Dialect {
        self.dialects.get_or_init(|| Choices);
        self.chosen.unwrap_or(Dialect::Note)
    }

    /// The frame that binds `member` in `class`, unless it is unspecified.
    pub(crate) fn declared(&self, class: ClassId, member: &Member, overlay: &Overlay) -> Option<Declared<'a>> {
        match self.dialect(class) {
            _ => note::declared(self, class, member, overlay),
        }
    }

    /// The clause in the text of `feature`, with its names as `scope` has them.
    pub(crate) fn clause(&self, scope: &Scope, feature: FeatureId, overlay: &Overlay) -> Option<Clause> {
        match self.dialect(scope.class) {
            _ => note::clause(self, scope, feature, overlay),
        }
    }

    pub(crate) fn has_clause(&self, _class: ClassId, feature: FeatureId, overlay: &Overlay) -> bool {
        self.written_note(feature, overlay).is_some()
    }

    /// Whether the frames of the routines that a class inherits depend on the class itself.
    pub(crate) fn has_own_specification(&self, class: ClassId) -> bool {
        self.has_model(class)
    }

    pub(crate) fn can_be_unnecessary(&self, _class: ClassId, item: &Item) -> bool {
        match &item.meaning {
            Meaning::Query(..) => true,
            Meaning::Locations(pattern) => !pattern.is_empty(),
            Meaning::Unknown { .. } | Meaning::Malformed(_) => false,
        }
    }

    /// Whether an heir's item names state of the parent that the parent's frame leaves out.
    pub(crate) fn widens(&self, parent: &Declared, item: &Item) -> bool {
        note::widens(self, parent, item)
    }

    /// How to allow `subject`.
    pub(crate) fn advice(&self, declared: &Declared, subject: &str) -> String {
        let item = self.note_item(&declared.scope, subject);
        match declared.clauses.first().map(|clause| clause.feature) {
            Some(feature) => format!("add `{item}` to the `modify:` note of {}", self.system.qualified_name(feature)),
            None => format!("add `note modify: {item}`"),
        }
    }

    pub(crate) fn judge(&self, declared: &Declared, write: &Location) -> Verdict {
        if write.is_hash_cache(self.system) {
            return Verdict::Allowed;
        }
        match declared.dialect {
            _ => note::judge(self, declared, write),
        }
    }
}
