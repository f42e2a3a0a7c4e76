//! Saving work before a signal ends the process, as a batch system's SIGTERM does.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};

use super::terminal;

/// The number of the signal that has come, or 0.
static RECEIVED: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// Whether a signal has asked the run to stop.
pub fn has_come() -> bool {
    RECEIVED.load(Ordering::Relaxed) != 0
}

/// Does `work`, which stops and saves once a signal [has come](has_come). The signal then ends the
/// process as it would have. A second Ctrl-C ends it at once.
pub fn saving_first<T>(work: impl FnOnce() -> crate::Result<T>) -> crate::Result<T> {
    let is_over = Arc::new(AtomicBool::new(false));
    let was_interrupted = Arc::new(AtomicBool::new(false));
    // Without the handlers, a signal only loses the work since the last saving.
    let _ = flag::register_conditional_default(SIGINT, Arc::clone(&was_interrupted))
        .and_then(|_| flag::register(SIGINT, was_interrupted));
    for signal in [SIGINT, SIGTERM] {
        let _ = flag::register_conditional_default(signal, Arc::clone(&is_over))
            .and_then(|_| flag::register_usize(signal, Arc::clone(&RECEIVED), signal as usize));
    }
    let outcome = work();
    is_over.store(true, Ordering::SeqCst);
    if has_come() {
        match &outcome {
            Err(error) if error.kind() != crate::ErrorKind::Interrupted => terminal::note(error),
            _ => terminal::note(&"The work so far is saved. Run the same command again to go on."),
        }
        let _ = low_level::emulate_default_handler(RECEIVED.load(Ordering::Relaxed) as i32);
    }
    outcome
}
