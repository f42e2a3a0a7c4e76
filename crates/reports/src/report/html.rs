//! Results as one page with charts.

use super::chart::Chart;
use super::figures::sections;
use super::headline;
use super::page::Page;
use super::table::{self, Room};
use cachenet_base::error::{Error, Result};
use cachenet_metrics::results::{Results, Task};

/// A page, and the charts on it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The page, which needs no other file and no network.
    pub html: String,
    /// Its charts, in order.
    pub charts: Vec<Chart>,
}

impl Report {
    /// Draws `results`. Of a sweep, a few points get maps and curves of their own.
    pub fn new(results: &Results) -> Self {
        Self::drawn(results, &[])
    }

    /// Like [`new`](Self::new), with maps and curves for the `points` that have these indices.
    pub fn of_points(results: &Results, points: &[u64]) -> Result<Self> {
        match points
            .iter()
            .find(|&&index| results.points.iter().all(|point| point.index != index))
        {
            Some(absent) => Err(Error::input(format!("the results have no point {absent}"))
                .with_help(format!(
                    "there are {} points, numbered from 0",
                    results.points.len()
                ))),
            None => Ok(Self::drawn(results, points)),
        }
    }

    fn drawn(results: &Results, points: &[u64]) -> Self {
        let mut page = Page::new(match results.task {
            Task::Run => "A network of caches, simulated",
            Task::Model => "A network of caches, modelled",
            _ => "A network of caches, simulated and modelled",
        });
        let (heading, grids) = table::parts(results, Room::PAGE);
        let sections = sections(results, points);
        page.headlines(&headline::of_points(&results.points));
        page.warnings(&results.warnings);
        if let Some(first) = sections.first() {
            page.figure(&first.charts);
            page.paragraphs(&first.note);
        }
        page.heading("The numbers");
        page.paragraphs(&heading);
        grids.iter().take(1).for_each(|grid| page.table(grid));
        sections
            .iter()
            .skip(1)
            .for_each(|section| page.section(section));
        for grid in grids.iter().skip(1) {
            page.heading(&format!("Each {}", grid.header[0]));
            page.table(grid);
        }
        page.heading("The scenario");
        page.paragraphs(&format!(
            "This is the scenario with every default filled in. Release {} gives these numbers for it.",
            results.version
        ));
        page.scenario(&results.scenario);
        Self {
            html: page.finish(),
            charts: sections
                .into_iter()
                .flat_map(|section| section.charts)
                .collect(),
        }
    }
}
