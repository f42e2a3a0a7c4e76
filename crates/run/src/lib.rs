//! Answering a scenario: its points and their replications on several threads, folded into results.

mod aggregate;
pub mod combine;
mod discrepancy;
mod footprint;
pub mod journal;
mod modelling;
mod portion;
pub mod progress;
pub mod remote;
mod schedule;
mod simulating;
mod threads;
mod trace_model;

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;

use cachenet_base::error::{Error, Result};
use cachenet_base::warning::{Warning, WarningKind};
use cachenet_metrics::results::{Results, Shard, Task};
use cachenet_scenario::Scenario;
use cachenet_scenario::check;

use journal::Journal;
use portion::Portion;
use progress::{Observer, Progress, Tracker};
use remote::Executor;
use schedule::{Schedule, Workers};

/// How to carry out a run. Nothing here changes a number.
#[derive(Clone, Default)]
pub struct Options {
    jobs: Option<NonZeroUsize>,
    observer: Option<Arc<dyn Observer>>,
    executor: Option<Arc<dyn Executor>>,
    #[doc(hidden)]
    pub shard: Option<Shard>,
    /// The folder in which finished work is kept.
    #[doc(hidden)]
    pub journal: Option<PathBuf>,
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

    /// Answers only this share of the points, or of a point's replications if there are more shards
    /// than points. [`merge`](crate::combine::merge) joins the results of all shards.
    #[must_use]
    pub fn shard(mut self, shard: Shard) -> Self {
        self.shard = Some(shard);
        self
    }

    /// Hands replications and models to `executor`, as many at a time as [`jobs`](Self::jobs) says.
    #[must_use]
    pub fn executor(mut self, executor: Arc<dyn Executor>) -> Self {
        self.executor = Some(executor);
        self
    }
}

#[doc(hidden)]
impl Options {
    fn threads(&self) -> usize {
        const MOST: usize = 1024;
        self.jobs
            .or(std::thread::available_parallelism().ok())
            .map_or(1, NonZeroUsize::get)
            .min(MOST)
    }

    /// As many threads as may be used.
    pub fn pool(&self) -> Result<rayon::ThreadPool> {
        threads::pool(self.threads())
    }

    /// An error if the observer asks to stop.
    pub fn go_on(&self) -> Result<()> {
        if self
            .observer
            .as_ref()
            .is_some_and(|observer| observer.should_stop())
        {
            Err(Error::interrupted())
        } else {
            Ok(())
        }
    }

    /// Reports the `fraction` done of work that has no points. An error if the observer asks to
    /// stop.
    pub fn report_fraction(&self, fraction: f64) -> Result<()> {
        self.observer.iter().for_each(|observer| {
            observer.progress(&Progress {
                fraction,
                ..Progress::default()
            })
        });
        self.go_on()
    }

    pub fn without_warnings(&self) -> Self {
        let quiet =
            |observer: &Arc<dyn Observer>| Arc::new(progress::Unwarned(Arc::clone(observer))) as _;
        Self {
            observer: self.observer.as_ref().map(quiet),
            ..self.clone()
        }
    }

    pub fn warn(&self, warning: &Warning) {
        self.observer
            .iter()
            .for_each(|observer| observer.warning_of_kind(warning.kind, &warning.text));
    }

    pub fn note(&self, note: &str) {
        self.observer
            .iter()
            .for_each(|observer| observer.note(note));
    }
}

/// The points to answer, all found to be within what their solvers and this machine can do.
struct Checked {
    points: Vec<u64>,
    /// The replications that they start with; for a model, one each.
    steps: u64,
    threads: usize,
    /// How many replications go through their traces together; 1 if each reads its own.
    wave: usize,
}

/// The most replications that go through their traces together. Each has a thread.
const LARGEST_WAVE: usize = 256;

fn check(scenario: &Scenario, task: Task, options: &Options) -> Result<Checked> {
    let is_ours = |&index: &u64| Portion::concerns(options.shard, scenario.points(), index);
    let most_points = (0..scenario.points()).filter(is_ours).count();
    let mut available = cachenet_base::memory::available();
    available -= footprint::of_earlier_points(scenario, task, most_points, available)?;
    // An executor's workers check their own memory.
    let available = if options.executor.is_some() {
        f64::INFINITY
    } else {
        available
    };
    let mut points = Vec::new();
    let mut steps = 0;
    let shares_traces =
        task == Task::Run && options.executor.is_none() && !scenario.has_custom_policies();
    let mut wave = if shares_traces { LARGEST_WAVE } else { 1 };
    let mut threads = options.threads();
    // Every shard checks every point, so that all refuse a sweep or none does.
    for index in 0..scenario.points() {
        let point = Arc::new(scenario.point(index)?);
        let mut check = || {
            if task != Task::Run {
                modelling::check(&point, available)?;
            }
            if task != Task::Model {
                check::simulation(&point)?;
                threads = footprint::threads_that_fit(&point, threads, available)?;
                // Half is left for what the estimate cannot know, such as the sizes of a log's objects.
                let fitting =
                    footprint::threads_that_fit(&point, wave, available / 2.0).unwrap_or(1);
                wave = if point.traces.is_empty() {
                    1
                } else {
                    wave.min(fitting.max(threads))
                };
            }
            Ok(())
        };
        check().map_err(|error| scenario.at_point(index, error))?;
        if let Some(portion) =
            Portion::of(options.shard, scenario.points(), &point, task).filter(|_| is_ours(&index))
        {
            points.push(index);
            steps += schedule::first_steps(&point, task, portion);
        }
    }
    if (threads as u64) < steps.min(options.threads() as u64) {
        options.warn(&WarningKind::Limit.says(format!(
            "memory allows only {threads} of {} replications at a time",
            options.threads()
        )));
    }
    Ok(Checked {
        points,
        steps,
        threads,
        wave: if steps > 1 { wave } else { 1 },
    })
}

/// The results, and the journal that holds them too.
pub fn answer_with_journal(
    scenario: &Scenario,
    task: Task,
    options: &Options,
) -> Result<(Results, Option<Journal>)> {
    let Checked {
        points,
        steps,
        threads,
        wave,
    } = check(scenario, task, options)?;
    if points.is_empty() {
        options.warn(&WarningKind::Limit.says(format!(
            "this shard has nothing to do, since the work of the {} points cannot be divided further",
            scenario.points()
        )));
    }
    let outline = Results::outline(
        task,
        scenario.to_json().clone(),
        scenario.fingerprints(),
        options.shard,
    );
    let journal = options
        .journal
        .as_ref()
        .map(|path| Journal::open(path, &outline, options))
        .transpose()?;
    let tracker = Tracker::new(options.observer.as_deref(), points.len() as u64, steps);
    let workers = match &options.executor {
        Some(executor) => Workers::Remote(&**executor),
        None => Workers::Local(threads::pool(threads)?),
    };
    let answered = Schedule::new(
        scenario,
        task,
        options.shard,
        points,
        journal.as_ref(),
        &tracker,
        workers,
    )
    .run(threads, wave)?;
    Ok((combine::assemble(outline, answered), journal))
}

/// Does `task` for every point, after checking them all. The numbers are the same for any
/// `options`.
pub fn answer(scenario: &Scenario, task: Task, options: &Options) -> Result<Results> {
    answer_with_journal(scenario, task, options).map(|(results, _)| results)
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
