//! The objects that a run creates: their nodes, and which of them others may reach.

use fixedbitset::FixedBitSet;

use super::Analysis;
use super::state::State;
use crate::base::Set;
use crate::effects::coarse::Assigned;
use crate::effects::diagram::{Diagram, NodeId, Nodes, Ordinal, Shape, Site, Tag, Values};
use crate::ir::Var;

/// The shape of a fresh node.
#[derive(Clone, Copy)]
pub(super) struct Fresh {
    pub site: Site,
    pub tag: Tag,
    pub is_single: bool,
}

pub(super) struct Freshness {
    /// How many creation sites have a node of their own, and how many may.
    sites: usize,
    max_sites: usize,
    /// The node for new objects of which nothing is known.
    pub unknown: NodeId,
    /// The fresh nodes that a store to any field has hit, and for which `unknown` may therefore stand.
    pub scrambled: Set<NodeId>,
    /// The fresh nodes that an open call could reach.
    pub escaped: Set<NodeId>,
}

impl Freshness {
    pub(super) fn new(diagram: &mut Diagram, max_sites: usize) -> Self {
        let unknown = diagram.node(Shape::Fresh { site: Site::Unknown, tag: Tag::UNKNOWN, is_single: false });
        Self { sites: 0, max_sites, unknown, scrambled: Set::default(), escaped: Set::default() }
    }
}

impl Analysis<'_> {
    /// The node for a new object of a site. Its last object becomes an older one, in `state` and in `held`.
    pub(super) fn allocate(&mut self, state: &mut State, held: &mut [Values], fresh: Fresh) -> NodeId {
        let Fresh { site, tag, is_single } = fresh;
        if tag.class.is_none() {
            return self.fresh.unknown;
        }
        let shape = Shape::Fresh { site, tag, is_single };
        if self.diagram.find(&shape).is_none() {
            if self.fresh.sites >= if is_single { self.fresh.max_sites } else { self.fresh.max_sites / 3 } {
                let ordinal = match tag.ordinal {
                    _ if tag.class != self.diagram.system.known.special => Ordinal::Direct,
                    Ordinal::Single(nth) => Ordinal::Nth(nth),
                    other => other,
                };
                let site = if site.is_resolved() { Site::ResolvedPool } else { Site::Pool };
                return self.diagram.node(Shape::Fresh { site, tag: Tag { ordinal, ..tag }, is_single: false });
            }
            self.fresh.sites += 1;
        }
        if let Some(latest) = self.diagram.find(&shape).filter(|_| is_single) {
            let older = self.diagram.node(Shape::Fresh { site, tag, is_single: false });
            state.age(latest, older, &mut self.diagram);
            for marked in [&mut self.fresh.escaped, &mut self.fresh.scrambled] {
                if marked.contains(&latest) {
                    marked.insert(older);
                }
            }
            for values in held {
                *values = self.diagram.map(*values, |node| if node == latest { older } else { node });
            }
        }
        self.diagram.node(shape)
    }

    /// Prepares stores to any field, each given as its holders and values. Their fresh holders lose their
    /// identity to the node for unknown objects, or each would need a cell that holds all the others.
    pub(super) fn scramble(&mut self, state: &mut State, stores: &mut [(&mut Values, &mut Values)]) {
        let is_known =
            |node: &NodeId| self.diagram.tag(*node).is_some_and(|tag| tag.class.is_some() && tag.agent.is_none());
        let lost: Set<NodeId> =
            stores.iter().flat_map(|(holders, _)| self.diagram.nodes(**holders)).filter(is_known).collect();
        let unknown = self.fresh.unknown;
        let cells = state.cells.iter().filter(|cell| lost.contains(&cell.node));
        let (fields, held) = cells.map(|cell| (cell.field, cell.values)).unzip();
        let mut held = self.diagram.union_all(held);
        for values in stores.iter_mut().flat_map(|(holders, values)| [&mut **holders, &mut **values]).chain([&mut held])
        {
            *values = self.diagram.map(*values, |node| if lost.contains(&node) { unknown } else { node });
        }
        for (holders, _) in stores {
            **holders =
                self.diagram.filter(**holders, |diagram, node| diagram.tag(node).is_none_or(|tag| tag.agent.is_none()));
        }
        if held.has_objects() {
            self.put_coarse(state, unknown, &Assigned::silent(fields), held);
        }
        self.fresh.scrambled.extend(lost);
    }

    pub(super) fn with_unknown_for_scrambled(&mut self, holders: Values) -> Values {
        let is_scrambled = !self.fresh.scrambled.is_empty()
            && self.diagram.nodes(holders).iter().any(|node| self.fresh.scrambled.contains(node));
        if is_scrambled { self.diagram.union(holders, Values::one(self.fresh.unknown)) } else { holders }
    }

    /// Marks the fresh nodes that an open call can reach.
    pub(super) fn escape(&mut self, state: &State, operands: &[Values]) {
        self.diagram.work += state.cells.len() / 2;
        // It may have kept what an earlier one was given, and a once function gives it its result so far.
        let earlier = self.fresh.escaped.iter().map(|&node| Values::one(node));
        let result = self.running.memo.map(|_| state[Var::RESULT]);
        let reached = self.exposed(state, &Vec::from_iter(earlier.chain(result).chain(operands.iter().copied())));
        self.fresh.escaped.extend(reached);
    }

    /// The fresh nodes that can be reached from `operands` or from older objects.
    pub(super) fn exposed(&self, state: &State, operands: &[Values]) -> Nodes {
        let mut found = Nodes::new();
        let mut edges: Vec<(NodeId, Values)> =
            state.cells.iter().filter(|c| c.values.has_objects()).map(|c| (c.node, c.values)).collect();
        let stored = edges.extract_if(.., |(node, _)| self.diagram[*node].is_outside).map(|(_, values)| values);
        let mut pending: Vec<Values> = stored.chain(operands.iter().copied()).collect();
        edges.sort_unstable();
        let mut seen = FixedBitSet::with_capacity(self.diagram.len());
        while let Some(values) = pending.pop() {
            for node in self.diagram.nodes(values) {
                if !self.diagram[node].is_outside && node != NodeId::VOID && !seen.put(node.index()) {
                    let outgoing =
                        edges[edges.partition_point(|edge| edge.0 < node)..].iter().take_while(|edge| edge.0 == node);
                    pending.extend(outgoing.map(|edge| edge.1));
                    found.push(node);
                }
            }
        }
        found
    }
}
