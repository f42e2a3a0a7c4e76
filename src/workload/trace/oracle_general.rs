//! libCacheSim's oracleGeneral: packed little-endian records of a `u32` time in seconds, a `u64` id, a `u32` size
//! and the `i64` position of the next request for the same object, which is not used.

use std::io::{ErrorKind, Read};
use std::ops::Range;

use super::input::Input;
use super::{Content, Format, KnownClients, Layout, Opened, Parser, Record};
use crate::error::{Error, Result};
use crate::text::lines::broken;

pub(super) const FORMAT: Format = Format {
    name: "oracleGeneral",
    summary: "libCacheSim's binary records of 24 bytes, with time, object and size.",
    keys: &[],
    content: Content::Binary { recognise, open },
};

const RECORD: usize = 24;
const BLOCK: usize = 4096 * RECORD;

/// The format has no mark. But the last field is a position or stands for "never", so its upper bytes are ones that
/// no text has.
fn recognise(head: &[u8]) -> bool {
    let (records, _) = head.as_chunks::<RECORD>();
    let plausible = records.iter().filter(|record| {
        let next = i64::from_le_bytes(field(record, 16));
        **record != [0; RECORD] && ((-2..1 << 35).contains(&next) || next == i64::MAX)
    });
    4 * plausible.count() > 3 * records.len()
}

#[inline]
fn field<const N: usize>(record: &[u8; RECORD], at: usize) -> [u8; N] {
    std::array::from_fn(|index| record[at + index])
}

fn open(input: Input) -> Opened {
    let blocks = Blocks { input, buffer: vec![0; BLOCK], unread: 0..0, records: 0 };
    (Box::new(blocks), Layout { has_time: true, has_size: true, ..Layout::default() })
}

struct Blocks {
    input: Input,
    buffer: Vec<u8>,
    unread: Range<usize>,
    /// How many have been given out.
    records: u64,
}

impl Blocks {
    /// Reads until the buffer has a whole record, or the file ends.
    fn refill(&mut self) -> Result<bool> {
        self.buffer.copy_within(self.unread.clone(), 0);
        self.unread = 0..self.unread.len();
        let (name, next) = (self.input.name.clone(), self.records + 1);
        while self.unread.end < RECORD {
            match self.input.read(&mut self.buffer[self.unread.end..]) {
                Ok(0) if self.unread.is_empty() => return Ok(false),
                Ok(0) => {
                    let problem = format!(
                        "{name} is truncated: record {next} has {} of its {RECORD} bytes",
                        self.unread.end
                    );
                    return Err(Error::input(problem)
                        .with_help(format!("copy it again, or cut it to a multiple of {RECORD} bytes")));
                }
                Ok(read) => self.unread.end += read,
                Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
                Err(cause) => return Err(broken(&name, &format!("record {next}"), &cause)),
            }
        }
        Ok(true)
    }
}

impl Parser for Blocks {
    fn fill(&mut self, records: &mut [Record], _: &KnownClients) -> Result<usize> {
        let mut filled = 0;
        while filled < records.len() && (self.unread.len() >= RECORD || self.refill()?) {
            let (packed, _) = self.buffer[self.unread.clone()].as_chunks::<RECORD>();
            let count = packed.len().min(records.len() - filled);
            for (record, packed) in records[filled..].iter_mut().zip(packed) {
                *record = Record {
                    time: u32::from_le_bytes(field(packed, 0)).into(),
                    object: u64::from_le_bytes(field(packed, 4)),
                    bytes: u32::from_le_bytes(field(packed, 12)).into(),
                    client: 0,
                };
            }
            self.unread.start += count * RECORD;
            self.records += count as u64;
            filled += count;
        }
        Ok(filled)
    }
}
