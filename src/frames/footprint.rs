//! What a query reads. What it surely reads grants permission; only what it may read proves independence.

use std::sync::Arc;

use super::model::Holder;
use super::{Declared, Location};
use crate::base::{Name, Shared, cached};
use crate::effects::{Code, Engine, Outcome, Root, Step};
use crate::system::{ClassId, FieldId, Seed, System, Type};

/// Locations that some run of a query reads. It is empty for one that is too intricate to follow.
pub(super) struct SureReads(Vec<Location>);

/// All that any run of a query reads, each with the static type of its holder.
pub(super) enum MayReads {
    Only(Vec<(Location, Type)>),
    Anything,
}

/// With Current for the query's target.
pub(super) struct Footprint {
    pub sure: SureReads,
    pub may: MayReads,
    /// The fields that it changes on the way, as a query does that walks with the cursor.
    pub borrowed: Vec<(FieldId, Outcome)>,
}

/// How surely a write falls among what a query may read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Contact {
    None,
    /// The same field, of an object whose type lets it be the same.
    Aliased,
    /// It is not known what is read there.
    Unknown,
    /// The same field, of what may be the same member of a structure by another path: `last.right` and `first.right*.right`.
    Likely,
    Sure,
}

fn placed(holder: &Holder, read: &Location) -> Location {
    match read.root {
        Root::Current => Location { root: holder.root, steps: [&holder.steps[..], &read.steps].concat(), ..*read },
        _ => read.clone(),
    }
}

impl Footprint {
    pub(super) fn borrowing(&self, field: FieldId) -> Option<Outcome> {
        self.borrowed.iter().filter(|borrowing| borrowing.0 == field).map(|borrowing| borrowing.1).max()
    }
}

impl SureReads {
    pub(super) fn at(&self, holder: &Holder) -> impl Iterator<Item = Location> {
        self.0.iter().map(move |read| placed(holder, read))
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether these are the fields along one path, as those of `area.count` are.
    pub(super) fn is_one_path(&self) -> bool {
        let Some(last) = self.0.iter().max_by_key(|read| read.steps.len()) else { return false };
        !last.is_in_structure()
            && self.0.iter().all(|read| read.root == last.root && last.path().starts_with(&read.path()))
    }
}

/// The footprint of each query.
pub(crate) struct Footprints<'a> {
    system: &'a System,
    engine: Arc<Engine<'a>>,
    /// The same engine, for what queries read.
    pub(super) reader: Arc<Engine<'a>>,
    known: Shared<(ClassId, Seed, bool), Option<Arc<Footprint>>>,
}

fn by_paths(read: &Location, write: &Location) -> Contact {
    if read.overlaps(write) {
        return match () {
            _ if read.steps.iter().any(Step::is_unbounded) => Contact::Unknown,
            _ if read.steps.iter().any(Step::is_vague) => Contact::Likely,
            _ => Contact::Sure,
        };
    }
    // Every array has the same fields, so for those the way to the array must be alike too.
    let is_array = [FieldId::ITEMS, FieldId::COUNT, FieldId::CAPACITY].contains(&read.field);
    let is_likely = (read.root, read.field) == (write.root, write.field)
        && !(read.steps.is_empty() || write.steps.is_empty() || read.is_unbounded())
        && (read.is_in_structure() || write.is_in_structure())
        && (!is_array || read.steps.iter().rev().take(2).eq(write.steps.iter().rev().take(2)));
    if is_likely { Contact::Likely } else { Contact::None }
}

impl<'a> Footprints<'a> {
    pub(super) fn new(system: &'a System, engine: Arc<Engine<'a>>, reader: Arc<Engine<'a>>) -> Self {
        Self { system, engine, reader, known: Shared::default() }
    }

    /// That of a query of `holder`. One of Current is asked of a direct instance, if the frame is about that.
    pub(super) fn footprint(&self, declared: &Declared, holder: &Holder, seed: Seed) -> Option<Arc<Footprint>> {
        let is_exact = declared.is_exact && holder.root == Root::Current && holder.steps.is_empty();
        let key @ (class, ..) = (self.system.class_of(&holder.ty)?, seed, is_exact);
        cached(&self.known, key, || self.find_footprint(class, seed, is_exact).map(Arc::new))
    }

    fn find_footprint(&self, class: ClassId, seed: Seed, is_exact: bool) -> Option<Footprint> {
        let (member, scope) = (self.system.version_or_ghost(class, seed)?, super::Scope::of_class(self.system, class));
        let code = if is_exact { Code::Member(class, member) } else { Code::Versions(class, member) };
        let is_computed = member.field.is_none() || self.system.is_irregular(seed);
        let own_fields = member.field.into_iter().flat_map(|field| self.system.with_namesakes(field));
        let mut reads =
            Vec::from_iter(own_fields.map(|field| Location { root: Root::Current, steps: Vec::new(), field }));
        let (mut sure, mut borrowed) = (reads.clone(), Vec::new());
        if is_computed && self.system.version(class, seed).is_some() {
            let may = self.reader.may(code);
            if may.is_sketched {
                return Some(Footprint { sure: SureReads(Vec::new()), may: MayReads::Anything, borrowed });
            }
            reads.extend(may.accesses.into_iter().map(|read| read.location));
            sure.extend(self.reader.investigator().evident(code).accesses.into_iter().map(|read| read.location));
            borrowed.extend(self.engine.may(code).accesses.iter().map(|write| (write.location.field, write.outcome)));
        }
        let is_own = |read: &Location| matches!(read.root, Root::Current | Root::Onces);
        sure.retain(is_own);
        let ty = |read: &Location| if is_own(read) { scope.holder_of(read).ty } else { Type::Any };
        let typed = reads.into_iter().map(|read| (ty(&read), read)).map(|(ty, read)| (read, ty));
        Some(Footprint { sure: SureReads(sure), may: MayReads::Only(typed.collect()), borrowed })
    }

    /// How surely `write` can change the query `seed` of `holder`, by the reads that `is_wanted` accepts.
    pub(super) fn contact(
        &self,
        declared: &Declared,
        (holder, seed): (&Holder, Seed),
        write: &Location,
        is_wanted: impl Fn(&Location) -> bool,
    ) -> Contact {
        let Some(footprint) = self.footprint(declared, holder, seed) else { return Contact::None };
        let MayReads::Only(reads) = &footprint.may else { return Contact::Unknown };
        let written = std::cell::LazyCell::new(|| declared.scope.holder_of(write).ty);
        let is_any = |field| [FieldId::ANY, FieldId::HEIRS].contains(&field);
        let contact = |(read, ty): &(Location, Type)| {
            let field = if is_any(write.field) { read.field } else { write.field };
            let may_be_one = || {
                self.system.may_be_both(ty, &written) && [ty, &written].iter().all(|ty| self.system.may_have(ty, field))
            };
            // The query's argument may be any object.
            let is_placed = !matches!(read.root, Root::Argument(_));
            match if is_placed { by_paths(&placed(holder, read), write) } else { Contact::None } {
                // Unseen code is assumed to write to no object by way of an alias.
                Contact::None if write.steps.contains(&Step::Inside) => Contact::None,
                Contact::Sure => Contact::Sure,
                by_paths if may_be_one() => by_paths.max(Contact::Aliased),
                _ => Contact::None,
            }
        };
        let same_field =
            |(read, _): &&(Location, Type)| read.field == write.field || is_any(read.field) || is_any(write.field);
        let contact = reads.iter().filter(same_field).filter(|(read, _)| is_wanted(read)).map(contact).max();
        let is_sure = || footprint.sure.at(holder).any(|read| is_wanted(&read) && read.overlaps(write));
        contact.map_or(
            Contact::None,
            |contact| if contact == Contact::Unknown && is_sure() { Contact::Sure } else { contact },
        )
    }

    /// Whether a field is a secret attribute that only functions assign, and none from its old value. No proof rests on this.
    pub(crate) fn is_cache(&self, field: FieldId) -> bool {
        let system = self.system;
        let Some(owner) = system.field(field).owner else { return false };
        if system.member_for_field(owner, field).is_none_or(|attribute| attribute.is_public) {
            return false;
        }
        let assigned = |feature| {
            let (routine, mut names) = (system.routine(feature)?, Vec::new());
            routine.assigned_names(&mut names);
            let is_it = |name: &Name| {
                system
                    .member_named(system.feature(feature).class, *name)
                    .is_some_and(|member| member.field == Some(field))
            };
            names.into_iter().find(is_it).map(|name| system.is_query(feature) && !routine.updates(name))
        };
        let features = system.descendants(owner).iter().flat_map(|&class| system.features_of(class));
        features.filter_map(assigned).min() == Some(true)
    }
}
