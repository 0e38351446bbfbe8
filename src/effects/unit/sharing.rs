//! Which heirs bind all that a body reaches alike, and so share its unit.

use std::sync::PoisonError;

use smallvec::SmallVec;

use super::Binder;
use crate::base::{Map, Name};
use crate::effects::budget;
use crate::ir::{BodyId, ClassRef, Link};
use crate::system::{ClassId, FeatureId, Member, Type};

/// For a body and a parent, whether the heir binds something that the body reaches differently.
pub(super) type Differences = Map<(BodyId, ClassId), bool>;

impl Binder<'_> {
    /// Whether a member surely behaves in every heir as it does in `class`.
    pub(in crate::effects) fn is_uniform(&self, class: ClassId, member: &Member) -> bool {
        let mut bodies: Vec<BodyId> = self.body_of(member).into_iter().collect();
        let mut next = 0;
        while let Some(&body) = bodies.get(next).filter(|_| next < budget::UNIFORM_BODIES.get()) {
            let varies = |link: &Link| match link {
                Link::OnCurrent(seed) | Link::Setter(seed) => self.system.is_redeclared(*seed),
                Link::Precursor(_) | Link::Agent { .. } => false,
                Link::Exact(ClassRef::Anchored(Type::LikeFeature(anchor)), _)
                | Link::Class(ClassRef::Anchored(Type::LikeFeature(anchor)))
                | Link::Initializer(ClassRef::Anchored(Type::LikeFeature(anchor))) => {
                    !self.keeps_its_class(body.feature, *anchor)
                }
                other => self.depends_on_current(other),
            };
            let callees =
                self.common_callees(body, class, class).filter(|_| !self.program.body(body).links.iter().any(varies));
            let Some(callees) = callees else { return false };
            for callee in callees {
                if !bodies.contains(&callee) {
                    bodies.push(callee);
                }
            }
            next += 1;
        }
        next == bodies.len()
    }

    /// Whether the query that the text of `feature` calls `name` is of one class in every heir.
    fn keeps_its_class(&self, feature: FeatureId, name: Name) -> bool {
        let system = self.system;
        system.member_named(system.feature(feature).class, name).is_some_and(|query| {
            !system.is_redeclared(query.seed())
                && matches!(system.signature(query.feature).result, Some(Type::Class(..)))
        })
    }

    /// The highest ancestor of `class` in which `body` behaves as it does in `class`.
    pub(super) fn representative(&self, body: BodyId, class: ClassId) -> ClassId {
        let origin = self.system.feature(body.feature).class;
        if class == origin || !self.program.body(body).links.iter().any(|link| self.depends_on_current(link)) {
            return origin;
        }
        let (mut class, mut passed) = (class, Vec::new());
        while class != origin {
            if let Some(known) = self.representatives.get(&(body, class)) {
                class = *known;
                break;
            }
            passed.push(class);
            let mut parents = self.system.class(class).parents.iter().map(|parent| parent.class);
            match parents.find(|&parent| self.system.inherits(parent, origin)) {
                Some(parent) if !self.differs(body, class, parent) => class = parent,
                _ => break,
            }
        }
        for heir in passed {
            self.representatives.insert((body, heir), class);
        }
        class
    }

    fn differs(&self, body: BodyId, heir: ClassId, parent: ClassId) -> bool {
        let mut known = self.differences[heir.index()].lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&differs) = known.get(&(body, parent)) {
            return differs;
        }
        let (mut pending, mut differing) = (vec![body], Vec::new());
        let mut callers: Map<BodyId, SmallVec<[BodyId; 2]>> = Map::default();
        known.insert((body, parent), false);
        while let Some(caller) = pending.pop() {
            let Some(callees) = self.common_callees(caller, heir, parent) else {
                differing.push(caller);
                continue;
            };
            for callee in callees {
                callers.entry(callee).or_default().push(caller);
                match known.get(&(callee, parent)) {
                    Some(true) => differing.push(caller),
                    Some(false) => {}
                    None => {
                        known.insert((callee, parent), false);
                        pending.push(callee);
                    }
                }
            }
        }
        while let Some(callee) = differing.pop() {
            known.insert((callee, parent), true);
            differing.extend(callers.remove(&callee).unwrap_or_default());
        }
        known[&(body, parent)]
    }

    /// The bodies that `body` runs on Current, if heir and parent bind all its links alike.
    fn common_callees(&self, body: BodyId, heir: ClassId, parent: ClassId) -> Option<Vec<BodyId>> {
        let mut callees = Vec::new();
        for link in &self.program.body(body).links {
            match link {
                Link::OnCurrent(seed) | Link::Setter(seed) => {
                    let (ours, theirs) = (self.system.version(heir, *seed)?, self.system.version(parent, *seed)?);
                    if (ours.feature, ours.field, ours.replica_of) != (theirs.feature, theirs.field, theirs.replica_of)
                    {
                        return None;
                    }
                    callees.extend(self.body_of(ours).ok());
                }
                Link::Precursor(feature) => callees.push((*feature).into()),
                Link::Agent { part, .. } => callees.push(BodyId { part: *part, ..body }),
                Link::Exact(target, _) | Link::Class(target) | Link::Initializer(target) => {
                    if self.class_ref(target, body.feature, heir) != self.class_ref(target, body.feature, parent) {
                        return None;
                    }
                }
                Link::Joined(seed) if self.is_joined(heir, *seed) != self.is_joined(parent, *seed) => return None,
                Link::Hooks if !self.program.origins.hooks.of(body.feature, heir).is_empty() => return None,
                Link::Dynamic(..) | Link::Among(_) if heir != parent && self.depends_on_current(link) => return None,
                Link::Dynamic(..)
                | Link::Among(_)
                | Link::String(_)
                | Link::Joined(_)
                | Link::Hooks
                | Link::MayBeArgument
                | Link::Conjecture => {}
            }
        }
        Some(callees)
    }

    fn depends_on_current(&self, link: &Link) -> bool {
        match link {
            Link::OnCurrent(_)
            | Link::Setter(_)
            | Link::Precursor(_)
            | Link::Agent { .. }
            | Link::Joined(_)
            | Link::Hooks => true,
            Link::Exact(class, _) | Link::Class(class) | Link::Initializer(class) => {
                matches!(class, ClassRef::Anchored(_))
            }
            Link::Dynamic(call, part) => part.passes_current && self.is_visit(call),
            Link::Among(among) => among.part.passes_current && self.is_visit(&among.call),
            Link::String(_) | Link::MayBeArgument | Link::Conjecture => false,
        }
    }
}
