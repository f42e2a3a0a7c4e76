//! Turning rows of fields into records.

use std::borrow::Cow;
use std::sync::Arc;

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::columns::{Columns, field_called, names_whole_size};
use super::fields::{FieldSample, RowSource, method_and_target};
use super::filter::Filter;
use super::names::Role;
use super::sizes::{Numbers, unit_in_name};
use super::times::Times;
use super::{Column, Layout, Record, TraceFile, key, unread};
use crate::workload::http::{CacheControl, CacheStatus, Http, Method};
use cachenet_base::choice::same_word;
use cachenet_base::error::{Error, Result};
use cachenet_base::text::decimals::{Decimals, whole};
use cachenet_base::text::rows::Next;
use cachenet_base::text::table::Field;
use cachenet_base::text::{quoted, quoted_bytes};

/// The most requests that one row may stand for.
const MAX_COUNT: u64 = 1_000_000_000;

/// Tells whether a record may have the client with this key.
pub(super) type ClientCheck = Option<Arc<dyn Fn(u64) -> bool + Send + Sync>>;

/// The rows of a file that did not become records.
#[derive(Debug, Clone, Default)]
pub struct LeftOut {
    pub filtered: u64,
    /// Rows that `skip_bad` passed over, and what was wrong with the first.
    pub bad: u64,
    pub first_bad: Option<Error>,
    /// What was wrong with each last line that was cut off.
    pub cut_off: Vec<Error>,
    /// The number of packed records that were skipped for having the size 0.
    pub sizeless: u64,
}

/// Reads the records of one file.
pub(super) trait Parser: Send {
    /// Reads the next records and gives their number, which is less than `records.len()` only at the end.
    fn fill(
        &mut self,
        records: &mut [Record],
        clients: &ClientCheck,
        left_out: &mut LeftOut,
    ) -> Result<usize>;
}

/// A value that cannot be read, and its field.
struct BadValue(Error, usize);

#[derive(Clone, Copy)]
struct Row<'a> {
    text: &'a [u8],
    fields: &'a [Field],
}

impl<'a> Row<'a> {
    #[inline]
    fn get(self, field: usize) -> Cow<'a, [u8]> {
        self.fields[field].bytes(self.text)
    }

    #[inline]
    fn read<T>(
        self,
        field: usize,
        parse: impl FnOnce(&[u8]) -> Result<T>,
    ) -> std::result::Result<T, BadValue> {
        parse(&self.get(field)).map_err(|error| BadValue(error, field))
    }
}

/// Which part of its field a filter looks at. A request line has two.
#[derive(Clone, Copy)]
enum Part {
    Whole,
    Method,
    Target,
}

/// A cache of the last few different values of a field, because parsing them is slow and most are repeats.
#[derive(Default)]
struct Recent<T>(Vec<(Vec<u8>, T)>);

impl<T: Copy> Recent<T> {
    const KEPT: usize = 8;

    #[inline]
    fn parse(&mut self, value: &[u8], parse: impl FnOnce(&[u8]) -> Result<T>) -> Result<T> {
        if let Some(&(_, known)) = self.0.iter().find(|(text, _)| text == value) {
            return Ok(known);
        }
        let parsed = parse(value)?;
        self.0.truncate(Self::KEPT - 1);
        self.0.insert(0, (value.to_vec(), parsed));
        Ok(parsed)
    }
}

/// How the fields of a row make a record.
struct Mapping {
    columns: Columns,
    filters: Vec<(usize, Part, Filter)>,
    times: Option<Times>,
    numbers: Numbers,
    /// The fields whose sum is the size, each with the bytes in its unit.
    sizes: Vec<(usize, f64)>,
    /// Whether the size is that of the whole object, whatever the response.
    size_is_whole: bool,
    drops_query: bool,
    cache_statuses: Recent<CacheStatus>,
    cache_controls: Recent<CacheControl>,
    /// Room for a value that is made of two fields.
    joined: Vec<u8>,
}

impl Mapping {
    #[inline]
    fn passes(&self, row: Row) -> bool {
        self.filters.iter().all(|(field, part, filter)| {
            let value = row.get(*field);
            filter.passes(match part {
                Part::Whole => &value,
                Part::Method => method_and_target(&value).0,
                Part::Target => method_and_target(&value).1,
            })
        })
    }

    #[inline]
    fn time(&mut self, row: Row) -> std::result::Result<f64, BadValue> {
        let (Some(field), Some(times)) = (self.columns.of(Role::Time), &mut self.times) else {
            return Ok(f64::NAN);
        };
        row.read(field, |time| match self.columns.of(Role::Date) {
            Some(date) if !time.is_empty() => times.seconds(
                join(&mut self.joined, &row.get(date), b' ', time),
                &self.numbers,
            ),
            _ => times.seconds(time, &self.numbers),
        })
    }

    /// The object's key, and the method if that stands in the same field.
    #[inline]
    fn object(&mut self, row: Row) -> std::result::Result<(u64, Method), BadValue> {
        let (&last, earlier) = self
            .columns
            .all(Role::Object)
            .split_last()
            .expect("a trace has an object");
        let value = row.get(last);
        let (method, mut target) = match self.columns.has_request_line {
            true => method_and_target(&value),
            false => {
                check_id(&value).map_err(|error| BadValue(error, last))?;
                (&b""[..], &*value)
            }
        };
        if self.drops_query {
            target = target.split(|&byte| byte == b'?').next().unwrap_or(target);
        } else if let Some(query) = self.columns.of(Role::Query).map(|field| row.get(field))
            && !matches!(*query, [] | [b'-'])
        {
            target = join(
                &mut self.joined,
                target,
                b'?',
                query.strip_prefix(b"?").unwrap_or(&query),
            );
        }
        let mut object = key(target);
        for &field in earlier {
            object = xxh3_64_with_seed(&row.get(field), object);
        }
        if let Some(host) = self.columns.of(Role::Host).map(|field| row.get(field))
            && !matches!(*host, [] | [b'-'])
        {
            // Letter case and a default port do not make another host.
            let name = host
                .strip_suffix(b":80")
                .or(host.strip_suffix(b":443"))
                .unwrap_or(&host);
            self.joined.clear();
            self.joined.extend(name.iter().map(u8::to_ascii_lowercase));
            object = xxh3_64_with_seed(&self.joined, object);
        }
        Ok((object, Method::parse(method)))
    }

    #[inline]
    fn http(&mut self, row: Row, method: Method) -> std::result::Result<Http, BadValue> {
        let mut http = Http {
            method,
            ..Http::default()
        };
        if let Some(field) = self.columns.of(Role::Method) {
            http.method = Method::parse(method_and_target(&row.get(field)).0);
        }
        if let Some(field) = self.columns.of(Role::Status) {
            let status = row.get(field);
            http.status = match &*status {
                b"200" => 200,
                other => whole(other.strip_suffix(b".0").unwrap_or(other))
                    .map_or(0, |status| status.min(999) as u16),
            };
        }
        if let Some(field) = self.columns.of(Role::CacheStatus) {
            // A server has many more words for its failures than for its hits.
            let parse = |value: &[u8]| Ok(CacheStatus::parse(value).unwrap_or(CacheStatus::Miss));
            http.cache_status = row.read(field, |value| self.cache_statuses.parse(value, parse))?;
        }
        if let Some(field) = self.columns.of(Role::CacheControl) {
            let parse = |value: &[u8]| Ok(CacheControl::parse(value));
            http.cache_control =
                row.read(field, |value| self.cache_controls.parse(value, parse))?;
        }
        Ok(http)
    }

    /// The row's record, and how many requests it stands for.
    #[inline(always)]
    fn record(
        &mut self,
        row: Row,
        clients: &ClientCheck,
    ) -> std::result::Result<(Record, u64), BadValue> {
        let time = self.time(row)?;
        let (object, method) = self.object(row)?;
        let http = self.http(row, method)?;
        let mut bytes = 0u64;
        for &(field, unit) in &self.sizes {
            bytes = bytes.saturating_add(row.read(field, |value| self.numbers.bytes(value, unit))?);
        }
        let mut size = if self.size_is_whole || http.is_whole_response() {
            bytes
        } else {
            0
        };
        if let Some(field) = self.columns.of(Role::ObjectSize) {
            let stated = row.read(field, |value| self.numbers.bytes(value, 1.0))?;
            size = if stated > 0 { stated } else { size };
        }
        let client = match self.columns.of(Role::Client) {
            Some(field) => row.read(field, |name| client_key(name, clients))?,
            None => 0,
        };
        let count = self
            .columns
            .of(Role::Count)
            .map_or(Ok(1), |field| row.read(field, count))?;
        Ok((
            Record {
                time,
                object,
                bytes,
                size,
                client,
                http,
            },
            count,
        ))
    }
}

fn join<'a>(buffer: &'a mut Vec<u8>, first: &[u8], mark: u8, second: &[u8]) -> &'a [u8] {
    buffer.clear();
    buffer.extend_from_slice(first);
    buffer.push(mark);
    buffer.extend_from_slice(second);
    buffer
}

#[inline]
fn check_id(id: &[u8]) -> Result<()> {
    match id {
        [] => Err(Error::input("the object is missing").with_help("fill it in, or remove the row")),
        [
            b'1'..=b'9',
            b'.' | b',',
            digits @ ..,
            b'E',
            b'+',
            b'1'..=b'9',
            b'0'..=b'9',
        ] if whole(digits).is_some() => Err(Error::input(format!(
            "the id {} has been rounded, as spreadsheets do",
            quoted_bytes(id)
        ))
        .with_help("export the trace again, with this column formatted as text")),
        _ => Ok(()),
    }
}

#[inline]
fn client_key(client: &[u8], check: &ClientCheck) -> Result<u64> {
    let key = key(client);
    if check.as_ref().is_none_or(|is_known| is_known(key)) {
        return Ok(key);
    }
    let help = match str::from_utf8(client) {
        Ok(_) => {
            "put a router of this name in the group's `at`, or set assign = \"hash\" in its trace"
        }
        Err(_) => {
            "its name is not UTF-8: name the file's code page, as in encoding = \"windows-1252\""
        }
    };
    Err(Error::input(format!("the client {} is not known", quoted_bytes(client))).with_help(help))
}

fn count(value: &[u8]) -> Result<u64> {
    whole(value.strip_suffix(b".0").unwrap_or(value))
        .filter(|&count| count <= MAX_COUNT)
        .ok_or_else(|| {
            Error::input(format!(
                "{} is not a count of requests",
                quoted_bytes(value)
            ))
            .with_help("write a whole number from 0 to 1e9")
        })
}

/// The field that `filter` is about: a column, or else a role.
fn filter_subject(
    filter: &Filter,
    sample: &FieldSample,
    columns: &Columns,
) -> Result<(usize, Part)> {
    if let Some(field) = field_called(sample, &filter.field)? {
        return Ok((field, Part::Whole));
    }
    let is = |word: &str| same_word(&filter.field, word);
    let role = Role::ALL
        .into_iter()
        .find(|role| is(role.key()) || (*role == Role::Object && (is("url") || is("path"))));
    let subject = role.and_then(|role| match (role, columns.has_request_line) {
        (Role::Object, true) => Some((columns.last(Role::Object)?, Part::Target)),
        (Role::Method, true) => Some((columns.last(Role::Object)?, Part::Method)),
        _ => Some((columns.last(role)?, Part::Whole)),
    });
    subject.ok_or_else(|| {
        Error::input(format!(
            "there is no column {} to filter by",
            quoted(&filter.field)
        ))
        .with_help(sample.listing())
    })
}

/// The [`Parser`] for any [`RowSource`].
pub(super) struct RowParser {
    source: Box<dyn RowSource>,
    mapping: Mapping,
    skips_bad: bool,
    has_read_any: bool,
    /// The latest record, and how many more times it is due.
    repeated: (Record, u64),
}

impl RowParser {
    /// Makes a parser for `source`, and the layout that it reads. `reopen` gives the file's rows again from the start.
    pub fn new(
        mut source: Box<dyn RowSource>,
        sample: &FieldSample,
        file: &TraceFile,
        reopen: &dyn Fn() -> Result<Option<Box<dyn RowSource>>>,
    ) -> Result<(Self, Layout)> {
        let columns = Columns::choose(sample, file)?;
        let subject = |filter: &Filter| {
            filter_subject(filter, sample, &columns)
                .map(|(field, part)| (field, part, filter.clone()))
        };
        let filters: Vec<_> = file.filters.iter().map(subject).collect::<Result<_>>()?;
        let times = columns
            .of(Role::Time)
            .map(|time| Times::detect(sample, time, columns.of(Role::Date), file, reopen))
            .transpose()?;
        let numeric = [columns.all(Role::Time), columns.all(Role::Size)].concat();
        let values = numeric.iter().flat_map(|&field| sample.values(field));
        let decimals = Decimals::detect(values, sample.delimiter);
        let with_unit = |&field: &usize| {
            let named = unit_in_name(&sample.names[field].usual);
            (field, file.size_unit.unwrap_or(named))
        };

        let selected: Vec<usize> = columns
            .used()
            .chain(filters.iter().map(|(field, ..)| *field))
            .collect();
        source.select(&selected);
        let mut unused = sample.filled();
        unused.retain(|field| !selected.contains(field));
        let labelled = |role: Role| {
            columns
                .all(role)
                .iter()
                .map(move |&field| (role, sample.label(field)))
        };
        let mut layout = Layout {
            columns: Role::ALL.into_iter().flat_map(labelled).collect(),
            unused: unused.iter().map(|&field| sample.label(field)).collect(),
            filters: file.filters.iter().map(Filter::to_string).collect(),
            time_unit: times.as_ref().and_then(Times::unit),
            lacks_hosts: columns.lack_hosts(sample),
            warnings: unread::warnings(sample, &columns, &unused, file),
            ..Layout::default()
        };
        if columns.has_request_line
            && let Some(field) = columns.last(Role::Object)
        {
            layout.columns.push((Role::Method, sample.label(field)));
        }
        let mapping = Mapping {
            filters,
            times,
            numbers: Numbers::new(file.decimal.unwrap_or(decimals), file),
            sizes: columns.all(Role::Size).iter().map(with_unit).collect(),
            size_is_whole: columns
                .of(Role::Size)
                .is_some_and(|field| names_whole_size(sample, field)),
            drops_query: file.drop_query || file.column(Role::Query) == Some(&Column::None),
            cache_statuses: Recent::default(),
            cache_controls: Recent::default(),
            joined: Vec::new(),
            columns,
        };
        let parser = Self {
            source,
            mapping,
            skips_bad: file.skip_bad,
            has_read_any: false,
            repeated: Default::default(),
        };
        Ok((parser, layout))
    }

    /// Reads rows up to one that gives a record, and tells whether there was one.
    #[inline(always)]
    fn advance(&mut self, clients: &ClientCheck, left_out: &mut LeftOut) -> Result<bool> {
        loop {
            let (error, may_be_cut) = match self.source.advance()? {
                Next::End => return Ok(false),
                Next::Incomplete(error) => (error, true),
                Next::Malformed(error) => (error, false),
                Next::Row => {
                    let (text, fields) = self.source.row();
                    let row = Row { text, fields };
                    if self.skips_bad && self.source.has_zero() {
                        let error = Error::input("the line has a zero byte").with_help("remove it");
                        (self.source.locate(error, 0), false)
                    } else if !self.mapping.passes(row) {
                        left_out.filtered += 1;
                        continue;
                    } else {
                        match self.mapping.record(row, clients) {
                            Ok(repeated) => {
                                self.repeated = repeated;
                                self.has_read_any = true;
                                return Ok(true);
                            }
                            Err(BadValue(error, field)) => (
                                self.source.locate(error, field),
                                fields[field].span.end == text.len(),
                            ),
                        }
                    }
                }
            };
            self.leave_out(error, may_be_cut, left_out)?;
        }
    }

    /// Passes over a bad row if it is a cut-off last line, or if the options allow that.
    #[cold]
    fn leave_out(&self, error: Error, may_be_cut: bool, left_out: &mut LeftOut) -> Result<()> {
        if may_be_cut && self.has_read_any && self.source.is_unterminated() {
            left_out.cut_off.push(error);
        } else if self.skips_bad {
            left_out.bad += 1;
            left_out.first_bad.get_or_insert(error);
        } else {
            let help = format!(
                "{}. To skip and count such rows, set skip_bad",
                error.help().unwrap_or("correct it")
            );
            return Err(if self.has_read_any {
                error.with_help(help)
            } else {
                error
            });
        }
        Ok(())
    }
}

impl Parser for RowParser {
    fn fill(
        &mut self,
        records: &mut [Record],
        clients: &ClientCheck,
        left_out: &mut LeftOut,
    ) -> Result<usize> {
        for (filled, record) in records.iter_mut().enumerate() {
            while self.repeated.1 == 0 {
                if !self.advance(clients, left_out)? {
                    return Ok(filled);
                }
            }
            *record = self.repeated.0;
            self.repeated.1 -= 1;
        }
        Ok(records.len())
    }
}
