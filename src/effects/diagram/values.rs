//! Sets of nodes: what a variable or field may hold. They are interned, so states are plain data.

use std::rc::Rc;

use fixedbitset::FixedBitSet;
use smallvec::{SmallVec, smallvec};

use super::{Diagram, NodeId, Step};
use crate::base::{Map, Order, Set};
use crate::effects::{Root, budget};
use crate::system::FieldId;

pub(in crate::effects) type Nodes = SmallVec<[NodeId; 8]>;

/// Even for the set of one node; else an index into the table of sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::effects) struct Values(u32);

impl Values {
    pub(in crate::effects) const EMPTY: Self = Self(u32::MAX);
    pub(in crate::effects) const VOID: Self = Self::one(NodeId::VOID);

    pub(in crate::effects) const fn one(node: NodeId) -> Self {
        Self(node.0 << 1)
    }

    pub(in crate::effects) fn only(self) -> Option<NodeId> {
        (self.0 & 1 == 0).then_some(NodeId(self.0 >> 1))
    }

    /// Whether it has members, and is not among some sets yet. It is then put in.
    pub(in crate::effects) fn is_new_to(self, seen: &mut FixedBitSet) -> bool {
        let is_new = self != Self::EMPTY && !seen.contains(self.0 as usize);
        is_new.then(|| seen.grow_and_insert(self.0 as usize)).is_some()
    }

    pub(in crate::effects) fn has_objects(self) -> bool {
        self != Self::EMPTY && self != Self::VOID
    }
}

#[derive(Default)]
pub(super) struct Sets {
    table: Vec<Rc<[NodeId]>>,
    /// Each sorted list met so far, reduced or not.
    ids: Map<Rc<[NodeId]>, Values>,
    unions: Map<(Values, Values), Values>,
    /// For a node with a wildcard, whether it subsumes each other node, as far as that has been asked.
    covered: Vec<Vec<Option<bool>>>,
    pub folded: Map<(NodeId, Step), NodeId>,
}

impl Diagram<'_> {
    pub(in crate::effects) fn nodes(&self, values: Values) -> Nodes {
        match values.only() {
            Some(node) => smallvec![node],
            None => self.sets.table.get(values.0 as usize >> 1).map_or_else(Nodes::new, |set| Nodes::from_slice(set)),
        }
    }

    pub(in crate::effects) fn contains(&self, values: Values, node: NodeId) -> bool {
        let set = || self.sets.table.get(values.0 as usize >> 1);
        values.only().map_or_else(|| set().is_some_and(|set| set.binary_search(&node).is_ok()), |only| only == node)
    }

    pub(in crate::effects) fn set(&mut self, mut nodes: Nodes) -> Values {
        self.work += nodes.len() / 2;
        nodes.sort_unstable();
        nodes.dedup();
        match nodes[..] {
            [] => return Values::EMPTY,
            [only] => return Values::one(only),
            _ => {}
        }
        if let Some(&known) = self.sets.ids.get(&nodes[..]) {
            return known;
        }
        let given: Rc<[NodeId]> = nodes[..].into();
        if self.is_evident {
            self.drop_surplus(&mut nodes);
        } else if nodes.iter().any(|&node| self[node].is_basic) {
            nodes.retain(|node| *node != NodeId::VOID && !self[*node].is_basic);
            nodes.insert(0, NodeId::VOID);
        }
        self.reduce(&mut nodes);
        if nodes.len() > self.max_set && !self.is_evident {
            self.coarsen(&mut nodes, self.max_set / 2);
            nodes.sort_unstable();
        }
        let values = if nodes[..] == given[..] {
            self.sets.table.push(given.clone());
            Values((self.sets.table.len() as u32 - 1) << 1 | 1)
        } else {
            self.set(nodes)
        };
        self.sets.ids.insert(given, values);
        values
    }

    /// Leaves the `limit` shortest paths, and one below each attribute of Current, each once result and each other root.
    pub(in crate::effects) fn thin_out(&self, nodes: &mut Nodes, limit: usize) {
        if nodes.len() > limit {
            nodes.order_by_key(|&node| (self[node].is_basic, self[node].depth));
            let (mut roots, mut rank) = (Set::default(), 0);
            nodes.retain(|&mut node| {
                let is_own = matches!(self.root_of(node), Some(Root::Current | Root::Onces));
                let root =
                    self.prefix_at(node, u8::from(is_own)).filter(|_| self[node].is_outside && !self[node].is_basic);
                rank += 1;
                root.is_some_and(|root| roots.insert(root)) || rank <= limit
            });
        }
    }

    /// A second sum is the mark of a loop that counts.
    fn drop_surplus(&self, nodes: &mut Nodes) {
        let (count, is_sum) = (nodes.len(), |node: &NodeId| self.sum_at(*node).is_some());
        let is_counting = nodes[0] == NodeId::VOID || nodes.iter().filter(|node| is_sum(node)).count() > 1;
        nodes.retain(|node| !(self[*node].is_vague || (is_counting && is_sum(node))));
        self.thin_out(nodes, if self.work > budget::EVIDENT_STEPS.get() { 2 } else { self.max_set });
        nodes.extend((nodes.len() < count).then_some(NodeId::VOID));
        nodes.sort_unstable();
        nodes.dedup();
    }

    /// Whether `wide` makes `narrow` redundant. Of two nodes for the same paths, the lesser by shape stays.
    fn subsumes(&mut self, wide: NodeId, narrow: NodeId) -> bool {
        wide != narrow
            && self.takes_in(wide, narrow)
            && !(self.covers(narrow, wide) && self.path(narrow) < self.path(wide))
    }

    pub(in crate::effects) fn path(&self, node: NodeId) -> Vec<Step> {
        let mut steps: Vec<Step> = self.prefixes(node).filter_map(|prefix| self.last_step(prefix).cloned()).collect();
        steps.reverse();
        steps
    }

    /// Drops the nodes that another one covers.
    pub(in crate::effects) fn reduce(&mut self, nodes: &mut Nodes) {
        let mut wide = Nodes::new();
        nodes.iter().filter(|&&node| self.has_wildcard(node)).for_each(|&node| wide.push(node));
        for wide in wide {
            if self.sets.covered.len() <= wide.index() {
                self.sets.covered.resize_with(self.len(), Default::default);
            }
            let mut row = std::mem::take(&mut self.sets.covered[wide.index()]);
            row.resize(self.len(), None);
            let mut is_covered = |node: NodeId| *row[node.index()].get_or_insert_with(|| self.subsumes(wide, node));
            if nodes.iter().any(|&node| is_covered(node)) {
                nodes.retain(|node| !is_covered(*node));
            }
            self.sets.covered[wide.index()] = row;
        }
    }

    pub(in crate::effects) fn union(&mut self, a: Values, b: Values) -> Values {
        if a == b || b == Values::EMPTY {
            return a;
        }
        if a == Values::EMPTY {
            return b;
        }
        let key = (a.min(b), a.max(b));
        if let Some(&known) = self.sets.unions.get(&key) {
            return known;
        }
        let mut nodes = self.nodes(a);
        self.push_nodes(b, &mut nodes);
        let union = self.set(nodes);
        self.sets.unions.insert(key, union);
        union
    }

    pub(in crate::effects) fn union_all(&mut self, mut sets: SmallVec<[Values; 8]>) -> Values {
        if sets.len() > 2 {
            sets.sort_unstable();
            sets.dedup();
        }
        match sets[..] {
            [] => Values::EMPTY,
            [only] => only,
            [a, b] => self.union(a, b),
            _ => {
                let mut nodes = Nodes::new();
                sets.iter().for_each(|&values| self.push_nodes(values, &mut nodes));
                self.set(nodes)
            }
        }
    }

    pub(in crate::effects) fn push_nodes(&self, values: Values, nodes: &mut Nodes) {
        match values.only() {
            Some(node) => nodes.push(node),
            None => nodes.extend_from_slice(self.sets.table.get(values.0 as usize >> 1).map_or(&[], |set| set)),
        }
    }

    pub(in crate::effects) fn filter(&mut self, values: Values, keep: impl Fn(&Self, NodeId) -> bool) -> Values {
        if let Some(only) = values.only() {
            return if keep(self, only) { values } else { Values::EMPTY };
        }
        let mut nodes = self.nodes(values);
        let count = nodes.len();
        nodes.retain(|node| keep(self, *node));
        if nodes.len() == count { values } else { self.set(nodes) }
    }

    pub(in crate::effects) fn map(&mut self, values: Values, map: impl Fn(NodeId) -> NodeId) -> Values {
        let nodes = self.nodes(values);
        if nodes.iter().all(|&node| map(node) == node) {
            values
        } else {
            self.set(nodes.into_iter().map(map).collect())
        }
    }

    /// A basic value is of interest only while it is known exactly, or as evidence that an entry value comes back.
    pub(in crate::effects) fn as_scalar(&self, values: Values) -> Values {
        let is_known = |node| (self[node].is_single && self[node].is_outside) || self.sum_at(node).is_some();
        if self.is_evident || values == Values::EMPTY || values.only().is_some_and(is_known) {
            values
        } else {
            Values::VOID
        }
    }

    /// The union of two sets that `field` may hold.
    pub(in crate::effects) fn stored_union(&mut self, field: FieldId, a: Values, b: Values) -> Values {
        match self.system.field(field).is_scalar && !self.is_evident {
            true if a != b && a != Values::EMPTY && b != Values::EMPTY => Values::VOID,
            _ => self.union(a, b),
        }
    }
}
