//! The fields at the end of a log's line, after those that its format names. Each is a word or
//! stands in quotes, and may have a name before it, as in `cache="HIT"`.

use std::ops::Range;

use memchr::memchr_iter;

use crate::workload::trace::fields::Name;
use cachenet_base::error::{Error, Result};
use cachenet_base::text::table::Field;

/// The most trailing fields that are looked at.
const MAX_FIELDS: usize = 64;

/// Whether the byte at `at` has an odd number of backslashes before it.
#[inline]
pub(super) fn is_escaped(line: &[u8], at: usize) -> bool {
    line[..at]
        .iter()
        .rev()
        .take_while(|&&byte| byte == b'\\')
        .count()
        % 2
        == 1
}

struct Word {
    name: Range<usize>,
    value: Range<usize>,
    /// Whether the word is complete, which it is not if the line ends before its closing quote or bracket.
    is_closed: bool,
}

/// The fields of `line` from `at` on.
fn words(line: &[u8], mut at: usize) -> impl Iterator<Item = Word> {
    std::iter::from_fn(move || {
        at += line[at..]
            .iter()
            .position(|byte| !byte.is_ascii_whitespace())?;
        let letters = line[at..]
            .iter()
            .take_while(|byte| byte.is_ascii_alphabetic() || **byte == b'_')
            .count();
        let is_named = letters > 0 && line.get(at + letters) == Some(&b'=');
        let name = at..at + if is_named { letters } else { 0 };
        let start = name.end + usize::from(is_named);
        let closing = match line.get(start) {
            Some(b'"') => b'"',
            Some(b'[') => b']',
            _ => {
                at = line[start..]
                    .iter()
                    .position(u8::is_ascii_whitespace)
                    .map_or(line.len(), |length| start + length);
                return Some(Word {
                    name,
                    value: start..at,
                    is_closed: true,
                });
            }
        };
        let mut marks = memchr_iter(closing, &line[start + 1..]).map(|length| start + 1 + length);
        let end = marks.find(|&end| !is_escaped(line, end));
        at = end.map_or(line.len(), |end| end + 1);
        Some(Word {
            name,
            value: start + 1..end.unwrap_or(line.len()),
            is_closed: end.is_some(),
        })
    })
    .take(MAX_FIELDS)
}

#[derive(Debug, Clone, Default)]
pub(super) struct Trailing {
    /// `count` is the most trailing fields in a sampled line, and `least` the fewest in any line but the last.
    pub count: usize,
    least: usize,
}

impl Trailing {
    /// Finds the number and the names of the trailing fields in `lines`, each given with the place where they begin.
    pub fn detect(lines: &[(&[u8], usize)]) -> (Self, Vec<Name>) {
        let count_in = |&(line, start): &(&[u8], usize)| words(line, start).count();
        let name = |line: &[u8], word: Word| Name::new(&String::from_utf8_lossy(&line[word.name]));
        let names: Vec<Name> = match lines.iter().max_by_key(|line| count_in(line)) {
            Some(&(line, start)) => words(line, start).map(|word| name(line, word)).collect(),
            None => Vec::new(),
        };
        // The last line of a short file may be the one that is cut off.
        let least = lines.iter().rev().skip(1).map(count_in).min().unwrap_or(0);
        let count = names.len();
        (Self { count, least }, names)
    }

    /// Adds the fields of `line` from `start` on, and empty ones for those that it lacks. With
    /// `thoroughly`, a line that ends too soon is an error.
    pub fn split(
        &self,
        line: &[u8],
        start: usize,
        fields: &mut Vec<Field>,
        thoroughly: bool,
    ) -> Result<()> {
        let before = fields.len();
        let mut is_closed = true;
        for word in words(line, start).take(self.count) {
            is_closed = word.is_closed;
            fields.push(Field::plain(word.value));
        }
        let is_short = fields.len() - before < self.least;
        fields.resize(before + self.count, Field::plain(0..0));
        if thoroughly && (is_short || !is_closed) {
            return Err(Error::input("the log line ends before its last field does")
                .with_help("complete the line or remove it"));
        }
        Ok(())
    }
}
