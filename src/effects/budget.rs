//! Every limit of the engine, with its reason.
//!
//! Limits count nodes and steps, never time, so that every run gives the same answer. Reaching one costs
//! detail, and never a write.

use super::diagram::Folding;

/// A number that a test may scale down, so that small programs reach the code that widens and gives up.
#[derive(Clone, Copy, Debug)]
pub(super) struct Limit(usize);

impl Limit {
    pub(super) fn get(self) -> usize {
        self.0.div_ceil(scarcity::divisor())
    }
}

// The call graph.

/// A component of this many units is sketched at once, since real ones use up any allowance. Its evidence keeps less detail.
const LARGE_COMPONENT: Limit = Limit(128);
/// A summary that has grown this often in a recursion will not settle.
pub(super) const CHANGES: Limit = Limit(40);
/// Proving that all heirs share a body's unit costs more than it saves beyond this many bodies.
pub(super) const UNIFORM_BODIES: Limit = Limit(32);
/// That Current is new is told to callees this far down: enough for a creation procedure that converts, then delegates.
pub(super) const APART_DEPTH: usize = 2;

/// To find where a recursion is best cut, this many once functions and other routines are tried, within so many calls.
pub(super) const CUTS: usize = 64;
pub(super) const CUT_STEPS: usize = 250_000;

pub(super) fn is_large(members: usize) -> bool {
    members >= LARGE_COMPONENT.get().max(2)
}

/// How many members' evidence is found side by side. It is fixed, so that the answer does not depend on the threads.
pub(super) fn batch(members: usize) -> usize {
    if is_large(members) { Limit(32).get() } else { 1 }
}

/// The steps that a recursive component may take.
pub(super) fn component_steps(members: usize) -> usize {
    Limit(1_500_000 + 2_000 * members).get()
}

// One run of a body.

/// How much detail a run of a body keeps, and how many steps it may take.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    pub steps: Limit,
    /// Beyond this many creation sites, new objects are told apart by class alone.
    pub sites: Limit,
    /// A set with more outside nodes than this is coarsened.
    pub set: Limit,
    pub folding: Folding,
}

impl Effort {
    pub(super) const DETAILED: Self =
        Self { steps: Limit(20_000), sites: Limit(48), set: Limit(24), folding: Folding::None };
    /// For a run that enters its callees, and so has their creation sites too.
    pub(super) const ENTERING: Self = Self { steps: Limit(15_000), sites: Limit(256), ..Self::DETAILED };
    /// For a body that has run out of steps. If it does again, it is sketched.
    pub(super) const COARSE: Self =
        Self { steps: Limit(50_000), sites: Limit(0), set: Limit(8), folding: Folding::Eager };
    /// The one attempt at a body that calls something vast.
    pub(super) const BESIDE_VAST: Self = Self { steps: Limit(3_000), ..Self::DETAILED };
    /// For closing a summary, whose size is bounded already.
    pub(super) const CLOSING: Self = Self { steps: Limit(1 << 40), ..Self::DETAILED };

    /// Evidence is never given up, and needs fewer paths in a set.
    pub(super) fn for_evidence(self) -> Self {
        Self { set: Limit(self.set.0 / 2), ..Self::CLOSING }
    }
}

/// A body gets its steps again for each so many links: a long body is not an intricate one.
pub(super) const LINKS_PER_ALLOWANCE: usize = 50;
/// A target that splits into more cases than this takes the summary of its static type, which is then cheaper.
pub(super) const CASES: Limit = Limit(4);
/// How many bodies may be entered one within another: enough for a creation procedure and its `Precursor`s.
pub(super) const ENTERED_DEPTH: Limit = Limit(12);
/// How many may be entered in all.
pub(super) const ENTERED_BODIES: Limit = Limit(64);
/// A premise follows calls this far down, since each level is analysed again. Below, callees have their usual summaries.
pub(super) const PREMISE_DEPTH: Limit = Limit(5);
/// Nor does it follow a call in a body to more versions than this.
pub(super) const PREMISE_VERSIONS: Limit = Limit(16);

// Paths.

/// A longer path is folded into a cycle, even outside a loop.
pub(super) const PATH_DEPTH: Limit = Limit(32);
/// So is one with more cycles than this: comparing two paths is exponential in their cycles.
pub(super) const PATH_WILDCARDS: Limit = Limit(3);
/// A cycle of more fields than this is `**`, which says as much to a reader.
pub(super) const STAR_FIELDS: Limit = Limit(32);
/// Writes by plain paths of at most this many steps are kept apart, while the summary as a whole has room.
pub(super) const SPARED_DEPTH: u8 = 2;
/// Paths from once results are kept apart up to this many, since merging them loses their types.
pub(super) const ONCES: Limit = Limit(24);

// Summaries.

/// A base summary with more effects than this is not kept: closing it at each call costs more than it tells.
pub(super) const BASE_EFFECTS: Limit = Limit(128);
/// More trusted fields than this count as all fields.
pub(super) const TRUSTED_FIELDS: Limit = Limit(128);
/// A sum of more entry values than this is forgotten.
pub(super) const TERMS: usize = 3;
/// Longer chains of calls keep their ends, and skip calls near the top.
pub(super) const TRACE_LENGTH: u8 = 48;

// Sketches, and coarse writes.

/// A point of a sketch tells this many types apart. Others count as its own type.
pub(super) const POINT_TYPES: Limit = Limit(16);

/// In a component of this many units, the operands tell none apart.
const HUGE_COMPONENT: Limit = Limit(512);

/// How many types the operands of a sketched routine tell apart. Each goes through its whole body.
pub(super) fn operand_types(members: usize) -> usize {
    if members >= HUGE_COMPONENT.get() { 0 } else { Limit(12).get() }
}

/// A deep path with at most this many ways keeps its types in any sketch.
pub(super) const SPELT_WAYS: usize = 8;

/// An open call that runs what the base layer has no summary for reads up to this many bodies.
pub(super) const READ_BODIES: Limit = Limit(32);
/// A sketch's summary spells out this many locations, and is coarse about the rest.
pub(super) const SPELT_OUT: Limit = Limit(64);
/// A cycle among those has at most this many fields.
pub(super) const SPELT_CYCLE: usize = 12;
/// More once results than this share one coarse write.
pub(super) const COARSE_ONCES: Limit = Limit(32);
/// A sketch that follows more fields than this is *vast*, and trades detail for speed.
pub(super) const VAST_WAYS: Limit = Limit(160);
/// The callers of a vast sketch are sketched at once if it has more deep paths than this. They would run out anyway.
pub(super) const VAST_PATHS: Limit = Limit(1);
/// A sketch that uses more attributes of Current than this has one coarse write for all of Current, since each store
/// may give any of them. A vast one has that sooner, and for its once results too.
pub(super) const SKETCHED_ATTRIBUTES: Limit = Limit(96);
pub(super) const VAST_ATTRIBUTES: Limit = Limit(6);
/// Types narrow a coarse write only while it follows at most this many fields.
pub(super) const NARROWED_WAYS: usize = 128;
/// In a vast sketch, where few types will do, this many.
pub(super) const NARROWED_VAST_WAYS: usize = 16;
/// It is then told as plain paths if there are at most this many, and else as a cycle.
pub(super) const NARROWED_PATHS: usize = 24;
/// One that types do not narrow names its fields if there are at most this many.
pub(super) const NAMED_FIELDS: usize = 8;

// Evidence.

/// A loop or a recursion is followed this many times. Each further round finds the same writes, only deeper.
pub(super) const EVIDENT_ROUNDS: u32 = 6;
/// For a timeline, it is enough to see what one round leaves for the next.
pub(super) const RECORDED_ROUNDS: u32 = 2;
/// After this many steps it is followed just once.
pub(super) const EVIDENT_STEPS: Limit = Limit(40_000);
/// A state keeps the stores to one field of this many old objects.
pub(super) const EVIDENT_PATHS: usize = 24;
/// Below one root, a unit keeps this many writes that spill from its own summary.
pub(super) const OWN_SPILLED: Limit = Limit(8);
/// It takes those of its callees until it has this many.
pub(super) const HANDED_UP: Limit = Limit(2);
/// It takes those of this many once results. A compiler reaches a thousand from every routine.
pub(super) const EVIDENT_ONCES: usize = 48;
/// A longer path is dropped, since a recursion would make them without end.
pub(super) const EVIDENT_DEPTH: usize = 12;

/// How large a summary may be. Each call pays for its callee's size.
#[derive(Clone, Copy, Debug)]
pub(super) struct Size {
    pub effects: Limit,
    /// Outside nodes with an effect on one field, and in one set of values.
    pub paths: Limit,
    /// Beyond this, fresh nodes of one class are merged.
    pub fresh: Limit,
    pub classes: Limit,
    pub agents: Limit,
    pub opens: Limit,
    pub transients: Limit,
    /// Whether what is too much is dropped, and not widened.
    pub is_evident: bool,
}

impl Size {
    pub(super) const FULL: Self = Self {
        effects: Limit(256),
        paths: Limit(16),
        fresh: Limit(16),
        classes: Limit(24),
        agents: Limit(12),
        opens: Limit(10),
        transients: Limit(24),
        is_evident: false,
    };
    pub(super) const EVIDENT: Self = Self { is_evident: true, ..Self::FULL };
    /// For a unit whose callees spill. It has hundreds of writes, and so would each of its callers.
    pub(super) const SPILLING: Self =
        Self { effects: Limit(12), paths: Limit(8), fresh: Limit(6), transients: Limit(0), ..Self::EVIDENT };
    /// For a join that is no unit, and so has nowhere to spill to.
    pub(super) const UNSPILLED: Self = Self { effects: Limit(1 << 40), ..Self::EVIDENT };
    const MERGED: Self = Self { fresh: Limit(0), transients: Limit(0), ..Self::FULL };
    const SMALL: Self = Self {
        effects: Limit(64),
        paths: Limit(4),
        classes: Limit(8),
        agents: Limit(4),
        opens: Limit(4),
        ..Self::MERGED
    };
    const LEAST: Self = Self {
        effects: Limit(0),
        paths: Limit(1),
        classes: Limit(0),
        agents: Limit(0),
        opens: Limit(0),
        ..Self::MERGED
    };

    /// It shrinks as a summary keeps changing, so that every recursion ends soon.
    pub(super) fn in_recursion(changes: u32) -> Self {
        match changes {
            0..=1 => Self::FULL,
            2..=9 => Self::MERGED,
            10..=15 => Self::SMALL,
            _ => Self::LEAST,
        }
    }
}

#[cfg(not(test))]
pub(super) mod scarcity {
    pub(super) const fn divisor() -> usize {
        1
    }

    pub(in crate::effects) const fn may_enter() -> bool {
        true
    }

    pub(in crate::effects) const fn is_forced(_: impl std::hash::Hash + Copy) -> bool {
        false
    }
}

/// What a test makes scarce, for all that its thread analyses.
#[cfg(test)]
pub(crate) mod scarcity {
    use std::hash::BuildHasher;

    #[derive(Clone, Copy, Debug)]
    pub(crate) struct Scarcity {
        /// Of every limit.
        pub divisor: usize,
        pub may_enter: bool,
        /// One body in this many is over budget whatever it does.
        pub forced: Option<u64>,
    }

    impl Scarcity {
        pub(crate) const NONE: Self = Self { divisor: 1, may_enter: true, forced: None };

        pub(crate) fn impose(self) {
            SETTING.set(self);
        }
    }

    thread_local!(static SETTING: std::cell::Cell<Scarcity> = const { std::cell::Cell::new(Scarcity::NONE) });

    pub(super) fn divisor() -> usize {
        SETTING.get().divisor
    }

    pub(in crate::effects) fn may_enter() -> bool {
        SETTING.get().may_enter
    }

    pub(in crate::effects) fn is_forced(body: impl std::hash::Hash + Copy) -> bool {
        SETTING.get().forced.is_some_and(|odds| (rustc_hash::FxBuildHasher.hash_one(body) >> 20).is_multiple_of(odds))
    }
}
