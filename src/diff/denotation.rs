//! Compares the frames of two systems, by reading one as a clause for the other.

use super::{Grain, Version};
use crate::base::Name;
use crate::effects::Root;
use crate::frames::Write;

/// The positions of the items of `own` that the frame of `other` would not allow.
pub(super) fn uncovered(own: &Version, other: &Version, grain: Grain) -> Vec<usize> {
    let names = arguments_as(other, own);
    let restated = |write: &Write| match write.location.root {
        Root::Argument(position) if position < names.len() => format!("{}{}", names[position], after_root(&write.text)),
        _ => write.text.clone(),
    };
    let allowed: Vec<String> = other.items(grain).iter().map(restated).collect();
    own.frames.beyond(&own.scope(), &own.frame, own.items(grain), &allowed)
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
