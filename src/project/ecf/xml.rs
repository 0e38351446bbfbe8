//! The text of an ECF as a tree of elements that know their places.

use crate::base::{Encoding, FileId, Place, Problem, ProblemKind, Source, Span};
use crate::project::encode;

/// Both are far above any real ECF. They bound the recursion of the XML parser and of our own walks.
const MAX_NODES: u32 = 100_000;
const MAX_DEPTH: usize = 100;

pub(super) struct Element {
    pub tag: String,
    pub text: String,
    pub children: Vec<Element>,
    /// The start tag's name.
    pub place: Place,
    attributes: Vec<(String, String)>,
}

impl Element {
    pub(super) fn get(&self, attribute: &str) -> Option<&str> {
        self.attributes.iter().find(|(name, _)| name == attribute).map(|(_, value)| value.as_str())
    }

    pub(super) fn require(&self, attribute: &str) -> Result<&str, Problem> {
        self.get(attribute).ok_or_else(|| self.malformed(format!("`<{}>` has no `{attribute}` attribute", self.tag)))
    }

    pub(super) fn flag(&self, attribute: &str) -> Result<Option<bool>, Problem> {
        match self.get(attribute).map(|value| value.trim().to_ascii_lowercase()).as_deref() {
            None => Ok(None),
            Some("true" | "1") => Ok(Some(true)),
            Some("false" | "0") => Ok(Some(false)),
            Some(other) => Err(self.malformed(format!("`{attribute}` must be `true` or `false`, not `{other}`"))),
        }
    }

    pub(super) fn name(&self) -> &str {
        self.get("name").unwrap_or(&self.tag)
    }

    pub(super) fn is_named(&self, name: &str) -> bool {
        self.name().eq_ignore_ascii_case(name)
    }

    pub(super) fn all<'a>(&'a self, tag: &'a str) -> impl DoubleEndedIterator<Item = &'a Element> {
        self.children.iter().filter(move |child| child.tag == tag)
    }

    pub(super) fn problem(&self, kind: ProblemKind, message: String) -> Problem {
        Problem::new(kind, Some(self.place), self.name(), message)
    }

    pub(super) fn malformed(&self, message: String) -> Problem {
        self.problem(ProblemKind::Syntax, message)
    }
}

/// Decodes a file again, if it has no byte-order mark, is not UTF-8, and declares another encoding.
pub(super) fn in_declared_encoding(source: Source) -> Result<Source, String> {
    let Some(label) = declared_encoding(&source.text).filter(|_| source.encoding == Encoding::Latin1) else {
        return Ok(source);
    };
    let encoding = encoding_rs::Encoding::for_label(label.as_bytes());
    let bytes = encode(&source.text, Encoding::Latin1).unwrap_or_default();
    let text = encoding
        .ok_or_else(|| format!("it declares the unknown encoding `{label}`"))?
        .decode_without_bom_handling_and_without_replacement(&bytes)
        .ok_or_else(|| format!("it declares the encoding `{label}`, but is not in it"))?;
    Ok(Source::new(source.path, text.into_owned(), source.encoding))
}

fn declared_encoding(text: &str) -> Option<&str> {
    let (declaration, _) = text.strip_prefix("<?xml")?.split_once("?>")?;
    declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)
}

/// The root element and its namespace. No DTD is accepted, so no entity is expanded or fetched.
pub(super) fn parse(file: FileId, source: &Source) -> Result<(Element, String), Problem> {
    let options = roxmltree::ParsingOptions { allow_dtd: false, nodes_limit: MAX_NODES, ..Default::default() };
    let document = roxmltree::Document::parse_with_options(&source.text, options).map_err(|error| {
        let (start, cause) = explain(&error, &source.text);
        let place = Place { file, span: Span::new(start, start) };
        Problem::new(ProblemKind::Syntax, Some(place), source.display_path(), format!("malformed XML: {cause}"))
    })?;
    let root = document.root_element();
    Ok((element(file, root, 0)?, root.tag_name().namespace().unwrap_or("").to_owned()))
}

/// The offset and the cause of an error.
fn explain(error: &roxmltree::Error, text: &str) -> (usize, String) {
    use roxmltree::Error::*;
    match error {
        DtdDetected => (text.find("<!DOCTYPE").unwrap_or(0), "an ECF may not have a DOCTYPE".into()),
        NodesLimitReached => (0, format!("it has more than {MAX_NODES} nodes")),
        UnclosedRootNode | UnexpectedEndOfStream => (text.trim_end().len(), error.to_string()),
        _ => {
            let at = error.pos();
            let line: usize = text.split_inclusive('\n').take(at.row.saturating_sub(1) as usize).map(str::len).sum();
            let column: usize = text[line..].chars().take(at.col.saturating_sub(1) as usize).map(char::len_utf8).sum();
            (line + column, error.to_string().replace(&format!(" at {at}"), ""))
        }
    }
}

fn element(file: FileId, node: roxmltree::Node, depth: usize) -> Result<Element, Problem> {
    let (tag, start) = (node.tag_name().name(), node.range().start);
    let written = &node.document().input_text()[start..];
    let length = written.find(|c: char| c.is_whitespace() || c == '/' || c == '>').unwrap_or(0);
    let text: String = node.children().filter(|child| child.is_text()).filter_map(|child| child.text()).collect();
    let mut result = Element {
        tag: tag.to_owned(),
        text: text.trim().to_owned(),
        children: Vec::new(),
        place: Place { file, span: Span::new(start, start + length) },
        attributes: node.attributes().map(|a| (a.name().to_owned(), a.value().to_owned())).collect(),
    };
    if depth > MAX_DEPTH {
        return Err(result.malformed(format!("elements are nested more than {MAX_DEPTH} deep")));
    }
    for child in node.children().filter(|child| child.is_element()) {
        result.children.push(element(file, child, depth + 1)?);
    }
    Ok(result)
}
