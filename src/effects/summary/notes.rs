//! Facts that only ever grow along calls, and that no fixpoint need wait for.

use std::sync::{Arc, LazyLock};

use fixedbitset::FixedBitSet;

use crate::base::Shared;

use crate::ir::Assumption;
use crate::project::Role;

/// Each assumption has a number, which differs between runs. They are few, and live as long as the process.
static NUMBERS: LazyLock<Shared<Assumption, usize>> = LazyLock::new(Shared::default);
static NUMBERED: boxcar::Vec<Assumption> = boxcar::Vec::new();

/// A whole set. Each caller carries it, and most share their callee's.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Assumptions(Option<Arc<FixedBitSet>>);

impl Assumptions {
    pub(crate) fn insert(&mut self, assumption: Assumption) {
        let known = NUMBERS.get(&assumption).map(|known| *known);
        let number = known.unwrap_or_else(|| *NUMBERS.entry(assumption).or_insert_with(|| NUMBERED.push(assumption)));
        if self.0.as_ref().is_none_or(|set| !set.contains(number)) {
            Arc::make_mut(self.0.get_or_insert_default()).grow_and_insert(number);
        }
    }

    pub(crate) fn add_all(&mut self, more: &Self) {
        match (&mut self.0, &more.0) {
            (_, None) => {}
            (Some(ours), Some(theirs)) if Arc::ptr_eq(ours, theirs) || theirs.is_subset(ours) => {}
            (Some(ours), Some(theirs)) if !ours.is_subset(theirs) => Arc::make_mut(ours).union_with(theirs),
            _ => self.clone_from(more),
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    fn unsorted(&self) -> impl Iterator<Item = &'static Assumption> {
        self.0.iter().flat_map(|set| set.ones()).filter_map(|number| NUMBERED.get(number))
    }

    pub(crate) fn any(&self, is_wanted: impl FnMut(&Assumption) -> bool) -> bool {
        self.unsorted().any(is_wanted)
    }

    /// The first `count` in order.
    pub(crate) fn first(&self, count: usize) -> Vec<Assumption> {
        let mut list: Vec<Assumption> = self.unsorted().copied().collect();
        if list.len() > count {
            list.select_nth_unstable(count);
            list.truncate(count);
        }
        list.sort_unstable();
        list
    }

    pub(crate) fn sorted(&self) -> Vec<Assumption> {
        self.first(usize::MAX)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(in crate::effects) struct Notes {
    pub assumptions: Assumptions,
    /// Those about code that gives an object.
    givers: Assumptions,
    /// Causes for doubt in a library's text, and in any other.
    foreign: Assumptions,
    own: Assumptions,
    pub reads_onces: bool,
}

impl Notes {
    /// Records an assumption that is made in a text of this role.
    pub(in crate::effects) fn assume(&mut self, assumption: Assumption, role: Role) {
        self.assume_on_trust(assumption);
        if assumption.is_doubt {
            self.doubts_in(role).insert(assumption);
        }
    }

    /// Records one that is no cause for doubt by itself.
    pub(in crate::effects) fn assume_on_trust(&mut self, assumption: Assumption) {
        self.assumptions.insert(assumption);
        if assumption.gives_object {
            self.givers.insert(assumption);
        }
    }

    /// Records a write through what unseen code gave.
    pub(in crate::effects) fn doubt_results(&mut self, role: Role) {
        let givers = self.givers.clone();
        self.doubts_in(role).add_all(&givers);
    }

    fn doubts_in(&mut self, role: Role) -> &mut Assumptions {
        if role == Role::Reported { &mut self.own } else { &mut self.foreign }
    }

    pub(in crate::effects) fn absorb(&mut self, other: &Self) {
        self.assumptions.add_all(&other.assumptions);
        self.givers.add_all(&other.givers);
        self.foreign.add_all(&other.foreign);
        self.own.add_all(&other.own);
        self.reads_onces |= other.reads_onces;
    }

    /// On leaving a library's query that is trusted.
    pub(in crate::effects) fn trust(&mut self) {
        self.foreign = Assumptions::default();
    }

    pub(in crate::effects) fn doubts(&self) -> Assumptions {
        let mut doubts = self.own.clone();
        doubts.add_all(&self.foreign);
        doubts
    }
}
