//! The findings about `eiframe_trusted` notes and the configuration's `[trusted]`.

use super::{Auditor, Finding, Rule};
use crate::base::{Name, Place};
use crate::frames::{Meaning, Scope, WrittenItem, nearest};
use crate::ir::{Distrust, spelling};
use crate::notes::Spelling;
use crate::project::Role;
use crate::syntax::notation::NOTHING;
use crate::system::FeatureId;

fn hint(nearest: Option<Name>) -> String {
    nearest.map(|name| format!("; did you mean `{name}`?")).unwrap_or_default()
}

impl Auditor<'_> {
    /// With `is_narrowed`, a class that the configuration names may lie outside the paths.
    pub(crate) fn distrusted(&self, is_narrowed: bool) -> Vec<Finding> {
        let (system, trust) = (self.frames.system, &self.frames.program.trust);
        let refusal = |(text, feature, place, reason): &(String, Option<FeatureId>, Place, Distrust)| {
            let (class, routine) = text.split_once('.').unwrap_or((text, ""));
            let (rule, message) = match reason {
                Distrust::Unknown(None) if is_narrowed => return None,
                Distrust::Unknown(None) => {
                    let hint =
                        hint(nearest(Name::upper(class), system.class_ids().map(|class| system.class(class).name)));
                    (
                        Rule::UnknownName,
                        format!("`{text}`, in the configuration's `[trusted]`, is of no known class{hint}"),
                    )
                }
                Distrust::Unknown(Some(class)) => {
                    let routines =
                        system.members_of(*class).into_iter().filter(|member| system.is_routine(member.feature));
                    let hint = hint(nearest(Name::lower(routine), routines.map(|member| member.name)));
                    (Rule::UnknownName, format!("`{text}`, in the configuration's `[trusted]`, is no routine{hint}"))
                }
                Distrust::NoTruthValue => (
                    Rule::SyntaxError,
                    format!("the `eiframe_trusted` note of {text} is malformed: expected True or False"),
                ),
                Distrust::NoNote => (
                    Rule::SyntaxError,
                    format!("{text} is said to be trusted, but has no `modify:` note of its own to trust"),
                ),
            };
            let origin = feature.map(|feature| system.feature(feature));
            let finding = Finding::new(rule, text.clone(), Some(*place), message);
            let is_selected = origin.is_none_or(|origin| self.selection.has(origin.class, origin.name.name));
            is_selected.then(|| Finding {
                class: origin.map(|origin| system.class(origin.class).name).unwrap_or_default(),
                ..finding
            })
        };
        // The items of a reported routine are audited with its body.
        let foreign = trust.configured().into_iter().filter(|clause| system.role_of(clause.0) != Role::Reported);
        let items =
            foreign.flat_map(|(feature, items)| items.iter().filter_map(move |item| self.faulty_item(feature, item)));
        trust.refused.iter().filter_map(refusal).chain(items).collect()
    }

    fn faulty_item(&self, feature: FeatureId, (text, place): &(String, Place)) -> Option<Finding> {
        let (system, is_quoted) = (self.frames.system, spelling(text) == Spelling::Quoted);
        let scope = Scope::new(system, system.feature(feature).class, feature);
        let written =
            WrittenItem { text: if is_quoted { Name::new(text) } else { Name::lower(text) }, is_quoted, place: *place };
        let (rule, fault) = match self.frames.resolver.read_item(&scope, &scope, written).meaning {
            Meaning::Unknown { name, suggestion } if text != NOTHING => (
                Rule::UnknownName,
                format!(
                    "names `{name}`, {}",
                    super::rules::unknown_name::reason(name, suggestion, "query or argument")
                ),
            ),
            Meaning::Malformed(reason) => (Rule::SyntaxError, format!("is malformed: {reason}")),
            _ => return None,
        };
        let message = format!("`{text}`, in the trusted frame of {}, {fault}", system.qualified_name(feature));
        Some(Finding::new(rule, text.clone(), Some(*place), message))
    }
}
