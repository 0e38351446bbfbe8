//! The abstract run of one body, from its entry state to its summary.

mod call;
mod closing;
mod heap;
mod inline;
mod leaving;
mod open;
mod premise;
mod resolution;
mod state;
mod transfer;

use std::sync::Arc;

use super::component::Recursion;
use super::diagram::{Callee, Diagram, Folding, NodeId, Root, Shape, Tag, TypeId, Values};
use super::scarcity::{may_enter, scaled};
use super::summary::{Budget, Draft, Effect, Notes, OpenCall, Summary};
use super::trace::{Action, Trace, Witness};
use super::unit::{Plan, Unit};
use super::{Engine, Routes};
use crate::base::{FileId, Map, Place, Set, Span};
use crate::ir::{Body, Instruction, Link, Var};
use crate::system::{ClassId, FeatureId, FieldId, Type};
use state::State;

pub(super) use closing::{close, close_for_heirs, close_fragment};
pub(super) use leaving::Boundary;
pub(crate) use premise::{Path, Premise};
pub(super) use premise::{may_coincide, summarize_if};

/// A body gets its steps again for each so many links.
const LINKS: usize = 50;

/// How much detail a run of a body keeps, and how many steps it may take.
#[derive(Clone, Copy)]
struct Effort {
    steps: usize,
    /// Beyond this many creation sites, new objects are told apart by class alone.
    sites: usize,
    set: usize,
    folding: Folding,
    /// Whether it may run a callee's body in place of its summary.
    enters: bool,
}

impl Effort {
    const DETAILED: Self = Self { steps: 20_000, sites: 48, set: 24, folding: Folding::None, enters: false };
    /// For a body that passes what it knows exactly to a vague callee. It is kept only if it ends.
    const ENTERING: Self = Self { steps: 30_000, sites: 256, enters: true, ..Self::DETAILED };
    /// For a body that has run out of steps. If it does again, it is taken to write all that it reaches.
    const COARSE: Self = Self { steps: 150_000, sites: 0, set: 8, folding: Folding::Eager, enters: false };
    /// For closing a summary, whose size is bounded already.
    const CLOSING: Self = Self { steps: 1 << 40, ..Self::DETAILED };
}

struct Analysis<'a> {
    engine: &'a Engine<'a>,
    plan: &'a Plan,
    links: &'a [Link],
    level: inline::Level,
    entered: Vec<inline::Entered>,
    /// Whether it has met a call that it could have entered.
    could_enter: bool,
    recursion: Option<&'a Recursion>,
    recursion_folding: Folding,
    /// The members of the recursion whose summaries were used.
    recursive_callees: Vec<usize>,
    /// Whether no caller will come, so that open calls become assumptions.
    is_closing: bool,
    /// Whether what is done now is hidden, whoever does it.
    is_hidden: bool,
    diagram: Diagram<'a>,
    file: Option<FileId>,
    span: Span,
    effort: Effort,
    /// How many creation sites have a node of their own.
    sites: usize,
    /// The way to a callee that may write anything. Nothing that follows it could make the frame smaller.
    top_callee: Option<Arc<Trace>>,
    /// The part of a set that fits a type.
    fitting: Map<(Values, TypeId), Values>,
    /// Every access to report, on whatever path.
    touched: Map<(NodeId, FieldId), Arc<Trace>>,
    /// For traces: the store through which a node was first seen by way of an alias.
    seen_through_alias: Map<NodeId, Place>,
    /// For each field of basic type that was stored to, a class of which its holder was then an instance.
    guards: Map<(NodeId, FieldId), Option<ClassId>>,
    /// The fields to which some store gives their entry value back.
    put_back: Set<(NodeId, FieldId)>,
    /// Those whose latest store did so in a call that was given only new objects, as `go_to (saved)` is.
    set_from_cursor: Set<(NodeId, FieldId)>,
    is_given_cursor: bool,
    opens: Vec<OpenCall<Values>>,
    transients: Map<(NodeId, FieldId), Values>,
    trusted: Set<FieldId>,
    rescues_opens: bool,
    /// The fresh nodes that an open call could reach.
    escaped: Set<NodeId>,
    /// The node for new objects of which nothing is known.
    unknown: NodeId,
    /// The fresh nodes for which `unknown` may stand.
    scrambled: Set<NodeId>,
    notes: Notes,
    /// The last fixpoint of each loop.
    loops: Map<*const Instruction, State>,
    /// Within a body that has a rescue clause: the states in which it may fail.
    failed: Option<State>,
    retried: Option<State>,
    /// Within a once function: where it keeps its result.
    memo: Option<FieldId>,
    supposed: Option<premise::Supposed<'a>>,
}

/// Where and how a unit is analysed.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub recursion: Option<&'a Recursion>,
    pub folding: Folding,
    pub budget: Budget,
    /// Whether to skip the detailed run, which has failed before.
    pub is_coarse: bool,
}

impl Setting<'_> {
    pub(super) const PLAIN: Self =
        Self { recursion: None, folding: Folding::None, budget: Budget::FULL, is_coarse: false };
}

pub(super) struct Outcome {
    pub summary: Summary,
    /// The members of the recursion that it was made from.
    pub read: Vec<usize>,
    pub was_coarse: bool,
    pub work: usize,
}

/// Analyses a unit other than a join.
pub(super) fn summarize(engine: &Engine, unit: Unit, plan: &Plan, setting: Setting) -> Outcome {
    let attempt = |effort| {
        let mut analysis = Analysis::new(engine, plan, effort);
        (analysis.recursion, analysis.recursion_folding) = (setting.recursion, setting.folding);
        (run_unit(&mut analysis, unit), analysis)
    };
    // A callee that gave up takes its caller with it, unless it can be entered.
    let is_lost =
        |callee: &&Unit| matches!(callee, Unit::Body { .. }) && engine.solved(**callee).is_some_and(|own| own.is_top);
    let lost = plan.callees.iter().find(is_lost);
    let first = match lost {
        Some(_) if may_enter() => Effort::ENTERING,
        _ if setting.is_coarse => Effort::COARSE,
        _ => Effort::DETAILED,
    };
    let (mut exit, mut analysis) = attempt(first);
    let (mut wasted, mut was_coarse) = (0, setting.is_coarse);
    if analysis.is_exhausted() && analysis.top_callee.is_none() && !was_coarse && lost.is_none() {
        (wasted, was_coarse) = (analysis.diagram.work, true);
        (exit, analysis) = attempt(Effort::COARSE);
    } else if analysis.could_enter && !first.enters && !was_coarse && may_enter() {
        let (own_exit, mut entering) = attempt(Effort::ENTERING);
        if entering.is_exhausted() {
            wasted = entering.diagram.work;
        } else {
            wasted = analysis.diagram.work;
            entering.recursive_callees.append(&mut analysis.recursive_callees);
            (exit, analysis) = (own_exit, entering);
        }
    }
    let summary = if analysis.is_exhausted() {
        let to_lost = || lost.and_then(|&callee| Some(trace_to(engine, unit, callee, &*engine.solved(callee)?)));
        top(engine, unit, plan, analysis.top_callee.take().or_else(to_lost))
    } else {
        analysis.draft(exit).finish(&mut analysis.diagram, setting.budget)
    };
    Outcome { summary, work: analysis.diagram.work + wasted, read: analysis.recursive_callees, was_coarse }
}

/// The summary of a unit that is taken to write all it can reach, because of a callee or for its own intricacy.
pub(super) fn top(engine: &Engine, unit: Unit, plan: &Plan, cause: Option<Arc<Trace>>) -> Summary {
    let (program, system) = (engine.binder.program, engine.binder.system);
    let (body, feature) = match unit {
        Unit::Body { body, .. } => (Some(program.body(body)), Some(body.feature)),
        Unit::Dispatch(call) => (None, system.version(call.class, call.seed).map(|member| member.feature)),
        _ => (plan.synthetic.as_ref(), None),
    };
    let trace = cause.unwrap_or_else(|| {
        Trace::new(feature.map(|feature| system.feature_place(feature)), Action::Widened, None, None)
    });
    let arity =
        body.map(|body| body.arguments.len()).or(feature.map(|feature| system.signature(feature).arguments.len()));
    let mut summary = Summary::top(arity.unwrap_or(0), &trace);
    plan.callees
        .iter()
        .filter_map(|&callee| engine.solved(callee))
        .for_each(|callee| summary.notes.absorb(&callee.notes));
    body.iter()
        .flat_map(|body| &body.assumptions)
        .for_each(|&assumption| summary.notes.assume(assumption, &Routes::PENDING, engine.binder.lists_all));
    if let Unit::Body { body, .. } = unit {
        Boundary::of(engine, body).pass(&mut summary.notes);
    }
    summary
}

/// The trace from `caller` to the cause of its callee's top summary. It points at the caller, not at the call.
pub(super) fn trace_to(engine: &Engine, caller: Unit, callee: Unit, top: &Summary) -> Arc<Trace> {
    let (system, next) = (engine.binder.system, top.effects[0].witness.0.as_ref());
    let name = match callee {
        Unit::Body { body, .. } => Some(system.feature(body.feature).name.name),
        Unit::Dispatch(call) => system.version(call.class, call.seed).map(|member| member.name),
        _ => None,
    };
    let place = if let Unit::Body { body, .. } = caller { Some(system.feature_place(body.feature)) } else { None };
    Trace::new(place, Action::Call(name.unwrap_or_default()), None, next)
}

fn run_unit(analysis: &mut Analysis, unit: Unit) -> Option<State> {
    let (engine, plan, system) = (analysis.engine, analysis.plan, analysis.diagram.system);
    match (unit, &plan.synthetic) {
        (Unit::Body { body, class, .. }, _) => {
            analysis.memo =
                system.feature(body.feature).memo.filter(|_| body.part == 0 && !system.has_plain_body(body.feature));
            let text = engine.binder.program.body(body);
            let exit = analysis.run_body(text, class, body.feature);
            let roots = [Root::Current].into_iter().chain((0..text.arguments.len()).map(Root::Argument));
            let operands: call::Operands =
                roots.map(|root| Values::one(analysis.diagram.node(Shape::Root(root)))).collect();
            analysis.leave(body, &operands, exit.as_ref());
            exit
        }
        (Unit::Open { class, seed, is_late }, _) => {
            let feature = system.version(class, seed).map(|member| member.feature);
            let arity = feature.map_or(0, |feature| system.signature(feature).arguments.len());
            let mut state = analysis.enter(Type::Any, false, vec![Type::Any; arity], 0);
            let operands: Vec<Values> =
                [Var::CURRENT].into_iter().chain((0..arity).map(Var::argument)).map(|var| state[var]).collect();
            let callee = Callee::Feature {
                class,
                seed,
                is_late,
                is_query: feature.is_some_and(|feature| system.is_query(feature)),
            };
            state[Var::RESULT] = analysis.leave_open(&mut state, callee, &operands);
            Some(state)
        }
        (_, Some(body)) => {
            analysis.links = &body.links;
            let state = analysis.enter(Type::Any, false, vec![Type::Any; body.arguments.len()], body.variables);
            analysis.run(&body.block, state)
        }
        (_, None) => None,
    }
}

impl<'a> Analysis<'a> {
    fn new(engine: &'a Engine<'a>, plan: &'a Plan, effort: Effort) -> Self {
        let [steps, sites, set] = [effort.steps, effort.sites, effort.set].map(scaled);
        let effort = Effort { steps, sites, set, ..effort };
        let mut diagram = Diagram::new(engine.binder.system, Some(&engine.binder.types));
        let unknown = diagram.node(Shape::Fresh { site: u32::MAX, tag: Tag::UNKNOWN, is_single: false });
        diagram.max_set = effort.set;
        diagram.folding = effort.folding;
        Self {
            engine,
            plan,
            links: &[],
            level: inline::Level::default(),
            entered: Vec::new(),
            could_enter: false,
            recursion: None,
            recursion_folding: Folding::None,
            recursive_callees: Vec::new(),
            is_closing: false,
            is_hidden: false,
            diagram,
            file: None,
            span: Span::default(),
            effort,
            sites: 0,
            top_callee: None,
            fitting: Map::default(),
            touched: Map::default(),
            seen_through_alias: Map::default(),
            guards: Map::default(),
            put_back: Set::default(),
            set_from_cursor: Set::default(),
            is_given_cursor: false,
            opens: Vec::new(),
            transients: Map::default(),
            trusted: Set::default(),
            rescues_opens: false,
            escaped: Set::default(),
            unknown,
            scrambled: Set::default(),
            notes: Notes::default(),
            loops: Map::default(),
            failed: None,
            retried: None,
            memo: None,
            supposed: None,
        }
    }

    fn place(&self) -> Option<Place> {
        self.file.map(|file| Place { file, span: self.span })
    }

    /// `routes`, unless what is done now is hidden.
    fn unless_hidden(&self, routes: Routes) -> Routes {
        if self.is_hidden { routes.hidden() } else { routes }
    }

    /// Does something that no client need know of.
    fn hidden<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.is_hidden;
        self.is_hidden |= self.engine.hiding == super::Hiding::On;
        let done = work(self);
        self.is_hidden = outer;
        done
    }

    /// Takes in the notes of a callee that `routes` lead to.
    fn absorb(&mut self, callee: &Notes, routes: &Routes) {
        if self.is_hidden { self.notes.absorb_hidden(callee) } else { self.notes.absorb_within(callee, routes) }
    }

    fn assume(&mut self, assumption: crate::ir::Assumption, routes: Routes) {
        let routes = self.unless_hidden(routes);
        self.notes.assume(assumption, &routes, self.engine.binder.lists_all);
    }

    fn is_exhausted(&self) -> bool {
        self.diagram.work > self.effort.steps || self.top_callee.is_some()
    }

    fn enter(&mut self, current: Type, is_exact: bool, arguments: Vec<Type>, variables: usize) -> State {
        let variables = vec![Values::VOID; variables.max(Var::argument(arguments.len()).index())];
        let mut state = State { variables, ..State::default() };
        state[Var::CURRENT] = Values::one(self.diagram.root(Root::Current, current, is_exact));
        state[Var::ONCES] = Values::one(self.diagram.root(Root::Onces, Type::Any, false));
        for (position, ty) in arguments.into_iter().enumerate() {
            state[Var::argument(position)] = Values::one(self.diagram.root(Root::Argument(position), ty, false));
        }
        state
    }

    fn run_body(&mut self, body: &'a Body, class: ClassId, feature: FeatureId) -> Option<State> {
        let system = self.diagram.system;
        let current = system.closed_type(class);
        let arguments = body.arguments.iter().map(|(_, ty)| system.view(ty, feature, &current, &current)).collect();
        (self.file, self.links) = (Some(system.class(system.feature(feature).class).file), &body.links);
        let mut state = self.enter(current, false, arguments, body.variables);
        self.suppose(&mut state);
        // A long body is not an intricate one.
        self.effort.steps += self.effort.steps / LINKS * body.links.len();
        let exit = self.run(&body.block, state);
        self.span = system.feature(feature).name.span;
        exit
    }

    /// A store to Current is made only in the classes that have this version of the routine.
    fn guard(&self, node: NodeId, field: FieldId) -> Option<ClassId> {
        let is_current = self.diagram[node].shape == Shape::Root(Root::Current);
        let system = self.diagram.system;
        // Every object has the ghost features, without inheriting their class.
        let own = self.diagram[node].class.filter(|&class| is_current && Some(class) != system.known.ghost);
        let guard = self.guards.get(&(node, field))?.or(own)?;
        system.field(field).owner.is_some_and(|owner| !system.inherits(owner, guard)).then_some(guard)
    }

    fn draft(&mut self, exit: Option<State>) -> Draft {
        let mut effects = Vec::new();
        for (state, cell) in exit.iter().flat_map(|state| state.cells.iter().map(move |cell| (state, cell))) {
            let is_outside = self.diagram[cell.node].is_outside;
            if !is_outside && !cell.values.has_objects() {
                continue;
            }
            // An alias that was given its entry value back may have undone this store.
            let undoes = |other: &state::Cell| {
                other.may_keep && other.node != cell.node && state.may_alias(&self.diagram, cell.node, other.node)
            };
            let may_keep = cell.may_keep
                || (is_outside && !cell.is_last && state.cells[state.range(cell.field)].iter().any(undoes));
            let witness = Witness(self.touched.remove(&(cell.node, cell.field)));
            let (node, field, values, is_last) = (cell.node, cell.field, cell.values, cell.is_last);
            effects.push(Effect {
                node,
                field,
                values,
                may_keep,
                is_last,
                is_put_back: cell.is_put_back,
                on_return: true,
                guard: self.guard(node, field),
                witness,
            });
        }
        for ((node, field), trace) in std::mem::take(&mut self.touched) {
            let witness = Witness(Some(trace));
            effects.push(Effect {
                node,
                field,
                values: Values::EMPTY,
                may_keep: true,
                is_last: false,
                is_put_back: false,
                on_return: false,
                guard: self.guard(node, field),
                witness,
            });
        }
        effects.sort_by_key(|effect| (effect.field, effect.node));
        let mut draft = Draft {
            effects,
            result: exit.map(|state| state[Var::RESULT]),
            opens: std::mem::take(&mut self.opens),
            transients: self.transients.drain().map(|((node, field), values)| (node, field, values)).collect(),
            trusted: self.trusted.drain().collect(),
            rescues_opens: self.rescues_opens,
            notes: std::mem::take(&mut self.notes),
        };
        self.include_older(&mut draft);
        draft.rename(&mut self.diagram, &self.scrambled.iter().map(|&node| (node, self.unknown)).collect());
        draft
    }

    /// A transient or an open call may name a site's latest object, which has since become an older one.
    fn include_older(&mut self, draft: &mut Draft) {
        if draft.transients.is_empty() && draft.opens.is_empty() {
            return;
        }
        let diagram = &mut self.diagram;
        let latest = (0..diagram.len()).map(NodeId::new).filter(|&node| diagram[node].is_single);
        let aged: Map<NodeId, NodeId> =
            latest.filter_map(|node| Some((node, diagram.find(&diagram.older_shape(node)?)?))).collect();
        let also =
            draft.transients.iter().filter_map(|&(node, field, values)| Some((*aged.get(&node)?, field, values)));
        draft.transients.extend(also.collect::<Vec<_>>());
        draft.transients.sort();
        let operands = draft.opens.iter_mut().flat_map(|open| &mut open.operands);
        for values in draft.transients.iter_mut().map(|(_, _, values)| values).chain(operands) {
            let older = diagram.map(*values, |node| aged.get(&node).copied().unwrap_or(node));
            *values = diagram.union(*values, older);
        }
    }
}
