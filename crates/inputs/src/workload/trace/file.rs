//! A trace file, with the options that settle what its content leaves open.

use std::path::{Path, PathBuf};

use encoding_rs::Encoding;

use super::filter::Filter;
use super::formats::log_format::Pattern;
use super::formats::{FORMATS, Format};
use super::names::Role;
use super::times::UNITS;
use cachenet_base::choice::same_word;
use cachenet_base::error::{Error, Result, suggest};
use cachenet_base::text::dates::{self, DateOrder};
use cachenet_base::text::decimals::{Decimals, plain};
use cachenet_base::text::quoted;
use cachenet_base::text::table::Delimiter;
use cachenet_base::units::{self, Size};

/// A column of a table.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Column {
    Name(String),
    /// The column with this number, counted from 1.
    Number(usize),
    /// No column is read, even if one could be guessed.
    None,
}

/// An end of the window of time that is read.
#[derive(Debug, Clone, Copy)]
pub(super) enum Moment {
    /// A time in seconds after the start of the trace.
    AfterStart(f64),
    /// A time as the trace has it, in seconds.
    At(f64),
}

/// A trace file and its options. An option that is not set is detected from the file.
#[derive(Debug, Clone, Default)]
pub struct TraceFile {
    pub path: PathBuf,
    pub(super) format: Option<&'static Format>,
    pub(super) log_format: Option<Pattern>,
    pub(super) columns: Vec<(Role, Column)>,
    pub(super) filters: Vec<Filter>,
    pub(super) drop_query: bool,
    pub(super) skip_bad: bool,
    pub(super) from: Option<Moment>,
    pub(super) until: Option<Moment>,
    pub encoding: Option<&'static Encoding>,
    pub(super) delimiter: Option<Delimiter>,
    pub(super) header: Option<bool>,
    pub(super) decimal: Option<Decimals>,
    /// The name of the unit of the times, and how many of that unit make a second.
    pub(super) time_unit: Option<(&'static str, f64)>,
    /// The bytes in the unit of the sizes.
    pub(super) size_unit: Option<f64>,
    pub(super) date_order: Option<DateOrder>,
}

impl TraceFile {
    /// The keys that [`set`](Self::set) takes, which are those of `trace` in a scenario besides `file`.
    #[rustfmt::skip]
    pub const KEYS: &[&str] = &[
        "format", "log_format", "object", "time", "date", "size", "object_size", "client", "host", "query", "method",
        "status", "cache_status", "cache_control", "count", "drop_query", "filter", "from", "until", "skip_bad",
        "encoding", "delimiter", "header", "decimal", "time_unit", "size_unit", "date_order",
    ];

    /// The file at `path`, with these options.
    pub fn at(&self, path: &Path) -> Self {
        Self {
            path: path.to_owned(),
            ..self.clone()
        }
    }

    fn with_options(options: &[(&str, &str)]) -> Result<Self> {
        let mut file = Self::default();
        for (key, value) in options {
            file.set(key, value)?;
        }
        Ok(file)
    }

    /// A file for each of `paths`, all with the same `options`.
    pub fn all(paths: &[PathBuf], options: &[(&str, &str)]) -> Result<Vec<Self>> {
        let file = Self::with_options(options)?;
        Ok(paths.iter().map(|path| file.at(path)).collect())
    }

    /// Sets an option. Each `filter` adds to those before it.
    pub fn set(&mut self, key: &str, value: &str) -> Result<()> {
        const OPTION: &str = "option of a trace";
        let key = choose(OPTION, key, Self::KEYS.iter().map(|&key| (key, key)))?;
        let flags = [
            ("true", true),
            ("false", false),
            ("yes", true),
            ("no", false),
        ];
        let flag = || choose(key, value, flags);
        let formats = FORMATS.iter().map(|format| (format.name, format));
        let marks = [("point", Decimals::Point), ("comma", Decimals::Comma)];
        let orders = [
            ("dmy", DateOrder::Dmy),
            ("mdy", DateOrder::Mdy),
            ("ymd", DateOrder::Ymd),
        ];
        match key {
            "format" => self.format = Some(choose(key, value, formats)?),
            "log_format" => self.log_format = Some(Pattern::compile(value)?),
            "filter" => self.filters.push(Filter::parse(value)?),
            "drop_query" => self.drop_query = flag()?,
            "skip_bad" => self.skip_bad = flag()?,
            "from" => self.from = Some(moment(value)?),
            "until" => self.until = Some(moment(value)?),
            "encoding" => self.encoding = Some(encoding(value)?),
            "delimiter" => self.delimiter = Some(delimiter(value)?),
            "header" => self.header = Some(flag()?),
            "decimal" => self.decimal = Some(choose(key, value, marks)?),
            "time_unit" => {
                self.time_unit = Some(choose(key, value, UNITS.map(|unit| (unit.0, unit)))?)
            }
            "size_unit" => self.size_unit = Some(size_unit(value)?),
            "date_order" => self.date_order = Some(choose(key, value, orders)?),
            _ => {
                let role = choose(OPTION, key, Role::ALL.map(|role| (role.key(), role)))?;
                self.columns.retain(|(own, _)| *own != role);
                self.columns.push((role, column(value)?));
            }
        }
        Ok(())
    }

    /// The column that the options give `role`.
    pub(super) fn column(&self, role: Role) -> Option<&Column> {
        self.columns
            .iter()
            .find(|(own, _)| *own == role)
            .map(|(_, column)| column)
    }

    /// Fills the options that are not set from a format's `defaults`. Filters add up, unless both are on one field.
    pub(super) fn with_defaults(&self, defaults: &[(&str, &str)]) -> Result<Self> {
        let declared = Self::with_options(defaults)?;
        let mut file = self.clone();
        let is_unset = |(role, _): &(Role, Column)| self.column(*role).is_none();
        file.columns
            .extend(declared.columns.into_iter().filter(is_unset));
        let is_open = |filter: &Filter| {
            self.filters
                .iter()
                .all(|own| !same_word(&own.field, &filter.field))
        };
        file.filters
            .extend(declared.filters.into_iter().filter(is_open));
        file.time_unit = self.time_unit.or(declared.time_unit);
        file.size_unit = self.size_unit.or(declared.size_unit);
        Ok(file)
    }

    /// Refuses the options that `format` has no use for.
    pub(super) fn check_keys(&self, format: &Format) -> Result<()> {
        let key = if self.log_format.is_some() && !format.takes_log_format() {
            "log_format"
        } else if self.encoding.is_some() && !format.is_text() {
            "encoding"
        } else if self.delimiter.is_some() && !format.is_delimited() {
            "delimiter"
        } else if self.header.is_some() && !format.is_delimited() {
            "header"
        } else {
            return Ok(());
        };
        let problem = format!(
            "`{key}` does not apply to {}, whose format is {}",
            self.path.display(),
            format.name
        );
        Err(Error::input(problem).with_help(format!(
            "remove it; if the file is a table, {}",
            self.how("format", "csv")
        )))
    }

    /// Help on setting `key`, in a scenario and on the command line.
    pub(super) fn how(&self, key: &str, value: &str) -> String {
        let file = self.path.file_name().unwrap_or_default().to_string_lossy();
        let bare = value
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        let argument = if bare {
            value.to_owned()
        } else {
            format!("{value:?}")
        };
        format!(
            "write trace = {{ file = {file:?}, {key} = {value:?} }}, or give `cachenet trace` --{} {argument}",
            key.replace('_', "-")
        )
    }
}

fn choose<T>(
    what: &str,
    word: &str,
    choices: impl IntoIterator<Item = (&'static str, T), IntoIter: Clone>,
) -> Result<T> {
    let choices = choices.into_iter();
    choices
        .clone()
        .find(|(name, _)| same_word(name, word))
        .map(|(_, choice)| choice)
        .ok_or_else(|| {
            Error::input(format!("{} is no known {what}", quoted(word)))
                .with_help(suggest(word, choices.map(|(name, _)| name)))
        })
}

fn column(value: &str) -> Result<Column> {
    match (value.trim(), value.trim().parse::<i64>()) {
        (_, Ok(number @ 1..)) => Ok(Column::Number(number as usize)),
        ("", _) | (_, Ok(_)) => Err(Error::input(format!("{} is not a column", quoted(value)))
            .with_help("give its name in the header, or its number from 1")),
        (name, _) if same_word(name, "none") => Ok(Column::None),
        (name, _) => Ok(Column::Name(name.to_owned())),
    }
}

fn encoding(label: &str) -> Result<&'static Encoding> {
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
        Error::input(format!("{} is no known encoding", quoted(label)))
            .with_help("use a label such as utf-8, utf-16le, windows-1252 or shift_jis")
    })
}

fn delimiter(value: &str) -> Result<Delimiter> {
    match value.as_bytes() {
        b" " => Ok(Delimiter::Blanks),
        b"\t" | b"\\t" => Ok(Delimiter::Byte(b'\t')),
        &[byte] if byte.is_ascii_punctuation() && byte != b'"' => Ok(Delimiter::Byte(byte)),
        _ => choose("delimiter", value, Delimiter::ALL),
    }
}

fn size_unit(value: &str) -> Result<f64> {
    match units::size(value).or_else(|_| units::size(&format!("1{value}"))) {
        Ok(Size::Bytes(bytes)) if bytes >= 1.0 => Ok(bytes),
        _ => Err(
            Error::input(format!("{} is not a unit of size", quoted(value)))
                .with_help("write one such as kB, KiB or 512B"),
        ),
    }
}

fn moment(value: &str) -> Result<Moment> {
    let number = plain(value.trim().as_bytes());
    let date = || {
        dates::seconds(value.trim().as_bytes(), None)
            .ok()
            .filter(|&seconds| seconds > 86400.0)
    };
    let moment = units::duration(value)
        .ok()
        .map(Moment::AfterStart)
        .or_else(|| number.or_else(date).map(Moment::At));
    moment.ok_or_else(|| {
        Error::input(format!("{} is not a moment of a trace", quoted(value))).with_help(
            "write a duration from its start such as \"2h\", a date such as \"2024-01-31T15:00:00Z\", or its own time in seconds",
        )
    })
}
