//! Stable sorting that is compiled once. The standard library's is compiled anew for each call, which made a seventh of the binary.

use std::cmp::Ordering;

use smallvec::SmallVec;

/// Like the `sort` methods of a slice.
pub(crate) trait Order<T> {
    fn order_by(&mut self, compare: impl FnMut(&T, &T) -> Ordering);
    /// Each key is computed once.
    fn order_by_key<K: Ord>(&mut self, key: impl FnMut(&T) -> K);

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
}

fn apply<T>(items: &mut [T], swaps: &[usize]) {
    swaps.iter().enumerate().for_each(|(at, &other)| items.swap(at, other));
}

/// For each position in turn, the one to swap it with.
#[inline(never)]
fn swaps(count: usize, compare: &mut dyn FnMut(usize, usize) -> Ordering) -> SmallVec<[usize; 16]> {
    let mut sources: SmallVec<[usize; 16]> = (0..count).collect();
    sources.sort_by(|&a, &b| compare(a, b));
    for at in 0..count {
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
            let [mut expected, mut by_key, mut compared] = [items.clone(), items.clone(), items];
            expected.sort_by_key(|item| item.0);
            by_key.order_by_key(|item| item.0);
            compared.order_by(|a, b| a.0.cmp(&b.0));
            assert_eq!([&by_key, &compared], [&expected; 2]);
        }
    }
}
