//! Who names each feature, and how.

use rayon::prelude::*;
use smallvec::SmallVec;

use crate::base::{Map, Name, Set};
use crate::syntax::ast::{self, AgentCallee, Expr, ExprKind, InstructionKind};
use crate::syntax::{Node, note_values};
use crate::system::{ClassId, FeatureId, FieldId, Member, Seed, System};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum How {
    /// It reads or calls it.
    Calls,
    /// It calls a command on its result.
    Commands,
    Assigns,
    /// It assigns it an argument.
    Gives,
    /// It redefines it, and calls `Precursor`.
    Extends,
}

/// A use of a feature of Current in the body of a routine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Use {
    pub routine: FeatureId,
    pub how: How,
}

impl Use {
    pub(super) fn assigns(&self) -> bool {
        matches!(self.how, How::Assigns | How::Gives)
    }
}

#[derive(Default)]
pub(super) struct Index {
    pub uses: Map<Seed, Vec<Use>>,
    pub versions: Map<Seed, SmallVec<[FeatureId; 2]>>,
    /// The seeds that a feature gets only where an heir joins it with another.
    pub joined: Map<FeatureId, Vec<Seed>>,
    pub holders: Map<FieldId, SmallVec<[FeatureId; 2]>>,
    pub exported: Set<Seed>,
    /// The attributes that some class does not export to all.
    pub withheld: Set<FieldId>,
    /// What else anybody may use: an agent, an assigner, an address or a model query.
    pub escaped: Set<Seed>,
    pub asserted: Set<Seed>,
    pub creators: Set<Seed>,
    /// For each name, the classes that call it on a target.
    pub clients: Map<Name, Vec<ClassId>>,
}

impl Index {
    pub(super) fn new(system: &System) -> Self {
        let classes: Vec<ClassId> = system.class_ids().collect();
        let texts: Vec<Text> = classes.into_par_iter().map(|class| Text::of(system, class)).collect();
        let mut index = Self::default();
        for text in texts {
            text.uses.into_iter().for_each(|(seed, own)| index.uses.entry(seed).or_default().push(own));
            text.qualified.into_iter().for_each(|name| index.clients.entry(name).or_default().push(text.class));
            index.escaped.extend(text.escaped);
            index.asserted.extend(text.asserted);
            index.creators.extend(text.creators);
        }
        system.members().iter().for_each(|member| index.add(system, member));
        index
    }

    fn add(&mut self, system: &System, member: &Member) {
        let add = |features: &mut SmallVec<[FeatureId; 2]>| {
            features.extend((features.last() != Some(&member.feature)).then_some(member.feature))
        };
        let own = &system.member(system.feature(member.feature).member).seeds;
        for &seed in member.seeds.iter().chain(&member.replica_of) {
            add(self.versions.entry(seed).or_default());
            self.exported.extend(member.is_public.then_some(seed));
            if !own.contains(&seed) {
                self.joined.entry(member.feature).or_default().push(seed);
            }
        }
        self.withheld.extend(member.field.filter(|_| !member.is_public));
        member.field.into_iter().for_each(|field| add(self.holders.entry(field).or_default()));
    }
}

/// The feature of Current that a name denotes in the body of a routine.
pub(super) fn named(system: &System, routine: FeatureId, name: Name) -> Option<&Member> {
    let locals = system.routine(routine).into_iter().flat_map(|own| &own.locals);
    let is_entity = system.declaration(routine).arguments.iter().chain(locals).any(|own| own.name.name == name);
    system.member_named(system.feature(routine).class, name).filter(|_| !is_entity)
}

/// What the text of one class names.
struct Text<'a> {
    system: &'a System,
    class: ClassId,
    uses: Vec<(Seed, Use)>,
    qualified: Set<Name>,
    escaped: Vec<Seed>,
    asserted: Vec<Seed>,
    creators: Vec<Seed>,
}

impl<'a> Text<'a> {
    fn of(system: &'a System, class: ClassId) -> Self {
        let (own, (uses, qualified, escaped, asserted, creators)) = (system.class(class), Default::default());
        let mut text = Self { system, class, uses, qualified, escaped, asserted, creators };
        let seed = |name| system.member_named(class, name).map(Member::seed);
        text.creators.extend(own.text.creators.iter().flatten().filter_map(|creator| seed(creator.name)));
        text.escaped.extend(note_values(&own.text.notes, &["model"]).filter_map(|own| seed(Name::lower(&own.text))));
        text.escaped
            .extend(own.text.converters.iter().filter(|own| !own.is_creation).filter_map(|own| seed(own.feature.name)));
        text.assertions(&own.text.invariant);
        for feature in system.features_of(class) {
            text.escaped.extend(system.declaration(feature).assigner.and_then(|assigner| seed(assigner.name)));
            let Some(routine) = system.routine(feature) else { continue };
            // A parent that cannot be seen may call it.
            text.escaped.extend(own.unknown_ancestor.and_then(|_| seed(system.feature(feature).name.name)));
            [&routine.precondition, &routine.postcondition].into_iter().for_each(|own| text.assertions(own));
            text.body(feature, routine);
        }
        text.uses.sort_unstable();
        text.uses.dedup();
        text
    }

    fn assertions(&mut self, assertions: &[ast::Assertion]) {
        for expr in assertions.iter().filter_map(|assertion| assertion.expr.as_ref()) {
            expr.walk(&mut |node| {
                if let Node::Expr(Expr { kind: ExprKind::Call { target: None, name, .. }, .. }) = node {
                    self.asserted.extend(self.system.member_named(self.class, name.name).map(Member::seed));
                }
                true
            });
        }
    }

    fn body(&mut self, feature: FeatureId, routine: &ast::Routine) {
        let (system, mut assigned) = (self.system, None);
        let seed = |name| named(system, feature, name).map(Member::seed);
        let is_argument = |name| system.declaration(feature).arguments.iter().any(|own| own.name.name == name);
        routine.walk(&mut |node| {
            let (seed, how) = match node {
                Node::Instruction(instruction) => match &instruction.kind {
                    InstructionKind::Assign { target, source } | InstructionKind::Attempt { target, source } => {
                        assigned = target.plain_name().map(|_| target.span);
                        let how = if source.plain_name().is_some_and(is_argument) { How::Gives } else { How::Assigns };
                        match &target.kind {
                            ExprKind::Call { target: Some(holder), .. } | ExprKind::Bracket { target: holder, .. } => {
                                (holder.plain_name().and_then(seed), How::Commands)
                            }
                            _ => (target.plain_name().and_then(seed), how),
                        }
                    }
                    InstructionKind::Create { target, .. } => {
                        assigned = Some(target.span);
                        (target.plain_name().and_then(seed), How::Assigns)
                    }
                    InstructionKind::Call(Expr { kind: ExprKind::Call { target: Some(holder), .. }, .. }) => {
                        (holder.plain_name().and_then(seed), How::Commands)
                    }
                    InstructionKind::Check { assertions, then: None } => return self.only_assertions(assertions),
                    InstructionKind::Loop(own) => return self.only_assertions(&own.invariant),
                    _ => return true,
                },
                Node::Expr(expr) => match &expr.kind {
                    ExprKind::Call { target: None, name, .. } if assigned != Some(expr.span) => {
                        (seed(name.name), How::Calls)
                    }
                    ExprKind::Precursor { .. } => {
                        (Some(system.member(system.feature(feature).member).seed()), How::Extends)
                    }
                    kind => return self.outward(kind, seed),
                },
            };
            self.uses.extend(seed.map(|seed| (seed, Use { routine: feature, how })));
            true
        });
    }

    /// Notes them, and has the walk go on.
    fn only_assertions(&mut self, assertions: &[ast::Assertion]) -> bool {
        self.assertions(assertions);
        true
    }

    /// Notes a use that is no call on Current, and has the walk go on.
    fn outward(&mut self, kind: &ExprKind, seed: impl Fn(Name) -> Option<Seed>) -> bool {
        match kind {
            ExprKind::Call { target: Some(_), name, .. } | ExprKind::Static { name, .. } => {
                self.qualified.insert(name.name);
            }
            ExprKind::Address(operand) => self.escaped.extend(operand.plain_name().and_then(seed)),
            ExprKind::Agent(agent) => match &agent.callee {
                AgentCallee::Unqualified(name) => self.escaped.extend(seed(name.name)),
                AgentCallee::Closed(_, name) | AgentCallee::Open(_, name) => self.qualified.extend([name.name]),
                // Its body runs whenever somebody calls it.
                AgentCallee::Inline { routine, .. } => routine.walk(&mut |node| {
                    if let Node::Expr(Expr { kind: ExprKind::Call { target: None, name, .. }, .. }) = node {
                        self.escaped.extend(seed(name.name));
                    }
                    true
                }),
            },
            _ => {}
        }
        true
    }
}
