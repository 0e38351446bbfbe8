//! The concrete fields that a printed location denotes.

use super::heap::{Heap, Object, Value};
use super::machine::Machine;
use crate::base::{Name, Set};
use crate::syntax::notation::Part;
use crate::system::{FieldId, System, Type};

/// What a container reaches: the objects that `.*` speaks of, and those that `[]` leads to.
#[derive(Default)]
struct Contents {
    state: Set<usize>,
    items: Vec<usize>,
}

/// The state in which paths are evaluated.
pub(super) struct EntryState<'e, 'a> {
    pub heap: &'e Heap<'a>,
    pub current: usize,
    pub arguments: Vec<(Name, Value)>,
    /// The finished run, for the once functions that it was the first to call.
    pub run: &'e Machine<'a>,
}

impl<'a> EntryState<'_, 'a> {
    fn system(&self) -> &'a System {
        self.run.system
    }

    fn object(&self, id: usize) -> Option<&Object<'a>> {
        let made = || self.run.made_by_onces.iter().find(|(once, _)| *once == id).map(|(_, object)| object);
        self.heap.objects.get(id).or_else(made)
    }

    /// Those of `changes` that `location` denotes.
    pub(super) fn denoted(&self, location: &[Part], changes: &[(usize, FieldId)]) -> Vec<(usize, FieldId)> {
        let (start, path) = self.root(location);
        let Some((last, path)) = path.split_last() else { return Vec::new() };
        let mut holders = self.follow(start, path, None);
        match last {
            Part::Deep => holders = self.reachable(holders),
            Part::State => holders = holders.into_iter().flat_map(|id| self.contents(id).state).collect(),
            _ => {}
        }
        let is_any = matches!(last, Part::Deep | Part::State);
        let is_denoted = |&(object, field): &(usize, FieldId)| {
            // To write an expanded attribute is to write its fields.
            let holds = |&holder: &usize| {
                self.heap.expanded(self.system(), Value::Object(object)).is_some()
                    && match last {
                        Part::State => self.object(holder).is_some_and(|holder| {
                            holder.fields.iter().any(|(_, value)| *value == Value::Object(object))
                        }),
                        _ => self.step(holder, last, None).contains(&object),
                    }
            };
            (holders.contains(&object) && (is_any || self.fields(object, last, None).contains(&field)))
                || holders.iter().any(holds)
        };
        changes.iter().copied().filter(is_denoted).collect()
    }

    /// A shortest entry path to a field, for reports.
    pub(super) fn path(&self, object: usize, field: FieldId) -> String {
        let system = self.system();
        let onces = self
            .run
            .heap
            .onces
            .iter()
            .map(|(&once, value)| (value, format!("{{{}.", system.qualified_name(once).replace('.', "}."))));
        let roots = self.arguments.iter().map(|(name, value)| (value, format!("{name}."))).chain(onces);
        let mut paths = vec![(self.current, String::new())];
        paths.extend(roots.filter_map(|(value, path)| Some((value.object()?, path))));
        let mut next = 0;
        while let Some((id, path)) = paths.get(next).cloned() {
            next += 1;
            if id == object {
                return format!("{path}{}", system.field(field).name).replace(".[]", "[]");
            }
            let Some(holder) = self.object(id) else { continue };
            for (field, value) in holder.fields.iter().copied().chain(holder.items.iter().map(|&v| (FieldId::ITEMS, v)))
            {
                let new = value.object().filter(|&new| paths.iter().all(|(known, _)| *known != new));
                paths.extend(new.map(|new| (new, format!("{path}{}.", system.field(field).name))));
            }
        }
        format!("(unreachable).{}", system.field(field).name)
    }

    fn root<'p>(&self, location: &'p [Part]) -> (Set<usize>, &'p [Part]) {
        let (system, onces) = (self.system(), self.run.heap.onces.iter());
        match location {
            [Part::Class(_), Part::Deep] => (onces.filter_map(|(_, value)| value.object()).collect(), &location[1..]),
            [Part::Class(class), Part::Name(name), rest @ ..] => {
                let named = onces.filter(|(once, _)| system.qualified_name(**once) == format!("{class}.{name}"));
                (named.filter_map(|(_, value)| value.object()).collect(), rest)
            }
            _ => match self.arguments.iter().find(|(name, _)| location[0] == Part::Name(*name)) {
                Some((_, value)) => (value.object().into_iter().collect(), &location[1..]),
                None => ([self.current].into_iter().collect(), location),
            },
        }
    }

    /// `origin` is the object at which the group that this path is a choice of starts.
    fn follow(&self, from: Set<usize>, path: &[Part], origin: Option<usize>) -> Set<usize> {
        let only = |id| Set::from_iter([id]);
        let group = |choices: &[Vec<Part>], start| {
            self.closure(only(start), |id| {
                choices.iter().flat_map(|choice| self.follow(only(id), choice, Some(start))).collect()
            })
        };
        path.iter().fold(from, |from, part| match part {
            Part::Star(choices) => from.into_iter().flat_map(|start| group(choices, start)).collect(),
            _ => from.into_iter().flat_map(|id| self.step(id, part, origin)).collect(),
        })
    }

    fn closure(&self, mut reached: Set<usize>, next: impl Fn(usize) -> Vec<usize>) -> Set<usize> {
        let mut pending: Vec<usize> = reached.iter().copied().collect();
        while let Some(id) = pending.pop() {
            pending.extend(next(id).into_iter().filter(|&next| reached.insert(next)));
        }
        reached
    }

    pub(super) fn reachable(&self, from: Set<usize>) -> Set<usize> {
        self.closure(from, |id| self.object(id).into_iter().flat_map(Object::references).collect())
    }

    /// Follows the references from a container, each with its declared type in the container's own formals.
    fn contents(&self, container: usize) -> Contents {
        let (system, mut contents) = (self.system(), Contents::default());
        let (mut pending, mut seen) = (vec![(container, None)], Set::default());
        while let Some((id, ty)) = pending.pop() {
            let Some(object) = self.object(id).filter(|_| seen.insert((id, ty.clone()))) else { continue };
            contents.state.insert(id);
            let slots = object.items.iter().map(|&item| (FieldId::ITEMS, item));
            for (field, value) in object.fields.iter().copied().chain(slots) {
                let Some(next) = value.object() else { continue };
                let holder = match (&ty, system.field(field).owner) {
                    (None, None) => Some(Type::of(system.known.special, vec![Type::Formal(0)])),
                    (None, Some(owner)) => Some(system.own_type(owner)),
                    (Some(ty), Some(owner)) => system.seen_as(ty, owner),
                    (Some(ty), None) => Some(ty.clone()),
                };
                match holder.and_then(|holder| system.field_type(&holder, field)) {
                    Some(Type::Formal(_)) => contents.items.push(next),
                    Some(ty) if ty.has_formal() => pending.push((next, Some(ty))),
                    _ => contents.state.extend(self.reachable([next].into_iter().collect())),
                }
            }
        }
        contents
    }

    fn step(&self, id: usize, part: &Part, origin: Option<usize>) -> Vec<usize> {
        let Some(object) = self.object(id) else { return Vec::new() };
        match part {
            Part::Items => self.contents(id).items,
            _ => self.fields(id, part, origin).into_iter().filter_map(|field| object.get(field).object()).collect(),
        }
    }

    /// A name may be that of any ancestor, since the text does not give the static type of the prefix.
    /// A group has the names of its origin at every step, and one that starts at Current has them after it too.
    fn fields(&self, id: usize, part: &Part, origin: Option<usize>) -> Vec<FieldId> {
        let (system, Some(object)) = (self.system(), self.object(id)) else { return Vec::new() };
        match part {
            Part::Items => vec![FieldId::ITEMS],
            Part::Name(name) if *name == "count" && Some(object.class) == system.known.special => vec![FieldId::COUNT],
            Part::Name(name) => {
                let namers = [object].into_iter().chain(origin.and_then(|origin| self.object(origin)));
                let classes = namers.flat_map(|namer| system.ancestors(namer.class));
                let classes = classes.chain([self.heap.objects[self.current].class]);
                let named = classes.filter_map(|class| system.member_named(class, *name));
                let versions = named.filter_map(|member| system.version(object.class, member.seed()));
                versions.filter_map(|version| version.field.or(system.feature(version.feature).memo)).collect()
            }
            _ => Vec::new(),
        }
    }
}
