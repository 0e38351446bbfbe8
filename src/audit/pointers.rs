//! The findings of a `.more` file.

use super::{Finding, Rule, rules};
use crate::base::{FileId, Name, Place, Source};
use crate::more::{Malformed, Outcome, Warning};

impl Finding {
    pub(crate) fn of_malformed(source: &Source, file: FileId, error: Malformed) -> Self {
        Self::new(Rule::SyntaxError, source.display_path(), Some(Place { file, span: error.span }), error.message)
    }

    /// The file's name stands for the class, and the instruction is the subject, so that a baseline can hold it.
    pub(crate) fn of_warning(source: &Source, file: FileId, outcome: &Outcome, warning: &Warning) -> Self {
        let (rule, [fault, help]) = rules::about_pointers(warning.fault);
        let lines = source.slice(warning.span).split(['\n', '\r']).filter_map(|line| line.split("--").next());
        let instruction = lines.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ");
        let extent = match (warning.is_in_all, outcome.has_merged) {
            (true, _) => "every configuration",
            (false, false) => "some configurations",
            (false, true) => "some configurations, which were merged past a limit",
        };
        let message = format!("`{instruction}` {fault} (`{}`), in {extent}", warning.variables.join("`, `"));
        Self {
            class: Name::upper(&source.path.file_stem().unwrap_or_default().to_string_lossy()),
            help: Some(help.into()),
            ..Self::new(rule, instruction, Some(Place { file, span: warning.span }), message)
        }
    }
}
