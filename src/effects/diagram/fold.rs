//! Keeps diagrams finite: a path that keeps growing folds into a cycle, and too many paths into a pattern.

use std::collections::BTreeMap;

use super::{Diagram, NodeId, Nodes, Root, Shape, Star, Step};
use crate::base::Order;
use crate::effects::budget;
use crate::system::FieldId;

/// When a new path is folded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::effects) enum Folding {
    None,
    /// When it passes through a field twice, on the way to the same type.
    Repeats,
    /// When it passes through a field or a type twice.
    Eager,
}

impl Folding {
    /// For a round of a loop or recursion, from 0.
    pub(in crate::effects) fn in_round(round: u32) -> Self {
        match round {
            0 => Self::None,
            1..=3 => Self::Repeats,
            _ => Self::Eager,
        }
    }
}

/// Whether a new pattern is coarse whatever its members are.
#[derive(Clone, Copy, PartialEq)]
enum Grain {
    OfMembers,
    Coarse,
}

impl Diagram<'_> {
    /// The node for what `step` led to, on entry, from the outside node `from`.
    pub(in crate::effects) fn extend(&mut self, from: NodeId, step: &Step) -> NodeId {
        match (self.parent(from), step) {
            (Some((_, Step::Deep)), _) => {
                self.allow_step(from, step);
                return from;
            }
            // A group of once results is one step, and is worth keeping.
            (Some((parent, Step::Star(_))), Step::Deep) if self.is_onces(parent) => {}
            (Some((parent, last @ (Step::Inside | Step::Star(_)))), Step::Deep) => {
                self.allow_step(parent, &last.clone());
                return self.extend(parent, step);
            }
            (Some((_, Step::Inside)), _) => return from,
            (Some((parent, Step::Star(_))), Step::Inside) => return self.extend(parent, step),
            (Some((_, Step::Star(last))), _) if step.fields().iter().all(|field| last.fields.contains(field)) => {
                return from;
            }
            (_, Step::Star(star)) if !star.fields.iter().any(|&field| self.may_have(from, field)) => return from,
            _ => {}
        }
        let shape = Shape::Step(from, step.clone());
        if step.is_unbounded() {
            return self.node(shape);
        }
        let key = (from, step.clone());
        if let Some(&folded) = self.sets.folded.get(&key) {
            return folded;
        }
        if let Some(known) = self.find(&shape) {
            return known;
        }
        let exact = self.node(shape);
        let Some(start) = self.cycle_start(exact) else { return exact };
        let folded = self.pattern(start, &[exact], Grain::OfMembers);
        self.sets.folded.insert(key, folded);
        folded
    }

    /// The prefix after which the new node's path is to be a cycle, if any.
    fn cycle_start(&self, node: NodeId) -> Option<NodeId> {
        let max_depth = budget::PATH_DEPTH.get().max(if self.is_evident { budget::EVIDENT_DEPTH } else { 4 }) as u8;
        let is_too_long =
            self[node].depth > max_depth || usize::from(self[node].wildcards) > budget::PATH_WILDCARDS.get();
        if self.folding == Folding::None && !is_too_long {
            return None;
        }
        let (from, step) = self.parent(node)?;
        let is_eager = self.folding == Folding::Eager || is_too_long;
        let earlier = self.prefixes(from).filter_map(|prefix| Some((prefix, self.parent(prefix)?)));
        let repeats = earlier.filter(|&(prefix, (_, earlier_step))| {
            let shares_field = earlier_step.fields().iter().any(|field| step.fields().contains(field));
            let is_typed = self[prefix].class.is_some() && self[node].class.is_some();
            let shares_type = is_typed && self[prefix].ty == self[node].ty;
            let may_continue = !is_typed || matches!(earlier_step, Step::Star(_)) || self.are_compatible(prefix, node);
            (shares_field && (is_eager || may_continue)) || (is_eager && shares_type)
        });
        let start = repeats
            .last()
            .map(|(prefix, (above, earlier_step))| if matches!(earlier_step, Step::Star(_)) { above } else { prefix });
        start.or_else(|| {
            self.prefixes(from)
                .find(|&prefix| is_too_long && !self.has_wildcard(prefix) && self[prefix].depth < max_depth)
        })
    }

    /// One node that covers `members`, which all extend `start`.
    fn pattern(&mut self, start: NodeId, members: &[NodeId], grain: Grain) -> NodeId {
        let (mut fields, mut is_coarse) = (Vec::new(), grain == Grain::Coarse);
        let (mut is_deep, mut is_all_inside) = (false, true);
        for &member in members {
            is_all_inside &= self.last_step(member) == Some(&Step::Inside);
            for step in
                self.prefixes(member).take_while(|&prefix| prefix != start).filter_map(|prefix| self.last_step(prefix))
            {
                fields.extend_from_slice(step.fields());
                is_deep |= step.is_unbounded();
                is_coarse |= matches!(step, Step::Star(Star { is_coarse: true, .. }));
            }
        }
        let mut start = start;
        if let Some((above, Step::Star(star))) = self.parent(start) {
            fields.extend_from_slice(&star.fields);
            is_coarse |= star.is_coarse;
            start = above;
        }
        fields.order();
        fields.dedup();
        let step = match () {
            _ if is_all_inside => Step::Inside,
            _ if is_deep
                || fields.len() > budget::STAR_FIELDS.get()
                || self[start].shape == Shape::Root(Root::Onces) =>
            {
                Step::Deep
            }
            _ if fields.is_empty() => return start,
            _ => Step::Star(Star { fields: fields.into(), is_coarse }),
        };
        let pattern = self.node(Shape::Step(start, step));
        for &member in members {
            self.takes_in(pattern, member);
        }
        pattern
    }

    /// Like `pattern`, but keeps a last field that all members share, since it tells their class.
    fn merged(&mut self, start: NodeId, members: &[NodeId]) -> NodeId {
        let last_field = |node| match self.parent(node) {
            Some((parent, Step::Field(field))) if node != start => Some((parent, *field)),
            _ => None,
        };
        let lasts: Option<Vec<(NodeId, FieldId)>> = members.iter().map(|&member| last_field(member)).collect();
        let Some(lasts) = lasts.filter(|lasts| lasts.iter().all(|(_, field)| *field == lasts[0].1)) else {
            return self.pattern(start, members, Grain::Coarse);
        };
        let parents: Nodes = lasts.iter().map(|(parent, _)| *parent).collect();
        let stem = self.pattern(start, &parents, Grain::Coarse);
        if self.last_step(stem).is_some_and(Step::is_unbounded) {
            stem
        } else {
            self.node(Shape::Step(stem, Step::Field(lasts[0].1)))
        }
    }

    pub(in crate::effects) fn prefix_at(&self, node: NodeId, depth: u8) -> Option<NodeId> {
        self.prefixes(node).find(|&prefix| self[prefix].depth == depth)
    }

    /// The groups of `nodes` that share a prefix of this depth and could be merged there, largest first.
    pub(in crate::effects) fn groups(&self, nodes: &[NodeId], depth: u8) -> Vec<(NodeId, Nodes)> {
        let outside = nodes.iter().filter(|&&node| self[node].is_outside);
        let mut pairs: Vec<(NodeId, NodeId)> =
            outside.filter_map(|&node| Some((self.prefix_at(node, depth)?, node))).collect();
        pairs.order();
        let groups =
            pairs.chunk_by(|a, b| a.0 == b.0).map(|group| (group[0].0, group.iter().map(|pair| pair.1).collect()));
        let least = |start: NodeId| if self[start].shape == Shape::Root(Root::Onces) { budget::ONCES.get() } else { 1 };
        let mut groups: Vec<(NodeId, Nodes)> =
            groups.filter(|(start, members): &(_, Nodes)| members.len() > least(*start)).collect();
        groups.order_by_key(|(_, members)| std::cmp::Reverse(members.len()));
        groups
    }

    /// Merges the paths that differ only in their once function, since that keeps their type. Counts what is left.
    fn group_onces(&mut self, onces: NodeId, nodes: &mut Nodes) -> usize {
        let mut alike: BTreeMap<(Vec<Step>, bool), Vec<FieldId>> = BTreeMap::new();
        nodes.retain(|node| {
            let path = self.path(*node);
            let Some((first, rest)) =
                path.split_first().filter(|(first, _)| self[*node].root == onces && !first.is_unbounded())
            else {
                return true;
            };
            let is_constant = first.fields().iter().all(|&field| self.system.is_constant(field));
            alike.entry((rest.to_vec(), is_constant)).or_default().extend(first.fields());
            false
        });
        let count = alike.len();
        for ((rest, _), mut fields) in alike {
            fields.order();
            fields.dedup();
            let first = if let [only] = fields[..] {
                Step::Field(only)
            } else {
                Step::Star(Star { fields: fields.into(), is_coarse: true })
            };
            nodes
                .push([first].into_iter().chain(rest).fold(onces, |parent, step| self.node(Shape::Step(parent, step))));
        }
        count
    }

    /// Merges outside nodes, at the deepest prefixes that will do, until about `limit` are left.
    pub(in crate::effects) fn coarsen(&mut self, nodes: &mut Nodes, limit: usize) {
        let outside = |this: &Self, nodes: &Nodes| nodes.iter().filter(|&&node| this[node].is_outside).count();
        let deepest = nodes.iter().map(|&node| self[node].depth).max().unwrap_or(0);
        for depth in (0..deepest).rev() {
            for (start, members) in self.groups(nodes, depth) {
                if outside(self, nodes) <= limit {
                    return;
                }
                if self[start].shape == Shape::Root(Root::Onces)
                    && self.group_onces(start, nodes) <= budget::ONCES.get()
                {
                    continue;
                }
                let merged = self.merged(start, &members);
                nodes.retain(|node| !self.takes_in(merged, *node) && !members.contains(node));
                nodes.push(merged);
            }
        }
    }
}
