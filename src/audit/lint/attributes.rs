//! How the routines of a class edit, in place, the string or container that one of its attributes holds.

use std::sync::Arc;

use rayon::prelude::*;

use super::{Linter, Routine, texts};
use crate::base::{Name, Set, cached};
use crate::effects::{Change, Event, EventKind, Root};
use crate::frames::TraceStep;
use crate::project::known::Kind;
use crate::syntax::Node;
use crate::syntax::ast::{ExprKind, InstructionKind};
use crate::system::{ClassId, FeatureId, FieldId, FieldKind, Member, System};

/// One instruction that edits what an attribute or a once function held on entry.
pub(in crate::audit) struct Use {
    pub class: ClassId,
    pub routine: FeatureId,
    /// An emptier, an overwriter or a filler, if it is one.
    pub kind: Option<Kind>,
    /// Whether the routine may also attach the attribute to another object.
    pub also_assigns: bool,
    /// Whether it may have done so just before, as one does that copies on the first write.
    pub may_be_of_new: bool,
    pub steps: Vec<TraceStep>,
}

impl Use {
    /// Whether an instance of `class` can come to run it.
    pub(in crate::audit) fn concerns(&self, system: &System, class: ClassId) -> bool {
        system.inherits(class, self.class) || system.inherits(self.class, class)
    }

    pub(in crate::audit) fn starts_anew(&self) -> bool {
        matches!(self.kind, Some(Kind::Emptier | Kind::Overwriter))
    }
}

/// The uses that give the object other contents.
pub(in crate::audit) fn refills(uses: &[Use]) -> impl Iterator<Item = &Use> {
    let is_refill = |(at, edit): &(usize, &Use)| {
        let fills = |other: &Use| other.kind != Some(Kind::Emptier) && other.routine == edit.routine;
        edit.kind == Some(Kind::Overwriter) || (edit.starts_anew() && uses[at + 1..].iter().any(fills))
    };
    uses.iter().enumerate().filter(is_refill).map(|(_, edit)| edit)
}

impl Linter<'_> {
    /// In the class that introduces the field and its heirs, in the order of their texts.
    pub(in crate::audit) fn uses(&self, field: FieldId) -> Arc<[Use]> {
        cached(&self.uses, field, || {
            let (system, Some(member)) = (self.frames.system, self.feature_of(field)) else { return Arc::default() };
            let owner = system.feature(member.feature).class;
            let inherited =
                system.members_of(owner).into_iter().filter(|member| system.feature(member.feature).class != owner);
            let of_heirs = system
                .descendants(owner)
                .iter()
                .flat_map(|&class| system.features_of(class).map(move |feature| (class, self.member(feature))));
            let names_it = |&(_, user): &(ClassId, &Member)| {
                let own_name = system
                    .versions(system.feature(user.feature).class, member.seed())
                    .next()
                    .map(|version| version.name);
                own_name.is_some() && texts::names(system, user.feature, |name| Some(name) == own_name)
            };
            let users = inherited.map(|member| (owner, member)).chain(of_heirs).filter(names_it);
            users.flat_map(|(class, user)| self.uses_in(&Routine::new(self, class, user), field)).collect()
        })
    }

    fn uses_in(&self, routine: &Routine, field: FieldId) -> Vec<Use> {
        let system = self.frames.system;
        let root = if matches!(system.field(field).kind, FieldKind::Once(_)) { Root::Onces } else { Root::Current };
        if !routine.may_write(|from, first, last| from == root && first == Some(field) && self.basics.is_contents(last))
        {
            return Vec::new();
        }
        let timeline = routine.timeline();
        let is_held = |_: &Event, change: &Change| {
            change.path.root != Root::Onces && timeline[change.object].is_at(root, &[field])
        };
        let mut edits: Vec<_> = routine.edits_of_contents(is_held).collect();
        edits.dedup_by_key(|edit| edit.position);
        let what = format!("it in {}", system.qualified_name(routine.member.feature));
        let assignments = timeline.events.iter().filter(|event| event.kind == EventKind::Assignment);
        let also_assigns = assignments.flat_map(|event| &event.keeps).any(|keep| keep.field == field);
        let described = edits.into_iter().map(|edit| Use {
            class: routine.scope.class,
            routine: routine.member.feature,
            kind: [Kind::Emptier, Kind::Overwriter, Kind::Filler].into_iter().find(|&kind| edit.is_by(kind)),
            also_assigns,
            may_be_of_new: edit.may_be_of_new(),
            steps: edit.steps(&what),
        });
        described.collect()
    }

    /// Whether an attribute's class only puts output into its string, for whoever gave it.
    pub(in crate::audit) fn is_outlet(&self, field: FieldId) -> bool {
        let uses = self.uses(field);
        uses.iter().all(|usage| usage.kind.is_some() && !usage.also_assigns)
            && uses.iter().any(|usage| usage.kind == Some(Kind::Filler))
            && refills(&uses).next().is_none()
    }

    /// The names of the queries that may give a buffer, and more. It spares most routines a timeline.
    pub(super) fn find_buffers(&self) -> Set<Name> {
        let system = self.frames.system;
        let features = || (0..system.feature_count()).into_par_iter().map(FeatureId::new);
        let gives_contents = |feature| {
            let result = system.signature(feature).result.as_ref();
            result.is_some_and(|ty| system.class_of(ty).is_none_or(|class| self.basics.has_contents(class)))
        };
        let emptied = |feature: FeatureId| {
            let (class, mut names) = (system.feature(feature).class, Vec::new());
            let empties =
                |name| [Kind::Emptier, Kind::Overwriter].into_iter().any(|kind| self.basics.may_be(kind, name));
            if let Some(routine) = system.routine(feature).filter(|_| texts::names(system, feature, empties)) {
                routine.walk(&mut |node| {
                    let member = if let Node::Expr(expr) = node { expr.plain_name() } else { None };
                    let member = member.and_then(|name| system.member_named(class, name));
                    let is_held =
                        |member: &&Member| member.field.is_some() || system.feature(member.feature).memo.is_some();
                    names.extend(
                        member
                            .filter(is_held)
                            .filter(|member| gives_contents(member.feature))
                            .map(|member| member.name),
                    );
                    true
                });
            }
            names
        };
        let mut names: Set<Name> = features().flat_map_iter(emptied).collect();
        let sources = |feature: FeatureId| {
            let mut sources = Vec::new();
            system.routine(feature).into_iter().for_each(|routine| {
                routine.walk(&mut |node| {
                    let Node::Instruction(instruction) = node else { return false };
                    if let InstructionKind::Assign { target, source } = &instruction.kind
                        && matches!(target.kind, ExprKind::Result)
                    {
                        sources.extend(texts::last_name(source).map(|name| (name, system.feature(feature).name.name)));
                    }
                    true
                })
            });
            sources
        };
        let getters: Vec<(Name, Name)> =
            features().filter(|&feature| gives_contents(feature)).flat_map_iter(sources).collect();
        while let new @ [_, ..] =
            &Vec::from_iter(getters.iter().filter(|(from, to)| names.contains(from) && !names.contains(to)))[..]
        {
            names.extend(new.iter().map(|(_, getter)| *getter));
        }
        names
    }
}
