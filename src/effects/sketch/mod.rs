//! The cheap answer beneath the diagrams, for a unit that is over budget.
//!
//! A *sketch* has no heap, and so cannot run out. It says which attributes of Current the unit assigns, and below
//! which attributes and arguments it may write. A reference that is stored anywhere counts as written through,
//! since it may be read back anywhere. So each old object that a variable holds was, on entry, reachable from one
//! of the variable's [`Source`]s, or from an origin that the sketch has as [`Fact::Reaches`].
//!
//! Once Current itself is stored or passed on, any code may reach it. What can then happen to it is bounded by the
//! [`Fields`] that the unit's component and all its callees assign and follow.

mod absorb;
mod answer;
mod project;
mod walk;

use std::collections::BTreeMap;
use std::sync::Arc;

use smallvec::SmallVec;

use super::graph::Component;
use super::summary::Notes;
use super::unit::{Plan, Unit};
use super::{Engine, Trace, budget};
use crate::base::{FileId, Map};
use crate::ir::Body;
use crate::system::{FieldId, System};

pub(super) use answer::answer;

/// Where an old object was on entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Origin {
    /// Current itself, and nothing below it.
    Current,
    Attribute(FieldId),
    Argument(u32),
    Onces,
    /// What unseen code gave.
    Assumed,
}

/// One kind of thing that a variable may hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Source {
    /// Just what the origin held.
    At(Origin),
    /// An object that it reached, or a new one that holds such objects.
    Below(Origin),
    /// A new object, or one that was read from a new object.
    New,
}

/// Sorted. Empty for Void, and for a basic value.
pub(super) type Sources = SmallVec<[Source; 3]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fact {
    /// This field of Current is assigned.
    Assigns(FieldId),
    /// Anything that the origin reaches may be written. For Current, that it is stored or passed on.
    Reaches(Origin),
}

#[derive(Clone, Default)]
pub(super) struct Sketch {
    pub facts: BTreeMap<Fact, Arc<Trace>>,
    pub result: Sources,
    /// Shared by a component.
    pub fields: Arc<Fields>,
    pub notes: Notes,
}

/// The fields of whatever objects that some code uses.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Fields {
    pub assigned: FieldSet,
    /// Those that it reads on the way to something that it may write.
    pub followed: FieldSet,
}

#[derive(Clone, PartialEq)]
pub(super) enum FieldSet {
    /// Sorted.
    Only(Vec<FieldId>),
    All,
}

impl Default for FieldSet {
    fn default() -> Self {
        Self::Only(Vec::new())
    }
}

impl FieldSet {
    fn insert(&mut self, field: FieldId) {
        let Self::Only(fields) = self else { return };
        match fields.binary_search(&field) {
            Ok(_) => {}
            Err(at) if field != FieldId::ANY && fields.len() < budget::SKETCHED_FIELDS.get() => {
                fields.insert(at, field)
            }
            Err(_) => *self = Self::All,
        }
    }

    fn absorb(&mut self, other: &Self) {
        match other {
            Self::Only(fields) if matches!(self, Self::Only(_)) => fields.iter().for_each(|&field| self.insert(field)),
            _ => *self = Self::All,
        }
    }
}

impl Fields {
    fn absorb(&mut self, other: &Self) {
        self.assigned.absorb(&other.assigned);
        self.followed.absorb(&other.followed);
    }
}

/// The sketch of a solved unit.
pub(super) fn of(engine: &Engine, unit: Unit) -> Arc<Sketch> {
    if let Some(known) = engine.sketches.get(&unit) {
        return known.clone();
    }
    let sketch = Arc::new(engine.solved(unit).map(|summary| project::summary(engine, &summary)).unwrap_or_default());
    engine.sketches.entry(unit).or_insert(sketch).clone()
}

/// The sketch of a body that is no unit. Its callees are solved.
pub(super) fn of_body(engine: &Engine, body: &Body, plan: &Plan, file: Option<FileId>) -> Sketch {
    let (mut sketch, mut shared) = (Sketch::default(), Shared::default());
    let mut callee = |unit| of(engine, unit);
    let events = walk::body(engine, body, plan, file, &mut callee, &mut shared);
    absorb::Absorber::new(engine, None, &events, &shared.fields).add_to(&mut sketch, &mut callee);
    plan.callees.iter().for_each(|&unit| shared.absorb(&callee(unit)));
    Sketch { fields: Arc::new(shared.fields), notes: shared.notes, ..sketch }
}

/// What all the members of a component have in common.
#[derive(Default)]
struct Shared {
    fields: Fields,
    notes: Notes,
}

impl Shared {
    fn absorb(&mut self, callee: &Sketch) {
        self.fields.absorb(&callee.fields);
        self.notes.absorb(&callee.notes);
    }
}

/// Sketches a component that is over budget. Its callees are solved.
pub(super) fn solve(engine: &Engine, component: &Component) {
    let members = &component.members;
    let positions: Map<Unit, usize> = members.iter().enumerate().map(|(at, (unit, _))| (*unit, at)).collect();
    let (mut readers, mut outside, mut shared) = (vec![Vec::new(); members.len()], Map::default(), Shared::default());
    for (reader, (_, plan)) in members.iter().enumerate() {
        for &callee in &plan.callees {
            match positions.get(&callee) {
                Some(&at) => readers[at].push(reader),
                None => drop(outside.entry(callee).or_insert_with(|| {
                    let sketch = of(engine, callee);
                    shared.absorb(&sketch);
                    sketch
                })),
            }
        }
    }
    let mut sketches: Vec<Arc<Sketch>> = members.iter().map(|_| Arc::default()).collect();
    let mut is_stale = vec![true; members.len()];
    while is_stale.contains(&true) {
        for (at, (unit, plan)) in members.iter().enumerate() {
            if !std::mem::take(&mut is_stale[at]) {
                continue;
            }
            let mut own =
                if plan.callees.contains(unit) { sketches[at].clone() } else { std::mem::take(&mut sketches[at]) };
            let mut callee = |unit| match positions.get(&unit) {
                Some(&at) => sketches[at].clone(),
                None => outside.get(&unit).cloned().unwrap_or_default(),
            };
            let events = walk::unit(engine, *unit, plan, &mut callee, &mut shared);
            if absorb::Absorber::new(engine, Some(*unit), &events, &shared.fields)
                .add_to(Arc::make_mut(&mut own), &mut callee)
            {
                readers[at].iter().for_each(|&reader| is_stale[reader] = true);
            }
            sketches[at] = own;
        }
    }
    let Shared { fields, notes } = shared;
    let same = outside.values().map(|callee| &callee.fields).find(|&known| **known == fields);
    let fields = same.cloned().unwrap_or_else(|| Arc::new(fields));

    for ((unit, _), mut sketch) in members.iter().zip(sketches) {
        let own = Arc::make_mut(&mut sketch);
        (own.fields, own.notes) = (fields.clone(), notes.clone());
        engine.sketches.insert(*unit, sketch);
    }
}

impl Source {
    fn origin(self) -> Option<Origin> {
        match self {
            Self::At(origin) | Self::Below(origin) => Some(origin),
            Self::New => None,
        }
    }

    /// What a field of this holds, unless that is a basic value.
    fn field(self, system: &System, field: FieldId) -> Option<Self> {
        (!system.field(field).is_scalar).then_some(match self {
            Self::At(Origin::Current) => Self::At(Origin::Attribute(field)),
            Self::At(origin) => Self::Below(origin),
            other => other,
        })
    }
}

/// Says whether `into` grew.
fn unite(into: &mut Sources, more: impl IntoIterator<Item = Source>) -> bool {
    let count = into.len();
    for source in more {
        if let Err(at) = into.binary_search(&source) {
            into.insert(at, source);
        }
    }
    into.len() > count
}
