//! Timing a scenario, and finding its peak memory in a process of its own.

use std::process::Command;
use std::time::Instant;

use cachenet::{Options, Point, Scenario, ScenarioFile};

const CHILD: &str = "--simulate";

/// `text` with some keys set.
pub fn scenario(text: &str, settings: &[(&str, &str)]) -> Scenario {
    let mut file = ScenarioFile::parse(text).unwrap_or_else(|error| panic!("{error}"));
    for (key, value) in settings {
        file.set(key, value)
            .unwrap_or_else(|error| panic!("{error}"));
    }
    file.resolve().unwrap_or_else(|error| panic!("{error}"))
}

pub struct Measurement {
    /// From the scenario to the results, on one thread.
    pub seconds: f64,
    pub point: Point,
}

impl Measurement {
    /// Requests per second, those of the warm-up included.
    pub fn speed(&self) -> f64 {
        let warmup = self
            .point
            .warmup
            .as_ref()
            .map_or(0.0, |warmup| warmup.requests);
        (warmup
            + self
                .point
                .summary
                .mean(cachenet::Metric::Requests)
                .unwrap_or_default())
            / self.seconds
    }
}

pub fn simulate(scenario: &Scenario) -> Measurement {
    let start = Instant::now();
    let mut results = cachenet::answer(scenario, cachenet::Task::Run, &Options::default().jobs(1))
        .unwrap_or_else(|error| panic!("{error}"));
    Measurement {
        seconds: start.elapsed().as_secs_f64(),
        point: results.points.remove(0),
    }
}

/// Simulates in a child process, and also gives its peak resident megabytes (NaN except on Linux).
pub fn simulate_apart(scenario: &Scenario) -> (Measurement, f64) {
    let program = std::env::current_exe().expect("the benchmark has a path");
    let output = Command::new(program)
        .args([CHILD, &scenario.to_json().to_string()])
        .output()
        .expect("the child starts");
    let (seconds, point, megabytes): (f64, Point, Option<f64>) =
        serde_json::from_slice(&output.stdout)
            .unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&output.stderr)));
    (
        Measurement { seconds, point },
        megabytes.unwrap_or(f64::NAN),
    )
}

/// Does a child's work, if this process is one.
pub fn serve_as_child() -> bool {
    let Some(text) = std::env::args()
        .skip_while(|argument| argument != CHILD)
        .nth(1)
    else {
        return false;
    };
    let Measurement { seconds, point } = simulate(&scenario(&text, &[]));
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kibibytes = status
        .split("VmHWM:")
        .nth(1)
        .and_then(|rest| rest.split_whitespace().next()?.parse::<f64>().ok());
    println!(
        "{}",
        serde_json::json!([
            seconds,
            point,
            kibibytes.map(|kibibytes| kibibytes * 1024.0 / 1e6)
        ])
    );
    true
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// Prints a figure beside its target, and whether it is met.
pub fn judge(what: &str, figure: f64, target: &str, met: bool) {
    println!(
        "  {what}: {figure:.3}  (target {target}: {})",
        if met { "met" } else { "MISSED" }
    );
}
