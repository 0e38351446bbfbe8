//! Discovers the call graph, and starts each component as soon as its callees are done.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use petgraph::graph::{DiGraph, NodeIndex};
use rayon::prelude::*;

use super::scarcity::scaled;
use super::unit::{Plan, Unit};
use super::{Engine, Progress, analysis, component};
use crate::base::{Map, thread_pool};

/// A strongly connected component of the units that have no summary yet.
#[derive(Default)]
struct Job {
    /// Taken when the job runs, so that plans do not outlive their use.
    members: Mutex<Vec<(Unit, Plan)>>,
    size: usize,
    waiting_for: AtomicUsize,
    callers: Vec<usize>,
}

impl Job {
    fn run(&self, engine: &Engine, in_parallel: bool) {
        let members = self.members.lock().map(|mut members| std::mem::take(&mut *members)).unwrap_or_default();
        component::solve(engine, members, in_parallel);
    }
}

/// The base layer spends nothing on what reaches a component of this many units: real ones use up any allowance.
const HUGE: usize = 256;

/// Fewer components than this are not worth waking other threads for.
const MIN_SHARED: usize = 32;

/// Solves a unit for a caller that holds the engine's lock.
///
/// A worker that waits for other workers takes on their tasks, and one of those might ask for the
/// same lock. So the work goes to the engine's own pool, and a plain thread waits for it.
pub(super) fn on_demand(engine: &Engine, root: Unit) {
    let (jobs, threads) = (jobs(discover(engine, &[root], false)), rayon::current_num_threads());
    if engine.base.is_none() && abandon(engine, &jobs) {
        return;
    }
    let pool = (threads > 1 && jobs.len() >= MIN_SHARED).then(|| engine.pool.get_or_init(|| thread_pool(threads).ok()));
    let mut jobs = Some(jobs);
    if let Some(Some(pool)) = pool {
        let solve = || pool.install(|| solve_all(engine, jobs.take().unwrap_or_default(), &|_, _| {}));
        std::thread::scope(|scope| drop(std::thread::Builder::new().spawn_scoped(scope, solve)));
    }
    for job in jobs.unwrap_or_default() {
        job.run(engine, false);
    }
}

/// Gives up on every job that reaches a huge one. Says whether there were any, since the root is then among them.
fn abandon(engine: &Engine, jobs: &[Job]) -> bool {
    let mut has_any = false;
    // Callees come first, so theirs are marked before a job is looked at.
    for job in jobs {
        let Ok(members) = job.members.lock() else { continue };
        let mut callees = members.iter().flat_map(|(_, plan)| &plan.callees);
        if job.size >= scaled(HUGE).max(2) || callees.any(|callee| engine.hopeless.contains_key(callee)) {
            has_any = true;
            for (unit, _) in members.iter() {
                engine.hopeless.insert(*unit, ());
                // With no plan, so that it does not depend on which callees happen to be solved.
                engine.summaries.insert(*unit, Arc::new(analysis::top(engine, *unit, &Plan::default(), None)));
            }
        }
    }
    has_any
}

pub(super) fn in_parallel(engine: &Engine, roots: &[Unit], progress: Progress) {
    solve_all(engine, jobs(discover(engine, roots, true)), progress);
}

fn solve_all(engine: &Engine, jobs: Vec<Job>, progress: Progress) {
    let run = Run { engine, total: jobs.iter().map(|job| job.size).sum(), jobs, done: AtomicUsize::new(0), progress };
    let ready: Vec<usize> =
        (0..run.jobs.len()).filter(|&job| run.jobs[job].waiting_for.load(Ordering::Relaxed) == 0).collect();
    rayon::scope(|scope| ready.into_iter().for_each(|job| run.start(scope, job)));
}

struct Run<'r, 'a> {
    engine: &'r Engine<'a>,
    jobs: Vec<Job>,
    total: usize,
    done: AtomicUsize,
    progress: Progress<'r>,
}

impl Run<'_, '_> {
    fn start<'s>(&'s self, scope: &rayon::Scope<'s>, job: usize) {
        scope.spawn(move |scope| {
            // One caller runs on this thread, or a chain of calls would wake another at every link.
            let mut next = Some(job);
            while let Some(job) = next.take().map(|job| &self.jobs[job]) {
                job.run(self.engine, true);
                (self.progress)(self.done.fetch_add(job.size, Ordering::Relaxed) + job.size, self.total);
                for &caller in &job.callers {
                    if self.jobs[caller].waiting_for.fetch_sub(1, Ordering::AcqRel) == 1
                        && let Some(other) = next.replace(caller)
                    {
                        self.start(scope, other);
                    }
                }
            }
        });
    }
}

/// The unsolved units that the roots reach.
fn discover(engine: &Engine, roots: &[Unit], in_parallel: bool) -> Vec<(Unit, Plan)> {
    let mut seen = crate::base::Set::default();
    let mut is_new = |unit: &Unit| seen.insert(*unit) && !engine.summaries.contains_key(unit);
    let mut frontier: Vec<Unit> = roots.iter().copied().filter(&mut is_new).collect();
    let mut found: Vec<(Unit, Plan)> = Vec::new();
    while !frontier.is_empty() {
        let first = found.len();
        let plan = |&unit: &Unit| (unit, engine.binder.plan(unit));
        if in_parallel {
            found.par_extend(frontier.par_iter().map(plan))
        } else {
            found.extend(frontier.iter().map(plan))
        }
        frontier = found[first..].iter().flat_map(|(_, plan)| &plan.callees).copied().filter(&mut is_new).collect();
    }
    found
}

/// The components, callees first.
fn jobs(units: Vec<(Unit, Plan)>) -> Vec<Job> {
    let mut graph: DiGraph<(), ()> = DiGraph::with_capacity(units.len(), 4 * units.len());
    let nodes: Map<Unit, NodeIndex> = units.iter().map(|(unit, _)| (*unit, graph.add_node(()))).collect();
    for (caller, (_, plan)) in units.iter().enumerate() {
        for &callee in plan.callees.iter().filter_map(|callee| nodes.get(callee)) {
            graph.add_edge(NodeIndex::new(caller), callee, ());
        }
    }
    let components = petgraph::algo::kosaraju_scc(&graph);
    let mut job_of = vec![0; units.len()];
    for (job, component) in components.iter().enumerate() {
        component.iter().for_each(|node| job_of[node.index()] = job);
    }
    let mut jobs: Vec<Job> = components.iter().map(|own| Job { size: own.len(), ..Job::default() }).collect();
    for (job, component) in components.iter().enumerate() {
        for callee in component.iter().flat_map(|&node| graph.neighbors(node)).map(|node| job_of[node.index()]) {
            if callee != job && jobs[callee].callers.last() != Some(&job) {
                jobs[callee].callers.push(job);
                *jobs[job].waiting_for.get_mut() += 1;
            }
        }
    }
    for (member, job) in units.into_iter().zip(job_of) {
        if let Ok(members) = jobs[job].members.get_mut() {
            members.reserve_exact(components[job].len() - members.len());
            members.push(member);
        }
    }
    jobs
}
