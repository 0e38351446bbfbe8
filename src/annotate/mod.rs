//! Writes frames back into the sources.
//!
//! Imports `audit` and the stages before it. It plans clauses until the audit accepts them, and
//! gives each file's new text. It writes no file.

mod assertions;
mod autoproof;
mod layout;
mod lists;
mod note;
mod only;
mod patch;

use std::collections::{BTreeMap, BTreeSet};

use crate::audit::{Auditor, Finding, Rule};
use crate::base::{FileId, Span};
use crate::effects::Progress;
use crate::frames::{Dialect, Frames, Overlay, Selection};
use crate::syntax::ast;
use crate::system::FeatureId;

#[derive(Clone, Copy, Default)]
pub(crate) struct Options {
    /// Remove the items that no implementation can change.
    pub prune: bool,
    /// Give impure functions a clause.
    pub bless_queries: bool,
}

impl Options {
    /// Whether the items that a rule finds fault with are taken out.
    fn drops(self, rule: Rule) -> bool {
        rule == Rule::UnknownName || (rule == Rule::UnnecessaryModifies && self.prune)
    }
}

/// Replaces a span, which may be empty.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Edit {
    span: Span,
    text: String,
}

impl Edit {
    fn at(offset: u32, text: String) -> Self {
        Self { span: Span { start: offset, end: offset }, text }
    }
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
    let system = frames.system;
    frames.engine.prepare(&selection.routines(system, false), progress);
    let lists::Plan { overlay, assumptions, mut notices } = lists::plan(frames, selection, options);
    let (mut edits, more) = autoproof::plan(&Auditor { frames, selection, overlay: &Overlay::default() }, options);
    notices.extend(more);
    for (&feature, items) in &overlay {
        let mark = note::mark(assumptions.get(&feature).map_or(&[], Vec::as_slice));
        let write =
            if frames.dialect(system.feature(feature).class) == Dialect::Only { only::edits } else { note::edits };
        edits.extend(
            write(frames, feature, items, &mark).into_iter().map(|edit| (system.feature_place(feature).file, edit)),
        );
    }
    let malformed =
        notices.iter().filter_map(|notice| if let Notice::Malformed(finding) = notice { finding.place } else { None });
    let malformed: BTreeSet<FileId> = malformed.map(|place| place.file).collect();
    let mut by_file: BTreeMap<FileId, Vec<Edit>> = BTreeMap::new();
    edits
        .into_iter()
        .filter(|(file, _)| !malformed.contains(file))
        .for_each(|(file, edit)| by_file.entry(file).or_default().push(edit));
    let files = by_file
        .into_iter()
        .map(|(file, edits)| AnnotatedFile { file, text: apply(&frames.project.source(file).text, edits) });
    Annotated { files: files.filter(|own| own.text != frames.project.source(own.file).text).collect(), notices }
}

/// An external routine's clause is the user's word on it, and nothing here knows better.
fn is_editable(auditor: &Auditor, feature: FeatureId) -> bool {
    let (system, origin) = (auditor.frames.system, auditor.frames.system.feature(feature));
    let has_text = system.routine(feature).is_some_and(|routine| !matches!(routine.body, ast::Body::External { .. }));
    has_text && system.is_routine(feature) && auditor.selection.has(origin.class, origin.name.name)
}

fn apply(text: &str, mut edits: Vec<Edit>) -> String {
    // Synonyms share a text, and so give the same edits.
    edits.sort_by_key(|edit| edit.span);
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
