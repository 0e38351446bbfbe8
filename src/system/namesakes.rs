//! Which of several classes of one name a text means: the nearest, by ECF and then by folder.

use std::cmp::Reverse;
use std::path::PathBuf;

use petgraph::unionfind::UnionFind;

use super::names::{MAPPINGS, is_of_language, precedence};
use super::unknown::named_classes;
use super::{Class, ClassId, System};
use crate::base::{FileId, Map, Name, Problem, ProblemKind, Set};
use crate::project::{Input, Project, Role, ScopeId};

/// Where a class stands.
struct Home {
    name: Name,
    scope: ScopeId,
    role: Role,
    /// The least is the best, whoever asks.
    rank: (bool, (bool, Role)),
    path: PathBuf,
}

impl Home {
    /// How many names the two paths start with alike.
    fn shared(&self, other: &Self) -> usize {
        self.path.iter().zip(&other.path).take_while(|(component, other)| component == other).count()
    }

    /// Whether the other is in a subfolder of this one's folder.
    fn is_above(&self, other: &Self) -> bool {
        self.path.parent().is_some_and(|folder| other.path.starts_with(folder))
            && self.path.parent() != other.path.parent()
    }

    /// Whether no text can tell the two apart.
    fn clashes_with(&self, other: &Self) -> bool {
        self.scope == other.scope && (self.path.parent() == other.path.parent() || is_of_language(self.name))
    }
}

pub(super) struct Choice {
    pub class: ClassId,
    /// Another that is as near.
    pub rival: Option<ClassId>,
}

pub(super) struct Namesakes {
    /// Of each class.
    homes: Vec<Home>,
    /// The classes that a name may denote, if there are several. In order of precedence.
    by_name: Map<Name, Vec<ClassId>>,
    /// The first class ANY that has a file.
    any: Option<ClassId>,
    /// The name spaces that make up each reported ECF's program.
    reach: Map<ScopeId, Set<ScopeId>>,
}

impl Namesakes {
    pub(super) fn new(project: &Project, classes: &[Class], inputs: &Map<FileId, &Input>) -> Self {
        let home = |class: &Class| {
            let input = inputs[&class.file];
            let rank = (input.marks.is_hidden && input.role != Role::Reported, precedence(input));
            let path = if class.role == Role::Kernel { PathBuf::new() } else { project.location(class.file) };
            Home { name: class.name, scope: input.scope, role: class.role, rank, path }
        };
        let homes: Vec<Home> = classes.iter().map(home).collect();
        let (mut by_name, mut reach): (Map<Name, Vec<ClassId>>, Map<_, _>) = Default::default();
        for (index, home) in homes.iter().enumerate() {
            by_name.entry(home.name).or_default().push(ClassId::new(index));
            if home.role == Role::Reported && home.scope != ScopeId::LOOSE {
                reach.entry(home.scope).or_insert_with(|| project.reach(home.scope));
            }
        }
        for (old, new) in MAPPINGS {
            let mapped = by_name.get(&Name::new(new)).cloned().unwrap_or_default();
            by_name.entry(Name::new(old)).or_default().extend(mapped);
        }
        by_name.retain(|_, classes| classes.len() > 1);
        let any = homes.iter().position(|home| home.name == "ANY" && home.role != Role::Kernel).map(ClassId::new);
        Self { homes, by_name, any, reach }
    }

    fn home(&self, class: ClassId) -> &Home {
        &self.homes[class.index()]
    }

    /// `visible` is what the client's ECF makes of the name. `None` if there is nothing to choose from.
    pub(super) fn choose(&self, client: ClassId, name: Name, visible: Option<ClassId>) -> Option<Choice> {
        let (from, visible) = (self.home(client), visible.map(|class| self.home(class)));
        let classes = self.by_name.get(&visible.map_or(name, |visible| visible.name))?;
        // Loose files see all the ECFs of the command line alike.
        let settled = visible
            .filter(|visible| from.scope != ScopeId::LOOSE || visible.scope == ScopeId::LOOSE || visible.name != name);
        let is_eligible = |home: &Home| settled.is_none_or(|seen| (home.scope, home.name) == (seen.scope, seen.name));
        let is_foreign = |home: &Home| {
            let is_shared = home.scope == ScopeId::LOOSE || matches!(home.role, Role::Library | Role::Kernel);
            !is_shared && self.reach.get(&from.scope).is_some_and(|reach| !reach.contains(&home.scope))
        };
        let is_placed = |home: &Home| from.role != Role::Kernel && !is_of_language(home.name);
        let key = |&class: &ClassId| {
            let own_home = self.home(class);
            let place = is_placed(own_home).then(|| (class != client, Reverse(from.shared(own_home))));
            (is_foreign(own_home), own_home.name != name, own_home.rank, place)
        };
        // Of two that are equally near, the one in EiffelBase is the likelier.
        let depth = |class| {
            let home = Some(self.home(class)).filter(|home| is_placed(home))?;
            Some((Reverse(self.any.map(|any| self.home(any).shared(home))), home.path.iter().count()))
        };
        let eligible = || classes.iter().copied().filter(|&class| is_eligible(self.home(class)));
        let (best, _, class) = eligible().map(|class| (key(&class), depth(class), class)).min()?;
        // Depth alone says little of two classes in different branches, so it settles only for one above the other.
        let is_rival =
            |other: &ClassId| *other != class && key(other) == best && !self.home(class).is_above(self.home(*other));
        Some(Choice { class, rival: eligible().find(is_rival) })
    }
}

/// A warning for each class that cannot be told from an earlier one, and for the first use of a name that two fit alike.
pub(super) fn ties(project: &Project, system: &System) -> Vec<Problem> {
    let namesakes = &system.names.namesakes;
    let (home, path) = (|class| namesakes.home(class), |class| project.source(system.class(class).file).display_path());
    // Libraries of ECFs may share names, which their clients rename.
    let compete = |a: ClassId, b: ClassId| {
        home(a).role == home(b).role && (home(a).scope == home(b).scope || home(a).role == Role::Reported)
    };
    let (mut problems, mut contested) = (Vec::new(), Set::default());
    for class in system.class_ids() {
        let ident = system.class(class).text.name;
        let others = namesakes.by_name.get(&ident.name).into_iter().flatten().copied();
        let mut earlier =
            others.filter(|&other| other < class && home(other).name == ident.name && compete(other, class)).peekable();
        contested.extend(earlier.peek().map(|_| ident.name));
        if let Some(first) = earlier.find(|&other| home(other).clashes_with(home(class))) {
            let message = format!(
                "there is another class {} in `{}`, and the name is taken to mean that one",
                ident.name,
                path(first)
            );
            problems.push(Problem::new(
                ProblemKind::DuplicateClass,
                Some(system.place(class, ident.span)),
                ident.name,
                message,
            ));
        }
    }
    let mut seen = Set::default();
    for client in system.class_ids().filter(|&class| !contested.is_empty() && home(class).role != Role::Kernel) {
        for ident in named_classes(&system.class(client).text) {
            let choice = system.names.find(client, system.class(client).scope, ident.name);
            let Some(Choice { class, rival: Some(rival) }) = choice else { continue };
            let is_tie = system.formal_index(client, ident.name).is_none() && compete(class, rival);
            if is_tie && !home(class).clashes_with(home(rival)) && seen.insert((class, rival)) {
                let message = format!(
                    "the classes {} in `{}` and in `{}` are equally near, and the name is taken to mean the first",
                    home(class).name,
                    path(class),
                    path(rival)
                );
                let place = Some(system.place(client, ident.span));
                problems.push(Problem::new(ProblemKind::DuplicateClass, place, home(class).name, message));
            }
        }
    }
    problems
}

impl System {
    /// Whether a name in the text of `client` may as well mean another class than it is taken to.
    pub(crate) fn is_tied(&self, client: ClassId, name: Name) -> bool {
        self.names.find(client, self.class(client).scope, name).is_some_and(|choice| choice.rival.is_some())
    }

    /// Whether another reported class has the name of this one.
    pub(crate) fn has_namesake(&self, class: ClassId) -> bool {
        let name = self.class(class).name;
        let mut others = self.names.namesakes.by_name.get(&name).into_iter().flatten().filter(|&&other| other != class);
        others.any(|&other| (self.class(other).name, self.class(other).role) == (name, Role::Reported))
    }

    /// The reported classes, by program. One is an ECF's target, or loose classes that share folders or name one another.
    pub(crate) fn programs(&self) -> Vec<Vec<ClassId>> {
        let home = |class| self.names.namesakes.home(class);
        let is_loose = |&class: &ClassId| (home(class).role, home(class).scope) == (Role::Reported, ScopeId::LOOSE);
        let reported = || self.class_ids().filter(|&class| home(class).role == Role::Reported);
        let (mut joined, mut firsts) = (UnionFind::new(self.classes.len()), Map::default());
        for class in reported() {
            let folder = home(class).path.parent().filter(|_| is_loose(&class));
            joined.union(class.index(), *firsts.entry((home(class).scope, folder)).or_insert(class.index()));
        }
        for class in reported().filter(|class| firsts.len() > 1 && is_loose(class)) {
            let names = named_classes(&self.class(class).text).into_iter();
            for other in names.filter_map(|ident| self.class_named(class, ident.name)).filter(is_loose) {
                joined.union(class.index(), other.index());
            }
        }
        let mut programs = std::collections::BTreeMap::<usize, Vec<ClassId>>::new();
        reported().for_each(|class| programs.entry(joined.find(class.index())).or_default().push(class));
        programs.into_values().collect()
    }
}
