//! A team's choices: each rule's severity, and what fails a build.

use crate::audit::{Finding, Rule, Severity};

/// The severity chosen for a rule.
#[derive(Clone, Copy)]
pub(crate) struct Level {
    rule: Rule,
    /// `None` turns the rule off.
    severity: Option<Severity>,
}

impl Level {
    pub(crate) fn new(rule: Rule, word: &str) -> Result<Self, String> {
        let severities = [Severity::Error, Severity::Warning, Severity::Note];
        let severity = severities.into_iter().find(|severity| severity.as_str() == word);
        if severity.is_none() && word != "off" {
            return Err(format!("`{word}` is no severity; expected one of error, warning, note, off"));
        }
        if is_fatal(rule) && severity != Some(Severity::Error) {
            return Err(format!("`{}` is always an error, since it means that input was left out", rule.name()));
        }
        Ok(Self { rule, severity })
    }
}

/// Which findings a run looks for. It leaves the baseline's other entries alone.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Job {
    Check,
    Lint,
    CheckAndLint,
    Deadlock,
}

impl Job {
    pub(crate) fn checks(self) -> bool {
        matches!(self, Self::Check | Self::CheckAndLint)
    }

    pub(crate) fn lints(self) -> bool {
        matches!(self, Self::Lint | Self::CheckAndLint)
    }
}

pub(crate) struct Policy {
    pub job: Job,
    /// `None` lets every finding pass.
    pub fail_on: Option<Severity>,
    /// Of two for one rule, the later wins.
    pub levels: Vec<Level>,
    pub requires_clauses: bool,
}

impl Policy {
    pub(super) fn level(&self, rule: Rule) -> Option<&Level> {
        self.levels.iter().rfind(|level| level.rule == rule)
    }

    /// Whether the rule can give a finding at all.
    pub(crate) fn runs(&self, rule: Rule) -> bool {
        (rule != Rule::Unspecified || self.requires_clauses)
            && self.level(rule).map_or(rule != Rule::SuggestedPrecondition, |level| level.severity.is_some())
    }

    /// The finding at its chosen severity, unless its rule is off.
    pub(super) fn graded(&self, finding: Finding) -> Option<Finding> {
        let severity = self.level(finding.rule).map_or(Some(finding.severity), |level| level.severity)?;
        // A step of a command is no impure query, however severe those are.
        Some(if finding.severity < finding.rule.severity() { finding } else { Finding { severity, ..finding } })
    }

    pub(crate) fn fails(&self, findings: &[Finding]) -> bool {
        self.fail_on.is_some_and(|least| findings.iter().any(|finding| finding.severity >= least))
    }
}

pub(super) fn is_fatal(rule: Rule) -> bool {
    Finding::new(rule, String::new(), None, String::new()).is_fatal()
}

/// The rule, or else words that suggest the nearest.
pub(crate) fn rule_named(name: &str) -> Result<Rule, String> {
    Rule::named(name).ok_or_else(|| {
        let typed = name.to_ascii_lowercase().replace('_', "-");
        let distances = Rule::ALL.iter().map(|rule| (strsim::damerau_levenshtein(rule.name(), &typed), rule.name()));
        match distances.min().filter(|(distance, _)| *distance <= 3) {
            Some((_, nearest)) => format!("there is no rule `{name}`; did you mean `{nearest}`?"),
            None => format!("there is no rule `{name}`; `eiframe explain` lists the rules"),
        }
    })
}
