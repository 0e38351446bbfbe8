//! The clauses that are being planned, and their wording.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use crate::effects::Assumptions;
use crate::frames::{Audience, Dialect, Frames, Location, Overlay, Scope, View, WrittenItem};
use crate::system::{FeatureId, System};

/// What one text's clause is to say.
#[derive(Default)]
pub(super) struct Draft {
    /// The user's items that stay.
    pub kept: Vec<WrittenItem>,
    /// Whether this run answers for all of it.
    pub is_ours: bool,
    /// Queries, and items that an heir's clause has.
    pub subjects: BTreeSet<String>,
    pub locations: BTreeSet<Location>,
    pub doubts: Assumptions,
}

#[derive(Default)]
pub(super) struct Drafts {
    /// By the first of a text's synonyms.
    drafts: BTreeMap<FeatureId, Draft>,
    pub overlay: Overlay,
}

fn first(system: &System, feature: FeatureId) -> FeatureId {
    system.synonyms(feature).next().unwrap_or(feature)
}

impl Drafts {
    pub(super) fn get(&self, system: &System, feature: FeatureId) -> Option<&Draft> {
        self.drafts.get(&first(system, feature))
    }

    pub(super) fn is_ours(&self, system: &System, feature: FeatureId) -> bool {
        self.get(system, feature).is_some_and(|draft| draft.is_ours)
    }

    pub(super) fn doubts(&self, system: &System, feature: FeatureId) -> Assumptions {
        self.get(system, feature).map(|draft| draft.doubts.clone()).unwrap_or_default()
    }

    /// It starts as the clause that is there.
    pub(super) fn of(&mut self, frames: &Frames, feature: FeatureId) -> &mut Draft {
        self.drafts.entry(first(frames.system, feature)).or_insert_with(|| {
            let written = frames.written_items(feature, &Overlay::default());
            Draft {
                is_ours: written.is_none(),
                kept: written.map(|(_, items)| items).unwrap_or_default(),
                ..Draft::default()
            }
        })
    }

    /// Makes these drafts the routines' clauses for the next audit.
    pub(super) fn publish(&mut self, frames: &Frames, features: &BTreeSet<FeatureId>) {
        let worded =
            features.par_iter().filter_map(|&own| Some((own, self.get(frames.system, own)?.items(frames, own))));
        for (feature, items) in worded.collect::<Vec<_>>() {
            self.overlay.extend(frames.system.synonyms(feature).map(|synonym| (synonym, items.clone())));
        }
    }
}

impl Draft {
    fn items(&self, frames: &Frames, feature: FeatureId) -> Vec<WrittenItem> {
        let system = frames.system;
        let scope = Scope::new(system, system.feature(feature).class, feature);
        let locations: Vec<Location> = self.locations.iter().cloned().collect();
        let named = match frames.settings.view {
            View::Full => scope.list(locations.iter()),
            View::Short | View::Unhidden => frames.fold(&scope, &locations, Audience::Clause),
        };
        let is_note = frames.dialect(scope.class) == Dialect::Note;
        let subjects = self.subjects.iter().cloned().chain(named.into_iter().map(|item| item.text));
        let mut added: Vec<String> =
            subjects.map(|own| if is_note { frames.note_item(&scope, &own) } else { own }).collect();
        added.sort_by_key(|item| (item.starts_with('"'), item.contains("__"), item == "\"*\""));
        let mut items = self.kept.clone();
        for text in added {
            let (is_quoted, place) = (text.starts_with('"'), system.feature_place(feature));
            let item = WrittenItem { is_quoted, text: text.trim_matches('"').into(), place };
            items.extend(items.iter().all(|own| own.text != item.text).then_some(item));
        }
        items
    }
}
