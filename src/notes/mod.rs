//! The items of `modify:` notes, groups and `only` clauses, each resolved once to a typed path.
//!
//! Imports `system`. Knows names and types, and nothing of what a body does: a function stays a step of the path.

mod cycles;
mod groups;
mod resolve;

use std::sync::{Arc, OnceLock};

use crate::base::{Map, Name, Set, Shared};
use crate::syntax::notation::{MODIFY_TAGS, NOTHING};
use crate::syntax::{ast, note_values};
use crate::system::{ClassId, FeatureId, FieldId, Seed, System, Type};

pub(crate) use groups::{GroupNote, Instance, MAX_MEMBERS, MAX_PATHS, Member, Owner, Reference};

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
    /// A bare name, and the path to its group if it is a member of one.
    Query(Start, Vec<Hop>),
    Locations(Start, Vec<Hop>),
    /// A name that denotes nothing, the type in which it was looked for, and where the path to that starts.
    Unknown(Name, Type, Start),
    Malformed(String),
}

impl Item {
    /// It has no steps if it denotes nothing.
    pub(crate) fn path(&self) -> (Start, &[Hop]) {
        match self {
            Self::Query(start, hops) | Self::Locations(start, hops) => (*start, hops),
            Self::Unknown(.., start) => (*start, &[]),
            Self::Malformed(_) => (Start::Current, &[]),
        }
    }
}

/// What one value of a note is.
#[derive(Clone, Debug)]
pub(crate) enum Resolved {
    Item(Arc<Item>),
    Group(Arc<Reference>),
    /// Like [`Item::Unknown`].
    UnknownGroup(Name, Type, Start),
}

impl From<Item> for Resolved {
    fn from(item: Item) -> Self {
        Self::Item(Arc::new(item))
    }
}

/// Where a text stands: whose names it has, and whose arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Site {
    pub class: ClassId,
    pub feature: Option<FeatureId>,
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

pub(crate) struct Notes<'a> {
    system: &'a System,
    entries: Shared<(Site, Spelling, Box<str>), Resolved>,
    groups: groups::Table<'a>,
    fields_by_name: OnceLock<Map<Name, Vec<FieldId>>>,
    /// Whether a reported class names one that the system lacks.
    lacks_classes: OnceLock<bool>,
}

impl<'a> Notes<'a> {
    pub(crate) fn new(system: &'a System) -> Self {
        let (entries, fields_by_name, lacks_classes) = Default::default();
        Self { system, entries, groups: groups::Table::new(system), fields_by_name, lacks_classes }
    }

    /// A text that cannot start with an argument means the same in each routine of its class, and is resolved just once.
    pub(crate) fn site(&self, class: ClassId, feature: Option<FeatureId>, text: &str) -> Site {
        let (text, system) = (text.trim_start(), self.system);
        let starts =
            |text: &str, name: &str| text.get(..name.len()).is_some_and(|prefix| prefix.eq_ignore_ascii_case(name));
        let is_first =
            |name: &str| starts(text, name) || text.strip_prefix("old_").is_some_and(|rest| starts(rest, name));
        let has_argument = |&feature: &_| {
            system.declaration(feature).arguments.iter().any(|argument| is_first(argument.name.name.as_str()))
        };
        Site { class, feature: feature.filter(has_argument) }
    }

    pub(crate) fn entry(&self, site: Site, text: &str, spelling: Spelling) -> Resolved {
        let site = self.site(site.class, site.feature, text);
        let key = (site, spelling, Box::from(text));
        if let Some(known) = self.entries.get(&key) {
            return known.clone();
        }
        let resolver = resolve::Resolver::new(self, site);
        let entry = if spelling == Spelling::Quoted { resolver.quoted(text) } else { resolver.bare(text).into() };
        self.entries.insert(key, entry.clone());
        entry
    }

    /// What a text means in a clause of `feature`, with the names that `class` has: one item, or a group's members.
    pub(crate) fn items(&self, class: ClassId, feature: FeatureId, text: &str, spelling: Spelling) -> Vec<Arc<Item>> {
        match self.entry(Site { class, feature: Some(feature) }, text, spelling) {
            Resolved::Item(item) => vec![item],
            Resolved::Group(reference) => {
                let members = self.members(&reference, Instance::OrOfHeir(class));
                let rest = members.is_cut.then(|| Arc::new(Item::Malformed("the group is too large".into())));
                members.list.into_iter().map(|member| member.item).chain(rest).collect()
            }
            Resolved::UnknownGroup(name, holder, start) => vec![Arc::new(Item::Unknown(name, holder, start))],
        }
    }

    /// The items of a routine's own note, each with its text. A group gives its members.
    pub(crate) fn of(&self, feature: FeatureId) -> impl Iterator<Item = (&'a ast::NoteValue, Arc<Item>)> {
        let (class, routine) = (self.system.feature(feature).class, self.system.routine(feature));
        let values = routine.into_iter().flat_map(|routine| note_values(&routine.notes, &MODIFY_TAGS));
        values.filter(|value| &*value.text != NOTHING).flat_map(move |value| {
            self.items(class, feature, &value.text, Spelling::of(value)).into_iter().map(move |item| (value, item))
        })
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
