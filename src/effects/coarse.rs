//! What bounds a coarse write: the fields that its path may follow, and those that it may assign.

use super::Mark;
use super::sets::FieldSet;
use crate::system::FieldId;

/// The steps that [`super::Step::Deep`] stands for, throughout one summary.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Ways {
    /// Once results count only if they are named.
    pub fields: FieldSet,
    pub has_all_onces: bool,
}

impl Ways {
    pub(super) fn is_vast(&self) -> bool {
        self.fields.is_vast()
    }

    pub(super) fn all() -> Self {
        Self { fields: FieldSet::of(FieldId::ANY), has_all_onces: true }
    }

    /// Says whether it grew.
    pub(super) fn absorb(&mut self, other: &Self) -> bool {
        let has_grown = other.has_all_onces && !self.has_all_onces;
        self.has_all_onces |= other.has_all_onces;
        self.fields.add_all(&other.fields) | has_grown
    }
}

/// The fields that a store to [`FieldId::ANY`] stands for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Assigned {
    pub shown: FieldSet,
    /// Those whose stores have a hidden mark, of which `mark` is the greatest.
    pub hidden: FieldSet,
    pub mark: Mark,
    pub restored: FieldSet,
    /// Those whose stores are no writes, such as a once function's.
    pub silent: FieldSet,
}

impl Default for Assigned {
    fn default() -> Self {
        let (shown, hidden, restored, silent) = Default::default();
        Self { shown, hidden, mark: Mark::Same, restored, silent }
    }
}

impl Assigned {
    pub(super) fn written(field: FieldId, mark: Mark) -> Self {
        Self { shown: FieldSet::of(field), ..Self::default() }.under(mark)
    }

    pub(super) fn silent(silent: FieldSet) -> Self {
        Self { silent, ..Self::default() }
    }

    /// The same, where all the stores have come to have `mark`.
    pub(super) fn under(mut self, mark: Mark) -> Self {
        if mark.is_hidden() && !(self.shown.is_empty() && self.restored.is_empty()) {
            self.hidden.add_all(&std::mem::take(&mut self.shown));
            self.hidden.add_all(&std::mem::take(&mut self.restored));
            self.mark = self.mark.max(mark);
        }
        self
    }

    /// The same, where the code may be stopped or disturbed before it restores anything.
    pub(super) fn unrestored(mut self) -> Self {
        self.shown.add_all(&std::mem::take(&mut self.restored));
        self
    }

    /// Says whether it has more fields than before.
    pub(super) fn absorb(&mut self, other: &Self) -> bool {
        self.mark = self.mark.max(other.mark);
        self.shown.add_all(&other.shown)
            | self.hidden.add_all(&other.hidden)
            | self.restored.add_all(&other.restored)
            | self.silent.add_all(&other.silent)
    }

    pub(super) fn sets(&self) -> [&FieldSet; 4] {
        [&self.shown, &self.hidden, &self.restored, &self.silent]
    }

    pub(super) fn sets_mut(&mut self) -> [&mut FieldSet; 4] {
        [&mut self.shown, &mut self.hidden, &mut self.restored, &mut self.silent]
    }

    /// Its fields, whatever becomes of them.
    pub(super) fn all(&self) -> FieldSet {
        let mut all = FieldSet::default();
        self.sets().into_iter().for_each(|set| _ = all.add_all(set));
        all
    }

    /// Its field, if it has just one.
    pub(super) fn only(&self) -> Option<FieldId> {
        let is_single = self.sets().iter().map(|set| set.len()).sum::<usize>() == 1;
        self.sets().into_iter().filter(|set| is_single && !set.is_all()).find_map(|set| set.iter().next())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.sets().iter().all(|set| set.is_empty())
    }

    /// Whether the field may hold another value afterwards.
    pub(super) fn may_change(&self, field: FieldId) -> bool {
        self.shown.has(field) || self.hidden.has(field) || self.silent.has(field)
    }
}
