//! Which features and class headers differ in their tokens.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::{Change, Side};
use crate::base::{Map, Name, Place, Span};
use crate::frames::Frames;
use crate::syntax::{self, ast};
use crate::system::{ClassId, FeatureId, System};

/// A class, and the name of a feature in its text. The empty name stands for the class's header.
pub(super) type Key = (Name, Name);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Edit {
    pub class: Name,
    /// Empty for a change to the class itself: its parents, or whether it is deferred or expanded.
    pub feature: Name,
    pub in_old: bool,
    pub in_new: bool,
    /// On the new side, if it is there.
    pub place: Place,
    /// Whether a caller could notice it: it is no mere change to a procedure whose frame stayed the same.
    pub(super) is_visible: bool,
}

impl Edit {
    pub(crate) fn verb(&self) -> &'static str {
        match (self.in_old, self.in_new) {
            (false, _) => "added",
            (_, false) => "removed",
            _ => "edited",
        }
    }
}

/// A system's classes by name. Of two with one name, the one in the earlier role is kept.
pub(super) struct Index(BTreeMap<Name, ClassId>);

impl Index {
    pub(super) fn new(system: &System) -> Self {
        let mut classes: Vec<ClassId> = system.class_ids().collect();
        classes.sort_by_key(|&class| std::cmp::Reverse((system.class(class).role, class)));
        let mut index = BTreeMap::new();
        index.extend(classes.into_iter().map(|class| (system.class(class).name, class)));
        Self(index)
    }

    pub(super) fn class(&self, name: Name) -> Option<ClassId> {
        self.0.get(&name).copied()
    }
}

pub(super) fn key(system: &System, feature: FeatureId) -> Key {
    let feature = system.feature(feature);
    (system.class(feature.class).name, feature.name.name)
}

/// The tokens of a feature that can bear on a frame.
pub(super) fn words(frames: &Frames, feature: FeatureId) -> Vec<String> {
    let (system, declaration) = (frames.system, frames.system.declaration(feature));
    let start = declaration.names.last().map_or(declaration.span.start, |name| name.ident.span.end);
    let mut spans = vec![Span { start, ..declaration.span }];
    // Where there is no body, the notes and the postcondition may stand in for it.
    let has_body = |routine: &&ast::Routine| matches!(routine.body, ast::Body::Do(_) | ast::Body::Once { .. });
    if let Some(ast::Routine { keywords: at, .. }) = system.routine(feature).filter(has_body) {
        spans = vec![
            Span { start, end: declaration.header_end },
            Span {
                start: at.require.or(at.local).unwrap_or(at.body).start,
                end: at.ensure.or(at.rescue).unwrap_or(at.end).start,
            },
        ];
        spans.extend(at.rescue.map(|rescue| rescue.to(at.end)));
    }
    let class = system.feature(feature).class;
    spans.into_iter().flat_map(|span| syntax::words(frames.project.text(system.place(class, span)))).collect()
}

fn header(system: &System, class: ClassId) -> Vec<String> {
    let own = system.class(class);
    let mut words = vec![format!("{:?} {}", own.kind, own.text.is_deferred)];
    words.extend(own.parents.iter().map(|parent| system.class(parent.class).name.to_string()));
    for parent in &own.text.parents {
        words.push(parent.conforms.to_string());
        words.extend(parent.renames.iter().map(|rename| format!("{} as {}", rename.old.name, rename.new.ident.name)));
        words.extend(parent.undefines.iter().map(|name| format!("undefine {}", name.name)));
        words.extend(parent.selects.iter().map(|name| format!("select {}", name.name)));
    }
    words
}

/// The parts of a class's text by name, each with its place and its words.
fn parts(side: &Side, class: Name) -> BTreeMap<Name, (Place, Vec<String>)> {
    let (system, Some(class)) = (side.frames.system, side.index.class(class)) else { return BTreeMap::new() };
    let part = |own| (key(system, own).1, (system.feature_place(own), words(side.frames, own)));
    let place = system.place(class, system.class(class).text.name.span);
    system.features_of(class).map(part).chain([(Name::default(), (place, header(system, class)))]).collect()
}

fn edits_in(old: &Side, new: &Side, class: Name) -> Vec<Edit> {
    let (before, after) = (parts(old, class), parts(new, class));
    let edit = |&feature: &Name| {
        let (before, after) = (before.get(&feature), after.get(&feature));
        let (in_old, in_new, place) = (before.is_some(), after.is_some(), after.or(before)?.0);
        let differs = before.map(|part| &part.1) != after.map(|part| &part.1);
        differs.then_some(Edit { class, feature, in_old, in_new, place, is_visible: true })
    };
    before.keys().chain(after.keys()).collect::<BTreeSet<_>>().into_iter().filter_map(edit).collect()
}

pub(super) struct Edits(Map<Key, Edit>);

impl Edits {
    pub(super) fn between(old: &Side, new: &Side) -> Self {
        let classes: BTreeSet<Name> = old.index.0.keys().chain(new.index.0.keys()).copied().collect();
        let mut edits: Vec<Edit> = classes.par_iter().flat_map_iter(|&class| edits_in(old, new, class)).collect();
        for edit in edits.iter_mut().filter(|edit| edit.in_old && edit.in_new) {
            let name = (edit.class, edit.feature);
            let is_procedure = new.routine(name).is_some_and(|(_, own)| !new.frames.system.is_query(own.feature));
            edit.is_visible = !is_procedure || Change::of(old, new, name).is_some();
        }
        Self(edits.into_iter().map(|edit| ((edit.class, edit.feature), edit)).collect())
    }

    pub(super) fn get(&self, key: Key) -> Option<Edit> {
        self.0.get(&key).copied()
    }
}
