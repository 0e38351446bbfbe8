//! Budgets: how a summary that is too large gives up detail, and never a write.

use super::Draft;
use crate::base::{Map, Order, Set};
use crate::effects::budget::{self, Size};
use crate::effects::diagram::{Diagram, NodeId, Nodes, Step, Values};
use crate::effects::{Outcome, Root, evidence::Spilled};
use crate::system::FieldId;

/// A form has many fields of one class. Such paths are only as many as the text makes them, and are kept apart.
fn is_short(diagram: &Diagram, node: NodeId) -> bool {
    let node = if let Some((parent, Step::Deep)) = diagram.parent(node) { parent } else { node };
    diagram[node].is_single && diagram[node].depth <= budget::SPARED_DEPTH
}

impl Draft {
    /// For evidence: drops what is vague, and takes out the writes that are too many, those of the longest chains first.
    pub(super) fn spill(&mut self, diagram: &mut Diagram, size: Size) -> Box<[Spilled]> {
        self.map_values(
            |values| if values.only().is_some_and(|node| diagram[node].is_vague) { Values::VOID } else { values },
        );
        self.transients.retain(|(node, ..)| !diagram[*node].is_vague);
        self.transients.truncate(size.transients.get());
        let mut kept = Set::default();
        for group in self.effects.chunk_by(|a, b| a.field == b.field) {
            let is_hidden = |effect: &&super::Effect<Values>| effect.witness.mark().is_hidden();
            for kind in [false, true] {
                let nodes = group.iter().filter(|effect| is_hidden(effect) == kind).map(|effect| effect.node);
                let nodes = nodes.filter(|&node| !diagram[node].is_vague);
                let is_spared = |node| is_short(diagram, node) && diagram.root_of(node) != Some(Root::Onces);
                let (spared, mut others): (Nodes, Nodes) =
                    nodes.partition(|&node| !diagram[node].is_outside || is_spared(node));
                diagram.thin_out(&mut others, size.paths.get().div_ceil(2));
                kept.extend(spared.into_iter().chain(others).map(|node| (node, group[0].field)));
            }
        }
        self.effects.retain(|effect| kept.contains(&(effect.node, effect.field)));
        let is_write = |effect: &super::Effect<Values>| {
            diagram.root_of(effect.node).is_some_and(|root| !matches!(root, Root::Open(_)))
        };
        if self.effects.iter().filter(|effect| is_write(effect)).count() <= size.effects.get() {
            return Box::default();
        }
        let mut writes: Vec<_> = self.effects.extract_if(.., |effect| is_write(effect)).collect();
        writes.order_by_key(|effect| {
            (effect.witness.0.as_ref().map_or(u8::MAX, |trace| trace.len()), diagram[effect.node].depth)
        });
        let surplus = writes.split_off(size.effects.get());
        self.effects.append(&mut writes);
        self.merge_effects(diagram);
        let spilled = |effect: super::Effect<Values>| {
            Some(Spilled { location: diagram.location(effect.node, effect.field)?.into(), trace: effect.witness.0? })
        };
        surplus
            .into_iter()
            .filter(|effect| effect.outcome == Outcome::Changed || !effect.on_return)
            .filter_map(spilled)
            .collect()
    }

    pub(super) fn widen(&mut self, diagram: &mut Diagram, size: Size) {
        self.map_values(|values| {
            let mut nodes = diagram.nodes(values);
            if nodes.len() <= size.paths.get() {
                return values;
            }
            diagram.coarsen(&mut nodes, size.paths.get());
            diagram.set(nodes)
        });
        self.widen_each_field(diagram, size.paths.get());
        if self.effects.len() > size.effects.get() {
            self.widen_each_field(diagram, 2);
        }
        if self.effects.len() > size.effects.get() {
            self.forget_fields(diagram, size.effects.get());
        }
        self.trusted.order();
        self.trusted.dedup();
        if self.trusted.len() > budget::TRUSTED_FIELDS.get() || self.trusted.contains(&FieldId::ANY) {
            self.trusted = vec![FieldId::ANY];
        }
        // Transients that are many become stores: a caller then keeps too much, which is safe.
        if self.transients.len() > size.transients.get() {
            for (node, field, values) in std::mem::take(&mut self.transients) {
                self.effects.push(super::Effect::weak(node, field, values, Default::default()));
            }
            self.merge_effects(diagram);
            self.widen(diagram, size);
        }
        self.drop_covered_transients(diagram);
    }

    pub(super) fn drop_covered_transients(&mut self, diagram: &mut Diagram) {
        let effects = &self.effects;
        let of_field = |field| {
            let first = effects.partition_point(|effect| effect.field < field);
            effects[first..].iter().take_while(move |effect| effect.field == field)
        };
        self.transients.retain_mut(|(node, field, values)| {
            for effect in of_field(FieldId::ANY).chain(of_field(*field)) {
                if effect.fields.as_ref().is_none_or(|fields| fields.may_change(*field))
                    && diagram.takes_in(effect.node, *node)
                {
                    let (kept, mut lost) = (diagram.nodes(effect.values), diagram.nodes(*values));
                    lost.retain(|value| {
                        *value != NodeId::VOID && !kept.iter().any(|&kept_value| diagram.takes_in(kept_value, *value))
                    });
                    *values = diagram.set(lost);
                }
            }
            values.has_objects()
        });
    }

    /// Moves each effect to a node that covers it and has an effect on the same field, or on any field.
    fn widen_each_field(&mut self, diagram: &mut Diagram, limit: usize) {
        let is_wildcard =
            |effect: &&super::Effect<Values>| effect.field == FieldId::ANY && diagram[effect.node].is_outside;
        let wildcards: Nodes = self
            .effects
            .iter()
            .take_while(|effect| effect.field == FieldId::ANY)
            .filter(is_wildcard)
            .map(|e| e.node)
            .collect();
        let is_quiet = |effect: &&super::Effect<Values>| effect.assigned().shown.is_empty();
        let quiet: Nodes =
            self.effects.iter().take_while(|e| e.field == FieldId::ANY).filter(is_quiet).map(|e| e.node).collect();
        let keeps_short = self.notes.is_sketched && limit == Size::FULL.paths.get();
        let mut has_moved = false;
        for group in self.effects.chunk_by_mut(|a, b| a.field == b.field) {
            // A restored path may lie within a changed one, but a changed one stays out of a restored one.
            let changed = group.iter().filter(|effect| effect.values != Values::EMPTY);
            let mut hosts: Nodes = changed.map(|effect| effect.node).collect();
            diagram.reduce(&mut hosts);
            let mut others: Nodes =
                group.iter().filter(|effect| effect.values == Values::EMPTY).map(|effect| effect.node).collect();
            diagram.reduce(&mut others);
            let changed = hosts.len();
            for nodes in [&mut hosts, &mut others].into_iter().filter(|nodes| nodes.len() > limit) {
                let is_spared = |node: &NodeId| limit >= Size::FULL.paths.get() && is_short(diagram, *node);
                let spared: Nodes = nodes.iter().copied().filter(is_spared).collect();
                nodes.retain(|node| !spared.contains(node));
                diagram.coarsen(nodes, limit);
                nodes.extend(spared);
            }
            for effect in group {
                if !diagram[effect.node].is_outside {
                    continue;
                }
                let covering = |hosts: &Nodes| {
                    let itself = hosts.iter().find(|&&host| host == effect.node);
                    itself.or_else(|| hosts.iter().find(|&&host| diagram.covers(host, effect.node))).copied()
                };
                // A write to an operand's own field stays, for a reader to see. So does a short one, beside a sketch's.
                let is_own = (diagram[effect.node].depth == 0 && !effect.witness.mark().is_hidden())
                    || (keeps_short && diagram[effect.node].is_single && is_short(diagram, effect.node));
                // Nor does a change go into a hidden wildcard, and so take on all its ways.
                let fits = |host: &NodeId| effect.witness.mark().is_hidden() || !keeps_short || !quiet.contains(host);
                let by_wildcard =
                    covering(&wildcards).filter(|host| effect.field != FieldId::ANY && !is_own && fits(host));
                let by_field = || {
                    covering(&hosts)
                        .filter(|_| changed > 0)
                        .or_else(|| covering(&others).filter(|_| effect.values == Values::EMPTY))
                };
                let (node, field) = by_wildcard
                    .map_or_else(|| (by_field().unwrap_or(effect.node), effect.field), |node| (node, FieldId::ANY));
                if (node, field) != (effect.node, effect.field) {
                    diagram.takes_in(node, effect.node);
                    if field == FieldId::ANY {
                        effect.coarsen();
                    }
                    (effect.node, effect.may_keep, effect.is_last) = (node, true, false);
                    has_moved = true;
                }
            }
        }
        if has_moved {
            self.merge_effects(diagram);
        }
    }

    /// Replaces groups of effects by `prefix.**`, at the deepest prefixes that will do.
    fn forget_fields(&mut self, diagram: &mut Diagram, limit: usize) {
        let outside = |this: &Self, diagram: &Diagram| -> Vec<NodeId> {
            this.effects.iter().map(|effect| effect.node).filter(|&node| diagram[node].is_outside).collect()
        };
        let deepest = outside(self, diagram).iter().map(|&node| diagram[node].depth).max().unwrap_or(0);
        for depth in (0..=deepest).rev() {
            let nodes = outside(self, diagram);
            let mut count = nodes.len();
            let mut hosts: Map<NodeId, NodeId> = Map::default();
            for (start, members) in diagram.groups(&nodes, depth) {
                if count <= limit {
                    break;
                }
                count -= members.len() - 1;
                let is_inside = members.iter().all(|&member| diagram.last_step(member) == Some(&Step::Inside));
                let host = diagram.extend(start, if is_inside { &Step::Inside } else { &Step::Deep });
                hosts.extend(members.into_iter().map(|member| (member, host)));
            }
            for effect in &mut self.effects {
                if let Some(&host) = hosts.get(&effect.node) {
                    diagram.takes_in(host, effect.node);
                    effect.coarsen();
                    (effect.node, effect.may_keep, effect.is_last) = (host, true, false);
                }
            }
            self.merge_effects(diagram);
        }
        self.widen_each_field(diagram, usize::MAX);
    }
}
