//! Rescue clauses: the states in which a body may fail, and in which it is tried again.

use super::Analysis;
use super::apply::Mapped;
use super::state::{Cell, State, Strength};
use crate::effects::diagram::{NodeId, Values};
use crate::ir::Block;
use crate::system::FieldId;

#[derive(Default)]
pub(super) struct Rescue {
    /// Within a body that has a rescue clause: the states in which it may fail.
    failed: Option<State>,
    pub retried: Option<State>,
}

impl Rescue {
    /// Whether a failure now would be rescued.
    pub(super) fn is_active(&self) -> bool {
        self.failed.is_some()
    }
}

impl Analysis<'_> {
    pub(super) fn attempt(&mut self, body: &Block, handler: &Block, mut entry: State) -> Option<State> {
        let outer = self.diagram.folding;
        let mut exit = None;
        for round in 0.. {
            self.fold_in_round(outer, round);
            self.rescue.failed = Some(entry.clone());
            exit = self.run(body, entry.clone());
            if let Some(end) = self.rescue.failed.take().and_then(|failed| self.run(handler, failed)) {
                self.abandon(&end);
            }
            if !self.rescue.retried.take().is_some_and(|retried| entry.join(&retried, &mut self.diagram))
                || self.must_stop(round)
            {
                break;
            }
        }
        self.diagram.folding = outer;
        exit
    }

    /// Lets the enclosing rescue clause, if any, start from `state`.
    pub(super) fn may_fail(&mut self, state: &State) {
        if let Some(failed) = &mut self.rescue.failed {
            failed.join(state, &mut self.diagram);
        }
    }

    /// Ends a path that does not return.
    pub(super) fn abandon(&mut self, state: &State) {
        state.cells.iter().for_each(|cell| self.overwrite(cell, Values::EMPTY));
    }

    /// Lets the enclosing rescue clause start from any point inside the callee.
    pub(super) fn fail_within(&mut self, state: &State, mapped: &[Mapped], transients: &[(NodeId, FieldId, Values)]) {
        if self.rescue.failed.is_none() {
            return;
        }
        let mut failed = state.clone();
        for Mapped { effect, holders, values } in mapped {
            let values = self.diagram.union(*values, Values::VOID);
            for target in self.targets(state, *holders, effect.field).0 {
                self.put_midway(&mut failed, target, effect, values);
            }
        }
        transients
            .iter()
            .for_each(|&(target, field, values)| self.put(&mut failed, target, field, values, Strength::Weak));
        self.may_fail(&failed);
    }

    /// Remembers a reference that leaves the state: a rescue clause or an open call may still see it.
    pub(super) fn overwrite(&mut self, cell: &Cell, by: Values) {
        if cell.values != by && cell.values.has_objects() && !self.diagram.system.field(cell.field).is_scalar {
            let values = self.diagram.offsets_only(cell.values, None);
            self.open.add_transient(cell.node, cell.field, values, &mut self.diagram);
        }
    }
}
