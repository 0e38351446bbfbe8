//! A comparison of two versions, as text and as JSON.

use std::collections::BTreeMap;
use std::fmt::Write as _;

use rayon::prelude::*;
use serde_json::{Value, json};

use super::{Position, json, printable};
use crate::audit::Finding;
use crate::diff::{Change, Comparison, Edit, Excess, Grain, Kind, Version};
use crate::frames::Write;
use crate::project::Project;

/// Routines whose change is not shown are named up to this many.
const MAX_UNSEEN: usize = 5;

pub(crate) struct DiffReport<'a> {
    pub comparison: &'a Comparison<'a>,
    /// Which frames are shown. JSON has both.
    pub grain: Grain,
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

/// The routines that one edit changed; with no edit, those that were added or removed, or whose cause is not known.
pub(super) struct Group<'c> {
    pub edit: Option<Edit>,
    /// Queries that became impure first.
    pub changes: Vec<&'c Change<'c>>,
    /// Those whose frames that are shown stayed the same.
    pub unseen: Vec<&'c Change<'c>>,
}

/// The causes worth saying: that an added routine was added is not one.
pub(super) fn causes<'c>(change: &'c Change) -> &'c [Edit] {
    if change.is_edited && matches!(change.whole.kind, Some(Kind::Added | Kind::Removed)) {
        &[]
    } else {
        &change.causes
    }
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

    pub(super) fn headline(&self, change: &Change) -> String {
        let verb = match change.delta(self.grain).kind {
            _ if change.became_impure() => "is a query, and became impure",
            Some(Kind::Changed) => "grew and shrank",
            Some(Kind::Assumptions) | None => "has other assumptions",
            Some(Kind::Added) => "was added",
            Some(Kind::Removed) => "was removed",
            Some(kind) => kind.as_str(),
        };
        format!("{verb}{}", if change.is_edited { "" } else { ", though its text is unchanged" })
    }

    /// What was lost and gained, as the lines of a diff.
    pub(super) fn lines(&self, change: &Change) -> Vec<String> {
        let (delta, mut lines) = (change.delta(self.grain), Vec::new());
        lines.extend(change.lost(self.grain).map(|write| format!("- {}", write.text)));
        lines.extend(delta.lost.assumptions.iter().map(|assumption| format!("- assumes {assumption}")));
        lines.extend(change.gained(self.grain).map(|write| format!("+ {}", write.text)));
        lines.extend(delta.gained.assumptions.iter().map(|assumption| format!("+ assumes {assumption}")));
        lines
    }

    /// Each routine under its own edit if that is a cause, else under its first. The worst group comes first.
    pub(super) fn groups(&self) -> Vec<Group<'_>> {
        let mut groups: BTreeMap<Option<Edit>, Group> = BTreeMap::new();
        for change in &self.comparison.changes {
            let is_own = |edit: &&Edit| (edit.class, edit.feature) == (change.class, change.feature);
            let edit = causes(change).iter().find(is_own).or(causes(change).first()).copied();
            let group = groups.entry(edit).or_insert(Group { edit, changes: Vec::new(), unseen: Vec::new() });
            if change.delta(self.grain).kind.is_some() { &mut group.changes } else { &mut group.unseen }.push(change);
        }
        let rank = |change: &Change| (!change.became_impure(), change.delta(self.grain).kind);
        let mut groups: Vec<Group> = groups.into_values().collect();
        groups.iter_mut().for_each(|group| group.changes.sort_by_key(|change| rank(change)));
        groups.sort_by_key(|group| (group.changes.is_empty(), group.changes.first().map(|change| rank(change))));
        groups
    }

    /// Says that these routines changed in a way that is not shown.
    pub(super) fn unseen(&self, changes: &[&Change], quote: fn(&str) -> String) -> Option<String> {
        let name = |change: &&Change| quote(&format!("{}.{}", change.class, change.feature));
        let names: Vec<String> = changes.iter().take(MAX_UNSEEN).map(name).collect();
        let more = if changes.len() > names.len() {
            format!(" and {} more", changes.len() - names.len())
        } else {
            String::new()
        };
        let how = match self.grain {
            Grain::Short => "only in what is hidden or folded",
            Grain::Whole => "only in what is hidden",
        };
        (!names.is_empty()).then(|| format!("{}{more} changed {how}", names.join(", ")))
    }

    fn count(&self, grain: Grain, kind: Option<Kind>) -> usize {
        self.comparison.changes.iter().filter(|change| change.delta(grain).kind == kind).count()
    }

    pub(super) fn summary(&self) -> String {
        let part = |kind| match (self.count(self.grain, Some(kind)), kind) {
            (0, _) => None,
            (count, Kind::Changed) => Some(format!("{count} grew and shrank")),
            (count, Kind::Assumptions) => Some(format!("{count} with other assumptions")),
            (count, _) => Some(format!("{count} {}", kind.as_str())),
        };
        let mut parts: Vec<String> = Kind::ALL.into_iter().filter_map(part).collect();
        let unseen = self.count(self.grain, None);
        parts.extend((unseen > 0).then(|| format!("{unseen} changed in detail")));
        let changed = if parts.is_empty() { "No frame changed".into() } else { parts.join(", ") };
        let impure = match self.comparison.changes.iter().filter(|change| change.became_impure()).count() {
            0 => String::new(),
            count => format!("; {} became impure", super::counted(count, "query")),
        };
        format!("{changed}; {} unchanged{impure}", self.comparison.unchanged)
    }

    pub(crate) fn text(&self) -> String {
        let mut text = String::new();
        let cause = |edit: &Edit| {
            format!(
                "because {} was {} ({})",
                edit_name(edit),
                edit.verb(),
                Position::of(self.project_of(edit), edit.place)
            )
        };
        for group in self.groups() {
            let mut lines = Vec::new();
            for change in &group.changes {
                let at = change.latest().map(|version| format!(" ({})", position(version))).unwrap_or_default();
                lines.push(format!("{}.{} {}{at}", change.class, change.feature, self.headline(change)));
                let others = causes(change).iter().filter(|&&edit| Some(edit) != group.edit);
                let details = self.lines(change).into_iter().chain(others.map(|edit| format!("also {}", cause(edit))));
                lines.extend(details.map(|line| format!("  {line}")));
            }
            lines.extend(self.unseen(&group.unseen, str::to_owned));
            let indent = group.edit.map_or("", |edit| {
                let _ = writeln!(text, "{}:", printable(&cause(&edit)));
                "  "
            });
            lines.iter().for_each(|line| text += &format!("{indent}{}\n", printable(line)));
            text.push('\n');
        }
        text + &self.summary() + "\n"
    }

    pub(crate) fn json(&self) -> String {
        let lines = |is_whole: bool| {
            let changes = self.comparison.changes.par_iter().filter(|change| change.whole.kind.is_some() == is_whole);
            changes.map(|change| json::line(&self.change(change))).collect()
        };
        let mut summary = json!({ "unchanged": self.comparison.unchanged + self.count(Grain::Whole, None) });
        Kind::ALL.into_iter().for_each(|kind| summary[kind.as_str()] = self.count(Grain::Whole, Some(kind)).into());
        let [old, new] = self.sides().map(|(_, project, findings)| json::finding_lines(project, findings));
        json::document(
            &[("changes", lines(true)), ("short_only_changes", lines(false)), ("old_findings", old), ("findings", new)],
            &summary,
        )
    }

    fn change(&self, change: &Change) -> Value {
        let texts = |writes: &[Write]| Vec::from_iter(writes.iter().map(|write| write.text.clone()));
        let frame = |own: &Option<Version>, grain| own.as_ref().map(|own| texts(own.items(grain)));
        let hidden = |own: &Option<Version>| own.as_ref().map(|own| texts(&own.frame.hidden));
        let gained = |grain| Vec::from_iter(change.gained(grain).map(|write| &write.text));
        let lost = |grain| Vec::from_iter(change.lost(grain).map(|write| &write.text));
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
            "change": change.whole.kind.map(Kind::as_str),
            "file": at.as_ref().map(|at| &at.file),
            "line": at.as_ref().map(|at| at.line),
            "edited": change.is_edited,
            "old": frame(&change.old, Grain::Whole),
            "new": frame(&change.new, Grain::Whole),
            "gained": gained(Grain::Whole),
            "lost": lost(Grain::Whole),
            "short": frame(&change.new, Grain::Short),
            "hidden": hidden(&change.new),
            "old_short": frame(&change.old, Grain::Short),
            "old_hidden": hidden(&change.old),
            "short_change": change.short.kind.map(Kind::as_str),
            "short_gained": gained(Grain::Short),
            "short_lost": lost(Grain::Short),
            "became_impure": change.became_impure(),
            "assumptions_gained": assumptions(&change.whole.gained),
            "assumptions_lost": assumptions(&change.whole.lost),
            "causes": Vec::from_iter(change.causes.iter().map(cause)),
        })
    }
}
