//! Reads and writes the baseline of a `check`.

use std::path::Path;

use super::arguments::Check;
use super::{Console, Failure, files};
use crate::audit::{Finding, Rule};
use crate::gate::Baseline;
use crate::project::{self, Project};
use crate::report::{counted, printable};

/// The baseline to start from. Its text joins the project, so that findings can point into it.
pub(super) fn load(check: &Check, project: &mut Project) -> Result<Baseline, Box<Finding>> {
    let path = match &check.gating.write_baseline {
        // What is there is read first, so that a newer baseline or some other file is never lost.
        Some(path) => Some(path).filter(|path| path.metadata().is_ok_and(|file| file.is_file() && file.len() > 0)),
        None => check.gating.baseline.as_ref().filter(|_| !check.gating.no_baseline),
    };
    let Some(path) = path else { return Ok(Baseline::default()) };
    let source = project::read(path).map_err(|cause| {
        let message = format!("cannot read the baseline `{}`: {cause}", path.display());
        let help = (!path.exists()).then(|| "create it with `--write-baseline`".into());
        Finding { help, ..Finding::new(Rule::InputError, path.display().to_string(), None, message) }
    })?;
    let file = project.add_source(source);
    Baseline::parse(project, file)
}

pub(super) fn write(path: &Path, renewed: Option<&Baseline>, console: &mut Console) -> Result<(), Failure> {
    let shown = printable(&path.display().to_string());
    let baseline = renewed.ok_or_else(|| format!("`{shown}` was not written, since part of the input is in error"))?;
    files::write_report(path, baseline.text().as_bytes())?;
    console.log(&format!("wrote {} to `{shown}`\n", counted(baseline.len(), "entry")));
    Ok(())
}
