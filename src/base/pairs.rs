//! A cache for the questions that are asked millions of times, where a lock would cost more than the answer.

use std::sync::atomic::{AtomicU64, Ordering};

use super::{Shared, cached};

/// A slot holds two keys and a value of this many bits each.
const BITS: u32 = 21;
const SLOTS: usize = 1 << 14;

/// A function from two numbers to a number, as far as threads have worked it out.
pub(crate) struct Pairs {
    /// The latest answer for each hash, with its keys. 0 is none.
    recent: Box<[AtomicU64]>,
    all: Shared<(u32, u32), u32>,
}

impl Default for Pairs {
    fn default() -> Self {
        Self { recent: (0..SLOTS).map(|_| AtomicU64::new(0)).collect(), all: Shared::default() }
    }
}

impl Pairs {
    /// Whatever `compute` has stored elsewhere is visible to each thread that gets its answer.
    #[inline]
    pub(crate) fn get(&self, a: u32, b: u32, compute: impl FnOnce() -> u32) -> u32 {
        let (key, fits) = ((1 << BITS | u64::from(a)) << BITS | u64::from(b), (a | b) >> BITS == 0);
        let slot = &self.recent[(key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 40) as usize % SLOTS];
        let entry = slot.load(Ordering::Acquire);
        if fits && entry >> BITS == key {
            return entry as u32 % (1 << BITS);
        }
        let value = cached(&self.all, (a, b), compute);
        if fits && value >> BITS == 0 {
            slot.store(key << BITS | u64::from(value), Ordering::Release);
        }
        value
    }
}

#[test]
fn each_pair_keeps_its_own_answer_however_large_its_numbers() {
    let (pairs, mut random) = (Pairs::default(), fastrand::Rng::with_seed(1));
    let mut number = || random.u32(..40) << [0, 16, 21][random.usize(..3)];
    let answer = |a: u32, b: u32| a.wrapping_mul(31).wrapping_add(b);
    for _ in 0..50_000 {
        let (a, b) = (number(), number());
        assert_eq!(pairs.get(a, b, || answer(a, b)), answer(a, b));
    }
}
