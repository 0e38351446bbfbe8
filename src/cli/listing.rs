//! `eiframe files`.

use super::arguments::{Files, Format};
use super::{Console, Exit, Failure, pipeline};
use crate::audit::Finding;
use crate::report::{self, Listing};
use crate::{project, system};

pub(super) fn run(files: &Files, console: &mut Console) -> Result<Exit, Failure> {
    let parsed = pipeline::parse(pipeline::load(&files.paths, &files.input), console);
    let project = &parsed.project;
    let shadowed = system::shadowed(project, &parsed.classes);
    let mut findings = parsed.findings();
    findings.extend(shadowed.iter().filter_map(|class| class.problem(project)).map(|p| Finding::of_problem(&p)));
    report::sort(project, &mut findings);
    let listing = Listing::new(project, &parsed.classes, &shadowed, project::omitted_files(project));
    match files.format {
        Format::Text => {
            console.log_findings(project, &findings);
            console.print(listing.text())?;
        }
        Format::Json => {
            console.log_fatal(project, &findings);
            console.print(listing.json(project, &findings))?;
        }
    }
    Ok(pipeline::completeness(&findings))
}
