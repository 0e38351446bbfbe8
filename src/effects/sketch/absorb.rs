//! Turns what a body does into the facts of its sketch.

use std::sync::Arc;

use super::walk::{Callees, Deed, Event, Events, in_caller};
use super::{Fact, FieldSet, Fields, Origin, Sketch, Source, Sources, unite};
use crate::base::Name;

use crate::effects::trace::{Action, Trace};
use crate::effects::unit::Unit;
use crate::effects::{Engine, Mark, Standing};
use crate::system::{FeatureId, FieldId};

pub(super) struct Absorber<'a> {
    engine: &'a Engine<'a>,
    events: &'a Events,
    /// The routine, if it takes the blame for its callers.
    query: Option<FeatureId>,
    follows_all: bool,
    has_grown: bool,
}

/// How a fact came about: by an action of the body, and what the callee did then.
#[derive(Clone, Copy)]
struct Cause<'c> {
    event: &'c Event,
    /// `None` in a join, which adds no step to a trace.
    action: Option<Action>,
    next: Option<&'c Arc<Trace>>,
    mark: Mark,
}

impl<'a> Absorber<'a> {
    pub(super) fn new(engine: &'a Engine<'a>, unit: Option<Unit>, events: &'a Events, fields: &Fields) -> Self {
        let standing = unit.and_then(|unit| engine.standing(unit, None));
        Self {
            engine,
            events,
            query: standing.filter(|own| own.1 == Standing::Answers).map(|own| own.0),
            follows_all: fields.followed == FieldSet::All,
            has_grown: false,
        }
    }

    /// Says whether a caller would see a difference.
    pub(super) fn add_to(mut self, sketch: &mut Sketch, callees: Callees) -> bool {
        let mut done: Vec<(Unit, &[Sources])> = Vec::new();
        for event in &self.events.list {
            let cause = |action| Cause { event, action: Some(action), next: None, mark: Mark::Plain };
            match &event.deed {
                Deed::Store { holders, field, value, mark } => {
                    self.assign(sketch, holders, *field, Cause { mark: *mark, ..cause(Action::Access(*field)) });
                    if !self.engine.binder.system.field(*field).is_scalar {
                        self.reach(sketch, value, cause(Action::Kept));
                    }
                }
                Deed::Keep(value) => self.reach(sketch, value, cause(Action::Kept)),
                Deed::Call { callee, operands, name } => {
                    let key = (*callee, &operands[..]);
                    if !done.iter().rev().take(16).any(|known| *known == key) {
                        done.push(key);
                        self.call(sketch, &callees(*callee), operands, event, *name);
                    }
                }
            }
        }
        unite(&mut sketch.result, self.events.result.iter().copied()) || self.has_grown
    }

    fn call(&mut self, sketch: &mut Sketch, callee: &Sketch, operands: &[Sources], event: &Event, name: Option<Name>) {
        let is_own = operands[0].contains(&Source::At(Origin::Current));
        let mut shown: Vec<Mark> = Vec::new();
        for (&fact, trace) in &callee.facts {
            // On another object than Current, one fact about the target says all that the others would.
            if let (false, Fact::Assigns(_) | Fact::Reaches(Origin::Attribute(_))) = (is_own, fact) {
                if shown.iter().any(|known| known.is_like(trace.mark)) {
                    continue;
                }
                shown.push(trace.mark);
            }
            let cause = Cause { event, action: name.map(Action::Call), next: Some(trace), mark: trace.mark };
            match fact {
                Fact::Assigns(field) => self.assign(sketch, &operands[0], field, cause),
                Fact::Reaches(origin) => self.reach(sketch, &in_caller(self.engine, origin, operands), cause),
            }
        }
    }

    fn assign(&mut self, sketch: &mut Sketch, holders: &Sources, field: FieldId, cause: Cause) {
        for &holder in holders {
            match holder {
                Source::At(Origin::Current) => self.add(sketch, Fact::Assigns(field), cause),
                other => self.reach(sketch, &[other], cause),
            }
        }
    }

    fn reach(&mut self, sketch: &mut Sketch, objects: &[Source], cause: Cause) {
        let system = self.engine.binder.system;
        let is_all_reached = self.follows_all
            && sketch.facts.get(&Fact::Reaches(Origin::Current)).is_some_and(|trace| !trace.mark.is_hidden());
        for &source in objects {
            match source {
                Source::At(Origin::Attribute(field)) | Source::Below(Origin::Attribute(field))
                    if is_all_reached && !system.is_ghost_field(field) => {}
                Source::At(origin) | Source::Below(origin) => self.add(sketch, Fact::Reaches(origin), cause),
                Source::New => {}
            }
        }
    }

    fn add(&mut self, sketch: &mut Sketch, fact: Fact, cause: Cause) {
        // What a callee restores is not restored if it fails.
        let mark = if cause.mark == Mark::Same && self.events.has_rescue { Mark::Plain } else { cause.mark };
        let mark = self.query.map_or(mark, |query| mark.answered_by(query));
        let known = sketch.facts.get(&fact).map(|known| known.mark);
        if known < Some(mark) {
            self.has_grown |= known.is_none_or(|known| !known.is_like(mark));
            let trace = match (cause.action, cause.next) {
                (None, Some(next)) => next.marked(mark),
                (action, next) => Trace::with_mark(cause.event.place, action.unwrap_or(Action::Kept), None, next, mark),
            };
            sketch.facts.insert(fact, trace);
        }
    }
}
