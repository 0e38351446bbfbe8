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
    for group in report.groups() {
        let mut own: Vec<String> = group.changes.iter().map(|change| entry(report, change, group.edit)).collect();
        own.extend(report.unseen(&group.unseen, code).map(|line| format!("{line}.\n\n")));
        let heading = group.edit.map_or("Other changes".into(), |edit| format!("Because {}", cause(report, &edit)));
        own.iter_mut().take(1).for_each(|first| first.insert_str(0, &format!("### {heading}\n\n")));
        entries.append(&mut own);
    }
    comment(head, &entries)
}

fn cause(report: &DiffReport, edit: &Edit) -> String {
    let at = code(&Position::of(report.project_of(edit), edit.place).to_string());
    format!("{} was {}, at {at}", code(&changes::edit_name(edit)), edit.verb())
}

fn entry(report: &DiffReport, change: &Change, under: Option<Edit>) -> String {
    let name = code(&format!("{}.{}", change.class, change.feature));
    let at = change.latest().map(|version| code(&changes::position(version).to_string())).unwrap_or_default();
    let mut text = format!("#### {name} {}\n\n{at}\n\n", report.headline(change));
    let lines = shortened(report.lines(change), 30, |cut| format!("  … and {cut} more"));
    if !lines.is_empty() {
        text += &fenced("diff", &lines);
    }
    let others = changes::causes(change).iter().filter(|&&edit| Some(edit) != under);
    let others = others.map(|edit| format!("- also because {}\n", cause(report, edit))).collect();
    let others = shortened(others, 8, |cut| format!("- … and {cut} more\n"));
    text + &others.concat() + if others.is_empty() { "" } else { "\n" }
}
