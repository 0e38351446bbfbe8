//! Sends the types of a sketch's objects along its ways. That rules ways out, and tells what its open calls run.

use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

use super::fields::Fields;
use super::net::{Act, ActId, Label, Net, Point, Way};
use super::opens::Opens;
use super::reliance::Runs;
use crate::base::id_type;
use crate::effects::coarse::Ways;
use crate::effects::diagram::TypeId;

id_type!(
    /// The objects of one type at one point, or on their way through a field.
    Group
);

#[derive(Clone, Copy)]
pub(super) enum Arrow {
    Same(Group),
    Load(Label, Group),
    Act(ActId),
}

impl Arrow {
    pub(super) fn end(self) -> Option<Group> {
        if let Self::Same(end) | Self::Load(_, end) = self { Some(end) } else { None }
    }
}

pub(super) struct Node {
    /// `None` within a field.
    pub point: Option<Point>,
    pub ty: TypeId,
    /// Each with the position of the way that it comes from.
    pub arrows: SmallVec<[(Arrow, u32); 2]>,
    /// How many of its point's ways have been followed.
    followed: u32,
}

pub(super) struct Typed<'n> {
    pub net: Net<'n>,
    pub nodes: Vec<Node>,
    pub fields: Fields,
    pub opens: Opens,
    pub runs: Runs,
    at: Vec<SmallVec<[Group; 2]>>,
    pending: Vec<Group>,
    seeded: usize,
}

impl<'n> Typed<'n> {
    pub(super) fn of(mut net: Net<'n>) -> Self {
        (net.grown, net.place) = (Some(Vec::new()), None);
        let (opens, runs, at, pending) = Default::default();
        let (nodes, fields) = (Vec::with_capacity(2 * net.stations.len()), Fields::for_points(net.stations.len()));
        let mut this = Self { net, nodes, fields, opens, runs, at, pending, seeded: 0 };
        loop {
            this.spread();
            if this.net.is_too_long() {
                return this;
            }
            this.connect_fields();
            if this.pending.is_empty() && !this.run_agents() && !this.distrust() {
                return this;
            }
        }
    }

    /// The objects that come in at a seed.
    pub(super) fn seeded(&self, seed: Point) -> Option<Group> {
        let bound = self.net.stations[seed.index()].bound;
        self.groups_at(seed).iter().copied().find(|group| self.nodes[group.index()].ty == bound)
    }

    pub(super) fn groups_at(&self, point: Point) -> &[Group] {
        self.at.get(point.index()).map_or(&[], |groups| groups)
    }

    fn spread(&mut self) {
        while !self.net.is_too_long() {
            if let Some((unit, position, layer)) = self.net.unread.pop() {
                let graph = &self.net.engine.binder.graph;
                graph.plan(unit).into_iter().for_each(|plan| self.net.add_text(unit, position, layer, plan));
                continue;
            }
            while let Some(&seed) = self.net.seeds.get(self.seeded) {
                self.seeded += 1;
                self.arrive(seed, self.net.stations[seed.index()].bound);
            }
            for point in self.net.grown.iter_mut().flat_map(|grown| grown.drain(..)) {
                self.pending.extend(self.at.get(point.index()).into_iter().flatten());
            }
            let Some(group) = self.pending.pop() else { return };
            let Node { point: Some(point), followed, .. } = self.nodes[group.index()] else { continue };
            let count = self.net.stations[point.index()].ways.len() as u32;
            self.nodes[group.index()].followed = count;
            if followed == 0 {
                self.nodes[group.index()].arrows.reserve_exact(count as usize);
            }
            for position in followed..count {
                self.follow(group, self.net.stations[point.index()].ways[position as usize].0, position);
            }
        }
    }

    pub(super) fn group(&mut self, point: Option<Point>, ty: TypeId) -> Group {
        self.nodes.push(Node { point, ty, arrows: SmallVec::new(), followed: 0 });
        Group::new(self.nodes.len() - 1)
    }

    fn is_agent(&self, ty: TypeId) -> bool {
        let system = self.net.engine.binder.system;
        ty.class.zip(system.known.routine).is_some_and(|(class, routine)| system.inherits(class, routine))
    }

    /// `None` for a basic value, and where types rule it out.
    pub(super) fn arrive(&mut self, point: Point, ty: TypeId) -> Option<Group> {
        let station = &self.net.stations[point.index()];
        let mut ty = self.net.engine.binder.types.narrowed(ty, station.bound)?;
        if self.at.len() <= point.index() {
            self.at.resize_with(self.net.stations.len(), Default::default);
        }
        let groups = &self.at[point.index()];
        let find = |ty| groups.iter().copied().find(|group| self.nodes[group.index()].ty == ty);
        let mut known = find(ty);
        if known.is_none() && groups.len() >= station.room && !ty.is_basic && !self.is_agent(ty) && ty != TypeId::ONCES
        {
            (ty, known) = (station.bound, find(station.bound));
        }
        if known.is_some() || ty.is_basic {
            return known;
        }
        let group = self.group(Some(point), ty);
        self.at[point.index()].push(group);
        self.pending.push(group);
        Some(group)
    }

    fn follow(&mut self, from: Group, way: Way, position: u32) {
        let ty = self.nodes[from.index()].ty;
        // A deep path from the holder of the once results includes the holder, which is no value.
        let is_value = |point: Point| self.net.stations[point.index()].bound != TypeId::ONCES;
        let is_astray = ty == TypeId::ONCES && self.nodes[from.index()].point.is_some_and(is_value);
        let arrow = match way {
            Way::Pass(_) | Way::Call(_) if is_astray => None,
            Way::Act(act) if is_astray && !matches!(self.net.acts[act.index()], Act::Write(..)) => None,
            Way::PassAgent(_) if !self.is_agent(ty) => None,
            Way::Pass(to) | Way::PassAgent(to) => self.arrive(to, ty).map(Arrow::Same),
            Way::Load(Label::Among(at), to) if self.keeps_types(ty, &self.net.labels[at as usize]) => {
                let ways = self.net.labels[at as usize].fields.clone();
                let possible =
                    if ty == TypeId::ONCES { ways.clone() } else { self.net.engine.possible_fields(ty.class) };
                for field in ways.among(&possible) {
                    self.follow(from, Way::Load(Label::Field(field), to), position);
                }
                None
            }
            Way::Load(label, to) => self.load(ty, label, to).map(|end| Arrow::Load(label, end)),
            Way::Call(call) => self.call(call, ty).map(Arrow::Same),
            Way::Act(act) => {
                if let Act::Keep(_) = self.net.acts[act.index()] {
                    let stored = self.store(act, ty);
                    self.nodes[from.index()].arrows.push((Arrow::Same(stored), position));
                }
                self.fitting(act, ty).map(Arrow::Act)
            }
        };
        if let Some(arrow) = arrow {
            self.nodes[from.index()].arrows.push((arrow, position));
        }
    }

    /// Whether a load of any of some fields is taken as a load of each.
    fn keeps_types(&self, holder: TypeId, ways: &Ways) -> bool {
        let is_typed = holder.class.is_some() || holder == TypeId::ONCES;
        self.net.is_fine && is_typed && !ways.fields.is_all() && !ways.has_all_onces
    }

    /// An act, with no store to a field that a type lacks.
    fn fitting(&mut self, act: ActId, ty: TypeId) -> Option<ActId> {
        let (engine, Act::Write(assigned, mark)) = (self.net.engine, &self.net.acts[act.index()]) else {
            return Some(act);
        };
        if let Some(field) = assigned.only() {
            return engine.binder.types.may_have(ty, field).then_some(act);
        }
        if ty.class.is_none() || assigned.sets().iter().any(|set| set.is_all()) {
            return Some(act);
        }
        let (possible, mut fitting) = (engine.possible_fields(ty.class), assigned.clone());
        fitting.sets_mut().into_iter().for_each(|set| *set = set.among(&possible).collect());
        (!fitting.is_empty()).then_some(Act::Write(fitting, *mark)).map(|act| self.net.number(act))
    }

    /// The groups that the objects of some seeds themselves may come to.
    pub(super) fn passed(&self, seeds: impl Iterator<Item = Point>) -> impl Iterator<Item = &Node> {
        let mut pending = Vec::from_iter(seeds.filter_map(|seed| self.seeded(seed)));
        let mut seen = FixedBitSet::with_capacity(self.nodes.len());
        std::iter::from_fn(move || {
            let node = &self.nodes[pending.pop()?.index()];
            for arrow in node.arrows.as_slice() {
                if let Arrow::Same(end) = arrow.0
                    && !seen.put(end.index())
                {
                    pending.push(end);
                }
            }
            Some(node)
        })
    }
}
