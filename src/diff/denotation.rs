//! Compares the locations of two systems by the sets of paths that their names denote.

use super::Version;
use crate::base::Name;
use crate::effects::Root;
use crate::frames::Write;
use crate::frames::pattern::{Atom, Free, Pattern, anything, is_included};

/// A root is a word too, so that an attribute is never taken for an argument.
type Path<'t> = Pattern<&'t str>;

/// The positions of the locations of `own` that denote something that none of `other` does.
pub(super) fn uncovered(own: &Version, other: &Version) -> Vec<usize> {
    let (ours, theirs) = (arguments_as(own, other), arguments(other));
    let union: Vec<Path> = other.whole.iter().map(|write| path(write, &theirs)).collect();
    let paths = own.whole.iter().map(|write| path(write, &ours)).enumerate();
    paths.filter(|(_, path)| !is_included(path, &union, &Free)).map(|(at, _)| at).collect()
}

/// The positions of the short items of `own` that the short frame of `other` would not allow as a clause.
pub(super) fn short_uncovered(own: &Version, other: &Version) -> Vec<usize> {
    let names = arguments_as(other, own);
    let restated = |write: &Write| match write.location.root {
        Root::Argument(position) if position < names.len() => format!("{}{}", names[position], after_root(&write.text)),
        _ => write.text.clone(),
    };
    let allowed: Vec<String> = other.frame.short.iter().map(restated).collect();
    if own.frame.short.iter().all(|item| allowed.contains(&item.text)) {
        return Vec::new();
    }
    own.frames.beyond(&own.scope(), &own.frame, &allowed)
}

fn after_root(text: &str) -> &str {
    text.find(['.', '[']).map_or("", |end| &text[end..])
}

/// The arguments of `own` as `other` calls them. One is matched by its name, or if that is gone, by its position.
fn arguments_as(own: &Version, other: &Version) -> Vec<Name> {
    let (ours, theirs) = (arguments(own), arguments(other));
    let renamed = |(position, name): (usize, &Name)| match theirs.get(position) {
        Some(other) if !theirs.contains(name) && !ours.contains(other) => *other,
        _ => *name,
    };
    ours.iter().enumerate().map(renamed).collect()
}

fn arguments(version: &Version) -> Vec<Name> {
    version.frames.system.declaration(version.member.feature).arguments.iter().map(|own| own.name.name).collect()
}

fn path<'t>(write: &'t Write, arguments: &[Name]) -> Path<'t> {
    let text = write.text.as_str();
    let (root, rest) = match write.location.root {
        Root::Current => ("Current", text),
        Root::Argument(position) => (arguments.get(position).map_or("", |name| name.as_str()), after_root(text)),
        // `{ANY}.**` stands for what any once function reaches.
        Root::Onces | Root::Open(_) => ("{}", if text == "{ANY}.**" { "**" } else { text }),
    };
    let mut path = vec![Atom::OneOf(vec![root])];
    for word in rest.split('.').filter(|word| !word.is_empty()) {
        let stem = word.trim_end_matches("[]");
        match stem.strip_suffix('*') {
            Some("*") => path.extend([anything(), Atom::Any]),
            Some(group) => {
                path.push(Atom::Star(vec![vec![Atom::OneOf(group.trim_matches(['(', ')']).split('|').collect())]]))
            }
            None if stem.is_empty() => {}
            None => path.push(Atom::OneOf(vec![stem])),
        }
        path.extend(word[stem.len()..].matches("[]").map(|items| Atom::OneOf(vec![items])));
    }
    path
}
