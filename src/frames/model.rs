//! Model queries, and the footprints by which writes are mapped to them.

use std::sync::Arc;

use super::{Frames, Location};
use crate::base::Name;
use crate::effects::{Access, Root, Step};
use crate::syntax::note_values;
use crate::system::{ClassId, FeatureId, FieldId, Member, Seed, Type};

pub(super) struct Model {
    pub queries: Vec<Seed>,
}

/// What a query reads, with Current for its target.
pub(super) struct Footprint {
    pub reads: Vec<Location>,
    /// The fields that it changes on the way, as a query does that walks with the cursor.
    pub borrowed: Vec<FieldId>,
}

/// The objects that a path denoted on entry.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Holder {
    pub root: Root,
    pub steps: Vec<Step>,
    pub ty: Type,
}

/// How surely a write falls in a footprint.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Contact {
    None,
    /// The same field, of what may be the same member of a structure by another path: `last.right` and `first.right*.right`.
    Likely,
    Sure,
}

impl Frames<'_> {
    /// A class's own `model:` note, or else those that it inherits.
    pub(super) fn model(&self, class: ClassId) -> Option<&Model> {
        let model = self.models[class.index()].get_or_init(|| {
            let (system, text) = (self.system, &self.system.class(class).text);
            let mut queries: Vec<Seed> = if text.notes.iter().any(|note| note.tag.name == "model") {
                let names = note_values(&text.notes, &["model"]).map(|value| Name::lower(&value.text));
                names.filter_map(|name| system.member_or_ghost(class, name)).map(Member::seed).collect()
            } else {
                let inherited: Vec<&Model> =
                    system.class(class).parents.iter().filter_map(|parent| self.model(parent.class)).collect();
                inherited.first()?;
                inherited
                    .iter()
                    .flat_map(|model| &model.queries)
                    .filter_map(|&seed| system.version(class, seed))
                    .map(Member::seed)
                    .collect()
            };
            let mut seen = crate::base::Set::default();
            queries.retain(|seed| seen.insert(*seed));
            Some(Model { queries })
        });
        model.as_ref()
    }

    pub(crate) fn has_model(&self, class: ClassId) -> bool {
        self.model(class).is_some()
    }

    pub(super) fn version(&self, class: ClassId, seed: Seed) -> Option<&Member> {
        self.system.version(class, seed).or_else(|| self.system.version(self.system.known.ghost?, seed))
    }

    /// What a query reads on a direct instance of `class`, or with `in_heirs` on any instance.
    pub(super) fn footprint(&self, class: ClassId, seed: Seed, in_heirs: bool) -> Arc<Footprint> {
        if let Some(known) = self.footprints.get(&(class, seed, in_heirs)) {
            return known.clone();
        }
        let mut borrowed = Vec::new();
        let reads = match self.version(class, seed) {
            Some(Member { field: Some(field), .. }) => {
                vec![Location { root: Root::Current, steps: Vec::new(), field: *field }]
            }
            Some(member) if self.system.version(class, seed).is_some() => {
                let effects = if in_heirs {
                    self.reader.effects_in_heirs(class, member)
                } else {
                    self.reader.effects(class, member)
                };
                let own = if in_heirs {
                    self.engine.effects_in_heirs(class, member)
                } else {
                    self.engine.effects(class, member)
                };
                let mut written: Vec<FieldId> = own.accesses.iter().map(|write| write.field).collect();
                written.sort();
                written.dedup();
                let caches: Vec<FieldId>;
                (caches, borrowed) =
                    written.into_iter().filter(|&field| field != FieldId::ANY).partition(|&field| self.is_cache(field));
                let is_put_back = |field| {
                    own.accesses.iter().any(|write| write.field == field && (write.is_restored || write.is_put_back))
                };
                let is_input =
                    |read: &&Access| !caches.contains(&read.field) && (is_put_back(read.field) || !self.is_memo(read));
                effects.accesses.iter().filter(is_input).map(Location::from).collect()
            }
            _ => Vec::new(),
        };
        let footprint = Arc::new(Footprint { reads, borrowed });
        self.footprints.insert((class, seed, in_heirs), footprint.clone());
        footprint
    }

    /// Whether a field is a secret attribute that functions assign, and no procedure does.
    pub(crate) fn is_cache(&self, field: FieldId) -> bool {
        let system = self.system;
        let Some(owner) = system.field(field).owner else { return false };
        if system.member_for_field(owner, field).is_none_or(|attribute| attribute.is_public) {
            return false;
        }
        let features = system.descendants(owner, true).iter().flat_map(|&class| system.features_of(class));
        let mut writers = features.filter(|&feature| self.assigns(feature, field)).peekable();
        writers.peek().is_some() && writers.all(|feature| system.is_query(feature))
    }

    /// Whether the text of a routine assigns an attribute.
    fn assigns(&self, feature: FeatureId, field: FieldId) -> bool {
        let mut names = Vec::new();
        self.system.routine(feature).into_iter().for_each(|routine| routine.assigned_names(&mut names));
        names.into_iter().any(|name| self.field_named(feature, name) == Some(field))
    }

    pub(super) fn field_named(&self, feature: FeatureId, name: Name) -> Option<FieldId> {
        self.system.member_named(self.system.feature(feature).class, name)?.field
    }

    /// Whether a read is a function's look at an attribute that it assigns itself: a cache, and no part of its value.
    fn is_memo(&self, read: &Access) -> bool {
        let reader = read.trace.steps().last().and_then(|step| self.system.feature_at(step.place?));
        reader.is_some_and(|feature| self.system.is_query(feature) && self.assigns(feature, read.field))
    }

    /// The footprint of a query of `holder`. `is_exact` says that Current is a direct instance.
    pub(super) fn footprint_of(&self, holder: &Holder, seed: Seed, is_exact: bool) -> Option<Arc<Footprint>> {
        let is_current = holder.root == Root::Current && holder.steps.is_empty();
        Some(self.footprint(self.system.class_of(&holder.ty)?, seed, !(is_exact && is_current)))
    }

    /// How surely `write` can change the query `seed` of `holder`. `is_exact` says that Current is a direct instance.
    pub(super) fn contact(&self, holder: &Holder, seed: Seed, is_exact: bool, write: &Location) -> Contact {
        let Some(footprint) = self.footprint_of(holder, seed, is_exact) else { return Contact::None };
        let same_field =
            |read: &&Location| read.field == write.field || read.field == FieldId::ANY || write.field == FieldId::ANY;
        let contacts = footprint.reads.iter().filter(same_field).map(|read| match read.root {
            Root::Current => contact(
                &Location { root: holder.root, steps: [&holder.steps[..], &read.steps].concat(), field: read.field },
                write,
            ),
            Root::Onces => contact(read, write),
            _ => Contact::None,
        });
        contacts.max().unwrap_or(Contact::None)
    }
}

fn contact(read: &Location, write: &Location) -> Contact {
    if read.overlaps(write) {
        return if read.is_imprecise() { Contact::Likely } else { Contact::Sure };
    }
    let is_inner = |location: &Location| !location.steps.is_empty();
    // Every array has the same fields, so for those the way to the array must be alike too.
    let is_array = [FieldId::ITEMS, FieldId::COUNT, FieldId::CAPACITY].contains(&read.field);
    let is_likely = (read.root, read.field) == (write.root, write.field)
        && is_inner(read)
        && is_inner(write)
        && (read.is_in_structure() || write.is_in_structure())
        && (!is_array || read.steps.iter().rev().take(2).eq(write.steps.iter().rev().take(2)));
    if is_likely { Contact::Likely } else { Contact::None }
}
