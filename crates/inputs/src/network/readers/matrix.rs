//! Adjacency matrices: a row and a column for each router, with or without names along the sides.

use std::collections::HashSet;

use super::Format;
use super::collector::Collector;
use super::columns::ENDS;
use super::fields::Meaning;
use super::lines::{Piece, rows};
use super::quantities::{measured_in, number_and_unit, quantity_of, usual_spelling};
use super::record::Record;
use crate::network::raw::RawTopology;
use crate::network::topology::MAX_ROUTERS;
use cachenet_base::error::Result;
use cachenet_base::text::decimals::Decimals;
use cachenet_base::text::table::{Delimiter, Hints, Table, folded};
use cachenet_base::text::{Source, quoted};

pub(super) const FORMAT: Format = Format {
    name: "matrix",
    summary: "An adjacency matrix, bare or with the routers' names along its sides.",
    recognise: |source| Layout::detect(source).is_some(),
    read,
};

/// The number of rows that are searched for the layout and the decimal mark.
const SAMPLE: usize = 12;
/// The most bytes in a row, which allows 32 for each router of the largest topology.
const MAX_ROW: usize = 32 * MAX_ROUTERS as usize;
/// The most lines in a title above the matrix.
const TITLE: usize = 3;
/// The words that a cell may hold, besides 0, where there is no link.
const NO_LINK: [&str; 10] = [
    "", "-", "NA", "N/A", "null", "NaN", "inf", "Infinity", "∞", "False",
];

struct Layout {
    delimiter: Delimiter,
    /// The number of lines of the file up to an Excel `sep=`.
    preamble: usize,
    /// The number of rows in the title above the matrix.
    title: usize,
    sides: Sides,
}

/// The size of a matrix, and where its routers' names stand.
struct Sides {
    /// The routers' names above the columns, if there is a header.
    header: Option<Vec<String>>,
    /// Whether each row starts with its router's name.
    has_row_names: bool,
    /// The number of routers.
    order: usize,
}

impl Sides {
    fn new(header: Option<&[String]>, has_row_names: bool, order: usize) -> Self {
        Self {
            header: header.map(<[String]>::to_vec),
            has_row_names,
            order,
        }
    }
}

fn cells(row: Piece, delimiter: Delimiter) -> Result<Vec<String>> {
    let bytes = &row.text.as_bytes()[..row.text.len().min(MAX_ROW)];
    let mut fields = Vec::new();
    delimiter.split(bytes, &mut fields)?;
    Ok(fields
        .iter()
        .map(|field| field.text(bytes).trim().to_owned())
        .collect())
}

fn plain_number(cell: &str) -> Option<f64> {
    cell.parse()
        .or_else(|_| cell.replace(',', ".").parse())
        .ok()
}

fn is_no_link(cell: &str) -> bool {
    cell == "0"
        || NO_LINK.iter().any(|word| word.eq_ignore_ascii_case(cell))
        || plain_number(number_and_unit(cell).0) == Some(0.0)
}

/// Whether `cell` says only that there is a link.
fn is_one(cell: &str) -> bool {
    plain_number(cell) == Some(1.0) || cell.eq_ignore_ascii_case("True")
}

fn is_entry(cell: &str) -> bool {
    is_no_link(cell) || is_one(cell) || plain_number(cell).is_some() || quantity_of(cell).is_some()
}

fn all_differ(names: &[String]) -> bool {
    let mut seen = HashSet::new();
    names
        .iter()
        .all(|name| !name.is_empty() && seen.insert(name))
}

/// Whether `grid`, the first rows of a table, is a matrix of `order` routers and not a list of links.
fn is_matrix(grid: &[&[String]], order: usize, row_count: usize) -> bool {
    let fits = |row: &&[String]| row.len() == order && row.iter().all(|cell| is_entry(cell));
    // One row may be faulty, so that the reader can point at it.
    let sound: Vec<(usize, &[String])> = grid
        .iter()
        .copied()
        .enumerate()
        .filter(|(_, row)| fits(row))
        .collect();
    if order < 3 || sound.len() < 2 || sound.len() + usize::from(order > 3) < grid.len() {
        return false;
    }
    let only_flags = sound
        .iter()
        .flat_map(|(_, row)| *row)
        .all(|cell| is_no_link(cell) || is_one(cell));
    let empty_diagonal = sound
        .iter()
        .all(|(at, row)| row.get(*at).is_none_or(|cell| is_no_link(cell)));
    if order == 3 {
        // Three links with weights make a square too. As links, a matrix of three routers would be absurd.
        let mirrored = |a: usize, b: usize| grid[a][b] == grid[b][a] || is_no_link(&grid[b][a]);
        return row_count == 3
            && (only_flags
                || (empty_diagonal && mirrored(0, 1) && mirrored(0, 2) && mirrored(1, 2)));
    }
    // Links with a delay and a bandwidth make wide rows too, but a matrix holds one quantity throughout.
    let units: HashSet<_> = sound[0]
        .1
        .iter()
        .filter(|cell| !is_no_link(cell))
        .map(|cell| quantity_of(cell).map(Meaning::name))
        .collect();
    units.len() <= 1 && (only_flags || empty_diagonal || row_count == order)
}

impl Layout {
    fn detect(source: &Source) -> Option<Self> {
        let start = rows(source, 0)
            .take(SAMPLE)
            .map(|row| &row.text.as_bytes()[..row.text.len().min(10_000)]);
        let hints = Hints {
            header: Some(false),
            ..Hints::default()
        };
        let table = Table::detect(start, hints);
        let mut sample: Vec<Vec<String>> = rows(source, table.preamble)
            .take(SAMPLE)
            .map(|row| cells(row, table.delimiter).unwrap_or_default())
            .collect();
        // A delimiter at the end of every row opens no column.
        if sample
            .iter()
            .all(|row| row.last().is_some_and(String::is_empty))
        {
            sample
                .iter_mut()
                .for_each(|row| row.truncate(row.len() - 1));
        }
        let names_ends = |row: &Vec<String>| {
            ENDS.iter().all(|names| {
                row.iter()
                    .take(64)
                    .any(|cell| names.contains(&folded(cell).as_str()))
            })
        };
        if sample.iter().take(TITLE + 1).any(names_ends) {
            return None;
        }
        let row_count = rows(source, table.preamble)
            .take(MAX_ROUTERS as usize + SAMPLE)
            .count();
        let is_title = |row: &Vec<String>| {
            let filled = row.iter().filter(|cell| !cell.is_empty()).count();
            filled == 1 || (filled > 1 && !row.iter().any(|cell| plain_number(cell).is_some()))
        };
        let titles = sample
            .iter()
            .take(TITLE)
            .take_while(|row| is_title(row))
            .count();
        (0..=titles).find_map(|title| {
            let sides = sides(&sample[title..], row_count - title)?;
            // Three bare columns under a line of words are more likely links under their header.
            (sides.order > 3 || title == 0 || sides.has_row_names).then_some(())?;
            Some(Self {
                delimiter: table.delimiter,
                preamble: table.preamble,
                title,
                sides,
            })
        })
    }

    /// The rows below the title and the header.
    fn body<'a>(&self, source: &'a Source) -> impl Iterator<Item = Piece<'a>> {
        rows(source, self.preamble).skip(self.title + usize::from(self.sides.header.is_some()))
    }

    /// The name at the start of `row` if it has one, and its entries.
    fn split(&self, row: Piece) -> Result<(Option<String>, Vec<String>)> {
        let mut entries = cells(row, self.delimiter).map_err(|error| row.locate(error))?;
        let name = (self.sides.has_row_names && !entries.is_empty()).then(|| entries.remove(0));
        while entries.len() > self.sides.order && entries.pop_if(|cell| cell.is_empty()).is_some() {
        }
        if entries.len() != self.sides.order {
            let problem = format!(
                "the adjacency matrix has {} columns, and this row has {}",
                self.sides.order,
                entries.len()
            );
            return Err(row
                .error(problem)
                .with_help("give each row one cell for each router"));
        }
        Ok((name, entries))
    }

    /// Returns the routers' names, in the order of the columns. The routers of a bare matrix are numbered from 0.
    fn names(&self, source: &Source) -> Result<Vec<String>> {
        match &self.sides.header {
            Some(names) => Ok(names.clone()),
            None if self.sides.has_row_names => self
                .body(source)
                .map(|row| Ok(self.split(row)?.0.unwrap_or_default()))
                .collect(),
            None => Ok((0..self.sides.order)
                .map(|index| index.to_string())
                .collect()),
        }
    }
}

/// The sides of the matrix that starts with the rows in `sample`, if they start one.
fn sides(sample: &[Vec<String>], row_count: usize) -> Option<Sides> {
    let (top, below) = sample.split_first()?;
    let width = below.first()?.len();
    let grid = |rows: &'_ [Vec<String>], skipped: usize, order: usize, row_count: usize| {
        let rows: Vec<&[String]> = rows
            .iter()
            .map(|row| row.get(skipped..).unwrap_or_default())
            .collect();
        is_matrix(&rows, order, row_count)
    };
    let first_cells = |rows: &[Vec<String>]| -> Vec<String> {
        rows.iter().filter_map(|row| row.first().cloned()).collect()
    };

    // The names may run along both sides, under a corner that may be empty or missing.
    let (corner, names) = top.split_at_checked((top.len() + 1).checked_sub(width)?)?;
    let has_blank_corner = corner.iter().all(String::is_empty);
    if corner.len() <= 1
        && names.len() >= if has_blank_corner { 2 } else { 3 }
        && all_differ(names)
        && 2 * first_cells(below).iter().filter(|name| names.contains(name)).count() > below.len()
        && below[0][1..].iter().all(|cell| is_entry(cell))
        // The first row and the first column of a bare symmetric matrix are alike too.
        && (has_blank_corner || !top.iter().all(|cell| is_entry(cell)))
    {
        return Some(Sides::new(Some(names), true, names.len()));
    }
    if top.len() != width {
        return None;
    }
    let is_header =
        all_differ(top) && (row_count == width + 1 || !top.iter().any(|cell| is_entry(cell)));
    if is_header && grid(below, 0, width, row_count - 1) {
        return Some(Sides::new(Some(top), false, width));
    }
    if grid(sample, 0, width, row_count) {
        return Some(Sides::new(None, false, width));
    }
    let names = first_cells(sample);
    let are_names = all_differ(&names) && !names.iter().any(|name| is_entry(name));
    let order = width - 1;
    (are_names && grid(sample, 1, order, row_count)).then_some(Sides::new(None, true, order))
}

fn read(source: &Source, mut collector: Collector) -> Result<RawTopology> {
    let Some(layout) = Layout::detect(source) else {
        return Ok(RawTopology::default());
    };
    let top = rows(source, layout.preamble)
        .nth(layout.title)
        .map_or(0..0, Piece::span);
    let row_count = layout.body(source).count();
    if row_count != layout.sides.order {
        let problem = format!(
            "this adjacency matrix has {} columns and {row_count} rows",
            layout.sides.order
        );
        return Err(source.error(top, problem).with_help(
            "check that the file is whole; if it is a list of links, add a header such as `source,target`",
        ));
    }
    if layout.title > 0 && layout.sides.header.is_none() && layout.sides.has_row_names {
        collector
            .raw_topology
            .warn("no header names the columns as the rows are named, so they are taken in the rows' order");
    }
    let names = layout.names(source)?;
    let side = if layout.sides.header.is_some() {
        "header"
    } else if layout.sides.has_row_names {
        "first column"
    } else {
        ""
    };
    for name in &names {
        collector.implied_node(name, top.clone())?;
        collector.understood(side, Meaning::Id);
    }
    let sample = layout
        .body(source)
        .take(SAMPLE)
        .flat_map(|row| layout.split(row))
        .flat_map(|(_, row)| row);
    let decimals = Decimals::detect(
        sample.map(|cell| number_and_unit(&cell).0.to_owned()),
        layout.delimiter,
    );
    let holds_values = layout
        .body(source)
        .map_while(|row| layout.split(row).ok())
        .flat_map(|(_, entries)| entries)
        .any(|cell| !is_no_link(&cell) && !is_one(&cell));
    let mut rowless: HashSet<&String> = names.iter().collect();
    for (row, name_in_order) in layout.body(source).zip(&names) {
        let (name, entries) = layout.split(row)?;
        let from = name.as_ref().unwrap_or(name_in_order);
        if !rowless.remove(from) {
            let problem = format!(
                "{} has no column in the adjacency matrix, or has two rows",
                quoted(from)
            );
            return Err(row
                .error(problem)
                .with_help("give the rows the names that the columns have"));
        }
        for (cell, to) in entries
            .iter()
            .zip(&names)
            .filter(|(cell, _)| !is_no_link(cell))
        {
            let mut edge = Record::new(row.span());
            edge.put_ends(["row", "column"], [from, to]);
            if holds_values {
                put_value(&mut edge, cell, decimals, &mut collector.raw_topology)
                    .map_err(|error| row.locate(error.about(&format!("column {}", quoted(to)))))?;
            } else {
                collector.understood("cell", Meaning::Adjacency);
            }
            collector.edge(&edge)?;
        }
    }
    collector.finish()
}

/// Gives `edge` the value in its cell: a weight, unless a unit shows it to be something else.
fn put_value(
    edge: &mut Record,
    cell: &str,
    decimals: Decimals,
    raw_topology: &mut RawTopology,
) -> Result<()> {
    let (number, unit) = number_and_unit(cell);
    let unit = usual_spelling(unit);
    let span = edge.span.clone();
    if let Some(quantity) = measured_in(&unit) {
        let number = decimals.number(number.as_bytes())?;
        edge.put(quantity, "cell", &format!("{number}{unit}"), span);
    } else {
        raw_topology
            .warn("the numbers in the matrix are taken as weights; write a delay as in 5ms");
        let weight = decimals.number(cell.as_bytes())?;
        edge.put(Meaning::Weight, "cell", &weight.to_string(), span);
    }
    Ok(())
}
