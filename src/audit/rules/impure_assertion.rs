//! An assertion has a visible write, so the program differs with monitoring off.
//!
//! Tests run with assertions on, and users mostly with them off. A precondition, postcondition, invariant or `check`
//! that changes something makes those two different programs. A clause that allows the query's write does not help.
//! What a query puts back or sets on first use, a flag that it raises while it works, and what is hidden, is no change.
//! Nor is taking an attribute's address. What a search leaves in a table or set counts only if the routine asks for
//! it; for an invariant, if some routine of the class does.
//! The rule keeps to writes within three calls, to what a client can ask of Current, a variable, or one of their
//! attributes. `impure-query` has the rest.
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

use crate::audit::lint::{Hazard, Linter, MOVERS, Routine, last_name, names, promises};
use crate::base::{Name, Order, Span};
use crate::effects::{Access, Action, Code, Location, Root, Step};
use crate::frames::{Scope, TraceStep};
use crate::ir::Body;
use crate::project::known::Kind;
use crate::syntax::Node;
use crate::syntax::ast::{self, ExprKind, InstructionKind};
use crate::system::{ClassId, FeatureId, FieldId, Member};

pub(super) fn check(routine: &Routine) -> Vec<Hazard> {
    let (linter, feature) = (routine.linter, routine.member.feature);
    let bodies = if routine.is_first { linter.frames.program.assertions(feature) } else { Vec::new() };
    let kind = |span: Span| {
        let is_among = |assertions: &[ast::Assertion]| assertions.iter().any(|assertion| assertion.span.contains(span));
        match routine.system.routine(feature) {
            Some(text) if is_among(&text.precondition) => "a precondition",
            Some(text) if is_among(&text.postcondition) => "a postcondition",
            _ => "an assertion",
        }
    };
    bodies.iter().flat_map(|body| hazards(linter, routine.scope.class, &[feature], body, &kind)).collect()
}

pub(in crate::audit) fn in_invariant(linter: &Linter, class: ClassId) -> Vec<Hazard> {
    let features: Vec<FeatureId> = linter.frames.system.features_of(class).collect();
    let bodies = features.first().map(|&feature| linter.frames.program.invariant(feature)).unwrap_or_default();
    bodies.iter().flat_map(|body| hazards(linter, class, &features, body, &|_| "an invariant")).collect()
}

/// `features` are those that the assertion is checked with. `kind` says what stands at a span.
fn hazards(
    linter: &Linter,
    class: ClassId,
    features: &[FeatureId],
    body: &Body,
    kind: &dyn Fn(Span) -> &'static str,
) -> Vec<Hazard> {
    let Some(&feature) = features.first() else { return Vec::new() };
    let arguments =
        body.arguments.iter().map(|(name, ty)| (if *name == "result" { Name::new("Result") } else { *name }, ty));
    let scope = Scope::with_arguments(linter.frames.system, class, feature, arguments);
    let mut writes = linter.lasting_writes(Code::Fragment(class, feature, body));
    writes.retain(|write| is_plain(linter, &scope, features, write) && !linter.is_hidden(&scope, write));
    writes.order_by_key(|write| {
        (
            write.trace.place.map(|at| at.place(linter.frames.system)),
            !linter.basics.is_contents(write.location.field),
            write.trace.len(),
            scope.name(&write.location),
        )
    });
    writes.dedup_by_key(|write| write.trace.place);
    let hazard = |write: Access| {
        let (mut steps, Action::Call(query)) = (linter.steps(&write.trace), write.trace.action) else { return None };
        let Location { root, steps: path, field } = &write.location;
        let holder = Some(scope.path_name(*root, &path[..path.len().min(1).min(depth(&write.location))]));
        let holder = holder.filter(|name| !name.is_empty()).unwrap_or("Current".into());
        let (deed, subject) = match () {
            _ if linter.basics.is_contents(*field) => ("changes the contents of", holder),
            _ if moves(linter, &write) => ("moves the cursor of", holder),
            _ => ("changes", scope.name(&write.location)),
        };
        let first = steps.first_mut()?;
        first.message = format!("`{query}` runs only while assertions are monitored");
        let (place, what) = (first.place, kind(first.place.span));
        if let ([_], Some(place)) = (&steps[..], linter.declaration(*field)) {
            steps.push(TraceStep { place, message: "this is what it changes".into() });
        }
        Some(Hazard {
            place,
            message: format!("has {what} that {deed} `{subject}`, so it behaves differently with monitoring off"),
            subject,
            help: format!("ask a query that changes nothing, or make `{query}` put back what it changes"),
            steps,
            uncopied: None,
        })
    };
    writes.into_iter().filter_map(hazard).collect()
}

/// How many steps lead to the object that is changed. A SPECIAL counts as part of the object that has it.
fn depth(write: &Location) -> usize {
    write.steps.len() - usize::from([FieldId::ITEMS, FieldId::COUNT].contains(&write.field) && !write.steps.is_empty())
}

/// Whether a write is made by a command that moves a container's cursor.
fn moves(linter: &Linter, write: &Access) -> bool {
    let mut callees = write.trace.steps().skip(1).filter_map(|step| linter.routine_of(step));
    let first = callees.find(|callee| {
        linter.basics.has_contents(linter.frames.system.feature(callee.feature).class)
            && !linter.frames.system.is_query(callee.feature)
    });
    first.is_some_and(|callee| MOVERS.into_iter().any(|kind| linter.basics.is(kind, callee)))
}

/// A write that lies more calls than this below an assertion is part of some machinery, and is `impure-query`'s.
const MAX_CALLS: usize = 3;

/// Whether a write is near, and changes what a client can ask of an object that the assertion names.
fn is_plain(linter: &Linter, scope: &Scope, features: &[FeatureId], write: &Access) -> bool {
    let (system, Location { root, steps, field }) = (linter.frames.system, &write.location);
    let is_cursor = |end: usize| {
        system.class_of(&scope.type_at(*root, &steps[..end])).is_some_and(|class| linter.basics.is_cursor(class))
    };
    // A cursor object and a SPECIAL may each add a step.
    if steps.len() > 3 {
        return false;
    }
    let is_move = moves(linter, write);
    // A container may keep its position in an object of its own.
    let depth = depth(&write.location) - usize::from(is_move && depth(&write.location) > 0 && is_cursor(steps.len()));
    let holder = match steps[..depth] {
        [] => None,
        [Step::Field(holder)] if !system.holds_item(holder) => Some(holder),
        _ => return false,
    };
    let callees: Vec<&Member> = write.trace.steps().skip(1).filter_map(|step| linter.routine_of(step)).collect();
    let is_operation = |callee: &&Member| linter.basics.has_contents(system.feature(callee.feature).class);
    // What every object has, or only some rare container does, is not what the assertion's author asks for.
    let is_universal = |callee: &&Member| linter.is_universal(callee);
    let class = system.class_of(&scope.type_at(*root, &steps[..depth]));
    let is_rare = |callee: &&Member| {
        is_operation(callee) && !class.is_some_and(|class| system.inherits(class, system.feature(callee.feature).class))
    };
    let is_search = !is_move && callees.iter().any(is_operation);
    let tells_of_search = |name| name == system.field(*field).name || linter.basics.may_be(Kind::Found, name);
    let is_seen = match linter.basics.is_contents(*field) {
        true => {
            callees.iter().any(|callee| is_operation(callee) && !system.is_query(callee.feature))
                && holder.is_none_or(|holder| is_asked(linter, holder))
        }
        false if is_move && depth < steps.len() => true,
        false if is_search && !features.iter().any(|&feature| asks(linter, feature, tells_of_search)) => false,
        false => {
            is_asked(linter, *field) && !is_lazy(linter, write) && !is_flag(linter, write) && !is_address(linter, write)
        }
    };
    let is_go_to = |name| linter.basics.may_be(Kind::Positioner, name) && linter.basics.may_be(Kind::Steerer, name);
    let puts_back = |callee: &&Member| system.is_query(callee.feature) && names(system, callee.feature, is_go_to);
    let is_shared_secret =
        *root == Root::Onces && !(holder.is_some_and(|holder| is_asked(linter, holder)) && callees.len() <= MAX_CALLS);
    is_seen
        && callees.len() <= 2 * MAX_CALLS
        && !callees.iter().any(is_universal)
        && !callees.first().is_some_and(is_rare)
        && !callees.first().is_some_and(|callee| linter.basics.is(Kind::Stepper, callee))
        && (linter.basics.is_contents(*field) || !callees.iter().any(puts_back))
        && !is_shared_secret
        && linter.steps(&write.trace).len() <= MAX_CALLS
}

/// Whether a routine's body or postcondition has a name that `is_wanted` accepts.
fn asks(linter: &Linter, feature: FeatureId, is_wanted: impl Fn(Name) -> bool + Copy) -> bool {
    let is_asked = |expr: &ast::Expr| last_name(expr).is_some_and(is_wanted);
    promises(linter.frames.system, feature, is_asked) || names(linter.frames.system, feature, is_wanted)
}

/// Whether a query on the way looks at the attribute, and only under a test has it set. Its next use would do the same.
fn is_lazy(linter: &Linter, write: &Access) -> bool {
    let (system, name) = (linter.frames.system, linter.frames.system.field(write.location.field).name);
    let routines = || {
        write.trace.steps().skip(1).filter_map(|step| {
            Some((step.place?.place(system).span, system.routine(linter.routine_of(step)?.feature)?))
        })
    };
    let is_tested = |(span, routine): (Span, &ast::Routine)| {
        let (mut is_read, mut is_conditional) = (false, false);
        routine.walk(&mut |node| {
            match node {
                Node::Expr(expr) => {
                    is_read |= expr.span.end <= span.start
                        && matches!(&expr.kind, ExprKind::Call { name: called, .. } if called.name == name)
                }
                Node::Instruction(instruction) => {
                    is_conditional |=
                        matches!(instruction.kind, InstructionKind::If { .. }) && instruction.span.contains(span)
                }
            }
            true
        });
        is_read && is_conditional
    };
    routines().any(is_tested) && !routines().any(|(_, routine)| routine.updates(name))
}

/// The routine whose own text makes a write.
fn writer(linter: &Linter, write: &Access) -> Option<FeatureId> {
    Some(linter.routine_of(write.trace.steps().last()?)?.feature)
}

/// Whether the routine only takes the attribute's address.
fn is_address(linter: &Linter, write: &Access) -> bool {
    let (system, mut names) = (linter.frames.system, Vec::new());
    let name = system.field(write.location.field).name;
    writer(linter, write).and_then(|feature| system.routine(feature)).is_some_and(|routine| {
        routine.assigned_names(&mut names);
        names.contains(&name) && settings(routine, name).is_empty()
    })
}

/// Whether the routine's class raises the attribute, and each of its routines leaves it False or as it was.
fn is_flag(linter: &Linter, write: &Access) -> bool {
    let (system, name) = (linter.frames.system, linter.frames.system.field(write.location.field).name);
    let Some(class) = writer(linter, write).map(|feature| system.feature(feature).class) else { return false };
    let routines = || system.features_of(class).filter_map(|feature| system.routine(feature));
    routines().any(|routine| settings(routine, name).contains(&Some(true)))
        && !routines().filter_map(ast::Routine::block).any(|block| may_end_raised(block, name, false))
}

/// The boolean constant that an instruction assigns, if it is one.
fn truth_value(instruction: &ast::Instruction) -> Option<bool> {
    match &instruction.kind {
        InstructionKind::Assign { source: ast::Expr { kind: ExprKind::Boolean(value), .. }, .. } => Some(*value),
        _ => None,
    }
}

fn sets(instruction: &ast::Instruction, attribute: Name) -> bool {
    instruction.target().and_then(ast::Expr::plain_name) == Some(attribute)
}

/// The [`truth_value`] of each instruction that sets an attribute.
fn settings(routine: &ast::Routine, attribute: Name) -> Vec<Option<bool>> {
    let mut values = Vec::new();
    routine.walk(&mut |node| {
        if let Node::Instruction(instruction) = node {
            values.extend(sets(instruction, attribute).then(|| truth_value(instruction)));
        }
        true
    });
    values
}

/// Whether some path through a block leaves the flag with a value other than False that the routine gave it.
fn may_end_raised(block: &[ast::Instruction], flag: Name, is_raised: bool) -> bool {
    block.iter().fold(is_raised, |is_raised, instruction| {
        let after = |block: &[ast::Instruction]| may_end_raised(block, flag, is_raised);
        match &instruction.kind {
            _ if sets(instruction, flag) => truth_value(instruction) != Some(false),
            InstructionKind::If { branches, otherwise } => {
                branches.iter().any(|(_, block)| after(block)) || after(otherwise.as_deref().unwrap_or_default())
            }
            InstructionKind::Inspect { branches, otherwise, .. } => {
                branches.iter().chain(otherwise).any(|block| after(block))
            }
            InstructionKind::Check { then: Some(block), .. } | InstructionKind::Separate { block, .. } => after(block),
            InstructionKind::Debug(block) => is_raised || after(block),
            InstructionKind::Loop(repeated) => {
                let body = if let ast::LoopBody::Block(block) = &repeated.body { &block[..] } else { &[] };
                after(&repeated.from) || may_end_raised(body, flag, false)
            }
            _ => is_raised,
        }
    })
}

/// Whether an attribute is exported, or is all that an exported query's one assignment looks at.
fn is_asked(linter: &Linter, field: FieldId) -> bool {
    let (system, Some(attribute)) = (linter.frames.system, linter.feature_of(field)) else { return false };
    let tells = |feature: FeatureId| match system.routine(feature).and_then(ast::Routine::block) {
        Some([ast::Instruction { kind: InstructionKind::Assign { target, source }, .. }])
            if matches!(target.kind, ExprKind::Result) =>
        {
            let is_named = source.has(|expr| expr.plain_name() == Some(attribute.name));
            is_named && linter.member(feature).is_public && system.declaration(feature).arguments.is_empty()
        }
        _ => false,
    };
    let is_address = system.signature(attribute.feature).result.as_ref().is_some_and(|ty| system.is_address(ty));
    !is_address && (attribute.is_public || system.features_of(system.feature(attribute.feature).class).any(tells))
}
