//! Scenarios to start from, and ways to run and judge them.

use std::path::Path;
use std::process::Command;

use cachenet::{Metric, Metrics, Point, Scenario, ScenarioFile};
use serde_json::Value;

pub type Settings<'a> = &'a [(&'a str, &'a str)];

/// One cache in front of a repository.
pub const SINGLE: &str = r#"
[topology]
kind = "line"
nodes = 1

[catalog]
objects = 1000
popularity = { kind = "zipf", alpha = 0.8 }

[[repositories]]
at = 1

[[clients]]
at = "all"
rate = "100/s"

[[caches]]
at = "all"
size = 100

[run]
warmup = 20000
measure = 200000
replications = 4
"#;

pub const NAKAMURA_LINE: &str = include_str!("../../examples/line.toml");

pub fn resolve(text: &str, settings: Settings) -> cachenet::Result<Scenario> {
    let mut file = ScenarioFile::parse(text)?;
    for (key, value) in settings {
        file.set(key, value)?;
    }
    file.resolve()
}

pub fn scenario(text: &str, settings: Settings) -> Scenario {
    resolve(text, settings).unwrap_or_else(|error| panic!("{error}"))
}

pub fn simulate(text: &str, settings: Settings) -> Point {
    cachenet::run(&scenario(text, settings))
        .unwrap_or_else(|error| panic!("{error}"))
        .points
        .remove(0)
}

pub fn solve(text: &str, settings: Settings) -> Point {
    cachenet::model(&scenario(text, settings))
        .unwrap_or_else(|error| panic!("{settings:?}: {error}"))
        .points
        .remove(0)
}

/// The simulated point, which has the model's and its errors.
pub fn compare(text: &str, settings: Settings) -> Point {
    cachenet::compare(&scenario(text, settings))
        .unwrap_or_else(|error| panic!("{settings:?}: {error}"))
        .points
        .remove(0)
}

#[track_caller]
pub fn mean(metrics: &Metrics, metric: Metric) -> f64 {
    metrics
        .mean(metric)
        .unwrap_or_else(|| panic!("no {}", metric.name()))
}

pub fn by_router(point: &Point, metric: Metric) -> Vec<f64> {
    point
        .routers
        .iter()
        .map(|router| mean(&router.metrics, metric))
        .collect()
}

#[track_caller]
pub fn assert_near(actual: f64, expected: f64, tolerance: f64) {
    assert!(
        (actual - expected).abs() <= tolerance,
        "{actual} is not within {tolerance} of {expected}"
    );
}

#[track_caller]
pub fn assert_all_near(actual: &[f64], expected: &[f64], tolerance: f64) {
    let near = actual.len() == expected.len()
        && actual
            .iter()
            .zip(expected)
            .all(|(a, e)| (a - e).abs() <= tolerance);
    assert!(near, "{actual:?} is not within {tolerance} of {expected:?}");
}

/// Shares in proportion to `weight` of each rank from 1.
pub fn shares(objects: usize, weight: impl Fn(f64) -> f64) -> Vec<f64> {
    let weights: Vec<f64> = (1..=objects).map(|rank| weight(rank as f64)).collect();
    let total: f64 = weights.iter().sum();
    weights.iter().map(|weight| weight / total).collect()
}

/// Where an increasing function of a positive number reaches `target`.
pub fn root(target: f64, function: impl Fn(f64) -> f64) -> f64 {
    let mut low = 1e-12f64;
    let mut high = 1e15;
    for _ in 0..70 {
        let middle = (low * high).sqrt();
        *(if function(middle) < target {
            &mut low
        } else {
            &mut high
        }) = middle;
    }
    low
}

/// What the command did.
pub struct Outcome {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    #[track_caller]
    pub fn json(&self) -> Value {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        serde_json::from_str(&self.stdout).unwrap()
    }

    /// Asserts a refusal of bad input whose message has all of `parts`.
    #[track_caller]
    pub fn assert_refused(&self, parts: &[&str]) {
        assert_eq!(
            (self.status, self.stdout.as_str()),
            (Some(2), ""),
            "{}",
            self.stderr
        );
        assert!(
            parts.iter().all(|part| self.stderr.contains(part)),
            "{parts:?} are not all in:\n{}",
            self.stderr
        );
    }
}

/// An empty working directory for the command.
pub struct Desk(tempfile::TempDir);

impl Desk {
    /// With `scenario` in `s.toml`.
    pub fn new(scenario: &str) -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        desk.write("s.toml", scenario);
        desk
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path().join(name)).unwrap()
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_cachenet"));
        command.args(arguments).current_dir(self.path());
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Outcome {
        let output = self.command(arguments).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Outcome {
            status: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }
}

/// Seeded numbers from 0 to 1, by SplitMix64.
pub fn uniform_numbers(mut state: u64) -> impl FnMut() -> f64 {
    move || {
        state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (state ^ state >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        (mixed >> 11) as f64 / (1u64 << 53) as f64
    }
}

/// A log of skewed demand, in which a fifth of the requests repeat a recent one. Each request is an object
/// with its size, which is from 100 B to 100 kB.
pub fn sized_requests(requests: usize, objects: f64, seed: u64) -> Vec<(u64, u64)> {
    let mut draw = uniform_numbers(seed);
    let mut log: Vec<(u64, u64)> = Vec::new();
    while log.len() < requests {
        let object = (objects * draw().powi(4)) as u64;
        let size = 100.0 * 1e3f64.powf(uniform_numbers(object ^ seed << 32)());
        let recent = log
            .len()
            .checked_sub(1 + (500.0 * draw()) as usize)
            .filter(|_| draw() < 0.2);
        log.push(recent.map_or((object, size as u64), |at| log[at]));
    }
    log
}

/// The text of a log, with ten requests a second that the routers 1, 2 and 3 take in turn.
pub fn log_text(requests: &[(u64, u64)]) -> String {
    let line = |(at, (object, size)): (usize, &(u64, u64))| {
        format!("{},{},{object},{size}\n", at as f64 / 10.0, 1 + at % 3)
    };
    "time,client,object,size\n".to_owned()
        + &requests.iter().enumerate().map(line).collect::<String>()
}

/// Runs `scenario` on each path that can serve it, and holds every table equal to the general path's but for rounding
/// and the metrics `left_out`. Gives the paths other than the general one.
pub fn assert_paths_agree(
    scenario: &Scenario,
    left_out: &[Metric],
) -> Vec<cachenet_scenario::settings::Path> {
    let tables = |path| {
        let mut forced = scenario.clone();
        forced.run.path = Some(path);
        forced.run.checks_timing = false;
        let point = cachenet::run(&forced).unwrap().points.remove(0);
        let routers = point.routers.into_iter().map(|row| row.metrics);
        let objects = point.objects.into_iter().map(|row| row.metrics);
        let clients = point.clients.into_iter().map(|row| row.metrics);
        let links = point.links.into_iter().map(|row| row.metrics);
        Vec::from_iter(
            [point.summary]
                .into_iter()
                .chain(routers)
                .chain(objects)
                .chain(clients)
                .chain(links),
        )
    };
    let mut paths = cachenet_solvers::sim::eligible_paths(scenario);
    let general = tables(paths.pop().unwrap());
    for &path in &paths {
        let rows = tables(path);
        assert_eq!(rows.len(), general.len());
        for (row, (own, general)) in rows.iter().zip(&general).enumerate() {
            for &metric in Metric::ALL
                .iter()
                .filter(|metric| !left_out.contains(metric))
            {
                // Rounding can move a delay into the next bin of the histogram.
                let is_binned =
                    [Metric::DelayP50Ms, Metric::DelayP95Ms, Metric::DelayP99Ms].contains(&metric);
                let tolerance = if is_binned { 0.02 } else { 1e-9 };
                let values = (own.mean(metric), general.mean(metric));
                let is_equal = match values {
                    (Some(own), Some(general)) => {
                        (own - general).abs() <= tolerance * general.abs().max(1.0)
                    }
                    (own, general) => own == general,
                };
                assert!(
                    is_equal,
                    "{path:?}, row {row}, {metric:?}: {values:?} in {}",
                    scenario.to_json()
                );
            }
        }
    }
    paths
}
