//! Dealing points and replications to threads.
//!
//! A thread takes the next replication of the earliest open point that wants one, and otherwise
//! opens the next point. Replications are folded in the order of their numbers, whichever ends
//! first, and a point is complete at the first count that is precise enough. So neither the threads
//! nor an interruption change a digit.
//!
//! Replications of traces run in waves instead: as many as fit in memory go through their traces
//! together, so that each trace is read once for all of them.

use std::collections::BTreeMap;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use cachenet_base::warning::WarningKind;
use cachenet_scenario::check;
use indexmap::IndexMap;

use super::journal::Journal;
use super::portion::Portion;
use super::progress::{Step, Tracker};
use super::remote::{self, Executor};
use super::simulating::Gathered;
use super::{combine, modelling};
use cachenet_base::error::{Error, Result};
use cachenet_base::locking::lock;
use cachenet_inputs::workload::replay::TraceSpec;
use cachenet_inputs::workload::shared_reading::{Seat, Turns};
use cachenet_metrics::results::{Point, Shard, Task};
use cachenet_scenario::Scenario;
use cachenet_solvers::sim::{Replication, Simulation, Supervision};

/// The least time between two savings of a point's replications.
const SAVE_EVERY: Duration = Duration::from_millis(500);

/// The steps that a point is sure to take.
pub(super) fn first_steps(point: &Scenario, task: Task, portion: Portion) -> u64 {
    if task == Task::Model {
        1
    } else {
        portion.count(point.run.replications)
    }
}

/// A point whose replications are under way.
struct Open {
    simulation: Arc<Simulation>,
    portion: Portion,
    gathered: Gathered,
    /// How many replications have been started, and how many are thought to be needed.
    started: u64,
    wanted: u64,
    /// Those that ended before an earlier one.
    waiting: BTreeMap<u64, Replication>,
    /// When the sums were last saved, and their count then.
    saved: (Instant, u64),
}

#[derive(Default)]
struct Board {
    /// Last first.
    unopened: Vec<u64>,
    /// The threads that have a job.
    busy: usize,
    open: BTreeMap<u64, Open>,
    answered: BTreeMap<u64, Point>,
    failure: Option<Error>,
}

enum Job {
    Open(u64),
    Replicate(Run),
}

/// A replication to run.
struct Run {
    /// Its point, and its number in this shard's portion of that.
    step: Step,
    portion: Portion,
    simulation: Arc<Simulation>,
}

impl Board {
    /// The next replication of the earliest open point that wants one, or else the next point.
    fn take_job(&mut self) -> Option<Job> {
        match self
            .open
            .iter_mut()
            .find(|(_, open)| open.started < open.wanted)
        {
            Some((&index, open)) => {
                open.started += 1;
                Some(Job::Replicate(Run {
                    step: (index, open.started - 1),
                    portion: open.portion,
                    simulation: Arc::clone(&open.simulation),
                }))
            }
            None => self.unopened.pop().map(Job::Open),
        }
    }
}

/// Who computes, while the schedule's own threads wait.
pub(super) enum Workers<'a> {
    /// In one pool, so that a model can spread over the threads that no other point uses.
    Local(rayon::ThreadPool),
    Remote(&'a dyn Executor),
}

pub(super) struct Schedule<'a> {
    scenario: &'a Scenario,
    task: Task,
    shard: Option<Shard>,
    journal: Option<&'a Journal>,
    tracker: &'a Tracker<'a>,
    workers: Workers<'a>,
    board: Mutex<Board>,
    changed: Condvar,
}

/// Marks a thread as idle again, even if its job panics.
struct Busy<'a>(&'a Schedule<'a>);

impl Drop for Busy<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.fail(Error::interrupted());
        }
        self.0.board().busy -= 1;
        self.0.changed.notify_all();
    }
}

impl<'a> Schedule<'a> {
    pub fn new(
        scenario: &'a Scenario,
        task: Task,
        shard: Option<Shard>,
        mut points: Vec<u64>,
        journal: Option<&'a Journal>,
        tracker: &'a Tracker<'a>,
        workers: Workers<'a>,
    ) -> Self {
        points.reverse();
        let board = Mutex::new(Board {
            unopened: points,
            ..Board::default()
        });
        Self {
            scenario,
            task,
            shard,
            journal,
            tracker,
            workers,
            board,
            changed: Condvar::new(),
        }
    }

    /// The points, in order. Up to `wave` replications run together if that is more than 1, with no
    /// more than so many `threads` at work.
    pub fn run(self, threads: usize, wave: usize) -> Result<Vec<Point>> {
        if wave > 1 {
            self.work_in_waves(threads, wave);
        } else {
            std::thread::scope(|scope| {
                for _ in 1..threads {
                    // With fewer threads the work only takes longer.
                    let _ = std::thread::Builder::new().spawn_scoped(scope, || self.work());
                }
                self.work();
            });
        }
        let board = std::mem::take(&mut *self.board());
        board
            .failure
            .map_or_else(|| Ok(board.answered.into_values().collect()), Err)
    }

    fn board(&self) -> MutexGuard<'_, Board> {
        lock(&self.board)
    }

    fn fail(&self, error: Error) {
        self.board().failure.get_or_insert(error);
        self.tracker.stop();
    }

    /// Does the `work` of a thread that has been counted as busy, unless the run must stop.
    fn attempt(&self, work: impl FnOnce() -> Result<()>) {
        let _busy = Busy(self);
        self.tracker
            .go_on()
            .and_then(|()| work())
            .unwrap_or_else(|error| self.fail(error));
    }

    fn work(&self) {
        while let Some(job) = self.next_job() {
            self.attempt(|| match job {
                Job::Open(index) => self.open(index),
                Job::Replicate(run) => self.replicate(&run, None),
            });
        }
    }

    /// Opens points until there are so many replications to run, or no more.
    fn next_wave(&self, most: usize) -> Vec<Run> {
        let mut wave = Vec::new();
        while wave.len() < most {
            let mut board = self.board();
            let Some(job) = board.take_job().filter(|_| board.failure.is_none()) else {
                break;
            };
            board.busy += 1;
            drop(board);
            match job {
                Job::Open(index) => self.attempt(|| self.open(index)),
                Job::Replicate(run) => wave.push(run),
            }
        }
        wave
    }

    fn work_in_waves(&self, threads: usize, most: usize) {
        let turns = Turns::new(threads);
        while let wave = self.next_wave(most)
            && !wave.is_empty()
        {
            let mut readings: IndexMap<Vec<String>, Vec<Run>> = IndexMap::new();
            for run in wave {
                let traces = run
                    .simulation
                    .scenario
                    .traces
                    .iter()
                    .map(TraceSpec::reading_identity);
                readings.entry(traces.collect()).or_default().push(run);
            }
            std::thread::scope(|scope| {
                for (traces, runs) in readings {
                    for (seat, run) in Seat::many(runs.len(), traces.len(), &turns)
                        .into_iter()
                        .zip(runs)
                    {
                        let work = move || {
                            self.attempt(|| seat.occupy(|seat| self.replicate(&run, Some(seat))))
                        };
                        if let Err(cause) = std::thread::Builder::new().spawn_scoped(scope, work) {
                            self.fail(
                                Error::system(format!("cannot start a thread: {cause}"))
                                    .with_help("divide the sweep with --shard"),
                            );
                        }
                    }
                }
            });
        }
    }

    /// Waits for a job. None when there will be no more.
    fn next_job(&self) -> Option<Job> {
        let mut board = self.board();
        while board.failure.is_none() {
            let job = board.take_job();
            if job.is_some() || board.busy == 0 {
                board.busy += usize::from(job.is_some());
                return job;
            }
            board = self
                .changed
                .wait(board)
                .unwrap_or_else(PoisonError::into_inner);
        }
        None
    }

    fn open(&self, index: u64) -> Result<()> {
        let point = Arc::new(self.scenario.point(index)?);
        let mut portion = Portion::of(self.shard, self.scenario.points(), &point, self.task)
            .unwrap_or(Portion::WHOLE);
        let first_steps = first_steps(&point, self.task, portion);
        if let Some(saved) = self.journal.and_then(|journal| journal.point(index)) {
            self.tracker.restore(first_steps);
            self.record(index, saved);
            return Ok(());
        }
        self.tracker.warn(&point.warnings);
        if self.task == Task::Model {
            return self
                .complete(index, &point, None)
                .inspect(|()| self.tracker.finish((index, 0)));
        }
        self.tracker.warn(&Vec::from_iter(
            WarningKind::IdleKey.each(check::ignored_settings(&point)),
        ));
        let gathered = self
            .journal
            .and_then(|journal| journal.replications(index))
            .unwrap_or_default();
        if gathered.is_of_whole_point() {
            portion = Portion::WHOLE;
        }
        if self.journal.is_some() && point.has_custom_policies() {
            self.tracker.warn(&[WarningKind::SavedWork.says("a policy of your own cannot be saved, so after a break its replications start again")]);
        }
        let started = gathered.count;
        let wanted = gathered.wanted(&point, portion);
        self.tracker.add(wanted - first_steps);
        self.tracker.restore(started);
        if started == wanted {
            return self.complete(index, &point, Some(gathered));
        }
        let simulation =
            Arc::new(Simulation::new(point).map_err(|error| self.scenario.at_point(index, error))?);
        let open = Open {
            simulation,
            portion,
            gathered,
            started,
            wanted,
            waiting: BTreeMap::new(),
            saved: (Instant::now(), started),
        };
        self.board().open.insert(index, open);
        Ok(())
    }

    /// Simulates a replication here, unless it was saved when it had ended.
    fn simulate(
        &self,
        run: &Run,
        seat: Option<&Seat>,
        pool: &rayon::ThreadPool,
    ) -> Result<Replication> {
        let is_custom = run.simulation.scenario.has_custom_policies();
        let journal = self.journal.filter(|_| !is_custom);
        if let Some(ended) = journal.map_or(Ok(None), |journal| journal.ended(run.step))? {
            return Ok(ended);
        }
        let simulate = || {
            let checkpoint = journal.map(|journal| journal.checkpoint(run.step));
            let supervision = Supervision {
                watcher: &|stage| self.tracker.advance(run.step, stage),
                has_spare_thread: &|| {
                    seat.is_none() && !is_custom && self.board().busy < pool.current_num_threads()
                },
                checkpoint: checkpoint.as_ref(),
                seat,
            };
            run.simulation
                .replicate(run.portion.number_in_point(run.step.1), &supervision)
        };
        // A replication with a seat waits for the others, which it must not do on a thread of the pool.
        if seat.is_some() {
            simulate()
        } else {
            pool.install(simulate)
        }
    }

    fn replicate(&self, run: &Run, seat: Option<&Seat>) -> Result<()> {
        let (index, number) = run.step;
        let point = &*run.simulation.scenario;
        let start = Instant::now();
        let replication = match &self.workers {
            Workers::Local(pool) => self.simulate(run, seat, pool),
            Workers::Remote(executor) => remote::replicate(
                *executor,
                point,
                run.portion.number_in_point(number),
                self.tracker,
            ),
        };
        let replication = replication.map_err(|error| self.scenario.at_point(index, error))?;
        self.tracker.finish(run.step);
        let mut board = self.board();
        let Some(open) = board.open.get_mut(&index) else {
            return Ok(());
        };
        if let Some(journal) = self.journal
            && number > open.gathered.count
            && start.elapsed() >= SAVE_EVERY
            && !point.has_custom_policies()
        {
            journal.save_ended(run.step, &replication)?;
        }
        open.waiting.insert(number, replication);
        while let Some(next) = open.waiting.remove(&open.gathered.count) {
            open.gathered.add(next, point, run.portion);
            let wanted = open.gathered.wanted(point, run.portion);
            if wanted == open.gathered.count {
                self.tracker.spare(open.wanted - open.started);
                let unsaved = open.saved.1..open.started;
                let gathered = board.open.remove(&index).map(|open| open.gathered);
                drop(board);
                self.complete(index, point, gathered)?;
                return self
                    .journal
                    .map_or(Ok(()), |journal| journal.drop_checkpoints(index, unsaved));
            }
            self.tracker.add(wanted.saturating_sub(open.wanted));
            open.wanted = open.wanted.max(wanted);
        }
        let (saved_at, saved_count) = open.saved;
        if let Some(journal) = self.journal
            && saved_at.elapsed() >= SAVE_EVERY
            && open.gathered.count > saved_count
        {
            journal.save_replications(index, &open.gathered)?;
            journal.drop_checkpoints(index, saved_count..open.gathered.count)?;
            open.saved = (Instant::now(), open.gathered.count);
        }
        Ok(())
    }

    /// Makes the point from its replications and its model, and saves it.
    fn complete(&self, index: u64, point: &Scenario, gathered: Option<Gathered>) -> Result<()> {
        let replications = gathered
            .as_ref()
            .map_or(0, |gathered| gathered.count)
            .max(point.run.replications);
        let solve = || match &self.workers {
            Workers::Local(pool) => {
                pool.install(|| modelling::solve(point, replications, self.tracker))
            }
            Workers::Remote(executor) => {
                remote::solve(*executor, point, replications, self.tracker)
            }
        };
        let modelled = (self.task != Task::Run).then(solve).transpose();
        let modelled = modelled.map_err(|error| self.scenario.at_point(index, error))?;
        let answered = combine::point(self.scenario, index, point, gathered, modelled);
        self.journal
            .map_or(Ok(()), |journal| journal.save_point(&answered))?;
        self.record(index, answered);
        Ok(())
    }

    fn record(&self, index: u64, point: Point) {
        self.tracker.warn(&point.typed_warnings());
        self.tracker.finish_point();
        self.board().answered.insert(index, point);
    }
}
