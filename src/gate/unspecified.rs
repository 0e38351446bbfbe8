//! The findings of `--require-clauses`.

use crate::audit::{Finding, Outcome, Rule, Status};
use crate::system::System;

pub(super) fn findings(system: &System, outcomes: &[Outcome]) -> Vec<Finding> {
    let finding = |&Outcome { feature, .. }: &Outcome| {
        let origin = system.feature(feature);
        let message = format!("{} declares no frame", system.qualified_name(feature));
        Finding {
            class: system.class(origin.class).name,
            feature: origin.name.name,
            routine: Some((origin.class, feature)),
            help: Some("write its clause, or let `eiframe annotate` write it".into()),
            ..Finding::new(Rule::Unspecified, String::new(), Some(system.feature_place(feature)), message)
        }
    };
    let unspecified = outcomes.iter().filter(|outcome| outcome.status == Status::Unspecified);
    unspecified.filter(|outcome| !system.is_query(outcome.feature)).map(finding).collect()
}
