//! The sketch of a unit that has a summary, for a caller that is over budget.

use std::sync::Arc;

use super::{Fact, Origin, Sketch, Slot, Source, Sources, Use, load, unite};
use crate::effects::coarse::Assigned;
use crate::effects::diagram::{NodeId, Ordinal, Root, Shape, Step, Tag};
use crate::effects::sets::FieldSet;
use crate::effects::summary::{Effect, Summary, Targets};
use crate::effects::{Action, Engine, Mark, Trace, Unit, budget};
use crate::system::{FieldId, FieldKind, System};

pub(super) fn summary(engine: &Engine, summary: &Summary) -> Sketch {
    let mut projection = Projection {
        system: engine.binder.system,
        summary,
        sources: Vec::new(),
        has_onces: false,
        sketch: Sketch::default(),
    };
    let common = &mut projection.sketch.common;
    (common.notes, common.trusted, common.is_rescued) =
        (summary.notes.clone(), summary.trusted.iter().copied().collect(), summary.rescues_opens);
    for shape in &summary.nodes {
        let sources = projection.sources_of(shape);
        projection.sources.push(sources);
    }
    summary.effects.iter().for_each(|effect| projection.effect(effect));
    for (_, field, values) in &summary.transients {
        projection.keep(values, FieldSet::of(*field), None);
    }
    for open in &summary.opens {
        let (callee, trace) = (open.key.callee, open.witness.0.as_ref());
        let opens = &mut projection.sketch.common.opens;
        opens.entry(callee).or_insert_with(|| trace.cloned().unwrap_or_else(|| Trace::new(None, Action::Unseen, None)));
        for (at, operand) in open.operands.iter().enumerate() {
            let slot = if at == 0 { Slot::Target(callee) } else { Slot::Operands(callee) };
            projection.keep(operand, FieldSet::of(slot.field(projection.system)), trace);
        }
    }
    let Projection { system, sources, mut sketch, .. } = projection;
    unite(&mut sketch.usage.result, summary.result.iter().flatten().flat_map(|node| &sources[node.index()]).copied());
    if sketch.usage.result.len() > budget::RESULT_FIELDS.get() {
        sketch.common.blur(system, &mut sketch.usage.result);
    }
    sketch
}

/// The sketch of a unit of which nothing is known: it may write to all that it reaches, and keep that anywhere.
pub(super) fn anything(engine: &Engine, unit: Unit) -> Sketch {
    let (mut sketch, all, trace) =
        (Sketch::default(), FieldSet::of(FieldId::ANY), Trace::new(None, Action::Widened, None));
    let assigned = Assigned::written(FieldId::ANY, Mark::Plain);
    let done = Use { assigned: assigned.clone(), write: Some(trace.clone()), ..Use::keeping(FieldId::ANY, trace) };
    let arity = if let Unit::Body { body, .. } = unit {
        engine.binder.program.body(body).arguments.len()
    } else {
        engine.binder.arity(unit)
    };
    for origin in [Origin::Current, Origin::Onces].into_iter().chain((0..arity as u32).map(Origin::Argument)) {
        sketch.usage.add(Fact::Uses(origin), &done, &Arc::clone, None);
    }
    (sketch.usage.keeps, sketch.usage.result) = (true, Sources::from_slice(&[Source::New, Source::Via(FieldId::ANY)]));
    let common = &mut sketch.common;
    (common.assigned, common.onces, common.stored) = (assigned, all.clone(), all);
    common.uses.insert(FieldId::ANY, done);
    engine.cause_of_gap(unit).into_iter().for_each(|cause| common.notes.causes.insert(cause));
    sketch
}

struct Projection<'p> {
    system: &'p System,
    summary: &'p Summary,
    /// For each node, what it may be.
    sources: Vec<Sources>,
    sketch: Sketch,
    /// Whether the once results among its ways have been noted.
    has_onces: bool,
}

impl Projection<'_> {
    fn sources_of(&mut self, shape: &Shape) -> Sources {
        let (system, one) = (self.system, |source| Sources::from_slice(&[source]));
        match shape {
            Shape::Void | Shape::Sum(_) => Sources::new(),
            Shape::Assumed => one(Source::At(Origin::Assumed)),
            Shape::Root(Root::Current) => one(Source::At(Origin::Current)),
            Shape::Root(Root::Argument(position)) => one(Source::At(Origin::Argument(*position as u32))),
            Shape::Root(Root::Onces) => one(Source::At(Origin::Onces)),
            Shape::Root(Root::Open(key)) => one(Source::Via(Slot::Result(key.callee).field(system))),
            Shape::Fresh { tag, .. } if tag.agent.is_some() || (tag.ordinal == Ordinal::Overflow && tag.is_exact) => {
                let ordinal = if tag.agent.is_some() { Ordinal::Direct } else { Ordinal::Overflow };
                self.sketch.common.agents.insert(Tag { ordinal, ..*tag });
                Sources::from_slice(&[Source::New, Source::Via(Slot::Agents.field(system))])
            }
            Shape::Fresh { .. } => one(Source::New),
            Shape::Step(parent, Step::Field(field)) => load(system, &self.sources[parent.index()], *field),
            Shape::Step(parent, step) => self.further(*parent, step),
        }
    }

    /// Where any number of steps lead.
    fn further(&mut self, parent: NodeId, step: &Step) -> Sources {
        let (system, ways, mut found) = (self.system, &self.summary.ways, Sources::new());
        let above = &self.sources[parent.index()];
        let common = &mut self.sketch.common;
        match (step, &above[..]) {
            (Step::Star(group), [Source::At(Origin::Onces)]) => {
                return group.fields.iter().map(|&once| Source::At(Origin::Once(once))).collect();
            }
            (_, [Source::At(Origin::Onces)]) => {
                let is_once = |field: &FieldId| matches!(system.field(*field).kind, FieldKind::Once(_));
                if !std::mem::replace(&mut self.has_onces, true) {
                    common.onces.extend(ways.fields.iter().filter(is_once));
                }
                common.onces.extend((ways.has_all_onces || *step == Step::Inside).then_some(FieldId::ANY));
                found.push(Source::Below(Origin::Onces));
            }
            (Step::Star(star), [Source::At(Origin::Current)]) => {
                found.push(Source::At(Origin::Current));
                found.extend(star.fields.iter().map(|&field| Source::Below(Origin::Attribute(field))));
            }
            _ => drop(unite(&mut found, above.iter().map(|source| source.below()))),
        }
        match step {
            Step::Deep if !ways.fields.is_all() => {
                common.blurred.add_all(&ways.fields);
                unite(&mut found, [Source::Via(Slot::Blurred.field(system))])
            }
            Step::Deep | Step::Inside => unite(&mut found, [Source::Via(FieldId::ANY)]),
            _ => unite(&mut found, step.fields().iter().map(|&field| Source::Via(field))),
        };
        found
    }

    fn effect(&mut self, effect: &Effect<Targets>) {
        let (mut assigned, holders) = (effect.assigned(), &self.sources[effect.node.index()]);
        // What an open command runs may undo what the callee relied on.
        if !self.summary.trusted.is_empty() && self.summary.opens.iter().any(|open| !open.key.callee.is_query()) {
            assigned = assigned.unrestored();
        }
        let mut fields = FieldSet::default();
        for set in assigned.sets() {
            fields.add_all(set);
        }
        if holders[..] == [Source::At(Origin::Onces)] {
            self.sketch.common.memoized.add_all(&fields);
        } else if !matches!(self.summary.nodes[effect.node.index()], Shape::Fresh { .. }) {
            self.sketch.common.assigned.absorb(&assigned);
            let field = (effect.field != FieldId::ANY).then_some(effect.field);
            self.sketch.add(holders, field, &Use::writing(assigned, effect.witness.0.clone()));
        }
        if !self.system.field(effect.field).is_scalar {
            self.keep(&effect.values, fields, effect.witness.0.as_ref());
        }
    }

    fn keep(&mut self, values: &Targets, kept_in: FieldSet, trace: Option<&Arc<Trace>>) {
        if values.iter().any(|node| !self.sources[node.index()].is_empty()) {
            self.sketch.common.stored.add_all(&kept_in);
            let keeping = Some(Trace::new(trace.and_then(|trace| trace.place), Action::Kept, None));
            let done = Use { kept_in, keeping, ..Use::default() };
            let mut sources = Sources::new();
            unite(
                &mut sources,
                values.iter().flat_map(|node| &self.sources[node.index()]).map(|source| source.below()),
            );
            self.sketch.add(&sources, None, &done);
        }
    }
}

impl Sketch {
    /// `field` is the objects' own that is assigned, if one is.
    fn add(&mut self, objects: &[Source], field: Option<FieldId>, done: &Use) {
        for &source in objects {
            let assigns = field.filter(|_| source == Source::At(Origin::Current)).map(|field| Ok(Fact::Assigns(field)));
            match assigns.or_else(|| source.place()) {
                Some(Ok(fact)) => self.usage.add(fact, done, &Arc::clone, None),
                Some(Err(field)) => self.common.uses.entry(field).or_default().absorb(done, &Arc::clone, None),
                None => continue,
            };
            self.usage.keeps |= !done.kept_in.is_empty();
        }
    }
}
