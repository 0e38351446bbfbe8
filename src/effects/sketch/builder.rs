//! From a sketch to an ordinary summary, all of whose stores are weak.

use std::sync::Arc;

use super::fate::{Fates, Held, Writes};
use super::net::Exit;
use super::roots::{Used, key};
use crate::base::Order;
use crate::effects::budget::{self, Size};
use crate::effects::coarse::{Assigned, Ways};
use crate::effects::diagram::{Diagram, NodeId, Ordinal, Shape, Site, Tag, Values};
use crate::effects::sets::FieldSet;
use crate::effects::summary::{Draft, Effect, OpenCall, Summary};
use crate::effects::trace::Witness;
use crate::effects::{Action, Engine, Mark, Outcome, Root, Step, Trace};
use crate::project::Role;
use crate::system::{FieldId, FieldKind};

pub(super) fn summary(fates: &Fates, member: usize) -> Summary {
    let net = &fates.typed.net;
    let (mut diagram, mut notes) = (Diagram::new(net.engine.binder.system, None), net.notes.clone());
    diagram.max_set = usize::MAX;
    notes.is_sketched = true;
    if fates.at(net.assumed).shown.mark.is_some() {
        notes.doubt_results(Role::Reported);
    }
    let (roots, draft) = (fates.roots(member), Draft { notes, ..Draft::default() });
    let (has_places, room) = (net.entries[member].has_places, budget::SPELT_OUT.get());
    let mut builder = Builder { fates, engine: net.engine, diagram, draft, kept: Vec::new(), has_places, room };
    builder.keep(&roots);
    roots.iter().for_each(|used| builder.write(used, &used.fate.shown));
    roots.iter().for_each(|used| builder.write(used, &used.fate.quiet));
    builder.leave_open();
    builder.draft.result = Some(builder.values(|_, held| fates.leaves(held, Exit::Result(member))));
    builder.diagram.ways.fields = net.engine.without_implied(&builder.diagram.ways.fields);
    Summary { is_sketch: true, ..builder.draft.finish(&mut builder.diagram, Size::FULL) }
}

struct Builder<'b> {
    fates: &'b Fates<'b>,
    engine: &'b Engine<'b>,
    diagram: Diagram<'b>,
    draft: Draft,
    /// Each node with where it may be found afterwards.
    kept: Vec<(NodeId, Held)>,
    /// Whether the member has a text in which to look for a write's first step.
    has_places: bool,
    /// How many more locations may be spelt out.
    room: usize,
}

impl Builder<'_> {
    fn node(&mut self, used: &Used, steps: &[Step]) -> NodeId {
        let root = self.diagram.node(Shape::Root(used.root));
        used.step.iter().chain(steps).fold(root, |parent, step| self.diagram.node(Shape::Step(parent, step.clone())))
    }

    /// The objects, and those that they reach by these ways.
    fn below(&mut self, used: &Used, ways: &Ways) -> NodeId {
        self.diagram.ways.absorb(ways);
        self.node(used, if ways.fields.is_empty() && !ways.has_all_onces { &[] } else { &[Step::Deep] })
    }

    fn fresh(&mut self, tag: Tag) -> NodeId {
        self.diagram.node(Shape::Fresh { site: Site::Pool, tag, is_single: false })
    }

    fn values(&mut self, is_wanted: impl Fn(Option<Tag>, &Held) -> bool) -> Values {
        let nodes = self.kept.iter().filter(|(node, held)| is_wanted(self.diagram.tag(*node), held)).map(|kept| kept.0);
        self.diagram.set(nodes.chain([NodeId::VOID]).collect())
    }

    /// Finds what each field may be given, and what the new objects hold.
    fn keep(&mut self, roots: &[Used]) {
        let (fates, net) = (self.fates, &self.fates.typed.net);
        for used in roots.iter().filter(|used| !used.fate.held.is_empty()) {
            let node = self.below(used, &used.fate.held.ways);
            self.kept.push((node, used.fate.held.clone()));
        }
        self.kept.push((NodeId::ASSUMED, fates.at(net.assumed).held.clone()));
        let mut made = fates.made.clone();
        // What a vast sketch has run already is not worth keeping apart.
        if fates.typed.opens.has_run_agents && roots.iter().any(|used| used.fate.is_vast()) {
            for (tag, held) in std::mem::take(&mut made) {
                let ordinal = if tag.class.is_some() { Ordinal::Overflow } else { tag.ordinal };
                made.entry(Tag { agent: None, ordinal, ..tag }).or_default().absorb(&held);
            }
        }
        let unknown = made.remove(&Tag::UNKNOWN).unwrap_or_default();
        let agents: Vec<(NodeId, Held)> = made.into_iter().map(|(tag, held)| (self.fresh(tag), held)).collect();
        self.kept.extend(agents.iter().cloned());
        let mut holding = FieldSet::default();
        self.kept.iter().for_each(|(_, held)| _ = holding.add_all(&held.fields));
        let mut stored = unknown.fields.clone();
        stored.add_all(&holding);

        let node = self.fresh(Tag::UNKNOWN);
        self.kept.push((node, unknown));
        self.store_coarsely(node, Assigned::silent(holding), Witness(None));
        let of_agents = self.engine.possible_fields(self.diagram.system.known.routine);
        for (agent, _) in agents {
            if self.diagram.tag(agent).is_some_and(|tag| is_lost(&tag)) {
                // A call on such an agent is assumed to write all that it holds, in whatever field.
                let anything = self.values(|_, held| !held.fields.is_empty());
                self.draft.effects.push(Effect::weak(agent, FieldId::operand(0), anything, Witness(None)));
            } else {
                of_agents.among(&stored).for_each(|field| self.store(agent, field, Witness(None)));
            }
        }
    }

    fn store(&mut self, node: NodeId, field: FieldId, witness: Witness) {
        let is_scalar = self.diagram.system.field(field).is_scalar;
        let values = if is_scalar { Values::VOID } else { self.values(|_, held| held.fields.has(field)) };
        self.draft.effects.push(Effect::weak(node, field, values, witness));
    }

    fn store_coarsely(&mut self, node: NodeId, mut assigned: Assigned, witness: Witness) {
        assigned.sets_mut().into_iter().for_each(|set| *set = self.engine.without_implied(set));
        if !assigned.is_empty() {
            let values = self.values(|_, held| assigned.sets().iter().any(|set| set.meets(&held.fields)));
            self.draft
                .effects
                .push(Effect { fields: Some(Arc::new(assigned)), ..Effect::weak(node, FieldId::ANY, values, witness) });
        }
    }

    /// One field, by what becomes of it.
    fn store_each(&mut self, node: NodeId, field: FieldId, assigned: &Assigned, witness: Witness) {
        let marked = |mark| Witness(witness.0.as_ref().map(|trace| trace.marked(mark)));
        match assigned.sets().iter().position(|set| set.has(field)) {
            Some(0) => self.store(node, field, witness),
            Some(1) => self.store(node, field, marked(assigned.mark)),
            Some(2) if !assigned.silent.has(field) => {
                // Meanwhile it may hold anything that is stored there.
                let meanwhile = self.values(|_, held| held.fields.has(field));
                self.draft.transients.extend(meanwhile.has_objects().then_some((node, field, meanwhile)));
                self.draft
                    .effects
                    .push(Effect { outcome: Outcome::Restored, ..Effect::weak(node, field, Values::EMPTY, witness) });
            }
            Some(2) => self.store(node, field, marked(Mark::Same)),
            _ => self.store(node, field, Witness(None)),
        }
    }

    /// A sketch knows only the first step of a chain. `field` is given if it is the root's own.
    fn witness(&self, used: &Used, writes: &Writes, field: Option<FieldId>) -> Witness {
        Witness(writes.mark.map(|mark| {
            let found = self.has_places.then(|| self.fates.place(used, field)).flatten();
            let is_own = found.is_some_and(|(_, is_own)| is_own);
            let action = field.filter(|_| is_own).map_or(Action::Widened, Action::Access);
            Trace::with_mark(found.map(|(place, _)| place), action, None, None, mark)
        }))
    }

    /// The writes at and below some objects: each by itself if types leave few, and else as one.
    fn write(&mut self, used: &Used, writes: &Writes) {
        let (engine, Writes { assigned, ways, .. }) = (self.engine, writes);
        if assigned.is_empty() {
            return;
        }
        let (is_root, fields) = (used.step.is_none(), assigned.all());
        let is_own = ways.fields.is_empty() && !ways.has_all_onces && !fields.is_all();
        if is_root && is_own && matches!(used.root, Root::Current | Root::Onces) {
            let (node, system) = (self.node(used, &[]), self.diagram.system);
            if used.root == Root::Onces {
                let onces = fields.iter().filter(|&field| matches!(system.field(field).kind, FieldKind::Once(_)));
                return self.store_coarsely(node, Assigned::silent(onces.collect()), Witness(None));
            }
            for field in fields.iter().filter(|&field| engine.binder.types.may_have(used.ty, field)) {
                self.store_each(node, field, assigned, self.witness(used, writes, Some(field)));
            }
            return;
        }
        let witness = self.witness(used, writes, None);
        let is_group = used.root == Root::Onces && !matches!(used.step, Some(Step::Field(_)));
        let mut reached = assigned.clone();
        if !is_group && !ways.is_vast() {
            let below = assigned.sets().map(|fields| engine.narrow(used.ty, &ways.fields, fields));
            let is_spelt = |(steps, field): &&(Vec<Step>, FieldId)| {
                *field != FieldId::ANY
                    && steps.iter().all(|step| !step.is_unbounded() && step.fields().len() <= budget::SPELT_CYCLE)
            };
            let mut locations: Vec<_> =
                below.iter().flat_map(|locations| locations.iter()).take(self.room + 1).collect();
            if locations.len() <= self.room && locations.iter().all(is_spelt) {
                self.room -= locations.len();
                locations.order();
                locations.dedup();
                for (steps, field) in locations {
                    let node = self.node(used, steps);
                    self.store_each(node, *field, assigned, witness.clone());
                }
                return;
            }
            for (set, below) in reached.sets_mut().into_iter().zip(below) {
                if below.iter().all(|place| place.1 != FieldId::ANY) {
                    *set = below.iter().map(|place| place.1).collect();
                }
            }
        }
        if !reached.is_empty() {
            self.diagram.ways.absorb(ways);
            let node = self.node(used, &[Step::Deep]);
            self.store_coarsely(node, reached, witness);
        }
    }

    fn leave_open(&mut self) {
        let (fates, net) = (self.fates, &self.fates.typed.net);
        let has_lost = net.made.keys().any(is_lost);
        for (&callee, open) in &net.opens {
            // The agents that are made have been run, but for those that are not known, or were too many to keep apart.
            let is_left = |tag: Tag| tag == Tag::UNKNOWN || (has_lost && is_lost(&tag));
            let targets = self.values(|tag, held| tag.is_none_or(is_left) && fates.leaves(held, Exit::Target(callee)));
            let given = self.values(|_, held| fates.leaves(held, Exit::Operands(callee)));
            let (operands, witness) = (vec![targets, given], Witness(Some(open.trace.clone())));
            self.draft.opens.extend(targets.has_objects().then(|| OpenCall { key: key(callee), operands, witness }));
        }
        if !self.draft.opens.is_empty() {
            self.draft.trusted.clone_from(&fates.trusted);
            self.draft.rescues_opens = net.is_rescued;
        }
    }
}

/// Whether it stands for agents that were too many to keep apart.
fn is_lost(tag: &Tag) -> bool {
    tag.ordinal == Ordinal::Overflow
}
