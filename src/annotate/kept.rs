//! The groups that an earlier run made, and how they follow the clauses that name them.
//!
//! Such a group is an abbreviation. It gains an item only if every clause that names it needs that item.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use fixedbitset::FixedBitSet;

use super::atoms::Atoms;
use super::sharing::{Group, Part, atoms_of};
use super::{Job, group_note};
use crate::base::{Map, Name, Order, Place, Set};
use crate::frames::{Frames, WrittenItem};
use crate::notes::{GroupNote, Owner, Resolved, Site, Spelling};
use crate::system::ClassId;

/// The kept groups, each after those that it holds.
pub(super) struct Kept<'a> {
    frames: &'a Frames<'a>,
    pub notes: Vec<GroupNote<'a>>,
    pub groups: Vec<Group>,
    positions: Map<(ClassId, Name), usize>,
    /// Those that must stay as they are, since something that this run does not edit names them.
    pub frozen: FixedBitSet,
    /// Those whose notes are to be edited.
    pub changed: FixedBitSet,
    /// The atom of each member.
    pub atoms: Map<Place, usize>,
}

/// A clause that names kept groups.
pub(super) struct User {
    pub groups: Vec<usize>,
    /// What it has beside them, and what of that is new.
    pub atoms: FixedBitSet,
    pub added: FixedBitSet,
    /// The members that it is to do without.
    pub stale: BTreeSet<usize>,
}

impl User {
    /// Whether a group that it names has an atom, which it needs.
    fn holds(&self, groups: &[Group], atom: &usize) -> bool {
        !self.stale.contains(atom) && self.groups.iter().any(|&group| groups[group].atoms.binary_search(atom).is_ok())
    }
}

impl<'a> Kept<'a> {
    pub(super) fn new(job: &Job<'a>, atoms: &mut Atoms) -> Self {
        let frames = job.frames;
        let (notes, groups, positions, frozen, changed, members) = Default::default();
        let mut this = Self { frames, notes, groups, positions, frozen, changed, atoms: members };
        let mut pending: Vec<GroupNote> =
            frames.notes().group_notes().iter().copied().filter(|&note| group_note::is_kept(frames, note)).collect();
        // One that holds a group of another kind, or is on a cycle, never gets its turn, and is left as it is.
        loop {
            let before = pending.len();
            pending.retain(|&note| this.read(note, atoms).is_none());
            if pending.len() == before {
                break;
            }
        }
        for note in frames.notes().group_notes() {
            let (site, place) =
                (Site { class: note.class, feature: None }, |span| frames.system.place(note.class, span));
            match this.positions.get(&(note.class, note.name)) {
                Some(_) if job.may_edit_class(note.class) => {}
                Some(&at) => this.frozen.grow_and_insert(at),
                None => {
                    note.values().for_each(|value| this.freeze_named(site, &WrittenItem::of(value, place(value.span))))
                }
            }
        }
        this
    }

    fn read(&mut self, note: GroupNote<'a>, atoms: &mut Atoms) -> Option<()> {
        let (system, site) = (self.frames.system, Site { class: note.class, feature: None });
        let mut parts = Vec::new();
        for value in note.values() {
            let item = WrittenItem::of(value, system.place(note.class, value.span));
            parts.push(match atoms.of(site, &item) {
                Some(atom) => Part::Atom(*self.atoms.entry(item.place).or_insert(atom)),
                None => Part::Group(self.abbreviation(site, &item)?),
            });
        }
        let all = atoms_of(&self.groups, &parts);
        let is_portable = all.iter().all(|&atom| atoms.list[atom].is_once);
        let (class, width) = (note.class, note.name.as_str().len());
        self.positions.insert((class, note.name), self.groups.len());
        self.groups.push(Group { class, parts, atoms: all, width, is_portable, origin: None });
        self.notes.push(note);
        Some(())
    }

    /// The kept groups that an item names, and whether it stands for just their members.
    fn named(&self, site: Site, item: &WrittenItem) -> Vec<(usize, bool)> {
        let notes = self.frames.notes();
        let entry =
            (item.is_quoted && item.text.contains('@')).then(|| notes.entry(site, &item.text, Spelling::Quoted));
        let Some(Resolved::Group(reference)) = entry else { return Vec::new() };
        let groups = reference.classes.iter().flat_map(|&class| notes.group_of(class, reference.name));
        let is_plain = |at: usize| match reference.owner {
            Owner::Current => true,
            Owner::Class => self.groups[at].is_portable,
            Owner::Path(_) => false,
        };
        groups.filter_map(|note| self.positions.get(&(note.class, note.name))).map(|&at| (at, is_plain(at))).collect()
    }

    /// The kept group whose members an item stands for.
    pub(super) fn abbreviation(&self, site: Site, item: &WrittenItem) -> Option<usize> {
        if let [(group, true)] = self.named(site, item)[..] { Some(group) } else { None }
    }

    pub(super) fn freeze_named(&mut self, site: Site, item: &WrittenItem) {
        self.named(site, item).into_iter().for_each(|(at, _)| self.frozen.grow_and_insert(at));
    }

    /// These groups and all that they hold.
    pub(super) fn closure(&self, groups: impl IntoIterator<Item = usize>) -> FixedBitSet {
        let (mut pending, mut found): (Vec<usize>, _) =
            (groups.into_iter().collect(), FixedBitSet::with_capacity(self.groups.len()));
        while let Some(next) = pending.pop() {
            if !found.put(next) {
                pending.extend(self.groups[next].parts.iter().filter_map(Part::group));
            }
        }
        found
    }

    /// Takes out the members that name nothing, or that no user needs. Adds what all users need, if that spares two an item.
    pub(super) fn follow(&mut self, users: &[User], unknown: &Set<usize>, atoms: &Atoms) {
        self.frozen = self.closure(self.frozen.ones());
        let mut by_group: Vec<Vec<usize>> = vec![Vec::new(); self.groups.len()];
        for (at, user) in users.iter().enumerate() {
            self.closure(user.groups.iter().copied()).ones().for_each(|group| by_group[group].push(at));
        }
        let mut free: Vec<usize> = (0..self.groups.len()).filter(|&at| !self.frozen.contains(at)).collect();
        for &at in &free {
            let is_stale =
                |atom| !by_group[at].is_empty() && by_group[at].iter().all(|&user| users[user].stale.contains(atom));
            let parts = self.groups[at].parts.iter().filter(|part| match part {
                Part::Atom(atom) => !unknown.contains(atom) && !is_stale(atom),
                Part::Group(inner) => !self.groups[*inner].parts.is_empty(),
            });
            let parts: Vec<Part> = parts.copied().collect();
            self.changed.extend((parts.len() < self.groups[at].parts.len()).then_some(at));
            self.groups[at].parts = parts;
        }
        self.refresh();
        free.retain(|&at| !self.groups[at].parts.is_empty());
        free.order_by_key(|&at| (Reverse(by_group[at].len()), at));
        let unheld = |user: &User| user.added.ones().filter(|atom| !user.holds(&self.groups, atom)).collect();
        let mut unserved: Vec<FixedBitSet> = users.iter().map(unheld).collect();
        for at in free {
            let has = |user: &User, atom: &usize| user.atoms.contains(*atom) || user.holds(&self.groups, atom);
            let is_due = |atom: &usize| {
                by_group[at].iter().all(|&user| has(&users[user], atom))
                    && by_group[at].iter().filter(|&&user| unserved[user].contains(*atom)).count() > 1
                    && (atoms.list[*atom].is_once || !self.groups[at].is_portable)
                    && atoms.is_valid_in(*atom, self.groups[at].class)
            };
            let wanted: BTreeSet<usize> = by_group[at].iter().flat_map(|&user| unserved[user].ones()).collect();
            for atom in wanted.into_iter().filter(is_due).collect::<Vec<_>>() {
                self.groups[at].parts.push(Part::Atom(atom));
                self.changed.grow_and_insert(at);
                for &user in &by_group[at] {
                    unserved[user].grow(atom + 1);
                    unserved[user].remove(atom);
                }
            }
        }
        self.refresh();
    }

    fn refresh(&mut self) {
        for at in 0..self.groups.len() {
            self.groups[at].atoms = atoms_of(&self.groups, &self.groups[at].parts);
        }
    }
}
