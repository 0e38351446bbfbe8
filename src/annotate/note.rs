//! The edits that give a routine a `modify:` note.

use super::layout::{Layout, revision, width};
use super::{Edit, Options, commented};
use crate::base::{Map, Set, Span};
use crate::effects::Assumptions;
use crate::frames::{Frames, WrittenItem};
use crate::syntax::ast;
use crate::syntax::notation::{MODIFY_TAGS, NOTHING};
use crate::system::FeatureId;

/// Opens the comment on a frame that rests on trust.
pub(super) const MARK: &str = "-- eiframe assumes:";
pub(super) const MAX_COLUMNS: usize = 100;

/// The assumptions that a clause's comment lists.
#[derive(Default)]
pub(super) struct Mark(Vec<String>);

impl Mark {
    pub(super) fn of(assumptions: &Assumptions) -> Self {
        let assumptions = assumptions.first(Assumptions::SHOWN + 1).into_iter();
        // Only ASCII is sure to exist in the file's encoding, and a control character could end the comment.
        Self(
            assumptions
                .map(|assumption| assumption.to_string().replace(|c: char| !c.is_ascii() || c.is_control(), "?"))
                .collect(),
        )
    }

    fn listing(&self, count: usize) -> String {
        format!("{MARK} {}{}", self.0[..count].join(", "), if self.0.len() > count { ", ..." } else { "" })
    }

    fn is_said_by(&self, comment: &str) -> bool {
        (1..=self.0.len()).any(|count| self.listing(count) == comment)
    }

    /// With as many assumptions as fit after `column`, if one does.
    fn fitted(&self, column: usize) -> Option<String> {
        (1..=self.0.len().min(3)).rev().map(|count| self.listing(count)).find(|text| column + text.len() <= MAX_COLUMNS)
    }

    /// For the end of a line of any length; empty if nothing is assumed.
    pub(super) fn short(&self) -> String {
        if self.0.is_empty() {
            String::new()
        } else {
            format!(" {}", self.fitted(0).unwrap_or_else(|| self.listing(1)))
        }
    }
}

/// Text that goes on to a new line where it would pass the last column.
pub(super) struct Lines {
    pub text: String,
    column: usize,
    /// A line end and the indentation after it.
    line_break: String,
}

impl Lines {
    pub(super) fn new(column: usize, newline: &str, indent: &str) -> Self {
        Self { text: String::new(), column, line_break: format!("{newline}{indent}") }
    }

    fn indent(&self) -> usize {
        width(self.line_break.trim_start_matches(['\r', '\n']))
    }

    /// The first item needs no space before it, and each needs room for its comma.
    pub(super) fn list(mut self, items: &[String]) -> Self {
        for (index, item) in items.iter().enumerate() {
            let (separator, length) = (if index == 0 { "" } else { ", " }, item.chars().count());
            if self.column + separator.len() + length + 1 > MAX_COLUMNS
                && self.column > self.indent() + "modify: ".len()
            {
                self.text.extend([separator.trim_end(), &self.line_break, item]);
                self.column = self.indent() + length;
            } else {
                self.text.extend([separator, item]);
                self.column += separator.len() + length;
            }
        }
        self
    }

    /// The comment that is to follow, on this line or on the next.
    fn comment(&self, mark: &Mark) -> String {
        let on_next = mark.fitted(self.indent());
        match mark.fitted(self.column + 1) {
            _ if mark.0.is_empty() => String::new(),
            Some(text) if Some(&text) == on_next.as_ref() => format!(" {text}"),
            _ => format!("{}{}", self.line_break, on_next.unwrap_or_else(|| mark.listing(1))),
        }
    }
}

/// An item as Eiffel text.
pub(super) fn spelt(item: &WrittenItem) -> String {
    if !item.is_quoted {
        return item.text.to_string();
    }
    let escaped = |c: char| match c {
        '%' | '"' => format!("%{c}"),
        c if c.is_control() => format!("%/{}/", u32::from(c)),
        c => c.into(),
    };
    match item.text.contains(|c: char| c == '%' || c == '"' || c.is_control()) {
        true => format!("\"{}\"", item.text.chars().map(escaped).collect::<String>()),
        false => format!("\"{}\"", item.text),
    }
}

pub(super) fn edits(
    frames: &Frames,
    feature: FeatureId,
    items: &[WrittenItem],
    mark: &Mark,
    options: Options,
) -> Vec<Edit> {
    let (system, declaration) = (frames.system, frames.system.declaration(feature));
    let Some(routine) = system.routine(feature) else { return Vec::new() };
    let layout = Layout { source: frames.project.source(system.feature_place(feature).file) };
    let entries: Vec<&ast::Note> =
        routine.notes.iter().filter(|note| MODIFY_TAGS.contains(&note.tag.name.as_str())).collect();
    let values = || entries.iter().flat_map(|entry| &entry.values);
    let old: Map<_, &ast::NoteValue> = values().rev().map(|value| ((&*value.text, value.is_string), value)).collect();
    let new: Set<_> = items.iter().map(|item| (item.text.as_str(), item.is_quoted)).collect();
    let in_text = |item: &WrittenItem| old.get(&(item.text.as_str(), item.is_quoted)).map(|value| value.span);
    let spelling = |item: &WrittenItem| match in_text(item) {
        Some(span) => layout.source.slice(span).to_owned(),
        None => spelt(item),
    };
    let all: Vec<String> = if items.is_empty() { vec![NOTHING.into()] } else { items.iter().map(spelling).collect() };
    let Some(last) = entries.last() else {
        return vec![insertion(&layout, declaration, routine, "modify:", &all, mark)];
    };

    let added: Vec<String> = items.iter().filter(|item| in_text(item).is_none()).map(spelling).collect();
    let is_kept = |value: &ast::NoteValue| {
        new.contains(&(&*value.text, value.is_string)) || (added.is_empty() && &*value.text == NOTHING)
    };
    let is_long = |value: &ast::NoteValue| layout.column(value.span.end) > MAX_COLUMNS;
    let is_restated = options.rewrite && entries.len() == 1 && !layout.source.slice(last.span).contains("--");
    if added.is_empty() && values().all(is_kept) && !(is_restated && values().any(is_long)) {
        let is_stale = old_mark(&layout, last.span.end).is_some_and(|old| !mark.is_said_by(old));
        let renewed = (is_stale && options.renews_marks()).then(|| marking(&layout, last.span.end, &mark.short()));
        return renewed.flatten().into_iter().collect();
    }
    let (start, end) = (last.values.first().map_or(last.span.end, |first| first.span.start), last.span.end);
    let indent =
        format!("{}{}", layout.indent(last.span.start), layout.step(declaration, routine, routine.keywords.body.start));
    let lines = |column| Lines::new(column, layout.newline(end), &indent);
    let mut edits = Vec::new();
    let spans = |entry: &ast::Note| entry.values.iter().map(|value| value.span).collect::<Vec<_>>();
    let kept: Set<u32> = values().filter(|value| is_kept(value)).map(|value| value.span.start).collect();
    let is_kept_at = |span: Span| kept.contains(&span.start);
    let revise = |entry: &ast::Note, added: &str| revision(&layout, &spans(entry), is_kept_at, added, NOTHING);
    for entry in entries[..entries.len() - 1].iter().filter(|entry| !entry.values.iter().all(is_kept)) {
        let commented = commented::revision(&layout, &spans(entry), is_kept_at, &[], None);
        edits.extend(commented.map_or_else(|| revise(entry, ""), |edit| vec![edit]));
    }
    let own_line = (!mark.0.is_empty()).then(|| mark.short().trim_start().to_owned());
    if let Some(edit) = commented::revision(&layout, &spans(last), is_kept_at, &added, own_line) {
        edits.push(edit);
        return edits;
    }
    let written = if is_restated || !last.values.iter().any(is_kept) {
        let list = lines(layout.column(start)).list(if entries.len() == 1 || added.is_empty() { &all } else { &added });
        edits.push(Edit { span: Span { start, end }, text: list.text.clone() });
        list
    } else {
        let list = lines(layout.column(end) + if added.is_empty() { 0 } else { ", ".len() }).list(&added);
        edits.extend(revise(last, &list.text));
        list
    };
    edits.extend(marking(&layout, end, &written.comment(mark)));
    edits.retain(|edit| layout.source.slice(edit.span) != edit.text);
    edits
}

/// The comment that an earlier run left after a clause that ends at `end`.
fn old_mark<'a>(layout: &Layout<'a>, end: u32) -> Option<&'a str> {
    let [rest, next] = [end, layout.line(end).end].map(|at| layout.source.slice(layout.rest_of_line(at)).trim());
    let mark = rest.find(MARK).map(|at| &rest[at..]).or(next.starts_with(MARK).then_some(next));
    mark.filter(|_| layout.ends_line(end))
}

/// Puts `comment` after a clause that ends at `end`, in place of the one that an earlier run left.
fn marking(layout: &Layout, end: u32, comment: &str) -> Option<Edit> {
    let rest = layout.rest_of_line(end);
    if !layout.ends_line(end) {
        return (!comment.is_empty()).then(|| Edit::at(end, layout.inline_end(end, comment)));
    }
    let next = layout.rest_of_line(layout.line(end).end);
    let start = match layout.source.slice(rest).find(MARK) {
        Some(at) => end + layout.source.slice(rest)[..at].trim_end().len() as u32,
        None => rest.end,
    };
    let end = if layout.source.slice(next).trim_start().starts_with(MARK) { next.end } else { rest.end };
    Some(Edit { span: Span { start, end }, text: comment.into() })
}

/// A new entry: after the routine's other notes, or else in a new `note` before its first keyword.
pub(super) fn insertion(
    layout: &Layout,
    feature: &ast::Feature,
    routine: &ast::Routine,
    tag: &str,
    values: &[String],
    mark: &Mark,
) -> Edit {
    let keywords = &routine.keywords;
    let next = keywords.obsolete.or(keywords.require).or(keywords.local).unwrap_or(keywords.body).start;
    let (newline, note) = (layout.newline(next), layout.note_keyword());
    let (indent, step) = (layout.indent(next), layout.step(feature, routine, next));
    if !layout.starts_line(next) {
        let opening = if keywords.note.is_some() { format!("{tag} ") } else { format!("{note} {tag} ") };
        let list =
            Lines::new(layout.column(next) + opening.len(), newline, &format!("{indent}{step}{step}")).list(values);
        let (comment, rest) = (list.comment(mark), width(layout.source.slice(layout.rest_of_line(next))));
        let end = match comment.is_empty() && list.column + 1 + rest > MAX_COLUMNS {
            true => format!("{newline}{indent}{step}"),
            false => layout.inline_end(next, &comment),
        };
        let space = if list.text.starts_with(['\r', '\n']) { opening.trim_end() } else { &opening };
        return Edit::at(next, format!("{space}{}{end}", list.text));
    }
    let (opening, indent) =
        match (keywords.note, routine.notes.last().filter(|last| layout.starts_line(last.span.start))) {
            (Some(_), Some(last)) => (String::new(), layout.indent(last.span.start).to_owned()),
            (Some(_), None) => (String::new(), format!("{indent}{step}")),
            (None, _) => (format!("{indent}{note}{newline}"), format!("{indent}{step}")),
        };
    let list = Lines::new(width(&indent) + tag.len() + 1, newline, &format!("{indent}{step}")).list(values);
    Edit::at(layout.line(next).start, format!("{opening}{indent}{tag} {}{}{newline}", list.text, list.comment(mark)))
}
