//! A long call: it runs on a thread of its own, while the caller's lets go of the GIL, reports
//! progress and hears Ctrl-C.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use cachenet::remote::Executor;
use cachenet::{Error, ErrorKind, Observer, Options, Progress, WarningKind};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::residence::{Residence, Residents};

/// The time between two looks at a call's progress and at signals.
const TICK: Duration = Duration::from_millis(100);

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Keeps an exception from Python code that the library called, so that the caller can raise it.
#[derive(Clone, Default)]
pub struct Failures {
    /// The first exception that was raised. Later ones are dropped.
    first: Arc<Mutex<Option<PyErr>>>,
    /// The threads to interrupt once the call has failed.
    residents: Residents,
}

impl Failures {
    /// Calls Python from any thread.
    pub fn call<T>(&self, call: impl FnOnce(Python) -> PyResult<T>) -> cachenet::Result<T> {
        Python::attach(call).map_err(|exception| self.keep(exception))
    }

    fn keep(&self, exception: PyErr) -> Error {
        lock(&self.first).get_or_insert(exception);
        Error::system("Python code raised an exception")
    }

    /// Makes a residence for the current thread, which is about to call Python often.
    ///
    /// # Safety
    ///
    /// The current thread must not hold the GIL, either now or when the residence is dropped.
    pub unsafe fn reside(&self) -> cachenet::Result<Residence> {
        // SAFETY: the caller makes the promise that `admit` asks for.
        unsafe { self.residents.admit() }.map_err(|exception| self.keep(exception))
    }

    /// Turns an error into the exception that caused it, or else into one of the package's.
    pub fn raise<T>(&self, py: Python, outcome: cachenet::Result<T>) -> PyResult<T> {
        let cause = lock(&self.first).take();
        match (cause, outcome) {
            (Some(exception), _) => Err(exception),
            (None, Ok(value)) => Ok(value),
            (None, Err(error)) => {
                let class = if error.kind() == ErrorKind::Input {
                    "InputError"
                } else {
                    "RunError"
                };
                Err(PyErr::from_value(
                    py.import("cachenet._errors")?
                        .getattr(class)?
                        .call1((error.to_string(),))?,
                ))
            }
        }
    }
}

/// The settings and functions that Python passes to a call.
#[derive(FromPyObject)]
pub struct Hooks {
    jobs: usize,
    /// A function that is told the share of the work that is done.
    progress: Py<PyAny>,
    /// A function that is given the text and the kind of each warning.
    warn: Py<PyAny>,
    /// A function that takes a job, and returns an object with the methods `wait(seconds)` and
    /// `cancel()`.
    submit: Option<Py<PyAny>>,
}

/// Carries progress and warnings from the library's threads to the caller's, and a request to stop
/// the other way.
#[derive(Default)]
struct Mailbox {
    progress: Mutex<Option<Progress>>,
    warnings: Mutex<Vec<(String, String)>>,
    stop: AtomicBool,
}

impl Observer for Mailbox {
    fn progress(&self, progress: &Progress) {
        *lock(&self.progress) = Some(*progress);
    }

    fn warning_of_kind(&self, kind: WarningKind, warning: &str) {
        let kind = serde_json::json!(kind)
            .as_str()
            .unwrap_or_default()
            .to_owned();
        lock(&self.warnings).push((warning.to_owned(), kind));
    }

    fn should_stop(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }
}

struct Submitter(Py<PyAny>, Failures);

impl Executor for Submitter {
    fn execute(
        &self,
        job: &[u8],
        go_on: &dyn Fn() -> cachenet::Result<()>,
    ) -> cachenet::Result<Vec<u8>> {
        let Self(submit, failures) = self;
        let pending = failures.call(|py| submit.call1(py, (PyBytes::new(py, job),)))?;
        loop {
            if let Err(stop) = go_on() {
                return failures
                    .call(|py| pending.call_method0(py, "cancel"))
                    .and(Err(stop));
            }
            let wait = |py: Python| {
                pending
                    .call_method1(py, "wait", (TICK.as_secs_f64(),))?
                    .extract::<Option<Vec<u8>>>(py)
            };
            if let Some(answer) = failures.call(wait)? {
                return Ok(answer);
            }
        }
    }
}

pub struct Call {
    hooks: Hooks,
    mailbox: Arc<Mailbox>,
    failures: Failures,
}

impl Call {
    pub fn new(hooks: Hooks) -> Self {
        Self {
            hooks,
            mailbox: Arc::default(),
            failures: Failures::default(),
        }
    }

    /// Checks for Ctrl-C, and passes the new warnings and the latest progress to the hooks.
    fn deliver(&self, py: Python) -> PyResult<()> {
        py.check_signals()?;
        let warnings = std::mem::take(&mut *lock(&self.mailbox.warnings));
        let progress = *lock(&self.mailbox.progress);
        warnings
            .into_iter()
            .try_for_each(|warning| self.hooks.warn.call1(py, warning).map(drop))?;
        self.hooks
            .progress
            .call1(py, (progress.map_or(0.0, |progress| progress.fraction),))
            .map(drop)
    }

    /// Does `work` on a new thread, which does not hold the GIL, and waits for its result.
    pub fn run<T: Send>(
        mut self,
        py: Python,
        work: impl FnOnce(&Options, &Failures) -> cachenet::Result<T> + Send,
    ) -> PyResult<T> {
        let mut options = Options::default()
            .jobs(self.hooks.jobs)
            .observer(self.mailbox.clone());
        if let Some(submit) = self.hooks.submit.take() {
            options = options.executor(Arc::new(Submitter(submit, self.failures.clone())));
        }
        let outcome = py.detach(|| {
            std::thread::scope(|scope| {
                let (ended, end) = std::sync::mpsc::channel::<()>();
                let worker = scope.spawn(|| {
                    let outcome = work(&options, &self.failures);
                    // Dropping the sender ends the wait below. A panic in `work` drops it too.
                    drop(ended);
                    outcome
                });
                while end.recv_timeout(TICK) == Err(std::sync::mpsc::RecvTimeoutError::Timeout) {
                    if self.failures.call(|py| self.deliver(py)).is_err() {
                        self.mailbox.stop.store(true, Ordering::Relaxed);
                    }
                    // The interrupt is repeated at every tick, since a policy may be called once
                    // more before the engine sees the flag.
                    if self.mailbox.should_stop() {
                        Python::attach(|py| self.failures.residents.interrupt(py));
                    }
                }
                worker
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })
        });
        self.failures
            .raise(py, outcome)
            .and_then(|value| self.deliver(py).map(|()| value))
    }
}
