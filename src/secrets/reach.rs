//! Who can reach a feature: any client, only commands, or only a creation instruction.

use super::{How, Secrets, Use};
use crate::base::{Set, cached};
use crate::project::Role;
use crate::syntax::ast::Clients;
use crate::system::{ClassId, FeatureId, FieldId, Seed};

impl Secrets<'_> {
    pub(super) fn seeds(&self, feature: FeatureId) -> impl Iterator<Item = &Seed> {
        let own_seeds = &self.system.member(self.system.feature(feature).member).seeds;
        own_seeds.iter().chain(self.index.joined.get(&feature).into_iter().flatten())
    }

    /// The uses that may be of this very feature.
    pub(super) fn uses(&self, feature: FeatureId) -> impl Iterator<Item = Use> {
        let (system, class) = (self.system, self.system.feature(feature).class);
        let all = self.seeds(feature).filter_map(|seed| self.index.uses.get(seed)).flatten().copied();
        all.filter(move |usage| match (usage.how, system.feature(usage.routine).class) {
            (How::Extends, heir) => heir != class && system.inherits(heir, class),
            (_, other) => other == class || system.overlap(other, class),
        })
    }

    /// What a call by this seed may run, in the text of `class`, on an instance of `owner`.
    pub(super) fn versions(&self, seed: Seed, class: ClassId, owner: ClassId) -> impl Iterator<Item = FeatureId> {
        let system = self.system;
        let nearest = |class| system.version(class, seed).map(|member| system.feature(member.feature).class);
        let nearest = [nearest(class), nearest(owner)];
        let is_replaced =
            move |other| nearest.iter().flatten().any(|&near| near != other && system.inherits(near, other));
        self.index.versions.get(&seed).into_iter().flatten().copied().filter(move |&version| {
            let origin = system.feature(version);
            !system.member(origin.member).is_deferred
                && !is_replaced(origin.class)
                && [class, owner]
                    .into_iter()
                    .all(|candidate| candidate == origin.class || system.overlap(candidate, origin.class))
        })
    }

    /// Whether any code but an unqualified call of its own object can use a feature.
    pub(crate) fn is_exposed(&self, feature: FeatureId) -> bool {
        *self.exposed[feature.index()]
            .get_or_init(|| self.is_exported(feature) || self.is_reached_otherwise(feature, &[]))
    }

    /// The same for the instances of some classes. To reach what they hide through a parent would be a catcall.
    pub(super) fn is_exposed_by(&self, feature: FeatureId, family: &[ClassId]) -> bool {
        let exports = |&class: &ClassId| {
            self.seeds(feature).flat_map(|&seed| self.system.versions(class, seed)).any(|version| version.is_public)
        };
        family.iter().any(exports) || self.is_reached_otherwise(feature, family)
    }

    fn is_reached_otherwise(&self, feature: FeatureId, family: &[ClassId]) -> bool {
        let versions = self.seeds(feature).filter_map(|seed| self.index.versions.get(seed)).flatten();
        self.seeds(feature).any(|seed| self.index.escaped.contains(seed))
            || versions
                .copied()
                .any(|version| self.is_used_by_friend(version, family) || (version != feature && self.is_hook(version)))
    }

    /// Whether some class exports it to all.
    pub(crate) fn is_exported(&self, feature: FeatureId) -> bool {
        self.seeds(feature).any(|seed| self.index.exported.contains(seed))
    }

    /// EiffelBase calls routines that its embedded stand-in does not.
    fn is_hook(&self, feature: FeatureId) -> bool {
        self.system.role_of(feature) == Role::Kernel && self.system.is_routine(feature)
    }

    /// On an instance of one of `family`, or with none, of any class.
    fn is_used_by_friend(&self, feature: FeatureId, family: &[ClassId]) -> bool {
        let (system, origin, text) = (self.system, self.system.feature(feature), self.system.declaration(feature));
        let has_friends = !matches!(&text.clients, Clients::Only(names) if names.iter().all(|name| *name == "NONE"));
        if has_friends && text.names.iter().any(|name| !name.aliases.is_empty()) {
            return true;
        }
        let seed = system.member(origin.member).seed();
        let is_used = |class| {
            let clients = |name| self.index.clients.get(&name).into_iter().flatten();
            cached(&self.befriended, (class, seed), || {
                system
                    .versions(class, seed)
                    .any(|version| clients(version.name).any(|&client| system.is_exported(class, version, client)))
            })
        };
        match family {
            _ if !has_friends && !origin.is_adapted => false,
            [] => system.descend(origin.class, |_| origin.is_adapted).any(is_used),
            _ => family.iter().copied().any(is_used),
        }
    }

    pub(super) fn is_creator(&self, feature: FeatureId) -> bool {
        self.seeds(feature).any(|seed| self.index.creators.contains(seed))
    }

    /// Whether it is a creation procedure that nothing else calls, so that it starts from default values.
    pub(crate) fn only_creates(&self, feature: FeatureId) -> bool {
        self.is_creator(feature) && !self.is_exposed(feature) && self.uses(feature).next().is_none()
    }

    /// Whether a routine, or one that it calls on Current, may let other code call Current back.
    pub(super) fn calls_out(&self, routine: FeatureId) -> bool {
        self.calling_out
            .get_or_init(|| self.callers(self.index.calling_out.iter().copied(), |_| true))
            .contains(&routine)
    }

    /// Whether a client uses it but to create: it is no creation procedure, or some text calls its name on an object.
    pub(super) fn is_called_on_old_objects(&self, routine: FeatureId) -> bool {
        let is_named = || self.index.clients.contains_key(&self.system.feature(routine).name.name);
        self.is_exposed(routine) && (!self.is_creator(routine) || is_named())
    }

    fn direct_callers(&self, routine: FeatureId) -> &[FeatureId] {
        self.callers[routine.index()].get_or_init(|| {
            let mut callers: Vec<FeatureId> = self.uses(routine).map(|usage| usage.routine).collect();
            callers.dedup();
            callers.into()
        })
    }

    /// These routines and those that call them, as far as `goes_on` says.
    pub(super) fn callers(
        &self,
        routines: impl IntoIterator<Item = FeatureId>,
        goes_on: impl Fn(FeatureId) -> bool,
    ) -> Set<FeatureId> {
        let mut pending = Vec::from_iter(routines);
        let mut found: Set<FeatureId> = pending.iter().copied().collect();
        while let Some(next) = pending.pop() {
            if goes_on(next) {
                pending.extend(self.direct_callers(next).iter().copied().filter(|&caller| found.insert(caller)));
            }
        }
        found
    }

    /// Whether it is a secret function that commands reach, and no exported query or assertion does.
    pub(crate) fn is_step(&self, function: FeatureId) -> bool {
        let system = self.system;
        let is_asked = |routine: FeatureId| {
            system.is_query(routine)
                && (self.is_exposed(routine) || self.seeds(routine).any(|seed| self.index.asserted.contains(seed)))
        };
        if is_asked(function) {
            return false;
        }
        let callers = self.callers([function], |caller| !self.is_exposed(caller));
        callers.iter().any(|&caller| !system.is_query(caller)) && !callers.into_iter().any(is_asked)
    }

    /// Whether a secret field is real state: a client gives it, or a command sets it and a query reads it.
    pub(crate) fn is_state(&self, field: FieldId) -> bool {
        let (system, uses) = (self.system, self.uses_of(field));
        let callers = |is_wanted: fn(&Use) -> bool| {
            let users = uses.iter().filter(|usage| is_wanted(usage)).map(|usage| usage.routine);
            self.callers(users, |caller| !self.is_exposed(caller)).into_iter().filter(|&caller| self.is_exposed(caller))
        };
        let is_command = |routine| !system.is_query(routine) && !self.is_creator(routine);
        cached(&self.real_state, field, || {
            self.is_given(field)
                || (callers(|usage| usage.assigns() || matches!(usage.how, How::Commands | How::Lends)).any(is_command)
                    && callers(|usage| usage.how == How::Calls).any(|caller| system.is_query(caller)))
        })
    }
}
