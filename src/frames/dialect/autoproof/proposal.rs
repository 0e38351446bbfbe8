//! The clause that would allow a write.

use super::{Fields, Grant, Objects, judge};
use crate::base::Name;
use crate::effects::{Root, Step};
use crate::frames::model::Holder;
use crate::frames::{Declared, Frames, Location, Scope, Verdict};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Proposed {
    Object,
    Model(Name),
    Field(Name),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Proposal {
    /// An expression.
    pub object: String,
    pub what: Proposed,
    /// Whether it names only what every client can, as a precondition must.
    pub is_public: bool,
}

impl Frames<'_> {
    /// The narrowest clause in the text of `scope` that allows `write`, which `declared` then has too.
    pub(crate) fn propose(&self, declared: &mut Declared, scope: &Scope, write: &Location) -> Option<Proposal> {
        let (system, path) = (self.system, write.plain_steps());
        if write.root == Root::Onces {
            return None;
        }
        let mut holders = vec![(scope.holder(write.root), true)];
        for &field in &path {
            let (holder, is_public) = holders.last()?;
            let query = system.class_of(&holder.ty).and_then(|class| system.member_for_field(class, field));
            // Another object's secret attribute cannot be named here.
            let Some(query) = query.filter(|query| query.is_public || is_current(holder)) else { break };
            holders.push((scope.follow(holder, Step::Field(field)), *is_public && query.is_public));
        }
        for (holder, is_public) in holders.into_iter().rev() {
            let class = system.class_of(&holder.ty).or(system.known.any)?;
            let name =
                system.member_for_field(class, write.field).map_or(system.field(write.field).name, |query| query.name);
            let query = self
                .system
                .query(&holder.ty, name)
                .filter(|query| holder.steps == write.steps && query.field == Some(write.field));
            let (what, fields) = match query {
                Some(query) if self.invariant(class).models.contains(&query.seed()) => {
                    (Proposed::Model(name), Fields::Model(Some(query.seed())))
                }
                Some(_) => (Proposed::Field(name), Fields::Field(write.field)),
                None => (Proposed::Object, Fields::All),
            };
            let object = match scope.path_name(holder.root, &holder.steps) {
                name if name.is_empty() => "Current".into(),
                name if name.split('.').next() == Some("result") => name.replacen('r', "R", 1),
                name => name,
            };
            let in_heir = declared.scope.retyped(&holder);
            declared.context.grants.push(Grant { objects: Objects::Path(in_heir), fields });
            if object.starts_with(char::is_alphabetic)
                && matches!(judge(self, declared, write), Verdict::Allowed | Verdict::Changes(_))
            {
                return Some(Proposal { object, what, is_public });
            }
            declared.context.grants.pop();
        }
        None
    }
}

fn is_current(holder: &Holder) -> bool {
    holder.root == Root::Current && holder.steps.is_empty()
}
