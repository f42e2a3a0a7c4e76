//! One replication is stopped again and again, or helped by a second thread, and no digit changes.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use cachenet::report::OutputFolder;
use cachenet::{ErrorKind, Observer, Options, Progress, Scenario, Task};

use crate::common::*;

/// Stops a run once it has reported from within its replication so many times.
struct Impatient {
    reports_left: AtomicU32,
    stops: AtomicBool,
}

impl Observer for Impatient {
    fn progress(&self, progress: &Progress) {
        let is_within = progress.finished == 0 && (progress.warming_up || progress.fraction > 0.0);
        if is_within && self.reports_left.fetch_sub(1, Ordering::Relaxed) == 1 {
            self.stops.store(true, Ordering::Relaxed);
        }
    }

    fn should_stop(&self) -> bool {
        self.stops.load(Ordering::Relaxed)
    }
}

/// Stops the run at every so many `reports` of progress, which a run that began again each time would
/// never get past.
fn assert_goes_on(scenario: &Scenario, reports: u32, jobs: usize) {
    let folder = tempfile::tempdir().unwrap();
    let unbroken = cachenet::answer(scenario, Task::Run, &Options::default().jobs(1)).unwrap();
    for stops in 0..40 {
        let observer = Impatient {
            reports_left: reports.into(),
            stops: false.into(),
        };
        let options = Options::default().jobs(jobs).observer(Arc::new(observer));
        match OutputFolder::new(folder.path()).answer(scenario, Task::Run, &options) {
            Ok(results) => {
                return assert!(
                    stops > 0 && results == unbroken,
                    "after {stops} stops: {}",
                    scenario.to_json()
                );
            }
            Err(error) => assert_eq!(error.kind(), ErrorKind::Interrupted, "{error}"),
        }
    }
    panic!("it never ended: {}", scenario.to_json());
}

const BASE: Settings = &[
    ("topology", "{ kind = 'ring', nodes = 4 }"),
    ("catalog.objects", "300"),
    ("caches.size", "20"),
    ("run", "{ warmup = 3e4, measure = 5e4, replications = 1 }"),
];

#[test]
fn every_policy_strategy_and_kind_of_arrivals_goes_on() {
    for family in cachenet::report::reference() {
        if ["replacement", "admission", "forwarding", "arrivals"].contains(&family.name) {
            for kind in family
                .kinds
                .iter()
                .filter(|kind| !kind.name.starts_with("belady"))
            {
                let engine = (
                    "run.engine",
                    if ["flood", "asf"].contains(&kind.name) {
                        "packet"
                    } else {
                        "request"
                    },
                );
                let in_bytes: Settings = match kind.name {
                    "size-limit" | "adaptsize" => &[
                        ("catalog.size", "{ kind = 'geometric', mean = '10kB' }"),
                        ("catalog.chunk", "1kB"),
                        ("caches.size", "200kB"),
                    ],
                    _ => &[],
                };
                assert_goes_on(
                    &scenario(
                        SINGLE,
                        &[BASE, in_bytes, &[(family.key, kind.name), engine]].concat(),
                    ),
                    1,
                    1,
                );
            }
        }
    }
}

#[test]
fn an_automatic_warm_up_and_a_table_over_time_go_on_with_any_threads() {
    let settings = [
        ("topology", "{ kind = 'tree', levels = 3 }"),
        (
            "catalog",
            "{ objects = 1e7, size = { kind = 'geometric', mean = '1MB' } }",
        ),
        (
            "clients.arrivals",
            "{ kind = 'ipp', on = '1s', off = '20s' }",
        ),
        ("caches.size", "20000"),
        (
            "run",
            "{ max_warmup = 6e5, measure = 4e5, replications = 1 }",
        ),
        ("output", "{ interval = '300s', links = true }"),
    ];
    for jobs in [1, 2] {
        assert_goes_on(&scenario(SINGLE, &settings), 2, jobs);
    }
}

#[test]
fn fetches_under_way_go_on() {
    for forwarding in ["closest", "edge"] {
        let timed = [
            ("clients.rate", "20000/s"),
            ("run.fetches", "timed"),
            ("routing.forwarding", forwarding),
        ];
        assert_goes_on(&scenario(SINGLE, &[BASE, &timed].concat()), 1, 1);
    }
}

#[test]
fn packets_under_way_and_changed_routes_go_on() {
    let settings = [
        (
            "topology",
            "{ kind = 'ring', nodes = 4, bandwidth = '12Mbit/s', loss = 0.02 }",
        ),
        ("catalog.chunk", "4kB"),
        ("caches.ttl", "2s"),
        (
            "run",
            "{ engine = 'packet', warmup = 3e4, measure = 1.2e5, replications = 1 }",
        ),
        (
            "packet",
            "{ window = 2, retries = 2, reroute = '1s', failures = [{ link = [1, 2], at = '100s', until = '170s' }] }",
        ),
    ];
    for strategy in ["closest", "hash"] {
        assert_goes_on(
            &scenario(
                SINGLE,
                &[BASE, &settings, &[("routing.forwarding", strategy)]].concat(),
            ),
            1,
            2,
        );
    }
}

#[test]
fn a_second_thread_changes_no_digit_of_a_trace() {
    let desk = Desk::new("clients = { trace = 't.txt' }\ncaches = { size = 100 }");
    desk.write(
        "t.txt",
        String::from_iter(
            (0..300_000u64).map(|step| format!("{}\n", step * step % 1009 % (1 + step % 400))),
        ),
    );
    let [alone, helped] = ["1", "2"].map(|jobs| {
        desk.run(&["run", "s.toml", "--json", "--jobs", jobs])
            .json()
    });
    assert_eq!(alone, helped);
}

#[test]
fn records_consumers_and_tracers_go_on() {
    let stressed = [
        (
            "topology",
            "{ kind = 'ring', nodes = 4, bandwidth = '8Mbit/s', loss = 0.02 }",
        ),
        ("routing", "{ forwarding = 'asf', next_hops = 'all' }"),
        (
            "packet",
            "{ like = 'ndnsim', queue = 10, must_be_fresh = true, freshness = '1s' }",
        ),
        ("output.tracers", "10s"),
    ];
    assert_goes_on(&scenario(SINGLE, &[BASE, &stressed].concat()), 1, 1);
}
