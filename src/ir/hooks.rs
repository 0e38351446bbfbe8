//! The calls on Current that EiffelBase makes and the embedded kernel does not. They matter to an heir that
//! redefines the callee.

use crate::base::{Map, Name};
use crate::project::{Role, kernel};
use crate::system::{ClassId, FeatureId, Member, System};

/// For a routine of the kernel and a class outside it, the versions from outside that the real routine may call.
#[derive(Default)]
pub(crate) struct Hooks<'a>(Map<FeatureId, Map<ClassId, Vec<&'a Member>>>);

impl<'a> Hooks<'a> {
    pub(super) fn new(system: &'a System) -> Self {
        let is_kernel = |class: ClassId| system.class(class).role == Role::Kernel;
        let mut hooks = Self::default();
        if !system.known.special.is_some_and(is_kernel) {
            return hooks;
        }
        let rows: Vec<(&str, &str)> = kernel::CALLS.lines().filter_map(|line| line.split_once(' ')).collect();
        for rows in rows.chunk_by(|a, b| a.0 == b.0) {
            let named =
                system.kernel_class(rows[0].0).filter(|&class| is_kernel(class) && Some(class) != system.known.any);
            let Some(class) = named else { continue };
            for heir in system.descend(class, |heir| !is_kernel(heir)).skip(1) {
                let version = |name| system.version(heir, system.member_named(class, Name::new(name))?.seed());
                let is_own = |member: &&Member| !is_kernel(system.feature(member.feature).class);
                for (routine, callees) in rows.iter().filter_map(|(_, row)| row.split_once(' ')) {
                    let callees: Vec<&Member> = callees.split(' ').filter_map(version).filter(is_own).collect();
                    if let Some(routine) =
                        system.member_named(class, Name::new(routine)).filter(|_| !callees.is_empty())
                    {
                        hooks.0.entry(routine.feature).or_default().entry(heir).or_default().extend(callees);
                    }
                }
            }
        }
        hooks
    }

    /// The most arguments that a hook of the routine takes, if any class has one.
    pub(super) fn arity(&self, system: &System, routine: FeatureId) -> Option<usize> {
        let all = self.0.get(&routine)?.values().flatten();
        all.map(|member| system.declaration(member.feature).arguments.len()).max()
    }

    pub(crate) fn of(&self, routine: FeatureId, class: ClassId) -> &[&'a Member] {
        self.0.get(&routine).and_then(|classes| classes.get(&class)).map_or(&[], Vec::as_slice)
    }
}
