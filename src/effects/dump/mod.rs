//! A unit's body and its summary as lines of text, for those who work on the engine.

mod body;
mod summary;

use super::Engine;
use super::diagram::Tag;
use super::unit::Unit;
use crate::ir::{BodyId, Dynamic};
use crate::system::{ClassId, FieldId, FieldKind, Member, Seed, System};

impl Engine<'_> {
    /// The core language of a member, with its links bound for `class`.
    pub(crate) fn dump_ir(&self, class: ClassId, member: &Member) -> Vec<String> {
        let (names, unit) = (Names(self.binder.system), self.binder.text(class, member));
        let plan = self.binder.plan(unit);
        let own_body = if let Unit::Body { body, .. } = unit { Some(self.binder.program.body(body)) } else { None };
        let lines = own_body.or(plan.synthetic.as_deref()).map(|lowered| body::lines(names, lowered, &plan));
        [names.unit(unit)].into_iter().chain(lines.into_iter().flatten()).collect()
    }

    /// The summary of a member.
    pub(crate) fn dump_summary(&self, class: ClassId, member: &Member) -> Vec<String> {
        let (names, unit) = (Names(self.binder.system), self.binder.entry(class, member));
        let arguments = &self.binder.system.declaration(member.feature).arguments;
        let dumper =
            summary::Dumper { names, arguments: arguments.iter().map(|argument| argument.name.name).collect() };
        let lines = dumper.summary(&self.demand(unit).unwrap_or_default());
        [names.unit(unit)].into_iter().chain(lines.into_iter().map(|line| format!("  {line}"))).collect()
    }
}

#[derive(Clone, Copy)]
struct Names<'a>(&'a System);

impl Names<'_> {
    fn unit(self, unit: Unit) -> String {
        match unit {
            Unit::Body { body, .. } if body.is_clause() => format!("clause of {}", self.0.qualified_name(body.feature)),
            Unit::Body { body: BodyId { feature, part }, class, given, .. } => {
                let agent = if part > 0 { format!("agent {part} of ") } else { String::new() };
                let guest = given.guest.map(|guest| format!(", given {}", self.0.class(guest.class).name));
                let actual = given.actual.map(|(_, class)| format!(", of {}", self.0.class(class).name));
                let given: String =
                    [guest, actual, given.is_apart.then(|| ", new".into())].into_iter().flatten().collect();
                let (text, class) = (self.0.qualified_name(feature), self.0.class(class).name);
                format!("{agent}{text} in {class}{given}")
            }
            Unit::Getter(field) => format!("getter of {}", self.field(field)),
            Unit::Setter(field) => format!("setter of {}", self.field(field)),
            Unit::Initializer(class) => format!("initializer of {}", self.0.class(class).name),
            Unit::Dispatch(Dynamic { class, seed, .. }) => format!("join of {}", self.feature(class, seed)),
            Unit::Open { class, seed, .. } => format!("open {}", self.feature(class, seed)),
        }
    }

    fn feature(self, class: ClassId, seed: Seed) -> String {
        let name = self.0.version(class, seed).map(|member| member.name).unwrap_or_default();
        format!("{}.{name}", self.0.class(class).name)
    }

    fn field(self, field: FieldId) -> String {
        let description = self.0.field(field);
        match description.kind {
            FieldKind::TupleItem => format!("[{}]", field.index() - FieldId::tuple_item(0).index()),
            FieldKind::Operand => format!("operand{}", field.index() - FieldId::operand(0).index()),
            _ => description.name.to_string(),
        }
    }

    fn tag(self, tag: Tag) -> String {
        match (tag.agent, tag.class) {
            (Some(agent), _) => self.unit(agent.into()),
            (None, Some(class)) => self.0.class(class).name.to_string(),
            (None, None) => "unknown".into(),
        }
    }
}
