//! Trace files, recognised by their content and read as streams.

mod clf;
mod columns;
mod csv;
mod file;
mod ids;
mod input;
mod oracle_general;
pub(crate) mod preview;
pub(crate) mod profile;
mod stack;
#[cfg(test)]
mod tests;
mod times;

use xxhash_rust::xxh3::xxh3_64;

use crate::error::{Error, Result};
use crate::text::decimals::whole;
use crate::text::lines::Lines;
use crate::text::quoted_bytes;
use crate::text::rows::Sample;
pub(crate) use columns::OBJECT_NAMES;
pub(crate) use file::{Column, TraceFile};
use input::{Input, Position};

/// One request.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Record {
    /// Seconds, as in the file, so they may step backwards. NaN if it has none.
    pub time: f64,
    /// As [`key_of`] gives it.
    pub object: u64,
    /// 0 if unknown.
    pub bytes: u64,
    /// As [`key_of`] gives it; 0 if the file has no clients.
    pub client: u64,
}

/// What a trace has, and where.
#[derive(Debug, Clone, Default)]
pub(crate) struct Layout {
    pub format: &'static str,
    pub has_time: bool,
    pub has_size: bool,
    pub has_client: bool,
    /// Of a table: each key that has a column, with the column's name or number.
    pub columns: Vec<(&'static str, String)>,
    /// The unit of a column of numeric times.
    pub time_unit: Option<&'static str>,
}

/// A file format.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Format {
    pub name: &'static str,
    pub summary: &'static str,
    /// The keys of a [`TraceFile`] that apply to it, besides `format`.
    keys: &'static [&'static str],
    content: Content,
}

#[derive(Debug, Clone, Copy)]
enum Content {
    Binary {
        recognise: fn(&[u8]) -> bool,
        open: fn(Input) -> Opened,
    },
    Text {
        recognise: fn(&Sample, &TraceFile) -> bool,
        open: fn(Lines, &Sample, &TraceFile) -> Result<Opened>,
    },
}

/// The formats, in the order that they are tried.
pub(crate) const FORMATS: &[Format] = &[oracle_general::FORMAT, clf::FORMAT, ids::FORMAT, csv::FORMAT];

/// A parser at the first record, and the layout without the name of the format.
type Opened = (Box<dyn Parser>, Layout);

trait Parser: Send {
    /// As [`Reader::fill`].
    fn fill(&mut self, records: &mut [Record], clients: &KnownClients) -> Result<usize>;
}

/// Fills `records` one at a time, until `next` gives none.
#[inline]
fn fill_with(records: &mut [Record], mut next: impl FnMut() -> Result<Option<Record>>) -> Result<usize> {
    for (filled, record) in records.iter_mut().enumerate() {
        match next()? {
            Some(next) => *record = next,
            None => return Ok(filled),
        }
    }
    Ok(records.len())
}

/// The number that stands for an id: the id itself if it is a decimal `u64` with no sign or leading zero, and
/// otherwise its hash.
pub(crate) fn key_of(text: &str) -> u64 {
    key(text.as_bytes())
}

#[inline]
fn key(id: &[u8]) -> u64 {
    whole(id).filter(|_| id[0] != b'0' || id.len() == 1).unwrap_or_else(|| xxh3_64(id))
}

/// The key of an object in a table.
#[inline]
fn object_key(id: &[u8]) -> Result<u64> {
    match id {
        [] => Err(Error::input("the object is missing").with_help("fill it in, or remove the row")),
        [b'1'..=b'9', b'.' | b',', digits @ .., b'E', b'+', b'1'..=b'9', b'0'..=b'9']
            if whole(digits).is_some() =>
        {
            Err(Error::input(format!("the id {} has been rounded, as spreadsheets do", quoted_bytes(id)))
                .with_help("export the trace again, with this column formatted as text"))
        }
        _ => Ok(key(id)),
    }
}

/// The clients that a record may have; all, until they are restricted.
#[derive(Default)]
struct KnownClients(Option<Box<dyn Fn(u64) -> bool + Send>>);

impl KnownClients {
    #[inline]
    fn key(&self, client: &[u8]) -> Result<u64> {
        let key = key(client);
        if self.0.as_ref().is_none_or(|known| known(key)) {
            return Ok(key);
        }
        let help = match str::from_utf8(client) {
            Ok(_) => "put a router of this name in the group's `at`, or set assign = \"hash\" in its trace",
            Err(_) => "its name is not UTF-8: name the file's code page, as in encoding = \"windows-1252\"",
        };
        Err(Error::input(format!("the client {} is not known", quoted_bytes(client))).with_help(help))
    }
}

/// The records of a trace, in the order of the file.
pub(crate) struct Reader {
    parser: Box<dyn Parser>,
    layout: Layout,
    position: Position,
    clients: KnownClients,
    /// The error to give if the end comes before any record.
    if_empty: Option<Error>,
}

impl Reader {
    pub fn open(file: &TraceFile) -> Result<Self> {
        let input = Input::open(&file.path)?;
        let position = input.position();
        let empty = Error::input(format!("the trace {} is empty: it has no requests", input.name))
            .with_help("check that this is the file you meant, and that it is whole");
        let forced = file.format.is_some();
        let formats = if forced { file.format.as_slice() } else { FORMATS };
        let binary = formats.iter().find_map(|format| match format.content {
            Content::Binary { recognise, open } if forced || recognise(input.head()) => Some((format, open)),
            _ => None,
        });
        let (format, (parser, layout)) = if let Some((format, open)) = binary {
            file.check_keys(format)?;
            (format, open(input))
        } else {
            let (lines, sample) = file.text(input)?;
            let text = formats.iter().find_map(|format| match format.content {
                Content::Text { recognise, open } if forced || recognise(&sample, file) => {
                    Some((format, open))
                }
                _ => None,
            });
            let (format, open) =
                text.filter(|_| sample.lines().next().is_some()).ok_or_else(|| empty.clone())?;
            file.check_keys(format)?;
            (format, open(lines, &sample, file)?)
        };
        let layout = Layout { format: format.name, ..layout };
        Ok(Self { parser, layout, position, clients: KnownClients::default(), if_empty: Some(empty) })
    }

    /// Reads the next records and gives their number, which is less than there is room for only at the end.
    pub fn fill(&mut self, records: &mut [Record]) -> Result<usize> {
        let filled = self.parser.fill(records, &self.clients)?;
        match self.if_empty.take_if(|_| !records.is_empty()) {
            Some(empty) if filled == 0 => Err(empty),
            _ => Ok(filled),
        }
    }

    pub fn layout(&self) -> Layout {
        self.layout.clone()
    }

    /// The share of the file's bytes that has been read; 0 for a pipe.
    pub fn fraction_read(&self) -> f64 {
        self.position.fraction()
    }

    /// From now on, a record with a client whose key is not `known` is an error.
    pub fn restrict_clients(&mut self, known: impl Fn(u64) -> bool + Send + 'static) {
        self.clients = KnownClients(Some(Box::new(known)));
    }
}
