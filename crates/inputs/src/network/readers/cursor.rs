//! A place in a file whose statements may span lines, as those of DOT, NED and SNDlib do.

use std::ops::Range;

use super::ends_early;
use super::lines::Piece;
use cachenet_base::error::{Error, Result};
use cachenet_base::text::Source;

/// How a language marks its comments.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Comments {
    /// A comment starts with `#` and runs to the end of the line.
    Hash,
    /// Comments are written with `//` or `/* */`, or with `#` as a preprocessor leaves it.
    AsInC,
}

/// A place in a file. It is always at the start of a token or at the end of the file, past blanks and comments.
#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    pub source: &'a Source,
    /// The offset of the next token.
    pub at: usize,
    /// The offset of the end of the last token that was passed.
    passed: usize,
    comments: Comments,
    /// The advice that goes with an error of syntax.
    help: &'static str,
}

pub(super) fn is_name_char(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || !(c.is_ascii() || c.is_whitespace())
}

impl<'a> Cursor<'a> {
    pub fn new(source: &'a Source, comments: Comments, help: &'static str) -> Self {
        let mut cursor = Self {
            source,
            at: 0,
            passed: 0,
            comments,
            help,
        };
        cursor.take(0);
        cursor
    }

    pub fn rest(&self) -> &'a str {
        &self.source.text[self.at..]
    }

    pub fn at_end(&self) -> bool {
        self.rest().is_empty()
    }

    /// Returns the span of all that was passed since the cursor was at `start`.
    pub fn since(&self, start: usize) -> Range<usize> {
        start..self.passed.max(start)
    }

    /// Passes a token of `length` bytes, and the blanks and comments after it.
    pub fn take(&mut self, length: usize) -> Piece<'a> {
        let (token, mut rest) = self.rest().split_at(length);
        self.passed = self.at + length;
        loop {
            rest = rest.trim_start();
            let as_in_c = self.comments == Comments::AsInC;
            if rest.starts_with('#') || (as_in_c && rest.starts_with("//")) {
                rest = rest.split_once('\n').map_or("", |(_, after)| after);
            } else if as_in_c && rest.starts_with("/*") {
                rest = rest[2..].split_once("*/").map_or("", |(_, after)| after);
            } else {
                break;
            }
        }
        self.at = self.source.text.len() - rest.len();
        Piece::new(self.source, token)
    }

    /// Passes the characters that fit, if there are any.
    pub fn take_while(&mut self, fits: impl Fn(char) -> bool) -> Option<Piece<'a>> {
        let length = self.rest().find(|c| !fits(c)).unwrap_or(self.rest().len());
        (length > 0).then(|| self.take(length))
    }

    /// Passes the characters that fit. If none does, the error says that `wanted` was expected.
    pub fn word(&mut self, fits: impl Fn(char) -> bool, wanted: &str) -> Result<Piece<'a>> {
        self.take_while(fits).ok_or_else(|| self.expected(wanted))
    }

    /// Passes `mark` if it comes next.
    pub fn eat(&mut self, mark: &str) -> bool {
        let found = self.rest().starts_with(mark);
        if found {
            self.take(mark.len());
        }
        found
    }

    /// Passes `keyword` if it comes next as a whole word, in any letter case.
    pub fn eat_keyword(&mut self, keyword: &str) -> bool {
        let split = self.rest().split_at_checked(keyword.len());
        split.is_some_and(|(word, after)| {
            word.eq_ignore_ascii_case(keyword) && !after.starts_with(is_name_char) && self.eat(word)
        })
    }

    pub fn expect(&mut self, mark: &str) -> Result<()> {
        if self.eat(mark) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{mark}`")))
        }
    }

    /// Passes a string in double quotes if a whole one comes next, and gives what is between the quotes.
    pub fn string(&mut self) -> Option<Piece<'a>> {
        let inside = self.rest().strip_prefix('"')?;
        let mut escaped = false;
        let length = inside.bytes().position(|byte| {
            let closes = byte == b'"' && !escaped;
            escaped = byte == b'\\' && !escaped;
            closes
        })?;
        Some(self.take(length + 2).part(&inside[..length]))
    }

    /// Passes everything before the next `mark` that is outside brackets and strings.
    pub fn skip_until(&mut self, mark: char) -> Result<()> {
        let as_in_c = self.comments == Comments::AsInC;
        let mut depth = 0_usize;
        loop {
            match self.rest().chars().next() {
                Some(next) if next == mark && depth == 0 => return Ok(()),
                Some('"') if as_in_c => {
                    self.string().ok_or_else(|| self.unclosed_quote())?;
                }
                Some(next) if depth > 0 || !")]}".contains(next) => {
                    depth = depth + usize::from("([{".contains(next))
                        - usize::from(")]}".contains(next));
                    self.take(next.len_utf8());
                }
                _ => return Err(self.expected(&format!("`{mark}`"))),
            }
        }
    }

    /// Returns an error that points at all that was passed since the cursor was at `start`.
    pub fn error_since(&self, start: usize, problem: &str, help: &str) -> Error {
        self.source
            .error(self.since(start), problem)
            .with_help(help)
    }

    pub fn unclosed_quote(&self) -> Error {
        self.source
            .error(self.at..self.at + 1, "this quote is never closed")
            .with_help("close it, or check that the file is whole")
    }

    /// Returns the error that says `wanted` was expected in place of the next token.
    pub fn expected(&self, wanted: &str) -> Error {
        match self.rest().split_whitespace().next() {
            Some(word) => Piece::new(self.source, word)
                .is_not(wanted)
                .with_help(self.help),
            None => ends_early(self.source, self.passed, wanted),
        }
    }
}
