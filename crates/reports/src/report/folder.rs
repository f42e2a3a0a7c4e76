//! A folder for the results of one scenario, in which a run that was broken off goes on.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use cachenet_base::warning;
use serde_json::Value as Json;

use super::Report;
use super::bundle::{Bundle, PAGE};
use super::csv::{self, LISTINGS, SHEETS};
use super::saved::{RESULTS, UNFINISHED, journals, read_results, shard_files};
use cachenet_base::disk;
use cachenet_base::error::{Error, ErrorKind, Result};
use cachenet_metrics::results::{Results, Shard, Task};
use cachenet_run::journal::{self, RunIdentity};
use cachenet_run::{Options, answer_with_journal};
use cachenet_scenario::Scenario;

/// A folder for one scenario's results. A folder with other results is refused, unless they may be replaced.
#[derive(Debug, Clone)]
pub struct OutputFolder {
    pub(crate) path: PathBuf,
    pub(crate) replace: bool,
}

/// What a folder's contents must be about.
#[derive(Clone, Copy)]
struct Subject<'a>(&'a Json, &'a BTreeMap<String, String>, Task);

impl<'a> Subject<'a> {
    fn of(results: &'a Results) -> Self {
        Self(&results.scenario, &results.inputs, results.task)
    }

    /// Says in words what the results or the journal at `path` are about, if that is not this subject.
    fn other_in(self, path: &Path) -> Option<String> {
        let unknown = || Some(journal::ANOTHER.to_owned());
        RunIdentity::read(path)
            .map_or_else(unknown, |saved| saved.difference(self.0, self.1, self.2))
    }
}

fn results_file(shard: Option<Shard>) -> String {
    shard.map_or(RESULTS.to_owned(), |Shard { index, count, .. }| {
        format!("shard-{index}-of-{count}.json")
    })
}

impl OutputFolder {
    /// The folder is made only when there is something to put in it.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self {
            path: path.into(),
            replace: false,
        }
    }

    /// Lets new results replace finished ones, and any work on another scenario.
    #[must_use]
    pub fn replace(mut self, replace: bool) -> Self {
        self.replace = replace;
        self
    }

    /// Gives the subfolder with this `name`, which may replace results if this folder may.
    pub(crate) fn inside(&self, name: &str) -> Self {
        Self {
            path: self.path.join(name),
            ..*self
        }
    }

    /// Whether the folder has any file that whole results would replace.
    fn has_results(&self) -> bool {
        csv::files()
            .chain([RESULTS, PAGE])
            .any(|file| self.path.join(file).exists())
    }

    /// Refuses the folder for a plan or for verdicts if its saved results differ from `coming` in any of the `keys`.
    /// The coming results would also write these `files`.
    pub(crate) fn check_for(&self, coming: &Json, keys: &[&str], files: &[&str]) -> Result<()> {
        self.check_writable()?;
        let is_alike = || {
            disk::read_json::<Json>(&self.path.join(RESULTS))
                .is_ok_and(|saved| keys.iter().all(|&key| saved[key] == coming[key]))
        };
        let has_parts = !(shard_files(&self.path).is_empty() && journals(&self.path).is_empty());
        let has_files = self.has_results() || files.iter().any(|own| self.path.join(own).exists());
        if !self.replace && (has_parts || has_files && !is_alike()) {
            return Err(self.refusal(journal::ANOTHER));
        }
        Ok(())
    }

    fn refusal(&self, other: &str) -> Error {
        let path = self.path.display();
        Error::input(format!("{path} holds the results of {other}"))
            .with_help("choose another folder, or add --force to replace them")
    }

    fn check_writable(&self) -> Result<()> {
        let existing = self.path.ancestors().find(|folder| folder.exists());
        let existing = existing.unwrap_or(Path::new("."));
        match disk::scratch_file(existing) {
            Err(cause) if cause.kind() == std::io::ErrorKind::StorageFull => {
                Err(Error::writing(&self.path, cause))
            }
            Err(_) => {
                let (path, existing) = (self.path.display(), existing.display());
                let help = format!("check that {existing} is a folder that you may write to");
                Err(Error::input(format!("cannot write results to {path}")).with_help(help))
            }
            Ok(_) => Ok(()),
        }
    }

    /// Refuses a folder that has anything about another `subject`.
    fn check(&self, subject: Subject) -> Result<()> {
        if self.replace {
            return Ok(());
        }
        let mut held = Vec::from_iter(self.has_results().then(|| self.path.join(RESULTS)));
        held.extend(shard_files(&self.path));
        held.extend(journals(&self.path));
        // Another shard may finish, and take its journal away, while this one looks.
        let other = |path: PathBuf| {
            subject
                .other_in(&path)
                .filter(|_| path.extension().is_some() || journal::is_journal(&path))
        };
        let found = held.into_iter().find_map(other);
        found.map_or(Ok(()), |other| Err(self.refusal(&other)))
    }

    /// Does what [`answer`](cachenet_run::answer) does, but saves work as it is finished, goes on from what was saved
    /// before, and ends by [writing](Self::write) the results. Results that the folder has already are read, unless
    /// they may be replaced.
    pub fn answer(&self, scenario: &Scenario, task: Task, options: &Options) -> Result<Results> {
        let inputs = scenario.fingerprints();
        let file = results_file(options.shard);
        let subject = Subject(scenario.to_json(), &inputs, task);
        let journal = self.path.join(match options.shard {
            Some(Shard { index, count, .. }) => format!("{UNFINISHED}-{index}-of-{count}"),
            None => UNFINISHED.to_owned(),
        });
        let finish = |results: Results, scratch: Option<&Path>| -> Result<Results> {
            let report = results.shard.is_none().then(|| Report::new(&results));
            self.store(&results, scratch, report.as_ref())?;
            journal::discard(&journal)?;
            Ok(results)
        };
        self.check_writable()?;
        // Whoever began this run has settled what it may replace.
        if subject.other_in(&journal).is_some() {
            self.check(subject)?;
            let finished = Some(self.path.join(&file))
                .filter(|_| !self.replace && !scenario.has_custom_policies())
                .and_then(|path| read_results(&path).ok());
            if let Some(results) =
                finished.filter(|results| results.version == env!("CARGO_PKG_VERSION"))
            {
                options.note(&format!(
                    "{} has these results already; --force works them out again",
                    self.path.display()
                ));
                warning::join(&results.warnings, &results.warning_kinds)
                    .iter()
                    .for_each(|warning| options.warn(warning));
                return finish(results, None);
            }
        }
        let mut options = options.clone();
        options.journal = Some(journal.clone());
        let answered = answer_with_journal(scenario, task, &options);
        let finished = answered.and_then(|(results, _held)| finish(results, Some(&journal)));
        finished.map_err(|error| match error.kind() {
            ErrorKind::System if error.message().starts_with("cannot write") => error.with_help(
                "make room, and run the same command again to go on from the work that was saved",
            ),
            _ => error,
        })
    }

    /// Writes `results.json`, a CSV file for each table, `report.html` and its charts; for a shard,
    /// one JSON file. If any file cannot be written, no file is.
    pub fn write(&self, results: &Results, report: &Report) -> Result<()> {
        self.check_writable()?;
        self.check(Subject::of(results))?;
        self.store(results, None, Some(report))
    }

    fn store(
        &self,
        results: &Results,
        scratch: Option<&Path>,
        report: Option<&Report>,
    ) -> Result<()> {
        let mut bundle = Bundle::new(&self.path, scratch)?;
        bundle.add_json(&results_file(results.shard), results)?;
        if let Some(report) = report.filter(|_| results.shard.is_none()) {
            for sheet in SHEETS.iter().filter(|sheet| !sheet.is_empty(results)) {
                bundle.add(sheet.file, |out| sheet.write(results, out))?;
            }
            for listing in LISTINGS.iter().filter(|listing| !listing.is_empty(results)) {
                bundle.add(listing.file, |out| listing.write(results, out))?;
            }
            if let Some(spread) = csv::spread(results) {
                bundle.add_text(csv::SPREAD, &spread)?;
            }
            bundle.add_tracer_files(results)?;
            bundle.add_report(report)?;
            bundle
                .earlier
                .extend(csv::files().map(|file| self.path.join(file)));
        }
        if self.replace {
            let is_other = |path: &PathBuf| Subject::of(results).other_in(path).is_some();
            bundle
                .earlier
                .extend(shard_files(&self.path).into_iter().filter(is_other));
            journals(&self.path)
                .into_iter()
                .filter(is_other)
                .try_for_each(|path| journal::discard(&path))?;
        }
        bundle.publish()
    }
}
