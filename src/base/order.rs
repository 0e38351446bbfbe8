//! Stable sorting that is compiled once. The standard library's is compiled anew for each call, which made a seventh of the binary.

use std::cmp::Ordering;

use smallvec::SmallVec;

/// Like the `sort` methods of a slice.
pub(crate) trait Order<T> {
    fn order_by(&mut self, compare: impl FnMut(&T, &T) -> Ordering);
    /// Each key is computed once.
    fn order_by_key<K: Ord>(&mut self, key: impl FnMut(&T) -> K);
    /// The same, and quicker.
    fn order_by_number(&mut self, key: impl FnMut(&T) -> u64);

    fn order(&mut self)
    where
        T: Ord,
    {
        self.order_by(T::cmp);
    }
}

impl<T> Order<T> for [T] {
    fn order_by(&mut self, mut compare: impl FnMut(&T, &T) -> Ordering) {
        if self.len() > 1 {
            let swaps = swaps(self.len(), &mut |a, b| compare(&self[a], &self[b]));
            apply(self, &swaps);
        }
    }

    fn order_by_key<K: Ord>(&mut self, key: impl FnMut(&T) -> K) {
        if self.len() > 1 {
            let keys: SmallVec<[K; 16]> = self.iter().map(key).collect();
            if !keys.is_sorted() {
                apply(self, &swaps(keys.len(), &mut |a, b| keys[a].cmp(&keys[b])));
            }
        }
    }

    fn order_by_number(&mut self, mut key: impl FnMut(&T) -> u64) {
        if !self.iter().map(&mut key).is_sorted() {
            apply(self, &swaps_by_number(self.iter().map(key).zip(0..).collect()));
        }
    }
}

fn apply<T>(items: &mut [T], swaps: &[usize]) {
    swaps.iter().enumerate().for_each(|(at, &other)| items.swap(at, other));
}

/// For each position in turn, the one to swap it with.
#[inline(never)]
fn swaps(count: usize, compare: &mut dyn FnMut(usize, usize) -> Ordering) -> SmallVec<[usize; 16]> {
    let mut sources: SmallVec<[usize; 16]> = (0..count).collect();
    sources.sort_by(|&a, &b| compare(a, b));
    as_swaps(sources)
}

#[inline(never)]
fn swaps_by_number(mut keys: Vec<(u64, usize)>) -> SmallVec<[usize; 16]> {
    keys.sort_by_key(|key| key.0);
    as_swaps(keys.iter().map(|key| key.1).collect())
}

fn as_swaps(mut sources: SmallVec<[usize; 16]>) -> SmallVec<[usize; 16]> {
    for at in 0..sources.len() {
        // An item at an earlier position has been swapped away from there.
        while sources[at] < at {
            sources[at] = sources[sources[at]];
        }
    }
    sources
}

#[cfg(test)]
mod tests {
    use super::Order;

    #[test]
    fn it_agrees_with_the_standard_stable_sort() {
        let mut random = fastrand::Rng::with_seed(1);
        for count in 0..200 {
            let items: Vec<(u8, usize)> = (0..count).map(|at| (random.u8(..20), at)).collect();
            let [mut expected, mut by_key, mut by_number, mut compared] = [(); 4].map(|()| items.clone());
            expected.sort_by_key(|item| item.0);
            by_key.order_by_key(|item| item.0);
            compared.order_by(|a, b| a.0.cmp(&b.0));
            by_number.order_by_number(|item| item.0.into());
            assert_eq!([&by_key, &by_number, &compared], [&expected; 3]);
        }
    }
}
