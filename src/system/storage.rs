//! The slots that an object has: its attributes, and those that the language gives it.

use super::Type;
use super::{ClassId, Field, FieldId, FieldKind, System};
use crate::base::{Map, Order};

impl System {
    /// Whether a direct instance of `class` has a field.
    pub(crate) fn has_field(&self, class: ClassId, field: FieldId) -> bool {
        match self.field(field).owner {
            Some(owner) => self.inherits(class, owner),
            None => field == FieldId::ITEMS && self.may_hold_items(class) && !self.is_deferred(class),
        }
    }

    /// All the fields of a direct instance of `class`, once results per object among them.
    pub(crate) fn storage_of(&self, class: ClassId) -> Vec<FieldId> {
        let introduced = self.introduced.get_or_init(|| {
            let mut introduced: Map<ClassId, Vec<FieldId>> = Map::default();
            for (field, owner) in self.field_ids().filter_map(|field| Some((field, self.field(field).owner?))) {
                introduced.entry(owner).or_default().push(field);
            }
            introduced
        });
        let inherited = self.ancestors(class).into_iter().filter_map(|ancestor| introduced.get(&ancestor)).flatten();
        inherited.copied().chain(self.has_field(class, FieldId::ITEMS).then_some(FieldId::ITEMS)).collect()
    }

    /// The fields that a standard copy of a direct instance of `class` assigns.
    pub(crate) fn copied_fields(&self, class: ClassId) -> Vec<FieldId> {
        let mut fields = self.fields_of(class).to_vec();
        fields.retain(|&field| !self.is_ghost_field(field));
        if Some(class) == self.known.special {
            fields.extend([FieldId::ITEMS, FieldId::COUNT]);
        } else if Some(class) == self.known.tuple {
            fields.extend((0..FieldId::POSITIONS).map(FieldId::tuple_item));
        } else if self.known.routine.is_some_and(|routine| self.inherits(class, routine)) {
            fields.extend((0..FieldId::POSITIONS).map(FieldId::operand));
        }
        fields
    }

    /// Whether an object of this static type may have the field.
    pub(crate) fn may_have(&self, ty: &Type, field: FieldId) -> bool {
        self.class_of(ty).is_none_or(|class| match self.field(field).owner {
            _ if field == FieldId::ITEMS => self.may_hold_items(class),
            owner => owner.is_none_or(|owner| self.overlap(class, owner)),
        })
    }

    /// The fields that an instance of a class may have, or else any object. Unlike [`Self::may_have`], it gives the slots
    /// that no class declares only to those that can have them.
    pub(crate) fn possible_fields(&self, class: Option<ClassId>) -> impl Iterator<Item = FieldId> {
        let known = class.filter(|&class| self.class(class).unknown_ancestor.is_none());
        let family = known.map_or(&[][..], |class| self.descendants(class));
        let may_be =
            move |other: Option<ClassId>| class.zip(other).is_none_or(|(class, other)| self.overlap(class, other));
        let holds =
            |&class: &ClassId| self.has_field(class, FieldId::ITEMS) || self.class(class).unknown_ancestor.is_some();
        let holds_items = known.is_none() || family.iter().any(holds);
        // Going through all fields for each class would take quadratic time.
        let is_open = |field: &FieldId| match self.field(*field) {
            Field { kind: FieldKind::Once(_), .. } => false,
            Field { owner, .. } => owner.is_none_or(|owner| self.class(owner).unknown_ancestor.is_some()),
        };
        let mut fields = self.open_fields.get_or_init(|| self.field_ids().filter(is_open).collect()).clone();
        match known.filter(|_| family.len() * family.len() < self.classes.len()) {
            Some(class) => fields.extend(family.iter().chain([&class]).flat_map(|&heir| self.storage_of(heir))),
            None => fields.extend(self.field_ids()),
        }
        fields.order();
        fields.dedup();
        fields.into_iter().filter(move |&field| match self.field(field).kind {
            FieldKind::Any | FieldKind::Once(_) => false,
            FieldKind::Items | FieldKind::Size => holds_items,
            FieldKind::TupleItem => may_be(self.known.tuple),
            FieldKind::Operand => may_be(self.known.routine),
            _ => may_be(self.field(field).owner),
        })
    }

    /// Whether one object may be of both types, their actual generic parameters considered.
    pub(crate) fn may_be_both(&self, a: &Type, b: &Type) -> bool {
        let bound = |ty| self.class_of(ty).filter(|&class| Some(class) != self.known.any);
        bound(a).zip(bound(b)).is_none_or(|(x, y)| {
            self.overlap(x, y) && (x != y || a.actuals().iter().zip(b.actuals()).all(|(a, b)| self.may_be_both(a, b)))
        })
    }

    pub(crate) fn is_generic(&self, class: ClassId) -> bool {
        !self.class(class).text.generics.is_empty() || Some(class) == self.known.tuple
    }

    /// The types that the items of a container may have.
    pub(crate) fn item_types(&self, container: &Type) -> Vec<Type> {
        let mut types = container.actuals().to_vec();
        let ancestors = self.class_of(container).map(|class| self.ancestors(class)).unwrap_or_default();
        for ancestor in ancestors.into_iter().filter(|&ancestor| self.is_generic(ancestor)) {
            for actual in self.derivation(container, ancestor).iter().flat_map(Type::actuals) {
                types.extend((!types.contains(actual)).then(|| actual.clone()));
            }
        }
        types
    }

    /// Whether a field holds what its object keeps as a formal generic parameter.
    pub(crate) fn holds_item(&self, field: FieldId) -> bool {
        let Field { kind, owner, .. } = self.field(field);
        let ty = owner.and_then(|owner| self.field_type(&self.own_type(owner), field));
        matches!(kind, FieldKind::Items | FieldKind::TupleItem) || matches!(ty, Some(Type::Formal(_)))
    }

    /// Whether it is one of those that AutoProof gives every object.
    pub(crate) fn is_ghost_field(&self, field: FieldId) -> bool {
        self.field(field).owner.is_some_and(|owner| Some(owner) == self.known.any)
    }

    /// A field, and those that frames show under its name: an agent's closed operands have a field each.
    pub(crate) fn with_namesakes(&self, field: FieldId) -> impl Iterator<Item = FieldId> + use<> {
        let [own, operand] = [field, FieldId::operand(0)].map(|field| self.field(field));
        let count = if (own.name, own.owner) == (operand.name, operand.owner) { FieldId::POSITIONS } else { 0 };
        std::iter::once(field).chain((0..count).map(FieldId::operand))
    }

    /// Whether it keeps the result of a once function.
    pub(crate) fn is_memo(&self, field: FieldId) -> bool {
        matches!(self.field(field).kind, FieldKind::Once(_) | FieldKind::OncePerObject(_))
    }
}
