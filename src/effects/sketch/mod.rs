//! The cheap analysis beneath the diagrams, for a component that is over budget. It ends in ordinary, coarse summaries.
//!
//! A *sketch* has no heap, and so cannot run out. It follows only where each variable's object came from: an operand,
//! an attribute of Current, a once result, or a field of whatever object. For each such source it records a [`Use`]:
//! the fields that are assigned at or below it, and those in which it is kept. Storing is not writing: a kept object is
//! written to only as far as what is read from those fields is.

mod builder;
mod project;
mod solve;
mod summarize;
mod walk;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use smallvec::SmallVec;

use super::coarse::Assigned;
use super::diagram::{Callee, Tag};
use super::sets::FieldSet;
use super::summary::Notes;
use super::{Engine, Trace, Unit, budget};
use crate::base::cached;
use crate::system::{FieldId, System};

pub(super) use solve::{of_body, of_summary, solve};

/// Where an old object was on entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Origin {
    Current,
    Attribute(FieldId),
    Argument(u32),
    /// The holder of all once results. Below it are just [`Common::onces`].
    Onces,
    /// What unseen code gave.
    Assumed,
    Once(FieldId),
}

/// One kind of thing that a variable may hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Source {
    /// Just what the origin held.
    At(Origin),
    /// That, or an object that it reached.
    Below(Origin),
    New,
    /// What was stored in this field of any object since the entry, or an object that it reaches.
    Via(FieldId),
}

/// Sorted. Empty for Void, and for a basic value.
type Sources = SmallVec<[Source; 4]>;

/// Fields that no object has, through which a sketch passes what it cannot follow.
#[derive(Clone, Copy)]
enum Slot {
    /// Any of [`Common::blurred`].
    Blurred,
    /// The agents that are made.
    Agents,
    Target(Callee),
    Operands(Callee),
    Result(Callee),
}

impl Slot {
    fn field(self, system: &System) -> FieldId {
        let first = |callee| match callee {
            Callee::Agent { .. } => 2,
            Callee::Feature { is_query: true, .. } => 5,
            Callee::Feature { is_query: false, .. } => 8,
        };
        let offset = match self {
            Self::Blurred => 0,
            Self::Agents => 1,
            Self::Target(callee) => first(callee),
            Self::Operands(callee) => first(callee) + 1,
            Self::Result(callee) => first(callee) + 2,
        };
        FieldId::new(system.field_count() + offset)
    }
}

/// What is done with some objects, and with all that they reach.
#[derive(Clone, Default)]
struct Use {
    assigned: Assigned,
    /// Whether it stands for all that its component assigns.
    is_common: bool,
    /// To a write with the greatest mark.
    write: Option<Arc<Trace>>,
    kept_in: FieldSet,
    keeping: Option<Arc<Trace>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Fact {
    /// This field of Current is assigned.
    Assigns(FieldId),
    /// For no once result, since those are the same in every caller.
    Uses(Origin),
}

/// What one unit does with its operands.
#[derive(Clone, Default)]
struct Usage {
    facts: BTreeMap<Fact, Use>,
    /// All the facts about Current together.
    target: Use,
    /// Whether it stores an object that it did not make.
    keeps: bool,
    result: Sources,
}

/// What holds alike of all the members of a component, whoever calls them.
#[derive(Clone, Default)]
struct Common {
    /// The use of what is read from each field, once result or [`Slot`]. [`FieldId::ANY`] is any field.
    uses: BTreeMap<FieldId, Use>,
    blurred: FieldSet,
    /// The once results that are not told apart. [`FieldId::ANY`] is all that there are.
    onces: FieldSet,
    assigned: Assigned,
    /// The fields that are given a reference, in old or new objects.
    stored: FieldSet,
    /// The once results that may come to hold an object that their routines did not make.
    memoized: FieldSet,
    agents: BTreeSet<Tag>,
    /// Whether they may be called, so that their writes are among the uses.
    has_run_agents: bool,
    opens: BTreeMap<Callee, Arc<Trace>>,
    /// The fields that some summary read as if no open call could change them.
    trusted: FieldSet,
    /// Whether a rescue clause may go on from a failure, after which nothing is restored.
    is_rescued: bool,
    notes: Notes,
}

#[derive(Default)]
pub(super) struct Sketch {
    usage: Usage,
    common: Common,
}

/// The sketch of a callee, or of what an open call runs.
fn of(engine: &Engine, unit: Unit) -> Arc<Sketch> {
    cached(&engine.sketches, unit, || {
        if engine.sketches.len() >= budget::KEPT_SKETCHES {
            engine.sketches.clear();
        }
        Arc::new(
            engine
                .demand(unit)
                .map_or_else(|| project::anything(engine, unit), |summary| project::summary(engine, &summary)),
        )
    })
}

impl Use {
    fn writing(assigned: Assigned, write: Option<Arc<Trace>>) -> Self {
        Self { assigned, write, ..Self::default() }
    }

    fn keeping(field: FieldId, keeping: Arc<Trace>) -> Self {
        Self { kept_in: FieldSet::of(field), keeping: Some(keeping), ..Self::default() }
    }

    fn is_writing(&self) -> bool {
        self.is_common || !self.assigned.is_empty()
    }

    /// Says whether it grew. `lead` gives the way to one of the other's traces. Sets beyond `limit` give way to all fields.
    fn absorb(&mut self, other: &Self, lead: &impl Fn(&Arc<Trace>) -> Arc<Trace>, limit: Option<usize>) -> bool {
        let mut has_grown = other.is_common && !self.is_common;
        self.is_common |= other.is_common;
        if !self.is_common && self.assigned.absorb(&other.assigned) {
            self.is_common = limit.is_some_and(|limit| self.assigned.sets().iter().any(|set| set.len() > limit));
            has_grown = true;
        }
        if !self.kept_in.is_all() && self.kept_in.add_all(&other.kept_in) {
            self.kept_in.extend(limit.filter(|&limit| self.kept_in.len() > limit).map(|_| FieldId::ANY));
            has_grown = true;
        }
        let known = self.write.as_ref().map(|write| write.mark);
        if let Some(write) = other.write.as_ref().filter(|write| known < Some(write.mark)) {
            has_grown |= known.is_none_or(|known| !known.is_like(write.mark));
            self.write = Some(lead(write));
        }
        if self.keeping.is_none() {
            self.keeping = other.keeping.as_ref().map(lead);
        }
        has_grown
    }
}

impl Usage {
    /// Says whether it grew.
    fn add(&mut self, fact: Fact, done: &Use, lead: &impl Fn(&Arc<Trace>) -> Arc<Trace>, limit: Option<usize>) -> bool {
        let has_grown = self.facts.entry(fact).or_default().absorb(done, lead, limit);
        if has_grown && fact < Fact::Uses(Origin::Argument(0)) {
            self.target.absorb(done, lead, limit);
        }
        has_grown
    }
}

impl Common {
    fn absorb(&mut self, other: &Self, lead: &impl Fn(&Arc<Trace>) -> Arc<Trace>, limit: Option<usize>) {
        for (&field, done) in &other.uses {
            self.uses.entry(field).or_default().absorb(done, lead, limit);
        }
        self.blurred.add_all(&other.blurred);
        self.onces.add_all(&other.onces);
        self.assigned.absorb(&other.assigned);
        self.stored.add_all(&other.stored);
        self.memoized.add_all(&other.memoized);
        self.agents.extend(&other.agents);
        self.trusted.add_all(&other.trusted);
        self.is_rescued |= other.is_rescued;
        for (&callee, trace) in &other.opens {
            self.opens.entry(callee).and_modify(|known| *known = known.merged(trace)).or_insert_with(|| lead(trace));
        }
        self.notes.absorb(&other.notes);
    }

    /// Lets one source stand for all the real fields among these, and one for the once results if they are many.
    fn blur(&mut self, system: &System, sources: &mut Sources) {
        let blurred = Slot::Blurred.field(system);
        let is_once = |source: &&Source| matches!(source, Source::At(Origin::Once(_)) | Source::Below(Origin::Once(_)));
        let has_many = sources.contains(&Source::Below(Origin::Onces))
            || sources.iter().filter(is_once).count() > budget::RESULT_FIELDS.get();
        for source in sources.iter_mut() {
            if let Source::At(Origin::Once(once)) | Source::Below(Origin::Once(once)) = *source
                && has_many
            {
                self.onces.insert(once);
                *source = Source::Below(Origin::Onces);
            }
            if let Source::Via(field) = source
                && *field != FieldId::ANY
                && *field < blurred
            {
                self.blurred.insert(std::mem::replace(field, blurred));
            }
        }
        sources.sort_unstable();
        sources.dedup();
    }

    /// The entries of `uses` that tell what becomes of an object which is kept in one of these fields.
    fn readers<'c>(&'c self, system: &System, kept_in: &'c FieldSet) -> Vec<FieldId> {
        if kept_in.is_all() {
            return self.uses.keys().copied().collect();
        }
        let blurred = Slot::Blurred.field(system);
        let any = kept_in.iter().next().filter(|&first| first < blurred).map(|_| FieldId::ANY);
        let mut readers: Vec<FieldId> =
            kept_in.iter().chain(any).chain(kept_in.meets(&self.blurred).then_some(blurred)).collect();
        readers.retain(|field| self.uses.contains_key(field));
        readers
    }

    /// Whether what is read from one slot may come to be kept in another.
    fn flows(&self, system: &System, from: Slot, to: Slot) -> bool {
        let (mut pending, mut seen) = (vec![from.field(system)], FieldSet::default());
        while let Some(field) = pending.pop() {
            let Some(done) = self.uses.get(&field).filter(|_| !seen.names(field)) else { continue };
            if done.kept_in.has(to.field(system)) {
                return true;
            }
            seen.insert(field);
            pending.extend(self.readers(system, &done.kept_in));
        }
        false
    }
}

impl Source {
    /// What a field of this held on entry.
    fn field(self, field: FieldId) -> Self {
        match self {
            Self::At(Origin::Current) => Self::At(Origin::Attribute(field)),
            Self::At(Origin::Onces) => Self::At(Origin::Once(field)),
            other => other.below(),
        }
    }

    fn below(self) -> Self {
        if let Self::At(origin) = self { Self::Below(origin) } else { self }
    }

    /// The fact that a use of it makes, or else its place among the common uses.
    fn place(self) -> Option<Result<Fact, FieldId>> {
        match self {
            Self::At(Origin::Once(field)) | Self::Below(Origin::Once(field)) | Self::Via(field) => Some(Err(field)),
            Self::At(origin) | Self::Below(origin) => Some(Ok(Fact::Uses(origin))),
            Self::New => None,
        }
    }
}

/// What a field of these holds.
fn load(system: &System, holders: &[Source], field: FieldId) -> Sources {
    let mut loaded = Sources::new();
    if !system.field(field).is_scalar && !holders.is_empty() {
        let via = (holders != [Source::At(Origin::Onces)]).then_some(Source::Via(field));
        unite(&mut loaded, holders.iter().map(|holder| holder.field(field)).chain(via));
    }
    loaded
}

/// Says whether `into` grew.
fn unite(into: &mut Sources, more: impl IntoIterator<Item = Source>) -> bool {
    let count = into.len();
    for source in more {
        if let Err(at) = into.binary_search(&source) {
            into.insert(at, source);
        }
    }
    into.len() > count
}
