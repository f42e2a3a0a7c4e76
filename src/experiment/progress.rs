//! Telling the caller how a run is going.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

/// Hears from a run while it goes on. Calls may come from any thread.
pub trait Observer: Send + Sync {
    /// The run has come further.
    fn progress(&self, _progress: &Progress) {}

    /// Something that the user should know.
    fn warning(&self, _warning: &str) {}
}

/// How far a run has come.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// Replications that have finished.
    pub finished: u64,
    /// Replications in all.
    pub total: u64,
    /// The share of all measuring that is done, from 0 to 1.
    pub fraction: f64,
    /// Whether a replication is warming up, which takes a time not known in advance.
    pub warming_up: bool,
}

/// Combines the progress of replications that run side by side.
pub(super) struct Tracker<'a> {
    observer: Option<&'a dyn Observer>,
    total: u64,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    finished: u64,
    running: HashMap<u64, Option<f64>>,
}

impl<'a> Tracker<'a> {
    pub fn new(observer: Option<&'a dyn Observer>, total: u64) -> Self {
        Self { observer, total, state: Mutex::default() }
    }

    /// `stage` is none in the warm-up, and then the fraction measured.
    pub fn advance(&self, replication: u64, stage: Option<f64>) {
        self.update(|state| {
            state.running.insert(replication, stage);
        });
    }

    pub fn finish(&self, replication: u64) {
        self.update(|state| {
            state.running.remove(&replication);
            state.finished += 1;
        });
    }

    fn update(&self, change: impl FnOnce(&mut State)) {
        let Some(observer) = self.observer else { return };
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        change(&mut state);
        observer.progress(&Progress {
            finished: state.finished,
            total: self.total,
            fraction: (state.finished as f64 + state.running.values().flatten().sum::<f64>())
                / self.total as f64,
            warming_up: state.running.values().any(Option::is_none),
        });
    }
}
