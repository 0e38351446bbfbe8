//! Finds the classes that reported code names and the system lacks.

use super::{ClassId, System};
use crate::base::{Problem, ProblemKind, Set};
use crate::project::Role;
use crate::syntax::ast;

/// One warning for each unknown name, at its first use in a declaration.
pub(super) fn classes(system: &System) -> Vec<Problem> {
    let mut seen = Set::default();
    let mut problems = Vec::new();
    for class in system.class_ids().filter(|&class| system.class(class).role == Role::Reported) {
        let mut names = Vec::new();
        declared_types(&system.class(class).text).for_each(|ty| unknown_names(system, class, ty, &mut names));
        for ast::Ident { name, span } in names.into_iter().filter(|ident| seen.insert(ident.name)) {
            let message = format!("class {name} is not in the system, so what its features do is assumed");
            problems.push(Problem::new(ProblemKind::UnknownClass, Some(system.place(class, span)), name, message));
        }
    }
    problems
}

fn declared_types(text: &ast::Class) -> impl Iterator<Item = &ast::Type> {
    let constraints = text.generics.iter().flat_map(|formal| &formal.constraints).map(|constraint| &constraint.ty);
    let in_features = text.features.iter().flat_map(|feature| {
        let locals = if let ast::FeatureValue::Routine(routine) = &feature.value { &routine.locals[..] } else { &[] };
        feature.arguments.iter().chain(locals).map(|entity| &entity.ty).chain(&feature.result)
    });
    constraints.chain(text.parents.iter().map(|parent| &parent.ty)).chain(in_features)
}

fn unknown_names(system: &System, class: ClassId, ty: &ast::Type, found: &mut Vec<ast::Ident>) {
    let inner = match ty {
        ast::Type::Named { name, actuals } => {
            let is_known =
                system.class_named(class, name.name).is_some() || system.formal_index(class, name.name).is_some();
            found.extend((!is_known && name.name != "NONE").then_some(*name));
            actuals
        }
        ast::Type::Tuple { actuals, .. } => actuals,
        ast::Type::Like { .. } => return,
    };
    inner.iter().for_each(|actual| unknown_names(system, class, actual, found));
}
