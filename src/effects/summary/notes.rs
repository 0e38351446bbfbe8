//! Facts that only ever grow along calls, and that no fixpoint need wait for.

use std::sync::LazyLock;

use crate::effects::Causes;
use crate::effects::sets::{FieldSet, Numbered, Register, Registered};
use crate::ir::Assumption;
use crate::project::Role;

impl Registered for Assumption {
    fn register() -> &'static Register<Self> {
        static REGISTER: LazyLock<Register<Assumption>> = LazyLock::new(Register::default);
        &REGISTER
    }
}

pub(crate) type Assumptions = Numbered<Assumption>;

#[derive(Clone, Debug, Default, PartialEq)]
pub(in crate::effects) struct Notes {
    pub assumptions: Assumptions,
    /// Those about code that gives an object.
    givers: Assumptions,
    /// Causes for doubt in a library's text, and in a reported class's.
    foreign: Assumptions,
    reported: Assumptions,
    /// Whether part of it comes from a sketch.
    pub is_sketched: bool,
    /// Why it has paths that end in [`crate::effects::Step::Deep`].
    pub causes: Causes,
    /// The fields that a sketch writes in an open call, or through the result of one. No query is trusted with them.
    pub called_back: FieldSet,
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
        if role == Role::Reported { &mut self.reported } else { &mut self.foreign }
    }

    pub(in crate::effects) fn absorb(&mut self, other: &Self) {
        self.assumptions.add_all(&other.assumptions);
        self.givers.add_all(&other.givers);
        self.foreign.add_all(&other.foreign);
        self.reported.add_all(&other.reported);
        self.is_sketched |= other.is_sketched;
        self.causes.add_all(&other.causes);
        self.called_back.widen(&other.called_back);
    }

    /// On leaving a library's query that is trusted.
    pub(in crate::effects) fn trust(&mut self) {
        self.foreign = Assumptions::default();
    }

    pub(in crate::effects) fn doubts(&self) -> Assumptions {
        let mut doubts = self.reported.clone();
        doubts.add_all(&self.foreign);
        doubts
    }
}
