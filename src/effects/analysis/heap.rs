//! Loads and stores. This is the one place that defines mutation, and aliasing on entry.

use std::sync::Arc;

use super::Analysis;
use super::state::{Cell, State};
use crate::base::Set;
use crate::effects::diagram::{NodeId, Nodes, Root, Shape, Step, Tag, Values};
use crate::effects::summary::Notes;
use crate::effects::trace::{Action, Trace};
use crate::system::FieldId;

impl Analysis<'_> {
    /// What `field` of any of `holders` may hold.
    pub(super) fn load(&mut self, state: &State, holders: Values, field: FieldId) -> Values {
        let mut found = Nodes::new();
        for holder in self.diagram.nodes(holders) {
            self.steps += 1;
            if !self.diagram.may_have(holder, field) {
                continue;
            }
            let own = state.position(holder, field).ok().map(|at| state.cells[at]);
            if let Some(cell) = own {
                found.extend(self.diagram.nodes(cell.values));
            }
            let is_outside = self.diagram[holder].is_outside;
            if state.is_opened && (!is_outside || own.is_some_and(|cell| !cell.may_keep)) {
                self.trusted.insert(field);
            }
            if is_outside {
                self.load_outside(state, holder, field, own, &mut found)
            } else {
                self.load_fresh(state, holder, own, &mut found)
            }
        }
        let values = if found.is_empty() { Values::VOID } else { self.diagram.set(found) };
        if self.diagram.system.field(field).is_scalar { self.diagram.as_scalar(values) } else { values }
    }

    fn load_fresh(&mut self, state: &State, holder: NodeId, own: Option<Cell>, found: &mut Nodes) {
        if own.is_none_or(|cell| cell.may_keep) {
            found.push(NodeId::VOID);
        }
        if self.diagram[holder].class.is_none() {
            found.push(holder);
        }
        if let Ok(at) = state.position(holder, FieldId::ANY) {
            found.push(NodeId::VOID);
            found.extend(self.diagram.nodes(state.cells[at].values));
        }
    }

    /// After a store to `m.f`, a load of `n.f` sees the value too, unless `m` and `n` cannot be one object.
    fn load_outside(&mut self, state: &State, holder: NodeId, field: FieldId, own: Option<Cell>, found: &mut Nodes) {
        let is_scalar = self.diagram.system.field(field).is_scalar;
        if is_scalar && !self.diagram[holder].is_single {
            return found.push(NodeId::VOID);
        }
        if own.is_some_and(|cell| cell.is_last && !cell.may_keep) {
            return;
        }
        let entry = self.diagram.extend(holder, &Step::Field(field));
        let mut may_keep = own.is_none_or(|cell| cell.may_keep);
        let is_once = self.diagram[holder].shape == Shape::Root(Root::Onces);
        self.notes.reads_onces |= is_once;
        if own.is_none_or(|cell| !cell.is_last) {
            for cell in state.cells[state.range(FieldId::ANY)].iter().chain(&state.cells[state.range(field)]) {
                let is_seen = match (cell.field == FieldId::ANY).then(|| self.diagram.parent(cell.node)).flatten() {
                    Some((start, Step::Inside)) => {
                        self.diagram.prefixes(holder).any(|prefix| self.diagram.covers(start, prefix))
                    }
                    Some(_) if is_once => self.diagram.root_of(cell.node) == Some(Root::Onces),
                    _ => cell.node != holder && state.may_alias(&self.diagram, holder, cell.node),
                };
                if is_seen || (cell.node == holder && cell.field == FieldId::ANY) {
                    may_keep |= cell.may_keep;
                    self.see(cell, entry, is_scalar, found);
                }
            }
        }
        if may_keep {
            found.push(entry);
        }
    }

    /// Adds what an alias's cell holds, as far as it fits the type of `entry`.
    fn see(&mut self, cell: &Cell, entry: NodeId, is_scalar: bool, found: &mut Nodes) {
        self.steps += 1;
        if is_scalar && cell.values != Values::EMPTY {
            return found.push(NodeId::VOID);
        }
        for node in self.diagram.nodes(cell.values) {
            if node == NodeId::VOID || self.diagram.are_compatible(node, entry) {
                found.push(node);
                if self.diagram[node].is_outside
                    && let Some(Some(store)) = self.touched.get(&(cell.node, cell.field)).map(|trace| trace.place)
                {
                    self.seen_through_alias.entry(node).or_insert(store);
                }
            }
        }
    }

    /// Everything that `step`, which is no single field, may lead to from `from`.
    pub(super) fn reach(&mut self, state: &State, from: Values, step: &Step) -> Values {
        let follows = |cell: &&Cell| {
            cell.values.has_objects()
                && !self.diagram.system.field(cell.field).is_scalar
                && !matches!(step, Step::Star(star) if cell.field != FieldId::ANY && !star.fields.contains(&cell.field))
        };
        let mut edges: Vec<Cell> = state.cells.iter().filter(follows).copied().collect();
        let mut pending = self.diagram.nodes(from);
        let (mut found, mut seen) = (Nodes::new(), Set::default());
        if state.is_opened {
            match step {
                Step::Star(star) if edges.iter().any(|cell| !cell.may_keep) => self.trusted.extend(star.fields.iter()),
                _ => self.trusted.extend(edges.iter().filter(|cell| !cell.may_keep).map(|cell| cell.field)),
            }
        }
        while let Some(node) = pending.pop() {
            if node == NodeId::VOID || self.diagram.is_basic(node) || !seen.insert(node) {
                continue;
            }
            self.steps += 1 + edges.len() / 8;
            let is_outside = self.diagram[node].is_outside;
            let reached = if is_outside { self.diagram.extend(node, step) } else { node };
            found.push(reached);
            if state.is_opened && !is_outside {
                self.trusted.extend(if let Step::Star(star) = step { &star.fields[..] } else { &[FieldId::ANY] });
            }
            let diagram = &self.diagram;
            let leaves = |cell: &mut Cell| match step {
                _ if !is_outside || !diagram[cell.node].is_outside => cell.node == node,
                _ if diagram[cell.node].shape == Shape::Root(Root::Onces) => diagram[node].root == cell.node,
                Step::Inside => {
                    diagram.prefixes(cell.node).any(|prefix| diagram.covers(node, prefix) || prefix == reached)
                }
                _ => diagram.may_have(reached, cell.field) && diagram.are_compatible(reached, cell.node),
            };
            edges.extract_if(.., leaves).for_each(|cell| pending.extend(diagram.nodes(cell.values)));
        }
        found.push(NodeId::VOID);
        self.diagram.set(found)
    }

    /// The nodes among `holders` that a store to `field` can hit, and whether the store is sure to overwrite.
    pub(super) fn targets(&self, state: &State, holders: Values, field: FieldId) -> (Nodes, bool) {
        let mut targets = self.diagram.nodes(holders);
        targets.retain(|node| self.diagram.may_have(*node, field));
        let description = self.diagram.system.field(field);
        // An open call may have redirected a path, which then names one object before it and another after.
        let is_stable = |node| !state.is_opened || description.is_scalar || self.diagram.parent(node).is_none();
        let is_strong =
            !description.is_weak && matches!(targets[..], [only] if self.diagram[only].is_single && is_stable(only));
        (targets, is_strong)
    }

    pub(super) fn store(&mut self, state: &mut State, holders: Values, field: FieldId, values: Values, action: Action) {
        let (targets, is_strong) = self.targets(state, holders, field);
        for target in targets {
            self.put(state, target, field, values, is_strong);
            if self.engine.mode == crate::effects::Mode::Writes {
                self.touch(target, field, action, None);
            }
        }
    }

    /// Stores to one node.
    pub(super) fn put(&mut self, state: &mut State, node: NodeId, field: FieldId, values: Values, is_strong: bool) {
        self.steps += 1;
        let description = self.diagram.system.field(field);
        let is_outside = self.diagram[node].is_outside;
        let own_entry = self
            .diagram
            .child(node, field)
            .filter(|&entry| self.diagram[entry].is_single && self.diagram.contains(values, entry));
        let mut values = own_entry.map_or(values, |entry| self.diagram.filter(values, |_, other| other != entry));
        if description.is_scalar {
            values = self.diagram.as_scalar(values);
        }
        if is_outside && (values != Values::EMPTY || own_entry.is_some()) {
            let range = if field == FieldId::ANY { 0..state.cells.len() } else { state.range(field) };
            for at in range {
                if state.cells[at].is_last && state.may_alias(&self.diagram, node, state.cells[at].node) {
                    state.cells[at].is_last = false;
                }
            }
        }
        let new =
            Cell { field, node, values, may_keep: !is_strong || own_entry.is_some(), is_last: is_strong && is_outside };
        match state.position(node, field) {
            Ok(at) if is_strong => {
                self.overwrite(&state.cells[at], values, state.is_opened);
                state.cells[at] = new;
            }
            Ok(at) => {
                let cell = &mut state.cells[at];
                cell.values = self.diagram.stored_union(field, cell.values, values);
                cell.may_keep |= own_entry.is_some();
            }
            Err(_) if !is_outside && !values.has_objects() && field != FieldId::ANY => {}
            Err(at) => state.cells.insert(at, new),
        }
    }

    /// Remembers a reference that leaves the state: a rescue clause or an open call may still see it.
    pub(super) fn overwrite(&mut self, cell: &Cell, by: Values, is_opened: bool) {
        if cell.values != by && cell.values != Values::EMPTY && !self.diagram.system.field(cell.field).is_scalar {
            if cell.values.has_objects() || self.diagram[cell.node].is_outside {
                self.notes.unsteady |= Notes::bit(cell.field);
            }
            if is_opened && cell.values.has_objects() {
                self.add_transient(cell.node, cell.field, cell.values);
            }
        }
    }

    pub(super) fn add_transient(&mut self, node: NodeId, field: FieldId, values: Values) {
        let known = self.transients.entry((node, field)).or_insert(Values::EMPTY);
        *known = self.diagram.union(*known, values);
    }

    /// Records an access to report, with the first trace that leads to it.
    pub(super) fn touch(&mut self, node: NodeId, field: FieldId, action: Action, next: Option<&Arc<Trace>>) {
        if self.diagram[node].is_outside && !self.touched.contains_key(&(node, field)) {
            let alias = self.diagram.prefixes(node).find_map(|prefix| self.seen_through_alias.get(&prefix)).copied();
            self.touched.insert((node, field), Trace::new(self.place(), action, alias, next));
        }
    }

    /// The node for a new object of a site. Its last object becomes an older one, in `state` and in `held`.
    pub(super) fn allocate(
        &mut self,
        state: &mut State,
        held: &mut [Values],
        site: u32,
        tag: Tag,
        is_single: bool,
    ) -> NodeId {
        let is_single = is_single && tag.class.is_some();
        let shape = Shape::Fresh { site, tag, is_single };
        if let Some(latest) = self.diagram.find(&shape).filter(|_| is_single) {
            let older = self.diagram.node(Shape::Fresh { site, tag, is_single: false });
            state.age(latest, older, &mut self.diagram);
            for values in held {
                *values = self.diagram.map(*values, |node| if node == latest { older } else { node });
            }
        }
        self.diagram.node(shape)
    }

    /// New objects of which nothing is known.
    pub(super) fn unknown_objects(&mut self) -> Values {
        Values::one(self.diagram.node(Shape::Fresh { site: u32::MAX, tag: Tag::UNKNOWN, is_single: false }))
    }

    /// New objects, or anything that `step` leads to from the operands.
    pub(super) fn anything_from(&mut self, state: &State, operands: &[Values], step: &Step) -> Values {
        let all = operands.iter().fold(Values::EMPTY, |all, &operand| self.diagram.union(all, operand));
        let (reached, unknown) = (self.reach(state, all, step), self.unknown_objects());
        self.diagram.union(reached, unknown)
    }

    /// An unseen command changes anything inside its target, and may keep its operands there.
    pub(super) fn havoc(&mut self, state: &mut State, target: Values, operands: &[Values]) {
        let inside = self.reach(state, target, &Step::Inside);
        let kept = self.anything_from(state, operands, &Step::Inside);
        self.store(state, inside, FieldId::ANY, kept, Action::Unseen);
    }
}
