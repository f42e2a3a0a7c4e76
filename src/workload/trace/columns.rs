//! Which column of a table is the object, the time, the size and the client.

use super::{Column, TraceFile};
use crate::error::{Error, Result};
use crate::text::quoted;
use crate::text::rows::Sample;

pub(crate) const OBJECT_NAMES: &[&str] = &[
    "object",
    "object id",
    "obj",
    "obj id",
    "key",
    "url",
    "uri",
    "path",
    "content",
    "content id",
    "item",
    "item id",
    "file",
    "file id",
    "file name",
    "page",
    "video",
    "video id",
    "lbn",
    "lba",
];
const TIME_NAMES: &[&str] = &[
    "time",
    "timestamp",
    "ts",
    "datetime",
    "request time",
    "arrival time",
    "clock time",
    "seconds",
    "time s",
    "time sec",
    "timestamp s",
    "time ms",
    "timestamp ms",
    "time us",
    "timestamp us",
    "time ns",
    "timestamp ns",
];
const SIZE_NAMES: &[&str] =
    &["size", "bytes", "object size", "obj size", "size bytes", "file size", "content length", "sc-bytes"];
const CLIENT_NAMES: &[&str] =
    &["client", "client id", "client ip", "c-ip", "user", "user id", "ip", "remote addr", "router", "node"];
/// These may as well name a row, so they are the object only if no other column could be.
const VAGUE_NAMES: &[&str] = &["id", "name"];
const DATE_NAMES: &[&str] = &["date"];

/// The names that show a line to be a header.
pub(super) fn known_names<'a>() -> Vec<&'a str> {
    [OBJECT_NAMES, TIME_NAMES, SIZE_NAMES, CLIENT_NAMES, VAGUE_NAMES, DATE_NAMES].concat()
}

/// Columns from 0.
#[derive(Debug, Clone, Copy)]
pub(super) struct Columns {
    pub object: usize,
    pub time: Option<usize>,
    /// The date, if `time` has only the time of day.
    pub date: Option<usize>,
    pub size: Option<usize>,
    pub client: Option<usize>,
}

impl Columns {
    pub fn choose(sample: &Sample, file: &TraceFile) -> Result<Self> {
        let mut chooser = Chooser { sample, file, free: sample.filled_columns() };
        let given =
            [("object", &file.object), ("time", &file.time), ("size", &file.size), ("client", &file.client)];
        let mut chosen = [None; 4];
        for (chosen, (key, column)) in chosen.iter_mut().zip(given) {
            *chosen = column.as_ref().map_or(Ok(None), |column| chooser.find(key, column))?;
        }
        chooser.free.retain(|&column| !chosen.contains(&Some(column)));
        let alone = chooser.free.len() == 1 && file.object.is_none();
        for ((chosen, (key, column)), names) in
            chosen.iter_mut().zip(given).zip([OBJECT_NAMES, TIME_NAMES, SIZE_NAMES, CLIENT_NAMES])
        {
            if column.is_none() && !alone {
                *chosen = chooser.guess(key, names)?;
            }
        }
        let [object, mut time, size, client] = chosen;
        let mut date = if file.time == Some(Column::None) || alone {
            None
        } else {
            chooser.guess("time", DATE_NAMES)?
        };
        if time.is_none() {
            time = date.take();
        }
        let time_of_day = |value: &[u8]| matches!(value, [_, b':', ..] | [_, _, b':', ..]);
        let date = date
            .filter(|_| time.and_then(|time| sample.column(time).next()).is_some_and(|v| time_of_day(&v)));
        let object = match (object, &chooser.free[..]) {
            (Some(object), _) => object,
            (None, &[only]) if alone || sample.table.columns(VAGUE_NAMES) == [only] => only,
            _ => return Err(chooser.no_object()),
        };
        Ok(Self { object, time, date, size, client })
    }

    /// Each key that has a column, with what the column is called.
    pub fn names(&self, sample: &Sample) -> Vec<(&'static str, String)> {
        let all = [
            ("object", Some(self.object)),
            ("date", self.date),
            ("time", self.time),
            ("size", self.size),
            ("client", self.client),
        ];
        all.into_iter().filter_map(|(key, column)| Some((key, sample.name(column?)))).collect()
    }
}

struct Chooser<'a> {
    sample: &'a Sample,
    file: &'a TraceFile,
    /// The columns that have no use yet, in order.
    free: Vec<usize>,
}

impl Chooser<'_> {
    fn find(&self, key: &str, column: &Column) -> Result<Option<usize>> {
        let (mut found, shown) = match column {
            Column::None => return Ok(None),
            Column::Number(number) => (vec![number.wrapping_sub(1)], number.to_string()),
            Column::Name(name) => (self.sample.table.columns(&[name]), quoted(name)),
        };
        found.retain(|column| self.free.binary_search(column).is_ok());
        match found[..] {
            [column] => Ok(Some(column)),
            [] => Err(self.ask(format!("there is no column {shown} for the {key}"), key, self.free.first())),
            [first, ..] => Err(Error::input(format!("several columns are called {shown}")).with_help(
                format!("give the number of one: {}", self.file.how(key, &(first + 1).to_string())),
            )),
        }
    }

    fn guess(&mut self, key: &str, names: &[&str]) -> Result<Option<usize>> {
        let mut found = self.sample.table.columns(names);
        found.retain(|column| self.free.binary_search(column).is_ok());
        if let [first, second, ..] = found[..] {
            let [a, b] = [first, second].map(|column| quoted(&self.sample.name(column)));
            return Err(self.ask(format!("both {a} and {b} could be the {key}"), key, Some(&first)));
        }
        self.free.retain(|column| !found.contains(column));
        Ok(found.pop())
    }

    fn no_object(&self) -> Error {
        let error = self.ask("it is not clear which column is the object".into(), "object", self.free.last());
        if self.sample.table.header.is_some() {
            return error;
        }
        let help =
            format!("{}. If each whole line is an id, set format to ids", error.help().unwrap_or_default());
        error.with_help(help)
    }

    fn ask(&self, problem: String, key: &str, example: Option<&usize>) -> Error {
        let example = self.sample.name(example.copied().unwrap_or(0));
        let example = &example[..example.floor_char_boundary(80)];
        Error::input(problem).with_help(format!(
            "{}. Choose one: for example, {}",
            self.sample.listing(),
            self.file.how(key, example)
        ))
    }
}
