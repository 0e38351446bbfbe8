//! What a finished run has found, as the draft of a summary.

use std::sync::Arc;

use super::Analysis;
use super::state::{self, State};
use crate::base::{Map, Order};
use crate::effects::diagram::{NodeId, Root, Shape, Values};
use crate::effects::summary::{Draft, Effect};
use crate::effects::trace::Witness;
use crate::effects::{Mark, Outcome};
use crate::ir::Var;
use crate::system::{ClassId, FieldId};

impl Analysis<'_> {
    /// A store to Current is made only in the classes that have this version of the routine.
    fn guard(&self, node: NodeId, field: FieldId) -> Option<ClassId> {
        let is_current = self.diagram[node].shape == Shape::Root(Root::Current);
        let system = self.diagram.system;
        // Every object has the ghost features, without inheriting their class.
        let own_class = self.diagram[node].class.filter(|&class| is_current && Some(class) != system.known.ghost);
        let guard = self.accesses.guards.get(&(node, field))?.or(own_class)?;
        system.field(field).owner.is_some_and(|owner| !system.inherits(owner, guard)).then_some(guard)
    }

    fn fields_of(&self, node: NodeId, field: FieldId) -> Option<Arc<crate::effects::coarse::Assigned>> {
        (field == FieldId::ANY).then(|| self.coarse.of(node).cloned().map(Arc::new)).flatten()
    }

    pub(super) fn draft(&mut self, exit: Option<State>) -> Draft {
        let mut effects = Vec::with_capacity(exit.as_ref().map_or(0, |state| state.cells.len()));
        for (state, cell) in exit.iter().flat_map(|state| state.cells.iter().map(move |cell| (state, cell))) {
            let is_outside = self.diagram[cell.node].is_outside;
            if !is_outside && !cell.values.has_objects() {
                continue;
            }
            // An alias that was given its entry value back may have undone this store.
            let undoes = |other: &state::Cell| {
                other.may_keep && other.node != cell.node && state.may_alias(&self.diagram, cell.node, other.node)
            };
            let may_keep = cell.may_keep
                || (is_outside && !cell.is_last && state.cells[state.range(cell.field)].iter().any(undoes));
            let trace = self.accesses.touched.remove(&(cell.node, cell.field));
            let is_set_back = cell.history.outcome == Outcome::SetBack;
            let witness = Witness(trace.map(|trace| if is_set_back { trace.marked(Mark::Same) } else { trace }));
            let (node, field, is_last) = (cell.node, cell.field, cell.is_last);
            // Callers take whatever a reference field holds for an object.
            let is_scalar = self.diagram.system.field(field).is_scalar;
            let values = if is_scalar { cell.values } else { self.diagram.offsets_only(cell.values, None) };
            effects.push(Effect {
                node,
                field,
                values,
                may_keep,
                is_last,
                outcome: cell.history.outcome,
                on_return: true,
                guard: self.guard(node, field),
                witness,
                fields: self.fields_of(node, field),
            });
        }
        for ((node, field), trace) in std::mem::take(&mut self.accesses.touched) {
            let witness = Witness(Some(trace));
            effects.push(Effect {
                node,
                field,
                values: Values::EMPTY,
                may_keep: true,
                is_last: false,
                outcome: Outcome::Restored,
                on_return: false,
                guard: self.guard(node, field),
                witness,
                fields: self.fields_of(node, field),
            });
        }
        // A transient has no room for its fields.
        for ((node, field), values) in
            self.open.transients.extract_if(|key, _| key.1 == FieldId::ANY).collect::<Vec<_>>()
        {
            effects.push(Effect {
                fields: self.fields_of(node, field),
                ..Effect::weak(node, field, values, Witness(None))
            });
        }
        effects.order_by_number(Effect::rank);
        let mut draft = Draft {
            effects,
            result: exit.map(|state| state[Var::RESULT]),
            opens: std::mem::take(&mut self.open.calls),
            transients: self.open.transients.drain().map(|((node, field), values)| (node, field, values)).collect(),
            trusted: self.open.trusted.drain().collect(),
            rescues_opens: self.open.is_rescued,
            notes: std::mem::take(&mut self.notes),
        };
        self.include_older(&mut draft);
        draft.rename(&mut self.diagram, &self.fresh.scrambled.iter().map(|&node| (node, self.fresh.unknown)).collect());
        draft
    }

    /// A transient or an open call may name a site's latest object, which has since become an older one.
    fn include_older(&mut self, draft: &mut Draft) {
        if draft.transients.is_empty() && draft.opens.is_empty() {
            return;
        }
        let diagram = &mut self.diagram;
        let latest = (0..diagram.len()).map(NodeId::new).filter(|&node| diagram[node].is_single);
        let aged: Map<NodeId, NodeId> =
            latest.filter_map(|node| Some((node, diagram.find(&diagram.older_shape(node)?)?))).collect();
        let also =
            draft.transients.iter().filter_map(|&(node, field, values)| Some((*aged.get(&node)?, field, values)));
        draft.transients.extend(also.collect::<Vec<_>>());
        draft.transients.order();
        let operands = draft.opens.iter_mut().flat_map(|open| &mut open.operands);
        for values in draft.transients.iter_mut().map(|(_, _, values)| values).chain(operands) {
            let older = diagram.map(*values, |node| aged.get(&node).copied().unwrap_or(node));
            *values = diagram.union(*values, older);
        }
    }
}
