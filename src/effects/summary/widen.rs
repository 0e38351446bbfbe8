//! Budgets: how a summary that is too large gives up detail, and never a write.

use super::Draft;
use crate::base::Map;
use crate::effects::diagram::{Diagram, NodeId, Nodes, Step, Values};
use crate::system::FieldId;

/// More trusted fields than this count as all fields.
const MAX_TRUSTED: usize = 128;

#[derive(Clone, Copy, Debug)]
pub(in crate::effects) struct Budget {
    pub(super) effects: usize,
    /// Outside nodes with an effect on one field, and in one set of values.
    pub(super) paths: usize,
    /// Beyond this, fresh nodes of one class are merged.
    pub(super) fresh: usize,
    pub(super) classes: usize,
    pub(super) agents: usize,
    pub(super) opens: usize,
    pub(super) transients: usize,
}

impl Budget {
    pub(in crate::effects) const FULL: Self =
        Self { effects: 256, paths: 16, fresh: 16, classes: 24, agents: 12, opens: 10, transients: 24 };

    pub(super) fn scaled(self) -> Self {
        let Self { effects, paths, fresh, classes, agents, opens, transients } = self;
        let [effects, paths, fresh, classes, agents, opens, transients] =
            [effects, paths, fresh, classes, agents, opens, transients].map(crate::effects::scarcity::scaled);
        Self { effects, paths, fresh, classes, agents, opens, transients }
    }

    /// It shrinks as a summary keeps changing, so that every recursion ends soon.
    pub(in crate::effects) fn in_recursion(changes: u32, is_large: bool) -> Self {
        let merged = Self { fresh: 0, transients: 0, ..Self::FULL };
        match (changes, is_large) {
            (0..=1, false) => Self::FULL,
            (0..=9, false) => merged,
            (0..=15, _) => Self { effects: 64, paths: 4, classes: 8, agents: 4, opens: 4, ..merged },
            _ => Self { effects: 0, paths: 1, classes: 0, agents: 0, opens: 0, ..merged },
        }
    }
}

impl Draft {
    pub(super) fn widen(&mut self, diagram: &mut Diagram, budget: Budget) {
        self.map_values(|values| {
            let mut nodes = diagram.nodes(values);
            if nodes.len() <= budget.paths {
                return values;
            }
            diagram.coarsen(&mut nodes, budget.paths);
            diagram.set(nodes)
        });
        self.widen_each_field(diagram, budget.paths);
        if self.effects.len() > budget.effects {
            self.widen_each_field(diagram, 2);
        }
        if self.effects.len() > budget.effects {
            self.forget_fields(diagram, budget.effects);
        }
        self.trusted.sort();
        self.trusted.dedup();
        if self.trusted.len() > crate::effects::scarcity::scaled(MAX_TRUSTED) || self.trusted.contains(&FieldId::ANY) {
            self.trusted = vec![FieldId::ANY];
        }
        // Transients that are many become stores: a caller then keeps too much, which is safe.
        if self.transients.len() > budget.transients {
            for (node, field, values) in std::mem::take(&mut self.transients) {
                self.effects.push(super::Effect::weak(node, field, values, Default::default()));
            }
            self.merge_effects(diagram);
            self.widen(diagram, budget);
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
                if diagram.covers(effect.node, *node) {
                    let kept = diagram.nodes(effect.values);
                    let is_lost = |diagram: &Diagram, value| {
                        value != NodeId::VOID && !kept.iter().any(|&own| diagram.covers(own, value))
                    };
                    *values = diagram.filter(*values, is_lost);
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
                diagram.coarsen(nodes, limit);
            }
            for effect in group.iter_mut().filter(|effect| diagram[effect.node].is_outside) {
                let covering = |hosts: &Nodes| {
                    let own = hosts.iter().find(|&&host| host == effect.node);
                    own.or_else(|| hosts.iter().find(|&&host| diagram.covers(host, effect.node))).copied()
                };
                let by_wildcard = covering(&wildcards).filter(|_| effect.field != FieldId::ANY);
                let by_field = || {
                    covering(&hosts)
                        .filter(|_| changed > 0)
                        .or_else(|| covering(&others).filter(|_| effect.values == Values::EMPTY))
                };
                let (node, field) = by_wildcard
                    .map_or_else(|| (by_field().unwrap_or(effect.node), effect.field), |node| (node, FieldId::ANY));
                if (node, field) != (effect.node, effect.field) {
                    effect.guard = effect.guard.filter(|_| field == effect.field);
                    (effect.node, effect.field, effect.may_keep, effect.is_last) = (node, field, true, false);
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
                    (effect.node, effect.field, effect.may_keep, effect.is_last) = (host, FieldId::ANY, true, false);
                    effect.guard = None;
                }
            }
            self.merge_effects(diagram);
        }
        self.widen_each_field(diagram, usize::MAX);
    }
}
