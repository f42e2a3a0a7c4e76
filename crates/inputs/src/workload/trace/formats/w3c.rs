//! The W3C extended log format, which IIS and CloudFront write. A line `#Fields:` names the columns
//! of the rows after it, and may come again with others.

use super::{Content, Format, Opened};
use crate::workload::trace::TraceFile;
use crate::workload::trace::fields::{FieldSample, Name, RowSource, values_of};
use cachenet_base::error::{Error, Result};
use cachenet_base::text::lines::Lines;
use cachenet_base::text::quoted;
use cachenet_base::text::rows::{Next, Sample};
use cachenet_base::text::table::{Delimiter, Field, is_row};

pub(super) const FORMAT: Format = Format {
    name: "w3c",
    summary: "A log in the W3C extended format, as IIS and CloudFront write, whose `#Fields:` lines name the columns.",
    content: Content::Text {
        recognise: |sample, _| sample.all_lines().any(|line| names_in(line).is_some()),
        open,
    },
};

/// The fields that rows may lose from one `#Fields:` to the next, without their objects or times changing.
const DISPENSABLE: [&str; 5] = [
    "sc-bytes",
    "sc-status",
    "cs-method",
    "c-ip",
    "x-edge-result-type",
];

/// The names in a `#Fields:` line.
fn names_in(line: &[u8]) -> Option<Vec<String>> {
    let (directive, names) = line.split_at_checked(8)?;
    let names = directive
        .eq_ignore_ascii_case(b"#Fields:")
        .then(|| String::from_utf8_lossy(names))?;
    Some(names.split_whitespace().map(str::to_owned).collect())
        .filter(|names: &Vec<String>| !names.is_empty())
}

/// Puts the columns of the rows in the order of the first `#Fields:` line.
struct Arrangement {
    first_names: Vec<String>,
    /// For each of the `first_names`, its column in the present rows.
    columns: Vec<Option<usize>>,
    width: usize,
    written: Vec<Field>,
    fields: Vec<Field>,
}

impl Arrangement {
    fn new(names: Vec<String>) -> Self {
        let columns = (0..names.len()).map(Some).collect();
        Self {
            width: names.len(),
            first_names: names,
            columns,
            written: Vec::new(),
            fields: Vec::new(),
        }
    }

    fn rename(&mut self, names: &[String]) {
        let column = |first: &String| {
            names
                .iter()
                .position(|name| name.eq_ignore_ascii_case(first))
        };
        self.columns = self.first_names.iter().map(column).collect();
        self.width = names.len();
    }

    fn split(&mut self, line: &[u8]) -> Next {
        let delimiter = if line.contains(&b'\t') {
            Delimiter::Byte(b'\t')
        } else {
            Delimiter::Blanks
        };
        if let Err(error) = delimiter.split(line, &mut self.written) {
            return Next::Incomplete(error);
        }
        let found = self.written.len();
        if found != self.width {
            let error = Error::input(format!(
                "`#Fields:` names {} columns, but this row has {found}",
                self.width
            ))
            .with_help("complete the row or remove it");
            return Next::bad(error, found < self.width);
        }
        self.fields.clear();
        self.fields.extend(
            self.columns
                .iter()
                .map(|column| column.map_or(Field::plain(0..0), |at| self.written[at].clone())),
        );
        Next::Row
    }
}

fn open(lines: Lines, sample: &Sample, _: &TraceFile) -> Result<Opened> {
    let Some(names) = sample.all_lines().find_map(names_in) else {
        let error = Error::input("a W3C log needs a `#Fields:` line above its rows")
            .with_help("add it, or remove `format`");
        return Err(sample.locate(error, lines.name()));
    };
    let mut arrangement = Arrangement::new(names.clone());
    let mut rows = Vec::new();
    for line in sample.all_lines() {
        if let Some(names) = names_in(line) {
            arrangement.rename(&names);
        } else if is_row(line) && matches!(arrangement.split(line), Next::Row) {
            rows.push(values_of(line, &arrangement.fields));
        }
    }
    let fields = FieldSample::new(names.iter().map(|name| Name::new(name)).collect(), rows);
    let source = W3cRows {
        lines,
        arrangement: Arrangement::new(names),
        selected: Vec::new(),
    };
    Ok(Opened::rows(source, fields))
}

struct W3cRows {
    lines: Lines,
    arrangement: Arrangement,
    selected: Vec<usize>,
}

impl W3cRows {
    /// Refuses a `#Fields:` line after which rows cannot be compared with those before it.
    fn check_names(&self) -> Result<()> {
        let names = &self.arrangement.first_names;
        let is_lost = |&field: &usize| {
            self.arrangement.columns[field].is_none()
                && !DISPENSABLE.contains(&names[field].as_str())
        };
        let Some(field) = self.selected.iter().copied().find(is_lost) else {
            return Ok(());
        };
        let error = Error::input(format!(
            "the rows from here on lack {}, which is read from those before",
            quoted(&names[field])
        ))
        .with_help("split the log here, or leave that field out, as with host = \"none\"");
        Err(self.lines.locate(error, 0..usize::MAX))
    }
}

impl RowSource for W3cRows {
    fn select(&mut self, fields: &[usize]) {
        self.selected = fields.to_vec();
    }

    fn advance(&mut self) -> Result<Next> {
        while self.lines.advance()? {
            let line = self.lines.line();
            if is_row(line) {
                return Ok(match self.arrangement.split(line) {
                    Next::Incomplete(error) => {
                        Next::Incomplete(self.lines.locate(error, 0..usize::MAX))
                    }
                    Next::Malformed(error) => {
                        Next::Malformed(self.lines.locate(error, 0..usize::MAX))
                    }
                    next => next,
                });
            }
            if let Some(names) = names_in(line) {
                self.arrangement.rename(&names);
                self.check_names()?;
            }
        }
        Ok(Next::End)
    }

    fn row(&self) -> (&[u8], &[Field]) {
        (self.lines.line(), &self.arrangement.fields)
    }

    fn locate(&self, error: Error, field: usize) -> Error {
        self.lines
            .locate(error, self.arrangement.fields[field].span.clone())
    }

    fn is_unterminated(&self) -> bool {
        self.lines.is_unterminated()
    }
}
