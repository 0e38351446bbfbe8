//! The change calculus, computed bottom-up on alias diagrams.
//!
//! The analysis is flow-, field- and context-sensitive. Each routine gets one summary that is valid
//! however its arguments are aliased on entry. It is sound for a closed, type-correct, sequential
//! system whose `/=` assertions hold, under the assumptions that each answer lists:
//! `docs/soundness.md` has the details.
//!
//! Imports `ir` and `system`. Knows no Eiffel syntax, no clause, and no name for a location.
//! `docs/engine.md` follows one routine through it, and defines its words.

mod analysis;
mod answer;

pub(crate) mod budget;
mod cause;
mod coarse;
mod component;
mod diagram;
mod dump;
mod enclosure;
mod evidence;
mod graph;
mod heirs;
mod mark;
mod memory;
mod narrowing;
mod reach;
mod returned;
mod schedule;
mod sets;
mod sketch;
mod summary;
mod timeline;
mod trace;
mod unit;

use std::sync::Arc;

use crate::base::{Shared, cached};
use crate::ir::{Body, Dynamic, Program};
use crate::system::{Actuals, ClassId, FeatureId, FieldId, Member, Type};
use diagram::Heirs;
use summary::Summary;
use unit::Binder;

pub(crate) use analysis::{Path, Premise};
pub(crate) use answer::{Access, Evident, Location, May, Outcome};
pub(crate) use cause::{Causes, Limit};
pub(crate) use diagram::{Root, Step};
pub(crate) use enclosure::Depth;
pub(crate) use mark::{Mark, Marking, Standing};
pub(crate) use memory::Memory;
pub(crate) use reach::{Assignable, Ghosts};
pub(crate) use returned::Returned;
pub(crate) use summary::Assumptions;
pub(crate) use timeline::{Change, Event, EventKind, Keep, ObjectId, Timeline};
pub(crate) use trace::{Action, Excerpt, Trace};
pub(crate) use unit::{Bound, Unit};

/// Which accesses an engine reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mode {
    Writes,
    Reads,
}

/// In which direction an engine errs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Bias {
    May,
    Evident,
}

/// How much an answer says besides its locations. Each step up costs time and room.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Detail {
    /// Traces have their marks, and no steps.
    Untraced,
    #[default]
    Traced,
    /// And no list of assumptions is shown cut short.
    Complete,
}

/// The code that a question is about, and the class of Current.
#[derive(Clone, Copy)]
pub(crate) enum Code<'c> {
    /// A member on a direct instance of the class, or on any instance if the class is deferred.
    Member(ClassId, &'c Member),
    /// Every version of a member, on any instance.
    Versions(ClassId, &'c Member),
    /// The body that a deferred class has itself.
    Body(ClassId, &'c Member),
    /// A body made from part of a feature.
    Fragment(ClassId, FeatureId, &'c Body),
}

/// Told how many summaries are done, and of how many.
pub(crate) type Progress<'a> = &'a (dyn Fn(usize, usize) + Sync);

/// Asked now and then whether the answer is no longer wanted. Once true, it stays so.
pub(crate) type Stop<'a> = &'a (dyn Fn() -> bool + Sync);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Layer {
    /// Resolves the open calls whose targets it knows, with the summaries of the base layer.
    Main,
    /// Resolves none. So the call graph need not know which agent or which `is_equal` each call will meet.
    Base,
}

pub(crate) struct Engine<'a> {
    binder: Arc<Binder<'a>>,
    mode: Mode,
    bias: Bias,
    marking: Option<Arc<dyn Marking + 'a>>,
    layer: Layer,
    /// `None` where reads are over budget, and in the base layer at and above what is.
    summaries: Shared<Unit, Option<Arc<Summary>>>,
    /// In the main layer: what open calls run, where the base layer has no summary.
    closed: sketch::Closed,
    /// For evidence: the writes that a unit's summary has no room for.
    spills: Shared<Unit, Arc<[evidence::Spilled]>>,

    /// Joins over part of a dynamic call's targets, made where a caller knows more than the call site.
    narrowed: Shared<(Dynamic, ClassId, Actuals), Option<Arc<Summary>>>,
    /// Summaries under a premise, by how many calls it has followed.
    supposed: Shared<(Unit, Premise, usize), Option<Arc<Summary>>>,
    /// With a [`Memory`]: the units that the open calls of each unit ran, and the digest of each solution.
    resolved: Shared<Unit, Vec<Unit>>,
    stamps: Shared<Unit, u64>,
    /// The base layer, in the main one.
    base: Option<Arc<Engine<'a>>>,
    /// The same layer of the engine that finds the evident among this one's accesses.
    evidence: Option<Arc<Engine<'a>>>,
}

impl<'a> Engine<'a> {
    pub(crate) fn new(
        program: &'a Program<'a>,
        marking: Option<Arc<dyn Marking + 'a>>,
        detail: Detail,
        memory: Option<Arc<Memory>>,
    ) -> Self {
        Self::layered(Arc::new(Binder::new(program, marking.clone(), detail, memory)), Mode::Writes, marking)
    }

    /// The one engine for the same program that reports reads.
    pub(crate) fn reader(&self) -> Self {
        Self::layered(self.binder.clone(), Mode::Reads, None)
    }

    fn layered(binder: Arc<Binder<'a>>, mode: Mode, marking: Option<Arc<dyn Marking + 'a>>) -> Self {
        let new = |bias, base: Option<Arc<Self>>, evidence| {
            let (summaries, closed, spills, narrowed, supposed, resolved, stamps) = Default::default();
            let (binder, marking) = (binder.clone(), marking.clone());
            let layer = if base.is_some() { Layer::Main } else { Layer::Base };
            Self {
                binder,
                mode,
                bias,
                marking,
                layer,
                summaries,
                closed,
                spills,
                narrowed,
                supposed,
                resolved,
                stamps,
                base,
                evidence,
            }
        };
        let below = Arc::new(new(Bias::Evident, None, None));
        let evidence = Arc::new(new(Bias::Evident, Some(below.clone()), None));
        new(Bias::May, Some(Arc::new(new(Bias::May, None, Some(below)))), Some(evidence))
    }

    /// It is asked only where a frame cannot be proved.
    pub(crate) fn investigator(&self) -> Investigator<'_> {
        Investigator(self.evidence.as_deref().unwrap_or(self))
    }

    /// Tells it from the others that share its call graph.
    fn slot(&self) -> usize {
        4 * self.bias as usize + 2 * self.mode as usize + self.layer as usize
    }

    /// The same for all the classes in which a member behaves alike.
    pub(crate) fn unit(&self, class: ClassId, member: &Member) -> Unit {
        self.binder.entry(class, member)
    }

    /// What the links of a unit are bound to.
    pub(crate) fn plan(&self, unit: Unit) -> unit::Plan {
        self.binder.plan(unit)
    }

    /// The class of the objects that a creation in `feature` makes, if it is known, where Current is of `class`.
    pub(crate) fn created_class(
        &self,
        target: &crate::ir::ClassRef,
        feature: FeatureId,
        class: ClassId,
    ) -> Option<ClassId> {
        Some(self.binder.class_ref(target, feature, class)).filter(|tag| tag.is_exact)?.class
    }

    /// What a routine's own body does on any instance of the unit's class. `None` for another kind of unit.
    pub(crate) fn effects_of_unit(&self, unit: Unit) -> Option<May> {
        let Unit::Body { body: crate::ir::BodyId { feature, part: 0 }, class, .. } = unit else { return None };
        Some(self.answer_of(
            unit,
            self.demand(unit),
            &OperandTypes { heirs: Heirs::Included, ..self.entry(class, feature) },
        ))
    }

    /// Whether a member surely behaves in every heir as it does in `class`.
    pub(crate) fn is_uniform(&self, class: ClassId, member: &Member) -> bool {
        self.binder.is_uniform(class, member)
    }

    /// Summarises, in parallel, these members of these classes and all that they call.
    pub(crate) fn prepare(&self, routines: &[(ClassId, &Member)], progress: Progress) {
        self.prepare_unless(&|| false, routines, progress);
    }

    /// What is done when it stops is kept.
    pub(crate) fn prepare_unless(&self, stop: Stop, routines: &[(ClassId, &Member)], progress: Progress) {
        use rayon::prelude::*;
        let units: Vec<Unit> = routines.par_iter().map(|&(class, member)| self.binder.entry(class, member)).collect();
        schedule::in_parallel(self, &units, progress, stop);
    }

    pub(crate) fn may(&self, code: Code) -> May {
        let entry = self.entry_of(code);
        let (class, feature, body) = match self.unit_of(code) {
            Ok(unit) => return self.answer_of(unit, self.demand(unit), &entry),
            Err(fragment) => fragment,
        };
        let plan = self.plan_fragment(class, feature, body);
        let run = analysis::summarize_fragment(self, body, &plan, class, feature);
        self.answer(run.as_ref().map(|run| &run.0), &entry, || sketch::of_body(self, body, &plan, feature, &entry))
    }

    /// Like [`Self::may`] for a member, from the entry states that satisfy a premise.
    pub(crate) fn may_if(&self, class: ClassId, member: &Member, premise: &Premise) -> May {
        let unit = self.binder.entry(class, member);
        self.demand(unit);
        self.answer_of(unit, analysis::summarize_if(self, unit, premise, 0), &self.entry(class, member.feature))
    }

    /// Whether types let two paths of `feature` denote one object, which has `field`.
    pub(crate) fn may_coincide(&self, class: ClassId, feature: FeatureId, paths: [&Path; 2], field: FieldId) -> bool {
        analysis::may_coincide(self, &self.entry(class, feature), paths, field)
    }

    fn unit_of<'c>(&self, code: Code<'c>) -> Result<Unit, (ClassId, FeatureId, &'c Body)> {
        match code {
            Code::Member(class, member) => Ok(self.binder.entry(class, member)),
            Code::Versions(class, member) => Ok(self.binder.dispatch(Dynamic::new(class, member.seed()))),
            Code::Body(class, member) => Ok(self.binder.text(class, member)),
            Code::Fragment(class, feature, body) => Err((class, feature, body)),
        }
    }

    /// Binds a body that is no unit, and solves its callees.
    fn plan_fragment(&self, class: ClassId, feature: FeatureId, body: &Body) -> unit::Plan {
        let plan = self.binder.plan_for(body, unit::Context::new(feature, class));
        plan.callees.iter().for_each(|&callee| drop(self.demand(callee)));
        plan
    }

    fn entry_of(&self, code: Code) -> OperandTypes {
        match code {
            Code::Member(class, member) => self.entry(class, member.feature),
            Code::Versions(class, member) => {
                OperandTypes { heirs: Heirs::Included, ..self.entry(class, member.feature) }
            }
            Code::Body(class, member) => OperandTypes { heirs: Heirs::Excluded, ..self.entry(class, member.feature) },
            Code::Fragment(class, feature, body) => OperandTypes::new(
                self.binder.system,
                class,
                feature,
                Heirs::Included,
                body.arguments.iter().map(|(_, ty)| ty),
            ),
        }
    }

    fn entry(&self, class: ClassId, feature: FeatureId) -> OperandTypes {
        let system = self.binder.system;
        let heirs = if system.is_deferred(class) { Heirs::Included } else { Heirs::Excluded };
        OperandTypes::new(system, class, feature, heirs, system.signature(feature).arguments.iter())
    }

    fn answer_of(&self, unit: Unit, summary: Option<Arc<Summary>>, entry: &OperandTypes) -> May {
        self.answer(summary.as_deref(), entry, || sketch::of_unit(self, unit, entry))
    }

    /// What cannot be closed within budget is left to a sketch. Reads have none: such a query may read anything.
    fn answer(&self, summary: Option<&Summary>, entry: &OperandTypes, sketch: impl FnOnce() -> Summary) -> May {
        let close = |summary: &Summary| analysis::close(self, summary, entry);
        let closed = summary.and_then(close).or_else(|| (self.mode == Mode::Writes).then(|| close(&sketch()))?);
        closed.map_or_else(|| May { is_sketched: true, ..May::default() }, |(may, _)| may)
    }

    /// The join of the versions that a solved call can run on a target of a narrower type, if there are any,
    /// and none is over budget.
    fn narrowed(&self, call: Dynamic, class: ClassId, actuals: Actuals) -> Option<Arc<Summary>> {
        cached(&self.narrowed, (call, class, actuals), || {
            let targets = self.binder.narrowed_versions(call, class, actuals);
            let summaries: Vec<_> = targets.iter().map(|&target| self.solved(target)).collect::<Option<_>>()?;
            let size = if self.bias == Bias::Evident { budget::Size::UNSPILLED } else { budget::Size::FULL };
            (!summaries.is_empty()).then(|| summary::join(self.binder.system, summaries, size))
        })
    }

    /// `None` if the unit has no summary, or is not solved yet.
    fn solved(&self, unit: Unit) -> Option<Arc<Summary>> {
        self.summaries.get(&unit)?.clone()
    }

    fn has_no_summary(&self, unit: Unit) -> bool {
        self.summaries.get(&unit).is_some_and(|summary| summary.is_none())
    }

    /// Whether a solved unit is over budget, or calls one that is.
    pub(crate) fn is_sketched(&self, unit: Unit) -> bool {
        self.solved(unit).is_some_and(|summary| summary.notes.is_sketched)
    }

    /// Solves a unit if need be.
    fn demand(&self, unit: Unit) -> Option<Arc<Summary>> {
        schedule::on_demand(self, unit);
        self.solved(unit)
    }
}

/// The engine that finds evident writes.
#[derive(Clone, Copy)]
pub(crate) struct Investigator<'a>(&'a Engine<'a>);

impl Investigator<'_> {
    /// The one that does not look into open calls. No chain of calls in the text leads to what those do.
    pub(crate) fn by_text(self) -> Self {
        Self(self.0.base.as_deref().unwrap_or(self.0))
    }

    /// As [`Engine::prepare_unless`].
    pub(crate) fn prepare(&self, stop: Stop, routines: &[(ClassId, &Member)], progress: Progress) {
        self.0.prepare_unless(stop, routines, progress);
    }

    pub(crate) fn evident(&self, code: Code) -> Evident {
        let (engine, entry) = (self.0, self.0.entry_of(code));
        match engine.unit_of(code) {
            Ok(unit) => {
                let summary = engine.demand(unit).unwrap_or_default();
                let spilled = engine.spills.get(&unit).map(|writes| writes.clone()).unwrap_or_default();
                evidence::answer(engine, &summary, &spilled, Vec::new(), &entry)
            }
            Err((class, feature, body)) => {
                let plan = engine.plan_fragment(class, feature, body);
                let (summary, sites) =
                    analysis::summarize_fragment(engine, body, &plan, class, feature).unwrap_or_default();
                evidence::answer(engine, &summary, &summary.spilled, sites, &entry)
            }
        }
    }
}

/// What is known where no caller will come: the types of Current and of the arguments.
struct OperandTypes {
    class: ClassId,
    heirs: Heirs,
    current: Type,
    arguments: Vec<Type>,
}

impl OperandTypes {
    fn new<'t>(
        system: &crate::system::System,
        class: ClassId,
        feature: FeatureId,
        heirs: Heirs,
        declared: impl Iterator<Item = &'t Type>,
    ) -> Self {
        let current = system.closed_type(class);
        let arguments = declared.map(|ty| system.view(ty, feature, &current, &current)).collect();
        Self { class, heirs, current, arguments }
    }
}
