//! An alias relation, kept finite: pairs of variables, and a diagram for the longer expressions.

use std::collections::{BTreeMap, BTreeSet};

use super::objects::{Object, Objects, overlap};
use crate::ir::Var;
use crate::system::FieldId;

/// A variable in the papers' sense.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Term {
    /// Of the outermost Current.
    Attribute(FieldId),
    /// Of the routine at a depth of the call stack.
    Local(usize, Var),
    /// The assignment rule's `ot`.
    Old,
}

/// A symmetric, irreflexive relation, which need not be transitive.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Pairs(BTreeSet<(Term, Term)>);

impl Pairs {
    pub(super) fn has(&self, a: Term, b: Term) -> bool {
        self.0.contains(&(a, b))
    }

    pub(super) fn add(&mut self, a: Term, b: Term) {
        if a != b {
            self.0.extend([(a, b), (b, a)]);
        }
    }

    pub(super) fn remove(&mut self, a: Term, b: Term) {
        self.0.remove(&(a, b));
        self.0.remove(&(b, a));
    }

    /// `r / x`: the aliases of `x`, and `x` itself.
    pub(super) fn quotient(&self, x: Term) -> Vec<Term> {
        self.0.range((x, Term::Attribute(FieldId(0)))..=(x, Term::Old)).map(|pair| pair.1).chain([x]).collect()
    }

    /// `r - x`: drops every pair that holds `x`.
    pub(super) fn minus(&mut self, x: Term) {
        self.quotient(x).into_iter().for_each(|other| self.remove(x, other));
    }

    /// `r [x = r / y]`.
    pub(super) fn augment(&mut self, x: Term, y: Term) {
        self.quotient(y).into_iter().for_each(|other| self.add(x, other));
    }
}

/// A field of an object other than the outermost Current.
#[derive(Clone, PartialEq)]
pub(super) struct Cell {
    pub stored: Objects,
    pub may_be_untouched: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Written {
    Variable(Term),
    Field(Object, FieldId),
}

#[derive(Clone, Default, PartialEq)]
pub(super) struct Relation {
    pub may: Pairs,
    /// The pairs that are equal in every run.
    pub must: Pairs,
    /// A local that is missing is Void; an attribute that is missing has not been looked at.
    pub values: BTreeMap<Term, Objects>,
    pub cells: BTreeMap<(Object, FieldId), Cell>,
    pub created: Objects,
    /// The names that stand for several created objects.
    pub recreated: Objects,
    /// What every run has set.
    pub set: BTreeSet<Written>,
    /// Whether unseen code may have changed any field.
    pub is_blurred: bool,
}

impl Relation {
    pub(super) fn value(&self, x: Term) -> Objects {
        self.values.get(&x).cloned().unwrap_or_else(|| [Object::VOID].into())
    }

    /// What it costs to copy or join.
    pub(super) fn size(&self) -> usize {
        let objects = self.values.values().chain(self.cells.values().map(|cell| &cell.stored));
        let pairs = self.may.0.len() + self.must.0.len();
        objects.map(|objects| 2 + objects.len()).sum::<usize>() + pairs + self.set.len() + self.created.len()
    }

    pub(super) fn remove(&mut self, x: Term) {
        self.may.minus(x);
        self.must.minus(x);
        self.values.remove(&x);
    }

    /// Lets `x` denote `objects` too, and pairs it with each variable that may denote one of them.
    pub(super) fn attach(&mut self, x: Term, objects: Objects) {
        for (&other, theirs) in &self.values {
            if overlap(&objects, theirs) {
                self.may.add(x, other);
            }
        }
        self.must.minus(x);
        self.values.entry(x).or_default().extend(objects);
    }

    /// Removes the locals from `first` on, those of deeper calls included, and returns their values.
    pub(super) fn drop_locals(&mut self, first: Term) -> Vec<(Term, Objects)> {
        let dropped: Vec<_> = self.values.range(first..).map(|(&x, objects)| (x, objects.clone())).collect();
        dropped.iter().for_each(|&(x, _)| self.remove(x));
        dropped
    }

    pub(super) fn attributes(&self) -> Vec<FieldId> {
        self.values.keys().map_while(|x| if let Term::Attribute(field) = x { Some(*field) } else { None }).collect()
    }

    /// Union of what may hold, intersection of what must. Both must have looked at the same attributes.
    pub(super) fn unite(&mut self, mut other: Self) {
        self.may.0.append(&mut other.may.0);
        self.must.0.retain(|pair| other.must.0.contains(pair));
        self.set.retain(|written| other.set.contains(written));
        for (x, objects) in &mut self.values {
            objects.extend(other.values.remove(x).unwrap_or_else(|| [Object::VOID].into()));
        }
        for (x, mut objects) in other.values {
            objects.insert(Object::VOID);
            self.values.insert(x, objects);
        }
        for (key, cell) in &mut self.cells {
            let theirs = other.cells.remove(key);
            cell.may_be_untouched |= theirs.as_ref().is_none_or(|theirs| theirs.may_be_untouched);
            cell.stored.extend(theirs.into_iter().flat_map(|theirs| theirs.stored));
        }
        self.cells.extend(other.cells.into_iter().map(|(key, cell)| (key, Cell { may_be_untouched: true, ..cell })));
        self.created.append(&mut other.created);
        self.recreated.append(&mut other.recreated);
        self.is_blurred |= other.is_blurred;
    }
}
