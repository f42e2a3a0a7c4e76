//! The times of a trace, as numbers in some unit or as dates.

use super::TraceFile;
use super::fields::{FieldSample, RowSource};
use super::sizes::Numbers;
use cachenet_base::error::{Error, Result};
use cachenet_base::text::dates::{self, DateOrder, Fault};
use cachenet_base::text::decimals::either_way;
use cachenet_base::text::quoted_bytes;
use cachenet_base::text::rows::Next;

/// The units of time, each with how many of it make a second.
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
    Numbers {
        unit: &'static str,
        per_second: f64,
    },
    /// Dates written as digits alone, from the year to the second.
    Compact(Dates),
    Dates(Dates),
}

/// Rewrites `20240201150405` as `20240201T150405`, if `digits` are fourteen and start with a likely year.
fn expand_compact(digits: &[u8]) -> Option<[u8; 15]> {
    let is_compact = digits.len() == 14 && matches!(digits, [b'1', b'9', ..] | [b'2', b'0', ..]);
    is_compact.then(|| {
        std::array::from_fn(|at| {
            if at == 8 {
                b'T'
            } else {
                digits[at - usize::from(at > 8)]
            }
        })
    })
}

impl Times {
    /// Detects how times are written from the first value of the field `time`. Any `date` field will be joined to it.
    pub fn detect(
        sample: &FieldSample,
        time: usize,
        date: Option<usize>,
        file: &TraceFile,
        reopen: &dyn Fn() -> Result<Option<Box<dyn RowSource>>>,
    ) -> Result<Self> {
        let first = sample.values(time).next().unwrap_or_default();
        if file.time_unit.is_none()
            && expand_compact(first).is_some_and(|date| dates::seconds(&date, None).is_ok())
        {
            return Ok(Self::Compact(Dates::new(file, None)));
        }
        if let Ok(first) = either_way(first) {
            let (unit, per_second) = file
                .time_unit
                .map_or_else(|| unit(&sample.names[time].usual, first, file), Ok)?;
            return Ok(Self::Numbers { unit, per_second });
        }
        let field = date.unwrap_or(time);
        let is_open = sample
            .values(field)
            .any(|date| dates::seconds(date, None) == Err(Fault::Ambiguous));
        let order = match file.date_order {
            None if is_open => match sample.values(field).find_map(dates::order_shown) {
                None if file.path.is_file() => {
                    reopen()?.map_or(Ok(None), |rows| order_further_on(rows, field))?
                }
                shown => shown,
            },
            order => order,
        };
        Ok(Self::Dates(Dates::new(file, order)))
    }

    /// The unit, if the times are numbers.
    pub fn unit(&self) -> Option<&'static str> {
        match self {
            Self::Numbers { unit, .. } => Some(unit),
            _ => None,
        }
    }

    #[inline]
    pub fn seconds(&mut self, text: &[u8], numbers: &Numbers) -> Result<f64> {
        match self {
            _ if text.is_empty() => {
                Err(Error::input("the time is missing").with_help("fill it in, or remove the row"))
            }
            Self::Numbers { per_second, .. } => Some(numbers.number(text)? / *per_second)
                .filter(|time| time.abs() < 1e20)
                .ok_or_else(|| {
                    Error::input(format!("{} is too large for a time", quoted_bytes(text)))
                        .with_help("correct it, or remove the row")
                }),
            Self::Compact(dates) => {
                dates.seconds(expand_compact(text).as_ref().map_or(text, |date| date))
            }
            Self::Dates(dates) => dates.seconds(text),
        }
    }
}

/// The unit in a column's folded `name`, or else the one in which its `first` value is a date from 2001 to 2039.
fn unit(name: &str, first: f64, file: &TraceFile) -> Result<(&'static str, f64)> {
    let name = name.replace(['µ', 'μ'], "u");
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
        .with_help(format!(
            "say whether the unit is s or d: {}",
            file.how("time_unit", "d")
        )));
    }
    let epoch = UNITS[..4]
        .iter()
        .copied()
        .find(|(_, per_second)| (1e9..2.2e9).contains(&(first / per_second)));
    named.or(epoch).or((first.abs() < 1e11).then_some(UNITS[0])).ok_or_else(|| {
        Error::input(format!(
            "the times are too large for seconds, and their unit is not clear: the first is {first:e}"
        ))
        .with_help(format!("say whether it is s, ms, us, 100ns or ns: {}", file.how("time_unit", "us")))
    })
}

/// Reads `rows` up to the first date in `field` that shows the order of day and month.
fn order_further_on(mut rows: Box<dyn RowSource>, field: usize) -> Result<Option<DateOrder>> {
    rows.select(&[field]);
    loop {
        match rows.advance()? {
            Next::End => return Ok(None),
            Next::Incomplete(_) | Next::Malformed(_) => {}
            Next::Row => {
                let (text, fields) = rows.row();
                if let Some(order) = fields
                    .get(field)
                    .and_then(|date| dates::order_shown(&date.bytes(text)))
                {
                    return Ok(Some(order));
                }
            }
        }
    }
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
        Self {
            order,
            how_to_order: file.how("date_order", "dmy"),
            last_text: Vec::new(),
            last: None,
        }
    }

    #[inline]
    pub fn seconds(&mut self, text: &[u8]) -> Result<f64> {
        if let Some(last) = self.last.filter(|_| self.last_text == text) {
            return Ok(last);
        }
        let seconds =
            dates::seconds(text, self.order).map_err(|fault| self.explain(fault, text))?;
        text.clone_into(&mut self.last_text);
        Ok(*self.last.insert(seconds))
    }

    #[cold]
    fn explain(&self, fault: Fault, text: &[u8]) -> Error {
        let text = quoted_bytes(text);
        match fault {
            Fault::Malformed => Error::input(format!("{text} is not a date or time")).with_help(
                "write every time as 2024-01-31T15:04:05Z, or every time as a number of seconds",
            ),
            Fault::NamedZone => Error::input(format!("the time zone of {text} is ambiguous"))
                .with_help("write it as an offset such as +01:00, or leave it out"),
            Fault::Ambiguous => {
                Error::input(format!("the order of day and month in {text} is ambiguous"))
                    .with_help(format!(
                        "say whether it is dmy, mdy or ymd: {}",
                        self.how_to_order
                    ))
            }
        }
    }
}
