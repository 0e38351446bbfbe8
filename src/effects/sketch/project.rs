//! The sketch of a unit that has a summary, for a caller that has none.

use std::collections::btree_map::Entry;
use std::sync::Arc;

use super::{Fact, FieldSet, Fields, Origin, Sketch, Source, unite};
use crate::effects::diagram::{NodeId, Root, Shape, Step};
use crate::effects::summary::{Effect, Summary, Targets};
use crate::effects::trace::{Action, Trace};
use crate::effects::{Engine, Mark};
use crate::system::{FieldId, System};

pub(super) fn summary(engine: &Engine, summary: &Summary) -> Sketch {
    let system = engine.binder.system;
    let mut projection = Projection {
        system,
        summary,
        sources: sources(system, summary),
        sketch: Sketch { notes: summary.notes.clone(), ..Sketch::default() },
        fields: Fields::default(),
    };
    for shape in &summary.nodes {
        match shape {
            Shape::Step(_, step) if step.is_unbounded() => projection.fields.followed = FieldSet::All,
            Shape::Step(_, step) => step.fields().iter().for_each(|&field| projection.fields.followed.insert(field)),
            _ => {}
        }
    }
    summary.effects.iter().for_each(|effect| projection.write(effect));
    projection.keep_stored();
    projection.give_result();
    Sketch { fields: Arc::new(projection.fields), ..projection.sketch }
}

/// For each node, what it may be.
fn sources(system: &System, summary: &Summary) -> Vec<super::Sources> {
    let mut all: Vec<super::Sources> = Vec::with_capacity(summary.nodes.len());
    for shape in &summary.nodes {
        let own: Vec<Source> = match shape {
            Shape::Void | Shape::Sum(_) => Vec::new(),
            Shape::Assumed => vec![Source::At(Origin::Assumed)],
            Shape::Root(Root::Current) => vec![Source::At(Origin::Current)],
            Shape::Root(Root::Argument(position)) => vec![Source::At(Origin::Argument(*position as u32))],
            Shape::Root(Root::Onces) => vec![Source::At(Origin::Onces)],
            // What an open call returns is new, or comes from its operands, which are kept.
            Shape::Root(Root::Open(_)) | Shape::Fresh { .. } => vec![Source::New],
            Shape::Step(parent, Step::Field(field)) => {
                all[parent.index()].iter().filter_map(|own| own.field(system, *field)).collect()
            }
            Shape::Step(parent, step) => {
                let further = |&source: &Source| match source {
                    Source::At(Origin::Current) if step.is_unbounded() => vec![Source::Below(Origin::Current)],
                    Source::At(Origin::Current) => {
                        let below = step.fields().iter().map(|&field| Source::Below(Origin::Attribute(field)));
                        below.chain([source]).collect()
                    }
                    Source::At(origin) => vec![Source::Below(origin)],
                    other => vec![other],
                };
                all[parent.index()].iter().flat_map(further).collect()
            }
        };
        all.push(own.into());
    }
    all
}

struct Projection<'p> {
    system: &'p System,
    summary: &'p Summary,
    sources: Vec<super::Sources>,
    sketch: Sketch,
    fields: Fields,
}

impl Projection<'_> {
    fn add(&mut self, fact: Fact, trace: &Arc<Trace>) {
        match self.sketch.facts.entry(fact) {
            Entry::Vacant(entry) => drop(entry.insert(trace.clone())),
            Entry::Occupied(mut known) => drop(known.insert(known.get().merged(trace))),
        }
    }

    fn write(&mut self, effect: &Effect<Targets>) {
        let sources = self.sources[effect.node.index()].clone();
        let Some(trace) = &effect.witness.0 else { return };
        self.fields.assigned.insert(effect.field);
        // It is restored, or made only on the way to a failure. A caller's rescue clause shows it again.
        let trace = if effect.values.is_empty() { trace.marked(Mark::Same) } else { trace.clone() };
        for source in sources {
            match source {
                Source::At(Origin::Current) if effect.field != FieldId::ANY => {
                    self.add(Fact::Assigns(effect.field), &trace)
                }
                Source::At(origin) | Source::Below(origin) => self.add(Fact::Reaches(origin), &trace),
                Source::New => {}
            }
        }
    }

    /// All the stores, each with its trace if it has one.
    fn stores(&self) -> impl Iterator<Item = (NodeId, FieldId, &Targets, Option<&Arc<Trace>>)> {
        let effects = self.summary.effects.iter().map(|own| (own.node, own.field, &own.values, own.witness.0.as_ref()));
        effects.chain(self.summary.transients.iter().map(|(node, field, values)| (*node, *field, values, None)))
    }

    fn is_fresh(&self, node: NodeId) -> bool {
        matches!(self.summary.nodes[node.index()], Shape::Fresh { .. })
    }

    /// The nodes that these are, or that the fresh ones among them hold, leaving out those that were `seen`.
    fn held(&self, nodes: &Targets, seen: &mut [bool]) -> Vec<NodeId> {
        let mut found: Vec<NodeId> = Vec::new();
        let mut visit = |found: &mut Vec<NodeId>, nodes: &Targets| {
            found.extend(nodes.iter().filter(|node| !std::mem::replace(&mut seen[node.index()], true)));
        };
        visit(&mut found, nodes);
        let mut next = 0;
        while let Some(&holder) = found.get(next) {
            if self.is_fresh(holder) {
                self.stores().filter(|store| store.0 == holder).for_each(|store| visit(&mut found, store.2));
            }
            next += 1;
        }
        found
    }

    /// Takes all that is stored in an old object, or given to an open call, to be written through.
    fn keep_stored(&mut self) {
        let (summary, mut seen) = (self.summary, vec![false; self.summary.nodes.len()]);
        let stored = self.stores().filter(|store| !self.is_fresh(store.0) && !self.system.field(store.1).is_scalar);
        let given =
            summary.opens.iter().flat_map(|open| open.operands.iter().map(|own| (own, open.witness.0.as_ref())));
        let mut kept: Vec<(Origin, Option<Arc<Trace>>)> = Vec::new();
        for (values, trace) in stored.map(|store| (store.2, store.3)).chain(given) {
            for source in self.held(values, &mut seen).into_iter().flat_map(|node| &self.sources[node.index()]) {
                if let Source::At(origin) | Source::Below(origin) = *source {
                    kept.push((origin, trace.cloned()));
                }
            }
        }
        for open in &summary.opens {
            (self.fields.assigned, self.fields.followed) = (FieldSet::All, FieldSet::All);
            kept.push((Origin::Onces, open.witness.0.clone()));
        }
        for (origin, trace) in kept {
            let fact = Fact::Reaches(origin);
            if self.sketch.facts.get(&fact).is_none_or(|known| known.mark != Mark::Plain) {
                let place = trace.and_then(|trace| trace.place);
                self.add(fact, &Trace::new(place, Action::Kept, None));
            }
        }
    }

    fn give_result(&mut self) {
        let Some(result) = &self.summary.result else { return };
        let mut sources = Vec::new();
        for node in self.held(result, &mut vec![false; self.summary.nodes.len()]) {
            let own = self.sources[node.index()].iter().copied();
            sources.extend(own.clone().filter(|_| result.contains(&node)));
            if self.stores().any(|store| self.is_fresh(store.0) && store.2.contains(&node)) {
                sources.extend(
                    own.map(|source| if let Source::At(origin) = source { Source::Below(origin) } else { source }),
                );
            }
        }
        unite(&mut self.sketch.result, sources);
    }
}
