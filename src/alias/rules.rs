//! The rules for single instructions, and what a relation says of longer expressions.

use super::Expression;
use super::objects::{Names, Object, Objects, Origin, overlap};
use super::relation::{Cell, Relation, Term, Written};
use crate::ir::Var;
use crate::system::{FieldId, FieldKind, System};

/// `forget x`: `x` is Void, and so leaves every pair.
pub(super) fn forget(r: &mut Relation, x: Term) {
    r.remove(x);
    r.values.insert(x, [Object::VOID].into());
}

/// `cut x, y`: only that pair goes. Two objects can share a field's value, so `[x.a, y.a]` may stay.
pub(super) fn cut(r: &mut Relation, x: Term, y: Term) {
    r.may.remove(x, y);
}

/// `bind x, y`: each takes the other's aliases.
pub(super) fn bind(r: &mut Relation, x: Term, y: Term) {
    let objects = &r.value(x) | &r.value(y);
    let (left, right) = (r.must.quotient(x), r.must.quotient(y));
    let aliases = [r.may.quotient(x), r.may.quotient(y)].concat();
    left.iter().for_each(|&a| right.iter().for_each(|&b| r.must.add(a, b)));
    for &equal in left.iter().chain(&right) {
        aliases.iter().for_each(|&alias| r.may.add(equal, alias));
        r.values.entry(equal).or_default().extend(&objects);
    }
}

/// `t := s`, as corrected in 2013: `ot` holds the source's aliases while `t` loses its own.
pub(super) fn assign(r: &mut Relation, t: Term, s: Term) {
    let objects = r.value(s);
    if objects.iter().all(|&object| object == Object::VOID) {
        return forget(r, t);
    }
    for pairs in [&mut r.may, &mut r.must] {
        pairs.augment(Term::Old, s);
        pairs.minus(t);
        pairs.augment(t, Term::Old);
        pairs.minus(Term::Old);
    }
    r.values.insert(t, objects);
}

/// The rules that look into objects.
pub(super) struct Heap<'a> {
    pub names: Names,
    /// `None` for `.e2`, where a field holds one reference, and a new object's fields are not known to be Void.
    pub system: Option<&'a System>,
    /// The steps taken so far.
    pub steps: usize,
}

impl Heap<'_> {
    fn holds_many(&self, field: FieldId) -> bool {
        self.system.is_some_and(|system| system.field(field).kind == FieldKind::Items)
    }

    /// The one object that `objects` stands for, if it is so.
    fn single(&self, r: &Relation, objects: &Objects) -> Option<Object> {
        let is_one =
            |&object: &Object| !self.names.is_folded(object) && !r.recreated.contains(&self.names.base(object));
        objects.first().copied().filter(|object| objects.len() == 1 && is_one(object))
    }

    /// An attribute of Current, which joins the relation when it is first looked at.
    pub(super) fn attribute(&mut self, r: &mut Relation, field: FieldId) -> Term {
        let x = Term::Attribute(field);
        if !r.values.contains_key(&x) {
            self.steps += r.values.len();
            let first = self.names.first_value(Object::CURRENT, field, self.holds_many(field));
            r.attach(x, [first].into_iter().chain(r.is_blurred.then_some(Object::ANY)).collect());
        }
        x
    }

    /// The conditional rule: the union of two branches' relations. `None` is a point that no run reaches.
    pub(super) fn join(&mut self, a: Option<Relation>, b: Option<Relation>) -> Option<Relation> {
        let (mut a, mut b) = match (a, b) {
            (Some(a), Some(b)) => (a, b),
            (a, b) => return a.or(b),
        };
        for field in [a.attributes(), b.attributes()].concat() {
            self.attribute(&mut a, field);
            self.attribute(&mut b, field);
        }
        self.steps += a.size() + b.size();
        a.unite(b);
        Some(a)
    }

    /// `create x`: `x` leaves every pair, for an object that nothing else denotes.
    pub(super) fn create(&mut self, r: &mut Relation, x: Term, site: usize) {
        let object = self.names.object(Origin::Created(site));
        if !r.created.insert(object) {
            r.recreated.insert(object);
            self.steps += r.cells.len();
            for (&(holder, _), cell) in &mut r.cells {
                cell.may_be_untouched |= self.names.base(holder) == object;
            }
        }
        r.remove(x);
        r.values.insert(x, [object].into());
    }

    pub(super) fn follow(&mut self, r: &mut Relation, holders: &Objects, field: FieldId) -> Objects {
        let mut found: Objects = r.is_blurred.then_some(Object::ANY).into_iter().collect();
        found.extend(r.cells.get(&(Object::ANY, field)).iter().flat_map(|cell| &cell.stored));
        for &holder in holders {
            if holder == Object::CURRENT {
                let attribute = self.attribute(r, field);
                found.extend(r.value(attribute));
                continue;
            }
            let cell = r.cells.get(&(holder, field));
            found.extend(cell.iter().flat_map(|cell| &cell.stored));
            self.steps += 4 + cell.map_or(0, |cell| cell.stored.len());
            if self.system.is_some() && self.names.is_created(holder) {
                found.extend(cell.is_none_or(|cell| cell.may_be_untouched).then_some(Object::VOID));
            } else if cell.is_none_or(|cell| cell.may_be_untouched) {
                found.insert(self.names.first_value(holder, field, self.holds_many(field)));
            }
        }
        found
    }

    /// `t := s.field`. Returns the attribute that was read, if `s` is surely Current.
    pub(super) fn load(&mut self, r: &mut Relation, t: Term, s: Term, field: FieldId) -> Option<Term> {
        let holders = r.value(s);
        if holders.iter().eq([&Object::CURRENT]) && !self.holds_many(field) {
            let attribute = self.attribute(r, field);
            assign(r, t, attribute);
            return Some(attribute);
        }
        let found = self.follow(r, &holders, field);
        self.steps += r.values.len() * (1 + found.len() / 8);
        r.remove(t);
        r.attach(t, found);
        None
    }

    /// `t.field := s`: an assignment inside a qualified call, seen from its client.
    pub(super) fn store(&mut self, r: &mut Relation, t: Term, field: FieldId, s: Term) {
        let (mut holders, stored) = (r.value(t), r.value(s));
        holders.remove(&Object::VOID);
        match self.single(r, &holders).filter(|_| !self.holds_many(field)) {
            Some(Object::CURRENT) => {
                assign(r, Term::Attribute(field), s);
                r.set.insert(Written::Variable(Term::Attribute(field)));
            }
            Some(holder) => {
                r.cells.insert((holder, field), Cell { stored, may_be_untouched: false });
                r.set.insert(Written::Field(holder, field));
            }
            None => self.may_store(r, &holders, field, &stored),
        }
    }

    /// A store that leaves the old values, since it is not known which object it changes.
    pub(super) fn may_store(&mut self, r: &mut Relation, holders: &Objects, field: FieldId, stored: &Objects) {
        self.steps += holders.len() * stored.len();
        if holders.contains(&Object::CURRENT) || holders.contains(&Object::ANY) {
            let attribute = self.attribute(r, field);
            r.attach(attribute, stored.clone());
        }
        for &holder in holders.iter().filter(|&&holder| holder != Object::CURRENT && holder != Object::VOID) {
            let untouched = || Cell { stored: Objects::new(), may_be_untouched: true };
            r.cells.entry((holder, field)).or_insert_with(untouched).stored.extend(stored);
        }
    }

    /// Unseen code may attach any field to anything.
    pub(super) fn blur(&mut self, r: &mut Relation) {
        r.is_blurred = true;
        for field in r.attributes() {
            self.steps += r.values.len();
            r.attach(Term::Attribute(field), [Object::ANY].into());
        }
    }

    /// The variable that an expression is, if it is no longer than that.
    pub(super) fn term(&mut self, r: &mut Relation, root: Var, fields: &[FieldId]) -> Option<Term> {
        match *fields {
            [] => Some(Term::Local(0, root)),
            [field] if root == Var::CURRENT => Some(self.attribute(r, field)),
            _ => None,
        }
    }

    pub(super) fn denoted(&mut self, r: &mut Relation, root: Var, fields: &[FieldId]) -> Objects {
        fields.iter().fold(r.value(Term::Local(0, root)), |holders, &field| self.follow(r, &holders, field))
    }

    /// Dot completeness: `[e.a, f.a]` follows from `[e, f]`, and from nothing else while no `a` has been set.
    pub(super) fn may_alias(&mut self, r: &mut Relation, e: &Expression, f: &Expression) -> bool {
        let (mut left, mut right) = (&e.fields[..], &f.fields[..]);
        loop {
            let (ours, theirs) = (self.denoted(r, e.root, left), self.denoted(r, f.root, right));
            if !overlap(&ours, &theirs) {
                return false;
            }
            if let (Some(x), Some(y)) = (self.term(r, e.root, left), self.term(r, f.root, right)) {
                return x == y || r.may.has(x, y);
            }
            let (Some((a, before_a)), Some((b, before_b))) = (left.split_last(), right.split_last()) else {
                return true;
            };
            self.steps += r.cells.len();
            let is_set = r.values.contains_key(&Term::Attribute(*a)) || r.cells.keys().any(|(_, field)| field == a);
            if a != b || is_set || ours.contains(&Object::ANY) || theirs.contains(&Object::ANY) {
                return true;
            }
            (left, right) = (before_a, before_b);
        }
    }

    /// Whether two expressions are equal in every run. Equal targets have equal fields.
    pub(super) fn must_alias(&mut self, r: &mut Relation, e: &Expression, f: &Expression) -> bool {
        let (mut left, mut right) = (&e.fields[..], &f.fields[..]);
        loop {
            let (ours, theirs) = (self.denoted(r, e.root, left), self.denoted(r, f.root, right));
            let terms = self.term(r, e.root, left).zip(self.term(r, f.root, right));
            if terms.is_some_and(|(x, y)| x == y || r.must.has(x, y))
                || (ours == theirs && self.single(r, &ours).is_some())
            {
                return true;
            }
            match (left.split_last(), right.split_last()) {
                (Some((a, before_a)), Some((b, before_b))) if a == b => (left, right) = (before_a, before_b),
                _ => return false,
            }
        }
    }

    /// Whether every run that ends has set `e`.
    pub(super) fn is_surely_set(&mut self, r: &mut Relation, e: &Expression) -> bool {
        if let Some(x) = self.term(r, e.root, &e.fields) {
            return r.set.contains(&Written::Variable(x));
        }
        let Some((&field, before)) = e.fields.split_last() else { return false };
        let holders = self.denoted(r, e.root, before);
        self.single(r, &holders).is_some_and(|holder| r.set.contains(&Written::Field(holder, field)))
    }
}
