//! The regular expressions of ECF files, each compiled once.

use std::rc::Rc;

use regex::{Regex, RegexBuilder};

use super::xml::Element;
use crate::base::{Map, Problem};

#[derive(Default)]
pub(super) struct Patterns(Map<String, Result<Rc<Regex>, String>>);

impl Patterns {
    /// `pattern`, which stands in `element`.
    pub(super) fn compile(&mut self, pattern: &str, element: &Element) -> Result<Rc<Regex>, Problem> {
        let compiled = self.0.entry(pattern.to_owned()).or_insert_with(|| {
            let regex =
                RegexBuilder::new(&translated(pattern)).case_insensitive(cfg!(windows)).size_limit(1 << 20).build();
            // The last line has the cause; those before it draw the pattern.
            let cause = |error: regex::Error| error.to_string().lines().last().unwrap_or("").replace("error: ", "");
            regex.map(Rc::new).map_err(cause)
        });
        compiled.clone().map_err(|cause| element.malformed(format!("bad regular expression `{pattern}`: {cause}")))
    }
}

/// The compilers take an escape with no meaning for the character itself, and real files have `/\unix$`.
fn translated(pattern: &str) -> String {
    let (mut result, mut characters) = (String::new(), pattern.chars());
    while let Some(character) = characters.next() {
        match (character, if character == '\\' { characters.next() } else { None }) {
            (_, None) => result.push(character),
            (_, Some('Z')) => result.push('$'),
            (_, Some(c)) if c.is_ascii_digit() || "AbBdDfnrsStwWxz".contains(c) => result.extend(['\\', c]),
            (_, Some(c)) => result.push_str(&regex::escape(c.encode_utf8(&mut [0; 4]))),
        }
    }
    result
}
