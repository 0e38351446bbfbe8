//! What a routine is allowed to change, and the verdict on one write.

use super::location::{Symbol, may_follow};
use super::model::{Contact, Holder};
use super::pattern::{self, Atom, Pattern};
use super::{Dialect, Frames, Location, Scope};
use crate::base::{Name, Place};
use crate::effects::{Root, Step};
use crate::system::{FeatureId, Seed};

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
    Locations(Pattern<Symbol>),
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

#[derive(Debug, PartialEq)]
pub(crate) enum Verdict {
    Allowed,
    /// The location itself is to be named.
    Missing,
    /// It changes, or may change, these model queries.
    Changes(Vec<Subject>),
    Undecided(&'static str),
}

impl Clause {
    /// Its items, on one line.
    pub(crate) fn summary(&self) -> String {
        let subjects: Vec<&str> = self.items.iter().map(|item| item.subject.as_str()).collect();
        if subjects.is_empty() { "nothing".into() } else { subjects.join(", ").replace(char::is_control, " ") }
    }
}

impl Declared<'_> {
    pub(crate) fn items(&self) -> impl Iterator<Item = &Item> {
        self.clauses.iter().flat_map(|clause| &clause.items)
    }
}

impl Frames<'_> {
    /// Whether `write` may change what `item` names.
    pub(crate) fn concerns(&self, declared: &Declared, item: &Item, write: &Location) -> bool {
        match &item.meaning {
            Meaning::Query(holder, seed) => self.contact(holder, *seed, declared.is_exact, write) != Contact::None,
            Meaning::Locations(locations) => pattern::overlap(&write.pattern(), locations),
            Meaning::Unknown { .. } | Meaning::Malformed(_) => false,
        }
    }

    /// Whether the items of a frame cover a write.
    pub(super) fn is_granted(&self, declared: &Declared, write: &Location) -> bool {
        let mut patterns = Vec::new();
        for item in declared.items() {
            match &item.meaning {
                Meaning::Locations(locations) => patterns.push(locations.clone()),
                Meaning::Query(holder, seed) => {
                    let field = self.system.class_of(&holder.ty).and_then(|class| self.version(class, *seed)?.field);
                    match field {
                        Some(field) => {
                            patterns.push(Location { root: holder.root, steps: holder.steps.clone(), field }.pattern())
                        }
                        None if !write.is_unbounded() && self.concerns(declared, item, write) => return true,
                        None => {}
                    }
                }
                Meaning::Unknown { .. } | Meaning::Malformed(_) => {}
            }
        }
        !patterns.is_empty() && pattern::is_included(&write.pattern(), &patterns, &|a, b| may_follow(self.system, a, b))
    }

    /// Whether `locations` start at an attribute or argument that the parent has, and go beyond its quoted items.
    pub(super) fn exceeds(&self, parent: &Declared, locations: &Pattern<Symbol>) -> bool {
        let system = self.system;
        let is_parents = |symbol: &Symbol| matches!(symbol, Symbol::Field(field) if system.fields_of(parent.scope.class).contains(field));
        let is_visible = match &locations[..] {
            [Atom::OneOf(root), Atom::OneOf(first), ..] if root[..] == [Symbol::Root(Root::Current)] => {
                first.iter().any(is_parents)
            }
            other => !other.is_empty(),
        };
        let mut granted = Vec::new();
        for item in parent.items() {
            match &item.meaning {
                Meaning::Locations(locations) => granted.push(locations.clone()),
                Meaning::Query(holder, seed) => {
                    match system.class_of(&holder.ty).and_then(|class| self.version(class, *seed)?.field) {
                        Some(field) => {
                            granted.push(Location { root: holder.root, steps: holder.steps.clone(), field }.pattern())
                        }
                        // What a function reads cannot be compared with a pattern.
                        None => return false,
                    }
                }
                Meaning::Unknown { .. } | Meaning::Malformed(_) => {}
            }
        }
        is_visible && !pattern::is_included(locations, &granted, &|a, b| may_follow(system, a, b))
    }

    /// The model queries that `write` may change, or `None` if its root has no model.
    /// An object that a model attribute holds is part of what a client sees, so its model counts too.
    pub(super) fn changed_queries(&self, declared: &Declared, write: &Location) -> Option<Vec<Subject>> {
        let scope = &declared.scope;
        let mut holder = scope.holder(if write.root == Root::Onces { Root::Current } else { write.root });
        let mut subjects = Vec::new();
        for depth in 0.. {
            let class = self.system.class_of(&holder.ty);
            let Some((class, model)) = class.and_then(|class| Some((class, self.model(class)?))) else {
                return (depth > 0).then_some(subjects);
            };
            let members = || model.queries.iter().filter_map(|&seed| self.version(class, seed));
            for member in members()
                .filter(|member| self.contact(&holder, member.seed(), declared.is_exact, write) != Contact::None)
            {
                let is_sure = member.field == Some(write.field) && write.steps == holder.steps;
                subjects.push(self.subject(scope, &holder, member, is_sure));
            }
            match write.steps.get(depth) {
                Some(step @ Step::Field(field))
                    if subjects.is_empty() && members().any(|member| member.field == Some(*field)) =>
                {
                    holder = scope.follow(&holder, step.clone());
                }
                _ => break,
            }
        }
        Some(subjects)
    }

    /// The name that a routine higher up has for a model query, if its class has it, or with `in_model` has it in its model.
    pub(crate) fn query_in(&self, scope: &Scope, query: &Subject, in_model: bool) -> Option<String> {
        let holder =
            query.holder.steps.iter().fold(scope.holder(query.holder.root), |at, step| scope.follow(&at, step.clone()));
        let class = self.system.class_of(&holder.ty)?;
        let seeds = &self.version(self.system.class_of(&query.holder.ty)?, query.seed)?.seeds;
        let member = seeds.iter().find_map(|&seed| self.version(class, seed))?;
        let is_modelled = self
            .model(class)
            .map_or(member.field.is_some(), |model| member.seeds.iter().any(|seed| model.queries.contains(seed)));
        (is_modelled || !in_model).then(|| self.subject(scope, &holder, member, false).text)
    }

    pub(super) fn subject(
        &self,
        scope: &Scope,
        holder: &Holder,
        query: &crate::system::Member,
        is_sure: bool,
    ) -> Subject {
        let prefix = scope.path_name(holder.root, &holder.steps);
        let text = if prefix.is_empty() { query.name.to_string() } else { format!("{prefix}.{}", query.name) };
        Subject { holder: holder.clone(), seed: query.seed(), text, is_sure }
    }
}
