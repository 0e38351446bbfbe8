//! The location notation, as users write it in a quoted item of a `modify:` note.

use crate::base::Name;

/// The tags of a frame note.
pub(crate) const MODIFY_TAGS: [&str; 2] = ["modify", "modifies"];

/// What the tag of a group's note starts with. The rest is the group's name.
pub(crate) const GROUP_TAG: &str = "eiframe_group_";

/// The item that stands for the empty frame.
pub(crate) const NOTHING: &str = "nothing__";

const MAX_GROUP_DEPTH: usize = 8;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    Name(Name),
    /// `{CLASS}`, before the name of a once function.
    Class(Name),
    /// `[]`
    Items,
    /// `**`
    Deep,
    /// `.*`, or `*` alone
    State,
    /// `(a|b.c)*`
    Star(Vec<Vec<Part>>),
    /// `@name`
    Group(Name),
}

/// Parses a location, or says what is wrong with it.
pub(crate) fn parse_location(text: &str) -> Result<Vec<Part>, String> {
    let mut reader = Reader { rest: text };
    let mut parts = Vec::new();
    if reader.eat("{") {
        parts.push(Part::Class(Name::upper(reader.word()?)));
        reader.expect("}")?;
        reader.expect(".")?;
    }
    parts.extend(reader.path(0)?);
    if parts.iter().rev().skip(1).any(|part| *part == Part::Deep) {
        return Err("`**` must come last".into());
    }
    if parts.iter().rev().skip(1).any(|part| *part == Part::State) {
        return Err("`.*` must come last".into());
    }
    if parts.iter().rev().skip(1).any(|part| matches!(part, Part::Group(_))) {
        return Err("a group must come last".into());
    }
    if matches!(parts[..], [Part::Class(_), Part::State]) {
        return Err("expected a once function after the class".into());
    }
    match reader.rest.trim() {
        "" => Ok(parts),
        rest => Err(format!("unexpected `{rest}`")),
    }
}

struct Reader<'a> {
    rest: &'a str,
}

impl<'a> Reader<'a> {
    fn eat(&mut self, token: &str) -> bool {
        self.rest.trim_start().strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, token: &str) -> Result<(), String> {
        if self.eat(token) { Ok(()) } else { Err(format!("expected `{token}`")) }
    }

    fn word(&mut self) -> Result<&'a str, String> {
        let text = self.rest.trim_start();
        let (word, rest) = text.split_at(text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len()));
        self.rest = rest;
        if word.starts_with(char::is_alphabetic) { Ok(word) } else { Err("expected a name".into()) }
    }

    fn path(&mut self, depth: usize) -> Result<Vec<Part>, String> {
        let mut parts = Vec::new();
        loop {
            if depth == 0 && self.eat("**") {
                parts.push(Part::Deep);
            } else if depth == 0 && self.eat("*") {
                parts.push(Part::State);
            } else if depth == 0 && self.eat("@") {
                parts.push(Part::Group(Name::lower(self.word()?)));
            } else if depth < MAX_GROUP_DEPTH && self.eat("(") {
                let mut choices = vec![self.path(depth + 1)?];
                while self.eat("|") {
                    choices.push(self.path(depth + 1)?);
                }
                self.expect(")")?;
                self.expect("*")?;
                parts.push(Part::Star(choices));
            } else if !self.rest.trim_start().starts_with("[]") {
                let name = Part::Name(Name::lower(self.word()?));
                parts.push(if self.eat("*") { Part::Star(vec![vec![name]]) } else { name });
            }
            while self.eat("[]") {
                parts.push(if self.eat("*") { Part::Star(vec![vec![Part::Items]]) } else { Part::Items });
            }
            if !self.eat(".") {
                return Ok(parts);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_every_form() {
        let name = |text| Part::Name(Name::new(text));
        let group = Part::Star(vec![vec![name("left")], vec![name("up"), name("kids"), Part::Items]]);
        assert_eq!(parse_location("Root.(left|up.kids[])*.key"), Ok(vec![name("root"), group, name("key")]));
        assert_eq!(parse_location("orders[].*"), Ok(vec![name("orders"), Part::Items, Part::State]));
        assert_eq!(parse_location("*"), Ok(vec![Part::State]));
        assert_eq!(parse_location("scanner.@Place"), Ok(vec![name("scanner"), Part::Group(Name::new("place"))]));
        assert_eq!(
            parse_location("{Store}.log.**"),
            Ok(vec![Part::Class(Name::new("STORE")), name("log"), Part::Deep])
        );
    }

    #[test]
    fn refuses_malformed_locations() {
        for text in ["", "a.", "a..b", "(a|b).c", "**.a", "a b", "{A}", "a.(b", "a.*.b", "a.*[]", "{A}.*", "(a.*)*"] {
            assert!(parse_location(text).is_err(), "{text}");
        }
        for text in ["@", "@a.b", "a@b", "@a[]", "@a*", "(@a)*", "a.*.@b"] {
            assert!(parse_location(text).is_err(), "{text}");
        }
    }
}
