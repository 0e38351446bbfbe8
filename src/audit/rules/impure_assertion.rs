//! An assertion has a visible write, so the program differs with monitoring off.
//!
//! Tests run with assertions on, and users mostly with them off. A precondition, postcondition, invariant or `check`
//! that changes something makes those two different programs. A clause that allows the query's write does not help.
//! What a query puts back, what it sets on first use, and what is hidden, is no change. The rule keeps to writes within
//! three calls, to what a client can ask of Current, a variable, or one of their attributes. `impure-query` has the rest.
//!
//! ```eiffel
//! class TICKETS feature
//!     issued: INTEGER
//!     next: INTEGER do issued := issued + 1; Result := issued end
//!     sell
//!         require
//!             next > 0 -- With preconditions on, each sale uses up a ticket more.
//!         do
//!         end
//! end
//! ```
//!
//! Ask a query that changes nothing, or make this one put back what it changes.

use crate::audit::lint::{Hazard, Linter, Routine};
use crate::base::Span;
use crate::effects::{Access, Action, Code, Location, Root, Step};
use crate::frames::{Audience, Scope, View, Write};
use crate::ir::Body;
use crate::project::known::Kind;
use crate::syntax::Node;
use crate::syntax::ast::{self, ExprKind, InstructionKind};
use crate::system::{ClassId, FeatureId, FieldId, Member};

pub(super) fn check(routine: &Routine) -> Vec<Hazard> {
    let (linter, feature) = (routine.linter, routine.member.feature);
    let bodies = if routine.is_first { linter.frames.program.assertions(feature) } else { Vec::new() };
    bodies.iter().flat_map(|body| hazards(linter, feature, body, "an assertion")).collect()
}

pub(in crate::audit) fn in_invariant(linter: &Linter, class: ClassId) -> Vec<Hazard> {
    let Some(feature) = linter.frames.system.features_of(class).next() else { return Vec::new() };
    linter
        .frames
        .program
        .invariant(feature)
        .iter()
        .flat_map(|body| hazards(linter, feature, body, "an invariant"))
        .collect()
}

fn hazards(linter: &Linter, feature: FeatureId, body: &Body, what: &str) -> Vec<Hazard> {
    let (frames, class) = (linter.frames, linter.frames.system.feature(feature).class);
    let scope =
        Scope::with_arguments(frames.system, class, feature, body.arguments.iter().map(|(name, ty)| (*name, ty)));
    let writes = linter.lasting_writes(Code::Fragment(class, feature, body));
    let writes: Vec<&Access> =
        writes.iter().filter(|write| is_plain(linter, &scope, write) && !linter.is_hidden(&scope, write)).collect();
    let mut items = frames.items(View::Short, &scope, &writes, Audience::Reader);
    items.sort_by_key(|item| (item.trace.place, item.trace.len()));
    items.dedup_by_key(|item| item.trace.place);
    let hazard = |Write { text, trace, .. }: Write| {
        let text = text.strip_prefix("result.").map_or(text.clone(), |rest| format!("Result.{rest}"));
        let (mut steps, Action::Call(query)) = (linter.steps(&trace), trace.action) else { return None };
        let first = steps.first_mut()?;
        first.message = format!("`{query}` runs only while assertions are monitored");
        Some(Hazard {
            place: first.place,
            message: format!("has {what} that changes `{text}`, so it behaves differently with monitoring off"),
            subject: text,
            help: format!("ask a query that changes nothing, or make `{query}` put back what it changes"),
            steps,
            uncopied: None,
        })
    };
    items.into_iter().filter_map(hazard).collect()
}

/// A write that lies more calls than this below an assertion is part of some machinery, and is `impure-query`'s.
const MAX_CALLS: usize = 3;

/// Whether a write is near, and changes what a client can ask of an object that the assertion names.
fn is_plain(linter: &Linter, scope: &Scope, write: &Access) -> bool {
    let (system, Location { root, steps, field }) = (linter.frames.system, &write.location);
    let depth = steps.len() - usize::from([FieldId::ITEMS, FieldId::COUNT].contains(field) && !steps.is_empty());
    let holder = match steps[..depth] {
        [] => None,
        [Step::Field(holder)] if !system.holds_item(holder) => Some(holder),
        _ => return false,
    };
    let shown = linter.steps(&write.trace).len();
    let callees: Vec<&Member> = write.trace.steps().skip(1).filter_map(|step| linter.routine_of(step)).collect();
    let is_operation = |callee: &&Member| linter.basics.has_contents(system.feature(callee.feature).class);
    // What every object has, or only some rare container does, is not what the assertion's author asks for.
    let is_universal = |callee: &&Member| linter.is_universal(callee);
    let class = system.class_of(&scope.type_at(*root, &steps[..depth]));
    let is_rare = |callee: &&Member| {
        is_operation(callee) && !class.is_some_and(|own| system.inherits(own, system.feature(callee.feature).class))
    };
    let is_seen = match linter.basics.is_contents(*field) {
        true => {
            callees.iter().any(|own| is_operation(own) && !system.is_query(own.feature))
                && holder.is_none_or(|own| is_asked(linter, own))
        }
        false => is_asked(linter, *field) && !is_lazy(linter, write),
    };
    let is_shared_secret =
        *root == Root::Onces && !(holder.is_some_and(|own| is_asked(linter, own)) && callees.len() <= MAX_CALLS);
    shown <= MAX_CALLS
        && callees.len() <= 2 * MAX_CALLS
        && !callees.iter().any(is_universal)
        && !callees.first().is_some_and(is_rare)
        && !callees.first().is_some_and(|own| linter.basics.is(Kind::Stepper, own))
        && !callees.iter().any(|own| linter.basics.is(Kind::Positioner, own) && !system.is_query(own.feature))
        && !is_shared_secret
        && is_seen
}

/// Whether a query on the way looks at the attribute, and only under a test has it set. Its next use would do the same.
fn is_lazy(linter: &Linter, write: &Access) -> bool {
    let (system, name) = (linter.frames.system, linter.frames.system.field(write.location.field).name);
    let routines = || {
        write
            .trace
            .steps()
            .skip(1)
            .filter_map(|step| Some((step.place?.span, system.routine(linter.routine_of(step)?.feature)?)))
    };
    let is_tested = |(span, routine): (Span, &ast::Routine)| {
        let (mut is_read, mut is_conditional) = (false, false);
        routine.walk(&mut |node| {
            match node {
                Node::Expr(own) => {
                    is_read |= own.span.end <= span.start
                        && matches!(&own.kind, ExprKind::Call { name: own, .. } if own.name == name)
                }
                Node::Instruction(own) => {
                    is_conditional |= matches!(own.kind, InstructionKind::If { .. }) && own.span.contains(span)
                }
            }
            true
        });
        is_read && is_conditional
    };
    routines().any(is_tested) && !routines().any(|(_, routine)| routine.updates(name))
}

/// Whether an attribute is exported, or is all that an exported query's one assignment looks at.
fn is_asked(linter: &Linter, field: FieldId) -> bool {
    let (system, Some(attribute)) = (linter.frames.system, linter.feature_of(field)) else { return false };
    let tells = |feature: FeatureId| match system.routine(feature).and_then(ast::Routine::block) {
        Some([ast::Instruction { kind: InstructionKind::Assign { target, source }, .. }])
            if matches!(target.kind, ExprKind::Result) =>
        {
            let mut is_named = false;
            source.walk(&mut |node| {
                is_named |= matches!(node, Node::Expr(own) if own.plain_name() == Some(attribute.name));
                true
            });
            is_named && linter.member(feature).is_public && system.declaration(feature).arguments.is_empty()
        }
        _ => false,
    };
    let is_address = system.signature(attribute.feature).result.as_ref().is_some_and(|ty| system.is_address(ty));
    !is_address && (attribute.is_public || system.features_of(system.feature(attribute.feature).class).any(tells))
}
