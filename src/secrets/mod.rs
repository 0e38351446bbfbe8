//! What the text of a class tells of the features that no client can call: which attributes are memos or scratch,
//! which functions are steps of commands, and which procedures only create.
//!
//! Imports `system`. Knows names and the order of instructions, and nothing of the heap.

mod index;
mod memo;
mod reach;
mod scratch;

use std::sync::OnceLock;

use crate::system::{ClassId, FeatureId, FieldId, FieldKind, System};
use index::{How, Index, Use};
use scratch::{Flow, Subject};

/// An attribute or a once result that only the text of its own object uses.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Secret {
    /// The routines whose stores to it fill a memo.
    pub fillers: Vec<FeatureId>,
    /// Whether it is read, but only after an assignment within the same call from outside.
    pub is_scratch: bool,

    /// Whether each use of its object starts by emptying that.
    pub is_emptied: bool,
    /// The attributes of its object that each use assigns before it reads them.
    pub scratch_fields: Vec<FieldId>,
}

pub(crate) struct Secrets<'a> {
    system: &'a System,
    index: Index,
    fields: Vec<OnceLock<Option<Secret>>>,
}

impl<'a> Secrets<'a> {
    pub(crate) fn new(system: &'a System) -> Self {
        Self { system, index: Index::new(system), fields: system.field_ids().map(|_| OnceLock::new()).collect() }
    }

    /// `None` if a client can read the field.
    pub(crate) fn of(&self, field: FieldId) -> Option<&Secret> {
        self.fields[field.index()].get_or_init(|| self.examine(field)).as_ref()
    }

    /// What [`Self::of`] has answered so far.
    pub(crate) fn answers(&self) -> impl Iterator<Item = (FieldId, Option<Secret>)> {
        self.system.field_ids().filter_map(|field| Some((field, self.fields[field.index()].get()?.clone())))
    }

    /// Whether some routine assigns a field one of its arguments.
    pub(crate) fn is_given(&self, field: FieldId) -> bool {
        self.uses_of(field).iter().any(|own| own.how == How::Gives)
    }

    /// The routines whose texts name a field.
    pub(crate) fn users(&self, field: FieldId) -> impl Iterator<Item = FeatureId> {
        self.uses_of(field).into_iter().map(|own| own.routine)
    }

    fn examine(&self, field: FieldId) -> Option<Secret> {
        let (system, holders) = (self.system, self.holders(field));
        let first = holders.first().filter(|_| !holders.iter().any(|&own| self.is_exposed(own)))?;
        let is_stored = |&feature: &FeatureId| system.routine(feature).is_none_or(|routine| !routine.initializes());
        let is_plain = !system.is_memo(field) && holders.iter().all(is_stored);
        let ty = system.result_type(system.member(system.feature(*first).member), &system.own_type(self.owner(field)?));
        let class = ty.filter(|ty| !system.is_basic(ty)).and_then(|ty| system.class_of(&ty));
        let is_scratch = |subject| Flow::new(self, field, subject).is_scratch();
        let is_scratch_field = |class, inner: FieldId| {
            let flow = Flow::new(self, inner, Subject::Part);
            flow.is_assigned() && Flow::new(self, field, Subject::Field(class, &flow)).is_scratch()
        };
        let objects = class
            .filter(|_| !system.is_constant(field) && self.uses_of(field).iter().any(|own| own.how == How::Commands));
        let inner = |class| system.fields_of(class).iter().copied().filter(move |&own| is_scratch_field(class, own));
        Some(Secret {
            fillers: if is_plain { memo::fillers(self, field) } else { Vec::new() },
            is_scratch: is_plain && is_scratch(Subject::Attribute),

            is_emptied: objects.is_some_and(|class| is_scratch(Subject::Contents(class))),
            scratch_fields: objects.into_iter().flat_map(inner).collect(),
        })
    }

    /// The class whose descendants use a field.
    fn owner(&self, field: FieldId) -> Option<ClassId> {
        match self.system.field(field).kind {
            FieldKind::Once(feature) => Some(self.system.feature(feature).class),
            _ => self.system.field(field).owner,
        }
    }

    /// The declarations of a field.
    fn holders(&self, field: FieldId) -> Vec<FeatureId> {
        match self.system.field(field).kind {
            FieldKind::Once(feature) | FieldKind::OncePerObject(feature) if !self.system.has_plain_body(feature) => {
                vec![feature]
            }
            _ => self.index.holders.get(&field).map(|own| own.to_vec()).unwrap_or_default(),
        }
    }

    fn uses_of(&self, field: FieldId) -> Vec<Use> {
        let mut uses: Vec<Use> = self.holders(field).into_iter().flat_map(|holder| self.uses(holder)).collect();
        uses.sort_unstable();
        uses.dedup();
        uses
    }
}
