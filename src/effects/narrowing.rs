//! Narrows a coarse write by types: from its root, only some of its ways lead to one of its fields.

use std::sync::{Arc, LazyLock, OnceLock};

use super::coarse::{Assigned, Ways};
use super::diagram::{Heirs, Star, TypeId};
use super::sets::FieldSet;
use super::{Access, Engine, Location, OperandTypes, Outcome, Root, Step, budget};
use crate::base::{Map, Set, Shared, cached};
use crate::system::{ClassId, FieldId, FieldKind};

/// Paths from an object, each with the field that is written at its end.
pub(super) type Below = Arc<[(Vec<Step>, FieldId)]>;

/// The types that some ways lead to from the first, each with its steps to the others.
type Graph = Vec<(TypeId, Vec<(FieldId, usize)>)>;

#[derive(Default)]
pub(super) struct Narrower {
    /// The fields that an instance of a class may have.
    fields: Shared<Option<ClassId>, FieldSet>,
    /// Those of a type that hold objects, with their own types.
    references: Shared<TypeId, Arc<[(FieldId, TypeId)]>>,
    graphs: Shared<(TypeId, FieldSet), Option<Arc<Graph>>>,
    narrowed: Shared<(TypeId, FieldSet, FieldSet), Below>,
    ghosts: OnceLock<FieldSet>,
    /// The fields that [`FieldId::ANY`] does not stand for, and one copy of each set of them.
    named: OnceLock<FieldSet>,
    slimmed: Shared<FieldSet, FieldSet>,
    /// The fields of all that an object of a type may lead to.
    pub reached: Shared<(TypeId, super::Ghosts), FieldSet>,
}

impl Engine<'_> {
    pub(super) fn possible_fields(&self, class: Option<ClassId>) -> FieldSet {
        cached(&self.binder.narrower.fields, class, || self.binder.system.possible_fields(class).collect())
    }

    pub(super) fn ghost_fields(&self) -> &FieldSet {
        let system = self.binder.system;
        self.binder
            .narrower
            .ghosts
            .get_or_init(|| system.field_ids().filter(|&field| system.is_ghost_field(field)).collect())
    }

    /// A set without the fields that [`FieldId::ANY`] in it stands for: all but once results and ghost fields.
    pub(super) fn without_implied(&self, fields: &FieldSet) -> FieldSet {
        let system = self.binder.system;
        if !fields.is_all() || fields.len() == 1 {
            return fields.clone();
        }
        let is_named =
            |&field: &FieldId| field == FieldId::ANY || system.is_memo(field) || system.is_ghost_field(field);
        let named = self.binder.narrower.named.get_or_init(|| system.field_ids().filter(is_named).collect());
        let left = fields.intersection(named);
        cached(&self.binder.narrower.slimmed, left.clone(), || left)
    }

    fn references(&self, from: TypeId) -> Arc<[(FieldId, TypeId)]> {
        cached(&self.binder.narrower.references, from, || {
            let possible = self.possible_fields(from.class);
            let fields = possible.iter().filter(|&field| !self.binder.system.field(field).is_scalar);
            fields.map(|field| (field, self.binder.types.held(from, field))).filter(|(_, to)| !to.is_basic).collect()
        })
    }

    /// `None` if it is too large. For vast ways it may have other steps too.
    pub(super) fn graph(&self, start: TypeId, ways: &FieldSet) -> Option<Arc<Graph>> {
        static ALL: LazyLock<FieldSet> = LazyLock::new(|| FieldSet::of(FieldId::ANY));
        let within = |ways: &FieldSet| {
            cached(&self.binder.narrower.graphs, (start, ways.clone()), || {
                self.walk_types(start, ways, budget::NARROWED_WAYS)
            })
        };
        // Vast ways differ from one routine to the next, so what is found for them is not worth keeping.
        if ways.is_vast() {
            within(&ALL).or_else(|| self.walk_types(start, ways, budget::NARROWED_VAST_WAYS))
        } else {
            within(ways)
        }
    }

    pub(super) fn walk_types(&self, start: TypeId, ways: &FieldSet, limit: usize) -> Option<Arc<Graph>> {
        let (mut graph, mut positions) = (vec![(start, Vec::new())], Map::from_iter([(start, 0)]));
        let (mut followed, mut next) = (Set::default(), 0);
        while let Some(&(from, _)) = graph.get(next) {
            for &(field, to) in self.references(from).iter().filter(|(field, _)| ways.has(*field)) {
                let at = *positions.entry(to).or_insert(graph.len());
                graph.extend((at == graph.len()).then_some((to, Vec::new())));
                graph[next].1.push((field, at));
                followed.insert(field);
                if followed.len().max(graph.len()) > limit {
                    return None;
                }
            }
            next += 1;
        }
        Some(Arc::new(graph))
    }

    /// Where `ways` lead, from an object of the type `start`, to one of `fields`.
    pub(super) fn narrow(&self, start: TypeId, ways: &FieldSet, fields: &FieldSet) -> Below {
        if start.is_basic || fields.is_empty() {
            return Below::default();
        }
        let Some(graph) = (!fields.is_all()).then(|| self.graph(start, ways)).flatten() else {
            let is_named = !fields.is_all()
                && (fields.len() <= budget::NAMED_FIELDS || fields.iter().all(|field| self.conceals(field)));
            let named = if is_named { fields.iter().collect() } else { vec![FieldId::ANY] };
            return named.into_iter().map(|field| (vec![Step::Deep], field)).collect();
        };
        // Vast sets differ from one routine to the next, but seldom within so few types.
        let (mut own_ways, mut own_fields) = (FieldSet::default(), FieldSet::default());
        for (ty, edges) in graph.iter() {
            own_ways.extend(edges.iter().map(|edge| edge.0).filter(|&field| ways.has(field)));
            own_fields.extend(self.possible_fields(ty.class).among(fields));
        }
        cached(&self.binder.narrower.narrowed, (start, own_ways.clone(), own_fields), || {
            let Some(graph) = self.graph(start, &own_ways) else { return [(vec![Step::Deep], FieldId::ANY)].into() };
            let written = |(ty, _): &(TypeId, _)| self.possible_fields(ty.class).among(fields).collect();
            let typed = Typed { written: graph.iter().map(written).collect(), graph: &graph };
            let (leads, mut paths) = (typed.leading_to(|fields| !fields.is_empty()), Vec::new());
            if typed.spell_out(&leads, &mut vec![0], &mut Vec::new(), &mut paths) {
                paths.into()
            } else {
                typed.cycles()
            }
        })
    }

    /// A write whose path ends in a cycle, with just the steps that types allow from the object at its start.
    pub(super) fn narrow_cycle(&self, write: Access, start: TypeId) -> Vec<Access> {
        let Location { root, steps, field } = &write.location;
        let Some((cycle, prefix)) = steps.split_last() else { return vec![write] };
        let below = self.narrow(start, &cycle.fields().iter().copied().collect(), &FieldSet::of(*field));
        if below.iter().any(|place| place.0.contains(&Step::Deep)) {
            return vec![write];
        }
        let location = |(steps, field): &(Vec<Step>, FieldId)| Location {
            root: *root,
            steps: [prefix, steps].concat(),
            field: *field,
        };
        below.iter().map(|place| Access { location: location(place), ..write.clone() }).collect()
    }

    pub(super) fn conceals(&self, field: FieldId) -> bool {
        self.marking.as_ref().is_some_and(|marking| marking.conceals(field))
    }
}

/// A graph, with the fields that are written in each of its types.
struct Typed<'t> {
    graph: &'t Graph,
    written: Vec<Vec<FieldId>>,
}

impl Typed<'_> {
    /// For each type, whether it leads to one whose written fields are wanted.
    fn leading_to(&self, is_wanted: impl Fn(&[FieldId]) -> bool) -> Vec<bool> {
        let (mut leads, mut has_grown): (Vec<bool>, _) =
            (self.written.iter().map(|field| is_wanted(field)).collect(), true);
        while std::mem::take(&mut has_grown) {
            for (at, (_, edges)) in self.graph.iter().enumerate().rev() {
                if !leads[at] && edges.iter().any(|&(_, to)| leads[to]) {
                    (leads[at], has_grown) = (true, true);
                }
            }
        }
        leads
    }

    /// Adds each plain path that goes on from the last of `types`, unless there is a cycle or there are too many.
    fn spell_out(
        &self,
        leads: &[bool],
        types: &mut Vec<usize>,
        path: &mut Vec<Step>,
        paths: &mut Vec<(Vec<Step>, FieldId)>,
    ) -> bool {
        let at = types[types.len() - 1];
        paths.extend(self.written[at].iter().map(|&field| (path.clone(), field)));
        let go_on = |&(field, to): &(FieldId, usize)| {
            let is_new = !types.contains(&to);
            types.push(to);
            path.push(Step::Field(field));
            let is_done = is_new && self.spell_out(leads, types, path, paths);
            types.pop();
            path.pop();
            is_done
        };
        self.graph[at].1.iter().filter(|edge| leads[edge.1]).all(go_on) && paths.len() <= budget::NARROWED_PATHS
    }

    /// For each written field, one cycle of all the steps that lead to it.
    fn cycles(&self) -> Below {
        let fields: FieldSet = self.written.iter().flatten().copied().collect();
        let cycle = |field| {
            let leads = self.leading_to(|fields| fields.contains(&field));
            let edges = self.graph.iter().flat_map(|(_, edges)| edges).filter(|edge| leads[edge.1]);
            let mut steps: Vec<FieldId> = edges.map(|edge| edge.0).collect();
            steps.sort_unstable();
            steps.dedup();
            let star = (!steps.is_empty()).then(|| Step::Star(Star { fields: steps.into(), is_coarse: true }));
            (star.into_iter().collect(), field)
        };
        fields.iter().map(cycle).collect()
    }
}

/// A write whose path ends in a deep step, where no caller will come.
pub(super) struct Coarse<'c> {
    pub access: Access,
    /// The type before that step.
    pub start: TypeId,
    pub ways: &'c Ways,
    pub fields: Assigned,
}

impl Coarse<'_> {
    /// Adds the writes that it stands for.
    pub(super) fn spell_out(&self, engine: &Engine, entry: &OperandTypes, writes: &mut Vec<Access>) {
        let (Access { location, outcome, trace, .. }, fields) = (&self.access, &self.fields);
        let kinds = [
            (&fields.shown, trace.clone(), if location.field == FieldId::ANY { Outcome::Changed } else { *outcome }),
            (&fields.hidden, trace.marked(fields.mark), Outcome::Changed),
            (&fields.restored, trace.clone(), Outcome::Restored),
        ];
        // What is coarse and shown covers the other kinds.
        let mut covered: Set<Vec<Step>> = Set::default();
        let among = std::cell::LazyCell::new(|| {
            let mut changed = fields.shown.clone();
            changed.add_all(&fields.hidden);
            Arc::new(changed)
        });
        for (fields, trace, outcome) in kinds.into_iter().filter(|kind| !kind.0.is_empty()) {
            let mut speller =
                Speller { engine, ways: &self.ways.fields, fields, covered: &mut covered, found: Vec::new() };
            match (location.root, &location.steps[..location.steps.len() - 1]) {
                (Root::Current, []) => speller.attributes(entry),
                (Root::Onces, []) if self.ways.has_all_onces => speller.found.push((vec![Step::Deep], location.field)),
                (Root::Onces, []) => {
                    let is_once =
                        |&field: &FieldId| matches!(engine.binder.system.field(field).kind, FieldKind::Once(_));
                    speller.onces(self.ways.fields.iter().filter(is_once).collect());
                }
                (Root::Onces, [Step::Star(group)]) => speller.onces(group.fields.to_vec()),
                (_, prefix) => speller.below(prefix, self.start),
            }
            for (steps, field) in speller.found {
                let mut write = Access::new(Location { root: location.root, steps, field }, outcome, trace.clone());
                write.among = [FieldId::ANY, FieldId::HEIRS].contains(&field).then(|| among.clone());
                match &write.location.steps[..] {
                    [Step::Star(_), Step::Deep] => writes.push(write),
                    _ => writes.extend(write.for_each_once()),
                }
            }
        }
    }
}

struct Speller<'s> {
    engine: &'s Engine<'s>,
    ways: &'s FieldSet,
    fields: &'s FieldSet,
    /// The prefixes that have a write to any field.
    covered: &'s mut Set<Vec<Step>>,
    found: Vec<(Vec<Step>, FieldId)>,
}

impl Speller<'_> {
    fn below(&mut self, prefix: &[Step], ty: TypeId) {
        if self.covered.contains(prefix) {
            return;
        }
        let below = self.engine.narrow(ty, self.ways, self.fields);
        self.covered.extend(below.iter().any(|place| place.1 == FieldId::ANY).then(|| prefix.to_vec()));
        self.found.extend(below.iter().map(|(steps, field)| ([prefix, steps].concat(), *field)));
    }

    /// Each attribute of Current by itself, so that one which is added later is not among them.
    fn attributes(&mut self, entry: &OperandTypes) {
        let (binder, class) = (&self.engine.binder, entry.class);
        let (system, current) = (binder.system, binder.types.id(entry.current.clone()));
        let is_unseen = system.class(class).unknown_ancestor.is_some();
        // Unseen code keeps to the verifier's rules, which alone change ghost fields.
        let is_assigned = |field| {
            !system.is_memo(field)
                && (self.fields.names(field) || (self.fields.is_all() && !system.is_ghost_field(field)))
        };
        let is_followed = |field| {
            let is_open = self.ways.is_all() && !system.is_ghost_field(field);
            !system.field(field).is_scalar && (is_open || self.ways.names(field))
        };
        let possible = self.engine.possible_fields(Some(class));
        let touched = possible.iter().filter(|&field| is_assigned(field) || is_followed(field));
        let is_own = |&field: &FieldId| system.has_field(class, field) || system.field(field).owner.is_none();
        let (mut own_fields, mut of_heirs): (Vec<_>, Vec<_>) = touched.partition(is_own);
        if is_unseen && (self.fields.is_all() || self.ways.is_all() || !of_heirs.is_empty())
            || (entry.heirs == Heirs::Included && of_heirs.len() > budget::NAMED_FIELDS)
        {
            self.found.push((Vec::new(), FieldId::HEIRS));
        } else if entry.heirs == Heirs::Included {
            own_fields.append(&mut of_heirs);
        }
        let flags: Vec<_> =
            own_fields.into_iter().map(|field| (field, is_assigned(field), is_followed(field))).collect();
        for (field, is_assigned, is_followed) in flags {
            self.found.extend(is_assigned.then_some((Vec::new(), field)));
            if is_followed {
                self.below(&[Step::Field(field)], binder.types.held(current, field));
            }
        }
    }

    /// Each once result by itself. Where they are many, only those that may be hidden; the others stay one group.
    fn onces(&mut self, mut onces: Vec<FieldId>) {
        let engine = self.engine;
        if onces.len() > budget::COARSE_ONCES.get() {
            let group: Arc<[_]> = onces.extract_if(.., |once| !engine.conceals(*once)).collect();
            let group = (!group.is_empty()).then_some(Step::Star(Star { fields: group, is_coarse: true }));
            let is_hidden = self.fields.iter().all(|field| engine.conceals(field));
            let fields = if is_hidden { self.fields.iter().collect() } else { vec![FieldId::ANY] };
            self.found.extend(
                group.iter().flat_map(|group| fields.iter().map(|&field| (vec![group.clone(), Step::Deep], field))),
            );
        }
        for once in onces {
            self.below(&[Step::Field(once)], engine.binder.types.held(TypeId::ANY, once));
        }
    }
}
