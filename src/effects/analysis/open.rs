//! Open calls: those on an agent from outside, and those on a target that could be of any class.
//! This file leaves them open; `resolution.rs` finds out what they are.

use std::sync::Arc;

use super::Analysis;
use super::apply::Application;
use super::resolution::Remaining;
use super::state::State;
use crate::base::{Map, Name, Set};
use crate::effects::Mark;
use crate::effects::coarse::Assigned;
use crate::effects::diagram::{Anchor, Callee, Diagram, NodeId, OpenKey, Root, Shape, Step, TypeId, Values};
use crate::effects::summary::OpenCall;
use crate::effects::trace::{Action, Trace, Witness};
use crate::ir::{Assumption, AssumptionKind};
use crate::project::Role;
use crate::system::FieldId;

/// The calls that a run leaves to its caller, and what the caller must know to resolve them.
#[derive(Default)]
pub(super) struct OpenCalls {
    pub calls: Vec<OpenCall<Values>>,
    /// References that were overwritten, and that an open call or a rescue clause may have seen.
    pub transients: Map<(NodeId, FieldId), Values>,
    /// The fields that were read as if no open call could have changed them.
    pub trusted: Set<FieldId>,
    /// Whether a rescue clause goes on from wherever one of them fails.
    pub is_rescued: bool,
}

impl OpenCalls {
    pub(super) fn add(&mut self, open: OpenCall<Values>, diagram: &mut Diagram) {
        let Some(known) = self.calls.iter_mut().find(|known| known.key == open.key) else {
            return self.calls.push(open);
        };
        known.witness = known.witness.merged(&open.witness);
        for (known, given) in known.operands.iter_mut().zip(open.operands) {
            *known = diagram.union(*known, given);
        }
    }

    pub(super) fn add_transient(&mut self, node: NodeId, field: FieldId, values: Values, diagram: &mut Diagram) {
        let known = self.transients.entry((node, field)).or_insert(Values::EMPTY);
        *known = diagram.union(*known, values);
    }
}

/// What an open call returns.
#[derive(Clone, Copy, PartialEq)]
enum Gives {
    Nothing,
    /// A string that describes its target, as `out` does. It is taken to be new.
    Description,
    Object,
}

/// Who answers for a call that cannot be resolved.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fate {
    LeftToCaller,
    Assumed,
}

impl Analysis<'_> {
    /// Forgets what an open call may undo. Stores to Current and the arguments outlast a query, on trust.
    pub(super) fn disturb(&mut self, state: &mut State, callee: Callee) {
        // Evidently, code that is not known does nothing.
        if self.diagram.is_evident {
            return;
        }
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

    /// Whether a trusted load of this field allows that an open call has put there a new object from unseen code.
    /// That costs precision, so it is done only where such objects are cached: in a secret attribute of no known class.
    pub(super) fn expects_unknown(&self, field: FieldId) -> bool {
        let system = self.diagram.system;
        let attribute = system.field(field).owner.and_then(|owner| system.member_for_field(owner, field));
        attribute.is_some_and(|attribute| !attribute.is_public)
            && self.engine.binder.types.after(TypeId::ANY, &Step::Field(field)) == TypeId::ANY
    }

    /// Notes that a field is read as if no open call had changed it. Gives what it may hold all the same.
    pub(super) fn trust(&mut self, field: FieldId) -> Option<NodeId> {
        self.open.trusted.insert(field);
        self.expects_unknown(field).then_some(self.fresh.unknown)
    }

    /// Keeps a call open, or at the top takes it on trust.
    pub(super) fn keep_or_trust(&mut self, state: &mut State, applied: &Application, call: Remaining) {
        let next = call.witness.0.as_ref();
        let trace = applied.name.map(|name| Trace::new(self.place(), Action::Call(name), next)).or(call.witness.0);
        if call.fate == Fate::LeftToCaller {
            return self.record_open(call.callee, &call.operands, trace);
        }
        let system = self.diagram.system;
        // An agent from outside may be a reported one, whoever calls it.
        let is_agent = matches!(call.callee, Callee::Agent { .. });
        let mark = trace.as_ref().filter(|_| !is_agent).map_or(Mark::Plain, |trace| trace.mark);
        let (kind, subject) = match call.callee {
            Callee::Agent { is_query: true } => (AssumptionKind::Agent, Name::new("FUNCTION.item")),
            Callee::Agent { is_query: false } => (AssumptionKind::Agent, Name::new("PROCEDURE.call")),
            Callee::Feature { class, seed, .. } => {
                let name = system.version(class, seed).map(|member| member.name).unwrap_or_default();
                (AssumptionKind::OpenCall, Name::new(&format!("{}.{name}", system.class(class).name)))
            }
        };
        let (is_doubt, gives_object) = (!call.callee.is_query(), self.gives(call.callee) == Gives::Object);
        let assumption = Assumption { kind, subject, is_doubt, gives_object };
        match mark {
            Mark::Plain => self.notes.assume(assumption, if is_agent { Role::Reported } else { self.role() }),
            _ => self.notes.assume_on_trust(assumption),
        }
        for &operand in call.operands.iter().filter(|_| self.engine.mode == crate::effects::Mode::Reads) {
            self.read_all(state, operand, crate::ir::Extent::Reached);
        }
        if !call.callee.is_query() && self.engine.mode == crate::effects::Mode::Writes {
            let inside = self.reach(state, call.operands[0], &Step::Inside);
            for node in self
                .targets(state, inside, FieldId::ANY)
                .0
                .into_iter()
                .filter(|&node| self.diagram[node].is_outside)
                .collect::<Vec<_>>()
            {
                let trace = trace.clone().unwrap_or_else(|| Trace::new(self.place(), Action::Unseen, None));
                self.accesses.record(node, FieldId::ANY, trace.marked(mark));
                self.put_coarse(state, node, &Assigned::written(FieldId::ANY, mark), Values::VOID);
            }
        }
    }

    /// Records a call for a caller to resolve, and gives the nodes that stand for its result.
    pub(super) fn leave_open(&mut self, state: &mut State, callee: Callee, operands: &[Values]) -> Values {
        self.disturb(state, callee);
        self.escape(state, operands);
        self.record_open(callee, operands, None);
        self.open_result(state, callee, operands, Fate::LeftToCaller)
    }

    /// Whether a target comes from unseen code, so that no caller could say more of it.
    pub(super) fn is_vague(&self, target: NodeId) -> bool {
        target == self.fresh.unknown || self.diagram.last_step(target) == Some(&Step::Inside)
    }

    /// Whether a budget has lost a target's class.
    pub(super) fn is_blurred(&self, target: NodeId) -> bool {
        (target == self.fresh.unknown && self.notes.is_sketched) || self.diagram.last_step(target) == Some(&Step::Deep)
    }

    fn record_open(&mut self, callee: Callee, operands: &[Values], trace: Option<Arc<Trace>>) {
        self.open.is_rescued |= self.rescue.is_active();
        let trace = trace.unwrap_or_else(|| Trace::new(self.place(), Action::Unseen, None));
        let witness = Witness(Some(trace));
        let targets = self.diagram.nodes(operands[0]).into_iter().filter(|&node| self.diagram[node].is_object());
        let mut keyed: Vec<_> = targets.map(|node| (self.open_key(callee, node), node)).collect();
        keyed.sort_unstable();
        for alike in keyed.chunk_by(|a, b| a.0 == b.0) {
            let targets = self.diagram.set(alike.iter().map(|(_, node)| *node).collect());
            let operands = std::iter::once(targets).chain(operands[1..].iter().copied()).collect();
            self.open.add(OpenCall { key: alike[0].0, operands, witness: witness.clone() }, &mut self.diagram);
        }
    }

    fn open_key(&self, callee: Callee, target: NodeId) -> OpenKey {
        let first = self.diagram.prefix_at(target, 1).and_then(|node| self.diagram.last_step(node));
        let anchor = match (self.diagram.root_of(target), first) {
            _ if matches!(callee, Callee::Feature { .. }) => Anchor::Elsewhere,
            (Some(Root::Argument(position)), _) => Anchor::Argument(position as u32),
            (Some(Root::Current), Some(Step::Field(field))) => Anchor::Attribute(*field),
            _ => Anchor::Elsewhere,
        };
        OpenKey { callee, anchor }
    }

    fn gives(&self, callee: Callee) -> Gives {
        let system = self.diagram.system;
        let Callee::Feature { class, seed, .. } = callee else {
            return if callee.is_query() { Gives::Object } else { Gives::Nothing };
        };
        match system.version(class, seed).and_then(|member| system.signature(member.feature).result.as_ref()) {
            Some(ty) if !system.is_basic(ty) => {
                if ty.is_fixed() {
                    Gives::Description
                } else {
                    Gives::Object
                }
            }
            _ => Gives::Nothing,
        }
    }

    pub(super) fn open_result(&mut self, state: &State, callee: Callee, operands: &[Values], fate: Fate) -> Values {
        match (self.gives(callee), fate) {
            (Gives::Nothing, _) => return Values::VOID,
            (Gives::Description, Fate::Assumed) => return self.anything_from(state, &[], &Step::Inside),
            (Gives::Object, Fate::Assumed) => {
                let given = self.anything_from(state, operands, &Step::Inside);
                return self.diagram.union(given, Values::one(NodeId::ASSUMED));
            }
            (_, Fate::LeftToCaller) => {}
        }
        let targets = self.diagram.nodes(operands[0]).into_iter().filter(|&node| self.diagram[node].is_object());
        let keys: Vec<OpenKey> = targets.map(|node| self.open_key(callee, node)).collect();
        let roots =
            keys.into_iter().map(|key| self.diagram.node(Shape::Root(Root::Open(key)))).chain([NodeId::VOID]).collect();
        self.diagram.set(roots)
    }
}
