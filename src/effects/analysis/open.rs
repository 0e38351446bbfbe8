//! Open calls: those on an agent from outside, and those on a target that could be of any class.
//!
//! A summary does not say when its open calls ran. So a caller that knows their targets applies
//! them, and the summary's own stores, in any order and any number of times.

use std::sync::Arc;

use fixedbitset::FixedBitSet;

use super::Analysis;
use super::call::{Mapped, Site};
use super::resolution::{Instance, Remaining, Resolution, Target};
use super::state::State;
use crate::base::{Name, Set};
use crate::effects::Routes;
use crate::effects::diagram::{Callee, NodeId, Nodes, OpenKey, Root, Shape, Step, Values};
use crate::effects::summary::{OpenCall, Summary};
use crate::effects::trace::{Action, Trace, Witness};
use crate::effects::unit::Unit;
use crate::ir::{Assumption, AssumptionKind, Dynamic, Var, Versions};
use crate::system::{ClassId, ClassKind, FieldId, Seed};

/// The sites of resolved callees' fresh nodes lie above those of a body's own links.
pub(super) const INSTANCE_SITES: u32 = 1 << 20;
pub(super) const INSTANCE_POOL: u32 = u32::MAX - 4;

impl Analysis<'_> {
    pub(super) fn apply_with_open_calls(
        &mut self,
        state: &mut State,
        site: &Site,
        mut map: Vec<Values>,
    ) -> Option<Values> {
        let summary = site.summary;
        self.map_paths(state, summary, &mut map, |open| open.is_none());
        let outer = Instance {
            unit: None,
            summary: None,
            operands: site.operands.clone(),
            map,
            result: Values::EMPTY,
            is_interrupted: false,
            routes: site.routes.cloned().unwrap_or(Routes::PENDING),
        };
        let mut run = Resolution {
            site,
            instances: vec![outer],
            during: state.clone(),
            remaining: Vec::new(),
            stores_references: false,
        };
        let folding = self.diagram.folding;
        for round in 0u32.. {
            self.fold_in_round(folding, round.saturating_sub(1));
            if !run.round(self) || self.is_exhausted() {
                break;
            }
        }
        if self.is_exhausted() {
            return None;
        }
        let Resolution { mut instances, during, remaining, stores_references, .. } = run;
        let map = std::mem::take(&mut instances[0].map);
        let resolved = &instances[1..];

        let stays_open = || remaining.iter().filter(|call| !call.is_assumed);
        stays_open().for_each(|call| self.disturb(state, call.callee));
        let exposed: Vec<Values> = stays_open().flat_map(|call| call.operands.iter().copied()).collect();
        if !exposed.is_empty() {
            self.escape(&during, &exposed);
        }
        let mut map = map;
        if state.is_opened && !stores_references {
            // Paths that the callee followed after an open call must see what that call may have stored.
            self.map_paths(state, summary, &mut map, |open| open.is_none());
        }
        let inner: Vec<Vec<Mapped>> = resolved
            .iter()
            .map(|instance| self.map_effects(instance.summary.as_deref().unwrap_or(summary), &instance.map))
            .collect();
        let mut changed: Set<FieldId> =
            inner.iter().flatten().filter(|m| self.changes_old_objects(m)).map(|m| m.effect.field).collect();
        changed.extend(self.changed_behind_backs(resolved, &inner));
        let summaries =
            || std::iter::once(summary).chain(resolved.iter().filter_map(|instance| instance.summary.as_deref()));
        let trusted: Set<FieldId> = summaries().flat_map(|summary| &summary.trusted).copied().collect();
        let is_trusted = |field: &FieldId| {
            trusted.contains(field)
                || trusted.contains(&FieldId::ANY)
                || (*field == FieldId::ANY && !trusted.is_empty())
        };
        let interfered = stores_references || changed.iter().any(is_trusted);
        let mut mapped = self.map_effects(summary, &map);
        for mapped in
            mapped.iter_mut().filter(|m| !changed.is_empty() && self.diagram.system.field(m.effect.field).is_scalar)
        {
            mapped.values = if mapped.values == Values::EMPTY { Values::EMPTY } else { Values::VOID };
        }
        let is_blind = self.may_have_missed_stores(summary, &map, &inner, &changed, &is_trusted);

        self.commit(state, site, &mapped, &map, interfered);
        for (instance, mapped) in resolved.iter().zip(&inner) {
            let own = instance.summary.as_deref().unwrap_or(summary);
            let site = Site {
                summary: own,
                operands: instance.operands.clone(),
                routes: Some(&instance.routes),
                client_view: None,
                ..*site
            };
            self.commit_weakly(state, &site, mapped, &instance.map, interfered);
        }
        let mut result = summary.result.as_ref().map(|result| self.map_targets(result, &map));
        if interfered || !changed.is_empty() {
            result = result.map(|result| self.diagram.union(result, Values::VOID));
        }
        if is_blind {
            let anything = self.give_up(state, site, summaries().any(|summary| summary.notes.reads_onces));
            result = result.map(|_| anything);
        }
        if !exposed.is_empty() {
            self.trusted.extend(&trusted);
            self.rescues_opens |= summaries().any(|summary| summary.rescues_opens);
            self.keep_transients(state, &during);
        }
        for call in remaining {
            self.settle(state, site, call);
        }
        result
    }

    /// Whether a resolved call's effect can change something that existed before that call.
    pub(super) fn changes_old_objects(&self, mapped: &Mapped) -> bool {
        let is_old = |node: &NodeId| match self.diagram[*node].shape {
            Shape::Fresh { site, .. } => !(INSTANCE_SITES..=INSTANCE_POOL).contains(&site),
            _ => *node != NodeId::VOID,
        };
        let is_memo =
            self.diagram.nodes(mapped.holders).iter().all(|&node| self.diagram[node].shape == Shape::Root(Root::Onces));
        mapped.values != Values::EMPTY && !is_memo && self.diagram.nodes(mapped.holders).iter().any(is_old)
    }

    /// The fields that one resolved call changes in the new objects of another, which trusted them to stay.
    fn changed_behind_backs(&self, resolved: &[Instance], inner: &[Vec<Mapped>]) -> Vec<FieldId> {
        let summaries = || resolved.iter().filter_map(|instance| Some((instance.summary.as_deref()?, &instance.map)));
        let is_trusted = |m: &Mapped| {
            let field = m.effect.field;
            let trusts = |own: &FieldId| *own == field || *own == FieldId::ANY || field == FieldId::ANY;
            let is_made = |(shape, node): (&Shape, &Values)| {
                matches!(shape, Shape::Fresh { .. }) && node.only().is_some_and(|n| self.diagram.contains(m.holders, n))
            };
            summaries().any(|(own, map)| own.trusted.iter().any(trusts) && own.nodes.iter().zip(map).any(is_made))
        };
        let stores = summaries().zip(inner).flat_map(|((own, _), mapped)| {
            mapped.iter().filter(|m| !matches!(own.nodes[m.effect.node.index()], Shape::Fresh { .. }))
        });
        stores.filter(|m| m.values != Values::EMPTY && is_trusted(m)).map(|m| m.effect.field).collect()
    }

    /// Whether the callee may have read a reference field as if the open calls could not have redirected it.
    fn may_have_missed_stores(
        &self,
        summary: &Summary,
        map: &[Values],
        inner: &[Vec<Mapped>],
        changed: &Set<FieldId>,
        is_trusted: &dyn Fn(&FieldId) -> bool,
    ) -> bool {
        let is_reference = |field: FieldId| !self.diagram.system.field(field).is_scalar;
        let made: Vec<NodeId> = summary
            .nodes
            .iter()
            .zip(map)
            .filter(|(shape, _)| matches!(shape, Shape::Fresh { .. }))
            .filter_map(|(_, node)| node.only())
            .collect();
        let holds_made = |values: Values| made.iter().any(|&node| self.diagram.contains(values, node));
        // What unseen code returns is covered by the assumption about that code.
        let is_unseen = |values| {
            let is_bare = |node: &NodeId| *node == NodeId::VOID || *node == self.unknown;
            let holds_nothing = |m: &Mapped| {
                !self.diagram.contains(m.holders, self.unknown) || self.diagram.nodes(m.values).iter().all(is_bare)
            };
            !self.notes.assumptions.is_empty()
                && self.diagram.nodes(values).iter().all(is_bare)
                && inner.iter().flatten().all(holds_nothing)
        };
        let redirects = inner.iter().flatten().any(|m| {
            m.values.has_objects()
                && !is_unseen(m.values)
                && changed.contains(&m.effect.field)
                && is_reference(m.effect.field)
                && is_trusted(&m.effect.field)
        });
        // The callee took its own new objects for unreachable, but an open call handed one back.
        let stores_through_path = summary.effects.iter().any(|effect| {
            let is_path = !matches!(summary.nodes[effect.node.index()], Shape::Fresh { .. });
            is_path && is_reference(effect.field) && is_trusted(&effect.field) && holds_made(map[effect.node.index()])
        });
        redirects || (stores_through_path && !inner.is_empty())
    }

    /// Takes the call to write anything that it can reach.
    fn give_up(&mut self, state: &mut State, site: &Site, reads_onces: bool) -> Values {
        let mut sources = site.operands.clone();
        sources.extend(reads_onces.then(|| state[Var::ONCES]));
        let anything = self.anything_from(state, &sources, &Step::Deep);
        self.store(state, anything, FieldId::ANY, anything, Action::Widened);
        anything
    }

    /// Commits the effects of a call that may have run any number of times, none included.
    fn commit_weakly(&mut self, state: &mut State, site: &Site, mapped: &[Mapped], map: &[Values], interfered: bool) {
        let weak: Vec<_> =
            mapped.iter().map(|m| crate::effects::summary::Effect { may_keep: true, ..m.effect.clone() }).collect();
        let weaken = |(effect, mapped): (_, &Mapped)| {
            let is_scalar = self.diagram.system.field(mapped.effect.field).is_scalar && mapped.values != Values::EMPTY;
            let values = if is_scalar || mapped.values == Values::EMPTY {
                mapped.values
            } else {
                self.diagram.union(mapped.values, Values::VOID)
            };
            Mapped { effect, holders: mapped.holders, values: if is_scalar { Values::VOID } else { values } }
        };
        let mapped: Vec<Mapped> = weak.iter().zip(mapped).map(weaken).collect();
        self.commit(state, site, &mapped, map, interfered && !site.summary.opens.is_empty());
    }

    /// What the remaining open calls may see, and the state after the call no longer shows.
    fn keep_transients(&mut self, state: &State, during: &State) {
        for cell in during.cells.iter().filter(|cell| cell.values.has_objects()) {
            let after = state.position(cell.node, cell.field).map(|at| state.cells[at].values);
            if after != Ok(cell.values) && !self.diagram.system.field(cell.field).is_scalar {
                self.add_transient(cell.node, cell.field, cell.values);
            }
        }
    }

    /// Forgets what an open call may undo. Stores to Current and the arguments outlast a query, on trust.
    pub(super) fn disturb(&mut self, state: &mut State, callee: Callee) {
        state.is_opened = true;
        let diagram = &self.diagram;
        state.cuts.retain(|&(a, b)| diagram[a].depth == 0 && diagram[b].depth == 0);
        for cell in &mut state.cells {
            let node = &diagram[cell.node];
            if node.is_outside && !diagram.system.field(cell.field).is_scalar && (node.depth > 0 || !callee.is_query())
            {
                (cell.may_keep, cell.is_last) = (true, false);
            }
        }
    }

    /// Marks the fresh nodes that an open call can reach.
    fn escape(&mut self, state: &State, operands: &[Values]) {
        self.diagram.work += state.cells.len() / 2;
        self.escaped.extend(self.exposed(state, operands));
    }

    /// The fresh nodes that can be reached from `operands` or from older objects.
    pub(super) fn exposed(&self, state: &State, operands: &[Values]) -> Nodes {
        let mut found = Nodes::new();
        let mut edges: Vec<(NodeId, Values)> =
            state.cells.iter().filter(|c| c.values.has_objects()).map(|c| (c.node, c.values)).collect();
        let stored = edges.extract_if(.., |(node, _)| self.diagram[*node].is_outside).map(|(_, values)| values);
        let mut pending: Vec<Values> = stored.chain(operands.iter().copied()).collect();
        edges.sort_unstable();
        let mut seen = FixedBitSet::with_capacity(self.diagram.len());
        while let Some(values) = pending.pop() {
            for node in self.diagram.nodes(values) {
                if !self.diagram[node].is_outside && node != NodeId::VOID && !seen.put(node.index()) {
                    let own =
                        edges[edges.partition_point(|edge| edge.0 < node)..].iter().take_while(|edge| edge.0 == node);
                    pending.extend(own.map(|edge| edge.1));
                    found.push(node);
                }
            }
        }
        found
    }

    /// Keeps a call open, or at the top takes it on trust.
    fn settle(&mut self, state: &mut State, site: &Site, call: Remaining) {
        let next = call.witness.0.as_ref();
        let trace = site.name.map(|name| Trace::new(self.place(), Action::Call(name), None, next)).or(call.witness.0);
        if !call.is_assumed {
            return self.record_open(call.callee, &call.operands, trace);
        }
        let system = self.diagram.system;
        // An agent from outside may be a reported one, whoever calls it.
        let is_agent = matches!(call.callee, Callee::Agent { .. });
        let routes = trace.as_ref().filter(|_| !is_agent).map_or(Routes::DIRECT, |trace| trace.routes.clone());
        let is_doubt = !call.callee.is_query();
        let assumption = match call.callee {
            Callee::Agent { is_query } => Assumption {
                kind: AssumptionKind::Agent,
                subject: Name::new(if is_query { "FUNCTION.item" } else { "PROCEDURE.call" }),
                is_doubt,
            },
            Callee::Feature { class, seed, .. } => {
                let name = system.version(class, seed).map(|member| member.name).unwrap_or_default();
                Assumption {
                    kind: AssumptionKind::OpenCall,
                    subject: Name::new(&format!("{}.{name}", system.class(class).name)),
                    is_doubt,
                }
            }
        };
        self.assume(assumption, routes.clone());
        if !call.callee.is_query() && self.engine.mode == crate::effects::Mode::Writes {
            let inside = self.reach(state, call.operands[0], &Step::Inside);
            for node in self
                .targets(state, inside, FieldId::ANY)
                .0
                .into_iter()
                .filter(|&node| self.diagram[node].is_outside)
                .collect::<Vec<_>>()
            {
                let trace = trace.clone().unwrap_or_else(|| Trace::new(self.place(), Action::Unseen, None, None));
                self.record(node, FieldId::ANY, trace.rerouted(self.unless_hidden(routes.clone())));
                self.put(state, node, FieldId::ANY, Values::VOID, false);
            }
        }
    }

    /// Records a call for a caller to resolve, and gives the nodes that stand for its result.
    pub(super) fn leave_open(&mut self, state: &mut State, callee: Callee, operands: &[Values]) -> Values {
        self.disturb(state, callee);
        self.escape(state, operands);
        self.record_open(callee, operands, None);
        self.open_result(state, callee, operands, false)
    }

    /// Whether no caller could say more of a target than that it is one of all that something reaches.
    pub(super) fn is_vague(&self, target: NodeId) -> bool {
        target == self.unknown || self.diagram.last_step(target).is_some_and(Step::is_unbounded)
    }

    fn record_open(&mut self, callee: Callee, operands: &[Values], trace: Option<Arc<Trace>>) {
        self.rescues_opens |= self.failed.is_some();
        let trace = trace.unwrap_or_else(|| Trace::new(self.place(), Action::Unseen, None, None));
        let witness = Witness(Some(trace.rerouted(self.unless_hidden(trace.routes.clone()))));
        for node in self.diagram.nodes(operands[0]).into_iter().filter(|&node| node != NodeId::VOID) {
            let operands = std::iter::once(Values::one(node)).chain(operands[1..].iter().copied()).collect();
            self.add_open(OpenCall { key: self.open_key(callee, node), operands, witness: witness.clone() });
        }
    }

    pub(super) fn add_open(&mut self, open: OpenCall<Values>) {
        let Some(known) = self.opens.iter_mut().find(|known| known.key == open.key) else {
            return self.opens.push(open);
        };
        known.witness = known.witness.merged(&open.witness);
        for (known, given) in known.operands.iter_mut().zip(open.operands) {
            *known = self.diagram.union(*known, given);
        }
    }

    fn open_key(&self, callee: Callee, target: NodeId) -> OpenKey {
        let first = self.diagram.prefix_at(target, 1).and_then(|node| self.diagram.last_step(node));
        let anchor = match (self.diagram.root_of(target), first) {
            _ if matches!(callee, Callee::Feature { .. }) => 0,
            (Some(Root::Argument(position)), _) => 1 + position as u32,
            (Some(Root::Current), Some(Step::Field(field))) => 256 + field.0,
            _ => 0,
        };
        OpenKey { callee, anchor }
    }

    pub(super) fn open_result(
        &mut self,
        state: &State,
        callee: Callee,
        operands: &[Values],
        is_assumed: bool,
    ) -> Values {
        let system = self.diagram.system;
        let returns_objects = match callee {
            Callee::Agent { is_query } => is_query,
            Callee::Feature { class, seed, .. } => {
                let result =
                    system.version(class, seed).and_then(|member| system.signature(member.feature).result.as_ref());
                result.is_some_and(|ty| !system.is_basic(ty))
            }
        };
        if !returns_objects {
            return Values::VOID;
        }
        if is_assumed {
            // A string that describes its target, as `out` gives, is taken to be new.
            let is_text = matches!(callee, Callee::Feature { class, seed, .. }
                if system.version(class, seed).and_then(|m| system.signature(m.feature).result.as_ref()).is_some_and(|ty| ty.is_fixed()));
            return self.anything_from(state, if is_text { &[] } else { operands }, &Step::Inside);
        }
        let targets = self.diagram.nodes(operands[0]).into_iter().filter(|&node| node != NodeId::VOID);
        let keys: Vec<OpenKey> = targets.map(|node| self.open_key(callee, node)).collect();
        let roots =
            keys.into_iter().map(|key| self.diagram.node(Shape::Root(Root::Open(key)))).chain([NodeId::VOID]).collect();
        self.diagram.set(roots)
    }

    /// What an open call is on one target.
    pub(super) fn resolve(&self, callee: Callee, target: NodeId) -> Target {
        let (binder, system, node) = (&self.engine.binder, self.diagram.system, &self.diagram[target]);
        let required = match callee {
            Callee::Agent { .. } => system.known.routine,
            Callee::Feature { class, .. } => Some(class),
        };
        if target == NodeId::VOID || required.is_some_and(|class| !self.diagram.may_be(target, class)) {
            return Target::Nothing;
        }
        let unit = match (callee, node.class) {
            (_, Some(class)) if system.class(class).kind == ClassKind::Basic => return Target::Nothing,
            _ if self.engine.base.is_none() => None,
            (Callee::Agent { .. }, _) => self.diagram.tag(target).and_then(|tag| tag.agent),
            (Callee::Feature { class, seed, is_late: true, .. }, _) => return self.resolve_late(class, seed, target),
            (Callee::Feature { seed, .. }, Some(class)) => {
                system.version(class, seed).map(|member| match node.is_exact {
                    true => binder.member(class, member),
                    false => binder.dispatch(Dynamic {
                        actuals: node.ty.actuals,
                        all_heirs: node.shape == Shape::Root(Root::Current),
                        ..Dynamic::new(class, seed)
                    }),
                })
            }
            (Callee::Feature { .. }, None) => None,
        };
        unit.filter(|unit| !matches!(unit, Unit::Open { .. })).map_or(Target::Open, Target::Unit)
    }

    /// The late part of a call waits until the target's actual generic parameters are known, or no caller is left.
    fn resolve_late(&self, declaring: ClassId, seed: Seed, target: NodeId) -> Target {
        let (binder, system, node) = (&self.engine.binder, self.diagram.system, &self.diagram[target]);
        let own = node.class.filter(|&class| system.inherits(class, declaring));
        let actuals = if own.is_some() { node.ty.actuals } else { [None; 2] };
        let call = Dynamic {
            actuals,
            all_heirs: true,
            versions: Versions::Late,
            ..Dynamic::new(own.unwrap_or(declaring), seed)
        };
        let is_known = actuals[0].is_some_and(|actual| !binder.is_universal(actual))
            || own.is_some_and(|class| system.class(class).text.generics.is_empty());
        match own {
            Some(class) if node.is_exact => binder.version(call, class).map_or(Target::Nothing, Target::Unit),
            _ if !binder.has_targets(call) => Target::Nothing,
            _ if is_known || (self.is_closing && !self.is_vague(target)) => Target::Unit(binder.dispatch(call)),
            _ => Target::Open,
        }
    }
}

pub(super) fn is_open_root(shape: &Shape) -> bool {
    matches!(shape, Shape::Root(Root::Open(_)))
}
