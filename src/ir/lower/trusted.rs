//! Routines with no body to read: external ones, broken ones, and deferred ones that nothing implements.

use super::{Lowerer, Value};
use crate::base::Name;
use crate::ir::{Assumption, AssumptionKind, Extent, Op, Var};
use crate::notes::{Hop, Item, Start};
use crate::project::known::{self, Kind};
use crate::syntax::ast;
use crate::syntax::notation::MODIFY_TAGS;
use crate::system::FieldId;

impl Lowerer<'_> {
    /// Such a routine keeps to its `modify:` note. With none, a command that is not external may change `**`.
    pub(super) fn trusted(&mut self, routine: &ast::Routine, kind: AssumptionKind) {
        let system = self.system;
        let is_reference = |value: &Value| !system.is_basic(&value.ty);
        let arguments: Vec<Var> =
            self.typer.entities.iter().map(|e| &e.value).filter(|v| is_reference(v)).map(|v| v.var).collect();
        let is_given_any =
            !arguments.is_empty() || self.typer.entities.iter().any(|entity| system.is_address(&entity.value.ty));
        let name = system.feature(self.typer.feature).name.name.as_str();
        let is_known = |kind| {
            let mut classes = known::facts(kind).filter(|fact| fact.is_about(name)).flat_map(|fact| &fact.classes);
            classes.any(|class| system.kernel_class(class) == Some(self.typer.class))
        };
        let is_doubt =
            kind != AssumptionKind::External || (is_given_any && !is_known(Kind::Outward) && !is_known(Kind::Reader));
        let returns_reference = self.typer.result.as_ref().is_some_and(|result| is_reference(&result.value));
        let gives_object = returns_reference && !is_known(Kind::Maker);
        self.code.assume(Assumption {
            kind,
            subject: Name::new(&system.qualified_name(self.typer.feature)),
            is_doubt,
            gives_object,
        });

        let mut operands = arguments.clone();
        operands.extend((kind != AssumptionKind::External).then_some(Var::CURRENT));
        self.code.emit(Op::Read { operands: operands.clone(), extent: Extent::Reached });
        if returns_reference {
            self.code.emit(Op::Unseen { to: Var::RESULT, operands, is_assumed: gives_object });
        }
        // The note of a routine that is implemented is checked, so writing one changes no frame.
        let is_trusted =
            !self.typer.is_agent && (kind != AssumptionKind::Deferred || !system.is_implemented(self.typer.feature));
        if is_trusted && routine.notes.iter().any(|note| MODIFY_TAGS.contains(&note.tag.name.as_str())) {
            for (value, item) in self.origins.notes.of(self.typer.feature) {
                self.at(value.span, |this| this.maybe(|this| this.change(&item, &arguments)));
            }
        } else if kind != AssumptionKind::External && self.typer.result.is_none() {
            self.code.emit(Op::Havoc { target: Var::CURRENT, operands: arguments });
        }
    }

    fn change(&mut self, item: &Item, arguments: &[Var]) {
        let (start, mut rest) = match item {
            Item::Query(start, hops) | Item::Locations(start, hops) => (*start, &hops[..]),
            Item::Unknown(.., start) => (*start, &[][..]),
            Item::Malformed(_) => (Start::Current, &[][..]),
        };
        let mut at = match start {
            Start::Current => Var::CURRENT,
            Start::Argument(position) => Var::argument(position),
            Start::Onces => Var::ONCES,
        };
        // Whatever cannot be followed through attributes, such as a model query, is `**` from there on.
        while let [hop, after @ ..] = rest {
            if let (Some(fields), []) = (hop.stored(self.system), after) {
                let value = self.code.var();
                self.code.emit(Op::Unseen { to: value, operands: arguments.to_vec(), is_assumed: false });
                return self.for_any(fields, |this, field| this.code.store(at, field, value));
            }
            let Some(next) = self.follow(at, hop) else { break };
            (at, rest) = (next, after);
        }
        self.code.emit(Op::Havoc { target: at, operands: arguments.to_vec() });
    }

    pub(super) fn for_any(&mut self, fields: &[FieldId], lower: impl Fn(&mut Self, FieldId)) {
        let branches = fields.iter().map(|&field| self.branch(|this| lower(this, field))).collect();
        self.code.choice(branches);
    }

    pub(super) fn follow(&mut self, from: Var, hop: &Hop) -> Option<Var> {
        let to = self.code.var();
        let Hop::Star(choices) = hop else {
            self.for_any(hop.stored(self.system)?, |this, field| this.code.emit(Op::Load { to, from, field }));
            return Some(to);
        };
        self.code.copy(to, from);
        let mut branches = Vec::new();
        for path in choices {
            let (block, end) = self.nested(|this| {
                let end = path.iter().try_fold(to, |at, hop| this.follow(at, hop))?;
                this.code.copy(to, end);
                Some(())
            });
            end?;
            branches.push(block);
        }
        let body = self.branch(|this| this.code.choice(branches));
        self.code.emit(Op::Loop { head: Box::default(), body, live: Var(self.code.next) });
        Some(to)
    }
}
