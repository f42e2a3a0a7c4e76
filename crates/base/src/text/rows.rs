//! The rows of a table in a stream, each checked to have all its fields.

use std::borrow::Cow;

use super::lines::Lines;
use super::quoted;
use super::table::{Field, Hints, Table, is_row};
use crate::error::{Error, Result};

/// The most line breaks inside the quoted fields of one row.
const MAX_BREAKS: usize = 100;

/// The first lines of a stream, and the table that they suggest.
pub struct Sample {
    pub table: Table,
    lines: Vec<Vec<u8>>,
}

impl Sample {
    pub fn take(lines: &mut Lines, hints: Hints) -> Result<Self> {
        let lines = lines.sample()?;
        Ok(Self {
            table: Table::detect(lines.iter().map(Vec::as_slice), hints),
            lines,
        })
    }

    /// The lines that are neither blank nor comments, with any title and header.
    pub fn lines(&self) -> impl Iterator<Item = &[u8]> {
        self.all_lines().filter(|line| is_row(line))
    }

    /// Every line, with blank ones and comments.
    pub fn all_lines(&self) -> impl Iterator<Item = &[u8]> {
        self.lines.iter().map(Vec::as_slice)
    }

    /// The lines of the table's rows, which come after any title and header.
    pub fn rows(&self) -> impl Iterator<Item = &[u8]> {
        self.all_lines()
            .skip(self.table.preamble)
            .filter(|line| is_row(line))
    }

    /// The values in `column` that are not empty.
    pub fn column(&self, column: usize) -> impl Iterator<Item = Cow<'_, [u8]>> {
        let mut fields = Vec::new();
        self.rows().filter_map(move |line| {
            // The fields before an open quote are sound.
            let _ = self.table.delimiter.split(line, &mut fields);
            Some(fields.get(column)?.bytes(line)).filter(|value| !value.is_empty())
        })
    }

    /// The columns that have a name or a value.
    pub fn filled_columns(&self) -> Vec<usize> {
        let mut filled = match &self.table.header {
            Some(names) => names.iter().map(|name| !name.is_empty()).collect(),
            None => vec![false; self.table.width],
        };
        let mut fields = Vec::new();
        for line in self.rows() {
            if self.table.delimiter.split(line, &mut fields).is_ok() {
                for (filled, field) in filled.iter_mut().zip(&fields) {
                    *filled |= !field.span.is_empty();
                }
            }
        }
        (0..filled.len()).filter(|&column| filled[column]).collect()
    }

    /// Lists the columns for a message, each with its name or its first value.
    pub fn listing(&self) -> String {
        let first = |column| self.column(column).next().unwrap_or_default();
        let label = |column: usize| match &self.table.header {
            Some(names) => names[column].clone(),
            None => String::from_utf8_lossy(&first(column)).into_owned(),
        };
        listing(&self.filled_columns(), self.table.header.is_some(), label)
    }

    /// Places `error` at the header, or else at the first row.
    pub fn locate(&self, error: Error, file: &str) -> Error {
        let (number, line) = self.first_line();
        error.at_line(file, number, line, 0..usize::MAX)
    }

    /// The number and the text of the header, or else of the first row.
    pub fn first_line(&self) -> (usize, &[u8]) {
        let top = self
            .table
            .preamble
            .saturating_sub(usize::from(self.table.header.is_some()));
        let index = (top..self.lines.len())
            .find(|&index| is_row(&self.lines[index]))
            .unwrap_or(0);
        (index + 1, self.lines.get(index).map_or(&[], Vec::as_slice))
    }
}

/// Lists `columns` for a message. `label` gives a column's name, or else its first value.
pub fn listing(columns: &[usize], has_names: bool, label: impl Fn(usize) -> String) -> String {
    const LISTED: usize = 24;
    let entry = |&column: &usize| format!("{} {}", column + 1, quoted(&label(column)));
    let listed: Vec<String> = columns.iter().take(LISTED).map(entry).collect();
    let more = if columns.len() > LISTED { ", ..." } else { "" };
    let lead = if has_names {
        "the columns are"
    } else {
        "there is no header, and the columns start"
    };
    format!("{lead} {}{more}", listed.join(", "))
}

/// What a cursor over rows comes to next.
pub enum Next {
    Row,
    /// A line that lacks some of its fields.
    Incomplete(Error),
    /// A line that is wrong in another way.
    Malformed(Error),
    End,
}

impl Next {
    /// A bad line, which is incomplete if it `ends_early` and otherwise malformed.
    pub fn bad(error: Error, ends_early: bool) -> Self {
        if ends_early {
            Self::Incomplete(error)
        } else {
            Self::Malformed(error)
        }
    }
}

/// A cursor over the rows of a table.
pub struct Rows {
    lines: Lines,
    table: Table,
    /// The number of fields that a row must have. A row may have empty ones after them.
    width: usize,
    /// A row with at least so many fields is filled up with empty ones.
    least_width: usize,
    fields: Vec<Field>,
}

impl Rows {
    /// Starts reading the rows of `lines`, which must be at their start. `sample` must have been taken from them.
    pub fn new(lines: Lines, sample: &Sample) -> Self {
        let width = sample.filled_columns().last().map_or(1, |last| last + 1);
        Self {
            lines,
            table: sample.table.clone(),
            width,
            least_width: width,
            fields: Vec::new(),
        }
    }

    /// Lets rows have from `least` to `most` fields.
    pub fn with_widths(self, least: usize, most: usize) -> Self {
        Self {
            least_width: least,
            width: most,
            ..self
        }
    }

    /// Moves to the next row, if there is one.
    pub fn advance(&mut self) -> Result<bool> {
        match self.try_advance()? {
            Next::Row => Ok(true),
            Next::Incomplete(error) | Next::Malformed(error) => Err(error),
            Next::End => Ok(false),
        }
    }

    /// Moves to the next line that should be a row. Only a stream that cannot be read further is an error.
    #[inline]
    pub fn try_advance(&mut self) -> Result<Next> {
        while self.lines.advance()? {
            if self.lines.number() <= self.table.preamble {
                continue;
            }
            if !is_row(self.lines.line()) {
                match self.check_comment() {
                    Ok(()) => continue,
                    Err(error) => return Ok(Next::Malformed(error)),
                }
            }
            if let Err(unclosed) = self
                .table
                .delimiter
                .split(self.lines.line(), &mut self.fields)
                && let Some(bad) = self.close_quote(unclosed)?
            {
                return Ok(bad);
            }
            if self.fields.len() != self.width
                && let Some(bad) = self.check_width()
            {
                return Ok(bad);
            }
            if !self.repeats_header() {
                return Ok(Next::Row);
            }
        }
        Ok(Next::End)
    }

    pub fn lines(&self) -> &Lines {
        &self.lines
    }

    #[inline]
    pub fn fields(&self) -> &[Field] {
        &self.fields
    }

    /// The value in `column`, which is one of the sample's filled columns.
    #[inline]
    pub fn get(&self, column: usize) -> Cow<'_, [u8]> {
        self.fields[column].bytes(self.lines.line())
    }

    /// What `parse` makes of the value in `column`, or its error at that place.
    #[inline]
    pub fn read<T>(&self, column: usize, parse: impl FnOnce(&[u8]) -> Result<T>) -> Result<T> {
        parse(&self.get(column)).map_err(|error| self.locate(error, column))
    }

    /// Places `error` at `column` of this row.
    pub fn locate(&self, error: Error, column: usize) -> Error {
        self.lines.locate(error, self.fields[column].span.clone())
    }

    /// Takes in the further lines of a field that has line breaks. If the quote stays open, the
    /// rows that it has taken in are lost, so that is an error.
    #[cold]
    fn close_quote(&mut self, unclosed: Error) -> Result<Option<Next>> {
        let unclosed = self.lines.locate(unclosed, 0..usize::MAX);
        if self.lines.is_unterminated() {
            return Ok(Some(Next::Incomplete(unclosed)));
        }
        for _ in 0..MAX_BREAKS {
            if self.width == 1 || !self.lines.extend()? {
                break;
            }
            let line = self.lines.line();
            if self.table.delimiter.split(line, &mut self.fields).is_ok() {
                // A stray quote would otherwise swallow the rows up to the next quoted field.
                let stray = |field: &Field| {
                    line.get(field.span.end) != Some(&b'"')
                        && field.bytes(line).iter().any(|b| b"\r\n".contains(b))
                };
                return if self.fields.iter().any(stray) {
                    Err(unclosed)
                } else {
                    Ok(None)
                };
            }
        }
        Err(unclosed)
    }

    /// Refuses a comment that could be a row, so that `#VALUE!` or a hashtag among the rows is not skipped.
    #[cold]
    fn check_comment(&self) -> Result<()> {
        let line = self.lines.line();
        let among_rows =
            !self.fields.is_empty() || (self.table.header.is_some() && self.table.preamble > 0);
        let mut fields = Vec::new();
        let unspaced = matches!(line, [b'#', next, ..] if !b" \t#".contains(next));
        if among_rows
            && unspaced
            && self.table.delimiter.split(line, &mut fields).is_ok()
            && fields.len() == self.width
        {
            let error = Error::input("this line may be a comment or a row").with_help(
                "put a blank after the `#` of a comment, or quotes around a value that starts with `#`",
            );
            return Err(self.lines.locate(error, 0..1));
        }
        Ok(())
    }

    fn check_width(&mut self) -> Option<Next> {
        let found = self.fields.len();
        let width = self.width;
        if (self.least_width..width).contains(&found) {
            self.fields.resize(width, Field::plain(0..0));
        }
        let (help, span) = match self.fields.get(width..) {
            None => (
                "complete it, or remove it; a title or a note needs `#` before it",
                0..usize::MAX,
            ),
            Some(extra) => (
                "put quotes around a value that contains the delimiter",
                extra
                    .iter()
                    .find(|field| !field.span.is_empty())?
                    .span
                    .clone(),
            ),
        };
        let error = Error::input(format!(
            "the table has {width} columns, but this row has {found}"
        ));
        let error = self.lines.locate(error.with_help(help), span);
        Some(Next::bad(error, found < width))
    }

    /// Whether this row repeats the header, as happens at each joint of files that were joined.
    #[inline]
    fn repeats_header(&self) -> bool {
        self.table.header.as_ref().is_some_and(|names| {
            self.width > 1
                && (0..self.width).all(|column| *self.get(column) == *names[column].as_bytes())
        })
    }
}
