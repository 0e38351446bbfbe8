//! An argument is changed, though its declared type has no command that could do that.
//!
//! A type such as READABLE_STRING_8 or ITERABLE promises the caller that the object is only read. An object test, or a
//! conversion such as `to_string_8`, gives the very same object under a type that has commands. The rule looks at
//! what a string or a container holds, and at the exported queries of any other type that has no command at all.
//!
//! ```eiffel
//! class CRAWLER feature
//!     folder (address: READABLE_STRING_8): STRING_8
//!         do
//!             Result := address.to_string_8 -- It is `address` itself, if that is a STRING_8.
//!             Result.append_character ('/')
//!         end
//! end
//! ```
//!
//! Edit a copy. It is enough to take one under a test that the object is still the argument. If the routine is
//! meant to change its argument, declare that with a type that has commands.

use crate::audit::lint::{self, Edit, Hazard, Link, Routine};
use crate::base::cached;
use crate::effects::{Change, Code, Root};
use crate::syntax::ast::{Expr, ExprKind};
use crate::system::{ClassId, FeatureId, FieldId, Member, Type};

pub(super) fn check(routine: &Routine) -> Vec<Hazard> {
    let (system, feature) = (routine.system, routine.member.feature);
    let breaks = |root, field| matches!(root, Root::Argument(at) if is_read_only(routine, feature, at, field));
    let is_own = |first: Option<FieldId>, field| first.is_none() || field == FieldId::ITEMS || field == FieldId::COUNT;
    if routine.scope.arguments.is_empty()
        || !routine.may_write(|root, first, field| is_own(first, field) && breaks(root, field))
    {
        return Vec::new();
    }
    let is_wanted = |change: &Change| {
        let path = routine.timeline()[change.object].path.as_ref();
        path.is_some_and(|path| path.steps.is_empty() && breaks(path.root, change.field))
    };
    let hazard = |edit: Edit| {
        let Root::Argument(position) = edit.path()?.root else { return None };
        let class = declared(routine, feature, position)?;
        // A callee that has made the same promise is the one to change, and so is a query of the declared type.
        let is_by_query =
            |link: &Link| link.path.root == Root::Current && link.path.steps.is_empty() && system.is_query(link.callee);
        let is_passed_on = edit.chain.0.iter().any(|link| is_promised(&edit, link) || is_by_query(link));
        // A type whose query gives the object under another type makes no promise.
        let is_cast = || {
            edit.change
                .operand()
                .and_then(|at| routine.operand(edit.event, at))
                .is_some_and(|operand| operand.plain_name().is_some())
        };
        let is_edited = if routine.linter.basics.has_contents(class) { edit.changes_contents() } else { is_cast() };
        let (name, ty) = (routine.scope.arguments[position].0, system.class(class).name);
        let noun = routine.linter.basics.noun(Some(class));
        let message = format!("edits its caller's {noun} `{name}`, though its type {ty} promises that it is only read");
        (is_edited && !is_passed_on && edit.lasts())
            .then(|| edit.hazard(name.to_string(), &format!("`{name}`"), message, "edit a `twin` of it"))
    };
    routine.edits(|_, change| is_wanted(change)).filter_map(hazard).collect()
}

/// Whether a call on the way to an edit passes the object to a routine that promises only to read it.
pub(super) fn is_promised(edit: &Edit, link: &Link) -> bool {
    matches!(link.path.root, Root::Argument(at)
        if link.path.steps.is_empty() && is_read_only(edit.routine, link.callee, at, edit.change.field))
}

/// Whether the signature of `feature` promises that a field of an argument stays as it is.
pub(super) fn is_read_only(routine: &Routine, feature: FeatureId, position: usize, field: FieldId) -> bool {
    declared(routine, feature, position).is_some_and(|class| promises(routine, class, field))
        && !is_announced(routine, feature, position)
}

fn declared(routine: &Routine, feature: FeatureId, position: usize) -> Option<ClassId> {
    match routine.system.signature(feature).arguments.get(position)? {
        Type::Class(class, _) => Some(*class),
        _ => None,
    }
}

/// Whether a postcondition speaks of what an argument was.
fn is_announced(routine: &Routine, feature: FeatureId, position: usize) -> bool {
    let system = routine.system;
    let name = system.declaration(feature).arguments.get(position).map(|argument| argument.name.name);
    let is_old = |expr: &Expr| matches!(&expr.kind, ExprKind::Old(then) if then.has(|expr| expr.plain_name() == name));
    lint::promises(system, feature, is_old)
        && system.is_query(feature)
        && routine.linter.frames.hiding.announces_change(feature)
}

/// Whether a class lets its clients see a field, and gives them no command that could change it.
fn promises(routine: &Routine, class: ClassId, field: FieldId) -> bool {
    let (system, linter) = (routine.system, routine.linter);
    let commands = || system.members_of(class).into_iter().filter(|member| is_command(routine, class, member));
    if system.class(class).unknown_ancestor.is_some() {
        return false;
    }
    if !linter.basics.has_contents(class) {
        // An address is a handle, which is often made on first use.
        let is_value =
            |member: &Member| system.signature(member.feature).result.as_ref().is_some_and(|ty| !system.is_address(ty));
        let attribute = system.field(field).owner.and_then(|owner| system.member_for_field(owner, field));
        let mut queries = attribute
            .into_iter()
            .flat_map(|attribute| &attribute.seeds)
            .filter_map(|&seed| system.version(class, seed));
        return queries.any(|query| query.is_public && is_value(query)) && commands().next().is_none();
    }
    let is_editable = || {
        let mut writes = commands().flat_map(|command| linter.lasting_writes(Code::Versions(class, command)));
        writes.any(|write| write.location.root == Root::Current && linter.basics.is_contents(write.location.field))
    };
    linter.basics.is_contents(field) && !cached(&linter.editable, class, is_editable)
}

/// Every object has `copy` and the like, and nobody passes a string to have it created again.
fn is_command(routine: &Routine, class: ClassId, member: &Member) -> bool {
    let (system, basics) = (routine.system, &routine.linter.basics);

    let creates =
        |&heir: &ClassId| system.class(heir).text.creators.iter().flatten().any(|creator| creator.name == member.name);
    match () {
        _ if system.is_query(member.feature) || routine.linter.is_universal(member) => false,
        _ if basics.is_string(class) => member.is_public && !system.conforming_descendants(class).iter().any(creates),
        _ => system.is_exported(class, member, system.feature(routine.member.feature).class),
    }
}
