//! Facts that only ever grow along calls, and that no fixpoint need wait for.

use std::sync::{Arc, LazyLock};

use fixedbitset::FixedBitSet;

use crate::base::Shared;
use crate::effects::Routes;
use crate::ir::Assumption;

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
    /// Causes for doubt that a library's query may still hide.
    pending: Assumptions,
    /// Those that a reported routine has taken on.
    adopted: Assumptions,
    pub reads_onces: bool,
}

impl Notes {
    /// Records an assumption that is made at the end of `routes`.
    pub(in crate::effects) fn assume(&mut self, assumption: Assumption, routes: &Routes) {
        self.assumptions.insert(assumption);
        if assumption.gives_object {
            self.givers.insert(assumption);
        }
        self.doubts_by(routes).filter(|_| assumption.is_doubt).into_iter().for_each(|set| set.insert(assumption));
    }

    /// Records a write, at the end of `routes`, through what unseen code gave.
    pub(in crate::effects) fn doubt_results(&mut self, routes: &Routes) {
        let givers = self.givers.clone();
        self.doubts_by(routes).into_iter().for_each(|set| set.add_all(&givers));
    }

    fn doubts_by(&mut self, routes: &Routes) -> Option<&mut Assumptions> {
        if routes.is_direct || routes.queries.is_some() {
            Some(&mut self.adopted)
        } else {
            routes.is_pending.then_some(&mut self.pending)
        }
    }

    pub(in crate::effects) fn absorb(&mut self, other: &Self) {
        self.absorb_within(other, &Routes::PENDING);
    }

    /// Takes in the notes of a callee that `routes` lead to.
    pub(in crate::effects) fn absorb_within(&mut self, callee: &Self, routes: &Routes) {
        self.absorb_hidden(callee);
        self.adopted.add_all(&callee.adopted);
        self.doubts_by(routes).into_iter().for_each(|set| set.add_all(&callee.pending));
    }

    pub(in crate::effects) fn absorb_hidden(&mut self, callee: &Self) {
        self.assumptions.add_all(&callee.assumptions);
        self.givers.add_all(&callee.givers);
        self.reads_onces |= callee.reads_onces;
    }

    /// On leaving a reported routine.
    pub(in crate::effects) fn adopt(&mut self) {
        self.adopted.add_all(&std::mem::take(&mut self.pending));
    }

    /// On leaving a library's query.
    pub(in crate::effects) fn veil(&mut self) {
        self.pending = Assumptions::default();
    }

    pub(in crate::effects) fn doubts(&self) -> Assumptions {
        let mut doubts = self.adopted.clone();
        doubts.add_all(&self.pending);
        doubts
    }
}
