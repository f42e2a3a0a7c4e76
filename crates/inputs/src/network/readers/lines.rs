//! The lines and words of the formats that give one record a line.

use std::ops::Range;

use super::quantities::coordinate;
use super::record::Record;
use cachenet_base::error::{Error, Result};
use cachenet_base::text::table::is_row;
use cachenet_base::text::{Source, quoted};

/// A line or a word, and where it is in the file.
#[derive(Clone, Copy)]
pub(super) struct Piece<'a> {
    pub text: &'a str,
    source: &'a Source,
}

/// The trimmed lines that are neither blank nor comments.
pub(super) fn lines(source: &Source) -> impl Iterator<Item = Piece<'_>> {
    let lines = source.text.lines().map(str::trim);
    lines
        .filter(|line| !line.is_empty() && !line.starts_with('#'))
        .map(|line| Piece::new(source, line))
}

/// Returns the untrimmed rows of a table that starts after `preamble` lines.
pub(super) fn rows(source: &Source, preamble: usize) -> impl Iterator<Item = Piece<'_>> {
    let lines = source
        .lines()
        .skip(preamble)
        .map(|(_, line)| Piece::new(source, line));
    lines.filter(|line| is_row(line.text.as_bytes()))
}

/// Whether `text` is a whole number with no sign.
pub(super) fn is_count(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

impl<'a> Piece<'a> {
    /// Makes a piece of `text`, which must be a slice of the file.
    pub fn new(source: &'a Source, text: &'a str) -> Self {
        Self { text, source }
    }

    /// Makes a piece of `text`, which must be a slice of this piece.
    pub fn part(self, text: &'a str) -> Self {
        Self { text, ..self }
    }

    pub fn span(self) -> Range<usize> {
        let start = self.text.as_ptr().addr() - self.source.text.as_ptr().addr();
        start..start + self.text.len()
    }

    pub fn error(self, problem: impl Into<String>) -> Error {
        self.source.error(self.span(), problem)
    }

    /// Points `error` at this piece, unless the error has a place already.
    pub fn locate(self, error: Error) -> Error {
        self.source.locate(error, self.span())
    }

    /// Returns the words of this piece, up to the first that starts a comment.
    pub fn words(self) -> impl Iterator<Item = Self> {
        self.text
            .split_whitespace()
            .take_while(|word| !word.starts_with('#'))
            .map(move |word| self.part(word))
    }

    /// Makes a record of this line's words, under the names in `columns`. A word under an empty name is skipped.
    pub fn record(self, columns: &[&str]) -> Record {
        let mut record = Record::new(self.span());
        columns
            .iter()
            .zip(self.words())
            .for_each(|(name, word)| record.add(name, word.text, word.span()));
        record
    }

    /// Checks that this line has one word for each of `columns`.
    pub fn check_columns(self, columns: &[&str]) -> Result<()> {
        let found = self.words().count();
        if found == columns.len() {
            return Ok(());
        }
        let problem = format!("this line has {found} columns, and needs {}", columns.len());
        Err(self.wrong_columns(problem, &columns.join(" ")))
    }

    /// Returns the error for a line that does not have the `columns` of its format.
    pub fn wrong_columns(self, problem: String, columns: &str) -> Error {
        let help = format!("write `{columns}`, or check that the file is whole");
        self.error(problem).with_help(help)
    }

    /// Checks that as many `things` follow this heading as it announces.
    pub fn check_count(self, things: &str, announced: usize, found: usize) -> Result<()> {
        if found == announced {
            return Ok(());
        }
        Err(self
            .error(format!(
                "{announced} {things} are announced, and {found} follow"
            ))
            .with_help("check that the file is whole, or correct the count"))
    }

    /// Checks that the words in these `columns`, counted from 0, are numbers.
    pub fn check_coordinates(self, columns: Range<usize>) -> Result<()> {
        for word in self.words().take(columns.end).skip(columns.start) {
            coordinate(word.text).map_err(|error| word.locate(error))?;
        }
        Ok(())
    }

    /// Returns the error that says `wanted` was expected in place of this piece.
    pub fn is_not(self, wanted: &str) -> Error {
        self.error(format!("expected {wanted}, found {}", quoted(self.text)))
    }
}
