//! The class system: names, inheritance, feature tables and types.
//!
//! Imports `project` and `syntax`. Knows signatures, and nothing of what a body does.
//! It enforces no validity rule that the analysis does not need.

mod build;
mod conformance;
mod derivations;
mod expanded;
mod exports;
mod hierarchy;
mod kinship;
mod layered;
mod marks;
mod names;
mod namesakes;
mod optional;
mod resolve;
mod storage;
mod table;
mod types;
mod unknown;

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Arc, OnceLock};

use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

use crate::base::{FileId, Map, Name, Place, Set, Shared, Span, id_type};
use crate::project::known;
use crate::project::{Across, Role, ScopeId};
use crate::syntax::ast;
use layered::Layered;

pub(crate) use build::{Trees, build, parse_all};
pub(crate) use hierarchy::Links;
pub(crate) use marks::Locality;
pub(crate) use names::{Known, Shadow, Shadowed, shadowed};
pub(crate) use table::Arity;
pub(crate) use types::{Actuals, Signature, Type};

/// Counted from 1 inside, so that an optional one takes no more room. Units, tags and types hold several.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ClassId(std::num::NonZeroU32);

impl ClassId {
    pub(crate) const fn new(index: usize) -> Self {
        Self(std::num::NonZeroU32::MIN.saturating_add(index as u32))
    }

    pub(crate) const fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}

id_type!(
    /// One name of one declaration.
    FeatureId
);
id_type!(MemberId);
id_type!(
    /// What a feature keeps through renaming and redefinition: the key of dynamic binding.
    Seed
);
id_type!(
    /// A slot of an object. An attribute keeps it through renaming and redefinition.
    FieldId
);

pub(crate) struct System {
    classes: Vec<Class>,
    features: Vec<Feature>,
    members: Vec<Member>,
    fields: Vec<Field>,
    names: names::Names,
    /// Seeds of attributes that some heir initialises on first use, replicates or joins.
    irregular: Set<Seed>,
    /// Seeds that have more than one version.
    redeclared: Set<Seed>,
    kinship: kinship::Kinship,
    item_holders: OnceLock<FixedBitSet>,
    /// The fields that each class introduces.
    introduced: OnceLock<Map<ClassId, Vec<FieldId>>>,
    /// The fields that an object of any class may have.
    open_fields: OnceLock<Vec<FieldId>>,
    /// The first class of each name.
    first_of_name: OnceLock<Map<Name, ClassId>>,
    /// The classes that have a `default_rescue` of their own.
    rescuers: OnceLock<Vec<ClassId>>,
    names_in_heirs: Shared<(ClassId, FieldId), Option<Name>>,
    has_expanded_attributes: bool,
    expanded: expanded::Expanded,
    /// The effective classes that redeclare a feature of each name, which they get from an unseen parent.
    unseen_versions: Map<Name, Vec<ClassId>>,
    pub known: Known,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ClassKind {
    Reference,
    Expanded,
    /// A number, character, boolean or pointer: a value with no fields.
    Basic,
}

pub(crate) struct Class {
    pub name: Name,
    pub text: Arc<ast::Class>,
    pub file: FileId,
    pub role: Role,
    pub kind: ClassKind,
    pub across: Across,
    pub parents: Vec<Parent>,
    /// The first ancestor that could not be found, if any.
    pub unknown_ancestor: Option<Name>,
    /// Whether it conforms to all its ancestors.
    conforms_to_all: bool,
    scope: ScopeId,
    /// Each heir, and whether it conforms.
    heirs: Vec<(ClassId, bool)>,
    features: std::ops::Range<u32>,
    table: table::Table,
    unseen_fields: Vec<FieldId>,
    ancestors: Layered<ClassId, ()>,
    constraints: OnceLock<Vec<Vec<Type>>>,
    descendants: [OnceLock<Vec<ClassId>>; 2],
    relatives: OnceLock<FixedBitSet>,
    fields: OnceLock<Vec<FieldId>>,
}

pub(crate) struct Parent {
    pub class: ClassId,
    /// Its place in the text's parent list; `None` for the implicit ANY.
    clause: Option<usize>,
    ty: OnceLock<Type>,
}

pub(crate) struct Feature {
    pub class: ClassId,
    pub name: ast::Ident,
    /// What it is in its own class.
    pub member: MemberId,
    /// Where a once function, string constant or once string keeps its object.
    pub memo: Option<FieldId>,
    /// Whether some heir renames, joins or exports it anew.
    pub is_adapted: bool,
    declaration: u32,
    signature: OnceLock<Signature>,
}

/// A feature as a class has it. Heirs that adapt nothing share their parent's member.
#[derive(Clone, Debug)]
pub(crate) struct Member {
    pub name: Name,
    pub feature: FeatureId,
    /// Never empty. The first is the one that calls use.
    pub seeds: SmallVec<[Seed; 2]>,
    pub field: Option<FieldId>,
    pub is_deferred: bool,
    pub is_public: bool,
    /// The seed that it lost to the selected version, under repeated inheritance.
    pub replica_of: Option<Seed>,
    /// What it redeclares, renames or joins, by parent.
    pub inherited: SmallVec<[(ClassId, MemberId); 1]>,
    aliases: SmallVec<[Name; 1]>,
    /// Through each parent, the nearest declaration that is the first or has a contract or note.
    specified_above: SmallVec<[FeatureId; 1]>,
}

impl Member {
    pub(crate) fn seed(&self) -> Seed {
        self.seeds[0]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FieldKind {
    Attribute(Seed),
    /// An attribute of a parent that could not be found.
    Unseen,
    /// The result of a once function per object.
    OncePerObject(FeatureId),
    /// The result of a once function, kept by no object.
    Once(FeatureId),
    /// All the items of a SPECIAL or of a mathematical collection.
    Items,
    /// The size or capacity of a SPECIAL.
    Size,
    /// One item of a tuple.
    TupleItem,
    /// A closed operand of an agent.
    Operand,
    /// Any field at all.
    Any,
}

#[derive(Clone, Debug)]
pub(crate) struct Field {
    pub name: Name,
    pub kind: FieldKind,
    /// The class whose descendants have it; `None` if any object may.
    pub owner: Option<ClassId>,
    /// Whether it holds a basic value.
    pub is_scalar: bool,
    /// Whether a store may leave the old value visible: it stands for many slots, or its object may be a copy.
    pub is_weak: bool,
    /// For a once result: with its class, once that has been asked for.
    pub spelling: std::sync::OnceLock<Name>,
}

impl FieldId {
    pub(crate) const ANY: Self = Self(0);
    pub(crate) const ITEMS: Self = Self(1);
    pub(crate) const COUNT: Self = Self(2);
    pub(crate) const CAPACITY: Self = Self(3);
    /// Whatever attributes only the heirs of a routine's class have, with all that they reach.
    pub(crate) const HEIRS: Self = Self::new(4 + 2 * Self::POSITIONS);
    /// Positions from the last on share one field.
    pub(crate) const POSITIONS: usize = 10;

    pub(crate) fn tuple_item(position: usize) -> Self {
        Self::new(4 + position.min(Self::POSITIONS - 1))
    }

    pub(crate) fn operand(position: usize) -> Self {
        Self::new(4 + Self::POSITIONS + position.min(Self::POSITIONS - 1))
    }
}

impl System {
    pub(crate) fn class(&self, id: ClassId) -> &Class {
        &self.classes[id.index()]
    }

    pub(crate) fn class_ids(&self) -> impl ExactSizeIterator<Item = ClassId> + use<> {
        (0..self.classes.len()).map(ClassId::new)
    }

    pub(crate) fn feature(&self, id: FeatureId) -> &Feature {
        &self.features[id.index()]
    }

    pub(crate) fn feature_count(&self) -> usize {
        self.features.len()
    }

    /// The features that a class declares, in the order of its text.
    pub(crate) fn features_of(&self, class: ClassId) -> impl Iterator<Item = FeatureId> + use<> {
        self.class(class).features.clone().map(FeatureId)
    }

    /// The features that share the text of this one, itself included.
    pub(crate) fn synonyms(&self, id: FeatureId) -> impl Iterator<Item = FeatureId> + use<> {
        let names = &self.declaration(id).names;
        let position = names.iter().position(|name| name.ident == self.feature(id).name).unwrap_or(0);
        (id.index() - position..id.index() - position + names.len()).map(FeatureId::new)
    }

    pub(crate) fn member(&self, id: MemberId) -> &Member {
        &self.members[id.index()]
    }

    pub(crate) fn field(&self, id: FieldId) -> &Field {
        &self.fields[id.index()]
    }

    pub(crate) fn field_ids(&self) -> impl Iterator<Item = FieldId> + use<> {
        (0..self.fields.len()).map(FieldId::new)
    }

    pub(crate) fn declaration(&self, id: FeatureId) -> &ast::Feature {
        let feature = self.feature(id);
        &self.class(feature.class).text.features[feature.declaration as usize]
    }

    pub(crate) fn routine(&self, id: FeatureId) -> Option<&ast::Routine> {
        match &self.declaration(id).value {
            ast::FeatureValue::Routine(routine) => Some(routine),
            _ => None,
        }
    }

    /// Whether a feature is a routine, and not an attribute or constant.
    pub(crate) fn is_routine(&self, id: FeatureId) -> bool {
        self.member(self.feature(id).member).field.is_none() && self.routine(id).is_some()
    }

    /// Whether a field holds a manifest string constant.
    pub(crate) fn is_constant(&self, field: FieldId) -> bool {
        matches!(self.field(field).kind, FieldKind::Once(feature) if self.routine(feature).is_none())
    }

    /// Whether it is a routine with `do`.
    pub(crate) fn has_plain_body(&self, id: FeatureId) -> bool {
        self.routine(id).is_some_and(|routine| matches!(routine.body, ast::Body::Do(_)))
    }

    pub(crate) fn is_query(&self, id: FeatureId) -> bool {
        self.declaration(id).result.is_some()
    }

    /// The query of a type that has a name, AutoProof's ghost features among them.
    pub(crate) fn query(&self, ty: &Type, name: Name) -> Option<&Member> {
        self.member_or_ghost(self.class_of(ty)?, name).filter(|member| self.is_query(member.feature))
    }

    /// The fact of this kind that is known of a member of `class`.
    pub(crate) fn known_fact(
        &self,
        kind: known::Kind,
        class: ClassId,
        member: &Member,
    ) -> Option<&'static known::Fact> {
        let is_ancestor = |name: &String| self.basic_class(name).is_some_and(|ancestor| self.inherits(class, ancestor));
        known::facts(kind).find(|fact| fact.is_about(member.name.as_str()) && fact.classes.iter().any(is_ancestor))
    }

    pub(crate) fn is_declared(&self, kind: known::Kind, class: ClassId, member: &Member) -> bool {
        self.known_fact(kind, class, member).is_some()
    }

    pub(crate) fn role_of(&self, feature: FeatureId) -> Role {
        self.class(self.feature(feature).class).role
    }

    /// The features as all the classes have them. Heirs that adapt nothing add none.
    pub(crate) fn members(&self) -> &[Member] {
        &self.members
    }

    /// Whether a class is embedded, or is of the library that stands in for the embedded kernel.
    pub(crate) fn is_of_kernel(&self, class: ClassId) -> bool {
        let (class_data, special) = (self.class(class), self.known.special.map(|special| self.class(special)));
        class_data.role == Role::Kernel
            || special.is_some_and(|special| special.role == Role::Library && special.scope == class_data.scope)
    }

    pub(crate) fn is_redeclared(&self, seed: Seed) -> bool {
        self.redeclared.contains(&seed)
    }

    /// Whether reading the attribute with this seed can be more than a load of its field.
    pub(crate) fn is_irregular(&self, seed: Seed) -> bool {
        self.irregular.contains(&seed)
    }

    /// Whether any class can have an attribute that is an expanded object.
    pub(crate) fn has_expanded_attributes(&self) -> bool {
        self.has_expanded_attributes
    }

    /// A digest of the little that the system takes from within routines.
    pub(crate) fn shape(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        self.classes.iter().for_each(|class| (class.name, class.file).hash(&mut hasher));
        self.fields
            .iter()
            .for_each(|field| (field.name, field.owner, field.is_scalar, field.is_weak).hash(&mut hasher));
        self.features.iter().for_each(|feature| (feature.member, feature.memo).hash(&mut hasher));
        (self.expanded.sorted_actuals(), self.unseen_versions.values().map(Vec::len).sum::<usize>()).hash(&mut hasher);
        hasher.finish()
    }

    pub(crate) fn place(&self, class: ClassId, span: Span) -> Place {
        Place { file: self.class(class).file, span }
    }

    pub(crate) fn feature_place(&self, id: FeatureId) -> Place {
        let feature = self.feature(id);
        self.place(feature.class, feature.name.span)
    }

    /// The feature whose text holds a place.
    pub(crate) fn feature_at(&self, place: Place) -> Option<FeatureId> {
        let in_file = self.class_ids().filter(|&class| self.class(class).file == place.file);
        let holds =
            |&feature: &FeatureId| self.declaration(feature).span.range().contains(&(place.span.start as usize));
        in_file.flat_map(|class| self.features_of(class)).find(holds)
    }

    /// `CLASS.feature`, by the class that holds the text.
    pub(crate) fn qualified_name(&self, id: FeatureId) -> String {
        let feature = self.feature(id);
        format!("{}.{}", self.class(feature.class).name, feature.name.name)
    }
}
