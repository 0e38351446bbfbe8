//! From the items of a note, as `notes` has typed them, to what they allow. `quoted.rs`, `groups.rs` and `place.rs` do the work.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use super::short::Walks;
use super::{Meaning, Onces};
use crate::base::{Name, Shared};
use crate::effects::Engine;
use crate::notes::{Notes, Site};
use crate::system::System;

pub(crate) struct Resolver<'a> {
    pub(super) system: &'a System,
    pub(super) notes: &'a Notes<'a>,
    /// It knows what a function in an item returns.
    pub(super) engine: Arc<Engine<'a>>,
    pub(super) walks: Arc<Walks>,
    /// The quoted items, which all heirs read alike, and the groups as each class has them.
    pub(super) items: Shared<(Site, Name), Meaning>,
    /// The items that stand for sets of once results, and how many there are.
    pub(super) bundles: Shared<Onces, (Name, Meaning)>,
    pub(super) bundled: AtomicUsize,
}
