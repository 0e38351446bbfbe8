//! SARIF 2.1.0, for code scanning. Section numbers are those of the OASIS standard.

use std::path::Path;

use serde_json::{Value, json};

use super::site::Site;
use super::{Position, Summary};
use crate::audit::{Finding, Rule};
use crate::base::{Map, Place};
use crate::gate::Key;
use crate::project::Project;

const SCHEMA: &str = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
const ROOT_ID: &str = "%SRCROOT%";

pub(crate) fn sarif(project: &Project, root: &Path, findings: &[Finding], summary: &Summary) -> String {
    let mut seen: Map<u64, usize> = Map::default();
    let results = findings.iter().map(|finding| {
        let hash = Key::of(finding).fingerprint();
        let occurrence = seen.entry(hash).and_modify(|count| *count += 1).or_insert(1);
        result(project, root, finding, &format!("{hash:016x}:{occurrence}"))
    });
    let rules: Vec<Value> = Rule::ALL.iter().copied().map(descriptor).collect();
    let mut run = json!({
        "tool": { "driver": { "name": "eiframe", "semanticVersion": env!("CARGO_PKG_VERSION"), "rules": rules } },
        "invocations": [{ "executionSuccessful": !findings.iter().any(Finding::is_fatal) }],
        // With no `uri`, the log is the same in every checkout (3.14.14).
        "originalUriBaseIds": { ROOT_ID: { "description": message("The folder in which eiframe ran.") } },
        "columnKind": "unicodeCodePoints",
        "newlineSequences": ["\r\n", "\n", "\r"],
        "properties": { "summary": summary },
    });
    run["results"] = results.collect();
    let mut log = json!({ "$schema": SCHEMA, "version": "2.1.0" });
    log["runs"] = Value::Array(vec![run]);
    format!("{log:#}\n")
}

fn descriptor(rule: Rule) -> Value {
    let documentation = rule.documentation();
    let prose: Vec<&str> = documentation.split("\n\n").take(2).filter(|part| !part.starts_with("```")).collect();
    json!({
        "id": rule.name(),
        "shortDescription": message(&rule.headline()),
        "fullDescription": message(prose.join(" ").replace('\n', " ").trim_end()),
        "help": { "text": plain(&documentation), "markdown": without_placeholders(&documentation) },
        "defaultConfiguration": { "level": rule.severity().as_str() },
    })
}

fn result(project: &Project, root: &Path, finding: &Finding, fingerprint: &str) -> Value {
    let text = match &finding.help {
        Some(help) => format!("{}\nhelp: {help}", finding.message),
        None => finding.message.clone(),
    };
    let mut location = json!({});
    match Site::of_finding(project, root, finding) {
        Some(site) => location["physicalLocation"] = physical(&site),
        None => location["message"] = message(&Position::of_finding(project, finding).to_string()),
    }
    match (finding.class.as_str(), finding.feature.as_str()) {
        ("", _) => {}
        (class, "") => location["logicalLocations"] = json!([{ "fullyQualifiedName": class, "kind": "type" }]),
        (class, feature) => {
            let name = format!("{class}.{feature}");
            location["logicalLocations"] = json!([{ "name": feature, "fullyQualifiedName": name, "kind": "member" }]);
        }
    }
    let mut result = json!({
        "ruleId": finding.rule.name(),
        "ruleIndex": Rule::ALL.iter().position(|&rule| rule == finding.rule),
        "level": finding.severity.as_str(),
        "message": message(&text),
        "locations": [location],
        "partialFingerprints": { "eiframeFinding/v1": fingerprint },
        "properties": { "subject": finding.subject },
    });
    if let Some(clause) = finding.clause.filter(|&clause| Some(clause) != finding.place) {
        result["relatedLocations"] = json!([remark(project, root, clause, finding.place, "the declared frame")]);
    }
    let (mut anchor, mut steps) = (finding.place, Vec::new());
    for step in &finding.trace {
        steps.push(json!({ "location": remark(project, root, step.place, anchor, &step.message) }));
        anchor = Site::of(project, root, step.place).map(|_| step.place).or(anchor);
    }
    if !steps.is_empty() {
        result["codeFlows"] = json!([{ "threadFlows": [{ "locations": steps }] }]);
    }
    result
}

/// A location with a message. Viewers want a file, so one in the kernel stands at `anchor`, which led there.
fn remark(project: &Project, root: &Path, place: Place, anchor: Option<Place>, text: &str) -> Value {
    if let Some(site) = Site::of(project, root, place) {
        return json!({ "physicalLocation": physical(&site), "message": message(text) });
    }
    let mut location = json!({ "message": message(&format!("{text} (in {})", Position::of(project, place))) });
    if let Some(site) = anchor.and_then(|anchor| Site::of(project, root, anchor)) {
        location["physicalLocation"] = physical(&site);
    }
    location
}

fn physical(site: &Site) -> Value {
    let mut location = json!({ "artifactLocation": artifact(site) });
    if let Some([(line, column), (end_line, end_column)]) = site.range {
        location["region"] =
            json!({ "startLine": line, "startColumn": column, "endLine": end_line, "endColumn": end_column });
    }
    location
}

fn artifact(site: &Site) -> Value {
    let encode = |byte: u8| match byte {
        b'/' | b'-' | b'.' | b'_' | b'~' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    let path: String = site.bytes().into_iter().map(encode).collect();
    match (site.path.has_root(), path.starts_with('/')) {
        (false, _) => json!({ "uri": path, "uriBaseId": ROOT_ID }),
        (true, true) => json!({ "uri": format!("file://{path}") }),
        // A drive letter keeps its colon.
        (true, false) => json!({ "uri": format!("file:///{}", path.replacen("%3A", ":", 1)) }),
    }
}

fn message(text: &str) -> Value {
    json!({ "text": plain(text) })
}

/// Text with no placeholder and no link (3.11.6). Brackets that cannot form a link, as in `area[]`, stay as they are.
fn plain(text: &str) -> String {
    let text = without_placeholders(text);
    if text.contains("](") { text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]") } else { text }
}

/// Braces are doubled (3.11.5).
fn without_placeholders(text: &str) -> String {
    text.replace('{', "{{").replace('}', "}}")
}
