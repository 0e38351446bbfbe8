//! What is known at one point of a body, and the join of two such states.

use crate::base::Set;
use crate::effects::Outcome;
use crate::effects::diagram::{Diagram, NodeId, Values};
use crate::ir::Var;
use crate::system::FieldId;

/// A field of a node that has been stored to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Cell {
    pub field: FieldId,
    pub node: NodeId,
    /// What was stored, leaving out the field's own entry value.
    pub values: Values,
    /// Whether it may hold its entry value, or for a fresh node its default.
    pub may_keep: bool,
    /// Whether no alias was stored to since a strong store, so that loads need not look at aliases.
    pub is_last: bool,
    pub history: History,
}

/// What has become of a cell: the one value that says what is put back.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct History {
    pub outcome: Outcome,
    /// Tells the store that last took it from its entry value from others. It is 0 if there was none.
    since: u16,
}

impl History {
    pub(super) const UNCHANGED: Self = Self { outcome: Outcome::Restored, since: 0 };

    /// After a store at `offset` in the text, which may give the entry value, other values, or both.
    pub(super) fn after(self, offset: u32, gives_entry: bool, gives_others: bool) -> Self {
        match self.outcome {
            // A store that may leave an unchanged field as it is, is a change under a test.
            before if gives_entry && before != Outcome::Restored => Self { outcome: Outcome::MayReturn, ..self },
            before if before == Outcome::Changed || !gives_others => self,
            _ => Self { outcome: Outcome::Changed, since: (offset as u16).max(1) },
        }
    }

    /// A change that one path undoes may return. One that only the other path makes does not.
    fn join(self, other: Self) -> Self {
        let greater = if other.outcome > self.outcome { other } else { self };
        let is_undone = self.since == other.since && self.outcome != other.outcome;
        Self { outcome: if is_undone { greater.outcome.min(Outcome::MayReturn) } else { greater.outcome }, ..greater }
    }
}

/// Whether a store is sure to overwrite what was there.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Strength {
    Strong,
    Weak,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct State {
    /// Those of each body that has been entered, the running one last.
    pub variables: Vec<Values>,
    /// Where the running body's variables start.
    pub first: usize,
    /// Sorted by field, then node.
    pub cells: Vec<Cell>,
    /// Pairs of single outside nodes that are different objects, the lesser first.
    pub cuts: Vec<(NodeId, NodeId)>,
    /// Whether an open call may have run.
    pub is_opened: bool,
    /// How often, by then, a coarse store had come to stand for more fields. A fixpoint waits for that too.
    pub coarsenings: u32,
}

impl std::ops::Index<Var> for State {
    type Output = Values;

    fn index(&self, var: Var) -> &Values {
        &self.variables[self.first + var.index()]
    }
}

impl std::ops::IndexMut<Var> for State {
    fn index_mut(&mut self, var: Var) -> &mut Values {
        &mut self.variables[self.first + var.index()]
    }
}

impl State {
    pub(super) fn position(&self, node: NodeId, field: FieldId) -> Result<usize, usize> {
        let key = |field: FieldId, node: NodeId| u64::from(field.0) << 32 | u64::from(node.0);
        self.cells.binary_search_by_key(&key(field, node), |cell| key(cell.field, cell.node))
    }

    pub(super) fn cell(&self, node: NodeId, field: FieldId) -> Option<Cell> {
        self.position(node, field).ok().map(|at| self.cells[at])
    }

    pub(super) fn range(&self, field: FieldId) -> std::ops::Range<usize> {
        let first = self.cells.partition_point(|cell| cell.field < field);
        first..first + self.cells[first..].iter().take_while(|cell| cell.field == field).count()
    }

    pub(super) fn clear_from(&mut self, live: Var) {
        self.variables.iter_mut().skip(self.first + live.index()).for_each(|values| *values = Values::VOID);
    }

    /// Makes room for a callee's variables. Gives what [`Self::pop_variables`] needs.
    pub(super) fn push_variables(&mut self, count: usize) -> usize {
        let outer = std::mem::replace(&mut self.first, self.variables.len());
        self.variables.resize(self.first + count, Values::VOID);
        outer
    }

    pub(super) fn pop_variables(&mut self, outer: usize) {
        self.variables.truncate(std::mem::replace(&mut self.first, outer));
    }

    pub(super) fn may_alias(&self, diagram: &Diagram, a: NodeId, b: NodeId) -> bool {
        diagram[a].is_outside
            && diagram[b].is_outside
            && !self.cuts.contains(&(a.min(b), a.max(b)))
            && if diagram.is_evident {
                diagram.covers(a, b) || diagram.covers(b, a)
            } else {
                diagram.are_compatible(a, b)
            }
    }

    /// The fresh nodes that something refers to.
    fn referenced(&self, diagram: &Diagram) -> Set<NodeId> {
        let sets = self.variables.iter().copied().chain(self.cells.iter().map(|cell| cell.values));
        sets.filter(|values| values.has_objects())
            .flat_map(|values| diagram.nodes(values))
            .filter(|&node| !diagram[node].is_outside)
            .collect()
    }

    /// Makes this state cover `other` too. Says whether it changed.
    pub(super) fn join(&mut self, other: &State, diagram: &mut Diagram) -> bool {
        let mut has_changed = (other.is_opened && !self.is_opened) || other.coarsenings > self.coarsenings;
        self.coarsenings = self.coarsenings.max(other.coarsenings);
        self.is_opened |= other.is_opened;
        if self.cells != other.cells {
            let cells = self.joined_cells(other, diagram);
            // A history may go back and forth, so no fixpoint waits for it.
            let facts = |cell: &Cell| (cell.field, cell.node, cell.values, cell.may_keep, cell.is_last);
            has_changed |= !cells.iter().map(facts).eq(self.cells.iter().map(facts));
            self.cells = cells;
        }
        for (ours, &theirs) in self.variables.iter_mut().zip(&other.variables) {
            let union = diagram.union(*ours, theirs);
            has_changed |= std::mem::replace(ours, union) != union;
        }
        let cuts = self.cuts.len();
        self.cuts.retain(|cut| other.cuts.contains(cut));
        has_changed || cuts != self.cuts.len()
    }

    fn joined_cells(&self, other: &State, diagram: &mut Diagram) -> Vec<Cell> {
        let mut cells = Vec::with_capacity(self.cells.len().max(other.cells.len()) + 4);
        let mut referenced = [None, None];
        // An object that does not exist on the other path holds no default there.
        let mut one_sided = |cell: &Cell, lacking: &State, side: usize, diagram: &Diagram| {
            let node = &diagram[cell.node];
            let may_keep = cell.may_keep
                || node.is_outside
                || referenced[side].get_or_insert_with(|| lacking.referenced(diagram)).contains(&cell.node);
            Cell { may_keep, is_last: false, ..*cell }
        };
        let (mut ours, mut theirs) = (self.cells.iter().peekable(), other.cells.iter().peekable());
        while let (Some(&a), Some(&b)) = (ours.peek(), theirs.peek()) {
            let order = (a.field, a.node).cmp(&(b.field, b.node));
            cells.push(match order {
                std::cmp::Ordering::Less => one_sided(a, other, 0, diagram),
                std::cmp::Ordering::Greater => one_sided(b, self, 1, diagram),
                std::cmp::Ordering::Equal => {
                    let values = diagram.stored_union(a.field, a.values, b.values);
                    Cell {
                        values,
                        may_keep: a.may_keep || b.may_keep,
                        is_last: a.is_last && b.is_last,
                        history: a.history.join(b.history),
                        ..*a
                    }
                }
            });
            ours.next_if(|_| order.is_le());
            theirs.next_if(|_| order.is_ge());
        }
        cells.extend(ours.map(|cell| one_sided(cell, other, 0, diagram)));
        cells.extend(theirs.map(|cell| one_sided(cell, self, 1, diagram)));
        cells
    }

    /// Makes the latest object of a site one of its older ones.
    pub(super) fn age(&mut self, latest: NodeId, older: NodeId, diagram: &mut Diagram) {
        let sets = self.variables.iter_mut().chain(self.cells.iter_mut().map(|cell| &mut cell.values));
        for values in sets {
            if diagram.contains(*values, latest) {
                *values = diagram.map(*values, |node| if node == latest { older } else { node });
            }
        }
        for cell in self.cells.extract_if(.., |cell| cell.node == latest).collect::<Vec<_>>() {
            match self.position(older, cell.field) {
                Ok(at) => self.cells[at].values = diagram.stored_union(cell.field, self.cells[at].values, cell.values),
                Err(at) => self.cells.insert(at, Cell { node: older, may_keep: true, is_last: false, ..cell }),
            }
        }
    }
}
