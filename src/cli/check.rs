//! `eiframe check`.

use super::arguments::{Check, CheckFormat};
use super::pipeline::{self, Analysed};
use super::{Console, Exit, Failure};
use crate::audit::{Auditor, Finding, Severity};
use crate::frames::Overlay;
use crate::project::Project;
use crate::report::{self, AuditSummary, Summary};

pub(super) fn run(check: &Check, console: &mut Console) -> Result<Exit, Failure> {
    let parsed = pipeline::parse(pipeline::load(&check.paths, &check.input), console);
    if check.syntax_only {
        let findings = parsed.findings();
        let summary = Summary { classes: parsed.reported_classes(), ..Summary::of_input(&parsed.project, &findings) };
        return finish(check, console, &parsed.project, findings, &summary);
    }
    parsed.analyse(&check.input, console, |Analysed { frames, selection, mut findings }, console| {
        let auditor = Auditor { frames, selection: &selection, overlay: &Overlay::default() };
        let mut audit = console.with_progress(|progress| auditor.run(progress));
        console.stage("audit");
        findings.append(&mut audit.findings);
        let summary = Summary {
            audit: Some(AuditSummary::new(frames, &selection, &audit)),
            ..Summary::new(frames, &selection, &findings)
        };
        finish(check, console, frames.project, findings, &summary)
    })
}

fn finish(
    check: &Check,
    console: &mut Console,
    project: &Project,
    mut findings: Vec<Finding>,
    summary: &Summary,
) -> Result<Exit, Failure> {
    report::sort(project, &mut findings);
    let result = match check.format {
        CheckFormat::Text => {
            report::text_findings(project, &findings, console.style()) + &report::text_summary(&findings, summary)
        }
        CheckFormat::Concise => report::concise(project, &findings),
        CheckFormat::Json => report::json_findings(project, &findings, summary),
    };
    if !console.is_watched() {
        console.log_fatal(project, &findings);
    }
    console.print(result)?;
    let fails = findings.iter().any(|finding| finding.severity >= Severity::Error);
    Ok(pipeline::completeness(&findings).max(if fails { Exit::Findings } else { Exit::Clean }))
}
