//! Finds the side effects that are faults with or without a clause.
//!
//! Each rule is a [`Check`] of one routine. They read evident writes alone, so each finding has a chain of calls.

mod attributes;
mod basics;
mod chain;
mod conditions;
mod edit;
mod routine;
mod texts;

use std::sync::Arc;

use rayon::prelude::*;

use super::rules::impure_assertion;
use super::{Auditor, Finding, Rule};
use crate::base::{Name, Place, Set, Shared};
use crate::effects::{Investigator, Progress, Timeline};
use crate::frames::{Frames, TraceStep};
use crate::ir;
use crate::system::{ClassId, FeatureId, FieldId, Member};

pub(super) use attributes::{Use, refills};
pub(super) use basics::{Basics, MOVERS};
pub(super) use chain::{Chain, Link};
pub(super) use edit::Edit;
pub(super) use routine::Routine;
pub(super) use texts::{last_name, names, promises};

pub(super) type Check = fn(&Routine) -> Vec<Hazard>;

/// What a rule has found in one routine.
pub(super) struct Hazard {
    /// The object at stake. With the rule and the routine, it is the key in a baseline.
    pub subject: String,
    /// The instruction or expression that has to change.
    pub place: Place,
    /// What follows the routine's name.
    pub message: String,
    pub help: String,
    /// Where the object comes from, and then the calls down to its edit.
    pub steps: Vec<TraceStep>,
    /// As [`Finding::uncopied`].
    pub uncopied: Option<Place>,
}

pub(super) struct Linter<'a> {
    pub frames: &'a Frames<'a>,
    investigator: Investigator<'a>,
    pub basics: Basics<'a>,
    texts: texts::Texts<'a>,
    uses: Shared<FieldId, Arc<[Use]>>,
    /// Those of callees, since many chains pass through a few.
    timelines: Shared<(ClassId, FeatureId), Arc<Timeline>>,
    chains: Shared<chain::Question, Option<Chain>>,
    /// The names of the queries that may give a buffer.
    pub buffers: Set<Name>,
    /// Whether the commands of a class can change the contents of its instances.
    pub editable: Shared<ClassId, bool>,
}

impl Auditor<'_> {
    /// The findings of those rules of `lint` that `runs` accepts.
    pub(crate) fn lint(&self, runs: &(dyn Fn(Rule) -> bool + Sync), progress: Progress) -> Vec<Finding> {
        let (frames, system) = (self.frames, self.frames.system);
        let (basics, texts, (uses, timelines, chains, buffers, editable)) =
            (Basics::new(system), texts::Texts::new(system), Default::default());
        let linter = Linter {
            frames,
            investigator: frames.engine.investigator().by_text(),
            basics,
            texts,
            uses,
            timelines,
            chains,
            buffers,
            editable,
        };
        let linter = Linter { buffers: linter.find_buffers(), ..linter };
        let checks: Vec<(Rule, Check)> =
            Rule::ALL.iter().filter(|&&rule| runs(rule)).filter_map(|&rule| Some((rule, rule.lint()?))).collect();
        let texts = self.selection.texts(system).into_par_iter().filter(|_| !(self.stop)());
        let users: Vec<_> = texts.map(|text| self.unlike_users(text)).collect();
        linter.investigator.prepare(self.stop, &users.concat(), progress);

        let in_text = |users: &Vec<(ClassId, &Member)>| {
            let (mut findings, mut seen) = (Vec::new(), Set::default());
            for (position, &(class, member)) in users.iter().enumerate() {
                let routine = Routine { is_first: position == 0, ..Routine::new(&linter, class, member) };
                for &(rule, check) in &checks {
                    let new = check(&routine).into_iter().filter(|hazard| seen.insert((rule, hazard.place)));
                    findings.extend(new.map(|hazard| routine.finding(rule, hazard)));
                }
            }
            let mut subjects = Set::default();
            findings.retain(|finding| subjects.insert((finding.rule, finding.subject.clone())));
            findings
        };
        let mut findings: Vec<Finding> = users.par_iter().filter(|_| !(self.stop)()).flat_map_iter(in_text).collect();
        let is_whole = |&class: &ClassId| runs(Rule::ImpureAssertion) && self.selection.has(class, Name::default());
        let classes: Vec<ClassId> = self.selection.classes().filter(is_whole).collect();
        findings.par_extend(classes.into_par_iter().filter(|_| !(self.stop)()).flat_map_iter(|class| {
            let hazards = impure_assertion::in_invariant(&linter, class).into_iter();
            hazards.map(move |hazard| hazard.into_finding(Rule::ImpureAssertion, system.class(class).name, None))
        }));
        findings
    }

    /// One class for each set of versions that a routine's own unqualified calls run.
    fn unlike_users(&self, feature: FeatureId) -> Vec<(ClassId, &Member)> {
        let (system, origin) = (self.frames.system, self.frames.system.feature(feature));
        let links = self.frames.program.body(feature.into()).links.iter();
        let calls = links.filter_map(|link| if let ir::Link::OnCurrent(seed) = link { Some(*seed) } else { None });
        let varying: Vec<_> = calls.filter(|&seed| system.is_redeclared(seed)).collect();
        if varying.is_empty() && !system.is_deferred(origin.class) || system.member(origin.member).is_deferred {
            return vec![(origin.class, system.member(origin.member))];
        }
        let (mut users, mut seen) = (self.users_of(feature), Set::default());
        let versions = |class| {
            Vec::from_iter(varying.iter().map(|&seed| system.version(class, seed).map(|version| version.feature)))
        };
        users.retain(|&(class, _)| seen.insert(versions(class)));
        users
    }
}

impl Hazard {
    /// With no feature, it is in the class's invariant.
    fn into_finding(self, rule: Rule, class: Name, feature: Option<Name>) -> Finding {
        let Self { subject, place, message, help, steps, uncopied } = self;
        let owner = feature.map_or(class.to_string(), |feature| format!("{class}.{feature}"));
        let finding = Finding::new(rule, subject, Some(place), format!("{owner} {message}"));
        Finding { class, feature: feature.unwrap_or_default(), help: Some(help), trace: steps, uncopied, ..finding }
    }
}
