//! Which paths from an object lead to its items: to what it holds as a formal generic parameter.
//!
//! A path is typed with the container's formals left in place. It is at an item where its type is one
//! of them, and can come to none once its type no longer mentions any.

use super::Interner;
use std::sync::Arc;

use crate::base::{Name, Pairs, Set, Shared, cached};
use crate::effects::Step;
use crate::system::{ClassId, FieldId, FieldKind, System, Type};

/// A search through more typed positions than this gives up.
const MAX_POSITIONS: usize = 256;

/// How the object at the end of a path stands to the container at its start.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::frames) enum Kept {
    /// It is an item, of this formal of the class that introduces the path's first field.
    Item(usize),
    /// It is part of the container's state, of this type, and may lead to items.
    Within(u32),
    /// It is part of the container's state, as is all that it leads to.
    Apart,
    Impossible,
}

/// Where the paths of a location may end.
#[derive(Default)]
pub(in crate::frames) struct Extent {
    pub has_state: bool,
    /// For each way through an item: the item's type, and the position of the step that follows.
    pub items: Vec<(Type, usize)>,
    pub is_unknown: bool,
}

pub(in crate::frames) struct Containers<'a> {
    system: &'a System,
    types: Interner<Type>,
    steps: Pairs,
    /// Those of the paths that have a cycle.
    extents: Shared<(Type, Vec<Step>), Arc<Extent>>,
    /// Whether `.*` and `[]` together cover a path from a type, in the clause of a class.
    pub(super) covered: Shared<(Type, Vec<Step>, ClassId), bool>,
}

impl<'a> Containers<'a> {
    pub(in crate::frames) fn new(system: &'a System) -> Self {
        let (steps, extents, covered) = Default::default();
        Self { system, types: Interner::new(), steps, extents, covered }
    }

    /// A field of the container itself. What an heir adds to a class with no parameters holds no items.
    pub(super) fn first(&self, container: Option<ClassId>, field: FieldId) -> Kept {
        let owner = self.system.field(field).owner;
        let has_items =
            |class| self.system.is_generic(class) || owner.is_some_and(|owner| self.system.inherits(class, owner));
        if container.is_some_and(has_items) { self.step(None, field) } else { Kept::Apart }
    }

    /// A field of an object of the type `within`, or else of a container of whatever class.
    pub(super) fn step(&self, within: Option<u32>, field: FieldId) -> Kept {
        let kept = || match self.next_type(within.map(|id| self.types.get(id)), field) {
            None => 0,
            Some(Type::Formal(position)) => 4 * position as u32 + 1,
            Some(ty) if ty.has_formal() => 4 * self.types.id(ty) + 2,
            Some(_) => 3,
        };
        let code = self.steps.get(within.map_or(0, |id| id + 1), field.0, kept);
        [Kept::Impossible, Kept::Item(code as usize / 4), Kept::Within(code / 4), Kept::Apart][code as usize % 4]
    }

    fn next_type(&self, holder: Option<Type>, field: FieldId) -> Option<Type> {
        let (system, description) = (self.system, self.system.field(field));
        let holder = match (holder, description.owner) {
            (None, _) if description.kind == FieldKind::Items => return Some(Type::Formal(0)),
            (None, _) if description.kind == FieldKind::TupleItem => {
                return Some(Type::Formal(field.index() - FieldId::tuple_item(0).index()));
            }
            (None, owner) => owner.map_or(Type::Any, |owner| system.own_type(owner)),
            (Some(ty), Some(owner)) => system.seen_as(&ty, owner)?,
            (Some(ty), None) => {
                let may_have = |class| field != FieldId::ITEMS || system.may_hold_items(class);
                system.class_of(&ty).is_none_or(may_have).then_some(ty)?
            }
        };
        Some(system.field_type(&holder, field).unwrap_or(Type::Any))
    }

    /// The name and type of a reference that an object of `class` shows to `client`.
    pub(super) fn shown(&self, class: ClassId, field: FieldId, client: ClassId) -> Option<(Name, Type)> {
        let system = self.system;
        let query = system.member_for_field(class, field).filter(|query| system.is_exported(class, query, client))?;
        Some((query.name, system.result_type(query, &system.own_type(class)).filter(|ty| !system.is_basic(ty))?))
    }

    pub(super) fn item_type(&self, container: &Type, first: FieldId, position: usize) -> Type {
        let owner = self.system.field(first).owner;
        let holder = owner.map_or_else(|| Some(container.clone()), |owner| self.system.seen_as(container, owner));
        let actual = holder.and_then(|holder| holder.actuals().get(position).cloned());
        let is_named = |ty: &Type| container.actuals().contains(ty) || self.system.item_types(container).contains(ty);
        actual.filter(is_named).unwrap_or(Type::Any)
    }

    /// Follows `path`, whose last step is the field that is written, from a container of this static type.
    pub(in crate::frames) fn extent(&self, container: &Type, path: &[Step]) -> Arc<Extent> {
        let follow = || Arc::new(self.follow(container, path));
        match path.iter().any(|step| matches!(step, Step::Star(_))) {
            true => cached(&self.extents, (container.clone(), path.to_vec()), follow),
            false => follow(),
        }
    }

    fn follow(&self, container: &Type, path: &[Step]) -> Extent {
        let (class, mut extent) = (self.system.class_of(container), Extent::default());
        // The next step's position; and past the container itself, the path's first field and its type so far.
        let mut pending: Vec<(usize, Option<(FieldId, u32)>)> = vec![(0, None)];
        let mut seen = Set::default();
        while let Some((at, inside)) = pending.pop() {
            let (fields, next) = match &path[at] {
                Step::Field(field) if *field != FieldId::ANY => (std::slice::from_ref(field), at + 1),
                Step::Star(star) if seen.len() < MAX_POSITIONS => {
                    pending.extend(seen.insert((at + 1, inside)).then_some((at + 1, inside)));
                    (&star.fields[..], at)
                }
                _ => return Extent { is_unknown: true, ..extent },
            };
            for &field in fields {
                let first = inside.map_or(field, |(first, _)| first);
                match inside.map_or_else(|| self.first(class, field), |(_, ty)| self.step(Some(ty), field)) {
                    Kept::Impossible => {}
                    _ if inside.is_none() && !self.system.may_have(container, field) => {}
                    Kept::Apart => extent.has_state = true,
                    _ if next == path.len() => extent.has_state = true,
                    Kept::Within(ty) => {
                        let position = (next, Some((first, ty)));
                        pending.extend((next > at || seen.insert(position)).then_some(position));
                    }
                    Kept::Item(position) => {
                        let ty = self.item_type(container, first, position);
                        let is_barred = |step: &Step| {
                            !step.is_unbounded() && step.fields().iter().all(|&field| !self.system.may_have(&ty, field))
                        };
                        let is_idle = |step: &&Step| matches!(step, Step::Star(_)) && is_barred(step);
                        let next = next + path[next..].iter().take_while(is_idle).count();
                        if !is_barred(&path[next]) && !extent.items.contains(&(ty.clone(), next)) {
                            extent.items.push((ty, next));
                        }
                    }
                }
            }
        }
        extent.has_state |= extent.items.is_empty();
        extent
    }
}
