//! Summarises one component of the call graph. A recursive one iterates from "does not return".
//!
//! The order of work depends only on the component, not on who asked for it or on the threads.

use std::sync::Arc;

use rayon::prelude::*;

use super::diagram::Folding;
use super::summary::{self, Budget, Summary};
use super::unit::{Plan, Unit};
use super::{Engine, analysis};
use crate::base::Map;

/// A component of at least this many units is analysed in batches, and under a smaller budget.
const LARGE: usize = 128;
const BATCH: usize = 32;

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
    let mut recursion = Recursion { positions, summaries: vec![Arc::default(); members.len()] };
    let member =
        |(unit, plan)| Member { unit, plan, changes: 0, is_stale: true, news: Vec::new(), readers: Vec::new() };
    let mut members: Vec<Member> = members.into_iter().map(member).collect();
    let is_large = members.len() >= LARGE;
    while members.iter().any(|member| member.is_stale) {
        let mut next = 0;
        while next < members.len() {
            let stale = (next..members.len()).filter(|&position| members[position].is_stale);
            let batch: Vec<usize> = stale.take(if is_large { BATCH } else { 1 }).collect();
            next = batch.last().map_or(members.len(), |last| last + 1);
            let step = |&position: &usize| step(engine, &recursion, &members[position], position, is_large);
            let results: Vec<_> = if in_parallel && is_large {
                batch.par_iter().with_max_len(1).map(step).collect()
            } else {
                batch.iter().map(step).collect()
            };
            record(&mut members, &mut recursion, &batch, results);
        }
    }
    let mut shared = Summary::default();
    recursion.summaries.iter().for_each(|summary| shared.notes.absorb(&summary.notes));
    for (member, mut summary) in members.iter().zip(recursion.summaries) {
        Arc::make_mut(&mut summary).notes = shared.notes.clone();
        engine.summaries.insert(member.unit, summary);
    }
}

/// The summary of a unit whose callees all have theirs.
fn summarize(engine: &Engine, unit: Unit, plan: &Plan) -> Arc<Summary> {
    let system = engine.binder.system;
    match unit {
        Unit::Dispatch(_) => {
            let targets = plan.callees.iter().filter_map(|&target| engine.solved(target)).collect();
            summary::join(system, targets, Budget::FULL)
        }
        _ => analysis::summarize(engine, None, unit, plan, Folding::None, Budget::FULL).0.shared(),
    }
}

/// A member's next summary, and the members that it was made from.
fn step(
    engine: &Engine,
    recursion: &Recursion,
    member: &Member,
    position: usize,
    is_large: bool,
) -> (Arc<Summary>, Vec<usize>) {
    let budget = Budget::in_recursion(member.changes, is_large);
    let mut parts = vec![recursion.summaries[position].clone()];
    let mut read = Vec::new();
    if !matches!(member.unit, Unit::Dispatch(_)) {
        let folding = Folding::in_round(member.changes + 1);
        let (summary, callees) =
            analysis::summarize(engine, Some(recursion), member.unit, &member.plan, folding, budget);
        parts.push(Arc::new(summary));
        read = callees;
    } else if member.changes > 0 {
        parts.extend(member.news.iter().map(|&target| recursion.summaries[target].clone()));
    } else {
        for &target in &member.plan.callees {
            let own = recursion.get(target);
            read.extend(own.map(|(position, _)| position));
            parts.extend(own.map(|(_, summary)| summary.clone()).or_else(|| engine.solved(target)));
        }
    }
    (summary::join(engine.binder.system, parts, budget), read)
}

fn record(
    members: &mut [Member],
    recursion: &mut Recursion,
    batch: &[usize],
    results: Vec<(Arc<Summary>, Vec<usize>)>,
) {
    for (&position, (_, read)) in batch.iter().zip(&results) {
        members[position].is_stale = false;
        members[position].news.clear();
        for &callee in read {
            if let Err(at) = members[callee].readers.binary_search(&position) {
                members[callee].readers.insert(at, position);
            }
        }
    }
    for (&position, (summary, _)) in batch.iter().zip(results) {
        if !summary.has_same_effects(&recursion.summaries[position]) {
            members[position].changes += 1;
            for reader in members[position].readers.clone() {
                members[reader].is_stale = true;
                members[reader].news.push(position);
            }
        }
        recursion.summaries[position] = summary;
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
