//! The old objects that a member of a sketch uses, named as its summary can: by operand, attribute or once result.

use std::collections::BTreeMap;

use super::fate::{Fate, Fates, First, Held, Writes};
use super::net::{Act, Label, Point};
use super::typed::{Arrow, Group};
use crate::effects::budget;
use crate::effects::diagram::{Anchor, Callee, OpenKey, Star, TypeId};
use crate::effects::sets::FieldSet;
use crate::effects::trace::Excerpt;
use crate::effects::{Root, Step};
use crate::system::FieldId;

/// Some old objects, and what becomes of them.
pub(super) struct Used {
    pub root: Root,
    pub step: Option<Step>,
    pub ty: TypeId,
    pub fate: Fate,
    /// Those that come in, of which these are all or an attribute.
    pub holder: Option<Group>,
}

pub(super) fn key(callee: Callee) -> OpenKey {
    OpenKey { callee, anchor: Anchor::Elsewhere }
}

impl Fates<'_> {
    pub(super) fn roots(&self, member: usize) -> Vec<Used> {
        let (net, entry) = (&self.typed.net, &self.typed.net.entries[member]);
        let whole = |root, seed: Point| Used {
            root,
            step: None,
            ty: net.stations[seed.index()].bound,
            fate: self.at(seed).clone(),
            holder: self.typed.seeded(seed),
        };
        let mut roots = self.split(whole(Root::Current, entry.operands[0]));
        roots.extend(entry.operands[1..].iter().enumerate().map(|(at, &seed)| whole(Root::Argument(at), seed)));
        roots.extend(grouped(self.split(whole(Root::Onces, entry.onces))));
        roots.extend(net.opens.iter().map(|(&callee, open)| whole(Root::Open(key(callee)), open.result)));
        roots
    }

    /// Tells the fields of Current, or the once results, apart, unless they are too many.
    fn split(&self, whole: Used) -> Vec<Used> {
        let Some(group) = whole.holder else { return Vec::new() };
        if !self.is_split(group) {
            return vec![whole];
        }
        let is_vast = whole.fate.is_vast();
        let limit = match (is_vast, whole.root) {
            (true, _) => budget::VAST_ATTRIBUTES.get(),
            (false, Root::Onces) => usize::MAX,
            (false, _) => budget::SKETCHED_ATTRIBUTES.get(),
        };
        let (mut fields, mut is_wide) = (FieldSet::default(), false);
        for first in self.firsts_of(group) {
            match first {
                First::Load(Label::Field(field), _) => fields.insert(field),
                First::Load(Label::Among(_), _) => is_wide = true,
                First::Act(_) => {}
            }
            if fields.len() > limit || (is_wide && is_vast) {
                return vec![whole];
            }
        }
        let (mut own, mut wide, mut below) = (Fate::default(), Fate::default(), BTreeMap::<FieldId, Fate>::new());
        for first in self.firsts_of(group) {
            match first {
                First::Load(Label::Field(field), fate) => {
                    below.entry(field).or_default().absorb(&self.all[fate as usize])
                }
                First::Load(label, fate) => {
                    wide.absorb(&self.all[fate as usize].clone().after(&self.steps(label, whole.ty)))
                }
                First::Act(act) => {
                    let is_coarse = matches!(&self.typed.net.acts[act.index()], Act::Write(assigned, _) if assigned.only().is_none());
                    if is_coarse && is_wide { &mut wide } else { &mut own }
                        .absorb(&self.all[self.of_act[act.index()] as usize])
                }
            };
        }
        let types = &self.typed.net.engine.binder.types;
        let below = below.into_iter().map(|(field, fate)| Used {
            step: Some(Step::Field(field)),
            ty: types.held(whole.ty, field),
            fate,
            ..whole
        });
        [own, wide].into_iter().map(|fate| Used { step: None, fate, ..whole }).chain(below).collect()
    }

    /// The instruction of the member's own text by which a write comes about: one to `field`, if that is the root's own.
    pub(super) fn place(&self, used: &Used, field: Option<FieldId>) -> Option<(Excerpt, bool)> {
        let (net, node) = (&self.typed.net, &self.typed.nodes[used.holder?.index()]);
        let is_writing =
            |fate: &Fate| fate.shown.mark.is_some() || (used.fate.shown.mark.is_none() && fate.quiet.mark.is_some());
        let is_wanted = |first| match (first, &used.step) {
            (First::Act(act), None) => match &net.acts[act.index()] {
                Act::Write(assigned, _) => field.is_none_or(|field| assigned.sets().iter().any(|set| set.has(field))),
                _ => false,
            },
            (First::Load(label, fate), step) if field.is_none() => {
                let is_step = |step: &Step| step.fields().iter().any(|&field| label == Label::Field(field));
                is_writing(&self.all[fate as usize]) && step.as_ref().is_none_or(is_step)
            }
            _ => false,
        };
        node.arrows.iter().find_map(|&(arrow, way)| {
            let place = net.stations[node.point?.index()].ways[way as usize].1?;
            let leads_there = match arrow {
                Arrow::Same(end) if used.step.is_none() && field.is_none() => is_writing(self.of_group(end)),
                Arrow::Same(end) => self.firsts_of(end).any(is_wanted),
                _ => self.first(arrow).is_some_and(is_wanted),
            };
            leads_there.then_some((place, matches!(arrow, Arrow::Act(_))))
        })
    }
}

/// Where too many once results share one part of their fate, a group of them has that part.
fn grouped(mut onces: Vec<Used>) -> Vec<Used> {
    let parts: [fn(&mut Fate) -> Option<Fate>; 4] = [
        |fate| Some(Fate { shown: taken(&mut fate.shown)?, ..Fate::default() }),
        |fate| Some(Fate { quiet: taken(&mut fate.quiet)?, ..Fate::default() }),
        |fate| held(fate, |held| held.ways.fields.is_empty()),
        |fate| held(fate, |_| true),
    ];
    for part in parts.into_iter().filter(|_| onces.len() > budget::COARSE_ONCES.get()).collect::<Vec<_>>() {
        let is_single = |used: &&mut Used| matches!(used.step, Some(Step::Field(_)));
        let count = onces.iter_mut().filter(is_single).filter_map(|used| part(&mut used.fate.clone())).count();
        if count <= budget::COARSE_ONCES.get() {
            continue;
        }
        let (mut fields, mut fate) = (Vec::new(), Fate::default());
        for used in onces.iter_mut().filter(is_single) {
            let Some(own) = part(&mut used.fate) else { continue };
            fields.extend(used.step.iter().flat_map(Step::fields));
            fate.absorb(&own);
        }
        let step = Some(Step::Star(Star { fields: fields.into(), is_coarse: true }));
        onces.push(Used { root: Root::Onces, step, ty: TypeId::ANY, fate, holder: onces[0].holder });
    }
    onces
}

fn taken(writes: &mut Writes) -> Option<Writes> {
    (!writes.assigned.is_empty()).then(|| std::mem::take(writes))
}

fn held(fate: &mut Fate, is_wanted: fn(&Held) -> bool) -> Option<Fate> {
    (!fate.held.is_empty() && is_wanted(&fate.held))
        .then(|| Fate { held: std::mem::take(&mut fate.held), ..Fate::default() })
}
