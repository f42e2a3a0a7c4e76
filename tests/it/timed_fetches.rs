//! Fetches that take time in the request engine, the warning where they do not, percentiles of delay and evictions.

use std::collections::HashMap;

use cachenet::plan::{Goal, Objective};
use cachenet::{Metric, Point, ScenarioFile, WarningKind};

use crate::common::*;

const TIMED: (&str, &str) = ("run.fetches", "timed");

/// One cache, 50 ms from its repository each way.
const FAR_ORIGIN: &str = "
    topology = { kind = 'line', nodes = 1 }
    catalog = { objects = 200, popularity = { kind = 'zipf', alpha = 1.1 } }
    repositories = { at = 1, link = { delay = '50ms' } }
    clients = { rate = '1000/s' }
    caches = { size = 12 }
    run = { warmup = 2000, measure = 3e4, replications = 2 }";

/// The shares of hits and of joins, and the mean delay, of an LRU cache of 12 that gets a request in each step.
/// A fetch lasts so many `steps`, as in Atre et al., "Caching with Delayed Hits".
fn naive_delayed_hits(objects: &[u64], steps: usize, collapses: bool) -> [f64; 3] {
    let mut lru: Vec<u64> = Vec::new();
    let mut arrivals: HashMap<usize, u64> = HashMap::new();
    let mut sums = [0.0; 3];
    for (now, object) in objects.iter().enumerate() {
        if let Some(arrived) = arrivals
            .remove(&now)
            .filter(|arrived| !lru.contains(arrived))
        {
            lru.insert(0, arrived);
            lru.truncate(12);
        }
        let pending = arrivals
            .iter()
            .find(|(_, own)| collapses && *own == object)
            .map(|(&time, _)| time);
        if let Some(place) = lru.iter().position(|own| own == object) {
            lru[..=place].rotate_right(1);
            sums[0] += 1.0;
        } else if let Some(time) = pending {
            sums[1] += 1.0;
            sums[2] += (time - now) as f64;
        } else {
            arrivals.insert(now + steps, *object);
            sums[2] += steps as f64;
        }
    }
    sums.map(|sum| sum / objects.len() as f64)
}

#[test]
fn a_log_has_the_delayed_hits_of_a_naive_simulation_and_instant_fetches_warn() {
    let mut draw = uniform_numbers(7);
    let mut objects: Vec<u64> = vec![0];
    while objects.len() < 5000 {
        let recent = objects[objects.len().saturating_sub(1 + (8.0 * draw()) as usize)];
        objects.push(if draw() < 0.35 {
            recent
        } else {
            (300.0 * draw() * draw()) as u64
        });
    }
    let desk = Desk::new("");
    let lines = objects
        .iter()
        .enumerate()
        .map(|(step, object)| format!("{},{object}\n", step as f64 / 1000.0));
    desk.write(
        "t.csv",
        "time,object\n".to_owned() + &String::from_iter(lines),
    );
    let text = format!(
        "clients.trace = {:?}\ncaches.size = 12",
        desk.path().join("t.csv")
    );
    for steps in [10, 100, 1000] {
        let link = format!("{{ at = 1, link = {{ delay = '{}ms' }} }}", steps / 2);
        for collapses in [true, false] {
            let settings = [
                ("repositories", &*link),
                ("caches.collapse", &collapses.to_string()),
                TIMED,
            ];
            let timed = simulate(&text, &settings);
            let metrics = [Metric::HitRatio, Metric::AggregatedRatio, Metric::DelayMs]
                .map(|own| mean(&timed.summary, own));
            assert_all_near(
                &metrics,
                &naive_delayed_hits(&objects, steps, collapses),
                1e-6,
            );
            assert_eq!(timed.warnings, [""; 0]);
        }
        let instant = simulate(&text, &[("repositories", &link)]);
        assert_eq!(instant.warning_kinds, [WarningKind::Timing]);
        assert!(instant.warnings[0].contains("run.fetches"));
        let hits = |policy| {
            mean(
                &simulate(
                    &text,
                    &[
                        ("repositories", &link),
                        ("caches.replacement", policy),
                        TIMED,
                    ],
                )
                .summary,
                Metric::HitRatio,
            )
        };
        assert!(hits("belady") > hits("lru") + 0.03, "{steps}");
    }
}

#[test]
fn requests_for_one_object_that_is_never_stored_wait_as_a_renewal_process_says() {
    // Each fetch of 0.1 s is joined by 0.1 x 30 = 3 requests, which wait evenly between 0 and 0.1 s.
    let settings = [
        ("catalog.objects", "1"),
        ("clients.rate", "30/s"),
        ("caches.admission", "none"),
        ("run.measure", "1e5"),
        TIMED,
    ];
    let point = simulate(FAR_ORIGIN, &settings);
    assert_near(mean(&point.summary, Metric::AggregatedRatio), 0.75, 0.004);
    assert_near(mean(&point.summary, Metric::DelayMs), 62.5, 0.3);
    assert_near(
        mean(&point.summary, Metric::DelayP50Ms),
        100.0 * 0.5 / 0.75,
        1.5,
    );
    assert!(point.delays.len() > 30);
    for row in point.delays.iter().filter(|row| row.delay_ms < 98.0) {
        assert_near(row.share, 0.75 * row.delay_ms / 100.0, 0.012);
    }
}

#[test]
fn timed_fetches_agree_with_the_packet_engine_where_routes_differ_and_under_other_strategies() {
    let text = "
        topology = { kind = 'abilene' }
        catalog = { objects = 300 }
        repositories = { at = ['Seattle', 'Atlanta', 'Chicago'], split = true, link = { delay = '10ms' } }
        clients = { total_rate = '4000/s' }
        caches = { size = 15 }
        run = { warmup = 3000, measure = 3e4, replications = 2 }";
    for change in [
        ("caches.admission", "lce"),
        ("caches.admission", "random-choice"),
        ("caches.admission", "betweenness"),
        (
            "caches",
            "[{ size = 15 }, { at = ['Denver', 'Houston'], size = 15, collapse = false }]",
        ),
        ("caches", "{ size = 15, evict_every = '50ms' }"),
        ("routing.forwarding", "hash"),
        ("routing.forwarding", "edge"),
    ] {
        let [timed, packet] = [TIMED, ("run.engine", "packet")]
            .map(|engine| simulate(text, &[change, engine]).summary);
        for metric in [
            Metric::HitRatio,
            Metric::AggregatedRatio,
            Metric::Availability,
        ] {
            assert_near(mean(&timed, metric), mean(&packet, metric), 0.004);
        }
        assert_eq!(mean(&packet, Metric::Availability), 1.0, "{change:?}");
        for metric in [Metric::DelayMs, Metric::Hops, Metric::Evictions] {
            assert_near(mean(&timed, metric) / mean(&packet, metric), 1.0, 0.015);
        }
    }
}

#[test]
fn instant_fetches_warn_if_and_only_if_their_time_would_move_the_hit_ratio() {
    let scan = [
        ("clients.order", "sequential"),
        ("catalog.objects", "100"),
        ("caches.size", "95"),
        ("clients.rate", "200/s"),
    ];
    let cases: [(&[(&str, &str)], bool); 5] = [
        (&[], true),
        (&[("clients.rate", "3/s")], false),
        // Nearly all hits are early here, but a cache of equally popular objects hits as often whatever it holds.
        (&[("catalog.popularity", "uniform")], false),
        (&[("caches.size", "200"), ("caches.ttl", "1s")], true),
        // No hit is early here, but a copy that comes later is still there at the next turn.
        (&scan, true),
    ];
    for (settings, moves) in cases {
        let [instant, timed] =
            [&[][..], &[TIMED]].map(|more| simulate(FAR_ORIGIN, &[settings, more].concat()));
        let change =
            mean(&timed.summary, Metric::HitRatio) - mean(&instant.summary, Metric::HitRatio);
        assert_eq!(change.abs() > 0.01, moves, "{settings:?}: {change}");
        assert_eq!(
            instant.warning_kinds.contains(&WarningKind::Timing),
            moves,
            "{settings:?}"
        );
    }
}

#[test]
fn instant_fetches_have_the_percentiles_of_their_two_delays() {
    let point = simulate(
        FAR_ORIGIN,
        &[("catalog.popularity", "uniform"), ("caches.size", "194")],
    );
    let percentiles = [Metric::DelayP50Ms, Metric::DelayP95Ms, Metric::DelayP99Ms]
        .map(|own| mean(&point.summary, own));
    assert_all_near(&percentiles, &[0.0, 0.0, 100.0], 1e-9);
    let steps = Vec::from_iter(
        point
            .delays
            .iter()
            .flat_map(|row| [row.delay_ms, row.share]),
    );
    assert_all_near(
        &steps,
        &[0.0, mean(&point.summary, Metric::HitRatio), 100.0, 1.0],
        1e-9,
    );
}

#[test]
fn a_full_cache_evicts_once_for_each_fetch_in_every_engine() {
    let fetches = |point: &Point| {
        let of = |metric| mean(&point.summary, metric);
        of(Metric::Lookups) * (1.0 - of(Metric::LookupHitRatio) - of(Metric::AggregatedRatio))
    };
    // Up to 100 fetches are under way at each edge of the measured period.
    for (engine, under_way) in [
        (("run.engine", "request"), 1e-6),
        (TIMED, 100.0),
        (("run.engine", "packet"), 100.0),
    ] {
        let point = simulate(FAR_ORIGIN, &[engine]);
        assert_near(
            mean(&point.summary, Metric::Evictions),
            fetches(&point),
            under_way,
        );
        assert_eq!(
            mean(&point.routers[0].metrics, Metric::Evictions),
            mean(&point.summary, Metric::Evictions)
        );
    }
    // Each of two routers pins two objects and has room for one more. It asks for the other's two in every slot, and
    // the one that it lacks evicts the one that it has.
    let slotted = "
        topology = { kind = 'line', nodes = 2 }
        catalog = { objects = 4, popularity = 'uniform' }
        clients = { rate = '4/s' }
        caches = { size = 3 }
        run = { engine = 'slotted', warmup = '5s', measure = '100s', replications = 1 }";
    assert_eq!(
        mean(&simulate(slotted, &[]).summary, Metric::Evictions),
        200.0
    );
}

#[test]
fn the_default_model_refuses_timed_fetches_and_a_plan_simulates_them() {
    let refusal = cachenet::model(&scenario(FAR_ORIGIN, &[TIMED])).unwrap_err();
    assert!(refusal.message().contains("run.fetches"), "{refusal}");
    let mut file = ScenarioFile::parse(FAR_ORIGIN).unwrap();
    file.set(TIMED.0, TIMED.1).unwrap();
    let plan = cachenet::plan::plan(
        &file,
        &Goal::budget("12", Objective::Delay),
        &Default::default(),
    )
    .unwrap();
    assert_eq!(plan.method, "simulation");
    assert_eq!(
        plan.placements[0].simulated.as_ref(),
        Some(&simulate(FAR_ORIGIN, &[TIMED]).summary)
    );
}
