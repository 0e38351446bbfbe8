//! Compilers differ on whether they read an attribute before or after they evaluate the operands beside it.

use super::Lowerer;
use crate::ir::{Op, Var};
use crate::system::FieldId;

#[derive(Clone, Copy)]
struct Reading {
    from: Var,
    field: FieldId,
    /// How many calls had been made before it.
    calls: usize,
}

/// For each variable that holds what a field did, where that came from.
#[derive(Default)]
pub(super) struct Readings {
    by_variable: Vec<Option<Reading>>,
    calls: usize,
}

impl Readings {
    pub(super) fn note(&mut self, to: Var, from: Var, field: FieldId) {
        self.by_variable.resize(self.by_variable.len().max(to.index() + 1), None);
        self.by_variable[to.index()] = Some(Reading { from, field, calls: self.calls });
    }

    pub(super) fn forget(&mut self, var: Var) {
        self.by_variable.get_mut(var.index()).into_iter().for_each(|reading| *reading = None);
    }

    pub(super) fn count_call(&mut self) {
        self.calls += 1;
    }
}

impl Lowerer<'_> {
    /// Lets an operand that is a path of attributes also be what the path gives after the calls made since.
    pub(super) fn reread(&mut self, operand: Var) {
        let (mut path, mut to) = (Vec::new(), operand);
        while let Some(Some(reading)) = self.readings.by_variable.get(to.index()).copied()
            && reading.calls < self.readings.calls
            && !self.system.field(reading.field).is_scalar
        {
            path.push(Op::Reload { to, from: reading.from, field: reading.field });
            to = reading.from;
        }
        path.into_iter().rev().for_each(|op| self.emit(op));
    }
}
