//! Loads and stores. This is the one place that defines mutation, and aliasing on entry.

use std::sync::Arc;

use fixedbitset::FixedBitSet;

use super::Analysis;
use super::open::{INSTANCE_POOL, INSTANCE_SITES};
use super::state::{Cell, State};
use crate::base::Set;
use crate::effects::diagram::{NodeId, Nodes, Root, Shape, Step, Tag, Values};
use crate::effects::trace::{Action, Trace};
use crate::effects::{Mode, Routes, summary::either};
use crate::system::{ClassId, FieldId};

type Found = smallvec::SmallVec<[Values; 8]>;

/// The site of the objects that are told apart by class alone.
const POOL: u32 = u32::MAX - 3;

impl Analysis<'_> {
    /// What `field` of any of `holders` may hold.
    pub(super) fn load(&mut self, state: &State, holders: Values, field: FieldId) -> Values {
        let mut found = Found::new();
        let holders = self.with_unknown_for_scrambled(holders);
        for holder in self.diagram.nodes(holders) {
            self.diagram.work += 1;
            if !self.diagram.may_have(holder, field) {
                continue;
            }
            let own = state.position(holder, field).ok().map(|at| state.cells[at]);
            found.extend(own.map(|cell| cell.values));
            let is_outside = self.diagram[holder].is_outside;
            if state.is_opened
                && (self.escaped.contains(&holder) || (is_outside && own.is_some_and(|cell| !cell.may_keep)))
            {
                self.trusted.insert(field);
            }
            if is_outside {
                self.load_outside(state, holder, field, own, &mut found)
            } else {
                self.load_fresh(state, holder, own, &mut found)
            }
        }
        let values = self.diagram.union_all(found);
        match values {
            Values::EMPTY => Values::VOID,
            _ if self.diagram.system.field(field).is_scalar => self.diagram.as_scalar(values),
            _ => values,
        }
    }

    fn load_fresh(&mut self, state: &State, holder: NodeId, own: Option<Cell>, found: &mut Found) {
        if own.is_none_or(|cell| cell.may_keep) {
            found.push(Values::VOID);
        }
        if self.diagram[holder].class.is_none() {
            found.push(Values::one(holder));
        }
        if let Ok(at) = state.position(holder, FieldId::ANY) {
            found.extend([Values::VOID, state.cells[at].values]);
        }
    }

    /// After a store to `m.f`, a load of `n.f` sees the value too, unless `m` and `n` cannot be one object.
    fn load_outside(&mut self, state: &State, holder: NodeId, field: FieldId, own: Option<Cell>, found: &mut Found) {
        let is_scalar = self.diagram.system.field(field).is_scalar;
        if is_scalar && !self.diagram[holder].is_single {
            return found.push(Values::VOID);
        }
        if own.is_some_and(|cell| cell.is_last && !cell.may_keep) {
            return;
        }
        let entry = self.diagram.extend(holder, &Step::Field(field));
        let is_scalar = is_scalar || self.diagram[entry].is_basic;
        if is_scalar && !self.diagram[entry].is_single {
            return found.push(Values::VOID);
        }
        let mut may_keep = own.is_none_or(|cell| cell.may_keep);
        let is_once = self.diagram[holder].shape == Shape::Root(Root::Onces);
        self.notes.reads_onces |= is_once;
        if own.is_none_or(|cell| !cell.is_last) {
            for cell in state.cells[state.range(FieldId::ANY)].iter().chain(&state.cells[state.range(field)]) {
                self.diagram.work += 1;
                if self.is_seen_from(state, cell, holder, is_once) {
                    may_keep |= cell.may_keep;
                    found.push(if is_scalar && cell.values != Values::EMPTY {
                        Values::VOID
                    } else {
                        self.seen_as(cell, entry)
                    });
                }
            }
        }
        if may_keep {
            found.push(Values::one(entry));
        }
    }

    /// Whether `cell`, which is not the holder's own for the field, may be a field of the holder's object.
    fn is_seen_from(&self, state: &State, cell: &Cell, holder: NodeId, is_once: bool) -> bool {
        let diagram = &self.diagram;
        match (cell.field == FieldId::ANY).then(|| diagram.parent(cell.node)).flatten() {
            Some((start, Step::Inside)) => diagram.prefixes(holder).any(|prefix| diagram.covers(start, prefix)),
            Some(_) if is_once => diagram[cell.node].depth == 1 && diagram.root_of(cell.node) == Some(Root::Onces),
            _ => (cell.node != holder || cell.field == FieldId::ANY) && state.may_alias(diagram, holder, cell.node),
        }
    }

    /// What an alias's cell holds, as far as it fits the type of `entry`.
    fn seen_as(&mut self, cell: &Cell, entry: NodeId) -> Values {
        if !cell.values.has_objects() {
            return cell.values;
        }
        let key = (cell.values, self.diagram[entry].ty);
        if let Some(&known) = self.fitting.get(&key) {
            return known;
        }
        let fitting = self.diagram.filter(cell.values, |diagram, node| diagram.are_compatible(node, entry));
        if let Some(store) = self.touched.get(&(cell.node, cell.field)).and_then(|trace| trace.place) {
            for node in self.diagram.nodes(fitting).into_iter().filter(|&node| self.diagram[node].is_outside) {
                self.seen_through_alias.entry(node).or_insert(store);
            }
        }
        let fitting = if fitting == Values::EMPTY { Values::VOID } else { fitting };
        self.fitting.insert(key, fitting);
        fitting
    }

    /// Everything that `step`, which is no single field, may lead to from `from`.
    pub(super) fn reach(&mut self, state: &State, from: Values, step: &Step) -> Values {
        let follows = |cell: &&Cell| {
            cell.values.has_objects()
                && !self.diagram.system.field(cell.field).is_scalar
                && !matches!(step, Step::Star(star) if cell.field != FieldId::ANY && !star.fields.contains(&cell.field))
        };
        let (mut edges, mut inner): (Vec<Cell>, Vec<Cell>) =
            state.cells.iter().filter(follows).partition(|cell| self.diagram[cell.node].is_outside);
        inner.sort_unstable_by_key(|cell| cell.node);
        let mut inner_left = inner.len();
        let mut pending = self.diagram.nodes(from);
        let (mut found, mut seen) = (Nodes::new(), FixedBitSet::new());
        if state.is_opened {
            let certain = edges.iter().filter(|cell| !cell.may_keep);
            self.trusted.extend(certain.map(|cell| cell.field));
        }
        while let Some(node) = pending.pop() {
            if node == NodeId::VOID || self.diagram[node].is_basic || seen.contains(node.index()) {
                continue;
            }
            seen.grow_and_insert(node.index());
            self.diagram.work += 1 + (edges.len() + inner_left) / 8;
            let is_outside = self.diagram[node].is_outside;
            let reached = if is_outside { self.diagram.extend(node, step) } else { node };
            found.push(reached);
            pending.extend(self.scrambled.contains(&node).then_some(self.unknown));
            if state.is_opened && self.escaped.contains(&node) {
                self.trusted.extend(if let Step::Star(star) = step { &star.fields[..] } else { &[FieldId::ANY] });
            }
            let diagram = &self.diagram;
            if !is_outside {
                for cell in
                    inner[inner.partition_point(|cell| cell.node < node)..].iter().take_while(|cell| cell.node == node)
                {
                    pending.extend(diagram.nodes(cell.values));
                    inner_left -= 1;
                }
                continue;
            }
            let leaves = |cell: &mut Cell| match step {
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
        if !targets.contains(&self.unknown) && targets.iter().any(|node| self.scrambled.contains(node)) {
            targets.push(self.unknown);
        }
        targets.retain(|node| self.diagram.may_have(*node, field));
        let description = self.diagram.system.field(field);
        // An open call may have redirected a path, which then names one object before it and another after.
        let is_stable = |node| !state.is_opened || description.is_scalar || self.diagram.parent(node).is_none();
        let is_strong =
            !description.is_weak && matches!(targets[..], [only] if self.diagram[only].is_single && is_stable(only));
        (targets, is_strong)
    }

    pub(super) fn store(&mut self, state: &mut State, holders: Values, field: FieldId, values: Values, action: Action) {
        let (mut holders, mut values) = (holders, values);
        if field == FieldId::ANY {
            self.scramble(state, &mut [(&mut holders, &mut values)]);
        }
        let (targets, is_strong) = self.targets(state, holders, field);
        for target in targets {
            self.put(state, target, field, values, is_strong);
            self.note_guard(target, field, None);
            if self.engine.mode == Mode::Writes {
                // Where the analysis gives up, a reported agent or redefinition may have run.
                let routes = if action == Action::Widened { Routes::DIRECT } else { Routes::PENDING };
                self.touch(target, field, action, None, routes);
            }
        }
    }

    /// Records that a store is made, if at all, to an instance of `guard`.
    pub(super) fn note_guard(&mut self, node: NodeId, field: FieldId, guard: Option<ClassId>) {
        let system = self.diagram.system;
        if self.diagram[node].is_outside && system.field(field).is_scalar && self.engine.mode == Mode::Writes {
            self.guards
                .entry((node, field))
                .and_modify(|known| *known = either(system, *known, guard))
                .or_insert(guard);
        }
    }

    /// Prepares stores to any field, each given as its holders and values. Their fresh holders lose their
    /// identity to the node for unknown objects, or each would need a cell that holds all the others.
    pub(super) fn scramble(&mut self, state: &mut State, stores: &mut [(&mut Values, &mut Values)]) {
        let is_known =
            |node: &NodeId| self.diagram.tag(*node).is_some_and(|tag| tag.class.is_some() && tag.agent.is_none());
        let lost: Set<NodeId> =
            stores.iter().flat_map(|(holders, _)| self.diagram.nodes(**holders)).filter(is_known).collect();
        let unknown = self.unknown;
        let held = state.cells.iter().filter(|cell| lost.contains(&cell.node)).map(|cell| cell.values).collect();
        let mut held = self.diagram.union_all(held);
        for values in stores.iter_mut().flat_map(|(holders, values)| [&mut **holders, &mut **values]).chain([&mut held])
        {
            *values = self.diagram.map(*values, |node| if lost.contains(&node) { unknown } else { node });
        }
        for (holders, _) in stores {
            **holders =
                self.diagram.filter(**holders, |diagram, node| diagram.tag(node).is_none_or(|tag| tag.agent.is_none()));
        }
        if held.has_objects() {
            self.put(state, unknown, FieldId::ANY, held, false);
        }
        self.scrambled.extend(lost);
    }

    fn with_unknown_for_scrambled(&mut self, holders: Values) -> Values {
        let is_scrambled =
            !self.scrambled.is_empty() && self.diagram.nodes(holders).iter().any(|node| self.scrambled.contains(node));
        if is_scrambled { self.diagram.union(holders, Values::one(self.unknown)) } else { holders }
    }

    /// Stores to one node.
    pub(super) fn put(&mut self, state: &mut State, node: NodeId, field: FieldId, values: Values, is_strong: bool) {
        self.diagram.work += 1;
        let description = self.diagram.system.field(field);
        let is_outside = self.diagram[node].is_outside;
        let values = self.with_own_entry(state, node, field, values);
        let own_entry = self
            .diagram
            .child(node, field)
            .filter(|&entry| self.diagram[entry].is_single && self.diagram.contains(values, entry));
        self.put_back.extend(own_entry.map(|_| (node, field)));
        if self.is_given_cursor && own_entry.is_some() {
            self.set_from_cursor.insert((node, field));
        } else if !self.set_from_cursor.is_empty() {
            self.set_from_cursor.remove(&(node, field));
        }
        let mut values = own_entry.map_or(values, |entry| self.diagram.filter(values, |_, other| other != entry));
        if description.is_scalar {
            values = self.diagram.as_scalar(values);
        } else if !is_strong && values.only().is_some_and(|only| self.diagram[only].is_basic) {
            values = Values::VOID;
        }
        if is_outside && (values != Values::EMPTY || own_entry.is_some()) {
            let range = if field == FieldId::ANY { 0..state.cells.len() } else { state.range(field) };
            for at in range {
                if state.cells[at].is_last && state.may_alias(&self.diagram, node, state.cells[at].node) {
                    state.cells[at].is_last = false;
                }
            }
        }
        let new = Cell {
            field,
            node,
            values,
            may_keep: !is_strong || own_entry.is_some(),
            is_last: is_strong && is_outside,
            is_put_back: own_entry.is_some() || values == Values::EMPTY,
        };
        match state.position(node, field) {
            Ok(at) if is_strong => {
                self.overwrite(&state.cells[at], values);
                state.cells[at] = new;
            }
            Ok(at) => {
                let cell = &mut state.cells[at];
                cell.values = self.diagram.stored_union(field, cell.values, values);
                cell.may_keep |= own_entry.is_some();
                cell.is_put_back = own_entry.is_some() || (cell.is_put_back && values == Values::EMPTY);
            }
            Err(_) if !is_outside && !values.has_objects() && field != FieldId::ANY => {}
            Err(at) => state.cells.insert(at, new),
        }
    }

    /// Remembers a reference that leaves the state: a rescue clause or an open call may still see it.
    pub(super) fn overwrite(&mut self, cell: &Cell, by: Values) {
        if cell.values != by && cell.values.has_objects() && !self.diagram.system.field(cell.field).is_scalar {
            self.add_transient(cell.node, cell.field, cell.values);
        }
    }

    pub(super) fn add_transient(&mut self, node: NodeId, field: FieldId, values: Values) {
        let known = self.transients.entry((node, field)).or_insert(Values::EMPTY);
        *known = self.diagram.union(*known, values);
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
        let mut routes = self.unless_hidden(routes);
        let mut prefixes = self.diagram.prefixes(node).take_while(|_| !self.seen_through_alias.is_empty());
        let alias = prefixes.find_map(|prefix| self.seen_through_alias.get(&prefix)).copied();
        drop(prefixes);
        routes.excuses.is_own = next.is_none();
        routes.excuses.is_by_alias |= alias.is_some();
        if self
            .touched
            .get(&(node, field))
            .is_none_or(|known| known.routes != routes && known.routes.joined(&routes) != known.routes)
        {
            self.record(node, field, Trace::by_routes(self.place(), action, alias, next, routes));
        }
    }

    pub(super) fn record(&mut self, node: NodeId, field: FieldId, trace: Arc<Trace>) {
        self.touched.entry((node, field)).and_modify(|known| *known = known.merged(&trace)).or_insert(trace);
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
        if tag.class.is_none() {
            return self.unknown;
        }
        let shape = Shape::Fresh { site, tag, is_single };
        if self.diagram.find(&shape).is_none() {
            if self.sites >= if is_single { self.effort.sites } else { self.effort.sites / 3 } {
                let ordinal = if tag.class == self.diagram.system.known.special { tag.ordinal & !(1 << 30) } else { 0 };
                let site = if (INSTANCE_SITES..INSTANCE_POOL).contains(&site) { INSTANCE_POOL } else { POOL };
                return self.diagram.node(Shape::Fresh { site, tag: Tag { ordinal, ..tag }, is_single: false });
            }
            self.sites += 1;
        }
        if let Some(latest) = self.diagram.find(&shape).filter(|_| is_single) {
            let older = self.diagram.node(Shape::Fresh { site, tag, is_single: false });
            state.age(latest, older, &mut self.diagram);
            for marked in [&mut self.escaped, &mut self.scrambled] {
                if marked.contains(&latest) {
                    marked.insert(older);
                }
            }
            for values in held {
                *values = self.diagram.map(*values, |node| if node == latest { older } else { node });
            }
        }
        self.diagram.node(shape)
    }

    /// New objects, or anything that `step` leads to from the operands.
    pub(super) fn anything_from(&mut self, state: &State, operands: &[Values], step: &Step) -> Values {
        let all = operands.iter().fold(Values::EMPTY, |all, &operand| self.diagram.union(all, operand));
        let reached = self.reach(state, all, step);
        self.diagram.union(reached, Values::one(self.unknown))
    }

    /// An unseen command changes anything inside its target, and may keep its operands there.
    pub(super) fn havoc(&mut self, state: &mut State, target: Values, operands: &[Values]) {
        let inside = self.reach(state, target, &Step::Inside);
        let kept = self.anything_from(state, operands, &Step::Inside);
        self.store(state, inside, FieldId::ANY, kept, Action::Unseen);
    }
}
