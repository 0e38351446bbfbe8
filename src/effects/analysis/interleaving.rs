//! Applies a summary that has open calls.
//!
//! A summary does not say when its open calls ran. So a caller that knows their targets applies
//! them, and the summary's own stores, in any order and any number of times.

use super::Analysis;
use super::apply::{Application, Mapped};
use super::commit::Interference;
use super::open::Fate;
use super::resolution::{Instance, Resolution};
use super::state::State;
use crate::base::Set;

use crate::effects::diagram::{NodeId, Root, Shape, Values};
use crate::effects::evidence::Source;
use crate::effects::summary::Summary;
use crate::ir::flow::Domain;
use crate::system::FieldId;

impl Analysis<'_> {
    pub(super) fn apply_with_open_calls(
        &mut self,
        state: &mut State,
        applied: &Application,
        mut map: Vec<Values>,
    ) -> Option<Values> {
        let summary = applied.summary;
        self.map_paths(state, summary, &mut map, |open| open.is_none());
        let outer = Instance {
            unit: None,
            summary: None,
            operands: applied.operands.clone(),
            map,
            result: Values::EMPTY,
            is_interrupted: false,
        };
        let mut run = Resolution {
            applied,
            instances: vec![outer],
            during: state.clone(),
            remaining: Vec::new(),
            stores_references: false,
        };
        let folding = self.diagram.folding;
        for round in 0u32.. {
            self.begin_round(&folding, round.saturating_sub(1));
            if !run.round(self) || (round > 0 && self.must_stop(round)) || self.is_exhausted() {
                break;
            }
        }
        if self.is_exhausted() {
            return None;
        }
        let Resolution { mut instances, during, remaining, stores_references, .. } = run;
        let map = std::mem::take(&mut instances[0].map);
        let resolved = &instances[1..];
        for instance in resolved {
            let base = self.engine.base.as_ref().filter(|_| self.diagram.is_evident);
            if let Some(source) = base.zip(instance.unit).and_then(|(base, unit)| Source::of(base, unit, None)) {
                self.note_site(&during, source, applied.name.unwrap_or_default(), &instance.operands);
            }
        }

        let stays_open = || remaining.iter().filter(|call| call.fate == Fate::LeftToCaller);
        stays_open().for_each(|call| self.disturb(state, call.callee));
        let exposed: Vec<Values> = stays_open().flat_map(|call| call.operands.iter().copied()).collect();
        if !exposed.is_empty() && !self.diagram.is_evident {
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
        let is_expected = |m: &Mapped| {
            let relies = |summary: &Summary| {
                summary.trusted.contains(&FieldId::ANY)
                    || (summary.notes.is_sketched && summary.trusted.contains(&m.effect.field))
            };
            self.expects_unknown(m.effect.field) && self.is_bare(&during, m.values) && !summaries().any(relies)
        };
        let misleads = |m: &Mapped| changed.contains(&m.effect.field) && !is_expected(m);
        // The summary is then of no use. A sketch reads the callee's body.
        if !self.diagram.is_evident && self.may_have_missed_stores(summary, &map, &inner, &misleads, &is_trusted) {
            self.fuel.is_lost = true;
            return None;
        }

        let interference = if interfered { Interference::Possible } else { Interference::None };
        self.commit(state, applied, &mapped, &map, interference);
        for (instance, mapped) in resolved.iter().zip(&inner) {
            let instance_summary = instance.summary.as_deref().unwrap_or(summary);
            let applied = Application { summary: instance_summary, operands: instance.operands.clone(), ..*applied };
            self.commit_weakly(state, &applied, mapped, &instance.map, interference);
        }
        let mut result = summary.result.as_ref().map(|result| self.map_targets(result, &map));
        if interfered || !changed.is_empty() {
            result = result.map(|result| self.diagram.union(result, Values::VOID));
        }
        if !exposed.is_empty() {
            self.open.trusted.extend(&trusted);
            self.open.is_rescued |= summaries().any(|summary| summary.rescues_opens);
            if !self.diagram.is_evident {
                self.keep_transients(state, &during);
            }
        }
        for call in remaining {
            self.keep_or_trust(state, applied, call);
        }
        result
    }

    /// Whether the only objects among some values are new ones from unseen code, which hold no others.
    fn is_bare(&self, during: &State, values: Values) -> bool {
        let is_unknown = |node: &NodeId| !self.diagram[*node].is_object() || *node == self.fresh.unknown;
        let held = during.cells.iter().filter(|cell| cell.node == self.fresh.unknown).map(|cell| cell.values);
        held.chain([values]).all(|values| self.diagram.nodes(values).iter().all(is_unknown))
    }

    /// Whether a resolved call's effect can change something that existed before that call.
    pub(super) fn changes_old_objects(&self, mapped: &Mapped) -> bool {
        let is_old = |node: &NodeId| match self.diagram[*node].shape {
            Shape::Fresh { site, .. } => !site.is_resolved(),
            _ => self.diagram[*node].is_object(),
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
            let trusts = |trusted: &FieldId| *trusted == field || *trusted == FieldId::ANY || field == FieldId::ANY;
            let is_made = |(shape, node): (&Shape, &Values)| {
                matches!(shape, Shape::Fresh { .. }) && node.only().is_some_and(|n| self.diagram.contains(m.holders, n))
            };
            summaries()
                .any(|(summary, map)| summary.trusted.iter().any(trusts) && summary.nodes.iter().zip(map).any(is_made))
        };
        let stores = summaries().zip(inner).flat_map(|((summary, _), mapped)| {
            mapped.iter().filter(|m| !matches!(summary.nodes[m.effect.node.index()], Shape::Fresh { .. }))
        });
        stores.filter(|m| m.values != Values::EMPTY && is_trusted(m)).map(|m| m.effect.field).collect()
    }

    /// Whether the callee may have read a reference field as if the open calls could not have redirected it.
    fn may_have_missed_stores(
        &self,
        summary: &Summary,
        map: &[Values],
        inner: &[Vec<Mapped>],
        misleads: &dyn Fn(&Mapped) -> bool,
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
        let redirects = inner.iter().flatten().any(|m| {
            m.values.has_objects() && is_reference(m.effect.field) && is_trusted(&m.effect.field) && misleads(m)
        });
        // The callee took its own new objects for unreachable, but an open call handed one back.
        let stores_through_path = summary.effects.iter().any(|effect| {
            let is_path = !matches!(summary.nodes[effect.node.index()], Shape::Fresh { .. });
            is_path && is_reference(effect.field) && is_trusted(&effect.field) && holds_made(map[effect.node.index()])
        });
        redirects || (stores_through_path && !inner.is_empty())
    }

    /// Commits the effects of a call that may have run any number of times, none included.
    fn commit_weakly(
        &mut self,
        state: &mut State,
        applied: &Application,
        mapped: &[Mapped],
        map: &[Values],
        interference: Interference,
    ) {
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
        let interference = if applied.summary.opens.is_empty() { Interference::None } else { interference };
        self.commit(state, applied, &mapped, map, interference);
    }

    /// What the remaining open calls may see, and the state after the call no longer shows.
    fn keep_transients(&mut self, state: &State, during: &State) {
        for cell in during.cells.iter().filter(|cell| cell.values.has_objects()) {
            let after = state.position(cell.node, cell.field).map(|at| state.cells[at].values);
            if after != Ok(cell.values) && !self.diagram.system.field(cell.field).is_scalar {
                self.open.add_transient(cell.node, cell.field, cell.values, &mut self.diagram);
            }
        }
    }
}
