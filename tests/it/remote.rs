//! Work that is handed to an executor.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use cachenet::remote::{Executor, work};
use cachenet::{Options, Result, Task};

use crate::common::*;

#[derive(Default)]
struct Counting(AtomicUsize);

impl Executor for Counting {
    fn execute(&self, job: &[u8], _: &dyn Fn() -> Result<()>) -> Result<Vec<u8>> {
        self.0.fetch_add(1, Ordering::Relaxed);
        work(job, |_| {})
    }
}

#[test]
fn an_executor_gets_each_replication_and_model_and_changes_no_digit() {
    let settings = [
        ("sweep.run.engine", "['request', 'packet']"),
        ("output", "{ events = 2, interval = 500, links = true }"),
        ("run", "{ measure = 2000, replications = 3 }"),
    ];
    let scenario = scenario(include_str!("../../examples/abilene.toml"), &settings);
    let executor = Arc::new(Counting::default());
    let remote = cachenet::answer(
        &scenario,
        Task::Compare,
        &Options::default().jobs(5).executor(executor.clone()),
    )
    .unwrap();
    assert!(remote == cachenet::compare(&scenario).unwrap());
    assert_eq!(executor.0.load(Ordering::Relaxed), 2 * (3 + 1));
    assert!(
        work(b"\x05hello", |_| {})
            .unwrap_err()
            .message()
            .contains("garbled")
    );
}
