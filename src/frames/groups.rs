//! What an item that names a group allows.

use crate::frames::Resolver;
use std::sync::atomic::Ordering;
use std::sync::{Arc, OnceLock};

use super::grants::{Grants, Onces};
use super::place::nearest;
use super::{Basis, Clause, Declared, Dialect, Frames, Item, Meaning, Scope, WrittenItem};
use crate::base::{Name, Order, Place, cached};
use crate::notes::{self, GroupNote, Hop, Instance, Member, Owner, Reference, Resolved, Site, Spelling};
use crate::syntax::ast;
use crate::system::{ClassId, FeatureId, Type};

/// The members of a group, with those of the groups that it holds. Each has its place in a class's note.
#[derive(Debug)]
pub(crate) struct Group {
    /// Those that the owner's static class has come first.
    pub members: Vec<Item>,
    static_count: usize,
    grants: OnceLock<Grants>,
}

impl Group {
    /// Without what only heirs add.
    pub(crate) fn own_members(&self) -> &[Item] {
        &self.members[..self.static_count]
    }

    pub(super) fn grants(&self, frames: &Frames) -> &Grants {
        self.grants.get_or_init(|| Grants::new(frames.system, self.members.iter()))
    }
}

impl<'a> Frames<'a> {
    /// A parent that has the group too, and a part of its state that an item of an heir's note adds to it.
    pub(crate) fn widened_group(&self, group: GroupNote, value: &ast::NoteValue) -> Option<(ClassId, String)> {
        let (system, notes) = (self.system, self.notes());
        let parents = system.class(group.class).parents.iter().map(|parent| parent.class);
        parents.filter(|&parent| notes.group_of(parent, group.name).next().is_some()).find_map(|parent| {
            let theirs = self.resolver.frame_of_item(Scope::of_class(system, parent), &format!("@{}", group.name));
            let item = self.resolver.group_item(group, value);
            let is_theirs = |item: &notes::Item| notes.is_state_of(parent, item.path().1);
            let added: Vec<Item> = match notes.in_group(group.class, value) {
                Resolved::Item(resolved) => is_theirs(&resolved).then_some(item).into_iter().collect(),
                Resolved::Group(reference) => {
                    let scope = Scope::of_class(system, group.class);
                    let members = notes.members(&reference, Instance::Direct(group.class)).list;
                    members
                        .iter()
                        .filter(|listed| is_theirs(&listed.item))
                        .map(|listed| self.resolver.member(&scope, listed))
                        .collect()
                }
                Resolved::UnknownGroup(..) => Vec::new(),
            };
            Some((parent, added.into_iter().find(|item| self.widens(&theirs, item))?.subject))
        })
    }
}

impl<'a> Resolver<'a> {
    /// A group that a text of `own` names, as the heir `scope` has it.
    pub(super) fn group(&self, own_scope: &Scope, scope: &Scope, reference: &Reference, text: &str) -> Meaning {
        // Hundreds of classes may name one group of once results, and they all share its members.
        let (key, scope) = match (&reference.owner, &reference.classes[..]) {
            (Owner::Current, _) => {
                ((Site { class: scope.class, feature: None }, Name::new(&format!("@{}", reference.name))), scope)
            }
            (Owner::Class, &[class]) => {
                ((Site { class, feature: None }, Name::new(&format!("{{}}.@{}", reference.name))), own_scope)
            }
            _ => ((self.notes.site(own_scope.class, own_scope.feature, text), Name::new(text)), own_scope),
        };
        cached(&self.items, key, || {
            let is_deferred = self.system.is_deferred(scope.class);
            let current = if is_deferred { Instance::OrOfHeir(scope.class) } else { Instance::Direct(scope.class) };
            let mut members = self.notes.members(reference, current).list;
            members.order_by_key(|member| member.is_added);
            Meaning::Group(Arc::new(Group {
                static_count: members.partition_point(|member| !member.is_added),
                members: members.iter().map(|member| self.member(scope, member)).collect(),
                grants: OnceLock::new(),
            }))
        })
    }

    fn member(&self, scope: &Scope, member: &Member) -> Item {
        let Member { item, prefix, value, class, .. } = member;
        let place = self.system.place(*class, value.span);
        let text = if value.is_string { value.text.to_string() } else { value.text.replace("__", ".") };
        let meaning = match &**item {
            notes::Item::Query(start, hops) => match (self.named_query(scope, *start, hops), hops.split_last()) {
                (Some((holder, seed)), _) if !member.is_added => {
                    let (subject, meaning) = self.inherited_query(scope, scope, &holder, seed);
                    return Item { subject, place, meaning };
                }
                (_, Some((last, _))) if last.stored(self.system).is_some() => self.locations(*class, *start, hops),
                (Some((holder, seed)), Some((Hop::Name { query: Some((ty, _)), .. }, _))) => {
                    Meaning::Query(super::model::Holder { ty: ty.clone(), ..holder }, seed)
                }
                // A function of objects that have no one path, such as items, may read anything below them.
                (_, way) => {
                    let below = [way.map_or(&[][..], |way| way.1), &[Hop::Deep]].concat();
                    self.locations(*class, *start, &below).in_doubt()
                }
            },
            notes::Item::Locations(start, hops) if prefix.is_empty() && value.is_string => {
                let key = (Site { class: *class, feature: None }, Name::new(&text));
                let meaning = cached(&self.items, key, || self.locations(*class, *start, hops));
                self.in_heir(meaning, [*class, scope.class], *start, hops)
            }
            notes::Item::Locations(start, hops) => self.locations(*class, *start, hops),
            notes::Item::Unknown(name, ..) => Meaning::Unknown { name: *name, suggestion: None },
            notes::Item::Malformed(reason) => Meaning::Malformed(reason.clone()),
        };
        Item { subject: format!("{prefix}{text}"), place, meaning }
    }

    /// An item that allows all below each of these once results, and is no text to show. A planned clause may have
    /// hundreds, and is read for each heir in each round.
    pub(crate) fn bundle(&self, class: ClassId, onces: &Onces, place: Place) -> WrittenItem {
        let (text, meaning) = cached(&self.bundles, onces.clone(), || {
            let grants = Grants::of_onces(onces.clone()).into();
            let text = Name::new(&format!("{{}}{}.**", self.bundled.fetch_add(1, Ordering::Relaxed)));
            (text, Meaning::Group(Group { members: Vec::new(), static_count: 0, grants }.into()))
        });
        self.items.insert((Site { class, feature: None }, text), meaning);
        WrittenItem { text, is_quoted: true, place }
    }

    /// A group that `holder` lacks, with the nearest that it has.
    pub(super) fn unknown_group(&self, name: Name, holder: &Type) -> Meaning {
        let (class, notes) = (self.system.class_of(holder), self.notes.group_notes().iter());
        let groups = notes.filter(|note| class.is_some_and(|class| self.system.inherits(class, note.class)));
        Meaning::Unknown { name, suggestion: nearest(name, groups.map(|group| Name::new(&format!("@{}", group.name)))) }
    }

    /// An item of a group's note, in the class of that note.
    pub(crate) fn group_item(&self, group: GroupNote, value: &ast::NoteValue) -> Item {
        let scope = Scope::of_class(self.system, group.class);
        self.read_item(&scope, &scope, WrittenItem::of(value, self.system.place(group.class, value.span)))
    }

    /// The frame that one quoted item would give a routine.
    pub(crate) fn frame_of_item(&self, scope: Scope<'a>, text: &str) -> Declared<'a> {
        let place = self.system.place(scope.class, self.system.class(scope.class).text.name.span);
        let items = vec![self.read_item(&scope, &scope, WrittenItem { text: Name::new(text), is_quoted: true, place })];
        let clause = Clause { feature: scope.feature.unwrap_or(FeatureId(0)), place, items };
        Declared::new(scope, Dialect::Note, Basis::Clause, vec![clause])
    }

    /// The static classes of the objects that a path denotes. It is empty for Current, and otherwise ends in a dot.
    pub(crate) fn classes_at(&self, scope: &Scope, path: &str) -> Vec<ClassId> {
        if path.is_empty() {
            return vec![scope.class];
        }
        let site = Site { class: scope.class, feature: scope.feature };
        let Resolved::Item(item) = self.notes.entry(site, &format!("{path}*"), Spelling::Quoted) else {
            return Vec::new();
        };
        let Some(Hop::State(classes)) = item.path().1.last() else { return Vec::new() };
        classes.iter().flatten().copied().collect()
    }
}
