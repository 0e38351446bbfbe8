//! `check --format markdown`.

use std::cmp::Reverse;

use super::comment::{comment, shortened};
use super::escape::{code, fenced, plain, prose};
use crate::audit::Finding;
use crate::frames::{Frames, Scope};
use crate::project::Project;
use crate::report::review::{Reviewed, review};
use crate::report::shown::Shown;
use crate::report::{Position, Summary, text_summary};

/// There are no frames after `--syntax-only`.
pub(crate) fn markdown(project: &Project, frames: Option<&Frames>, findings: &[Finding], summary: &Summary) -> String {
    let summary = text_summary(findings, summary);
    let (counts, verdict) = summary.trim_end().rsplit_once('\n').unwrap_or_default();
    let counts: String = counts.lines().map(|line| format!("- {line}\n")).collect();
    let (routines, others) = review(frames, &[], findings.iter());
    let mut entries = Vec::new();
    for finding in others {
        let at = code(&Position::of_finding(project, finding).to_string());
        let text = format!("{}, at {at}: {}\n\n", label(finding), plain(&finding.message));
        entries.push(((finding.is_fatal(), Some(finding.severity)), text));
    }
    for (frames, routine) in frames.iter().flat_map(|frames| routines.iter().map(move |own| (frames, own))) {
        entries.push(((false, routine.findings.iter().map(|own| own.severity).max()), entry(frames, routine)));
    }
    entries.sort_by_key(|(rank, _)| Reverse(*rank));
    comment(format!("## eiframe: {verdict}\n\n{counts}\n"), &Vec::from_iter(entries.into_iter().map(|own| own.1)))
}

fn label(finding: &Finding) -> String {
    format!("**{}** `{}`", finding.severity.as_str(), finding.rule.name())
}

fn entry(frames: &Frames, routine: &Reviewed) -> String {
    let (project, system) = (frames.project, frames.system);
    let name = format!("{}.{}", system.class(routine.class).name, routine.member.name);
    let at = Position::of(project, system.feature_place(routine.member.feature));
    let mut text = format!("### {}\n\n{}\n\n", code(&name), code(&at.to_string()));

    let (items, more) = (routine.items(), |cut| format!("  … and {cut} more"));
    let signed =
        |sign, wanted| items.iter().filter(move |own| own.1 != wanted).map(move |own| format!("{sign} {}", own.0));
    let edits: Vec<String> = signed('-', false).chain(routine.missing().map(|own| format!("+ {own}"))).collect();
    if !edits.is_empty() {
        let mut lines = vec!["@@ - declared only, + inferred only @@".to_owned()];
        lines.extend(shortened(signed(' ', true).collect(), 10, more));
        lines.extend(shortened(edits, 20, more));
        text += &fenced("diff", &lines);
    }
    let findings = routine.findings.iter().map(|finding| bullet(project, finding)).collect();
    text += &shortened(findings, 6, |cut| format!("- … and {cut} more\n")).concat();
    let shown = Shown::new(frames, &Scope::new(system, routine.class, routine.member.feature), &routine.frame);
    let writes = shown.modifies().iter().map(|write| code(&write.text)).collect();
    let writes = shortened(writes, 10, |cut| format!("and {cut} more")).join(", ");
    text + &format!("\nInferred: {}.\n\n", if writes.is_empty() { "nothing" } else { &writes })
}

fn bullet(project: &Project, finding: &Finding) -> String {
    let words = if finding.subject.contains('`') { plain } else { prose };
    let help = finding.help.as_ref().map(|help| format!("; {}", words(help))).unwrap_or_default();
    let steps = finding
        .trace
        .iter()
        .map(|step| format!("  - {} {}\n", code(&Position::of(project, step.place).to_string()), prose(&step.message)));
    let mut steps: Vec<String> = steps.collect();
    // The write itself is the step that matters most.
    let write = steps.pop().unwrap_or_default();
    let calls = shortened(steps, 3, |cut| format!("  - … {cut} more\n")).concat();
    format!("- {}: {}{help}\n{calls}{write}", label(finding), words(&finding.message))
}
