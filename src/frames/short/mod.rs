//! The short view of a frame: what is not hidden, folded where a class cannot name it.

mod containment;
mod fold;

mod limits;
mod walks;

pub(super) use containment::Containers;
pub(crate) use fold::Audience;

pub(super) use walks::{Reading, Walk, Walks};

/// How frames are shown to people.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum View {
    #[default]
    Short,
    /// Folded, with nothing hidden.
    Unhidden,
    /// Whole locations. Only a string's hash code needs no clause.
    Full,
}

/// Numbers for values, which differ between runs.
struct Interner<T> {
    ids: crate::base::Shared<T, u32>,
    values: std::sync::RwLock<Vec<T>>,
}

impl<T: Clone + Eq + std::hash::Hash> Interner<T> {
    fn new() -> Self {
        Self { ids: Default::default(), values: Default::default() }
    }

    fn id(&self, value: T) -> u32 {
        if let Some(known) = self.ids.get(&value) {
            return *known;
        }
        *self.ids.entry(value.clone()).or_insert_with(|| {
            let mut values = self.values.write().unwrap_or_else(std::sync::PoisonError::into_inner);
            values.push(value);
            values.len() as u32 - 1
        })
    }

    fn get(&self, id: u32) -> T {
        self.values.read().unwrap_or_else(std::sync::PoisonError::into_inner)[id as usize].clone()
    }
}
