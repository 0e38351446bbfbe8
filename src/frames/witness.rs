//! A write's trace, and a frame's assumptions, in words.

use super::{Location, Scope};
use crate::base::Place;
use crate::effects::{Action, Assumptions, Trace};
use crate::project::Project;
use crate::system::{FieldId, FieldKind, System};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct TraceStep {
    pub place: Place,
    pub message: String,
}

impl Assumptions {
    /// How many are shown, but on request.
    pub(crate) const SHOWN: usize = 6;

    /// Each in words, and last that there are more, if there are.
    pub(crate) fn texts(&self) -> Vec<String> {
        let mut texts: Vec<String> = self.first(Self::SHOWN + 1).iter().map(ToString::to_string).collect();
        texts.iter_mut().skip(Self::SHOWN).for_each(|last| *last = "and more, which `eiframe explain` lists".into());
        texts
    }
}

/// Puts traces into words.
pub(crate) struct Witnesses<'a> {
    pub(super) project: &'a Project,
    pub(super) system: &'a System,
}

impl Witnesses<'_> {
    /// The calls from a routine down to the assignment that writes `location`, with the aliases on the way.
    pub(crate) fn explain(&self, scope: &Scope, location: &Location, trace: &Trace) -> Vec<TraceStep> {
        let placed: Vec<(&Trace, Place)> =
            trace.steps().filter_map(|step| Some((step, step.place?.place(self.system)))).collect();
        let mut steps = Vec::new();
        for (index, &(step, place)) in placed.iter().enumerate() {
            if let Some(place) = step.alias.as_deref().map(|store| store.place(self.system)) {
                let message =
                    "stores a reference that is read below by another path, if the two are aliased on entry".into();
                steps.push(TraceStep { place, message });
            }
            let message = match step.action {
                Action::Access(field) => self.assignment(field),
                Action::Wrapping => "is exported, so the verifier unwraps and wraps Current around it".into(),
                Action::Unseen => "calls code that cannot be seen, which is assumed to write it".into(),
                Action::Widened => "is too intricate to follow, and is taken to write all that it reaches".into(),
                Action::Call(name) if index + 1 == placed.len() && self.system.field(location.field).name == name => {
                    format!("assigns {name}")
                }
                Action::Call(name) => {
                    let stays_on_target =
                        placed[index + 1..].iter().all(|&(step, place)| self.target_text(step, place).is_none());
                    let holder = scope.path_name(location.root, &location.steps);
                    let holder = if holder.is_empty() { "Current" } else { &holder };
                    match self
                        .target_text(step, place)
                        .filter(|target| stays_on_target && !target.eq_ignore_ascii_case(holder))
                    {
                        Some(target) if !location.is_unbounded() && target != "…" => {
                            format!("calls {name} on `{target}`, which may be attached to `{holder}`")
                        }
                        _ => format!("calls {name}"),
                    }
                }
            };
            steps.push(TraceStep { place, message });
        }
        steps
    }

    fn assignment(&self, field: FieldId) -> String {
        let description = self.system.field(field);
        match description.kind {
            FieldKind::Items | FieldKind::TupleItem => "assigns an item".into(),
            _ => format!("assigns {}", description.name),
        }
    }

    /// The text of a qualified call's target. It is `…` where the call is not written `target.name`.
    fn target_text(&self, step: &Trace, place: Place) -> Option<&str> {
        let Action::Call(name) = step.action else { return None };
        let text = self.project.text(place);
        let lower = text.to_ascii_lowercase();
        let is_unqualified = lower.starts_with("precursor")
            || lower.strip_prefix(name.as_str()).is_some_and(|rest| rest.is_empty() || rest.starts_with([' ', '(']));
        let target = lower
            .find(&format!(".{name}"))
            .map(|end| &text[..end])
            .filter(|target| target.len() <= 40 && !target.contains(['\n', '\r']));
        (!is_unqualified).then(|| target.map_or("…", |target| target.trim_start_matches("create ")))
    }
}
