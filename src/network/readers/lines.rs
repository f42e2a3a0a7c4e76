//! The lines and words of the formats that give one record a line.

use std::ops::Range;

use super::record::Record;
use crate::error::Error;
use crate::text::{Source, quoted};

/// A line or a word, and where it is in the file.
#[derive(Clone, Copy)]
pub(super) struct Piece<'a> {
    pub text: &'a str,
    start: usize,
}

/// The trimmed lines that are neither blank nor comments.
pub(super) fn lines(source: &Source) -> impl Iterator<Item = Piece<'_>> {
    let whole = Piece { text: &source.text, start: 0 };
    let lines = whole.text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
    lines.map(move |line| whole.part(line))
}

impl<'a> Piece<'a> {
    /// The piece that is `text`, a slice of this one.
    pub fn part(self, text: &'a str) -> Self {
        Self { text, start: self.start + (text.as_ptr().addr() - self.text.as_ptr().addr()) }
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

    /// The record whose attributes are this line's words. A word under an empty name is not kept.
    pub fn record(self, columns: &[&str]) -> Record {
        let mut record = Record::new(self.span());
        columns.iter().zip(self.words()).for_each(|(name, word)| record.add(name, word.text, word.span()));
        record
    }

    /// The error that this stands where `wanted` should.
    pub fn is_not(self, wanted: &str, source: &Source) -> Error {
        source.error(self.span(), format!("expected {wanted}, found {}", quoted(self.text)))
    }
}
