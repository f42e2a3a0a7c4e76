//! The formats of trace files. To add one, declare its layout in [`layouts`] if it is a table or a
//! line of fixed fields, and otherwise write its file; then name it in [`FORMATS`].

mod clf;
mod delimited;
mod json_lines;
mod layouts;
pub(super) mod log_format;
mod packed;
#[cfg(feature = "formats")]
mod parquet;
mod trailing;
mod w3c;

use super::fields::{FieldSample, RowSource};
use super::input::Input;
use super::records::Parser;
use super::{Layout, TraceFile};
use cachenet_base::error::Result;
use cachenet_base::text::lines::Lines;
use cachenet_base::text::rows::Sample;
use layouts::Declared;

/// The formats, in the order that they are tried.
pub static FORMATS: &[Format] = &[
    PARQUET,
    packed::LCS,
    packed::ORACLE_GENERAL,
    log_format::FORMAT,
    json_lines::FORMAT,
    w3c::FORMAT,
    layouts::S3,
    layouts::ALB,
    layouts::ELB,
    layouts::SQUID,
    clf::FORMAT,
    layouts::META_KV,
    layouts::META_CDN,
    layouts::WIKIMEDIA,
    layouts::TWITTER,
    layouts::IBM,
    layouts::MSR,
    layouts::SPC,
    layouts::ARC,
    layouts::LRB,
    delimited::LIRS,
    delimited::IDS,
    delimited::CSV,
];

/// A file format.
#[derive(Debug)]
pub struct Format {
    pub name: &'static str,
    pub summary: &'static str,
    pub(super) content: Content,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Content {
    /// A binary format, which is recognised by a file's first bytes.
    Binary {
        recognise: fn(&[u8]) -> bool,
        open: fn(Input, &TraceFile) -> Result<Opened>,
    },
    /// A text format, which is recognised by a file's first lines.
    Text {
        recognise: fn(&Sample, &TraceFile) -> bool,
        open: fn(Lines, &Sample, &TraceFile) -> Result<Opened>,
    },
    /// A text format whose layout is given as data.
    Declared(&'static Declared),
}

/// A file at its first row.
pub(super) enum Opened {
    Rows(Box<dyn RowSource>, FieldSample),
    /// A parser that makes records directly, which is faster than going through fields of text.
    Records(Box<dyn Parser>, Layout),
}

impl Opened {
    fn rows(source: impl RowSource + 'static, sample: FieldSample) -> Self {
        Self::Rows(Box::new(source), sample)
    }
}

const PARQUET: Format = Format {
    name: "parquet",
    summary: "A Parquet table, whose columns are found as those of `csv` are.",
    content: Content::Binary {
        recognise: |head| head.starts_with(b"PAR1\x15"),
        #[cfg(feature = "formats")]
        open: parquet::open,
        #[cfg(not(feature = "formats"))]
        open: |input, _| {
            let problem = format!("{} is a Parquet file", input.name);
            Err(cachenet_base::error::Error::input(problem).with_help(super::input::LACKS_FORMATS))
        },
    },
};

impl Format {
    pub(super) fn is_text(&self) -> bool {
        !matches!(self.content, Content::Binary { .. })
    }

    /// Whether the options `delimiter` and `header` apply to this format.
    pub(super) fn is_delimited(&self) -> bool {
        match self.content {
            Content::Declared(layout) => layout.is_delimited(),
            _ => self.has_one_field() || self.name == delimited::CSV.name,
        }
    }

    pub(super) fn has_one_field(&self) -> bool {
        [delimited::IDS.name, delimited::LIRS.name].contains(&self.name)
    }

    pub(super) fn takes_log_format(&self) -> bool {
        self.name == log_format::FORMAT.name
    }

    /// The options that this format implies.
    pub(super) fn options(&self) -> &'static [(&'static str, &'static str)] {
        match self.content {
            Content::Declared(layout) => layout.options,
            _ => &[],
        }
    }

    /// Whether a text that starts with `sample` is in this format.
    pub(super) fn claims(&self, sample: &Sample, file: &TraceFile) -> bool {
        match self.content {
            Content::Binary { .. } => false,
            Content::Text { recognise, .. } => recognise(sample, file),
            Content::Declared(layout) => layout.recognises(sample, file),
        }
    }

    /// Opens `lines` in this format, which must [be text](Self::is_text).
    pub(super) fn open_text(
        &self,
        lines: Lines,
        sample: &Sample,
        file: &TraceFile,
    ) -> Result<Opened> {
        let mut opened = match self.content {
            Content::Binary { .. } => unreachable!("{} is not text", self.name),
            Content::Text { open, .. } => open(lines, sample, file)?,
            Content::Declared(layout) => layout.open(lines, sample)?,
        };
        if let Opened::Rows(_, fields) = &mut opened {
            let (number, line) = sample.first_line();
            fields.first_line.get_or_insert((number, line.to_vec()));
        }
        Ok(opened)
    }
}
