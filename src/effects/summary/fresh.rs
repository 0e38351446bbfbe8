//! The fresh nodes of a summary: which ones a caller can see, and their names.

use super::Draft;
use crate::base::{Map, Order, Set};
use crate::effects::budget::Size;
use crate::effects::diagram::{Diagram, NodeId, Ordinal, Shape, Site, Tag};
use crate::system::FieldId;

/// A fresh node, and the first field through which a walk of the summary comes to it.
pub(super) struct Reached {
    node: NodeId,
    way: Option<(NodeId, FieldId)>,
}

impl Draft {
    /// Keeps the fresh nodes that a caller can reach, and lists them in the order of a walk.
    pub(super) fn drop_garbage(&mut self, diagram: &Diagram) -> Vec<Reached> {
        let stores = self.effects.iter().map(|effect| (effect.node, effect.field, effect.values));
        let (outside, mut inner): (Vec<_>, Vec<_>) = stores
            .chain(self.transients.iter().copied())
            .filter(|edge| edge.2.has_objects())
            .partition(|edge| diagram[edge.0].is_outside);
        inner.order_by_key(|edge| edge.0);
        let (mut order, mut seen): (Vec<Reached>, _) = (Vec::new(), Set::default());
        let mut walk = |order: &mut Vec<Reached>, way, values| {
            let mut next = order.len();
            let mut visit = |order: &mut Vec<Reached>, way, values| {
                let fresh =
                    diagram.nodes(values).into_iter().filter(|&node| diagram.tag(node).is_some() && seen.insert(node));
                order.extend(fresh.map(|node| Reached { node, way }));
            };
            visit(order, way, values);
            while let Some(holder) = order.get(next).map(|reached| reached.node) {
                let edges =
                    inner[inner.partition_point(|edge| edge.0 < holder)..].iter().take_while(|edge| edge.0 == holder);
                edges.for_each(|&(node, field, values)| visit(order, Some((node, field)), values));
                next += 1;
            }
        };
        outside.iter().for_each(|&(node, field, values)| walk(&mut order, Some((node, field)), values));
        self.opens.iter().flat_map(|open| &open.operands).for_each(|&values| walk(&mut order, None, values));
        // What only the result reaches is seen by nobody before the return.
        if !self.transients.is_empty() {
            let shared: Set<NodeId> = order.iter().map(|reached| reached.node).collect();
            self.transients.retain(|(node, ..)| diagram[*node].is_outside || shared.contains(node));
        }
        self.result.into_iter().for_each(|values| walk(&mut order, None, values));
        self.effects.retain(|effect| diagram[effect.node].is_outside || seen.contains(&effect.node));
        order
    }

    /// Names fresh nodes by class and not by site. Those of one class in one field are merged, and more if the budget asks.
    pub(super) fn name_fresh_nodes(&mut self, diagram: &mut Diagram, fresh: &[Reached], size: Size) {
        if fresh.is_empty() {
            return;
        }
        let kind =
            |diagram: &Diagram, node| Tag { ordinal: Ordinal::Direct, ..diagram.tag(node).unwrap_or(Tag::UNKNOWN) };
        let mut siblings: Map<_, (usize, Option<NodeId>)> = Map::default();
        fresh.iter().for_each(|reached| siblings.entry((kind(diagram, reached.node), reached.way)).or_default().0 += 1);
        let kinds: Set<Tag> = siblings.keys().map(|(kind, _)| *kind).collect();
        let agents = kinds.iter().filter(|tag| tag.agent.is_some()).count();
        let has_overflow = |is_agent| {
            fresh
                .iter()
                .filter_map(|r| diagram.tag(r.node))
                .any(|tag| tag.ordinal == Ordinal::Overflow && tag.is_exact == is_agent)
        };
        let forgets_agents = agents > size.agents.get() || has_overflow(true);
        let forgets_classes = kinds.len() - agents > size.classes.get() || has_overflow(false);
        let is_crowded = siblings.len() > size.fresh.get();

        let mut counts: Map<Tag, u16> = Map::default();
        let mut renamed: Map<NodeId, NodeId> = Map::default();
        for &Reached { node, way } in fresh {
            let tag = kind(diagram, node);
            let Some((count, shared)) = siblings.get_mut(&(tag, way)) else { continue };
            let (tag, is_single) = match diagram[node].shape {
                _ if forgets_agents && tag.agent.is_some() => {
                    (Tag { agent: None, ordinal: Ordinal::Overflow, ..tag }, false)
                }
                Shape::Fresh { tag: own_tag, .. } if own_tag.ordinal == Ordinal::Overflow => (own_tag, false),
                _ if tag.class.is_none() && !forgets_classes => (Tag::UNKNOWN, false),
                _ if forgets_classes && tag.agent.is_none() => {
                    (Tag { ordinal: Ordinal::Overflow, ..Tag::UNKNOWN }, false)
                }

                Shape::Fresh { site: Site::Summary, tag: own_tag, .. }
                    if matches!(own_tag.ordinal, Ordinal::Merged | Ordinal::HeldBy(_)) =>
                {
                    (own_tag, false)
                }
                _ if is_crowded => {
                    let is_array = tag.class == diagram.system.known.special;
                    (
                        Tag {
                            ordinal: way
                                .filter(|_| is_array)
                                .map_or(Ordinal::Merged, |(_, field)| Ordinal::HeldBy(field)),
                            ..tag
                        },
                        false,
                    )
                }
                Shape::Fresh { site: Site::Summary, tag, is_single } => (tag, is_single),
                _ => {
                    let is_single = diagram[node].is_single && *count == 1;
                    let ordinal = counts.entry(tag).or_default();
                    *ordinal += u16::from(shared.is_none());
                    let shape = Shape::Fresh {
                        site: Site::Summary,
                        tag: Tag { ordinal: Ordinal::Nth(*ordinal), ..tag },
                        is_single,
                    };
                    renamed.insert(node, *shared.get_or_insert_with(|| diagram.node(shape)));
                    continue;
                }
            };
            renamed.insert(node, diagram.node(Shape::Fresh { site: Site::Summary, tag, is_single }));
        }
        self.rename(diagram, &renamed);
        self.pool_scrambled_fields(diagram);
    }

    /// Leaves a node with a store to any field just that one effect.
    fn pool_scrambled_fields(&mut self, diagram: &mut Diagram) {
        let scrambled = self.effects.iter().take_while(|effect| effect.field == FieldId::ANY).map(|effect| effect.node);
        let scrambled: Set<NodeId> = scrambled.filter(|&node| !diagram[node].is_outside).collect();
        if !scrambled.is_empty() {
            self.effects.iter_mut().filter(|effect| scrambled.contains(&effect.node)).for_each(super::Effect::coarsen);
            self.merge_effects(diagram);
        }
    }
}
