//! The work that requests have started: how far each piece is, and stopping it.

use std::collections::{HashMap, VecDeque};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use serde::Serialize;

use cachenet_base::error::{Error, ErrorKind, Result};
use cachenet_base::locking::lock;
use cachenet_run::Options;
use cachenet_run::progress::{Observer, Progress};

const MOST_AT_ONCE: usize = 4;
const LONGEST: Duration = Duration::from_secs(600);
/// A request to stop can overtake the request that it is about, so this many are remembered.
const EARLY_STOPS: usize = 64;

#[derive(Debug, Clone, Default, Serialize)]
pub(super) struct Status {
    fraction: f64,
    /// What is being done, in words.
    note: String,
}

struct Job {
    start: Instant,
    is_stopped: AtomicBool,
    status: Mutex<Status>,
}

impl Observer for Job {
    fn progress(&self, progress: &Progress) {
        lock(&self.status).fraction = progress.fraction;
    }

    fn note(&self, note: &str) {
        note.clone_into(&mut lock(&self.status).note);
    }

    fn should_stop(&self) -> bool {
        self.is_stopped.load(Ordering::Relaxed) || self.start.elapsed() > LONGEST
    }
}

#[derive(Default)]
struct State {
    /// By the number that the page gave each.
    running: HashMap<u64, Arc<Job>>,
    stopped_early: VecDeque<u64>,
}

#[derive(Default)]
pub(super) struct Jobs(Mutex<State>);

/// Frees a job's place when it is dropped.
struct Place<'a>(&'a Jobs, u64);

impl Drop for Place<'_> {
    fn drop(&mut self) {
        lock(&self.0.0).running.remove(&self.1);
    }
}

impl Jobs {
    /// Does `work` as the job with this `number`, within the limits on jobs and on time.
    pub fn run<T>(&self, number: u64, work: impl FnOnce(&Options) -> Result<T>) -> Result<T> {
        let job = Arc::new(Job {
            start: Instant::now(),
            is_stopped: AtomicBool::new(false),
            status: Mutex::default(),
        });
        let mut state = lock(&self.0);
        if state.stopped_early.contains(&number) {
            return Err(Error::interrupted());
        }
        if state.running.len() >= MOST_AT_ONCE || state.running.contains_key(&number) {
            return Err(Error::system(format!(
                "the explorer is busy, and works on at most {MOST_AT_ONCE} questions at once"
            ))
            .with_help("wait, or stop the work in other tabs"));
        }
        state.running.insert(number, Arc::clone(&job));
        drop(state);
        let _place = Place(self, number);
        work(&Options::default().observer(job.clone())).map_err(|error| {
            if error.kind() == ErrorKind::Interrupted && job.start.elapsed() > LONGEST {
                Error::input(format!(
                    "the explorer stops after {} minutes",
                    LONGEST.as_secs() / 60
                ))
                .with_help(
                    "download the scenario, and give it to `cachenet run` or `cachenet plan`",
                )
            } else {
                error
            }
        })
    }

    pub fn status(&self, number: u64) -> Status {
        lock(&self.0)
            .running
            .get(&number)
            .map(|job| lock(&job.status).clone())
            .unwrap_or_default()
    }

    pub fn stop(&self, number: u64) {
        let state = &mut *lock(&self.0);
        match state.running.get(&number) {
            Some(job) => job.is_stopped.store(true, Ordering::Relaxed),
            None => {
                state.stopped_early.truncate(EARLY_STOPS - 1);
                state.stopped_early.push_front(number);
            }
        }
    }
}
