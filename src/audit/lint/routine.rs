//! One routine on one class of Current, with the questions that the rules ask of it.

use std::cell::OnceCell;
use std::sync::Arc;

use super::{Hazard, Linter};
use crate::audit::{Finding, Rule};
use crate::base::{Name, Place, Span};
use crate::effects::{Access, Code, Event, EventKind, Keep, ObjectId, Outcome, Path, Root, Timeline};
use crate::frames::{Scope, TraceStep};
use crate::ir::Link;
use crate::project::known::Kind;
use crate::syntax::Node;
use crate::syntax::ast::{self, Expr, ExprKind, InstructionKind};
use crate::system::{ClassId, FieldId, FieldKind, Member, System};

pub(in crate::audit) struct Routine<'a> {
    pub linter: &'a Linter<'a>,
    pub system: &'a System,
    pub member: &'a Member,
    pub scope: Scope<'a>,
    /// False where its text has been checked for another class already.
    pub is_first: bool,
    pub(super) writes: OnceCell<Vec<Access>>,
    pub(super) timeline: OnceCell<Arc<Timeline>>,
}

impl<'a> Routine<'a> {
    pub(in crate::audit) fn new(linter: &'a Linter<'a>, class: ClassId, member: &'a Member) -> Self {
        let (system, writes, timeline) = (linter.frames.system, OnceCell::new(), OnceCell::new());
        let scope = Scope::new(system, class, member.feature);
        Self { linter, system, member, scope, is_first: true, writes, timeline }
    }

    /// The evident writes that leave a change.
    pub(in crate::audit) fn writes(&self) -> &[Access] {
        self.writes.get_or_init(|| self.linter.lasting_writes(Code::Body(self.scope.class, self.member)))
    }

    /// As [`crate::effects::Investigator::may_find`].
    pub(in crate::audit) fn may_write(&self, is_wanted: impl Fn(Root, Option<FieldId>, FieldId) -> bool) -> bool {
        self.linter.investigator.may_find(self.scope.class, self.member, is_wanted)
    }

    /// As [`crate::effects::Investigator::may_keep`].
    pub(in crate::audit) fn may_keep(&self, is_wanted: impl Fn(usize) -> bool) -> bool {
        self.linter.investigator.may_keep(self.scope.class, self.member, is_wanted)
    }

    /// As [`crate::effects::Investigator::may_edit`].
    pub(in crate::audit) fn may_edit(&self, is_wanted: impl Fn(Span, Name) -> bool) -> bool {
        self.linter.investigator.may_edit(self.scope.class, self.member, is_wanted)
    }

    /// It costs a run of the body, so a rule first makes sure that there is something to look for.
    pub(in crate::audit) fn timeline(&self) -> &Timeline {
        self.timeline.get_or_init(|| self.linter.investigator.timeline(self.scope.class, self.member).into())
    }

    pub(in crate::audit) fn is_string(&self, object: ObjectId) -> bool {
        self.timeline()[object].class.is_some_and(|class| self.linter.basics.is_string(class))
    }

    pub(in crate::audit) fn walk(&self, mut visit: impl FnMut(Node<'a>)) {
        self.system.routine(self.member.feature).into_iter().for_each(|routine| {
            routine.walk(&mut |node| {
                visit(node);
                true
            })
        });
    }

    /// Whether its body has a call, or an entity, with a name that `is_wanted` accepts.
    pub(in crate::audit) fn names(&self, is_wanted: impl Fn(Name) -> bool) -> bool {
        super::texts::names(self.system, self.member.feature, is_wanted)
    }

    pub(in crate::audit) fn place(&self, span: Span) -> Place {
        self.system.place(self.system.feature(self.member.feature).class, span)
    }

    pub(in crate::audit) fn step(&self, span: Span, message: String) -> TraceStep {
        TraceStep { place: self.place(span), message }
    }

    /// What an event calls, by the static type of its target.
    pub(in crate::audit) fn callee(&self, event: &Event) -> Option<&'a Member> {
        let EventKind::Call(_, Some((class, seed))) = event.kind else { return None };
        self.system.version(class, seed)
    }

    pub(in crate::audit) fn calls(&self, event: &Event, kind: Kind) -> bool {
        self.callee(event).is_some_and(|callee| self.linter.basics.is(kind, callee))
    }

    /// The target and the source, if the instruction at a span is an assignment to a plain name.
    pub(in crate::audit) fn assignment_at(&self, span: Span) -> Option<(&'a Expr, &'a Expr)> {
        let mut found = None;
        self.walk(|node| {
            if let Node::Instruction(ast::Instruction { kind, span: at }) = node
                && let InstructionKind::Assign { target, source } | InstructionKind::Attempt { target, source } = kind
                && *at == span
                && (target.plain_name().is_some() || matches!(target.kind, ExprKind::Result))
            {
                found = Some((target, source));
            }
        });
        found
    }

    /// The text of one of an event's operands, unless it is implicit.
    pub(in crate::audit) fn operand(&self, event: &Event, position: usize) -> Option<&'a Expr> {
        let mut found = None;
        self.walk(|node| {
            let (target, first, rest): (Option<&Expr>, Option<&Expr>, &[Expr]) = match node {
                Node::Instruction(instruction) if instruction.span == event.span => match &instruction.kind {
                    InstructionKind::Assign { target, source } => match &target.kind {
                        ExprKind::Call { target, arguments, .. } => (target.as_deref(), Some(source), arguments),
                        ExprKind::Bracket { target, arguments } => (Some(target), Some(source), arguments),
                        _ => (None, Some(source), &[]),
                    },
                    InstructionKind::Create { creation, .. } => (None, None, &creation.arguments),
                    InstructionKind::Call(call) => operands(call),
                    _ => return,
                },
                Node::Expr(expr) if expr.span == event.span => operands(expr),
                _ => return,
            };
            found = found.or(if position == 0 { target } else { first.into_iter().chain(rest).nth(position - 1) });
        });
        found
    }

    /// The text of an expression, on one line.
    pub(in crate::audit) fn text(&self, expr: &Expr) -> String {
        self.text_at(self.place(expr.span))
    }

    pub(super) fn text_at(&self, place: Place) -> String {
        self.linter.frames.project.text(place).split_whitespace().collect::<Vec<_>>().join(" ")
    }

    /// A hazard at an instruction that keeps an object, with a `label` there, and the steps of the object's `edit`.
    pub(in crate::audit) fn kept(
        &self,
        event: &Event,
        keep: &Keep,
        subject: String,
        label: &str,
        message: String,
        edit: Vec<TraceStep>,
    ) -> Hazard {
        let source = self.operand(event, keep.operand);
        let uncopied = source.and_then(|source| self.copyable(source));
        let kept = self.step(source.map_or(event.span, |source| source.span), label.into());
        let help = match uncopied {
            Some(source) => format!("keep a copy: write `{}.twin`", self.text_at(source)),
            None => "keep a `twin` of it".into(),
        };
        Hazard { subject, place: kept.place, message, help, steps: [kept].into_iter().chain(edit).collect(), uncopied }
    }

    /// The name of an old object. How a container keeps its items is left out.
    pub(in crate::audit) fn name(&self, object: ObjectId) -> Option<String> {
        let (system, Path { root, steps }) = (self.system, self.timeline()[object].path.as_ref()?);
        let name = |steps| {
            Some(self.scope.path_name(*root, steps)).filter(|name| !name.is_empty()).unwrap_or("Current".into())
        };
        let Some(item) = steps.iter().rposition(|step| step.fields().iter().any(|&field| system.holds_item(field)))
        else {
            return Some(name(steps));
        };
        let is_container = |&end: &usize| {
            system
                .class_of(&self.scope.type_at(*root, &steps[..end]))
                .is_some_and(|class| self.linter.basics.has_contents(class))
        };
        let Some(container) = (0..=item).find(is_container) else { return Some(name(steps)) };
        let below = steps[item + 1..]
            .iter()
            .flat_map(|step| step.fields())
            .map(|&field| format!(".{}", system.field(field).name));
        Some(format!("{}[]{}", name(&steps[..container]), below.collect::<String>()))
    }

    /// Where an old object's argument, attribute, constant or once function is declared.
    pub(in crate::audit) fn declaration(&self, path: &Path) -> Option<Place> {
        match (path.root, path.steps.iter().flat_map(|step| step.fields()).rfind(|&&field| field != FieldId::ITEMS)) {
            (Root::Argument(position), None) => {
                Some(self.place(self.system.declaration(self.member.feature).arguments.get(position)?.name.span))
            }
            (_, field) => self.linter.declaration(*field?),
        }
    }

    /// The place of an expression, if `.twin` can simply follow it.
    pub(in crate::audit) fn copyable(&self, expr: &Expr) -> Option<Place> {
        let (ExprKind::Call { name, .. } | ExprKind::Static { name, .. }) = &expr.kind else { return None };
        let (system, class) = (self.system, self.system.feature(self.member.feature).class);
        let mut arguments = system.declaration(self.member.feature).arguments.iter();
        let query =
            || system.member_named(class, name.name).map(|member| system.declaration(member.feature).result_marks);
        let marks = arguments.find(|argument| argument.name.name == name.name).map(|argument| argument.marks);
        let may_be_void = expr.plain_name().and(marks.or_else(query)).is_some_and(|marks| marks.is_detachable);
        (!may_be_void).then(|| self.place(expr.span))
    }

    pub(super) fn finding(&self, rule: Rule, hazard: Hazard) -> Finding {
        let (system, origin) = (self.system, self.system.feature(self.member.feature));
        let mut finding = hazard.into_finding(rule, system.class(origin.class).name, Some(origin.name.name));
        if !self.is_first {
            finding.message += &format!(" (in {}, which inherits it)", system.class(self.scope.class).name);
        }
        Finding { routine: Some((origin.class, self.member.feature)), ..finding }
    }
}

/// A call's target, its first argument if that stands apart, and the others.
fn operands(call: &Expr) -> (Option<&Expr>, Option<&Expr>, &[Expr]) {
    match &call.kind {
        ExprKind::Call { target, arguments, .. } => (target.as_deref(), None, arguments),
        ExprKind::Bracket { target, arguments } => (Some(target), None, arguments),
        ExprKind::Binary { left, right, .. } => (Some(left), Some(right), &[]),
        ExprKind::Static { arguments, .. } | ExprKind::Precursor { arguments, .. } => (None, None, arguments),
        ExprKind::Create(creation) => (None, None, &creation.arguments),
        _ => (None, None, &[]),
    }
}

impl Linter<'_> {
    pub(in crate::audit) fn lasting_writes(&self, code: Code) -> Vec<Access> {
        // An assertion may hand an agent to `for_all` or the like.
        let makes_agent = matches!(code, Code::Fragment(.., body) if body.links.iter().any(|link| matches!(link, Link::Agent { .. })));
        let investigator = if makes_agent { self.frames.engine.investigator() } else { self.investigator };
        let mut writes = investigator.evident(code).accesses;
        writes.retain(|write| write.outcome == Outcome::Changed);
        writes
    }

    pub(in crate::audit) fn is_hidden(&self, scope: &Scope, write: &Access) -> bool {
        self.frames.hiding.is_hidden(self.frames.settings.view.short(), scope, write)
    }

    /// The feature that introduces a field.
    pub(in crate::audit) fn feature_of(&self, field: FieldId) -> Option<&Member> {
        let system = self.frames.system;
        match system.field(field).kind {
            FieldKind::Once(feature) | FieldKind::OncePerObject(feature) => Some(self.member(feature)),
            _ => system.member_for_field(system.field(field).owner?, field),
        }
    }

    pub(in crate::audit) fn is_secret(&self, field: FieldId) -> bool {
        self.feature_of(field).is_some_and(|member| !member.is_public)
    }

    pub(in crate::audit) fn declaration(&self, field: FieldId) -> Option<Place> {
        Some(self.frames.system.feature_place(self.feature_of(field)?.feature))
    }
}
