//! `eiframe annotate`.

use super::arguments::Annotate;
use super::pipeline::{self, Analysed};
use super::{Console, Exit, Failure};
use crate::annotate::{self, Options};

pub(super) fn run(arguments: &Annotate, console: &mut Console) -> Result<Exit, Failure> {
    let parsed = pipeline::parse(pipeline::load(&arguments.paths, &arguments.input), console);
    parsed.analyse(&arguments.input, console, |Analysed { frames, selection, findings }, console| {
        console.log_findings(frames.project, &findings);
        let annotated =
            console.with_progress(|progress| annotate::annotate(frames, &selection, Options::default(), progress));
        console.stage("annotate");
        let diffs: Vec<Vec<u8>> = annotated
            .files
            .iter()
            .map(|file| file.diff(frames.project, &std::env::current_dir().unwrap_or_default()))
            .collect();
        console.print(diffs.concat())?;
        Ok(pipeline::completeness(&findings))
    })
}
