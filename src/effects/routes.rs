//! What holds of *all* the routes of calls that lead to an access, where a trace shows just one.

use std::hash::BuildHasher;
use std::sync::Arc;

use crate::system::FeatureId;

/// Sorted. Behind one word, since every trace has two.
pub(crate) type Queries = Arc<Vec<FeatureId>>;

/// The kinds of route that there are. With none, each route lies within hidden work.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Routes {
    /// Some route has left no reported routine yet, so a library's query may still hide it.
    pub(super) is_pending: bool,
    /// Some route has left a reported routine, and no reported query.
    pub(super) is_direct: bool,
    /// On the other routes, the last reported query that each has left.
    pub(super) queries: Option<Queries>,
    /// In a query's own summary: the queries that it calls, if it makes the access only through them.
    beneath: Option<Queries>,
    /// Whether a library query's clause declares the write, on some pending route.
    pub(super) is_promised: bool,
}

impl Routes {
    pub(super) const HIDDEN: Self =
        Self { is_pending: false, is_direct: false, queries: None, beneath: None, is_promised: false };
    pub(super) const PENDING: Self = Self::HIDDEN.with(true, false);
    pub(super) const DIRECT: Self = Self::HIDDEN.with(false, true);

    const fn with(mut self, is_pending: bool, is_direct: bool) -> Self {
        (self.is_pending, self.is_direct) = (is_pending, is_direct);
        self
    }

    pub(super) fn is_hidden(&self) -> bool {
        self.rank() == 0
    }

    /// The queries through which alone the analysed query makes the access.
    pub(super) fn blamed(&self) -> Option<&Queries> {
        self.beneath.as_ref()
    }

    /// How much the routine at the top answers for the access itself. The trace to show has the highest.
    pub(super) fn rank(&self) -> u8 {
        match &self.queries {
            _ if self.is_pending || self.is_direct => 3,
            Some(_) if self.beneath.is_none() => 2,
            Some(_) => 1,
            None => 0,
        }
    }

    /// Whether a caller would tell the two apart, but for which queries they name.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        let kinds = |own: &Self| (own.is_pending, own.is_direct, own.queries.is_some());
        kinds(self) == kinds(other)
    }

    /// A hash that does not read whole lists.
    pub(super) fn digest(&self) -> usize {
        let ends = |own: &Option<Queries>| own.as_ref().map(|own| (own.len(), own.first().copied()));
        let flags = (self.is_pending, self.is_direct, self.is_promised);
        rustc_hash::FxBuildHasher.hash_one((flags, ends(&self.queries), ends(&self.beneath))) as usize
    }

    /// Whether joining `other` would change nothing.
    pub(super) fn covers(&self, other: &Self) -> bool {
        self == other || self.joined(other) == *self
    }

    pub(super) fn joined(&self, other: &Self) -> Self {
        let beneath = match (self.is_hidden(), other.is_hidden()) {
            (true, _) => other.beneath.clone(),
            (_, true) => self.beneath.clone(),
            _ => self.beneath.as_ref().and(other.beneath.as_ref()).and_then(|_| union(&self.beneath, &other.beneath)),
        };
        Self {
            is_pending: self.is_pending || other.is_pending,
            is_direct: self.is_direct || other.is_direct,
            queries: union(&self.queries, &other.queries),
            beneath,
            is_promised: self.is_promised || other.is_promised,
        }
    }

    /// As a caller has them, whose call is reached by `outer`.
    pub(super) fn within(&self, outer: &Self) -> Self {
        let own = Self { is_direct: self.is_direct, queries: self.queries.clone(), ..Self::HIDDEN };
        if !self.is_pending {
            return own;
        }
        Self { beneath: None, is_promised: self.is_promised && outer.is_pending, ..own.joined(outer) }
    }

    /// After a library has hidden its own part.
    pub(super) fn veiled(&self) -> Self {
        Self { is_pending: false, is_promised: false, ..self.clone() }
    }

    /// After a reported command or agent.
    pub(super) fn adopted(&self) -> Self {
        Self { is_direct: self.is_direct || self.is_pending, ..self.veiled() }
    }

    /// After a reported query, given as a list of one.
    pub(super) fn answered_for(&self, query: &Queries) -> Self {
        if self.is_hidden() {
            return Self::HIDDEN;
        }
        let beneath = self.queries.clone().filter(|_| !self.is_pending && !self.is_direct);
        Self { queries: Some(query.clone()), beneath, ..Self::HIDDEN }
    }
}

fn union(a: &Option<Queries>, b: &Option<Queries>) -> Option<Queries> {
    let (Some(ours), Some(theirs)) = (a, b) else { return a.clone().or_else(|| b.clone()) };
    if Arc::ptr_eq(ours, theirs) || theirs.iter().all(|query| ours.binary_search(query).is_ok()) {
        return a.clone();
    }
    let mut all = [&ours[..], &theirs[..]].concat();
    all.sort_unstable();
    all.dedup();
    Some(all.into())
}
