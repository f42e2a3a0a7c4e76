//! Measures each model's error against the simulator on random scenarios, and prints the tables in
//! docs/models.md.
//!
//! `cargo run --release --example accuracy [WORD]` keeps to the settings whose name has WORD, and
//! then also prints each scenario that misses the target.

use cachenet::{Metric, Metrics, Options, Point, Scenario, Task};
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;
use serde_json::{Value, json};

/// A router with fewer look-ups than this has a hit ratio too noisy to judge by.
const LEAST_LOOKUPS: f64 = 20_000.0;

/// A change to the random scenario, the methods to judge on it, and how many scenarios to draw.
struct Setting {
    name: &'static str,
    change: fn(&mut Value),
    methods: &'static [&'static str],
    cases: u64,
}

fn set_all(scenario: &mut Value, key: &str, value: Value) {
    scenario["caches"]
        .as_array_mut()
        .into_iter()
        .flatten()
        .for_each(|cache| cache[key] = value.clone());
}

/// For settings in which replications differ by more than their requests.
fn replicate(scenario: &mut Value) {
    scenario["run"] = json!({ "measure": 3e4, "replications": 150, "max_warmup": 3e5, "seed": scenario["run"]["seed"] });
}

fn settings() -> Vec<Setting> {
    let refined = |name, change| Setting {
        name,
        change,
        methods: &["refined"],
        cases: 18,
    };
    vec![
        Setting {
            name: "`lru`, `lce`",
            change: |_| {},
            methods: &["refined", "mca-che", "mca-sca"],
            cases: 120,
        },
        Setting {
            methods: &["refined", "mca-che"],
            ..refined("`fifo`", |s| set_all(s, "replacement", json!("fifo")))
        },
        Setting {
            methods: &["refined", "mca-che"],
            ..refined("`random`", |s| set_all(s, "replacement", json!("random")))
        },
        refined("`lfu`", |s| {
            set_all(s, "replacement", json!("lfu"));
            s["run"]["warmup"] = json!(6e6);
        }),
        refined("`probability` 0.1", |s| {
            set_all(s, "admission", json!({ "kind": "probability", "p": 0.1 }))
        }),
        refined("`two-lru`", |s| set_all(s, "admission", json!("two-lru"))),
        refined("`lcd`", |s| set_all(s, "admission", json!("lcd"))),
        refined("geometric sizes", |s| {
            (s["catalog"]["size"], s["catalog"]["chunk"]) =
                (json!({ "mean": "1MB" }), json!("10kB"));
            s["caches"]
                .as_array_mut()
                .into_iter()
                .flatten()
                .for_each(|cache| cache["size"] = json!(format!("{}MB", cache["size"])));
            replicate(s);
        }),
        refined("locality, radius 2", |s| {
            s["catalog"]["locality"] = json!({ "radius": 2 });
            replicate(s);
        }),
        // The lifetime is 0.5 to 8 times the time that a router's clients take to ask for as many
        // objects as it holds.
        refined("`ttl`", |s| {
            let multiple = 2f64.powi(s["run"]["seed"].as_i64().unwrap_or_default() as i32 % 5 - 1);
            let ttl = format!(
                "{}s",
                multiple * s["caches"][0]["size"].as_f64().unwrap_or_default() / 10.0
            );
            s["caches"]
                .as_array_mut()
                .into_iter()
                .flatten()
                .for_each(|cache| cache["ttl"] = json!(ttl));
        }),
        refined("loss 0.05", |s| s["topology"]["loss"] = json!(0.05)),
        Setting {
            methods: &["bursty", "mca-che"],
            ..refined("on/off arrivals", |s| {
                s["clients"]["arrivals"] = json!({ "kind": "ipp", "on": "5s", "off": "20s" })
            })
        },
    ]
}

/// The scenario with this number. The six kinds of topology take turns.
fn random_scenario(number: u64) -> Value {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(number);
    let mut pick = |choices: &[u64]| choices.choose(&mut rng).copied().unwrap_or_default();
    let length = pick(&[3, 5, 10]);
    let levels = pick(&[3, 4]);
    let side = pick(&[3, 4, 5]);
    let objects = pick(&[2000, 10_000, 100_000]);
    let least_size = pick(&[50, 50, 200, 50 + objects / 100]);
    let count = pick(&[1, 1, 2, 3, 4]) as usize;
    let alpha = pick(&[6, 8, 10, 12, 14]);
    let (topology, mut routers): (Value, Vec<u64>) = match number % 6 {
        0 => (
            json!({ "kind": "line", "nodes": length }),
            (1..=length).collect(),
        ),
        1 => (
            json!({ "kind": "tree", "levels": levels }),
            (1..1 << levels).collect(),
        ),
        2 => (
            json!({ "kind": "torus", "rows": side, "columns": side }),
            (1..=side * side).collect(),
        ),
        3 => (json!({ "kind": "abilene" }), (0..11).collect()),
        4 => (json!({ "kind": "geant" }), (0..22).collect()),
        _ => (
            json!({ "kind": "erdos-renyi", "nodes": 20, "p": 0.15, "seed": number }),
            (1..=20).collect(),
        ),
    };
    let spread = rng.random_range(0..3);
    let mut size = || {
        least_size
            * [
                100,
                rng.random_range(100..=600),
                if rng.random() { 100 } else { 600 },
            ][spread]
            / 100
    };
    let caches: Vec<Value> = routers
        .iter()
        .map(|router| json!({ "at": router, "size": size() }))
        .collect();
    // A lone repository of a line or a tree stands at its end or its root.
    if count > 1 || number % 6 > 1 {
        routers.shuffle(&mut rng);
    }
    let (holders, others) = routers.split_at(count.min(routers.len() - 1));
    let mut repositories = vec![json!({ "at": holders })];
    if rng.random() {
        let ends = [0, 30, 300, 1000][..holders.len()]
            .iter()
            .copied()
            .chain([objects])
            .collect::<Vec<_>>();
        let own = |(at, ends): (&u64, &[u64])| json!({ "at": at, "objects": format!("{}..{}", ends[0] + 1, ends[1]) });
        repositories = holders.iter().zip(ends.windows(2)).map(own).collect();
    }
    if rng.random() {
        repositories
            .iter_mut()
            .for_each(|repository| repository["link"] = json!({ "delay": "5ms" }));
    }
    let some = if number % 6 == 1 {
        json!("leaves")
    } else {
        json!(others[others.len() - others.len().div_ceil(3)..])
    };
    json!({
        "topology": topology,
        "catalog": { "objects": objects, "popularity": { "alpha": alpha as f64 / 10.0 } },
        "repositories": repositories,
        "clients": { "at": if rng.random() { json!("all") } else { some }, "rate": "10/s" },
        "caches": caches,
        "run": { "measure": 4e6, "replications": 1, "max_warmup": 1e7, "seed": number },
    })
}

fn answer(scenario: &Value, task: Task) -> Point {
    let results = Scenario::parse(&scenario.to_string())
        .and_then(|scenario| cachenet::answer(&scenario, task, &Options::default().jobs(1)));
    results
        .unwrap_or_else(|error| panic!("{error}\n{scenario}"))
        .points
        .remove(0)
}

/// The absolute error in the hit ratio, the relative errors in hops and delay, and the worst
/// router's in its hit ratio.
fn errors(simulated: &Point, modelled: &Point) -> [f64; 4] {
    let both =
        |metric| [simulated, modelled].map(|point| point.summary.mean(metric).unwrap_or_default());
    let relative = |[truth, value]: [f64; 2]| {
        if truth > 0.0 {
            (value / truth - 1.0).abs()
        } else {
            0.0
        }
    };
    let unfilled = simulated
        .warmup
        .as_ref()
        .map_or(&[][..], |warmup| &warmup.unfilled);
    let routers = simulated
        .routers
        .iter()
        .zip(&modelled.routers)
        .filter_map(|(truth, value)| {
            let judged = !unfilled.contains(&truth.name)
                && truth.metrics.mean(Metric::Lookups)? * simulated.replications? as f64
                    >= LEAST_LOOKUPS;
            judged.then_some(
                (value.metrics.mean(Metric::HitRatio)? - truth.metrics.mean(Metric::HitRatio)?)
                    .abs(),
            )
        });
    let [truth, value] = both(Metric::HitRatio);
    [
        (value - truth).abs(),
        relative(both(Metric::Hops)),
        relative(both(Metric::DelayMs)),
        routers.fold(0.0, f64::max),
    ]
}

/// The relative errors of `refined` in the throughput of the network and of its worst router, where
/// links carry half of what one router's clients ask for.
fn errors_on_full_links(number: u64, aggregation: bool) -> [f64; 2] {
    let mut scenario = random_scenario(number);
    scenario["topology"]["bandwidth"] = json!("400kbit/s");
    scenario["packet"] = json!({ "aggregation": aggregation });
    scenario["run"] = json!({ "engine": "packet", "warmup": 1e6, "measure": 1e6, "replications": 1, "seed": number });
    let [simulated, modelled] = [Task::Run, Task::Model].map(|task| answer(&scenario, task));
    let error = |truth: &Metrics, value: &Metrics, metric| {
        let truth = truth.mean(metric).filter(|&truth| truth > 0.0)?;
        Some((value.mean(metric)? / truth - 1.0).abs())
    };
    let routers = simulated.routers.iter().zip(&modelled.routers);
    let routers = routers
        .filter_map(|(truth, value)| error(&truth.metrics, &value.metrics, Metric::ThroughputMbps));
    let whole = |metric| error(&simulated.summary, &modelled.summary, metric).unwrap_or_default();
    [whole(Metric::ThroughputMbps), routers.fold(0.0, f64::max)]
}

fn print_full_links() {
    println!("\n| Interests | Scenarios | `throughput_mbps` | Worst router's |\n|---|---|---|---|");
    for (name, aggregation) in [("Not aggregated", false), ("Aggregated", true)] {
        let cases: Vec<_> = (0..18)
            .into_par_iter()
            .map(|number| errors_on_full_links(number, aggregation))
            .collect();
        let cells = [0, 1].map(|column| {
            let errors = cases.iter().map(|case| 100.0 * case[column]);
            format!(
                "{:.1}% / {:.1}%",
                errors.clone().sum::<f64>() / cases.len() as f64,
                errors.fold(0.0, f64::max)
            )
        });
        println!("| {name} | {} | {} |", cases.len(), cells.join(" | "));
    }
}

fn main() {
    let word = std::env::args().nth(1);
    println!(
        "| Setting | Scenarios | Method | `hit_ratio` | `hops` | `delay_ms` | Worst router |\n|---|---|---|---|---|---|---|"
    );
    for setting in settings()
        .iter()
        .filter(|setting| word.as_ref().is_none_or(|word| setting.name.contains(word)))
    {
        let case = |number| {
            let mut scenario = random_scenario(number);
            (setting.change)(&mut scenario);
            let simulated = answer(&scenario, Task::Run);
            let of_method = |method: &&str| {
                scenario["model"] = json!({ "method": method });
                let errors = errors(&simulated, &answer(&scenario, Task::Model));
                if word.is_some()
                    && *method == setting.methods[0]
                    && errors
                        .iter()
                        .zip([0.005, 0.01, 0.01, 0.015])
                        .any(|(e, target)| *e > target)
                {
                    eprintln!("{errors:.4?} {scenario}");
                }
                errors
            };
            setting.methods.iter().map(of_method).collect::<Vec<_>>()
        };
        let cases: Vec<_> = (0..setting.cases).into_par_iter().map(case).collect();
        for (index, method) in setting.methods.iter().enumerate() {
            let cells = [0, 1, 2, 3].map(|metric| {
                let errors = cases.iter().map(|case| case[index][metric]);
                let mean = errors.clone().sum::<f64>() / cases.len() as f64;
                let worst = errors.fold(0.0, f64::max);
                if metric % 3 == 0 {
                    format!("{mean:.4} / {worst:.4}")
                } else {
                    format!("{:.2}% / {:.2}%", 100.0 * mean, 100.0 * worst)
                }
            });
            println!(
                "| {} | {} | `{method}` | {} |",
                setting.name,
                setting.cases,
                cells.join(" | ")
            );
        }
    }
    if word.is_none_or(|word| "full links".contains(&word)) {
        print_full_links();
    }
}
