//! Facts that only ever grow along calls, and that no fixpoint need wait for.

use crate::effects::Routes;
use crate::ir::Assumption;

/// A list of assumptions is cut short here.
const MAX_ASSUMPTIONS: usize = 6;

/// Each list is sorted.
#[derive(Clone, Debug, Default, PartialEq)]
pub(in crate::effects) struct Notes {
    pub assumptions: Vec<Assumption>,
    /// Causes for doubt that a library's query may still hide.
    pending: Vec<Assumption>,
    /// Those that a reported routine has taken on.
    adopted: Vec<Assumption>,
    pub reads_onces: bool,
}

fn add(list: &mut Vec<Assumption>, assumption: Assumption) {
    if !list.contains(&assumption)
        && (list.len() < MAX_ASSUMPTIONS || list.last().is_some_and(|last| assumption < *last))
    {
        list.insert(list.partition_point(|other| *other < assumption), assumption);
        list.truncate(MAX_ASSUMPTIONS);
    }
}

fn add_all(list: &mut Vec<Assumption>, more: &[Assumption]) {
    match list[..] {
        _ if more.is_empty() => {}
        [] => list.extend_from_slice(more),
        _ => more.iter().for_each(|&assumption| add(list, assumption)),
    }
}

impl Notes {
    /// Records an assumption that is made at the end of `routes`.
    pub(in crate::effects) fn assume(&mut self, assumption: Assumption, routes: &Routes) {
        add(&mut self.assumptions, assumption);
        self.doubt(&[assumption][..usize::from(assumption.is_doubt)], routes);
    }

    fn doubt(&mut self, causes: &[Assumption], routes: &Routes) {
        if routes.is_direct || routes.queries.is_some() {
            add_all(&mut self.adopted, causes);
        } else if routes.is_pending {
            add_all(&mut self.pending, causes);
        }
    }

    pub(in crate::effects) fn absorb(&mut self, other: &Self) {
        self.absorb_within(other, &Routes::PENDING);
    }

    /// Takes in the notes of a callee that `routes` lead to.
    pub(in crate::effects) fn absorb_within(&mut self, callee: &Self, routes: &Routes) {
        self.absorb_hidden(callee);
        add_all(&mut self.adopted, &callee.adopted);
        self.doubt(&callee.pending, routes);
    }

    pub(in crate::effects) fn absorb_hidden(&mut self, callee: &Self) {
        add_all(&mut self.assumptions, &callee.assumptions);
        self.reads_onces |= callee.reads_onces;
    }

    /// On leaving a reported routine.
    pub(in crate::effects) fn adopt(&mut self) {
        add_all(&mut self.adopted, &std::mem::take(&mut self.pending));
    }

    /// On leaving a library's query.
    pub(in crate::effects) fn veil(&mut self) {
        self.pending.clear();
    }

    pub(in crate::effects) fn doubts(&self) -> Vec<Assumption> {
        let mut doubts = self.adopted.clone();
        add_all(&mut doubts, &self.pending);
        doubts
    }
}
