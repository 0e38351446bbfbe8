//! Whose a routine is, which decides whether it hides its work or answers for it.

use super::summary::Notes;
use super::unit::Unit;
use super::{Engine, Hiding, Location, Mode, Queries, Root, Routes, Step};
use crate::ir::{BodyId, ClassRef, Link};
use crate::project::Role;
use crate::system::{FieldId, FieldKind, System, Type};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Boundary {
    ReportedQuery,
    /// A command, an agent or an attribute's body.
    Reported,
    LibraryQuery,
    Library,
    /// Nothing is hidden.
    Open,
}

impl Boundary {
    pub(super) fn of(engine: &Engine, body: BodyId) -> Self {
        let system = engine.binder.system;
        let is_query = body.part == 0 && system.is_query(body.feature);
        match system.class(system.feature(body.feature).class).role {
            _ if engine.mode == Mode::Reads => Self::Open,
            Role::Reported if is_query && system.is_routine(body.feature) && !creates_formal(engine, body) => {
                Self::ReportedQuery
            }
            Role::Reported => Self::Reported,
            _ if engine.hiding == Hiding::Off => Self::Open,
            _ if is_query => Self::LibraryQuery,
            _ => Self::Library,
        }
    }

    pub(super) fn of_unit(engine: &Engine, unit: Unit) -> Self {
        if let Unit::Body { body, .. } = unit { Self::of(engine, body) } else { Self::Open }
    }

    pub(super) fn is_reported(self) -> bool {
        matches!(self, Self::ReportedQuery | Self::Reported)
    }

    /// The routes of a spilled write as it leaves a routine, which is given as a list of one.
    pub(super) fn routes(self, system: &System, own: &Queries, write: &Location, routes: &Routes) -> Routes {
        let is_exported = || {
            let attribute =
                system.field(write.field).owner.and_then(|owner| system.member_for_field(owner, write.field));
            write.steps.is_empty() && attribute.is_some_and(|attribute| attribute.is_public)
        };
        match self {
            Self::ReportedQuery => routes.answered_for(own),
            Self::Reported => routes.adopted(),
            Self::LibraryQuery if !is_exported() => routes.veiled(),
            Self::Library if write.root == Root::Onces && is_secret_once(system, write.steps.first()) => {
                routes.veiled()
            }
            _ => routes.clone(),
        }
    }

    pub(super) fn pass(self, notes: &mut Notes) {
        match self {
            Self::ReportedQuery | Self::Reported => notes.adopt(),
            Self::LibraryQuery => notes.veil(),
            Self::Library | Self::Open => {}
        }
    }
}

/// Whether the first step of a path from the once results is to secret ones of a library.
pub(super) fn is_secret_once(system: &System, step: Option<&Step>) -> bool {
    let is_secret = |field: &FieldId| match system.field(*field).kind {
        FieldKind::Once(feature) => {
            let once = system.feature(feature);
            system.class(once.class).role != Role::Reported && !system.member(once.member).is_public
        }
        _ => false,
    };
    step.is_some_and(|step| !step.is_unbounded() && step.fields().iter().all(is_secret))
}

/// What such a query does is its client's choice, so it does not take the blame for its callers.
fn creates_formal(engine: &Engine, body: BodyId) -> bool {
    let system = engine.binder.system;
    let is_formal = |link: &Link| matches!(link, Link::Class(ClassRef::Anchored(Type::Formal(_))));
    !system.class(system.feature(body.feature).class).text.generics.iter().all(|own| own.constraints.is_empty())
        && engine.binder.program.body(body).links.iter().any(is_formal)
}
