//! The other paths that, by the contracts, denote all the objects that one path does.

use super::facts::Fact;
use super::value::Path;
use crate::effects::{Root, Step};
use crate::frames::{Declared, Frames};
use crate::system::{ClassId, FieldId, Type};

/// Limits on the search, past which nothing more is found.
const MAX_PATHS: usize = 48;
const MAX_LENGTH: usize = 8;

#[derive(Clone, Copy)]
pub(super) struct Covers<'c> {
    pub frames: &'c Frames<'c>,
    pub declared: &'c Declared<'c>,
}

fn joined(path: &Path, rest: &[FieldId]) -> Path {
    (path.0, [&path.1[..], rest].concat())
}

impl Covers<'_> {
    /// The static type of each prefix of a path, the whole included.
    pub(super) fn types(&self, path: &Path) -> Vec<Type> {
        let scope = &self.declared.scope;
        let mut types = vec![scope.root_type(path.0)];
        path.1.iter().enumerate().for_each(|(at, &field)| types.push(scope.step_type(&types[at], &Step::Field(field))));
        types
    }

    /// The classes whose invariants hold of the object at a prefix: its static class, and that of the next attribute.
    pub(super) fn classes_at(
        &self,
        types: &[Type],
        fields: &[FieldId],
        at: usize,
    ) -> impl Iterator<Item = ClassId> + use<> {
        let system = self.frames.system;
        let (class, next) = (system.class_of(&types[at]), fields.get(at).and_then(|&field| system.field(field).owner));
        class.into_iter().chain(next.filter(|&next| class.is_none_or(|class| !system.inherits(class, next))))
    }

    fn holds(&self, fact: &Fact) -> bool {
        fact.if_inverse.is_none_or(|fields| {
            let facts = self.frames.system.field(fields[1]).owner.map(|class| &self.frames.invariant(class).facts);
            let leads_back = |fact: &Fact| fact.part.1 == fields && fact.whole == [(Root::Current, Vec::new())];
            facts.into_iter().flatten().any(leads_back)
        })
    }

    /// For each fact about a part of the path: paths that together denote all that it does.
    pub(super) fn splits(&self, path @ (root, fields): &Path) -> Vec<Vec<Path>> {
        let mut splits = Vec::new();
        for Fact { part, whole, .. } in
            self.declared.context.facts.iter().filter(|fact| fact.part.0 == *root && self.holds(fact))
        {
            let rest = fields.strip_prefix(&part.1[..]);
            splits.extend(rest.map(|rest| whole.iter().map(|path| joined(path, rest)).collect()));
        }
        let types = self.types(path);
        for at in 0..=fields.len() {
            let facts = self.classes_at(&types, fields, at).flat_map(|class| &self.frames.invariant(class).facts);
            let is_suspended = |fact: &Fact| {
                let mut suspended = self.declared.context.suspended.iter();
                suspended.any(|(object, tag)| Some(*tag) == fact.tag && object.0 == *root && object.1 == fields[..at])
            };
            for Fact { part, whole, .. } in facts.filter(|fact| !is_suspended(fact)).filter(|fact| {
                fact.part.0 == Root::Current && (!fact.part.1.is_empty() || fields.is_empty()) && self.holds(fact)
            }) {
                let Some(rest) = fields[at..].strip_prefix(&part.1[..]) else { continue };
                let placed = |path: &Path| match path.0 {
                    Root::Current => (*root, [&fields[..at], &path.1, rest].concat()),
                    _ => joined(path, rest),
                };
                splits.push(whole.iter().map(placed).collect());
            }
        }
        splits
    }

    /// The paths that each denote all that this one does, itself first.
    pub(super) fn of(&self, path: &Path) -> Vec<Path> {
        let (mut found, mut next) = (vec![path.clone()], 0);
        while let Some(path) = found.get(next).filter(|_| found.len() < MAX_PATHS) {
            for wider in self.splits(path).into_iter().filter(|split| split.len() == 1).flatten() {
                found.extend((wider.1.len() <= MAX_LENGTH && !found.contains(&wider)).then_some(wider));
            }
            next += 1;
        }
        found
    }

    /// Paths without cycles that together denote all that some steps do, if the contracts give any.
    pub(super) fn without_cycles(&self, root: Root, steps: &[Step]) -> Option<Vec<Path>> {
        steps.iter().try_fold(vec![(root, Vec::new())], |paths, step| match step {
            Step::Field(field) => Some(paths.iter().map(|path| joined(path, &[*field])).collect()),
            Step::Star(star) if paths.len() < MAX_LENGTH => {
                let each: Option<Vec<_>> = paths.iter().map(|path| self.after_cycle(path, &star.fields)).collect();
                Some(each?.concat())
            }
            _ => None,
        })
    }

    fn after_cycle(&self, start: &Path, fields: &[FieldId]) -> Option<Vec<Path>> {
        let is_closed = |path: &Path| fields.iter().all(|&field| self.of(&joined(path, &[field])).contains(path));
        let closed = self.of(start).into_iter().find(is_closed).map(|path| vec![path]);
        closed.or_else(|| Some(vec![start.clone(), joined(start, &self.collector(start, fields)?)]))
    }

    /// A collection that has what each field leads to, and that object's collection: `ancestors`, for `parent`.
    fn collector(&self, start: &Path, fields: &[FieldId]) -> Option<Vec<FieldId>> {
        let (system, ty) = (self.frames.system, self.types(start).pop()?);
        let class = system.class_of(&ty)?;
        let facts = &self.frames.invariant(class).facts;
        let says =
            |part: Path, whole: &Path| facts.iter().any(|fact| fact.part == part && fact.whole == [whole.clone()]);
        let collects = |members: &&Path| {
            fields.iter().all(|&field| {
                let next = system.class_of(&self.declared.scope.step_type(&ty, &Step::Field(field)));
                let step = (Root::Current, vec![field]);
                next.is_some_and(|next| system.inherits(next, class))
                    && says(joined(&step, &members.1), members)
                    && says(step, members)
            })
        };
        let mut wholes = facts.iter().flat_map(|fact| &fact.whole).filter(|whole| whole.0 == Root::Current);
        wholes.find(collects).map(|members| members.1.clone())
    }
}
