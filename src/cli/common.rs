//! The arguments that several commands share.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::{Error, Options, Result, ScenarioFile, Task};
use cachenet_reports::report::{self, OutputFolder};

use super::signals;
use super::terminal::{self, ProgressBar};

/// Refuses to write over a file, unless it may be replaced, and to a folder that is not there.
pub fn check_free(path: &Path, replace: bool) -> Result<()> {
    if path.exists() && !replace {
        return Err(Error::input(format!("{} exists already", path.display()))
            .with_help("choose another name, or add --force"));
    }
    match path
        .parent()
        .filter(|folder| *folder != Path::new("") && !folder.is_dir())
    {
        Some(folder) => Err(
            Error::input(format!("there is no folder {}", folder.display()))
                .with_help("make it first"),
        ),
        None => Ok(()),
    }
}

/// Where results go.
#[derive(clap::Args)]
pub struct Output {
    /// Print the results as JSON, and nothing else, on standard output
    #[arg(long)]
    json: bool,
    /// Write results.json, CSV files and report.html to this folder; a run that was broken off goes
    /// on there
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Replace the results that the folder has
    #[arg(long)]
    pub force: bool,
}

impl Output {
    pub fn folder(&self) -> Option<OutputFolder> {
        self.out
            .as_ref()
            .map(|path| OutputFolder::new(path).replace(self.force))
    }

    /// Prints results that have been saved, if they were to be.
    pub fn print(
        &self,
        results: &impl serde::Serialize,
        text: impl FnOnce() -> String,
    ) -> Result<()> {
        let printed = if self.json {
            terminal::print_json(results)
        } else {
            terminal::print(&text())
        };
        self.out
            .iter()
            .for_each(|path| terminal::note(&format_args!("Results are in {}", path.display())));
        printed
    }
}

/// What to change in a scenario.
#[derive(clap::Args)]
pub struct Changes {
    /// Use this seed in place of run.seed
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Change a key, as in caches.size=100; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

/// How to work.
#[derive(clap::Args)]
pub struct Work {
    #[command(flatten)]
    pub changes: Changes,
    /// Use at most N threads, which changes no result [default: one for each core]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
}

impl Changes {
    /// The keys to set, with their values.
    pub fn settings(&self) -> Result<Vec<(String, String)>> {
        let split = |assignment: &String| {
            let (key, value) = assignment.split_once('=').ok_or_else(|| {
                Error::input(format!("--set {assignment} has no value"))
                    .with_help("write key=value, as in --set caches.size=100")
            })?;
            Ok((key.to_owned(), value.to_owned()))
        };
        self.set
            .iter()
            .map(split)
            .chain(
                self.seed
                    .map(|seed| Ok(("run.seed".to_owned(), seed.to_string()))),
            )
            .collect()
    }

    /// The scenario at `path`, with these changes.
    pub fn file(&self, path: &Path) -> Result<ScenarioFile> {
        let mut file = ScenarioFile::read(path)?;
        for (key, value) in self.settings()? {
            file.set(&key, &value)?;
        }
        Ok(file)
    }
}

impl Work {
    pub fn options(&self) -> Options {
        Options::default()
            .jobs(self.jobs.map_or(0, NonZeroUsize::get))
            .observer(Arc::new(ProgressBar::new()))
    }
}

/// The arguments of every command that reads a scenario.
#[derive(clap::Args)]
pub struct ScenarioArguments {
    /// The scenario, in TOML or JSON
    scenario: PathBuf,
    #[command(flatten)]
    pub work: Work,
    #[command(flatten)]
    pub output: Output,
}

impl ScenarioArguments {
    pub fn file(&self, method: Option<&str>) -> Result<ScenarioFile> {
        let mut file = self.work.changes.file(&self.scenario)?;
        if let Some(method) = method {
            file.set("model.method", method)?;
        }
        Ok(file)
    }
}

#[derive(clap::Args)]
pub struct SweepArguments {
    #[command(flatten)]
    scenario: ScenarioArguments,
    /// Answer only the Ith of N shares of the points or replications, from 1, for `cachenet merge`
    /// to join
    #[arg(long, value_name = "I/N")]
    shard: Option<String>,
}

impl SweepArguments {
    /// Reads the scenario, does `task`, and prints and saves the results.
    pub fn answer(&self, task: Task, method: Option<&str>) -> Result<()> {
        let scenario = self.scenario.file(method)?.resolve()?;
        let ScenarioArguments { work, output, .. } = &self.scenario;
        let options = match &self.shard {
            Some(shard) => work.options().shard(shard.parse()?),
            None => work.options(),
        };
        let results = match output.folder() {
            Some(folder) => signals::saving_first(|| folder.answer(&scenario, task, &options)),
            None => crate::answer(&scenario, task, &options),
        };
        drop(options);
        let results = results?;
        if output.out.is_none()
            && !output.json
            && results.points.iter().any(|point| point.tracers.is_some())
        {
            terminal::note(&"Add --out DIR to get the tracer files");
        }
        output.print(&results, || report::text(&results))
    }
}

#[derive(clap::Args)]
pub struct ModelArguments {
    #[command(flatten)]
    scenario: SweepArguments,
    /// The model, as `cachenet list method` names them [default: the one that fits]
    #[arg(long, value_name = "METHOD")]
    method: Option<String>,
}

impl ModelArguments {
    pub fn answer(&self, task: Task) -> Result<()> {
        self.scenario.answer(task, self.method.as_deref())
    }
}
