//! What a routine does, in terms of its entry state alone.

mod draft;
mod fresh;
mod intern;
mod invariants;
mod join;
mod notes;
mod widen;

use std::sync::Arc;

use smallvec::SmallVec;

use super::coarse::{Assigned, Ways};
use super::diagram::{NodeId, OpenKey, Root, Shape, Step};
use super::sets::FieldSet;
use super::trace::Witness;
use super::{Access, Location, Mark, Outcome, evidence::Spilled};
use crate::base::Order;
use crate::system::{ClassId, FieldId, System};

pub(super) use draft::Draft;
pub(super) use intern::Interner;
pub(super) use join::join;
pub(crate) use notes::Assumptions;
pub(super) use notes::Notes;

/// Nodes of a summary, sorted.
pub(super) type Targets = SmallVec<[NodeId; 4]>;

/// What happens to one field of one node. `V` is a set of nodes.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Effect<V> {
    pub node: NodeId,
    pub field: FieldId,
    /// The new values that it may hold on return. With none, it is restored.
    pub values: V,
    /// Whether it may hold its old value on return.
    pub may_keep: bool,
    /// Whether no alias was stored to after it.
    pub is_last: bool,
    pub outcome: Outcome,
    /// False if it is touched only on paths that fail, or only read.
    pub on_return: bool,
    /// It is made only if the holder is an instance of this class, although others have the field too.
    pub guard: Option<ClassId>,
    /// Present if the access is one to report.
    pub witness: Witness,
    /// What [`FieldId::ANY`] stands for, if it is less than every field.
    pub fields: Option<Arc<Assigned>>,
}

impl<V> Effect<V> {
    /// A store that may or may not be made.
    pub(super) fn weak(node: NodeId, field: FieldId, values: V, witness: Witness) -> Self {
        Self {
            node,
            field,
            values,
            may_keep: true,
            is_last: false,
            outcome: Outcome::Changed,
            on_return: true,
            guard: None,
            witness,
            fields: None,
        }
    }

    /// By field, then node.
    pub(super) fn rank(&self) -> u64 {
        u64::from(self.field.0) << 32 | u64::from(self.node.0)
    }

    /// The fields that it stores to, by what becomes of them.
    pub(super) fn assigned(&self) -> Assigned {
        let just_field = || FieldSet::of(self.field);
        match (&self.fields, &self.witness.0) {
            (Some(fields), None) => (**fields).clone(),
            (Some(fields), Some(trace)) => (**fields).clone().under(trace.mark),
            (None, None) => Assigned::silent(just_field()),
            (None, Some(trace)) if self.on_return && self.outcome == Outcome::Restored => {
                Assigned { restored: just_field(), ..Assigned::default() }.under(trace.mark)
            }
            (None, Some(trace)) => Assigned::written(self.field, trace.mark),
        }
    }

    /// Makes it a store to any field, of which it knows its own.
    fn coarsen(&mut self) {
        if self.field != FieldId::ANY {
            (self.fields, self.field, self.guard) = (Some(Arc::new(self.assigned())), FieldId::ANY, None);
        }
    }
}

/// A guard that holds where one of two does.
pub(super) fn either(system: &System, a: Option<ClassId>, b: Option<ClassId>) -> Option<ClassId> {
    let (a, b) = (a?, b?);
    [(a, b), (b, a)].into_iter().find(|&(heir, parent)| system.inherits(heir, parent)).map(|(_, parent)| parent)
}

/// A call that waits for a caller who knows its target.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct OpenCall<V> {
    pub key: OpenKey,
    /// The target, then the arguments.
    pub operands: Vec<V>,
    pub witness: Witness,
}

/// What a sketch has cost a summary that rests on it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Blur {
    None,
    /// A visible write is at the end of a deep path.
    DeepWrite,
    /// Its deep paths may follow any field.
    AllWays,
}

/// The default is the least summary: it does nothing and does not return.
#[derive(Clone, Debug, Default)]
pub(super) struct Summary {
    /// In a canonical order, with each path after its prefix.
    pub nodes: Box<[Shape]>,
    pub effects: Box<[Effect<Targets>]>,
    /// `None` if it never returns.
    pub result: Option<Targets>,
    pub opens: Box<[OpenCall<Targets>]>,
    /// References that a rescue clause or an open call may see, and that are overwritten before the return.
    pub transients: Box<[(NodeId, FieldId, Targets)]>,
    /// The fields that were read, after an open call, as if that call could not have changed them.
    pub trusted: Box<[FieldId]>,
    /// Whether a rescue clause goes on from wherever an open call fails.
    pub rescues_opens: bool,
    pub ways: Ways,
    /// Whether it was made from a sketch, which has run the agents that it makes.
    pub is_sketch: bool,
    pub notes: Notes,
    /// In a run for evidence: the writes that it has no room for.
    pub spilled: Box<[Spilled]>,
}

impl Summary {
    /// One that does nothing, and returns.
    pub(super) fn idle() -> Self {
        Self { nodes: [Shape::Void].into(), result: Some(Targets::from_slice(&[NodeId::VOID])), ..Self::default() }
    }

    /// An effect as an access, if it is one to report. Its root may be the result of an open call.
    pub(super) fn access(&self, effect: &Effect<Targets>) -> Option<Access> {
        let (trace, (root, steps)) = (effect.witness.0.clone()?, self.path(effect.node)?);
        let outcome = if effect.on_return { effect.outcome } else { Outcome::Changed };
        Some(Access::new(Location { root, steps, field: effect.field }, outcome, trace))
    }

    /// The writes that change something.
    pub(super) fn changes(&self) -> Vec<Spilled> {
        let changed = self.effects.iter().filter(|effect| effect.outcome == Outcome::Changed);
        let writes = changed
            .filter_map(|effect| self.access(effect))
            .filter(|write| !matches!(write.location.root, Root::Open(_)));
        writes.map(|write| Spilled { location: write.location.into(), trace: write.trace }).collect()
    }

    pub(super) fn may_return_current(&self) -> bool {
        self.result.iter().flatten().any(|node| self.nodes[node.index()] == Shape::Root(Root::Current))
    }

    pub(super) fn has_same_effects(&self, other: &Self) -> bool {
        (&self.effects, &self.result, &self.nodes) == (&other.effects, &other.result, &other.nodes)
            && (self.rescues_opens, self.is_sketch, &self.ways) == (other.rescues_opens, other.is_sketch, &other.ways)
            && (&self.opens, &self.transients, &self.trusted) == (&other.opens, &other.transients, &other.trusted)
    }

    fn witnesses(&self) -> impl Iterator<Item = &Witness> {
        self.effects.iter().map(|effect| &effect.witness).chain(self.opens.iter().map(|open| &open.witness))
    }

    fn marks(&self) -> impl Iterator<Item = Mark> {
        self.witnesses().map(Witness::mark)
    }

    /// Whether either may stand in for the other, notes apart.
    pub(super) fn is_same(&self, other: &Self) -> bool {
        self.has_same_effects(other) && self.marks().eq(other.marks())
    }

    /// For a summary with the same effects.
    pub(super) fn has_like_marks(&self, other: &Self) -> bool {
        self.marks().zip(other.marks()).all(|(ours, theirs)| ours.is_like(theirs))
    }

    /// What a call leaves behind if it may stop at any point. The nodes keep their numbers.
    pub(super) fn interrupted(&self) -> Self {
        let left = |node, field, values: &Targets, witness| {
            let values =
                [NodeId::VOID].into_iter().chain(values.iter().copied().filter(|&v| v != NodeId::VOID)).collect();
            Effect::weak(node, field, values, witness)
        };
        let stores = self.effects.iter().map(|effect| Effect {
            fields: effect.fields.as_ref().map(|_| Arc::new(effect.assigned().unrestored())),
            ..left(effect.node, effect.field, &effect.values, effect.witness.clone())
        });
        let transients = self.transients.iter().map(|(node, field, values)| left(*node, *field, values, Witness(None)));
        let mut effects: Box<[_]> = stores.chain(transients).collect();
        effects.order_by_number(Effect::rank);
        Self { effects, transients: Box::default(), ..self.clone() }
    }

    /// Whether a budget has made it write anywhere below Current or in any once result, which a sketch may bound better.
    pub(super) fn is_loose(&self) -> bool {
        let is_loose = |node: NodeId| match self.nodes[node.index()] {
            Shape::Step(parent, Step::Deep) => match self.nodes[parent.index()] {
                Shape::Root(root) => root == Root::Current || (root == Root::Onces && self.ways.has_all_onces),
                _ => false,
            },
            _ => false,
        };
        self.effects.iter().any(|effect| is_loose(effect.node) && !effect.witness.mark().is_hidden())
    }

    fn path(&self, node: NodeId) -> Option<(Root, Vec<Step>)> {
        match &self.nodes[node.index()] {
            Shape::Root(root) => Some((*root, Vec::new())),
            Shape::Step(parent, step) => {
                self.path(*parent).map(|(root, steps)| (root, [steps, vec![step.clone()]].concat()))
            }
            _ => None,
        }
    }

    /// The root of a node's path, and its first field if it has one.
    pub(super) fn start(&self, node: NodeId) -> Option<(Root, Option<FieldId>)> {
        match &self.nodes[node.index()] {
            Shape::Root(root) => Some((*root, None)),
            Shape::Step(parent, step) => {
                self.start(*parent).map(|(root, first)| (root, first.or(step.fields().first().copied())))
            }
            _ => None,
        }
    }

    /// The path of a node, if it has no wildcard.
    pub(super) fn plain_path(&self, node: NodeId) -> Option<(Root, Vec<Step>)> {
        let is_plain = |step: &Step| matches!(step, Step::Field(_));
        self.path(node).filter(|(root, steps)| !matches!(root, Root::Open(_)) && steps.iter().all(is_plain))
    }

    pub(super) fn blur(&self) -> Blur {
        let is_deep = |node: NodeId| matches!(self.nodes[node.index()], Shape::Step(_, Step::Deep));
        let is_shown = |effect: &Effect<Targets>| is_deep(effect.node) && !effect.assigned().shown.is_empty();
        match self.notes.is_sketched {
            true if self.ways.fields.is_all() => Blur::AllWays,
            true if self.effects.iter().any(is_shown) => Blur::DeepWrite,
            _ => Blur::None,
        }
    }

    pub(super) fn is_vast(&self) -> bool {
        self.notes.is_sketched && self.ways.is_vast()
    }

    /// Whether applying it would cost a caller its budget.
    pub(super) fn is_overwhelming(&self) -> bool {
        let is_deep = |shape: &&Shape| matches!(shape, Shape::Step(_, Step::Deep));
        self.is_vast() && self.nodes.iter().filter(is_deep).count() > super::budget::VAST_PATHS.get()
    }

    pub(super) fn has_deep_path(&self) -> bool {
        self.nodes.iter().any(|shape| matches!(shape, Shape::Step(_, Step::Deep)))
    }

    pub(super) fn is_pure(&self) -> bool {
        self.nodes.len() == 1 && self.result.is_some() && self.opens.is_empty()
    }
}
