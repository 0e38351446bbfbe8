//! A callee's summary takes its open calls to leave some fields alone. Where a sketch finds that they may not, it stops
//! relying on that summary: nothing is restored, or the callee's body is read after all.

use super::net::{Act, Site, Solved};
use super::typed::Typed;
use crate::base::Map;
use crate::effects::diagram::{NodeId, Root, Shape};
use crate::effects::sets::FieldSet;
use crate::effects::summary::Summary;
use crate::system::System;

/// What is stored in objects that the storing code did not make.
#[derive(Clone, Default)]
struct Stores {
    changed: FieldSet,
    /// Those that may be given an object.
    redirected: FieldSet,
    shown: FieldSet,
}

impl Stores {
    fn of(summary: &Summary) -> Self {
        let shape = |node: &NodeId| &summary.nodes[node.index()];
        let is_old = |node| !matches!(shape(node), Shape::Fresh { .. } | Shape::Root(Root::Onces));
        let is_object = |node| !matches!(shape(node), Shape::Void | Shape::Sum(_));
        // A rescue clause may see what is stored only for a while.
        let transients = summary.transients.iter().map(|(node, field, values)| (node, FieldSet::of(*field), values));
        let effects = summary.effects.iter().map(|effect| (&effect.node, effect.assigned().all(), &effect.values));
        let mut all = Self::default();
        for effect in summary.effects.iter().filter(|effect| is_old(&effect.node)) {
            all.shown.widen(&effect.assigned().shown);
        }
        for (_, fields, values) in effects.chain(transients).filter(|store| is_old(store.0)) {
            all.changed.widen(&fields);
            values.iter().any(is_object).then(|| all.redirected.widen(&fields));
        }
        all
    }

    /// Says whether it grew.
    fn absorb(&mut self, other: &Self) -> bool {
        self.changed.widen(&other.changed) | self.redirected.widen(&other.redirected) | self.shown.widen(&other.shown)
    }
}

#[derive(Default)]
pub(super) struct Runs {
    /// Each open call with the entries that it runs.
    pairs: Vec<(Site, usize)>,
    /// What each may store, with the open calls that those make in turn.
    stores: Map<Site, Stores>,
    of_entry: Map<usize, Stores>,
}

impl Runs {
    /// The fields that the open calls write and do not hide.
    pub(super) fn shown(&self) -> impl Iterator<Item = &FieldSet> {
        self.stores.values().map(|stores| &stores.shown)
    }
}

impl Typed<'_> {
    pub(super) fn note_run(&mut self, site: Site, entry: usize) {
        let solved = self.net.entries[entry].solved.as_ref();
        let stores = self.runs.stores.entry(site).or_default();
        if let Some(solved) = solved {
            stores.absorb(self.runs.of_entry.entry(entry).or_insert_with(|| Stores::of(&solved.summary)));
        }
        self.runs.pairs.extend(solved.is_none_or(|solved| !solved.sites.is_empty()).then_some((site, entry)));
    }

    /// Says whether it gave up anything.
    pub(super) fn distrust(&mut self) -> bool {
        self.find_stores();
        let (system, mut has_changed) = (self.net.engine.binder.system, false);
        for entry in 0..self.net.entries.len() {
            let Some(solved) = self.net.entries[entry].solved.as_ref().filter(|solved| !solved.is_read) else {
                continue;
            };
            let Some(stores) = self.stores_within(solved) else { continue };
            let trusted: FieldSet = solved.summary.trusted.iter().copied().collect();
            if may_be_misled(system, &solved.summary, &trusted, &stores) {
                self.net.read_after_all(entry);
                has_changed = true;
            } else if !stores.redirected.is_empty() || stores.changed.meets(&trusted) {
                has_changed |= self.net.unrestore(entry);
            }
        }
        has_changed
    }

    /// `None` if its open calls run nothing.
    fn stores_within(&self, solved: &Solved) -> Option<Stores> {
        let mut sites = solved.sites.iter().filter_map(|site| self.runs.stores.get(site));
        let mut all = sites.next()?.clone();
        sites.for_each(|stores| _ = all.absorb(stores));
        Some(all)
    }

    fn find_stores(&mut self) {
        // What has no summary here may make any store of the sketch.
        let anything = std::cell::LazyCell::new(|| {
            let mut all = Stores::default();
            // The latest are the likeliest to be those of a gap.
            for act in self.net.acts.iter().rev() {
                match act {
                    Act::Write(assigned, _) => {
                        assigned.sets().into_iter().for_each(|set| _ = all.changed.widen(set));
                        all.shown.widen(&assigned.shown);
                    }
                    Act::Keep(fields) => _ = all.redirected.widen(fields),
                    Act::Leave(_) => {}
                }
            }
            all
        });
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for &(site, entry) in &self.runs.pairs {
                let more = match self.net.entries[entry].solved.as_ref().filter(|solved| !solved.is_read) {
                    Some(solved) => self.stores_within(solved).unwrap_or_default(),
                    None => anything.clone(),
                };
                has_grown |= self.runs.stores.entry(site).or_default().absorb(&more);
            }
        }
    }
}

/// Whether a field that it trusted may lead to an object that it does not know of.
fn may_be_misled(system: &System, summary: &Summary, trusted: &FieldSet, stores: &Stores) -> bool {
    let has_reference = |fields: &FieldSet| {
        fields.among(trusted).chain(trusted.among(fields)).any(|field| !system.field(field).is_scalar)
    };
    // It took its own new objects for unreachable, but an open call may hand one back.
    let may_be_its_own = |node| {
        let is_handed = |(root, _)| matches!(root, Root::Open(_)) || !stores.redirected.is_empty();
        summary.start(node).is_some_and(is_handed)
    };
    let stores_in_its_own = || {
        summary.nodes.iter().any(|shape| matches!(shape, Shape::Fresh { .. }))
            && summary
                .effects
                .iter()
                .any(|effect| may_be_its_own(effect.node) && has_reference(&effect.assigned().all()))
    };
    !trusted.is_empty() && (has_reference(&stores.redirected) || stores_in_its_own())
}
