//! Edge lists: a link on each line, in CSV, TSV or plain text, with or without a header.

use std::ops::Range;

use super::collector::Collector;
use super::columns::{self, BOTH_ENDS, Column, ENDS, LIKELY_ENDS};
use super::fields::Meaning;
use super::json::Json;
use super::quantities::{measured_in, number_and_unit, quantity_of, usual_spelling};
use super::record::Record;
use super::{Format, count_line, foreign, lines};
use crate::network::raw::{RawTopology, too_many};
use crate::network::topology::MAX_LINKS;
use cachenet_base::error::{Error, Result};
use cachenet_base::text::decimals::Decimals;
use cachenet_base::text::table::{Field, Hints, Table};
use cachenet_base::text::{Source, quoted, some_of};

pub(super) const FORMAT: Format = Format {
    name: "edge-list",
    summary: "A link on each line, in CSV, TSV or plain text, with or without a header.",
    recognise,
    read,
};

const MAX_LINE: usize = 10_000;
/// The number of rows that are searched for signs of the header and of the decimal mark.
const SAMPLE: usize = 1000;
/// The words that exports write for a value that they do not have.
const MISSING: [&str; 6] = ["", "-", "NA", "N/A", "NaN", "null"];

struct Line<'a> {
    start: usize,
    /// The line's text, without the attributes and without a comment at its end.
    cells: &'a [u8],
    /// The Python dictionary that NetworkX puts after the two routers.
    attributes: Option<Range<usize>>,
}

impl<'a> Line<'a> {
    fn new((start, text): (usize, &'a str)) -> Self {
        // In a delimited file, `#` may be part of a value.
        let plain = |before: &str| !before.contains([',', ';', '|', '"']);
        let text = text
            .split_once(" # ")
            .map(|(before, _)| before)
            .filter(|t| plain(t))
            .unwrap_or(text);
        let dictionary = text.split_once('{').and_then(|(before, after)| {
            let delimiters = [' ', '\t', ',', ';'];
            let ends = before
                .strip_suffix(delimiters)?
                .trim_end_matches(delimiters);
            let fits = ends.contains(delimiters)
                && !ends.contains('"')
                && after.starts_with(['\'', '"', '}']);
            fits.then_some((ends, start + before.len()..start + text.len()))
        });
        let (cells, attributes) = dictionary.unzip();
        Self {
            start,
            cells: cells.unwrap_or(text).as_bytes(),
            attributes,
        }
    }

    fn span(&self) -> Range<usize> {
        self.start..self.start + self.cells.len()
    }

    /// Returns the line's fields as text, or no fields if its quotes do not match.
    fn texts(&self, table: &Table) -> Vec<String> {
        let mut fields = Vec::new();
        let split = table.delimiter.split(self.cells, &mut fields);
        fields
            .iter()
            .filter(|_| split.is_ok())
            .map(|field| field.text(self.cells))
            .collect()
    }
}

fn rows(source: &Source, preamble: usize) -> impl Iterator<Item = Line<'_>> {
    lines::rows(source, preamble).map(|row| Line::new((row.span().start, row.text)))
}

fn detect(source: &Source, header: Option<bool>) -> Table {
    let lines = source
        .lines()
        .map(|line| Line::new(line).cells)
        .map(|line| &line[..line.len().min(MAX_LINE)]);
    let hints = Hints {
        header,
        names: &[ENDS[0], ENDS[1], LIKELY_ENDS].concat(),
        delimiter: None,
    };
    Table::detect(lines, hints)
}

/// A table is an edge list if its header names both ends, or if most of its rows are equally wide
/// and it shows no sign of being something else.
fn recognise(source: &Source) -> bool {
    let table = detect(source, None);
    if table.width < 2 || foreign::guess(source).is_some() {
        return false;
    }
    let sample = rows(source, table.preamble)
        .take(SAMPLE)
        .filter(|row| row.cells.len() <= MAX_LINE);
    let widths: Vec<usize> = sample.map(|row| row.texts(&table).len()).collect();
    let fitting = widths.iter().filter(|&&width| width == table.width).count();
    columns::names_ends(&table) || widths.len() - fitting <= (widths.len() / 3).max(1)
}

/// The shape of the table. What looks like a header is a link if other links lead to its routers.
fn shape(source: &Source) -> Table {
    let table = detect(source, None);
    let Some(header) = table
        .header
        .as_ref()
        .filter(|_| !columns::names_ends(&table))
    else {
        return table;
    };
    let ends = rows(source, 0)
        .take(SAMPLE)
        .flat_map(|row| row.texts(&table).into_iter().take(2));
    let mentions = ends
        .filter(|end| !end.is_empty() && header.iter().take(2).any(|own| own == end))
        .count();
    if mentions > 2 {
        detect(source, Some(false))
    } else {
        table
    }
}

/// The heading and the meaning of each column, with warnings of what is assumed.
fn meanings(
    source: &Source,
    table: &Table,
    sample: &[Vec<String>],
    raw_topology: &mut RawTopology,
) -> Result<(Vec<String>, Vec<Column>)> {
    let Some(header) = &table.header else {
        let columns = columns::unnamed(table.width, sample);
        let headings = (1..=columns.len()).map(|number| format!("column {number}"));
        return Ok((headings.collect(), columns));
    };
    let mut headings: Vec<String> = Vec::new();
    for heading in header {
        match headings.last_mut() {
            // Blanks cut `delay (ms)` in two.
            Some(last) if heading.starts_with(['(', '[']) && header.len() > table.width => {
                *last += heading
            }
            _ => headings.push(heading.clone()),
        }
    }
    while headings.pop_if(|heading| heading.is_empty()).is_some() {}
    let columns = columns::named(&headings).map_err(|error| {
        let line = source
            .lines()
            .nth(table.preamble.saturating_sub(1))
            .map(Line::new);
        source.locate(error, line.map_or(0..0, |line| line.span()))
    })?;
    let headings_of = |wanted: fn(&Column) -> bool| -> Vec<String> {
        let found = headings
            .iter()
            .zip(&columns)
            .filter(|(heading, own)| !heading.is_empty() && wanted(own));
        found.map(|(heading, _)| quoted(heading)).collect()
    };
    if !columns::names_ends(table) {
        raw_topology.warn(&format!(
            "{} are taken as the headings of a link's ends; call them `source` and `target` to be sure",
            headings_of(|column| matches!(column, Column::End(_))).join(" and ")
        ));
    }
    let unused = headings_of(|column| *column == Column::Unused);
    if !unused.is_empty() {
        raw_topology.warn(&format!("these columns are not used: {}", some_of(&unused)));
    }
    Ok((headings, columns))
}

fn decimals(table: &Table, sample: &[Vec<String>], columns: &[Column]) -> Decimals {
    let numbers = sample
        .iter()
        .flat_map(|row| row.iter().zip(columns))
        .filter(|(_, column)| matches!(column, Column::Quantity(..) | Column::Unnamed))
        .map(|(value, _)| number_and_unit(value).0.to_owned());
    Decimals::detect(numbers, table.delimiter)
}

fn read(source: &Source, mut collector: Collector) -> Result<RawTopology> {
    if let Some((start, _)) = source.lines().find(|(_, line)| line.len() > MAX_LINE) {
        let problem =
            format!("this line is longer than the limit of {MAX_LINE} bytes in an edge list");
        return Err(source
            .error(start..start, problem)
            .with_help("put each link on a line of its own"));
    }
    let mut table = shape(source);
    if let Some(row) = rows(source, table.preamble).nth(MAX_LINKS as usize) {
        return Err(source.locate(too_many("links", MAX_LINKS), row.span()));
    }
    if table.header.is_none() {
        pass_count_line(source, &mut table, &mut collector)?;
    }
    let sample = rows(source, table.preamble).take(SAMPLE);
    let sample: Vec<Vec<String>> = sample.map(|row| row.texts(&table)).collect();
    let (headings, columns) = meanings(source, &table, &sample, &mut collector.raw_topology)?;
    let decimals = decimals(&table, &sample, &columns);
    let mut fields = Vec::new();
    for row in rows(source, table.preamble) {
        let split = table.delimiter.split(row.cells, &mut fields);
        split
            .and_then(|()| check_width(&fields, &columns))
            .map_err(|error| source.locate(error, row.span()))?;
        let mut record = Record::new(row.span());
        for ((field, column), heading) in fields.iter().zip(&columns).zip(&headings) {
            let span = row.start + field.span.start..row.start + field.span.end;
            let text = field.text(row.cells);
            let cell = Cell {
                value: text.trim(),
                heading,
                span: span.clone(),
            };
            cell.add_to(&mut record, column, decimals, &mut collector.raw_topology)
                .map_err(|error| source.locate(error, span))?;
        }
        if let Some(span) = row.attributes {
            let python = &source.text[span.clone()];
            let text = python
                .replace("True", "true")
                .replace("False", "false")
                .replace("None", "null");
            let mut json = Json::new(source, span.start, &text)?;
            record.fall_back_on(&json.record()?);
            json.end()?;
        }
        collector.edge(&record)?;
    }
    collector.finish_edges()
}

/// Moves the start of `table` past its first row if that row counts the routers and the links.
fn pass_count_line(source: &Source, table: &mut Table, collector: &mut Collector) -> Result<()> {
    let Some(first) = rows(source, table.preamble).next() else {
        return Ok(());
    };
    let text = String::from_utf8_lossy(first.cells);
    let links = || {
        rows(source, table.preamble)
            .skip(1)
            .map(|row| row.texts(table))
    };
    if count_line::is_one(&text, links(), &mut collector.raw_topology)
        .map_err(|error| source.locate(error, first.span()))?
    {
        collector.understood("first line", Meaning::RouterCount);
        table.width = links().next().map_or(table.width, |row| row.len());
        table.preamble = 1 + source.text[..first.start].matches('\n').count();
    }
    Ok(())
}

fn check_width(fields: &[Field], columns: &[Column]) -> Result<()> {
    let found = fields.len();
    let wanted = columns.len();
    let help = match fields.get(wanted..) {
        Some(extra) if extra.iter().all(|field| field.span.is_empty()) => return Ok(()),
        Some(_) => {
            "put quotes around a value that has the delimiter in it, or `#` before a line that is no link"
        }
        None => {
            "fill it in, put `#` before a line that is no link, or check that the file is whole"
        }
    };
    Err(Error::input(format!(
        "the edge list has {wanted} columns, and this line has {found}"
    ))
    .with_help(help))
}

struct Cell<'a> {
    value: &'a str,
    heading: &'a str,
    span: Range<usize>,
}

impl Cell<'_> {
    /// Gives `record` what this cell of `column` states.
    fn add_to(
        &self,
        record: &mut Record,
        column: &Column,
        decimals: Decimals,
        raw_topology: &mut RawTopology,
    ) -> Result<()> {
        let (number, unit) = number_and_unit(self.value);
        let unit = usual_spelling(unit);
        let (meaning, unit) = match column {
            Column::End(end) => return self.add_end(record, *end, self.value),
            Column::JoinedEnds => {
                let ends = columns::joined_ends(self.value).ok_or_else(|| {
                    Error::input(format!(
                        "{} is not two routers, as before the other delays or bandwidths",
                        quoted(self.value)
                    ))
                    .with_help("join the routers as in `a<->b`, or give each a column of its own")
                })?;
                return BOTH_ENDS
                    .into_iter()
                    .zip(ends)
                    .try_for_each(|(end, name)| self.add_end(record, end, name));
            }
            Column::Arrow => return Ok(()),
            Column::Unused => {
                record.leave_unused(self.heading);
                return Ok(());
            }
            _ if MISSING
                .iter()
                .any(|missing| missing.eq_ignore_ascii_case(self.value)) =>
            {
                return Ok(());
            }
            Column::Quantity(meaning, _) if number.is_empty() => {
                self.put(record, *meaning, self.value);
                return Ok(());
            }
            Column::Quantity(meaning, of_column) => {
                (*meaning, if unit.is_empty() { of_column } else { &unit })
            }
            Column::Unnamed if unit.is_empty() => {
                raw_topology
                    .warn("numbers with no header and no unit are taken as weights; write a delay as in 5ms");
                (self.unclaimed(Some(Meaning::Weight), record)?, &unit)
            }
            Column::Unnamed => (
                self.unclaimed(measured_in(&unit).filter(|_| !number.is_empty()), record)?,
                &unit,
            ),
        };
        let number = decimals
            .number(number.as_bytes())
            .map_err(|error| error.about(meaning.name()))?;
        self.put(record, meaning, &format!("{number}{unit}"));
        Ok(())
    }

    fn put(&self, record: &mut Record, meaning: Meaning, value: &str) {
        record.put(meaning, self.heading, value, self.span.clone());
    }

    /// The `meaning` that this cell's unit suggests, unless there is none or an earlier cell of `record` has it.
    fn unclaimed(&self, meaning: Option<Meaning>, record: &Record) -> Result<Meaning> {
        meaning
            .filter(|&meaning| record.get(meaning).is_none())
            .ok_or_else(|| {
                Error::input(format!(
                    "nothing in this edge list tells what {} is",
                    quoted(self.value)
                ))
                .with_help(
                    "add a header such as `source,target,delay,bandwidth`, or a unit as in 5ms",
                )
            })
    }

    fn add_end(&self, record: &mut Record, end: Meaning, name: &str) -> Result<()> {
        // A unit of one letter is too weak a sign, since routers have names such as `1d` and `2s`.
        if number_and_unit(name).1.len() > 1
            && name.starts_with(|c: char| c.is_ascii_digit())
            && let Some(quantity) = quantity_of(name)
        {
            return Err(Error::input(format!(
                "{} is a {}, and no router",
                quoted(name),
                quantity.name()
            ))
            .with_help("start each line with two routers, as in `a b 5ms 1Gbps`"));
        }
        // Data frames write router 12 as 12.0 in some columns.
        let whole = name
            .strip_suffix(".0")
            .filter(|digits| digits.parse::<i64>().is_ok());
        self.put(record, end, whole.unwrap_or(name));
        Ok(())
    }
}
