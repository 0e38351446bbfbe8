//! `check` and `alias` on `.more` files.

use std::path::Path;

use super::arguments::{Alias, AliasFormat};
use super::{Console, Exit, Failure, pipeline};
use crate::audit::Finding;
use crate::base::FileId;
use crate::project::{self, Project, Role};
use crate::{more, report};

/// Takes the `.more` files out of a project's Eiffel inputs, and gives those to report on.
pub(super) fn take_files(project: &mut Project) -> Vec<FileId> {
    let sources = &project.sources;
    let taken =
        project.inputs.extract_if(.., |input| project::has_extension(&sources[input.file.index()].path, "more"));
    taken.filter(|input| input.role == Role::Reported).map(|input| input.file).collect()
}

pub(super) fn findings(project: &Project, file: FileId, syntax_only: bool, console: &mut Console) -> Vec<Finding> {
    let source = project.source(file);
    let outcome = match more::parse(&source.text) {
        Err(error) => return vec![Finding::of_malformed(source, file, error)],
        Ok(_) if syntax_only => return Vec::new(),
        Ok(program) => more::analyse(&program, None),
    };
    if outcome.has_merged {
        let path = source.display_path();
        console.log(&format!("note: configurations were merged past a limit, so warnings may be false, in {path:?}\n"));
    }
    outcome.warnings.iter().map(|warning| Finding::of_warning(source, file, &outcome, warning)).collect()
}

pub(super) fn alias(path: &Path, alias: &Alias, console: &mut Console) -> Result<Exit, Failure> {
    if alias.given.is_some() || alias.must || alias.trace {
        return Err("--given, --must and --trace do not apply to a .more file".into());
    }
    let mut project = Project::default();
    let file = project.add_source(pipeline::read_alone(path)?);
    let source = project.source(file);
    let program = match more::parse(&source.text) {
        Ok(program) => program,
        Err(error) => {
            console.log_fatal(&project, &[Finding::of_malformed(source, file, error)]);
            return Ok(Exit::Incomplete);
        }
    };
    let start = |line: usize| {
        let start = line.checked_sub(1).and_then(|at| source.line_starts().get(at));
        start.copied().ok_or_else(|| format!("`{}` has no line {line}", path.display()))
    };
    let outcome = more::analyse(&program, alias.line.map(start).transpose()?);
    let verdict = alias.query.as_ref().map(|query| more::ask(&program, &outcome, query)).transpose()?;
    let views = &more::views(&program, &outcome);
    let distribution = report::Distribution { views, has_merged: outcome.has_merged, verdict };
    console.print(match alias.format {
        AliasFormat::Text => distribution.text(),
        AliasFormat::Json => distribution.json(),
        AliasFormat::Dot => report::dot(&more::groups(views)),
        AliasFormat::Svg => report::svg(&more::groups(views)),
    })?;
    Ok(Exit::Clean)
}
