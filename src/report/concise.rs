//! One line for each finding, as compilers print them.

use super::{Position, printable};
use crate::audit::Finding;
use crate::project::Project;

pub(crate) fn concise(project: &Project, findings: &[Finding]) -> String {
    let line = |finding: &Finding| {
        let position = Position::of_finding(project, finding);
        printable(&format!("{position}: {}[{}]: {}", finding.severity.as_str(), finding.rule.name(), finding.message))
            + "\n"
    };
    findings.iter().map(line).collect()
}
