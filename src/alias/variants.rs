//! The alias variants of assertions: what a prover that knows nothing of aliasing must prove as well.

use super::answer::{Subject, Variant};
use super::eiffel::Scope;
use super::machine::Machine;
use super::relation::Relation;
use super::{Expression, Path};
use crate::base::Span;
use crate::ir::Var;
use crate::syntax::Node;
use crate::syntax::ast::{Expr, ExprKind};
use crate::system::FeatureId;

/// The precondition's variants under the relation on entry, then the postcondition's under `exit`.
/// Where a relation is not known, every expression may be an alias.
pub(super) fn of_routine(
    scope: &Scope,
    feature: FeatureId,
    subject: &Subject,
    machine: &mut Machine,
    exit: Option<Relation>,
) -> Vec<Variant> {
    let Some(routine) = scope.system.routine(feature) else { return Vec::new() };
    let source = subject.source;
    let one_line = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    // An assertion cannot name a local.
    let visible = || subject.shown.iter().filter(|e| e.root < Var::argument(subject.arguments));
    machine.heap.steps = 0;
    let mut variants = Vec::new();
    for (assertions, mut relation) in
        [(&routine.precondition, subject.start(machine).ok()), (&routine.postcondition, exit)]
    {
        for (assertion, expr) in assertions.iter().filter_map(|assertion| Some((assertion, assertion.expr.as_ref()?))) {
            for (span, e) in occurrences(scope, expr) {
                for alias in visible().filter(|&alias| *alias != e) {
                    if relation.as_mut().is_some_and(|r| !machine.heap.may_alias(r, &e, alias)) {
                        continue;
                    }
                    let before = source.slice(Span { end: span.start, ..expr.span });
                    let after = source.slice(Span { start: span.end, ..expr.span });
                    let dot = if span.start == span.end { "." } else { "" };
                    variants.push(Variant {
                        line: source.position(assertion.span.start).0,
                        tag: assertion.tag.map(|tag| tag.name.to_string()),
                        assertion: one_line(source.slice(expr.span)),
                        variant: one_line(&format!("{before}{}{dot}{after}", alias.text)),
                    });
                }
            }
        }
    }
    variants
}

/// The references that an assertion names outside `old`. An unqualified call names Current, with an empty span.
fn occurrences(scope: &Scope, expr: &Expr) -> Vec<(Span, Expression)> {
    let mut found = Vec::new();
    expr.walk(&mut |node| {
        let Node::Expr(expr) = node else { return false };
        found.extend(path_of(expr).and_then(|path| scope.resolve(&path).ok()).map(|e| (expr.span, e)));
        if let ExprKind::Call { target: None, name, .. } = &expr.kind
            && !scope.is_entity(name.name)
            && scope.system.member_named(scope.class, name.name).is_some()
        {
            found.extend(scope.resolve(&[]).map(|current| (Span { end: name.span.start, ..name.span }, current)));
        }
        !matches!(expr.kind, ExprKind::Old(_))
    });
    found
}

fn path_of(expr: &Expr) -> Option<Path> {
    match &expr.kind {
        ExprKind::Current => Some(Path::new()),
        ExprKind::Result => Some(vec!["Result".into()]),
        ExprKind::Call { target, name, arguments } if arguments.is_empty() => {
            let mut path = target.as_deref().map_or(Some(Path::new()), path_of)?;
            path.push(name.name.to_string());
            Some(path)
        }
        _ => None,
    }
}
