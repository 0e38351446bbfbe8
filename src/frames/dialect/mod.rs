//! The ways in which Eiffel code declares frames. Each is one module, and answers the same questions.

pub(super) mod autoproof;
mod choice;
mod expression;
mod note;
mod only;
mod postcondition;

use super::pattern::Atom;
use super::{Clause, Declared, Frames, Item, Location, Meaning, Overlay, Scope, Verdict};
use crate::base::{Name, Place, Set};
use crate::project::Role;
use crate::syntax::ast;
use crate::system::{ClassId, FeatureId, Member};

pub(super) use choice::Dialects;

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
        self == Self::AutoProof
    }

    pub(crate) fn forbids_impure_queries(self) -> bool {
        self == Self::AutoProof
    }
}

/// An item of a note as it is written.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct WrittenItem {
    pub text: Name,
    pub is_quoted: bool,
    pub place: Place,
}

impl WrittenItem {
    /// The item that a new text is, which has quotes if it needs them and no escapes.
    pub(crate) fn read(text: &str, place: Place) -> Self {
        Self { is_quoted: text.starts_with('"'), text: Name::new(text.trim_matches('"')), place }
    }

    pub(crate) fn of(value: &ast::NoteValue, place: Place) -> Self {
        Self { text: Name::new(&value.text), is_quoted: value.is_string, place }
    }
}

impl<'a> Frames<'a> {
    pub(crate) fn dialect(&self, class: ClassId) -> Dialect {
        self.dialects.of(class)
    }

    /// The clauses that the configuration gives to reported routines, whose bodies are held against them.
    pub(crate) fn configured_clauses(&self) -> Overlay {
        let written = |(text, place): &(String, Place)| {
            let is_quoted = crate::ir::spelling(text) == crate::notes::Spelling::Quoted;
            WrittenItem { text: if is_quoted { Name::new(text) } else { Name::lower(text) }, is_quoted, place: *place }
        };
        let reported = self
            .program
            .trust
            .configured()
            .into_iter()
            .filter(|clause| self.system.role_of(clause.0) == Role::Reported);
        reported
            .map(|(feature, items)| {
                (feature, items.iter().filter(|item| item.0 != crate::syntax::notation::NOTHING).map(written).collect())
            })
            .collect()
    }

    /// The frame that binds `member` in `class`, unless it is unspecified.
    pub(crate) fn declared(&self, class: ClassId, member: &Member, overlay: &Overlay) -> Option<Declared<'a>> {
        match self.dialect(class) {
            Dialect::Note => note::declared(self, class, member, overlay),
            Dialect::AutoProof => Some(autoproof::declared(self, class, member)),
            Dialect::Only => only::declared(self, class, member, overlay),
            Dialect::Postcondition => postcondition::declared(self, class, member),
        }
    }

    /// The clause in the text of `feature`, with its names as `scope` has them.
    pub(crate) fn clause(&self, scope: &Scope, feature: FeatureId, overlay: &Overlay) -> Option<Clause> {
        match self.dialect(scope.class) {
            Dialect::Note => note::clause(self, scope, feature, overlay),
            Dialect::AutoProof => autoproof::clause(self, scope, feature),
            Dialect::Only => only::clause(self, scope, feature, overlay),
            // A postcondition mentions much that does not change, so it is no clause to find fault with.
            Dialect::Postcondition => None,
        }
    }

    /// The place and items of a routine's own clause, in the dialects where that is a list.
    pub(crate) fn written_items(&self, feature: FeatureId, overlay: &Overlay) -> Option<(Place, Vec<WrittenItem>)> {
        match self.dialect(self.system.feature(feature).class) {
            Dialect::Only => only::written_items(self.system, feature, overlay),
            _ => self.written_note(feature, overlay),
        }
    }

    /// Whether the frames of the routines that a class inherits depend on the class itself.
    pub(crate) fn has_own_specification(&self, class: ClassId) -> bool {
        self.models.has_model(class) || self.dialect(class) != Dialect::Note || self.notes().extends_group(class)
    }

    /// Whether `has_own_specification` holds of a class or of one of its descendants.
    pub(crate) fn has_specified_descendant(&self, class: ClassId) -> bool {
        let find = || {
            let mut pending: Vec<ClassId> =
                self.system.class_ids().filter(|&class| self.has_own_specification(class)).collect();
            let mut found: Set<ClassId> = pending.iter().copied().collect();
            while let Some(next) = pending.pop() {
                pending.extend(
                    self.system
                        .class(next)
                        .parents
                        .iter()
                        .map(|parent| parent.class)
                        .filter(|&parent| found.insert(parent)),
                );
            }
            found
        };
        self.above_specifications.get_or_init(find).contains(&class)
    }

    pub(crate) fn can_be_unnecessary(&self, item: &Item) -> bool {
        match &item.meaning {
            Meaning::Query(..) => true,
            Meaning::Locations(sure, _) => {
                !sure.is_empty() && !matches!(sure.last(), Some(Atom::OneOf(fields)) if fields.is_empty())
            }
            Meaning::Group(group) => group.members.iter().all(|member| self.can_be_unnecessary(member)),
            Meaning::Fields(grant) => autoproof::can_be_unnecessary(self, grant),
            Meaning::Unknown { .. } | Meaning::Malformed(_) => false,
        }
    }

    /// Whether an heir's item names state of the parent that the parent's frame leaves out.
    pub(crate) fn widens(&self, parent: &Declared, item: &Item) -> bool {
        match &item.meaning {
            Meaning::Fields(grant) => autoproof::widens(self, parent, grant),
            _ => note::widens(self, parent, item),
        }
    }

    /// How to allow `subject`.
    pub(crate) fn advice(&self, declared: &Declared, subject: &str) -> String {
        let holder = declared.clauses.first().map(|clause| self.system.qualified_name(clause.feature));
        match (declared.dialect, holder) {
            (Dialect::Note, Some(holder)) => {
                format!("add `{}` to the `modify:` note of {holder}", self.note_item(&declared.scope, subject))
            }
            (Dialect::Note, None) => format!("add `note modify: {}`", self.note_item(&declared.scope, subject)),
            (Dialect::AutoProof, _) => autoproof::advice(declared, subject),
            (Dialect::Only, Some(holder)) => format!("add `{subject}` to the `only` clause of {holder}"),
            (Dialect::Only, None) => format!("declare `{subject}` in an `only` clause"),
            (Dialect::Postcondition, _) => {
                format!("say in the postcondition what becomes of `{subject}`, if only as `involved ({subject})`")
            }
        }
    }

    /// The verdict on a write, if it is made.
    pub(crate) fn judge(&self, declared: &Declared, write: &Location) -> Verdict {
        match declared.dialect {
            Dialect::AutoProof => autoproof::judge(self, declared, write),
            Dialect::Only if !declared.clauses.is_empty() => only::judge(self, declared, write),
            _ => note::judge(self, declared, write),
        }
    }
}
