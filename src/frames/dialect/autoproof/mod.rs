//! AutoProof's `modify`, `modify_field` and `modify_model`, with its defaults, ownership and loop frames.

mod clause;
mod cover;
mod default;
mod facts;
mod ghost;
mod invariant;
mod literal;
mod permission;
mod proposal;
mod value;

use super::expression::Reader;
use crate::base::Name;
use crate::effects::{Access, Action, Code, May, Outcome, Root, Trace};
use crate::frames::model::Holder;
use crate::frames::{Answers, Basis, Clause, Declared, Dialect, Frames, Item, Location, Meaning, Scope};
use crate::ir::{Assumption, AssumptionKind};
use crate::project::Role;
use crate::syntax::{ast, note_values};
use crate::system::{ClassId, FeatureId, FieldId, Member, Seed, System};

pub(super) use clause::{clause, is_used};
pub(in crate::frames) use invariant::Invariant;
pub(super) use permission::{can_be_unnecessary, widens};
pub(in crate::frames) use permission::{concerns, judge};

pub(crate) use proposal::{Proposal, Proposed};

/// Some fields of some objects.
#[derive(Clone, Debug)]
pub(crate) struct Grant {
    pub objects: Objects,
    pub fields: Fields,
}

#[derive(Clone, Debug)]
pub(crate) enum Objects {
    Path(Holder),
    /// All the members of a collection, which are of this class if it is known.
    Members(value::Path, Option<ClassId>),
    /// Whatever the agent at this path may change.
    Agent(value::Path),
    /// Objects that the text does not pin down, such as those of part of a collection. They are of this class, if it is known.
    Among(Option<ClassId>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fields {
    All,
    Field(FieldId),
    /// This model, if any, and every field that is no model.
    Model(Option<Seed>),
    /// The same two, where only the name is known: the class is not, or the objects are of any class.
    NamedField(Name),
    NamedModel(Name),
}

/// What bears on a frame besides its clauses.
#[derive(Default)]
pub(crate) struct Context {
    grants: Vec<Grant>,
    /// What a precondition or loop invariant says.
    facts: Vec<facts::Fact>,
    /// The objects that it says need not satisfy a clause of their invariant, each with that clause's tag.
    suspended: Vec<(value::Path, Name)>,
    /// The arguments that a precondition says are wrapped, and so have no owner.
    free: Vec<Root>,
    /// The routine may redeclare one of an unknown parent, and so inherit clauses that cannot be seen.
    has_unseen_clauses: bool,
    /// Owned objects are not in the frame.
    is_setter: bool,
    /// The body is not verified.
    is_skipped: bool,
    /// In a loop's frame: the position of the first root that is a local of the routine.
    first_local: Option<usize>,
}

fn has_note(system: &System, feature: FeatureId, tag: &str, value: &str) -> bool {
    system.routine(feature).is_some_and(|routine| {
        note_values(&routine.notes, &[tag]).any(|note_value| note_value.text.eq_ignore_ascii_case(value))
    })
}

impl Frames<'_> {
    /// Whether a member, or anything that it redeclares, has this `status:`.
    pub(crate) fn has_status(&self, member: &Member, status: &str) -> bool {
        self.system.declarations(member).into_iter().any(|feature| has_note(self.system, feature, "status", status))
    }

    /// One of the five ghost fields of ANY.
    pub(crate) fn ghost_field(&self, name: &str) -> Option<FieldId> {
        self.system.member_or_ghost(self.system.known.any?, Name::new(name))?.field
    }

    /// The write of `closed` by which the verifier opens and closes Current around an exported procedure.
    pub(crate) fn implicit_write(&self, declared: &Declared, member: &Member) -> Option<Access> {
        let (system, feature) = (self.system, member.feature);
        let text = &system.class(system.feature(feature).class).text;
        let is_explicit = |value| {
            system.declarations(member).into_iter().any(|declaration| has_note(system, declaration, "explicit", value))
                || note_values(&text.notes, &["explicit"]).any(|note_value| &*note_value.text == value)
        };
        let wraps = declared.dialect == Dialect::AutoProof
            && member.is_public
            && system.class(system.feature(feature).class).role == Role::Reported
            && !system.is_query(feature)
            && !["wrapping", "all"].into_iter().any(is_explicit)
            && !["nonvariant", "lemma", "static"].into_iter().any(|status| self.has_status(member, status));
        let (field, name) = (self.ghost_field("closed").filter(|_| wraps)?, system.feature(feature).name.span);
        let location = Location { root: Root::Current, steps: Vec::new(), field };
        Some(Access::new(location, Outcome::Restored, Trace::at(system, feature, name, Action::Wrapping)))
    }

    /// Whether the verifier's rules make an assumption true: a clause gives an agent's frame, or a function is pure.
    pub(crate) fn vouches_for(&self, declared: &Declared, assumption: &Assumption) -> bool {
        let is_agent = |item: &Item| matches!(item.meaning, Meaning::Fields(Grant { objects: Objects::Agent(_), .. }));
        let deferred = || {
            let (class, name) = assumption.subject.as_str().split_once('.')?;
            let class = self.system.class_named(declared.scope.class, Name::new(class))?;
            self.system.member_named(class, Name::new(name)).filter(|_| self.dialect(class) == Dialect::AutoProof)
        };
        match assumption.kind {
            AssumptionKind::Agent => declared.items().any(is_agent),
            AssumptionKind::Deferred if declared.dialect == Dialect::AutoProof => deferred()
                .is_some_and(|member| self.system.is_query(member.feature) && !self.has_status(member, "impure")),
            _ => false,
        }
    }

    /// Whether a write is the verifier's bookkeeping, which is reported only where nothing else is missing.
    pub(crate) fn is_bookkeeping(&self, field: FieldId) -> bool {
        [self.ghost_field("closed"), self.ghost_field("owner")].contains(&Some(field))
    }
}

impl<'a> Frames<'a> {
    /// The frame of each loop of a routine that declares one, with what the loop does. `whole` is what the routine does.
    pub(crate) fn loop_frames(
        &self,
        outer: &Declared,
        feature: FeatureId,
        whole: &May,
    ) -> Vec<(Declared<'a>, Answers<'a>)> {
        let (system, class) = (self.system, outer.scope.class);
        if outer.dialect != Dialect::AutoProof || outer.context.is_skipped {
            return Vec::new();
        }
        let frame = |source: &ast::Loop| {
            let body = &self
                .program
                .lowered(feature)
                .loops
                .iter()
                .find(|(at, _)| Some(*at) == source.invariant.first().map(|first| first.span))?
                .1;
            let scope_of = |class| {
                Scope::with_arguments(system, class, feature, body.arguments.iter().map(|(name, ty)| (*name, ty)))
            };
            let (scope, own_scope) = (scope_of(class), scope_of(system.feature(feature).class));
            let reader = Reader { frames: self, own_scope: &own_scope, scope: &scope };
            let clause = clause::read(&reader, feature, source.invariant.iter())?;
            let is_written = |field: &FieldId| whole.accesses.iter().any(|write| write.location.field == *field);
            let lasts = |fact: &&facts::Fact| {
                std::iter::once(&fact.part).chain(&fact.whole).all(|(_, fields)| !fields.iter().any(is_written))
            };
            let mut facts = facts::of(&reader, &source.invariant);
            facts.extend(outer.context.facts.iter().filter(lasts).cloned());
            let first_local = Some(outer.scope.arguments.len());
            let suspended = [facts::suspended(&reader, &source.invariant), outer.context.suspended.clone()].concat();
            let context =
                Context { facts, suspended, is_setter: outer.context.is_setter, first_local, ..Context::default() };
            let declared =
                Declared::new(scope.clone(), Dialect::AutoProof, Basis::Loop, vec![clause]).in_context(context);
            Some((declared, self.answers(Code::Fragment(class, feature, body))))
        };
        clause::loops(system, feature).into_iter().filter_map(frame).collect()
    }
}

pub(super) fn declared<'a>(frames: &Frames<'a>, class: ClassId, member: &Member) -> Declared<'a> {
    let system = frames.system;
    let scope = Scope::new(system, class, member.feature);
    let declarations = system.declarations(member);
    let is_query = system.is_query(member.feature);
    // The verifier lets no pure function and no lemma have a frame.
    let makes_cursor = declarations.iter().any(|&feature| is_embedded_new_cursor(system, feature));
    let is_pure =
        frames.has_status(member, "lemma") || (is_query && !makes_cursor && !frames.has_status(member, "impure"));
    let clauses: Vec<Clause> =
        declarations.iter().filter(|_| !is_pure).filter_map(|&feature| clause(frames, &scope, feature)).collect();
    let mut context = Context {
        is_setter: frames.has_status(member, "setter"),
        is_skipped: has_note(system, member.feature, "status", "skip"),
        has_unseen_clauses: declarations.iter().any(|&feature| system.may_redeclare_unseen(feature)),
        ..Context::default()
    };
    if !is_query && !is_pure && (clauses.is_empty() || frames.resolver.is_creator(class, member)) {
        context.grants.push(Grant { objects: Objects::Path(scope.holder(Root::Current)), fields: Fields::All });
    }
    for field in
        ["observers", "closed"].into_iter().filter(|_| makes_cursor).filter_map(|name| frames.ghost_field(name))
    {
        context
            .grants
            .push(Grant { objects: Objects::Path(scope.holder(Root::Current)), fields: Fields::Field(field) });
    }
    (context.free, context.facts) = required(frames, &scope, &declarations);
    for &feature in &declarations {
        let own_scope = Scope::new(system, system.feature(feature).class, feature);
        let precondition = system.routine(feature).map_or(&[][..], |routine| &routine.precondition);
        context
            .suspended
            .extend(facts::suspended(&Reader { frames, own_scope: &own_scope, scope: &scope }, precondition));
    }
    let basis = match () {
        _ if !clauses.is_empty() => Basis::Clause,
        _ if makes_cursor => Basis::Default,
        _ if is_query => Basis::Purity,
        _ => Basis::Default,
    };
    Declared::new(scope, Dialect::AutoProof, basis, clauses).in_context(context)
}

/// The arguments that are free on entry, and the facts that hold then. `require else` is an alternative, so only what
/// every declaration requires is known.
fn required(frames: &Frames, scope: &Scope, declarations: &[FeatureId]) -> (Vec<Root>, Vec<facts::Fact>) {
    let system = frames.system;
    let alternative = |&feature: &FeatureId| {
        let precondition = system.routine(feature).map_or(&[][..], |routine| &routine.precondition);
        let is_first = system.member(system.feature(feature).member).inherited.is_empty();
        (is_first || !precondition.is_empty()).then(|| {
            let own_scope = Scope::new(system, system.feature(feature).class, feature);
            (
                wrapped_arguments(&own_scope, precondition),
                facts::of(&Reader { frames, own_scope: &own_scope, scope }, precondition),
            )
        })
    };
    let common = declarations.iter().filter_map(alternative).reduce(|(mut free, mut facts), other| {
        free.retain(|path| other.0.contains(path));
        facts.retain(|fact| other.1.contains(fact));
        (free, facts)
    });
    common.unwrap_or_default()
}

fn wrapped_arguments(scope: &Scope, precondition: &[ast::Assertion]) -> Vec<Root> {
    let argument = |expr: &ast::Expr| match &expr.kind {
        ast::ExprKind::Call { target: Some(target), name, .. }
            if name.name == "is_wrapped" || name.name == "is_free" =>
        {
            Some(scope.argument(target.plain_name()?)?.root)
        }
        _ => None,
    };
    precondition
        .iter()
        .filter_map(|assertion| assertion.expr.as_ref())
        .flat_map(ast::Expr::conjuncts)
        .filter_map(argument)
        .collect()
}

/// In the verifier's own ITERABLE, `new_cursor` is impure and may enrol its result among the observers.
fn is_embedded_new_cursor(system: &System, feature: FeatureId) -> bool {
    let class = system.class(system.feature(feature).class);
    class.role == Role::Kernel && class.name == "ITERABLE"
}

pub(super) fn advice(declared: &Declared, subject: &str) -> String {
    let (object, field) = subject.rsplit_once('.').unwrap_or(("Current", subject));
    let clause = match object.contains(['*', '[', '{']) || (field != "*" && field.contains(['*', '['])) {
        false if field == "*" => format!("`modify ({object})`"),
        true => format!("a clause for the objects that hold `{subject}`"),
        false => format!("`modify_field (\"{field}\", {object})`"),
    };
    match declared.basis {
        Basis::Purity => format!("give it `status: impure` and {clause}"),
        Basis::Default => format!("add {clause}, and a clause for what it changes of Current"),
        Basis::Loop => format!("add {clause} to the loop's invariant"),
        Basis::Clause => format!("add {clause}"),
    }
}

impl Location {
    /// The fields of its path up to the first step that is no single field.
    fn plain_steps(&self) -> Vec<FieldId> {
        plain(&self.steps)
    }
}

fn plain(steps: &[crate::effects::Step]) -> Vec<FieldId> {
    steps
        .iter()
        .map_while(|step| if let crate::effects::Step::Field(field) = step { Some(*field) } else { None })
        .collect()
}
