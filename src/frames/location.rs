//! Locations: fields of objects that existed on entry, by the paths that denoted those objects then.

use super::Location;
use super::pattern::{self, Atom, Pattern, anything};
use crate::effects::{Root, Step};
use crate::system::{FieldId, FieldKind, System, Type};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Symbol {
    Root(Root),
    Field(FieldId),
    /// A whole `.*`, where one item is compared with others.
    State,
}

pub(super) fn one(field: FieldId) -> Atom<Symbol> {
    if field == FieldId::ANY { Atom::Any } else { Atom::OneOf(vec![Symbol::Field(field)]) }
}

/// The pattern of the objects that a path denotes.
pub(super) fn path_pattern(root: Root, steps: &[Step]) -> Pattern<Symbol> {
    let atom = |step: &Step| match step {
        Step::Field(field) => one(*field),
        Step::Star(star) => {
            Atom::Star(vec![vec![Atom::OneOf(star.fields.iter().map(|&field| Symbol::Field(field)).collect())]])
        }
        Step::Deep | Step::Inside => anything(),
    };
    let mut pattern: Pattern<Symbol> =
        std::iter::once(Atom::OneOf(vec![Symbol::Root(root)])).chain(steps.iter().map(atom)).collect();
    // A group of once results is one step.
    if let (Root::Onces, Some(Step::Star(group))) = (root, steps.first()) {
        pattern[1] = Atom::OneOf(group.fields.iter().map(|&once| Symbol::Field(once)).collect());
    }
    pattern
}

fn field_pattern(root: Root, steps: &[Step], field: FieldId) -> Pattern<Symbol> {
    let mut pattern = path_pattern(root, steps);
    pattern.push(one(field));
    pattern
}

impl Location {
    pub(super) fn pattern(&self) -> Pattern<Symbol> {
        field_pattern(self.root, &self.steps, self.field)
    }

    /// Whether its holder is one of the members of a linked structure or of an array.
    pub(super) fn is_in_structure(&self) -> bool {
        self.steps.iter().any(|step| !matches!(step, Step::Field(field) if *field != FieldId::ITEMS))
    }

    /// The once results that it starts at, and its path from each.
    pub(crate) fn below_onces(&self) -> Option<(&[FieldId], &[Step])> {
        let (first, rest) = self.steps.split_first().filter(|_| self.root == Root::Onces)?;
        (!first.is_unbounded() && *first != Step::Field(FieldId::ANY)).then(|| (first.fields(), rest))
    }

    /// Its steps, and then its field.
    pub(super) fn path(&self) -> Vec<Step> {
        self.steps.iter().cloned().chain([Step::Field(self.field)]).collect()
    }

    pub(crate) fn overlaps(&self, other: &Location) -> bool {
        let is_other_field = self.field != other.field && ![self.field, other.field].contains(&FieldId::ANY);
        if self.root != other.root || is_other_field {
            return false;
        }
        let (root, ours, theirs) = match self.below_onces().zip(other.below_onces()) {
            // A group may have hundreds, which are sorted.
            Some(((a, ours), (b, theirs))) => {
                let (few, many) = if a.len() < b.len() { (a, b) } else { (b, a) };
                if few.iter().all(|once| many.binary_search(once).is_err()) {
                    return false;
                }
                (Root::Current, ours, theirs)
            }
            None => (self.root, &self.steps[..], &other.steps[..]),
        };
        let is_all = |steps: &[Step], field| field == FieldId::ANY && matches!(steps, [only] if only.is_unbounded());
        if is_all(ours, self.field) || is_all(theirs, other.field) {
            return true;
        }
        if ours.iter().chain(theirs).all(|step| matches!(step, Step::Field(_))) {
            return ours == theirs;
        }
        pattern::overlap(
            &field_pattern(root, ours, self.field),
            &field_pattern(root, theirs, other.field),
            &pattern::Free,
        )
    }
}

/// Whether declared types let `next` be a field of what `previous` holds.
pub(super) fn may_follow(system: &System, previous: FieldId, next: FieldId) -> bool {
    let holder = system.field_type(&Type::Any, previous).and_then(|ty| system.class_of(&ty));
    let owner = if system.field(next).kind == FieldKind::Items { None } else { system.field(next).owner };
    holder.zip(owner).is_none_or(|(holder, owner)| system.overlap(holder, owner))
}

/// Whether a write sets the `owner` of what an object owned on entry. The write of that object's `closed` speaks for it.
pub(super) fn is_of_owned(system: &System, write: &Location) -> bool {
    let [.., Step::Field(set), Step::Field(FieldId::ITEMS)] = write.steps[..] else { return false };
    let is = |field, name: &str| system.field(field).name == name && system.is_ghost_field(field);
    is(write.field, "owner") && is(set, "owns")
}
