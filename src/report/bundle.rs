//! Files that go into a folder together: if any cannot be written, none is.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::chart::SIGNATURE;
use super::saved::RESULTS;
use super::{OutputFolder, Report, csv};
use crate::disk::{self, Staged};
use crate::error::Result;

pub(crate) const PAGE: &str = "report.html";
const CHARTS: &str = "charts";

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

    pub fn publish(self) -> Result<()> {
        let mut stale = self
            .earlier
            .iter()
            .filter(|path| self.staged.iter().all(|new| new.path != **path));
        stale.try_for_each(|path| disk::remove(path))?;
        self.staged.into_iter().try_for_each(Staged::publish)
    }
}
