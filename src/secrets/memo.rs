//! Whether a secret attribute is a memo: only its getter reads it, and fills it under a test that shows nowhere else.
//!
//! The getter has a *guard*: an `if` on the attribute, or on a flag that is filled with it. One branch fills it without
//! reading it, and the other only copies. Afterwards each variable holds the same attribute, whichever branch ran.

use super::index::named;
use super::scratch::{Flow, Subject};
use super::{How, Secrets};
use crate::base::{Map, Name, Set};
use crate::syntax::Node;
use crate::syntax::ast::{Body, Expr, ExprKind, Instruction, InstructionKind};
use crate::system::{FeatureId, FieldId, Member};

/// A filling that runs through more routines than this is not followed.
const MAX_ROUTINES: usize = 64;

/// The routines that fill a field as a memo, if it is one.
pub(super) fn fillers(secrets: &Secrets, field: FieldId) -> Vec<FeatureId> {
    let system = secrets.system;
    let is_getter = |&own: &FeatureId| system.is_query(own);
    let mut getters =
        secrets.uses_of(field).iter().filter(|own| !own.assigns()).map(|own| own.routine).filter(is_getter);
    getters.find_map(|getter| Guard::find(secrets, getter, field)?.fillers()).unwrap_or_default()
}

struct Guard<'g> {
    secrets: &'g Secrets<'g>,
    getter: FeatureId,
    field: FieldId,
    /// The routines that may assign the field.
    setters: Set<FeatureId>,
    before: &'g [Instruction],
    condition: &'g Expr,
    fills_if_true: bool,
    filling: &'g [Instruction],
    keeping: &'g [Instruction],
    after: &'g [Instruction],
}

/// Two names with equal values are attached to one object.
#[derive(Clone, Copy, PartialEq)]
enum Value {
    OnEntry(Name),
    /// What the instruction at this offset gave a name.
    Made(u32, Name),
}

#[derive(Clone, Default)]
struct Values(Map<Name, Value>);

impl Values {
    fn of(&self, name: Name) -> Value {
        self.0.get(&name).copied().unwrap_or(Value::OnEntry(name))
    }
}

fn variable(expr: &Expr) -> Option<Name> {
    if matches!(expr.kind, ExprKind::Result) { Some(Name::new("result")) } else { expr.plain_name() }
}

/// Adds the unqualified name that a node has, be it read, called or assigned.
fn add_name(names: &mut Vec<Name>, node: Node) -> bool {
    match node {
        Node::Expr(Expr { kind: ExprKind::Call { target: None, name, .. }, .. }) => names.push(name.name),
        Node::Expr(expr) => names.extend(variable(expr)),
        Node::Instruction(_) => {}
    }
    true
}

fn names_in(block: &[Instruction]) -> Vec<Name> {
    let mut names = Vec::new();
    block.iter().for_each(|instruction| instruction.walk(&mut |node| add_name(&mut names, node)));
    names
}

fn names_of(expr: &Expr) -> Vec<Name> {
    let mut names = Vec::new();
    expr.walk(&mut |node| add_name(&mut names, node));
    names
}

fn assigned_in(block: &[Instruction]) -> Vec<Name> {
    let mut names = Vec::new();
    let mut visit = |node: Node| {
        if let Node::Instruction(Instruction { kind, .. }) = node
            && let InstructionKind::Assign { target, .. }
            | InstructionKind::Attempt { target, .. }
            | InstructionKind::Create { target, .. } = kind
        {
            names.extend(variable(target));
        }
        true
    };
    block.iter().for_each(|instruction| instruction.walk(&mut visit));
    names
}

impl<'g> Guard<'g> {
    fn find(secrets: &'g Secrets<'g>, getter: FeatureId, field: FieldId) -> Option<Self> {
        let routine = secrets.system.routine(getter).filter(|own| own.rescue.is_none())?;
        let Body::Do(body) = &routine.body else { return None };
        let assigners = secrets.uses_of(field).iter().filter(|own| own.assigns()).map(|own| own.routine);
        let setters = secrets.callers(assigners, |own| own != getter);
        let guard = |(at, instruction): (usize, &'g Instruction)| {
            let InstructionKind::If { branches, otherwise } = &instruction.kind else { return None };
            let [(condition, then)] = &branches[..] else { return None };
            let (filling, keeping, setters) = (&**then, otherwise.as_deref().unwrap_or_default(), setters.clone());
            let (before, after) = (&body[..at], &body[at + 1..]);
            let own = Self {
                secrets,
                getter,
                field,
                setters,
                before,
                condition,
                fills_if_true: true,
                filling,
                keeping,
                after,
            };
            let own = if own.sets(filling) {
                own
            } else {
                Self { fills_if_true: false, filling: keeping, keeping: filling, ..own }
            };
            (own.sets(own.filling) && ![before, own.keeping, after].iter().any(|block| own.sets(block))).then_some(own)
        };
        body.iter().enumerate().find_map(guard)
    }

    fn member(&self, name: Name) -> Option<&'g Member> {
        named(self.secrets.system, self.getter, name)
    }

    fn flow(&self, field: FieldId) -> Flow<'g> {
        Flow::new(self.secrets, field, Subject::Attribute)
    }

    fn field_named(&self, name: Name) -> Option<FieldId> {
        self.member(name)?.field
    }

    /// The routines that these names of a routine's text may call.
    fn called(&self, routine: FeatureId, names: Vec<Name>) -> impl Iterator<Item = FeatureId> {
        let (secrets, system) = (self.secrets, self.secrets.system);
        let (class, own) = (system.feature(routine).class, system.feature(self.getter).class);
        let members = names.into_iter().filter_map(move |name| named(system, routine, name));
        members
            .flat_map(move |member| secrets.versions(member.seed(), class, own))
            .filter(|&own| system.routine(own).is_some())
    }

    fn sets(&self, block: &[Instruction]) -> bool {
        assigned_in(block).into_iter().any(|name| self.field_named(name) == Some(self.field))
            || self.called(self.getter, names_in(block)).any(|own| own != self.getter && self.setters.contains(&own))
    }

    fn fillers(&self) -> Option<Vec<FeatureId>> {
        let uses = self.secrets.uses_of(self.field);
        let (reached, tested) = (self.reached()?, self.tested()?);
        let filling = self.flow(self.field).of_block(self.getter, self.filling);
        let helpers = self.helpers(&reached);
        let is_own = |routine: &FeatureId| *routine == self.getter || helpers.contains(routine);
        let holds = uses.iter().all(|own| own.assigns() || is_own(&own.routine))
            && !filling.reads_first
            && (filling.sets || tested == self.field)
            && !self.shows_in_scratch(&reached)
            && !self.is_stale(&reached, &helpers, tested);
        let mut fillers: Vec<FeatureId> = uses.iter().map(|own| own.routine).filter(is_own).collect();
        fillers.dedup();
        holds.then_some(fillers)
    }

    /// Whether the filling leaves a value for the rest of the getter in an attribute that is hidden as scratch.
    fn shows_in_scratch(&self, reached: &[FeatureId]) -> bool {
        let is_read =
            |flow: &Flow| [self.keeping, self.after].iter().any(|block| flow.of_block(self.getter, block).reads_first);
        let mut flows = self.named_by_filling(reached).into_iter().map(|own| self.flow(own));
        flows.any(|flow| is_read(&flow) && flow.is_scratch(None))
    }

    fn named_by_filling(&self, reached: &[FeatureId]) -> Set<FieldId> {
        let body =
            |&own: &FeatureId| (own, self.secrets.system.routine(own).and_then(|own| own.block()).unwrap_or_default());
        let blocks = reached.iter().map(body).chain([(self.getter, self.filling)]);
        blocks.flat_map(|(routine, block)| self.fields(routine, names_in(block))).collect()
    }

    fn fields(&self, routine: FeatureId, names: Vec<Name>) -> impl Iterator<Item = FieldId> {
        names.into_iter().filter_map(move |name| named(self.secrets.system, routine, name)?.field)
    }

    /// The routines that the filling may call on Current.
    fn reached(&self) -> Option<Vec<FeatureId>> {
        let (mut found, mut next) = (vec![self.getter], 0);
        while let Some(&routine) = found.get(next).filter(|_| found.len() <= MAX_ROUTINES) {
            let block = if next == 0 { Some(self.filling) } else { self.secrets.system.routine(routine)?.block() };
            for callee in self.called(routine, names_in(block.unwrap_or_default())) {
                found.extend((!found.contains(&callee)).then_some(callee));
            }
            next += 1;
        }
        (next == found.len()).then(|| found.split_off(1))
    }

    /// Those that nothing but the filling calls.
    fn helpers(&self, reached: &[FeatureId]) -> Vec<FeatureId> {
        let secrets = self.secrets;
        let names =
            [self.before, self.keeping, self.after].into_iter().flat_map(names_in).chain(names_of(self.condition));
        let elsewhere: Vec<FeatureId> = self.called(self.getter, names.collect()).collect();
        let is_secret =
            |own: &FeatureId| !(secrets.is_exposed(*own) || secrets.is_creator(*own) || elsewhere.contains(own));
        let mut helpers: Vec<FeatureId> = reached.iter().copied().filter(is_secret).collect();
        while let Some(at) = helpers.iter().position(|&own| {
            secrets.uses(own).any(|call| call.routine != self.getter && !helpers.contains(&call.routine))
        }) {
            helpers.remove(at);
        }
        helpers
    }

    /// The memo that the guard tests, unless it lets out which way the test went.
    fn tested(&self) -> Option<FieldId> {
        let arguments = &self.secrets.system.declaration(self.getter).arguments;
        let names = [names_in(self.before), names_of(self.condition), names_in(self.filling)].concat();
        if arguments.iter().any(|own| names.contains(&own.name.name)) {
            return None;
        }
        let mut values = Values::default();
        self.run(self.before, &mut values)?;
        self.condition.walk(&mut |node| {
            if let Node::Expr(Expr { kind: ExprKind::ObjectTest { subject, local: Some(local), .. }, .. }) = node {
                values.0.extend(variable(subject).map(|own| (local.name, values.of(own))));
            }
            true
        });
        let is_copy = |own: &Instruction| {
            self.copied(own).is_some() || matches!(own.kind, InstructionKind::Check { then: None, .. })
        };
        let (mut kept, mut filled) = (values.clone(), values.clone());
        self.run(self.keeping, &mut kept).filter(|()| self.keeping.iter().all(is_copy))?;
        self.run(self.filling, &mut filled)?;

        let later = [names_in(self.after), vec![Name::new("result")]].concat();
        let is_settled = |name: Name| match (kept.of(name), filled.of(name)) {
            (Value::OnEntry(attribute), now) if self.field_named(attribute).is_some() => now == filled.of(attribute),
            (kept, now) => kept == now,
        };
        let keeps_attributes = assigned_in(self.keeping).into_iter().all(|name| self.member(name).is_none());
        if !keeps_attributes || !later.into_iter().filter(|&name| self.member(name).is_none()).all(is_settled) {
            return None;
        }
        let field = |name| if let Value::OnEntry(own) = values.of(name) { self.field_named(own) } else { None };
        if names_of(self.condition).into_iter().filter_map(field).any(|own| own == self.field) {
            Some(self.field)
        } else {
            self.flag()
        }
    }

    /// The attribute that is all of the guard's test, if it is a memo too, and others assign it only to ask for a filling.
    fn flag(&self) -> Option<FieldId> {
        let (secrets, system) = (self.secrets, self.secrets.system);
        let (name, is_negated) = match &self.condition.kind {
            ExprKind::Unary { operator, operand } if operator.name == "not" => (operand.plain_name()?, true),
            _ => (self.condition.plain_name()?, false),
        };
        let flag = self
            .field_named(name)
            .filter(|&own| !secrets.holders(own).into_iter().any(|own| secrets.is_exposed(own)))?;
        let guard = Guard::find(secrets, self.getter, flag).filter(|own| std::ptr::eq(own.filling, self.filling))?;
        let (fillers, mut is_asking) = (guard.fillers()?, true);
        for routine in secrets.uses_of(flag).iter().map(|own| own.routine).filter(|own| !fillers.contains(own)) {
            system.routine(routine)?.walk(&mut |node| {
                if let Node::Instruction(Instruction { kind: InstructionKind::Assign { target, source }, .. }) = node
                    && target.plain_name().and_then(|own| named(system, routine, own)?.field) == Some(flag)
                {
                    is_asking &=
                        matches!(source.kind, ExprKind::Boolean(value) if (value != is_negated) == self.fills_if_true);
                }
                true
            });
        }
        is_asking.then_some(flag)
    }

    /// The target and the source of an assignment that only copies a variable or an attribute.
    fn copied(&self, instruction: &Instruction) -> Option<(Name, Name)> {
        let InstructionKind::Assign { target, source } = &instruction.kind else { return None };
        let is_stored = |&name: &Name| self.member(name).is_none_or(|member| member.field.is_some());
        variable(target).zip(variable(source).filter(is_stored))
    }

    /// `None` if the block does more with the field's entry value than copy it to a variable.
    fn run(&self, block: &[Instruction], values: &mut Values) -> Option<()> {
        let is_entry = |value| matches!(value, Value::OnEntry(own) if self.field_named(own) == Some(self.field));
        for instruction in block {
            let (whole, made) =
                (std::slice::from_ref(instruction), |name| (name, Value::Made(instruction.span.start, name)));
            if let Some((to, from)) = self.copied(instruction) {
                (self.member(to).is_none() || !is_entry(values.of(from))).then_some(())?;
                values.0.insert(to, values.of(from));
                continue;
            }
            let read = match &instruction.kind {
                InstructionKind::Assign { target, source } if variable(target).is_some() => names_of(source),
                InstructionKind::Create { creation, .. } => creation.arguments.iter().flat_map(names_of).collect(),
                InstructionKind::If { branches, .. } => branches.iter().flat_map(|own| names_of(&own.0)).collect(),
                _ => names_in(whole),
            };
            (!read.into_iter().any(|name| is_entry(values.of(name)))).then_some(())?;
            let class = self.secrets.system.feature(self.getter).class;
            let own = self.secrets.system.name_in(class, self.field)?;
            let InstructionKind::If { branches, otherwise } = &instruction.kind else {
                values.0.extend(assigned_in(whole).into_iter().chain(self.sets(whole).then_some(own)).map(made));
                continue;
            };
            let mut ends = Vec::new();
            for block in branches.iter().map(|own| &*own.1).chain([otherwise.as_deref().unwrap_or_default()]) {
                let mut end = values.clone();
                self.run(block, &mut end)?;
                ends.push(end);
            }
            for name in ends.iter().flat_map(|end| end.0.keys().copied()).collect::<Vec<_>>() {
                let is_as = |other: &dyn Fn(&Values) -> Value| ends.iter().all(|end| end.of(name) == other(end));
                let joined =
                    if ends.iter().all(|end| end.of(own) == ends[0].of(own)) { ends[0].of(own) } else { made(own).1 };
                let value = match () {
                    _ if is_as(&|_| ends[0].of(name)) => ends[0].of(name),
                    _ if is_as(&|end| end.of(own)) => joined,
                    _ if ends.iter().any(|end| is_entry(end.of(name))) => return None,
                    _ => made(name).1,
                };
                values.0.insert(name, value);
            }
        }
        Some(())
    }

    /// Whether some call from outside changes an attribute that the filling reads, and may leave `tested` as it is.
    /// Then the getter's answer tells when it was first asked.
    fn is_stale(&self, reached: &[FeatureId], helpers: &[FeatureId], tested: FieldId) -> bool {
        let (secrets, system, resets) = (self.secrets, self.secrets.system, self.flow(tested));
        let is_input = |&own: &FieldId| self.flow(own).of_block(self.getter, self.filling).reads_first;
        let tests = self.fields(self.getter, [names_in(self.before), names_of(self.condition)].concat());
        let inputs: Set<FieldId> =
            self.named_by_filling(reached).into_iter().filter(is_input).chain(tests).chain([self.field]).collect();
        inputs.into_iter().filter(|&own| own != tested).any(|input| {
            let is_harmless = |own: FeatureId| {
                // What another memo's filling reads, this one's does too.
                let is_memo = || {
                    reached.contains(&own) && Guard::find(secrets, own, input).is_some_and(|own| own.tested().is_some())
                };
                let is_own = own == self.getter || helpers.contains(&own);
                (is_own && input == self.field)
                    || secrets.is_creator(own)
                    || (!is_own && resets.effect(own).sets && !system.is_query(own))
                    || is_memo()
            };
            let changes = secrets.uses_of(input).iter().filter(|own| own.assigns() || own.how == How::Commands);
            let callers = secrets.callers(changes.map(|own| own.routine), |own| !is_harmless(own));
            callers.into_iter().any(|own| !is_harmless(own) && secrets.is_exposed(own))
        })
    }
}
