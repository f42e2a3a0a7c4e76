//! The lines and words of the formats that give one record a line.

use std::ops::Range;

use super::quantities::coordinate;
use super::record::Record;
use cachenet_base::error::{Error, Result};
use cachenet_base::text::{Source, quoted};

/// A line or a word, and where it is in the file.
#[derive(Clone, Copy)]
pub(super) struct Piece<'a> {
    pub text: &'a str,
    start: usize,
}

/// The trimmed lines that are neither blank nor comments.
pub(super) fn lines(source: &Source) -> impl Iterator<Item = Piece<'_>> {
    let whole = Piece::whole(source);
    let lines = whole
        .text
        .lines()
        .map(str::trim)
        .filter(|line| !line.is_empty() && !line.starts_with('#'));
    lines.map(move |line| whole.part(line))
}

/// Whether `text` is a whole number with no sign.
pub(super) fn is_count(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The error that a `heading` announces another number of `things` than follow it.
pub(super) fn wrong_count(
    source: &Source,
    heading: Piece,
    things: &str,
    announced: usize,
    found: usize,
) -> Error {
    source
        .error(
            heading.span(),
            format!("{announced} {things} are announced, and {found} follow"),
        )
        .with_help("check that the file is whole, or correct the count")
}

impl<'a> Piece<'a> {
    /// The piece that is the whole file.
    pub fn whole(source: &'a Source) -> Self {
        Self {
            text: &source.text,
            start: 0,
        }
    }

    /// The piece that is `text`, a slice of this one.
    pub fn part(self, text: &'a str) -> Self {
        Self {
            text,
            start: self.start + (text.as_ptr().addr() - self.text.as_ptr().addr()),
        }
    }

    pub fn span(self) -> Range<usize> {
        self.start..self.start + self.text.len()
    }

    /// The words before any that starts a comment.
    pub fn words(self) -> impl Iterator<Item = Self> {
        self.text
            .split_whitespace()
            .take_while(|word| !word.starts_with('#'))
            .map(move |word| self.part(word))
    }

    /// The record whose attributes are this line's words. A word under an empty name is passed
    /// over.
    pub fn record(self, columns: &[&str]) -> Record {
        let mut record = Record::new(self.span());
        columns
            .iter()
            .zip(self.words())
            .for_each(|(name, word)| record.add(name, word.text, word.span()));
        record
    }

    /// Checks that this line has one word for each of `columns`.
    pub fn check_columns(self, columns: &[&str], source: &Source) -> Result<()> {
        match self.words().count() {
            found if found == columns.len() => Ok(()),
            found => Err(source
                .error(
                    self.span(),
                    format!("this line has {found} columns, and needs {}", columns.len()),
                )
                .with_help(format!(
                    "write `{}`, or check that the file is whole",
                    columns.join(" ")
                ))),
        }
    }

    /// Checks that the words in these `columns`, counted from 0, are numbers.
    pub fn check_coordinates(self, columns: Range<usize>, source: &Source) -> Result<()> {
        for word in self.words().take(columns.end).skip(columns.start) {
            coordinate(word.text).map_err(|error| source.locate(error, word.span()))?;
        }
        Ok(())
    }

    /// The error that this stands where `wanted` should.
    pub fn is_not(self, wanted: &str, source: &Source) -> Error {
        source.error(
            self.span(),
            format!("expected {wanted}, found {}", quoted(self.text)),
        )
    }
}
