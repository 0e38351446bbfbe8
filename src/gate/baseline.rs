//! Findings that are accepted for now, and the file that lists them.

use super::policy::{is_fatal, rule_named};
use super::{Key, Malformed, Node};
use crate::audit::{Finding, Rule};
use crate::base::{FileId, Map, Name, Place};
use crate::project::Project;

const VERSION: u64 = 2;
const FIELDS: [&str; 4] = ["class", "feature", "rule", "subject"];

#[derive(Default)]
pub(crate) struct Baseline(Map<Key, Entry>);

#[derive(Clone, Copy, Default)]
struct Entry {
    /// Known if it was read from a file.
    place: Option<Place>,
    /// Whether its subject is a whole location, as in format 1.
    is_whole: bool,
}

impl Baseline {
    pub(crate) fn parse(project: &Project, file: FileId) -> Result<Self, Box<Finding>> {
        let source = project.source(file);
        entries(&source.text, file).map(Self).map_err(|Malformed { span, message }| {
            let message = format!("the baseline cannot be used: {message}");
            Box::new(Finding::new(Rule::SyntaxError, source.display_path(), Some(Place { file, span }), message))
        })
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn whole_entries(&self) -> impl Iterator<Item = &Key> {
        self.0.iter().filter(|(_, entry)| entry.is_whole).map(|(key, _)| key)
    }

    pub(super) fn has_whole(&self, key: &Key) -> bool {
        self.0.get(key).is_some_and(|entry| entry.is_whole)
    }

    pub(super) fn keys(&self) -> impl Iterator<Item = &Key> {
        self.0.keys()
    }

    pub(super) fn get(&self, key: &Key) -> Option<&Key> {
        self.0.get_key_value(key).map(|(key, _)| key)
    }

    /// A finding for each entry that `is_stale`.
    pub(super) fn stale(&self, is_stale: impl Fn(&Key) -> bool) -> Vec<Finding> {
        let stale = self.sorted().into_iter().filter(|key| is_stale(key));
        stale.map(|key| stale_finding(key, self.0.get(key).and_then(|entry| entry.place))).collect()
    }

    /// The baseline of `findings`, with the entries of this one that it `keeps`.
    pub(super) fn renewed(&self, findings: &[Finding], keeps: impl Fn(&Key) -> bool) -> Self {
        let kept = self.0.iter().filter(|(key, _)| keeps(key)).map(|(key, entry)| (key.clone(), *entry));
        Self(kept.chain(findings.iter().map(|finding| (Key::of(finding), Entry::default()))).collect())
    }

    fn sorted(&self) -> Vec<&Key> {
        let mut keys: Vec<&Key> = self.0.keys().collect();
        keys.sort_by_key(|key| key.parts());
        keys
    }

    /// One entry a line, each with its comma, so that a change to one entry is a change to one line.
    pub(crate) fn text(&self) -> String {
        let line = |key: &Key| {
            let fields = FIELDS.iter().zip(key.parts()).filter(|(_, value)| !value.is_empty());
            let fields: Vec<String> = fields.map(|(name, value)| format!("{name} = {}", quoted(value))).collect();
            format!("  {{ {}{} }},\n", fields.join(", "), if self.has_whole(key) { ", whole = true" } else { "" })
        };
        let lines: String = self.sorted().into_iter().map(line).collect();
        format!("# Written by `eiframe check --write-baseline`.\nversion = {VERSION}\nfindings = [\n{lines}]\n")
    }
}

/// TOML's escapes are JSON's, but it also wants DEL escaped.
fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string().replace('\x7f', "\\u007f")
}

fn stale_finding(key: &Key, place: Option<Place>) -> Finding {
    let mut message = format!("the baseline excuses `{}`", key.rule.name());
    for (before, part, after) in
        [(" of `", &*key.subject, "`"), (" in ", key.class.as_str(), ""), (".", key.feature.as_str(), "")]
    {
        if !part.is_empty() {
            message.extend([before, part, after]);
        }
    }
    let subject = format!("{} {}", key.rule.name(), key.subject).trim_end().to_owned();
    Finding {
        class: key.class,
        feature: key.feature,
        help: Some("remove the entry, or run with `--write-baseline`".into()),
        ..Finding::new(Rule::StaleBaseline, subject, place, message + ", which no longer occurs")
    }
}

fn entries(text: &str, file: FileId) -> Result<Map<Key, Entry>, Malformed> {
    let document = Node::parse(text)?;
    let version = document.version(VERSION)?.ok_or_else(|| document.bad(format!("it has no `version = {VERSION}`")))?;
    let mut entries = Map::default();
    for entry in document.entries()? {
        match entry.key.as_str() {
            "version" => {}
            "findings" => {
                for item in entry.value.items()? {
                    let (key, is_marked) = key(&item)?;
                    let place = Some(Place { file, span: item.span() });
                    entries.entry(key).or_insert(Entry { place, is_whole: is_marked || version == 1 });
                }
            }
            _ => return Err(entry.unknown("version, findings")),
        }
    }
    Ok(entries)
}

/// Also says whether the entry is marked as whole.
fn key(item: &Node) -> Result<(Key, bool), Malformed> {
    let (mut class, mut feature, mut rule, mut subject, mut is_whole) = Default::default();
    for entry in item.entries()? {
        let value = &entry.value;
        match entry.key.as_str() {
            "class" => class = Name::upper(value.string()?),
            "feature" => feature = Name::lower(value.string()?),
            "subject" => subject = value.string()?.to_owned(),
            "whole" => is_whole = value.boolean()?,
            "rule" => {
                let named = rule_named(value.string()?).map_err(|reason| value.bad(reason))?;
                if is_fatal(named) || named == Rule::StaleBaseline {
                    return Err(value.bad(format!("`{}` cannot be baselined", named.name())));
                }
                rule = Some(named);
            }
            _ => return Err(entry.unknown(&FIELDS.join(", "))),
        }
    }
    let rule = rule.ok_or_else(|| item.bad("the entry has no `rule`".into()))?;
    Ok((Key { class, feature, rule, subject }, is_whole))
}
