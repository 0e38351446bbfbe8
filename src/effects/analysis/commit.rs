//! Makes the stores of a callee in its caller's state.

use super::Analysis;
use super::apply::{Application, Mapped};
use super::state::{Cell, History, State, Strength};
use crate::base::Order;
use crate::effects::diagram::{NodeId, Values};
use crate::effects::{Mark, Outcome};
use crate::system::FieldId;

/// Whether an open call may have changed what the callee relied on. Then no store is sure, and nothing is restored.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Interference {
    None,
    Possible,
}

impl Analysis<'_> {
    /// Makes a callee's stores, which were all mapped in the state before the call.
    pub(super) fn commit(
        &mut self,
        state: &mut State,
        applied: &Application,
        mapped: &[Mapped],
        map: &[Values],
        interference: Interference,
    ) {
        let interfered = interference == Interference::Possible;
        let mut transients = Vec::new();
        for (node, field, values) in &applied.summary.transients {
            let values = self.map_targets(values, map);
            let targets = self.targets(state, map[node.index()], *field).0.into_iter().filter(|_| values.has_objects());
            transients.extend(targets.map(|target| (target, *field, values)));
        }
        self.fail_within(state, mapped, &transients);
        transients
            .into_iter()
            .for_each(|(target, field, values)| self.open.add_transient(target, field, values, &mut self.diagram));
        let mut stores = Vec::with_capacity(2 * mapped.len());
        let mut mapped = mapped.to_vec();
        let wildcards = mapped.iter_mut().take_while(|mapped| mapped.effect.field == FieldId::ANY);
        let mut wildcards: Vec<_> = wildcards.map(|mapped| (&mut mapped.holders, &mut mapped.values)).collect();
        if !wildcards.is_empty() {
            self.scramble(state, &mut wildcards);
        }
        for Mapped { effect, holders, values } in &mapped {
            let (mut targets, strength) = self.targets(state, *holders, effect.field);
            targets.retain(|target| effect.guard.is_none_or(|class| self.diagram.may_be(*target, class)));
            targets.iter().for_each(|&target| self.note_guard(target, effect.field, effect.guard));
            if !self.is_memo_again(state, &targets, effect.field, *values) {
                self.touch_all(&targets, applied, effect);
            }
            if *values != Values::EMPTY {
                self.doubt_holders(*holders, effect.witness.mark());
            }
            let is_scalar = self.diagram.system.field(effect.field).is_scalar;
            let is_strong = strength == Strength::Strong && !effect.may_keep && !interfered && *values != Values::EMPTY;
            let values = match interfered {
                true if is_scalar || *values == Values::EMPTY => Values::VOID,
                true => self.diagram.union(*values, Values::VOID),
                false => *values,
            };
            if effect.field == FieldId::ANY {
                let is_cut_short = interfered || self.rescue.is_active();
                let fields = if is_cut_short { effect.assigned().unrestored() } else { effect.assigned() };
                for target in targets {
                    match effect.on_return {
                        true => self.put_coarse(state, target, &fields, values),
                        false => self.coarse.add(target, &fields),
                    }
                }
                continue;
            }
            // The callee's stores may have come in any order, so all of them clear before any adds.
            if let ([only], true) = (&targets[..], effect.on_return && is_strong && !effect.is_last) {
                self.clear(state, *only, effect.field, values);
            }
            let strength = if is_strong && effect.is_last { Strength::Strong } else { Strength::Weak };
            let targets = targets.into_iter().filter(|_| effect.on_return);
            stores.extend(targets.map(|target| (strength, target, effect.field, values, effect.outcome)));
        }
        stores.order_by_number(|store| (store.0 == Strength::Strong).into());
        for (strength, target, field, values, outcome) in stores {
            let is_put_back = matches!(outcome, Outcome::SetBack | Outcome::MayReturn);
            let before =
                is_put_back.then(|| state.cell(target, field).map_or(Outcome::Restored, |cell| cell.history.outcome));
            self.put(state, target, field, values, strength);
            let sets_back =
                applied.sets_back && self.was_saved(applied.operands[1], applied.operands[0], (target, field));
            if let Some(at) = (is_put_back || sets_back).then(|| state.position(target, field).ok()).flatten() {
                let now = &mut state.cells[at].history.outcome;
                *now = match (before, *now) {
                    (_, Outcome::Changed) if sets_back => Outcome::MayReturn,
                    (Some(before), Outcome::Changed) => before.max(outcome),
                    (None, Outcome::MayReturn) if values != Values::EMPTY && self.diagram[target].is_single => {
                        Outcome::SetBack
                    }
                    (_, now) => now,
                };
            }
        }
    }

    /// Whether a store gives a memo the value that it has. Nobody can have read it before it was filled.
    fn is_memo_again(&self, state: &State, holders: &[NodeId], field: FieldId, values: Values) -> bool {
        let (diagram, &[holder]) = (&self.diagram, holders) else { return false };
        let is_memo = self.accesses.touched.get(&(holder, field)).is_some_and(|trace| trace.mark == Mark::Memo);
        let Some(cell) = state.cell(holder, field).filter(|_| is_memo && diagram[holder].is_single) else {
            return false;
        };
        let is_held = |&node: &NodeId| {
            let is_filling =
                diagram.tag(node).is_some() && diagram[node].is_single && diagram.contains(cell.values, node);
            is_filling || diagram.child(holder, field) == Some(node)
        };
        diagram.nodes(values).iter().all(is_held)
    }

    fn clear(&mut self, state: &mut State, node: NodeId, field: FieldId, by: Values) {
        let history = state.cell(node, field).map_or(History::UNCHANGED, |cell| cell.history);
        let empty = Cell { field, node, values: Values::EMPTY, may_keep: false, is_last: false, history };
        match state.position(node, field) {
            Ok(at) => {
                self.overwrite(&state.cells[at], by);
                state.cells[at] = empty;
            }
            Err(_) if !self.diagram[node].is_outside && !by.has_objects() => {}
            Err(at) => state.cells.insert(at, empty),
        }
    }
}
