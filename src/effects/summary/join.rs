//! The least summary that covers several: for dynamic binding, and for the rounds of a recursion.

use std::sync::Arc;

use super::{Draft, Effect, OpenCall, Summary, Targets};
use crate::base::{Map, Set};
use crate::effects::budget::Size;
use crate::effects::diagram::{Diagram, NodeId, Values};
use crate::system::{FieldId, System};

pub(in crate::effects) fn join(system: &System, mut parts: Vec<Arc<Summary>>, size: Size) -> Arc<Summary> {
    let mut draft = Draft::default();
    let mut seen = Set::default();
    parts.retain(|part| seen.insert(Arc::as_ptr(part)));
    parts.iter().for_each(|part| draft.notes.absorb(&part.notes));
    parts.retain(|part| !part.nodes.is_empty());
    parts.dedup_by(|part, kept| part.is_same(kept));
    if parts.len() <= 1 {
        let only = parts.pop().unwrap_or_default();
        return if only.notes == draft.notes {
            only
        } else {
            Arc::new(Summary { notes: draft.notes, ..(*only).clone() })
        };
    }

    let mut diagram = Diagram::new(system, None);
    diagram.is_evident = size.is_evident;
    // Each effect with the number of parts that have it on return; and how many parts could have had it.
    let mut effects: Map<(NodeId, FieldId), (Effect<Values>, usize)> = Map::default();
    effects.reserve(parts.iter().map(|part| part.effects.len()).max().unwrap_or(0));
    let mut holders: Map<NodeId, usize> = Map::default();
    for part in &parts {
        let mut nodes: Vec<NodeId> = Vec::with_capacity(part.nodes.len());
        for shape in &part.nodes {
            let node = diagram.node(shape.renumbered(|part| nodes[part.index()]));
            if diagram.tag(node).is_some() {
                *holders.entry(node).or_default() += 1;
            }
            nodes.push(node);
        }
        let import = |diagram: &mut Diagram, targets: &Targets| {
            diagram.set(targets.iter().map(|node| nodes[node.index()]).collect())
        };
        for effect in &part.effects {
            let effect = effect.clone().converted(|node, values| (nodes[node.index()], import(&mut diagram, &values)));
            let (joined, count) = effects.entry((effect.node, effect.field)).or_insert_with(|| (effect.clone(), 0));
            joined.absorb(&effect, &mut diagram);
            *count += usize::from(effect.on_return);
        }
        if let Some(result) = &part.result {
            let result = import(&mut diagram, result);
            draft.result = Some(diagram.union(draft.result.unwrap_or(Values::EMPTY), result));
        }
        for OpenCall { key, operands, witness } in &part.opens {
            let operands = operands.iter().map(|operand| import(&mut diagram, operand)).collect();
            draft.opens.push(OpenCall { key: *key, operands, witness: witness.clone() });
        }
        for (node, field, values) in &part.transients {
            draft.transients.push((nodes[node.index()], *field, import(&mut diagram, values)));
        }
        draft.rescues_opens |= part.rescues_opens;
        diagram.ways.absorb(&part.ways);
        draft.trusted.extend_from_slice(&part.trusted);
    }
    let returning = parts.iter().filter(|part| part.result.is_some()).count();
    for (mut effect, count) in effects.into_values() {
        if count < holders.get(&effect.node).copied().unwrap_or(returning) {
            (effect.may_keep, effect.is_last) = (true, false);
        }
        draft.effects.push(effect);
    }
    Arc::new(draft.finish(&mut diagram, size))
}
