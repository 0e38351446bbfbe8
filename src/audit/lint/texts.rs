//! Questions about the text of features, which cost no analysis.

use crate::base::{FileId, Map, Name, Place};
use crate::syntax::Node;
use crate::syntax::ast::{Expr, ExprKind};
use crate::system::{ClassId, FeatureId, System};

pub(super) struct Texts<'a> {
    system: &'a System,
    classes: Map<FileId, Vec<ClassId>>,
}

impl<'a> Texts<'a> {
    pub(super) fn new(system: &'a System) -> Self {
        let mut classes: Map<FileId, Vec<ClassId>> = Map::default();
        system.class_ids().for_each(|class| classes.entry(system.class(class).file).or_default().push(class));
        Self { system, classes }
    }

    pub(super) fn feature_at(&self, place: Place) -> Option<FeatureId> {
        let mut features = self.classes.get(&place.file)?.iter().flat_map(|&class| self.system.features_of(class));
        features.find(|&feature| self.system.declaration(feature).span.contains(place.span))
    }
}

/// Whether a routine's body has a call, or an entity, with a name that `is_wanted` accepts.
pub(in crate::audit) fn names(system: &System, feature: FeatureId, is_wanted: impl Fn(Name) -> bool) -> bool {
    let mut is_found = false;
    system.routine(feature).into_iter().for_each(|routine| {
        routine.walk(&mut |node| {
            is_found |= matches!(node, Node::Expr(expr) if last_name(expr).is_some_and(&is_wanted));
            !is_found
        })
    });
    is_found
}

/// Whether a routine's postcondition has an expression that `is_wanted` accepts.
pub(in crate::audit) fn promises(system: &System, feature: FeatureId, is_wanted: impl Fn(&Expr) -> bool) -> bool {
    let postcondition = system.routine(feature).into_iter().flat_map(|routine| &routine.postcondition);
    postcondition.filter_map(|assertion| assertion.expr.as_ref()).any(|assertion| assertion.has(&is_wanted))
}

/// That of the feature or entity which gives an expression its value.
pub(in crate::audit) fn last_name(expr: &Expr) -> Option<Name> {
    match &expr.kind {
        ExprKind::Call { name, .. } | ExprKind::Static { name, .. } => Some(name.name),
        _ => None,
    }
}
