//! The nodes of the call graph, and the binding of a body's links for one class of Current.

mod actuals;
mod apart;
mod guests;
mod sharing;

use std::sync::{Arc, Mutex};

use smallvec::{SmallVec, smallvec};

use super::diagram::{Tag, Types};
use super::graph::Graph;
use super::summary::Interner;
use super::trace::TextStart;
use super::{Detail, Marking, Memory, Shared};
use crate::base::Bulky;
use crate::base::Order;
use crate::ir::{self, Body, BodyId, ClassRef, Dynamic, Formal, Guest, Link, Program, Versions};
use crate::project::{Role, kernel};
use crate::system::{Actuals, ClassId, FeatureId, FieldId, Links, Member, Seed, System, Type};

/// Something that has a summary.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Unit {
    /// A body, for `class` and every heir that binds all it reaches alike.
    Body {
        body: BodyId,
        class: ClassId,
        is_replica: bool,
        given: Given,
    },
    Getter(FieldId),
    Setter(FieldId),
    Initializer(ClassId),
    /// The join of a feature's versions in the effective descendants of `class`.
    Dispatch(Dynamic),
    /// A call that is left for a caller to resolve.
    Open {
        class: ClassId,
        seed: Seed,
        is_late: bool,
    },
}

/// What a caller knows that bears on a body. It is left out where it does not, so that most bodies have one unit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Given {
    /// Its first argument, if it makes calls on that and the caller knows more than its type.
    pub guest: Option<Guest>,
    /// An actual generic parameter of the class that holds its text, if it makes calls on that.
    pub actual: Option<(Formal, ClassId)>,
    /// Whether Current is none of the arguments, if it asks.
    pub is_apart: bool,
}

impl Unit {
    /// A body, for any caller.
    pub(crate) fn of(body: BodyId, class: ClassId) -> Self {
        Self::Body { body, class, is_replica: false, given: Given::default() }
    }

    /// The same, for a copy of a routine that repeated inheritance has made.
    pub(crate) fn replica(body: BodyId, class: ClassId) -> Self {
        Self::Body { body, class, is_replica: true, given: Given::default() }
    }

    /// All that an open call can turn out to be.
    pub(super) fn every_version(class: ClassId, seed: Seed, is_late: bool) -> Self {
        let versions = if is_late { Versions::Late } else { Versions::Every };
        Self::Dispatch(Dynamic { all_heirs: true, versions, ..Dynamic::new(class, seed) })
    }
}

/// The unit that an agent runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Agent {
    body: BodyId,
    class: ClassId,
    is_replica: bool,
}

impl From<Agent> for Unit {
    fn from(Agent { body, class, is_replica }: Agent) -> Self {
        Self::Body { body, class, is_replica, given: Given::default() }
    }
}

#[derive(Hash)]
pub(crate) enum Bound {
    /// Runs one of these; nothing, if there are none.
    Call(SmallVec<[Unit; 1]>),
    Object(Tag),
    Flag(bool),
}

impl Bound {
    /// Whether code that is guarded by the link runs.
    pub(crate) fn holds(&self) -> bool {
        match self {
            Self::Call(units) => !units.is_empty(),
            Self::Object(_) => true,
            Self::Flag(is_set) => *is_set,
        }
    }
}

/// What a body's links are bound for.
#[derive(Clone, Copy)]
pub(super) struct Context {
    feature: FeatureId,
    class: ClassId,
    is_replica: bool,
    given: Given,
}

impl Context {
    pub(super) fn new(feature: FeatureId, class: ClassId) -> Self {
        Self { feature, class, is_replica: false, given: Given::default() }
    }
}

/// A unit with its links bound.
#[derive(Default, Hash)]
pub(crate) struct Plan {
    pub bounds: Vec<Bound>,
    pub callees: Vec<Unit>,
    /// The body of a unit that stands in no text.
    pub synthetic: Option<Box<Body>>,
    /// Of the unit, its code and the rest of this, if there is a memory.
    pub digest: u64,
}

/// What a dynamic call comes to, and its targets.
type Targets = (Unit, Arc<[Unit]>);

pub(super) struct Binder<'a> {
    pub program: &'a Program<'a>,
    pub system: &'a System,
    pub types: Types<'a>,
    pub graph: Bulky<Graph>,
    pub narrower: super::narrowing::Narrower,
    pub summaries: Interner,
    /// That of the engines for writes. A memory's digests cover what it says.
    pub marking: Option<Arc<dyn Marking + 'a>>,
    pub detail: Detail,
    pub memory: Option<Arc<Memory>>,
    universal: Vec<ClassId>,
    representatives: Shared<(BodyId, ClassId), ClassId>,
    differences: Vec<Mutex<sharing::Differences>>,
    dispatches: Shared<Dynamic, Targets>,
    /// Whether some version of a feature makes calls on its first argument, as a guest.
    visits: Shared<(ClassId, Seed), bool>,
    /// The formal generic parameter on which a body makes calls that an actual one would narrow.
    formals: Shared<BodyId, Option<Formal>>,
}

impl<'a> Binder<'a> {
    pub(super) fn new(
        program: &'a Program<'a>,
        marking: Option<Arc<dyn Marking + 'a>>,
        detail: Detail,
        memory: Option<Arc<Memory>>,
    ) -> Self {
        let system = program.system;

        let differences = system.class_ids().map(|_| Mutex::default()).collect();
        Self {
            program,
            system,
            types: Types::new(program),
            graph: Bulky::default(),
            narrower: Default::default(),
            summaries: Interner::default(),
            marking,
            detail,
            memory,
            universal: kernel::UNIVERSAL.iter().filter_map(|name| system.kernel_class(name)).collect(),
            representatives: Shared::default(),
            differences,
            dispatches: Shared::default(),
            visits: Shared::default(),
            formals: Shared::default(),
        }
    }

    /// The unit that answers for `CLASS.feature`.
    pub(super) fn entry(&self, class: ClassId, member: &Member) -> Unit {
        let has_trusted_body = !member.is_deferred && self.stand_in(class, member).is_some();
        if self.system.is_deferred(class) && !has_trusted_body {
            self.dispatch(Dynamic { all_heirs: true, ..Dynamic::new(class, member.seed()) })
        } else {
            self.text(class, member)
        }
    }

    /// A member as its callers take it, on a direct instance of `class`.
    pub(super) fn member(&self, class: ClassId, member: &Member) -> Unit {
        self.stand_in(class, member).unwrap_or_else(|| self.text(class, member))
    }

    /// The trusted clause that stands for a member.
    fn stand_in(&self, class: ClassId, member: &Member) -> Option<Unit> {
        let trusted = self.program.trust.stand_in(self.system, class, member)?;
        Some(Unit::of(BodyId::clause(trusted), self.system.feature(trusted).class))
    }

    /// A member's own text, on a direct instance of `class`.
    pub(super) fn text(&self, class: ClassId, member: &Member) -> Unit {
        match self.body_of(member) {
            Ok(body) if member.replica_of.is_some() => Unit::replica(body, class),
            Ok(body) => self.shared(body, class),
            Err(field) => Unit::Getter(field),
        }
    }

    /// A member's body, or its field if it is a plain attribute.
    fn body_of(&self, member: &Member) -> Result<BodyId, FieldId> {
        let initializes = || self.system.routine(member.feature).is_some_and(|routine| routine.initializes());
        member.field.filter(|_| !initializes()).map_or(Ok(member.feature.into()), Err)
    }

    fn shared(&self, body: BodyId, class: ClassId) -> Unit {
        Unit::of(body, self.representative(body, class))
    }

    /// A call on an instance of `class` or of a descendant.
    pub(super) fn dispatch(&self, call: Dynamic) -> Unit {
        self.targets(call).0
    }

    /// What the steps of traces through a routine are counted from, if they are wanted.
    pub(super) fn text_start(&self, feature: FeatureId) -> Option<TextStart> {
        (self.detail != Detail::Untraced).then(|| TextStart::of(self.system, feature))
    }

    /// How many arguments the versions of a join take.
    pub(super) fn arity(&self, unit: Unit) -> usize {
        let (Unit::Dispatch(Dynamic { class, seed, .. }) | Unit::Open { class, seed, .. }) = unit else { return 0 };
        self.system.version(class, seed).map_or(0, |member| self.system.signature(member.feature).arguments.len())
    }

    pub(super) fn has_targets(&self, call: Dynamic) -> bool {
        !self.targets(call).1.is_empty()
    }

    /// Whether a direct instance of `class` can be the target of a call.
    pub(super) fn is_target(&self, call: Dynamic, class: ClassId) -> bool {
        let system = self.system;
        !system.is_deferred(class)
            && system.descendants_by(call.class, Links::all_if(call.all_heirs)).binary_search(&class).is_ok()
            && system.may_derive(class, call.class, call.actuals)
    }

    /// The versions that a call can run, with repeats.
    fn versions(&self, call: Dynamic, also: impl Fn(ClassId) -> bool) -> impl Iterator<Item = Unit> {
        let system = self.system;
        let heirs = system.descendants_by(call.class, Links::all_if(call.all_heirs)).iter().copied();
        let effective = heirs.filter(move |&heir| {
            !system.is_deferred(heir) && also(heir) && system.may_derive(heir, call.class, call.actuals)
        });
        effective.filter_map(move |heir| self.version(call, heir))
    }

    /// What a call runs on a direct instance of `heir`.
    pub(super) fn version(&self, call: Dynamic, heir: ClassId) -> Option<Unit> {
        let system = self.system;
        let mut unit = self.member(heir, system.version(heir, call.seed)?);
        if let Unit::Body { body, given, .. } = &mut unit {
            given.guest = call.guest.filter(|_| self.calls_guest(*body));
            given.actual = self.actual(call, heir, *body);
        }
        // A library's own generic heirs mostly hand their parameters on, and are tied to the caller anyway.
        let is_client = matches!(unit, Unit::Body { class, .. }
            if system.class(class).role == Role::Reported || !system.is_generic(class));
        let fixes_actuals = || {
            system
                .derivation(&system.own_type(heir), call.class)
                .is_some_and(|ty| system.actual_bounds(Some(heir), &ty) > call.actuals)
        };
        match call.versions {
            Versions::EarlyIn(home) if heir == home => Some(unit),
            Versions::Early | Versions::EarlyIn(_) if is_client && fixes_actuals() => {
                Some(Unit::Open { class: call.class, seed: call.seed, is_late: true })
            }
            Versions::Late if !is_client => None,
            _ => Some(unit),
        }
    }

    /// The versions that a call can run on a target that is known to be of a narrower type too.
    pub(super) fn narrowed_versions(&self, call: Dynamic, class: ClassId, actuals: Actuals) -> Vec<Unit> {
        let system = self.system;
        let mut targets: Vec<Unit> = self
            .versions(call, |heir| system.inherits(heir, class) && system.may_derive(heir, class, actuals))
            .collect();
        targets.order();
        targets.dedup();
        targets
    }

    pub(super) fn is_universal(&self, class: ClassId) -> bool {
        self.universal.contains(&class)
    }

    fn targets(&self, call: Dynamic) -> Targets {
        if let Some(known) = self.dispatches.get(&call) {
            return known.clone();
        }
        let (system, Dynamic { class, seed, .. }) = (self.system, call);
        let declared = system.version(class, seed).filter(|_| call.versions != Versions::Late);
        let mut versions = self.versions(call, |_| true);
        let mut targets: Vec<Unit> =
            versions.next().or_else(|| Some(self.member(class, declared?))).into_iter().collect();
        let unit = if self.is_universal(class) && call.versions != Versions::Every {
            let is_wide =
                declared.is_some_and(|member| member.is_deferred) || versions.any(|other| other != targets[0]);
            targets.pop().filter(|_| !is_wide).unwrap_or(Unit::Open { class, seed, is_late: false })
        } else {
            targets.extend(versions);
            targets.order();
            targets.dedup();
            if let [only] = targets[..] { only } else { Unit::Dispatch(call) }
        };
        let entry = (unit, Arc::from(targets));
        self.dispatches.insert(call, entry.clone());
        entry
    }

    pub(super) fn plan(&self, unit: Unit) -> Plan {
        let synthetic = |body: Body, feature, class| Plan {
            synthetic: Some(Box::new(body.clone())),
            ..self.plan_for(&body, Context::new(feature, class))
        };
        match unit {
            Unit::Body { body, class, is_replica, given } => {
                self.plan_for(self.program.body(body), Context { feature: body.feature, class, is_replica, given })
            }
            Unit::Getter(field) => Plan { synthetic: Some(ir::getter(field).into()), ..Plan::default() },
            Unit::Setter(field) => Plan { synthetic: Some(ir::setter(field).into()), ..Plan::default() },
            // Its links name fixed classes, so any feature will do as their context.
            Unit::Initializer(class) => synthetic(ir::initializer(&self.program.origins, class), FeatureId(0), class),
            Unit::Dispatch(call) => Plan { callees: self.targets(call).1.to_vec(), ..Plan::default() },
            Unit::Open { .. } => Plan::default(),
        }
    }

    pub(super) fn plan_for(&self, body: &Body, context: Context) -> Plan {
        let mut bounds: Vec<Bound> = body.links.iter().map(|link| self.bind(link, context)).collect();
        self.set_apart(body, context, &mut bounds);
        let calls = bounds.iter().flat_map(|bound| if let Bound::Call(units) = bound { &units[..] } else { &[] });
        let mut callees: Vec<Unit> = calls.copied().collect();
        callees.order();
        callees.dedup();
        Plan { bounds, callees: crate::base::exact(callees), ..Plan::default() }
    }

    fn bind(&self, link: &Link, context: Context) -> Bound {
        let (system, Context { feature, class, is_replica, .. }) = (self.system, context);
        // Compilers differ on whether a replicated routine sees the selected or the replicated features.
        let versions = |seed| {
            system.version(class, seed).into_iter().chain(if is_replica {
                system.replicas(class, seed)
            } else {
                vec![]
            })
        };
        let unit_of = |body| {
            if is_replica { Unit::replica(body, class) } else { self.shared(body, class) }
        };
        Bound::Call(match link {
            Link::OnCurrent(seed) => {
                versions(*seed).map(|member| self.with_actual(self.member(class, member), context)).collect()
            }
            Link::Setter(seed) => versions(*seed).filter_map(|member| member.field.map(Unit::Setter)).collect(),
            Link::Precursor(precursor) => {
                let origin = system.feature(*precursor);
                let trusted = self.stand_in(origin.class, system.member(origin.member));
                smallvec![trusted.unwrap_or_else(|| unit_of((*precursor).into()))]
            }
            Link::Dynamic(call, part) => smallvec![self.bind_dynamic(*call, *part, context)],
            Link::Among(among) => {
                let call = self.with_guest(among.call, among.part, context);
                let mut units: SmallVec<_> =
                    among.classes.iter().filter_map(|&class| self.version(call, class)).collect();
                units.order();
                units.dedup();
                units
            }
            Link::Conjecture => return Bound::Flag(true),
            Link::MayBeArgument => return Bound::Flag(!context.given.is_apart),
            Link::Exact(target, seed) => match self.class_ref(target, feature, class) {
                Tag { class: Some(class), is_exact: true, .. } => {
                    system.version(class, *seed).map(|member| self.member(class, member)).into_iter().collect()
                }
                Tag { class: bound, .. } => {
                    bound.map(|class| self.dispatch(Dynamic::new(class, *seed))).into_iter().collect()
                }
            },
            Link::Initializer(target) => {
                let class = self.class_ref(target, feature, class).class;
                class
                    .filter(|&class| system.expanded_fields(class).next().is_some())
                    .map(Unit::Initializer)
                    .into_iter()
                    .collect()
            }
            Link::Hooks => {
                self.program.origins.hooks.of(feature, class).iter().map(|hook| self.member(class, hook)).collect()
            }
            Link::Joined(seed) => return Bound::Flag(self.is_joined(class, *seed)),
            Link::Class(target) => return Bound::Object(self.class_ref(target, feature, class)),
            Link::String(class) => return Bound::Object(Tag::exact(*class)),
            Link::Agent { class, part } => {
                let agent = match unit_of(BodyId { feature, part: *part }) {
                    Unit::Body { body, class, is_replica, .. } => Some(Agent { body, class, is_replica }),
                    _ => None,
                };
                return Bound::Object(Tag { agent, ..Tag::exact(*class) });
            }
        })
    }

    fn is_joined(&self, class: ClassId, seed: Seed) -> bool {
        self.system.versions(class, seed).any(|member| self.system.is_joined(member))
    }

    pub(super) fn class_ref(&self, target: &ClassRef, feature: FeatureId, class: ClassId) -> Tag {
        let system = self.system;
        let anchored = match target {
            ClassRef::Fixed(class) => return Tag::exact(*class),
            ClassRef::Anchored(anchored) => anchored,
        };
        let current = system.own_type(class);
        match system.view(anchored, feature, &current, &current) {
            Type::Any => Tag::UNKNOWN,
            formal @ Type::Formal(_) => Tag { class: system.class_of(&system.bound(class, &formal)), ..Tag::UNKNOWN },
            ty => system.class_of(&ty).map_or(Tag::UNKNOWN, Tag::exact),
        }
    }
}
