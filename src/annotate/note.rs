//! The edits that give a routine a `modify:` note.

use super::Edit;
use super::layout::{Layout, revision};
use crate::frames::{Frames, WrittenItem};
use crate::ir::Assumption;
use crate::syntax::ast;
use crate::syntax::notation::{MODIFY_TAGS, NOTHING};
use crate::system::FeatureId;

/// Opens the comment on a frame that rests on trust.
const MARK: &str = "-- eiframe assumes:";

pub(super) fn edits(frames: &Frames, feature: FeatureId, items: &[WrittenItem], mark: &str) -> Vec<Edit> {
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
        return vec![insertion(&layout, system.declaration(feature), routine, &format!("modify: {list}"), mark)];
    };
    let added: Vec<String> = items.iter().filter(|item| !item.is_in_text(routine)).map(spelling).collect();
    let mut edits = Vec::new();
    for entry in &entries {
        let added = if std::ptr::eq(*entry, *last) { &added[..] } else { &[] };
        let is_kept = |span| {
            items.iter().any(|item| item.place.span == span)
                || (added.is_empty() && layout.source.slice(span).eq_ignore_ascii_case(NOTHING))
        };
        edits.extend(revision(
            &entry.values.iter().map(|value| value.span).collect::<Vec<_>>(),
            is_kept,
            added,
            NOTHING,
        ));
    }
    let rest = layout.rest_of_line(last.span.end);
    if !edits.is_empty() && !mark.is_empty() && !layout.source.slice(rest).contains(MARK) {
        edits.push(match layout.ends_line(rest.start) {
            true => Edit::at(rest.end, mark.into()),
            false => Edit::at(rest.start, layout.inline_end(rest.start, mark)),
        });
    }
    edits
}

/// The comment on a frame that rests on these assumptions; empty if there are none.
pub(super) fn mark(assumptions: &[Assumption]) -> String {
    let listed: Vec<String> = assumptions.iter().take(3).map(ToString::to_string).collect();
    let more = if assumptions.len() > listed.len() { ", ..." } else { "" };
    // Only ASCII is sure to exist in the file's encoding, and a control character could end the comment.
    let text = format!(" {MARK} {}{more}", listed.join(", "));
    if assumptions.is_empty() { String::new() } else { text.replace(|c: char| !c.is_ascii() || c.is_control(), "?") }
}

/// A new entry: after the routine's other notes, or else in a new `note` before its first keyword.
pub(super) fn insertion(
    layout: &Layout,
    feature: &ast::Feature,
    routine: &ast::Routine,
    entry: &str,
    mark: &str,
) -> Edit {
    let keywords = &routine.keywords;
    let next = keywords.obsolete.or(keywords.require).or(keywords.local).unwrap_or(keywords.body).start;
    let (newline, note) = (layout.newline(next), layout.note_keyword());
    if !layout.starts_line(next) {
        let keyword = if keywords.note.is_some() { String::new() } else { format!("{note} ") };

        return Edit::at(next, format!("{keyword}{entry}{}", layout.inline_end(next, mark)));
    }
    let (indent, step) = (layout.indent(next), layout.step(feature, routine, next));
    let text = match (keywords.note, routine.notes.last().filter(|last| layout.starts_line(last.span.start))) {
        (Some(_), Some(last)) => format!("{}{entry}{mark}{newline}", layout.indent(last.span.start)),
        (Some(_), None) => format!("{indent}{step}{entry}{mark}{newline}"),
        (None, _) => format!("{indent}{note}{newline}{indent}{step}{entry}{mark}{newline}"),
    };
    Edit::at(layout.line(next).start, text)
}
