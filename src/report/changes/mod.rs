//! A comparison of two versions: what every format says of it.

mod entries;
mod json;
mod text;

use super::{Position, counted};
use crate::audit::{Finding, Rule, Severity};
use crate::diff::{Age, Change, ClauseKind, Comparison, Edit, Grain, Kind, Version};
use crate::project::Project;

pub(super) use entries::{Concern, Paragraph};

/// A line names this many routines, and counts the rest.
const MAX_NAMED: usize = 4;

pub(crate) struct DiffReport<'a> {
    pub comparison: &'a Comparison<'a>,
    /// Which frames are shown. JSON has both.
    pub grain: Grain,
    pub length: Length,
    /// What the user calls the old and the new side.
    pub labels: [String; 2],
    /// About each side's input.
    pub findings: [&'a [Finding]; 2],
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Length {
    /// One entry for each gain or loss, however many routines have it.
    Brief,
    /// One for each routine, added and removed ones too, with its assumptions.
    All,
}

/// `CLASS.feature`, or the class alone for its header.
pub(super) fn edit_name(edit: &Edit) -> String {
    if edit.feature.is_empty() { format!("class {}", edit.class) } else { format!("{}.{}", edit.class, edit.feature) }
}

pub(super) fn position(version: &Version) -> Position {
    Position::of(version.frames.project, version.frames.system.feature_place(version.member.feature))
}

/// The causes worth saying: that an added routine was added is not one.
pub(super) fn causes<'c>(change: &'c Change) -> &'c [Edit] {
    if change.is_edited && matches!(change.whole.kind, Some(Kind::Added | Kind::Removed)) {
        &[]
    } else {
        &change.causes
    }
}

/// `a, b and 7 more`.
pub(super) fn some_of(names: &[String], quote: impl Fn(&str) -> String) -> String {
    let shown = Vec::from_iter(names.iter().take(MAX_NAMED).map(|name| quote(name))).join(", ");
    if names.len() > MAX_NAMED { format!("{shown} and {} more", names.len() - MAX_NAMED) } else { shown }
}

impl DiffReport<'_> {
    pub(super) fn project(&self, age: Age) -> &Project {
        [self.comparison.old, self.comparison.new][age].project
    }

    pub(super) fn position_of(&self, edit: &Edit) -> Position {
        Position::of(self.project(edit.age()), edit.place)
    }

    /// Each side's name, project and findings.
    pub(super) fn sides(&self) -> [(&'static str, &Project, &[Finding]); 2] {
        [("old", Age::Old), ("new", Age::New)].map(|(name, age)| (name, self.project(age), self.findings[age]))
    }

    /// What in the input may falsify the comparison, without ending it: each missing library once, and each new error.
    pub(super) fn warnings(&self) -> Vec<(String, &Finding)> {
        let is_same = |ours: &Finding, theirs: &Finding| {
            (ours.rule, ours.class, ours.feature, &ours.subject)
                == (theirs.rule, theirs.class, theirs.feature, &theirs.subject)
        };
        let mut warnings: Vec<(String, &Finding)> = Vec::new();
        for age in [Age::New, Age::Old] {
            for finding in self.findings[age].iter().filter(|finding| !finding.is_fatal()) {
                let is_new = || age == Age::New && !self.findings[Age::Old].iter().any(|old| is_same(old, finding));
                let matters = matches!(finding.rule, Rule::MissingLibrary | Rule::DuplicateClass)
                    || (finding.severity == Severity::Error && is_new());
                if matters && !warnings.iter().any(|(_, told)| is_same(told, finding)) {
                    let side = if age == Age::Old { ", on the old side" } else { "" };
                    warnings.push((format!("{}{side}", Position::of_finding(self.project(age), finding)), finding));
                }
            }
        }
        warnings
    }

    /// Each as `old to new`.
    pub(super) fn renames(&self, quote: impl Fn(&str) -> String) -> Vec<String> {
        let renames = self.comparison.renames.iter();
        renames
            .map(|rename| format!("{} to {}", quote(&rename.names[Age::Old]), quote(&rename.names[Age::New])))
            .collect()
    }

    fn count(&self, grain: Grain, kind: Option<Kind>) -> usize {
        self.comparison.changes.iter().filter(|change| change.delta(grain).kind == kind).count()
    }

    pub(super) fn summary(&self) -> String {
        let Comparison { changes, clauses, unchanged, .. } = self.comparison;
        let part = |kind| match (self.count(self.grain, Some(kind)), kind) {
            (0, _) => None,
            (count, Kind::Changed) => Some(format!("{count} grew and shrank")),
            (count, Kind::Assumptions) => Some(format!("{count} with other assumptions")),
            (count, _) => Some(format!("{count} {}", kind.as_str())),
        };
        let mut frames: Vec<String> = Kind::ALL.into_iter().filter_map(part).collect();
        let unseen = self.count(self.grain, None);
        let how = if self.grain == Grain::Short { "hidden or folded" } else { "hidden" };
        frames.extend((unseen > 0).then(|| format!("{unseen} changed only in what is {how}")));
        let frames = if frames.is_empty() { "No frame changed".into() } else { frames.join(", ") };
        let mut parts = vec![frames, format!("{unchanged} unchanged")];
        let mut add = |count: usize, words: String| parts.extend((count > 0).then_some(words));
        let count = |test: fn(&Change) -> bool| changes.iter().filter(|change| test(change)).count();
        let declared = count(|change| change.is_declared);
        add(declared, format!("{declared} grew as declared"));
        let impure = count(|change| change.became_impure());
        add(impure, format!("{} became impure", counted(impure, "query")));
        let impure = count(|change| change.is_new_and_impure);
        add(impure, format!("{} new and impure", counted(impure, "query")));
        for kind in ClauseKind::ALL {
            let count = clauses.iter().filter(|clause| clause.kind == kind).count();
            add(count, format!("{} {}", counted(count, "clause"), kind.as_str()));
        }
        parts.join("; ")
    }
}
