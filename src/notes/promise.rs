//! What a routine's clauses may name, as far as their first steps tell.

use super::{Item, Notes, Spelling, Start};
use crate::syntax::ast::ExprKind;
use crate::system::{FeatureId, FieldId};

/// An upper bound on the writes that a routine owns up to.
#[derive(Default, Hash)]
pub(crate) struct Promise {
    /// Attributes of Current, with all that they lead to.
    pub attributes: Vec<FieldId>,
    pub arguments: Vec<usize>,
    /// It has an item whose extent only the audit knows, such as a model query.
    pub is_unbounded: bool,
}

impl Notes<'_> {
    pub(crate) fn promise(&self, feature: FeatureId) -> Promise {
        let (system, mut promise) = (self.system, Promise::default());
        for written in system.specifications(system.member(system.feature(feature).member), |_| false) {
            let Some(routine) = system.routine(written) else { continue };
            let mut clauses =
                routine.precondition.iter().chain(&routine.postcondition).filter_map(|own| own.frame_call());
            let is_empty = |kind: &ExprKind| matches!(kind, ExprKind::Tuple(items) if items.is_empty());
            promise.is_unbounded |= clauses.any(|(_, objects)| !matches!(objects, [only] if is_empty(&only.kind)));
            let class = system.feature(written).class;
            let listed = routine.only.iter().flat_map(|only| &only.names);
            let listed = listed.map(|name| self.item(class, written, name.name.as_str(), Spelling::Bare));
            for item in self.of(written).map(|(_, item)| item).chain(listed) {
                match &*item {
                    Item::Query(Start::Argument(at), _)
                    | Item::Locations(Start::Argument(at), _)
                    | Item::Unknown(.., Start::Argument(at)) => promise.arguments.push(*at),
                    Item::Query(Start::Current, hops) | Item::Locations(Start::Current, hops) => {
                        let fields = hops.first().and_then(|hop| hop.stored(system));
                        promise.attributes.extend(fields.into_iter().flatten());
                        promise.is_unbounded |= fields.is_none();
                    }
                    _ => promise.is_unbounded = true,
                }
            }
        }
        promise
    }
}
