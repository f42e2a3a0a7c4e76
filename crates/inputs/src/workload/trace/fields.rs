//! Rows of fields, which every format but the packed ones comes down to, and a sample of them to
//! judge by.

use std::net::IpAddr;

use cachenet_base::error::{Error, Result};
use cachenet_base::text::lines::Lines;
use cachenet_base::text::rows::{Next, listing};
use cachenet_base::text::table::{Delimiter, Field, folded, is_row};
use cachenet_base::text::{is_among, printable};

/// A cursor over the rows of a file.
pub(super) trait RowSource: Send {
    /// Tells the source, before its first row, which fields will be read. It may leave the others empty.
    fn select(&mut self, _fields: &[usize]) {}

    /// Moves to the next row. Only a file that cannot be read further is an error.
    fn advance(&mut self) -> Result<Next>;

    /// The text of the current row, and where each field is in it.
    fn row(&self) -> (&[u8], &[Field]);

    /// Places `error` at a `field` of the current row.
    fn locate(&self, error: Error, field: usize) -> Error;

    /// Whether the file ends in the current row, with no line end.
    fn is_unterminated(&self) -> bool {
        false
    }

    /// Whether the current row has a zero byte, which in text is a sign of damage.
    fn has_zero(&self) -> bool {
        self.row().0.contains(&0)
    }
}

/// Cuts one line of a log into fields.
pub(super) trait Splitter: Send {
    /// Tells the splitter, before its first line, which fields will be read. It may leave the others out.
    fn select(&mut self, _fields: &[usize]) {}

    /// Replaces `fields` with those of `line`. With `thoroughly`, it also checks the part that was
    /// not selected. An error means that something is missing.
    fn split(&mut self, line: &[u8], fields: &mut Vec<Field>, thoroughly: bool) -> Result<()>;
}

/// The rows of a log that has one on each line.
pub(super) struct LogRows<S> {
    lines: Lines,
    splitter: S,
    fields: Vec<Field>,
}

impl<S> LogRows<S> {
    pub fn new(lines: Lines, splitter: S) -> Self {
        Self {
            lines,
            splitter,
            fields: Vec::new(),
        }
    }
}

impl<S: Splitter> RowSource for LogRows<S> {
    fn select(&mut self, fields: &[usize]) {
        self.splitter.select(fields);
    }

    fn advance(&mut self) -> Result<Next> {
        while self.lines.advance()? {
            if is_row(self.lines.line()) {
                let split = self.splitter.split(
                    self.lines.line(),
                    &mut self.fields,
                    self.lines.is_unterminated(),
                );
                return Ok(split.map_or_else(
                    |error| Next::Incomplete(self.lines.locate(error, 0..usize::MAX)),
                    |()| Next::Row,
                ));
            }
        }
        Ok(Next::End)
    }

    fn row(&self) -> (&[u8], &[Field]) {
        (self.lines.line(), &self.fields)
    }

    fn locate(&self, error: Error, field: usize) -> Error {
        self.lines.locate(error, self.fields[field].span.clone())
    }

    fn is_unterminated(&self) -> bool {
        self.lines.is_unterminated()
    }
}

/// What a field is called.
#[derive(Debug, Clone, Default)]
pub(super) struct Name {
    /// The name as the file or its format string has it, which is empty if the field has no name.
    pub written: String,
    /// The folded name by which the field's meaning is looked up. For Apache's `%h` that is nginx's `remote_addr`.
    pub usual: String,
}

impl Name {
    pub fn new(written: &str) -> Self {
        Self::standing_for(written, written)
    }

    pub fn standing_for(written: &str, usual: &str) -> Self {
        Self {
            written: written.to_owned(),
            usual: folded(usual),
        }
    }
}

/// The fields of a file, with their values in its first rows.
pub(super) struct FieldSample {
    pub names: Vec<Name>,
    pub rows: Vec<Vec<Vec<u8>>>,
    /// What stands between the fields, which hints at the decimal mark.
    pub delimiter: Delimiter,
    /// The number and the text of the line at which errors about the columns point, if the file has lines.
    pub first_line: Option<(usize, Vec<u8>)>,
}

/// The values of `fields` in `line`.
pub(super) fn values_of(line: &[u8], fields: &[Field]) -> Vec<Vec<u8>> {
    fields
        .iter()
        .map(|field| field.bytes(line).into_owned())
        .collect()
}

impl FieldSample {
    pub fn new(names: Vec<Name>, rows: Vec<Vec<Vec<u8>>>) -> Self {
        Self {
            names,
            rows,
            delimiter: Delimiter::Blanks,
            first_line: None,
        }
    }

    /// The values of `field` that are neither empty nor `-`.
    pub fn values(&self, field: usize) -> impl Iterator<Item = &[u8]> + Clone {
        let all = self
            .rows
            .iter()
            .filter_map(move |row| row.get(field))
            .map(Vec::as_slice);
        all.filter(|value| !matches!(*value, b"" | b"-"))
    }

    /// Whether nine in ten of the values of `field` pass `test`. This is true of a field with no values.
    pub fn mostly(&self, field: usize, test: impl Fn(&[u8]) -> bool) -> bool {
        10 * self.values(field).filter(|value| test(value)).count()
            >= 9 * self.values(field).count()
    }

    /// Whether `field` has values, and nine in ten of them pass `test`.
    pub fn looks_like(&self, field: usize, test: impl Fn(&[u8]) -> bool) -> bool {
        self.values(field).next().is_some() && self.mostly(field, test)
    }

    /// How many different values `field` has.
    pub fn variety(&self, field: usize) -> usize {
        self.values(field).collect::<hashbrown::HashSet<_>>().len()
    }

    pub fn has_names(&self) -> bool {
        self.names.iter().any(|name| !name.written.is_empty())
    }

    /// The fields that have a name or a value.
    pub fn filled(&self) -> Vec<usize> {
        let has_value = |field: usize| {
            self.rows
                .iter()
                .any(|row| row.get(field).is_some_and(|value| !value.is_empty()))
        };
        (0..self.names.len())
            .filter(|&field| !self.names[field].written.is_empty() || has_value(field))
            .collect()
    }

    /// The fields that are called `name`.
    pub fn called(&self, name: &str) -> Vec<usize> {
        let wanted = folded(name);
        let with = |is_it: &dyn Fn(&Name) -> bool| -> Vec<usize> {
            (0..self.names.len())
                .filter(|&field| is_it(&self.names[field]))
                .collect()
        };
        // Apache's `%b` and `%B` differ only in case, so the exact name goes first.
        let exact = with(&|own| own.written == name);
        if exact.is_empty() && !wanted.is_empty() {
            with(&|own| own.usual == wanted || folded(&own.written) == wanted)
        } else {
            exact
        }
    }

    /// What to call `field`: its name, or its number from 1.
    pub fn label(&self, field: usize) -> String {
        match self.names[field].written.as_str() {
            "" => (field + 1).to_string(),
            name => printable(name),
        }
    }

    /// Lists the fields for a message, each with its name or its first value.
    pub fn listing(&self) -> String {
        let label = |field: usize| match self.names[field].written.as_str() {
            "" => String::from_utf8_lossy(self.values(field).next().unwrap_or(b"-")).into_owned(),
            name => name.to_owned(),
        };
        listing(&self.filled(), self.has_names(), label)
    }

    /// Places an `error` about the columns in the file of this name.
    pub fn locate(&self, error: Error, file: &str) -> Error {
        match &self.first_line {
            Some((number, line)) => error.at_line(file, *number, line, 0..usize::MAX),
            None => error.about(file),
        }
    }
}

pub(super) fn is_address(value: &[u8]) -> bool {
    str::from_utf8(value).is_ok_and(|text| text.parse::<IpAddr>().is_ok())
}

/// Whether `value` is a domain name, perhaps with a port.
pub(super) fn is_host_name(value: &[u8]) -> bool {
    let mut parts = value.splitn(2, |&byte| byte == b':');
    let name = parts.next().unwrap_or_default();
    let top_level = name.rsplit(|&byte| byte == b'.').next().unwrap_or_default();
    parts.all(|port| port.iter().all(u8::is_ascii_digit))
        && name
            .iter()
            .all(|byte| byte.is_ascii_alphanumeric() || b".-_".contains(byte))
        && (top_level.len() < name.len() || name == b"localhost")
        && top_level.len() >= 2
        && top_level.iter().all(u8::is_ascii_alphabetic)
}

pub(super) fn is_method(value: &[u8]) -> bool {
    let methods = [
        "GET", "HEAD", "POST", "PUT", "DELETE", "OPTIONS", "PATCH", "CONNECT", "PURGE", "PROPFIND",
    ];
    is_among(value, &methods)
}

/// Whether `value` is a request line, such as `GET /a HTTP/1.1`.
pub(super) fn is_request_line(value: &[u8]) -> bool {
    memchr::memchr(b' ', value).is_some_and(|blank| is_method(&value[..blank]))
}

/// Whether `value` is a whole URL, or the path in one.
pub(super) fn is_url(value: &[u8]) -> bool {
    value.starts_with(b"/") || value.starts_with(b"http://") || value.starts_with(b"https://")
}

/// The method of a request line, and what stands between that and the protocol. A line of one word,
/// such as `-`, is both.
#[inline]
pub(super) fn method_and_target(request: &[u8]) -> (&[u8], &[u8]) {
    // The usual request line needs no search.
    if let Some(target) = request
        .strip_prefix(b"GET ")
        .and_then(|rest| rest.strip_suffix(b" HTTP/1.1"))
    {
        return (b"GET", target);
    }
    let Some(blank) = request.iter().position(|&byte| byte == b' ') else {
        return (request, request);
    };
    let rest = &request[blank + 1..];
    let protocol = rest
        .iter()
        .rposition(|&byte| byte == b' ')
        .filter(|&at| rest[at..].starts_with(b" HTTP/"));
    (&request[..blank], &rest[..protocol.unwrap_or(rest.len())])
}
