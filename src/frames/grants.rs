//! The items of a clause or a group, sorted out once, since there may be hundreds and so may the writes.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

use super::location::Symbol;
use super::model::Holder;
use super::pattern::{Atom, Pattern, Union, is_anything};
use super::{Frames, Item, Location, Meaning};
use crate::effects::Root;
use crate::system::{ClassId, FieldId, FieldKind, Member, Seed, System};

/// Once results, each with all that lies below it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Onces(FixedBitSet);

impl Onces {
    pub(crate) fn has(&self, once: FieldId) -> bool {
        self.0.contains(once.index())
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn insert(&mut self, once: FieldId) {
        self.0.grow_and_insert(once.index());
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = FieldId> {
        self.0.ones().map(FieldId::new)
    }
}

#[derive(Debug)]
pub(super) struct Grants {
    /// Those of the attributes and quoted items.
    pub patterns: Union<Symbol>,
    /// Those that are allowed if a function returns their objects.
    pub perhaps: Vec<Pattern<Symbol>>,
    pub functions: Vec<(Holder, Seed)>,
    /// The once results with all below them allowed. A coarse write may start at hundreds.
    pub whole_onces: Onces,
}

impl Grants {
    pub(super) fn of_onces(whole_onces: Onces) -> Self {
        Self { patterns: Union::new(Vec::new()), perhaps: Vec::new(), functions: Vec::new(), whole_onces }
    }

    /// A group among the items is left to its own.
    pub(super) fn new<'i>(system: &System, items: impl Iterator<Item = &'i Item>) -> Self {
        let (mut patterns, mut perhaps, mut functions) = (Vec::new(), Vec::new(), Vec::new());
        for item in items {
            match &item.meaning {
                Meaning::Locations(sure, others) => {
                    patterns.push(sure.clone());
                    perhaps.extend_from_slice(others);
                }
                Meaning::Query(holder @ Holder { root, steps, ty }, seed) => {
                    let fields = system.class_of(ty).map(|class| fields_of(system, class, *seed)).unwrap_or_default();
                    functions.extend(fields.is_empty().then(|| (holder.clone(), *seed)));
                    let pattern = |field| Arc::new(Location { root: *root, steps: steps.clone(), field }.pattern());
                    patterns.extend(fields.into_iter().map(pattern));
                }
                Meaning::Group(_) | Meaning::Fields(_) | Meaning::Unknown { .. } | Meaning::Malformed(_) => {}
            }
        }
        let mut whole_onces = Onces::default();
        for pattern in &patterns {
            if let (Some((Root::Onces, once)), [_, _, below, Atom::Any]) = (start_of(pattern), &pattern[..])
                && is_anything(below)
            {
                whole_onces.insert(once);
            }
        }
        Self { patterns: Union::new(patterns), perhaps, functions, whole_onces }
    }
}

/// The field of an attribute, and those of the attributes that a class has joined with it.
fn fields_of(system: &System, class: ClassId, seed: Seed) -> SmallVec<[FieldId; 2]> {
    let Some(Member { field: Some(field), seeds, .. }) = system.version_or_ghost(class, seed) else {
        return SmallVec::new();
    };
    let mut fields: SmallVec<_> = system.with_namesakes(*field).collect();
    if seeds.len() > 1 && seeds.iter().any(|&seed| system.is_irregular(seed)) {
        let is_joined = |candidate: &FieldId| matches!(system.field(*candidate).kind, FieldKind::Attribute(seed) if seeds.contains(&seed));
        fields.extend(system.storage_of(class).into_iter().filter(is_joined).filter(|other| other != field));
    }
    fields
}

/// The writes of a routine, so that an item finds those that start as it does.
pub(crate) struct Writes<'w> {
    locations: Vec<&'w Location>,
    /// The positions of those that start with one field, sorted by that, and of the others.
    starting: Vec<((Root, FieldId), usize)>,
    loose: Vec<usize>,
}

impl<'w> Writes<'w> {
    pub(crate) fn new(locations: Vec<&'w Location>) -> Self {
        let (mut starting, mut loose) = (Vec::new(), Vec::new());
        for (at, write) in locations.iter().enumerate() {
            match write.first_field().filter(|&first| first != FieldId::ANY) {
                Some(first) => starting.push(((write.root, first), at)),
                None => loose.push(at),
            }
        }
        starting.sort_unstable();
        Self { locations, starting, loose }
    }

    /// All that may concern an item, the likeliest first.
    pub(crate) fn near(&self, frames: &Frames, item: &Item) -> impl Iterator<Item = &'w Location> {
        let (start, is_all) = match &item.meaning {
            Meaning::Locations(sure, perhaps) => (start_of(sure), perhaps.is_empty()),
            Meaning::Query(holder, seed) => {
                let own = || frames.system.version(frames.system.class_of(&holder.ty)?, *seed)?.field;
                let first = if let Some(step) = holder.steps.first() { step.fields().first().copied() } else { own() };
                (first.map(|field| (holder.root, field)), false)
            }
            _ => (None, false),
        };
        let alike = start.into_iter().flat_map(move |start @ (root, first)| {
            let from = self.starting.partition_point(|entry| entry.0 < start);
            let same = self.starting[from..].iter().take_while(move |entry| entry.0 == start).map(|entry| entry.1);
            let may_start = move |&at: &usize| {
                let write = self.locations[at];
                write.root == root && write.below_onces().is_none_or(|(onces, _)| onces.binary_search(&first).is_ok())
            };
            same.chain(self.loose.iter().copied().filter(may_start))
        });
        let others = if is_all && start.is_some() { &[][..] } else { &self.locations[..] };
        alike.map(|at| self.locations[at]).chain(others.iter().copied())
    }
}

/// The root and the first field of all the words of a pattern.
pub(super) fn start_of(pattern: &Pattern<Symbol>) -> Option<(Root, FieldId)> {
    let [Atom::OneOf(root), Atom::OneOf(first), ..] = &pattern[..] else { return None };
    let ([Symbol::Root(root)], [Symbol::Field(first)]) = (&root[..], &first[..]) else { return None };
    Some((*root, *first))
}
