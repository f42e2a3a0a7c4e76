//! The refined model, from the scenario to the results.

use std::hint::black_box;
use std::time::Instant;

use cachenet::{Metric, Options, Scenario, Task};

use crate::measure::{judge, median, scenario, simulate};
use crate::request::CCNSIM;

fn seconds(rounds: usize, mut work: impl FnMut()) -> f64 {
    let timed = |_| {
        let start = Instant::now();
        work();
        start.elapsed().as_secs_f64()
    };
    median((0..rounds).map(timed).collect())
}

/// With `jobs` 0, on all cores.
fn solving(scenario: &Scenario, jobs: usize, rounds: usize) -> f64 {
    let options = Options::default().jobs(jobs);
    seconds(rounds, || {
        drop(black_box(
            cachenet::answer(scenario, Task::Model, &options).expect("the model applies"),
        ))
    })
}

pub fn catalog() {
    let time = |objects| {
        solving(
            &scenario(
                CCNSIM,
                &[("catalog.objects", objects), ("caches.size", "1000")],
            ),
            1,
            41,
        )
    };
    let small = time("1e4");
    let vast = time("1e12");
    println!(
        "  1e4 objects {:.2} ms, 1e12 objects {:.2} ms",
        1e3 * small,
        1e3 * vast
    );
    judge(
        "time, 1e12 objects / 1e4",
        vast / small,
        "<= 5",
        vast / small <= 5.0,
    );
}

pub fn ccnsim() {
    let tree = scenario(CCNSIM, &[]);
    let hits = cachenet::model(&tree).expect("the model applies").points[0]
        .summary
        .mean(Metric::RouterHitRatio)
        .unwrap_or_default();
    let simulating = simulate(&scenario(CCNSIM, &[("run.warmup", "0")])).seconds;
    let solving = solving(&tree, 1, 41);
    println!(
        "  1e8 requests {simulating:.1} s, the model {:.2} ms",
        1e3 * solving
    );
    judge(
        "router_hit_ratio",
        hits,
        "0.332",
        (hits - 0.332).abs() <= 0.0005,
    );
    judge(
        "simulation / model",
        simulating / solving,
        ">= 1000",
        simulating / solving >= 1000.0,
    );
}

pub fn routers() {
    for repositories in [1, 4, 16] {
        let graph = |nodes: usize| {
            let topology = format!("{{ kind = 'barabasi-albert', nodes = {nodes} }}");
            let at = format!("{{ at = {{ random = {repositories} }}, split = true }}");
            let settings = [
                ("catalog.objects", "1e5"),
                ("caches.size", "100"),
                ("clients.at", "all"),
            ];
            scenario(
                CCNSIM,
                &[
                    &settings[..],
                    &[("topology", &topology), ("repositories", &at)],
                ]
                .concat(),
            )
        };
        let sizes = [100, 1000, 10_000]
            .into_iter()
            .filter(|nodes| nodes * repositories <= 40_000);
        let costs = sizes.map(|nodes| {
            format!(
                "{nodes} routers {:.0}",
                1e6 * solving(&graph(nodes), 0, if nodes > 1000 { 1 } else { 3 })
                    / (nodes * repositories) as f64
            )
        });
        println!(
            "  {repositories} repositories with their own objects, microseconds per router and repository: {}",
            costs.collect::<Vec<_>>().join(", ")
        );
        if repositories == 4 {
            println!(
                "  one thread / all, 1000 routers: {:.2}",
                solving(&graph(1000), 1, 3) / solving(&graph(1000), 0, 3)
            );
        }
    }
}

pub fn kernel() {
    let inputs: Vec<f64> = (0..4096).map(|step| -f64::from(step) * 0.01).collect();
    let mut scalar = inputs.clone();
    let mut vector = inputs.clone();
    let one_by_one = seconds(2001, || {
        scalar
            .iter_mut()
            .zip(black_box(&inputs))
            .for_each(|(result, input)| *result = input.exp())
    });
    // Sixteen at a time, as the models call it.
    let together = seconds(2001, || {
        vector.copy_from_slice(black_box(&inputs));
        vector.chunks_mut(16).for_each(cachenet::exp_in_place);
    });
    let error = scalar
        .iter()
        .zip(&vector)
        .map(|(scalar, vector)| (vector / scalar - 1.0).abs())
        .fold(0.0, f64::max);
    judge(
        "vector / scalar speed",
        one_by_one / together,
        ">= 2.5",
        one_by_one / together >= 2.5,
    );
    judge(
        "largest relative difference x 1e12",
        error * 1e12,
        "<= 1",
        error <= 1e-12,
    );
}
