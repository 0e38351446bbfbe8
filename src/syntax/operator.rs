//! Where an operator ends.
//!
//! Today's compilers take the longest run of symbols. Older ones knew only the free operators that start
//! with one of `@#|&`, and let those hold letters. Where the two disagree, the spacing decides.

use super::scanner::{is_space, is_word_byte, run};
use super::token::Kind;

/// Longer than any real operator. It keeps the scanning of a long run of symbols linear.
const MAX_OPERATOR_BYTES: usize = 256;

/// The kind and length of the operator that `rest` starts with.
pub(super) fn token(rest: &str) -> (Kind, usize) {
    let symbols = &rest[..symbols_end(rest)];
    if symbols.is_empty() {
        return (Kind::Stray, rest.chars().next().map_or(0, char::len_utf8));
    }
    if let Some(length) = old_free_operator(rest, symbols.len()) {
        return (Kind::Free, length);
    }
    if let Some(kind) = standard(symbols) {
        return (kind, symbols.len());
    }
    let touches_operand = rest[symbols.len()..].starts_with(|c| !is_space(c));
    first_of_several(symbols, touches_operand).unwrap_or((Kind::Free, symbols.len()))
}

/// A Unicode Boolean operator has the kind, and so the precedence, of its keyword.
fn standard(symbols: &str) -> Option<Kind> {
    Kind::of_symbol(symbols).or(match symbols {
        "¬" => Some(Kind::Not),
        "∧" | "∧…" => Some(Kind::And),
        "∨" | "∨…" => Some(Kind::Or),
        "⊻" => Some(Kind::Xor),
        "⇒" => Some(Kind::Implies),
        _ => None,
    })
}

fn symbols_end(rest: &str) -> usize {
    for (at, c) in rest.char_indices() {
        let next = rest.as_bytes().get(at + 1);
        let belongs = match c {
            '-' => next != Some(&b'-'),
            '.' => !next.is_some_and(u8::is_ascii_alphanumeric),
            '+' | '*' | '/' | '\\' | '^' | '<' | '>' | '=' | '~' | '!' | '@' | '#' | '|' | '&' | '`' | '%' => true,
            _ => !c.is_ascii() && !c.is_alphabetic() && !c.is_control() && !is_space(c),
        };
        if !belongs || at >= MAX_OPERATOR_BYTES {
            return at;
        }
    }
    rest.len()
}

/// The length of an operator such as `#?`, or such as `#plus` if a space and an operand follow.
fn old_free_operator(rest: &str, symbols: usize) -> Option<usize> {
    let bytes = rest.as_bytes();
    let bytes = &bytes[..bytes.len().min(MAX_OPERATOR_BYTES)];
    if !matches!(bytes, [b'#' | b'|' | b'&', ..] | [b'@', b'@' | b'#' | b'|' | b'&', ..]) {
        return None;
    }
    let is_symbol = |byte| b"@#|&<>=+*/\\^~!?:".contains(&byte);
    let end = run(bytes, symbols, |byte| is_word_byte(byte) || is_symbol(byte));
    if symbols < end && run(bytes, symbols, is_symbol) == end {
        return Some(end);
    }
    let operand = run(bytes, end, |byte| byte == b' ' || byte == b'\t');
    let word = bytes.get(operand..run(bytes, operand, is_word_byte))?;
    let is_operand = match word {
        [] => matches!(bytes.get(operand), Some(b'"' | b'\'')),
        _ => matches!(Kind::of_word(word), Kind::Name | Kind::Current | Kind::Result),
    };
    (symbols < end && end < operand && is_operand).then_some(end)
}

/// The first token of a run that is standard tokens written with no space: `=-1`, `>>>>`, `!!`.
fn first_of_several(symbols: &str, touches_operand: bool) -> Option<(Kind, usize)> {
    (1..symbols.len().min("∧…".len() + 1)).rev().find_map(|length| {
        let (first, others) = symbols.split_at_checked(length)?;
        let kind = standard(first)?;
        let after_arrays = others.trim_start_matches("<<");
        let opens_operand = matches!(after_arrays, "" | "-" | "+" | "¬" | "@" | "∀" | "∃");
        let is_apart = match kind {
            Kind::ForAll | Kind::Exists | Kind::Bar | Kind::Repeat | Kind::RepeatEnd => !others.starts_with(first),
            Kind::LeftArray => opens_operand || after_arrays.starts_with(">>"),
            Kind::RightArray => {
                let after = others.trim_start_matches(">>");
                matches!(after, "" | "@" | "⟲") || ["=", "/=", "~", "/~"].iter().any(|&sign| after.starts_with(sign))
            }
            Kind::Bang | Kind::Arrow => others == "!",
            Kind::Equal | Kind::NotEqual | Kind::Tilde | Kind::NotTilde => opens_operand || after_arrays == ">>",
            _ => opens_operand && touches_operand && (first != others || kind == Kind::Not),
        };
        is_apart.then_some((kind, length))
    })
}
