//! The clauses that are being planned, and their wording.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::Job;
use super::own_groups::Wants;
use super::sharing::Distance;
use crate::base::{Order, Set};
use crate::effects::{Assumptions, May, Root, Step};
use crate::frames::{Audience, Dialect, Frames, Location, Onces, Overlay, Scope, View, WrittenItem};
use crate::ir::AssumptionKind;
use crate::system::{FeatureId, FieldId, System};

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
    pub versions: Version,
    /// Those that its clause is to allow with `**`, since it was last published.
    pub onces: Onces,
}

/// What is known of a routine's version beside its writes, or of all those that a clause binds.
#[derive(Clone, Default)]
pub(super) struct Version {
    doubts: Assumptions,
    /// All its assumptions, if it is a command with a postcondition.
    promised: Assumptions,
    pub distance: Distance,
}

impl Version {
    pub(super) fn of(may: &May, promises: bool) -> Self {
        let mut distance = Distance::default();
        for access in &may.accesses {
            let total =
                if access.location.root == Root::Onces { &mut distance.to_onces } else { &mut distance.to_others };
            *total += usize::from(access.trace.len());
        }
        let promised = if promises { may.assumptions.clone() } else { Assumptions::default() };
        Self { doubts: may.doubts.clone(), promised, distance }
    }

    pub(super) fn join(&mut self, other: &Self) {
        self.doubts.add_all(&other.doubts);
        self.promised.add_all(&other.promised);
        self.distance = self.distance.max(other.distance);
    }
}

#[derive(Default)]
pub(super) struct Drafts {
    /// By the first of a text's synonyms.
    drafts: BTreeMap<FeatureId, Draft>,
    /// One item, the last, stands for all the whole once results of a clause.
    pub overlay: Overlay,
}

fn first(system: &System, feature: FeatureId) -> FeatureId {
    system.synonyms(feature).next().unwrap_or(feature)
}

impl Drafts {
    pub(super) fn get(&self, system: &System, feature: FeatureId) -> Option<&Draft> {
        self.drafts.get(&first(system, feature))
    }

    pub(super) fn with_onces(&self) -> impl Iterator<Item = (FeatureId, &Onces)> {
        self.drafts.iter().map(|(&feature, draft)| (feature, &draft.onces)).filter(|(_, onces)| !onces.is_empty())
    }

    /// The items of a routine's clause in the overlay, but for the one that stands for its once results.
    pub(super) fn named<'i>(&self, system: &System, feature: FeatureId, items: &'i [WrittenItem]) -> &'i [WrittenItem] {
        let has_onces = self.get(system, feature).is_some_and(|draft| !draft.onces.is_empty());
        &items[..items.len() - usize::from(has_onces)]
    }

    pub(super) fn is_ours(&self, system: &System, feature: FeatureId) -> bool {
        self.get(system, feature).is_some_and(|draft| draft.is_ours)
    }

    /// What a clause's comment lists. A command that promises an effect, and seems to have none, has it in external code.
    pub(super) fn doubts(&self, system: &System, feature: FeatureId) -> Assumptions {
        let Some(Version { doubts, promised, .. }) = self.get(system, feature).map(|draft| &draft.versions) else {
            return Assumptions::default();
        };
        let mut doubts = doubts.clone();
        if self.overlay.get(&feature).is_some_and(Vec::is_empty) {
            let externals =
                promised.sorted().into_iter().filter(|assumption| assumption.kind == AssumptionKind::External);
            externals.for_each(|external| doubts.insert(external));
        }
        doubts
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
    pub(super) fn publish(&mut self, job: &Job, features: &BTreeSet<FeatureId>) {
        let frames = job.frames;
        let worded = features
            .par_iter()
            .filter_map(|&feature| Some((feature, self.get(frames.system, feature)?.items(job, feature))));
        for (feature, (mut items, onces)) in worded.collect::<Vec<_>>() {
            let (class, place) = (frames.system.feature(feature).class, frames.system.feature_place(feature));
            items.extend((!onces.is_empty()).then(|| frames.resolver.bundle(class, &onces, place)));
            self.overlay.extend(frames.system.synonyms(feature).map(|synonym| (synonym, items.clone())));
            self.of(frames, feature).onces = onces;
        }
    }
}

/// Takes out what is worded as a once result and `**`, and all else below those. `{ANY}.**` takes them all in.
fn whole_onces(locations: &[Location]) -> (Onces, Vec<Location>) {
    let is_any = |write: &Location| write.root == Root::Onces && write.is_unbounded() && write.below_onces().is_none();
    if locations.iter().any(is_any) {
        return (Onces::default(), locations.iter().filter(|write| write.below_onces().is_none()).cloned().collect());
    }
    let mut onces = Onces::default();
    for write in locations {
        let Some((starts, rest)) = write.below_onces() else { continue };
        if rest.first().map_or(write.field == FieldId::ANY, Step::is_unbounded) {
            starts.iter().for_each(|&once| onces.insert(once));
        }
    }
    let mut others = Vec::new();
    for write in locations {
        let Some((starts, rest)) = write.below_onces() else {
            others.push(write.clone());
            continue;
        };
        let single = |&once| Location { steps: [&[Step::Field(once)], rest].concat(), ..*write };
        others.extend(starts.iter().filter(|&&once| !onces.has(once)).map(single));
    }
    (onces, others)
}

/// Where an item goes among the new ones of a list: groups first, then bare names, then paths.
pub(super) fn rank(item: &str) -> impl Ord + use<> {
    (!item.contains('@'), item.starts_with('"'), item.contains("__"), item == "\"*\"")
}

impl Draft {
    fn items(&self, job: &Job, feature: FeatureId) -> (Vec<WrittenItem>, Onces) {
        let (frames, system) = (job.frames, job.frames.system);
        let scope = Scope::new(system, system.feature(feature).class, feature);
        let worded = |Wants { subjects, locations }: &Wants| -> (Vec<String>, Onces) {
            let (onces, named) = match frames.settings.view {
                View::Full => (Onces::default(), scope.list(locations.iter())),
                View::Short | View::Unhidden => {
                    let (onces, others) = whole_onces(locations);
                    (onces, frames.fold(&scope, &others, Audience::Clause))
                }
            };
            (subjects.iter().cloned().chain(named.into_iter().map(|item| item.text)).collect(), onces)
        };
        let (subjects, locations) = (self.subjects.iter().cloned().collect(), self.locations.iter().cloned().collect());
        let mut wants = Wants { subjects, locations };
        let (mut added, mut onces) = worded(&wants);
        if frames.dialect(scope.class) == Dialect::Note {
            let groups = job.own_groups.take(frames, &scope, &mut wants, &added);
            if !groups.is_empty() {
                (added, onces) = worded(&wants);
                added.splice(..0, groups);
            }
            added.iter_mut().for_each(|item| *item = frames.note_item(&scope, item));
        }
        added.order_by_key(|item| rank(item));
        let mut seen: Set<&str> = self.kept.iter().map(|item| item.text.as_str()).collect();
        let added = added.iter().filter(|text| seen.insert(text.trim_matches('"')));
        let added = added.map(|text| WrittenItem::read(text, system.feature_place(feature)));
        (self.kept.iter().cloned().chain(added).collect(), onces)
    }
}
