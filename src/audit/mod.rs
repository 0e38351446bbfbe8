//! Holds declared frames against inferred ones.
//!
//! Imports `frames` and the stages before it. Knows the rules, and no output format.

mod attribution;
mod blame;
mod case;
mod finding;
mod gather;
mod group;
mod groups;
mod hidden;
mod lint;
mod pointers;
mod rows;
mod rules;
mod trusted;

use rayon::prelude::*;

use crate::base::{Name, Set};
use crate::effects::{Progress, Stop};
use crate::frames::{Basis, Form, Frames, Overlay, Selection, View};
use crate::project::Role;
use crate::system::{ClassId, FeatureId};

pub(crate) use case::{Case, Cause, Fault, Fix};
pub(crate) use finding::{Finding, Severity};
pub(crate) use gather::{Gathering, gather, missing_once};
pub(crate) use group::{Group, group};
pub(crate) use rules::Rule;
pub(crate) use rules::impure_query::to_hide;
pub(crate) use rules::possible_deadlock::{DeadlockWords, deadlock_findings};

/// What the audit made of one routine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Status {
    Unspecified,
    Proved,
    Unproved,
    Faulty,
}

/// A routine in a class, as every format lists and counts it.
pub(crate) struct Row {
    pub class: ClassId,
    pub name: Name,
    pub basis: Option<Basis>,
    pub status: Status,
}

pub(crate) struct Outcome {
    pub feature: FeatureId,
    pub basis: Option<Basis>,
    pub status: Status,
    /// How many short items of its writes were left out of the audit.
    pub hidden: usize,
}

#[derive(Default)]
pub(crate) struct Audit {
    pub findings: Vec<Finding>,
    /// The impurities that are reported at another query.
    pub blamed: Vec<Finding>,
    /// For each selected routine, in the class that holds its text.
    pub outcomes: Vec<Outcome>,
    /// The same routines; but a fault that only an heir has is that heir's.
    pub rows: Vec<Row>,
}

pub(crate) struct Auditor<'a> {
    pub frames: &'a Frames<'a>,
    pub selection: &'a Selection,
    pub overlay: &'a Overlay,
    pub view: View,
    /// Once it says so, what comes back is not whole.
    pub stop: Stop<'a>,
}

impl<'a> Auditor<'a> {
    pub(crate) fn new(frames: &'a Frames<'a>, selection: &'a Selection, overlay: &'a Overlay) -> Self {
        Self { frames, selection, overlay, view: frames.settings.view, stop: &|| false }
    }

    pub(crate) fn run(&self, progress: Progress) -> Audit {
        let system = self.frames.system;
        let cases = self.cases(progress);
        let audited: Vec<(Vec<Finding>, Outcome)> =
            cases.par_iter().filter(|_| !(self.stop)()).map(|(feature, cases)| self.audit(*feature, cases)).collect();
        let mut audit = Audit::default();
        for (findings, outcome) in audited {
            audit.rows.extend(rows::of(self, &outcome, &findings));
            audit.findings.extend(findings);
            let feature = system.feature(outcome.feature);
            audit.outcomes.extend(self.selection.has(feature.class, feature.name.name).then_some(outcome));
        }
        audit.findings.extend(self.widened_groups());
        if self.view != View::Full {
            audit.blamed = blame::take_consequences(self.frames, &mut audit.findings);
            let blamed: Set<FeatureId> = audit.blamed.iter().filter_map(|finding| Some(finding.routine?.1)).collect();
            let impure = audit
                .outcomes
                .iter_mut()
                .filter(|outcome| blamed.contains(&outcome.feature) && outcome.status != Status::Unspecified);
            impure.for_each(|outcome| outcome.status = Status::Faulty);
            let blamed: Set<_> =
                audit.blamed.iter().filter_map(|finding| Some((finding.routine?.0, finding.feature))).collect();
            let impure = audit
                .rows
                .iter_mut()
                .filter(|row| blamed.contains(&(row.class, row.name)) && row.status != Status::Unspecified);
            impure.for_each(|row| row.status = Status::Faulty);
        }
        audit
    }

    /// The routines that may give a finding in a selected class, each with its cases summarised.
    pub(crate) fn cases(&self, progress: Progress) -> Vec<(FeatureId, Vec<Case<'a>>)> {
        let system = self.frames.system;
        let mut seen = Set::default();
        let mut classes: Vec<ClassId> = self.selection.classes().filter(|&class| seen.insert(class)).collect();
        let mut next = 0;
        while let Some(&class) = classes.get(next) {
            classes.extend(
                system.class(class).parents.iter().map(|parent| parent.class).filter(|&parent| seen.insert(parent)),
            );
            next += 1;
        }
        classes.retain(|&class| system.class(class).role != Role::Kernel);
        let features = classes.into_iter().flat_map(|class| system.features_of(class));
        let features: Vec<FeatureId> = features.filter(|&feature| system.is_routine(feature)).collect();
        let cases: Vec<_> = features
            .into_par_iter()
            .filter(|_| !(self.stop)())
            .filter_map(|feature| Some((feature, self.cases_of(feature)?)))
            .collect();
        let routines: Vec<_> =
            cases.iter().flat_map(|(_, cases)| cases).map(|case| (case.class(), case.member)).collect();
        let engine = &self.frames.engine;
        engine.prepare_unless(self.stop, &routines, progress);
        // A sketched query is seldom proved pure, and its evidence is dear, so all threads share that work.
        let queries = cases.iter().flat_map(|(_, cases)| cases).filter(|case| case.declared.basis == Basis::Purity);
        let mut doubtful: Vec<_> = queries.map(|case| (case.class(), case.member)).collect();
        doubtful.retain(|&(class, member)| engine.is_sketched(engine.unit(class, member)));
        engine.investigator().prepare(self.stop, &doubtful, &|_, _| ());
        cases
            .into_par_iter()
            .filter(|_| !(self.stop)())
            .map(|(feature, cases)| (feature, self.told_apart(feature, cases)))
            .collect()
    }

    /// The findings of `suggested-precondition`, which [`Self::run`] leaves out.
    pub(crate) fn suggested_preconditions(&self, progress: Progress) -> Vec<Finding> {
        rules::suggested_precondition::check(self, progress)
    }

    /// The findings about the selected routines' clauses themselves.
    pub(crate) fn clause_findings(&self) -> Vec<Finding> {
        let routines = self.selection.routines(self.frames.system, Form::Immediate);
        routines.par_iter().flat_map_iter(|(_, member)| rules::about_clause(self, member.feature)).collect()
    }

    /// The same, for just the clauses that widen an inherited one.
    pub(crate) fn findings_of_widening_clauses(&self) -> Vec<Finding> {
        let routines = self.selection.routines(self.frames.system, Form::Immediate);
        let widening = routines.par_iter().filter(|(_, member)| self.widens_inherited(member.feature));
        widening.flat_map_iter(|(_, member)| rules::about_clause(self, member.feature)).collect()
    }

    /// Like [`Self::clause_findings`], after summarising all that [`Self::run`] would.
    pub(crate) fn prepared_clause_findings(&self, progress: Progress) -> Vec<Finding> {
        self.cases(progress);
        self.clause_findings()
    }

    fn audit(&self, feature: FeatureId, cases: &[Case]) -> (Vec<Finding>, Outcome) {
        let system = self.frames.system;
        let origin = system.feature(feature);
        let mut hidden = None;
        let faults_in = |case: &Case| {
            let answers = self.frames.answers_of_text(case.class(), case.member);
            hidden.get_or_insert_with(|| self.frames.count_hidden(self.view, &case.declared.scope, &answers.may));
            self.faults_with(case, answers)
        };
        let faults: Vec<Vec<Fault>> = cases.iter().map(faults_in).collect();
        let mut findings = attribution::findings(self, feature, cases, faults);
        if self.selection.has(origin.class, origin.name.name) {
            findings.extend(rules::about_clause(self, feature));
        }
        let is_faulty = |finding: &Finding| finding.rule.is_fault();
        if findings.iter().any(is_faulty) {
            findings.retain(|finding| finding.rule != Rule::Unproved);
        }
        let own_frame = self.frames.declared(origin.class, system.member(origin.member), self.overlay);
        let basis = own_frame.as_ref().or(cases.first().map(|case| &case.declared)).map(|declared| declared.basis);
        let is_step = self.view == View::Short && rules::impure_query::excuse_step(self.frames, feature, &mut findings);
        let status = match () {
            _ if is_step => Status::Unspecified,
            _ if findings.iter().any(is_faulty) => Status::Faulty,
            _ if findings.iter().any(|finding| finding.rule.is_doubt()) => Status::Unproved,
            _ if basis.is_some() && !self.frames.program.lowered(feature).undeclared.is_empty() => Status::Unproved,
            _ if basis.is_some() => Status::Proved,
            _ => Status::Unspecified,
        };
        (findings, Outcome { feature, basis, status, hidden: hidden.unwrap_or(0) })
    }
}
