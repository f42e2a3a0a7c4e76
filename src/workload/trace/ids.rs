//! One object id a line.

use super::{
    Content, Format, KnownClients, Layout, Opened, Parser, Record, TraceFile, fill_with, object_key,
};
use crate::error::Result;
use crate::text::lines::Lines;
use crate::text::rows::{Rows, Sample};
use crate::text::table::Delimiter;

pub(super) const FORMAT: Format = Format {
    name: "ids",
    summary: "One object a line, as a number or as text.",
    keys: &["encoding", "delimiter", "header"],
    content: Content::Text { recognise, open },
};

fn recognise(sample: &Sample, file: &TraceFile) -> bool {
    sample.table.delimiter == Delimiter::None && file.object.is_none()
}

fn open(lines: Lines, sample: &Sample, _: &TraceFile) -> Result<Opened> {
    let columns = sample.table.header.iter().map(|_| ("object", sample.name(0))).collect();
    Ok((Box::new(Ids(Rows::new(lines, sample))), Layout { columns, ..Layout::default() }))
}

struct Ids(Rows);

impl Parser for Ids {
    fn fill(&mut self, records: &mut [Record], _: &KnownClients) -> Result<usize> {
        let rows = &mut self.0;
        fill_with(records, || {
            if !rows.advance()? {
                return Ok(None);
            }
            let object = rows.read(0, object_key)?;
            Ok(Some(Record { time: f64::NAN, object, bytes: 0, client: 0 }))
        })
    }
}
