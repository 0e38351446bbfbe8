//! Shortens the planned `modify:` notes with groups, and plans the class notes that this takes.

use std::collections::{BTreeMap, BTreeSet};

use fixedbitset::FixedBitSet;
use rayon::prelude::*;

use super::atoms::Atoms;
use super::drafts::Drafts;
use super::kept::{Kept, User};
use super::note::spelt;
use super::sharing::{self, Distance, Group, List, MAX_LINES_ALONE, Part, atoms_of};
use super::{Edit, Job, group_note, lists};
use crate::audit::Auditor;
use crate::base::{Map, Name, Order, Set};
use crate::frames::{Dialect, Overlay, WrittenItem};
use crate::notes::Site;
use crate::system::{ClassId, FeatureId};

/// How many routines are tried for a group's name, before it gets a number.
const MAX_NAMESAKES: usize = 4;

#[derive(Default)]
pub(super) struct Grouped {
    /// The clauses in place of the planned ones, by the first of their synonyms.
    pub clauses: Overlay,
    pub edits: Vec<(ClassId, Edit)>,
    /// The routines that are given a kept group.
    pub users: Vec<FeatureId>,
    /// The routines that name a group which changes.
    pub affected: Vec<FeatureId>,
}

/// A clause that may be edited.
struct Row {
    feature: FeatureId,
    class: ClassId,
    /// Each planned item, and what it is if a group could hold it.
    items: Vec<(WrittenItem, Option<Part>)>,
    /// How many of them, at the start, are in the text.
    old: usize,
    /// The atoms of its whole once results, which are new.
    onces: Vec<usize>,
    distance: Distance,
}

struct Grouping<'a> {
    job: &'a Job<'a>,
    atoms: Atoms<'a>,
    kept: Kept<'a>,
    rows: Vec<Row>,
}

pub(super) fn plan(job: &Job, drafts: &Drafts) -> Grouped {
    let mut atoms = Atoms::new(job.frames);
    if job.options.rewrite {
        // Ties go by the atoms' numbers, which must not depend on the groups that are to be made anew.
        for (&feature, items) in drafts.overlay.iter().collect::<BTreeMap<_, _>>() {
            let site = Site { class: job.frames.system.feature(feature).class, feature: Some(feature) };
            for item in drafts.named(job.frames.system, feature, items) {
                atoms.of(site, item);
            }
        }
        drafts.with_onces().flat_map(|(_, onces)| onces.iter()).for_each(|once| _ = atoms.of_once(once));
    }
    let kept = Kept::new(job, &mut atoms);
    let mut this = Grouping { job, atoms, kept, rows: Vec::new() };
    this.read_rows(drafts);
    let users = this.users(drafts);
    let before: Vec<Vec<usize>> = this.kept.groups.iter().map(|group| group.atoms.clone()).collect();
    let unknown = job.unknown_members.iter().filter_map(|place| this.kept.atoms.get(place)).copied().collect();
    this.kept.follow(&users, &unknown, &this.atoms);
    let is_changed = |&group: &usize| this.kept.groups[group].atoms != before[group];
    let affected = this.rows.iter().zip(&users).filter(|(_, user)| user.groups.iter().any(is_changed));
    let affected = affected.map(|(row, _)| row.feature).collect();
    if job.options.rewrite {
        // They are made anew, as if they had never been there.
        let unused = this.unused(users.iter().flat_map(|user| user.groups.iter().copied()));
        unused.ones().for_each(|at| this.kept.groups[at].atoms.clear());
    }
    let lists: Vec<List> = (0..users.len()).map(|at| this.loosen(at, &users[at])).collect();
    let parts = sharing::share(job.frames.system, &this.atoms.list, &lists, &mut this.kept.groups);
    Grouped { affected, ..this.write(&lists, &parts) }
}

impl Grouping<'_> {
    fn read_rows(&mut self, drafts: &Drafts) {
        let (frames, system) = (self.job.frames, self.job.frames.system);
        let features = system.class_ids().flat_map(|class| system.features_of(class));
        for feature in features.filter(|&feature| system.synonyms(feature).next().is_none_or(|first| first == feature))
        {
            let Some((_, items)) = frames.written_note(feature, &drafts.overlay) else { continue };
            let (class, draft) = (system.feature(feature).class, drafts.get(system, feature));
            let (site, old) =
                (Site { class, feature: Some(feature) }, draft.map_or(items.len(), |draft| draft.kept.len()));
            if old == items.len() && items.iter().all(|item| !item.text.contains('@')) {
                continue;
            }
            let is_editable = draft.is_some() || lists::is_editable(self.job, feature);
            if !is_editable || frames.dialect(class) != Dialect::Note {
                items.iter().for_each(|item| self.kept.freeze_named(site, item));
                continue;
            }
            let mut read = |item: WrittenItem| {
                let is_valid = |&group: &usize| {
                    let Group { class: host, atoms, is_portable, .. } = &self.kept.groups[group];
                    *host == class || *is_portable || atoms.iter().all(|&atom| self.atoms.is_valid_in(atom, class))
                };
                let group = self.kept.abbreviation(site, &item).filter(is_valid).map(Part::Group);
                let part = group.or_else(|| self.atoms.of(site, &item).map(Part::Atom));
                part.is_none().then(|| self.kept.freeze_named(site, &item));
                (item, part)
            };
            let items = drafts.named(system, feature, &items).iter().cloned().map(&mut read).collect();
            let onces =
                draft.iter().flat_map(|draft| draft.onces.iter()).map(|once| self.atoms.of_once(once)).collect();
            let distance = draft.map(|draft| draft.versions.distance).unwrap_or_default();
            self.rows.push(Row { feature, class, items, old, onces, distance });
        }
    }

    /// One for each row.
    fn users(&self, drafts: &Drafts) -> Vec<User> {
        let (Job { frames, options, .. }, kept) = (self.job, &self.kept);
        let auditor = Auditor::new(frames, &self.job.bound, &drafts.overlay);
        let user = |row: &Row| {
            let atoms_of = |items: &[(_, Option<Part>)]| Vec::from_iter(items.iter().filter_map(|item| item.1?.atom()));
            let (old, new) = (atoms_of(&row.items[..row.old]), atoms_of(&row.items[row.old..]));
            let added: FixedBitSet = new.iter().chain(&row.onces).copied().filter(|atom| !old.contains(atom)).collect();
            let groups: Vec<usize> = row.items.iter().filter_map(|item| item.1?.group()).collect();
            let is_pruned = options.prune && options.item.is_none() && !groups.is_empty();
            let of_each = frames.system.synonyms(row.feature).filter(|_| is_pruned);
            let stale =
                of_each.map(|synonym| auditor.unnecessary_members(synonym)).reduce(|a, b| &a & &b).unwrap_or_default();
            let stale = stale.iter().filter_map(|place| kept.atoms.get(place)).copied().collect();
            User { groups, atoms: added.ones().chain(old).collect(), added, stale }
        };
        self.rows.par_iter().map(user).collect()
    }

    /// The groups that neither these nor any frozen one holds.
    fn unused(&self, named: impl Iterator<Item = usize>) -> FixedBitSet {
        let mut unused = self.kept.closure(named.chain(self.kept.frozen.ones()));
        unused.toggle_range(..);
        unused
    }

    /// Takes out of a row the items that may go into groups, and gives them.
    fn loosen(&mut self, at: usize, user: &User) -> List {
        let (row, groups) = (&mut self.rows[at], &self.kept.groups);
        let is_whole = |group: usize| {
            !groups[group].atoms.is_empty() && groups[group].atoms.iter().all(|atom| !user.stale.contains(atom))
        };
        let (whole, broken): (Vec<Part>, Vec<Part>) =
            user.groups.iter().map(|&group| Part::Group(group)).partition(|part| part.group().is_some_and(is_whole));
        let (held, mut loose) = (atoms_of(groups, &whole), Vec::from_iter(user.added.ones()));
        loose.extend(
            atoms_of(groups, &broken)
                .into_iter()
                .filter(|atom| !user.stale.contains(atom) && !user.atoms.contains(*atom)),
        );
        loose.retain(|atom| held.binary_search(atom).is_err());
        let mut position = 0..;
        row.items.retain(|(_, part)| match part {
            Some(Part::Atom(_)) => position.next() < Some(row.old),
            _ => position.next().is_some() && part.is_none_or(|part| !broken.contains(&part)),
        });
        let widths =
            |row: &Row| -> Vec<usize> { row.items.iter().map(|item| spelt(&item.0).chars().count()).collect() };
        let all = widths(row).into_iter().chain(loose.iter().map(|&atom| self.atoms.list[atom].width));
        // A clause that names a kept group was written by an earlier run, and is regrouped if it has outgrown its room.
        if !loose.is_empty() && !whole.is_empty() && sharing::lines(all) > MAX_LINES_ALONE {
            loose.extend(held.into_iter().chain(user.atoms.ones()));
            row.items.retain(|item| item.1.is_none());
        }
        let width = self.job.frames.system.feature(row.feature).name.name.as_str().len();
        List {
            class: row.class,
            atoms: FixedBitSet::from_iter(loose).ones().collect(),
            others: widths(row),
            width,
            distance: row.distance,
        }
    }

    /// `parts` are what `lists`, the loose items of the rows, have come to.
    fn write(mut self, lists: &[List], parts: &[Vec<Part>]) -> Grouped {
        let (frames, system, old) = (self.job.frames, self.job.frames.system, self.kept.notes.len());
        let named = self.rows.iter().flat_map(|row| &row.items).filter_map(|item| item.1).chain(parts.concat());
        let named: Vec<usize> = named.filter_map(|part| part.group()).collect();
        self.dissolve(&named);
        let mut unused = self.unused(named.into_iter());
        let is_tidied = self.job.options.prune || self.job.options.rewrite;
        (0..old).for_each(|at| unused.set(at, unused[at] && (is_tidied || self.kept.groups[at].parts.is_empty())));
        let names = self.names(lists, &unused);
        let spell = |class: ClassId, parts: &[Part]| {
            let text = |part: &Part| match *part {
                Part::Atom(atom) => self.atoms.texts[atom].clone(),
                Part::Group(at) if system.inherits(class, self.kept.groups[at].class) => format!("\"@{}\"", names[at]),
                Part::Group(at) => format!("\"{{{}}}.@{}\"", system.class(self.kept.groups[at].class).name, names[at]),
            };
            let mut texts: Vec<String> = parts.iter().map(text).collect();
            texts.order_by(|a, b| (super::drafts::rank(a), a).cmp(&(super::drafts::rank(b), b)));
            texts.dedup();
            texts
        };

        let mut grouped = Grouped::default();
        for (row, parts) in self.rows.iter().zip(parts) {
            let place = system.feature_place(row.feature);
            let mut items: Vec<WrittenItem> = row.items.iter().map(|item| item.0.clone()).collect();
            items.extend(spell(row.class, parts).iter().map(|text| WrittenItem::read(text, place)));
            let first_new = items.iter().take_while(|item| item.place != place).count();
            items[first_new..].order_by_key(|item| (super::drafts::rank(&spelt(item)), item.text));
            grouped.users.extend(parts.iter().any(|part| part.group().is_some()).then_some(row.feature));
            grouped.clauses.insert(row.feature, items);
        }
        let mut new: BTreeMap<ClassId, Vec<(String, Vec<String>)>> = BTreeMap::new();
        let mut gone: BTreeMap<(ClassId, Name), usize> =
            unused.ones().filter(|&at| at < old).map(|at| ((self.kept.notes[at].class, names[at]), at)).collect();
        for (at, Group { class, parts, .. }) in self.kept.groups.iter().enumerate().filter(|entry| !unused[entry.0]) {
            let items = spell(*class, parts);
            match if at < old { Some(at) } else { gone.remove(&(*class, names[at])) } {
                Some(note) if at < old && !self.kept.changed.contains(note) => {}
                Some(note) => {
                    let edits = group_note::restatement(frames, self.kept.notes[note], &items, self.job.options);
                    grouped.edits.extend(edits.into_iter().map(|edit| (*class, edit)));
                }
                None => new.entry(*class).or_default().push((names[at].to_string(), items)),
            }
        }
        let removals = gone.iter().map(|(&(class, _), &at)| (class, group_note::removal(frames, self.kept.notes[at])));
        grouped.edits.extend(removals);
        grouped.edits.extend(new.iter().map(|(&class, groups)| (class, group_note::insertion(frames, class, groups))));
        grouped
    }

    /// Puts its parts in place of each new group that just one other group holds, and no clause names.
    fn dissolve(&mut self, named: &[usize]) {
        let (live, old) = (self.kept.closure(named.iter().copied()), self.kept.notes.len());
        let (groups, mut uses) = (&mut self.kept.groups, Map::<usize, usize>::default());
        named.iter().for_each(|&group| *uses.entry(group).or_default() += 2);
        let inner = live.ones().flat_map(|at| &groups[at].parts).filter_map(Part::group);
        inner.for_each(|group| *uses.entry(group).or_default() += 1);
        for at in live.ones().filter(|&at| at >= old) {
            let spread = |part: &Part| match *part {
                Part::Group(inner) if inner >= old && uses[&inner] == 1 => groups[inner].parts.clone(),
                other => vec![other],
            };
            groups[at].parts = groups[at].parts.iter().flat_map(spread).collect();
        }
    }

    /// A new group is named after the routine that it was made for, or else after the next one of its class that needs
    /// it all. An heir would add to a group of the same name, so no related class may have one.
    fn names(&self, lists: &[List], unused: &FixedBitSet) -> Vec<Name> {
        let (system, Kept { notes, groups, .. }) = (self.job.frames.system, &self.kept);
        let gone: Set<_> = unused.ones().filter_map(|at| notes.get(at)).map(|note| (note.class, note.name)).collect();
        let mut taken: Map<Name, Vec<ClassId>> = Map::default();
        for note in self.job.frames.notes().group_notes().iter().filter(|note| !gone.contains(&(note.class, note.name)))
        {
            taken.entry(note.name).or_default().push(note.class);
        }
        let mut by_class: Map<ClassId, BTreeSet<(usize, usize)>> = Map::default();
        for (at, list) in lists.iter().enumerate() {
            by_class.entry(list.class).or_default().insert((list.atoms.len(), at));
        }
        let mut names: Vec<Name> = notes.iter().map(|note| note.name).collect();
        names.resize(groups.len(), Name::default());
        // The outer groups come later, and are more like their routines.
        for (at, group) in groups.iter().enumerate().rev().filter(|entry| !unused[entry.0]) {
            let Some(origin) = group.origin else { continue };
            let needs_all =
                |list: &usize| group.atoms.iter().all(|atom| lists[*list].atoms.binary_search(atom).is_ok());
            let others = by_class[&group.class].iter().map(|entry| entry.1).filter(needs_all).take(MAX_NAMESAKES);
            let suffix = if group.is_portable { "_onces" } else { "" };
            let name = |list: usize| format!("{}{suffix}", system.feature(self.rows[list].feature).name.name);
            let is_plain = |name: &String| name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
            let stem = Some(name(origin)).filter(is_plain).unwrap_or_else(|| format!("operator{suffix}"));
            let numbered = (2..).map(|number: usize| format!("{stem}_{number}"));
            let mut candidates = [stem.clone()].into_iter().chain(others.map(name).filter(is_plain)).chain(numbered);
            let is_free =
                |name: &Name| taken.get(name).into_iter().flatten().all(|&owner| !system.overlap(owner, group.class));
            names[at] =
                candidates.find_map(|candidate| Some(Name::lower(&candidate)).filter(is_free)).unwrap_or_default();
            taken.entry(names[at]).or_default().push(group.class);
        }
        names
    }
}
