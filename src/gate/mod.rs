//! Decides which findings are shown, how severe they are, and whether they fail a build.
//!
//! Imports `audit` and the stages before it. Reads no disk and prints nothing.
//! A fatal finding passes through untouched, whatever the policy, the notes and the baseline say.

mod baseline;
mod census;
mod document;
mod excuse;
mod key;
mod lasting;
mod policy;
mod scope;
mod silence;
mod unspecified;
mod whole;

use crate::audit::{Finding, Outcome, Rule, Severity};
use crate::base::Set;
use crate::frames::{Frames, Selection};

pub(crate) use baseline::Baseline;
pub(crate) use census::Census;
pub(crate) use document::{KeyValue, Malformed, Node};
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

/// The findings of one or more systems, before the baseline itself is judged.
pub(crate) struct Sifted {
    pub findings: Vec<Finding>,
    silenced: usize,
    baselined: usize,
    /// A run with a fatal finding has none.
    ledger: Option<Ledger>,
}

/// What a run has learnt about the baseline.
#[derive(Default)]
struct Ledger {
    /// The entries whose findings it has looked for.
    sought: Set<Key>,
    /// Those that still speak of something.
    live: Set<Key>,
    /// The entries of a renewed baseline.
    accepted: Vec<Key>,
}

impl Sifted {
    /// With those of another program, whose places are in the same project.
    pub(crate) fn join(&mut self, other: Self) {
        self.findings.extend(other.findings);
        self.silenced += other.silenced;
        self.baselined += other.baselined;
        self.ledger = self.ledger.take().zip(other.ledger).map(|(mut ours, theirs)| {
            ours.sought.extend(theirs.sought);
            ours.live.extend(theirs.live);
            ours.accepted.extend(theirs.accepted);
            ours
        });
    }
}

impl Gate<'_> {
    pub(crate) fn apply(&self, findings: Vec<Finding>, audited: Option<&Audited>) -> Gated {
        self.conclude(self.sift(findings, audited))
    }

    /// Leaves out the findings that are silenced or baselined.
    pub(crate) fn sift(&self, mut findings: Vec<Finding>, audited: Option<&Audited>) -> Sifted {
        if let Some(audited) = audited {
            findings.extend(silence::misnamed(audited.frames.system, audited.selection));
            if self.policy.requires_clauses && self.policy.job.checks() {
                findings.extend(unspecified::findings(audited.frames.system, audited.outcomes));
            }
        }
        let found = findings.len();
        findings.retain(|finding| !audited.is_some_and(|audited| silence::is_silenced(audited.frames.system, finding)));
        let mut findings: Vec<Finding> =
            findings.into_iter().filter_map(|finding| self.policy.graded(finding)).collect();
        let unsilenced = findings.len();

        let (frames, is_whole) = (audited.map(|audited| audited.frames), !findings.iter().any(Finding::is_fatal));
        let scope = audited.map(|audited| Scope::new(audited, self.baseline, self.policy.job));
        let whole = audited
            .map(|audited| whole::Accepted::new(audited.frames.system, self.baseline, audited.whole_findings))
            .unwrap_or_default();
        let sought = self.baseline.keys().filter(|key| scope.as_ref().is_some_and(|scope| scope.has(key)));
        let mut ledger = Ledger { sought: sought.cloned().collect(), ..Ledger::default() };
        let renewed = (self.renews_baseline && is_whole).then(|| {
            ledger.accepted = findings.iter().map(|finding| self.baseline.key(frames, finding)).collect();
            self.renewed(&ledger)
        });
        let excuses = Excuses::new(renewed.as_ref().unwrap_or(self.baseline), frames);
        if renewed.is_none() {
            let used: Set<&Key> = findings.iter().flat_map(|finding| excuses.of(finding)).collect();
            let is_live = |key: &&Key| {
                used.contains(key)
                    || (self.baseline.has_whole(key) && whole.is_live(key))
                    || scope.as_ref().is_some_and(|scope| scope.is_still_written(key))
            };
            ledger.live = self.baseline.keys().filter(is_live).cloned().collect();
        }
        let is_excused = |finding: &Finding| !excuses.of(finding).is_empty() || whole.excuses(finding);
        let steps = lasting::Steps::new(
            findings.iter().filter(|finding| finding.severity == Severity::Note && is_excused(finding)),
        );
        findings.retain(|finding| {
            !is_excused(finding) && !audited.is_some_and(|audited| steps.excuses(audited.frames, finding))
        });
        let baselined = unsilenced - findings.len();
        let (findings, ledger) = (crate::audit::gather(findings), is_whole.then_some(ledger));
        Sifted { findings, silenced: found - unsilenced, baselined, ledger }
    }

    /// Renews the baseline, or adds a finding for each stale entry.
    pub(crate) fn conclude(&self, Sifted { mut findings, silenced, baselined, ledger }: Sifted) -> Gated {
        let renewed = ledger.as_ref().filter(|_| self.renews_baseline).map(|ledger| self.renewed(ledger));
        if let Some(Ledger { sought, live, .. }) = ledger.filter(|_| renewed.is_none()) {
            let stale =
                self.baseline.stale(|key| sought.contains(key) && self.policy.runs(key.rule) && !live.contains(key));
            // The release that wrote an entry may have been wrong about it, and an upgrade alone must not fail a gate.
            let is_note = self.baseline.is_outdated && self.policy.level(Rule::StaleBaseline).is_none();
            let eased = |stale| if is_note { Finding { severity: Severity::Note, ..stale } } else { stale };
            findings.extend(stale.into_iter().map(eased).filter_map(|finding| self.policy.graded(finding)));
        }
        Gated { findings: crate::audit::missing_once(findings), silenced, baselined, renewed }
    }

    fn renewed(&self, ledger: &Ledger) -> Baseline {
        self.baseline.renewed(&ledger.accepted, |key| !ledger.sought.contains(key))
    }
}
