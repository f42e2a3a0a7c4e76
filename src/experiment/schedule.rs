//! Dealing points and replications to threads.
//!
//! A thread takes the next replication of the earliest open point that wants one, and otherwise
//! opens the next point. Replications are folded in the order of their numbers, whichever ends
//! first, and a point is complete at the first count that is precise enough. So neither the threads
//! nor an interruption change a digit.

use std::collections::BTreeMap;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::journal::Journal;
use super::modelling;
use super::progress::{Step, Tracker};
use super::remote::{self, Executor};
use super::simulating::Gathered;
use crate::error::{Error, Result};
use crate::metrics::comparison::Errors;
use crate::metrics::results::{Point, Task};
use crate::scenario::Scenario;
use crate::sim::{self, Replication, Simulation};

/// The least time between two savings of a point's replications.
const SAVE_EVERY: Duration = Duration::from_millis(500);

/// The steps that a point is sure to take.
pub(super) fn first_steps(point: &Scenario, task: Task) -> u64 {
    if task == Task::Model {
        1
    } else {
        point.run.replications
    }
}

/// A point whose replications are under way.
struct Open {
    simulation: Arc<Simulation>,
    gathered: Gathered,
    /// How many replications have been started, and how many are thought to be needed.
    started: u64,
    wanted: u64,
    /// Those that ended before an earlier one.
    waiting: BTreeMap<u64, Replication>,
    saved: Instant,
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
    Replicate(Step, Arc<Simulation>),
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
            journal,
            tracker,
            workers,
            board,
            changed: Condvar::new(),
        }
    }

    /// The points, in order.
    pub fn run(self, threads: usize) -> Result<Vec<Point>> {
        std::thread::scope(|scope| {
            for _ in 1..threads {
                // With fewer threads the work only takes longer.
                let _ = std::thread::Builder::new().spawn_scoped(scope, || self.work());
            }
            self.work();
        });
        let board = std::mem::take(&mut *self.board());
        board
            .failure
            .map_or_else(|| Ok(board.answered.into_values().collect()), Err)
    }

    fn board(&self) -> MutexGuard<'_, Board> {
        self.board.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn fail(&self, error: Error) {
        self.board().failure.get_or_insert(error);
        self.tracker.stop();
    }

    fn work(&self) {
        while let Some(job) = self.next_job() {
            let _busy = Busy(self);
            let done = self.tracker.go_on().and_then(|()| match job {
                Job::Open(index) => self.open(index),
                Job::Replicate(step, simulation) => self.replicate(step, &simulation),
            });
            done.unwrap_or_else(|error| self.fail(error));
        }
    }

    /// Waits for one. None when there will be no more.
    fn next_job(&self) -> Option<Job> {
        let mut board = self.board();
        while board.failure.is_none() {
            let job = match board
                .open
                .iter_mut()
                .find(|(_, open)| open.started < open.wanted)
            {
                Some((&index, open)) => {
                    open.started += 1;
                    Some(Job::Replicate(
                        (index, open.started - 1),
                        Arc::clone(&open.simulation),
                    ))
                }
                None => board.unopened.pop().map(Job::Open),
            };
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
        let first_steps = first_steps(&point, self.task);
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
        self.tracker.warn(&sim::ignored_settings(&point));
        let gathered = self
            .journal
            .and_then(|journal| journal.replications(index))
            .unwrap_or_default();
        let started = gathered.count;
        let wanted = gathered.wanted(&point);
        self.tracker.add(wanted - first_steps);
        self.tracker.restore(started);
        if started == wanted {
            return self.complete(index, &point, Some(gathered));
        }
        let simulation =
            Arc::new(Simulation::new(point).map_err(|error| self.scenario.at_point(index, error))?);
        let open = Open {
            simulation,
            gathered,
            started,
            wanted,
            waiting: BTreeMap::new(),
            saved: Instant::now(),
        };
        self.board().open.insert(index, open);
        Ok(())
    }

    fn replicate(&self, step @ (index, number): Step, simulation: &Simulation) -> Result<()> {
        let point = &*simulation.scenario;
        let replication = match &self.workers {
            Workers::Local(pool) => pool.install(|| {
                simulation.replicate(number, &|stage| self.tracker.advance(step, stage))
            }),
            Workers::Remote(executor) => remote::replicate(*executor, point, number, self.tracker),
        };
        let replication = replication.map_err(|error| self.scenario.at_point(index, error))?;
        self.tracker.finish(step);
        let mut board = self.board();
        let Some(open) = board.open.get_mut(&index) else {
            return Ok(());
        };
        open.waiting.insert(number, replication);
        while let Some(next) = open.waiting.remove(&open.gathered.count) {
            open.gathered.add(next, point);
            let wanted = open.gathered.wanted(point);
            if wanted == open.gathered.count {
                self.tracker.spare(open.wanted - open.started);
                let gathered = board.open.remove(&index).map(|open| open.gathered);
                drop(board);
                return self.complete(index, point, gathered);
            }
            self.tracker.add(wanted.saturating_sub(open.wanted));
            open.wanted = open.wanted.max(wanted);
        }
        if let Some(journal) = self
            .journal
            .filter(|_| open.saved.elapsed() >= SAVE_EVERY && open.gathered.count > 0)
        {
            journal.save_replications(index, &open.gathered)?;
            open.saved = Instant::now();
        }
        Ok(())
    }

    /// Makes the point from its replications and its model, and saves it.
    fn complete(&self, index: u64, point: &Scenario, gathered: Option<Gathered>) -> Result<()> {
        let replications = gathered
            .as_ref()
            .map_or(point.run.replications, |gathered| gathered.count);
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
        let mut answered = match (
            gathered.map(|gathered| gathered.into_point(point)),
            modelled,
        ) {
            (Some(mut simulated), Some(mut modelled)) => {
                simulated.warnings.splice(..0, modelled.warnings.drain(..));
                let error = Some(Errors::between(&simulated, &modelled));
                Point {
                    error,
                    model: Some(Box::new(Point {
                        map: None,
                        ..modelled
                    })),
                    ..simulated
                }
            }
            (simulated, modelled) => simulated.or(modelled).unwrap_or_default(),
        };
        answered
            .warnings
            .splice(..0, point.warnings.iter().cloned());
        let answered = Point {
            index,
            parameters: self.scenario.parameters(index),
            ..answered
        };
        self.journal
            .map_or(Ok(()), |journal| journal.save_point(&answered))?;
        self.record(index, answered);
        Ok(())
    }

    fn record(&self, index: u64, point: Point) {
        self.tracker.warn(&point.warnings);
        self.tracker.finish_point();
        self.board().answered.insert(index, point);
    }
}
