//! Types, and how a type written in one class looks through a target of another.

use std::sync::Arc;

use super::{ClassId, ClassKind, FeatureId, FieldId, FieldKind, Member, System};
use crate::base::Name;

/// How far anchors and constraints are followed, so that cyclic ones end.
const MAX_ANCHOR_DEPTH: u32 = 12;

/// Generic derivation can grow a type without end; deeper actuals become [`Type::Any`].
const MAX_TYPE_SIZE: usize = 64;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Type {
    /// Nothing is known: any object at all.
    Any,
    /// The type of Void.
    None,
    /// A class that is not in the system.
    Unknown(Name),
    /// A formal generic of the class in whose text the type stands.
    Formal(usize),
    Class(ClassId, Option<Arc<[Type]>>),
    Tuple(Arc<[Name]>, Arc<[Type]>),
    // The anchored forms stand only in signatures; `System::view` removes them.
    LikeCurrent,
    LikeArgument(usize),
    /// `like name`, where the name is one of the class in whose text the type stands.
    LikeFeature(Name),
    /// `like x.name`.
    LikeQuery(Arc<Type>, Name),
}

impl Type {
    pub(crate) fn of(class: Option<ClassId>, actuals: Vec<Type>) -> Self {
        class.map_or(Type::Any, |class| Type::Class(class, (!actuals.is_empty()).then(|| actuals.into())))
    }

    pub(crate) fn actuals(&self) -> &[Type] {
        match self {
            Type::Class(_, Some(actuals)) | Type::Tuple(_, actuals) => actuals,
            _ => &[],
        }
    }

    /// Whether it means the same in every heir.
    pub(crate) fn is_fixed(&self) -> bool {
        matches!(self, Type::Any | Type::None | Type::Unknown(_) | Type::Class(..) | Type::Tuple(..))
    }

    pub(crate) fn has_formal(&self) -> bool {
        matches!(self, Type::Formal(_)) || self.actuals().iter().any(Type::has_formal)
    }

    fn size(&self) -> usize {
        1 + self.actuals().iter().map(Type::size).sum::<usize>()
    }

    fn map_actuals(&self, map: impl Fn(&Type) -> Type) -> Type {
        let bounded = |actual| Some(map(actual)).filter(|ty| ty.size() <= MAX_TYPE_SIZE).unwrap_or(Type::Any);
        match self {
            Type::Class(_, Some(actuals)) if matches!(actuals[..], [Type::Class(_, None)]) => self.clone(),
            Type::Class(class, Some(actuals)) => Type::Class(*class, Some(actuals.iter().map(bounded).collect())),
            Type::Tuple(labels, actuals) => Type::Tuple(labels.clone(), actuals.iter().map(bounded).collect()),
            other => other.clone(),
        }
    }

    pub(crate) fn substitute(&self, actuals: &[Type]) -> Type {
        match self {
            Type::Formal(index) => actuals.get(*index).cloned().unwrap_or(Type::Any),
            other => other.map_actuals(|actual| actual.substitute(actuals)),
        }
    }
}

/// The classes that a type's first actual generic parameters conform to, where that says anything.
pub(crate) type Actuals = [Option<ClassId>; 2];

#[derive(Debug, Default)]
pub(crate) struct Signature {
    pub arguments: Vec<Type>,
    pub result: Option<Type>,
}

/// The target through which a type is seen.
#[derive(Clone, Copy)]
struct Viewpoint<'a> {
    /// What `like Current` is.
    current: &'a Type,
    /// Its class type: the same, or a formal generic's constraint.
    base: &'a Type,
    depth: u32,
}

impl System {
    /// The type of Current in a class's text.
    pub(crate) fn own_type(&self, class: ClassId) -> Type {
        Type::of(Some(class), (0..self.class(class).text.generics.len()).map(Type::Formal).collect())
    }

    /// The type of Current with each formal generic replaced by its constraint, so that it needs no context.
    pub(crate) fn closed_type(&self, class: ClassId) -> Type {
        // No class of the system need meet several constraints at once, so none of them may rule a field out.
        let bound = |index| match self.constraints(class, index) {
            [_, _, ..] => Type::Any,
            _ => self.bound(class, &Type::Formal(index)).substitute(&[]),
        };
        Type::of(Some(class), (0..self.class(class).text.generics.len()).map(bound).collect())
    }

    /// A type itself, or the first constraint of a formal generic of `context`.
    pub(crate) fn bound(&self, context: ClassId, ty: &Type) -> Type {
        let mut ty = ty;
        for _ in 0..MAX_ANCHOR_DEPTH {
            let Type::Formal(index) = ty else { return ty.clone() };
            match self.constraints(context, *index).first() {
                Some(constraint) => ty = constraint,
                None => break,
            }
        }
        Type::Any
    }

    /// The class whose features a type has.
    pub(crate) fn class_of(&self, ty: &Type) -> Option<ClassId> {
        match ty {
            Type::Class(class, _) => Some(*class),
            Type::Tuple(..) => self.known.tuple,
            Type::Any => self.known.any,
            _ => None,
        }
    }

    fn kind_of(&self, ty: &Type) -> ClassKind {
        if let Type::Class(class, _) = ty { self.class(*class).kind } else { ClassKind::Reference }
    }

    pub(crate) fn is_basic(&self, ty: &Type) -> bool {
        self.kind_of(ty) == ClassKind::Basic
    }

    /// Whether a type is POINTER or TYPED_POINTER.
    pub(crate) fn is_address(&self, ty: &Type) -> bool {
        matches!(ty, Type::Class(class, _) if matches!(self.class(*class).name.as_str(), "POINTER" | "TYPED_POINTER"))
    }

    /// Whether a type is expanded and not basic.
    pub(crate) fn is_expanded(&self, ty: &Type) -> bool {
        self.kind_of(ty) == ClassKind::Expanded
    }

    /// `ty`, written in `feature`, as it is on a target of type `current`, whose class type is `base`.
    pub(crate) fn view(&self, ty: &Type, feature: FeatureId, current: &Type, base: &Type) -> Type {
        self.view_from(ty, feature, Viewpoint { current, base, depth: 0 })
    }

    /// The result type of a member of the class type `base`.
    pub(crate) fn result_type(&self, member: &Member, base: &Type) -> Option<Type> {
        self.result_from(member.feature, Viewpoint { current: base, base, depth: 0 })
    }

    /// The same, as a text has it that names the member. What a field holds may differ, since copies of a routine may
    /// store to one another's attributes.
    pub(crate) fn type_by_name(&self, member: &Member, base: &Type) -> Option<Type> {
        self.result_from(member.feature, Viewpoint { current: base, base: &self.source_of(base, member), depth: 0 })
    }

    fn result_from(&self, feature: FeatureId, from: Viewpoint) -> Option<Type> {
        let result = self.signature(feature).result.as_ref()?;
        Some(self.view_from(result, feature, Viewpoint { depth: from.depth + 1, ..from }))
    }

    fn view_from(&self, ty: &Type, feature: FeatureId, from: Viewpoint) -> Type {
        let written = self.feature(feature).class;
        if from.depth > MAX_ANCHOR_DEPTH {
            return Type::Any;
        }
        let deeper = Viewpoint { depth: from.depth + 1, ..from };
        let seen = match ty {
            Type::Formal(_) if self.has_two_derivations(from.base, feature) => {
                Some(self.bound(written, ty).substitute(&[]))
            }
            Type::Formal(index) => self.derivation(from.base, written).and_then(|ty| ty.actuals().get(*index).cloned()),
            Type::LikeCurrent => Some(from.current.clone()),
            Type::LikeArgument(index) => {
                self.signature(feature).arguments.get(*index).map(|anchor| self.view_from(anchor, feature, deeper))
            }
            Type::LikeFeature(name) => self.member_or_ghost(written, *name).and_then(|anchor| {
                let version = self.class_of(from.base).and_then(|class| self.version(class, anchor.seed()));
                self.result_from(version.unwrap_or(anchor).feature, from)
            }),
            Type::LikeQuery(target, name) => {
                let current = self.view_from(target, feature, deeper);
                let base = self.class_of(from.base).map_or(Type::Any, |class| self.bound(class, &current));
                let member = self.class_of(&base).and_then(|class| self.member_named(class, *name));
                let query = member
                    .and_then(|m| self.result_from(m.feature, Viewpoint { current: &current, base: &base, ..deeper }));
                query.or_else(|| self.label(&base, *name).map(|(_, ty)| ty))
            }
            other => return other.map_actuals(|actual| self.view_from(actual, feature, deeper)),
        };
        seen.unwrap_or(Type::Any)
    }

    /// Whether a type has two copies of a generic class's feature, with different actual parameters. Which one is meant
    /// is not known here.
    fn has_two_derivations(&self, ty: &Type, feature: FeatureId) -> bool {
        let (feature_data, Some(class)) = (self.feature(feature), self.class_of(ty)) else { return false };
        class != feature_data.class
            && self.is_replicated(class, self.member(feature_data.member).seed())
            && self.sole_derivation(ty, feature_data.class).is_none()
    }

    /// A type, or where it has two such copies, the ancestor through which it has this one.
    pub(crate) fn source_of(&self, ty: &Type, member: &Member) -> Type {
        let (mut ty, mut name) = (ty.clone(), member.name);
        while let Some(class) = self.class_of(&ty).filter(|_| self.has_two_derivations(&ty, member.feature)) {
            let mut sources = self.class(class).parents.iter().filter_map(|parent| {
                let renames = parent.clause.map_or(&[][..], |clause| &self.class(class).text.parents[clause].renames);
                let old = match renames.iter().find(|rename| rename.new.ident.name == name) {
                    Some(rename) => rename.old.name,
                    None if renames.iter().any(|rename| rename.old.name == name) => return None,
                    None => name,
                };
                self.member_named(parent.class, old).filter(|inherited| inherited.feature == member.feature)?;
                let derived = self.parent_type(class, parent).substitute(ty.actuals());
                (self.class_of(&derived) == Some(parent.class)).then_some((derived, old))
            });
            let Some(only) = sources.next().filter(|first| sources.all(|other| other == *first)) else { break };
            (ty, name) = only;
        }
        ty
    }

    pub(crate) fn member_or_ghost(&self, class: ClassId, name: Name) -> Option<&Member> {
        self.member_named(class, name).or_else(|| self.member_named(self.known.ghost?, name))
    }

    /// The position and type of a tuple's label.
    pub(crate) fn label(&self, ty: &Type, name: Name) -> Option<(usize, Type)> {
        let Type::Tuple(labels, actuals) = ty else { return None };
        let position = labels.iter().position(|label| *label == name)?;
        Some((position, actuals.get(position)?.clone()))
    }

    /// `ty` as the derivation of `ancestor` that it inherits.
    pub(crate) fn derivation(&self, ty: &Type, ancestor: ClassId) -> Option<Type> {
        let mut ty = ty.clone();
        loop {
            let class = self.class_of(&ty)?;
            if class == ancestor {
                return Some(ty);
            }
            // There is nothing to substitute, and the way up may be long.
            if !self.is_generic(ancestor) && Some(ancestor) != self.known.any {
                return self.inherits(class, ancestor).then_some(Type::Class(ancestor, None));
            }
            let parent = self.class(class).parents.iter().find(|parent| self.inherits(parent.class, ancestor))?;
            let next = self.parent_type(class, parent).substitute(ty.actuals());
            ty = if self.class_of(&next) == Some(parent.class) { next } else { Type::Class(parent.class, None) };
        }
    }

    /// The same, unless repeated inheritance gives the ancestor different actual parameters.
    pub(crate) fn sole_derivation(&self, ty: &Type, ancestor: ClassId) -> Option<Type> {
        let (mut types, mut next) = (vec![ty.clone()], 0);
        while let Some(ty) = types.get(next).cloned() {
            let class = self.class_of(&ty)?;
            for parent in self.class(class).parents.iter().filter(|parent| self.inherits(parent.class, ancestor)) {
                let derived = self.parent_type(class, parent).substitute(ty.actuals());
                match types.iter().find(|known| self.class_of(known) == Some(parent.class)) {
                    Some(known) if *known != derived => return None,
                    Some(_) => {}
                    None if self.class_of(&derived) == Some(parent.class) => types.push(derived),
                    None => return None,
                }
            }
            next += 1;
        }
        types.into_iter().find(|candidate| self.class_of(candidate) == Some(ancestor))
    }

    /// The type that an object of type `ty` has if it is an instance of `class` too, unless it cannot be.
    pub(crate) fn seen_as(&self, ty: &Type, class: ClassId) -> Option<Type> {
        let Some(type_class) = self.class_of(ty).filter(|&type_class| !self.inherits(type_class, class)) else {
            return Some(self.derivation(ty, class).unwrap_or(Type::Class(class, None)));
        };
        let common = self.descend(class, |_| true).find(|&heir| self.inherits(heir, type_class));
        let Some(heir) = common else { return self.overlap(type_class, class).then_some(Type::Class(class, None)) };
        let mut actuals = vec![Type::Any; self.class(heir).text.generics.len()];
        let mut pairs: Vec<_> =
            self.derivation(&self.own_type(heir), type_class).map(|up| (up, ty.clone())).into_iter().collect();
        while let Some((pattern, given)) = pairs.pop() {
            match pattern {
                Type::Formal(position) if position < actuals.len() => actuals[position] = given,
                _ if self.class_of(&pattern) == self.class_of(&given) => {
                    pairs.extend(pattern.actuals().iter().cloned().zip(given.actuals().iter().cloned()))
                }
                _ => {}
            }
        }
        self.derivation(&Type::of(Some(heir), actuals), class)
    }

    /// For a class type in the text of `context`, or a closed one.
    pub(crate) fn actual_bounds(&self, context: Option<ClassId>, ty: &Type) -> Actuals {
        let bound = |index: usize| {
            let actual = ty.actuals().get(index).filter(|_| matches!(ty, Type::Class(..)))?;
            let actual = context.map_or_else(|| actual.clone(), |context| self.bound(context, actual));
            self.class_of(&actual).filter(|&class| Some(class) != self.known.any)
        };
        [bound(0), bound(1)]
    }

    /// Whether an instance of `heir` can be attached to `class [actuals]`: a list of widgets is no `LIST [INTEGER]`.
    pub(crate) fn may_derive(&self, heir: ClassId, class: ClassId, actuals: Actuals) -> bool {
        let Some(inherited) = (actuals != [None; 2]).then(|| self.derivation(&self.own_type(heir), class)).flatten()
        else {
            return true;
        };
        let fits = |(given, wanted): (&Type, Option<ClassId>)| match (self.class_of(&self.bound(heir, given)), wanted) {
            (Some(bound), Some(wanted)) if matches!(given, Type::Formal(_) | Type::Any) => self.overlap(bound, wanted),
            (Some(given), Some(wanted)) => self.inherits(given, wanted) || self.class(given).unknown_ancestor.is_some(),
            _ => true,
        };
        inherited.actuals().iter().zip(actuals).all(fits)
    }

    /// The fields of a class that may hold expanded objects, with their types.
    pub(crate) fn expanded_fields(&self, class: ClassId) -> impl Iterator<Item = (FieldId, Type)> {
        let own_type = self.own_type(class);
        let is_expanded = move |ty: &Type| match ty {
            Type::Formal(position) => !self.expanded_actuals(class, *position).is_empty(),
            other => self.is_expanded(other),
        };
        let objects = self.fields_of(class).iter().filter(|&&field| !self.field(field).is_scalar);
        objects.filter_map(move |&field| Some((field, self.field_type(&own_type, field).filter(is_expanded)?)))
    }

    /// What a field holds in an object of the closed type `holder`, as far as declarations tell.
    pub(crate) fn field_type(&self, holder: &Type, field: FieldId) -> Option<Type> {
        let description = self.field(field);
        let through_owner = |feature: FeatureId| {
            let owner = self.closed_type(self.feature(feature).class);
            self.result_from(feature, Viewpoint { current: &owner, base: &owner, depth: 0 })
        };
        match description.kind {
            FieldKind::Attribute(seed) => match self.class_of(holder).and_then(|class| self.version(class, seed)) {
                Some(member) => self.result_type(member, holder),
                None => {
                    let member =
                        self.version(description.owner?, seed).or_else(|| self.version(self.known.ghost?, seed))?;
                    through_owner(member.feature)
                }
            },
            FieldKind::OncePerObject(feature) => through_owner(feature),
            FieldKind::Once(feature) => match self.routine(feature).map(|routine| &routine.body) {
                Some(crate::syntax::ast::Body::Do(_)) => None,
                _ => through_owner(feature),
            },
            FieldKind::Items => match holder.actuals() {
                [item] => Some(item.clone()),
                _ => None,
            },
            FieldKind::Size => Some(Type::of(self.known.integer, vec![])),
            FieldKind::TupleItem if !description.is_weak => {
                holder.actuals().get(field.index() - FieldId::tuple_item(0).index()).cloned()
            }
            FieldKind::TupleItem | FieldKind::Unseen | FieldKind::Operand | FieldKind::Any => None,
        }
    }
}
