//! Summarises one component of the call graph. A recursive one iterates from "does not return".
//!
//! The order of work depends only on the component, not on who asked for it or on the threads.

use std::sync::Arc;

use super::analysis::{self, Grain, Setting};

use super::budget::{self, Size};
use super::diagram::Folding;
use super::graph::{Component, Threads};
use super::summary::{self, Blur, Notes, Summary};
use super::unit::{Plan, Unit};
use super::{Bias, Engine, Layer, Limit, Mode, Standing, memory, sketch};
use crate::base::Map;

/// The summaries of a recursive component so far.
pub(super) struct Recursion {
    positions: Map<Unit, usize>,
    pub summaries: Vec<Arc<Summary>>,
}

impl Recursion {
    pub(super) fn new(members: &[(Unit, Plan)], start: Arc<Summary>) -> Self {
        let positions = members.iter().enumerate().map(|(position, (unit, _))| (*unit, position)).collect();
        Self { positions, summaries: vec![start; members.len()] }
    }

    pub(super) fn get(&self, unit: Unit) -> Option<(usize, &Arc<Summary>)> {
        self.positions.get(&unit).map(|&position| (position, &self.summaries[position]))
    }
}

/// Gives each member its summary, which is made from a sketch if the component is over budget. The callees have theirs.
pub(super) fn solve(engine: &Engine, component: &Component, threads: Threads) {
    match &engine.binder.memory {
        Some(memory) => memory::solve(engine, memory, component, || solve_anew(engine, component, threads)),
        None => solve_anew(engine, component, threads),
    }
}

fn solve_anew(engine: &Engine, component: &Component, threads: Threads) {
    if engine.bias == Bias::Evident {
        return super::evidence::solve(engine, component, threads);
    }
    let solved: Vec<_> =
        component.callees().filter_map(|callee| Some(engine.summaries.get(&callee)?.clone())).collect();
    let is_beyond = component.is_large() || solved.iter().any(Option::is_none);
    let callees = || solved.iter().flatten();
    let is_overwhelmed =
        callees().any(|callee| callee.is_overwhelming() || (callee.is_vast() && component.is_recursive()));
    let exact = match &component.members[..] {
        _ if is_beyond || is_overwhelmed => None,
        [(unit, plan)] if !component.is_recursive() => {
            summarize(engine, *unit, plan, callees().cloned()).map(|summary| vec![summary])
        }
        members => Fixpoint::new(engine, members).solve(),
    };
    // A callee's coarse write is no reason to give up what is exact beside it.
    let is_inherited = || engine.layer == Layer::Main && callees().any(|callee| callee.is_loose());
    let exact = exact.filter(|all| all.iter().all(|summary| is_worth_keeping(engine, summary)) || is_inherited());
    // Reads have no sketch, and the base layer leaves its own to the open call that needs one.
    let sketch = || {
        (engine.mode == Mode::Writes && engine.layer == Layer::Main).then(|| sketch::solve(engine, component, threads))
    };
    // A deep path has no type in a diagram, and has one in a sketch. So that may do better with what a callee left.
    let is_worse = |all: &Vec<Arc<Summary>>| {
        let worst = all.iter().map(|summary| summary.blur()).max();
        worst > Some(Blur::None) && worst > callees().map(|callee| callee.blur()).max()
    };
    let limit = if exact.is_some() { Limit::Paths } else { Limit::Steps };
    let summaries = match exact {
        Some(exact) if is_worse(&exact) => sketch().filter(|sketched| !is_worse(sketched)).or(Some(exact)),
        _ => exact.or_else(sketch),
    };
    let cause = std::cell::LazyCell::new(|| engine.cause(component, limit));
    let mut summaries = summaries.into_iter().flatten();
    for (unit, _) in &component.members {
        let mut summary = summaries.next();
        let is_origin =
            |summary: &&mut Arc<Summary>| summary.has_deep_path() && (summary.notes.causes.is_empty() || is_beyond);
        if let Some((summary, cause)) =
            summary.as_mut().filter(is_origin).and_then(|summary| Some((summary, (*cause)?)))
        {
            Arc::make_mut(summary).notes.causes.insert(cause);
        }
        engine.summaries.insert(*unit, summary.map(|summary| engine.binder.summaries.intern(summary)));
    }
}

/// Whether a summary tells its callers more than a sketch would, at a price that they can pay.
fn is_worth_keeping(engine: &Engine, summary: &Summary) -> bool {
    let is_dear = engine.layer == Layer::Base && summary.effects.len() > budget::BASE_EFFECTS.get();
    // Reads have no sketch to fall back on.
    engine.mode == Mode::Reads || !(is_dear || summary.is_loose())
}

/// The summary of a unit that is in no cycle, unless it is over budget.
fn summarize(
    engine: &Engine,
    unit: Unit,
    plan: &Plan,
    mut callees: impl Iterator<Item = Arc<Summary>>,
) -> Option<Arc<Summary>> {
    match unit {
        Unit::Dispatch(_) => Some(summary::join(engine.binder.system, callees.collect(), Size::FULL)),
        _ => {
            let grain = if callees.any(|callee| callee.is_vast()) { Grain::Brief } else { Grain::Detailed };
            analysis::summarize(engine, unit, plan, Setting { grain, ..Setting::PLAIN })
                .map(|run| Arc::new(run.summary))
        }
    }
}

struct Member<'a> {
    unit: Unit,
    plan: &'a Plan,
    /// How often its summary has grown.
    changes: u32,
    is_stale: bool,
    grain: Grain,
    /// The members whose summaries have grown since it was last analysed.
    news: Vec<usize>,
    readers: Vec<usize>,
}

struct Fixpoint<'a> {
    engine: &'a Engine<'a>,
    recursion: Recursion,
    members: Vec<Member<'a>>,
    /// The steps left.
    allowance: usize,
}

/// One analysis of one member.
struct Round {
    summary: Arc<Summary>,
    read: Vec<usize>,
    grain: Grain,
    work: usize,
}

impl<'a> Fixpoint<'a> {
    fn new(engine: &'a Engine<'a>, members: &'a [(Unit, Plan)]) -> Self {
        let member = |(unit, plan): &'a (Unit, Plan)| Member {
            unit: *unit,
            plan,
            changes: 0,
            is_stale: true,
            grain: Grain::Detailed,
            news: Vec::new(),
            readers: Vec::new(),
        };
        Self {
            engine,
            recursion: Recursion::new(members, Arc::default()),
            members: members.iter().map(member).collect(),
            allowance: budget::component_steps(members.len()),
        }
    }

    /// The members' summaries, unless one of them or the whole is over budget.
    fn solve(mut self) -> Option<Vec<Arc<Summary>>> {
        while self.members.iter().any(|member| member.is_stale) {
            for position in 0..self.members.len() {
                if self.members[position].is_stale {
                    self.record(position, self.round(position)?)?;
                }
            }
        }
        let mut notes = Notes::default();
        self.recursion.summaries.iter().for_each(|summary| notes.absorb(&summary.notes));
        for (member, summary) in self.members.iter().zip(&mut self.recursion.summaries) {
            let standing = self.engine.standing(member.unit, Some(summary));
            let own_notes = &mut Arc::make_mut(summary).notes;
            own_notes.clone_from(&notes);
            if let Some((_, Standing::Trusted)) = standing {
                own_notes.trust();
            }
        }
        Some(self.recursion.summaries)
    }

    fn round(&self, position: usize) -> Option<Round> {
        let (engine, recursion, member) = (self.engine, &self.recursion, &self.members[position]);
        let size = Size::in_recursion(member.changes);
        let mut parts = vec![recursion.summaries[position].clone()];
        let (mut read, mut grain, mut work) = (Vec::new(), member.grain, 0);
        if !matches!(member.unit, Unit::Dispatch(_)) {
            let folding = Folding::in_round(member.changes + 1);
            let setting = Setting { recursion: Some(recursion), folding, size, grain };
            let outcome = analysis::summarize(engine, member.unit, member.plan, setting)?;
            parts.push(Arc::new(outcome.summary));
            (read, grain, work) = (outcome.read, outcome.grain, outcome.work);
        } else if member.changes > 0 {
            parts.extend(member.news.iter().map(|&target| recursion.summaries[target].clone()));
        } else {
            for &target in &member.plan.callees {
                let in_recursion = recursion.get(target);
                read.extend(in_recursion.map(|(position, _)| position));
                parts.push(in_recursion.map(|(_, summary)| summary.clone()).or_else(|| engine.solved(target))?);
            }
        }
        work += parts.iter().map(|part| 4 * (part.effects.len() + part.nodes.len())).sum::<usize>();
        let summary = summary::join(engine.binder.system, parts, size);
        is_worth_keeping(engine, &summary).then_some(Round { summary, read, grain, work })
    }

    fn record(&mut self, position: usize, Round { summary, read, grain, work }: Round) -> Option<()> {
        let member = &mut self.members[position];
        (member.is_stale, member.grain) = (false, grain);
        member.news.clear();
        self.allowance = self.allowance.checked_sub(work)?;
        for callee in read {
            if let Err(at) = self.members[callee].readers.binary_search(&position) {
                self.members[callee].readers.insert(at, position);
            }
        }
        let known = std::mem::replace(&mut self.recursion.summaries[position], summary.clone());
        let has_grown = !summary.has_same_effects(&known);
        if has_grown || !summary.has_like_marks(&known) {
            for reader in self.members[position].readers.clone() {
                self.members[reader].is_stale = true;
                self.members[reader].news.push(position);
            }
        }
        self.members[position].changes += u32::from(has_grown);
        (self.members[position].changes as usize <= budget::CHANGES.get()).then_some(())
    }
}
