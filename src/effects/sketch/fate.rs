//! What becomes of the objects of each group of a sketch, and of all that they reach.

use std::collections::BTreeMap;

use super::cycles::each_cycle;
use super::net::{Act, ActId, Exit, Label, Point};
use super::typed::{Arrow, Group, Typed};
use crate::base::Map;
use crate::effects::Mark;
use crate::effects::budget::{self, Size};
use crate::effects::coarse::{Assigned, Ways};
use crate::effects::diagram::{Ordinal, Tag, TypeId};
use crate::effects::sets::{Bits, FieldSet};
use crate::system::FieldId;

/// Stores at or below an object.
#[derive(Clone, Default)]
pub(super) struct Writes {
    pub assigned: Assigned,
    /// The greatest, unless they are all silent.
    pub mark: Option<Mark>,
    /// The fields on the way to them.
    pub ways: Ways,
}

/// Where an object, or one below it, may be found afterwards.
#[derive(Clone, Default)]
pub(super) struct Held {
    pub fields: FieldSet,
    /// The acts by which it leaves.
    pub exits: Bits,
    /// The fields on the way to it.
    pub ways: Ways,
}

/// Each part has its own ways, so that a cache far down does not widen a change near the top.
#[derive(Clone, Default)]
pub(super) struct Fate {
    pub shown: Writes,
    /// The hidden, restored and silent ones.
    pub quiet: Writes,
    pub held: Held,
}

impl Writes {
    pub(super) fn absorb(&mut self, other: &Self) -> bool {
        let marks = (self.mark, self.assigned.mark);
        self.mark = self.mark.max(other.mark);
        self.assigned.absorb(&other.assigned)
            | self.ways.absorb(&other.ways)
            | (marks != (self.mark, self.assigned.mark))
    }
}

impl Held {
    pub(super) fn is_empty(&self) -> bool {
        self.fields.is_empty() && self.exits.len() == 0
    }

    pub(super) fn absorb(&mut self, other: &Self) -> bool {
        self.fields.add_all(&other.fields) | self.exits.add_all(&other.exits) | self.ways.absorb(&other.ways)
    }
}

impl Fate {
    /// Says whether it grew.
    pub(super) fn absorb(&mut self, other: &Self) -> bool {
        self.shown.absorb(&other.shown) | self.quiet.absorb(&other.quiet) | self.held.absorb(&other.held)
    }

    /// Which of its three parts have anything.
    pub(super) fn parts(&self) -> [bool; 3] {
        [!self.shown.assigned.is_empty(), !self.quiet.assigned.is_empty(), !self.held.is_empty()]
    }

    pub(super) fn ways(&self) -> [&Ways; 3] {
        [&self.shown.ways, &self.quiet.ways, &self.held.ways]
    }

    pub(super) fn ways_mut(&mut self) -> [&mut Ways; 3] {
        [&mut self.shown.ways, &mut self.quiet.ways, &mut self.held.ways]
    }

    /// Puts steps in front of some of its parts. Says whether it grew.
    pub(super) fn lengthen(&mut self, parts: [bool; 3], steps: &Ways) -> bool {
        let ways = self.ways_mut().into_iter().zip(parts);
        ways.fold(false, |has_grown, (ways, is_there)| (is_there && ways.absorb(steps)) | has_grown)
    }

    /// That of the holder.
    pub(super) fn after(mut self, steps: &Ways) -> Self {
        self.lengthen(self.parts(), steps);
        self
    }

    pub(super) fn is_vast(&self) -> bool {
        self.shown.ways.is_vast()
    }

    /// Whether all that the objects reach may be changed, and be kept anywhere.
    pub(super) fn is_total(&self) -> bool {
        let sets = [&self.shown.assigned.shown, &self.shown.ways.fields, &self.held.fields, &self.held.ways.fields];
        sets.iter().all(|set| set.is_all())
    }
}

/// The first thing that is done with an object.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum First {
    Act(ActId),
    /// With the position of the fate of what is loaded.
    Load(Label, u32),
}

pub(super) struct Fates<'n> {
    pub typed: Typed<'n>,
    /// The first is that nothing is done.
    pub all: Vec<Fate>,
    /// The position of each group's, and that of each act by itself.
    of_group: Vec<u32>,
    pub of_act: Vec<u32>,
    pub firsts: Vec<First>,
    /// For Current and the holder of the once results, wherever they go: their positions among those.
    firsts_of_group: Vec<Bits>,
    /// Where each new agent may be found, and where any other new object may.
    pub made: BTreeMap<Tag, Held>,
    /// The fields that are read as if an agent from outside could not change them.
    pub trusted: Vec<FieldId>,
}

impl<'n> Fates<'n> {
    pub(super) fn of(typed: Typed<'n>) -> Self {
        let count = typed.nodes.len();
        let (all, of_group, firsts_of_group) = (vec![Fate::default()], vec![0; count], vec![Bits::default(); count]);
        let mut this = Self {
            typed,
            all,
            of_group,
            of_act: Vec::new(),
            firsts: Vec::new(),
            firsts_of_group,
            made: BTreeMap::new(),
            trusted: Vec::new(),
        };
        this.find_fates();
        this.find_firsts();
        this.find_made();
        this.find_trusted();
        this.find_called_back();
        this
    }

    /// That of the objects that come in at a seed.
    pub(super) fn at(&self, seed: Point) -> &Fate {
        self.typed.seeded(seed).map_or(&self.all[0], |group| self.of_group(group))
    }

    pub(super) fn of_group(&self, group: Group) -> &Fate {
        &self.all[self.of_group[group.index()] as usize]
    }

    /// Finds where the new objects may be found. What one of a known class holds was stored there, and has its own fate.
    fn find_made(&mut self) {
        let typed = &self.typed;
        let is_agent = |tag: &Tag| tag.agent.is_some() || tag.ordinal == Ordinal::Overflow;
        let agents = || typed.net.made.keys().filter(|tag| is_agent(tag));
        let is_merged = agents().count() > Size::FULL.agents.get() || agents().any(|tag| tag.agent.is_none());
        let mut kinds = BTreeMap::<Tag, Vec<Point>>::new();
        for (&tag, &seed) in &typed.net.made {
            let kind = match is_agent(&tag) {
                true if is_merged => Tag { agent: None, ordinal: Ordinal::Overflow, ..tag },
                true => tag,
                false => Tag::UNKNOWN,
            };
            kinds.entry(kind).or_default().push(seed);
        }
        let held = |(kind, seeds): (Tag, Vec<Point>)| {
            let unknown = typed.net.made.get(&Tag::UNKNOWN).filter(|_| kind == Tag::UNKNOWN);
            let mut held = unknown.map(|&seed| self.at(seed).held.clone()).unwrap_or_default();
            let mut is_met = vec![false; self.of_act.len()];
            for node in typed.passed(seeds.into_iter()) {
                for arrow in node.arrows.as_slice() {
                    if let Arrow::Act(act) = arrow.0
                        && !std::mem::replace(&mut is_met[act.index()], true)
                    {
                        held.absorb(&self.all[self.of_act[act.index()] as usize].held);
                    }
                }
            }
            (kind, Held { ways: Ways::default(), ..held })
        };
        self.made = kinds.into_iter().map(held).filter(|(_, held)| !held.is_empty()).collect();
    }

    /// Those of the callees, and those of the new objects, which are within reach of the call.
    fn find_trusted(&mut self) {
        let net = &self.typed.net;
        let callees = net.entries.iter().filter_map(|entry| entry.solved.as_ref());
        let mut read: FieldSet = callees.flat_map(|solved| &solved.summary.trusted).copied().collect();
        let made = net.made.values().filter(|_| !net.opens.is_empty());
        made.flat_map(|&seed| self.at(seed).ways()).for_each(|ways| _ = read.add_all(&ways.fields));
        self.trusted =
            if read.len() > budget::TRUSTED_FIELDS.get() { vec![FieldId::ANY] } else { read.iter().collect() };
    }

    fn find_called_back(&mut self) {
        let (typed, mut all) = (&self.typed, FieldSet::default());
        let results =
            typed.net.calls.iter().map(|call| call.result).chain(typed.net.opens.values().map(|open| open.result));
        let through =
            results.flat_map(|point| typed.groups_at(point)).map(|&group| &self.of_group(group).shown.assigned.shown);
        through.chain(typed.runs.shown()).for_each(|fields| _ = all.widen(fields));
        self.typed.net.notes.called_back.widen(&all);
    }

    /// Whether it is worth finding what is done first with the objects of a group.
    pub(super) fn is_split(&self, group: Group) -> bool {
        !budget::is_large(self.typed.net.members) || !self.of_group(group).is_vast()
    }

    pub(super) fn firsts_of(&self, group: Group) -> impl Iterator<Item = First> {
        self.firsts_of_group[group.index()].ones().map(|at| self.firsts[at])
    }

    pub(super) fn leaves(&self, held: &Held, exit: Exit) -> bool {
        self.typed.net.act_id(&Act::Leave(exit)).is_some_and(|act| held.exits.contains(act.index()))
    }

    /// The steps of a load from an object of this type.
    pub(super) fn steps(&self, label: Label, holder: TypeId) -> Ways {
        match label {
            Label::Field(field) => Ways { fields: FieldSet::of(field), has_all_onces: false },
            Label::Among(at) => {
                let ways = &self.typed.net.labels[at as usize];
                Ways { fields: ways.fields.clone(), has_all_onces: ways.has_all_onces && holder == TypeId::ONCES }
            }
        }
    }

    fn fate_of_act(&self, id: usize) -> Fate {
        let mut fate = Fate::default();
        match &self.typed.net.acts[id] {
            Act::Keep(fields) => fate.held.fields = fields.clone(),
            Act::Leave(_) => fate.held.exits.insert(id),
            Act::Write(assigned, mark) => {
                let quiet = &mut fate.quiet.assigned;
                *quiet = if self.typed.net.is_rescued { assigned.clone().unrestored() } else { assigned.clone() };
                fate.shown.assigned.shown = std::mem::take(&mut quiet.shown);
                fate.shown.mark = mark.filter(|_| !fate.shown.assigned.is_empty());
                fate.quiet.mark =
                    if quiet.restored.is_empty() { (!quiet.hidden.is_empty()).then_some(quiet.mark) } else { *mark };
            }
        }
        fate
    }

    fn find_fates(&mut self) {
        for id in 0..self.typed.net.acts.len() {
            self.of_act.push(self.all.len() as u32);
            self.all.push(self.fate_of_act(id));
        }
        let (all, of_group) = (std::mem::take(&mut self.all), std::mem::take(&mut self.of_group));
        (self.all, self.of_group) = super::solver::solve(self, all, of_group);
    }

    pub(super) fn first(&self, arrow: Arrow) -> Option<First> {
        match arrow {
            Arrow::Same(_) => None,
            Arrow::Act(act) => Some(First::Act(act)),
            Arrow::Load(label, end) => {
                Some(self.of_group[end.index()]).filter(|&at| at != 0).map(|at| First::Load(label, at))
            }
        }
    }

    fn find_firsts(&mut self) {
        let (mut firsts, mut of_group) = (Vec::new(), std::mem::take(&mut self.firsts_of_group));
        let (typed, mut positions) = (&self.typed, Map::default());
        let holders = typed.net.entries[..typed.net.members].iter().flat_map(|entry| [entry.operands[0], entry.onces]);
        let same = |arrow| if let Arrow::Same(end) = arrow { Some(end) } else { None };
        each_cycle(
            typed,
            holders.filter_map(|seed| typed.seeded(seed)).filter(|&group| self.is_split(group)),
            same,
            |cycle| {
                let (mut all, mut own) = (Bits::default(), smallvec::SmallVec::new());
                for &(arrow, _) in cycle.iter().flat_map(|group| &typed.nodes[group.index()].arrows) {
                    same(arrow).into_iter().for_each(|end| _ = all.add_all(&of_group[end.index()]));
                    own.extend(self.first(arrow).map(|first| {
                        *positions.entry(first).or_insert_with(|| {
                            firsts.push(first);
                            firsts.len() as u32 - 1
                        })
                    }));
                }
                all.add_all(&Bits::of(own));
                cycle.iter().for_each(|group| of_group[group.index()] = all.clone());
            },
        );
        (self.firsts, self.firsts_of_group) = (firsts, of_group);
    }
}
