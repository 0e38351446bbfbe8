//! Tokens whose meaning depends on their neighbours.

use super::scanner::is_line_end;
use super::token::{Kind, Token};

/// Makes names of the keywords that can only be names where they stand, and marks joined tokens.
///
/// To the compilers, the `(` of `f (a) (b)` starts a new instruction or assertion; to the standard, it
/// applies `f (a)`. It is joined if it is on the same line and `(b)` is not itself a target.
pub(super) fn settle(text: &str, tokens: &mut [Token]) {
    let mut open = Vec::new();
    let mut previous = Token { kind: Kind::Eof, span: Default::default() };
    for index in 0..tokens.len() - 1 {
        let (token, next) = (tokens[index], tokens[index + 1].kind);
        let on_same_line = || !text[previous.span.end as usize..token.span.start as usize].bytes().any(is_line_end);
        match token.kind {
            Kind::LeftParenthesis => {
                let follows_value =
                    matches!(previous.kind, Kind::RightParenthesis | Kind::RightBracket | Kind::Result | Kind::Current);
                open.push((follows_value && on_same_line()).then_some(index));
            }
            Kind::RightParenthesis => {
                if let Some(Some(left)) = open.pop()
                    && !matches!(next, Kind::Dot | Kind::LeftBracket)
                {
                    tokens[left].kind = Kind::JoinedParenthesis;
                }
            }
            Kind::Precursor if previous.kind == Kind::RightBrace && on_same_line() => {
                tokens[index].kind = Kind::JoinedPrecursor;
            }
            kind if is_name(previous.kind, kind, next) => tokens[index].kind = Kind::Name,
            _ => {}
        }
        previous = tokens[index];
    }
}

/// The tokens, with every `word` as a name.
pub(super) fn with_name(tokens: &[Token], word: Kind) -> Vec<Token> {
    tokens.iter().map(|&token| if token.kind == word { Token { kind: Kind::Name, ..token } } else { token }).collect()
}

/// Compilers in transition took a word as a keyword in one place and as a name in the next.
fn is_name(previous: Kind, word: Kind, next: Kind) -> bool {
    use Kind as K;
    let by_position = || {
        matches!(previous, K::Dot | K::Like | K::Dollar | K::As)
            || matches!(next, K::Dot | K::Comma | K::Colon | K::Becomes | K::Attempt | K::As | K::Alias | K::Is)
            || matches!(next, K::RightParenthesis | K::RightBracket | K::RightBrace | K::RightArray)
            || matches!(next, K::Equal | K::NotEqual | K::Tilde | K::NotTilde | K::Then | K::Loop)
            || matches!(next, K::And | K::Or | K::Xor | K::Implies)
    };
    let before_routine = || matches!(next, K::Do | K::Require | K::Local | K::LeftParenthesis);
    match word {
        K::Infix | K::Prefix => next != K::String,
        K::Bit => next != K::Integer,
        K::Partial => next != K::Class,
        K::Strip => next != K::LeftParenthesis || previous == K::Dot,
        K::Unique => !matches!(previous, K::Is | K::Equal),
        K::Reference => {
            next != K::Class && !(next == K::Name && matches!(previous, K::LeftBracket | K::Comma | K::Colon))
        }
        K::Agent | K::Convert => previous == K::Dot,
        K::Assign => by_position() || before_routine() || !matches!(previous, K::Name | K::RightBracket | K::Current),
        K::Across | K::Attached | K::Detachable | K::Some => {
            by_position() || matches!(next, K::Do | K::Require | K::Local | K::End | K::Semicolon)
        }
        K::Creation | K::Indexing => by_position() || before_routine(),
        K::Note => by_position() || next == K::LeftParenthesis,
        K::Attribute | K::Is => by_position(),
        _ => false,
    }
}
