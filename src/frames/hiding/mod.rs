//! The one policy that says which writes no client can see, and why.
//!
//! Most reasons follow from a write's location. Two depend on the store that makes it, or on the way there: the
//! engine carries those as marks, which `marking.rs` gives.

mod declared;
mod marking;

use std::sync::Arc;

use super::dialect::Dialects;
use super::short::Containers;
use super::{Dialect, Location, Scope, View};
use crate::base::{Shared, cached};
use crate::effects::{Access, Depth, Engine, Mark, Root, Step};
use crate::frames::location::is_of_owned;
use crate::ir::Program;
use crate::project::Role;
use crate::project::known::{Fact, Kind};
use crate::system::{ClassId, FeatureId, FieldId, System, Type};

pub(crate) use declared::{Flaw, Misdeclared};
pub(super) use marking::Policy;
use marking::passes_item;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Reason {
    Same,
    Memo,
    Scratch,
    /// It lies below an attribute, in a procedure that starts from default values.
    Creation,
    /// It sets the `owner` of what an object owned already.
    Owned,
    Declared,
    Known(&'static Fact),
    Trusted(FeatureId),
}

impl Reason {
    pub(crate) fn text(self, system: &System) -> String {
        match self {
            Self::Same => "it is put back, or only read".into(),
            Self::Memo => "it is a memo, which only its getter reads and fills".into(),
            Self::Scratch => "it is scratch, which each use sets before it reads it".into(),
            Self::Creation => "the procedure only creates, so that no attribute holds an old object".into(),
            Self::Owned => "it goes with opening and closing its owner".into(),
            Self::Declared => "it is declared hidden".into(),
            Self::Known(fact) => fact.reason.clone(),
            Self::Trusted(query) => format!("the library's query {} is trusted with it", system.qualified_name(query)),
        }
    }
}

/// Applies the policy to the writes of a frame.
pub(crate) struct Hiding<'a> {
    system: &'a System,
    program: &'a Program<'a>,
    engine: Arc<Engine<'a>>,
    pub(super) policy: Arc<Policy<'a>>,
    containers: Arc<Containers<'a>>,
    dialects: Arc<Dialects<'a>>,
    /// Whether the object of a secret attribute never escapes.
    enclosed: Shared<(FieldId, Depth), bool>,
}

impl<'a> Hiding<'a> {
    pub(super) fn new(
        program: &'a Program<'a>,
        engine: Arc<Engine<'a>>,
        policy: Arc<Policy<'a>>,
        containers: Arc<Containers<'a>>,
        dialects: Arc<Dialects<'a>>,
    ) -> Self {
        Self { system: program.system, program, engine, policy, containers, dialects, enclosed: Shared::default() }
    }

    pub(crate) fn misdeclared(&self) -> &[Misdeclared] {
        &self.policy.declared.misdeclared
    }

    /// Whether a function has a clause, or promises a change with `old`.
    pub(crate) fn announces_change(&self, function: FeatureId) -> bool {
        marking::owns_up(self.system, function)
    }

    /// Whether a write needs no clause, and makes no query impure.
    pub(crate) fn is_hidden(&self, view: View, scope: &Scope, write: &Access) -> bool {
        match view {
            View::Short => {
                self.reason_of_mark(scope, write).is_some() || self.reason_of_place(scope, &write.location).is_some()
            }
            View::Unhidden => false,
            View::Full => self.is_hash_code(write.location.field),
        }
    }

    /// Why the short view hides a write. Trust is the reason only where there is no other.
    pub(crate) fn reason(&self, scope: &Scope, write: &Access) -> Option<Reason> {
        self.reason_of_place(scope, &write.location).or_else(|| self.reason_of_mark(scope, write))
    }

    /// Whether a field is a cache of a kernel string, which no client can observe.
    pub(super) fn is_hash_code(&self, field: FieldId) -> bool {
        let mut reasons = self.policy.declared.fields.get(&field).into_iter().flatten();
        reasons.any(|reason| matches!(reason.1, Reason::Known(Fact { kind: Kind::HashCode, .. })))
    }

    /// AutoProof asks for a frame for each attribute, whoever can see it.
    fn has_secrets(&self, scope: &Scope) -> bool {
        self.dialects.of(scope.class) != Dialect::AutoProof
    }

    fn reason_of_mark(&self, scope: &Scope, write: &Access) -> Option<Reason> {
        let is_by_hand =
            || self.program.secrets.of(write.location.field).is_some_and(|secret| !secret.fillers.is_empty());
        match write.mark {
            // A concealed field has a reason of its own.
            Mark::Same | Mark::Concealed => Some(Reason::Same),
            Mark::Memo => (self.has_secrets(scope) || !is_by_hand()).then_some(Reason::Memo),
            Mark::Trusted(routine) => {
                Some(self.policy.fact_to_trust(routine).map_or(Reason::Trusted(routine), Reason::Known))
            }
            Mark::Query { .. } | Mark::Plain => None,
        }
    }

    fn reason_of_place(&self, scope: &Scope, write: &Location) -> Option<Reason> {
        let is_concealed = write.fields().any(|field| self.policy.is_concealed(field));
        let reason = is_concealed.then(|| self.reason_on_path(scope, write)).flatten();
        let reason = reason.or_else(|| is_of_owned(self.system, write).then_some(Reason::Owned));
        reason.or_else(|| self.is_below_default(scope, write).then_some(Reason::Creation))
    }

    /// The first attribute on the way to a write that hides it, as itself or as part of its state.
    fn reason_on_path(&self, scope: &Scope, write: &Location) -> Option<Reason> {
        let (system, path, mut ty) = (self.system, write.path(), scope.root_type(write.root));
        path.iter().enumerate().find_map(|(at, step)| {
            let next = scope.step_type(&ty, step);
            let holder = system.class_of(&std::mem::replace(&mut ty, next));
            let (&Step::Field(field), rest) = (step, &path[at + 1..]) else { return None };
            let applies = |&&(class, reason): &&(ClassId, Reason)| {
                let is_of_class = system.field(field).owner.is_none_or(|owner| system.inherits(owner, class))
                    || holder.is_some_and(|holder| system.inherits(holder, class));
                is_of_class && self.extends_to(reason, &ty, &path[at..])
            };
            let declared = self.policy.declared.fields.get(&field).into_iter().flatten().find(applies);
            let is_scratch = || self.has_secrets(scope) && self.is_scratch(holder, field, &ty, rest);
            declared.map(|declared| declared.1).or_else(|| is_scratch().then_some(Reason::Scratch))
        })
    }

    /// Whether what is declared of the first attribute of a path, which has this type, holds of its last.
    fn extends_to(&self, reason: Reason, ty: &Type, path: &[Step]) -> bool {
        let (system, rest) = (self.system, &path[1..]);
        let is_part = |fact: &Fact| match rest.last() {
            Some(&Step::Field(last)) => fact.parts.iter().any(|part| system.field(last).name == part.as_str()),
            _ => false,
        };
        match reason {
            Reason::Known(fact @ Fact { kind: Kind::Block, .. }) if !fact.parts.is_empty() => {
                is_part(fact) && !rest.iter().any(Step::is_unbounded) && !passes_item(system, &path[..path.len() - 1])
            }
            Reason::Known(Fact { kind: Kind::Block, .. }) => !rest.is_empty() && self.is_state(ty, rest),
            Reason::Known(Fact { kind: Kind::RunTime, .. }) => true,
            Reason::Known(Fact { kind: Kind::Link, .. }) => rest.is_empty(),
            _ => rest.is_empty() || self.is_state(ty, rest),
        }
    }

    /// Whether a path from an object passes through none of its items.
    fn is_state(&self, ty: &Type, path: &[Step]) -> bool {
        let (system, extent) = (self.system, self.containers.extent(ty, path));
        extent.items.is_empty()
            && (!extent.is_unknown || system.item_types(ty).iter().all(|item| system.is_basic(item)))
    }

    /// Whether an attribute is scratch, or else what `rest` leads to from its object.
    fn is_scratch(&self, holder: Option<ClassId>, field: FieldId, ty: &Type, rest: &[Step]) -> bool {
        let (system, secrets) = (self.system, &self.program.secrets);
        let Some(secret) = secrets.of(field) else {
            return rest.is_empty() && holder.is_some_and(|class| secrets.is_scratch_in(field, class));
        };
        // Emptying leaves a container's settings, and what the user's heir adds.
        let is_contents = |candidate: &FieldId| {
            let is_added = |owner| system.class(owner).role == Role::Reported;
            !self.policy.settings.contains(candidate) && !system.field(*candidate).owner.is_some_and(is_added)
        };
        let is_enclosed = |depth| {
            cached(&self.enclosed, (field, depth), || {
                secrets.handlers(field).all(|handler| self.engine.encloses(handler, field, depth))
            })
        };
        match rest {
            [] => secret.is_scratch,
            [Step::Field(inner)] if secret.scratch_fields.contains(inner) => is_enclosed(Depth::Object),
            _ => {
                secret.is_emptied
                    && rest.iter().flat_map(Step::fields).all(is_contents)
                    && self.is_state(ty, rest)
                    && is_enclosed(Depth::State)
            }
        }
    }

    fn is_below_default(&self, scope: &Scope, write: &Location) -> bool {
        let (system, (Root::Current, Some(&Step::Field(first)))) = (self.system, (write.root, write.steps.first()))
        else {
            return false;
        };
        let is_reference =
            || system.expanded_fields(scope.class).all(|expanded| expanded.0 != first) && !system.is_ghost_field(first);
        // An attribute that the system never fills is taken to be filled in some way that cannot be seen.
        let secrets = &self.program.secrets;
        scope.feature.is_some_and(|feature| secrets.only_creates(feature))
            && secrets.is_assigned(first)
            && is_reference()
    }
}
