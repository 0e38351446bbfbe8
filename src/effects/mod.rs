//! The change calculus, computed bottom-up on alias diagrams.
//!
//! The analysis is flow-, field- and context-sensitive. Each routine gets one summary that is valid
//! however its arguments are aliased on entry. It is sound for a closed, type-correct, sequential
//! system whose `/=` assertions hold, under the assumptions that each answer lists:
//! `docs/soundness.md` has the details.
//!
//! Imports `ir` and `system`. Knows no Eiffel syntax, no clause, and no name for a location.
//! Budgets count nodes and steps, never time, so that every run gives the same answer.

mod analysis;
mod component;
mod diagram;
mod heirs;
mod routes;
pub(crate) mod scarcity;
mod schedule;
mod summary;
mod trace;
mod unit;

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use crate::base::Shared;
use crate::ir::{Body, Dynamic, Program};
use crate::system::{Actuals, ClassId, FeatureId, FieldId, Member};
use summary::Summary;
use unit::Binder;

pub(crate) use analysis::{Path, Premise};
pub(crate) use diagram::{Root, Step};
pub(crate) use routes::{Queries, Routes};
pub(crate) use summary::Assumptions;
pub(crate) use trace::{Action, Trace};
pub(crate) use unit::{Bound, Unit};

fn cached<K: Eq + std::hash::Hash, V: Copy>(cache: &Shared<K, V>, key: K, compute: impl FnOnce() -> V) -> V {
    cache.get(&key).map(|known| *known).unwrap_or_else(|| {
        let value = compute();
        cache.insert(key, value);
        value
    })
}

/// Which accesses an engine reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    Writes,
    Reads,
}

/// Whether libraries' queries, `across` and self-initialising attributes keep their work to themselves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Hiding {
    On,
    Off,
}

/// A field of the objects that a path denoted on entry.
#[derive(Clone, Debug)]
pub(crate) struct Access {
    pub root: Root,
    pub steps: Vec<Step>,
    pub field: FieldId,
    /// Whether it provably holds its entry value again on return.
    pub is_restored: bool,
    /// Whether its saved entry value is one of those that the last store may put there.
    pub is_put_back: bool,
    pub trace: Arc<Trace>,
}

impl Access {
    /// One access for each once function of a group, which the notation has no name for.
    fn for_each_once(self) -> Vec<Self> {
        let (Root::Onces, Some(Step::Star(group))) = (self.root, self.steps.first()) else { return vec![self] };
        let through = |&field| {
            let mut access = self.clone();
            access.steps[0] = Step::Field(field);
            access
        };
        group.fields.iter().map(through).collect()
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Effects {
    pub accesses: Vec<Access>,
    pub assumptions: Assumptions,
    /// The assumptions that are a cause for doubt, and are not made within hidden work.
    pub doubts: Assumptions,
}

/// Told how many summaries are done, and of how many.
pub(crate) type Progress<'a> = &'a (dyn Fn(usize, usize) + Sync);

pub(crate) struct Engine<'a> {
    binder: Arc<Binder<'a>>,
    mode: Mode,
    hiding: Hiding,
    summaries: Shared<Unit, Arc<Summary>>,
    /// Joins over part of a dynamic call's targets, made where a caller knows more than the call site.
    narrowed: Shared<(Dynamic, ClassId, Actuals), Option<Arc<Summary>>>,
    /// Summaries under a premise, by how many calls it has followed.
    supposed: Shared<(Unit, Premise, u8), Arc<Summary>>,
    /// Summaries that resolve no open call. A caller resolves its open calls with these, so that
    /// the call graph need not know which agent or which `is_equal` each call will meet.
    base: Option<Box<Engine<'a>>>,
    /// In the base layer: the units that reach a huge component.
    hopeless: Shared<Unit, ()>,
    /// Taken to solve on demand, so that no thread sees half a component.
    solving: Mutex<()>,
    /// The threads that solve on demand.
    pool: OnceLock<Option<rayon::ThreadPool>>,
}

impl<'a> Engine<'a> {
    /// With `lists_all`, no list of assumptions is cut short, which costs time.
    pub(crate) fn new(program: &'a Program<'a>, hiding: Hiding, lists_all: bool) -> Self {
        Self::layered(Arc::new(Binder::new(program, lists_all)), Mode::Writes, hiding)
    }

    /// An engine for the same program that reports reads.
    pub(crate) fn reader(&self) -> Self {
        Self::layered(self.binder.clone(), Mode::Reads, Hiding::Off)
    }

    fn layered(binder: Arc<Binder<'a>>, mode: Mode, hiding: Hiding) -> Self {
        let new = |base| Self {
            binder: binder.clone(),
            mode,
            hiding,
            summaries: Shared::default(),
            narrowed: Shared::default(),
            supposed: Shared::default(),
            base,
            hopeless: Shared::default(),
            solving: Mutex::new(()),
            pool: OnceLock::new(),
        };
        new(Some(Box::new(new(None))))
    }

    /// The same for all the classes in which a member behaves alike.
    pub(crate) fn unit(&self, class: ClassId, member: &Member) -> Unit {
        self.binder.entry(class, member)
    }

    /// What the links of a unit are bound to.
    pub(crate) fn plan(&self, unit: Unit) -> unit::Plan {
        self.binder.plan(unit)
    }

    /// Whether a member surely behaves in every heir as it does in `class`.
    pub(crate) fn is_uniform(&self, class: ClassId, member: &Member) -> bool {
        self.binder.is_uniform(class, member)
    }

    /// Summarises, in parallel, these members of these classes and all that they call.
    pub(crate) fn prepare(&self, routines: &[(ClassId, &Member)], progress: Progress) {
        use rayon::prelude::*;
        let units: Vec<Unit> = routines.par_iter().map(|&(class, member)| self.binder.entry(class, member)).collect();
        schedule::in_parallel(self, &units, progress);
    }

    /// What a member does on a direct instance of `class`, or on any instance if the class is deferred.
    pub(crate) fn effects(&self, class: ClassId, member: &Member) -> Effects {
        analysis::close(self, &self.demand(self.binder.entry(class, member)), class, member.feature)
    }

    /// Like [`Self::effects`], from the entry states that satisfy a premise.
    pub(crate) fn effects_if(&self, class: ClassId, member: &Member, premise: &Premise) -> Effects {
        let unit = self.binder.entry(class, member);
        self.demand(unit);
        analysis::close(self, &analysis::summarize_if(self, unit, premise, 0), class, member.feature)
    }

    /// Whether types let two paths of `feature` denote one object, which has `field`.
    pub(crate) fn may_coincide(&self, class: ClassId, feature: FeatureId, paths: [&Path; 2], field: FieldId) -> bool {
        analysis::may_coincide(self, class, feature, paths, field)
    }

    /// What a query or command does on any instance of `class`.
    pub(crate) fn effects_in_heirs(&self, class: ClassId, member: &Member) -> Effects {
        let unit = self.binder.dispatch(Dynamic::new(class, member.seed()));
        analysis::close_for_heirs(self, &self.demand(unit), class, member.feature)
    }

    /// What a body made from part of `feature` does on a direct instance of `class`.
    pub(crate) fn effects_of_fragment(&self, class: ClassId, feature: FeatureId, body: &Body) -> Effects {
        let plan = self.binder.plan_for(body, unit::Context::new(feature, class));
        plan.callees.iter().for_each(|&callee| drop(self.demand(callee)));
        analysis::close_fragment(self, body, &plan, class, feature)
    }

    /// The join of the versions that a solved call can run on a target of a narrower type, if there are any.
    fn narrowed(&self, call: Dynamic, class: ClassId, actuals: Actuals) -> Option<Arc<Summary>> {
        if let Some(known) = self.narrowed.get(&(call, class, actuals)) {
            return known.clone();
        }
        let targets = self.binder.narrowed_versions(call, class, actuals);
        let summaries = targets.iter().filter_map(|&target| self.solved(target)).collect();
        let joined = (!targets.is_empty()).then(|| summary::join(self.binder.system, summaries, summary::Budget::FULL));
        self.narrowed.insert((call, class, actuals), joined.clone());
        joined
    }

    fn solved(&self, unit: Unit) -> Option<Arc<Summary>> {
        self.summaries.get(&unit).map(|summary| summary.clone())
    }

    fn demand(&self, unit: Unit) -> Arc<Summary> {
        self.solved(unit).unwrap_or_else(|| {
            let _solving = self.solving.lock().unwrap_or_else(PoisonError::into_inner);
            schedule::on_demand(self, unit);
            self.solved(unit).unwrap_or_default()
        })
    }
}
