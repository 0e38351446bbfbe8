//! What a run has to report: each access with its trace, whatever path it is on.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use super::Analysis;
use super::apply::Application;
use crate::base::{Map, Place};
use crate::effects::diagram::{NodeId, Root, Shape, Values};
use crate::effects::summary::{Effect, Notes, Targets, either};
use crate::effects::trace::{Action, Trace};
use crate::effects::{Hiding, Mode, Routes};
use crate::system::{ClassId, FieldId};

#[derive(Default)]
pub(super) struct Accesses {
    pub touched: Map<(NodeId, FieldId), Arc<Trace>>,
    /// For traces: the store through which a node was first seen by way of an alias.
    pub seen_through_alias: Map<NodeId, Option<Place>>,
    /// For each field of basic type that was stored to, a class of which its holder was then an instance.
    pub guards: Map<(NodeId, FieldId), Option<ClassId>>,
    /// Whether what is done now is hidden, whoever does it.
    is_hidden: bool,
}

impl Accesses {
    /// `routes`, unless what is done now is hidden.
    pub(super) fn unless_hidden(&self, routes: Routes) -> Routes {
        if self.is_hidden { Routes::HIDDEN } else { routes }
    }

    pub(super) fn record(&mut self, node: NodeId, field: FieldId, trace: Arc<Trace>) {
        self.touched.entry((node, field)).and_modify(|known| *known = known.merged(&trace)).or_insert(trace);
    }
}

impl Analysis<'_> {
    /// Does something that no client need know of.
    pub(super) fn hidden<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.accesses.is_hidden;
        self.accesses.is_hidden |= self.engine.hiding == Hiding::On;
        let done = work(self);
        self.accesses.is_hidden = outer;
        done
    }

    /// Takes in the notes of a callee that `routes` lead to.
    pub(super) fn absorb(&mut self, callee: &Notes, routes: &Routes) {
        if self.accesses.is_hidden {
            self.notes.absorb_hidden(callee)
        } else {
            self.notes.absorb_within(callee, routes)
        }
    }

    pub(super) fn assume(&mut self, assumption: crate::ir::Assumption, routes: Routes) {
        let routes = self.accesses.unless_hidden(routes);
        self.notes.assume(assumption, &routes);
    }

    /// A write through what unseen code gave is in doubt, even if the call that gave it was hidden.
    pub(super) fn doubt_holders(&mut self, holders: Values, routes: impl FnOnce() -> Routes) {
        if self.diagram.contains(holders, NodeId::ASSUMED) {
            self.notes.doubt_results(&self.accesses.unless_hidden(routes()));
        }
    }

    /// Records that a store is made, if at all, to an instance of `guard`.
    pub(super) fn note_guard(&mut self, node: NodeId, field: FieldId, guard: Option<ClassId>) {
        let system = self.diagram.system;
        if self.diagram[node].is_outside && system.field(field).is_scalar && self.engine.mode != Mode::Reads {
            self.accesses
                .guards
                .entry((node, field))
                .and_modify(|known| *known = either(system, *known, guard))
                .or_insert(guard);
        }
    }

    /// Records an access to report, with the first of the traces that show most.
    pub(super) fn touch(
        &mut self,
        node: NodeId,
        field: FieldId,
        action: Action,
        next: Option<&Arc<Trace>>,
        routes: Routes,
    ) {
        if !self.diagram[node].is_outside {
            return;
        }
        let routes = self.accesses.unless_hidden(routes);
        let mut prefixes = self.diagram.prefixes(node).take_while(|_| !self.accesses.seen_through_alias.is_empty());
        let alias = prefixes.find_map(|prefix| self.accesses.seen_through_alias.get(&prefix)).copied();
        drop(prefixes);
        let (place, alias) = (self.place(), alias.flatten());
        match self.accesses.touched.entry((node, field)) {
            Entry::Vacant(entry) => drop(entry.insert(Trace::by_routes(place, action, alias, next, routes))),
            Entry::Occupied(known) if known.get().routes.covers(&routes) => {}
            Entry::Occupied(mut known) => {
                let trace = known.get().merged(&Trace::by_routes(place, action, alias, next, routes));
                known.insert(trace);
            }
        }
    }

    pub(super) fn touch_all(&mut self, targets: &[NodeId], applied: &Application, effect: &Effect<Targets>) {
        let is_outside = |target: &NodeId| self.diagram[*target].is_outside;
        let Some(trace) = effect.witness.0.as_ref().filter(|_| targets.iter().any(is_outside)) else { return };
        let is_unseen = |class| {
            applied.summary.nodes[effect.node.index()] == Shape::Root(Root::Current)
                && !trace.routes.is_promised
                && self.diagram.system.name_in(class, effect.field).is_none()
        };
        let routes = match (applied.name, applied.routes) {
            (None, None) => trace.routes.clone(),
            _ if applied.client_view.is_some_and(is_unseen) => trace.routes.veiled().within(&Routes::PENDING),
            (_, outer) => trace.routes.within(outer.unwrap_or(&Routes::PENDING)),
        };
        for &target in targets {
            match applied.name {
                Some(name) => self.touch(target, effect.field, Action::Call(name), Some(trace), routes.clone()),
                None if self.diagram[target].is_outside => {
                    self.accesses.record(target, effect.field, trace.rerouted(routes.clone()))
                }
                None => {}
            }
        }
    }
}
