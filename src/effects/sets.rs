//! Sets that each caller carries, and that most callers share with a callee.

use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

use crate::base::Shared;
use crate::system::FieldId;

/// A set with more members than this takes a bit for each number.
const FEW: usize = 24;

/// Each set has one form, so that equal sets compare equal.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) enum Bits {
    #[default]
    Empty,
    One(u32),
    /// Sorted.
    Few(Arc<Vec<u32>>),
    /// With their count. The last bit is set.
    Many(Arc<(FixedBitSet, usize)>),
}

/// Large sets of one size are few, and dear to read.
impl Hash for Bits {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.len(), self.listed()).hash(state);
        if let Self::Many(many) = self {
            many.0.as_slice().iter().step_by(8).fold(0, |all: usize, word| all.rotate_left(7) ^ word).hash(state);
        }
    }
}

impl Bits {
    pub(super) fn of(mut members: SmallVec<[u32; FEW]>) -> Self {
        if members.len() > FEW {
            let mut set = FixedBitSet::with_capacity(members.iter().max().map_or(0, |&last| last as usize + 1));
            members.iter().for_each(|&bit| set.insert(bit as usize));
            let count = set.count_ones(..);
            if count > FEW {
                return Self::Many(Arc::new((set, count)));
            }
        }
        members.sort_unstable();
        members.dedup();
        match members[..] {
            [] => Self::Empty,
            [only] => Self::One(only),
            _ => Self::Few(Arc::new(members.to_vec())),
        }
    }

    fn listed(&self) -> &[u32] {
        match self {
            Self::One(only) => std::slice::from_ref(only),
            Self::Few(list) => list,
            Self::Empty | Self::Many(_) => &[],
        }
    }

    pub(super) fn len(&self) -> usize {
        if let Self::Many(many) = self { many.1 } else { self.listed().len() }
    }

    pub(super) fn contains(&self, bit: usize) -> bool {
        if let Self::Many(many) = self { many.0.contains(bit) } else { self.listed().contains(&(bit as u32)) }
    }

    pub(super) fn insert(&mut self, bit: usize) {
        if !self.contains(bit) {
            self.add_all(&Self::One(bit as u32));
        }
    }

    fn is_subset(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Many(ours), Self::Many(theirs)) => {
                Arc::ptr_eq(ours, theirs) || (ours.1 <= theirs.1 && ours.0.is_subset(&theirs.0))
            }
            (Self::Few(ours), Self::Few(theirs)) if Arc::ptr_eq(ours, theirs) => true,
            (Self::Many(_), _) => false,
            _ => self.len() <= other.len() && self.listed().iter().all(|&bit| other.contains(bit as usize)),
        }
    }

    /// Says whether it grew.
    #[inline]
    pub(super) fn add_all(&mut self, more: &Self) -> bool {
        !matches!(more, Self::Empty) && self.add_some(more)
    }

    fn add_some(&mut self, more: &Self) -> bool {
        if more.is_subset(self) {
            // Sets that are shared are quick to compare.
            if matches!(more, Self::Many(_)) && more.len() == self.len() {
                self.clone_from(more);
            }
            return false;
        }
        let is_within = self.is_subset(more);
        match (&mut *self, more) {
            _ if is_within => self.clone_from(more),
            (Self::Many(ours), Self::Many(theirs)) => {
                let (set, count) = Arc::make_mut(ours);
                set.grow(theirs.0.len());
                // Counting is dear, and few words differ.
                for (word, more) in set.as_mut_slice().iter_mut().zip(theirs.0.as_slice()) {
                    if more & !*word != 0 {
                        *count += (more & !*word).count_ones() as usize;
                        *word |= more;
                    }
                }
            }
            (Self::Many(ours), _) => {
                let (set, count) = Arc::make_mut(ours);
                for &bit in more.listed() {
                    *count += usize::from(!set.contains(bit as usize));
                    set.grow_and_insert(bit as usize);
                }
            }
            (_, Self::Many(_)) => {
                let fewer = std::mem::replace(self, more.clone());
                self.add_all(&fewer);
            }
            (Self::Few(ours), Self::One(bit)) if ours.len() < FEW => {
                let at = ours.partition_point(|other| other < bit);
                Arc::make_mut(ours).insert(at, *bit);
            }
            _ => *self = Self::of(self.listed().iter().chain(more.listed()).copied().collect()),
        }
        true
    }

    pub(super) fn ones(&self) -> impl Iterator<Item = usize> {
        let many = if let Self::Many(many) = self { Some(many.0.ones()) } else { None };
        self.listed().iter().map(|&bit| bit as usize).chain(many.into_iter().flatten())
    }
}

/// [`FieldId::ANY`] among them stands for every field.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct FieldSet(Bits);

impl FieldSet {
    pub(super) fn of(field: FieldId) -> Self {
        Self(Bits::One(field.0))
    }

    pub(super) fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn is_all(&self) -> bool {
        match &self.0 {
            Bits::Many(many) => many.0.contains(FieldId::ANY.index()),
            few => few.listed().first() == Some(&FieldId::ANY.0),
        }
    }

    pub(super) fn is_vast(&self) -> bool {
        self.is_all() || self.len() > super::budget::VAST_WAYS.get()
    }

    /// Whether the field itself was put in.
    pub(super) fn names(&self, field: FieldId) -> bool {
        self.0.contains(field.index())
    }

    pub(super) fn has(&self, field: FieldId) -> bool {
        self.is_all() || self.names(field)
    }

    pub(super) fn meets(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            _ if self.is_empty() || other.is_empty() => false,
            _ if self.is_all() || other.is_all() => true,
            (Bits::Many(ours), Bits::Many(theirs)) => !ours.0.is_disjoint(&theirs.0),
            _ => self.among(other).next().is_some(),
        }
    }

    pub(super) fn insert(&mut self, field: FieldId) {
        self.0.insert(field.index());
    }

    /// Says whether it grew.
    pub(super) fn add_all(&mut self, more: &Self) -> bool {
        self.0.add_all(&more.0)
    }

    /// The same, for a set in which [`FieldId::ANY`] makes the others needless.
    pub(super) fn widen(&mut self, more: &Self) -> bool {
        match (self.is_all(), more.is_all()) {
            (true, _) => false,
            (false, true) => std::mem::replace(self, Self::of(FieldId::ANY)) != *self,
            (false, false) => self.add_all(more),
        }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = FieldId> {
        self.0.ones().map(FieldId::new)
    }

    /// The fields that both name.
    pub(super) fn intersection(&self, other: &Self) -> Self {
        match (&self.0, &other.0) {
            _ if self.0.is_subset(&other.0) => self.clone(),
            (Bits::Many(ours), Bits::Many(theirs)) => {
                let mut both = ours.0.clone();
                both.intersect_with(&theirs.0);
                both.ones().map(FieldId::new).collect()
            }
            (Bits::Many(_), _) => other.intersection(self),
            _ => self.iter().filter(|&field| other.names(field)).collect(),
        }
    }

    /// Those of its fields that `other` has, in order.
    pub(super) fn among<'s>(&'s self, other: &'s Self) -> impl Iterator<Item = FieldId> {
        let (fewer, more) = if other.is_all() || self.len() <= other.len() { (self, other) } else { (other, self) };
        fewer.iter().filter(move |&field| more.names(field) || other.is_all())
    }
}

impl Extend<FieldId> for FieldSet {
    fn extend<I: IntoIterator<Item = FieldId>>(&mut self, fields: I) {
        let mut new = SmallVec::new();
        fields.into_iter().filter(|&field| !self.names(field)).for_each(|field| new.push(field.0));
        if !new.is_empty() {
            self.0.add_all(&Bits::of(new));
        }
    }
}

impl FromIterator<FieldId> for FieldSet {
    fn from_iter<I: IntoIterator<Item = FieldId>>(fields: I) -> Self {
        Self(Bits::of(fields.into_iter().map(|field| field.0).collect()))
    }
}

/// Gives values numbers, which differ between runs. They are few.
pub(crate) struct Register<T> {
    numbers: Shared<T, usize>,
    values: boxcar::Vec<T>,
}

impl<T: Eq + Hash> Default for Register<T> {
    fn default() -> Self {
        Self { numbers: Shared::default(), values: boxcar::Vec::new() }
    }
}

impl<T: Copy + Eq + Hash> Register<T> {
    pub(super) fn number(&self, value: T) -> usize {
        let known = self.numbers.get(&value).map(|known| *known);
        known.unwrap_or_else(|| *self.numbers.entry(value).or_insert_with(|| self.values.push(value)))
    }

    pub(super) fn value(&self, number: usize) -> Option<T> {
        self.values.get(number).copied()
    }
}

pub(crate) trait Registered: Copy + Ord + Hash + 'static {
    fn register() -> &'static Register<Self>;
}

/// A set of values that have numbers.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Numbered<T>(Bits, PhantomData<T>);

impl<T> Default for Numbered<T> {
    fn default() -> Self {
        Self(Bits::default(), PhantomData)
    }
}

impl<T: Registered> Numbered<T> {
    pub(crate) fn insert(&mut self, value: T) {
        self.0.insert(T::register().number(value));
    }

    pub(crate) fn add_all(&mut self, more: &Self) {
        self.0.add_all(&more.0);
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.len() == 0
    }

    fn unsorted(&self) -> impl Iterator<Item = &'static T> {
        self.0.ones().filter_map(|number| T::register().values.get(number))
    }

    pub(crate) fn any(&self, is_wanted: impl FnMut(&T) -> bool) -> bool {
        self.unsorted().any(is_wanted)
    }

    /// The first `count` in order.
    pub(crate) fn first(&self, count: usize) -> Vec<T> {
        let mut list: Vec<T> = self.unsorted().copied().collect();
        if list.len() > count {
            list.select_nth_unstable(count);
            list.truncate(count);
        }
        list.sort_unstable();
        list
    }

    pub(crate) fn sorted(&self) -> Vec<T> {
        self.first(usize::MAX)
    }
}
