//! The mark that each write carries to its callers. The engine joins marks, and a [`Marking`] gives them.

use std::cmp::Reverse;
use std::sync::Arc;

use super::coarse::Assigned;
use super::sets::FieldSet;
use super::summary::Summary;
use super::{Access, Engine, Unit};
use crate::ir::BodyId;
use crate::project::Role;
use crate::system::{FeatureId, FieldId};

/// What holds of *all* the stores behind a write. The join of two is the greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Mark {
    /// They leave the value as it was.
    Same,
    /// They do, or their field is hidden in every object that has it.
    Concealed,
    Memo,
    /// They are made within a library's query that is trusted with them, such as this one.
    Trusted(FeatureId),
    /// They are made within a reported query, which makes them itself or only `through` another.
    Query {
        through: Reverse<Option<FeatureId>>,
        query: FeatureId,
    },
    Plain,
}

impl Mark {
    pub(crate) fn is_hidden(self) -> bool {
        matches!(self, Self::Same | Self::Concealed | Self::Memo | Self::Trusted(_))
    }

    /// Marks of one kind differ only in the routine that they name, so no fixpoint waits for them.
    pub(super) fn is_like(self, other: Self) -> bool {
        std::mem::discriminant(&self) == std::mem::discriminant(&other)
    }

    pub(super) fn answered_by(self, query: FeatureId) -> Self {
        match self {
            Self::Plain => Self::Query { through: Reverse(None), query },
            Self::Query { query: callee, .. } => Self::Query { through: Reverse(Some(callee)), query },
            other => other,
        }
    }
}

/// What becomes of the marks of a routine's writes when it returns.
#[derive(Clone, Copy, Debug, PartialEq, Hash)]
pub(crate) enum Standing {
    Plain,
    /// It takes the blame for its callers.
    Answers,
    /// Nothing, but for those that it [`Marking::puts_back`].
    PutsBack,
    /// Unless it may return Current, its doubts go, and so do the writes that [`Marking::trusts`].
    Trusted,
}

/// The policy that says what is hidden.
pub(crate) trait Marking: Send + Sync {
    fn of_store(&self, routine: FeatureId, field: FieldId) -> Mark;

    /// Whether a write through a field may be hidden, whatever its mark. Evidence loses no other for such a one.
    fn conceals(&self, field: FieldId) -> bool;

    fn standing(&self, routine: FeatureId) -> Standing;

    /// Whether a routine is known to leave a location as it was, even if it is interrupted.
    fn puts_back(&self, routine: FeatureId, write: &Access) -> bool;

    /// `evident` are the query's evident writes, unless `write` is one of them.
    fn trusts(&self, query: FeatureId, write: &Access, evident: Option<&[Access]>) -> bool;
}

impl Engine<'_> {
    pub(super) fn mark_of_store(&self, routine: Option<FeatureId>, field: FieldId) -> Mark {
        self.marking.as_ref().zip(routine).map_or(Mark::Plain, |(marking, routine)| marking.of_store(routine, field))
    }

    /// A unit's routine and its standing, unless that is plain. Nothing vast is trusted, since its evidence is dear.
    pub(super) fn standing(&self, unit: Unit, summary: Option<&Summary>) -> Option<(FeatureId, Standing)> {
        let Unit::Body { body: BodyId { feature, part: 0 }, .. } = unit else { return None };
        match self.marking.as_ref()?.standing(feature) {
            Standing::Plain => None,
            Standing::Trusted if summary.is_none_or(|summary| summary.may_return_current() || summary.is_vast()) => {
                None
            }
            standing => Some((feature, standing)),
        }
    }

    /// The mark of a write once its routine has returned.
    pub(super) fn mark_on_return(
        &self,
        (routine, standing): (FeatureId, Standing),
        write: &Access,
        evident: Option<&[Access]>,
    ) -> Mark {
        let is_trusted = || self.marking.as_ref().is_some_and(|marking| marking.trusts(routine, write, evident));
        match standing {
            _ if self.marking.as_ref().is_some_and(|marking| marking.puts_back(routine, write)) => Mark::Same,
            Standing::Answers => write.mark.answered_by(routine),
            Standing::Trusted if write.mark == Mark::Plain && is_trusted() => Mark::Trusted(routine),
            _ => write.mark,
        }
    }

    /// Gives the writes of a unit's new summary the marks that its callers are to see.
    pub(super) fn review(&self, unit: Unit, summary: &mut Summary) {
        let system = self.binder.system;
        let Some(standing @ (routine, kind)) = self.standing(unit, Some(summary)) else { return };
        // Evidence leaves open calls out, and a sketch has run them.
        let called_back = summary.notes.called_back.clone();
        let writes: Vec<Option<Access>> = summary.effects.iter().map(|effect| summary.access(effect)).collect();
        let needs_evidence =
            kind == Standing::Trusted && writes.iter().flatten().any(|write| write.mark == Mark::Plain);
        let evident = self.evidence.as_ref().filter(|_| needs_evidence).map(|evidence| evidence.writes_of(unit));
        for (effect, write) in summary.effects.iter_mut().zip(writes) {
            let marked =
                write.map(|write| write.trace.marked(self.mark_on_return(standing, &write, evident.as_deref())));
            let Some(trace) = marked else { continue };
            // A library is trusted with none of the user's own attributes.
            let is_reported = |field: &FieldId| {
                system.field(*field).owner.is_some_and(|owner| system.class(owner).role == Role::Reported)
            };
            let mut shown = FieldSet::default();
            if kind == Standing::Trusted && trace.mark != effect.witness.mark() {
                let assigned = effect.assigned().shown;
                shown.extend(assigned.iter().filter(is_reported));
                shown.extend(assigned.among(&called_back).chain(called_back.among(&assigned)));
            }
            if shown.is_empty() {
                effect.witness.0 = Some(trace);
            } else if effect.field == FieldId::ANY {
                effect.fields = Some(Arc::new(Assigned { shown, ..effect.assigned().under(trace.mark) }));
            }
        }
        for write in &mut summary.spilled {
            write.trace = write.trace.marked(self.mark_on_return(standing, &write.access(), None));
        }
        if kind == Standing::Trusted {
            summary.notes.trust();
            // An open call whose target stays unknown only may write. One that is resolved has marks of its own.
            for trace in summary.opens.iter_mut().filter_map(|open| open.witness.0.as_mut()) {
                *trace = trace.marked(Mark::Trusted(routine));
            }
        }
    }

    /// In the engine for evidence: a unit's writes, with its open calls left out.
    fn writes_of(&self, unit: Unit) -> Vec<Access> {
        let summary = self.demand(unit).unwrap_or_default();
        let spilled: Arc<[_]> = self.spills.get(&unit).map(|writes| writes.clone()).unwrap_or_default();
        let kept = summary.effects.iter().filter_map(|effect| summary.access(effect));
        let lost = super::evidence::lost_onces(&spilled);
        kept.chain(spilled.iter().chain(&lost).map(super::evidence::Spilled::access)).collect()
    }
}
