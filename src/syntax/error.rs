//! Syntax errors and their wording.

use pest::iterators::Pairs;

use super::outline::Outline;
use super::token::{Kind, Token};
use super::{MAX_CHAIN, MAX_NESTING, MAX_TYPE_COPIES, Rule};
use crate::base::{FileId, Name, Place, Problem, ProblemKind};

/// How many characters of a token a message quotes.
const MAX_QUOTED: usize = 40;

#[derive(Clone, Copy, Debug)]
pub(super) struct Error {
    /// The index of the offending token.
    pub token: usize,
    pub fault: Fault,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Fault {
    Expected(&'static str),
    TooDeep,
    TooLong,
    TooManyCopies,
    NoStack,
}

impl Error {
    /// The first error that the grammar recorded. The others are its echoes at the end of the input.
    pub(super) fn first_in(pairs: Pairs<'_, Rule>, outline: &Outline) -> Self {
        let error = pairs.flatten().find_map(|pair| {
            let fault = fault(pair.as_rule())?;
            Some(Self { token: outline.token_at(pair.as_span().start()), fault })
        });
        error.unwrap_or(Self { token: 0, fault: Fault::Expected("`class`") })
    }

    pub(super) fn is_limit(self) -> bool {
        !matches!(self.fault, Fault::Expected(_))
    }

    /// The subject is the class being read, if its name came before the error.
    pub(super) fn to_problem(self, file: FileId, text: &str, tokens: &[Token]) -> Problem {
        let token = tokens[self.token];
        let found = || describe(token.kind, &text[token.span.range()]);
        let message = match (self.fault, token.kind) {
            (Fault::TooDeep, _) => format!("nested more than {MAX_NESTING} levels deep"),
            (Fault::TooLong, _) => format!("a chain of more than {MAX_CHAIN} operators and calls"),
            (Fault::TooManyCopies, _) => format!("types shared by several names have over {MAX_TYPE_COPIES} parts"),
            (Fault::NoStack, _) => "nested too deeply for this thread's stack".to_owned(),
            (_, Kind::UnterminatedString) => "unterminated string".to_owned(),
            (_, Kind::BadCharacter) => "malformed character constant".to_owned(),
            (_, Kind::Stray) if is_misread_utf8(&text[token.span.start as usize..]) => format!(
                "unexpected character {}: this looks like UTF-8, in a file whose other bytes are not all UTF-8",
                found()
            ),
            (_, Kind::Stray) => format!("unexpected character {}", found()),
            (Fault::Expected(what), _) => format!("expected {what}, found {}", found()),
        };
        let class = class_name(&tokens[..self.token]).map(|name| Name::upper(&text[name.span.range()]));
        Problem::new(ProblemKind::Syntax, Some(Place { file, span: token.span }), class.unwrap_or_default(), message)
    }
}

fn class_name(tokens: &[Token]) -> Option<Token> {
    // The `class` of a postcondition may be followed by a tag.
    let is_tag = |at: usize| tokens.get(at + 1).is_some_and(|next| next.kind == Kind::Colon);
    let is_name = |&at: &usize| tokens[at - 1].kind == Kind::Class && tokens[at].kind == Kind::Name && !is_tag(at);
    (1..tokens.len()).rfind(is_name).map(|at| tokens[at])
}

fn describe(kind: Kind, text: &str) -> String {
    match kind {
        Kind::Eof => "the end of the file".to_owned(),
        Kind::String => "a string".to_owned(),
        Kind::Stray if text.contains(char::is_control) => format!("`{}`", text.escape_default()),
        _ => match text.char_indices().nth(MAX_QUOTED) {
            Some((cut, _)) => format!("`{}...`", &text[..cut]),
            None => format!("`{text}`"),
        },
    }
}

fn fault(rule: Rule) -> Option<Fault> {
    Some(Fault::Expected(match rule {
        Rule::too_deep => return Some(Fault::TooDeep),
        Rule::no_array_end => "`>>`",
        Rule::no_as => "`as`",
        Rule::no_bang => "`!`",
        Rule::no_bar => "`¦`",
        Rule::no_body => "`do`",
        Rule::no_class => "`class`",
        Rule::no_colon => "`:`",
        Rule::no_dot => "`.`",
        Rule::no_else => "`else`",
        Rule::no_end => "`end`",
        Rule::no_expression => "an expression",
        Rule::no_left_brace => "`{`",
        Rule::no_loop => "`loop`",
        Rule::no_name => "a name",
        Rule::no_quantifier => "`all` or `some`",
        Rule::no_repeat_end => "`⟲`",
        Rule::no_right_brace => "`}`",
        Rule::no_right_bracket => "`]`",
        Rule::no_right_parenthesis => "`)`",
        Rule::no_string => "a string",
        Rule::no_then => "`then`",
        Rule::no_type => "a type",
        Rule::no_value => "a value",
        _ => return None,
    }))
}

/// Whether `rest` starts with the Latin-1 reading of a character's UTF-8 bytes.
fn is_misread_utf8(rest: &str) -> bool {
    let bytes: Vec<u8> = rest.chars().take(4).map_while(|c| u8::try_from(c).ok()).collect();
    bytes.utf8_chunks().next().is_some_and(|chunk| chunk.valid().starts_with(|c: char| !c.is_ascii()))
}
