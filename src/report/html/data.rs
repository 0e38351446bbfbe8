//! What the page's script reads. Each text, file and tail of a call chain is stored once, and named by its position.

use serde::Serialize;

use crate::audit::Finding;
use crate::base::{FileId, Map, Place};
use crate::frames::{Frames, TraceStep};
use crate::project::Project;
use crate::report::Position;
use crate::system::FeatureId;

/// A routine's locations after these have no chain, which would make a large system's page too big to open.
pub(super) const MAX_CHAINS: usize = 12;

pub(super) type Text = usize;

/// A file, then the line and column of the start and of just after the end.
pub(super) type Range = [usize; 5];

/// A place, a message, and the next step.
type Step = (Range, Text, Option<usize>);

/// A text, how it is marked, and the first step of its chain.
pub(super) type Item = (Text, Mark, Option<usize>);

#[derive(Clone, Copy, PartialEq, Serialize)]
pub(super) enum Mark {
    #[serde(rename = "")]
    Plain,
    #[serde(rename = "+")]
    Extra,
    #[serde(rename = "-")]
    Gone,
    #[serde(rename = "?")]
    Undecided,
}

#[derive(Default, Serialize)]
pub(super) struct Page<'a> {
    pub title: &'static str,
    pub summary: Vec<String>,
    pub columns: [&'static str; 2],
    pub statuses: Vec<&'static str>,
    pub routines: Vec<Routine>,
    /// Those about no routine.
    pub notes: Vec<Note>,
    pub files: Vec<File<'a>>,
    texts: Vec<String>,
    steps: Vec<Step>,
    #[serde(skip)]
    known: Known,
}

#[derive(Default)]
struct Known {
    texts: Map<String, Text>,
    steps: Map<Step, usize>,
    files: Map<(*const Project, FileId), usize>,
    /// A file that both sides of a comparison have alike.
    contents: Map<String, usize>,
}

#[derive(Serialize)]
pub(super) struct File<'a> {
    path: String,
    text: &'a str,
    #[serde(skip_serializing_if = "String::is_empty")]
    pub patch: String,
}

#[derive(Default, Serialize)]
pub(super) struct Routine {
    pub class: Text,
    pub name: Text,
    pub status: &'static str,
    pub at: Range,
    pub columns: [Vec<Item>; 2],
    /// What each column says if it has no item.
    pub empty: [Text; 2],
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub restores: Vec<Item>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub hidden: Vec<Item>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub assumes: Vec<Item>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<Note>,
    /// The other routines that hold its clauses, where a patch for it may apply.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub clauses: Vec<Range>,
}

/// A finding, or the cause of a change.
#[derive(Serialize)]
pub(super) struct Note {
    pub severity: &'static str,
    pub rule: &'static str,
    pub message: String,
    pub help: Option<String>,
    pub position: String,
    pub chain: Option<usize>,
}

impl<'a> Page<'a> {
    pub(super) fn new(
        title: &'static str,
        summary: Vec<String>,
        columns: [&'static str; 2],
        statuses: &[&'static str],
    ) -> Self {
        Self { title, summary, columns, statuses: statuses.to_vec(), ..Self::default() }
    }

    pub(super) fn text(&mut self, text: &str) -> Text {
        if let Some(&known) = self.known.texts.get(text) {
            return known;
        }
        self.known.texts.insert(text.to_owned(), self.texts.len());
        self.texts.push(text.to_owned());
        self.texts.len() - 1
    }

    pub(super) fn file(&mut self, project: &'a Project, file: FileId) -> usize {
        *self.known.files.entry((project, file)).or_insert_with(|| {
            let source = project.source(file);
            let path = source.display_path();
            if let Some(&same) = self.known.contents.get(&path).filter(|&&own| self.files[own].text == source.text) {
                return same;
            }
            self.known.contents.insert(path.clone(), self.files.len());
            self.files.push(File { path, text: &source.text, patch: String::new() });
            self.files.len() - 1
        })
    }

    fn range(&mut self, project: &'a Project, place: Place) -> Range {
        let [start, end] = [place.span.start, place.span.end].map(|at| project.source(place.file).position(at));
        [self.file(project, place.file), start.0, start.1, end.0, end.1]
    }

    /// The whole text of a feature.
    pub(super) fn extent(&mut self, frames: &Frames<'a>, feature: FeatureId) -> Range {
        let system = frames.system;
        self.range(frames.project, system.place(system.feature(feature).class, system.declaration(feature).span))
    }

    pub(super) fn chain(&mut self, project: &'a Project, trace: &[TraceStep]) -> Option<usize> {
        trace.iter().rev().fold(None, |next, step| {
            let step = (self.range(project, step.place), self.text(&step.message), next);
            Some(*self.known.steps.entry(step).or_insert_with(|| {
                self.steps.push(step);
                self.steps.len() - 1
            }))
        })
    }

    pub(super) fn note(&mut self, project: &'a Project, finding: &Finding) -> Note {
        let own = finding.place.map(|place| TraceStep { place, message: finding.rule.name().into() });
        Note {
            severity: finding.severity.as_str(),
            rule: finding.rule.name(),
            message: finding.message.clone(),
            help: finding.help.clone(),
            position: Position::of_finding(project, finding).to_string(),
            chain: self.chain(project, if finding.trace.is_empty() { own.as_slice() } else { &finding.trace }),
        }
    }
}
