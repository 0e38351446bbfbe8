//! Alias relations as text and JSON.

use serde_json::{Value, json};

use super::printable;
use crate::alias::Answer;

fn braces(groups: &[Vec<String>]) -> String {
    let groups: Vec<String> = groups.iter().map(|group| format!("{{{}}}", group.join(", "))).collect();
    if groups.is_empty() { "no aliases".into() } else { groups.join(", ") }
}

pub(crate) fn text_aliases(answer: &Answer) -> String {
    let mut lines: Vec<String> = answer.entry.iter().map(|entry| format!("assumed on entry: {entry}")).collect();
    lines.extend(answer.assumptions.iter().map(|assumption| format!("assumes: {assumption}")));
    let steps = answer.trace.as_deref().unwrap_or_default();
    let width = steps.iter().map(|step| step.instruction.chars().count()).max().unwrap_or(0).min(60);
    lines.extend(
        steps.iter().map(|step| format!("{:>4}  {:width$}  {}", step.line, step.instruction, braces(&step.groups))),
    );
    let safe = if answer.is_must { "nothing is surely aliased" } else { "anything may alias" };
    lines.extend(answer.gave_up.iter().map(|reason| format!("{safe}: {reason}")));
    lines.push(if answer.is_unreachable { "no run reaches this point".into() } else { braces(&answer.groups) });
    if let Some(set) = &answer.surely_set {
        lines.push(format!("surely set: {}", if set.is_empty() { "nothing".into() } else { set.join(", ") }));
    }
    if let Some((e, f, aliased)) = &answer.query {
        let verdict = match (answer.is_must, aliased) {
            (true, true) => "must alias",
            (true, false) => "not surely aliased",
            (false, true) => "may alias",
            (false, false) => "never aliased",
        };
        lines.push(format!("{e}, {f}: {verdict}"));
    }
    if let Some(variants) = &answer.variants {
        lines.push(if variants.is_empty() { "no alias variants" } else { "alias variants:" }.into());
        for row in variants {
            let tag = row.tag.as_ref().map_or(String::new(), |tag| format!("{tag}: "));
            lines.push(format!("{:>4}  {tag}{}", row.line, row.variant));
        }
    }
    lines.iter().map(|line| printable(line) + "\n").collect()
}

pub(crate) fn json_aliases(answer: &Answer) -> String {
    let trace = answer.trace.as_ref().map(|steps| {
        steps
            .iter()
            .map(|step| json!({"line": step.line, "instruction": step.instruction, "groups": step.groups}))
            .collect()
    });
    let variants = answer.variants.as_ref().map(|rows| {
        let rows = rows.iter();
        rows.map(|row| json!({"line": row.line, "tag": row.tag, "assertion": row.assertion, "variant": row.variant}))
            .collect()
    });
    let mut document = json!({"version": 1, "groups": answer.groups});
    let optional: [(&str, Option<Value>); 8] = [
        ("aliased", answer.query.as_ref().map(|query| query.2.into())),
        ("surely_set", answer.surely_set.clone().map(Value::from)),
        ("trace", trace),
        ("variants", variants),
        ("entry", answer.entry.clone().map(Value::from)),
        ("assumptions", answer.entry.is_some().then(|| answer.assumptions.clone().into())),
        ("unreachable", answer.is_unreachable.then_some(true.into())),
        ("reason", answer.gave_up.clone().map(Value::from)),
    ];
    for (key, value) in optional.into_iter().filter_map(|(key, value)| Some((key, value?))) {
        document[key] = value;
    }
    format!("{document:#}\n")
}
