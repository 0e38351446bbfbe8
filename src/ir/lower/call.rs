//! Finds the feature that a call names, and passes its arguments.

use super::Emitter;
use super::scoop::Handler;
use super::{CallKind, Typer};
use super::{Lowerer, Value};
use crate::base::Name;
use crate::ir::origins::Holder;
use crate::ir::{
    Among, Apart, Assumption, AssumptionKind, Call, ClassRef, Classes, Dynamic, Extent, Formal, Guest, Link, Op, Part,
    Undeclared, Var, Versions,
};
use crate::project::known::Kind;
use crate::project::{Role, kernel};
use crate::syntax::ast::{self, Expr, ExprKind};
use crate::system::{Arity, ClassId, FeatureId, FieldId, Member, Type};

/// How far a formal generic's constraints are followed through other formals.
const MAX_CONSTRAINT_DEPTH: usize = 8;

pub(super) enum Actuals<'e> {
    Exprs(&'e [Expr]),
    Values(Vec<Value>),
}

impl Actuals<'_> {
    fn is_empty(&self) -> bool {
        match self {
            Self::Exprs(exprs) => exprs.is_empty(),
            Self::Values(values) => values.is_empty(),
        }
    }
}

/// A feature of a target's type.
pub(super) struct Found<'a> {
    pub member: &'a Member,
    /// The class type that has it: the target's, or a constraint of it.
    pub base: Type,
    pub class: ClassId,
}

impl<'a> Lowerer<'a> {
    /// A call instruction.
    pub(super) fn command(&mut self, call: &Expr) {
        self.call(call, CallKind::Command);
    }

    pub(super) fn call(&mut self, call: &Expr, kind: CallKind) -> Value {
        match &call.kind {
            ExprKind::Call { target: None, name, arguments } => {
                self.unqualified(name.name, Actuals::Exprs(arguments), kind)
            }
            ExprKind::Call { target: Some(target), name, arguments } if kind == CallKind::Command => {
                self.command_on(target, name.name, arguments);
                Value::plain(Type::None)
            }
            ExprKind::Call { target: Some(target), name, arguments } => {
                let value = self.expr(target);
                self.on_target(target, &value, |this| {
                    this.qualified(&value, name.name, Actuals::Exprs(arguments), CallKind::Query)
                })
            }
            ExprKind::Static { ty, name, arguments }
                if kind == CallKind::Query && self.typer.is_once_value(ty, name.name) =>
            {
                self.create(self.typer.declared(ty), Some(name.name), arguments, Handler::Creator)
            }
            ExprKind::Static { ty, name, arguments } => {
                let target = self.stand_in(ty);
                self.qualified(&target, name.name, Actuals::Exprs(arguments), kind)
            }
            ExprKind::Precursor { parent, arguments } => self.precursor(*parent, arguments, kind),
            _ => self.expr(call),
        }
    }

    /// Lowers a call on `value`, which `target` gave. Knowing its classes keeps the call graph small.
    pub(super) fn on_target(&mut self, target: &Expr, value: &Value, call: impl FnOnce(&mut Self) -> Value) -> Value {
        let outer = self.exact.len();
        if let Type::Class(class, _) = value.ty {
            self.exact.extend(self.typer.classes_of(target, class).map(|classes| (value.var, classes)));
        }
        let result = call(self);
        self.exact.truncate(outer);
        result
    }

    /// The target of a non-object call. Where its class varies, a blank object gives the call something to bind on.
    pub(super) fn stand_in(&mut self, ty: &ast::Type) -> Value {
        let declared = self.typer.declared(ty);
        let ty = self.typer.plain_type(&declared);
        match declared {
            Type::LikeCurrent => self.typer.current(),
            Type::Class(..) | Type::Unknown(_) => Value::plain(ty),
            _ if self.system.is_basic(&ty) => Value::plain(ty),
            varying => Value { var: self.code.allocate(Link::Class(ClassRef::Anchored(varying))), ty },
        }
    }

    pub(super) fn unqualified(&mut self, name: Name, actuals: Actuals, kind: CallKind) -> Value {
        let value = match self.typer.entity(name).cloned() {
            Some(entity) if entity.is_item => self.call_cursor(&entity.value, "item"),
            Some(entity) => entity.value,
            None => match self.system.unseen_field(self.typer.class, name) {
                Some(field) => Value { var: self.code.load(Var::CURRENT, field), ty: self.typer.unseen_parent() },
                None => return self.qualified(&self.typer.current(), name, actuals, kind),
            },
        };
        self.parenthesized(value, actuals, kind)
    }

    /// `value (actuals)`, through the alias `()`.
    fn parenthesized(&mut self, value: Value, actuals: Actuals, kind: CallKind) -> Value {
        if actuals.is_empty() { value } else { self.operator(&value, Name::new("()"), actuals, kind) }
    }

    pub(super) fn qualified(&mut self, target: &Value, name: Name, actuals: Actuals, kind: CallKind) -> Value {
        if let Some((position, ty)) = self.typer.label(&target.ty, name) {
            let var = self.code.load(target.var, FieldId::tuple_item(position));
            return self.parenthesized(Value { var, ty }, actuals, kind);
        }
        match self.typer.find(&target.ty, name) {
            Some(found)
                if !actuals.is_empty() && self.system.declaration(found.member.feature).arguments.is_empty() =>
            {
                let value = self.call_found(target, &found, Actuals::Exprs(&[]));
                self.parenthesized(value, actuals, kind)
            }
            Some(found) => self.call_found(target, &found, actuals),
            None if name == "()" => self.operator(target, name, actuals, kind),
            None => {
                self.note_undeclared(target, name);
                self.unresolved(target, name, actuals, kind)
            }
        }
    }

    /// Records a name that the target lacks, unless a class that cannot be seen may declare it.
    pub(super) fn note_undeclared(&mut self, target: &Value, name: Name) {
        let (system, is_current) = (self.system, target.var == Var::CURRENT);
        let Type::Class(class, _) = target.ty else { return };
        // A value whose type could not be found may pass for an ANY.
        let is_sure = || Some(class) != system.known.any && !system.is_tied(self.typer.class, system.class(class).name);
        if system.has_all_features(class) && (is_current || is_sure()) {
            self.lowered.undeclared.push(Undeclared {
                name,
                span: self.code.span,
                target: (!is_current).then_some(class),
            });
        }
    }

    pub(super) fn operator(&mut self, target: &Value, operator: Name, actuals: Actuals, kind: CallKind) -> Value {
        match self.typer.find_operator(
            &target.ty,
            operator,
            if actuals.is_empty() { Arity::Unary } else { Arity::Binary },
        ) {
            Some(found) => self.call_found(target, &found, actuals),
            None => self.unresolved(target, operator, actuals, kind),
        }
    }

    /// Calls the target's version of a feature of ANY, whatever it is called there.
    pub(super) fn call_universal(&mut self, target: &Value, name: &str, arguments: Vec<Value>) -> Value {
        let name = Name::new(name);
        match self.typer.find_version(&target.ty, self.system.known.any, name) {
            Some(found) => self.call_found(target, &found, Actuals::Values(arguments)),
            None => {
                let kind = if name == "is_equal" { CallKind::Query } else { CallKind::Command };
                self.unresolved(target, name, Actuals::Values(arguments), kind)
            }
        }
    }

    pub(super) fn call_found(&mut self, target: &Value, found: &Found, actuals: Actuals) -> Value {
        let system = self.system;
        let (member, seed) = (found.member, found.member.seed());
        self.lowered.calls += 1;
        let was_lending =
            std::mem::replace(&mut self.is_lending, system.is_declared(Kind::Reader, found.class, member));
        let handed = self.typer.handed(target, &actuals).filter(|_| !system.is_query(member.feature));
        let first_text = if let Actuals::Exprs(exprs) = actuals { exprs.first() } else { None };
        let (arguments, result) = self.pass(member.feature, target, &system.source_of(&found.base, member), actuals);
        self.is_lending = was_lending;
        if Some(found.class) == system.known.special && kernel::ADDRESSES.contains(&member.name.as_str()) {
            self.lend_items(target.var);
        }
        let is_plain = result.as_ref().is_none_or(|ty| system.is_basic(ty));
        let is_constant = matches!(system.declaration(member.feature).value, ast::FeatureValue::Constant(_));
        if is_plain && (is_constant || self.typer.is_arithmetic(found, &arguments)) {
            self.ask(target.var);
            return Value::plain(result.unwrap_or(Type::None));
        }
        if let Some(field) = member.field.filter(|_| !system.is_irregular(seed)) {
            return Value { var: self.code.load(target.var, field), ty: result.unwrap_or(Type::Any) };
        }
        let is_ghost = Some(found.class) == system.known.ghost && self.typer.class != found.class;
        let link = if is_ghost || (target.var == Var::VOID && !matches!(target.ty, Type::Formal(_))) {
            Link::Exact(ClassRef::Fixed(found.class), seed)
        } else if target.var == Var::CURRENT && found.class == self.typer.class {
            Link::OnCurrent(seed)
        } else {
            let actuals = system.actual_bounds(Some(self.typer.class), &found.base);
            let is_generic = matches!(found.base.actuals(), [Type::Formal(_), ..])
                && system.class(self.typer.class).role != Role::Reported;
            let versions = if is_generic { Versions::Early } else { Versions::All };
            let first = arguments.first().filter(|first| matches!(first.ty, Type::Class(..)) && first.var != Var::VOID);
            let guest = first.and_then(|first| system.class_of(&first.ty)).map(|class| {
                let is_container = system.is_generic(class) && system.has_heirs(class);
                let held = first_text.filter(|_| is_container).and_then(|text| self.typer.classes_of(text, class));
                Guest { class, is_exact: held.is_some_and(|classes| *classes == [class]) }
            });
            let all_heirs = found.class == self.typer.class;
            let has_arguments = !system.declaration(self.typer.feature).arguments.is_empty();
            let is_abstract = system.is_deferred(found.class) && system.is_generic(found.class);
            let part = Part {
                passes_current: first.is_some_and(|first| first.var == Var::CURRENT),
                is_on_guest: has_arguments
                    && target.var == Var::argument(0)
                    && (is_abstract || arguments.iter().any(|argument| argument.var == Var::CURRENT)),
                formal: Formal::of(&target.ty),
            };
            let call = Dynamic { class: found.class, actuals, seed, all_heirs, versions, guest };
            match self.exact.iter().rfind(|(var, _)| *var == target.var) {
                Some((_, classes)) => Link::Among(Among { call, part, classes: classes.clone() }.into()),
                None => Link::Dynamic(call, part),
            }
        };
        let to = result.is_some().then(|| self.code.var());
        let unseen = matches!(link, Link::Dynamic(..)).then(|| system.unseen_heir(found.class, member)).flatten();
        self.code.invoke(to, target.var, link, arguments.iter().map(|argument| argument.var).collect(), member.name);
        if handed.is_some_and(|actuals| self.typer.are_own_arguments(actuals, &arguments)) {
            self.code.set_apart(Apart::AsCurrentIs);
        }
        if let Some(Op::Call(call)) = self.code.block.last_mut().map(|last| &mut last.op) {
            let subject = unseen.map(|class| Name::new(&format!("{class}.{}", member.name)));
            call.doubt = subject.map(|subject| Assumption::doubtful(AssumptionKind::UnknownClass, subject));
            call.is_positioning = system.is_declared(Kind::Positioner, found.class, member);
        }
        if member.field.is_some() && !is_plain {
            self.code.note_getter();
        }
        Value { var: to.unwrap_or(Var::VOID), ty: result.unwrap_or(Type::None) }
    }

    /// Evaluates the actuals and attaches them to the formals. Also gives the result type.
    pub(super) fn pass(
        &mut self,
        feature: FeatureId,
        target: &Value,
        base: &Type,
        actuals: Actuals,
    ) -> (Vec<Value>, Option<Type>) {
        let system = self.system;
        if let Some(mentions) = &mut self.lowered.mentions {
            mentions.extend(system.class_of(base).map(|class| crate::ir::Mention {
                span: self.code.span,
                class,
                feature,
            }));
        }
        let signature = system.signature(feature);
        let formals: Vec<Type> =
            signature.arguments.iter().map(|ty| system.view(ty, feature, &target.ty, base)).collect();
        let mut values = self.values(actuals, &formals);
        std::iter::once(target).chain(&values).for_each(|operand| self.reread(operand.var));
        let keeps_type = |at: usize| at < values.len() && self.typer.conversion(&values[at].ty, &formals[at]).is_none();
        let result = signature.result.as_ref().map(|result| match result {
            Type::LikeArgument(index) if keeps_type(*index) => values[*index].ty.clone(),
            other => system.view(other, feature, &target.ty, base),
        });
        let calls = self.code.readings.calls();
        self.wrap_in_tuple(&mut values, &formals);
        let attach = |(value, formal): (Value, Type)| {
            let var = self.attach(value.clone(), &formal);
            let is_kept = match system.is_basic(&value.ty) {
                true => system.is_basic(&formal),
                false => {
                    var == value.var
                        && self
                            .typer
                            .class_of(&value.ty)
                            .zip(self.typer.class_of(&formal))
                            .is_some_and(|(source, wanted)| system.conforms_to(source, wanted))
                }
            };
            Value { var, ty: if is_kept { value.ty } else { formal } }
        };
        let values: Vec<Value> = values.into_iter().zip(formals).map(attach).collect();
        self.reread_since(calls, std::iter::once(target).chain(&values).map(|operand| operand.var));
        (values, result)
    }

    /// `p (a, b)` for `p ([a, b])`.
    fn wrap_in_tuple(&mut self, values: &mut Vec<Value>, formals: &[Type]) {
        let is_tuple = |ty: &Type| self.typer.class_of(ty).is_some_and(|class| Some(class) == self.system.known.tuple);
        let Some(at) = formals.iter().rposition(is_tuple).filter(|_| values.len() + 1 >= formals.len()) else { return };
        if values.len() == formals.len() {
            let given = &values[at].ty;
            let may_be_tuple = is_tuple(given) || matches!(given, Type::None | Type::Unknown(_));
            let wants_nested = matches!(formals[at].actuals(), [item] if is_tuple(item))
                && matches!(given, Type::Tuple(_, items) if items.first().is_some_and(|first| !is_tuple(first) && self.typer.class_of(first).is_some()));
            let fits_nested = matches!(formals[at].actuals(), [item] if self.typer.conforms(given, item))
                && !self.typer.conforms(given, &formals[at]);
            if may_be_tuple && !wants_nested && !fits_nested {
                return;
            }
        }
        let items = values.drain(at..at + values.len() + 1 - formals.len()).collect();
        let tuple = self.tuple(items, formals[at].actuals());
        values.insert(at, tuple);
    }

    fn precursor(&mut self, parent: Option<ast::Ident>, arguments: &[Expr], kind: CallKind) -> Value {
        let system = self.system;
        let named = parent.map(|parent| system.class_named(self.typer.class, parent.name));
        let inherited = system.member(system.feature(self.typer.feature).member).inherited.iter();
        let mut versions: Vec<&Member> = inherited
            .filter(|(class, _)| named.is_none_or(|named| named == Some(*class)))
            .map(|&(_, id)| system.member(id))
            .collect();
        if versions.iter().any(|version| !version.is_deferred) {
            versions.retain(|version| !version.is_deferred);
        }
        versions.dedup_by_key(|version| version.feature);
        let (current, name) = (self.typer.current(), system.feature(self.typer.feature).name.name);
        let Some(first) = versions.first() else {
            return self.unresolved(&current, name, Actuals::Exprs(arguments), kind);
        };
        self.lowered.calls += 1;
        let takes_arguments = !system.declaration(first.feature).arguments.is_empty();
        let (taken, rest) = if takes_arguments { (arguments, &[][..]) } else { (&[][..], arguments) };
        let (values, result) = self.pass(first.feature, &current, &current.ty, Actuals::Exprs(taken));
        let to = result.is_some().then(|| self.code.var());
        let is_handed = self.typer.handed(&current, &Actuals::Exprs(taken)).is_some()
            && self.typer.are_own_arguments(taken, &values);
        let mut branches = Vec::new();
        for version in versions {
            let arguments = values.iter().map(|value| value.var).collect();
            branches.push(self.branch(|this| match (version.field, to) {
                (Some(field), Some(to)) if !system.is_irregular(version.seed()) => {
                    this.code.emit(Op::Load { to, from: Var::CURRENT, field })
                }
                _ => {
                    this.code.invoke(to, Var::CURRENT, Link::Precursor(version.feature), arguments, name);
                    is_handed.then(|| this.code.set_apart(Apart::AsCurrentIs));
                }
            }));
        }
        self.code.choice(branches);
        let value = Value { var: to.unwrap_or(Var::VOID), ty: result.unwrap_or(Type::None) };
        self.parenthesized(value, Actuals::Exprs(rest), kind)
    }

    /// A call to code that cannot be seen: a command may change `target.**`, and a query nothing.
    pub(super) fn unresolved(&mut self, target: &Value, name: Name, actuals: Actuals, kind: CallKind) -> Value {
        let values = self.values(actuals, &[]);
        let mut operands: Vec<Var> = values.iter().map(|value| value.var).collect();
        [target.var].iter().chain(&operands).for_each(|&operand| self.reread(operand));
        self.lowered.calls += 1;
        self.lowered.unresolved += 1;
        let class = self.typer.class_of(&target.ty).map(|class| self.system.class(class));
        let (unknown, owner) = match (self.system.bound(self.typer.class, &target.ty), class) {
            (Type::Unknown(unknown), _) => (AssumptionKind::UnknownClass, unknown),
            (_, Some(class)) => match class.unknown_ancestor {
                Some(ancestor) => (AssumptionKind::UnknownClass, ancestor),
                None => (AssumptionKind::UnknownFeature, class.name),
            },
            _ => (AssumptionKind::UnknownFeature, Name::new("NONE")),
        };
        self.code.assume(Assumption::doubtful(unknown, Name::new(&format!("{owner}.{name}"))));
        self.code.emit(Op::Read { operands: [&operands[..], &[target.var]].concat(), extent: Extent::Reached });
        self.may_call_agents(target, &values);
        if kind == CallKind::Command {
            self.code.emit(Op::Havoc { target: target.var, operands });
            return Value::plain(Type::None);
        }
        operands.push(target.var);
        let to = self.code.var();
        self.code.emit(Op::Unseen { to, operands, is_assumed: true });
        Value { var: to, ty: Type::Unknown(owner) }
    }
}

impl Emitter {
    pub(super) fn invoke(&mut self, to: Option<Var>, target: Var, link: Link, arguments: Vec<Var>, name: Name) {
        let callee = self.link(link);
        let call = Call { to, target, callee, arguments: arguments.into(), name, is_positioning: false, doubt: None };
        self.emit(Op::Call(Box::new(call)));
        self.readings.count_call();
    }
}

impl<'a> Typer<'a> {
    /// The class types whose features a type has, each with its constraint's renaming.
    fn bases(&self, ty: &Type, depth: usize) -> Vec<(Type, &'a [ast::Rename])> {
        let Type::Formal(index) = ty else { return vec![(ty.clone(), &[])] };
        let constraints = self.system.constraints(self.class, *index);
        if constraints.is_empty() || depth > MAX_CONSTRAINT_DEPTH {
            return vec![(Type::Any, &[])];
        }
        let written = &self.system.class(self.class).text.generics[*index].constraints;
        let each = constraints.iter().zip(written).flat_map(|(constraint, written)| match constraint {
            Type::Formal(_) => self.bases(constraint, depth + 1),
            other => vec![(self.plain_type(other), &written.renames[..])],
        });
        each.collect()
    }

    fn search(&self, ty: &Type, find: impl Fn(ClassId, &[ast::Rename]) -> Option<&'a Member>) -> Option<Found<'a>> {
        let look = |base: Type, renames| {
            let class = self.system.class_of(&base)?;
            Some(Found { member: find(class, renames)?, base, class })
        };
        match ty {
            Type::Formal(_) => self.bases(ty, 0).into_iter().find_map(|(base, renames)| look(base, renames)),
            other => look(other.clone(), &[]),
        }
    }

    pub(super) fn find(&self, ty: &Type, name: Name) -> Option<Found<'a>> {
        let system = self.system;
        let by_name =
            self.search(ty, |class, renames| match renames.iter().find(|rename| rename.new.ident.name == name) {
                Some(rename) => system.member_named(class, rename.old.name),
                None if renames.iter().any(|rename| rename.old.name == name) => None,
                None => system.member_named(class, name),
            });
        by_name.or_else(|| {
            // A class that may inherit the name from an unseen parent is not taken to mean the ghost feature.
            let is_complete = self.class_of(ty).is_some_and(|class| system.class(class).unknown_ancestor.is_none());
            let class = system.known.ghost.filter(|_| is_complete)?;
            Some(Found { member: system.member_named(class, name)?, base: Type::Class(class, None), class })
        })
    }

    pub(super) fn find_operator(&self, ty: &Type, operator: Name, arity: Arity) -> Option<Found<'a>> {
        let system = self.system;
        self.search(ty, |class, renames| match renames.iter().find(|rename| rename.new.aliases.contains(&operator)) {
            Some(rename) => system.member_named(class, rename.old.name),
            // A new name comes without the aliases of the old one.
            None => system
                .member_aliased(class, operator, arity)
                .filter(|member| renames.iter().all(|rename| rename.old.name != member.name)),
        })
    }

    pub(super) fn label(&self, ty: &Type, name: Name) -> Option<(usize, Type)> {
        match ty {
            Type::Tuple(..) => self.system.label(ty, name),
            Type::Formal(_) => self.bases(ty, 0).iter().find_map(|(base, _)| self.system.label(base, name)),
            _ => None,
        }
    }

    /// The procedure that `target.selector := ...` calls.
    pub(super) fn assigner(&self, ty: &Type, selector: Name) -> Option<Found<'a>> {
        let query = self.find(ty, selector).or_else(|| self.find_operator(ty, selector, Arity::Binary))?;
        let system = self.system;
        let partner = |member: &Member| {
            system.declarations(member).into_iter().find_map(|feature| {
                let name = system.declaration(feature).assigner?.name;
                system.version(query.class, system.member_named(system.feature(feature).class, name)?.seed())
            })
        };
        // Liberty Eiffel declares the pair on the procedure.
        let assigns = |member: &&Member| partner(member).is_some_and(|other| other.name == query.member.name);
        let member = partner(query.member).or_else(|| system.members_of(query.class).into_iter().find(assigns))?;
        Some(Found { member, ..query })
    }

    /// The classes whose direct instances alone an expression gives, if they are few.
    fn classes_of(&self, expr: &Expr, class: ClassId) -> Option<Classes> {
        let holder = match expr.plain_name() {
            Some(name) if self.entity(name).is_none() => {
                return self.origins.in_query(self.system.member_named(self.class, name)?, class);
            }
            Some(name) => Holder::Local(self.feature, name),
            None if matches!(expr.kind, ExprKind::Result) => Holder::Result(self.feature),
            None => return None,
        };
        self.origins.in_holder(holder, class).filter(|_| !self.is_agent)
    }

    /// The type of what an unseen parent declares.
    pub(super) fn unseen_parent(&self) -> Type {
        self.system.class(self.class).unknown_ancestor.map_or(Type::Any, Type::Unknown)
    }

    /// The version in `ty` of the feature `name` of `origin`, or else its own feature of that name.
    pub(super) fn find_version(&self, ty: &Type, origin: Option<ClassId>, name: Name) -> Option<Found<'a>> {
        let system = self.system;
        let seed = origin.and_then(|origin| system.member_named(origin, name)).map(Member::seed);
        self.search(ty, |class, _| system.version(class, seed?)).or_else(|| self.find(ty, name))
    }

    /// Whether a call is on a basic value and passes no object, so that it can touch none.
    fn is_arithmetic(&self, found: &Found, arguments: &[Value]) -> bool {
        let is_universal = Some(self.system.feature(found.member.feature).class) == self.system.known.any;
        self.system.is_basic(&found.base)
            && arguments.iter().all(|argument| {
                argument.var == Var::VOID
                    || self.system.is_basic(&argument.ty)
                    || (!is_universal && argument.ty == found.base)
            })
    }
}
