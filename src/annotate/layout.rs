//! A file's own layout, so that new text looks like the old.

use crate::base::{Source, Span};
use crate::syntax::ast;

pub(super) struct Layout<'a> {
    pub source: &'a Source,
}

impl<'a> Layout<'a> {
    /// The line that holds an offset, with its line end.
    pub(super) fn line(&self, offset: u32) -> Span {
        let starts = self.source.line_starts();
        let line = starts.partition_point(|&start| start <= offset);
        Span { start: starts[line - 1], end: starts.get(line).copied().unwrap_or(self.source.text.len() as u32) }
    }

    /// The line end in use at an offset.
    pub(super) fn newline(&self, offset: u32) -> &'static str {
        let ending =
            |offset| ["\r\n", "\n", "\r"].into_iter().find(|end| self.source.slice(self.line(offset)).ends_with(end));
        ending(offset).or_else(|| ending(0)).unwrap_or("\n")
    }

    /// The white space that opens the line of an offset.
    pub(super) fn indent(&self, offset: u32) -> &'a str {
        let line = self.source.slice(self.line(offset));
        &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
    }

    pub(super) fn starts_line(&self, offset: u32) -> bool {
        self.line(offset).start as usize + self.indent(offset).len() == offset as usize
    }

    /// The rest of the line after an offset, without the line end.
    pub(super) fn rest_of_line(&self, offset: u32) -> Span {
        let rest = Span { start: offset, end: self.line(offset).end };
        Span { end: offset + self.source.slice(rest).trim_end_matches(['\r', '\n']).len() as u32, ..rest }
    }

    /// Whether nothing but a semicolon or a comment follows an offset on its line.
    pub(super) fn ends_line(&self, offset: u32) -> bool {
        let rest = self.source.slice(self.rest_of_line(offset)).trim_start_matches([' ', '\t', ';']);
        rest.is_empty() || rest.starts_with("--")
    }

    /// One level of indentation in a routine whose keyword stands at `keyword`.
    pub(super) fn step(&self, feature: &ast::Feature, routine: &ast::Routine, keyword: u32) -> &'a str {
        let first = routine.block().and_then(|block| block.first()).map(|instruction| instruction.span.start);
        let deeper = |outer: u32, inner: u32| {
            self.indent(inner).strip_prefix(self.indent(outer)).filter(|step| !step.is_empty())
        };
        let in_body = first.and_then(|first| deeper(routine.keywords.body.start, first));
        in_body.or_else(|| deeper(feature.span.start, keyword)).unwrap_or(if self.indent(keyword).starts_with(' ') {
            "    "
        } else {
            "\t"
        })
    }
}
