//! Running a scenario: replications on several threads, folded into estimates with intervals.

mod footprint;
mod pool;
pub(crate) mod progress;

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex, PoisonError};

use rayon::iter::{ParallelBridge, ParallelIterator};

use crate::error::{Error, Result};
use crate::metrics::results::{FORMAT, Results};
use crate::scenario::Scenario;
use crate::sim::{self, Simulation};
use pool::Pool;
use progress::{Observer, Tracker};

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

/// Simulates a scenario on all cores.
pub fn run(scenario: &Scenario) -> Result<Results> {
    run_with(scenario, &Options::default())
}

/// Simulates a scenario. The results are the same for any `options`.
pub fn run_with(scenario: &Scenario, options: &Options) -> Result<Results> {
    let replications = scenario.run.replications;
    let wanted = options.threads().min(replications as usize);
    let threads = footprint::threads_that_fit(scenario, wanted, crate::memory::available())?;
    if threads < wanted {
        options.warn(&format!("memory allows only {threads} of {wanted} replications at a time"));
    }
    let mut warnings = [scenario.warnings.clone(), sim::ignored_settings(scenario)].concat();
    warnings.iter().for_each(|warning| options.warn(warning));

    let simulation = Simulation::new(scenario);
    let tracker = Tracker::new(options.observer.as_deref(), replications);
    // Replications are folded in their own order, whichever finishes first, so that rounding is always the same.
    let folding = Mutex::new((Pool::default(), BTreeMap::new()));
    let workers = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    workers.map_err(|cause| Error::system(format!("cannot start {threads} threads: {cause}")))?.install(
        || {
            (0..replications).par_bridge().for_each(|index| {
                let replication = simulation.replicate(index, &|stage| tracker.advance(index, stage));
                tracker.finish(index);
                let (pool, waiting) = &mut *folding.lock().unwrap_or_else(PoisonError::into_inner);
                waiting.insert(index, replication);
                while let Some(next) = waiting.remove(&pool.replications()) {
                    pool.add(&next);
                }
            });
        },
    );

    let (pool, _) = folding.into_inner().unwrap_or_else(PoisonError::into_inner);
    let (point, late_warnings) = pool.into_point(scenario);
    late_warnings.iter().for_each(|warning| options.warn(warning));
    warnings.extend(late_warnings);
    Ok(Results {
        format: FORMAT,
        version: env!("CARGO_PKG_VERSION").to_owned(),
        solver: scenario.run.engine.to_owned(),
        scenario: scenario.to_json().clone(),
        warnings,
        points: vec![point],
    })
}
