//! Folds one location: its path goes on only while the routine's class could write it in Eiffel.

use std::sync::LazyLock;

use super::{Reading, Walk, containment::Kept};
use crate::base::{Name, Order, Set, cached};
use crate::effects::{Root, Step};
use crate::frames::naming::{CURRENT, ITEMS, Word};
use crate::frames::{Frames, Location, Scope};
use crate::frames::{
    location::path_pattern,
    pattern::{anything, is_included},
};
use crate::project::Role;
use crate::system::{ClassId, FieldId, FieldKind, Member, Type};

const MAX_NAMES: usize = 4;
/// Containers within containers are followed this deep.
const MAX_NESTING: usize = 3;

/// Whom the items are for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Audience {
    /// Current is an instance of the class itself, unless that is deferred.
    Reader,
    /// The items are to bind heirs too.
    Clause,
    /// Like `Reader`, but AutoProof's clauses name the models and ghost fields of any class.
    Verifier,
}

pub(super) struct Folder<'f> {
    pub frames: &'f Frames<'f>,
    pub scope: &'f Scope<'f>,
    pub audience: Audience,
    /// The prefixes below which only `.*` and `[]` may follow.
    pub cuts: Set<Vec<Word>>,
    /// Those that end in `**`.
    pub ends: Set<Vec<Word>>,
    /// The attributes of Current that no leading group may name.
    pub ungrouped: Set<Name>,
}

impl Folder<'_> {
    /// The items that together cover a location.
    pub(super) fn items(&self, location: &Location) -> Vec<Vec<Word>> {
        let (path, mut items) = (location.path(), Vec::new());
        let (root, ty, path) = match (location.root, &path[..]) {
            (Root::Onces, [first @ Step::Field(once), rest @ ..]) if *once != FieldId::ANY => {
                (self.scope.field_name(&Type::Any, *once), self.scope.step_type(&Type::Any, first), rest)
            }
            (Root::Onces, [Step::Star(_), ..]) if self.audience == Audience::Clause => {
                return location.for_each_once().iter().flat_map(|single| self.items(single)).collect();
            }
            (Root::Onces | Root::Open(_), _) => return vec![all_onces()],
            (root @ Root::Argument(position), path) => {
                let name = self.scope.arguments.get(position).map(|(name, _)| *name).unwrap_or_default();
                (name, self.scope.root_type(root), path)
            }
            (Root::Current, path) => (*CURRENT, self.scope.current.clone(), path),
        };
        self.walk(&mut vec![Word::Name(root)], &ty, path, &mut items);
        items
    }

    /// Says whether it could go on from `words`, which it cannot with a wildcard straight after a group.
    fn walk(&self, words: &mut Vec<Word>, ty: &Type, path: &[Step], items: &mut Vec<Vec<Word>>) -> bool {
        let Some((step, rest)) = path.split_first() else {
            items.push(words.clone());
            return true;
        };
        let is_current = words[..] == [Word::Name(*CURRENT)];
        let is_unbounded = step.is_unbounded() || *step == Step::Field(FieldId::ANY) || self.ends.contains(words);
        let named = match step {
            _ if is_unbounded || self.cuts.contains(words) => None,
            Step::Field(field) if is_current => self.own_attribute(*field),
            Step::Field(field) => self.exported(ty, *field).map(|(name, ty)| (Word::Name(name), ty)),
            Step::Star(star) => self.group(ty, &star.fields, is_current).map(|group| (group, ty.clone())),
            Step::Deep | Step::Inside => None,
        };
        if let Some((word, next)) =
            named.filter(|(word, _)| words.iter().chain([word]).map(names).sum::<usize>() <= MAX_NAMES)
        {
            words.push(word);
            let has_gone_on = self.walk(words, &next, rest, items);
            words.pop();
            if has_gone_on {
                return true;
            }
        }
        match step {
            _ if matches!(words.last(), Some(Word::Star(_))) => return false,
            _ if is_unbounded && is_current && self.audience == Audience::Clause => self.spell_out(items),
            _ if is_unbounded => items.push([&words[..], &[Word::Deep]].concat()),
            Step::Star(star) if is_current => self.unroll(words, &star.fields, path, items),
            _ if is_current => items.push(vec![Word::Name(*CURRENT), Word::State]),
            _ => self.enter(words, ty, path, items),
        }
        true
    }

    /// `**` as each attribute that there is, so that the clause still stops a write to one that is added later.
    fn spell_out(&self, items: &mut Vec<Vec<Word>>) {
        let (system, class, current) = (self.frames.system, self.scope.class, Word::Name(*CURRENT));
        for field in system.storage_of(class).into_iter().filter(|&field| !system.is_ghost_field(field)) {
            let Some((name, ty)) = self.own_attribute(field) else { continue };
            items.extend((!system.is_memo(field)).then(|| vec![current.clone(), name.clone()]));
            items.extend((!system.is_basic(&ty)).then(|| vec![current.clone(), name, Word::Deep]));
        }
        if system.is_deferred(class) || system.has_heirs(class) || system.class(class).unknown_ancestor.is_some() {
            items.push(vec![current, Word::State]);
        }
    }

    /// A cycle from Current is followed no times, or starts with one of Current's attributes.
    fn unroll(&self, words: &mut Vec<Word>, fields: &[FieldId], path: &[Step], items: &mut Vec<Vec<Word>>) {
        let is_exact = self.audience != Audience::Clause && !self.frames.system.is_deferred(self.scope.class);
        let may_have = |field: FieldId| self.scope.may_have(field, is_exact);
        if !matches!(path[1], Step::Field(field) if !may_have(field)) {
            self.walk(words, &self.scope.current, &path[1..], items);
        }
        for &field in fields.iter().filter(|&&field| may_have(field)) {
            self.walk(words, &self.scope.current, &[&[Step::Field(field)], path].concat(), items);
        }
    }

    /// Goes on below an object whose insides have no names here: to its state, and to its items.
    fn enter(&self, words: &mut Vec<Word>, ty: &Type, path: &[Step], items: &mut Vec<Vec<Word>>) {
        if let Some((name, inner)) = self.way_to_inner_items(ty, path) {
            words.push(Word::Name(name));
            let is_named = matches!(path[0], Step::Field(_)) && words.iter().map(names).sum::<usize>() <= MAX_NAMES;
            is_named.then(|| self.walk(words, &inner, &path[1..], items));
            words.pop();
            return items.extend((!is_named).then(|| [&words[..], &[Word::Deep]].concat()));
        }
        let extent = self.frames.containers.extent(ty, path);
        let nesting = words.iter().filter(|word| **word == Word::Name(*ITEMS)).count();
        if extent.is_unknown || (!extent.items.is_empty() && nesting >= MAX_NESTING) {
            return items.push([&words[..], &[Word::Deep]].concat());
        }
        items.extend(extent.has_state.then(|| [&words[..], &[Word::State]].concat()));
        words.push(Word::Name(*ITEMS));
        for (item, at) in &extent.items {
            self.walk(words, item, &path[*at..], items);
        }
        words.pop();
    }

    /// The first attribute of a path that `.*` does not cover, since it passes through an item of a container further in.
    fn way_to_inner_items(&self, ty: &Type, path: &[Step]) -> Option<(Name, Type)> {
        let Folder { frames, scope, .. } = *self;
        let class = frames.system.class_of(ty).filter(|_| path.len() > 2 || matches!(path[0], Step::Star(_)))?;
        let leading = path.iter().take_while(|step| matches!(step, Step::Star(_))).count() + 1;
        let fields = path.iter().take(leading).flat_map(Step::fields).copied();
        let mut apart = fields.filter(|&field| frames.containers.first(Some(class), field) == Kept::Apart);
        let first = apart.find_map(|field| frames.containers.shown(class, field, scope.class))?;
        let is_covered = || {
            let state = vec![frames.walks.atom(Walk::State(vec![Some(class)], scope.class))];
            let items = vec![frames.walks.atom(Walk::Item(ty.clone())), anything()];
            let steps = path_pattern(Root::Current, path).split_off(1);
            is_included(&steps, [&state, &items], &Reading { frames, scope, is_exact: false })
        };
        (!cached(&frames.containers.covered, (ty.clone(), path.to_vec(), scope.class), is_covered)).then_some(first)
    }

    fn own_attribute(&self, field: FieldId) -> Option<(Word, Type)> {
        let (system, scope) = (self.frames.system, self.scope);
        let name = system.name_in(scope.class, field)?;
        let declared =
            system.member_for_field(scope.class, field).and_then(|member| system.type_by_name(member, &scope.current));
        Some((Word::Name(name), declared.unwrap_or_else(|| scope.step_type(&scope.current, &Step::Field(field)))))
    }

    /// The name and type of a field, if the routine's class may ask an object of type `ty` for it.
    fn exported(&self, ty: &Type, field: FieldId) -> Option<(Name, Type)> {
        let (system, description) = (self.frames.system, self.frames.system.field(field));
        let class = system.class_of(ty)?;
        let is_built_in = match description.kind {
            FieldKind::Items | FieldKind::Size => Some(class) == system.known.special,
            FieldKind::TupleItem => Some(class) == system.known.tuple,
            _ => description.owner == system.known.any && system.member_for_field(class, field).is_none(),
        };
        if is_built_in {
            return Some((description.name, self.scope.step_type(ty, &Step::Field(field))));
        }
        let query = system.member_for_field(class, field)?;
        let is_named = self.is_model(class, query)
            || (system.is_exported(class, query, self.scope.class) && self.is_worth_naming(class, query));
        is_named.then(|| (query.name, system.type_by_name(query, ty).unwrap_or(Type::Any)))
    }

    fn is_model(&self, class: ClassId, query: &Member) -> bool {
        self.audience == Audience::Verifier && self.frames.models.has_model(class) && query.is_public
    }

    /// Of a library's attributes only the values and items are, since the rest is how it is built.
    fn is_worth_naming(&self, class: ClassId, query: &Member) -> bool {
        let (system, written) = (self.frames.system, self.frames.system.feature(query.feature).class);
        let is_plain = |ty: Type| matches!(ty, Type::Formal(_)) || system.is_basic(&ty);
        [class, written].iter().all(|&class| system.class(class).role == Role::Reported)
            || system.result_type(query, &system.own_type(written)).is_some_and(is_plain)
    }

    /// A cycle keeps its form if each of its fields has a name, and leads to an object of the same class.
    fn group(&self, ty: &Type, fields: &[FieldId], is_leading: bool) -> Option<Word> {
        let system = self.frames.system;
        let name = |&field: &FieldId| {
            let (name, next) = self.exported(ty, field)?;
            let is_free = !(is_leading && self.ungrouped.contains(&name));
            (is_free && system.class_of(&next) == system.class_of(ty)).then_some(name)
        };
        let mut names: Vec<Name> = fields.iter().map(name).collect::<Option<_>>()?;
        names.order();
        names.dedup();
        Some(Word::Star(names))
    }
}

pub(super) fn all_onces() -> Vec<Word> {
    static ANY: LazyLock<Name> = LazyLock::new(|| Name::new("{ANY}"));
    vec![Word::Name(*ANY), Word::Deep]
}

fn names(word: &Word) -> usize {
    match word {
        Word::Name(name) => usize::from(*name != *CURRENT && *name != *ITEMS),
        Word::Star(names) => names.len(),
        Word::State | Word::Deep => 0,
    }
}
