//! The `if` under which a routine fills an attribute, and whether anything tells afterwards which way it went.
//!
//! One branch fills the attribute, and the other only copies. Afterwards each variable must hold the same attribute,
//! whichever branch ran.

use std::cell::LazyCell;
use std::rc::Rc;

use super::Secrets;
use super::names::{assigned_in, named, names_in, names_of, variable};
use super::scratch::{Flow, Subject};
use crate::base::{Map, Name, Set};
use crate::syntax::Node;
use crate::syntax::ast::{Body, Expr, ExprKind, Instruction, InstructionKind};
use crate::system::{FeatureId, FieldId, Member};

pub(super) struct Guard<'g> {
    pub secrets: &'g Secrets<'g>,
    pub getter: FeatureId,
    pub field: FieldId,
    /// The routines that may assign the field, other than through the getter.
    setters: Rc<Set<FeatureId>>,
    pub before: &'g [Instruction],
    pub condition: &'g Expr,
    fills_if_true: bool,
    pub filling: &'g [Instruction],
    pub keeping: &'g [Instruction],
    pub after: &'g [Instruction],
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

impl<'g> Guard<'g> {
    pub(super) fn find(secrets: &'g Secrets<'g>, getter: FeatureId, field: FieldId) -> Option<Self> {
        let routine = secrets.system.routine(getter).filter(|routine| routine.rescue.is_none())?;
        let Body::Do(body) = &routine.body else { return None };
        let assigners = secrets.uses_of(field).iter().filter(|usage| usage.assigns()).map(|usage| usage.routine);
        let setters = LazyCell::new(|| Rc::new(secrets.callers(assigners, |caller| caller != getter)));
        let guard = |(at, instruction): (usize, &'g Instruction)| {
            let InstructionKind::If { branches, otherwise } = &instruction.kind else { return None };
            let [(condition, then)] = &branches[..] else { return None };
            let (filling, keeping, setters) = (&**then, otherwise.as_deref().unwrap_or_default(), setters.clone());
            let (before, after) = (&body[..at], &body[at + 1..]);
            let guard = Self {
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
            let guard = if guard.sets(filling) {
                guard
            } else {
                Self { fills_if_true: false, filling: keeping, keeping: filling, ..guard }
            };
            (guard.sets(guard.filling) && ![before, guard.keeping, after].iter().any(|block| guard.sets(block)))
                .then_some(guard)
        };
        body.iter().enumerate().find_map(guard)
    }

    fn member(&self, name: Name) -> Option<&'g Member> {
        named(self.secrets.system, self.getter, name)
    }

    pub(super) fn flow(&self, field: FieldId) -> Flow<'g> {
        Flow::new(self.secrets, field, Subject::Attribute)
    }

    pub(super) fn field_named(&self, name: Name) -> Option<FieldId> {
        self.member(name)?.field
    }

    /// The routines that these names of a routine's text may call.
    pub(super) fn called(&self, routine: FeatureId, names: Vec<Name>) -> impl Iterator<Item = FeatureId> {
        let (secrets, system) = (self.secrets, self.secrets.system);
        let (class, getter_class) = (system.feature(routine).class, system.feature(self.getter).class);
        let members = names.into_iter().filter_map(move |name| named(system, routine, name));
        members
            .flat_map(move |member| secrets.versions(member.seed(), class, getter_class))
            .filter(|&version| system.routine(version).is_some())
    }

    fn sets(&self, block: &[Instruction]) -> bool {
        assigned_in(block).into_iter().any(|name| self.field_named(name) == Some(self.field))
            || self
                .called(self.getter, names_in(block))
                .any(|callee| callee != self.getter && self.setters.contains(&callee))
    }

    /// The attribute that it tests, unless it lets out which way the test went.
    pub(super) fn tested(&self) -> Option<FieldId> {
        let arguments = &self.secrets.system.declaration(self.getter).arguments;
        let names = [names_in(self.before), names_of(self.condition), names_in(self.filling)].concat();
        if arguments.iter().any(|argument| names.contains(&argument.name.name)) {
            return None;
        }
        let mut values = Values::default();
        self.run(self.before, &mut values)?;
        self.condition.walk(&mut |node| {
            if let Node::Expr(Expr { kind: ExprKind::ObjectTest { subject, local: Some(local), .. }, .. }) = node {
                values.0.extend(variable(subject).map(|tested| (local.name, values.of(tested))));
            }
            true
        });
        let is_copy = |instruction: &Instruction| {
            self.copied(instruction).is_some() || matches!(instruction.kind, InstructionKind::Check { then: None, .. })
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
        let is_field = |name| matches!(values.of(name), Value::OnEntry(on_entry) if self.field_named(on_entry) == Some(self.field));
        match names_of(self.condition).into_iter().any(is_field) {
            true => self.tests_plainly(self.condition, &is_field).then_some(self.field),
            false => self.flag().map(|flag| flag.0),
        }
    }

    /// Whether a test does no more with the field than compare it with a constant.
    fn tests_plainly(&self, test: &Expr, is_field: &dyn Fn(Name) -> bool) -> bool {
        let is_constant = |expr: &Expr| {
            let is_fixed = |member: &Member| {
                member.field.is_none()
                    && (self.secrets.system.routine(member.feature).is_none() || member.name == "default_pointer")
            };
            names_of(expr).into_iter().all(|name| self.member(name).is_some_and(is_fixed))
        };
        match &test.kind {
            _ if variable(test).is_some() || !names_of(test).into_iter().any(is_field) => true,
            ExprKind::Unary { operand, .. } | ExprKind::ObjectTest { subject: operand, .. } => {
                self.tests_plainly(operand, is_field)
            }
            ExprKind::Binary { operator, left, right }
                if ["and", "and then", "or", "or else"].contains(&operator.name.as_str()) =>
            {
                self.tests_plainly(left, is_field) && self.tests_plainly(right, is_field)
            }
            ExprKind::Binary { left, right, .. } => {
                [(left, right), (right, left)].iter().any(|(a, b)| variable(a).is_some() && is_constant(b))
            }
            _ => false,
        }
    }

    /// The attribute that is all of the test, and the value of it that asks for a filling.
    pub(super) fn flag(&self) -> Option<(FieldId, bool)> {
        let (flag, holds_if) = match &self.condition.kind {
            ExprKind::Unary { operator, operand } if operator.name == "not" => (&**operand, false),
            ExprKind::Binary { operator, left, right } if operator.name == "=" => {
                (&**left, if let ExprKind::Boolean(value) = right.kind { value } else { return None })
            }
            _ => (self.condition, true),
        };
        Some((self.field_named(flag.plain_name()?)?, holds_if == self.fills_if_true))
    }

    /// The target and the source of an assignment that only copies a variable or an attribute.
    fn copied(&self, instruction: &Instruction) -> Option<(Name, Name)> {
        let InstructionKind::Assign { target, source } = &instruction.kind else { return None };
        let is_stored = |&name: &Name| self.member(name).is_none_or(|member| member.field.is_some());
        variable(target).zip(variable(source).filter(is_stored))
    }

    /// `None` if the block does more with the field's entry value than copy it to a variable.
    fn run(&self, block: &[Instruction], values: &mut Values) -> Option<()> {
        let is_entry =
            |value| matches!(value, Value::OnEntry(on_entry) if self.field_named(on_entry) == Some(self.field));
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
                InstructionKind::If { branches, .. } => {
                    branches.iter().flat_map(|branch| names_of(&branch.0)).collect()
                }
                _ => names_in(whole),
            };
            (!read.into_iter().any(|name| is_entry(values.of(name)))).then_some(())?;
            let class = self.secrets.system.feature(self.getter).class;
            let field_name = self.secrets.system.name_in(class, self.field)?;
            let InstructionKind::If { branches, otherwise } = &instruction.kind else {
                values.0.extend(assigned_in(whole).into_iter().chain(self.sets(whole).then_some(field_name)).map(made));
                continue;
            };
            let mut ends = Vec::new();
            for block in branches.iter().map(|branch| &*branch.1).chain([otherwise.as_deref().unwrap_or_default()]) {
                let mut end = values.clone();
                self.run(block, &mut end)?;
                ends.push(end);
            }
            for name in ends.iter().flat_map(|end| end.0.keys().copied()).collect::<Vec<_>>() {
                let is_as = |other: &dyn Fn(&Values) -> Value| ends.iter().all(|end| end.of(name) == other(end));
                let joined = if ends.iter().all(|end| end.of(field_name) == ends[0].of(field_name)) {
                    ends[0].of(field_name)
                } else {
                    made(field_name).1
                };
                let value = match () {
                    _ if is_as(&|_| ends[0].of(name)) => ends[0].of(name),
                    _ if is_as(&|end| end.of(field_name)) => joined,
                    _ if ends.iter().any(|end| is_entry(end.of(name))) => return None,
                    _ => made(name).1,
                };
                values.0.insert(name, value);
            }
        }
        Some(())
    }
}
