//! What a string, a container and a cursor are, from the facts about EiffelBase and Gobo.

use crate::base::{Map, Name, Set};
use crate::project::known::{self, Kind};
use crate::system::{ClassId, FieldId, Member, Seed, System};

const KINDS: [Kind; 20] = [
    Kind::String,
    Kind::Container,
    Kind::Cursor,
    Kind::Tree,
    Kind::Size,
    Kind::Emptier,
    Kind::Overwriter,
    Kind::Filler,
    Kind::CursorMaker,
    Kind::Stepper,
    Kind::Steerer,
    Kind::AtCursor,
    Kind::Appender,
    Kind::Converter,
    Kind::Searcher,
    Kind::Found,
    Kind::Cutter,
    Kind::Remover,
    Kind::KeyAtCursor,
    Kind::Positioner,
];

/// The commands that move a cursor.
pub(in crate::audit) const MOVERS: [Kind; 3] = [Kind::Steerer, Kind::Stepper, Kind::Searcher];

pub(in crate::audit) struct Basics<'a> {
    system: &'a System,
    classes: Map<Kind, Vec<ClassId>>,
    seeds: Set<(Kind, Seed)>,
    names: Set<(Kind, Name)>,
    sizes: Set<FieldId>,
}

impl<'a> Basics<'a> {
    pub(super) fn new(system: &'a System) -> Self {
        let (classes, seeds, names, sizes) = Default::default();
        let mut this = Self { system, classes, seeds, names, sizes };
        for fact in KINDS.into_iter().flat_map(known::facts) {
            for class in fact.classes.iter().filter_map(|name| system.basic_class(name)) {
                this.classes.entry(fact.kind).or_default().push(class);
                for member in fact.features.iter().filter_map(|name| system.member_named(class, Name::new(name))) {
                    this.seeds.extend(member.seeds.iter().map(|&seed| (fact.kind, seed)));
                }
            }
        }
        // A container that is no heir of theirs is taken to mean the same by `forth` or `start`.
        for fact in [Kind::Stepper, Kind::Steerer].into_iter().flat_map(known::facts) {
            let is_alike = |member: &&Member| {
                fact.is_about(member.name.as_str()) && this.has_contents(system.feature(member.feature).class)
            };
            let seeds = system.members().iter().filter(is_alike).map(|member| (fact.kind, member.seed()));
            this.seeds.extend(seeds.collect::<Vec<_>>());
        }
        for kind in KINDS {
            let versions = system.members().iter().filter(|member| this.is(kind, member));
            this.names.extend(versions.map(|member| (kind, member.name)).collect::<Vec<_>>());
        }
        let sizes = system.members().iter().filter(|member| member.field.is_some() && this.is(Kind::Size, member));
        this.sizes = sizes.filter_map(|member| member.field).chain([FieldId::COUNT]).collect();
        this
    }

    /// Whether a member is a version of a feature of which this is known.
    pub(in crate::audit) fn is(&self, kind: Kind, member: &Member) -> bool {
        member.seeds.iter().any(|&seed| self.seeds.contains(&(kind, seed)))
    }

    /// Whether some class has such a version under this name. It tells from a text alone what a call cannot be.
    pub(in crate::audit) fn may_be(&self, kind: Kind, name: Name) -> bool {
        self.names.contains(&(kind, name))
    }

    /// Whether the classes that are known as strings have a version of a member.
    pub(super) fn is_of_all_strings(&self, member: &Member) -> bool {
        let has_it = |&class: &ClassId| member.seeds.iter().any(|&seed| self.system.version(class, seed).is_some());
        self.classes.get(&Kind::String).into_iter().flatten().any(has_it)
    }

    pub(in crate::audit) fn is_heir(&self, kind: Kind, class: ClassId) -> bool {
        self.classes.get(&kind).into_iter().flatten().any(|&ancestor| self.system.inherits(class, ancestor))
    }

    pub(in crate::audit) fn is_string(&self, class: ClassId) -> bool {
        self.is_heir(Kind::String, class)
    }

    pub(in crate::audit) fn is_cursor(&self, class: ClassId) -> bool {
        self.is_heir(Kind::Cursor, class)
    }

    /// Whether a class is a string or a container.
    pub(in crate::audit) fn has_contents(&self, class: ClassId) -> bool {
        self.is_string(class) || self.is_heir(Kind::Container, class)
    }

    /// Whether an insertion or a removal changes a field.
    pub(in crate::audit) fn is_size_of(&self, class: Option<ClassId>, field: FieldId) -> bool {
        // A container that counts its items itself may resize its SPECIAL at any time.
        let counts =
            |class| self.system.fields_of(class).iter().any(|&field| field != FieldId::COUNT && self.is_size(field));
        self.is_size(field) && (field != FieldId::COUNT || !class.is_some_and(counts))
    }

    fn is_size(&self, field: FieldId) -> bool {
        self.sizes.contains(&field)
    }

    /// Whether a write to a field changes what a string or a container holds.
    pub(in crate::audit) fn is_contents(&self, field: FieldId) -> bool {
        field == FieldId::ITEMS || self.is_size(field)
    }

    /// Whether a field may be part of a string's text.
    pub(in crate::audit) fn is_of_text(&self, field: FieldId) -> bool {
        field == FieldId::ITEMS
            || (self.is_size(field) && self.system.field(field).owner.is_some_and(|owner| self.is_string(owner)))
    }

    /// What to call an object in a message.
    pub(in crate::audit) fn noun(&self, class: Option<ClassId>) -> &'static str {
        match class {
            Some(class) if self.is_string(class) => "string",
            Some(class) if self.has_contents(class) => "container",
            _ => "object",
        }
    }
}
