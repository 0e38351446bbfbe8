//! From a sketch to an ordinary summary, all of whose stores are weak.

use std::sync::Arc;

use super::{Common, Fact, Origin, Own, Slot, Source, Use};
use crate::base::{Shared, cached};
use crate::effects::budget::{self, Size};
use crate::effects::coarse::{Assigned, Ways};
use crate::effects::diagram::{
    Anchor, Callee, Diagram, NodeId, Nodes, OpenKey, Ordinal, Shape, Site, Tag, TypeId, Values,
};
use crate::effects::sets::FieldSet;
use crate::effects::summary::{Draft, Effect, OpenCall, Summary};
use crate::effects::trace::Witness;
use crate::effects::{Action, Engine, Entry, Mark, Outcome, Root, Step, Trace, Unit};
use crate::project::Role;
use crate::system::{FieldId, FieldKind, Type};

/// The static types of Current and of the arguments.
pub(super) struct Signature(Vec<TypeId>);

impl Signature {
    pub(super) fn of(engine: &Engine, unit: Unit) -> Self {
        let (binder, system) = (&engine.binder, engine.binder.system);
        let (class, feature, declared): (_, _, Vec<&Type>) = match (unit, engine.routine_of(unit)) {
            (Unit::Body { body, class, .. }, _) => {
                (class, body.feature, binder.program.body(body).arguments.iter().map(|(_, ty)| ty).collect())
            }
            (Unit::Dispatch(call), Some(feature)) => {
                (call.class, feature, system.signature(feature).arguments.iter().collect())
            }
            _ => return Self(Vec::new()),
        };
        Self::of_entry(
            engine,
            &Entry::new(system, class, feature, crate::effects::diagram::Heirs::Included, declared.into_iter()),
        )
    }

    pub(super) fn of_entry(engine: &Engine, entry: &Entry) -> Self {
        Self(
            [&entry.current].into_iter().chain(&entry.arguments).map(|ty| engine.binder.types.id(ty.clone())).collect(),
        )
    }

    fn get(&self, position: usize) -> TypeId {
        self.0.get(position).copied().unwrap_or(TypeId::ANY)
    }
}

/// Some old objects, and all that is done with them, directly or by way of the fields that they are kept in.
#[derive(Clone)]
struct Used {
    root: Root,
    step: Option<Step>,
    ty: TypeId,
    done: Use,
}

/// What the members of a component share.
pub(super) struct Summarizer<'s> {
    engine: &'s Engine<'s>,
    /// Each of its uses takes in those of the fields that it is kept in.
    common: Common,
    /// The fields on the way to a write, and those on the way to anything that is written, kept or returned.
    written_through: FieldSet,
    ways: FieldSet,
    /// Whether the first are too many for types to narrow.
    is_vast: bool,
    /// The once results, and the results of open calls.
    roots: Vec<Used>,
    /// What becomes of an object that is kept in some fields.
    fates: Shared<FieldSet, Use>,
}

impl<'s> Summarizer<'s> {
    pub(super) fn new(engine: &'s Engine<'s>, mut common: Common, owns: &[Own]) -> Self {
        common.notes.is_sketched = true;
        let (written_through, ways, roots, fates) = Default::default();
        let mut this = Self { engine, common, is_vast: false, written_through, ways, roots, fates };
        this.follow_what_is_kept();
        let written = this.common.uses.iter().filter(|(_, done)| done.is_writing()).map(|(field, _)| *field);
        this.written_through = this.real_fields(written);
        let returned = owns.iter().flat_map(|own| &own.result).filter_map(|source| source.place()?.err());
        this.ways = this.real_fields(this.common.uses.keys().copied().chain(returned));
        this.is_vast = this.written_through.is_vast();
        this.roots = this.shared_roots();
        match this.common.onces.is_all() {
            true => this.ways.extend(this.common.onces.iter().skip(1)),
            false => _ = this.ways.add_all(&this.common.onces),
        }
        this
    }

    /// With no slot and no once result.
    fn real_fields(&self, fields: impl Iterator<Item = FieldId>) -> FieldSet {
        let system = self.engine.binder.system;
        let mut fields: FieldSet = fields.collect();
        let is_blurred = fields.names(Slot::Blurred.field(system));
        fields = fields.iter().filter(|&field| field.index() < system.field_count() && !self.is_once(field)).collect();
        if is_blurred {
            fields.add_all(&self.common.blurred);
        }
        fields
    }

    fn is_once(&self, field: FieldId) -> bool {
        let system = self.engine.binder.system;
        field.index() < system.field_count() && matches!(system.field(field).kind, FieldKind::Once(_))
    }

    fn follow_what_is_kept(&mut self) {
        let (system, common) = (self.engine.binder.system, &mut self.common);
        for done in common.uses.values_mut().filter(|done| done.is_common) {
            (done.assigned, done.is_common) = (common.assigned.clone(), false);
        }
        let kept_in = |done: &Use| (!done.kept_in.is_empty()).then(|| done.kept_in.clone());
        let mut alike: Vec<(FieldSet, Vec<FieldId>)> = Vec::new();
        for (field, kept_in) in common.uses.iter().filter_map(|(field, done)| Some((*field, kept_in(done)?))) {
            let kept_in = if kept_in.is_all() { FieldSet::of(FieldId::ANY) } else { kept_in };
            match alike.iter_mut().find(|own| own.0 == kept_in) {
                Some((_, fields)) => fields.push(field),
                None => alike.push((kept_in, vec![field])),
            }
        }
        let edges: Vec<_> =
            alike.into_iter().map(|(kept_in, fields)| (common.readers(system, &kept_in), fields)).collect();
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for (readers, fields) in &edges {
                let fate = joined(readers.iter().map(|field| &common.uses[field]));
                for field in fields {
                    common.uses.entry(*field).and_modify(|done| has_grown |= done.suffer(&fate));
                }
            }
        }
    }

    /// A use of an operand, with all that comes of it.
    fn in_full(&self, done: &Use) -> Use {
        let (mut done, common) = (done.clone(), &self.common);
        if std::mem::take(&mut done.is_common) {
            done.assigned = common.assigned.clone();
        }
        if !done.kept_in.is_empty() {
            let kept_in = if done.kept_in.is_all() { FieldSet::of(FieldId::ANY) } else { done.kept_in.clone() };
            let fate =
                || joined(common.readers(self.engine.binder.system, &kept_in).iter().map(|field| &common.uses[field]));
            done.suffer(&cached(&self.fates, kept_in.clone(), fate));
        }
        // Large sets are shared, or each of thousands of summaries would have its own for every root.
        if self.is_vast && done.assigned.shown.len() > budget::OWN_FIELDS.get() {
            done.assigned = common.assigned.clone();
        }
        done
    }

    fn shared_roots(&mut self) -> Vec<Used> {
        let (binder, uses) = (&self.engine.binder, &self.common.uses);
        let once = |(&once, done): (&FieldId, &Use)| {
            let ty = binder.types.held(TypeId::ANY, once);
            let assigned = self.reachable(ty, &done.assigned);
            let used =
                Used { root: Root::Onces, step: Some(Step::Field(once)), ty, done: Use { assigned, ..done.clone() } };
            (!ty.is_basic).then_some(used)
        };
        let mut roots: Vec<Used> = uses.iter().filter(|(field, _)| self.is_once(**field)).filter_map(once).collect();
        if roots.len() > budget::COARSE_ONCES.get() || (self.is_vast && !roots.is_empty()) {
            // Those that are only hidden stay apart, or they would come to share the others' writes.
            let is_merged =
                |used: &mut Used| self.is_vast || !used.done.assigned.shown.is_empty() || !used.done.kept_in.is_empty();
            let merged: Vec<Used> = roots.extract_if(.., is_merged).collect();
            self.common.onces.extend(merged.iter().flat_map(|used| used.step.iter().flat_map(Step::fields)).copied());
            roots.push(Used {
                root: Root::Onces,
                step: None,
                ty: TypeId::ANY,
                done: joined(merged.iter().map(|used| &used.done)),
            });
        }
        for &callee in self.common.opens.keys() {
            let done = uses.get(&Slot::Result(callee).field(binder.system)).cloned();
            roots.extend(done.map(|done| Used { root: Root::Open(key(callee)), step: None, ty: TypeId::ANY, done }));
        }
        roots
    }

    /// The fields that an object of this type can lead to.
    fn reachable(&self, ty: TypeId, assigned: &Assigned) -> Assigned {
        if self.is_vast {
            return assigned.clone();
        }
        let narrow = |fields: &FieldSet| {
            let below = self.engine.narrow(ty, &self.written_through, fields);
            if below.iter().any(|own| own.1 == FieldId::ANY) {
                fields.clone()
            } else {
                below.iter().map(|own| own.1).collect()
            }
        };
        let [shown, hidden, restored, silent] = assigned.sets().map(narrow);
        Assigned { shown, hidden, restored, silent, mark: assigned.mark }
    }

    pub(super) fn summary(&self, own: &Own, signature: &Signature) -> Summary {
        let (binder, mut notes) = (&self.engine.binder, self.common.notes.clone());
        let mut diagram = Diagram::new(binder.system, None);
        (diagram.ways, diagram.max_set) =
            (Ways { fields: self.ways.clone(), has_all_onces: self.common.onces.is_all() }, usize::MAX);
        let (mut roots, mut assumed) = (Vec::new(), FieldSet::default());
        for (&fact, done) in own.facts.range(Fact::Uses(Origin::Current)..) {
            let (done, Fact::Uses(origin)) = (self.in_full(done), fact) else { continue };
            if origin == Origin::Assumed {
                (!done.assigned.shown.is_empty()).then(|| notes.doubt_results(Role::Reported));
                assumed = done.kept_in;
                continue;
            }
            roots.extend(self.rooted(origin, signature).map(|(root, step, ty)| Used { root, step, ty, done }));
        }
        let assigns = own.facts.range(..Fact::Uses(Origin::Current));
        let is_below_current = |used: &Used| used.root == Root::Current;
        let (count, is_whole) = (
            roots.iter().filter(|own| is_below_current(own)).count(),
            own.facts.contains_key(&Fact::Uses(Origin::Current)),
        );
        let limit = if self.is_vast { budget::VAST_ATTRIBUTES } else { budget::SKETCHED_ATTRIBUTES };
        let is_merged = count > limit.get() || (self.is_vast && is_whole && own.target.is_common);
        if is_merged {
            let mut done = self.in_full(&own.target);
            done.write = done.write.map(|write| Trace::with_mark(write.place, Action::Widened, None, None, write.mark));
            roots.retain(|own| !is_below_current(own));
            roots.push(Used { root: Root::Current, step: None, ty: signature.get(0), done });
        }
        roots.extend(self.roots.iter().cloned());
        let mut builder = Builder {
            from: self,
            diagram,
            draft: Draft { notes, ..Draft::default() },
            kept: Vec::new(),
            room: budget::SPELT_OUT.get(),
        };
        builder.keep(&roots, assumed);
        let current = builder.diagram.node(Shape::Root(Root::Current));
        for (&fact, done) in assigns.filter(|_| !is_merged) {
            if let Fact::Assigns(field) = fact {
                builder.store_each(current, field, done);
            }
        }
        roots.iter().for_each(|used| builder.write(used));
        builder.leave_open(&roots);
        builder.give(own, signature);
        Summary { is_sketch: true, ..builder.draft.finish(&mut builder.diagram, Size::FULL) }
    }

    /// `None` for a basic value.
    fn rooted(&self, origin: Origin, signature: &Signature) -> Option<(Root, Option<Step>, TypeId)> {
        let types = &self.engine.binder.types;
        let rooted = match origin {
            Origin::Current => (Root::Current, None, signature.get(0)),
            Origin::Attribute(field) => (Root::Current, Some(Step::Field(field)), types.held(signature.get(0), field)),
            Origin::Argument(at) => (Root::Argument(at as usize), None, signature.get(1 + at as usize)),
            Origin::Once(once) => (Root::Onces, Some(Step::Field(once)), types.held(TypeId::ANY, once)),
            Origin::Onces => (Root::Onces, None, TypeId::ANY),
            Origin::Assumed => return None,
        };
        (!rooted.2.is_basic).then_some(rooted)
    }
}

impl Use {
    /// Adds what is done with the objects that are read from where these are kept. Says whether it grew.
    fn suffer(&mut self, fate: &Self) -> bool {
        let keeping = self.keeping.clone();
        let lead =
            |write: &Arc<Trace>| keeping.as_ref().map_or_else(|| write.clone(), |keeping| keeping.marked(write.mark));
        self.absorb(fate, &lead, None)
    }
}

fn joined<'u>(uses: impl Iterator<Item = &'u Use>) -> Use {
    let mut all = Use::default();
    for done in uses {
        all.absorb(done, &Arc::clone, None);
    }
    all
}

fn key(callee: Callee) -> OpenKey {
    OpenKey { callee, anchor: Anchor::Elsewhere }
}

fn fresh(diagram: &mut Diagram, tag: Tag) -> NodeId {
    diagram.node(Shape::Fresh { site: Site::Pool, tag, is_single: false })
}

/// One summary in the making.
struct Builder<'b> {
    from: &'b Summarizer<'b>,
    diagram: Diagram<'b>,
    draft: Draft,
    /// Each node with the fields that may come to hold it.
    kept: Vec<(NodeId, FieldSet)>,
    /// How many more locations may be spelt out.
    room: usize,
}

impl Builder<'_> {
    fn node<'p>(&mut self, root: Root, steps: impl IntoIterator<Item = &'p Step>) -> NodeId {
        let root = self.diagram.node(Shape::Root(root));
        steps.into_iter().fold(root, |parent, step| self.diagram.node(Shape::Step(parent, step.clone())))
    }

    fn below(&mut self, used: &Used) -> NodeId {
        self.node(used.root, used.step.iter().chain([&Step::Deep]))
    }

    /// What these fields may be given.
    fn values(&mut self, is_wanted: impl Fn(&FieldSet) -> bool) -> Values {
        let nodes = self.kept.iter().filter(|(_, fields)| is_wanted(fields)).map(|(node, _)| *node);
        self.diagram.set(nodes.chain([NodeId::VOID]).collect())
    }

    /// Finds what each field may be given, and what the new objects hold.
    fn keep(&mut self, roots: &[Used], assumed: FieldSet) {
        let (common, system) = (&self.from.common, self.diagram.system);
        for used in roots.iter().filter(|used| !used.done.kept_in.is_empty()) {
            let node = self.below(used);
            self.kept.push((node, used.done.kept_in.clone()));
        }
        self.kept.push((NodeId::ASSUMED, assumed));
        let mut tags = Vec::from_iter(common.agents.iter().copied());
        // What a vast sketch has run already is not worth keeping apart.
        let is_spent = self.from.is_vast && common.has_run_agents;
        if is_spent || tags.len() > Size::FULL.agents.get() || tags.iter().any(|tag| tag.agent.is_none()) {
            tags.iter_mut().for_each(|tag| (tag.agent, tag.ordinal) = (None, Ordinal::Overflow));
            tags.sort();
            tags.dedup();
        }
        let agents: Nodes = tags.into_iter().map(|tag| fresh(&mut self.diagram, tag)).collect();
        let holding_agents = common.uses.get(&Slot::Agents.field(system)).map(|done| done.kept_in.clone());
        self.kept.extend(agents.iter().map(|&agent| (agent, holding_agents.clone().unwrap_or_default())));
        let mut holding = FieldSet::default();
        for (_, fields) in &self.kept {
            holding.add_all(fields);
        }
        let holding = if self.from.is_vast && !holding.is_empty() {
            FieldSet::of(FieldId::ANY)
        } else {
            self.from.real_fields(holding.iter())
        };

        let unknown = fresh(&mut self.diagram, Tag::UNKNOWN);
        self.kept.push((unknown, common.stored.clone()));
        self.store_silently(unknown, holding);
        let of_agents = self.from.engine.possible_fields(system.known.routine);
        let anything = self.values(|fields| !fields.is_empty());
        for agent in agents {
            if self.diagram.tag(agent).is_some_and(|tag| tag.agent.is_none()) {
                // A call on such an agent is assumed to write all that it holds, in whatever field.
                self.draft.effects.push(Effect::weak(agent, FieldId::operand(0), anything, Witness(None)));
                continue;
            }
            for field in of_agents.iter().filter(|&field| common.stored.names(field)) {
                self.store(agent, field, Witness(None));
            }
        }
        let onces = self.node(Root::Onces, []);
        self.store_silently(onces, common.memoized.clone());
    }

    fn store(&mut self, node: NodeId, field: FieldId, witness: Witness) {
        let is_scalar = self.diagram.system.field(field).is_scalar;
        let values = if is_scalar { Values::VOID } else { self.values(|fields| fields.has(field)) };
        self.draft.effects.push(Effect::weak(node, field, values, witness));
    }

    fn store_coarsely(&mut self, node: NodeId, assigned: Assigned, witness: Witness) {
        if !assigned.is_empty() {
            let values = self.values(|fields| assigned.sets().iter().any(|set| set.meets(fields)));
            self.draft
                .effects
                .push(Effect { fields: Some(Arc::new(assigned)), ..Effect::weak(node, FieldId::ANY, values, witness) });
        }
    }

    fn store_silently(&mut self, node: NodeId, fields: FieldSet) {
        self.store_coarsely(node, Assigned::silent(fields), Witness(None));
    }

    /// One field, by what becomes of it.
    fn store_each(&mut self, node: NodeId, field: FieldId, done: &Use) {
        let assigned = if done.is_common { &self.from.common.assigned } else { &done.assigned };
        let trace = |mark: Option<Mark>| {
            Witness(done.write.as_ref().map(|write| mark.map_or_else(|| write.clone(), |mark| write.marked(mark))))
        };
        match assigned.sets().iter().position(|set| set.has(field)) {
            Some(0) => self.store(node, field, trace(None)),
            Some(1) => self.store(node, field, trace(Some(assigned.mark))),
            Some(2) if !assigned.silent.has(field) => {
                // Meanwhile it may hold anything that is stored there.
                let meanwhile = self.values(|fields| fields.has(field));
                self.draft.transients.extend(meanwhile.has_objects().then_some((node, field, meanwhile)));
                self.draft.effects.push(Effect {
                    outcome: Outcome::Restored,
                    ..Effect::weak(node, field, Values::EMPTY, trace(None))
                });
            }
            Some(2) => self.store(node, field, trace(Some(Mark::Same))),
            _ => self.store(node, field, Witness(None)),
        }
    }

    /// The writes below a root: each by itself if types leave few, and else as one.
    fn write(&mut self, used: &Used) {
        let (from, assigned) = (self.from, &used.done.assigned);
        if from.is_vast || (used.root == Root::Onces && used.step.is_none()) {
            let node = self.below(used);
            return self.store_coarsely(node, assigned.clone(), Witness(used.done.write.clone()));
        }
        let below = assigned.sets().map(|fields| from.engine.narrow(used.ty, &from.written_through, fields));
        let is_plain = |(steps, field): &(Vec<Step>, FieldId)| {
            *field != FieldId::ANY && steps.iter().all(|step| matches!(step, Step::Field(_)))
        };
        let mut locations: Vec<_> = below.iter().flat_map(|own| own.iter()).take(self.room + 1).collect();

        if locations.len() <= self.room && locations.iter().all(|own| is_plain(own)) {
            self.room -= locations.len();
            locations.sort();
            locations.dedup();
            for (steps, field) in locations {
                let node = self.node(used.root, used.step.iter().chain(steps));
                self.store_each(node, *field, &used.done);
            }
        } else {
            let node = self.below(used);
            self.store_coarsely(node, from.reachable(used.ty, assigned), Witness(used.done.write.clone()));
        }
    }

    /// The calls that stay open, on those roots that can lead to a target.
    fn leave_open(&mut self, roots: &[Used]) {
        let (from, system) = (self.from, self.diagram.system);
        for (&callee, trace) in &from.common.opens {
            let (target, given) = (Slot::Target(callee).field(system), Slot::Operands(callee).field(system));
            let (targets, arity) = match (callee, system.known.routine) {
                (Callee::Agent { .. }, Some(routine)) if from.engine.base.is_some() => {
                    let is_target = |used: &&Used| {
                        used.done.kept_in.has(target) && from.engine.may_lead_to(used.ty, &from.ways, routine)
                    };
                    let mut nodes: Nodes = roots.iter().filter(is_target).map(|used| self.below(used)).collect();
                    // Those that it makes have been run, but for the ones that were too many to keep apart.
                    let is_lost = |node| self.diagram.tag(node).is_some_and(|tag| tag.ordinal == Ordinal::Overflow);
                    let has_lost = from.common.agents.iter().any(|tag| tag.agent.is_none());
                    nodes.extend(
                        self.kept.iter().filter(|own| has_lost && is_lost(own.0) && own.1.has(target)).map(|own| own.0),
                    );
                    if nodes.is_empty() {
                        continue;
                    }
                    (self.diagram.set(nodes), 1)
                }
                (Callee::Agent { .. }, _) => (self.values(|fields| fields.has(target)), 1),
                (Callee::Feature { class, seed, is_late, .. }, _) => (
                    self.values(|fields| fields.has(target)),
                    from.engine.binder.arity(Unit::Open { class, seed, is_late }),
                ),
            };
            let operands = [vec![targets], vec![self.values(|fields| fields.has(given)); arity]].concat();
            self.draft.opens.push(OpenCall { key: key(callee), operands, witness: Witness(Some(trace.clone())) });
        }
        // Its new objects are within reach of the call, and are read afterwards.
        if !self.draft.opens.is_empty() {
            let is_all = from.ways.len() > budget::TRUSTED_FIELDS.get();
            self.draft.trusted =
                if is_all { vec![FieldId::ANY] } else { from.ways.iter().chain(from.common.trusted.iter()).collect() };
            self.draft.rescues_opens = from.common.is_rescued;
        }
    }

    fn give(&mut self, own: &Own, signature: &Signature) {
        let (from, system) = (self.from, self.diagram.system);
        let (mut nodes, mut read) = (Nodes::from_slice(&[NodeId::VOID]), FieldSet::default());
        for &source in &own.result {
            match source {
                Source::At(Origin::Assumed) | Source::Below(Origin::Assumed) => nodes.push(NodeId::ASSUMED),
                Source::At(origin) | Source::Below(origin) => {
                    read.extend(source.place().and_then(Result::err));
                    let deep = matches!(source, Source::Below(_)).then_some(&Step::Deep);
                    nodes.extend(
                        from.rooted(origin, signature).map(|(root, step, _)| self.node(root, step.iter().chain(deep))),
                    );
                }
                Source::New => nodes.push(fresh(&mut self.diagram, Tag::UNKNOWN)),
                Source::Via(field) => read.insert(field),
            }
        }
        if read.names(Slot::Blurred.field(system)) {
            read.add_all(&from.common.blurred);
        }
        for &callee in from.common.opens.keys().filter(|&&callee| read.names(Slot::Result(callee).field(system))) {
            nodes.push(self.node(Root::Open(key(callee)), [&Step::Deep]));
        }
        if read.names(Slot::Agents.field(system)) {
            nodes.extend(self.kept.iter().map(|own| own.0).filter(|&node| self.diagram.tag(node).is_some()));
        }
        let (named, stored) = (self.diagram.set(nodes), self.values(|fields| fields.meets(&read)));
        self.draft.result = Some(self.diagram.union(named, stored));
    }
}
