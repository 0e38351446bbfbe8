//! The texts that a routine may run, nearest first.

use super::Version;
use crate::base::Set;
use crate::ir::{ClassRef, Link};
use crate::system::{ClassId, FeatureId, Links};

/// In a large system nearly everything reaches everything, and a distant edit explains little.
const MAX_VISITS: usize = 5_000;

/// Each feature with the class of Current.
pub(super) fn reached(version: &Version) -> Vec<(ClassId, FeatureId)> {
    let (system, program) = (version.frames.system, version.frames.program);
    let bound = |class, seed| Some((class, system.version(class, seed)?.feature));
    let heirs =
        |class, links, seed| system.descendants_by(class, links).iter().filter_map(move |&heir| bound(heir, seed));
    let mut found = vec![(version.class, version.member.feature)];
    if system.is_deferred(version.class) {
        found.extend(heirs(version.class, Links::All, version.member.seed()).filter(|heir| heir.0 != version.class));
    }
    let mut seen: Set<_> = found.iter().copied().collect();
    for next in 0..MAX_VISITS {
        let Some(&(class, feature)) = found.get(next).filter(|_| found.len() < MAX_VISITS) else { break };
        if system.routine(feature).is_none() {
            continue;
        }
        for link in program.lowered(feature).parts.iter().flat_map(|body| &body.links) {
            let callees: Vec<_> = match link {
                Link::OnCurrent(seed) | Link::Setter(seed) | Link::Exact(ClassRef::Anchored(_), seed) => {
                    bound(class, *seed).into_iter().collect()
                }
                Link::Exact(ClassRef::Fixed(target), seed) => bound(*target, *seed).into_iter().collect(),
                Link::Precursor(precursor) => vec![(class, *precursor)],
                Link::Dynamic(call, _) => heirs(call.class, Links::all_if(call.all_heirs), call.seed).collect(),
                Link::Among(among) => among.classes.iter().filter_map(|&class| bound(class, among.call.seed)).collect(),
                Link::Initializer(_)
                | Link::MayBeArgument
                | Link::Conjecture
                | Link::Class(_)
                | Link::String(_)
                | Link::Joined(_)
                | Link::Hooks
                | Link::Agent { .. } => continue,
            };
            found.extend(callees.into_iter().filter(|&callee| seen.insert(callee)));
        }
    }
    found
}
