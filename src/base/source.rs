//! Decoded source text, and positions in it.

use std::path::PathBuf;
use std::sync::OnceLock;

super::id_type!(
    /// A file of the project.
    FileId
);

/// A range of bytes in a file's decoded text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub(crate) fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    /// From the start of this span to the end of `last`.
    pub(crate) fn to(self, last: Span) -> Self {
        Self { start: self.start, end: last.end }
    }

    pub(crate) fn contains(self, inner: Span) -> bool {
        self.start <= inner.start && inner.end <= self.end
    }

    pub(crate) fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A span in a known file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Place {
    pub file: FileId,
    pub span: Span,
}

/// How a file's text was stored, so that it can be written back the same way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    Utf8,
    Utf8WithMark,
    Latin1,
    Utf16Le,
    Utf16Be,
}

/// A file's text, without its byte-order mark and with its own line ends.
#[derive(Debug)]
pub(crate) struct Source {
    pub path: PathBuf,
    pub text: String,
    pub encoding: Encoding,
    line_starts: OnceLock<Vec<u32>>,
}

impl Source {
    pub(crate) fn new(path: PathBuf, text: String, encoding: Encoding) -> Self {
        Self { path, text, encoding, line_starts: OnceLock::new() }
    }

    /// The path as reports show it: with forward slashes and no leading `./`.
    pub(crate) fn display_path(&self) -> String {
        let path = self.path.to_string_lossy();
        let path = if cfg!(windows) { path.replace('\\', "/") } else { path.into_owned() };
        path.trim_start_matches("./").to_owned()
    }

    pub(crate) fn slice(&self, span: Span) -> &str {
        self.text.get(span.range()).unwrap_or("")
    }

    /// Where each line starts. LF, CRLF and a lone CR all end a line.
    pub(crate) fn line_starts(&self) -> &[u32] {
        self.line_starts.get_or_init(|| {
            let bytes = self.text.as_bytes();
            let ends_line = |i: &usize| bytes[*i] == b'\n' || (bytes[*i] == b'\r' && bytes.get(i + 1) != Some(&b'\n'));
            std::iter::once(0).chain((0..bytes.len()).filter(ends_line).map(|i| i as u32 + 1)).collect()
        })
    }

    /// The line and column of an offset, both from 1. Columns count characters.
    pub(crate) fn position(&self, offset: u32) -> (usize, usize) {
        let starts = self.line_starts();
        let line = starts.partition_point(|&start| start <= offset);
        (line, self.slice(Span { start: starts[line - 1], end: offset }).chars().count() + 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_count_characters_under_every_line_end() {
        let source = Source::new("a.e".into(), "a\r\né b\rc\nd".into(), Encoding::Utf8);
        let at = |c| source.position(source.text.find(c).unwrap() as u32);
        assert_eq!([at('a'), at('b'), at('c'), at('d')], [(1, 1), (2, 3), (3, 1), (4, 1)]);
    }
}
