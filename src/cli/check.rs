//! `eiframe check` and `eiframe lint`.

use super::arguments::{Check, CheckFormat};
use super::findings::Report;
use super::pipeline;
use super::{Console, Exit, Failure, findings, hint, pointers, suggestion};
use crate::audit::Rule;
use crate::gate::{Gate, Job};
use crate::project::{self, Role};
use crate::report::{self, AuditSummary, Summary};
use crate::workspace::{Analysed, Watch};

pub(super) fn run(check: &Check, job: Job, console: &mut Console) -> Result<Exit, Failure> {
    let mut request = pipeline::request(&check.paths, &check.input);
    let programs = pointers::take_files(&mut request);
    let mut workspace = pipeline::parse(project::load(&request), &check.input, console)?;
    let (baseline, mut others) = findings::read_baseline(&check.gating, &mut workspace, console)?;
    for path in &programs {
        others.extend(pointers::findings(&mut workspace, path, check.syntax_only, console));
    }
    let policy = check.gating.policy(job);
    let gate = Gate { policy: &policy, baseline: &baseline, renews_baseline: check.gating.write_baseline.is_some() };
    let programs: Vec<_> = programs.iter().filter(|path| path.exists()).collect();
    // A file that does not parse still has its finding to report.
    console.output.has_result =
        !programs.is_empty() || workspace.project.inputs.iter().any(|input| input.role == Role::Reported);
    workspace.may_be_empty = request.paths.is_empty() || !programs.is_empty();
    let with_programs = |summary: Summary| Summary { files: summary.files + programs.len(), ..summary };
    if check.syntax_only {
        let gated = gate.apply(workspace.findings().into_iter().chain(others).collect(), None);
        let summary =
            Summary { classes: workspace.reported_classes(), ..Summary::of_input(&workspace.project, &gated.findings) };
        return Report::new(check.format, &check.gating, &workspace.project).finish(
            gated,
            with_programs(summary),
            console,
        );
    }
    pipeline::analyse(workspace, console, |analysed, console| {
        let (audit, gated) =
            console.with_progress(|progress| analysed.check(&gate, &others, Watch { progress, stop: &|| false }));
        console.stage("audit");
        let Analysed { frames, selection, .. } = analysed;
        let summary = Summary {
            audit: (job.checks() && (programs.is_empty() || selection.classes().next().is_some()))
                .then(|| AuditSummary::new(frames, &selection, &audit)),
            hint: gated
                .findings
                .iter()
                .any(|own| matches!(own.rule, Rule::UnknownClass | Rule::Unproved))
                .then(|| hint::unknown_classes(frames.system, &check.paths, &check.input))
                .flatten(),
            hidden: audit.outcomes.iter().map(|outcome| outcome.hidden).sum(),
            ..Summary::new(frames, &selection, &gated.findings)
        };
        let patches = match check.format {
            CheckFormat::Html => suggestion::patches(frames, &selection, &gated.findings, console),
            _ => Vec::new(),
        };
        let audited = report::Audited { frames, rows: &audit.rows, blamed: &audit.blamed, patches: &patches };
        let report = Report { audited: Some(&audited), ..Report::new(check.format, &check.gating, frames.project) };
        report.finish(gated, with_programs(summary), console)
    })
}
