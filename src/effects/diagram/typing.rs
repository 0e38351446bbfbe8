//! What static types say of nodes: which fields they can have, and which can be one object.

use super::{Diagram, NodeId, Star, Step};
use crate::base::{Pairs, Shared, cached};
use crate::ir::{Origins, Program};
use crate::system::{Actuals, ClassId, FieldId, FieldKind, System, Type};

/// An interned type, with what is asked of it most. Its number differs between runs, so it has no order.
#[derive(Clone, Copy, Debug, Eq)]
pub(in crate::effects) struct TypeId {
    number: u32,
    /// `None` if it may be any class.
    pub class: Option<ClassId>,
    pub is_basic: bool,
    pub actuals: Actuals,
}

impl PartialEq for TypeId {
    fn eq(&self, other: &Self) -> bool {
        self.number == other.number
    }
}

impl std::hash::Hash for TypeId {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.number.hash(state);
    }
}

impl TypeId {
    pub(in crate::effects) const ANY: Self = Self { number: 0, class: None, is_basic: false, actuals: [None; 2] };
    /// That of the holder of all once results, in a sketch.
    pub(in crate::effects) const ONCES: Self = Self { number: 1, ..Self::ANY };
}

/// The types that nodes have had, shared by all diagrams.
pub(in crate::effects) struct Types<'a> {
    system: &'a System,
    origins: &'a Origins<'a>,
    ids: Shared<Type, TypeId>,
    /// By number.
    types: boxcar::Vec<(TypeId, Type)>,
    fields: Pairs,
    inherited: Pairs,
    stars: Shared<(u32, Star), TypeId>,
    overlaps: Pairs,
    narrowings: Pairs,
}

impl<'a> Types<'a> {
    pub(in crate::effects) fn new(program: &'a Program<'a>) -> Self {
        let (ids, fields, inherited, stars, overlaps, narrowings) = Default::default();
        let types = [TypeId::ANY, TypeId::ONCES].into_iter().map(|id| (id, Type::Any)).collect();
        Self {
            system: program.system,
            origins: &program.origins,
            ids,
            types,
            fields,
            inherited,
            stars,
            overlaps,
            narrowings,
        }
    }

    fn class_bound(&self, ty: &Type) -> Option<ClassId> {
        self.system.class_of(ty).filter(|&class| Some(class) != self.system.known.any)
    }

    pub(in crate::effects) fn id(&self, ty: Type) -> TypeId {
        let Some(class) = self.class_bound(&ty) else { return TypeId::ANY };
        if let Some(known) = self.ids.get(&ty) {
            return *known;
        }
        *self.ids.entry(ty.clone()).or_insert_with(|| {
            let (actuals, is_basic) = (self.system.actual_bounds(None, &ty), self.system.is_basic(&ty));
            let id = |number: usize| TypeId { number: number as u32, class: Some(class), is_basic, actuals };
            id(self.types.push_with(|number| (id(number), ty)))
        })
    }

    fn get(&self, id: TypeId) -> &Type {
        &self.types[id.number as usize].1
    }

    fn cached(&self, cache: &Pairs, (a, b): (u32, u32), compute: impl FnOnce() -> Type) -> TypeId {
        self.types[cache.get(a, b, || self.id(compute()).number) as usize].0
    }

    /// The type of what `step` leads to.
    pub(in crate::effects) fn after(&self, from: TypeId, step: &Step) -> TypeId {
        match step {
            Step::Field(field) => {
                self.cached(&self.fields, (from.number, field.0), || self.field_type(self.get(from), *field))
            }
            Step::Star(star) => match from.class {
                Some(class) => cached(&self.stars, (from.number, star.clone()), || {
                    self.id(self.star_type(self.get(from).clone(), class, star))
                }),
                None => TypeId::ANY,
            },
            Step::Deep | Step::Inside => TypeId::ANY,
        }
    }

    /// Like [`Self::after`], and with the actual generic parameters also where only an heir has the field.
    pub(in crate::effects) fn held(&self, from: TypeId, field: FieldId) -> TypeId {
        let system = self.system;
        let heir = system
            .field(field)
            .owner
            .zip(from.class)
            .filter(|&(owner, class)| owner != class && system.inherits(owner, class));
        let Some((heir, _)) = heir else { return self.after(from, &Step::Field(field)) };
        self.cached(&self.inherited, (from.number, field.0), || {
            self.field_type(&system.seen_as(self.get(from), heir).unwrap_or(Type::Any), field)
        })
    }

    /// The type of one or several once results.
    pub(super) fn of_onces(&self, step: &Step) -> TypeId {
        let mut types = step.fields().iter().map(|&field| self.after(TypeId::ANY, &Step::Field(field)));
        types.next().filter(|&first| types.all(|other| other == first)).unwrap_or(TypeId::ANY)
    }

    /// The class whose direct instances alone some fields hold, if there is one. `declared` is that of their type.
    pub(super) fn only_class(&self, fields: &[FieldId], declared: Option<ClassId>) -> Option<ClassId> {
        let mut classes = fields.iter().map(|&field| match self.origins.in_field(field) {
            Some(&[only]) => Some(only),
            _ => declared.filter(|_| self.system.is_constant(field)),
        });
        classes.next()?.filter(|&first| classes.all(|other| other == Some(first)))
    }

    fn field_type(&self, holder: &Type, field: FieldId) -> Type {
        self.system.field_type(holder, field).unwrap_or(Type::Any)
    }

    /// The starting type if every step keeps to it, else its bare class if every step keeps to that.
    fn star_type(&self, start: Type, class: ClassId, star: &Star) -> Type {
        let system = self.system;
        let applies = |field: &&FieldId| system.field(**field).owner.is_none_or(|owner| system.overlap(class, owner));
        let next = |from: &Type, field: FieldId| system.derivation(&self.field_type(from, field), class);
        let bare = Type::Class(class, None);
        if star.fields.iter().filter(applies).all(|&field| next(&start, field).as_ref() == Some(&start)) {
            start
        } else if star.fields.iter().filter(applies).all(|&field| next(&bare, field).is_some()) {
            bare
        } else {
            Type::Any
        }
    }

    /// The type of what is known to be of both, if anything can be.
    pub(in crate::effects) fn narrowed(&self, ty: TypeId, bound: TypeId) -> Option<TypeId> {
        let (Some(class), Some(bounding)) = (ty.class, bound.class) else {
            return if bound.class.is_some() { (ty != TypeId::ONCES).then_some(bound) } else { Some(ty) };
        };
        if ty == bound {
            return Some(ty);
        }
        let system = self.system;
        let seen_as = |from, class| {
            self.cached(&self.narrowings, (ty.number, bound.number), || {
                system.seen_as(self.get(from), class).unwrap_or(Type::Class(class, None))
            })
        };
        let is_bare = ty.actuals == [None; 2];
        system.overlap(class, bounding).then(|| match system.inherits(class, bounding) {
            true if is_bare && bound.actuals != [None; 2] && system.is_generic(class) => seen_as(bound, class),
            false if system.inherits(bounding, class) => {
                if is_bare {
                    bound
                } else {
                    seen_as(ty, bounding)
                }
            }
            _ => ty,
        })
    }

    /// Whether an object may be of both types.
    pub(in crate::effects) fn overlap(&self, a: TypeId, b: TypeId) -> bool {
        a.class.zip(b.class).is_none_or(|(x, y)| self.system.overlap(x, y)) && self.derivations_overlap(a, b)
    }

    pub(in crate::effects) fn may_have(&self, ty: TypeId, field: FieldId) -> bool {
        let (system, description) = (self.system, self.system.field(field));
        match description.kind {
            FieldKind::Once(_) => ty == TypeId::ONCES,
            _ if ty == TypeId::ONCES => false,
            _ if field == FieldId::ITEMS => ty.class.is_none_or(|class| system.may_hold_items(class)),
            _ => description.owner.zip(ty.class).is_none_or(|(owner, class)| system.overlap(class, owner)),
        }
    }

    fn derivations_overlap(&self, a: TypeId, b: TypeId) -> bool {
        let is_trivial = a == b || a.class != b.class || a.actuals == [None; 2] || b.actuals == [None; 2];
        is_trivial
            || self.overlaps.get(a.number, b.number, || self.system.may_be_both(self.get(a), self.get(b)).into()) == 1
    }
}

impl Diagram<'_> {
    pub(in crate::effects) fn may_be(&self, node: NodeId, class: ClassId) -> bool {
        let node = &self[node];
        node.class.is_none_or(|node_class| {
            match node.is_exact && self.system.class(node_class).unknown_ancestor.is_none() {
                true => self.system.inherits(node_class, class),
                false => self.system.overlap(node_class, class),
            }
        })
    }

    pub(in crate::effects) fn may_have(&self, node: NodeId, field: FieldId) -> bool {
        self[node].is_object()
            && match self.system.field(field).owner {
                _ if field == FieldId::ITEMS => self[node].class.is_none_or(|class| self.system.may_hold_items(class)),
                owner => owner.is_none_or(|owner| self.may_be(node, owner)),
            }
    }

    /// Whether the types of two nodes let them be one object.
    pub(in crate::effects) fn are_compatible(&self, a: NodeId, b: NodeId) -> bool {
        let (Some(first), Some(second)) = (self[a].class, self[b].class) else { return true };
        let classes_fit = first == second || (self.may_be(a, second) && (!self[b].is_exact || self.may_be(b, first)));
        classes_fit && self.types.is_none_or(|types| types.derivations_overlap(self[a].ty, self[b].ty))
    }
}
