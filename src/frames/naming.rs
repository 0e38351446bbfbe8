//! The location notation: names for locations, in short lists that say each thing once.

use std::fmt::Write;
use std::sync::LazyLock;

use super::Location;
use super::pattern::{self, Atom, Pattern, anything};
use crate::base::{Map, Name, Order};
use crate::effects::{Root, Step};
use crate::system::{ClassId, FeatureId, FieldId, FieldKind, System, Type};

/// A cycle of more fields than this is named `**`, which says as much to a reader.
const MAX_GROUP: usize = 32;

/// A routine in a class: what the roots of its locations are.
#[derive(Clone)]
pub(crate) struct Scope<'a> {
    pub system: &'a System,
    pub class: ClassId,
    /// `None` for the class's invariant.
    pub(super) feature: Option<FeatureId>,
    pub current: Type,
    pub arguments: Vec<(Name, Type)>,
    /// Whether a field that only heirs have gets their name for it, and not the one that it was declared with.
    uses_heirs_names: bool,
}

/// A location's text, and the positions in the given list of the locations that it stands for.
#[derive(Debug)]
pub(crate) struct Named {
    pub text: String,
    pub sources: Vec<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Word {
    Name(Name),
    /// Sorted.
    Star(Vec<Name>),
    /// `.*`
    State,
    Deep,
}

/// An item, and the positions of the locations that it stands for.
pub(super) type Spelled = (Vec<Word>, Vec<usize>);

/// A first word that tells attributes of Current from arguments and once functions, and is not printed.
pub(super) static CURRENT: LazyLock<Name> = LazyLock::new(|| Name::new("Current"));
pub(super) static ITEMS: LazyLock<Name> = LazyLock::new(|| Name::new("[]"));

/// `{CLASS}.function`
pub(crate) fn once_name(system: &System, once: FieldId) -> Name {
    let description = system.field(once);
    let FieldKind::Once(feature) = description.kind else { return description.name };
    let class = system.class(system.feature(feature).class).name;
    *description.spelling.get_or_init(|| Name::new(&format!("{{{class}}}.{}", description.name)))
}

impl<'a> Scope<'a> {
    pub(crate) fn new(system: &'a System, class: ClassId, feature: FeatureId) -> Self {
        let names = system.declaration(feature).arguments.iter().map(|argument| argument.name.name);
        Self::with_arguments(system, class, feature, names.zip(&system.signature(feature).arguments))
    }

    pub(crate) fn with_arguments<'t>(
        system: &'a System,
        class: ClassId,
        feature: FeatureId,
        arguments: impl Iterator<Item = (Name, &'t Type)>,
    ) -> Self {
        let current = system.closed_type(class);
        let arguments = arguments.map(|(name, ty)| (name, system.view(ty, feature, &current, &current))).collect();
        Self { system, class, feature: Some(feature), current, arguments, uses_heirs_names: true }
    }

    /// The same roots, in an ancestor.
    pub(crate) fn in_class(&self, class: ClassId) -> Self {
        Self { class, current: self.system.closed_type(class), ..self.clone() }
    }

    pub(super) fn of_class(system: &'a System, class: ClassId) -> Self {
        Self {
            system,
            class,
            feature: None,
            current: system.closed_type(class),
            arguments: Vec::new(),
            uses_heirs_names: true,
        }
    }

    pub(super) fn is_invariant(&self) -> bool {
        self.feature.is_none()
    }

    /// Whether Current may have a field. `is_exact` says that it is a direct instance of the class.
    pub(super) fn may_have(&self, field: FieldId, is_exact: bool) -> bool {
        if field == FieldId::ITEMS {
            return self.system.may_hold_items(self.class);
        }
        let is_exact = is_exact && self.system.class(self.class).unknown_ancestor.is_none();
        self.system.field(field).owner.is_none_or(|owner| match is_exact {
            true => self.system.inherits(self.class, owner),
            false => self.system.overlap(self.class, owner),
        })
    }

    pub(super) fn root_type(&self, root: Root) -> Type {
        match root {
            Root::Current => self.current.clone(),
            Root::Argument(position) => self.arguments.get(position).map_or(Type::Any, |(_, ty)| ty.clone()),
            Root::Onces | Root::Open(_) => Type::Any,
        }
    }

    /// The static type after one more step.
    pub(super) fn step_type(&self, ty: &Type, step: &Step) -> Type {
        let next = |field| self.system.field_type(ty, field).unwrap_or(Type::Any);
        match step {
            Step::Field(field) => next(*field),
            Step::Star(star)
                if star.fields.iter().all(|&field| self.system.class_of(&next(field)) == self.system.class_of(ty)) =>
            {
                ty.clone()
            }
            _ => Type::Any,
        }
    }

    /// A field as `holder` knows it, or else as its heirs do, or else as the class that introduces it does.
    pub(crate) fn field_name(&self, holder: &Type, field: FieldId) -> Name {
        let (system, description) = (self.system, self.system.field(field));
        if let FieldKind::Once(_) = description.kind {
            return once_name(system, field);
        }
        let name = |class| match system.member_for_field(class, field) {
            Some(member) => Some(member.name),
            None => self.uses_heirs_names.then(|| system.name_in_heirs(class, field)).flatten(),
        };
        system.class_of(holder).and_then(name).unwrap_or(description.name)
    }

    /// The scope in which baselines and clauses of format 1 name locations.
    pub(crate) fn of_format_1(&self) -> Self {
        Self { uses_heirs_names: false, ..self.clone() }
    }

    fn words(&self, root: Root, steps: &[Step], field: Option<FieldId>) -> Vec<Word> {
        let first = match root {
            Root::Current => Some(*CURRENT),
            Root::Argument(position) => self.arguments.get(position).map(|(name, _)| *name),
            Root::Onces | Root::Open(_) => (!matches!(steps.first(), Some(Step::Field(_)))).then(|| Name::new("{ANY}")),
        };
        let mut words: Vec<Word> = first.map(Word::Name).into_iter().collect();
        let mut ty = self.root_type(root);
        for step in steps.iter().chain(&field.map(Step::Field)) {
            match step {
                // The notation has no group of once functions.
                Step::Star(_) if root == Root::Onces && words.len() == 1 && matches!(steps[0], Step::Star(_)) => {
                    words.push(Word::Deep);
                    break;
                }
                Step::Star(star) if star.fields.len() > MAX_GROUP => {
                    words.push(Word::Deep);
                    break;
                }
                Step::Deep | Step::Inside | Step::Field(FieldId::ANY | FieldId::HEIRS) => {
                    words.pop_if(|word| matches!(word, Word::Star(_)));
                    words.push(Word::Deep);
                    break;
                }
                Step::Field(field) => words.push(Word::Name(self.field_name(&ty, *field))),
                Step::Star(star) => {
                    let mut names: Vec<Name> = star.fields.iter().map(|&field| self.field_name(&ty, field)).collect();
                    names.order();
                    names.dedup();
                    words.push(Word::Star(names));
                }
            }
            ty = self.step_type(&ty, step);
        }
        words
    }

    pub(crate) fn name(&self, location: &Location) -> String {
        text(&self.words(location.root, &location.steps, Some(location.field)))
    }

    /// The name of the objects that a path denotes; empty for Current.
    pub(crate) fn path_name(&self, root: Root, steps: &[Step]) -> String {
        text(&self.words(root, steps, None))
    }

    /// Whether the name of `wide` denotes all that the name of `narrow` does.
    pub(super) fn covers(&self, wide: &Location, narrow: &Location) -> bool {
        let words = |location: &Location| self.words(location.root, &location.steps, Some(location.field));
        wide.root == narrow.root
            && (wide.is_unbounded() || wide.field == narrow.field)
            && covers(&words(wide), &words(narrow))
    }

    /// The locations' names, sorted, with none that another covers.
    pub(crate) fn list<'l>(&self, locations: impl Iterator<Item = &'l Location>) -> Vec<Named> {
        let named =
            locations.enumerate().map(|(source, l)| (self.words(l.root, &l.steps, Some(l.field)), vec![source]));
        let mut entries: Vec<Spelled> = named.collect();
        if entries.iter().any(|(words, _)| has_wildcard(words)) {
            drop_covered(&mut entries);
            roll_up_cycles(&mut entries);
        }
        self::named(entries)
    }
}

/// The entries as text, sorted, each once.
pub(super) fn named(entries: Vec<Spelled>) -> Vec<Named> {
    let mut list: Vec<Named> =
        entries.into_iter().map(|(words, sources)| Named { text: text(&words), sources }).collect();
    list.order_by(|a, b| a.text.cmp(&b.text));
    list.dedup_by(|named, kept| {
        let is_same = named.text == kept.text;
        kept.sources.extend(named.sources.iter().filter(|_| is_same));
        is_same
    });
    list
}

fn has_wildcard(words: &[Word]) -> bool {
    words.iter().any(|word| matches!(word, Word::Star(_) | Word::Deep))
}

fn covers(wide: &[Word], narrow: &[Word]) -> bool {
    match (wide.split_first(), narrow.split_first()) {
        (Some((Word::Deep, _)), next) => next.is_some(),
        (Some((Word::Star(names), rest)), next) => {
            let is_inner = |word: &Word| match word {
                Word::Name(name) => names.contains(name),
                Word::Star(inner) => inner.iter().all(|name| names.contains(name)),
                Word::State | Word::Deep => false,
            };
            covers(rest, narrow) || next.is_some_and(|(word, after)| is_inner(word) && covers(wide, after))
        }
        (Some((word, rest)), Some((other, after))) => word == other && covers(rest, after),
        (wide, narrow) => wide.is_none() && narrow.is_none(),
    }
}

pub(super) fn drop_covered(entries: &mut Vec<Spelled>) {
    // An item covers only those that start with the names that it starts with.
    let stem = |words: &[Word]| words.iter().take_while(|word| matches!(word, Word::Name(_))).count();
    let mut by_start: Map<Vec<Word>, Vec<usize>> = Map::default();
    if entries.len() > 8 && entries.iter().any(|(words, _)| has_wildcard(words)) {
        for (at, (words, _)) in entries.iter().enumerate() {
            (1..=stem(words).min(2)).for_each(|length| by_start.entry(words[..length].to_vec()).or_default().push(at));
        }
    }
    let all: Vec<usize> = (0..entries.len()).collect();
    for wide in 0..entries.len() {
        if has_wildcard(&entries[wide].0) && !entries[wide].1.is_empty() {
            let alike = by_start.get(&entries[wide].0[..stem(&entries[wide].0).min(2)]);
            for &narrow in alike.unwrap_or(&all).iter().filter(|&&narrow| narrow != wide) {
                let (outer, inner) = (&entries[wide].0, &entries[narrow].0);
                let may_end_alike = !matches!(outer.last(), Some(Word::Name(_))) || outer.last() == inner.last();
                if !entries[narrow].1.is_empty() && may_end_alike && covers(outer, inner) {
                    let sources = std::mem::take(&mut entries[narrow].1);
                    entries[wide].1.extend(sources);
                }
            }
        }
    }
    entries.retain(|(_, sources)| !sources.is_empty());
}

/// Writes `a.item, a.right.right*.item` as `a.right*.item`, wherever that denotes nothing more.
pub(super) fn roll_up_cycles(entries: &mut Vec<Spelled>) {
    let shorter = |words: &[Word], at: usize| match (&words[at - 1], &words[at]) {
        (Word::Name(name), Word::Star(names)) if at > 1 && names.contains(name) => {
            Some([&words[..at - 1], &words[at..]].concat())
        }
        _ => None,
    };
    let rolled = |entries: &[Spelled], words: &[Word]| {
        let mut candidates = (1..words.len()).filter_map(|at| Some((at - 1, shorter(words, at)?)));
        candidates.find(|(at, candidate)| {
            let related = entries
                .iter()
                .map(|(words, _)| words)
                .filter(|words| words.last() == candidate.last() && words[0] == candidate[0]);
            let without_cycle = [&candidate[..*at], &candidate[at + 1..]].concat();
            related.clone().any(|words| covers(words, &without_cycle))
                && pattern::is_included(
                    &to_pattern(candidate),
                    &related.map(|words| to_pattern(words)).collect::<Vec<_>>(),
                    &pattern::Free,
                )
        })
    };
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for next in 0..entries.len() {
            while let Some((_, candidate)) = rolled(entries, &entries[next].0) {
                (entries[next].0, has_changed) = (candidate, true);
            }
        }
        if has_changed {
            drop_covered(entries);
        }
    }
}

fn to_pattern(words: &[Word]) -> Pattern<Name> {
    let atoms = words.iter().flat_map(|word| match word {
        Word::Name(name) => vec![Atom::OneOf(vec![*name])],
        Word::Star(names) => vec![Atom::Star(vec![vec![Atom::OneOf(names.clone())]])],
        Word::State => vec![Atom::OneOf(vec![Name::new("*")])],
        Word::Deep => vec![anything(), Atom::Any],
    });
    atoms.collect()
}

fn text(words: &[Word]) -> String {
    let mut text = String::new();
    for word in words.iter().filter(|word| !matches!(word, Word::Name(name) if *name == *CURRENT)) {
        if !text.is_empty() && !matches!(word, Word::Name(name) if *name == "[]") {
            text.push('.');
        }
        let _ = match word {
            Word::Name(name) => write!(text, "{name}"),
            Word::State => write!(text, "*"),
            Word::Deep => write!(text, "**"),
            Word::Star(names) => match names[..] {
                [only] if only != "[]" => write!(text, "{only}*"),
                _ => write!(text, "({})*", names.iter().map(|name| name.as_str()).collect::<Vec<_>>().join("|")),
            },
        };
    }
    text
}
