//! The text that the grammar reads: one word for each token.

use super::token::Token;

pub(super) struct Outline {
    text: String,
    /// The index of the token that starts at each offset.
    tokens: Vec<u32>,
}

impl Outline {
    pub(super) fn new(tokens: &[Token]) -> Self {
        let length = tokens.iter().map(|token| token.kind.spelling().len()).sum();
        let mut outline = Self { text: String::with_capacity(length), tokens: vec![0; length + 1] };
        for (index, token) in (0..).zip(tokens) {
            outline.tokens[outline.text.len()] = index;
            outline.text.push_str(token.kind.spelling());
        }
        outline.tokens[length] = tokens.len() as u32;
        outline
    }

    pub(super) fn as_str(&self) -> &str {
        &self.text
    }

    /// The index of the token at the start or end of a match.
    pub(super) fn token_at(&self, offset: usize) -> usize {
        self.tokens[offset] as usize
    }
}
