//! Loads and stores. This is the one place that defines mutation, and aliasing on entry.

use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

use super::Analysis;
use super::state::{Cell, History, State, Strength};
use crate::base::Map;
use crate::effects::coarse::Assigned;
use crate::effects::diagram::{NodeId, Nodes, Root, Step, TypeId, Values};
use crate::effects::sets::FieldSet;
use crate::effects::trace::Action;
use crate::effects::{Mark, Mode, Outcome, budget};
use crate::system::{ClassId, FieldId};

type Found = SmallVec<[Values; 8]>;

/// Answers that do not depend on the state.
#[derive(Default)]
pub(super) struct Loads {
    /// What a field of some holders held on entry, with the steps that it takes to find out.
    plain: Map<(Values, FieldId), (Values, usize)>,
    /// The part of a set that fits a type.
    fitting: Map<(Values, TypeId), Values>,
}

impl Analysis<'_> {
    /// What `field` of any of `holders` may hold.
    pub(super) fn load(&mut self, state: &State, holders: Values, field: FieldId) -> Values {
        let holders = self.with_unknown_for_scrambled(holders);
        // With no store in the way, the answer is the same in every state.
        let is_plain = holders.only().is_none()
            && (!state.is_opened || self.fresh.escaped.is_empty())
            && state.cells.first().is_none_or(|cell| cell.field != FieldId::ANY)
            && state.range(field).is_empty();
        if !is_plain {
            return self.load_each(state, holders, field);
        }
        let (values, work) = self.loads.plain.get(&(holders, field)).copied().unwrap_or_else(|| {
            let known = (self.load_each(state, holders, field), self.diagram.nodes(holders).len());
            self.loads.plain.insert((holders, field), known);
            known
        });
        self.diagram.work += work;
        values
    }

    fn load_each(&mut self, state: &State, holders: Values, field: FieldId) -> Values {
        let mut found = Found::new();
        let (coarse, alike) = (state.range(FieldId::ANY), state.range(field));
        let count = coarse.len() + alike.len();
        let cells = std::cell::OnceCell::new();
        for holder in self.diagram.nodes(holders) {
            self.diagram.work += 1;
            if !self.diagram.may_have(holder, field) {
                if holder == NodeId::ASSUMED {
                    found.push(Values::one(holder));
                }
                continue;
            }
            let own_cell = state.cell(holder, field);
            own_cell.into_iter().for_each(|cell| found.push(cell.values));
            let is_outside = self.diagram[holder].is_outside;
            if state.is_opened
                && (self.fresh.escaped.contains(&holder) || (is_outside && own_cell.is_some_and(|cell| !cell.may_keep)))
            {
                found.extend(self.trust(field).map(Values::one));
            }
            if is_outside {
                let cells = cells.get_or_init(|| {
                    let coarse = state.cells[coarse.clone()].iter().filter(|cell| self.coarse.concerns(cell, field));
                    coarse.chain(&state.cells[alike.clone()]).collect::<SmallVec<[&Cell; 16]>>()
                });
                self.load_outside(state, (holder, field), own_cell, (cells, count), &mut found)
            } else {
                self.load_fresh(state, holder, field, own_cell, &mut found)
            }
        }
        let values = self.diagram.union_all(found);
        match values {
            Values::EMPTY => Values::VOID,
            _ if self.diagram.system.field(field).is_scalar => self.diagram.as_scalar(values),
            _ => values,
        }
    }

    fn load_fresh(&mut self, state: &State, holder: NodeId, field: FieldId, own_cell: Option<Cell>, found: &mut Found) {
        if own_cell.is_none_or(|cell| cell.may_keep) {
            found.push(Values::VOID);
        }
        if self.diagram[holder].class.is_none() {
            found.push(Values::one(holder));
        }
        if let Some(cell) = state.cell(holder, FieldId::ANY).filter(|cell| self.coarse.concerns(cell, field)) {
            found.extend([Values::VOID, cell.values]);
        }
    }

    /// After a store to `m.f`, a load of `n.f` sees the value too, unless `m` and `n` cannot be one object.
    /// `cells` may be of the field, and take `steps` to find.
    fn load_outside(
        &mut self,
        state: &State,
        (holder, field): (NodeId, FieldId),
        own_cell: Option<Cell>,
        (cells, steps): (&[&Cell], usize),
        found: &mut Found,
    ) {
        // Evidence follows basic values as it does references.
        let is_exact = !self.diagram.is_evident;
        let is_scalar = is_exact && self.diagram.system.field(field).is_scalar;
        if is_scalar && !self.diagram[holder].is_single {
            return found.push(Values::VOID);
        }
        if own_cell.is_some_and(|cell| cell.is_last && !cell.may_keep) {
            return;
        }
        let entry = self.diagram.extend(holder, &Step::Field(field));
        let is_scalar = is_scalar || (is_exact && self.diagram[entry].is_basic);
        if is_scalar && !self.diagram[entry].is_single {
            return found.push(Values::VOID);
        }
        let mut may_keep = own_cell.is_none_or(|cell| cell.may_keep);
        if own_cell.is_none_or(|cell| !cell.is_last) {
            self.diagram.work += steps;
            for cell in cells {
                if self.is_seen_from(state, cell, holder) {
                    may_keep |= cell.may_keep;
                    let is_unknown = is_scalar && cell.values != Values::EMPTY;
                    let values = if is_unknown { Values::VOID } else { self.seen_as(cell, entry) };
                    if !found.iter().rev().take(8).any(|&known| known == values) {
                        found.push(values);
                    }
                }
            }
        }
        if may_keep {
            found.push(Values::one(entry));
        }
    }

    /// Whether `cell`, which is not the holder's own for the field, may be a field of the holder's object.
    fn is_seen_from(&self, state: &State, cell: &Cell, holder: NodeId) -> bool {
        let diagram = &self.diagram;
        match (cell.field == FieldId::ANY).then(|| diagram.parent(cell.node)).flatten() {
            Some((start, Step::Inside)) => diagram.prefixes(holder).any(|prefix| diagram.covers(start, prefix)),
            Some(_) if diagram.is_onces(holder) => {
                diagram[cell.node].depth == 1 && diagram.root_of(cell.node) == Some(Root::Onces)
            }
            _ => (cell.node != holder || cell.field == FieldId::ANY) && state.may_alias(diagram, holder, cell.node),
        }
    }

    /// What an alias's cell holds, as far as it fits the type of `entry`.
    fn seen_as(&mut self, cell: &Cell, entry: NodeId) -> Values {
        if !cell.values.has_objects() {
            return cell.values;
        }
        let key = (cell.values, self.diagram[entry].ty);
        if let Some(&known) = self.loads.fitting.get(&key) {
            return known;
        }
        let fitting = self.diagram.filter(cell.values, |diagram, node| diagram.are_compatible(node, entry));
        if let Some(store) = self.accesses.touched.get(&(cell.node, cell.field)).map(|trace| trace.place) {
            for node in self.diagram.nodes(fitting).into_iter().filter(|&node| self.diagram[node].is_outside) {
                self.accesses.seen_through_alias.entry(node).or_insert(store);
            }
        }
        let fitting = if fitting == Values::EMPTY { Values::VOID } else { fitting };
        self.loads.fitting.insert(key, fitting);
        fitting
    }

    /// Everything that `step`, which is no single field, may lead to from `from`.
    pub(super) fn reach(&mut self, state: &State, from: Values, step: &Step) -> Values {
        self.reach_by(state, from, step, None)
    }

    /// The same, where a deep step follows only these `ways`.
    pub(super) fn reach_by(&mut self, state: &State, from: Values, step: &Step, ways: Option<&FieldSet>) -> Values {
        let found = self.nodes_reached(state, from, step, ways);
        self.diagram.set(found)
    }

    /// The nodes of all that some objects hold. It only looks, so no deep path comes to follow more fields for it.
    pub(super) fn held_by(&mut self, state: &State, objects: Values) -> Nodes {
        let ways = self.diagram.ways.clone();
        let mut found = self.nodes_reached(state, objects, &Step::Inside, None);
        found.retain(|node| !(self.diagram.is_evident && self.diagram[*node].is_vague));
        self.diagram.ways = ways;
        found
    }

    fn nodes_reached(&mut self, state: &State, from: Values, step: &Step, ways: Option<&FieldSet>) -> Nodes {
        let follows = |cell: &&Cell| {
            let is_on_way = || match step {
                Step::Star(star) => star.fields.iter().any(|&field| self.coarse.concerns(cell, field)),
                Step::Deep => {
                    cell.field == FieldId::ANY
                        || ways.is_none_or(|ways| ways.has(cell.field))
                        || self.diagram.is_onces(cell.node)
                }
                _ => true,
            };
            cell.values.has_objects() && !self.diagram.system.field(cell.field).is_scalar && is_on_way()
        };
        let (mut edges, mut inner): (Vec<&Cell>, Vec<&Cell>) =
            state.cells.iter().filter(follows).partition(|cell| self.diagram[cell.node].is_outside);
        inner.sort_unstable_by_key(|cell| cell.node);
        let mut inner_left = inner.len();
        let mut pending = self.diagram.nodes(from);
        let (mut found, mut seen) = (Nodes::new(), FixedBitSet::with_capacity(self.diagram.len()));
        if state.is_opened {
            let certain = edges.iter().filter(|cell| !cell.may_keep);
            pending.extend(certain.filter_map(|cell| self.trust(cell.field)));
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
            if self.fresh.scrambled.contains(&node) {
                pending.push(self.fresh.unknown);
            }
            if state.is_opened && self.fresh.escaped.contains(&node) {
                let fields = if let Step::Star(star) = step { &star.fields[..] } else { &[FieldId::ANY] };
                pending.extend(fields.iter().filter_map(|&field| self.trust(field)));
            }
            let diagram = &self.diagram;
            if !is_outside {
                for cell in
                    inner[inner.partition_point(|cell| cell.node < node)..].iter().take_while(|cell| cell.node == node)
                {
                    diagram.push_nodes(cell.values, &mut pending);
                    inner_left -= 1;
                }
                continue;
            }
            let leaves = |cell: &mut &Cell| match step {
                _ if diagram.is_onces(cell.node) => diagram[node].root == cell.node,
                Step::Inside => {
                    diagram.prefixes(cell.node).any(|prefix| diagram.covers(node, prefix) || prefix == reached)
                }
                _ if diagram.is_evident => diagram.covers(reached, cell.node),
                _ => diagram.may_have(reached, cell.field) && diagram.are_compatible(reached, cell.node),
            };
            edges.extract_if(.., leaves).for_each(|cell| diagram.push_nodes(cell.values, &mut pending));
        }
        found.push(NodeId::VOID);
        found
    }

    /// The nodes among `holders` that a store to `field` can hit, and whether the store is sure to overwrite.
    pub(super) fn targets(&self, state: &State, holders: Values, field: FieldId) -> (Nodes, Strength) {
        let mut targets = self.diagram.nodes(holders);
        if !targets.contains(&self.fresh.unknown) && targets.iter().any(|node| self.fresh.scrambled.contains(node)) {
            targets.push(self.fresh.unknown);
        }
        targets.retain(|node| self.diagram.may_have(*node, field));
        let is_strong = !self.diagram.system.field(field).is_weak
            && matches!(targets[..], [only] if self.diagram[only].is_single && self.is_stable(state, only, field));
        (targets, if is_strong { Strength::Strong } else { Strength::Weak })
    }

    /// An open call may have redirected a path, which then names one object before it and another after.
    fn is_stable(&self, state: &State, node: NodeId, field: FieldId) -> bool {
        !state.is_opened || self.diagram.system.field(field).is_scalar || self.diagram.parent(node).is_none()
    }

    pub(super) fn store(&mut self, state: &mut State, holders: Values, field: FieldId, values: Values, action: Action) {
        self.store_as(state, holders, field, values, (action, self.engine.mark_of_store(self.running.routine, field)));
    }

    pub(super) fn store_as(
        &mut self,
        state: &mut State,
        mut holders: Values,
        field: FieldId,
        mut values: Values,
        (action, mark): (Action, Mark),
    ) {
        if field == FieldId::ANY {
            self.scramble(state, &mut [(&mut holders, &mut values)]);
        }
        self.doubt_holders(holders, mark);
        let (targets, strength) = self.targets(state, holders, field);
        for target in targets {
            match field {
                FieldId::ANY => self.put_coarse(state, target, &Assigned::written(field, mark), values),
                _ => self.put(state, target, field, values, strength),
            }
            self.note_guard(target, field, None);
            if self.engine.mode != Mode::Reads {
                self.touch(target, field, action, None, mark);
            }
        }
    }

    /// Stores to one node.
    pub(super) fn put(&mut self, state: &mut State, node: NodeId, field: FieldId, values: Values, strength: Strength) {
        let is_strong = strength == Strength::Strong;
        self.diagram.work += 1;
        let description = self.diagram.system.field(field);
        let is_outside = self.diagram[node].is_outside;
        // Evidence has the write already, and can do without its value.
        let is_crowded = || state.range(field).len() >= budget::EVIDENT_PATHS && state.position(node, field).is_err();
        if self.diagram.is_evident && is_outside && (self.diagram[node].is_vague || (!is_strong && is_crowded())) {
            return;
        }
        let values = self.with_own_entry(state, node, field, values);
        let entry = (is_outside && values.has_objects()).then(|| self.diagram.child(node, field)).flatten();
        // Among many objects, evidence takes an old number for their own once they have been given another.
        let is_due = |entry| {
            let is_changed = |cell: Cell| !self.diagram.contains(cell.values, entry);
            self.diagram.is_evident && description.is_scalar && state.cell(node, field).is_some_and(is_changed)
        };
        let entry = entry.filter(|&entry| self.diagram[entry].is_single || is_due(entry));
        let own_entry = entry.filter(|&entry| self.diagram.contains(values, entry));
        own_entry.into_iter().for_each(|entry| self.note_return(node, field, entry));
        // What was saved may land in another object than it came from, and is then a value like any other.
        let returned = own_entry.filter(|_| self.is_stable(state, node, field));
        let values = returned.map_or(values, |entry| self.diagram.filter(values, |_, other| other != entry));
        let mut values = self.diagram.offsets_only(values, entry);
        if description.is_scalar {
            values = self.diagram.as_scalar(values);
        } else if !is_strong
            && !self.diagram.is_evident
            && values.only().is_some_and(|only| self.diagram[only].is_basic)
        {
            values = Values::VOID;
        }
        let position = state.position(node, field);
        if is_outside && (values != Values::EMPTY || own_entry.is_some()) {
            let (Ok(middle) | Err(middle)) = position;
            let is_alike = |cell: &&Cell| cell.field == field || field == FieldId::ANY;
            let (before, after) = state.cells.split_at(middle);
            let first = middle - before.iter().rev().take_while(is_alike).count();
            for at in first..middle + after.iter().take_while(is_alike).count() {
                if state.cells[at].is_last && state.may_alias(&self.diagram, node, state.cells[at].node) {
                    state.cells[at].is_last = false;
                }
            }
        }
        let history = position.map_or(History::UNCHANGED, |at| state.cells[at].history);
        let history = history.after(self.running.span.start, own_entry.is_some(), values != Values::EMPTY);
        let (may_keep, is_last) = (!is_strong || own_entry.is_some(), is_strong && is_outside);
        let mut new = Cell { field, node, values, may_keep, is_last, history };
        match position.map(|at| state.cells[at]) {
            Ok(old) if is_strong => self.overwrite(&old, values),
            Ok(old) => {
                let values = self.diagram.stored_union(field, old.values, values);
                new = Cell { values, may_keep: old.may_keep || own_entry.is_some(), history, ..old };
            }
            Err(_) if !is_outside && !values.has_objects() && field != FieldId::ANY => return,
            Err(_) => {}
        }
        if new.values == Values::EMPTY {
            new.history.outcome = Outcome::Restored;
        }
        match position {
            Ok(at) => state.cells[at] = new,
            Err(at) => state.cells.insert(at, new),
        }
    }

    /// `left + factor * right`. Entry values that an open call may have changed could cancel falsely.
    pub(super) fn add(
        &mut self,
        state: &State,
        left: Values,
        factor: i32,
        right: Values,
        range: Option<ClassId>,
    ) -> Values {
        if left == Values::VOID || right == Values::VOID {
            return Values::VOID;
        }
        let diagram = &self.diagram;
        let nodes = [left, right].into_iter().filter(|_| state.is_opened).flat_map(|values| diagram.nodes(values));
        let terms = nodes.flat_map(|node| {
            if diagram.sum_at(node).is_some() { diagram[node].shape.parts() } else { [node].into_iter().collect() }
        });
        self.open.trusted.extend(terms.filter_map(|term| diagram.last_step(term)).flat_map(Step::fields));
        self.diagram.add(left, factor, right, range)
    }

    /// New objects, or anything that `step` leads to from the operands.
    pub(super) fn anything_from(&mut self, state: &State, operands: &[Values], step: &Step) -> Values {
        let operands = if self.diagram.is_evident { &[] } else { operands };
        let all = operands.iter().fold(Values::EMPTY, |all, &operand| self.diagram.union(all, operand));
        let reached = self.reach(state, all, step);
        self.diagram.union(reached, Values::one(self.fresh.unknown))
    }

    /// An unseen command changes anything inside its target, and may keep its operands there.
    pub(super) fn havoc(&mut self, state: &mut State, target: Values, operands: &[Values]) {
        if self.diagram.is_evident {
            return;
        }
        let inside = self.reach(state, target, &Step::Inside);
        let kept = self.anything_from(state, operands, &Step::Inside);
        self.store(state, inside, FieldId::ANY, kept, Action::Unseen);
    }
}
