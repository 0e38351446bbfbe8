//! From a resolved item of a clause to what it allows, now that it is known what its functions return.

use super::location::{Symbol, one};
use super::model::Holder;
use super::pattern::{Atom, Pattern, anything};
use super::short::Walk;
use super::{Meaning, Scope};
use crate::effects::{Returned, Root, Step};
use crate::frames::Resolver;
use crate::notes::{Hop, Start};
use crate::system::{ClassId, FieldId, Seed};

/// An item with more readings than this may allow anything.
const MAX_READINGS: usize = 64;

fn root(start: Start) -> Root {
    match start {
        Start::Current => Root::Current,
        Start::Argument(position) => Root::Argument(position),
        Start::Onces => Root::Onces,
    }
}

impl Resolver<'_> {
    /// What a step returns, if it is a function.
    fn computed(&self, hop: &Hop) -> Option<Returned> {
        let Hop::Name { query: Some((ty, seed)), .. } = hop else { return None };
        self.returned(ty, self.system.version_or_ghost(self.system.class_of(ty)?, *seed)?)
    }

    /// The object and the query that a bare name ends in, if each step before that is always the same path's.
    pub(super) fn named_query(&self, scope: &Scope, start: Start, hops: &[Hop]) -> Option<(Holder, Seed)> {
        let (Hop::Name { query: Some((_, seed)), .. }, steps) = hops.split_last()? else { return None };
        let through = |holder: Holder, hop: &Hop| {
            let Hop::Name { query: Some((ty, seed)), .. } = hop else { return None };
            let field = self.system.version_or_ghost(self.system.class_of(ty)?, *seed)?.field;
            let returned = || self.computed(hop).filter(|returned| returned.is_sure)?.paths.pop();
            let (root, fields) = field.map(|field| (Root::Current, vec![field])).or_else(returned)?;
            let start = if root == Root::Current { holder } else { scope.holder(root) };
            Some(fields.into_iter().fold(start, |at, field| scope.follow(&at, Step::Field(field))))
        };
        Some((steps.iter().try_fold(scope.holder(root(start)), through)?, *seed))
    }

    /// What an item means in `heir`, given what it means in its own `class`. A function of Current that may return
    /// any object there may be a plain attribute here.
    pub(super) fn in_heir(&self, meaning: Meaning, [class, heir]: [ClassId; 2], start: Start, hops: &[Hop]) -> Meaning {
        match (&meaning, start, hops) {
            (
                Meaning::Locations(_, perhaps),
                Start::Current,
                [Hop::Name { fields, query: Some((_, seed)) }, rest @ ..],
            ) if !perhaps.is_empty() && heir != class => {
                let first = Hop::Name { fields: fields.clone(), query: Some((self.system.closed_type(heir), *seed)) };
                self.locations(class, start, &[&[first], rest].concat())
            }
            _ => meaning,
        }
    }

    /// The locations of an item in a clause of `class`.
    pub(super) fn locations(&self, class: ClassId, start: Start, hops: &[Hop]) -> Meaning {
        let at = |root| vec![Atom::OneOf(vec![Symbol::Root(root)])];
        let (mut sure, mut perhaps) = (Some(at(root(start))), Vec::<Pattern<Symbol>>::new());
        for (position, hop) in hops.iter().enumerate() {
            let is_stored = !matches!(hop, Hop::Name { fields, query: Some(_) } if fields.is_empty());
            let returned = self.computed(hop).filter(|_| position + 1 < hops.len()).unwrap_or_default();
            let through = |prefix: &Pattern<Symbol>| -> Vec<Pattern<Symbol>> {
                let path = |(root, fields): &(Root, Vec<FieldId>)| {
                    let start = if *root == Root::Current { prefix.clone() } else { at(*root) };
                    start.into_iter().chain(fields.iter().map(|&field| one(field))).collect()
                };
                returned.paths.iter().map(path).collect()
            };
            let computed: Vec<_> = sure.iter().chain(&perhaps).flat_map(through).collect();
            if is_stored {
                let atoms = self.atoms(class, hop);
                sure.iter_mut().chain(&mut perhaps).for_each(|pattern| pattern.extend_from_slice(&atoms));
                perhaps.extend(computed);
            } else {
                perhaps = computed;
                sure = (sure.is_some() && returned.is_sure).then(|| perhaps.remove(0));
            }
            if perhaps.len() > MAX_READINGS || !(is_stored || returned.is_complete) {
                perhaps = vec![vec![Atom::Any, anything()]];
            }
        }
        Meaning::Locations(sure.unwrap_or_default().into(), perhaps)
    }

    fn atoms(&self, class: ClassId, hop: &Hop) -> Pattern<Symbol> {
        let path = |hops: &Vec<Hop>| hops.iter().flat_map(|hop| self.atoms(class, hop)).collect();
        vec![match hop {
            Hop::Name { fields, .. } => Atom::OneOf(fields.iter().copied().map(Symbol::Field).collect()),
            Hop::Items(container) => self.walks.atom(Walk::Item(container.clone())),
            Hop::State(classes) => self.walks.atom(Walk::State(classes.clone(), class)),
            Hop::Heirs => self.walks.atom(Walk::Heirs(class)),
            Hop::Star(choices) => Atom::Star(choices.iter().map(path).collect()),
            Hop::Deep => return vec![anything(), Atom::Any],
        }]
    }
}
