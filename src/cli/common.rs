//! The arguments of every command that answers a scenario.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;

use cachenet::report::{self, OutputFolder};
use cachenet::{Error, Options, Result, Scenario, ScenarioFile, Task};

use crate::terminal::{self, ProgressBar};

#[derive(clap::Args)]
pub struct ScenarioArguments {
    /// The scenario, in TOML or JSON
    scenario: PathBuf,
    /// Change a key, as in caches.size=100; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Use this seed in place of run.seed
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Use at most N threads, which changes no result [default: one for each core]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Print the results as JSON, and nothing else, on standard output
    #[arg(long)]
    json: bool,
    /// Write results.json and CSV files to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace another scenario's results in the folder
    #[arg(long, requires = "out")]
    force: bool,
}

impl ScenarioArguments {
    fn scenario(&self, method: Option<&str>) -> Result<Scenario> {
        let mut file = ScenarioFile::read(&self.scenario)?;
        for assignment in &self.set {
            let (key, value) = assignment.split_once('=').ok_or_else(|| {
                Error::input(format!("--set {assignment} has no value"))
                    .with_help("write key=value, as in --set caches.size=100")
            })?;
            file.set(key, value)?;
        }
        if let Some(seed) = self.seed {
            file.set("run.seed", &seed.to_string())?;
        }
        if let Some(method) = method {
            file.set("model.method", method)?;
        }
        file.resolve()
    }

    /// Reads the scenario, does `task`, and prints and saves the results.
    pub fn answer(&self, task: Task, method: Option<&str>) -> Result<()> {
        let scenario = self.scenario(method)?;
        let folder = self
            .out
            .as_ref()
            .map(|path| OutputFolder::prepare(path, &scenario, task, self.force))
            .transpose()?;
        let options = Options::default().jobs(self.jobs.map_or(0, NonZeroUsize::get));
        let results = cachenet::answer(&scenario, task, &options.observer(Arc::new(ProgressBar::new())))?;
        // Each is tried whatever becomes of the other, so that the work is not lost.
        let saved = folder.map_or(Ok(()), |folder| folder.write(&results));
        let printed =
            if self.json { terminal::print_json(&results) } else { terminal::print(&report::text(&results)) };
        if let (Ok(()), Some(path)) = (&saved, &self.out) {
            terminal::note(&format_args!("Results are in {}", path.display()));
        }
        saved.and(printed)
    }
}

#[derive(clap::Args)]
pub struct ModelArguments {
    #[command(flatten)]
    scenario: ScenarioArguments,
    /// The model, as `cachenet list method` names them [default: the one that fits]
    #[arg(long, value_name = "METHOD")]
    method: Option<String>,
}

impl ModelArguments {
    pub fn answer(&self, task: Task) -> Result<()> {
        self.scenario.answer(task, self.method.as_deref())
    }
}
