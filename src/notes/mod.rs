//! The items of `modify:` notes and `only` clauses, each resolved once to a typed path.
//!
//! Imports `system`. Knows names and types, and nothing of what a body does: a function stays a step of the path.

mod resolve;

use std::sync::{Arc, OnceLock};

use crate::base::{Map, Name, Set, Shared};
use crate::syntax::notation::{MODIFY_TAGS, NOTHING};
use crate::syntax::{ast, note_values};
use crate::system::{ClassId, FeatureId, FieldId, Seed, System, Type};

/// What a path starts at.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Start {
    Current,
    Argument(usize),
    /// The holder of all once results.
    Onces,
}

/// One step of a path.
#[derive(Clone, Debug)]
pub(crate) enum Hop {
    /// A query. It may be both stored and computed: an attribute only in some heirs, or self-initialising.
    Name {
        /// Where objects of the type and of its heirs store it.
        fields: Vec<FieldId>,
        /// The static type that has it, with its seed, if there is one such type.
        query: Option<(Type, Seed)>,
    },
    /// `[]`, of a container of this type.
    Items(Type),
    /// `.*`, of an object of one of these classes.
    State(Vec<Option<ClassId>>),
    /// `*`
    Heirs,
    /// `**`
    Deep,
    /// `(a|b.c)*`
    Star(Vec<Vec<Hop>>),
}

#[derive(Debug)]
pub(crate) enum Item {
    /// A bare name. Each step has a query.
    Query(Start, Vec<Hop>),
    Locations(Start, Vec<Hop>),
    /// A name that denotes nothing, the type in which it was looked for, and where the path to that starts.
    Unknown(Name, Type, Start),
    Malformed(String),
}

/// How an item is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Spelling {
    Bare,
    Quoted,
}

impl Spelling {
    pub(crate) fn of(value: &ast::NoteValue) -> Self {
        if value.is_string { Self::Quoted } else { Self::Bare }
    }
}

type Written = (ClassId, FeatureId, Spelling);

pub(crate) struct Notes<'a> {
    system: &'a System,
    items: Shared<(Written, Box<str>), Arc<Item>>,
    fields_by_name: OnceLock<Map<Name, Vec<FieldId>>>,
}

impl<'a> Notes<'a> {
    pub(crate) fn new(system: &'a System) -> Self {
        Self { system, items: Shared::default(), fields_by_name: OnceLock::new() }
    }

    /// What a text means in a clause of `feature`, with the names that `class` has.
    pub(crate) fn item(&self, class: ClassId, feature: FeatureId, text: &str, spelling: Spelling) -> Arc<Item> {
        let key = ((class, feature, spelling), Box::from(text));
        if let Some(known) = self.items.get(&key) {
            return known.clone();
        }
        let resolver = resolve::Resolver::new(self, class, feature);
        let item = Arc::new(if spelling == Spelling::Quoted { resolver.quoted(text) } else { resolver.bare(text) });
        self.items.insert(key, item.clone());
        item
    }

    /// The items of a routine's own note, each with its text.
    pub(crate) fn of(&self, feature: FeatureId) -> impl Iterator<Item = (&'a ast::NoteValue, Arc<Item>)> {
        let (class, routine) = (self.system.feature(feature).class, self.system.routine(feature));
        let values = routine.into_iter().flat_map(|routine| note_values(&routine.notes, &MODIFY_TAGS));
        let values = values.filter(|value| &*value.text != NOTHING);
        values.map(move |value| (value, self.item(class, feature, &value.text, Spelling::of(value))))
    }

    /// The fields that the notes of external and unimplemented routines say they may assign.
    pub(crate) fn assigned_unseen(&self) -> Set<FieldId> {
        let system = self.system;
        let is_trusted = |&feature: &FeatureId| match system.routine(feature).map(|routine| &routine.body) {
            Some(ast::Body::Deferred) => !system.is_implemented(feature),
            body => matches!(body, Some(ast::Body::External { .. } | ast::Body::Broken)),
        };
        let features = system.class_ids().flat_map(|class| system.features_of(class)).filter(is_trusted);
        let mut assigned = Set::default();
        for (_, item) in features.flat_map(|feature| self.of(feature)) {
            if let Item::Query(_, hops) | Item::Locations(_, hops) = &*item
                && let Some(Hop::Name { fields, .. }) = hops.last()
            {
                assigned.extend(fields);
            }
        }
        assigned
    }

    /// The fields that were introduced under `name`.
    fn fields_with(&self, name: Name) -> &[FieldId] {
        let by_name = self.fields_by_name.get_or_init(|| {
            let mut by_name: Map<Name, Vec<FieldId>> = Map::default();
            for field in self.system.field_ids() {
                by_name.entry(self.system.field(field).name).or_default().push(field);
            }
            by_name
        });
        by_name.get(&name).map_or(&[], Vec::as_slice)
    }
}

impl Hop {
    /// The fields of a name that nothing computes.
    pub(crate) fn stored(&self, system: &System) -> Option<&[FieldId]> {
        let Self::Name { fields, query } = self else { return None };
        let version = query.as_ref().and_then(|(ty, seed)| system.version(system.class_of(ty)?, *seed));
        (!fields.is_empty() && version.is_none_or(|query| query.field.is_some())).then_some(fields)
    }
}
