//! Tables with one request a row, and lists with one id a line.

use super::{Content, Format, Opened};
use crate::workload::trace::fields::{FieldSample, Name, RowSource, values_of};
use crate::workload::trace::{Role, TraceFile};
use cachenet_base::error::{Error, Result};
use cachenet_base::text::decimals::whole;
use cachenet_base::text::lines::Lines;
use cachenet_base::text::rows::{Next, Rows, Sample};
use cachenet_base::text::table::{Delimiter, Field};

pub(super) const CSV: Format = Format {
    name: "csv",
    summary: "A table with any usual delimiter: the object, and perhaps the time, the size, the client and more.",
    content: Content::Text {
        recognise: |_, _| true,
        open: |lines, sample, _| Ok(open(lines, sample, false)),
    },
};

pub(super) const IDS: Format = Format {
    name: "ids",
    summary: "One object a line, as a number or as text.",
    content: Content::Text {
        recognise: is_list,
        // The first separator of a LIRS trace may come after the sample.
        open: |lines, sample, _| Ok(open(lines, sample, sample.rows().all(is_block))),
    },
};

pub(super) const LIRS: Format = Format {
    name: "lirs",
    summary: "The traces of Jiang and Zhang's LIRS: one block number a line, with lines of `*` that are no requests.",
    content: Content::Text {
        recognise: |sample, file| {
            is_list(sample, file) && sample.rows().all(is_block) && sample.rows().any(is_separator)
        },
        open: |lines, sample, _| Ok(open(lines, sample, true)),
    },
};

fn is_list(sample: &Sample, file: &TraceFile) -> bool {
    sample.table.delimiter == Delimiter::None && file.column(Role::Object).is_none()
}

fn is_separator(line: &[u8]) -> bool {
    line.trim_ascii() == b"*"
}

fn is_block(line: &[u8]) -> bool {
    is_separator(line) || whole(line.trim_ascii()).is_some()
}

/// The fields of the table in `sample`, under the names of its header.
pub(super) fn field_sample(sample: &Sample) -> FieldSample {
    let names = match &sample.table.header {
        Some(header) => header.iter().map(|name| Name::new(name)).collect(),
        None => vec![Name::default(); sample.table.width],
    };
    let mut fields = Vec::new();
    let values = |line| {
        // The fields before an open quote are sound.
        let _ = sample.table.delimiter.split(line, &mut fields);
        values_of(line, &fields)
    };
    FieldSample {
        delimiter: sample.table.delimiter,
        ..FieldSample::new(names, sample.rows().map(values).collect())
    }
}

fn open(lines: Lines, sample: &Sample, has_separators: bool) -> Opened {
    let rows = Rows::new(lines, sample);
    Opened::rows(
        TableRows {
            rows,
            has_separators,
        },
        field_sample(sample),
    )
}

pub(super) struct TableRows {
    pub rows: Rows,
    /// Whether a line of `*` is no row.
    pub has_separators: bool,
}

impl RowSource for TableRows {
    fn advance(&mut self) -> Result<Next> {
        loop {
            let next = self.rows.try_advance()?;
            if !(self.has_separators
                && matches!(next, Next::Row)
                && is_separator(self.rows.lines().line()))
            {
                return Ok(next);
            }
        }
    }

    fn row(&self) -> (&[u8], &[Field]) {
        (self.rows.lines().line(), self.rows.fields())
    }

    fn locate(&self, error: Error, field: usize) -> Error {
        self.rows.locate(error, field)
    }

    fn is_unterminated(&self) -> bool {
        self.rows.lines().is_unterminated()
    }
}
