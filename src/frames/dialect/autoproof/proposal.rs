//! The narrowest clause that would allow a write.

use super::permission::is_representation;
use super::{Fields, Grant, Objects, judge};
use crate::base::{Name, Order};
use crate::effects::{Root, Step};
use crate::frames::model::Holder;
use crate::frames::{Declared, Frames, Location, Scope, Verdict};
use crate::system::{ClassId, FieldId, Member};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Proposed {
    Object,
    /// For `modify_model`: this model, if any, and every field that is no model.
    Model(Option<Name>),
    /// For `modify_field`, as the next is. `modify_model` would have to name this one too.
    ModelField(Name),
    Field(Name),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Proposal {
    /// An expression.
    pub object: String,
    pub what: Proposed,
    /// Whether it names only what every client can, as a precondition must.
    pub is_public: bool,
}

/// How wide a proposal may be.
#[derive(Clone, Copy, PartialEq)]
enum Width {
    /// A whole object only if its class has no model to speak of it by.
    Narrow,
    Any,
}

impl Proposal {
    pub(crate) fn all_of_current() -> Self {
        Self { object: "Current".into(), what: Proposed::Object, is_public: true }
    }
}

impl Frames<'_> {
    /// The narrowest clauses that allow some writes, which `declared` then has too, each with the first of the texts that
    /// can hold it.
    pub(crate) fn propose(
        &self,
        declared: &mut Declared,
        texts: &[&Scope],
        writes: &[Location],
    ) -> Vec<(usize, Proposal)> {
        let (mut writes, first): (Vec<&Location>, _) = (writes.iter().collect(), declared.context.grants.len());
        // A clause for an owner, or for a model, allows much else.
        writes.order_by_key(|write| (write.steps.len(), self.is_bookkeeping(write.field)));
        let mut proposals = Vec::new();
        for &write in &writes {
            if !self.permits(declared, write) {
                proposals.extend(self.propose_one(declared, texts, write).map(|proposal| (write, proposal)));
            }
        }
        writes.retain(|write| self.permits(declared, write));
        let has_members =
            declared.context.grants[first..].iter().any(|grant| matches!(grant.objects, Objects::Members(..)));
        // An object that was named early may turn out to be owned by one that was named later.
        for at in (0..proposals.len()).rev() {
            let (grant, (write, (_, proposal))) = (declared.context.grants.remove(first + at), &proposals[at]);
            if (proposal.object != "Current" || has_members)
                && std::iter::once(write).chain(&writes).all(|write| self.permits(declared, write))
            {
                proposals.remove(at);
            } else {
                declared.context.grants.insert(first + at, grant);
            }
        }
        proposals.into_iter().map(|(_, proposal)| proposal).collect()
    }

    /// Whether a write is surely in the frame, whatever ghost attributes go with it.
    pub(crate) fn permits(&self, declared: &Declared, write: &Location) -> bool {
        matches!(judge(self, declared, write), Verdict::Allowed | Verdict::Changes(_))
    }

    fn propose_one(&self, declared: &mut Declared, texts: &[&Scope], write: &Location) -> Option<(usize, Proposal)> {
        let mut in_first = |propose: &dyn Fn(&mut Declared, &Scope) -> Option<Proposal>| {
            texts.iter().enumerate().find_map(|(at, scope)| Some((at, propose(declared, scope)?)))
        };
        in_first(&|declared, scope| self.propose_in(declared, scope, write, Width::Narrow))
            .or_else(|| in_first(&|declared, scope| self.propose_members(declared, scope, write)))
            .or_else(|| in_first(&|declared, scope| self.propose_in(declared, scope, write, Width::Any)))
    }

    /// One field of all the members of an argument, for objects that no path names but the precondition puts there.
    fn propose_members(&self, declared: &mut Declared, scope: &Scope, write: &Location) -> Option<Proposal> {
        let system = self.system;
        scope.arguments.iter().enumerate().find_map(|(at, (name, ty))| {
            let is_set = system.class_of(ty).is_some_and(|class| system.is_mathematical(class));
            let ([member], true) = (ty.actuals(), is_set) else { return None };
            let (class, root) = (system.class_of(member)?, Root::Argument(at));
            let holder = Holder { ty: member.clone(), ..scope.holder(root) };
            let (what, fields) = self.by_name(&holder, class, write.field, false)?;
            let objects = Objects::Members((root, vec![FieldId::ITEMS]), Some(class));
            self.grant_if_enough(declared, Grant { objects, fields }, write).then(|| Proposal {
                object: name.to_string(),
                what,
                is_public: true,
            })
        })
    }

    /// Keeps a grant only if the write is then allowed.
    fn grant_if_enough(&self, declared: &mut Declared, grant: Grant, write: &Location) -> bool {
        declared.context.grants.push(grant);
        let is_enough = self.permits(declared, write);
        if !is_enough {
            declared.context.grants.pop();
        }
        is_enough
    }

    fn propose_in(&self, declared: &mut Declared, scope: &Scope, write: &Location, width: Width) -> Option<Proposal> {
        if write.root == Root::Onces {
            return None;
        }
        for (holder, is_public) in self.nameable_holders(scope, write).into_iter().rev() {
            let object = match scope.path_name(holder.root, &holder.steps) {
                name if name.is_empty() => "Current".into(),
                name if name.split('.').next() == Some("result") => name.replacen('r', "R", 1),
                name if name.starts_with(char::is_alphabetic) => name,
                _ => continue,
            };
            let objects = Objects::Path(declared.scope.retyped(&holder));
            for (what, fields) in self.candidates(scope, &holder, write, width) {
                if self.grant_if_enough(declared, Grant { objects: objects.clone(), fields }, write) {
                    return Some(Proposal { object, what, is_public });
                }
            }
        }
        None
    }

    /// The objects on the way to a write that the text can name, each with whether every client can.
    fn nameable_holders(&self, scope: &Scope, write: &Location) -> Vec<(Holder, bool)> {
        let (system, mut holders) = (self.system, vec![(scope.holder(write.root), true)]);
        for field in write.plain_steps() {
            let Some((holder, is_public)) = holders.last() else { break };
            // The verifier does not know what an ARRAY is built of.
            let class = system.class_of(&holder.ty).filter(|&class| !is_representation(self, class, &[field]));
            let query = class.and_then(|class| system.member_for_field(class, field));
            // Another object's secret attribute cannot be named here.
            let is_shown = |query: &&Member| {
                is_current(holder) || class.is_some_and(|class| system.is_exported(class, query, scope.class))
            };
            let Some(query) = query.filter(is_shown) else { break };
            holders.push((scope.follow(holder, Step::Field(field)), *is_public && query.is_public));
        }
        holders
    }

    /// What a clause could say of one object, narrowest first.
    fn candidates(&self, scope: &Scope, holder: &Holder, write: &Location, width: Width) -> Vec<(Proposed, Fields)> {
        let system = self.system;
        let Some(class) = system.class_of(&holder.ty).or(system.known.any) else { return Vec::new() };
        let models = &self.invariant(class).models;
        let is_exported = scope.feature.is_some_and(|feature| system.member(system.feature(feature).member).is_public);
        // Clients know an object by its model. Its own helpers name fields.
        let is_abstract = !models.is_empty() && (is_exported || !is_current(holder)) && self.has_representation(class);
        let mut candidates = Vec::new();
        if holder.steps == write.steps {
            candidates.extend(self.by_name(holder, class, write.field, is_abstract));
            if !models.is_empty() {
                // An heir's field is no model, or replaces one.
                let model =
                    |&seed| Some((Proposed::Model(Some(system.version(class, seed)?.name)), Fields::Model(Some(seed))));
                candidates.push((Proposed::Model(None), Fields::Model(None)));
                candidates.extend(models.iter().filter_map(model));
            }
        } else if let Some(closed) = self.ghost_field("closed") {
            // Any field of an owner brings in what it owns, and it must be opened for that to change.
            candidates.push((Proposed::Field(Name::new("closed")), Fields::Field(closed)));
        }
        candidates.extend((models.is_empty() || width == Width::Any).then_some((Proposed::Object, Fields::All)));
        candidates
    }

    /// Whether an instance may have an attribute that is no model. Else `modify_model` only allows more than is needed.
    fn has_representation(&self, class: ClassId) -> bool {
        let (system, models) = (self.system, &self.invariant(class).models);
        let is_other = |&field: &FieldId| {
            system.field(field).owner != system.known.any
                && system.member_for_field(class, field).is_none_or(|query| !models.contains(&query.seed()))
        };
        system.is_deferred(class) || system.has_heirs(class) || system.fields_of(class).iter().any(is_other)
    }

    fn by_name(
        &self,
        holder: &Holder,
        class: ClassId,
        field: FieldId,
        is_abstract: bool,
    ) -> Option<(Proposed, Fields)> {
        let system = self.system;
        let name = system.member_for_field(class, field).map_or(system.field(field).name, |query| query.name);
        let query = system.query(&holder.ty, name).filter(|query| query.field == Some(field))?;
        let is_standard = name == "subjects" || name == "observers";
        Some(match self.invariant(class).models.contains(&query.seed()) {
            true if is_abstract => (Proposed::Model(Some(name)), Fields::Model(Some(query.seed()))),
            false if is_abstract && !query.is_public => return None,
            is_model if is_model || is_standard => (Proposed::ModelField(name), Fields::Field(field)),
            _ => (Proposed::Field(name), Fields::Field(field)),
        })
    }
}

fn is_current(holder: &Holder) -> bool {
    holder.root == Root::Current && holder.steps.is_empty()
}
