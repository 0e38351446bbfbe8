//! `eiframe infer`.

use rayon::prelude::*;

use super::arguments::{Format, Infer};
use super::pipeline::{self, Analysed};
use super::{Console, Exit, Failure};
use crate::frames::EntryAliasing;
use crate::report::{self, Inferred, Summary};

pub(super) fn run(infer: &Infer, console: &mut Console) -> Result<Exit, Failure> {
    let parsed = pipeline::parse(pipeline::load(&infer.paths, &infer.input), console);
    parsed.analyse(&infer.input, console, |analysed, console| {
        let Analysed { frames, selection, findings } = &analysed;
        let mut routines = frames_of(&analysed, infer.flat, console);
        if infer.expressions {
            routines.par_iter_mut().for_each(|routine| {
                routine.expressions = Some(EntryAliasing::new(frames, routine.class, routine.member).expressions());
            });
            console.stage("expressions");
        }
        let hidden = routines.iter().map(|routine| routine.frame.hidden.len()).sum();
        match infer.format {
            Format::Text => {
                console.log_findings(frames.project, findings);
                console.print(report::text_frames(frames, &routines))?;
                if hidden > 0 && !infer.input.full {
                    console.log(&format!("{} hidden; --no-hiding shows them\n", report::counted(hidden, "write")));
                }
            }
            Format::Json => {
                console.log_fatal(frames.project, findings);
                console.print(report::json_frames(
                    frames,
                    &routines,
                    findings,
                    &Summary { hidden, ..Summary::new(frames, selection, findings) },
                ))?;
            }
        }
        Ok(pipeline::completeness(findings))
    })
}

/// The frames of the selected routines.
pub(super) fn frames_of<'a>(analysed: &Analysed<'a>, flat: bool, console: &mut Console) -> Vec<Inferred<'a>> {
    let frames = analysed.frames;
    let routines = analysed.selection.routines(frames.system, flat);
    console.with_progress(|progress| frames.engine.prepare(&routines, progress));
    console.stage("effects");
    let inferred = routines
        .into_par_iter()
        .with_max_len(16)
        .map(|(class, member)| Inferred { class, member, frame: frames.frame(class, member), expressions: None })
        .collect();
    console.stage("frames");
    inferred
}
