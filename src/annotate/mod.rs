//! Writes frames back into the sources.
//!
//! Imports `audit` and the stages before it. It plans clauses until the audit accepts them, and
//! gives each file's new text. It writes no file.

mod layout;
mod note;
mod patch;
mod plan;

use std::collections::BTreeMap;

use crate::audit::Finding;
use crate::base::{FileId, Span};
use crate::effects::Progress;
use crate::frames::{Frames, Selection};

#[derive(Clone, Copy, Default)]
pub(crate) struct Options {
    /// Remove the items that no implementation can change.
    pub prune: bool,
    /// Give impure functions a clause.
    pub bless_queries: bool,
}

/// Replaces a span, which may be empty.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Edit {
    span: Span,
    text: String,
}

pub(crate) struct AnnotatedFile {
    pub file: FileId,
    pub text: String,
}

pub(crate) struct Annotated {
    pub files: Vec<AnnotatedFile>,
    pub notices: Vec<Notice>,
}

/// A fault that the new clauses leave.
pub(crate) enum Notice {
    /// No clause that may be edited can say it.
    Inexpressible(Finding),
    /// It is a query's side effect, which is declared only on request.
    Impure(Finding),
    Malformed(Finding),
}

pub(crate) fn annotate(frames: &Frames, selection: &Selection, options: Options, progress: Progress) -> Annotated {
    let plan = plan::plan(frames, selection, options, progress);
    let mut edits: BTreeMap<FileId, Vec<Edit>> = BTreeMap::new();
    for (&feature, items) in &plan.overlay {
        let file = frames.system.feature_place(feature).file;
        let assumptions = plan.assumptions.get(&feature).map_or(&[][..], Vec::as_slice);
        edits.entry(file).or_default().extend(note::edits(frames, feature, items, assumptions));
    }
    let files = edits
        .into_iter()
        .map(|(file, edits)| AnnotatedFile { file, text: apply(&frames.project.source(file).text, edits) });
    Annotated {
        files: files.filter(|own| own.text != frames.project.source(own.file).text).collect(),
        notices: plan.notices,
    }
}

fn apply(text: &str, mut edits: Vec<Edit>) -> String {
    // Synonyms share a text, and so give the same edits.
    edits.sort();
    edits.dedup();
    let (mut result, mut done) = (String::with_capacity(text.len() + 1024), 0);
    for edit in edits {
        if let Some(kept) = text.get(done..edit.span.start as usize) {
            result.extend([kept, &edit.text]);
            done = edit.span.end as usize;
        }
    }
    result + text.get(done..).unwrap_or_default()
}
