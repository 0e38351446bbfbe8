//! `diff --format markdown`.

use super::comment::{comment, shortened};
use super::escape::{code, fenced, plain};
use crate::diff::{Change, Edit};
use crate::report::Position;
use crate::report::changes::{self, DiffReport};

pub(crate) fn markdown_diff(report: &DiffReport) -> String {
    let [old, new] = report.labels.each_ref().map(|label| code(label));
    let head = format!("## eiframe: {}\n\nFrames from {old} to {new}.\n\n", report.summary());
    let mut entries = Vec::new();
    for (side, project, findings) in report.sides() {
        entries.extend(findings.iter().filter(|finding| finding.is_fatal()).map(|finding| {
            let at = code(&Position::of_finding(project, finding).to_string());
            format!("**Incomplete** on the {side} side, at {at}: {}\n\n", plain(&finding.message))
        }));
    }
    let mut changes = Vec::from_iter(&report.comparison.changes);
    changes.sort_by_key(|change| change.kind);
    entries.extend(changes.into_iter().map(|change| entry(report, change)));
    comment(head, &entries)
}

fn entry(report: &DiffReport, change: &Change) -> String {
    let name = code(&format!("{}.{}", change.class, change.feature));
    let at = change.latest().map(|version| code(&changes::position(version).to_string())).unwrap_or_default();
    let mut text = format!("### {name} {}\n\n{at}\n\n", changes::headline(change));
    let lines = shortened(changes::lines(change), 30, |cut| format!("  … and {cut} more"));
    if !lines.is_empty() {
        text += &fenced("diff", &lines);
    }
    let cause = |edit: &Edit| {
        let at = code(&Position::of(report.project_of(edit), edit.place).to_string());
        format!("- because {} was {}, at {at}\n", code(&changes::edit_name(edit)), edit.verb())
    };
    let causes =
        shortened(changes::causes(change).iter().map(cause).collect(), 8, |cut| format!("- … and {cut} more\n"));
    text + &causes.concat() + if causes.is_empty() { "" } else { "\n" }
}
