//! Answering a scenario: replications or placements on several threads, folded into results.

mod footprint;
mod modelling;
mod pool;
pub(crate) mod progress;
mod simulating;

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex, PoisonError};

use rayon::iter::{ParallelBridge, ParallelIterator};

use crate::error::{Error, Result};
use crate::metrics::comparison::Errors;
use crate::metrics::results::{FORMAT, Point, Results, Task};
use crate::scenario::Scenario;
use modelling::Modelling;
use progress::Observer;
use simulating::Simulating;

/// How to carry out a run. Nothing here changes a result.
#[derive(Clone, Default)]
pub struct Options {
    jobs: Option<NonZeroUsize>,
    observer: Option<Arc<dyn Observer>>,
}

impl Options {
    /// Uses at most so many threads. The default, and what 0 means, is one for each core.
    #[must_use]
    pub fn jobs(mut self, jobs: usize) -> Self {
        self.jobs = NonZeroUsize::new(jobs);
        self
    }

    /// Reports progress and warnings to `observer` as they arise.
    #[must_use]
    pub fn observer(mut self, observer: Arc<dyn Observer>) -> Self {
        self.observer = Some(observer);
        self
    }

    fn threads(&self) -> usize {
        const MOST: usize = 1024;
        self.jobs.or(std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get).min(MOST)
    }

    fn warn(&self, warning: &str) {
        self.observer.iter().for_each(|observer| observer.warning(warning));
    }
}

/// Does `work` for each index below `count` on so many `threads`, and folds the outcomes in the order of their indices,
/// whichever finishes first, so that rounding is always the same.
fn fold_in_order<T: Send>(
    count: u64,
    threads: usize,
    work: impl Fn(u64) -> Result<T> + Sync,
    fold: impl FnMut(T) + Send,
) -> Result<()> {
    let folding = Mutex::new((fold, 0, BTreeMap::new()));
    let workers = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    workers.map_err(|cause| Error::system(format!("cannot start {threads} threads: {cause}")))?.install(
        || {
            (0..count).par_bridge().try_for_each(|index| {
                let outcome = work(index)?;
                let (fold, next, waiting) = &mut *folding.lock().unwrap_or_else(PoisonError::into_inner);
                waiting.insert(index, outcome);
                while let Some(outcome) = waiting.remove(next) {
                    fold(outcome);
                    *next += 1;
                }
                Ok(())
            })
        },
    )
}

/// The warnings of one answer, each passed on as it arises.
struct Warnings<'a> {
    options: &'a Options,
    given: Vec<String>,
}

impl<'a> Warnings<'a> {
    fn new(scenario: &Scenario, options: &'a Options) -> Self {
        let mut warnings = Self { options, given: Vec::new() };
        warnings.extend(scenario.warnings.clone());
        warnings
    }

    fn extend(&mut self, warnings: impl IntoIterator<Item = String>) {
        self.given.extend(warnings.into_iter().inspect(|warning| self.options.warn(warning)));
    }
}

/// Does `task`. The results are the same for any `options`.
pub fn answer(scenario: &Scenario, task: Task, options: &Options) -> Result<Results> {
    let modelling = (task != Task::Run).then(|| Modelling::new(scenario)).transpose()?;
    let simulating = (task != Task::Model).then(|| Simulating::new(scenario, options)).transpose()?;
    let mut warnings = Warnings::new(scenario, options);
    let modelled = modelling.as_ref().map(|modelling| modelling.point(&mut warnings)).transpose()?;
    let simulated = simulating.map(|simulating| simulating.point(&mut warnings)).transpose()?;
    let point = match (simulated, modelled) {
        (Some(simulated), Some(modelled)) => Point {
            error: Some(Errors::between(&simulated, &modelled)),
            model: Some(Box::new(modelled)),
            ..simulated
        },
        (simulated, modelled) => simulated.or(modelled).unwrap_or_default(),
    };
    let solver = modelling
        .filter(|_| task == Task::Model)
        .map_or(scenario.run.engine.name(), |modelling| modelling.method());
    Ok(Results {
        format: FORMAT,
        version: env!("CARGO_PKG_VERSION").to_owned(),
        task,
        solver: solver.to_owned(),
        scenario: scenario.to_json().clone(),
        warnings: warnings.given,
        points: vec![point],
    })
}

/// Simulates a scenario on all cores.
pub fn run(scenario: &Scenario) -> Result<Results> {
    answer(scenario, Task::Run, &Options::default())
}

/// Solves a scenario analytically.
pub fn model(scenario: &Scenario) -> Result<Results> {
    answer(scenario, Task::Model, &Options::default())
}

/// Simulates and solves a scenario, and gives the model's error.
pub fn compare(scenario: &Scenario) -> Result<Results> {
    answer(scenario, Task::Compare, &Options::default())
}
