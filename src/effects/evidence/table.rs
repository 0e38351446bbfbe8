//! The spilled writes of one unit, a few for each root, and the fixpoint that hands them up.

use std::sync::Arc;

use smallvec::SmallVec;

use super::{Site, Source, Spilled};
use crate::base::Map;

use crate::effects::{Action, Engine, Location, Mark, Root, Standing, Trace, budget};
use crate::system::{FeatureId, FieldId};

/// A root, its attribute, whether the write is to that itself, and whether it may be hidden. So a write is never lost
/// for one of another kind.
type Slot = (Root, Option<FieldId>, bool, bool);

fn slot(root: Root, first: Option<FieldId>, is_direct: bool, is_lesser: bool) -> Slot {
    (
        root,
        first.filter(|_| is_direct || root == Root::Current || (root == Root::Onces && !is_lesser)),
        is_direct,
        is_lesser,
    )
}

#[derive(Default)]
struct Taken {
    positions: SmallVec<[u32; 2]>,
    /// How many came from callees. The unit's own take none of their room.
    handed_up: usize,
}

pub(super) struct Table<'e> {
    engine: &'e Engine<'e>,
    standing: Option<(FeatureId, Standing)>,
    /// It only grows, so a caller need see each write just once.
    writes: Vec<Spilled>,
    /// How many of the first are in the unit's summary too.
    seeded: usize,
    slots: Map<Slot, Taken>,
    /// How many once results have a slot.
    onces: usize,
}

impl<'e> Table<'e> {
    pub(super) fn new(
        engine: &'e Engine<'e>,
        standing: Option<(FeatureId, Standing)>,
        seeds: Vec<Spilled>,
        spilled: &[Spilled],
    ) -> Self {
        let mut table = Self { engine, standing, writes: Vec::new(), seeded: 0, slots: Map::default(), onces: 0 };
        seeds.into_iter().for_each(|write| table.add(write, usize::MAX, true));
        table.seeded = table.writes.len();
        spilled.iter().for_each(|write| table.add(write.clone(), budget::OWN_SPILLED.get(), true));
        table
    }

    pub(super) fn into_spilled(mut self) -> Vec<Spilled> {
        self.writes.split_off(self.seeded)
    }

    fn is_lesser(&self, location: &Location, mark: Mark) -> bool {
        mark.is_hidden()
            || self
                .engine
                .marking
                .as_ref()
                .is_some_and(|marking| location.fields().any(|field| marking.conceals(field)))
    }

    /// A unit keeps one of its own writes to each field, whatever the limit.
    fn add(&mut self, write: Spilled, limit: usize, is_own: bool) {
        let Spilled { location, trace } = &write;
        if !super::is_real(self.engine, location) {
            return;
        }
        let is_lesser = self.is_lesser(location, trace.mark);
        let taken = self.slots.entry(slot(location.root, location.first_field(), location.steps.is_empty(), is_lesser));
        let taken = taken.or_default();
        self.onces += usize::from(taken.positions.is_empty() && location.root == Root::Onces && !is_lesser);
        let mut known = taken.positions.iter().map(|&at| &self.writes[at as usize].location);
        let is_new_field = || !is_lesser && known.clone().all(|known| known.field != location.field);
        let has_room = if is_own { taken.positions.len() < limit || is_new_field() } else { taken.handed_up < limit };
        if has_room && known.all(|known| known != location) {
            taken.handed_up += usize::from(!is_own);
            taken.positions.push(self.writes.len() as u32);
            self.writes.push(write);
        }
    }

    fn take(&mut self, site: &Site, write: &Spilled) {
        let (is_lesser, limit) = (self.is_lesser(&write.location, write.trace.mark), budget::HANDED_UP.get());
        let has_room = |root, first, is_direct| {
            let limit = if is_direct || is_lesser || root == Root::Onces { 1 } else { limit };
            (root != Root::Onces || is_lesser || self.onces < budget::EVIDENT_ONCES)
                && self.slots.get(&slot(root, first, is_direct, is_lesser)).is_none_or(|taken| taken.handed_up < limit)
        };
        for location in site.rename(&write.location, has_room) {
            let trace = match site.step {
                Some((place, name)) => Trace::new(place, Action::Call(name), Some(&write.trace)),
                None => write.trace.clone(),
            };
            let mut write = Spilled { location, trace };
            if let Some(standing) = self.standing.filter(|_| !write.trace.mark.is_hidden()) {
                write.trace = write.trace.marked(self.engine.mark_on_return(standing, &write.access(), None));
            }
            self.add(write, limit, false);
        }
    }
}

/// Gives each table what the calls at its unit's sites hand up.
pub(super) fn hand_up(tables: &mut [Table], sites: &[Vec<Site>]) {
    let mut seen: Vec<Vec<usize>> = sites.iter().map(|site| vec![0; site.len()]).collect();
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for (caller, (sites, seen)) in sites.iter().zip(&mut seen).enumerate() {
            let count = tables[caller].writes.len();
            for (site, seen) in sites.iter().zip(seen) {
                let news: Arc<[Spilled]> = match &site.source {
                    Source::Solved(all) if *seen == 0 => all.clone(),
                    Source::Member(callee) if *seen < tables[*callee].writes.len() => {
                        tables[*callee].writes[*seen..].into()
                    }
                    _ => continue,
                };
                *seen += news.len();
                news.iter().for_each(|write| tables[caller].take(site, write));
            }
            has_grown |= tables[caller].writes.len() > count;
        }
    }
}
