//! Findings that are accepted for now, and the file that lists them.

use std::sync::Arc;

use super::census::{Census, Classes};
use super::policy::{is_fatal, rule_named};
use super::{Key, Malformed, Node};
use crate::audit::{Finding, Rule};
use crate::base::{FileId, Map, Name, Order, Place, Set};
use crate::frames::Frames;
use crate::project::Project;
use crate::system::ClassId;

const VERSION: u64 = 3;
const FIELDS: [&str; 5] = ["class", "feature", "rule", "subject", "file"];

#[derive(Default)]
pub(crate) struct Baseline {
    entries: Map<Key, Record>,
    /// The classes that have no entry, though a namesake has. None of them is later taken for that namesake, moved.
    namesakes: Classes,
    census: Arc<Census>,
    /// Whether an earlier release wrote it.
    pub(super) is_outdated: bool,
}

#[derive(Clone, Copy, Default)]
struct Record {
    /// Known if it was read from a file.
    place: Option<Place>,
    /// Whether its subject is a whole location, as in format 1.
    is_whole: bool,
}

impl Baseline {
    pub(crate) fn parse(project: &Project, file: FileId) -> Result<Self, Box<Finding>> {
        let source = project.source(file);
        read(&source.text, file).map_err(|Malformed { span, message }| {
            let message = format!("the baseline cannot be used: {message}");
            Box::new(Finding::new(Rule::SyntaxError, source.display_path(), Some(Place { file, span }), message))
        })
    }

    /// The same, about the classes of a run, wherever they have moved.
    pub(crate) fn among(self, census: Census, exists: impl Fn(Name) -> bool) -> Self {
        let known: Classes = self.placed().chain(self.namesakes.iter().copied()).collect();
        let moves = census.moves(&known, &exists);
        let now = |class, file| moves.get(&(class, file)).copied().unwrap_or(file);
        let entries =
            self.entries.into_iter().map(|(key, entry)| (Key { file: now(key.class, key.file), ..key }, entry));
        let read: Set<Name> = census.files.values().copied().collect();
        // Those that the run has are in its census.
        let namesakes = self.namesakes.into_iter().filter(|&(_, file)| !read.contains(&file) && exists(file)).collect();
        Self { entries: entries.collect(), namesakes, census: Arc::new(census), ..self }
    }

    fn placed(&self) -> impl Iterator<Item = (Name, Name)> {
        self.keys().filter(|key| !key.file.is_empty()).map(|key| (key.class, key.file))
    }

    /// Empty for a file that is not reported on.
    fn file(&self, project: &Project, file: FileId) -> Name {
        self.census.files.get(&project.source(file).path).copied().unwrap_or_default()
    }

    /// Whether an entry may be about a class that has the name.
    pub(super) fn is_about(&self, key: &Key, frames: &Frames, class: ClassId) -> bool {
        key.file.is_empty() || key.file == self.file(frames.project, frames.system.class(class).file)
    }

    /// The entry that accepts a finding.
    pub(super) fn key(&self, frames: Option<&Frames>, finding: &Finding) -> Key {
        let file = frames.filter(|_| !finding.class.is_empty()).and_then(|frames| {
            let of_class = finding.routine.map(|(class, _)| frames.system.class(class).file);
            Some(self.file(frames.project, of_class.or(finding.place.map(|place| place.file))?))
        });
        let file = file.filter(|&file| self.census.classes.contains(&(finding.class, file)));
        Key { file: file.unwrap_or_default(), ..Key::of(finding) }
    }

    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(crate) fn whole_entries(&self) -> impl Iterator<Item = &Key> {
        self.entries.iter().filter(|(_, entry)| entry.is_whole).map(|(key, _)| key)
    }

    pub(super) fn has_whole(&self, key: &Key) -> bool {
        self.entries.get(key).is_some_and(|entry| entry.is_whole)
    }

    pub(super) fn keys(&self) -> impl Iterator<Item = &Key> {
        self.entries.keys()
    }

    pub(super) fn get(&self, key: &Key) -> Option<&Key> {
        self.entries.get_key_value(key).map(|(key, _)| key)
    }

    /// A finding for each entry that `is_stale`.
    pub(super) fn stale(&self, is_stale: impl Fn(&Key) -> bool) -> Vec<Finding> {
        let stale = self.sorted().into_iter().filter(|key| is_stale(key));
        stale.map(|key| stale_finding(key, self.entries.get(key).and_then(|entry| entry.place))).collect()
    }

    /// The baseline of the `accepted` findings, with the entries of this one that it `keeps`.
    pub(super) fn renewed(&self, accepted: &[Key], keeps: impl Fn(&Key) -> bool) -> Self {
        let kept = self.entries.iter().filter(|(key, _)| keeps(key)).map(|(key, entry)| (key.clone(), *entry));
        let entries = kept.chain(accepted.iter().map(|key| (key.clone(), Record::default()))).collect();
        Self { entries, namesakes: self.namesakes.clone(), census: self.census.clone(), is_outdated: false }
    }

    fn sorted(&self) -> Vec<&Key> {
        let mut keys: Vec<&Key> = self.entries.keys().collect();
        keys.order_by_key(|key| (key.class, key.file, key.parts()));
        keys
    }

    /// One entry a line, each with its comma, so that a change to one entry is a change to one line.
    pub(crate) fn text(&self) -> String {
        let line = |key: &Key| {
            let fields = FIELDS
                .iter()
                .zip(key.parts().into_iter().chain([key.file.as_str()]))
                .filter(|(_, value)| !value.is_empty());
            let fields: Vec<String> = fields.map(|(name, value)| format!("{name} = {}", quoted(value))).collect();
            format!("  {{ {}{} }},\n", fields.join(", "), if self.has_whole(key) { ", whole = true" } else { "" })
        };
        let lines: String = self.sorted().into_iter().map(line).collect();
        format!("# Written by `eiframe check --write-baseline`.\nversion = {VERSION}\nfindings = [\n{lines}]\n")
            + &self.namesakes_text()
    }

    fn namesakes_text(&self) -> String {
        let placed: Classes = self.placed().collect();
        let names: Set<Name> = placed.iter().map(|(class, _)| *class).collect();
        let others = self
            .census
            .classes
            .union(&self.namesakes)
            .filter(|class| names.contains(&class.0) && !placed.contains(class));
        let line = |(class, file): &(Name, Name)| {
            format!("  {{ class = {}, file = {} }},\n", quoted(class.as_str()), quoted(file.as_str()))
        };
        let lines: String = others.map(line).collect();
        if lines.is_empty() { lines } else { format!("namesakes = [\n{lines}]\n") }
    }
}

/// TOML's escapes are JSON's, but it also wants DEL escaped.
fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string().replace('\x7f', "\\u007f")
}

fn stale_finding(key: &Key, place: Option<Place>) -> Finding {
    let mut message = format!("the baseline excuses `{}`", key.rule.name());
    for (before, part, after) in [
        (" of `", &*key.subject, "`"),
        (" in ", key.class.as_str(), ""),
        (".", key.feature.as_str(), ""),
        (" of `", key.file.as_str(), "`"),
    ] {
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

fn read(text: &str, file: FileId) -> Result<Baseline, Malformed> {
    let document = Node::parse(text)?;
    let version = document.version(VERSION)?.ok_or_else(|| document.bad(format!("it has no `version = {VERSION}`")))?;
    let mut baseline = Baseline { is_outdated: version < VERSION, ..Baseline::default() };
    for entry in document.entries()? {
        match entry.key.as_str() {
            "version" => {}
            "findings" => {
                for item in entry.value.items()? {
                    let (key, is_marked) = key(&item)?;
                    let place = Some(Place { file, span: item.span() });
                    baseline.entries.entry(key).or_insert(Record { place, is_whole: is_marked || version == 1 });
                }
            }
            "namesakes" => baseline.namesakes = entry.value.items()?.iter().map(namesake).collect::<Result<_, _>>()?,
            _ => return Err(entry.unknown("version, findings, namesakes")),
        }
    }
    Ok(baseline)
}

fn namesake(item: &Node) -> Result<(Name, Name), Malformed> {
    let (mut class, mut file) = (None, None);
    for entry in item.entries()? {
        match entry.key.as_str() {
            "class" => class = Some(Name::upper(entry.value.string()?)),
            "file" => file = Some(Name::new(entry.value.string()?)),
            _ => return Err(entry.unknown("class, file")),
        }
    }
    class.zip(file).ok_or_else(|| item.bad("a namesake needs a `class` and a `file`".into()))
}

/// Also says whether the entry is marked as whole.
fn key(item: &Node) -> Result<(Key, bool), Malformed> {
    let (mut class, mut feature, mut rule, mut subject, mut file, mut is_whole) = Default::default();
    for entry in item.entries()? {
        let value = &entry.value;
        match entry.key.as_str() {
            "class" => class = Name::upper(value.string()?),
            "feature" => feature = Name::lower(value.string()?),
            "subject" => subject = value.string()?.to_owned(),
            "file" => file = Name::new(value.string()?),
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
    Ok((Key { class, feature, rule, subject, file }, is_whole))
}
