//! Model queries, and which of them a write may change.

use std::sync::OnceLock;

use super::footprint::Contact;
use super::{Basis, Declared, Dialect, Frames, Item, Location, Meaning, Scope, Subject};
use crate::base::{Name, Set};
use crate::effects::{Outcome, Returned, Root, Step};
use crate::ir::Kept;
use crate::syntax::note_values;
use crate::system::{ClassId, FieldId, Member, Seed, System, Type};

pub(super) struct Model {
    pub queries: Vec<Seed>,
}

/// The objects that a path denoted on entry.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Holder {
    pub root: Root,
    pub steps: Vec<Step>,
    pub ty: Type,
}

/// The model of each class.
pub(crate) struct Models<'a> {
    system: &'a System,
    by_class: Vec<OnceLock<Option<Model>>>,
}

impl Frames<'_> {
    /// The model queries that `write` is likely to change, and that the frame leaves out. `None` if its root has no model.
    /// An object that a model attribute holds is part of what a client sees, so its model counts too.
    pub(super) fn changed_queries(&self, declared: &Declared, write: &Location) -> Option<Vec<Subject>> {
        let scope = &declared.scope;
        let mut holder = scope.holder(if write.root == Root::Onces { Root::Current } else { write.root });
        let (mut subjects, mut giver) = (Vec::new(), None);
        loop {
            let Some(queries) = self.models.model_of(&holder) else {
                // With no model of its own, the object is the value of the query that gives it.
                subjects.extend(giver);
                // A query may fill the cache of any object that has a model.
                let is_cache =
                    || self.models.model_of(&scope.holder_of(write)).is_some() && self.footprints.is_cache(write.field);
                return (!holder.steps.is_empty() || (declared.basis == Basis::Purity && is_cache()))
                    .then_some(subjects);
            };
            let borrowing = |query: &Member| {
                self.footprints
                    .footprint(declared, &holder, query.seed())
                    .filter(|footprint| footprint.borrowing(write.field).is_some())
            };
            let is_hit = |query: &&Member| {
                self.footprints.contact(declared, (&holder, query.seed()), write, |_| true) >= Contact::Likely
                    && !(borrowing(query).is_some() && self.footprints.is_cache(write.field))
            };
            let hit: Vec<&Member> = queries.iter().copied().filter(is_hit).collect();
            // Of the queries that all borrow a cursor, the one that reads least is the cursor's position.
            let weight = |query: &Member| borrowing(query).map_or(0, |footprint| footprint.sure.len());
            let least = hit.iter().map(|query| weight(query)).min();
            for query in
                hit.into_iter().filter(|query| Some(weight(query)) == least && !self.is_named(declared, &holder, query))
            {
                let is_sure = query.field == Some(write.field) && write.steps == holder.steps;
                subjects.push(Subject { is_sure, ..Subject::new(scope, &holder, query) });
            }
            let given = |&query| Some((query, self.given(scope, &holder, query, write)?));
            let Some((query, held)) = queries.iter().find_map(given).filter(|_| subjects.is_empty()) else {
                return Some(subjects);
            };
            giver = (!self.is_named(declared, &holder, query)).then(|| Subject::new(scope, &holder, query));
            holder = held;
        }
    }

    /// The old objects that a model query may give. `None` for a basic value.
    fn gives(&self, holder: &Holder, query: &Member) -> Option<Returned> {
        match query.field {
            Some(field) if self.system.field(field).is_scalar => None,
            Some(field) => {
                Some(Returned { paths: vec![(Root::Current, vec![field])], is_complete: true, is_sure: true })
            }
            None => self.resolver.returned(&holder.ty, query),
        }
    }

    /// The object that a model query may give, and that a write's path plainly goes through.
    fn given(&self, scope: &Scope, holder: &Holder, query: &Member, write: &Location) -> Option<Holder> {
        let rest =
            write.steps.strip_prefix(&holder.steps[..]).filter(|rest| write.root == holder.root && !rest.is_empty())?;
        let paths = self.gives(holder, query)?.paths;
        let steps = |fields: Vec<_>| fields.into_iter().map(Step::Field).collect::<Vec<_>>();
        let paths = paths.into_iter().filter(|path| path.0 == Root::Current).map(|path| steps(path.1));
        let path = paths.filter(|path| !path.is_empty() && rest.starts_with(path)).min()?;
        Some(path.into_iter().fold(holder.clone(), |at, step| scope.follow(&at, step)))
    }

    /// The same, where a cycle on either side leaves that open, or the object is a once result.
    fn perhaps_given(&self, scope: &Scope, holder: &Holder, query: &Member, write: &Location) -> Option<Holder> {
        let (returned, ty) = (self.gives(holder, query)?, self.system.result_type(query, &holder.ty)?);
        if !returned.is_complete {
            let (mut at, root) = (scope.holder(write.root), write.root);
            let types = write.steps.iter().map(|step| {
                at = scope.follow(&at, step.clone());
                (at.ty.clone(), step.is_vague())
            });
            let mut below = types.skip(if root == holder.root { holder.steps.len() } else { 0 });
            let may_be_it = (root == holder.root || root == Root::Onces)
                && below.any(|(met, is_vague)| is_vague || self.system.may_be_both(&met, &ty));
            return may_be_it.then(|| Holder { root, steps: vec![Step::Deep], ty });
        }
        returned.paths.into_iter().filter(|path| !path.1.is_empty()).find_map(|(root, fields)| {
            let start = if root == Root::Current { holder.clone() } else { scope.holder(root) };
            let steps = Vec::from_iter(start.steps.into_iter().chain(fields.into_iter().map(Step::Field)));
            let state = Location { root: start.root, steps: [&steps[..], &[Step::Deep]].concat(), field: FieldId::ANY };
            state.overlaps(write).then(|| Holder { root: start.root, steps, ty: ty.clone() })
        })
    }

    /// The model queries of some objects that a write is not proved to leave as they were, and that the frame leaves out.
    pub(super) fn exposed_queries(&self, declared: &Declared, holders: Vec<Holder>, write: &Location) -> Vec<Subject> {
        let (scope, mut holders, mut subjects, mut guessed) = (&declared.scope, holders, Vec::new(), Set::default());
        while let Some(holder) = holders.pop() {
            for query in self.models.model_of(&holder).unwrap_or_default() {
                let given = self.given(scope, &holder, query, write);
                let is_plain = given.is_some();
                let held = given.or_else(|| self.perhaps_given(scope, &holder, query, write));
                // With no model of its own, the object is the query's value. A clause may name its fields instead.
                let is_value = held.as_ref().is_some_and(|held| self.models.model_of(held).is_none())
                    && !self.is_granted_by_name(declared, write);
                holders.extend(held.filter(|held| is_plain || guessed.insert(self.system.class_of(&held.ty))));
                let is_read = || self.footprints.contact(declared, (&holder, query.seed()), write, |_| true);
                if !self.is_named(declared, &holder, query) && (is_value || is_read() != Contact::None) {
                    subjects.push(Subject::new(scope, &holder, query));
                }
            }
        }
        subjects
    }

    /// The undeclared model queries that an allowed write may change. Only those of its own root count, since the
    /// clause has given up what that shares with others.
    pub(crate) fn masked_queries(&self, declared: &Declared, write: &Location) -> Vec<Subject> {
        let root = if write.root == Root::Onces { Root::Current } else { write.root };
        match declared.dialect {
            Dialect::AutoProof => Vec::new(),
            _ => self.exposed_queries(declared, vec![declared.scope.holder(root)], write),
        }
    }

    /// Whether a query shows nothing but one location, so that a write there is sure to show.
    pub(crate) fn is_view(
        &self,
        declared: &Declared,
        Subject { holder, seed, .. }: &Subject,
        write: &Location,
    ) -> bool {
        self.footprints.footprint(declared, holder, *seed).is_some_and(|footprint| footprint.sure.is_one_path())
            && self.footprints.contact(declared, (holder, *seed), write, |_| true) == Contact::Sure
            && !write.is_vague()
            && !self.is_granted_by_name(declared, write)
    }

    /// Whether a clause names a query, or a postcondition says that its computed value is as it was.
    pub(super) fn is_named(&self, declared: &Declared, holder: &Holder, query: &Member) -> bool {
        let operand = if let Root::Argument(position) = holder.root { position + 1 } else { 0 };
        let is_kept = |kept: &Kept| kept.operand == operand && query.seeds.contains(&kept.seed);
        let names = |item: &Item| match &item.meaning {
            Meaning::Query(named, seed) => {
                (named.root, &named.steps) == (holder.root, &holder.steps) && query.seeds.contains(seed)
            }
            _ => false,
        };
        let is_granted = |field| {
            self.is_granted_by_name(declared, &Location { root: holder.root, steps: holder.steps.clone(), field })
        };
        declared.items().any(names)
            || query.field.map_or_else(
                || holder.steps.is_empty() && self.kept_queries(&declared.scope).any(|kept| is_kept(&kept)),
                is_granted,
            )
    }

    /// The computed model queries that the postcondition of a routine says are as they were.
    pub(super) fn kept_queries(&self, scope: &Scope) -> impl Iterator<Item = Kept> {
        let kept = scope.feature.into_iter().flat_map(|feature| self.program.body(feature.into()).kept.iter().copied());
        kept.filter(move |kept| {
            let holder = scope.holder(kept.operand.checked_sub(1).map_or(Root::Current, Root::Argument));
            self.models
                .model_of(&holder)
                .unwrap_or_default()
                .iter()
                .any(|query| query.field.is_none() && query.seeds.contains(&kept.seed))
        })
    }

    /// Whether the one query that a write touches walks with that field itself, and so may not depend on it.
    /// Where several queries do, one of them is taken for the cursor's position instead.
    pub(super) fn is_only_borrowed(&self, declared: &Declared, subjects: &[Subject], write: &Location) -> bool {
        let [Subject { holder, seed, is_sure: false, .. }] = subjects else { return false };
        let borrowing = |seed| self.footprints.footprint(declared, holder, seed)?.borrowing(write.field);
        let queries = self.models.model_of(holder).unwrap_or_default();
        // Deeper down, the same field may belong to the contents.
        write.steps == holder.steps
            && borrowing(*seed).is_some_and(|outcome| outcome != Outcome::Changed)
            && queries.iter().filter_map(|query| borrowing(query.seed())).count() == 1
    }
}

impl<'a> Models<'a> {
    pub(super) fn new(system: &'a System) -> Self {
        Self { system, by_class: system.class_ids().map(|_| OnceLock::new()).collect() }
    }

    /// A class's own `model:` note, or else those that it inherits.
    pub(super) fn model(&self, class: ClassId) -> Option<&Model> {
        let model = self.by_class[class.index()].get_or_init(|| {
            let (system, text) = (self.system, &self.system.class(class).text);
            let mut queries: Vec<Seed> = if text.notes.iter().any(|note| note.tag.name == "model") {
                let names = note_values(&text.notes, &["model"]).map(|value| Name::lower(&value.text));
                names.filter_map(|name| system.member_or_ghost(class, name)).map(Member::seed).collect()
            } else {
                let inherited: Vec<&Model> =
                    system.class(class).parents.iter().filter_map(|parent| self.model(parent.class)).collect();
                inherited.first()?;
                inherited
                    .iter()
                    .flat_map(|model| &model.queries)
                    .filter_map(|&seed| system.version(class, seed))
                    .map(Member::seed)
                    .collect()
            };
            let mut seen = crate::base::Set::default();
            queries.retain(|seed| seen.insert(*seed));
            Some(Model { queries })
        });
        model.as_ref()
    }

    pub(crate) fn has_model(&self, class: ClassId) -> bool {
        self.model(class).is_some()
    }

    fn model_of(&self, holder: &Holder) -> Option<Vec<&Member>> {
        let class = self.system.class_of(&holder.ty)?;
        Some(self.model(class)?.queries.iter().filter_map(|&seed| self.system.version_or_ghost(class, seed)).collect())
    }
}
