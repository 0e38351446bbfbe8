//! Summarises one component of the call graph. A recursive one iterates from "does not return".
//!
//! The order of work depends only on the component, not on who asked for it or on the threads.

use std::sync::Arc;

use rayon::prelude::*;

use super::analysis::{Boundary, Setting};
use super::diagram::Folding;
use super::scarcity::scaled;
use super::summary::{self, Budget, Notes, Summary};
use super::unit::{Plan, Unit};
use super::{Engine, analysis};
use crate::base::Map;

/// A component of at least this many units is analysed in batches, and under a smaller budget.
const LARGE: usize = 128;
const BATCH: usize = 32;

/// What a component may spend.
const STEPS: usize = 1_500_000;
const STEPS_PER_MEMBER: usize = 2_000;
const MAX_CHANGES: usize = 40;

/// The summaries of a recursive component so far.
pub(super) struct Recursion {
    positions: Map<Unit, usize>,
    summaries: Vec<Arc<Summary>>,
}

impl Recursion {
    pub(super) fn get(&self, unit: Unit) -> Option<(usize, &Arc<Summary>)> {
        self.positions.get(&unit).map(|&position| (position, &self.summaries[position]))
    }
}

struct Member {
    unit: Unit,
    plan: Plan,
    /// How often its summary has grown.
    changes: u32,
    is_stale: bool,
    is_coarse: bool,
    /// The members whose summaries have grown since it was last analysed.
    news: Vec<usize>,
    readers: Vec<usize>,
}

pub(super) fn solve(engine: &Engine, mut members: Vec<(Unit, Plan)>, in_parallel: bool) {
    if let [(unit, plan)] = &members[..]
        && !plan.callees.contains(unit)
    {
        engine.summaries.insert(*unit, summarize(engine, *unit, plan));
        return;
    }
    callees_first(&mut members);
    let positions = members.iter().enumerate().map(|(position, (unit, _))| (*unit, position)).collect();
    let recursion = Recursion { positions, summaries: vec![Arc::default(); members.len()] };
    let member = |(unit, plan)| Member {
        unit,
        plan,
        changes: 0,
        is_stale: true,
        is_coarse: false,
        news: Vec::new(),
        readers: Vec::new(),
    };
    let is_large = members.len() >= scaled(LARGE);
    let allowance = scaled(STEPS + STEPS_PER_MEMBER * members.len());
    let mut fixpoint =
        Fixpoint { engine, recursion, members: members.into_iter().map(member).collect(), is_large, allowance };
    while fixpoint.members.iter().any(|member| member.is_stale) {
        fixpoint.sweep(in_parallel);
    }
    let mut notes = Notes::default();
    fixpoint.recursion.summaries.iter().for_each(|summary| notes.absorb(&summary.notes));
    let boundary = |member: &Member| match member.unit {
        Unit::Body { body, .. } => Boundary::of(engine, body),
        _ => Boundary::Open,
    };
    if fixpoint.members.iter().any(|member| matches!(boundary(member), Boundary::Reported | Boundary::ReportedQuery)) {
        notes.adopt();
    }
    for (member, mut summary) in fixpoint.members.iter().zip(fixpoint.recursion.summaries) {
        let own = &mut Arc::make_mut(&mut summary).notes;
        own.clone_from(&notes);
        boundary(member).pass(own);
        engine.summaries.insert(member.unit, summary);
    }
}

/// The summary of a unit whose callees all have theirs.
fn summarize(engine: &Engine, unit: Unit, plan: &Plan) -> Arc<Summary> {
    match unit {
        Unit::Dispatch(_) => {
            let targets = plan.callees.iter().filter_map(|&target| engine.solved(target)).collect();
            summary::join(engine.binder.system, targets, Budget::FULL)
        }
        _ => analysis::summarize(engine, unit, plan, Setting::PLAIN).summary.shared(),
    }
}

struct Fixpoint<'a> {
    engine: &'a Engine<'a>,
    recursion: Recursion,
    members: Vec<Member>,
    is_large: bool,
    /// The steps left. With none, each member that still changes is taken to write all that it reaches.
    allowance: usize,
}

struct Step {
    summary: Arc<Summary>,
    read: Vec<usize>,
    was_coarse: bool,
    work: usize,
}

impl Fixpoint<'_> {
    /// Analyses each stale member once.
    fn sweep(&mut self, in_parallel: bool) {
        let mut next = 0;
        while next < self.members.len() {
            let stale = (next..self.members.len()).filter(|&position| self.members[position].is_stale);
            let batch: Vec<usize> = stale.take(if self.is_large { scaled(BATCH) } else { 1 }).collect();
            next = batch.last().map_or(self.members.len(), |last| last + 1);
            let step = |&position: &usize| self.step(position);
            let steps = if in_parallel && self.is_large {
                batch.par_iter().with_max_len(1).map(step).collect()
            } else {
                batch.iter().map(step).collect()
            };
            self.record(&batch, steps);
        }
    }

    fn step(&self, position: usize) -> Step {
        let (engine, recursion, member) = (self.engine, &self.recursion, &self.members[position]);
        let budget = Budget::in_recursion(member.changes, self.is_large);
        let mut parts = vec![recursion.summaries[position].clone()];
        let (mut read, mut was_coarse, mut work) = (Vec::new(), false, 0);
        if !matches!(member.unit, Unit::Dispatch(_)) {
            let setting = Setting {
                recursion: Some(recursion),
                folding: Folding::in_round(member.changes + 1),
                budget,
                is_coarse: member.is_coarse,
            };
            let outcome = analysis::summarize(engine, member.unit, &member.plan, setting);
            parts.push(Arc::new(outcome.summary));
            (read, was_coarse, work) = (outcome.read, outcome.was_coarse, outcome.work);
        } else if member.changes > 0 {
            parts.extend(member.news.iter().map(|&target| recursion.summaries[target].clone()));
        } else {
            for &target in &member.plan.callees {
                let own = recursion.get(target);
                read.extend(own.map(|(position, _)| position));
                parts.extend(own.map(|(_, summary)| summary.clone()).or_else(|| engine.solved(target)));
            }
        }
        work += parts.iter().map(|part| 4 * (part.effects.len() + part.nodes.len())).sum::<usize>();
        let mut summary = summary::join(engine.binder.system, parts, budget);
        let has_changed = || !summary.has_same_effects(&recursion.summaries[position]);
        if !summary.is_top
            && (self.allowance == 0 || member.changes as usize > scaled(MAX_CHANGES))
            && !summary.effects.is_empty()
            && has_changed()
        {
            summary = Arc::new(analysis::top(engine, member.unit, &member.plan, None));
        }
        Step { summary, read, was_coarse, work }
    }

    fn record(&mut self, batch: &[usize], steps: Vec<Step>) {
        for (&position, step) in batch.iter().zip(&steps) {
            let member = &mut self.members[position];
            (member.is_stale, member.is_coarse) = (false, step.was_coarse);
            member.news.clear();
            self.allowance = self.allowance.saturating_sub(step.work);
            for &callee in &step.read {
                if let Err(at) = self.members[callee].readers.binary_search(&position) {
                    self.members[callee].readers.insert(at, position);
                }
            }
        }
        for (&position, step) in batch.iter().zip(steps) {
            self.update(position, step.summary);
        }
    }

    /// Gives a member its next summary. In a large component, one that may write anything passes
    /// that on to its callers at once.
    fn update(&mut self, position: usize, summary: Arc<Summary>) {
        let mut pending = vec![(position, summary)];
        while let Some((position, summary)) = pending.pop() {
            let known = &self.recursion.summaries[position];
            if known.is_top {
                continue;
            }
            let has_grown = !summary.has_same_effects(known);
            if has_grown || !summary.has_like_routes(known) {
                self.members[position].changes += u32::from(has_grown);
                for reader in self.members[position].readers.clone() {
                    let callee = self.members[position].unit;
                    let member = &mut self.members[reader];
                    let unit = member.unit;
                    if self.recursion.summaries[reader].is_top {
                        continue;
                    }
                    if summary.is_top && self.is_large {
                        let cause = Some(analysis::trace_to(self.engine, unit, callee, &summary));
                        pending.push((reader, Arc::new(analysis::top(self.engine, member.unit, &member.plan, cause))));
                    }
                    member.is_stale = true;
                    member.news.push(position);
                }
            }
            self.members[position].is_stale &= !summary.is_top;
            self.recursion.summaries[position] = summary;
        }
    }
}

/// Sorts into the post-order of a walk from the least unit.
fn callees_first(members: &mut [(Unit, Plan)]) {
    let mut unvisited: Map<Unit, &Plan> = members.iter().map(|(unit, plan)| (*unit, plan)).collect();
    let mut rank: Map<Unit, usize> = Map::default();
    let start = members.iter().map(|(unit, _)| *unit).min();
    let mut stack: Vec<_> =
        start.and_then(|unit| Some((unit, unvisited.remove(&unit)?.callees.iter()))).into_iter().collect();
    while let Some((unit, callees)) = stack.last_mut() {
        match callees.find_map(|callee| Some((*callee, unvisited.remove(callee)?.callees.iter()))) {
            Some(entered) => stack.push(entered),
            None => {
                rank.insert(*unit, rank.len());
                stack.pop();
            }
        }
    }
    members.sort_by_cached_key(|(unit, _)| rank.get(unit).copied());
}
