//! The verdict on each write. What a routine may write decides a proof, and what it evidently writes a fault.

use std::sync::{Arc, OnceLock};

use super::{Declared, Frames, Location, Subject, View};
use crate::base::{cached, exact};
use crate::effects::{Access, Code, Evident, May, Outcome};
use crate::ir::AssumptionKind;
use crate::system::{ClassId, Member};

pub(super) const TOO_WIDE: &str = "is too wide to compare with the frame";
const PUT_BACK: &str = "is put back, though not provably on every path";
const BY_ALIAS: &str = "it does only if two paths lead to one object on entry";
const BY_TRUST: &str = "it does only if two paths lead to one object, on entry or after a trusted routine's store";
const INTRICATE: &str = "code too intricate to follow may change";

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Verdict {
    Allowed,
    /// The location itself is to be named.
    Missing,
    /// It changes, or may change, these model queries.
    Changes(Vec<Subject>),
    Undecided(&'static str),
}

impl Verdict {
    pub(crate) fn is_fault(&self) -> bool {
        matches!(self, Self::Missing | Self::Changes(_))
    }
}

/// The two answers about some code. The evident one is worked out only if a verdict needs it.
pub(crate) struct Answers<'c> {
    code: Code<'c>,
    pub may: Arc<May>,
    evident: OnceLock<Evident>,
    /// A write that the dialect itself makes.
    pub implicit: Option<Access>,
}

impl Frames<'_> {
    pub(crate) fn answers<'c>(&self, code: Code<'c>) -> Answers<'c> {
        let compute = || {
            let may = self.engine.may(code);
            Arc::new(May { accesses: exact(may.accesses), ..may })
        };
        let may = match (code, self.remembered.get()) {
            (Code::Member(class, member), Some(remembered)) => cached(remembered, (class, member.seed()), compute),
            _ => compute(),
        };
        Answers { code, may, evident: OnceLock::new(), implicit: None }
    }

    /// Those about a member's text. A deferred class answers for its own body, whatever its heirs run.
    pub(crate) fn answers_of_text<'c>(&self, class: ClassId, member: &'c Member) -> Answers<'c> {
        let is_effective = |&heir: &ClassId| !self.system.is_deferred(heir);
        let is_unrun = self.system.is_deferred(class) && self.system.descendants(class).iter().any(is_effective);
        self.answers(if is_unrun { Code::Body(class, member) } else { Code::Member(class, member) })
    }

    /// Spends memory to save time, for a caller that audits several times.
    pub(crate) fn remember_answers(&self) {
        self.remembered.get_or_init(Default::default);
    }

    /// Whether a write needs the permission of a frame.
    pub(crate) fn needs_permission(&self, view: View, declared: &Declared, write: &Access) -> bool {
        (write.outcome != Outcome::Restored || declared.dialect.counts_restored_writes())
            && !self.hiding.is_hidden(view, &declared.scope, write)
    }

    /// A verdict on each write that may be made, and on each evident fault within one that is too wide.
    pub(crate) fn rulings<'e>(
        &self,
        view: View,
        declared: &Declared,
        answers: &'e Answers,
    ) -> Vec<(&'e Access, Verdict)> {
        let (may, counts_restored) = (&answers.may, declared.dialect.counts_restored_writes());
        let counts = |write: &&Access| self.needs_permission(view, declared, write);
        let is_lasting = |write: &Access| write.outcome == Outcome::Changed || counts_restored;
        let evident = || &answers.evident.get_or_init(|| self.engine.investigator().evident(answers.code)).accesses;
        let (mut rulings, mut wide) = (Vec::new(), Vec::<&Location>::new());
        for write in may.accesses.iter().filter(counts) {
            let verdict = self.judge(declared, &write.location);
            if !verdict.is_fault() {
                wide.extend((verdict != Verdict::Allowed && write.location.is_vague()).then_some(&write.location));
                rulings.push((write, verdict));
                continue;
            }
            let related = || evident().iter().filter(|other| other.location.overlaps(&write.location));
            rulings.push(match related().filter(counts).find(|other| is_lasting(other) && is_lasting(write)) {
                // The ghost attribute that is defined from a restored write keeps its value.
                _ if write.outcome == Outcome::Restored && verdict != Verdict::Missing => (write, Verdict::Allowed),
                Some(evidence) => (if may.is_sketched { evidence } else { write }, verdict),
                None if related().next().is_some() => (write, Verdict::Undecided(PUT_BACK)),
                None if may.is_sketched => (write, Verdict::Undecided(INTRICATE)),
                None if may.assumptions.any(|made| made.kind == AssumptionKind::Trusted) => {
                    (write, Verdict::Undecided(BY_TRUST))
                }
                None => (write, Verdict::Undecided(BY_ALIAS)),
            });
        }
        let told: Vec<&Location> =
            rulings.iter().filter(|ruling| ruling.1.is_fault()).map(|ruling| &ruling.0.location).collect();
        let in_wide = (!wide.is_empty()).then(evident).into_iter().flatten();
        for write in in_wide.filter(|write| is_lasting(write)).filter(counts) {
            let is_among = |others: &[&Location]| others.iter().any(|other| other.overlaps(&write.location));
            if is_among(&wide) && !is_among(&told) {
                let verdict = Some(self.judge(declared, &write.location)).filter(Verdict::is_fault);
                rulings.extend(verdict.map(|fault| (write, fault)));
            }
        }
        rulings.extend(answers.implicit.iter().map(|write| (write, self.judge(declared, &write.location))));
        rulings
    }
}
