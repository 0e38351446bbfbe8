//! The graph of a sketch: the points at which an object may be, and the ways by which it goes on.

use std::collections::BTreeMap;
use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use super::callee::Passed;
use crate::base::{Map, Set, id_type};
use crate::effects::coarse::{Assigned, Ways};
use crate::effects::diagram::{Callee, Heirs, Ordinal, Tag, TypeId};
use crate::effects::sets::FieldSet;
use crate::effects::summary::{Notes, Summary};
use crate::effects::trace::Excerpt;
use crate::effects::{Action, Engine, Layer, Mark, OperandTypes, Step, Trace, Unit, budget};
use crate::system::{FieldId, Type};

id_type!(Point);
id_type!(ActId);

/// Sorted. Empty for Void, and for a basic value.
pub(super) type Points = SmallVec<[Point; 4]>;

/// The fields that one load may read.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Label {
    Field(FieldId),
    /// A position in [`Net::labels`].
    Among(u32),
}

/// A way out of a summary, other than by a store.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Exit {
    /// Of the member at this position.
    Result(usize),
    Target(Callee),
    Operands(Callee),
}

/// What is done to an object itself.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Act {
    /// With the greatest mark, unless the stores are all silent.
    Write(Assigned, Option<Mark>),
    Keep(FieldSet),
    Leave(Exit),
}

#[derive(Clone, Copy)]
pub(super) enum Way {
    Pass(Point),
    /// Passes only what is known to be an agent.
    PassAgent(Point),
    Load(Label, Point),
    Act(ActId),
    /// It is the target of the call at this position in [`Net::calls`].
    Call(u32),
}

pub(super) struct Station {
    /// What comes here is of this type.
    pub bound: TypeId,
    /// How many narrower types it tells apart.
    pub room: usize,
    /// Each with the instruction that makes it.
    pub ways: SmallVec<[(Way, Option<Excerpt>); 1]>,
}

/// The static types of Current, the arguments and the result.
#[derive(Clone)]
pub(super) struct Signature {
    pub operands: Vec<TypeId>,
    pub result: TypeId,
}

impl Signature {
    pub(super) fn of(engine: &Engine, unit: Unit) -> Self {
        let (binder, system) = (&engine.binder, engine.binder.system);
        let untyped = |count| Self { operands: vec![TypeId::ANY; count], result: TypeId::ANY };
        let (class, feature, declared): (_, _, Vec<&Type>) = match (unit, engine.routine_of(unit)) {
            (Unit::Body { body, class, .. }, _) => {
                (class, body.feature, binder.program.body(body).arguments.iter().map(|(_, ty)| ty).collect())
            }
            (Unit::Dispatch(call), Some(feature)) => {
                (call.class, feature, system.signature(feature).arguments.iter().collect())
            }
            (Unit::Setter(_), _) => return untyped(2),
            _ => return untyped(1 + binder.arity(unit)),
        };
        // Every object has the ghost features, without inheriting their class.
        if Some(class) == system.known.ghost {
            return untyped(1 + declared.len());
        }
        let entry = OperandTypes::new(system, class, feature, Heirs::Included, declared.into_iter());
        let is_agent = matches!(unit, Unit::Body { body, .. } if body.part > 0 && !body.is_clause());
        let result = system.signature(feature).result.as_ref().filter(|_| !is_agent);
        let result = result.map_or(Type::Any, |ty| system.view(ty, feature, &entry.current, &entry.current));
        Self { result: binder.types.id(result), ..Self::of_entry(engine, &entry) }
    }

    pub(super) fn of_entry(engine: &Engine, entry: &OperandTypes) -> Self {
        let operands = [&entry.current].into_iter().chain(&entry.arguments);
        Self { operands: operands.map(|ty| engine.binder.types.id(ty.clone())).collect(), result: TypeId::ANY }
    }
}

/// Where a unit's operands come in, and its result goes out.
pub(super) struct Entry {
    /// The target, then the arguments.
    pub operands: Vec<Point>,
    pub onces: Point,
    pub result: Points,
    pub result_type: TypeId,
    pub solved: Option<Solved>,
    /// Whether its ways know their instructions.
    pub has_places: bool,
}

/// A callee that has a summary.
pub(super) struct Solved {
    pub unit: Unit,
    pub layer: Layer,
    pub summary: Arc<Summary>,
    /// The points of its nodes.
    pub nodes: Vec<Points>,
    pub sites: Vec<Site>,
    /// Whether its open calls have turned out to disturb what it restores, and whether its body is read after all.
    pub is_unrestored: bool,
    pub is_read: bool,
    /// What that body gives, if it may come to be read.
    pub late_result: Points,
}

/// An open call.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Site {
    /// A position in [`Net::calls`].
    Call(u32),
    Agent(Callee),
}

/// An open call of a feature, which the types of its targets resolve.
pub(super) struct Call {
    pub callee: Callee,
    pub arguments: Vec<Points>,
    pub onces: Point,
    pub result: Point,
}

/// All the calls of agents as commands, or all as queries.
pub(super) struct Open {
    pub trace: Arc<Trace>,
    pub target: Point,
    pub operands: Point,
    pub onces: Point,
    pub result: Point,
}

pub(super) struct Net<'n> {
    pub engine: &'n Engine<'n>,
    /// The one that has its callees' summaries. Those that the base layer lacks are read as members are.
    pub layer: Layer,
    /// Whether objects keep their types through fields and along deep paths. That is dear, and vain beside a blurred callee.
    pub is_fine: bool,
    /// The units whose bodies are still to be added, each with its entry and the layer of its callees.
    pub unread: Vec<(Unit, usize, Layer)>,
    pub stations: Vec<Station>,
    /// The members, then the callees.
    pub entries: Vec<Entry>,
    pub members: usize,
    /// Those of the units whose bodies are in it, and of those whose summaries are.
    pub positions: Map<Unit, usize>,
    pub solved: Map<(Unit, Layer), usize>,
    /// The units that it rests on because an open call runs them.
    pub resolved: Vec<Unit>,
    pub acts: Vec<Act>,
    act_ids: Map<Act, ActId>,
    /// Each step of the callees' paths from once results, by the point before it: where it starts, and where it ends.
    pub shared: Map<(Option<Point>, Step), (Point, Points)>,
    /// What is done at those ends.
    pub shared_acts: Set<(Point, ActId)>,
    pub labels: Vec<Ways>,
    pub calls: Vec<Call>,
    pub opens: BTreeMap<Callee, Open>,
    /// The points at which objects come in, each of the type of its point.
    pub seeds: Vec<Point>,
    /// Those of new objects.
    pub made: BTreeMap<Tag, Point>,
    /// That of what unseen code gave.
    pub assumed: Point,
    /// Whether a rescue clause may go on from a failure, after which nothing is restored.
    pub is_rescued: bool,
    pub notes: Notes,
    /// The instruction whose ways are being added.
    pub place: Option<Excerpt>,
    /// The points that have got ways since objects first came.
    pub grown: Option<Vec<Point>>,
}

impl<'n> Net<'n> {
    pub(super) fn new(engine: &'n Engine<'n>, members: Vec<Signature>, layer: Layer) -> Self {
        let (stations, entries, positions, solved, resolved, acts, act_ids, labels, calls) = Default::default();
        let (opens, seeds, made, notes, shared, shared_acts) = Default::default();
        let mut net = Self {
            engine,
            layer,
            is_fine: true,
            unread: Vec::new(),
            stations,
            entries,
            members: members.len(),
            positions,
            solved,
            resolved,
            acts,
            act_ids,
            shared,
            shared_acts,
            labels,
            calls,
            opens,
            seeds,
            made,
            assumed: Point(0),
            is_rescued: false,
            notes,
            place: None,
            grown: None,
        };
        net.act_ids.reserve(64);
        net.assumed = net.seed(TypeId::ANY);
        for (position, signature) in members.iter().enumerate() {
            let mut entry = net.entry(signature, budget::operand_types(members.len()));
            entry.result.push(net.point(signature.result));
            net.act(&entry.result, Act::Leave(Exit::Result(position)));
            net.seeds.extend(entry.operands.iter().chain([&entry.onces]));
            net.entries.push(entry);
        }
        net
    }

    pub(super) fn entry(&mut self, signature: &Signature, room: usize) -> Entry {
        let operands: Vec<Point> = signature.operands.iter().map(|&ty| self.point(ty)).collect();
        operands.iter().for_each(|point| self.stations[point.index()].room = room);
        let (onces, result_type) = (self.point(TypeId::ONCES), signature.result);
        Entry { operands, onces, result: Points::new(), result_type, solved: None, has_places: false }
    }

    pub(super) fn point(&mut self, bound: TypeId) -> Point {
        self.stations.push(Station { bound, room: budget::POINT_TYPES.get(), ways: SmallVec::new() });
        Point::new(self.stations.len() - 1)
    }

    pub(super) fn seed(&mut self, ty: TypeId) -> Point {
        let point = self.point(ty);
        self.seeds.push(point);
        point
    }

    /// The point of all new objects of a class, or of all agents that run one body.
    pub(super) fn made(&mut self, tag: Tag) -> Point {
        let is_lost_agent = tag.ordinal == Ordinal::Overflow && tag.is_exact;
        let tag = Tag { ordinal: if is_lost_agent { Ordinal::Overflow } else { Ordinal::Direct }, ..tag };
        self.made.get(&tag).copied().unwrap_or_else(|| {
            let point = self.seed(self.engine.binder.types.id(Type::of(tag.class, Vec::new())));
            self.made.insert(tag, point);
            point
        })
    }

    pub(super) fn add(&mut self, from: &[Point], way: Way) {
        for point in from {
            self.stations[point.index()].ways.push((way, self.place));
            self.grown.iter_mut().for_each(|grown| grown.push(*point));
        }
    }

    pub(super) fn pass(&mut self, from: &[Point], to: Point) {
        self.add(from, Way::Pass(to));
    }

    pub(super) fn act_id(&self, act: &Act) -> Option<ActId> {
        self.act_ids.get(act).copied()
    }

    pub(super) fn number(&mut self, act: Act) -> ActId {
        *self.act_ids.entry(act).or_insert_with_key(|act| {
            self.acts.push(act.clone());
            ActId::new(self.acts.len() - 1)
        })
    }

    pub(super) fn act(&mut self, on: &[Point], act: Act) {
        if !on.is_empty() {
            let id = self.number(act);
            self.add(on, Way::Act(id));
        }
    }

    /// What a field of these holds.
    pub(super) fn load(&mut self, holders: &[Point], field: FieldId) -> Points {
        if holders.is_empty() || self.engine.binder.system.field(field).is_scalar {
            return Points::new();
        }
        let to = self.point(TypeId::ANY);
        self.add(holders, Way::Load(Label::Field(field), to));
        smallvec![to]
    }

    /// What any one of these fields holds.
    pub(super) fn load_any(&mut self, holders: &[Point], fields: &[FieldId]) -> Points {
        let to = self.point(TypeId::ANY);
        fields.iter().for_each(|&field| self.add(holders, Way::Load(Label::Field(field), to)));
        smallvec![to]
    }

    pub(super) fn label(&mut self, ways: &Ways) -> Label {
        let known = self.labels.iter().position(|known| known == ways);
        self.labels.extend(known.is_none().then(|| ways.clone()));
        Label::Among(known.unwrap_or(self.labels.len() - 1) as u32)
    }

    /// These, and what they reach by any number of steps.
    pub(super) fn below(&mut self, objects: &[Point], ways: &Ways) -> Points {
        if objects.is_empty() {
            return Points::new();
        }
        let (all, system) = (self.point(TypeId::ANY), self.engine.binder.system);
        self.pass(objects, all);
        // Each field by itself keeps the types.
        let is_wide = ways.fields.is_all() || ways.has_all_onces || ways.fields.len() > budget::SPELT_WAYS;
        if is_wide {
            let label = self.label(ways);
            self.add(&[all], Way::Load(label, all));
        } else {
            for field in ways.fields.iter().filter(|&field| !system.field(field).is_scalar) {
                self.add(&[all], Way::Load(Label::Field(field), all));
            }
        }
        smallvec![all]
    }

    /// New objects, these, and all that they reach.
    pub(super) fn anything_from(&mut self, objects: &[Point]) -> Points {
        let mut all = self.below(objects, &Ways::all());
        all.push(self.made(Tag::UNKNOWN));
        all
    }

    /// Code of which nothing is known writes all that `targets` reach, and keeps there all that `operands` do.
    pub(super) fn havoc(&mut self, targets: &[Point], operands: &[Point]) {
        let (targets, kept) = (self.anything_from(targets), self.anything_from(operands));
        self.act(&targets, Act::Write(Assigned::written(FieldId::ANY, Mark::Plain), Some(Mark::Plain)));
        self.act(&kept, Act::Keep(FieldSet::of(FieldId::ANY)));
    }

    /// Gives the result of an open call. That of a feature is resolved, and that of an agent stays open too.
    pub(super) fn open(
        &mut self,
        callee: Callee,
        Passed { operands, onces }: Passed,
        trace: Option<&Arc<Trace>>,
    ) -> (Site, Point) {
        if matches!(callee, Callee::Feature { .. }) {
            let result = self.point(TypeId::ANY);
            self.calls.push(Call { callee, arguments: operands[1..].to_vec(), onces, result });
            let position = self.calls.len() as u32 - 1;
            self.add(&operands[0], Way::Call(position));
            return (Site::Call(position), result);
        }
        let trace = trace.cloned().unwrap_or_else(|| Trace::new(None, Action::Unseen, None));
        let mut open = self.opens.remove(&callee).unwrap_or_else(|| {
            let binder = &self.engine.binder;
            let [target, operands, onces] =
                [binder.types.id(Type::of(binder.system.known.routine, Vec::new())), TypeId::ANY, TypeId::ONCES]
                    .map(|ty| self.point(ty));
            self.act(&[target], Act::Leave(Exit::Target(callee)));
            self.act(&[operands], Act::Leave(Exit::Operands(callee)));
            Open { trace: trace.clone(), target, operands, onces, result: self.seed(TypeId::ANY) }
        });
        open.trace = open.trace.merged(&trace);
        self.pass(&operands[0], open.target);
        operands[1..].iter().for_each(|operand| self.pass(operand, open.operands));
        self.pass(&[onces], open.onces);
        (Site::Agent(callee), self.opens.entry(callee).or_insert(open).result)
    }
}
