//! Writes frames back into the sources.
//!
//! Imports `audit` and the stages before it. It plans clauses until the audit accepts them, audits the
//! new texts as `check` would, and gives them. It writes no file.

mod assertions;
mod atoms;
mod autoproof;
mod commented;
mod drafts;
mod group_note;
mod grouping;
mod kept;
mod layout;
mod lists;
mod needs;
mod note;
mod only;
mod own_groups;
mod patch;
mod remarks;
mod sharing;
mod verify;

use std::collections::{BTreeMap, BTreeSet};

use crate::audit::{Auditor, Finding, Rule};
use crate::base::{FileId, Name, Order, Place, Set, Span};
use crate::effects::Progress;
use crate::frames::{Dialect, Frames, Overlay, Selection};
use crate::syntax::ast;
use crate::system::{ClassId, FeatureId};
pub(crate) use remarks::{hide, silence};

/// Each attempt leaves out the clauses that the last got wrong. If the last is wrong too, nothing is written.
const MAX_ATTEMPTS: usize = 8;

#[derive(Clone, Copy, Default)]
pub(crate) struct Options {
    /// Remove the items that no implementation can change.
    pub prune: bool,
    /// Give impure functions a clause.
    pub bless_queries: bool,
    /// Restate the locations of the clauses that are there.
    pub rewrite: bool,
    /// With `prune`: remove just this item.
    pub item: Option<Place>,
    /// Remove nothing of the user's.
    pub keeps_items: bool,
}

impl Options {
    /// For a system that lacks some of its classes, any of which may need an item that seems unnecessary or misspelt.
    pub(crate) fn only_adding(self) -> Self {
        Self { prune: false, rewrite: false, keeps_items: true, ..self }
    }

    /// Whether the comment on a clause that stays is brought up to date.
    fn renews_marks(self) -> bool {
        self.prune || self.rewrite
    }

    /// Whether the item that a finding is about is taken out.
    fn drops(self, finding: &Finding) -> bool {
        let is_chosen = self.item.is_none() || self.item == finding.clause;
        match finding.rule {
            Rule::UnknownName => is_chosen && !self.keeps_items,
            Rule::UnnecessaryModifies => is_chosen && self.prune,
            _ => false,
        }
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
    /// The clause that was planned has this fault, and so is not written.
    LeftOut(Finding),
    /// It is a query's side effect, which is declared only on request.
    Impure(Finding),
    Malformed(Finding),
}

/// One run: what it may edit, and what its clauses must allow.
struct Job<'a> {
    frames: &'a Frames<'a>,
    selection: &'a Selection,
    /// The selection with its heirs, whose redefinitions its clauses bind.
    bound: Selection,
    options: Options,
    /// The routines whose text is to stay as it is.
    refused: BTreeSet<FeatureId>,
    /// The files that are to stay as they are.
    untouched: Set<FileId>,
    own_groups: own_groups::OwnGroups<'a>,
    /// The members of groups that name nothing, if items may be removed.
    unknown_members: Vec<Place>,
}

/// New texts, and the routines that they differ in.
#[derive(Default)]
struct Attempt {
    files: Vec<AnnotatedFile>,
    edited: BTreeSet<FeatureId>,
}

pub(crate) fn annotate(frames: &Frames, selection: &Selection, options: Options, progress: Progress) -> Annotated {
    frames.remember_answers();
    let (bound, overlay) = (selection.with_heirs(frames.system), Overlay::default());
    let auditor = Auditor::new(frames, &bound, &overlay);
    let mut before = auditor.prepared_clause_findings(progress);
    let malformed: Vec<Finding> = before.iter().filter(|finding| finding.rule == Rule::SyntaxError).cloned().collect();
    before.extend(auditor.misgrouped());
    let files = before
        .iter()
        .filter(|finding| finding.rule == Rule::SyntaxError)
        .filter_map(|finding| Some(finding.place?.file));
    let read_only = frames.project.inputs.iter().filter(|input| input.marks.is_read_only).map(|input| input.file);
    let unknown = before.iter().filter(|finding| finding.routine.is_none() && options.drops(finding));
    let mut job = Job {
        frames,
        selection,
        bound,
        options,
        refused: BTreeSet::new(),
        untouched: files.chain(read_only).collect(),
        own_groups: own_groups::OwnGroups::new(frames),
        unknown_members: unknown.filter_map(|finding| finding.place).collect(),
    };
    let mut notices: Vec<Notice> = malformed.into_iter().map(Notice::Malformed).collect();
    for _ in 0..MAX_ATTEMPTS {
        let attempt = job.attempt(&before);
        let verdict = verify::verify(&job, &attempt, &before);
        if verdict.wrong.is_empty() {
            notices.extend(verdict.notices);
            return Annotated { files: attempt.files, notices };
        }
        for (feature, finding) in verdict.wrong {
            job.refused.extend(frames.system.synonyms(feature));
            notices.push(Notice::LeftOut(finding));
        }
    }
    Annotated { files: Vec::new(), notices }
}

impl Job<'_> {
    /// `before` are the findings about the clauses that are there.
    fn attempt(&self, before: &[Finding]) -> Attempt {
        let (frames, system) = (self.frames, self.frames.system);
        let (plan, grouped) = self.lists(before);
        let mut edits = autoproof::plan(self, before);
        let planned = plan
            .overlay
            .iter()
            .filter(|clause| !system.synonyms(*clause.0).any(|synonym| grouped.clauses.contains_key(&synonym)));
        for (&feature, items) in planned.chain(&grouped.clauses) {
            let mark = note::Mark::of(&plan.doubts(system, feature));
            let clause_edits = match frames.dialect(system.feature(feature).class) {
                Dialect::Only => only::edits(frames, feature, items, &mark),
                _ => note::edits(frames, feature, items, &mark, self.options),
            };
            edits.extend(clause_edits.into_iter().map(|edit| (feature, edit)));
        }
        let (mut by_file, mut edited): (BTreeMap<FileId, Vec<Edit>>, BTreeSet<FeatureId>) = Default::default();
        for (feature, edit) in edits {
            by_file.entry(system.feature_place(feature).file).or_default().push(edit);
            edited.extend(system.synonyms(feature));
        }
        for (class, edit) in grouped.edits {
            by_file.entry(system.class(class).file).or_default().push(edit);
        }
        edited.extend(grouped.affected.into_iter().flat_map(|feature| system.synonyms(feature)));
        let files = by_file
            .into_iter()
            .map(|(file, edits)| AnnotatedFile { file, text: apply(&frames.project.source(file).text, edits) });
        Attempt {
            files: files
                .filter(|edited_file| edited_file.text != frames.project.source(edited_file.file).text)
                .collect(),
            edited,
        }
    }

    /// A later run answers for each clause that names a kept group. So this one does for those that it gives one.
    fn lists(&self, before: &[Finding]) -> (drafts::Drafts, grouping::Grouped) {
        let mut adopted = BTreeSet::new();
        loop {
            let plan = lists::plan(self, before, &adopted);
            let (grouped, count) = (grouping::plan(self, &plan), adopted.len());
            adopted.extend(grouped.users.iter().filter(|&&user| !plan.is_ours(self.frames.system, user)));
            if adopted.len() == count {
                return (plan, grouped);
            }
        }
    }

    fn may_edit_class(&self, class: ClassId) -> bool {
        let (system, selection) = (self.frames.system, self.selection);
        let is_selected = selection.has(class, Name::default())
            || system.features_of(class).any(|feature| selection.has(class, system.feature(feature).name.name));
        is_selected && !self.untouched.contains(&system.class(class).file)
    }

    /// The clause of an external or unimplemented routine is the user's word on it, and frames rest on that.
    fn is_editable(&self, feature: FeatureId) -> bool {
        let (system, origin) = (self.frames.system, self.frames.system.feature(feature));
        system
            .routine(feature)
            .is_some_and(|routine| !matches!(routine.body, ast::Body::External { .. } | ast::Body::Broken))
            && system.is_routine(feature)
            && self.selection.has(origin.class, origin.name.name)
            && !self.refused.contains(&feature)
            && !self.untouched.contains(&system.feature_place(feature).file)
            && system.is_implemented(feature)
            // Its callers rest on its clause, which is a person's word.
            && !self.frames.program.trust.has(feature)
    }
}

fn apply(text: &str, mut edits: Vec<Edit>) -> String {
    // Synonyms share a text, and so give the same edits.
    edits.order_by_key(|edit| edit.span);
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
