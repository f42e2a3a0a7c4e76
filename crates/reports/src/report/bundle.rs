//! Files that go into a folder together: if any cannot be written, none is.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::chart::SIGNATURE;
use super::saved::{RESULTS, read_results};
use super::{OutputFolder, Report, csv};
use cachenet_base::disk::{self, Staged};
use cachenet_base::error::Result;
use cachenet_metrics::results::{Results, TracerFiles};

pub(crate) const PAGE: &str = "report.html";
const CHARTS: &str = "charts";
/// The start of the name of a folder for the tracer files of one point of a sweep.
const POINT_FOLDER: &str = "point-";

pub(crate) struct Bundle<'a> {
    folder: &'a Path,
    /// Where the files wait.
    scratch: &'a Path,
    staged: Vec<Staged>,
    /// What an earlier bundle may have left, to be removed unless this one has it too.
    pub earlier: Vec<PathBuf>,
}

impl<'a> Bundle<'a> {
    pub fn new(folder: &'a Path, scratch: Option<&'a Path>) -> Result<Self> {
        disk::make_folder(folder)?;
        Ok(Self {
            folder,
            scratch: scratch.unwrap_or(folder),
            staged: Vec::new(),
            earlier: Vec::new(),
        })
    }

    /// One that takes the place of whatever results `folder` has.
    pub fn of_results(folder: &'a OutputFolder, results: &impl serde::Serialize) -> Result<Self> {
        let mut bundle = Self::new(&folder.path, None)?;
        bundle
            .earlier
            .extend(csv::files().map(|file| folder.path.join(file)));
        bundle.add_json(RESULTS, results).map(|()| bundle)
    }

    pub fn add(
        &mut self,
        name: &str,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        self.staged
            .push(Staged::new(self.folder.join(name), self.scratch, write)?);
        Ok(())
    }

    pub fn add_text(&mut self, name: &str, text: &str) -> Result<()> {
        self.add(name, |out| out.write_all(text.as_bytes()))
    }

    pub fn add_json(&mut self, name: &str, value: &impl serde::Serialize) -> Result<()> {
        self.add(name, |out| super::write_json(out, value))
    }

    /// The page, and each chart as SVG and CSV, in place of the charts that were drawn here before.
    pub fn add_report(&mut self, report: &Report) -> Result<()> {
        let drawings = disk::entries(&self.folder.join(CHARTS), |name| name.ends_with(".svg"));
        let ours = drawings
            .into_iter()
            .filter(|path| std::fs::read_to_string(path).is_ok_and(|svg| svg.ends_with(SIGNATURE)));
        self.earlier
            .extend(ours.flat_map(|svg| [svg.with_extension("csv"), svg]));
        for chart in &report.charts {
            self.add_text(&format!("{CHARTS}/{}.svg", chart.name), &chart.svg)?;
            self.add_text(&format!("{CHARTS}/{}.csv", chart.name), &chart.csv)?;
        }
        self.add_text(PAGE, &report.html)
    }

    /// The tracer files, in place of any earlier ones. Each point of a sweep has a folder for its own.
    pub fn add_tracer_files(&mut self, results: &Results) -> Result<()> {
        let mut folders = disk::entries(self.folder, |name| name.starts_with(POINT_FOLDER));
        folders.push(self.folder.to_owned());
        // Files of these names beside results that asked for none may be ndnSIM's own, and must stay.
        let had_tracers = |saved: Results| saved.points.iter().any(|point| point.tracers.is_some());
        let names = TracerFiles::default().named().map(|(name, _)| name);
        let earlier: Vec<_> = folders
            .iter()
            .flat_map(|folder| names.map(|name| folder.join(name)))
            .filter(|path| path.is_file())
            .collect();
        if !earlier.is_empty() && read_results(&self.folder.join(RESULTS)).is_ok_and(had_tracers) {
            self.earlier.extend(earlier);
        }
        for (number, point) in (1..).zip(&results.points) {
            let folder = if results.points.len() > 1 {
                format!("{POINT_FOLDER}{number}/")
            } else {
                String::new()
            };
            for (name, text) in point.tracers.iter().flat_map(TracerFiles::named) {
                self.add_text(&format!("{folder}{name}"), text)?;
            }
        }
        Ok(())
    }

    pub fn publish(self) -> Result<()> {
        let mut stale = self
            .earlier
            .iter()
            .filter(|path| self.staged.iter().all(|new| new.path != **path));
        stale.try_for_each(|path| disk::remove(path))?;
        self.staged.into_iter().try_for_each(Staged::publish)
    }
}
