//! What an entry of a baseline still says of a routine's writes, where no finding has its very subject.

use super::Key;
use crate::audit::{Cause, Finding, Rule};
use crate::base::Set;
use crate::effects::Outcome;
use crate::frames::{Declared, Frames, Location, Overlay, Verdict};
use crate::system::{ClassId, FieldId};

fn is_about_writes(rule: Rule) -> bool {
    matches!(
        rule,
        Rule::MissingModifies | Rule::PossiblyModifies | Rule::ImpureQuery | Rule::MaskedModifies | Rule::Unproved
    )
}

/// Whether the routine still makes the entry's write without leave. Its finding is then hidden, blamed on another
/// query, or a note, and the entry is not stale.
pub(super) fn is_still_written(frames: &Frames, class: ClassId, key: &Key) -> bool {
    let member = frames.system.member_named(class, key.feature).filter(|_| is_about_writes(key.rule));
    let Some((member, declared)) =
        member.and_then(|member| Some((member, frames.declared(class, member, &Overlay::default())?)))
    else {
        return false;
    };
    let is_meant = |write: &Location| key.rule == Rule::Unproved || frames.is_about(&declared, &key.subject, write);
    let heirs = frames
        .system
        .descendants(class)
        .iter()
        .filter_map(|&heir| Some((heir, frames.system.version(heir, member.seed())?)));
    let mut users = [(class, member)].into_iter().chain(heirs.filter(|(_, version)| version.feature == member.feature));
    users.any(|(class, member)| {
        let may = frames.answers_of_text(class, member).may;
        let mut writes =
            may.accesses.iter().filter(|write| write.outcome != Outcome::Restored).map(|write| &write.location);
        writes.any(|write| is_meant(write) && frames.judge(&declared, write) != Verdict::Allowed)
    })
}

/// Whether the entry's subject is an item that covers all the writes of a finding. With some of them hidden, `table.*`
/// may have become `table.found_item`; and `{ANY}.**` the names of its once results.
pub(super) fn covers(frames: &Frames, key: &Key, finding: &Finding) -> bool {
    let is_pattern = key.subject.ends_with('*') && !finding.causes.is_empty();
    is_pattern.then(|| frame_broken_by(frames, finding)).flatten().is_some_and(|declared| {
        finding.causes.iter().all(|cause| frames.includes(&declared, &key.subject, &cause.location))
    })
}

/// Whether the entry's subject is one of the writes of a finding.
pub(super) fn names_write(frames: &Frames, key: &Key, finding: &Finding) -> bool {
    frame_broken_by(frames, finding)
        .is_some_and(|declared| finding.causes.iter().any(|cause| declared.scope.name(&cause.location) == key.subject))
}

fn frame_broken_by<'f>(frames: &'f Frames, finding: &Finding) -> Option<Declared<'f>> {
    let (class, _) = finding.routine.filter(|_| finding.rule.is_fault())?;
    frames.declared(class, frames.system.member_named(class, finding.feature)?, &Overlay::default())
}

/// The fields that baselined steps of commands change. As any baselined query does, a step answers for its callers.
pub(super) struct Steps(Set<FieldId>);

impl Steps {
    pub(super) fn new<'f>(notes: impl Iterator<Item = &'f Finding>) -> Self {
        let steps = notes.filter(|note| note.rule == Rule::ImpureQuery);
        Self(steps.flat_map(|step| &step.causes).map(|cause| cause.location.field).collect())
    }

    pub(super) fn excuses(&self, frames: &Frames, finding: &Finding) -> bool {
        let is_by_step = |cause: &Cause| {
            self.0.contains(&cause.location.field)
                && cause.blamed.is_some_and(|routine| frames.program.secrets.is_step(routine))
        };
        finding.rule == Rule::ImpureQuery && !finding.causes.is_empty() && finding.causes.iter().all(is_by_step)
    }
}
