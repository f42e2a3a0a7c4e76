//! Parquet tables. Only the selected columns are decoded, a batch of rows at a time, and their
//! values become text.

use std::fs::File;
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};

use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::{ParquetError, Result as ParquetResult};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor};

use super::Opened;
use crate::workload::trace::TraceFile;
use crate::workload::trace::fields::{FieldSample, Name, RowSource, values_of};
use crate::workload::trace::input::Input;
use cachenet_base::error::{Error, Result};
use cachenet_base::text::rows::Next;
use cachenet_base::text::table::Field;

const BATCH: usize = 1024;
const SAMPLE: usize = 200;

/// What the whole numbers of a column stand for.
#[derive(Clone, Copy)]
enum Scale {
    Signed,
    Unsigned,
    /// A number with so many decimal places. A timestamp is such a number of seconds.
    Decimals(u32),
    Days,
}

/// The decimal places of a second that a column has, if it holds timestamps.
fn timestamp_places(column: &ColumnDescriptor) -> Option<u32> {
    match (column.logical_type_ref(), column.converted_type()) {
        (_, ConvertedType::TIMESTAMP_MILLIS) => Some(3),
        (_, ConvertedType::TIMESTAMP_MICROS) => Some(6),
        (Some(LogicalType::Timestamp(timestamp)), _) => Some(match timestamp.unit {
            TimeUnit::MILLIS => 3,
            TimeUnit::MICROS => 6,
            TimeUnit::NANOS => 9,
        }),
        _ => (column.physical_type() == Type::INT96).then_some(9),
    }
}

impl Scale {
    fn of(column: &ColumnDescriptor) -> Self {
        match column.converted_type() {
            ConvertedType::UINT_32 | ConvertedType::UINT_64 => Self::Unsigned,
            ConvertedType::DECIMAL => Self::Decimals(column.type_scale().clamp(0, 18) as u32),
            ConvertedType::DATE => Self::Days,
            _ => timestamp_places(column).map_or(Self::Signed, Self::Decimals),
        }
    }

    fn write(self, text: &mut Vec<u8>, signed: i64, unsigned: u64) -> std::io::Result<()> {
        match self {
            Self::Signed | Self::Decimals(0) => write!(text, "{signed}"),
            Self::Unsigned => write!(text, "{unsigned}"),
            Self::Decimals(places) => write!(text, "{signed}e-{places}"),
            Self::Days => write!(text, "{}", signed.saturating_mul(86_400)),
        }
    }
}

/// A selected column, with its values in the current batch.
struct Cursor {
    field: usize,
    reader: ColumnReader,
    /// Where each row's value is in the text of the batch.
    cells: Vec<Field>,
}

/// Reads the next batch of a column, and has `write` append each value to `text`. A null is an empty cell.
fn decode<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    column: &ColumnDescriptor,
    text: &mut Vec<u8>,
    write: impl Fn(&mut Vec<u8>, &T::T) -> std::io::Result<()>,
) -> ParquetResult<Vec<Field>> {
    let mut levels = Vec::new();
    let mut values = Vec::new();
    let (rows, ..) = reader.read_records(BATCH, Some(&mut levels), None, &mut values)?;
    let mut values = values.iter();
    let cell = |row: usize| {
        let start = text.len();
        let is_present = levels
            .get(row)
            .is_none_or(|&level| level == column.max_def_level());
        if let Some(value) = is_present.then(|| values.next()).flatten() {
            write(text, value)?;
        }
        Ok(Field::plain(start..text.len()))
    };
    (0..rows).map(cell).collect()
}

fn decode_any(
    reader: &mut ColumnReader,
    column: &ColumnDescriptor,
    text: &mut Vec<u8>,
) -> ParquetResult<Vec<Field>> {
    use ColumnReader::*;
    let scale = Scale::of(column);
    match reader {
        BoolColumnReader(own) => decode(own, column, text, |text, value| write!(text, "{value}")),
        Int32ColumnReader(own) => decode(own, column, text, |text, &value| {
            scale.write(text, value.into(), (value as u32).into())
        }),
        Int64ColumnReader(own) => decode(own, column, text, |text, &value| {
            scale.write(text, value, value as u64)
        }),
        Int96ColumnReader(own) => decode(own, column, text, |text, value| {
            scale.write(text, value.to_nanos(), 0)
        }),
        FloatColumnReader(own) => decode(own, column, text, |text, value| write!(text, "{value}")),
        DoubleColumnReader(own) => decode(own, column, text, |text, value| write!(text, "{value}")),
        ByteArrayColumnReader(own) => decode(own, column, text, |text, value| {
            text.write_all(value.data())
        }),
        FixedLenByteArrayColumnReader(own) => decode(own, column, text, |text, value| {
            let mut bytes = value.data().iter();
            if let Scale::Decimals(_) = scale {
                // A wide decimal is a big-endian number, and a trace can need only its last eight bytes.
                let number = bytes.fold(0, |sum, &byte| sum << 8 | i64::from(byte));
                return scale.write(text, number, 0);
            }
            bytes.try_for_each(|byte| write!(text, "{byte:02x}"))
        }),
    }
}

struct ParquetRows {
    name: String,
    file: SerializedFileReader<File>,
    /// The columns that have one value in a row, each with its index in the file.
    columns: Vec<(usize, ColumnDescPtr)>,
    selected: Vec<usize>,
    next_group: usize,
    cursors: Vec<Cursor>,
    text: Vec<u8>,
    /// The rows of the current batch that are still to come.
    unread: std::ops::Range<usize>,
    fields: Vec<Field>,
    count: u64,
}

/// Runs `work`, and turns its failure into an error about the file. The Parquet library may panic on a damaged one.
fn guarded<T>(name: &str, work: impl FnOnce() -> ParquetResult<T>) -> Result<T> {
    let outcome = catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(ParquetError::General("it is damaged".into())));
    outcome.map_err(|cause| {
        Error::input(format!("cannot read the Parquet file {name}: {}", cachenet_base::text::printable(&cause.to_string())))
            .with_help("check that it is whole, not compressed as a file, and written with snappy, gzip, lz4, zstd or no codec")
    })
}

impl ParquetRows {
    /// Decodes the next batch, and tells whether there was one.
    fn next_batch(&mut self) -> ParquetResult<bool> {
        loop {
            self.text.clear();
            for cursor in &mut self.cursors {
                let column = &self.columns[cursor.field].1;
                cursor.cells = decode_any(&mut cursor.reader, column, &mut self.text)?;
            }
            self.unread = 0..self.cursors.first().map_or(0, |cursor| cursor.cells.len());
            if self
                .cursors
                .iter()
                .any(|cursor| cursor.cells.len() != self.unread.len())
            {
                return Err(ParquetError::General("its columns differ in length".into()));
            }
            if !self.unread.is_empty() || self.next_group == self.file.num_row_groups() {
                return Ok(!self.unread.is_empty());
            }
            let group = self.file.get_row_group(self.next_group)?;
            let cursor = |&field: &usize| {
                Ok(Cursor {
                    field,
                    reader: group.get_column_reader(self.columns[field].0)?,
                    cells: Vec::new(),
                })
            };
            self.cursors = self
                .selected
                .iter()
                .map(cursor)
                .collect::<ParquetResult<_>>()?;
            self.next_group += 1;
        }
    }
}

impl RowSource for ParquetRows {
    fn select(&mut self, fields: &[usize]) {
        self.selected = fields.to_vec();
        self.cursors.clear();
        self.fields.fill(Field::plain(0..0));
        self.next_group = 0;
        self.unread = 0..0;
        self.count = 0;
    }

    fn advance(&mut self) -> Result<Next> {
        if self.unread.is_empty() && !guarded(&self.name.clone(), || self.next_batch())? {
            return Ok(Next::End);
        }
        for cursor in &self.cursors {
            self.fields[cursor.field] = cursor.cells[self.unread.start].clone();
        }
        self.unread.start += 1;
        self.count += 1;
        Ok(Next::Row)
    }

    fn row(&self) -> (&[u8], &[Field]) {
        (&self.text, &self.fields)
    }

    fn has_zero(&self) -> bool {
        false
    }

    fn locate(&self, error: Error, field: usize) -> Error {
        let column = cachenet_base::text::quoted(&self.columns[field].1.path().string());
        error.about(&format!(
            "{}, row {}, column {column}",
            self.name, self.count
        ))
    }
}

pub(super) fn open(input: Input, file: &TraceFile) -> Result<Opened> {
    file.refuse_pipe()?;
    let reader = guarded(&input.name, || {
        SerializedFileReader::new(File::open(&file.path)?)
    })?;
    let schema = reader.metadata().file_metadata().schema_descr();
    let mut columns: Vec<_> = schema.columns().iter().cloned().enumerate().collect();
    columns.retain(|(_, column)| column.max_rep_level() == 0);
    let clock = columns
        .iter()
        .position(|(_, column)| timestamp_places(column).is_some());
    let name = |(field, (_, column)): (usize, &(usize, ColumnDescPtr))| match column.path().string()
    {
        written if clock == Some(field) => Name::standing_for(&written, "timestamp_s"),
        written => Name::new(&written),
    };
    let names: Vec<Name> = columns.iter().enumerate().map(name).collect();
    let mut source = ParquetRows {
        name: input.name,
        file: reader,
        selected: (0..columns.len()).collect(),
        fields: vec![Field::plain(0..0); columns.len()],
        columns,
        next_group: 0,
        cursors: Vec::new(),
        text: Vec::new(),
        unread: 0..0,
        count: 0,
    };
    let mut rows = Vec::new();
    while rows.len() < SAMPLE && matches!(source.advance()?, Next::Row) {
        rows.push(values_of(&source.text, &source.fields));
    }
    Ok(Opened::rows(source, FieldSample::new(names, rows)))
}
