//! The abstract run of one body, from its entry state to its summary.
//!
//! Each job keeps its state in a struct of its own, in the file that does the job.

mod accesses;
mod apply;
mod attempts;
mod call;
mod closing;
mod coarse;
mod commit;
mod drafting;
mod fresh;
mod heap;
mod inline;
mod interleaving;

mod open;
mod positions;
mod postcondition;
mod premise;
mod recording;
mod rescue;
mod resolution;
mod spilling;
mod state;
mod transfer;

use super::Engine;
use super::budget::{self, Effort};
use super::component::Recursion;
use super::diagram::{Diagram, Folding, Heirs, Root, Spot, Values};
use super::summary::Notes;
use super::unit::Plan;
use crate::base::{Map, Span};
use crate::effects::trace::{Excerpt, TextStart};
use crate::ir::flow::{Fixpoints, Rescue};
use crate::ir::{Body, Guest, Link, LinkId, Var};
use crate::system::{ClassId, FeatureId, FieldId, Type};
use state::State;

pub(super) use attempts::{Grain, Setting, summarize};
pub(super) use closing::{close, summarize_fragment};
pub(crate) use premise::{Path, Premise};
pub(super) use premise::{may_coincide, summarize_if};
pub(super) use recording::record;

struct Analysis<'a> {
    engine: &'a Engine<'a>,
    diagram: Diagram<'a>,
    running: Running<'a>,
    fuel: Fuel,
    recursive: Recursive<'a>,
    entering: inline::Entering,
    fresh: fresh::Freshness,
    accesses: accesses::Accesses,
    coarse: coarse::CoarseStores,
    /// In a run for evidence: the calls that hand up spilled writes.
    sites: Vec<super::evidence::Site>,
    recorder: Option<Box<recording::Recorder>>,
    saved: Map<super::diagram::NodeId, positions::Saved>,
    open: open::OpenCalls,
    rescue: Rescue<State>,
    supposed: Option<premise::Supposed<'a>>,
    notes: Notes,
    loads: heap::Loads,
    /// Whether no caller will come, so that open calls become assumptions.
    is_closing: bool,
    /// The unit, if its summary is to go into a memory.
    remembered: Option<super::Unit>,
}

/// The body whose instructions are being run: the routine's own, or one that it has entered.
struct Running<'a> {
    plan: &'a Plan,
    links: &'a [Link],
    routine: Option<FeatureId>,
    text_start: Option<TextStart>,
    /// That of the instruction under way.
    span: Span,
    /// As [`Spot::body`].
    number: u8,
    depth: usize,
    loops: Fixpoints<State>,
    /// Within a once function: where it keeps its result.
    memo: Option<FieldId>,
}

impl<'a> Running<'a> {
    fn new(plan: &'a Plan) -> Self {
        Self {
            plan,
            links: &[],
            routine: None,
            text_start: None,
            span: Span::default(),
            number: 0,
            depth: 0,
            loops: Map::default(),
            memo: None,
        }
    }

    fn spot(&self, link: LinkId) -> Spot {
        Spot { body: self.number, link: link.0 as u16 }
    }
}

struct Fuel {
    steps: usize,
    /// Whether something that it calls has no summary, or an open call a vast one, so that no other attempt would do better.
    is_lost: bool,
}

/// The recursive component that the body is a member of.
struct Recursive<'a> {
    within: Option<&'a Recursion>,
    /// For the paths of its summaries.
    folding: Folding,
    /// The members whose summaries were used.
    read: Vec<usize>,
}

impl<'a> Analysis<'a> {
    fn new(engine: &'a Engine<'a>, plan: &'a Plan, effort: Effort) -> Self {
        let mut diagram = Diagram::new(engine.binder.system, Some(&engine.binder.types));
        diagram.is_evident = engine.bias == super::Bias::Evident;
        let effort = if diagram.is_evident { effort.for_evidence() } else { effort };
        (diagram.max_set, diagram.folding) = (effort.set.get(), effort.folding);
        Self {
            engine,
            fresh: fresh::Freshness::new(&mut diagram, effort.sites.get()),
            diagram,
            running: Running::new(plan),
            fuel: Fuel { steps: effort.steps.get(), is_lost: false },
            recursive: Recursive { within: None, folding: Folding::None, read: Vec::new() },
            entering: inline::Entering::Needless,
            accesses: Default::default(),
            coarse: Default::default(),
            sites: Vec::new(),
            recorder: None,
            saved: Map::default(),
            open: Default::default(),
            rescue: Default::default(),
            supposed: None,
            notes: Notes::default(),
            loads: Default::default(),
            is_closing: false,
            remembered: None,
        }
    }

    fn place(&self) -> Option<Excerpt> {
        self.running.text_start.map(|text_start| text_start.at(self.running.span))
    }

    fn is_exhausted(&self) -> bool {
        self.diagram.work > self.fuel.steps || self.fuel.is_lost
    }

    fn enter(&mut self, current: Type, heirs: Heirs, arguments: Vec<Type>, variables: usize) -> State {
        let variables = vec![Values::VOID; variables.max(Var::argument(arguments.len()).index())];
        let mut state = State { variables, ..State::default() };
        state[Var::CURRENT] = Values::one(self.diagram.root(Root::Current, current, heirs));
        state[Var::ONCES] = Values::one(self.diagram.root(Root::Onces, Type::Any, Heirs::Included));
        for (position, ty) in arguments.into_iter().enumerate() {
            let node = self.diagram.root(Root::Argument(position), ty, Heirs::Included);
            state[Var::argument(position)] = Values::one(node);
        }
        state
    }

    fn run_body(&mut self, body: &'a Body, class: ClassId, feature: FeatureId, guest: Option<Guest>) -> Option<State> {
        let system = self.diagram.system;
        let current = system.closed_type(class);
        let mut arguments: Vec<Type> =
            body.arguments.iter().map(|(_, ty)| system.view(ty, feature, &current, &current)).collect();
        if let (Some(first), Some(Guest { class, .. })) = (arguments.first_mut(), guest)
            && system.class_of(first).is_some_and(|declared| system.inherits(class, declared))
            && let Some(narrower) = system.seen_as(first, class)
        {
            *first = narrower;
        }
        (self.running.text_start, self.running.links) = (self.engine.binder.text_start(feature), &body.links);
        self.running.routine = Some(feature);
        let mut state = self.enter(current, Heirs::Included, arguments, body.variables);
        self.suppose(&mut state);
        self.fuel.steps += self.fuel.steps / budget::LINKS_PER_ALLOWANCE * body.links.len();
        let exit = self.run(&body.block, state);
        self.running.span = system.feature(feature).name.span;
        exit
    }
}
