//! Why each location is in a frame, and what each rule means.

use std::fmt::Write as _;

use serde::Serialize;

use super::{Inferred, Position, Summary, json, printable};
use crate::audit::{Finding, Rule};
use crate::frames::{Frames, Overlay, Scope, Selection, TraceStep, Verdict, Write};

/// An excerpt of source is cut to this many characters.
const MAX_EXCERPT: usize = 100;

fn trace(frames: &Frames, inferred: &Inferred, write: &Write) -> Vec<TraceStep> {
    frames.explain(&Scope::new(frames.system, inferred.class, inferred.member.feature), &write.location, &write.trace)
}

pub(crate) fn text_explanation(frames: &Frames, routines: &[Inferred]) -> String {
    let (project, system) = (frames.project, frames.system);
    let mut text = String::new();
    for inferred @ Inferred { class, member, frame, .. } in routines {
        let position = Position::of(project, system.feature_place(member.feature));
        let _ =
            writeln!(text, "{}.{}, at {}", system.class(*class).name, member.name, printable(&position.to_string()));
        let declared = frames.declared(*class, member, &Overlay::default());
        for clause in declared.iter().flat_map(|declared| &declared.clauses) {
            let _ = writeln!(
                text,
                "  declares {} at {}",
                clause.summary(),
                printable(&Position::of(project, clause.place).to_string())
            );
        }
        if frame.modifies.is_empty() {
            text += "\nmodifies nothing\n";
        }
        let modified = frame.modifies.iter().map(|write| ("modifies", write));
        for (verb, write) in modified.chain(frame.restores.iter().map(|write| ("restores", write))) {
            let verdict = declared
                .as_ref()
                .filter(|_| verb == "modifies")
                .map(|declared| (declared, frames.judge(declared, &write.location)));
            let remark = match verdict {
                None | Some((_, Verdict::Allowed)) => String::new(),
                Some((_, Verdict::Undecided(reason))) => format!(", which {reason}"),
                Some((declared, Verdict::Missing)) => {
                    format!(", which is not allowed: {}", frames.advice(declared, &write.text))
                }
                Some((declared, Verdict::Changes(subjects))) => {
                    let advice: Vec<String> =
                        subjects.iter().map(|subject| frames.advice(declared, &subject.text)).collect();
                    format!(", which is not allowed: {}", advice.join("; "))
                }
            };
            let _ = writeln!(text, "\n{verb} {}{remark}", write.text);
            for step in trace(frames, inferred, write) {
                let source = project.text(step.place).lines().next().unwrap_or_default();
                let source: String = source.chars().take(MAX_EXCERPT).collect();
                let _ = writeln!(
                    text,
                    "  {}",
                    printable(&format!("{}: {}", Position::of(project, step.place), step.message))
                );
                let _ = writeln!(text, "      {}", printable(&source));
            }
        }
        for (index, assumption) in frame.assumptions.iter().enumerate() {
            let line = format!("assumes {assumption}: {}", assumption.kind.meaning());
            let _ = writeln!(text, "{}{}", if index == 0 { "\n" } else { "" }, printable(&line));
        }
    }
    text
}

#[derive(Serialize)]
struct JsonLocation<'a> {
    location: &'a str,
    restored: bool,
    trace: Vec<json::JsonStep<'a>>,
}

pub(crate) fn json_explanation(
    selection: &Selection,
    frames: &Frames,
    routines: &[Inferred],
    findings: &[Finding],
) -> String {
    let mut locations = Vec::new();
    for inferred in routines {
        let writes = inferred.frame.modifies.iter().map(|write| (write, false));
        for (write, restored) in writes.chain(inferred.frame.restores.iter().map(|write| (write, true))) {
            let steps = trace(frames, inferred, write);
            locations.push(json::line(&JsonLocation {
                location: &write.text,
                restored,
                trace: json::steps(frames.project, &steps),
            }));
        }
    }
    let routines = routines.iter().map(|inferred| json::line(&json::routine(frames, inferred))).collect();
    let lists =
        [("routines", routines), ("locations", locations), ("findings", json::finding_lines(frames.project, findings))];
    json::document(&lists, &Summary::new(frames, selection, findings))
}

pub(crate) fn rule_page(rule: Rule, as_json: bool) -> String {
    let (name, severity, documentation) = (rule.name(), rule.severity().as_str(), rule.documentation());
    if as_json {
        let page = serde_json::json!({ "version": json::VERSION, "rule": name, "severity": severity, "documentation": documentation });
        return json::line(&page) + "\n";
    }
    format!("## {name}\n\nDefault severity: {severity}.\n\n{documentation}")
}

pub(crate) fn rule_index() -> String {
    Rule::ALL
        .iter()
        .map(|rule| format!("{:<23} {:<8} {}\n", rule.name(), rule.severity().as_str(), rule.headline()))
        .collect()
}
