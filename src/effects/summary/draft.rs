//! From a working diagram to a summary: drops what no caller can see, and numbers the rest canonically.

use std::sync::Arc;

use fixedbitset::FixedBitSet;

use super::{Effect, Notes, OpenCall, Summary, Targets, invariants};
use crate::base::{Map, Order};
use crate::effects::budget::Size;
use crate::effects::diagram::{Anchor, Diagram, NodeId, Nodes, Root, Shape, Values};
use crate::effects::evidence::Spilled;
use crate::system::FieldId;

/// A summary whose nodes are still those of a diagram.
#[derive(Default)]
pub(in crate::effects) struct Draft {
    pub effects: Vec<Effect<Values>>,
    pub result: Option<Values>,
    pub opens: Vec<OpenCall<Values>>,
    pub transients: Vec<(NodeId, FieldId, Values)>,
    pub trusted: Vec<FieldId>,
    pub rescues_opens: bool,
    pub notes: Notes,
}

impl Draft {
    pub(in crate::effects) fn finish(mut self, diagram: &mut Diagram, size: Size) -> Summary {
        if self.opens.is_empty() {
            self.trusted.clear();
        }
        self.merge_effects(diagram);
        self.drop_covered_transients(diagram);
        self.limit_opens(diagram, size);
        let spilled = if size.is_evident { self.spill(diagram, size) } else { Box::default() };
        let fresh = self.drop_garbage(diagram);
        self.name_fresh_nodes(diagram, &fresh, size);
        if !size.is_evident {
            let stores = invariants::stores(&self, diagram);
            self.widen(diagram, size);
            invariants::check_widened(&self, diagram, &stores);
        }
        self.trusted.order();
        self.trusted.dedup();
        let mut summary = self.number(diagram, spilled);
        if summary.has_deep_path() {
            summary.ways = diagram.ways.clone();
        } else {
            summary.notes.causes = Default::default();
            summary.notes.is_sketched &= summary.nodes.len() > 1;
        }
        invariants::check(&summary);
        summary
    }

    pub(super) fn roots(&self) -> impl Iterator<Item = Values> {
        self.result.into_iter().chain(self.opens.iter().flat_map(|open| open.operands.iter().copied()))
    }

    /// Merges the open calls of each kind, where there are too many to keep apart.
    fn limit_opens(&mut self, diagram: &mut Diagram, size: Size) {
        let is_merged = |open: &OpenCall<Values>| open.key.anchor == Anchor::Merged;
        if self.opens.len() > size.opens.get() || self.opens.iter().any(is_merged) {
            self.opens.iter_mut().for_each(|open| open.key.anchor = Anchor::Merged);
            let mut renamed = Map::default();
            for node in (0..diagram.len()).map(NodeId::new) {
                let shape = match diagram[node].shape.clone() {
                    Shape::Root(Root::Open(mut key)) => {
                        key.anchor = Anchor::Merged;
                        Some(Shape::Root(Root::Open(key)))
                    }
                    Shape::Step(parent, step) => renamed.get(&parent).map(|&parent| Shape::Step(parent, step)),
                    _ => None,
                };
                renamed.extend(shape.map(|shape| (node, diagram.node(shape))));
            }
            self.rename(diagram, &renamed);
        }
        self.opens.order_by_key(|open| open.key);
        self.opens.dedup_by(|open, kept| {
            let is_same = open.key == kept.key;
            for (into, &from) in kept.operands.iter_mut().zip(&open.operands).filter(|_| is_same) {
                *into = diagram.union(*into, from);
            }
            if is_same {
                kept.witness = kept.witness.merged(&open.witness);
            }
            is_same
        });
    }

    pub(in crate::effects) fn rename(&mut self, diagram: &mut Diagram, renamed: &Map<NodeId, NodeId>) {
        if renamed.is_empty() {
            return;
        }
        let rename = |node| renamed.get(&node).copied().unwrap_or(node);
        self.map_values(|values| diagram.map(values, rename));
        for effect in &mut self.effects {
            effect.node = rename(effect.node);
            effect.may_keep |= !diagram[effect.node].is_single;
        }
        self.transients.iter_mut().for_each(|(node, ..)| *node = rename(*node));
        self.merge_effects(diagram);
    }

    pub(super) fn map_values(&mut self, mut map: impl FnMut(Values) -> Values) {
        let effects = self.effects.iter_mut().map(|effect| &mut effect.values);
        let operands = self.opens.iter_mut().flat_map(|open| &mut open.operands);
        let transients = self.transients.iter_mut().map(|(_, _, values)| values);
        effects.chain(operands).chain(transients).chain(&mut self.result).for_each(|values| *values = map(*values));
    }

    /// Leaves one effect, and one transient, for each field of each node.
    pub(super) fn merge_effects(&mut self, diagram: &mut Diagram) {
        self.effects.order_by_number(Effect::rank);
        self.effects.dedup_by(|effect, kept| {
            let is_same = (effect.field, effect.node) == (kept.field, kept.node);
            if is_same {
                kept.absorb(effect, diagram);
                kept.may_keep = true;
            }
            is_same
        });
        self.transients.order();
        self.transients.dedup_by(|(node, field, values), kept| {
            let is_same = (*node, *field) == (kept.0, kept.1);
            if is_same {
                kept.2 = diagram.union(kept.2, *values);
            }
            is_same
        });
    }

    fn number(self, diagram: &Diagram, spilled: Box<[Spilled]>) -> Summary {
        let mut numbers: Vec<Option<NodeId>> = vec![None; diagram.len()];
        let mut used = vec![NodeId::VOID];
        numbers[0] = Some(NodeId::VOID);
        let mut seen = FixedBitSet::new();
        let mut add = |values: Values| {
            let nodes = if values.is_new_to(&mut seen) { diagram.nodes(values) } else { Nodes::new() };
            for &node in &nodes {
                let terms = diagram.sum_at(node).into_iter().flat_map(|sum| sum.terms.iter().map(|term| term.0));
                let mut is_new = |prefix: &NodeId| numbers[prefix.index()].replace(NodeId::VOID).is_none();
                terms.chain([node]).for_each(|node| used.extend(diagram.prefixes(node).take_while(&mut is_new)));
            }
        };
        let holders = self.effects.iter().map(|e| (e.node, e.values)).chain(self.transients.iter().map(|t| (t.0, t.2)));
        holders.for_each(|(node, values)| [Values::one(node), values].into_iter().for_each(&mut add));
        self.roots().for_each(add);
        let level = |node| u64::from(diagram.sum_at(node).is_some()) << 8 | u64::from(diagram[node].depth);
        used.order_by_number(|&node| level(node));
        let mut nodes: Vec<Shape> = Vec::with_capacity(used.len());
        for level in used.chunk_by(|&a, &b| level(a) == level(b)) {
            let renumbered = |&node: &NodeId| {
                (diagram[node].shape.renumbered(|part| numbers[part.index()].unwrap_or(NodeId::VOID)), node)
            };
            let mut level: Vec<(Shape, NodeId)> = level.iter().map(renumbered).collect();
            level.sort_unstable();
            for (shape, node) in level {
                numbers[node.index()] = Some(NodeId::new(nodes.len()));
                nodes.push(shape);
            }
        }
        let number = |node: NodeId| numbers[node.index()].unwrap_or(NodeId::VOID);
        let targets = |values: Values| {
            if let Some(only) = values.only() {
                return Targets::from_slice(&[number(only)]);
            }
            let mut targets: Targets = diagram.nodes(values).into_iter().map(number).collect();
            targets.sort_unstable();
            targets
        };
        let mut effects: Box<[_]> =
            self.effects.into_iter().map(|e| e.converted(|node, values| (number(node), targets(values)))).collect();
        effects.order_by_number(Effect::rank);
        let mut transients: Box<[_]> =
            self.transients.iter().map(|&(node, field, values)| (number(node), field, targets(values))).collect();
        transients.sort_unstable();
        let open = |open: OpenCall<Values>| OpenCall {
            key: open.key,
            operands: open.operands.into_iter().map(targets).collect(),
            witness: open.witness,
        };
        Summary {
            nodes: nodes.into(),
            effects,
            result: self.result.map(targets),
            opens: self.opens.into_iter().map(open).collect(),
            transients,
            trusted: self.trusted.into(),
            rescues_opens: self.rescues_opens,
            ways: Default::default(),
            is_sketch: false,
            notes: self.notes,
            spilled,
        }
    }
}

impl<V> Effect<V> {
    pub(super) fn converted<W>(self, convert: impl FnOnce(NodeId, V) -> (NodeId, W)) -> Effect<W> {
        let Self { node, field, values, may_keep, is_last, outcome, on_return, guard, witness, fields } = self;
        let (node, values) = convert(node, values);
        Effect { node, field, values, may_keep, is_last, outcome, on_return, guard, witness, fields }
    }
}

impl Effect<Values> {
    pub(super) fn absorb(&mut self, other: &Self, diagram: &mut Diagram) {
        if self.field == FieldId::ANY {
            let mut fields = self.assigned();
            fields.absorb(&other.assigned());
            self.fields = Some(Arc::new(fields));
        }
        // The trace to show is one that changes something.
        self.witness = match self.values == Values::EMPTY && other.values != Values::EMPTY {
            true => other.witness.merged(&self.witness),
            false => self.witness.merged(&other.witness),
        };
        self.values = diagram.stored_union(self.field, self.values, other.values);
        self.may_keep |= other.may_keep;
        self.is_last &= other.is_last;
        self.outcome = self.outcome.max(other.outcome);
        self.on_return |= other.on_return;
        self.guard = super::either(diagram.system, self.guard, other.guard);
    }
}
