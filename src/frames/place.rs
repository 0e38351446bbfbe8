//! From the names in a clause to the objects and locations that they denote.

use super::location::Symbol;
use super::model::Holder;
use super::pattern::{Atom, Pattern, anything};
use super::{Frames, Meaning, Scope};
use crate::base::{Map, Name};
use crate::effects::{Root, Step};
use crate::syntax::notation::Part;
use crate::system::{ClassId, FieldId, FieldKind, Member, Seed, Type};

/// A name that denotes nothing, and the type in which it was looked for.
pub(super) struct Unknown {
    pub name: Name,
    pub holder: Type,
}

impl Scope<'_> {
    pub(super) fn holder(&self, root: Root) -> Holder {
        Holder { root, steps: Vec::new(), ty: self.root_type(root) }
    }

    pub(super) fn argument(&self, name: Name) -> Option<Holder> {
        Some(self.holder(Root::Argument(self.arguments.iter().rposition(|(own, _)| *own == name)?)))
    }

    pub(super) fn follow(&self, holder: &Holder, step: Step) -> Holder {
        let ty = self.step_type(&holder.ty, &step);
        Holder { root: holder.root, steps: holder.steps.iter().cloned().chain([step]).collect(), ty }
    }
}

impl<'a> Frames<'a> {
    pub(super) fn query(&self, ty: &Type, name: Name) -> Option<&'a Member> {
        let system = self.system;
        system.member_or_ghost(system.class_of(ty)?, name).filter(|member| system.is_query(member.feature))
    }

    /// Whether a type may have features that cannot be seen.
    pub(super) fn is_unseen(&self, ty: &Type) -> bool {
        self.system.class_of(ty).is_none_or(|class| self.system.class(class).unknown_ancestor.is_some())
    }

    /// A query that a clause of `own` names, as the heir `scope` has it, with its name there.
    pub(super) fn inherited_query(&self, own: &Scope, scope: &Scope, holder: &Holder, seed: Seed) -> (String, Meaning) {
        let redeclared =
            holder.steps.iter().fold(scope.holder(holder.root), |holder, step| scope.follow(&holder, step.clone()));
        let version = |holder: &Holder| self.version(self.system.class_of(&holder.ty)?, seed);
        let (scope, holder) = if version(&redeclared).is_some() { (scope, &redeclared) } else { (own, holder) };
        let subject = version(holder).map(|query| self.subject(scope, holder, query, false).text);
        (subject.unwrap_or_default(), Meaning::Query(holder.clone(), seed))
    }

    /// Whether a member is a creation procedure of `class`.
    pub(crate) fn is_creator(&self, class: ClassId, member: &Member) -> bool {
        let system = self.system;
        let default = system.known.any.and_then(|any| system.member_named(any, Name::new("default_create")));
        let creates =
            |class, name| system.class(class).text.creators.iter().flatten().any(|creator| creator.name == name);
        let origin = system.feature(member.feature);
        default.is_some_and(|default| member.seeds.contains(&default.seed()))
            || creates(class, member.name)
            || creates(origin.class, origin.name.name)
    }

    /// The pattern of a quoted location.
    pub(super) fn quoted(&self, scope: &Scope, parts: &[Part]) -> Result<Pattern<Symbol>, Unknown> {
        let argument = if let [Part::Name(name), _, ..] = parts { scope.argument(*name) } else { None };
        let root = |root| vec![Atom::OneOf(vec![Symbol::Root(root)])];
        let (mut pattern, mut ty, rest) = match (parts, argument) {
            (_, Some(argument)) => (root(argument.root), argument.ty, &parts[1..]),
            ([Part::Class(_), Part::Deep], _) => (root(Root::Onces), Type::Any, &parts[1..]),
            ([Part::Class(class), Part::Name(name), rest @ ..], _) => {
                let system = self.system;
                let named = system
                    .class_named(scope.class, *class)
                    .or_else(|| system.class_ids().find(|&id| system.class(id).name == *class));
                let member = named.and_then(|class| system.member_named(class, *name));
                let memo = member.and_then(|member| system.feature(member.feature).memo);
                let memo = memo.ok_or(Unknown { name: *name, holder: Type::of(named, vec![]) })?;
                let pattern = [root(Root::Onces), vec![Atom::OneOf(vec![Symbol::Field(memo)])]].concat();
                (pattern, scope.step_type(&Type::Any, &Step::Field(memo)), rest)
            }
            _ => (root(Root::Current), scope.current.clone(), parts),
        };
        pattern.extend(self.quoted_path(scope, rest, &mut ty)?);
        Ok(pattern)
    }

    fn quoted_path(&self, scope: &Scope, parts: &[Part], ty: &mut Type) -> Result<Pattern<Symbol>, Unknown> {
        let mut pattern = Vec::new();
        for part in parts {
            let fields = match part {
                Part::Deep | Part::Class(_) => {
                    pattern.extend([anything(), Atom::Any]);
                    continue;
                }
                Part::Star(choices) => {
                    let (start, mut paths) = (ty.clone(), Vec::new());
                    for choice in choices {
                        let mut end = start.clone();
                        // After the first round, a choice starts where any other one ended.
                        paths.push(self.quoted_path(scope, choice, &mut end).or_else(|_| {
                            end = Type::Any;
                            self.quoted_path(scope, choice, &mut end)
                        })?);
                        if self.system.class_of(&end) != self.system.class_of(&start) {
                            *ty = Type::Any;
                        }
                    }
                    pattern.push(Atom::Star(paths));
                    continue;
                }
                Part::Items => {
                    std::iter::once(FieldId::ITEMS).chain((0..FieldId::POSITIONS).map(FieldId::tuple_item)).collect()
                }
                Part::Name(name) => self.fields_named(scope, ty, *name),
            };
            let unknown = |name| Unknown { name, holder: ty.clone() };
            let next = match (&fields[..], part) {
                // Nothing is known of an unknown class's fields, so any name will do.
                ([], _) if matches!(ty, Type::Unknown(_)) => ty.clone(),
                ([], Part::Name(name)) => return Err(unknown(*name)),
                ([only], _) | ([only, ..], Part::Items) => scope.step_type(ty, &Step::Field(*only)),
                _ => Type::Any,
            };
            *ty = next;
            pattern.push(Atom::OneOf(fields.into_iter().map(Symbol::Field).collect()));
        }
        Ok(pattern)
    }

    /// The fields that an object of type `ty`, or of a descendant, has under `name`.
    fn fields_named(&self, scope: &Scope, ty: &Type, name: Name) -> Vec<FieldId> {
        let system = self.system;
        let by_name = self.fields_by_name.get_or_init(|| {
            let mut by_name: Map<Name, Vec<FieldId>> = Map::default();
            let named = system.field_ids().filter(|&field| !matches!(system.field(field).kind, FieldKind::Once(_)));
            named.for_each(|field| by_name.entry(system.field(field).name).or_default().push(field));
            by_name
        });
        let class = system.class_of(ty);
        let may_have = |field: &FieldId| {
            let is_possible =
                class.zip(system.field(*field).owner).is_none_or(|(class, owner)| system.overlap(class, owner));
            is_possible && scope.field_name(ty, *field) == name
        };
        let mut fields: Vec<FieldId> = by_name.get(&name).into_iter().flatten().copied().filter(may_have).collect();
        if let Some(class) = class.filter(|&class| Some(class) != system.known.any) {
            let seed = system.member_named(class, name).map(Member::seed);
            let in_heir = |&heir: &_| match seed {
                Some(seed) => system.version(heir, seed),
                None => system.member_named(heir, name),
            };
            let members = system.descendants(class, true).iter().filter_map(in_heir);
            fields.extend(members.filter_map(|member| {
                let per_object = system.feature(member.feature).memo.filter(|&memo| system.field(memo).owner.is_some());
                member.field.or(per_object)
            }));
        }
        fields.sort();
        fields.dedup();
        fields
    }

    /// The query or argument whose name is nearest to an unknown one.
    pub(super) fn suggestion(&self, scope: &Scope, unknown: &Unknown) -> Option<Name> {
        let system = self.system;
        let members = system.class_of(&unknown.holder).map(|class| system.members_of(class)).unwrap_or_default();
        let queries = members.into_iter().filter(|member| system.is_query(member.feature)).map(|member| member.name);
        let names = queries.chain(scope.arguments.iter().map(|(name, _)| *name));
        nearest(unknown.name, names)
    }
}

pub(super) fn nearest(name: Name, candidates: impl Iterator<Item = Name>) -> Option<Name> {
    let distances = candidates.map(|other| (strsim::damerau_levenshtein(other.as_str(), name.as_str()), other));
    distances
        .min()
        .filter(|(distance, _)| (1..=name.as_str().len().div_ceil(2)).contains(distance))
        .map(|(_, name)| name)
}
