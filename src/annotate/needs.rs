//! What one routine, in one class, needs of the clauses that bind it.

use std::collections::{BTreeMap, BTreeSet};

use super::drafts::{Drafts, Version};
use super::{Job, lists};
use crate::effects::{Access, Root, Step};
use crate::frames::{Among, Answers, Basis, Declared, Dialect, Location, Scope, Subject, Verdict};
use crate::system::{ClassId, FeatureId, FieldId, Member};

/// A write that a planned frame does not allow.
struct Need {
    write: Location,
    query: Option<Subject>,
    /// Whether it is only not known to be allowed.
    is_doubtful: bool,
}

/// An item for the clause of a routine.
pub(super) enum Addition {
    Subject(String),
    Location(Location),
    /// Adds no item.
    Version(Version),
}

pub(super) struct Needs<'n> {
    pub job: &'n Job<'n>,
    pub drafts: &'n Drafts,
}

impl Needs<'_> {
    /// What to add, and to whose clause.
    pub(super) fn of(&self, class: ClassId, member: &Member) -> Vec<(FeatureId, Addition)> {
        let (frames, system, overlay) = (self.job.frames, self.job.frames.system, &self.drafts.overlay);
        let is_wanted = |declared: &Declared| declared.basis != Basis::Purity || self.job.options.bless_queries;
        let declared = frames
            .declared(class, member, overlay)
            .filter(|declared| lists::writes(frames, declared.dialect) && is_wanted(declared));
        let Some(declared) = declared else { return Vec::new() };
        let answers = frames.answers_of_text(class, member);
        let mut declarations = system.declarations(member);
        let has_postcondition =
            |&feature: &FeatureId| system.routine(feature).is_some_and(|routine| !routine.postcondition.is_empty());
        let promises = !system.is_query(member.feature) && declarations.iter().any(has_postcondition);
        let version = Version::of(&answers.may, promises);
        declarations.retain(|&feature| lists::is_editable(self.job, feature));
        let mut additions = self.for_binding_clauses(member, &declared, &answers, &declarations);
        for feature in declarations {
            if self.drafts.is_ours(system, feature)
                && declared.dialect == Dialect::Note
                && !frames.models.has_model(class)
            {
                additions.extend(self.for_new_clause(feature, member, &declared, &answers));
            }
            if self.drafts.get(system, feature).is_some() {
                additions.push((feature, Addition::Version(version.clone())));
            }
        }
        additions
    }

    /// A cycle through containers may fold to items that do not allow it. Where a draft is asked again for a location
    /// that its wording has lost, it gets `**` in place of the cycle.
    pub(super) fn for_misworded(&self, additions: &[(FeatureId, Addition)]) -> Vec<(FeatureId, Addition)> {
        let (frames, system) = (self.job.frames, self.job.frames.system);
        let has_cycle = |write: &Location| write.steps.iter().any(|step| matches!(step, Step::Star(_)));
        let mut again: BTreeMap<FeatureId, BTreeSet<&Location>> = BTreeMap::new();
        for (feature, addition) in additions {
            if let Addition::Location(write) = addition
                && has_cycle(write)
                && self.drafts.get(system, *feature).is_some_and(|draft| draft.locations.contains(write))
            {
                again.entry(*feature).or_default().insert(write);
            }
        }
        let mut wider = Vec::new();
        for (feature, writes) in again {
            let (class, member) = (system.feature(feature).class, system.member(system.feature(feature).member));
            let Some(mut declared) = frames.declared(class, member, &self.drafts.overlay) else { continue };
            declared.is_exact &= !system.has_heirs(class);
            let writes = writes.into_iter().flat_map(Location::for_each_once);
            for write in writes.filter(|write| has_cycle(write) && !frames.is_granted(&declared, write)) {
                let way: Vec<Step> =
                    write.steps.iter().take_while(|step| !matches!(step, Step::Star(_))).cloned().collect();
                let ways = match way.is_empty() && write.root == Root::Current {
                    true => {
                        let known_fields =
                            write.steps[0].fields().iter().filter(|&&field| system.name_in(class, field).is_some());
                        known_fields.map(|&field| vec![Step::Field(field)]).collect()
                    }
                    false => vec![way],
                };
                let below = |way: Vec<Step>| Location {
                    root: write.root,
                    steps: [way, vec![Step::Deep]].concat(),
                    field: FieldId::ANY,
                };
                wider.extend(ways.into_iter().map(|way| (feature, Addition::Location(below(way)))));
            }
        }
        wider
    }

    /// A clause that this run answers for is to be proved. One of the user's need only be without fault.
    fn unmet(&self, declared: &Declared, answers: &Answers, is_ours: bool) -> Vec<Need> {
        let (frames, mut needs) = (self.job.frames, Vec::new());
        let view = frames.settings.view;
        let writes: Vec<(&Access, bool)> = match is_ours {
            true => answers
                .may
                .accesses
                .iter()
                .filter(|write| frames.needs_permission(view, declared, write))
                .map(|write| (write, true))
                .collect(),
            false => frames
                .rulings(view, declared, answers)
                .into_iter()
                .map(|(write, verdict)| (write, !verdict.is_fault()))
                .collect(),
        };
        for (Access { location: write, .. }, is_doubtful) in writes {
            let need = |query| Need { write: write.clone(), query, is_doubtful };
            match frames.judge(declared, write) {
                Verdict::Changes(subjects) => needs.extend(subjects.into_iter().map(Some).map(need)),
                // A model has no use for the location of a write that may well change none of its queries.
                Verdict::Undecided(_) if frames.models.has_model(declared.scope.class) && !write.is_vague() => {}
                Verdict::Missing | Verdict::Undecided(_) => needs.push(need(None)),
                Verdict::Allowed => {}
            }
        }
        let is_nameable =
            |need: &Need| need.query.is_some() || (need.write.root == Root::Current && need.write.steps.is_empty());
        needs.retain(|need| declared.dialect == Dialect::Note || is_nameable(need));
        needs
    }

    /// The frame that the clause of one routine would give in an heir.
    fn alone<'d>(&self, feature: FeatureId, declared: &Declared<'d>) -> Option<Declared<'d>> {
        Some(declared.with_clauses(vec![self.job.frames.clause(&declared.scope, feature, &self.drafts.overlay)?]))
    }

    /// For what `check` would report. `declarations` are those that may be edited.
    fn for_binding_clauses(
        &self,
        member: &Member,
        declared: &Declared,
        answers: &Answers,
        declarations: &[FeatureId],
    ) -> Vec<(FeatureId, Addition)> {
        let (frames, system) = (self.job.frames, self.job.frames.system);
        let is_ours = |feature: &FeatureId| self.drafts.is_ours(system, *feature);
        let binding: Vec<FeatureId> = declared.clauses.iter().map(|clause| clause.feature).collect();
        let is_users =
            |feature: &FeatureId| !is_ours(feature) && frames.written_items(*feature, &self.drafts.overlay).is_some();
        let is_all_ours = !binding.is_empty() && !binding.iter().chain(declarations).any(is_users);
        let mut needs = self.unmet(declared, answers, is_all_ours && !frames.models.has_model(declared.scope.class));
        needs.retain(|need| !need.is_doubtful || binding.iter().any(is_ours));
        let noted = declarations.iter().filter(|_| !needs.is_empty());
        let noted: Vec<_> = noted.filter_map(|&feature| Some((feature, self.alone(feature, declared)?))).collect();
        let mut additions = Vec::new();
        for need in needs {
            // Every clause above that speaks of this state must allow it, or the heir would widen it.
            let fitting = |feature: FeatureId| Some((feature, self.as_own_state(feature, &need)?));
            let lacks = |(feature, declared): &&(FeatureId, Declared)| {
                (!need.is_doubtful || is_ours(feature))
                    && (need.query.is_some() || frames.judge(declared, &need.write) != Verdict::Allowed)
            };
            let mut chosen: Vec<_> = noted.iter().filter(lacks).filter_map(|(feature, _)| fitting(*feature)).collect();
            if binding.is_empty() {
                chosen.extend(declarations.iter().rev().copied().find_map(fitting));
            }
            if !chosen.iter().any(|(feature, _)| binding.is_empty() || binding.contains(feature)) {
                chosen.extend(self.in_own_text(member, &need));
            }
            additions.extend(chosen);
        }
        additions
    }

    /// A clause that this run writes holds for every heir, even one with a clause of its own. What heirs add
    /// is `*` in a deferred class, and is named by the redefinition that changes it.
    fn for_new_clause(
        &self,
        feature: FeatureId,
        member: &Member,
        declared: &Declared,
        answers: &Answers,
    ) -> Vec<(FeatureId, Addition)> {
        let system = self.job.frames.system;
        let Some(mut alone) = self.alone(feature, declared) else { return Vec::new() };
        alone.binds_heirs = true;
        let is_deferred = system.is_deferred(system.feature(feature).class);
        let may_restate = lists::is_editable(self.job, member.feature)
            && declared.clauses.iter().all(|clause| self.drafts.is_ours(system, clause.feature));
        let mut additions = Vec::new();
        for need in self.unmet(&alone, answers, true) {
            if let Some(addition) = self.as_own_state(feature, &need) {
                additions.push((feature, addition));
            } else if need.query.is_none() {
                additions.extend(is_deferred.then(|| (feature, Addition::Location(need.write.clone()))));
                additions.extend(
                    self.as_own_state(member.feature, &need)
                        .filter(|_| may_restate)
                        .map(|restated| (member.feature, restated)),
                );
            }
        }
        additions
    }

    /// The item for a need, if it concerns state that the class of `feature` has itself.
    fn as_own_state(&self, feature: FeatureId, need: &Need) -> Option<Addition> {
        let (frames, system) = (self.job.frames, self.job.frames.system);
        let class = system.feature(feature).class;
        let is_known = |field| field == FieldId::ANY || system.name_in(class, field).is_some();
        match &need.query {
            Some(query) => {
                frames.query_in(&Scope::new(system, class, feature), query, Among::ModelQueries).map(Addition::Subject)
            }
            None if need.write.root != Root::Current => Some(Addition::Location(need.write.clone())),
            None => need.write.first_field().is_none_or(is_known).then(|| Addition::Location(need.write.clone())),
        }
    }

    /// The item for a need in the routine's own text, which can name any location.
    fn in_own_text(&self, member: &Member, need: &Need) -> Option<(FeatureId, Addition)> {
        let (system, feature) = (self.job.frames.system, member.feature);
        let scope = Scope::new(system, system.feature(feature).class, feature);
        let query = need.query.as_ref().and_then(|query| self.job.frames.query_in(&scope, query, Among::AllQueries));
        lists::is_editable(self.job, feature)
            .then(|| (feature, query.map_or_else(|| Addition::Location(need.write.clone()), Addition::Subject)))
    }
}
