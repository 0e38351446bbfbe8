//! What the text of a class tells of the features that no client can call: which attributes are memos or scratch,
//! which functions are steps of commands, and which procedures only create.
//!
//! Imports `system`. Knows names and the order of instructions, and nothing of the heap.

mod guard;
mod index;
mod memo;
mod names;
mod reach;
mod scratch;

use std::collections::BTreeSet;
use std::sync::OnceLock;

use crate::base::{Set, Shared, cached};
use crate::system::{ClassId, FeatureId, FieldId, FieldKind, Seed, System};
use index::{How, Index, Use};
use names::{Copied, Variables};
use scratch::{Flow, Subject};

/// The attributes of a secret object with more than this many are not tried as scratch.
const MAX_FIELDS: usize = 32;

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

/// An answer about a field, which an edit of any body may change.
#[derive(Clone, PartialEq)]
pub(crate) enum Answer {
    Secret(Option<Secret>),
    Given(bool),
    ScratchInHeir(bool),
}

pub(crate) struct Secrets<'a> {
    system: &'a System,
    /// Of each routine. Many fields' walks go through the same one.
    copies: Vec<OnceLock<Box<[Copied]>>>,
    index: Index,
    fields: Vec<OnceLock<Option<Box<Secret>>>>,
    uses: Vec<OnceLock<Box<[Use]>>>,
    exposed: Vec<OnceLock<bool>>,
    callers: Vec<OnceLock<Box<[FeatureId]>>>,
    /// Whether a feature of a class is exported to some text that calls its name.
    befriended: Shared<(ClassId, Seed), bool>,
    real_state: Shared<FieldId, bool>,
    calling_out: OnceLock<Set<FeatureId>>,
    scratch_in: Shared<(FieldId, ClassId), bool>,
    scratch_in_heir: Vec<OnceLock<bool>>,
}

impl<'a> Secrets<'a> {
    pub(crate) fn new(system: &'a System) -> Self {
        fn unknown<T>(count: usize) -> Vec<OnceLock<T>> {
            (0..count).map(|_| OnceLock::new()).collect()
        }
        let (index, count) = (Index::new(system), system.field_ids().count());
        let (fields, uses, exposed) = (unknown(count), unknown(count), unknown(system.feature_count()));
        Self {
            system,
            copies: unknown(system.feature_count()),
            index,
            fields,
            uses,
            exposed,
            callers: unknown(system.feature_count()),
            befriended: Shared::default(),
            real_state: Shared::default(),
            calling_out: OnceLock::new(),
            scratch_in: Shared::default(),
            scratch_in_heir: unknown(count),
        }
    }

    /// `None` if a client can read the field.
    pub(crate) fn of(&self, field: FieldId) -> Option<&Secret> {
        self.fields[field.index()].get_or_init(|| self.examine(field).map(Box::new)).as_deref()
    }

    /// Whether an attribute is scratch in all the instances of `class` that have it, though other classes export it.
    pub(crate) fn is_scratch_in(&self, field: FieldId, class: ClassId) -> bool {
        let (system, holders) = (self.system, self.holders(field));
        let Some(owner) = self.owner(field).filter(|_| self.index.withheld.contains(&field) && self.is_plain(field))
        else {
            return false;
        };
        cached(&self.scratch_in, (field, class), || {
            let mut family = system.descendants(owner).to_vec();
            family.retain(|&heir| system.inherits(heir, class));
            let is_secret = !family.is_empty() && !holders.iter().any(|&holder| self.is_exposed_by(holder, &family));
            is_secret && Flow::new(self, field, Subject::Attribute).is_scratch(Some(&family))
        })
    }

    /// Whether that holds of some class.
    pub(crate) fn is_scratch_in_heir(&self, field: FieldId) -> bool {
        let heirs = || self.owner(field).map_or(&[][..], |owner| self.system.descendants(owner));
        let find = || self.of(field).is_none() && heirs().iter().any(|&heir| self.is_scratch_in(field, heir));
        *self.scratch_in_heir[field.index()].get_or_init(|| self.index.withheld.contains(&field) && find())
    }

    /// Whether it is an attribute that no class initialises on first use.
    fn is_plain(&self, field: FieldId) -> bool {
        let is_stored = |feature| self.system.routine(feature).is_none_or(|routine| !routine.initializes());
        !self.system.is_memo(field) && self.holders(field).into_iter().all(is_stored)
    }

    /// What it has answered so far, of the questions that bear on summaries.
    pub(crate) fn answers(&self) -> impl Iterator<Item = (FieldId, Answer)> {
        self.system.field_ids().flat_map(|field| {
            let secret = self.fields[field.index()].get().map(|secret| Answer::Secret(secret.as_deref().cloned()));
            let given = self.uses[field.index()].get().map(|_| Answer::Given(self.is_given(field)));
            let in_heir = self.scratch_in_heir[field.index()].get().copied().map(Answer::ScratchInHeir);
            [secret, given, in_heir].into_iter().flatten().map(move |answer| (field, answer))
        })
    }

    pub(crate) fn agrees(&self, field: FieldId, answer: &Answer) -> bool {
        match answer {
            Answer::Secret(secret) => self.of(field) == secret.as_ref(),
            Answer::Given(is_given) => self.is_given(field) == *is_given,
            Answer::ScratchInHeir(is_scratch) => self.is_scratch_in_heir(field) == *is_scratch,
        }
    }

    fn variables(&self, routine: FeatureId) -> Variables<'_> {
        let copies = self.copies[routine.index()].get_or_init(|| names::copies(&names::bindings(self.system, routine)));
        Variables { system: self.system, routine, copies }
    }

    /// Whether some routine assigns a field what an argument is, or leads to.
    pub(crate) fn is_given(&self, field: FieldId) -> bool {
        self.uses_of(field).iter().any(|usage| usage.how == How::Gives)
    }

    pub(crate) fn is_assigned(&self, field: FieldId) -> bool {
        self.uses_of(field).iter().any(Use::assigns)
    }

    /// The routines that do more with a field than give it a new object of their own making.
    pub(crate) fn handlers(&self, field: FieldId) -> impl Iterator<Item = FeatureId> {
        self.uses_of(field).iter().filter(|usage| usage.how != How::Creates).map(|usage| usage.routine)
    }

    fn users(&self, field: FieldId) -> impl Iterator<Item = FeatureId> {
        self.uses_of(field).iter().map(|usage| usage.routine)
    }

    fn examine(&self, field: FieldId) -> Option<Secret> {
        let (system, holders) = (self.system, self.holders(field));
        let first = holders.first().filter(|_| !holders.iter().any(|&holder| self.is_exposed(holder)))?;
        let is_plain = self.is_plain(field);
        let ty = system.result_type(system.member(system.feature(*first).member), &system.own_type(self.owner(field)?));
        let class = ty.filter(|ty| !system.is_basic(ty)).and_then(|ty| system.class_of(&ty));
        let is_scratch = |subject| Flow::new(self, field, subject).is_scratch(None);
        let is_scratch_field = |class, inner: FieldId| {
            let flow = Flow::new(self, inner, Subject::Part);
            self.is_assigned(inner) && Flow::new(self, field, Subject::Field(class, &flow)).is_scratch(None)
        };
        // An object whose holder is passed on or returned at once has nothing to hide, whatever its class does.
        let objects = class.filter(|_| !system.is_constant(field) && is_scratch(Subject::Object));
        let inner = |class| {
            system.fields_of(class).iter().copied().filter(move |&inner_field| is_scratch_field(class, inner_field))
        };
        Some(Secret {
            fillers: if is_plain { memo::fillers(self, field) } else { Vec::new() },
            is_scratch: is_plain && is_scratch(Subject::Attribute),

            is_emptied: objects.is_some_and(|class| is_scratch(Subject::Contents(class))),
            scratch_fields: objects
                .into_iter()
                .filter(|&class| system.fields_of(class).len() <= MAX_FIELDS)
                .flat_map(inner)
                .collect(),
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
            _ => self.index.holders.get(&field).map(|holders| holders.to_vec()).unwrap_or_default(),
        }
    }

    fn uses_of(&self, field: FieldId) -> &[Use] {
        self.uses[field.index()].get_or_init(|| {
            let seeds: BTreeSet<_> = self.holders(field).into_iter().flat_map(|holder| self.seeds(holder)).collect();
            let all = seeds.into_iter().filter_map(|seed| self.index.uses.get(seed)).flatten().copied();
            let may_have =
                |class| self.owner(field).is_none_or(|owner| owner == class || self.system.overlap(owner, class));
            BTreeSet::from_iter(all.filter(|usage| may_have(self.system.feature(usage.routine).class)))
                .into_iter()
                .collect()
        })
    }
}
