//! libCacheSim's binary traces. Every record starts with a little-endian `u32` time in seconds, a
//! `u64` id and the size.
//!
//! | Format | Header | Record | After the id |
//! |---|---|---|---|
//! | oracleGeneral, lcs 1 | none, 8192 bytes | 24 bytes | `u32` size, `i64` next access |
//! | lcs 2 | 8192 bytes | 28 bytes | `u32` size, `u8` operation, `u24` tenant, `i64` next access |
//! | lcs 3 to 8 | 8192 bytes | 36 bytes and up | `i64` size, operation, tenant, `u32` ttl, next access, features |

use std::io::{ErrorKind, Read, Write};
use std::ops::Range;

use super::{Content, Format, Opened};
use crate::workload::http::Http;
use crate::workload::trace::fields::{FieldSample, Name, RowSource};
use crate::workload::trace::input::Input;
use crate::workload::trace::records::{ClientCheck, LeftOut, Parser};
use crate::workload::trace::{Column, Layout, Record, Role, TraceFile};
use cachenet_base::error::{Error, Result};
use cachenet_base::text::lines::broken;
use cachenet_base::text::rows::Next;
use cachenet_base::text::table::Field;

pub(super) const ORACLE_GENERAL: Format = Format {
    name: "oracleGeneral",
    summary: "libCacheSim's binary records of 24 bytes, with time, object and size.",
    content: Content::Binary {
        recognise: is_oracle_general,
        open: |input, file| Ok(open(input, 1, file)),
    },
};

pub(super) const LCS: Format = Format {
    name: "lcs",
    summary: "libCacheSim's own binary format, in versions 1 to 8. Every operation counts as a request.",
    content: Content::Binary {
        recognise: |head| head.starts_with(&LCS_MARK),
        open: open_lcs,
    },
};

const LCS_MARK: [u8; 8] = 0x1234_5678_9abc_def0_u64.to_le_bytes();
const LCS_HEADER: usize = 8192;
/// The bytes of a record in each version, from 1.
const RECORD_BYTES: [usize; 8] = [24, 28, 36, 40, 44, 52, 68, 100];
const RECORDS_IN_BLOCK: usize = 4096;

/// The name of each field of a record in this `version`, and its bytes.
fn fields_of(version: usize) -> &'static [(&'static str, Range<usize>)] {
    match version {
        1 => &[("time", 0..4), ("object", 4..12), ("size", 12..16)],
        2 => &[
            ("time", 0..4),
            ("object", 4..12),
            ("size", 12..16),
            ("op", 16..17),
            ("tenant", 17..20),
        ],
        _ => &[
            ("time", 0..4),
            ("object", 4..12),
            ("size", 12..20),
            ("op", 20..21),
            ("tenant", 21..24),
            ("ttl", 24..28),
        ],
    }
}

#[inline(always)]
fn little_endian(bytes: &[u8]) -> u64 {
    let mut padded = [0; 8];
    padded[..bytes.len()].copy_from_slice(bytes);
    u64::from_le_bytes(padded)
}

/// Whether `head` looks like oracleGeneral, which has no mark. But the last field is a position or stands for "never",
/// so its upper bytes are ones that no text has.
fn is_oracle_general(head: &[u8]) -> bool {
    let (records, _) = head.as_chunks::<24>();
    let plausible = records.iter().filter(|record| {
        let next = little_endian(&record[16..]) as i64;
        **record != [0; 24] && ((-2..1 << 35).contains(&next) || next == i64::MAX)
    });
    4 * plausible.count() > 3 * records.len()
}

fn open_lcs(mut input: Input, file: &TraceFile) -> Result<Opened> {
    let mut header = Vec::new();
    let read = input
        .by_ref()
        .take(LCS_HEADER as u64)
        .read_to_end(&mut header);
    read.map_err(|cause| broken(&input.name, "its header", &cause))?;
    if header.len() < LCS_HEADER || !header.starts_with(&LCS_MARK) || !header.ends_with(&LCS_MARK) {
        return Err(Error::input(format!(
            "{} does not start with a whole lcs header of {LCS_HEADER} bytes",
            input.name
        ))
        .with_help("copy it again, or convert it again with libCacheSim's traceConv"));
    }
    match little_endian(&header[8..16]) {
        version @ 1..=8 => Ok(open(input, version as usize, file)),
        version => Err(Error::input(format!(
            "{} is an lcs trace of version {version}, which is not known",
            input.name
        ))
        .with_help("convert it to one of the versions 1 to 8, or to oracleGeneral")),
    }
}

fn open(input: Input, version: usize, file: &TraceFile) -> Opened {
    let length = RECORD_BYTES[version - 1];
    let blocks = Blocks {
        input,
        version,
        length,
        buffer: vec![0; RECORDS_IN_BLOCK * length],
        unread: 0..0,
        count: 0,
    };
    let names = fields_of(version).iter().map(|(name, _)| *name);
    if file.columns.is_empty()
        && file.filters.is_empty()
        && file.time_unit.is_none()
        && file.size_unit.is_none()
    {
        let columns = [Role::Time, Role::Object, Role::Size]
            .map(|role| (role, role.key().to_owned()))
            .into();
        let unused = names.skip(3).map(str::to_owned).collect();
        let layout = Layout {
            columns,
            unused,
            ..Layout::default()
        };
        return Opened::Records(Box::new(blocks), layout);
    }
    // One row of zeros is sample enough: it shows that the times are numbers.
    let sample = FieldSample::new(
        names.clone().map(Name::new).collect(),
        vec![names.map(|_| b"0".to_vec()).collect()],
    );
    let source = PackedRows {
        blocks,
        keeps_sizeless: file.column(Role::Size) == Some(&Column::None),
        text: Vec::new(),
        fields: Vec::new(),
    };
    Opened::rows(source, sample)
}

struct Blocks {
    input: Input,
    version: usize,
    /// The bytes of a record.
    length: usize,
    buffer: Vec<u8>,
    unread: Range<usize>,
    /// How many records have been read.
    count: u64,
}

impl Blocks {
    /// Reads until the buffer has a whole record, or the file ends.
    fn refill(&mut self) -> Result<bool> {
        self.buffer.copy_within(self.unread.clone(), 0);
        self.unread = 0..self.unread.len();
        let next = self.count + 1;
        let length = self.length;
        while self.unread.end < length {
            match self.input.read(&mut self.buffer[self.unread.end..]) {
                Ok(0) if self.unread.is_empty() => return Ok(false),
                Ok(0) => {
                    let problem = format!(
                        "{} is truncated: record {next} has {} of its {length} bytes",
                        self.input.name, self.unread.end
                    );
                    return Err(Error::input(problem)
                        .with_help("copy it again, or cut off the last record"));
                }
                Ok(read) => self.unread.end += read,
                Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
                Err(cause) => {
                    return Err(broken(&self.input.name, &format!("record {next}"), &cause));
                }
            }
        }
        Ok(true)
    }

    /// The bytes of up to `most` further records. The slice is empty at the end of the file.
    fn take(&mut self, most: usize) -> Result<&[u8]> {
        if self.unread.len() < self.length && !self.refill()? {
            return Ok(&[]);
        }
        let count = most.min(self.unread.len() / self.length);
        let start = self.unread.start;
        self.unread.start += count * self.length;
        self.count += count as u64;
        Ok(&self.buffer[start..self.unread.start])
    }
}

impl Parser for Blocks {
    fn fill(
        &mut self,
        records: &mut [Record],
        _: &ClientCheck,
        left_out: &mut LeftOut,
    ) -> Result<usize> {
        let length = self.length;
        let size_mask = if self.version < 3 {
            u32::MAX.into()
        } else {
            u64::MAX
        };
        let mut filled = 0;
        while filled < records.len()
            && let packed @ [_, ..] = self.take(records.len() - filled)?
        {
            let unless_skipped = filled + packed.len() / length;
            for packed in packed.chunks_exact(length) {
                let size = little_endian(&packed[12..20]) & size_mask;
                records[filled] = Record {
                    time: little_endian(&packed[..4]) as i64 as f64,
                    object: little_endian(&packed[4..12]),
                    bytes: size,
                    size,
                    client: 0,
                    http: Http::default(),
                };
                filled += usize::from(size > 0);
            }
            left_out.sizeless += (unless_skipped - filled) as u64;
        }
        Ok(filled)
    }
}

/// Packed records as fields of text, for the options that need such fields.
struct PackedRows {
    blocks: Blocks,
    keeps_sizeless: bool,
    text: Vec<u8>,
    fields: Vec<Field>,
}

impl RowSource for PackedRows {
    fn advance(&mut self) -> Result<Next> {
        let layout = fields_of(self.blocks.version);
        while let packed @ [_, ..] = self.blocks.take(1)? {
            if !self.keeps_sizeless && little_endian(&packed[layout[2].1.clone()]) == 0 {
                continue;
            }
            self.text.clear();
            self.fields.clear();
            for (_, bytes) in layout {
                let start = self.text.len();
                write!(self.text, "{}", little_endian(&packed[bytes.clone()]))
                    .expect("a vector takes any bytes");
                self.fields.push(Field::plain(start..self.text.len()));
            }
            return Ok(Next::Row);
        }
        Ok(Next::End)
    }

    fn row(&self) -> (&[u8], &[Field]) {
        (&self.text, &self.fields)
    }

    fn locate(&self, error: Error, _: usize) -> Error {
        error.about(&format!(
            "{}, record {}",
            self.blocks.input.name, self.blocks.count
        ))
    }
}
