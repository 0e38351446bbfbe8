//! Plans the clauses that are lists of items, `modify:` notes and `only`, by auditing them until no fault is left.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::drafts::Drafts;
use super::needs::{Addition, Needs};
use super::note::MARK;
use super::{Job, group_note, own_groups};
use crate::audit::{Auditor, Finding, Rule};
use crate::base::{Map, Name, Set};
use crate::frames::{Dialect, Form, Frames, Overlay, WrittenItem};
use crate::system::{ClassId, FeatureId, Member};

/// A new note replaces the inherited one, and so may need more in the next round. Real libraries take three or four.
const MAX_ROUNDS: usize = 32;

struct Planner<'a> {
    job: &'a Job<'a>,
    drafts: Drafts,
}

/// `only` is written just on request, since no compiler accepts it.
pub(super) fn writes(frames: &Frames, dialect: Dialect) -> bool {
    dialect == Dialect::Note || (dialect == Dialect::Only && frames.settings.dialect.is_some())
}

pub(super) fn is_editable(job: &Job, feature: FeatureId) -> bool {
    job.is_editable(feature) && writes(job.frames, job.frames.dialect(job.frames.system.feature(feature).class))
}

/// `before` are the findings about the clauses that are there. The `adopted` ones are going to name a kept group.
pub(super) fn plan(job: &Job, before: &[Finding], adopted: &BTreeSet<FeatureId>) -> Drafts {
    let (frames, system) = (job.frames, job.frames.system);
    let routines = job.selection.routines(system, Form::Immediate).into_iter().map(|(_, member)| member.feature);
    // Features are numbered parents first.
    let features: BTreeSet<FeatureId> = routines.filter(|&feature| is_editable(job, feature)).collect();
    let mut planner = Planner { job, drafts: Drafts::default() };
    planner.correct_items(before);
    if job.options.rewrite {
        planner.forget_locations(&features);
    }
    if job.options.renews_marks() || !job.unknown_members.is_empty() {
        planner.revisit_marked(&features);
    }
    planner.adopt(&features, adopted);
    planner.specify_procedures(&features);
    let cases = Auditor::new(frames, &job.bound, &planner.drafts.overlay).cases(&|_, _| ());
    let cases = cases.iter().flat_map(|(_, cases)| cases).map(|case| (case.class(), case.member.seed()));
    let cases: Vec<_> = cases.filter_map(|(class, seed)| Some((class, system.version(class, seed)?))).collect();
    let changed = planner.round(&cases);
    planner.propagate(&cases, changed);
    let restated = planner.restate_redefinitions(&features);
    if !restated.is_empty() {
        planner.propagate(&cases, restated);
    }
    planner.drafts
}

impl Planner<'_> {
    /// Drops the items that name nothing and, on request, those that nothing changes.
    fn correct_items(&mut self, findings: &[Finding]) {
        let frames = self.job.frames;
        let (mut votes, mut changed): (Map<_, usize>, BTreeSet<_>) = Default::default();
        for finding in findings.iter().filter(|finding| self.job.options.drops(finding)) {
            let Some((_, feature)) = finding.routine.filter(|&(_, feature)| is_editable(self.job, feature)) else {
                continue;
            };
            let votes = votes.entry(finding.clause).or_default();
            *votes += 1;
            if *votes == frames.system.synonyms(feature).count() {
                self.drafts.of(frames, feature).kept.retain(|item| Some(item.place) != finding.clause);
                changed.insert(feature);
            }
        }
        self.drafts.publish(self.job, &changed);
    }

    /// Empties each note but for its models, its functions and the groups that people wrote, which say what no location does.
    fn forget_locations(&mut self, features: &BTreeSet<FeatureId>) {
        let (frames, system) = (self.job.frames, self.job.frames.system);
        let mut noted = features.clone();
        noted.retain(|&feature| frames.written_note(feature, &Overlay::default()).is_some());
        for &feature in &noted {
            let class = system.feature(feature).class;
            let is_function = |item: &WrittenItem| {
                system.member_named(class, Name::new(&item.text)).is_some_and(|query| query.field.is_none())
            };
            let draft = self.drafts.of(frames, feature);
            draft.kept.retain(|item| match item.is_quoted {
                true => own_groups::named_by(frames, feature, item)
                    .into_iter()
                    .any(|note| !group_note::is_kept(frames, note)),
                false => frames.models.has_model(class) || is_function(item),
            });
            draft.is_ours = !frames.models.has_model(class);
        }
        self.drafts.publish(self.job, &noted);
    }

    /// Answers for the clauses that name a kept group. They all get a write that they may make, and not just those in
    /// which it is evident, so the group can take it.
    fn adopt(&mut self, features: &BTreeSet<FeatureId>, adopted: &BTreeSet<FeatureId>) {
        let (frames, overlay) = (self.job.frames, &self.drafts.overlay);
        let names_kept = |feature: FeatureId| {
            let items = frames.written_note(feature, overlay).into_iter().flat_map(|(_, items)| items);
            items
                .flat_map(|item| own_groups::named_by(frames, feature, &item))
                .any(|note| group_note::is_kept(frames, note))
        };
        let ours: BTreeSet<FeatureId> =
            features.iter().copied().filter(|&feature| adopted.contains(&feature) || names_kept(feature)).collect();
        for &feature in &ours {
            self.drafts.of(frames, feature).is_ours = true;
        }
        self.drafts.publish(self.job, &ours);
    }

    /// Drafts each note that an earlier run marked, so that its assumptions are found anew.
    fn revisit_marked(&mut self, features: &BTreeSet<FeatureId>) {
        let (frames, system) = (self.job.frames, self.job.frames.system);
        let mut marked = features.clone();
        marked.retain(|&feature| {
            frames
                .project
                .text(system.place(system.feature(feature).class, system.declaration(feature).span))
                .contains(MARK)
                && frames.written_note(feature, &Overlay::default()).is_some()
        });
        for &feature in &marked {
            self.drafts.of(frames, feature);
        }
        self.drafts.publish(self.job, &marked);
    }

    /// Gives an empty clause to each procedure that nothing specifies. The rounds fill it.
    fn specify_procedures(&mut self, features: &BTreeSet<FeatureId>) {
        let (frames, system) = (self.job.frames, self.job.frames.system);
        for &feature in features {
            let (class, member) = (system.feature(feature).class, system.member(system.feature(feature).member));
            let has_default = frames.dialect(class) == Dialect::Note && frames.models.has_model(class);
            if !has_default && frames.declared(class, member, &self.drafts.overlay).is_none() {
                self.drafts.of(frames, feature);
                self.drafts.overlay.extend(system.synonyms(feature).map(|synonym| (synonym, Vec::new())));
            }
        }
    }

    /// Gives an empty clause to each redefinition that would inherit a new one with a `*` or `**`. Such a clause
    /// speaks for all the versions, and leaves each free to change whatever its class adds.
    fn restate_redefinitions(&mut self, features: &BTreeSet<FeatureId>) -> BTreeSet<FeatureId> {
        let (frames, system, drafts) = (self.job.frames, self.job.frames.system, &self.drafts);
        let is_vague = |feature: &FeatureId| {
            drafts.overlay.get(feature).into_iter().flatten().any(|item| item.text == "*" || item.text.ends_with("**"))
        };
        let inherits_vague = |&feature: &FeatureId| {
            let (class, member) = (system.feature(feature).class, system.member(system.feature(feature).member));
            let notes = frames.nearest_notes(member, &drafts.overlay);
            (frames.dialect(class) == Dialect::Note && !frames.models.has_model(class) && !member.is_deferred)
                && notes.iter().all(|&declaration| declaration != feature && drafts.is_ours(system, declaration))
                && notes.iter().any(is_vague)
        };
        let restated =
            features.iter().copied().filter(inherits_vague).flat_map(|feature| system.synonyms(feature)).collect();
        for &feature in &restated {
            self.drafts.of(frames, feature);
        }
        self.drafts.publish(self.job, &restated);
        restated
    }

    /// Goes on until the clauses that have `changed` call for no further change.
    fn propagate(&mut self, cases: &[(ClassId, &Member)], mut changed: BTreeSet<FeatureId>) {
        let system = self.job.frames.system;
        for _ in 0..MAX_ROUNDS {
            if changed.is_empty() {
                changed = self.follow_heirs();
            }
            if changed.is_empty() {
                break;
            }
            let is_stale = |(_, member): &&(ClassId, &Member)| {
                system.declarations(member).iter().any(|declaration| changed.contains(declaration))
            };
            changed = self.round(&cases.par_iter().filter(is_stale).copied().collect::<Vec<_>>());
        }
    }

    /// Adds what these routines need, and gives the routines whose clauses changed.
    fn round(&mut self, cases: &[(ClassId, &Member)]) -> BTreeSet<FeatureId> {
        let needs = Needs { job: self.job, drafts: &self.drafts };
        let mut additions: Vec<_> =
            cases.par_iter().flat_map_iter(|&(class, member)| needs.of(class, member)).collect();
        additions.extend(needs.for_misworded(&additions));
        self.add(additions)
    }

    fn add(&mut self, additions: Vec<(FeatureId, Addition)>) -> BTreeSet<FeatureId> {
        let (frames, mut changed) = (self.job.frames, BTreeSet::new());
        for (feature, addition) in additions {
            let draft = self.drafts.of(frames, feature);
            let is_new = match addition {
                Addition::Subject(subject) => draft.subjects.insert(subject),
                Addition::Location(location) => draft.locations.insert(location),
                Addition::Version(version) => {
                    draft.versions.join(&version);
                    false
                }
            };
            if is_new {
                changed.extend(frames.system.synonyms(feature));
            }
        }
        self.drafts.publish(self.job, &changed);
        changed
    }

    /// Gives a parent's clause the items by which an heir's would widen it.
    fn follow_heirs(&mut self) -> BTreeSet<FeatureId> {
        let frames = self.job.frames;
        let auditor = Auditor::new(frames, &self.job.bound, &self.drafts.overlay);
        let findings = auditor.findings_of_widening_clauses();
        let of_rule = |rule| findings.iter().filter(move |finding| finding.rule == rule);
        let unnecessary: Set<_> =
            of_rule(Rule::UnnecessaryModifies).map(|finding| (finding.routine, &finding.subject)).collect();
        let mut widened: BTreeMap<FeatureId, Set<&str>> = BTreeMap::new();
        for finding in
            of_rule(Rule::WidenedFrame).filter(|finding| !unnecessary.contains(&(finding.routine, &finding.subject)))
        {
            let Some((_, feature)) = finding.routine else { continue };
            widened.entry(feature).or_default().insert(&finding.subject);
        }
        let parents = widened.par_iter().flat_map_iter(|(&heir, subjects)| auditor.widened_parents(heir, subjects));
        let editable = parents.filter(|&(parent, _)| is_editable(self.job, parent));
        let mut additions: Vec<_> = editable.map(|(parent, subject)| (parent, Addition::Subject(subject))).collect();
        let with_onces: Vec<_> = self.drafts.with_onces().collect();
        let lacking = with_onces.par_iter().flat_map_iter(|&(heir, onces)| auditor.onces_beyond_parents(heir, onces));
        let editable = lacking.filter(|&(parent, _)| is_editable(self.job, parent));
        additions.par_extend(editable.map(|(parent, location)| (parent, Addition::Location(location))));
        self.add(additions)
    }
}
