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
    /// The page's charts, in order.
    pub charts: Vec<Chart>,
}

impl Report {
    /// Draws `results`. In a sweep, only a few points get maps and curves of their own.
    pub fn new(results: &Results) -> Self {
        Self::drawn(results, &[])
    }

    /// Draws `results`, with maps and curves for the `points` that have these indices.
    pub fn of_points(results: &Results, points: &[u64]) -> Result<Self> {
        let is_absent = |&&index: &&u64| results.points.iter().all(|point| point.index != index);
        if let Some(absent) = points.iter().find(is_absent) {
            let help = format!("there are {} points, numbered from 0", results.points.len());
            return Err(Error::input(format!("the results have no point {absent}")).with_help(help));
        }
        Ok(Self::drawn(results, points))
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
        for section in sections.iter().skip(1) {
            page.heading(&section.heading);
            page.paragraphs(&section.note);
            page.figure(&section.charts);
        }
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
            charts: sections.into_iter().flat_map(|own| own.charts).collect(),
        }
    }
}
