//! A long call: it runs on a thread of its own, while the caller's lets go of the GIL, reports progress and hears Ctrl-C.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use cachenet::remote::Executor;
use cachenet::{Error, ErrorKind, Observer, Options, Progress};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::residence::{Residence, Residents};

const TICK: Duration = Duration::from_millis(100);

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The first exception in Python code that the library called, kept for the caller.
#[derive(Clone, Default)]
pub struct Failures(Arc<Mutex<Option<PyErr>>>, Residents);

impl Failures {
    /// Calls Python from any thread.
    pub fn call<T>(&self, call: impl FnOnce(Python) -> PyResult<T>) -> cachenet::Result<T> {
        Python::attach(call).map_err(|exception| self.keep(exception))
    }

    fn keep(&self, exception: PyErr) -> Error {
        lock(&self.0).get_or_insert(exception);
        Error::system("Python code raised an exception")
    }

    /// For a thread that will call Python often.
    pub fn reside(&self) -> cachenet::Result<Residence> {
        self.1.admit().map_err(|exception| self.keep(exception))
    }

    /// Turns an error into the exception that caused it, or else into one of the package's.
    pub fn raise<T>(&self, py: Python, outcome: cachenet::Result<T>) -> PyResult<T> {
        let cause = lock(&self.0).take();
        match (cause, outcome) {
            (Some(exception), _) => Err(exception),
            (None, Ok(value)) => Ok(value),
            (None, Err(error)) => {
                let class = if error.kind() == ErrorKind::Input { "InputError" } else { "RunError" };
                Err(PyErr::from_value(
                    py.import("cachenet._errors")?.getattr(class)?.call1((error.to_string(),))?,
                ))
            }
        }
    }
}

/// What Python lends a call.
#[derive(FromPyObject)]
pub struct Hooks {
    jobs: usize,
    /// Takes the share that is done.
    progress: Py<PyAny>,
    warn: Py<PyAny>,
    /// Takes a job, and gives something with `wait(seconds)` and `cancel()`.
    submit: Option<Py<PyAny>>,
}

#[derive(Default)]
struct Mailbox {
    progress: Mutex<Option<Progress>>,
    warnings: Mutex<Vec<String>>,
    stop: AtomicBool,
}

impl Observer for Mailbox {
    fn progress(&self, progress: &Progress) {
        *lock(&self.progress) = Some(*progress);
    }

    fn warning(&self, warning: &str) {
        lock(&self.warnings).push(warning.to_owned());
    }

    fn should_stop(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }
}

struct Submitter(Py<PyAny>, Failures);

impl Executor for Submitter {
    fn execute(&self, job: &[u8], go_on: &dyn Fn() -> cachenet::Result<()>) -> cachenet::Result<Vec<u8>> {
        let Self(submit, failures) = self;
        let pending = failures.call(|py| submit.call1(py, (PyBytes::new(py, job),)))?;
        loop {
            if let Err(stop) = go_on() {
                return failures.call(|py| pending.call_method0(py, "cancel")).and(Err(stop));
            }
            let wait = |py: Python| {
                pending.call_method1(py, "wait", (TICK.as_secs_f64(),))?.extract::<Option<Vec<u8>>>(py)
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
        Self { hooks, mailbox: Arc::default(), failures: Failures::default() }
    }

    /// Passes on what has come since the last time.
    fn deliver(&self, py: Python) -> PyResult<()> {
        py.check_signals()?;
        let (warnings, progress) =
            (std::mem::take(&mut *lock(&self.mailbox.warnings)), *lock(&self.mailbox.progress));
        warnings.into_iter().try_for_each(|warning| self.hooks.warn.call1(py, (warning,)).map(drop))?;
        self.hooks.progress.call1(py, (progress.map_or(0.0, |progress| progress.fraction),)).map(drop)
    }

    pub fn run<T: Send>(
        mut self,
        py: Python,
        work: impl FnOnce(&Options, &Failures) -> cachenet::Result<T> + Send,
    ) -> PyResult<T> {
        let mut options = Options::default().jobs(self.hooks.jobs).observer(self.mailbox.clone());
        if let Some(submit) = self.hooks.submit.take() {
            options = options.executor(Arc::new(Submitter(submit, self.failures.clone())));
        }
        let outcome = py.detach(|| {
            std::thread::scope(|scope| {
                let (ended, end) = std::sync::mpsc::channel::<()>();
                let worker = scope.spawn(|| (work(&options, &self.failures), drop(ended)).0);
                while end.recv_timeout(TICK) == Err(std::sync::mpsc::RecvTimeoutError::Timeout) {
                    if self.failures.call(|py| self.deliver(py)).is_err() {
                        self.mailbox.stop.store(true, Ordering::Relaxed);
                    }
                    // Again and again, since a policy may be called once more before the engine sees the flag.
                    if self.mailbox.should_stop() {
                        Python::attach(|py| self.failures.1.interrupt(py));
                    }
                }
                worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })
        });
        self.failures.raise(py, outcome).and_then(|value| self.deliver(py).map(|()| value))
    }
}
