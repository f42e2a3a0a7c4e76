//! Trace files, recognised by their content and read as streams.
//!
//! A [format](formats) cuts a file into rows of fields. [`columns`] decides from the first rows
//! what each field means, and [`records`] turns every row into a [`Record`]. A [`Reader`] joins the
//! records of one or more files.

mod columns;
mod fields;
mod file;
mod filter;
mod formats;
mod input;
mod merge;
mod names;
pub mod paths;
pub mod preview;
pub mod profile;
mod reader;
mod records;
mod sizes;
mod stack;
pub mod survey;
#[cfg(test)]
mod tests;
mod times;
mod unread;

use xxhash_rust::xxh3::xxh3_64;

use super::http::Http;
use cachenet_base::text::decimals::whole;
pub use file::{Column, TraceFile};
pub use formats::FORMATS;
pub use merge::Reader;
pub use names::{OBJECT_NAMES, Role};

/// One request.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Record {
    /// The time in seconds as the file has it, so it may step backwards. It is NaN if the file has no times.
    pub time: f64,
    /// The object's id, as [`key_of`] gives it.
    pub object: u64,
    /// The bytes that were sent; 0 if that is not known.
    pub bytes: u64,
    /// The bytes of the whole object; 0 if this request does not show them.
    pub size: u64,
    /// The client's name, as [`key_of`] gives it; 0 if the file has no clients.
    pub client: u64,
    pub http: Http,
}

/// How a trace is read.
#[derive(Debug, Clone, Default)]
pub struct Layout {
    pub format: &'static str,
    /// Each field that is read, with what it is called in the file.
    pub columns: Vec<(Role, String)>,
    /// The names of the fields that are not read.
    pub unused: Vec<String>,
    /// The conditions that a row must meet to count.
    pub filters: Vec<String>,
    /// The unit of a column of numeric times.
    pub time_unit: Option<&'static str>,
    /// Whether the objects are paths, with no field for their host.
    pub lacks_hosts: bool,
    /// Guesses that were made, and unread fields that seem to matter.
    pub warnings: Vec<String>,
}

impl Layout {
    pub fn has(&self, role: Role) -> bool {
        self.columns.iter().any(|(own, _)| *own == role)
    }
}

/// The number that stands for an id: the id itself if it is a decimal `u64` with no sign or leading
/// zero, and otherwise its hash.
pub fn key_of(text: &str) -> u64 {
    key(text.as_bytes())
}

#[inline]
fn key(id: &[u8]) -> u64 {
    whole(id)
        .filter(|_| id[0] != b'0' || id.len() == 1)
        .unwrap_or_else(|| xxh3_64(id))
}
