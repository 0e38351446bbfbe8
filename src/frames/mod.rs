//! Frames in the user's terms: named locations, model queries, and what the clauses allow.
//!
//! Imports `effects` and the stages before it. Knows the dialects, and no rule or severity.

mod declared;
mod dialect;
mod expressions;
mod inferred;
mod location;
mod model;
mod naming;
pub(crate) mod pattern;
mod place;
mod selection;
mod undone;
mod witness;

use std::sync::{Arc, OnceLock};

use crate::base::{Map, Name, Set};
use crate::effects::Engine;
use crate::ir::Program;
use crate::project::Project;
use crate::system::{ClassId, FeatureId, FieldId, Seed, System};

pub(crate) use declared::{Basis, Clause, Declared, Item, Meaning, Subject, Verdict};
pub(crate) use dialect::autoproof::{Proposal, Proposed};
pub(crate) use dialect::{Dialect, WrittenItem};
pub(crate) use expressions::{EntryAliasing, Expression, Separation};
pub(crate) use inferred::{Frame, Write};
pub(crate) use location::Location;
pub(crate) use naming::Scope;
pub(crate) use selection::Selection;
pub(crate) use witness::TraceStep;

/// Clauses that stand in for those in the text, so that planned annotations can be audited.
pub(crate) type Overlay = Map<FeatureId, Vec<WrittenItem>>;

pub(crate) struct Frames<'a> {
    pub project: &'a Project,
    pub system: &'a System,
    pub program: &'a Program<'a>,
    pub engine: Engine<'a>,
    reader: Engine<'a>,
    /// The dialect that the user chose, if not `auto`.
    pub chosen: Option<Dialect>,
    dialects: OnceLock<dialect::Choices>,
    above_specifications: OnceLock<Set<ClassId>>,
    models: Vec<OnceLock<Option<model::Model>>>,
    invariants: Vec<OnceLock<dialect::autoproof::Invariant>>,
    footprints: dashmap::DashMap<(ClassId, Seed, bool), Arc<model::Footprint>, rustc_hash::FxBuildHasher>,
    fields_by_name: OnceLock<Map<Name, Vec<FieldId>>>,
}

impl<'a> Frames<'a> {
    pub(crate) fn new(project: &'a Project, program: &'a Program<'a>, chosen: Option<Dialect>) -> Self {
        let (system, engine) = (program.system, Engine::new(program));
        Self {
            project,
            system,
            program,
            reader: engine.reader(),
            engine,
            chosen,
            dialects: OnceLock::new(),
            above_specifications: OnceLock::new(),
            models: system.class_ids().map(|_| OnceLock::new()).collect(),
            invariants: system.class_ids().map(|_| OnceLock::new()).collect(),
            footprints: Default::default(),
            fields_by_name: OnceLock::new(),
        }
    }
}
