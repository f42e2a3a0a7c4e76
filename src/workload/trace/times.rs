//! The times of a trace, as numbers in some unit or as dates.

use super::TraceFile;
use super::columns::Columns;
use super::input::Input;
use crate::error::{Error, Result};
use crate::text::dates::{self, DateOrder, Fault};
use crate::text::decimals::Decimals;
use crate::text::quoted_bytes;
use crate::text::rows::{Rows, Sample};
use crate::text::table::folded;

/// How many of each make a second.
pub(super) const UNITS: [(&str, f64); 8] = [
    ("s", 1.0),
    ("ms", 1e3),
    ("us", 1e6),
    ("ns", 1e9),
    ("100ns", 1e7),
    ("min", 1.0 / 60.0),
    ("h", 1.0 / 3600.0),
    ("d", 1.0 / 86400.0),
];

/// How to read a column of times.
pub(super) enum Times {
    Numbers { unit: &'static str, per_second: f64 },
    Dates(Dates),
}

impl Times {
    /// Judges by the first value of the column `time`.
    pub fn detect(sample: &Sample, columns: Columns, time: usize, file: &TraceFile) -> Result<Self> {
        let first = sample.column(time).next().unwrap_or_default();
        if let Ok(first) = Decimals::Point.number(&first).or_else(|_| Decimals::Comma.number(&first)) {
            let (unit, per_second) =
                file.time_unit.map_or_else(|| unit(&sample.name(time), first, file), Ok)?;
            return Ok(Self::Numbers { unit, per_second });
        }
        let column = columns.date.unwrap_or(time);
        let open = sample.column(column).any(|date| dates::seconds(&date, None) == Err(Fault::Ambiguous));
        let order = match file.date_order {
            None if open => match sample.column(column).find_map(|date| dates::order_shown(&date)) {
                None => order_further_on(column, file)?,
                shown => shown,
            },
            order => order,
        };
        Ok(Self::Dates(Dates::new(file, order)))
    }
}

/// The unit that a column's name has, or else the one in which its first value is a date from 2001 to 2039.
fn unit(name: &str, first: f64, file: &TraceFile) -> Result<(&'static str, f64)> {
    let name = folded(name).replace(['µ', 'μ'], "u");
    let suffix = name.strip_prefix("timestamp").or(name.strip_prefix("time"));
    let named = UNITS.into_iter().find(|(unit, _)| suffix == Some(unit));
    // Spreadsheets count days from 1900. These are the years 2000 to 2050.
    if named.is_none()
        && (36526.0..55000.0).contains(&first)
        && (first.fract() != 0.0 || name.contains("date"))
    {
        return Err(Error::input(format!(
            "the time {first} is ambiguous: it may be seconds, or a spreadsheet's days"
        ))
        .with_help(format!("say whether the unit is s or d: {}", file.how("time_unit", "d"))));
    }
    let epoch =
        UNITS[..4].iter().copied().find(|(_, per_second)| (1e9..2.2e9).contains(&(first / per_second)));
    named.or(epoch).or((first.abs() < 1e11).then_some(UNITS[0])).ok_or_else(|| {
        Error::input(format!(
            "the times are too large for seconds, and their unit is not clear: the first is {first:e}"
        ))
        .with_help(format!("say whether it is s, ms, us, 100ns or ns: {}", file.how("time_unit", "us")))
    })
}

/// Reads the file, unless it is a pipe, up to the first date that shows the order of day and month.
fn order_further_on(column: usize, file: &TraceFile) -> Result<Option<DateOrder>> {
    if !file.path.is_file() {
        return Ok(None);
    }
    let (lines, sample) = file.text(Input::open(&file.path)?)?;
    let mut rows = Rows::new(lines, &sample);
    let has_column = sample.filled_columns().contains(&column);
    while has_column && rows.advance()? {
        if let Some(order) = dates::order_shown(&rows.get(column)) {
            return Ok(Some(order));
        }
    }
    Ok(None)
}

/// Reads dates. It remembers the last, because a busy log has many requests in each second.
pub(super) struct Dates {
    order: Option<DateOrder>,
    how_to_order: String,
    last_text: Vec<u8>,
    last: Option<f64>,
}

impl Dates {
    pub fn new(file: &TraceFile, order: Option<DateOrder>) -> Self {
        Self { order, how_to_order: file.how("date_order", "dmy"), last_text: Vec::new(), last: None }
    }

    #[inline]
    pub fn seconds(&mut self, text: &[u8]) -> Result<f64> {
        if let Some(last) = self.last.filter(|_| self.last_text == text) {
            return Ok(last);
        }
        let seconds = dates::seconds(text, self.order).map_err(|fault| self.explain(fault, text))?;
        text.clone_into(&mut self.last_text);
        Ok(*self.last.insert(seconds))
    }

    #[cold]
    fn explain(&self, fault: Fault, text: &[u8]) -> Error {
        let text = quoted_bytes(text);
        match fault {
            Fault::Malformed => Error::input(format!("{text} is not a date or time"))
                .with_help("write every time as 2024-01-31T15:04:05Z, or every time as a number of seconds"),
            Fault::NamedZone => Error::input(format!("the time zone of {text} is ambiguous"))
                .with_help("write it as an offset such as +01:00, or leave it out"),
            Fault::Ambiguous => Error::input(format!("the order of day and month in {text} is ambiguous"))
                .with_help(format!("say whether it is dmy, mdy or ymd: {}", self.how_to_order)),
        }
    }
}
