//! Which entries of a baseline speak of a finding.
//!
//! A fault in inherited text is shown in its own class or in an heir, as the other heirs decide. So an entry stands
//! for the routine's text, whichever class it names.

use super::{Baseline, Key};
use crate::audit::{Finding, Rule};
use crate::base::{Map, Name};
use crate::frames::Frames;
use crate::system::{ClassId, FeatureId};

pub(super) struct Excuses<'a> {
    baseline: &'a Baseline,
    by_text: Map<(FeatureId, Rule), Vec<(ClassId, &'a Key)>>,
    frames: Option<&'a Frames<'a>>,
}

impl<'a> Excuses<'a> {
    pub(super) fn new(baseline: &'a Baseline, frames: Option<&'a Frames<'a>>) -> Self {
        let mut by_text: Map<_, Vec<_>> = Map::default();
        if let Some(frames) = frames.filter(|_| baseline.len() > 0) {
            let system = frames.system;
            let mut classes: Map<Name, Vec<ClassId>> = Map::default();
            system.class_ids().for_each(|class| classes.entry(system.class(class).name).or_default().push(class));
            for key in baseline.keys() {
                let named = classes.get(&key.class).into_iter().flatten();
                for &class in named.filter(|&&class| baseline.is_about(key, frames, class)) {
                    if let Some(member) = system.member_named(class, key.feature) {
                        by_text.entry((member.feature, key.rule)).or_default().push((class, key));
                    }
                }
            }
        }
        Self { baseline, by_text, frames }
    }

    /// An entry for one heir does not excuse a finding that only its sibling has.
    pub(super) fn of(&self, finding: &Finding) -> Vec<&'a Key> {
        if finding.is_fatal() {
            return Vec::new();
        }
        let exact = [Key::of(finding), self.baseline.key(self.frames, finding)];
        let mut keys: Vec<&Key> = exact.iter().filter_map(|key| self.baseline.get(key)).collect();
        if let (Some((class, feature)), Some(frames)) = (finding.routine, self.frames) {
            let system = frames.system;
            let entries = |rule| {
                let is_related = |other: ClassId| system.inherits(other, class) || system.inherits(class, other);
                let all = self.by_text.get(&(feature, rule)).into_iter().flatten();
                all.filter(move |entry| is_related(entry.0)).map(|entry| entry.1)
            };
            let is_alike =
                |key: &&Key| finding.spellings.contains(&key.subject) || super::lasting::covers(frames, key, finding);
            keys.extend(entries(finding.rule).filter(is_alike));
            // An earlier release said of some writes only that a model query may follow them, and named the first.
            if self.baseline.is_outdated && finding.rule == Rule::PossiblyModifies {
                keys.extend(entries(Rule::Unproved).filter(|key| super::lasting::names_write(frames, key, finding)));
            }
        }
        keys
    }
}
