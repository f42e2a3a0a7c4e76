//! Keeping Python's state for a thread of the library while policies live on it.
//!
//! Python otherwise makes and frees that state around every call, which makes a policy about twelve
//! times as slow.

use std::os::raw::c_long;
use std::sync::{Arc, Mutex};

use pyo3::ffi;
use pyo3::prelude::*;

use crate::call::lock;

/// The threads on which a call's policies live.
#[derive(Clone, Default)]
pub struct Residents(Arc<Mutex<Vec<c_long>>>);

/// Keeps Python's state for one thread alive until it is dropped. The raw pointer makes a residence
/// neither `Send` nor `Sync`, so it stays on the thread that made it.
pub struct Residence {
    before: ffi::PyGILState_STATE,
    state: *mut ffi::PyThreadState,
    thread: c_long,
    residents: Residents,
}

impl Residents {
    /// Makes a residence for the current thread.
    ///
    /// # Safety
    ///
    /// The current thread must not hold the GIL, either now or when the residence is dropped. This
    /// function lets go of the GIL, so code that had held it would go on using Python without it.
    /// Dropping the residence takes the GIL, which deadlocks a thread that already holds it.
    pub unsafe fn admit(&self) -> PyResult<Residence> {
        let ident = |py: Python| {
            py.import("threading")?
                .call_method0("get_ident")?
                .extract::<u64>()
        };
        let thread = Python::attach(ident)? as c_long;
        lock(&self.0).push(thread);
        // SAFETY: the interpreter is running, since this thread has just attached to it.
        let before = unsafe { ffi::PyGILState_Ensure() };
        // SAFETY: the line above took the GIL. The caller did not hold it, so no code relies on its
        // staying held.
        let state = unsafe { ffi::PyEval_SaveThread() };
        Ok(Residence {
            before,
            state,
            thread,
            residents: self.clone(),
        })
    }

    /// Raises `KeyboardInterrupt` in whatever Python code the resident threads run next, so that
    /// even an endless loop ends.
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
        // SAFETY: these calls undo `admit` on the same thread, and the caller of `admit` promised
        // that the GIL is not held now. Python counts the residences of a thread, so the order in
        // which they are dropped does not matter.
        unsafe {
            ffi::PyEval_RestoreThread(self.state);
            ffi::PyGILState_Release(self.before);
        }
    }
}
