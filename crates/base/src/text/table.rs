//! Delimited text as people save it: which delimiter it has, where its rows begin, and the fields
//! of a row.
//!
//! Lines are bytes without their line end, so that names which are only compared need not be UTF-8.

use std::borrow::Cow;
use std::ops::Range;

use memchr::memchr;

use crate::error::{Error, Result};

/// The lines that [`Table::detect`] looks at, besides blank ones and comments.
pub(super) const SAMPLE: usize = 200;
/// The most lines that [`Table::detect`] looks at, with blank ones and comments.
pub(super) const SAMPLE_LINES: usize = 20_000;
/// The most lines in a title.
const TITLE: usize = 10;

/// What stands between fields.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Delimiter {
    Byte(u8),
    /// Any run of spaces and tabs.
    Blanks,
    /// A line is one field.
    None,
}

/// Where a field is in its line, without the quotes and blanks around it.
#[derive(Debug, Clone)]
pub struct Field {
    pub span: Range<usize>,
    doubled_quotes: bool,
}

impl Field {
    /// A field whose content is exactly the bytes `span`.
    #[inline]
    pub fn plain(span: Range<usize>) -> Self {
        Self {
            span,
            doubled_quotes: false,
        }
    }

    /// The field's content in `line`. Only a field with a quote inside it is copied.
    #[inline]
    pub fn bytes<'a>(&self, line: &'a [u8]) -> Cow<'a, [u8]> {
        let bytes = &line[self.span.clone()];
        if !self.doubled_quotes {
            return Cow::Borrowed(bytes);
        }
        let mut second = true;
        let kept = bytes.iter().copied().filter(|&byte| {
            second ^= byte == b'"';
            second
        });
        Cow::Owned(kept.collect())
    }

    pub fn text(&self, line: &[u8]) -> String {
        String::from_utf8_lossy(&self.bytes(line)).into_owned()
    }
}

impl Delimiter {
    /// The delimiters with their names, from the surest sign of a table to the least sure.
    pub const ALL: [(&str, Self); 6] = [
        ("tab", Self::Byte(b'\t')),
        ("semicolon", Self::Byte(b';')),
        ("pipe", Self::Byte(b'|')),
        ("comma", Self::Byte(b',')),
        ("blanks", Self::Blanks),
        ("none", Self::None),
    ];

    /// Replaces `fields` with those of `line`. It fails if a quote is not closed.
    #[inline]
    pub fn split(self, line: &[u8], fields: &mut Vec<Field>) -> Result<()> {
        match self {
            Self::Byte(delimiter) => split(line, fields, false, |byte| byte == delimiter),
            Self::Blanks => split(line, fields, true, is_blank),
            Self::None => split(line, fields, false, |_| false),
        }
    }

    /// The fields of `line` as text; one field if its quotes do not match.
    fn cells(self, line: &[u8]) -> Vec<String> {
        let mut fields = Vec::new();
        match self.split(line, &mut fields) {
            Ok(()) => fields.iter().map(|field| field.text(line)).collect(),
            Err(_) => vec![String::from_utf8_lossy(line).into_owned()],
        }
    }

    /// The delimiter that cuts the most of `lines` into the same number of fields. It must be in
    /// most lines, or beside a `known` name in the first line that has it.
    fn detect(lines: &[&[u8]], known: impl Fn(&String) -> bool) -> Self {
        let mut best = (0, Self::None);
        for (_, delimiter) in Self::ALL {
            let rows = lines.iter().map(|line| delimiter.cells(line));
            // A blank after a comma or the like is only padding.
            let padded = |row: &Vec<String>| row.iter().any(|cell| cell.ends_with([',', ';', '|']));
            let rows =
                rows.filter(|row| row.len() > 1 && !(delimiter == Self::Blanks && padded(row)));
            let headed = delimiter != Self::Blanks
                && rows.clone().take(1).flatten().any(|cell| known(&cell));
            let widths: Vec<usize> = rows.map(|row| row.len()).collect();
            let (agreeing, _) = commonest(&widths);
            if (headed || 2 * widths.len() > lines.len()) && agreeing > best.0 {
                best = (agreeing, delimiter);
            }
        }
        best.1
    }
}

fn is_blank(byte: u8) -> bool {
    byte == b' ' || byte == b'\t'
}

/// Splits `line` into `fields` at the bytes for which `ends` holds. With `runs`, adjacent delimiters count as one.
#[inline]
fn split(
    line: &[u8],
    fields: &mut Vec<Field>,
    runs: bool,
    ends: impl Fn(u8) -> bool,
) -> Result<()> {
    fields.clear();
    let padding = |at: usize| {
        line.get(at)
            .is_some_and(|&byte| is_blank(byte) && (runs || !ends(byte)))
    };
    let mut at = 0;
    loop {
        while padding(at) {
            at += 1;
        }
        if runs && at >= line.len() {
            return Ok(());
        }
        let start = at;
        let mut quoted = None;
        if line.get(at) == Some(&b'"') {
            let field = quoted_field(line, at + 1)?;
            at = field.span.end + 1;
            quoted = Some(field);
        }
        let stop = line[at..]
            .iter()
            .position(|&byte| ends(byte))
            .map_or(line.len(), |length| at + length);
        let end = start + line[start..stop].trim_ascii_end().len();
        // Quotes that enclose only a part of a field belong to it.
        fields.push(quoted.filter(|_| end == at).unwrap_or(Field {
            span: start..end,
            doubled_quotes: false,
        }));
        if stop == line.len() {
            return Ok(());
        }
        at = stop + 1;
    }
}

fn quoted_field(line: &[u8], start: usize) -> Result<Field> {
    let mut at = start;
    while let Some(length) = memchr(b'"', &line[at..]) {
        if line.get(at + length + 1) != Some(&b'"') {
            return Ok(Field {
                span: start..at + length,
                doubled_quotes: at > start,
            });
        }
        at += length + 2;
    }
    Err(Error::input("a quote is not closed")
        .with_help("close it, and write a quote inside a quoted field twice"))
}

/// How often the commonest of `widths` occurs, and that width; the larger one in a tie.
fn commonest(widths: &[usize]) -> (usize, usize) {
    let count = |width: &usize| widths.iter().filter(|&other| other == width).count();
    widths
        .iter()
        .map(|width| (count(width), *width))
        .max()
        .unwrap_or((0, 0))
}

/// Whether `line` has only blanks, delimiters and quotes, like a spreadsheet's `;;;`.
#[inline]
pub(crate) fn is_empty_row(line: &[u8]) -> bool {
    line.iter()
        .all(|byte| matches!(byte, b' ' | b'\t' | b',' | b';' | b'|' | b'"'))
}

/// Whether `line` is a row: it is not empty, and not a comment that starts with `#`, `% ` or `// `.
#[inline]
pub fn is_row(line: &[u8]) -> bool {
    let comment = matches!(
        line.trim_ascii_start(),
        [b'#', ..] | [b'%'] | [b'%', b' ' | b'%', ..] | [b'/', b'/'] | [b'/', b'/', b' ', ..]
    );
    !comment && !is_empty_row(line)
}

/// A column's name in lower case, with only its letters and digits: `Object ID` and `object_id` are the same.
pub fn folded(name: &str) -> String {
    name.chars()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

/// What the caller knows of a table beforehand.
#[derive(Debug, Clone, Copy, Default)]
pub struct Hints<'a> {
    pub delimiter: Option<Delimiter>,
    pub header: Option<bool>,
    /// Names of columns that show a line to be the header.
    pub names: &'a [&'a str],
}

/// The shape of a table. Its rows are the lines after the preamble for which [`is_row`] holds.
#[derive(Debug, Clone)]
pub struct Table {
    pub delimiter: Delimiter,
    /// The names of the columns as they are written, if there is a header.
    pub header: Option<Vec<String>>,
    /// The number of lines up to the end of the header or the `sep=` line.
    pub preamble: usize,
    /// The number of fields that most rows have.
    pub width: usize,
}

impl Table {
    /// Detects the table's shape from the first of `lines`, which are all the lines from the top of the file.
    ///
    /// A header has one of the hinted names, or has words above a column of numbers.
    pub fn detect<'a>(lines: impl IntoIterator<Item = &'a [u8]>, hints: Hints) -> Self {
        let mut rows_seen = 0;
        let lines = lines.into_iter().take(SAMPLE_LINES).take_while(|line| {
            rows_seen += usize::from(is_row(line));
            rows_seen <= SAMPLE
        });
        let lines: Vec<&[u8]> = lines.collect();
        let declared = lines.first().and_then(|line| declared_delimiter(line));
        let top = usize::from(declared.is_some());
        let numbers: Vec<usize> = (top..lines.len())
            .filter(|&number| is_row(lines[number]))
            .collect();
        let sample: Vec<&[u8]> = numbers.iter().map(|&number| lines[number]).collect();

        let names: Vec<String> = hints.names.iter().map(|name| folded(name)).collect();
        let known = |cell: &String| names.contains(&folded(cell));
        let delimiter = hints.delimiter.or(declared).unwrap_or_else(|| {
            let detected = Delimiter::detect(&sample, known);
            // Under a header of one name, commas and blanks are part of the values.
            let first_value = sample
                .iter()
                .position(|line| !matches!(line, [b'a'..=b'z' | b'A'..=b'Z' | b'"', ..]));
            let above =
                first_value.and_then(|row| Some(detected.cells(sample[row.checked_sub(1)?])));
            let lone = above.is_some_and(|cells| cells.len() == 1 && known(&cells[0]));
            if lone && matches!(detected, Delimiter::Blanks | Delimiter::Byte(b',')) {
                Delimiter::None
            } else {
                detected
            }
        });
        let rows: Vec<Vec<String>> = sample.iter().map(|line| delimiter.cells(line)).collect();
        let (_, width) = commonest(&rows.iter().map(Vec::len).collect::<Vec<_>>());
        let mut table = Self {
            delimiter,
            header: None,
            preamble: top,
            width,
        };
        if hints.header == Some(false) || rows.is_empty() {
            return table;
        }

        let set_apart = |row: usize| {
            lines
                .get(numbers[row] + 1)
                .is_some_and(|line| is_empty_row(line))
        };
        let found = header_row(&rows, width, known, set_apart);
        if let Some(row) = found.or(hints.header.map(|_| 0)) {
            (table.header, table.preamble) = (Some(rows[row].clone()), numbers[row] + 1);
        } else if let Some(comment) = lines[top..numbers[0]]
            .iter()
            .rfind(|line| !is_empty_row(line))
        {
            let cells = delimiter.cells(comment.trim_ascii_start().get(1..).unwrap_or_default());
            table.header =
                Some(cells).filter(|cells| cells.len() == width && cells.iter().any(known));
        }
        table
    }

    /// The columns, from 0, that have one of `names`.
    pub fn columns(&self, names: &[&str]) -> Vec<usize> {
        let names: Vec<String> = names.iter().map(|name| folded(name)).collect();
        let header = self.header.iter().flatten().enumerate();
        header
            .filter(|(_, name)| names.contains(&folded(name)))
            .map(|(column, _)| column)
            .collect()
    }
}

/// The delimiter in Excel's `sep=;`.
fn declared_delimiter(line: &[u8]) -> Option<Delimiter> {
    let (key, rest) = line
        .strip_prefix(b"\"")
        .unwrap_or(line)
        .split_at_checked(4)?;
    let (&delimiter, rest) = rest.split_first()?;
    (key.eq_ignore_ascii_case(b"sep=") && is_empty_row(rest)).then_some(Delimiter::Byte(delimiter))
}

/// Whether `cell` starts as a number or a date does.
fn is_figure(cell: &str) -> bool {
    cell.trim_start_matches(['-', '+', '.', '['])
        .starts_with(|c: char| c.is_ascii_digit())
}

/// The header among the first `rows`, which may have only a title above it.
fn header_row(
    rows: &[Vec<String>],
    width: usize,
    known: impl Fn(&String) -> bool,
    set_apart: impl Fn(usize) -> bool,
) -> Option<usize> {
    let wordy = |row: usize| !rows[row].iter().any(|cell| is_figure(cell));
    let above_figures = |row: usize| {
        let below = &rows[row + 1..];
        (0..rows[row].len()).any(|column| {
            let mut cells = below
                .iter()
                .filter_map(|row| row.get(column))
                .filter(|cell| !cell.is_empty());
            let named = !rows[row][column].is_empty() && !is_figure(&rows[row][column]);
            named && cells.clone().next().is_some() && cells.all(|cell| is_figure(cell))
        })
    };
    let title = |row: usize| {
        let filled = rows[row].iter().filter(|cell| !cell.is_empty()).count();
        let prose = filled != width
            || rows[row].iter().any(|cell| cell.contains(' '))
            || (width > 1 && wordy(row));
        !is_figure(&rows[row][0]) && (prose || set_apart(row))
    };
    let reach = (0..rows.len().min(TITLE))
        .take_while(|&row| title(row))
        .count();
    let candidates =
        (0..rows.len().min(reach + 1)).filter(|&row| wordy(row) && rows[row].len() >= width.min(2));
    let names_in = |&row: &usize| rows[row].iter().filter(|cell| known(cell)).count();
    let named = candidates.clone().filter(|row| names_in(row) > 0);
    named
        .rev()
        .max_by_key(names_in)
        .or_else(|| candidates.into_iter().find(|&row| above_figures(row)))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The header and the rows, with `/` between fields.
    fn read(text: &str) -> (Option<String>, Vec<String>) {
        let lines = || text.lines().map(str::as_bytes);
        let table = Table::detect(
            lines(),
            Hints {
                names: &["from", "to", "weight"],
                ..Hints::default()
            },
        );
        let rows = lines().skip(table.preamble).filter(|line| is_row(line));
        let rows = rows
            .map(|line| table.delimiter.cells(line).join("/"))
            .collect();
        (table.header.map(|header| folded(&header.concat())), rows)
    }

    #[test]
    fn saved_forms_give_the_same_header_and_rows() {
        for text in [
            "from,to\na,b\nc,d",
            "FROM; To\n\n\"a\" ; b\n;\nc;d\n",
            "sep=:\nfrom:to\na:b\nc:d",
            "Links of the core\n\nfrom\tto\na\tb\nc\td",
            "My links;\nfrom;to\na;b\nc;d",
            "My links\nfrom, to\na, b\nc, d",
            "# from to\n  a   b\n# more\nc \t d ",
            "from|to\na|b\nc|d",
        ] {
            assert_eq!(
                read(text),
                (Some("fromto".into()), vec!["a/b".into(), "c/d".into()]),
                "{text}"
            );
        }
    }

    #[test]
    fn a_header_of_unknown_words_shows_only_above_numbers() {
        assert_eq!(
            read("x,y\n1,2\n3,4"),
            (Some("xy".into()), vec!["1/2".into(), "3/4".into()])
        );
        assert_eq!(read("x,y\na,b").0, None);
        assert_eq!(read("a b 5ms\n1 2\n2 3 1ms").0, None);
        assert_eq!(read("a\nb\nto\nc").0, None);
    }

    #[test]
    fn decimal_commas_are_not_delimiters() {
        assert_eq!(read("1,5;2,5\n3,5;4,5").1, ["1,5/2,5", "3,5/4,5"]);
        assert_eq!(read("weight\n0,5\n0,25").1, ["0,5", "0,25"]);
        assert_eq!(
            read("from to weight\na b 0,5\nb c 1,5").1,
            ["a/b/0,5", "b/c/1,5"]
        );
    }

    #[test]
    fn fields_come_back_as_the_csv_crate_wrote_them() {
        let cells = ["a,b", "", "say \"hi\"", "\"", "plain", ""];
        let mut writer = csv::Writer::from_writer(Vec::new());
        writer.write_record(cells).unwrap();
        assert_eq!(
            Delimiter::Byte(b',').cells(writer.into_inner().unwrap().trim_ascii_end()),
            cells
        );
        assert!(
            Delimiter::Byte(b',')
                .split(b"a,\"b", &mut Vec::new())
                .is_err()
        );
    }
}
