//! Numbers for the items that a group may hold. Two items have one number if either's class could speak for both.

use super::sharing::Atom;
use crate::base::{Map, Name};
use crate::frames::{Frames, WrittenItem, once_name};
use crate::notes::{Resolved, Site, Spelling, Start};
use crate::system::{ClassId, FieldId, Seed};

/// What an item's text starts at.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Root {
    Once,
    /// A query, with the class of its type, which an heir may redefine.
    Query(Seed, Option<ClassId>),
    /// Something that means more or less in each heir, as `*` does.
    Class(ClassId),
}

pub(super) struct Atoms<'a> {
    frames: &'a Frames<'a>,
    numbers: Map<(Root, String), usize>,
    onces: Map<FieldId, usize>,
    /// With quotes where they have them.
    pub texts: Vec<String>,
    pub list: Vec<Atom>,
}

impl<'a> Atoms<'a> {
    pub(super) fn new(frames: &'a Frames<'a>) -> Self {
        Self { frames, numbers: Map::default(), onces: Map::default(), texts: Vec::new(), list: Vec::new() }
    }

    /// `None` for a group, and for an item that starts at an argument.
    pub(super) fn of(&mut self, site: Site, item: &WrittenItem) -> Option<usize> {
        let spelling = if item.is_quoted { Spelling::Quoted } else { Spelling::Bare };
        let Resolved::Item(resolved) = self.frames.notes().entry(site, &item.text, spelling) else { return None };
        if matches!(resolved.path().0, Start::Argument(_)) {
            return None;
        }
        let text = super::note::spelt(item);
        Some(self.number(self.root(site.class, &text), text))
    }

    /// That of all below a once result.
    pub(super) fn of_once(&mut self, once: FieldId) -> usize {
        self.onces.get(&once).copied().unwrap_or_else(|| {
            let atom = self.number(Root::Once, format!("\"{}.**\"", once_name(self.frames.system, once)));
            *self.onces.entry(once).or_insert(atom)
        })
    }

    fn number(&mut self, root: Root, text: String) -> usize {
        *self.numbers.entry((root, text)).or_insert_with_key(|(root, text)| {
            self.list.push(Atom { width: text.chars().count(), is_once: *root == Root::Once });
            self.texts.push(text.clone());
            self.texts.len() - 1
        })
    }

    /// Whether its text means the same in a class.
    pub(super) fn is_valid_in(&self, atom: usize, class: ClassId) -> bool {
        let text = &self.texts[atom];
        self.numbers.get(&(self.root(class, text), text.clone())) == Some(&atom)
    }

    fn root(&self, class: ClassId, text: &str) -> Root {
        let (system, text) = (self.frames.system, text.trim_start_matches('"'));
        if text.starts_with('{') {
            return Root::Once;
        }
        let (first, rest) = text.split_at(text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len()));
        let query = system.member_named(class, Name::lower(first)).filter(|_| !rest.starts_with('*'));
        query.map_or(Root::Class(class), |query| {
            let ty = system.result_type(query, &system.closed_type(class)).filter(|_| !rest.is_empty());
            Root::Query(query.seed(), ty.and_then(|ty| system.class_of(&ty)))
        })
    }
}
