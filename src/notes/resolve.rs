//! From the text of an item to its typed path.

use std::sync::Arc;

use super::groups::Path;
use super::{Hop, Item, Notes, Owner, Reference, Resolved, Site, Start};
use crate::base::{Name, Order};
use crate::syntax::notation::{Part, parse_location};
use crate::system::{ClassId, FeatureId, FieldId, FieldKind, Member, System, Type};

/// A name with more underscores than this is not tried as a path.
const MAX_WORDS: usize = 12;

/// A name that denotes nothing, and the type in which it was looked for.
type Unknown = (Name, Type);

/// What a prefix of an item leads to.
#[derive(Clone)]
struct Reached {
    /// Its static type; several for the items of a table, or for a name that only heirs have.
    statics: Vec<Type>,
    /// The further types in which the next name is looked for.
    others: Vec<Type>,
}

/// What a path may pass through.
#[derive(Clone, Copy, PartialEq)]
enum Steps {
    Attributes,
    Queries,
}

impl Reached {
    fn of(ty: Type) -> Self {
        Self { statics: vec![ty], others: Vec::new() }
    }

    fn types(&self) -> impl Iterator<Item = &Type> {
        self.statics.iter().chain(&self.others)
    }
}

fn distinct(types: impl Iterator<Item = Type>) -> Vec<Type> {
    types.fold(Vec::new(), |mut list, ty| {
        list.extend((!list.contains(&ty)).then_some(ty));
        list
    })
}

fn stored(fields: Vec<FieldId>) -> Hop {
    Hop::Name { fields, query: None }
}

/// An entry about what cannot be seen. It allows no write that can, and is neither wrong nor unnecessary.
fn unseen(start: Start, way: Vec<Hop>) -> Resolved {
    Item::Locations(start, way.into_iter().chain([stored(Vec::new())]).collect()).into()
}

pub(super) struct Resolver<'r, 'a> {
    notes: &'r Notes<'a>,
    system: &'r System,
    class: ClassId,
    feature: Option<FeatureId>,
    current: Type,
}

impl<'r, 'a> Resolver<'r, 'a> {
    pub(super) fn new(notes: &'r Notes<'a>, Site { class, feature }: Site) -> Self {
        Self { notes, system: notes.system, class, feature, current: notes.system.closed_type(class) }
    }

    fn argument(&self, name: Name) -> Option<(Start, Type)> {
        let (system, feature) = (self.system, self.feature?);
        let position = system.declaration(feature).arguments.iter().rposition(|argument| argument.name.name == name)?;
        let declared = system.signature(feature).arguments.get(position)?;
        Some((Start::Argument(position), system.view(declared, feature, &self.current, &self.current)))
    }

    /// Reads `index`, or else `other__index`, `other_index` or `old_right_left` as a path to a query.
    pub(super) fn bare(&self, text: &str) -> Item {
        let words: Vec<&str> = text.split('_').collect();
        let from_argument = |words: &[&str]| {
            (1..words.len().min(MAX_WORDS)).find_map(|count| {
                let (start, ty) = self.argument(Name::new(&words[..count].join("_")))?;
                Some(Item::Query(start, self.queries(&ty, &words[count..])?))
            })
        };
        let read = |words: &[&str]| {
            let on_current = || Some(Item::Query(Start::Current, self.queries(&self.current, words)?));
            let is_query = self.system.query(&self.current, Name::new(&words.join("_"))).is_some();
            if is_query { on_current() } else { from_argument(words).or_else(on_current) }
        };
        read(&words).or_else(|| read(words.strip_prefix(&["old"])?)).unwrap_or_else(|| self.no_query(text))
    }

    fn queries(&self, ty: &Type, words: &[&str]) -> Option<Vec<Hop>> {
        let words = words.strip_prefix(&[""]).unwrap_or(words);
        let shorter = (1..words.len()).filter(|_| words.len() <= MAX_WORDS);
        [words.len()].into_iter().chain(shorter).find_map(|count| {
            let name = Name::new(&words[..count].join("_"));
            let query = self.system.query(ty, name)?;
            let next = || self.queries(&self.system.result_type(query, ty)?, &words[count..]);
            let rest = if count == words.len() { Vec::new() } else { next()? };
            let hop = Hop::Name { fields: self.fields_named(ty, name), query: Some((ty.clone(), query.seed())) };
            Some([vec![hop], rest].concat())
        })
    }

    /// A bare name that is no query may still be an attribute of a class that cannot be seen.
    fn no_query(&self, text: &str) -> Item {
        let (first, rest) = text.split_once("__").unwrap_or((text, text));
        let (name, (start, holder)) = match self.argument(Name::new(first)) {
            Some(argument) => (Name::new(rest), argument),
            None => (Name::new(text), (Start::Current, self.current.clone())),
        };
        match self.system.class_of(&holder).map(|class| self.system.class(class).unknown_ancestor) {
            Some(None) => Item::Unknown(name, holder, start),
            _ => Item::Locations(start, vec![stored(self.fields_named(&holder, name))]),
        }
    }

    pub(super) fn quoted(&self, text: &str) -> Resolved {
        let parts = match parse_location(text) {
            Ok(parts) => parts,
            Err(reason) => return Item::Malformed(reason).into(),
        };
        let argument = if let [Part::Name(name), _, ..] = parts[..] { self.argument(name) } else { None };
        let (start, first, ty, rest) = match (&parts[..], argument) {
            (_, Some((start, ty))) => (start, None, ty, &parts[1..]),
            ([Part::State], _) => return Item::Locations(Start::Current, vec![Hop::Heirs]).into(),
            ([Part::Class(class), Part::Group(name)], _) => return self.group_of_class(*class, *name),
            ([Part::Class(_), Part::Deep], _) => return Item::Locations(Start::Onces, vec![Hop::Deep]).into(),
            ([Part::Class(class), Part::Name(name), rest @ ..], _) => match self.onces_named(*class, *name) {
                Ok(memos) => (Start::Onces, Some(stored(memos.clone())), self.field_type(&Type::Any, memos[0]), rest),
                Err(_) if self.may_be_unseen(*class) => return unseen(Start::Onces, Vec::new()),
                Err((name, holder)) => return Item::Unknown(name, holder, Start::Onces).into(),
            },
            _ => (Start::Current, None, self.current.clone(), &parts[..]),
        };
        let mut at = Reached::of(ty);
        let mut hops: Vec<Hop> = match self.path(rest, &mut at, Steps::Queries) {
            Ok(hops) => first.into_iter().chain(hops).collect(),
            Err((name, holder)) => return Item::Unknown(name, holder, start).into(),
        };
        let Some(&Part::Group(name)) = rest.last() else { return Item::Locations(start, hops).into() };
        hops.pop();
        let text = text.rfind('@').map_or("", |at| &text[..at]).replace(char::is_whitespace, "");
        let owner = if parts.len() == 1 { Owner::Current } else { Owner::Path(Path { start, hops, text }) };
        self.reference(owner, &at.statics, name, start)
    }

    /// Whether a class may have features that the system lacks. A library that is missing has classes that no text names.
    fn may_be_unseen(&self, class: Name) -> bool {
        match self.system.class_named(self.class, class) {
            Some(class) => self.system.class(class).unknown_ancestor.is_some(),
            None => *self.notes.lacks_classes.get_or_init(|| !self.system.unknown_classes().is_empty()),
        }
    }

    /// As with a once function, the clause's library may know the class by another name.
    fn group_of_class(&self, class: Name, name: Name) -> Resolved {
        let (system, has) = (self.system, |&class: &ClassId| self.notes.group_of(class, name).next().is_some());
        let seen = system.class_named(self.class, class);
        let named = self.notes.groups_named(name).iter().map(|note| note.class);
        let found = seen
            .filter(has)
            .or_else(|| named.clone().find(|&candidate| system.class(candidate).name == class))
            .or(seen);
        match found {
            Some(class) => self.reference(Owner::Class, &[system.closed_type(class)], name, Start::Onces),
            None if self.may_be_unseen(class) => unseen(Start::Onces, Vec::new()),
            None => Resolved::UnknownGroup(Name::new(&format!("{{{class}}}.@{name}")), Type::Any, Start::Onces),
        }
    }

    fn reference(&self, owner: Owner, holders: &[Type], name: Name, start: Start) -> Resolved {
        let system = self.system;
        let classes = holders.iter().filter_map(|ty| system.class_of(ty));
        let classes: Vec<ClassId> =
            classes.filter(|&class| self.notes.group_of(class, name).next().is_some()).collect();
        // A class that cannot be seen may have any group, whose members are then its own.
        let is_unseen = |ty: &Type| {
            matches!(ty, Type::Unknown(_))
                || system.class_of(ty).is_some_and(|class| system.class(class).unknown_ancestor.is_some())
        };
        match () {
            _ if !classes.is_empty() => Resolved::Group(Arc::new(Reference { owner, classes, name })),
            _ if holders.iter().any(is_unseen) => {
                unseen(start, if let Owner::Path(path) = owner { path.hops } else { Vec::new() })
            }
            _ => {
                let holder = holders.first().cloned().unwrap_or(Type::Any);
                Resolved::UnknownGroup(Name::new(&format!("@{name}")), holder, start)
            }
        }
    }

    fn field_type(&self, holder: &Type, field: FieldId) -> Type {
        self.system.field_type(holder, field).unwrap_or(Type::Any)
    }

    /// Never empty. A frame names a once function by its own class, which the clause's library may know by another name.
    fn onces_named(&self, class: Name, name: Name) -> Result<Vec<FieldId>, Unknown> {
        let system = self.system;
        let seen = system.class_named(self.class, class);
        let mut memos: Vec<FieldId> =
            seen.and_then(|class| system.feature(system.member_named(class, name)?.feature).memo).into_iter().collect();
        let is_there = |field: &&FieldId| match system.field(**field).kind {
            FieldKind::Once(once) => system.class(system.feature(once).class).name == class,
            _ => false,
        };
        memos.extend(self.notes.fields_with(name).iter().filter(is_there));
        memos.dedup();
        if memos.is_empty() { Err((name, Type::of(seen, vec![]))) } else { Ok(memos) }
    }

    /// With `through_functions`, each name but the last may be that of a function.
    fn path(&self, parts: &[Part], at: &mut Reached, steps: Steps) -> Result<Vec<Hop>, Unknown> {
        let through_functions = steps == Steps::Queries;
        let hop = |(position, part): (usize, &Part)| match part {
            Part::Deep | Part::Class(_) | Part::Group(_) => Ok(Hop::Deep),
            Part::State => Ok(Hop::State(at.statics.iter().map(|ty| self.system.class_of(ty)).collect())),
            Part::Star(choices) => self.cycle(choices, at),
            Part::Items => Ok(self.items(at)),
            Part::Name(name) => self.name(*name, at, through_functions && position + 1 < parts.len()),
        };
        parts.iter().enumerate().map(hop).collect()
    }

    fn cycle(&self, choices: &[Vec<Part>], at: &mut Reached) -> Result<Hop, Unknown> {
        let (start, mut paths) = (at.clone(), Vec::new());
        let classes = |reached: &Reached| reached.statics.iter().map(|ty| self.system.class_of(ty)).collect::<Vec<_>>();
        for choice in choices {
            let mut end = start.clone();
            // After the first round, a choice starts where any other one ended.
            paths.push(self.path(choice, &mut end, Steps::Attributes).or_else(|_| {
                end = Reached::of(Type::Any);
                self.path(choice, &mut end, Steps::Attributes)
            })?);
            if classes(&end) != classes(&start) {
                *at = Reached { statics: vec![Type::Any], others: distinct(at.types().chain(end.types()).cloned()) };
            }
        }
        Ok(Hop::Star(paths))
    }

    fn items(&self, at: &mut Reached) -> Hop {
        let system = self.system;
        let is_block =
            at.statics.iter().all(|ty| [system.known.special, system.known.tuple].contains(&system.class_of(ty)));
        let container = match (&at.statics[..], &at.others[..]) {
            ([only], others) if others.iter().all(|other| system.class_of(other) == system.class_of(only)) => {
                only.clone()
            }
            _ => Type::Any,
        };
        let items = |types: &[Type]| distinct(types.iter().flat_map(|ty| system.item_types(ty)));
        let (mut statics, mut others) = (items(&at.statics), items(&at.others));
        if statics.is_empty() {
            statics.push(Type::Any);
        } else if !at.others.is_empty() || at.statics.iter().any(|ty| matches!(ty, Type::Tuple(..))) {
            others.push(Type::Any);
        }
        *at = Reached { statics, others };
        let slots = std::iter::once(FieldId::ITEMS).chain((0..FieldId::POSITIONS).map(FieldId::tuple_item));
        if is_block { stored(slots.collect()) } else { Hop::Items(container) }
    }

    fn name(&self, name: Name, at: &mut Reached, may_be_function: bool) -> Result<Hop, Unknown> {
        let system = self.system;
        let found: Vec<(&Type, FieldId)> =
            at.types().flat_map(|ty| self.fields_named(ty, name).into_iter().map(move |field| (ty, field))).collect();
        let gives_objects = |ty: &Type, query: &Member| {
            system.signature(query.feature).arguments.is_empty()
                && system.result_type(query, ty).is_some_and(|result| !system.is_basic(&result))
        };
        let query = match &at.statics[..] {
            [ty] if may_be_function => {
                system.query(ty, name).filter(|query| gives_objects(ty, query)).map(|query| (ty.clone(), query.seed()))
            }
            _ => None,
        };
        if found.is_empty() && query.is_none() {
            // Nothing is known of an unknown class's fields, so any name will do.
            let unseen = at.statics.iter().find(|ty| matches!(ty, Type::Unknown(_))).cloned();
            *at = Reached::of(unseen.ok_or_else(|| (name, at.statics[0].clone()))?);
            return Ok(stored(Vec::new()));
        }
        let declared = |ty: &Type| system.result_type(system.member_named(system.class_of(ty)?, name)?, ty);
        let mut statics = distinct(at.statics.iter().filter_map(declared));
        let mut others = distinct(found.iter().map(|&(ty, field)| self.field_type(ty, field)));
        let mut fields: Vec<FieldId> = found.into_iter().map(|(_, field)| field).collect();
        fields.order();
        fields.dedup();
        if statics.is_empty() {
            statics.append(&mut others);
        }
        // Where a name stands for several fields, a whole frame names the next one as its own class does.
        others.extend((fields.len() > 1).then_some(Type::Any));
        others.retain(|ty| !statics.contains(ty));
        statics.extend(statics.is_empty().then_some(Type::Any));
        *at = Reached { statics, others };
        Ok(Hop::Name { fields, query })
    }

    /// The fields that an object of type `ty`, or of a descendant, has under `name`.
    fn fields_named(&self, ty: &Type, name: Name) -> Vec<FieldId> {
        let system = self.system;
        let class = system.class_of(ty);
        let may_have = |field: &FieldId| {
            let is_possible =
                class.zip(system.field(*field).owner).is_none_or(|(class, owner)| system.overlap(class, owner));
            is_possible
                && !matches!(system.field(*field).kind, FieldKind::Once(_))
                && class
                    .and_then(|class| system.member_for_field(class, *field))
                    .is_none_or(|member| member.name == name)
        };
        let mut fields: Vec<FieldId> = self.notes.fields_with(name).iter().copied().filter(may_have).collect();
        if let Some(class) = class.filter(|&class| Some(class) != system.known.any) {
            let seed = system.member_named(class, name).map(Member::seed);
            let in_heir = |&heir: &_| match seed {
                Some(seed) => system.version(heir, seed),
                None => system.member_named(heir, name),
            };
            let heirs =
                if seed.is_none_or(|seed| system.is_redeclared(seed)) { system.descendants(class) } else { &[class] };
            let members = heirs.iter().filter_map(in_heir);
            fields.extend(members.filter_map(|member| {
                let per_object = system.feature(member.feature).memo.filter(|&memo| system.field(memo).owner.is_some());
                member.field.or(per_object)
            }));
        }
        fields.order();
        fields.dedup();
        fields
    }
}
