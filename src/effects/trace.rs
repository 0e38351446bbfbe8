//! Witnesses: the chain of calls from a routine down to one access.

use std::cell::RefCell;
use std::hash::BuildHasher;
use std::sync::Arc;

use super::{Mark, budget};
use crate::base::{Name, Place, Span};
use crate::system::{FeatureId, FieldId, System};

/// Where the text of a feature starts.
#[derive(Clone, Copy)]
pub(super) struct TextStart {
    feature: FeatureId,
    start: u32,
}

/// A span, counted from the start of its feature. So a summary stays true when the feature moves in its file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Excerpt {
    pub feature: FeatureId,
    offset: u32,
    length: u32,
}

impl TextStart {
    pub(super) fn of(system: &System, feature: FeatureId) -> Self {
        Self { feature, start: system.declaration(feature).span.start }
    }

    /// A span before the feature, as that of a group's note may be, wraps round.
    pub(super) fn at(self, span: Span) -> Excerpt {
        let (offset, length) = (span.start.wrapping_sub(self.start), span.end.wrapping_sub(span.start));
        Excerpt { feature: self.feature, offset, length }
    }
}

impl Excerpt {
    pub(crate) fn place(self, system: &System) -> Place {
        let start = TextStart::of(system, self.feature).start.wrapping_add(self.offset);
        system.place(system.feature(self.feature).class, Span { start, end: start.wrapping_add(self.length) })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Action {
    Access(FieldId),
    Call(Name),
    /// Code that cannot be seen is assumed to write here.
    Unseen,
    /// The analysis gave up on following the routine, and takes it to write all that it reaches.
    Widened,
    /// AutoProof opens and closes Current.
    Wrapping,
}

#[derive(Debug)]
pub(crate) struct Trace {
    /// `None` in a body that stands in no text.
    pub place: Option<Excerpt>,
    pub action: Action,
    /// The store whose value this step may see, because two paths may have been one object on entry.
    pub alias: Option<Box<Excerpt>>,
    pub next: Option<Arc<Trace>>,
    /// Of all the chains that this one stands for.
    pub(super) mark: Mark,
    length: u8,
}

impl Trace {
    /// It has the mark of the rest of its chain.
    pub(super) fn new(place: Option<Excerpt>, action: Action, next: Option<&Arc<Trace>>) -> Arc<Self> {
        Self::with_mark(place, action, None, next, next.map_or(Mark::Plain, |next| next.mark))
    }

    pub(super) fn with_mark(
        place: Option<Excerpt>,
        action: Action,
        alias: Option<Excerpt>,
        next: Option<&Arc<Trace>>,
        mark: Mark,
    ) -> Arc<Self> {
        if place.is_none() && next.is_none_or(|next| next.is_blank()) {
            return Self::blank(mark);
        }
        let next = next
            .and_then(|next| if next.length < budget::TRACE_LENGTH { Some(next.clone()) } else { next.next.clone() });
        let length = next.as_ref().map_or(1, |next| next.length + 1);
        Arc::new(Self { place, action, alias: alias.map(Box::new), next, mark, length })
    }

    pub(super) fn is_blank(&self) -> bool {
        self.place.is_none() && self.next.is_none()
    }

    /// One with no step to show. Few differ, so each thread keeps the latest ones and shares them.
    fn blank(mark: Mark) -> Arc<Self> {
        const KEPT: usize = 256;
        thread_local!(static LATEST: RefCell<[Option<Arc<Trace>>; KEPT]> = const { RefCell::new([const { None }; KEPT]) });
        let slot = rustc_hash::FxBuildHasher.hash_one(mark) as usize % KEPT;
        LATEST.with_borrow_mut(|latest| {
            latest[slot].take_if(|known| known.mark != mark);
            let new = || Self { place: None, action: Action::Unseen, alias: None, next: None, mark, length: 1 };
            latest[slot].get_or_insert_with(|| Arc::new(new())).clone()
        })
    }

    pub(super) fn marked(self: &Arc<Self>, mark: Mark) -> Arc<Self> {
        match () {
            _ if mark == self.mark => self.clone(),
            _ if self.is_blank() => Self::blank(mark),
            _ => Arc::new(Self { next: self.next.clone(), alias: self.alias.clone(), mark, ..**self }),
        }
    }

    /// Stands for both: the one with the greater mark, or else this.
    pub(super) fn merged(self: &Arc<Self>, other: &Arc<Self>) -> Arc<Self> {
        if other.mark > self.mark { other } else { self }.clone()
    }

    /// One step, in the text of a feature.
    pub(crate) fn at(system: &System, feature: FeatureId, span: Span, action: Action) -> Arc<Self> {
        Self::new(Some(TextStart::of(system, feature).at(span)), action, None)
    }

    pub(crate) fn len(&self) -> u8 {
        self.length
    }

    pub(crate) fn steps(&self) -> impl Iterator<Item = &Trace> {
        std::iter::successors(Some(self), |step| step.next.as_deref())
    }
}

/// A trace that takes no part in comparing summaries.
#[derive(Clone, Debug, Default)]
pub(super) struct Witness(pub Option<Arc<Trace>>);

impl Witness {
    pub(super) fn merged(&self, other: &Self) -> Self {
        let both = self.0.as_ref().zip(other.0.as_ref()).map(|(ours, theirs)| ours.merged(theirs));
        Self(both.or_else(|| self.0.clone()).or_else(|| other.0.clone()))
    }

    pub(super) fn mark(&self) -> Mark {
        self.0.as_ref().map_or(Mark::Same, |trace| trace.mark)
    }
}

impl PartialEq for Witness {
    fn eq(&self, other: &Self) -> bool {
        self.0.is_some() == other.0.is_some()
    }
}
