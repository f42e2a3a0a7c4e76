//! A table of text, for a terminal, a page or a CSV file.

use std::fmt;

use comfy_table::{CellAlignment, Table, presets};

use super::csv;
use cachenet_metrics::results::Estimate;

pub struct Grid {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
    /// How many columns are aligned left. The others are numbers.
    pub left: usize,
    /// The column whose cells are names of metrics, if there is one.
    pub column_of_metrics: Option<usize>,
    /// The sentence below the table, which may be empty.
    pub note: String,
}

impl Grid {
    pub fn new(
        header: impl IntoIterator<Item = impl Into<String>>,
        rows: impl IntoIterator<Item = Vec<String>>,
        left: usize,
    ) -> Self {
        Self {
            header: header.into_iter().map(Into::into).collect(),
            rows: rows.into_iter().collect(),
            left,
            column_of_metrics: None,
            note: String::new(),
        }
    }

    /// Starts a table with one column, which names the rows.
    pub fn of_names(title: &str, names: impl IntoIterator<Item = String>) -> Self {
        Self::new([title], names.into_iter().map(|name| vec![name]), 1)
    }

    /// Adds a column on the right, with one of the `cells` in each row.
    pub fn add_column(&mut self, title: impl Into<String>, cells: impl Iterator<Item = String>) {
        self.header.push(title.into());
        for (row, cell) in self.rows.iter_mut().zip(cells) {
            row.push(cell);
        }
    }

    pub fn with_note(mut self, note: Option<String>) -> Self {
        self.note = note.unwrap_or_default();
        self
    }

    pub fn to_csv(&self) -> String {
        let header = Vec::from_iter(self.header.iter().map(String::as_str));
        csv::to_string(&header, self.rows.iter().cloned())
    }
}

impl fmt::Display for Grid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut table = Table::new();
        table
            .load_style(presets::NOTHING)
            .set_header(&self.header)
            .add_rows(&self.rows);
        for (index, column) in table.column_iter_mut().enumerate() {
            column.set_padding((if index == 0 { 0 } else { 3 }, 0));
            column.set_cell_alignment(if index < self.left {
                CellAlignment::Left
            } else {
                CellAlignment::Right
            });
        }
        writeln!(f, "{}", table.trim_fmt())?;
        self.note.lines().try_for_each(|line| writeln!(f, "{line}"))
    }
}

/// Decimals that show the largest of a column to about four digits.
pub fn decimals(column: impl IntoIterator<Item = f64>) -> usize {
    let largest = 0.9999 * column.into_iter().fold(0.0, f64::max);
    (3.0 - largest.max(0.1).log10().floor()).clamp(0.0, 4.0) as usize
}

pub fn cell(estimate: Option<Estimate>, decimals: usize) -> String {
    match estimate.map(|estimate| (estimate.mean, estimate.ci95)) {
        None => "-".to_owned(),
        Some((mean, None)) => format!("{mean:.decimals$}"),
        Some((mean, Some(half))) => format!("{mean:.decimals$} ± {half:.decimals$}"),
    }
}

/// A cell of a CSV file, which is empty if there is no `value`.
pub fn number_or_blank(value: Option<f64>) -> String {
    value.map(csv::number).unwrap_or_default()
}
