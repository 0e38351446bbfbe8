//! Gives each group of a sketch its fate, after those of the groups that it leads to.

use smallvec::SmallVec;

use super::cycles::each_cycle;
use super::fate::{Fate, Fates};
use super::net::Label;
use super::typed::{Arrow, Group};
use crate::effects::budget;
use crate::effects::diagram::TypeId;
use crate::system::FieldId;

/// The position of the fate of a group in the cycle at hand.
const WITHIN: u32 = u32::MAX;

struct Solver<'s> {
    fates: &'s Fates<'s>,
    all: Vec<Fate>,
    of_group: Vec<u32>,
    /// The total fates are this one, and in a large component so are the vast. Else each group would have its own sets.
    vast: u32,
    has_ghosts: bool,
}

/// `all` has the fates of the acts. Gives it with the others, and the position of each group's.
pub(super) fn solve(fates: &Fates, mut all: Vec<Fate>, of_group: Vec<u32>) -> (Vec<Fate>, Vec<u32>) {
    let (typed, vast) = (&fates.typed, all.len() as u32);
    all.push(Fate::default());
    let (mut solver, mut ends) =
        (Solver { fates, all, of_group, vast, has_ghosts: typed.names_ghost_field() }, Vec::new());
    each_cycle(typed, typed.net.seeds.iter().filter_map(|&seed| typed.seeded(seed)), Arrow::end, |cycle| {
        cycle.iter().for_each(|group| solver.of_group[group.index()] = WITHIN);
        let has_load = solver.find_ends(cycle, &mut ends);
        let position = solver.position(cycle, &mut ends, has_load);
        cycle.iter().for_each(|group| solver.of_group[group.index()] = position);
    });
    (solver.all, solver.of_group)
}

impl Solver<'_> {
    fn end(&self, arrow: Arrow) -> u32 {
        match arrow {
            Arrow::Act(act) => self.fates.of_act[act.index()],
            Arrow::Same(end) | Arrow::Load(_, end) => self.of_group[end.index()],
        }
    }

    /// Finds the other fates that a cycle leads to, sorted. Says whether a load leads to any fate.
    fn find_ends(&self, cycle: &[Group], ends: &mut Vec<u32>) -> bool {
        let mut has_load = false;
        ends.clear();
        for &(arrow, _) in cycle.iter().flat_map(|group| self.fates.typed.nodes[group.index()].arrows.as_slice()) {
            let end = self.end(arrow);
            has_load |= matches!(arrow, Arrow::Load(..)) && end != 0;
            if end != 0 && end != WITHIN && ends.last() != Some(&end) {
                ends.push(end);
            }
        }
        if ends.len() > 1 {
            ends.sort_unstable();
            ends.dedup();
        }
        has_load
    }

    /// That of a cycle's fate.
    fn position(&mut self, cycle: &[Group], ends: &mut Vec<u32>, has_load: bool) -> u32 {
        let (typed, vast) = (&self.fates.typed, self.vast as usize);
        // The latest fate is the likeliest to have all the others, and is then shared.
        let position = if ends.contains(&self.vast) { self.vast } else { ends.last().copied().unwrap_or(0) };
        ends.retain(|&end| end != position);
        if position == 0 || (ends.is_empty() && !has_load) {
            return position;
        }
        if position == self.vast {
            // Only once results and ghost fields count beside any field.
            let has_names = self.has_ghosts || cycle.iter().any(|group| typed.nodes[group.index()].ty == TypeId::ONCES);
            if self.all[vast].is_total() && !has_names {
                ends.iter().for_each(|&end| self.add_to_total(end));
            } else {
                let mut fate = std::mem::take(&mut self.all[vast]);
                self.grow(&mut fate, cycle, ends);
                self.all[vast] = fate;
            }
            return position;
        }
        let mut fate = self.all[position as usize].clone();
        let has_grown = self.grow(&mut fate, cycle, ends);
        if fate.is_total() || (budget::is_large(typed.net.members) && fate.is_vast()) {
            self.all[vast].absorb(&fate);
            return self.vast;
        }
        self.all.extend(has_grown.then_some(fate));
        if has_grown { self.all.len() as u32 - 1 } else { position }
    }

    /// Adds what the total fate does not imply.
    fn add_to_total(&mut self, other: u32) {
        let (mark, exits) = (self.all[other as usize].shown.mark, self.all[other as usize].held.exits.clone());
        let total = &mut self.all[self.vast as usize];
        total.shown.mark = total.shown.mark.max(mark);
        total.held.exits.add_all(&exits);
    }

    /// Adds the ends, and the cycle's loads as steps. Says whether it grew.
    fn grow(&self, fate: &mut Fate, cycle: &[Group], ends: &[u32]) -> bool {
        let mut has_grown = ends.iter().rfold(false, |grown, &end| fate.absorb(&self.all[end as usize]) | grown);
        // The single steps are gathered first, since a set that grows is copied.
        let (own, mut steps) = (fate.parts(), <[SmallVec<[FieldId; 8]>; 3]>::default());
        for node in cycle.iter().map(|group| &self.fates.typed.nodes[group.index()]) {
            for &(arrow, _) in node.arrows.as_slice() {
                let (Arrow::Load(label, _), end) = (arrow, self.end(arrow)) else { continue };
                let parts = if end == WITHIN || end == self.vast { own } else { self.all[end as usize].parts() };
                match label {
                    Label::Field(field) => (0..3).filter(|&at| parts[at]).for_each(|at| steps[at].push(field)),
                    Label::Among(_) => has_grown |= fate.lengthen(parts, &self.fates.steps(label, node.ty)),
                }
            }
        }
        for (ways, steps) in fate.ways_mut().into_iter().zip(steps) {
            let count = ways.fields.len();
            ways.fields.extend(steps);
            has_grown |= ways.fields.len() > count;
        }
        has_grown
    }
}
