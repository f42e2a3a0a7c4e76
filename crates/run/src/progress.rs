//! Telling the caller how a run is going, and hearing when to stop.

use std::collections::{HashMap, HashSet};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use cachenet_base::error::{Error, Result};
use cachenet_base::locking::lock;
use cachenet_base::warning::{Warning, WarningKind};

/// Hears from a run while it goes on. Calls may come from any thread.
pub trait Observer: Send + Sync {
    /// The run has come further.
    fn progress(&self, _progress: &Progress) {}

    /// Something that the user should know about the numbers.
    fn warning(&self, _warning: &str) {}

    /// A warning with its kind. Unless this is overridden, it passes the text to [`warning`](Self::warning).
    fn warning_of_kind(&self, _kind: WarningKind, warning: &str) {
        self.warning(warning);
    }

    /// What the run is about to do, such as going on from saved work.
    fn note(&self, _note: &str) {}

    /// Asked several times a second. If true, the run ends with an error of the kind
    /// [`Interrupted`](cachenet_base::error::ErrorKind::Interrupted).
    fn should_stop(&self) -> bool {
        false
    }
}

/// Passes on all but warnings.
pub(super) struct Unwarned(pub Arc<dyn Observer>);

impl Observer for Unwarned {
    fn progress(&self, progress: &Progress) {
        self.0.progress(progress);
    }

    fn note(&self, note: &str) {
        self.0.note(note);
    }

    fn should_stop(&self) -> bool {
        self.0.should_stop()
    }
}

/// How far a run has come.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct Progress {
    /// Replications that have finished. For a model, points.
    pub finished: u64,
    /// Replications in all. `run.precision` raises it as the run goes on.
    pub total: u64,
    /// Points that have finished.
    pub points_finished: u64,
    /// Points in all.
    pub points: u64,
    /// The share of all measuring that is done, from 0 to 1.
    pub fraction: f64,
    /// Whether a replication is warming up, which takes a time not known in advance.
    pub warming_up: bool,
    /// The time left at the pace so far, once there is a pace.
    pub remaining: Option<Duration>,
}

/// A point and a replication of it.
pub(super) type Step = (u64, u64);

/// Combines the progress of replications that run side by side.
pub(super) struct Tracker<'a> {
    observer: Option<&'a dyn Observer>,
    points: u64,
    start: Instant,
    stopped: AtomicBool,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    total: u64,
    finished: u64,
    /// Those of the finished that were found saved.
    restored: u64,
    points_finished: u64,
    running: HashMap<Step, Option<f64>>,
    warned: HashSet<Warning>,
}

impl<'a> Tracker<'a> {
    pub fn new(observer: Option<&'a dyn Observer>, points: u64, total: u64) -> Self {
        let state = Mutex::new(State {
            total,
            ..State::default()
        });
        Self {
            observer,
            points,
            start: Instant::now(),
            stopped: AtomicBool::new(false),
            state,
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        lock(&self.state)
    }

    /// Makes all work under way end soon.
    pub fn stop(&self) {
        self.stopped.store(true, Ordering::Relaxed);
    }

    /// An error if the work should end.
    pub fn go_on(&self) -> Result<()> {
        let stops = self.stopped.load(Ordering::Relaxed)
            || self.observer.is_some_and(Observer::should_stop);
        if stops {
            Err(Error::interrupted())
        } else {
            Ok(())
        }
    }

    /// Passes on those of `warnings` that are new.
    pub fn warn(&self, warnings: &[Warning]) {
        for warning in warnings
            .iter()
            .filter(|&warning| self.state().warned.insert(warning.clone()))
        {
            self.observer
                .iter()
                .for_each(|observer| observer.warning_of_kind(warning.kind, &warning.text));
        }
    }

    /// `stage` is none in the warm-up, and then the fraction measured.
    pub fn advance(&self, step: Step, stage: Option<f64>) -> Result<()> {
        self.update(|state| _ = state.running.insert(step, stage));
        self.go_on()
    }

    pub fn finish(&self, step: Step) {
        self.update(|state| {
            state.running.remove(&step);
            state.finished += 1;
        });
    }

    /// So many more steps are needed than was thought.
    pub fn add(&self, steps: u64) {
        self.update(|state| state.total += steps);
    }

    /// So many steps turned out not to be needed.
    pub fn spare(&self, steps: u64) {
        self.update(|state| state.total -= steps);
    }

    /// So many steps were found saved.
    pub fn restore(&self, steps: u64) {
        self.update(|state| {
            (state.finished, state.restored) = (state.finished + steps, state.restored + steps)
        });
    }

    pub fn finish_point(&self) {
        self.update(|state| state.points_finished += 1);
    }

    fn update(&self, change: impl FnOnce(&mut State)) {
        let Some(observer) = self.observer else {
            return;
        };
        let mut state = self.state();
        change(&mut state);
        let done = state.finished as f64 + state.running.values().flatten().sum::<f64>();
        let warming_up = state.running.values().any(Option::is_none);
        let left = (state.total as f64 - done) / (done - state.restored as f64)
            * self.start.elapsed().as_secs_f64();
        let has_pace = state.finished > state.restored || !warming_up;
        observer.progress(&Progress {
            finished: state.finished,
            total: state.total,
            points_finished: state.points_finished,
            points: self.points,
            fraction: (done / state.total.max(1) as f64).min(1.0),
            warming_up,
            remaining: Duration::try_from_secs_f64(left).ok().filter(|_| has_pace),
        });
    }
}
