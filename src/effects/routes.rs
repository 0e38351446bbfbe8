//! What holds of *all* the routes of calls that lead to an access, where a trace shows just one.

use std::sync::Arc;

use crate::system::FeatureId;

/// Sorted.
pub(crate) type Queries = Arc<[FeatureId]>;

/// The kinds of route that there are. With none, each route lies within hidden work.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Routes {
    /// Some route has left no reported routine yet, so a library's query may still hide it.
    pub(super) is_pending: bool,
    /// Some route has left a reported routine, and no reported query.
    pub(super) is_direct: bool,
    /// On the other routes, the last reported query that each has left.
    pub(super) queries: Option<Queries>,
    /// In a query's own summary: the queries that it calls, if it makes the access only through them.
    beneath: Option<Queries>,
}

impl Routes {
    pub(super) const HIDDEN: Self = Self { is_pending: false, is_direct: false, queries: None, beneath: None };
    pub(super) const PENDING: Self = Self { is_pending: true, is_direct: false, queries: None, beneath: None };
    pub(super) const DIRECT: Self = Self { is_pending: false, is_direct: true, queries: None, beneath: None };

    pub(crate) fn is_hidden(&self) -> bool {
        self.rank() == 0
    }

    /// The queries through which alone the analysed query makes the access.
    pub(crate) fn blamed(&self) -> Option<&Queries> {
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
        }
    }

    /// As a caller has them, whose call is reached by `outer`.
    pub(super) fn within(&self, outer: &Self) -> Self {
        let own = Self { is_pending: false, is_direct: self.is_direct, queries: self.queries.clone(), beneath: None };
        if self.is_pending { Self { beneath: None, ..own.joined(outer) } } else { own }
    }

    /// After a library has hidden its own part.
    pub(super) fn veiled(&self) -> Self {
        Self { is_pending: false, ..self.clone() }
    }

    /// After a reported command or agent.
    pub(super) fn adopted(&self) -> Self {
        Self { is_pending: false, is_direct: self.is_direct || self.is_pending, ..self.clone() }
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
