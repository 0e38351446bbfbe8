//! The distribution of a `.more` program, as text and as JSON.

use serde_json::json;

use super::counted;
use crate::more::{Verdict, View, groups};

pub(crate) struct Distribution<'a> {
    pub views: &'a [View],
    pub has_merged: bool,
    pub verdict: Option<Verdict>,
}

impl Distribution<'_> {
    pub(crate) fn text(&self) -> String {
        let mut lines = vec![counted(self.views.len(), "configuration")];
        lines.extend(self.has_merged.then(|| "some were merged past a limit, so less is known than could be".into()));
        for (number, view) in (1..).zip(self.views) {
            let rows = [
                ("initialized", view.initialized.clone()),
                ("allocated", view.allocated.clone()),
                ("maybe allocated", view.maybe_allocated.clone()),
                ("synonyms", view.synonyms.iter().map(|group| group.join(" = ")).collect()),
                ("antonyms", view.antonyms.iter().map(|pair| pair.join(" /= ")).collect()),
            ];
            lines.push(format!("\nconfiguration {number}"));
            let filled = rows.iter().filter(|(_, items)| !items.is_empty());
            lines.extend(filled.map(|(title, items)| format!("  {title}: {}", items.join(", "))));
        }
        lines.extend(self.verdict.map(|verdict| format!("\n{}", words(verdict)[1])));
        lines.join("\n") + "\n"
    }

    pub(crate) fn json(&self) -> String {
        let configuration = |view: &View| {
            json!({
                "initialized": view.initialized,
                "allocated": view.allocated,
                "maybe_allocated": view.maybe_allocated,
                "synonyms": view.synonyms,
                "antonyms": view.antonyms,
            })
        };
        let configurations: Vec<_> = self.views.iter().map(configuration).collect();
        let mut document = json!({"version": 1, "groups": groups(self.views), "configurations": configurations, "merged": self.has_merged});
        if let Some(verdict) = self.verdict {
            document["aliased"] = json!(verdict != Verdict::Never);
            document["verdict"] = json!(words(verdict)[0]);
        }
        format!("{document:#}\n")
    }
}

/// For JSON, and for a reader.
fn words(verdict: Verdict) -> [&'static str; 2] {
    match verdict {
        Verdict::Always => ["always", "aliased in every configuration"],
        Verdict::Sometimes => ["sometimes", "aliased in some configurations"],
        Verdict::NotExcluded => ["not-excluded", "may alias: no configuration makes them equal, but one allows it"],
        Verdict::Never => ["never", "not aliased"],
    }
}
