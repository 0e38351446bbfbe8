//! Holds frames and clauses against items that come as text, as those of another version of the system do.

use super::dialect::autoproof::{Fields, Grant};
use super::location::Symbol;
use super::pattern::{Pattern, is_included};
use super::short::Reading;
use super::{Frame, Frames, Item, Meaning, Scope, Write, WrittenItem};
use crate::base::{Name, cached};
use crate::effects::{Code, Root};
use crate::project::known::Kind;
use crate::system::FieldId;

impl Item {
    /// Its subject; but as it is written if it is a whole object of AutoProof's, whose subject an attribute has too.
    pub(crate) fn listed(&self) -> String {
        match self.meaning {
            Meaning::Fields(Grant { fields: Fields::All, .. }) => whole_object(&self.subject),
            _ => self.subject.clone(),
        }
    }
}

fn whole_object(path: &str) -> String {
    format!("modify ({path})")
}

impl Frames<'_> {
    fn pattern_of(&self, scope: &Scope, text: &str) -> Option<Pattern<Symbol>> {
        let place = self.system.feature_place(scope.feature?);
        let item = self.resolver.read_item(scope, scope, WrittenItem { text: Name::new(text), is_quoted: true, place });
        if let Meaning::Locations(sure, _) = item.meaning { Some(sure.to_vec()) } else { None }
    }

    fn reading<'r>(&'r self, scope: &'r Scope) -> Reading<'r> {
        Reading { frames: self, scope, is_exact: !self.system.is_deferred(scope.class) }
    }

    /// The positions of those `items` of a frame that have a write which a clause of `others` would not allow.
    pub(crate) fn beyond(&self, scope: &Scope, frame: &Frame, items: &[Write], others: &[String]) -> Vec<usize> {
        let allowed =
            std::cell::LazyCell::new(|| Vec::from_iter(others.iter().filter_map(|text| self.pattern_of(scope, text))));
        let reading = self.reading(scope);
        let is_allowed = |&source: &usize| is_included(&frame.changes[source].location.pattern(), &*allowed, &reading);
        let is_new = |item: &Write| !others.contains(&item.text) && !item.sources.iter().all(is_allowed);
        (0..items.len()).filter(|&at| is_new(&items[at])).collect()
    }

    /// Whether a clause of `others` surely allows all that these [listed](Item::listed) items do.
    pub(crate) fn are_within(&self, scope: &Scope, items: &[String], others: &[String]) -> bool {
        let allowed =
            std::cell::LazyCell::new(|| Vec::from_iter(others.iter().filter_map(|text| self.pattern_of(scope, text))));
        items.iter().all(|item| {
            let holder = item.rsplit_once('.').map_or("Current", |(holder, _)| holder);
            let pattern = || self.walks.spelt_out(&self.pattern_of(scope, item)?).filter(|pattern| !pattern.is_empty());
            (!item.ends_with(')') && others.contains(&whole_object(holder)))
                || pattern().is_some_and(|pattern| is_included(&pattern, &*allowed, &self.reading(scope)))
        })
    }

    /// Whether a field is one that a container or a cursor assigns when it only moves.
    pub(crate) fn is_position(&self, field: FieldId) -> bool {
        let (system, Some(owner)) = (self.system, self.system.field(field).owner) else { return false };
        cached(&self.positions, field, || {
            let moves = |member| {
                [Kind::Stepper, Kind::Steerer, Kind::Searcher]
                    .iter()
                    .any(|&kind| system.is_declared(kind, owner, member))
            };
            system.members_of(owner).into_iter().filter(|member| moves(member)).any(|mover| {
                let writes = self.engine.may(Code::Member(owner, mover)).accesses;
                writes
                    .iter()
                    .map(|write| &write.location)
                    .any(|at| (at.root, at.field) == (Root::Current, field) && at.steps.is_empty())
            })
        })
    }
}
