//! The calls by which a change comes down to the object's own routine.
//!
//! A summary joins all that its callees do, so its trace may be that of another write to the same place. A chain is
//! found again in each routine on the way, and so a reader can follow it. A change that has none is not reported.

use std::sync::Arc;

use super::{Linter, Routine};
use crate::base::{Name, Place, cached};
use crate::effects::{Action, Change, Event, EventKind, Path, Root, Step, Trace};
use crate::frames::TraceStep;
use crate::project::known::Kind;
use crate::syntax::ast::ExprKind;
use crate::system::{ClassId, FeatureId, FieldId, Member, Seed};

/// Nobody follows more calls than this.
const MAX_LINKS: usize = 8;

#[derive(Clone)]
pub(in crate::audit) struct Link {
    pub place: Place,
    pub name: Name,
    /// The version that makes the change, and the feature as the text calls it.
    pub callee: FeatureId,
    called: Option<(ClassId, Seed)>,
    /// Whether the call leaves no item, for its argument.
    empties: bool,
    /// What the callee calls the object.
    pub path: Path,
}

/// Never empty. The first link is the routine's own instruction.
#[derive(Clone)]
pub(in crate::audit) struct Chain(pub Arc<[Link]>);

/// In a routine on a class, the chain to a field of an object, with so many links at most.
pub(super) type Question = (ClassId, FeatureId, Path, FieldId, usize);

impl Linter<'_> {
    /// The routine in whose text a trace starts.
    pub(in crate::audit) fn routine_of(&self, trace: &Trace) -> Option<&Member> {
        Some(self.member(self.texts.feature_at(trace.place?.place(self.frames.system))?))
    }

    pub(in crate::audit) fn member(&self, feature: FeatureId) -> &Member {
        self.frames.system.member(self.frames.system.feature(feature).member)
    }

    /// Whether every object has a version of it.
    pub(in crate::audit) fn is_universal(&self, member: &Member) -> bool {
        let system = self.frames.system;
        system.known.any.is_some_and(|any| member.seeds.iter().any(|&seed| system.version(any, seed).is_some()))
    }

    /// Whether a routine is an exported one of a string or a container.
    pub(super) fn is_operation(&self, feature: FeatureId) -> bool {
        let system = self.frames.system;
        // `set_count` is only for those who handle strings.
        let is_exported = self.member(feature).is_public || self.basics.is(Kind::Overwriter, self.member(feature));
        is_exported && self.basics.has_contents(system.feature(feature).class)
    }

    /// The steps of a trace, but for those within a string's or a container's own routines.
    pub(in crate::audit) fn steps(&self, trace: &Trace) -> Vec<TraceStep> {
        let mut steps = Vec::new();
        for step in trace.steps() {
            let (place, message) = match (step.place.map(|at| at.place(self.frames.system)), step.action) {
                (Some(place), Action::Call(name)) => (place, format!("calls {name}")),
                (Some(place), Action::Access(field)) => {
                    (place, format!("assigns {}", self.frames.system.field(field).name))
                }
                _ => continue,
            };
            steps.push(TraceStep { place, message });
            let callee = step.next.as_deref().and_then(|next| self.routine_of(next));
            if callee
                .is_some_and(|callee| self.is_operation(callee.feature) && !self.frames.system.is_query(callee.feature))
            {
                break;
            }
        }
        steps
    }

    /// A routine whose timeline is kept, since many callers ask for it.
    pub(in crate::audit) fn callee(&self, class: ClassId, feature: FeatureId) -> Routine<'_> {
        let routine = Routine::new(self, class, self.member(feature));
        let timeline = || self.investigator.timeline(class, routine.member).into();
        routine.timeline.get_or_init(|| cached(&self.timelines, (class, feature), timeline));
        routine
    }

    /// The first change to a field of an object in a callee, of those that have a chain.
    fn chain_in(&self, question: Question) -> Option<Chain> {
        cached(&self.chains, question.clone(), || {
            let (class, feature, path, field, room) = question;
            let routine = self.callee(class, feature);
            let timeline = routine.timeline();
            let is_alike = |other| other == field || (self.basics.is_contents(other) && self.basics.is_contents(field));
            let is_meant =
                |change: &&Change| is_alike(change.field) && timeline[change.object].path.as_ref() == Some(&path);
            let mut changes = timeline
                .events
                .iter()
                .flat_map(|event| event.changes.iter().filter(is_meant).map(move |change| (event, change)));
            changes.find_map(|(event, change)| routine.chain(event, change, room))
        })
    }
}

impl Routine<'_> {
    pub(super) fn chain(&self, event: &Event, change: &Change, room: usize) -> Option<Chain> {
        let (linter, system, EventKind::Call(name, called)) = (self.linter, self.system, event.kind) else {
            return None;
        };
        let callee = linter.routine_of(&change.trace).filter(|_| !self.guards(event, change))?;
        // Synonyms share one text, and so one trace.
        let mut synonyms = system.synonyms(callee.feature).map(|synonym| linter.member(synonym));
        let callee =
            synonyms.find(|synonym| called.is_some_and(|(_, seed)| synonym.seeds.contains(&seed))).unwrap_or(callee);
        let is_plain = |step: &Step| matches!(step, &Step::Field(field) if !system.holds_item(field));
        let empties = self.calls(event, Kind::Cutter)
            && self.operand(event, 1).is_some_and(|argument| matches!(argument.kind, ExprKind::Integer(Some(0))));
        let link = Link {
            place: self.place(event.span),
            name,
            callee: callee.feature,
            called,
            empties,
            path: change.path.clone(),
        };
        let is_of_target = change.path.root == Root::Current && change.path.steps.iter().all(is_plain);
        // A container may keep its position in an object of its own.
        let is_operation = linter.is_operation(callee.feature)
            && is_of_target
            && (change.path.steps.is_empty() || !linter.basics.is_contents(change.field));
        let is_assignment = change.operand() == Some(0) && change.trace.next.is_none();
        let own_class = system.feature(callee.feature).class;
        // What the command of a user's own string does shows in the commands that it calls.
        let is_last = is_assignment
            || (is_operation && (!linter.basics.is_string(own_class) || linter.basics.is_of_all_strings(callee)));
        let targets = event.operands[0].iter().map(|&target| &self.timeline()[target]);
        let mut classes = targets
            .filter_map(|target| if target.is_at(Root::Current, &[]) { Some(self.scope.class) } else { target.class });
        let class = classes.find(|&class| system.inherits(class, own_class)).unwrap_or(own_class);
        let may_go_on = !is_last && room > 1 && change.path.steps.iter().all(is_plain);
        match may_go_on
            .then(|| linter.chain_in((class, callee.feature, change.path.clone(), change.field, room - 1)))
            .flatten()
        {
            Some(rest) => Some(Chain([link].into_iter().chain(rest.0.iter().cloned()).collect())),
            None => (is_last || is_operation).then(|| Chain([link].into())),
        }
    }

    pub(super) fn whole_chain(&self, event: &Event, change: &Change) -> Option<Chain> {
        self.chain(event, change, MAX_LINKS)
    }
}

impl Chain {
    /// The first call of a string's or a container's own routine on the object.
    pub(in crate::audit) fn operation(&self, linter: &Linter) -> Option<&Link> {
        let is_last = |link: &Link| self.0.last().is_some_and(|last| std::ptr::eq(last, link));
        self.0.iter().find(|link| {
            link.path.root == Root::Current
                && (link.path.steps.is_empty() || is_last(link))
                && linter.is_operation(link.callee)
        })
    }

    /// Whether one of its calls is of a kind.
    pub(in crate::audit) fn has(&self, linter: &Linter, kind: Kind) -> bool {
        let is_of_kind = |link: &Link| {
            let called = link.called.and_then(|(class, seed)| linter.frames.system.version(class, seed));
            called.into_iter().chain([linter.member(link.callee)]).any(|member| linter.basics.is(kind, member))
                || (kind == Kind::Emptier && link.empties)
        };
        self.0.iter().filter(|link| link.path.steps.is_empty() || linter.is_operation(link.callee)).any(is_of_kind)
    }

    /// Its calls in words, down to the operation. `what` is the object.
    pub(in crate::audit) fn steps(&self, linter: &Linter, verb: &str, what: &str) -> Vec<TraceStep> {
        let operation =
            self.operation(linter).and_then(|operation| self.0.iter().position(|link| std::ptr::eq(link, operation)));
        let links = &self.0[..=operation.unwrap_or(self.0.len() - 1)];
        let step = |(at, Link { place, name, .. }): (usize, &Link)| {
            let message = match (at, &links[links.len() - 1]) {
                (0, last) if links.len() > 1 => format!("`{name}` {verb} {what}, with `{}`", last.name),
                (0, _) => format!("`{name}` {verb} {what}"),
                _ => format!("calls {name}"),
            };
            TraceStep { place: *place, message }
        };
        links.iter().enumerate().map(step).collect()
    }
}
