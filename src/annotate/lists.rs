//! Plans the clauses that are lists of items, `modify:` notes and `only`, by auditing them until no fault is left.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::{Notice, Options};
use crate::audit::{Auditor, Rule};
use crate::base::Map;
use crate::effects::{Effects, Root};
use crate::frames::{
    Basis, Declared, Dialect, Frames, Location, Overlay, Scope, Selection, Subject, Verdict, WrittenItem,
};
use crate::ir::Assumption;
use crate::system::{FeatureId, FieldId, Member};

/// A new note replaces the inherited one, and so may need more in the next round. Real libraries take three or four.
const MAX_ROUNDS: usize = 32;

pub(super) struct Plan {
    pub overlay: Overlay,
    pub assumptions: Map<FeatureId, Vec<Assumption>>,
    pub notices: Vec<Notice>,
}

/// What one text's clause is to say.
#[derive(Default)]
struct Draft {
    /// The user's items that stay.
    kept: Vec<WrittenItem>,
    is_new: bool,
    queries: BTreeSet<String>,
    locations: BTreeSet<Location>,
    assumptions: BTreeSet<Assumption>,
}

/// A write that the planned frame does not allow.
struct Need {
    write: Location,
    query: Option<Subject>,
    /// Whether it is only not known to be allowed.
    is_doubtful: bool,
}

/// An item for the clause of a routine.
enum Addition {
    Query(String),
    Location(Location),
    Assumption(Assumption),
}

struct Planner<'a> {
    frames: &'a Frames<'a>,
    selection: &'a Selection,
    options: Options,
    /// By the first of a text's synonyms.
    drafts: BTreeMap<FeatureId, Draft>,
    overlay: Overlay,
}

pub(super) fn plan(frames: &Frames, selection: &Selection, options: Options) -> Plan {
    let routines = selection.routines(frames.system, false);
    let mut planner = Planner { frames, selection, options, drafts: BTreeMap::new(), overlay: Overlay::default() };
    let mut features: Vec<FeatureId> = routines.iter().map(|(_, member)| member.feature).collect();
    // Features are numbered parents first.
    features.sort();
    planner.correct_items();
    planner.specify_procedures(&features);
    for _ in 0..MAX_ROUNDS {
        if !planner.round() {
            break;
        }
    }
    planner.finish()
}

impl<'a> Planner<'a> {
    fn auditor(&self) -> Auditor<'_> {
        Auditor { frames: self.frames, selection: self.selection, overlay: &self.overlay }
    }

    /// `only` is written just on request, since no compiler accepts it.
    fn writes(&self, dialect: Dialect) -> bool {
        dialect == Dialect::Note || (dialect == Dialect::Only && self.frames.chosen.is_some())
    }

    fn is_editable(&self, feature: FeatureId) -> bool {
        super::is_editable(&self.auditor(), feature)
            && self.writes(self.frames.dialect(self.frames.system.feature(feature).class))
    }

    fn draft(&mut self, feature: FeatureId) -> &mut Draft {
        let written = self.frames.written_items(feature, &Overlay::default());
        let first = self.frames.system.synonyms(feature).next().unwrap_or(feature);
        self.drafts.entry(first).or_insert_with(|| Draft {
            is_new: written.is_none(),
            kept: written.map(|(_, items)| items).unwrap_or_default(),
            ..Draft::default()
        })
    }

    fn is_ours(&self, feature: FeatureId) -> bool {
        self.frames
            .system
            .synonyms(feature)
            .next()
            .and_then(|first| self.drafts.get(&first))
            .is_some_and(|draft| draft.is_new)
    }

    /// Makes a draft the routine's clause for the next audit.
    fn publish(&mut self, feature: FeatureId) {
        let (frames, system) = (self.frames, self.frames.system);
        let scope = Scope::new(system, system.feature(feature).class, feature);
        let is_note = frames.dialect(scope.class) == Dialect::Note;
        let draft = self.draft(feature);
        let locations = scope.list(draft.locations.iter()).into_iter().map(|named| named.text);
        let mut added: Vec<String> = draft
            .queries
            .iter()
            .cloned()
            .chain(locations)
            .map(|subject| if is_note { frames.note_item(&scope, &subject) } else { subject })
            .collect();
        added.sort_by_key(|item| (item.starts_with('"'), item.contains("__")));
        let mut items = draft.kept.clone();
        for text in added {
            let item = WrittenItem {
                is_quoted: text.starts_with('"'),
                text: text.trim_matches('"').into(),
                place: system.feature_place(feature),
            };
            items.extend(items.iter().all(|own| own.text != item.text).then_some(item));
        }
        self.overlay.extend(system.synonyms(feature).map(|synonym| (synonym, items.clone())));
    }

    /// Drops the items that name nothing and, on request, those that nothing changes.
    fn correct_items(&mut self) {
        let findings = self.auditor().clause_findings();

        let mut votes: Map<_, usize> = Map::default();
        for finding in findings {
            let is_dropped = self.options.drops(finding.rule);
            let Some((_, feature)) = finding.routine.filter(|&(_, feature)| is_dropped && self.is_editable(feature))
            else {
                continue;
            };
            let votes = votes.entry(finding.clause).or_default();
            *votes += 1;
            if *votes == self.frames.system.synonyms(feature).count() {
                self.draft(feature).kept.retain(|item| Some(item.place) != finding.clause);
                self.publish(feature);
            }
        }
    }

    /// Gives an empty clause to each procedure that nothing specifies. The rounds fill it.
    fn specify_procedures(&mut self, features: &[FeatureId]) {
        let (frames, system) = (self.frames, self.frames.system);
        for &feature in features {
            let (class, member) = (system.feature(feature).class, system.member(system.feature(feature).member));
            let has_default = frames.dialect(class) == Dialect::Note && frames.has_model(class);
            let is_unspecified = !has_default && frames.declared(class, member, &self.overlay).is_none();
            let is_implemented =
                !member.is_deferred || system.descendants(class, true).iter().any(|&heir| !system.is_deferred(heir));
            if is_unspecified && is_implemented && self.is_editable(feature) {
                self.publish(feature);
            }
        }
    }

    /// Says whether any clause changed.
    fn round(&mut self) -> bool {
        let (frames, system) = (self.frames, self.frames.system);
        let cases = self.auditor().cases(&|_, _| ());
        let of_case = |case: &crate::audit::Case| {
            self.additions(case.member, &case.declared, &frames.engine.effects(case.class(), case.member))
        };
        let mut additions: Vec<(FeatureId, Addition)> =
            cases.par_iter().flat_map_iter(|(_, cases)| cases.iter().flat_map(of_case)).collect();
        // A new clause of a deferred routine also names the attributes that only its implementations have.
        for &feature in self.drafts.keys().filter(|&&feature| self.is_ours(feature)) {
            let (class, member) = (system.feature(feature).class, system.member(system.feature(feature).member));
            if let Some(declared) = frames
                .declared(class, member, &self.overlay)
                .filter(|own| member.is_deferred && own.dialect == Dialect::Note && !frames.has_model(class))
            {
                additions.extend(self.additions(
                    member,
                    &Declared { binds_heirs: true, ..declared },
                    &frames.engine.effects(class, member),
                ));
            }
        }
        drop(cases);
        let mut changed = BTreeSet::new();
        for (feature, addition) in additions {
            let draft = self.draft(feature);
            let is_new = match addition {
                Addition::Query(subject) => draft.queries.insert(subject),
                Addition::Location(location) => draft.locations.insert(location),
                Addition::Assumption(assumption) => {
                    draft.assumptions.insert(assumption);
                    false
                }
            };
            changed.extend(is_new.then_some(feature));
        }
        changed.iter().for_each(|&feature| self.publish(feature));
        !changed.is_empty()
    }

    fn needs(&self, declared: &Declared, effects: &Effects) -> Vec<Need> {
        let mut needs = Vec::new();
        for access in effects.accesses.iter().filter(|access| !access.is_restored) {
            let write = Location::from(access);
            match self.frames.judge(declared, &write) {
                Verdict::Allowed => {}
                Verdict::Missing => needs.push(Need { write, query: None, is_doubtful: false }),
                Verdict::Undecided(_) => needs.push(Need { write, query: None, is_doubtful: true }),
                Verdict::Changes(subjects) => {
                    let is_doubtful = access.is_put_back && subjects.iter().all(|subject| !subject.is_sure);
                    needs.extend(subjects.into_iter().map(|query| Need {
                        write: write.clone(),
                        query: Some(query),
                        is_doubtful,
                    }));
                }
            }
        }
        needs
    }

    /// What to add, and to whose clause, for one case to keep to its frame.
    fn additions(&self, member: &Member, declared: &Declared, effects: &Effects) -> Vec<(FeatureId, Addition)> {
        if !self.writes(declared.dialect) || (declared.basis == Basis::Purity && !self.options.bless_queries) {
            return Vec::new();
        }
        let binding: Vec<FeatureId> = declared.clauses.iter().map(|clause| clause.feature).collect();
        let mut declarations = self.frames.system.declarations(member);
        declarations.retain(|&feature| self.is_editable(feature));
        let has_note = |feature: &FeatureId| self.frames.written_items(*feature, &self.overlay).is_some();
        let mut additions = Vec::new();
        let is_nameable = |need: &Need| {
            declared.dialect == Dialect::Note
                || need.query.is_some()
                || (need.write.root == Root::Current && need.write.steps.is_empty())
        };
        for need in self.needs(declared, effects).into_iter().filter(is_nameable) {
            if need.is_doubtful && !binding.iter().any(|&feature| self.is_ours(feature)) {
                continue;
            }
            // Every clause above that speaks of this state must allow it, or the heir would widen it.
            let fitting = |feature: FeatureId| Some((feature, self.as_own_state(feature, &need)?));
            let mut chosen: Vec<_> = declarations.iter().copied().filter(has_note).filter_map(fitting).collect();
            chosen.retain(|(feature, _)| !need.is_doubtful || self.is_ours(*feature));
            if binding.is_empty() {
                chosen.extend(declarations.iter().rev().copied().find_map(fitting));
            }
            if !chosen.iter().any(|(feature, _)| binding.is_empty() || binding.contains(feature)) {
                chosen.extend(self.in_own_text(member, &need));
            }
            additions.extend(chosen);
        }
        let marked = binding
            .iter()
            .filter(|&&feature| self.frames.system.synonyms(feature).any(|own| self.drafts.contains_key(&own)));
        additions.extend(
            marked
                .flat_map(|&feature| effects.assumptions.iter().map(move |&own| (feature, Addition::Assumption(own)))),
        );
        additions
    }

    /// The item for a need, if it concerns state that the class of `feature` has itself.
    fn as_own_state(&self, feature: FeatureId, need: &Need) -> Option<Addition> {
        let (frames, system) = (self.frames, self.frames.system);
        let scope = Scope::new(system, system.feature(feature).class, feature);
        let is_known = |field| field == FieldId::ANY || system.member_for_field(scope.class, field).is_some();
        match &need.query {
            Some(query) => frames.query_in(&scope, query, true).map(Addition::Query),
            None if need.write.root != Root::Current => Some(Addition::Location(need.write.clone())),
            None => need.write.first_field().is_none_or(is_known).then(|| Addition::Location(need.write.clone())),
        }
    }

    /// The item for a need in the routine's own text, which can name any location.
    fn in_own_text(&self, member: &Member, need: &Need) -> Option<(FeatureId, Addition)> {
        let (system, feature) = (self.frames.system, member.feature);
        let scope = Scope::new(system, system.feature(feature).class, feature);
        let query = need.query.as_ref().and_then(|query| self.frames.query_in(&scope, query, false));
        self.is_editable(feature)
            .then(|| (feature, query.map_or_else(|| Addition::Location(need.write.clone()), Addition::Query)))
    }

    /// Says what is still wrong, and takes back any item that the audit cannot read.
    fn finish(mut self) -> Plan {
        let mut notices = Vec::new();
        for finding in self.auditor().run(&|_, _| ()).findings {
            let Some((class, feature)) = finding.routine else { continue };
            match finding.rule {
                Rule::SyntaxError if finding.place != Some(self.frames.system.feature_place(feature)) => {
                    notices.push(Notice::Malformed(finding))
                }
                _ if self.frames.dialect(class) == Dialect::AutoProof => {}
                Rule::UnknownName | Rule::SyntaxError if self.overlay.contains_key(&feature) => {
                    self.overlay
                        .entry(feature)
                        .or_default()
                        .retain(|item| item.text.replace("__", ".") != finding.subject);
                    notices.push(Notice::Inexpressible(finding));
                }
                Rule::MissingModifies | Rule::PossiblyModifies => notices.push(Notice::Inexpressible(finding)),
                Rule::ImpureQuery => notices.push(Notice::Impure(finding)),
                _ => {}
            }
        }
        let system = self.frames.system;
        let assumptions = self.drafts.iter().flat_map(|(&first, draft)| {
            system.synonyms(first).map(|feature| (feature, draft.assumptions.iter().copied().collect()))
        });
        Plan { assumptions: assumptions.collect(), overlay: self.overlay, notices }
    }
}
