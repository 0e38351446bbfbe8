//! What a routine is allowed to change.

use std::sync::{Arc, OnceLock};

use smallvec::SmallVec;

use super::dialect::autoproof;
use super::footprint::Contact;
use super::grants::{Grants, Onces, start_of};
use super::groups::Group;
use super::location::Symbol;
use super::model::Holder;
use super::pattern::{self, Atom, Pattern};
use super::short::Reading;
use super::{Dialect, Frames, Location, Scope, WrittenItem};
use crate::base::{Name, Place};
use crate::effects::{Root, Step};
use crate::system::{FeatureId, FieldId, Member, Seed};

/// The frame clauses in the text of one routine.
#[derive(Clone, Debug)]
pub(crate) struct Clause {
    pub feature: FeatureId,
    pub place: Place,
    pub items: Vec<Item>,
}

#[derive(Clone, Debug)]
pub(crate) struct Item {
    /// As findings name it: `other.index`.
    pub subject: String,
    pub place: Place,
    pub meaning: Meaning,
}

#[derive(Clone, Debug)]
pub(crate) enum Meaning {
    /// All that a query of an object reads.
    Query(Holder, Seed),
    /// Those that it surely allows, which may be an empty pattern, and those that it does if a function returns them.
    Locations(Arc<Pattern<Symbol>>, Vec<Pattern<Symbol>>),
    Group(Arc<Group>),
    Fields(autoproof::Grant),
    Unknown {
        name: Name,
        suggestion: Option<Name>,
    },
    Malformed(String),
}

/// Why a routine has the frame that it has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Basis {
    /// It has or inherits a clause.
    Clause,
    /// The dialect gives a procedure with no clause a frame.
    Default,
    /// It is a function with no clause.
    Purity,
    /// It is the frame of a loop within the routine.
    Loop,
}

/// The frame that binds a routine in one class.
pub(crate) struct Declared<'a> {
    pub scope: Scope<'a>,
    pub dialect: Dialect,
    pub basis: Basis,
    /// Its own or the nearest inherited ones first.
    pub clauses: Vec<Clause>,
    /// Whether Current is a direct instance of the scope's class.
    pub is_exact: bool,
    /// Whether the clauses constrain the attributes that heirs add, too.
    pub binds_heirs: bool,
    pub context: autoproof::Context,
    granted: OnceLock<Granted>,
}

/// The items of a frame, sorted out once.
struct Granted {
    /// Those of the items that stand in no group.
    direct: Grants,
    groups: Vec<Arc<Group>>,
    /// What the functions surely read.
    reads: Vec<Pattern<Symbol>>,
}

/// A clause item that would allow a write.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Subject {
    pub holder: Holder,
    pub seed: Seed,
    pub text: String,
    /// Whether it is the very attribute that is written, and not a query that reads it.
    pub is_sure: bool,
}

impl Item {
    /// A group's members, or else the item itself.
    pub(crate) fn members(&self) -> &[Item] {
        if let Meaning::Group(group) = &self.meaning { &group.members } else { std::slice::from_ref(self) }
    }
}

impl Meaning {
    /// The same locations, of which none is surely allowed.
    pub(super) fn in_doubt(self) -> Self {
        let Self::Locations(sure, mut perhaps) = self else { return self };
        perhaps.extend((!sure.is_empty()).then(|| sure.to_vec()));
        Self::Locations(Arc::default(), perhaps)
    }
}

impl Clause {
    /// Its items, on one line.
    pub(crate) fn summary(&self) -> String {
        let subjects: Vec<&str> = self.items.iter().map(|item| item.subject.as_str()).collect();
        if subjects.is_empty() { "nothing".into() } else { subjects.join(", ").replace(char::is_control, " ") }
    }
}

impl<'a> Declared<'a> {
    pub(super) fn new(scope: Scope<'a>, dialect: Dialect, basis: Basis, clauses: Vec<Clause>) -> Self {
        let is_exact = !scope.system.is_deferred(scope.class);
        let (context, granted) = Default::default();
        Self { scope, dialect, basis, clauses, is_exact, binds_heirs: false, context, granted }
    }

    pub(super) fn in_context(self, context: autoproof::Context) -> Self {
        Self { context, ..self }
    }

    /// The frame that just these clauses would give.
    pub(crate) fn with_clauses(&self, clauses: Vec<Clause>) -> Self {
        Self::new(self.scope.clone(), self.dialect, Basis::Clause, clauses)
    }

    /// As they are written.
    pub(crate) fn written(&self) -> impl Iterator<Item = &Item> {
        self.clauses.iter().flat_map(|clause| &clause.items)
    }

    /// With its members in place of each group.
    pub(crate) fn items(&self) -> impl Iterator<Item = &Item> {
        self.written().flat_map(Item::members)
    }
}

/// The queries that a name is sought among.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Among {
    AllQueries,
    ModelQueries,
}

impl Frames<'_> {
    /// Whether `write` may change what `item` names.
    pub(crate) fn concerns(&self, declared: &Declared, item: &Item, write: &Location) -> bool {
        match &item.meaning {
            Meaning::Query(holder, seed) => {
                self.footprints.contact(declared, (holder, *seed), write, |_| true) > Contact::Aliased
            }
            Meaning::Locations(sure, perhaps) => self.overlaps(declared, perhaps.iter().chain([&**sure]), write),
            Meaning::Group(group) => group.members.iter().any(|member| self.concerns(declared, member, write)),
            Meaning::Fields(grant) => autoproof::concerns(self, declared, grant, write),
            Meaning::Unknown { .. } | Meaning::Malformed(_) => false,
        }
    }

    /// A finding's subject as an item of a routine's clause.
    fn subject_item(&self, Declared { scope, .. }: &Declared, subject: &str) -> Option<Item> {
        let (text, place) = (self.note_item(scope, subject), self.system.feature_place(scope.feature?));
        Some(self.resolver.read_item(scope, scope, WrittenItem::read(&text, place)))
    }

    /// Whether `write` may change what a finding's subject names.
    pub(crate) fn is_about(&self, declared: &Declared, subject: &str, write: &Location) -> bool {
        self.subject_item(declared, subject).is_some_and(|item| self.concerns(declared, &item, write))
    }

    /// Whether a finding's subject, as an item, would allow `write`.
    pub(crate) fn includes(&self, declared: &Declared, subject: &str, write: &Location) -> bool {
        let meaning = self.subject_item(declared, subject).map(|item| item.meaning);
        matches!(&meaning, Some(Meaning::Locations(sure, _)) if pattern::is_included(&write.pattern(), [&**sure], &Reading::of(self, declared)))
    }

    fn overlaps<'p>(
        &self,
        declared: &Declared,
        mut patterns: impl Iterator<Item = &'p Pattern<Symbol>>,
        write: &Location,
    ) -> bool {
        patterns.any(|pattern| pattern::overlap(&write.pattern(), pattern, &Reading::of(self, declared)))
    }

    /// Whether the items of a frame cover a write. A function covers what it surely reads.
    pub(crate) fn is_granted(&self, declared: &Declared, write: &Location) -> bool {
        self.is_included(declared, write, &self.granted(declared).reads)
    }

    /// Whether its attributes and quoted items do.
    pub(super) fn is_granted_by_name(&self, declared: &Declared, write: &Location) -> bool {
        self.is_included(declared, write, &[])
    }

    fn is_included(&self, declared: &Declared, write: &Location, reads: &[Pattern<Symbol>]) -> bool {
        // Each once result of a group has items of its own, and one search through them all would cost their square.
        let Some((onces, rest)) = write.below_onces() else { return self.has_patterns_for(declared, write, reads) };
        let wholes: SmallVec<[_; 8]> = self.grants(declared).map(|granted| &granted.whole_onces).collect();
        onces.iter().filter(|&&once| !wholes.iter().any(|whole| whole.has(once))).all(|&once| {
            let single = Location { steps: [&[Step::Field(once)], rest].concat(), ..*write };
            self.has_patterns_for(declared, &single, reads)
        })
    }

    fn has_patterns_for(&self, declared: &Declared, write: &Location, reads: &[Pattern<Symbol>]) -> bool {
        let write = write.pattern();
        let union: Vec<_> =
            self.grants(declared).flat_map(|granted| granted.patterns.meeting(&write)).chain(reads).collect();
        (!union.is_empty() || self.grants(declared).any(|granted| granted.patterns.iter().next().is_some()))
            && pattern::is_included(&write, union, &Reading::of(self, declared))
    }

    /// Whether an item may cover a write: it goes through a function, or is one that reads the members of a structure.
    pub(super) fn may_be_granted(&self, declared: &Declared, write: &Location) -> bool {
        let may_read = |(holder, seed): &(Holder, Seed)| {
            self.footprints.contact(declared, (holder, *seed), write, Location::is_in_structure) > Contact::Aliased
        };
        self.functions(declared).any(may_read)
            || self.overlaps(declared, self.grants(declared).flat_map(|granted| &granted.perhaps), write)
    }

    /// Whether a function of the frame that starts at another root is too intricate to say if it reads a write.
    pub(super) fn is_read_from_afar(&self, declared: &Declared, write: &Location) -> bool {
        let mut functions = self.functions(declared).filter(|(holder, _)| holder.root != write.root);
        functions.any(|(holder, seed)| {
            self.footprints.contact(declared, (holder, *seed), write, |_| true) == Contact::Unknown
        })
    }

    fn granted<'d>(&self, declared: &'d Declared) -> &'d Granted {
        declared.granted.get_or_init(|| {
            let group =
                |item: &Item| if let Meaning::Group(group) = &item.meaning { Some(group.clone()) } else { None };
            let (direct, mut reads) = (Grants::new(self.system, declared.written()), Vec::new());
            let groups: Vec<Arc<Group>> = declared.written().filter_map(group).collect();
            for (holder, seed) in groups.iter().flat_map(|group| &group.grants(self).functions).chain(&direct.functions)
            {
                let footprint = self.footprints.footprint(declared, holder, *seed);
                // Of the members of a structure it may read just one.
                let sure = footprint
                    .iter()
                    .flat_map(|footprint| footprint.sure.at(holder))
                    .filter(|read| !read.is_in_structure());
                reads.extend(sure.map(|read| read.pattern()));
            }
            Granted { direct, groups, reads }
        })
    }

    fn grants<'d>(&'d self, declared: &'d Declared) -> impl Iterator<Item = &'d Grants> {
        let Granted { direct, groups, .. } = self.granted(declared);
        groups.iter().map(|group| group.grants(self)).chain([direct])
    }

    fn functions<'d>(&'d self, declared: &'d Declared) -> impl Iterator<Item = &'d (Holder, Seed)> {
        self.grants(declared).flat_map(|granted| &granted.functions)
    }

    /// Whether `locations` start at an attribute or argument that the parent has, and go beyond its quoted items.
    pub(super) fn exceeds(&self, parent: &Declared, locations: &Pattern<Symbol>) -> bool {
        let system = self.system;
        if let Some((Root::Onces, once)) = start_of(locations)
            && self.grants(parent).any(|granted| granted.whole_onces.has(once))
        {
            return false;
        }
        let Some(locations) = &self.walks.spelt_out(locations) else { return false };
        let is_parents = |symbol: &Symbol| matches!(symbol, Symbol::Field(field) if system.fields_of(parent.scope.class).binary_search(field).is_ok());
        let is_visible = match &locations[..] {
            [Atom::OneOf(root), Atom::OneOf(first), ..] if root[..] == [Symbol::Root(Root::Current)] => {
                parent.binds_heirs || first.iter().any(is_parents)
            }
            other => !other.is_empty(),
        };
        let patterns = self.grants(parent).flat_map(|granted| granted.patterns.meeting(locations));
        // What a function reads cannot be compared with a pattern.
        self.functions(parent).next().is_none()
            && is_visible
            && !pattern::is_included(locations, patterns, &Reading::of(self, parent))
    }

    /// All below each of these once results that [`Self::exceeds`] a parent's frame.
    pub(crate) fn onces_beyond(&self, parent: &Declared, onces: &Onces) -> impl Iterator<Item = Location> {
        let others =
            onces.iter().filter(move |&once| !self.grants(parent).any(|granted| granted.whole_onces.has(once)));
        let whole =
            |once| Location { root: Root::Onces, steps: vec![Step::Field(once), Step::Deep], field: FieldId::ANY };
        others.map(whole).filter(move |location| self.exceeds(parent, &location.pattern()))
    }

    /// Whether a write that does not concern an item by its path may still be what the item is there for.
    pub(crate) fn may_justify(&self, declared: &Declared, item: &Item, write: &Location) -> bool {
        let Meaning::Query(holder, seed) = &item.meaning else { return false };
        let Some(class) = self.system.class_of(&holder.ty) else { return false };
        match self.system.version_or_ghost(class, *seed).and_then(|query| query.field) {
            // The value of a model attribute, such as a string, includes its object's contents.
            Some(field) => {
                let rest = write.steps.strip_prefix(&holder.steps[..]).filter(|_| write.root == holder.root);
                let held = declared.scope.follow(holder, Step::Field(field));
                self.models.has_model(class)
                    && rest.is_some_and(|rest| rest.first() == Some(&Step::Field(field)))
                    && self.system.class_of(&held.ty).is_some_and(|class| !self.models.has_model(class))
            }
            // Two paths into a structure may meet, as those of an iterator and of its container do.
            None => {
                write.root == holder.root
                    && write.steps.len() > holder.steps.len()
                    && self.footprints.contact(declared, (holder, *seed), write, |read| !read.steps.is_empty())
                        != Contact::None
            }
        }
    }

    /// The name that a routine higher up has for a model query, if its class has it, or with `in_model` has it in its model.
    pub(crate) fn query_in(&self, scope: &Scope, query: &Subject, among: Among) -> Option<String> {
        let in_model = among == Among::ModelQueries;
        let holder = scope.retyped(&query.holder);
        let class = self.system.class_of(&holder.ty)?;
        let seeds = &self.system.version_or_ghost(self.system.class_of(&query.holder.ty)?, query.seed)?.seeds;
        let member = seeds.iter().find_map(|&seed| self.system.version_or_ghost(class, seed))?;
        let is_modelled = self
            .models
            .model(class)
            .map_or(member.field.is_some(), |model| member.seeds.iter().any(|seed| model.queries.contains(seed)));
        (is_modelled || !in_model).then(|| Subject::new(scope, &holder, member).text)
    }
}

impl Subject {
    /// One that is not sure to change.
    pub(super) fn new(scope: &Scope, holder: &Holder, query: &Member) -> Self {
        let prefix = scope.path_name(holder.root, &holder.steps);
        let text = if prefix.is_empty() { query.name.to_string() } else { format!("{prefix}.{}", query.name) };
        Self { holder: holder.clone(), seed: query.seed(), text, is_sure: false }
    }
}
