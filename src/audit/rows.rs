//! Where a routine is counted: where its findings are reported, so that the counts and the findings agree.

use std::collections::BTreeMap;

use super::{Auditor, Finding, Outcome, Row, Status};

pub(super) fn of(auditor: &Auditor, outcome: &Outcome, findings: &[Finding]) -> Vec<Row> {
    let origin = auditor.frames.system.feature(outcome.feature);
    let mut statuses = BTreeMap::new();
    for finding in findings {
        let status = match finding.rule {
            _ if outcome.status == Status::Unspecified => continue,
            rule if rule.is_doubt() => Status::Unproved,
            rule if rule.is_fault() => Status::Faulty,
            _ => continue,
        };
        let Some((class, _)) = finding.routine else { continue };
        let known = statuses.entry((class, finding.feature)).or_insert(status);
        *known = status.max(*known);
    }
    if statuses.is_empty() && auditor.selection.has(origin.class, origin.name.name) {
        statuses.insert((origin.class, origin.name.name), outcome.status);
    }
    statuses.into_iter().map(|((class, name), status)| Row { class, name, basis: outcome.basis, status }).collect()
}
