//! The edits that give a routine an `only` clause.

use super::assertions::{self, Part};
use super::layout::{Layout, revision};
use super::note::Mark;
use super::{Edit, commented};
use crate::base::Span;
use crate::frames::{Frames, WrittenItem};
use crate::system::FeatureId;

pub(super) fn edits(frames: &Frames, feature: FeatureId, items: &[WrittenItem], mark: &Mark) -> Vec<Edit> {
    let system = frames.system;
    let Some(routine) = system.routine(feature) else { return Vec::new() };
    let layout = Layout { source: frames.project.source(system.feature_place(feature).file) };
    let spans: Vec<Span> = routine.only.iter().flat_map(|only| &only.names).map(|name| name.span).collect();
    let added: Vec<String> =
        items.iter().filter(|item| !spans.contains(&item.place.span)).map(|item| item.text.to_string()).collect();
    let list = if added.is_empty() { String::new() } else { format!(" {}", added.join(", ")) };
    let is_kept = |span| items.iter().any(|item| item.place.span == span);
    match &routine.only {
        Some(_) if spans.is_empty() && added.is_empty() => Vec::new(),
        Some(only) if spans.is_empty() => vec![Edit::at(only.span.end, list)],
        Some(_) if added.is_empty() && spans.iter().copied().all(is_kept) => Vec::new(),
        Some(_) => commented::revision(&layout, &spans, is_kept, &added, None)
            .map_or_else(|| revision(&layout, &spans, is_kept, &added.join(", "), ""), |edit| vec![edit]),
        None => {
            let part =
                Part::Ensure { is_redeclared: !system.member(system.feature(feature).member).inherited.is_empty() };
            assertions::insertion(
                &layout,
                system.declaration(feature),
                routine,
                part,
                &[format!("only{list}")],
                &mark.short(),
            )
            .into_iter()
            .collect()
        }
    }
}
