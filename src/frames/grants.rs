//! The items of a clause or a group, sorted out once, since there may be hundreds and so may the writes.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use smallvec::{SmallVec, smallvec};

use super::location::Symbol;
use super::model::Holder;
use super::pattern::{Atom, Pattern, Union, is_anything};
use super::{Frames, Item, Location, Meaning};
use crate::effects::Root;
use crate::system::{ClassId, FieldId, FieldKind, Member, Seed, System};

#[derive(Debug)]
pub(super) struct Grants {
    /// Those of the attributes and quoted items.
    pub patterns: Union<Symbol>,
    /// Those that are allowed if a function returns their objects.
    pub perhaps: Vec<Pattern<Symbol>>,
    pub functions: Vec<(Holder, Seed)>,
    /// The once results with all below them allowed. A coarse write may start at hundreds.
    pub whole_onces: FixedBitSet,
}

impl Grants {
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
        let mut whole_onces = FixedBitSet::new();
        for pattern in &patterns {
            if let [Atom::OneOf(root), Atom::OneOf(first), below, Atom::Any] = &pattern[..]
                && let ([Symbol::Root(Root::Onces)], [Symbol::Field(once)]) = (&root[..], &first[..])
                && is_anything(below)
            {
                whole_onces.grow_and_insert(once.index());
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
    let mut fields = smallvec![*field];
    if seeds.len() > 1 && seeds.iter().any(|&seed| system.is_irregular(seed)) {
        let is_joined = |candidate: &FieldId| matches!(system.field(*candidate).kind, FieldKind::Attribute(seed) if seeds.contains(&seed));
        fields.extend(system.storage_of(class).into_iter().filter(is_joined).filter(|other| other != field));
    }
    fields
}

/// The writes of a routine, so that an item finds those that start as it does.
pub(crate) struct Writes<'w> {
    locations: Vec<&'w Location>,
    patterns: Union<Symbol>,
}

impl<'w> Writes<'w> {
    pub(crate) fn new(locations: Vec<&'w Location>) -> Self {
        Self {
            patterns: Union::new(locations.iter().map(|location| Arc::new(location.pattern())).collect()),
            locations,
        }
    }

    /// All that may concern an item, the likeliest first.
    pub(crate) fn near(&self, frames: &Frames, item: &Item) -> impl Iterator<Item = &'w Location> {
        let Grants { patterns, .. } = Grants::new(frames.system, [item].into_iter());
        let near: Vec<usize> = patterns.iter().flat_map(|pattern| self.patterns.near(pattern)).collect();
        let is_all = matches!(&item.meaning, Meaning::Locations(_, perhaps) if perhaps.is_empty());
        let others = if is_all { &[][..] } else { &self.locations[..] };
        near.into_iter().map(|at| self.locations[at]).chain(others.iter().copied())
    }
}
