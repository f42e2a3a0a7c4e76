//! Keeping Python's state for a thread of the library while policies live on it.
//!
//! Python otherwise makes and frees that state around every call, which makes a policy about twelve times as slow.

use std::os::raw::c_long;
use std::sync::{Arc, Mutex};

use pyo3::ffi;
use pyo3::prelude::*;

use crate::call::lock;

/// The threads on which a call's policies live.
#[derive(Clone, Default)]
pub struct Residents(Arc<Mutex<Vec<c_long>>>);

/// Its pointer keeps it on the thread that made it.
pub struct Residence {
    before: ffi::PyGILState_STATE,
    state: *mut ffi::PyThreadState,
    thread: c_long,
    residents: Residents,
}

impl Residents {
    /// For the current thread, which must not hold the GIL here or when the residence is dropped.
    pub fn admit(&self) -> PyResult<Residence> {
        let ident = |py: Python| py.import("threading")?.call_method0("get_ident")?.extract::<u64>();
        let thread = Python::attach(ident)? as c_long;
        lock(&self.0).push(thread);
        // SAFETY: the interpreter is running, since a call from it is under way. The GIL is taken and at once let go.
        let (before, state) = unsafe { (ffi::PyGILState_Ensure(), ffi::PyEval_SaveThread()) };
        Ok(Residence { before, state, thread, residents: self.clone() })
    }

    /// Raises `KeyboardInterrupt` in whatever Python code those threads run next, so that even an endless loop ends.
    pub fn interrupt(&self, _: Python) {
        for &thread in &*lock(&self.0) {
            // SAFETY: the GIL is held, and the exception is a static one.
            unsafe { ffi::PyThreadState_SetAsyncExc(thread, ffi::PyExc_KeyboardInterrupt) };
        }
    }
}

impl Drop for Residence {
    fn drop(&mut self) {
        let mut threads = lock(&self.residents.0);
        if let Some(own) = threads.iter().position(|&thread| thread == self.thread) {
            threads.swap_remove(own);
        }
        drop(threads);
        // SAFETY: this undoes `admit` on the same thread. Python counts the residences, so their order does not matter.
        unsafe {
            ffi::PyEval_RestoreThread(self.state);
            ffi::PyGILState_Release(self.before);
        }
    }
}
