//! What static types say of nodes: which fields they can have, and which can be one object.

use super::{Diagram, NodeId, Step};
use crate::system::{ClassId, FieldId, Type};

impl Diagram<'_> {
    pub(super) fn class_bound(&self, ty: &Type) -> Option<ClassId> {
        self.system.class_of(ty).filter(|&class| Some(class) != self.system.known.any)
    }

    pub(super) fn step_type(&self, parent: NodeId, step: &Step) -> Type {
        let above = &self[parent];
        let field_type =
            |field| self.system.field_type(&above.ty, field).filter(|ty| *ty != Type::None).unwrap_or(Type::Any);
        match step {
            Step::Field(field) => field_type(*field),
            Step::Star(star) => {
                let Some(class) = above.class else { return Type::Any };
                let mut ty = above.ty.clone();
                for next in star
                    .fields
                    .iter()
                    .filter(|&&field| self.class_may_have(class, field))
                    .map(|&field| field_type(field))
                {
                    if !self.class_bound(&next).is_some_and(|next| self.system.inherits(next, class)) {
                        return Type::Any;
                    }
                    if self.system.derivation(&next, class).as_ref() != Some(&ty) {
                        ty = Type::Class(class, None);
                    }
                }
                // Actuals that one step loses may have told where the next one leads.
                let is_closed = |&field: &FieldId| {
                    let next = self.system.field_type(&ty, field).and_then(|next| self.class_bound(&next));
                    !self.class_may_have(class, field) || next.is_some_and(|next| self.system.inherits(next, class))
                };
                if ty == above.ty || star.fields.iter().all(is_closed) { ty } else { Type::Any }
            }
            Step::Deep | Step::Inside => Type::Any,
        }
    }

    fn class_may_have(&self, class: ClassId, field: FieldId) -> bool {
        self.system.field(field).owner.is_none_or(|owner| self.system.overlap(class, owner))
    }

    pub(in crate::effects) fn may_be(&self, node: NodeId, class: ClassId) -> bool {
        let node = &self[node];
        node.class.is_none_or(|own| match node.is_exact && self.system.class(own).unknown_ancestor.is_none() {
            true => self.system.inherits(own, class),
            false => self.system.overlap(own, class),
        })
    }

    pub(in crate::effects) fn may_have(&self, node: NodeId, field: FieldId) -> bool {
        node != NodeId::VOID && self.system.field(field).owner.is_none_or(|owner| self.may_be(node, owner))
    }

    pub(in crate::effects) fn is_basic(&self, node: NodeId) -> bool {
        self.system.is_basic(&self[node].ty)
    }

    pub(super) fn have_one_type(&self, a: NodeId, b: NodeId) -> bool {
        self[a].ty == self[b].ty
    }

    /// Whether the types of two nodes let them be one object.
    pub(in crate::effects) fn are_compatible(&self, a: NodeId, b: NodeId) -> bool {
        let fits = |node, other: NodeId| self[other].class.is_none_or(|class| self.may_be(node, class));
        fits(a, b) && fits(b, a) && self.actuals_overlap(&self[a].ty, &self[b].ty)
    }

    fn actuals_overlap(&self, a: &Type, b: &Type) -> bool {
        let overlap = |(a, b): (&Type, &Type)| match (self.class_bound(a), self.class_bound(b)) {
            (Some(x), Some(y)) => self.system.overlap(x, y) && self.actuals_overlap(a, b),
            _ => true,
        };
        self.system.class_of(a) != self.system.class_of(b) || a.actuals().iter().zip(b.actuals()).all(overlap)
    }
}
