//! Turns what a body does into the facts of its sketch.

use std::sync::Arc;

use super::walk::{Callees, Deed, Event, Events, in_caller};
use super::{Fact, FieldSet, Fields, Origin, Sketch, Source, Sources, unite};
use crate::base::Name;
use crate::effects::boundary::Boundary;
use crate::effects::trace::{Action, Trace};
use crate::effects::unit::Unit;
use crate::effects::{Engine, Queries, Routes};
use crate::system::FieldId;

pub(super) struct Absorber<'a> {
    engine: &'a Engine<'a>,
    events: &'a Events,
    boundary: Boundary,
    query: Option<Queries>,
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
}

impl<'a> Absorber<'a> {
    pub(super) fn new(engine: &'a Engine<'a>, unit: Option<Unit>, events: &'a Events, fields: &Fields) -> Self {
        let body = if let Some(Unit::Body { body, .. }) = unit { Some(body) } else { None };
        let boundary = body.map_or(Boundary::Open, |body| Boundary::of(engine, body));
        Self {
            engine,
            events,
            boundary,
            query: body.filter(|_| boundary == Boundary::ReportedQuery).map(|body| Queries::new(vec![body.feature])),
            follows_all: fields.followed == FieldSet::All,
            has_grown: false,
        }
    }

    /// Says whether a caller would see a difference.
    pub(super) fn add_to(mut self, sketch: &mut Sketch, callees: Callees) -> bool {
        let mut done: Vec<(Unit, &[Sources], bool)> = Vec::new();
        for event in &self.events.list {
            let cause = |action| Cause { event, action: Some(action), next: None };
            match &event.deed {
                Deed::Store { holders, field, value } => {
                    self.assign(sketch, holders, *field, cause(Action::Access(*field)));
                    if !self.engine.binder.system.field(*field).is_scalar {
                        self.reach(sketch, value, cause(Action::Kept));
                    }
                }
                Deed::Keep(value) => self.reach(sketch, value, cause(Action::Kept)),
                Deed::Call { callee, operands, name } => {
                    let key = (*callee, &operands[..], event.is_hidden);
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
        let cause = |trace| Cause { event, action: name.map(Action::Call), next: Some(trace) };
        let is_own = operands[0].contains(&Source::At(Origin::Current));
        let mut shown: Vec<&Routes> = Vec::new();
        for (&fact, trace) in &callee.facts {
            // On another object than Current, one fact about the target says all that the others would.
            if let (false, Fact::Assigns(_) | Fact::Reaches(Origin::Attribute(_))) = (is_own, fact) {
                if shown.iter().any(|known| known.is_like(&trace.routes)) {
                    continue;
                }
                shown.push(&trace.routes);
            }
            match fact {
                Fact::Assigns(field) => self.assign(sketch, &operands[0], field, cause(trace)),
                Fact::Reaches(origin) => self.reach(sketch, &in_caller(self.engine, origin, operands), cause(trace)),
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
            && sketch.facts.get(&Fact::Reaches(Origin::Current)).is_some_and(|trace| !trace.routes.is_hidden());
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
        let routes = self.routes(cause);
        match sketch.facts.get_mut(&fact) {
            Some(known) if known.routes == routes => {}
            Some(known) => {
                let joined = known.routes.joined(&routes);
                self.has_grown |= !joined.is_like(&known.routes);
                let shows_more = routes.rank() > known.routes.rank();
                *known = if shows_more { cause.trace(joined) } else { known.rerouted(joined) };
            }
            None => {
                sketch.facts.insert(fact, cause.trace(routes));
                self.has_grown = true;
            }
        }
    }

    /// Those of a fact as it leaves the body.
    fn routes(&self, cause: Cause) -> Routes {
        let mut routes = cause.next.map_or(Routes::PENDING, |next| next.routes.within(&Routes::PENDING));
        if cause.action == Some(Action::Kept) {
            // Whoever finds the reference may be a reported routine.
            routes = Routes::DIRECT;
        } else if cause.event.is_hidden && routes.is_pending {
            routes = routes.veiled();
        }
        // What a callee restores is passed on as hidden, and is not restored if it fails.
        if routes.is_hidden() && self.events.has_rescue {
            routes = Routes::DIRECT;
        }
        match &self.query {
            Some(query) => routes.answered_for(query),
            None if self.boundary == Boundary::Reported => routes.adopted(),
            None => routes,
        }
    }
}

impl Cause<'_> {
    fn trace(self, routes: Routes) -> Arc<Trace> {
        match (self.action, self.next) {
            (None, Some(next)) => next.rerouted(routes),
            (action, next) => Trace::by_routes(self.event.place, action.unwrap_or(Action::Kept), None, next, routes),
        }
    }
}
