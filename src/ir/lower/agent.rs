//! Agents. Each becomes a new object that holds its closed operands, and a body that makes the call.

use super::call::Actuals;
use super::{CallKind, Lowerer, Value};
use crate::base::Name;
use crate::ir::{Body, Dynamic, Link, Op, Part, Var};
use crate::syntax::ast::{self, AgentCallee};
use crate::system::{FieldId, Type};

/// One operand of the call: the field that holds it, in the agent if it is closed, else in the tuple.
struct Operand {
    is_closed: bool,
    field: FieldId,
    ty: Type,
}

/// The operands met so far. The agent's first field holds Current.
#[derive(Default)]
struct Operands {
    all: Vec<Operand>,
    closed: Vec<Var>,
    open: Vec<Type>,
}

impl Operands {
    fn add(&mut self, closed: Option<Var>, ty: Type) {
        let field = match closed {
            Some(_) => FieldId::operand(self.closed.len() + 1),
            None => FieldId::tuple_item(self.open.len()),
        };
        self.closed.extend(closed);
        self.open.extend(closed.is_none().then(|| ty.clone()));
        self.all.push(Operand { is_closed: closed.is_some(), field, ty });
    }
}

impl Lowerer<'_> {
    pub(super) fn agent(&mut self, agent: &ast::Agent) -> Value {
        let mut operands = Operands::default();
        let target = if let AgentCallee::Closed(target, _) = &agent.callee { Some(self.expr(target)) } else { None };
        let (formals, result) = self.agent_signature(&agent.callee, target.as_ref(), &mut operands);
        let count = agent.arguments.as_ref().map_or(formals.len(), |arguments| arguments.len());
        let formal = |position| formals.get(position).cloned().unwrap_or(Type::Any);
        let actual = |position: usize| agent.arguments.as_ref()?[position].as_ref();
        let (actuals, wanted): (Vec<_>, Vec<Type>) =
            (0..count).filter_map(|at| Some((actual(at)?, formal(at)))).unzip();
        let calls = self.code.readings.calls();
        let values = self.operands(&actuals, &wanted);
        let mut closed = self.attached_all(values, &wanted).into_iter().map(|value| value.var);
        (0..count).for_each(|position| operands.add(actual(position).and_then(|_| closed.next()), formal(position)));
        if let (Some(target), Some(&kept), true) = (target, operands.closed.first(), calls < self.code.readings.calls())
        {
            self.reread(target.var);
            // An expanded target was copied before the arguments, and may be after them.
            self.maybe(|this| {
                let late = this.copy_if_expanded(&target);
                this.code.copy(kept, late);
            });
        }
        let kind = if result.is_none() { CallKind::Command } else { CallKind::Query };
        let part = self.agent_body(&agent.callee, &operands.all, kind);

        let known = self.system.known;
        let mut actuals = vec![Type::Tuple([].into(), operands.open.into())];
        let class = match result {
            None => known.procedure,
            Some(ty) if self.typer.class_of(&ty) == known.boolean => known.predicate,
            Some(ty) => {
                actuals.push(ty);
                known.function
            }
        };
        // An old kernel's agent classes take the target's type first.
        if class.is_some_and(|class| self.system.class(class).text.generics.len() > actuals.len()) {
            actuals.insert(0, Type::Any);
        }
        let Some(class) = class else { return Value::plain(Type::Unknown(Name::new("ROUTINE"))) };
        let var = self.code.allocate(Link::Agent { class, part });
        if let (AgentCallee::Closed(..), Some(&target)) = (&agent.callee, operands.closed.first()) {
            self.put_beside(var, target);
        }
        let needs_current = matches!(agent.callee, AgentCallee::Unqualified(_) | AgentCallee::Inline { .. });
        let current = if needs_current { Var::CURRENT } else { Var::VOID };
        for (position, operand) in [current].into_iter().chain(operands.closed).enumerate() {
            self.code.store(var, FieldId::operand(position), operand);
        }
        Value { var, ty: Type::of(Some(class), actuals) }
    }

    /// Unseen code may call the agents among its arguments, any number of times, with what its other operands reach.
    pub(super) fn may_call_agents(&mut self, target: &Value, arguments: &[Value]) {
        let system = self.system;
        let caller = |agent: &Value| {
            let class = self
                .typer
                .class_of(&agent.ty)
                .filter(|&class| system.known.routine.is_some_and(|routine| system.inherits(class, routine)))?;
            let member = ["item", "call"].into_iter().find_map(|name| system.member_named(class, Name::new(name)))?;
            Some((agent.var, Dynamic::new(class, member.seed()), member.name))
        };
        let calls: Vec<_> = arguments.iter().filter_map(caller).collect();
        if calls.is_empty() {
            return;
        }
        let others = arguments.iter().filter(|argument| caller(argument).is_none());
        let operands: Vec<Var> = others.chain([target]).map(|value| value.var).collect();
        let (live, tuple) = (Var(self.code.next), self.code.var());
        let call = |this: &mut Self, &(agent, call, name)| {
            this.conjecture(Op::Unseen { to: tuple, operands: operands.clone(), is_assumed: false });
            this.code.invoke(None, agent, Link::Dynamic(call, Part::default()), vec![tuple], name);
        };
        let branches = calls.iter().map(|agent| self.branch(|this| call(this, agent))).collect();
        let body = self.branch(|this| this.code.choice(branches));
        self.code.emit(Op::Loop { head: Box::default(), body, live });
    }

    /// The callee's argument and result types. A qualified callee's target becomes the first operand.
    fn agent_signature(
        &mut self,
        callee: &AgentCallee,
        closed: Option<&Value>,
        operands: &mut Operands,
    ) -> (Vec<Type>, Option<Type>) {
        let (target, name) = match callee {
            AgentCallee::Inline { arguments, result, .. } => {
                return (
                    arguments.iter().map(|argument| self.typer.ty(&argument.ty)).collect(),
                    result.as_ref().map(|ty| self.typer.ty(ty)),
                );
            }
            AgentCallee::Unqualified(name) => (self.typer.current.clone(), name),
            AgentCallee::Closed(_, name) => {
                let value = closed.cloned().unwrap_or(Value::plain(Type::Any));
                let var = self.copy_if_expanded(&value);
                operands.add(Some(var), value.ty.clone());
                (value.ty, name)
            }
            AgentCallee::Open(ty, name) => {
                // The first closed operand is what `target` gives, so no argument may take that place.
                operands.closed.push(Var::VOID);
                operands.add(None, self.typer.ty(ty));
                (self.typer.ty(ty), name)
            }
        };
        let Some(found) = self.typer.find(&target, name.name) else {
            return (Vec::new(), self.typer.label(&target, name.name).map(|(_, ty)| ty));
        };
        let signature = self.system.signature(found.member.feature);
        let view = |ty| self.system.view(ty, found.member.feature, &target, &found.base);
        (signature.arguments.iter().map(view).collect(), signature.result.as_ref().map(view))
    }

    fn agent_body(&mut self, callee: &AgentCallee, operands: &[Operand], kind: CallKind) -> u32 {
        let part = self.lowered.parts.len();
        self.lowered.parts.push(Body::default());
        let mut inner = Lowerer::new(self.origins, self.typer.feature, self.lowered);
        inner.typer.is_agent = true;
        inner.code.span = self.code.span;
        inner.ambiguous_loops = self.ambiguous_loops;
        let (agent, tuple) = (inner.code.var(), inner.code.var());
        let load = |operand: &Operand| Value {
            var: inner.code.load(if operand.is_closed { agent } else { tuple }, operand.field),
            ty: operand.ty.clone(),
        };
        let mut values: Vec<Value> = operands.iter().map(load).collect();
        let result = match callee {
            AgentCallee::Unqualified(name) => inner.unqualified(name.name, Actuals::Values(values), kind).var,
            AgentCallee::Closed(_, name) | AgentCallee::Open(_, name) => {
                let target = values.remove(0);
                inner.qualified(&target, name.name, Actuals::Values(values), kind).var
            }
            AgentCallee::Inline { arguments, result, routine } => {
                arguments.iter().zip(values).for_each(|(argument, value)| inner.typer.bind(argument.name.name, value));
                inner.declare_signature(&[], result.as_ref());
                inner.reserving(arguments, routine, |inner| inner.routine(routine));
                Var::RESULT
            }
        };
        inner.code.copy(Var::RESULT, result);
        let body = inner.code.finish(vec![(Name::new("agent"), Type::Any), (Name::new("operands"), Type::Any)]);
        self.lowered.parts[part] = body;
        part as u32
    }
}
