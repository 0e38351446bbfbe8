//! The part of the policy that the engine asks as it goes: which stores fill a memo, which queries take the blame for
//! their callers, and what a library's query is trusted with.

use std::sync::OnceLock;

use super::Reason;
use super::declared::{Declarations, fields_named};
use crate::base::{Name, Set};
use crate::effects::{Access, Location, Mark, Marking, Outcome, Root, Standing, Step};
use crate::frames::{Settings, View};
use crate::ir::{ClassRef, Link, Program};
use crate::project::Role;
use crate::project::known::{self, Fact, Kind};
use crate::syntax::Node;
use crate::syntax::ast::{Expr, ExprKind};
use crate::syntax::notation::MODIFY_TAGS;
use crate::system::{ClassId, FeatureId, FieldId, FieldKind, System, Type};

pub(in crate::frames) struct Policy<'a> {
    program: &'a Program<'a>,
    /// Whether any query is trusted.
    is_trusting: bool,
    pub(super) declared: Declarations,
    /// The attributes of a container that emptying leaves as they are.
    pub(super) settings: Set<FieldId>,
    standings: Vec<OnceLock<Standing>>,
    /// For each routine, the fact that says what it puts back.
    restorers: Vec<OnceLock<Option<&'static Fact>>>,
    concealed: Vec<OnceLock<bool>>,
}

impl<'a> Policy<'a> {
    pub(in crate::frames) fn new(program: &'a Program<'a>, settings: &Settings) -> Self {
        let system = program.system;
        let fields = |fact: &'static Fact| {
            let classes = fact.classes.iter().filter_map(|name| system.basic_class(name));
            classes.flat_map(move |class| {
                fact.features.iter().flat_map(move |name| fields_named(system, class, Name::new(name)))
            })
        };
        Self {
            program,
            is_trusting: settings.view != View::Unhidden,
            declared: Declarations::new(system, &settings.hidden),
            settings: known::facts(Kind::Setting).flat_map(fields).collect(),
            concealed: system.field_ids().map(|_| OnceLock::new()).collect(),
            restorers: (0..system.feature_count()).map(|_| OnceLock::new()).collect(),
            standings: (0..system.feature_count()).map(|_| OnceLock::new()).collect(),
        }
    }

    /// Whether some write through a field may be hidden for its location.
    pub(super) fn is_concealed(&self, field: FieldId) -> bool {
        *self.concealed[field.index()].get_or_init(|| {
            let secret = self.program.secrets.of(field);
            self.declared.fields.contains_key(&field)
                || self.program.secrets.is_scratch_in_heir(field)
                || secret
                    .is_some_and(|secret| secret.is_scratch || secret.is_emptied || !secret.scratch_fields.is_empty())
        })
    }

    /// The fact that has a routine trusted, be it a query or not.
    pub(super) fn fact_to_trust(&self, routine: FeatureId) -> Option<&'static Fact> {
        [Kind::Console, Kind::Mover].into_iter().find_map(|kind| self.own_fact(routine, kind))
    }

    /// A fact about a routine's own text, which holds of no redefinition.
    fn own_fact(&self, routine: FeatureId, kind: Kind) -> Option<&'static Fact> {
        let class = self.program.system.class(self.program.system.feature(routine).class).name;
        self.fact_about(routine, kind).filter(|fact| fact.classes.iter().any(|listed| class == listed.as_str()))
    }

    /// Whether a write to the field itself is hidden, whatever object has it.
    fn is_always_hidden(&self, field: FieldId) -> bool {
        let system = self.program.system;
        let holds = |&(class, reason): &(ClassId, Reason)| {
            !matches!(reason, Reason::Known(Fact { kind: Kind::Block, .. }))
                && system.field(field).owner.is_some_and(|owner| system.inherits(owner, class))
        };
        self.declared.fields.get(&field).is_some_and(|reasons| reasons.iter().any(holds))
    }

    fn fact_about(&self, routine: FeatureId, kind: Kind) -> Option<&'static Fact> {
        let (system, origin) = (self.program.system, self.program.system.feature(routine));
        system.known_fact(kind, origin.class, system.member(origin.member))
    }

    fn restorer(&self, routine: FeatureId) -> Option<&'static Fact> {
        let find = || self.fact_about(routine, Kind::Walker).or_else(|| self.own_fact(routine, Kind::Borrower));
        *self.restorers[routine.index()].get_or_init(find)
    }

    fn find_standing(&self, feature: FeatureId) -> Standing {
        let system = self.program.system;
        match system.role_of(feature) {
            _ if self.fact_about(feature, Kind::Walker).is_some() => Standing::PutsBack,
            Role::Reported if system.is_query(feature) && system.is_routine(feature) => {
                if self.creates_formal(feature) { Standing::Plain } else { Standing::Answers }
            }
            Role::Reported => Standing::Plain,
            _ if !self.is_trusting => Standing::Plain,
            _ if self.fact_to_trust(feature).is_some() => Standing::Trusted,
            _ if system.is_query(feature) && !owns_up(system, feature) => Standing::Trusted,
            _ => Standing::Plain,
        }
    }

    /// What such a query does is its client's choice, so it does not take the blame for its callers.
    fn creates_formal(&self, feature: FeatureId) -> bool {
        let system = self.program.system;
        let is_formal = |link: &Link| matches!(link, Link::Class(ClassRef::Anchored(Type::Formal(_))));
        !system.class(system.feature(feature).class).text.generics.iter().all(|formal| formal.constraints.is_empty())
            && self.program.body(feature.into()).links.iter().any(is_formal)
    }

    /// Whether a location is part of what a query's own object, or the library, keeps from all clients.
    fn is_secret_state(&self, query: FeatureId, write: &Location) -> bool {
        let (system, secrets) = (self.program.system, &self.program.secrets);
        let is_own = |first: FieldId| {
            let attribute = system.member_for_field(system.feature(query).class, first);
            let attribute = attribute.or_else(|| system.member_for_field(system.field(first).owner?, first));
            let holder = match system.field(first).kind {
                FieldKind::Once(once) | FieldKind::OncePerObject(once) => {
                    Some(system.member(system.feature(once).member))
                }
                _ => attribute,
            };
            holder.is_some_and(|holder| !holder.is_public)
        };
        // The kernel's containers pass their own cells about.
        let is_given = |(at, step): (usize, &Step)| {
            let is_cell = |field| at > 0 && system.field(field).owner.is_none_or(|owner| system.is_of_kernel(owner));
            matches!(step, &Step::Field(field) if !is_cell(field) && secrets.is_given(field))
        };
        // A secret function may be a step of a command, and change its object's real state.
        (write.root == Root::Onces || (write.root == Root::Current && secrets.is_exported(query)))
            && write.first_field().is_some_and(is_own)
            && !passes_item(system, &write.steps)
            && !write.steps.iter().enumerate().any(is_given)
    }
}

impl Marking for Policy<'_> {
    fn of_store(&self, routine: FeatureId, field: FieldId) -> Mark {
        let system = self.program.system;
        let is_filler = || self.program.secrets.of(field).is_some_and(|secret| secret.fillers.contains(&routine));
        let is_own_body = system.member(system.feature(routine).member).field == Some(field);
        match () {
            _ if is_own_body || is_filler() => Mark::Memo,
            _ if self.is_trusting && self.is_always_hidden(field) => Mark::Concealed,
            _ => Mark::Plain,
        }
    }

    fn conceals(&self, field: FieldId) -> bool {
        self.is_concealed(field)
    }

    fn standing(&self, routine: FeatureId) -> Standing {
        *self.standings[routine.index()].get_or_init(|| match self.find_standing(routine) {
            Standing::Plain if self.restorer(routine).is_some() => Standing::PutsBack,
            standing => standing,
        })
    }

    fn puts_back(&self, routine: FeatureId, Access { location, outcome, .. }: &Access) -> bool {
        let Some(fact) = self.restorer(routine) else { return false };
        let (system, field) = (self.program.system, self.program.system.field(location.field));
        let is_part = fact.parts.iter().any(|part| field.name == part.as_str());
        let is_of_cell = || {
            !passes_item(system, &location.steps)
                && field.owner.is_some_and(|owner| system.class(owner).role != Role::Reported)
        };
        match fact.kind {
            Kind::Borrower => is_part && *outcome == Outcome::Restored,
            _ => *outcome == Outcome::MayReturn || (is_part && location.root == Root::Argument(0) && is_of_cell()),
        }
    }

    fn trusts(&self, query: FeatureId, write: &Access, evident: Option<&[Access]>) -> bool {
        let (system, location) = (self.program.system, &write.location);
        let is_reported =
            |field| system.field(field).owner.is_some_and(|owner| system.class(owner).role == Role::Reported);
        let is_shown = |write: &Access| {
            !write.mark.is_hidden()
                && write.location.overlaps(location)
                && !(location.is_vague()
                    && write.location.fields().any(|field| self.declared.fields.contains_key(&field)))
        };
        let is_known =
            !location.steps.is_empty() && self.fact_to_trust(query).is_some_and(|fact| fact.kind == Kind::Mover);
        match evident {
            _ if is_reported(location.field) => false,
            _ if is_known => true,
            // The two engines may name the results of open calls differently.
            Some(evident) if !matches!(location.root, Root::Open(_)) => !evident.iter().any(is_shown),
            _ => write.outcome != Outcome::Changed || self.is_secret_state(query, location),
        }
    }
}

/// Whether a path leads through what the object at its start holds as a formal generic parameter.
pub(super) fn passes_item(system: &System, path: &[Step]) -> bool {
    let owner = |field| system.field(field).owner;
    let mut ty =
        path.first().and_then(|step| owner(*step.fields().first()?)).map_or(Type::Any, |class| system.own_type(class));
    path.iter().any(|step| {
        let &Step::Field(field) = step else { return step.fields().iter().any(|&field| system.holds_item(field)) };
        let holder = owner(field).and_then(|class| system.seen_as(&ty, class)).unwrap_or_else(|| ty.clone());
        ty = system.field_type(&holder, field).unwrap_or(Type::Any);
        system.holds_item(field) && !matches!(ty, Type::Class(..))
    })
}

/// Whether a function has a clause, or promises a change with `old`.
pub(super) fn owns_up(system: &System, function: FeatureId) -> bool {
    let written = system.specifications(system.member(system.feature(function).member), |_| false);
    written.into_iter().filter_map(|feature| system.routine(feature)).any(|routine| {
        let postcondition = routine.postcondition.iter().filter_map(|assertion| assertion.expr.as_ref());
        routine.notes.iter().any(|note| MODIFY_TAGS.contains(&note.tag.name.as_str()))
            || routine.only.is_some()
            || routine
                .precondition
                .iter()
                .chain(&routine.postcondition)
                .any(|assertion| assertion.frame_call().is_some())
            || postcondition.into_iter().any(promises_change)
    })
}

/// Whether it has an `old`, other than to say that something is as it was.
fn promises_change(assertion: &Expr) -> bool {
    let mut is_found = false;
    assertion.walk(&mut |node| match node {
        Node::Expr(Expr { kind: ExprKind::Binary { operator, left, right }, .. })
            if operator.name == "=" || operator.name == "~" =>
        {
            !(is_old_of(left, right) || is_old_of(right, left))
        }
        Node::Expr(Expr { kind: ExprKind::Old(_), .. }) => !std::mem::replace(&mut is_found, true),
        _ => true,
    });
    is_found
}

/// Whether `then` is `old now`, or `old now.twin`.
fn is_old_of(now: &Expr, then: &Expr) -> bool {
    let names = |expr: &Expr| {
        let mut names = Vec::new();
        expr.walk(&mut |node| {
            match node {
                Node::Expr(Expr { kind: ExprKind::Call { name, .. }, .. }) if name.name == "twin" => {}
                Node::Expr(Expr {
                    kind: ExprKind::Call { name, .. } | ExprKind::Binary { operator: name, .. },
                    ..
                }) => names.push(name.name),
                _ => {}
            }
            true
        });
        names
    };
    matches!(&then.kind, ExprKind::Old(then) if names(now) == names(then))
}
