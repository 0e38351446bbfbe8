//! Plans AutoProof's clauses. Clauses are unioned, so one that is added takes no permission away.

use std::collections::{BTreeMap, BTreeSet};

use super::assertions::{self, Part};
use super::{Edit, Job, note};
use crate::audit::{Auditor, Case, Finding};
use crate::base::{Map, Place};
use crate::effects::Assumptions;
use crate::frames::{Answers, Verdict};
use crate::frames::{Basis, Declared, Dialect, Frames, Location, Overlay, Proposal, Proposed, Scope};
use crate::syntax::ast;
use crate::system::{ClassId, FeatureId};

/// What one routine's contract, or one loop's invariant, is to gain.
#[derive(Default)]
struct Additions {
    proposals: BTreeSet<Proposal>,
    assumptions: Assumptions,
    becomes_impure: bool,
}

struct Planner<'a> {
    auditor: &'a Auditor<'a>,
    job: &'a Job<'a>,
    /// By the first of a text's synonyms, and for a loop by its first clause too.
    additions: BTreeMap<(FeatureId, Option<Place>), Additions>,
    /// The names and objects to take out.
    dropped: BTreeMap<Place, FeatureId>,
}

/// `before` are the findings about the clauses that are there.
pub(super) fn plan(job: &Job, before: &[Finding]) -> Vec<(FeatureId, Edit)> {
    let (frames, system, overlay) = (job.frames, job.frames.system, Overlay::default());
    if !job.selection.classes().any(|class| frames.dialect(class) == Dialect::AutoProof) {
        return Vec::new();
    }
    let auditor = &Auditor::new(frames, &job.bound, &overlay);
    let mut planner = Planner { auditor, job, additions: BTreeMap::new(), dropped: BTreeMap::new() };
    planner.drop_items(before);
    for (_, cases) in auditor.cases(&|_, _| ()) {
        cases
            .into_iter()
            .filter(|case| case.declared.dialect == Dialect::AutoProof)
            .for_each(|case| planner.plan_case(case));
    }
    let mut edits = Vec::new();
    for (&(feature, in_loop), additions) in &planner.additions {
        edits.extend(planner.edits(feature, in_loop, additions).into_iter().map(|edit| (feature, edit)));
    }
    for feature in planner.dropped.values().copied().collect::<BTreeSet<_>>() {
        let is_dropped = |span| planner.dropped.contains_key(&Place { span, ..system.feature_place(feature) });
        let layout = super::layout::Layout { source: frames.project.source(system.feature_place(feature).file) };
        let removals =
            system.routine(feature).into_iter().flat_map(|routine| assertions::removals(&layout, routine, &is_dropped));
        edits.extend(removals.map(|edit| (feature, edit)));
    }
    edits
}

impl Planner<'_> {
    fn is_editable(&self, feature: FeatureId) -> bool {
        let frames = self.auditor.frames;
        self.job.is_editable(feature) && frames.dialect(frames.system.feature(feature).class) == Dialect::AutoProof
    }

    fn items_of(&self, feature: FeatureId) -> Option<Vec<Place>> {
        let frames = self.auditor.frames;
        let scope = Scope::new(frames.system, frames.system.feature(feature).class, feature);
        Some(frames.clause(&scope, feature, self.auditor.overlay)?.items.iter().map(|item| item.place).collect())
    }

    /// One string may name a field of several objects. It goes only if it is wrong for them all.
    fn drop_items(&mut self, findings: &[Finding]) {
        let mut votes: Map<Place, usize> = Map::default();
        for finding in findings.iter().filter(|finding| self.job.options.drops(finding)) {
            let Some(((_, feature), place)) =
                finding.routine.zip(finding.clause).filter(|&((_, feature), _)| self.is_editable(feature))
            else {
                continue;
            };
            let votes = votes.entry(place).or_default();
            *votes += 1;
            let uses = self.items_of(feature).unwrap_or_default().iter().filter(|&&own| own == place).count();
            if *votes == uses * self.auditor.frames.system.synonyms(feature).count() {
                self.dropped.insert(place, feature);
            }
        }
    }

    fn plan_case(&mut self, mut case: Case) {
        let (frames, system) = (self.auditor.frames, self.auditor.frames.system);
        let (class, member) = (case.class(), case.member);
        case.declared
            .clauses
            .iter_mut()
            .for_each(|clause| clause.items.retain(|item| !self.dropped.contains_key(&item.place)));
        let mut answers = frames.answers_of_text(class, member);
        let loops = frames.loop_frames(&case.declared, member.feature, &answers.may);
        answers.implicit = frames.implicit_write(&case.declared, member);

        // The highest clause serves all its implementations, but can name only what its own class has.
        let mut homes: Vec<FeatureId> =
            system.declarations(member).into_iter().rev().filter(|&own| self.is_editable(own)).collect();
        homes.sort_by_key(|&home| self.items_of(home).is_none());
        let is_refused = frames.has_status(member, "lemma")
            || (case.declared.basis == Basis::Purity && !self.job.options.bless_queries);
        homes.retain(|_| !is_refused);
        let homes: Vec<_> =
            homes.into_iter().map(|home| (home, None, Scope::new(system, system.feature(home).class, home))).collect();
        self.permit(case.declared, &answers, &homes);
        for (declared, answers) in loops {
            let own = declared.scope.in_class(system.feature(member.feature).class);
            let home = (member.feature, declared.clauses.first().map(|clause| clause.place), own);
            self.permit(declared, &answers, Some(home).filter(|_| self.is_editable(member.feature)).as_slice());
        }
    }

    /// Adds, to the first of the `homes` that can say it, a clause for each write that is not allowed.
    fn permit(&mut self, mut declared: Declared, answers: &Answers, homes: &[(FeatureId, Option<Place>, Scope)]) {
        let (frames, system) = (self.auditor.frames, self.auditor.frames.system);
        let rulings = frames.rulings(self.auditor.view, &declared, answers).into_iter();
        let mut writes: Vec<&Location> =
            rulings.filter(|own| own.1 == Verdict::Missing).map(|own| &own.0.location).collect();
        // A clause for an owner, or for a model, allows much else.
        writes.sort_by_key(|write| (write.steps.len(), frames.is_bookkeeping(write.field)));
        for write in writes {
            if frames.judge(&declared, write) != Verdict::Missing {
                continue;
            }
            let Some((home, in_loop, proposal)) = homes
                .iter()
                .find_map(|(home, at, scope)| Some((*home, *at, frames.propose(&mut declared, scope, write)?)))
            else {
                continue;
            };
            let own = frames.declared(
                system.feature(home).class,
                system.member(system.feature(home).member),
                self.auditor.overlay,
            );
            let additions = self.additions.entry((system.synonyms(home).next().unwrap_or(home), in_loop)).or_default();
            additions.proposals.insert(proposal);
            additions.assumptions.add_all(&answers.may.doubts);
            match own.filter(|_| in_loop.is_none()).map(|own| own.basis) {
                // A first clause ends the default.
                Some(Basis::Default) if !system.is_query(home) => {
                    additions.proposals.insert(Proposal {
                        object: "Current".into(),
                        what: Proposed::Object,
                        is_public: true,
                    });
                }
                Some(Basis::Purity) => {
                    additions.becomes_impure = !frames.has_status(system.member(system.feature(home).member), "impure")
                }
                _ => {}
            }
        }
    }

    fn edits(&self, feature: FeatureId, in_loop: Option<Place>, additions: &Additions) -> Vec<Edit> {
        let (frames, system) = (self.auditor.frames, self.auditor.frames.system);
        let Some(routine) = system.routine(feature) else { return Vec::new() };
        let layout = super::layout::Layout { source: frames.project.source(system.feature_place(feature).file) };
        let mark = note::Mark::of(&additions.assumptions);
        let is_redeclared = !system.member(system.feature(feature).member).inherited.is_empty();
        // A new `require else` would weaken the precondition, and a precondition may name nothing secret.
        let may_require = (!is_redeclared || routine.keywords.require.is_some())
            && additions.proposals.iter().all(|own| own.is_public);
        let part = match in_loop {
            Some(first) => Part::Loop(first.span),
            None if may_require && prefers_require(frames, system.feature(feature).class) => Part::Require,
            None => Part::Ensure { is_redeclared },
        };
        let declaration = system.declaration(feature);
        let status = additions.becomes_impure.then(|| {
            note::insertion(&layout, declaration, routine, "status:", &["impure".into()], &note::Mark::default())
        });
        status
            .into_iter()
            .chain(assertions::insertion(
                &layout,
                declaration,
                routine,
                part,
                &clauses(&additions.proposals),
                &mark.short(),
            ))
            .collect()
    }
}

/// Where the class puts its clauses, or else its ancestors, or else the whole system.
fn prefers_require(frames: &Frames, class: ClassId) -> bool {
    let system = frames.system;
    let count = |assertions: &[ast::Assertion]| {
        assertions.iter().filter(|assertion| assertion.frame_call().is_some()).count() as i64
    };
    let leaning = |classes: Vec<ClassId>| -> i64 {
        let routines = classes
            .into_iter()
            .flat_map(|class| system.features_of(class))
            .filter_map(|feature| system.routine(feature));
        routines.map(|routine| count(&routine.precondition) - count(&routine.postcondition)).sum()
    };
    let circles: [&dyn Fn() -> Vec<ClassId>; 3] =
        [&|| vec![class], &|| system.ancestors(class), &|| system.class_ids().collect()];
    circles
        .into_iter()
        .map(|classes| leaning(classes()))
        .find(|&leaning| leaning != 0)
        .is_some_and(|leaning| leaning > 0)
}

/// One clause for each object. A clause for a model allows every field that is no model.
fn clauses(proposals: &BTreeSet<Proposal>) -> Vec<String> {
    let proposals: Vec<&Proposal> = proposals.iter().collect();
    let mut clauses = Vec::new();
    for group in proposals.chunk_by(|a, b| a.object == b.object) {
        let object = &group[0].object;
        if group[0].what == Proposed::Object {
            clauses.push(format!("modify ({object})"));
            continue;
        }
        let has_models = group.iter().any(|own| matches!(own.what, Proposed::Model(_)));
        let names = group.iter().filter_map(|own| match own.what {
            Proposed::Field(name) if has_models && name != "subjects" && name != "observers" => None,
            Proposed::Model(name) | Proposed::Field(name) => Some(format!("\"{name}\"")),
            Proposed::Object => None,
        });
        let names: Vec<String> = names.collect();
        let names = if let [only] = &names[..] { only.clone() } else { format!("[{}]", names.join(", ")) };
        clauses.push(format!("{} ({names}, {object})", if has_models { "modify_model" } else { "modify_field" }));
    }
    clauses
}
