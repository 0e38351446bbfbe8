//! Compares the locations of two systems by the sets of paths that their names denote.

use super::Version;
use crate::base::{Name, Set};
use crate::effects::Root;
use crate::frames::Write;

/// The search for an uncovered path gives up, and reports a difference, after this many states.
const MAX_STATES: usize = 20_000;

#[derive(PartialEq, Eq, Hash)]
enum Atom<'t> {
    /// `None` is any name.
    One(Option<&'t str>),
    Star(Option<Vec<&'t str>>),
}

/// A root is a word too, so that an attribute is never taken for an argument.
type Path<'t> = Vec<Atom<'t>>;

/// A path, by its position in a list, and how many of its atoms are matched.
type State = (usize, usize);

/// The positions of the locations of `own` that denote something that none of `other` does.
pub(super) fn uncovered(own: &Version, other: &Version) -> Vec<usize> {
    let (ours, theirs) = (arguments(own), arguments(other));
    // An argument is matched by its name, or if that is gone, by its position.
    let renamed = |(position, name): (usize, &Name)| match theirs.get(position) {
        Some(other) if !theirs.contains(name) && !ours.contains(other) => *other,
        _ => *name,
    };
    let ours: Vec<Name> = ours.iter().enumerate().map(renamed).collect();
    let union: Vec<Path> = other.frame.modifies.iter().map(|write| path(write, &theirs)).collect();
    let spelled: Set<&Path> = union.iter().collect();
    let paths = own.frame.modifies.iter().map(|write| path(write, &ours)).enumerate();
    paths.filter(|(_, path)| !spelled.contains(path) && !is_included(path, &union)).map(|(at, _)| at).collect()
}

fn arguments(version: &Version) -> Vec<Name> {
    version.frames.system.declaration(version.member.feature).arguments.iter().map(|own| own.name.name).collect()
}

fn path<'t>(write: &'t Write, arguments: &[Name]) -> Path<'t> {
    let text = write.text.as_str();
    let (root, rest) = match write.location.root {
        Root::Current => ("Current", text),
        Root::Argument(position) => (
            arguments.get(position).map_or("", |name| name.as_str()),
            text.find(['.', '[']).map_or("", |end| &text[end..]),
        ),
        // `{ANY}.**` stands for what any once function reaches.
        Root::Onces | Root::Open(_) => ("{}", if text == "{ANY}.**" { "**" } else { text }),
    };
    let mut path = vec![Atom::One(Some(root))];
    for word in rest.split('.').filter(|word| !word.is_empty()) {
        let stem = word.trim_end_matches("[]");
        match stem.strip_suffix('*') {
            Some("*") => path.extend([Atom::Star(None), Atom::One(None)]),
            Some(group) => path.push(Atom::Star(Some(group.trim_matches(['(', ')']).split('|').collect()))),
            None if stem.is_empty() => {}
            None => path.push(Atom::One(Some(stem))),
        }
        path.extend(word[stem.len()..].matches("[]").map(|items| Atom::One(Some(items))));
    }
    path
}

/// Adds the states that skipping a star leads to.
fn closure(paths: &[Path], states: impl Iterator<Item = State>) -> Vec<State> {
    let skips = |(path, at): State| {
        let stars = paths[path][at..].iter().take_while(|atom| matches!(atom, Atom::Star(_))).count();
        (at..=at + stars).map(move |at| (path, at))
    };
    let mut states: Vec<State> = states.flat_map(skips).collect();
    states.sort_unstable();
    states.dedup();
    states
}

/// The empty name stands for one that no path mentions.
fn step(paths: &[Path], states: &[State], name: &str) -> Vec<State> {
    let next = |&(path, at): &State| match paths[path].get(at)? {
        Atom::One(own) => own.is_none_or(|own| own == name).then_some((path, at + 1)),
        Atom::Star(own) => own.as_ref().is_none_or(|own| own.contains(&name)).then_some((path, at)),
    };
    closure(paths, states.iter().filter_map(next))
}

fn is_included(path: &Path, union: &[Path]) -> bool {
    let own = std::slice::from_ref(path);
    let start = |paths: &[Path]| closure(paths, (0..paths.len()).map(|path| (path, 0)));
    let accepts = |paths: &[Path], states: &[State]| states.iter().any(|&(path, at)| at == paths[path].len());
    let (mut pending, mut seen) = (vec![(start(own), start(union))], Set::default());
    while let Some((ours, theirs)) = pending.pop() {
        if theirs.is_empty() || (accepts(own, &ours) && !accepts(union, &theirs)) || seen.len() > MAX_STATES {
            return false;
        }
        // Where any name will do, one that nobody mentions is the hardest to cover.
        let names = ours.iter().filter_map(|&(_, at)| path.get(at)).flat_map(|atom| match atom {
            Atom::One(Some(name)) => std::slice::from_ref(name),
            Atom::Star(Some(names)) => names,
            Atom::One(None) | Atom::Star(None) => &[""],
        });
        let next = names.map(|name| (step(own, &ours, name), step(union, &theirs, name)));
        pending.extend(next.filter(|states| seen.insert(states.clone())));
    }
    true
}
