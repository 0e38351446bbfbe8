//! Entries whose subjects are whole locations, as all are in a baseline of format 1.
//!
//! They are held against an audit of whole frames, and excuse the short findings that stand for the same writes.

use super::{Baseline, Key};
use crate::audit::{Finding, Rule};
use crate::base::{Map, Name, Set};
use crate::frames::{Location, Scope};
use crate::system::{FeatureId, System};

/// Format 1 listed this many impurities of a query's operands, however many there were.
const LISTED_IMPURITIES: usize = 10;
/// It listed just one in once results, if there were more than this.
const LISTED_SHARED_IMPURITIES: usize = 3;

#[derive(Default)]
pub(super) struct Accepted<'a> {
    writes: Set<(FeatureId, Rule, &'a Location)>,
    /// The routines that had a finding with no proof, so that `unproved` says nothing new.
    unproved: Set<FeatureId>,
    live: Set<Key>,
}

impl<'a> Accepted<'a> {
    /// `findings` are those of whole frames.
    pub(super) fn new(system: &System, baseline: &Baseline, findings: &'a [Finding]) -> Self {
        let mut groups: Map<(Name, Name, Rule, bool), (usize, usize)> = Map::default();
        let group = |key: &Key| (key.class, key.feature, key.rule, key.subject.starts_with('{'));
        baseline.whole_entries().for_each(|key| groups.entry(group(key)).or_default().0 += 1);
        findings.iter().for_each(|finding| groups.entry(group(&Key::of(finding))).or_default().1 += 1);
        let mut accepted = Self::default();
        for (finding, (_, feature)) in findings.iter().filter_map(|finding| Some((finding, finding.routine?))) {
            let renamed = as_in_format_1(system, finding).filter(|key| baseline.has_whole(key));
            let key = renamed.unwrap_or_else(|| Key::of(finding));
            let (listed, found) = groups[&group(&key)];
            let was_cut = match group(&key) {
                (.., Rule::ImpureQuery, true) => listed > 0 && found > LISTED_SHARED_IMPURITIES,
                (.., Rule::ImpureQuery, false) => listed >= LISTED_IMPURITIES,
                _ => false,
            };
            if was_cut || baseline.has_whole(&key) {
                accepted.writes.extend(finding.causes.iter().map(|cause| (feature, finding.rule, &cause.location)));
                accepted
                    .unproved
                    .extend((finding.rule.is_fault() || finding.rule == Rule::Unproved).then_some(feature));
            }
            accepted.live.extend([key, Key::of(finding)]);
        }
        accepted
    }

    pub(super) fn excuses(&self, finding: &Finding) -> bool {
        let Some((_, feature)) = finding.routine else { return false };
        let is_accepted = |location| self.writes.contains(&(feature, finding.rule, location));
        match finding.rule {
            Rule::Unproved => self.unproved.contains(&feature),
            _ => !finding.causes.is_empty() && finding.causes.iter().all(|cause| is_accepted(&cause.location)),
        }
    }

    /// Whether the whole frames still have an entry's finding.
    pub(super) fn is_live(&self, key: &Key) -> bool {
        self.live.contains(key)
    }
}

/// Format 1 named a field that only heirs have as the class that declares it does.
fn as_in_format_1(system: &System, finding: &Finding) -> Option<Key> {
    let ((class, feature), cause) = finding.routine.zip(finding.causes.first())?;
    Some(Key { subject: Scope::new(system, class, feature).of_format_1().name(&cause.location), ..Key::of(finding) })
}
