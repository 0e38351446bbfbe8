//! Frames in the user's terms: named locations, model queries, and what the clauses allow.
//!
//! Imports `effects` and the stages before it. Knows the dialects, and no rule or severity.

mod causes;
mod comparison;
mod declared;
mod dialect;
mod expressions;
mod footprint;
mod grants;
mod groups;
mod hiding;
mod inferred;
mod location;
mod model;
mod naming;
pub(crate) mod pattern;
mod place;
mod quoted;
mod resolver;
mod selection;
mod short;
mod verdict;
mod witness;
mod writers;

use std::sync::{Arc, OnceLock};

use crate::base::{Map, Place, Set, Shared};
use crate::effects::{Detail, Engine, May, Memory};
use crate::ir::Program;
use crate::notes::Notes;
use crate::project::Project;
use crate::system::{ClassId, FeatureId, FieldId, Seed, System};
use resolver::Resolver;

pub(crate) use crate::effects::Location;
pub(crate) use causes::{Spoiler, Spoiling};
pub(crate) use declared::{Among, Basis, Clause, Declared, Item, Meaning, Subject};
pub(crate) use dialect::autoproof::{Proposal, Proposed};
pub(crate) use dialect::{Dialect, WrittenItem};
pub(crate) use expressions::{EntryAliasing, Expression, Separation};
pub(crate) use grants::{Onces, Writes};
pub(crate) use hiding::{Flaw, Misdeclared, Reason};
pub(crate) use inferred::{Frame, Whole, Write};
pub(crate) use naming::{Scope, once_name};
pub(crate) use place::nearest;
pub(crate) use selection::{Form, Selection};
pub(crate) use short::{Audience, View};
pub(crate) use verdict::{Answers, Verdict};
pub(crate) use witness::TraceStep;
pub(crate) use writers::{Way, Writer};

/// Clauses that stand in for those in the text, so that planned annotations can be audited.
pub(crate) type Overlay = Map<FeatureId, Vec<WrittenItem>>;

type Remembered = Shared<(ClassId, Seed), Arc<May>>;

/// What the user chose.
#[derive(Clone, Default)]
pub(crate) struct Settings {
    /// `None` for `auto`.
    pub dialect: Option<Dialect>,
    pub view: View,
    pub detail: Detail,
    /// The configuration's `CLASS.attribute`.
    pub hidden: Vec<(String, Place)>,
    pub memory: Option<Arc<Memory>>,
}

/// Infers frames and holds them against clauses. Each public part has one job of its own.
pub(crate) struct Frames<'a> {
    pub project: &'a Project,
    pub system: &'a System,
    pub program: &'a Program<'a>,
    pub engine: Arc<Engine<'a>>,
    pub settings: Settings,
    pub hiding: hiding::Hiding<'a>,
    pub resolver: Resolver<'a>,
    pub models: model::Models<'a>,
    pub footprints: footprint::Footprints<'a>,
    pub witnesses: witness::Witnesses<'a>,
    pub causes: causes::Causes<'a>,
    pub attributes: writers::Attributes<'a>,
    /// Whether a field is the position of a cursor.
    positions: Shared<FieldId, bool>,
    containers: Arc<short::Containers<'a>>,
    walks: Arc<short::Walks>,
    dialects: Arc<dialect::Dialects<'a>>,
    above_specifications: OnceLock<Set<ClassId>>,
    invariants: Vec<OnceLock<dialect::autoproof::Invariant>>,
    remembered: Arc<OnceLock<Remembered>>,
}

impl<'a> Frames<'a> {
    pub(crate) fn new(project: &'a Project, program: &'a Program<'a>, settings: Settings) -> Self {
        let policy = Arc::new(hiding::Policy::new(program, &settings));
        let engine = Engine::new(program, Some(policy.clone()), settings.detail, settings.memory.clone());
        let reader = engine.reader();
        Self::with_engines(project, program, settings, policy, [engine, reader].map(Arc::new))
    }

    /// For the same program with other clauses and groups, which has the same answers. Their traces keep the old places.
    pub(crate) fn with_other_notes(&self, project: &'a Project, program: &'a Program<'a>) -> Self {
        let engines = [self.engine.clone(), self.footprints.reader.clone()];
        let new = Self::with_engines(project, program, self.settings.clone(), self.hiding.policy.clone(), engines);
        Self { remembered: self.remembered.clone(), ..new }
    }

    fn with_engines(
        project: &'a Project,
        program: &'a Program<'a>,
        settings: Settings,
        policy: Arc<hiding::Policy<'a>>,
        [engine, reader]: [Arc<Engine<'a>>; 2],
    ) -> Self {
        let (system, notes) = (program.system, &program.origins.notes);
        let (containers, walks) = (Arc::new(short::Containers::new(system)), Arc::new(short::Walks::new()));
        let dialects = Arc::new(dialect::Dialects::new(system, settings.dialect));
        Self {
            project,
            system,
            program,
            settings,
            hiding: hiding::Hiding::new(program, engine.clone(), policy, containers.clone(), dialects.clone()),
            resolver: Resolver {
                system,
                notes,
                engine: engine.clone(),
                bundles: Default::default(),
                bundled: Default::default(),
                walks: walks.clone(),
                items: Shared::default(),
            },
            models: model::Models::new(system),
            footprints: footprint::Footprints::new(system, engine.clone(), reader),
            witnesses: witness::Witnesses { project, system },
            causes: causes::Causes { system },
            attributes: writers::Attributes { system, engine: engine.clone(), dialects: dialects.clone() },
            engine,
            positions: Shared::default(),
            containers,
            walks,
            dialects,
            above_specifications: OnceLock::new(),
            invariants: system.class_ids().map(|_| OnceLock::new()).collect(),
            remembered: Arc::default(),
        }
    }

    pub(crate) fn notes(&self) -> &'a Notes<'a> {
        &self.program.origins.notes
    }
}
