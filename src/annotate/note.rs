//! The edits that give a routine a `modify:` note.

use super::Edit;
use super::layout::Layout;
use crate::base::Span;
use crate::frames::{Frames, WrittenItem};
use crate::ir::Assumption;
use crate::syntax::ast;
use crate::syntax::notation::{MODIFY_TAGS, NOTHING};
use crate::system::FeatureId;

/// Opens the comment on a frame that rests on trust.
const MARK: &str = "-- eiframe assumes:";

pub(super) fn edits(
    frames: &Frames,
    feature: FeatureId,
    items: &[WrittenItem],
    assumptions: &[Assumption],
) -> Vec<Edit> {
    let system = frames.system;
    let Some(routine) = system.routine(feature) else { return Vec::new() };
    let layout = Layout { source: frames.project.source(system.feature_place(feature).file) };
    let entries: Vec<&ast::Note> =
        routine.notes.iter().filter(|note| MODIFY_TAGS.contains(&note.tag.name.as_str())).collect();
    let spelling = |item: &WrittenItem| match item.is_quoted {
        _ if item.is_in_text(routine) => layout.source.slice(item.place.span).to_owned(),
        true => format!("\"{}\"", item.text.replace('%', "%%").replace('"', "%\"")),
        false => item.text.clone(),
    };
    let Some(last) = entries.last() else {
        let list =
            if items.is_empty() { NOTHING.into() } else { items.iter().map(spelling).collect::<Vec<_>>().join(", ") };
        return vec![insertion(&layout, system.declaration(feature), routine, &format!("modify: {list}"), assumptions)];
    };
    let mut added: Vec<String> = items.iter().filter(|item| !item.is_in_text(routine)).map(spelling).collect();
    let mut edits = Vec::new();
    for entry in &entries {
        let added = if std::ptr::eq(*entry, *last) { std::mem::take(&mut added) } else { Vec::new() };
        edits.extend(revision(entry, |value| items.iter().any(|item| item.place.span == value.span), added));
    }
    let rest = layout.rest_of_line(last.span.end);
    if !edits.is_empty() && !assumptions.is_empty() && !layout.source.slice(rest).contains(MARK) {
        edits.push(match layout.ends_line(last.span.end) {
            true => Edit { span: Span { start: rest.end, ..rest }, text: mark(assumptions) },
            false => Edit {
                span: Span { end: rest.start, ..rest },
                text: mark(assumptions) + layout.newline(rest.start) + layout.indent(rest.start),
            },
        });
    }
    edits
}

pub(super) fn mark(assumptions: &[Assumption]) -> String {
    let listed: Vec<String> = assumptions.iter().take(3).map(ToString::to_string).collect();
    let more = if assumptions.len() > listed.len() { ", ..." } else { "" };
    // Only ASCII is sure to exist in the file's encoding, and a control character could end the comment.
    let text = format!(" {MARK} {}{more}", listed.join(", "));
    if assumptions.is_empty() { String::new() } else { text.replace(|c: char| !c.is_ascii() || c.is_control(), "?") }
}

/// Drops the values of an entry that are not kept, and appends new ones. What stands between kept values stays.
fn revision(entry: &ast::Note, is_kept: impl Fn(&ast::NoteValue) -> bool, added: Vec<String>) -> Vec<Edit> {
    let (Some(first), Some(last)) = (entry.values.first(), entry.values.last()) else { return Vec::new() };
    let Some(first_kept) = entry.values.iter().position(&is_kept) else {
        let is_same = added.is_empty() && entry.values.len() == 1 && &*first.text == NOTHING;
        let text = if added.is_empty() { NOTHING.into() } else { added.join(", ") };
        return if is_same { Vec::new() } else { vec![Edit { span: first.span.to(last.span), text }] };
    };
    let removal = |start, end| Edit { span: Span { start, end }, text: String::new() };
    let mut edits: Vec<Edit> =
        (first_kept > 0).then(|| removal(first.span.start, entry.values[first_kept].span.start)).into_iter().collect();
    let dropped = entry.values[first_kept..].windows(2).filter(|pair| !is_kept(&pair[1]));
    edits.extend(dropped.map(|pair| removal(pair[0].span.end, pair[1].span.end)));
    let text: String = added.iter().flat_map(|item| [", ", item]).collect();
    edits.extend((!text.is_empty()).then(|| Edit { span: Span { start: last.span.end, ..last.span }, text }));
    edits
}

/// A new entry: after the routine's other notes, or else in a new `note` before its first keyword.
fn insertion(
    layout: &Layout,
    feature: &ast::Feature,
    routine: &ast::Routine,
    entry: &str,
    assumptions: &[Assumption],
) -> Edit {
    let keywords = &routine.keywords;
    let next = keywords.obsolete.or(keywords.require).or(keywords.local).unwrap_or(keywords.body).start;
    let (newline, mark) = (layout.newline(next), mark(assumptions));
    let at = |offset, text| Edit { span: Span { start: offset, end: offset }, text };
    if !layout.starts_line(next) {
        let keyword = if keywords.note.is_some() { "" } else { "note " };
        let after = if mark.is_empty() { " ".into() } else { format!("{mark}{newline}{}\t", layout.indent(next)) };
        return at(next, format!("{keyword}{entry}{after}"));
    }
    let (indent, step) = (layout.indent(next), layout.step(feature, routine, next));
    let text = match (keywords.note, routine.notes.last().filter(|last| layout.starts_line(last.span.start))) {
        (Some(_), Some(last)) => format!("{}{entry}{mark}{newline}", layout.indent(last.span.start)),
        (Some(_), None) => format!("{indent}{step}{entry}{mark}{newline}"),
        (None, _) => format!("{indent}note{newline}{indent}{step}{entry}{mark}{newline}"),
    };
    at(layout.line(next).start, text)
}
