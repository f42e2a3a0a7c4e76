//! A trace file, with the options that settle what its content leaves open.

use std::path::PathBuf;

use encoding_rs::Encoding;

use super::input::Input;
use super::times::UNITS;
use super::{FORMATS, Format, columns, ids};
use crate::choice::same_word;
use crate::error::{Error, Result, suggest};
use crate::text::dates::DateOrder;
use crate::text::decimals::Decimals;
use crate::text::lines::Lines;
use crate::text::quoted;
use crate::text::rows::Sample;
use crate::text::table::{Delimiter, Hints};

/// A column of a table.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Column {
    Name(String),
    /// From 1.
    Number(usize),
    /// No column, although one might be guessed.
    None,
}

/// What is not set is detected.
#[derive(Debug, Clone, Default)]
pub(crate) struct TraceFile {
    pub path: PathBuf,
    pub format: Option<Format>,
    pub object: Option<Column>,
    pub time: Option<Column>,
    pub size: Option<Column>,
    pub client: Option<Column>,
    pub encoding: Option<&'static Encoding>,
    pub delimiter: Option<Delimiter>,
    pub header: Option<bool>,
    pub decimal: Option<Decimals>,
    /// Its name, and how many of it make a second.
    pub time_unit: Option<(&'static str, f64)>,
    pub date_order: Option<DateOrder>,
}

impl TraceFile {
    /// What [`set`](Self::set) takes: the keys of `trace` in a scenario, besides `file`.
    pub const KEYS: &[&str] = &[
        "format",
        "object",
        "time",
        "size",
        "client",
        "encoding",
        "delimiter",
        "header",
        "decimal",
        "time_unit",
        "date_order",
    ];

    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), ..Self::default() }
    }

    pub fn set(&mut self, key: &str, value: &str) -> Result<()> {
        let key = choose("option of a trace", key, Self::KEYS.iter().map(|&key| (key, key)))?;
        match key {
            "format" => self.format = Some(choose(key, value, FORMATS.iter().map(|f| (f.name, *f)))?),
            "object" => self.object = Some(column(value)?),
            "time" => self.time = Some(column(value)?),
            "size" => self.size = Some(column(value)?),
            "client" => self.client = Some(column(value)?),
            "encoding" => self.encoding = Some(encoding(value)?),
            "delimiter" => self.delimiter = Some(delimiter(value)?),
            "header" => {
                self.header = Some(choose(
                    key,
                    value,
                    [("true", true), ("false", false), ("yes", true), ("no", false)],
                )?);
            }
            "decimal" => {
                self.decimal =
                    Some(choose(key, value, [("point", Decimals::Point), ("comma", Decimals::Comma)])?)
            }
            "time_unit" => self.time_unit = Some(choose(key, value, UNITS.map(|unit| (unit.0, unit)))?),
            _ => {
                let orders = [("dmy", DateOrder::Dmy), ("mdy", DateOrder::Mdy), ("ymd", DateOrder::Ymd)];
                self.date_order = Some(choose(key, value, orders)?);
            }
        }
        Ok(())
    }

    /// Refuses the options that `format` has no use for.
    pub(super) fn check_keys(&self, format: &Format) -> Result<()> {
        let given = [
            ("object", self.object.is_some()),
            ("time", self.time.is_some()),
            ("size", self.size.is_some()),
            ("client", self.client.is_some()),
            ("encoding", self.encoding.is_some()),
            ("delimiter", self.delimiter.is_some()),
            ("header", self.header.is_some()),
            ("decimal", self.decimal.is_some()),
            ("time_unit", self.time_unit.is_some()),
            ("date_order", self.date_order.is_some()),
        ];
        match given.iter().find(|(key, given)| *given && !format.keys.contains(key)) {
            None => Ok(()),
            Some((key, _)) => {
                let problem = format!(
                    "`{key}` does not apply to {}, whose format is {}",
                    self.path.display(),
                    format.name
                );
                Err(Error::input(problem)
                    .with_help(format!("remove it; if the file is a table, {}", self.how("format", "csv"))))
            }
        }
    }

    /// The lines of `input`, and a sample of them.
    pub(super) fn text(&self, input: Input) -> Result<(Lines, Sample)> {
        input.refuse_other_formats()?;
        let mut lines = Lines::new(&input.name.clone(), input, self.encoding)?;
        let mut names = columns::known_names();
        for column in [&self.object, &self.time, &self.size, &self.client] {
            if let Some(Column::Name(name)) = column {
                names.push(name);
            }
        }
        let whole_lines = self.format.is_some_and(|format| format.name == ids::FORMAT.name);
        let delimiter = if whole_lines { Some(Delimiter::None) } else { self.delimiter };
        let sample = Sample::take(&mut lines, Hints { delimiter, header: self.header, names: &names })?;
        Ok((lines, sample))
    }

    /// Help on setting `key`, in a scenario and on the command line.
    pub(super) fn how(&self, key: &str, value: &str) -> String {
        let file = self.path.file_name().unwrap_or_default().to_string_lossy();
        let bare = value.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        let argument = if bare { value.to_owned() } else { format!("{value:?}") };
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
    choices.clone().find(|(name, _)| same_word(name, word)).map(|(_, choice)| choice).ok_or_else(|| {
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
