//! A comparison of two versions, as text and as JSON.

use std::fmt::Write as _;

use rayon::prelude::*;
use serde_json::{Value, json};

use super::{Position, json, printable};
use crate::audit::Finding;
use crate::diff::{Change, Comparison, Edit, Excess, Kind, Version};
use crate::project::Project;

pub(crate) struct DiffReport<'a> {
    pub comparison: &'a Comparison<'a>,
    /// What the user calls the old and the new side.
    pub labels: [String; 2],
    /// About each side's input.
    pub findings: [&'a [Finding]; 2],
}

/// `CLASS.feature`, or the class alone for its header.
pub(super) fn edit_name(edit: &Edit) -> String {
    if edit.feature == "" { format!("class {}", edit.class) } else { format!("{}.{}", edit.class, edit.feature) }
}

pub(super) fn position(version: &Version) -> Position {
    Position::of(version.frames.project, version.frames.system.feature_place(version.member.feature))
}

pub(super) fn headline(change: &Change) -> String {
    let verb = match change.kind {
        Kind::Changed => "grew and shrank",
        Kind::Assumptions => "has other assumptions",
        Kind::Added => "was added",
        Kind::Removed => "was removed",
        kind => kind.as_str(),
    };
    format!("{verb}{}", if change.is_edited { "" } else { ", though its text is unchanged" })
}

/// What was lost and gained, as the lines of a diff.
pub(super) fn lines(change: &Change) -> Vec<String> {
    let mut lines = Vec::new();
    for (sign, excess, version) in [('-', &change.lost, &change.old), ('+', &change.gained, &change.new)] {
        lines.extend(excess.writes(version).map(|write| format!("{sign} {}", write.text)));
        lines.extend(excess.assumptions.iter().map(|assumption| format!("{sign} assumes {assumption}")));
    }
    lines
}

/// The causes worth saying: that an added routine was added is not one.
pub(super) fn causes<'c>(change: &'c Change) -> &'c [Edit] {
    if change.is_edited && matches!(change.kind, Kind::Added | Kind::Removed) { &[] } else { &change.causes }
}

impl DiffReport<'_> {
    /// The side that an edit's place is in.
    pub(super) fn project_of(&self, edit: &Edit) -> &Project {
        if edit.in_new { self.comparison.new.project } else { self.comparison.old.project }
    }

    /// Each side's name, project and findings.
    pub(super) fn sides(&self) -> [(&'static str, &Project, &[Finding]); 2] {
        [("old", self.comparison.old.project, self.findings[0]), ("new", self.comparison.new.project, self.findings[1])]
    }

    fn count(&self, kind: Kind) -> usize {
        self.comparison.changes.iter().filter(|change| change.kind == kind).count()
    }

    pub(super) fn summary(&self) -> String {
        let part = |kind| match (self.count(kind), kind) {
            (0, _) => None,
            (count, Kind::Changed) => Some(format!("{count} grew and shrank")),
            (count, Kind::Assumptions) => Some(format!("{count} with other assumptions")),
            (count, _) => Some(format!("{count} {}", kind.as_str())),
        };
        let parts: Vec<String> = Kind::ALL.into_iter().filter_map(part).collect();
        let changed = if parts.is_empty() { "No frame changed".into() } else { parts.join(", ") };
        format!("{changed}; {} unchanged", self.comparison.unchanged)
    }

    pub(crate) fn text(&self) -> String {
        let mut text = String::new();
        for change in &self.comparison.changes {
            let at = change.latest().map(|version| format!(" ({})", position(version))).unwrap_or_default();
            let _ = writeln!(text, "{}.{} {}{}", change.class, change.feature, headline(change), printable(&at));
            let cause = |edit: &Edit| {
                let at = Position::of(self.project_of(edit), edit.place);
                format!("because {} was {} ({at})", edit_name(edit), edit.verb())
            };
            for line in lines(change).into_iter().chain(causes(change).iter().map(cause)) {
                let _ = writeln!(text, "  {}", printable(&line));
            }
            text.push('\n');
        }
        text + &self.summary() + "\n"
    }

    pub(crate) fn json(&self) -> String {
        let changes = self.comparison.changes.par_iter().map(|change| json::line(&self.change(change))).collect();
        let mut summary = json!({ "unchanged": self.comparison.unchanged });
        Kind::ALL.into_iter().for_each(|kind| summary[kind.as_str()] = self.count(kind).into());
        let [old, new] = self.sides().map(|(_, project, findings)| json::finding_lines(project, findings));
        json::document(&[("changes", changes), ("old_findings", old), ("findings", new)], &summary)
    }

    fn change(&self, change: &Change) -> Value {
        let frame = |own: &Option<Version>| {
            own.as_ref().map(|own| Vec::from_iter(own.frame.modifies.iter().map(|write| write.text.clone())))
        };
        let locations = |excess: &Excess, own| Vec::from_iter(excess.writes(own).map(|write| write.text.clone()));
        let assumptions = |excess: &Excess| {
            let all = excess.assumptions.iter();
            Vec::from_iter(all.map(|own| json!({ "kind": own.kind.as_str(), "subject": own.subject.as_str() })))
        };
        let cause = |edit: &Edit| {
            let Position { file, line, .. } = Position::of(self.project_of(edit), edit.place);
            let (class, feature) = (edit.class.as_str(), edit.feature.as_str());
            json!({ "class": class, "feature": feature, "edit": edit.verb(), "file": file, "line": line })
        };
        let at = change.latest().map(position);
        json!({
            "class": change.class.as_str(),
            "feature": change.feature.as_str(),
            "change": change.kind.as_str(),
            "file": at.as_ref().map(|at| &at.file),
            "line": at.as_ref().map(|at| at.line),
            "edited": change.is_edited,
            "old": frame(&change.old),
            "new": frame(&change.new),
            "gained": locations(&change.gained, &change.new),
            "lost": locations(&change.lost, &change.old),
            "assumptions_gained": assumptions(&change.gained),
            "assumptions_lost": assumptions(&change.lost),
            "causes": Vec::from_iter(change.causes.iter().map(cause)),
        })
    }
}
