//! The vocabulary of every stage: names, source text, spans and problems with the input.
//!
//! Imports no other module.

mod edits;
mod name;
mod order;
mod pairs;
mod problem;
mod source;

pub(crate) use edits::{edits, hunks};
pub(crate) use name::Name;
pub(crate) use order::Order;
pub(crate) use pairs::Pairs;
pub(crate) use problem::{Problem, ProblemKind};
pub(crate) use source::{Encoding, FileId, Place, Source, Span};

pub(crate) type Map<K, V> = rustc_hash::FxHashMap<K, V>;
pub(crate) type Set<K> = rustc_hash::FxHashSet<K>;
/// A map that threads fill together.
pub(crate) type Shared<K, V> = dashmap::DashMap<K, V, rustc_hash::FxBuildHasher>;

/// Enough for the deepest tree that the parser accepts. Only the pages in use take memory.
const STACK_BYTES: usize = 128 << 20;

/// With `threads` 0, there is one for each core. Where their stacks do not fit, as under `ulimit -v`, there are fewer.
pub(crate) fn thread_pool(threads: usize) -> Result<rayon::ThreadPool, rayon::ThreadPoolBuildError> {
    let mut started = Vec::new();
    let start = |worker: rayon::ThreadBuilder| {
        started.push(std::thread::Builder::new().stack_size(STACK_BYTES).spawn(|| worker.run())?);
        Ok(())
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).spawn_handler(start).build();
    if pool.is_ok() || started.is_empty() {
        return pool;
    }
    // Half of what did fit leaves room for the heap. The stacks are free once their threads are joined.
    let fewer = started.len().div_ceil(2);
    started.into_iter().for_each(|thread| drop(thread.join()));
    thread_pool(fewer)
}

/// Declares a typed index into an arena.
macro_rules! id_type {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $name(pub(crate) u32);

        #[allow(dead_code, reason = "not every kind of index needs both")]
        impl $name {
            pub(crate) const fn new(index: usize) -> Self {
                Self(index as u32)
            }

            pub(crate) const fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}
pub(crate) use id_type;

/// The items, in just the room that they need. The allocator does not shrink a block by less than half.
pub(crate) fn exact<T>(mut items: Vec<T>) -> Vec<T> {
    if items.len() == items.capacity() {
        return items;
    }
    let mut exact = Vec::with_capacity(items.len());
    exact.append(&mut items);
    exact
}

/// A large value that another thread frees, so that an editor's next analysis need not wait for that.
#[derive(Default)]
pub(crate) struct Bulky<T: Default + Send + 'static>(pub T);

impl<T: Default + Send + 'static> std::ops::Deref for Bulky<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: Default + Send + 'static> Drop for Bulky<T> {
    fn drop(&mut self) {
        if rayon::current_thread_index().is_some() && rayon::current_num_threads() > 1 {
            let value = std::mem::take(&mut self.0);
            rayon::spawn(move || drop(value));
        }
    }
}

/// Holds no lock while it computes, since that may ask the cache again.
pub(crate) fn cached<K: Eq + std::hash::Hash, V: Clone>(
    cache: &Shared<K, V>,
    key: K,
    compute: impl FnOnce() -> V,
) -> V {
    cache.get(&key).map(|known| known.clone()).unwrap_or_else(|| {
        let value = compute();
        cache.insert(key, value.clone());
        value
    })
}
