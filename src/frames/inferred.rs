//! A routine's inferred frame, with names.

use std::sync::Arc;

use super::{Frames, Location, Scope};
use crate::effects::{Access, Effects, Trace};
use crate::ir::Assumption;
use crate::system::{ClassId, Member};

/// A location of a frame, and one write that it denotes.
pub(crate) struct Write {
    pub text: String,
    pub location: Location,
    pub trace: Arc<Trace>,
}

pub(crate) struct Frame {
    pub modifies: Vec<Write>,
    pub restores: Vec<Write>,
    pub assumptions: Vec<Assumption>,
}

impl Frames<'_> {
    pub(crate) fn frame(&self, class: ClassId, member: &Member) -> Frame {
        let effects = self.engine.effects(class, member);
        if effects.accesses.is_empty() {
            return Frame { modifies: Vec::new(), restores: Vec::new(), assumptions: effects.assumptions };
        }
        Scope::new(self.system, class, member.feature).frame(effects)
    }
}

impl Scope<'_> {
    pub(crate) fn frame(&self, effects: Effects) -> Frame {
        let (restored, modified): (Vec<&Access>, Vec<&Access>) =
            effects.accesses.iter().partition(|access| access.is_restored);
        let modifies = self.writes(&modified);
        let mut restores = self.writes(&restored);
        restores.retain(|write| {
            !modifies.iter().any(|other| other.text == write.text || self.covers(&other.location, &write.location))
        });
        Frame { modifies, restores, assumptions: effects.assumptions }
    }

    /// The accesses under their names, each name with the shortest trace to it.
    pub(crate) fn writes(&self, accesses: &[&Access]) -> Vec<Write> {
        let locations: Vec<Location> = accesses.iter().map(|&access| access.into()).collect();
        let write = |named: super::naming::Named| {
            let rank = |&source: &usize| {
                (
                    locations[source].is_unbounded() != named.text.ends_with("**"),
                    accesses[source].trace.steps().count(),
                    source,
                )
            };
            let source = named.sources.iter().copied().min_by_key(rank)?;
            Some(Write { text: named.text, location: locations[source].clone(), trace: accesses[source].trace.clone() })
        };
        self.list(locations.iter()).into_iter().filter_map(write).collect()
    }
}
