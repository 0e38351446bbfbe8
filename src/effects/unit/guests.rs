//! Double dispatch: an element calls back the visitor that it was given, and not every other.
//! So too `fill` walks the container that it was given, and not every CONTAINER.

use super::{Binder, Context, Unit};
use crate::effects::cached;
use crate::ir::{BodyId, Dynamic, Guest, Link, Part, Versions};
use crate::project::Role;

impl Binder<'_> {
    pub(super) fn calls_guest(&self, body: BodyId) -> bool {
        self.program.body(body).links.iter().any(|link| matches!(link, Link::Dynamic(_, part) if part.is_on_guest))
    }

    /// Whether a call is the first half of a double dispatch.
    pub(super) fn is_visit(&self, call: &Dynamic) -> bool {
        if call.guest.is_none() || self.is_universal(call.class) {
            return false;
        }
        cached(&self.visits, (call.class, call.seed), || {
            let heirs = self.system.descendants(call.class).iter();
            let mut versions = heirs.filter_map(|&heir| self.system.version(heir, call.seed));
            versions.any(|member| self.body_of(member).is_ok_and(|body| self.calls_guest(body)))
        })
    }

    /// A call with what is known of its visitor. Without that, each visitor would be taken to run all the others.
    pub(super) fn with_guest(&self, call: Dynamic, part: Part, context: Context) -> Dynamic {
        let current = Guest { class: context.class, is_exact: true };
        let guest = if part.passes_current { Some(current) } else { call.guest };
        Dynamic { guest: guest.filter(|_| self.is_visit(&call)), ..call }
    }

    /// Binds a qualified call.
    pub(super) fn bind_dynamic(&self, call: Dynamic, part: Part, context: Context) -> Unit {
        let mut call = self.on_actual(self.with_guest(call, part, context), part, context);
        // Else a table that grows by filling a new one of its own class would seem to be changed behind its back.
        if call.versions == Versions::Early
            && self.system.class(context.class).role == Role::Reported
            && self.system.inherits(context.class, call.class)
        {
            call.versions = Versions::EarlyIn(context.class);
        }
        let is_target = |guest: &Guest| part.is_on_guest && self.system.inherits(guest.class, call.class);
        let target = context.given.guest.filter(is_target);
        let narrowed = target.and_then(|Guest { class, is_exact }| match is_exact {
            true => self.version(call, class),
            false if class == call.class => None,
            false => {
                Some(self.dispatch(Dynamic { all_heirs: true, guest: call.guest, ..Dynamic::new(class, call.seed) }))
            }
        });
        narrowed.unwrap_or_else(|| self.dispatch(call))
    }
}
