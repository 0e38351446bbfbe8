//! Starts each component of the call graph when its callees are done.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::graph::{Component, Threads};
use super::unit::Unit;
use super::{Bias, Engine, Layer, Progress, Stop, component};

fn is_solved(engine: &Engine, component: &Component) -> bool {
    component.solved[engine.slot()].is_completed()
}

/// Solves a unit on this thread.
pub(super) fn on_demand(engine: &Engine, root: Unit) {
    let graph = &engine.binder.graph;
    if graph.component(root).is_some_and(|(_, component)| is_solved(engine, component)) {
        return;
    }
    graph.grow(&engine.binder, &[root], Threads::This);
    let visit = |component| (component, Component::callees(component).peekable());
    let mut path: Vec<_> = graph.component(root).map(|(_, root)| visit(root)).into_iter().collect();
    while let Some((component, callees)) = path.last_mut() {
        // The base layer gives up at what is over budget, and needs no more callees of what leads there.
        let is_hopeless = |callee| {
            (engine.layer == Layer::Base && engine.bias == Bias::May)
                && (component.is_large() || engine.has_no_summary(callee))
        };
        match callees.peek().copied().and_then(|callee| Some((callee, graph.component(callee)?.1))) {
            Some((callee, _)) if is_hopeless(callee) => {}
            Some((_, below)) if std::ptr::eq(below, *component) || is_solved(engine, below) => {
                callees.next();
                continue;
            }
            Some((_, below)) => {
                path.push(visit(below));
                continue;
            }
            None => {}
        }
        component.solved[engine.slot()].call_once(|| component::solve(engine, component, Threads::This));
        path.pop();
    }
}

/// Solves the roots with all threads. Nothing else may ask the engine meanwhile.
pub(super) fn in_parallel(engine: &Engine, roots: &[Unit], progress: Progress, stop: Stop) {
    engine.binder.graph.grow_unless(stop, &engine.binder, roots, Threads::All);
    let jobs = jobs(engine, roots);
    let total = jobs.iter().map(|job| job.component.members.len()).sum();
    let run = Run { engine, total, jobs, done: AtomicUsize::new(0), progress, stop };
    let is_ready = |&job: &usize| run.jobs[job].waiting_for.load(Ordering::Relaxed) == 0;
    let ready: Vec<usize> = (0..run.jobs.len()).filter(is_ready).collect();
    let next = AtomicUsize::new(0);
    rayon::scope(|scope| {
        for _ in 0..rayon::current_num_threads() {
            scope.spawn(|scope| {
                while let Some(&job) = ready.get(next.fetch_add(1, Ordering::Relaxed)) {
                    run.work(scope, job);
                }
            });
        }
    });
}

struct Job<'g> {
    component: &'g Component,
    waiting_for: AtomicUsize,
    callers: Vec<usize>,
}

/// The unsolved components that the roots reach.
fn jobs<'g>(engine: &'g Engine, roots: &[Unit]) -> Vec<Job<'g>> {
    let graph = &engine.binder.graph;
    let (mut jobs, mut positions) = (Vec::new(), vec![None; graph.count()]);
    let mut position = |jobs: &mut Vec<Job<'g>>, unit: Unit| {
        let (number, component) = graph.component(unit).filter(|(_, component)| !is_solved(engine, component))?;
        Some(*positions.get_mut(number)?.get_or_insert_with(|| {
            jobs.push(Job { component, waiting_for: AtomicUsize::new(0), callers: Vec::new() });
            jobs.len() - 1
        }))
    };
    for &root in roots {
        position(&mut jobs, root);
    }
    let mut caller = 0;
    while let Some(component) = jobs.get(caller).map(|job| job.component) {
        for callee in component.callees() {
            let Some(callee) = position(&mut jobs, callee).filter(|&callee| callee != caller) else { continue };
            if jobs[callee].callers.last() != Some(&caller) {
                jobs[callee].callers.push(caller);
                *jobs[caller].waiting_for.get_mut() += 1;
            }
        }
        caller += 1;
    }
    jobs
}

struct Run<'r, 'a> {
    engine: &'r Engine<'a>,
    jobs: Vec<Job<'r>>,
    total: usize,
    done: AtomicUsize,
    progress: Progress<'r>,
    stop: Stop<'r>,
}

impl Run<'_, '_> {
    fn work<'s>(&'s self, scope: &rayon::Scope<'s>, job: usize) {
        // One caller runs on this thread, or a chain of calls would wake another at every link.
        let mut next = Some(job);
        while let Some(Job { component, callers, .. }) =
            next.take().filter(|_| !(self.stop)()).map(|job| &self.jobs[job])
        {
            // No other job asks for this one before it is done, so it may wait for the pool.
            component.solved[self.engine.slot()].call_once(|| component::solve(self.engine, component, Threads::All));
            let size = component.members.len();
            (self.progress)(self.done.fetch_add(size, Ordering::Relaxed) + size, self.total);
            for &caller in callers {
                if self.jobs[caller].waiting_for.fetch_sub(1, Ordering::AcqRel) == 1
                    && let Some(other) = next.replace(caller)
                {
                    scope.spawn(move |scope| self.work(scope, other));
                }
            }
        }
    }
}
