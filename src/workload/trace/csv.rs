//! A table with one request a row.

use super::columns::Columns;
use super::times::Times;
use super::{
    Content, Format, KnownClients, Layout, Opened, Parser, Record, TraceFile, fill_with, object_key,
};
use crate::error::{Error, Result};
use crate::text::decimals::{Decimals, whole};
use crate::text::lines::Lines;
use crate::text::quoted_bytes;
use crate::text::rows::{Rows, Sample};
use crate::units::{self, Size};

pub(super) const FORMAT: Format = Format {
    name: "csv",
    summary: "A table with any usual delimiter: the object, and perhaps the time, the size and the client.",
    keys: TraceFile::KEYS,
    content: Content::Text { recognise: |_, _| true, open },
};

/// How tables say that a size is not known.
const UNKNOWN: [&str; 7] = ["", "-", "-1", "na", "n/a", "nan", "null"];

fn open(lines: Lines, sample: &Sample, file: &TraceFile) -> Result<Opened> {
    let locate = |error| sample.locate(error, lines.name());
    if sample.lines().next().is_some_and(|line| line.starts_with(b"{\"")) {
        return Err(locate(Error::input("a trace cannot be JSON").with_help("convert it to CSV")));
    }
    let columns = Columns::choose(sample, file).map_err(locate)?;
    let times =
        columns.time.map(|time| Times::detect(sample, columns, time, file)).transpose().map_err(locate)?;
    let numbers = [columns.time, columns.size].into_iter().flatten().flat_map(|column| sample.column(column));
    let decimals = file.decimal.unwrap_or_else(|| Decimals::detect(numbers, sample.table.delimiter));
    let layout = Layout {
        has_time: columns.time.is_some(),
        has_size: columns.size.is_some(),
        has_client: columns.client.is_some(),
        columns: columns.names(sample),
        time_unit: if let Some(Times::Numbers { unit, .. }) = times { Some(unit) } else { None },
        ..Layout::default()
    };
    let numbers = Numbers { decimals, how_to_settle: file.how("decimal", "comma") };
    Ok((
        Box::new(Csv { rows: Rows::new(lines, sample), columns, times, numbers, joined: Vec::new() }),
        layout,
    ))
}

struct Numbers {
    decimals: Decimals,
    how_to_settle: String,
}

impl Numbers {
    #[inline]
    fn number(&self, field: &[u8]) -> Result<f64> {
        self.decimals.number(field).map_err(|error| {
            match Decimals::Point.number(field).or(Decimals::Comma.number(field)) {
                Ok(_) => error.with_help(format!(
                    "use one decimal mark, and say if it is a point or a comma: {}",
                    self.how_to_settle
                )),
                Err(_) => error,
            }
        })
    }

    #[inline]
    fn bytes(&self, field: &[u8]) -> Result<u64> {
        if let Some(bytes) = whole(field) {
            return Ok(bytes);
        }
        if UNKNOWN.iter().any(|word| field.eq_ignore_ascii_case(word.as_bytes())) {
            return Ok(0);
        }
        let bytes =
            match field.ends_with(b"B").then(|| units::size(&String::from_utf8_lossy(field))).transpose()? {
                Some(Size::Bytes(bytes)) => bytes,
                _ => self.number(field)?,
            };
        if bytes.fract() != 0.0 || !(0.0..u64::MAX as f64).contains(&bytes) {
            return Err(Error::input(format!("{} is not a whole number of bytes", quoted_bytes(field)))
                .with_help(
                    "write sizes in bytes with no mark between thousands, and `-` if one is not known",
                ));
        }
        Ok(bytes as u64)
    }
}

struct Csv {
    rows: Rows,
    columns: Columns,
    times: Option<Times>,
    numbers: Numbers,
    /// Room for a date and a time of day from two columns.
    joined: Vec<u8>,
}

impl Csv {
    #[inline]
    fn time(&mut self, column: usize) -> Result<f64> {
        let field = self.rows.get(column);
        match (&mut self.times, self.columns.date) {
            (None, _) => Ok(f64::NAN),
            _ if field.is_empty() => {
                Err(Error::input("the time is missing").with_help("fill it in, or remove the row"))
            }
            (Some(Times::Numbers { per_second, .. }), _) => Some(self.numbers.number(&field)? / *per_second)
                .filter(|time| time.abs() < 1e20)
                .ok_or_else(|| {
                    Error::input(format!("{} is too large for a time", quoted_bytes(&field)))
                        .with_help("correct it, or remove the row")
                }),
            (Some(Times::Dates(dates)), None) => dates.seconds(&field),
            (Some(Times::Dates(dates)), Some(date)) => {
                self.joined.clear();
                for part in [&*self.rows.get(date), b" ", &field] {
                    self.joined.extend_from_slice(part);
                }
                dates.seconds(&self.joined)
            }
        }
    }

    #[inline]
    fn record(&mut self, clients: &KnownClients) -> Result<Record> {
        let time = match self.columns.time {
            Some(column) => self.time(column).map_err(|error| self.rows.locate(error, column))?,
            None => f64::NAN,
        };
        let Columns { object, size, client, .. } = self.columns;
        Ok(Record {
            time,
            object: self.rows.read(object, object_key)?,
            bytes: size.map_or(Ok(0), |size| self.rows.read(size, |field| self.numbers.bytes(field)))?,
            client: client.map_or(Ok(0), |client| self.rows.read(client, |field| clients.key(field)))?,
        })
    }
}

impl Parser for Csv {
    fn fill(&mut self, records: &mut [Record], clients: &KnownClients) -> Result<usize> {
        fill_with(records, || if self.rows.advance()? { self.record(clients).map(Some) } else { Ok(None) })
    }
}
