//! The trust in a postcondition that says `x = old x`.

use super::Analysis;
use super::state::{State, Strength};
use crate::effects::diagram::{Shape, Step, Values};
use crate::effects::{Mode, Outcome};
use crate::ir::{Assumption, AssumptionKind, BodyId};

impl Analysis<'_> {
    /// Restores each attribute that the postcondition says is as it was, unless it is plainly off by a constant, or new.
    pub(super) fn trust_postcondition(&mut self, body: BodyId, operands: &[Values], exit: &mut State) {
        let system = self.diagram.system;
        for kept in self.engine.binder.program.body(body).kept.iter().filter(|_| self.engine.mode != Mode::Reads) {
            let holder = operands.get(kept.operand).and_then(|values| values.only());
            let Some(holder) = holder.filter(|&node| self.diagram[node].is_single && self.diagram[node].is_outside)
            else {
                continue;
            };
            let field = self.diagram[holder].class.and_then(|class| system.version(class, kept.seed)?.field);
            let Some(cell) = field.and_then(|field| exit.cell(holder, field)) else { continue };
            let is_other = |node| {
                self.diagram.tag(node).is_some() || self.diagram.sum_at(node).is_some_and(|sum| sum.terms.len() == 1)
            };
            let is_off = cell.values.only().is_some_and(is_other);
            if cell.history.outcome != Outcome::Restored && !is_off {
                let entry = Values::one(self.diagram.node(Shape::Step(holder, Step::Field(cell.field))));
                self.put(exit, holder, cell.field, entry, Strength::Strong);
                self.assume(Assumption::about(AssumptionKind::Postcondition, system, body.feature));
            }
        }
    }
}
