//! Decides which findings are shown, how severe they are, and whether they fail a build.
//!
//! Imports `audit` and the stages before it. Reads no disk and prints nothing.
//! A fatal finding passes through untouched, whatever the policy, the notes and the baseline say.

mod baseline;
mod document;
mod excuse;
mod key;
mod lasting;
mod policy;
mod scope;
mod silence;
mod unspecified;
mod whole;

use crate::audit::{Finding, Outcome, Severity};
use crate::base::Set;
use crate::frames::{Frames, Selection};

pub(crate) use baseline::Baseline;
pub(crate) use document::{Entry, Malformed, Node};
use excuse::Excuses;
pub(crate) use key::Key;
pub(crate) use policy::{Job, Level, Policy, rule_named};
use scope::Scope;
pub(crate) use silence::enclosing;

/// What was audited. A run that stops after parsing has none.
pub(crate) struct Audited<'a> {
    pub frames: &'a Frames<'a>,
    pub selection: &'a Selection,
    pub outcomes: &'a [Outcome],
    /// The findings of whole frames, if the baseline has whole entries.
    pub whole_findings: &'a [Finding],
    /// Whether the paths leave out part of the project, so that an absent class may still exist.
    pub is_narrowed: bool,
}

pub(crate) struct Gate<'a> {
    pub policy: &'a Policy,
    pub baseline: &'a Baseline,
    /// Whether to make a new baseline, which then excuses the findings in place of the old one.
    pub renews_baseline: bool,
}

pub(crate) struct Gated {
    pub findings: Vec<Finding>,
    /// By a note, or by a severity of `off`.
    pub silenced: usize,
    pub baselined: usize,
    /// Never made by a run with a fatal finding, which has not seen everything.
    pub renewed: Option<Baseline>,
}

impl Gate<'_> {
    pub(crate) fn apply(&self, mut findings: Vec<Finding>, audited: Option<&Audited>) -> Gated {
        if let Some(audited) = audited {
            findings.extend(silence::misnamed(audited.frames.system, audited.selection));
            if self.policy.requires_clauses && self.policy.job.checks() {
                findings.extend(unspecified::findings(audited.frames.system, audited.outcomes));
            }
        }
        let found = findings.len();
        findings.retain(|finding| !audited.is_some_and(|audited| silence::is_silenced(audited.frames.system, finding)));
        let mut findings: Vec<Finding> = findings.into_iter().filter_map(|own| self.policy.graded(own)).collect();
        let unsilenced = findings.len();

        let scope =
            audited.filter(|_| !findings.iter().any(Finding::is_fatal)).map(|own| Scope::new(own, self.policy.job));
        let whole = audited
            .map(|audited| whole::Accepted::new(audited.frames.system, self.baseline, audited.whole_findings))
            .unwrap_or_default();
        let is_judged = |key: &Key| self.policy.runs(key.rule) && !(self.baseline.has_whole(key) && whole.is_live(key));
        let renewed = scope.as_ref().filter(|_| self.renews_baseline);
        let renewed = renewed.map(|scope| self.baseline.renewed(&findings, |key| !scope.has(key)));
        let excuses = Excuses::new(renewed.as_ref().unwrap_or(self.baseline), audited.map(|own| own.frames));
        let stale = scope.filter(|_| renewed.is_none()).map_or(Vec::new(), |scope| {
            let live: Set<&Key> = findings.iter().flat_map(|finding| excuses.of(finding)).collect();
            self.baseline
                .stale(|key| scope.has(key) && is_judged(key) && !live.contains(key) && !scope.is_still_written(key))
        });
        let is_excused = |finding: &Finding| !excuses.of(finding).is_empty() || whole.excuses(finding);
        let steps =
            lasting::Steps::new(findings.iter().filter(|own| own.severity == Severity::Note && is_excused(own)));
        findings
            .retain(|finding| !is_excused(finding) && !audited.is_some_and(|own| steps.excuses(own.frames, finding)));
        let baselined = unsilenced - findings.len();
        findings.extend(stale.into_iter().filter_map(|finding| self.policy.graded(finding)));
        Gated { findings: crate::audit::gather(findings), silenced: found - unsilenced, baselined, renewed }
    }
}
