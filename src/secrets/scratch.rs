//! Whether some state is always set before it is read, within one call from outside.

use super::Secrets;
use super::index::named;
use crate::base::{Map, Name, Set};
use crate::project::known::Kind;
use crate::syntax::Node;
use crate::syntax::ast::{self, Expr, ExprKind, Instruction, InstructionKind, LoopBody};
use crate::system::{ClassId, FeatureId, FieldId, Member, Seed};

/// The state in question, by how it stands to a field.
#[derive(Clone, Copy)]
pub(super) enum Subject<'s> {
    Attribute,
    /// The attribute, in an object that another holds. Whoever is given Current may read it.
    Part,
    /// Its object, where any call is taken to set all. What fails this needs no closer look.
    Object,
    /// The contents of its object, which is of this class.
    Contents(ClassId),
    /// An attribute of its object, with the flow of that as a [`Subject::Part`].
    Field(ClassId, &'s Flow<'s>),
}

/// What a call does to the state.
#[derive(Clone, Copy, Default)]
pub(super) struct Effect {
    /// It may read the state as it was before.
    pub reads_first: bool,
    /// It surely sets it.
    pub sets: bool,
}

pub(super) struct Flow<'s> {
    secrets: &'s Secrets<'s>,
    field: FieldId,
    subject: Subject<'s>,
    /// The routines that name the field, and all that call them. No other needs a look.
    concerned: std::cell::OnceCell<Set<FeatureId>>,
    effects: std::cell::RefCell<Map<FeatureId, Effect>>,
    is_read: std::cell::Cell<bool>,
}

impl<'s> Flow<'s> {
    pub(super) fn new(secrets: &'s Secrets<'s>, field: FieldId, subject: Subject<'s>) -> Self {
        let (concerned, effects, is_read) = Default::default();
        Self { secrets, field, subject, concerned, effects, is_read }
    }

    pub(super) fn is_assigned(&self) -> bool {
        self.secrets.uses_of(self.field).iter().any(super::Use::assigns)
    }

    /// In the instances of some classes, or else of all.
    pub(super) fn is_scratch(&self, family: Option<&[ClassId]>) -> bool {
        let (secrets, system) = (self.secrets, self.secrets.system);
        let is_had = |own: &FeatureId| {
            family.is_none_or(|all| all.iter().any(|&class| system.inherits(class, system.feature(*own).class)))
        };
        let is_exposed = |own| family.map_or_else(|| secrets.is_exposed(own), |all| secrets.is_exposed_by(own, all));
        let mut pending: Vec<FeatureId> = secrets.users(self.field).filter(is_had).collect();
        let mut seen: Set<FeatureId> = pending.iter().copied().collect();
        while let Some(routine) = pending.pop() {
            if self.effect(routine).reads_first {
                let callers: Vec<FeatureId> = secrets.uses(routine).map(|own| own.routine).filter(is_had).collect();
                // An heir that is not written yet would call one that nothing does.
                if is_exposed(routine) || (callers.is_empty() && !secrets.is_creator(routine)) {
                    return false;
                }
                pending.extend(callers.into_iter().filter(|&own| seen.insert(own)));
            }
        }
        self.is_read.get()
    }

    /// That of a block of a routine.
    pub(super) fn of_block(&self, routine: FeatureId, block: &[Instruction]) -> Effect {
        let mut walk = Walk::new(self, routine);
        walk.block(block);
        walk.effect
    }

    pub(super) fn effect(&self, feature: FeatureId) -> Effect {
        if let Some(&known) = self.effects.borrow().get(&feature) {
            return known;
        }
        let Some(routine) = self.secrets.system.routine(feature) else { return Effect::default() };
        // A recursive call is taken to do the worst.
        self.effects.borrow_mut().insert(feature, Effect { reads_first: true, sets: false });
        let mut walk = Walk::new(self, feature);
        walk.block(routine.block().unwrap_or_default());
        let sets = std::mem::take(&mut walk.effect.sets) && matches!(routine.body, ast::Body::Do(_));
        walk.block(routine.rescue.as_deref().unwrap_or_default());
        let effect = Effect { sets, ..walk.effect };
        self.effects.borrow_mut().insert(feature, effect);
        effect
    }

    fn is_field(&self, member: &Member) -> bool {
        let system = self.secrets.system;
        let is_it = |&own: &FeatureId| {
            let origin = system.feature(own);
            system.member(origin.member).field.or(origin.memo) == Some(self.field)
        };
        member.field == Some(self.field)
            || self.secrets.index.versions.get(&member.seed()).is_some_and(|all| all.iter().any(is_it))
    }

    /// That of a call by a seed, on an instance of `class`.
    fn of_call(&self, seed: Seed, class: ClassId, but: Option<FeatureId>) -> Effect {
        let secrets = self.secrets;
        let concerned = self.concerned.get_or_init(|| secrets.callers(secrets.users(self.field), |_| true));
        let is_concerned =
            |own| concerned.contains(&own) || (matches!(self.subject, Subject::Part) && self.lets_out(own));
        let effect = |own| if is_concerned(own) { self.effect(own) } else { Effect::default() };
        let both =
            |a: Effect, b: Effect| Effect { reads_first: a.reads_first || b.reads_first, sets: a.sets && b.sets };
        let system = secrets.system;
        let versions: Vec<FeatureId> = match but {
            Some(own) => system.declarations(system.member(system.feature(own).member)),
            None => secrets.versions(seed, class, secrets.owner(self.field).unwrap_or(class)).collect(),
        };
        versions.into_iter().filter(|&own| Some(own) != but).map(effect).reduce(both).unwrap_or_default()
    }

    /// Whether a routine has a body, in which it may hand Current to one who reads the field.
    fn lets_out(&self, routine: FeatureId) -> bool {
        self.secrets.system.routine(routine).is_some_and(|own| own.block().is_some())
    }
}

/// One pass over a body, in the order in which it runs.
struct Walk<'w> {
    flow: &'w Flow<'w>,
    routine: FeatureId,
    /// The locals that only ever hold the field's object.
    aliases: Vec<Name>,
    effect: Effect,
}

impl<'w> Walk<'w> {
    fn new(flow: &'w Flow<'w>, routine: FeatureId) -> Self {
        let mut walk = Self { flow, routine, aliases: Vec::new(), effect: Effect::default() };
        let Some(text) = flow.secrets.system.routine(routine).filter(|_| walk.is_of_object()) else { return walk };
        let (mut aliases, mut others) = (Vec::new(), Vec::new());
        text.walk(&mut |node| {
            let (name, source) = match node {
                Node::Instruction(Instruction { kind: InstructionKind::Assign { target, source }, .. }) => {
                    (target.plain_name(), Some(source))
                }
                Node::Instruction(Instruction {
                    kind: InstructionKind::Attempt { target, .. } | InstructionKind::Create { target, .. },
                    ..
                }) => (target.plain_name(), None),
                Node::Expr(Expr { kind: ExprKind::ObjectTest { subject, local, .. }, .. }) => {
                    (local.map(|own| own.name), Some(&**subject))
                }
                _ => return true,
            };
            let list = if source.is_some_and(|own| walk.is_holder(own)) { &mut aliases } else { &mut others };
            list.extend(name.filter(|&name| walk.member(name).is_none()));
            true
        });
        aliases.retain(|name| !others.contains(name));
        walk.aliases = aliases;
        walk
    }

    fn is_of_object(&self) -> bool {
        matches!(self.flow.subject, Subject::Object | Subject::Contents(_) | Subject::Field(..))
    }

    fn member(&self, name: Name) -> Option<&'w Member> {
        named(self.flow.secrets.system, self.routine, name)
    }

    fn is_holder(&self, expr: &Expr) -> bool {
        let is_field = |name| self.member(name).is_some_and(|member| self.flow.is_field(member));
        expr.plain_name().is_some_and(|name| self.aliases.contains(&name) || is_field(name))
    }

    fn apply(&mut self, Effect { reads_first, sets }: Effect) {
        self.effect.reads_first |= reads_first && !self.effect.sets;
        self.effect.sets |= sets;
    }

    fn read(&mut self) {
        self.flow.is_read.set(true);
        self.apply(Effect { reads_first: true, sets: false });
    }

    fn maybe(&mut self, work: impl FnOnce(&mut Self)) {
        let before = self.effect.sets;
        work(self);
        self.effect.sets &= before;
    }

    fn block(&mut self, block: &[Instruction]) {
        block.iter().for_each(|instruction| self.instruction(&instruction.kind));
    }

    /// Runs one of the blocks, each after its own condition and those before it.
    fn choose<'b>(&mut self, branches: impl Iterator<Item = (Option<&'b Expr>, &'b [Instruction])>) {
        let mut sets = true;
        for (condition, block) in branches {
            condition.into_iter().for_each(|own| self.expr(own));
            let before = self.effect.sets;
            self.block(block);
            sets &= std::mem::replace(&mut self.effect.sets, before);
        }
        self.effect.sets = sets;
    }

    fn instruction(&mut self, kind: &InstructionKind) {
        match kind {
            InstructionKind::Assign { target, .. }
                if target.plain_name().is_some_and(|own| self.aliases.contains(&own)) => {}
            InstructionKind::Assign { target, source } | InstructionKind::Attempt { target, source } => {
                self.expr(source);
                match target.plain_name() {
                    _ if self.is_holder(target) => {
                        self.effect.sets = !self.is_of_object() || matches!(source.kind, ExprKind::Create(_))
                    }
                    Some(_) => {}
                    None => self.expr(target),
                }
            }
            InstructionKind::Create { target, creation } => {
                creation.arguments.iter().for_each(|own| self.expr(own));
                self.effect.sets |= self.is_holder(target);
            }
            InstructionKind::Call(call) => self.expr(call),
            InstructionKind::If { branches, otherwise } => {
                let last = (None, otherwise.as_deref().unwrap_or_default());
                self.choose(branches.iter().map(|(condition, block)| (Some(condition), &**block)).chain([last]));
            }
            InstructionKind::Inspect { subject, branches, otherwise } => {
                self.expr(subject);
                self.choose(branches.iter().chain(otherwise).map(|block| (None, &**block)));
            }
            InstructionKind::Loop(own) => self.repeat(own),
            InstructionKind::Debug(block) => self.maybe(|this| this.block(block)),
            InstructionKind::Check { assertions, then: Some(block) } => {
                assertions.iter().filter_map(|own| own.expr.as_ref()).for_each(|own| self.expr(own));
                self.block(block);
            }
            InstructionKind::Separate { arguments, block } => {
                arguments.iter().for_each(|(own, _)| self.expr(own));
                self.block(block);
            }
            InstructionKind::Check { then: None, .. } | InstructionKind::Retry => {}
        }
    }

    fn repeat(&mut self, own: &ast::Loop) {
        own.iteration.iter().for_each(|iteration| self.expr(&iteration.over));
        self.block(&own.from);
        // A second round is needed only if the first has lost what it started with.
        for _ in 0..2 {
            let before = self.effect.sets;
            self.maybe(|this| {
                own.until.iter().for_each(|until| this.expr(until));
                match &own.body {
                    LoopBody::Block(block) => this.block(block),
                    LoopBody::All(expr) | LoopBody::Some(expr) => this.expr(expr),
                }
            });
            if self.effect.sets == before {
                break;
            }
        }
    }

    fn expr(&mut self, expr: &Expr) {
        let (flow, system) = (self.flow, self.flow.secrets.system);
        let class = system.feature(self.routine).class;
        match &expr.kind {
            _ if self.is_holder(expr) => self.read(),
            ExprKind::Current if matches!(flow.subject, Subject::Part) => self.read(),
            ExprKind::Call { target: None, name, arguments } => {
                arguments.iter().for_each(|own| self.expr(own));
                match self.member(name.name) {
                    Some(member) => self.apply(flow.of_call(member.seed(), class, None)),
                    None => self.effect.sets &= arguments.is_empty(),
                }
            }
            ExprKind::Precursor { arguments, .. } => {
                arguments.iter().for_each(|own| self.expr(own));
                let seed = system.member(system.feature(self.routine).member).seed();
                self.apply(flow.of_call(seed, class, Some(self.routine)));
            }
            ExprKind::Call { target: Some(target), name, arguments } => {
                arguments.iter().for_each(|own| self.expr(own));
                if self.is_of_object() && self.is_holder(target) {
                    return self.call_on_object(name.name);
                }
                self.expr(target);
                // The callee may come back, and ask the very query that sets the state.
                self.effect.sets &=
                    !self.is_agent(target) && !arguments.iter().any(|own| matches!(own.kind, ExprKind::Current));
            }
            ExprKind::ObjectTest { subject, .. } if self.is_of_object() && self.is_holder(subject) => {}
            ExprKind::Binary { left, right, .. }
                if self.is_of_object() && matches!(right.kind, ExprKind::Void) && self.is_holder(left) => {}
            ExprKind::Binary { left, right, .. } => {
                self.expr(left);
                self.maybe(|this| this.expr(right));
            }
            ExprKind::Unary { operand, .. } | ExprKind::ObjectTest { subject: operand, .. } => self.expr(operand),
            ExprKind::Loop(own) => self.repeat(own),
            _ => expr.walk(&mut |node| match node {
                Node::Expr(part) if !std::ptr::eq(part, expr) => {
                    self.maybe(|this| this.expr(part));
                    false
                }
                _ => true,
            }),
        }
    }

    fn call_on_object(&mut self, name: Name) {
        let system = self.flow.secrets.system;
        let (Subject::Contents(class) | Subject::Field(class, _)) = self.flow.subject else {
            self.flow.is_read.set(true);
            return self.effect.sets = true;
        };
        match (self.flow.subject, system.member_named(class, name)) {
            (Subject::Contents(_), Some(member)) if system.is_declared(Kind::Emptier, class, member) => {
                self.effect.sets = true
            }
            (Subject::Field(_, part), Some(member)) if !part.is_field(member) && member.field.is_none() => {
                let effect = part.of_call(member.seed(), class, None);
                self.flow.is_read.set(self.flow.is_read.get() || part.is_read.get());
                self.apply(effect);
            }
            (Subject::Field(_, part), Some(member)) if !part.is_field(member) => {}
            _ => self.read(),
        }
    }

    /// Whether it is an argument or a query of Current whose type is that of an agent.
    fn is_agent(&self, target: &Expr) -> bool {
        let (system, routine) = (self.flow.secrets.system, self.routine);
        let Some((name, agents)) = target.plain_name().zip(system.known.routine) else { return false };
        let position = system.declaration(routine).arguments.iter().position(|own| own.name.name == name);
        let ty = match position {
            Some(position) => system.signature(routine).arguments.get(position),
            None => self.member(name).and_then(|member| system.signature(member.feature).result.as_ref()),
        };
        matches!(ty, Some(crate::system::Type::Class(class, _)) if system.inherits(*class, agents))
    }
}
