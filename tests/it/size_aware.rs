//! The policies that go by size, the bound on all policies, and the curve in bytes.

use std::collections::HashMap;

use cachenet::Metric::*;

use crate::common::*;

const CAPACITY: u64 = 300_000;

/// One cache on a log, with the folder that holds the log.
fn one_cache(log: &[(u64, u64)]) -> (Desk, String) {
    let desk = Desk::new("");
    desk.write("t.csv", log_text(log));
    let scenario = format!(
        "clients.trace = {{ file = {:?}, client = 'none' }}\ncaches.size = '{CAPACITY}B'",
        desk.path().join("t.csv")
    );
    (desk, scenario)
}

/// The hit ratio and the byte hit ratio of a `log`, where `hits` says whether each request hits.
fn ratios(log: &[(u64, u64)], mut hits: impl FnMut(usize, u64, u64) -> bool) -> [f64; 2] {
    let hit = Vec::from_iter(
        log.iter()
            .enumerate()
            .filter(|&(at, &(object, size))| hits(at, object, size))
            .map(|(_, request)| request.1),
    );
    let bytes: u64 = log.iter().map(|request| request.1).sum();
    [
        hit.len() as f64 / log.len() as f64,
        hit.iter().sum::<u64>() as f64 / bytes as f64,
    ]
}

/// An LRU cache that stores the objects below a `limit`.
fn naive_lru(log: &[(u64, u64)], capacity: u64, limit: u64) -> [f64; 2] {
    let mut held = Vec::new();
    ratios(log, |_, object, size| {
        let was_held = held.contains(&(object, size));
        held.retain(|&(other, _)| other != object);
        held.extend((size < limit && size <= capacity).then_some((object, size)));
        while held.iter().map(|copy| copy.1).sum::<u64>() > capacity {
            held.remove(0);
        }
        was_held
    })
}

fn naive_gdsf(log: &[(u64, u64)]) -> [f64; 2] {
    // For each object: its priority, its latest request, its requests and its size.
    let mut held: HashMap<u64, (f64, usize, f64, u64)> = HashMap::new();
    let mut clock = 0.0;
    ratios(log, |at, object, size| {
        let requests = held.get(&object).map_or(1.0, |copy| copy.2 + 1.0);
        held.insert(
            object,
            (clock + requests * 1e6 / size as f64, at, requests, size),
        );
        while held.values().map(|copy| copy.3).sum::<u64>() > CAPACITY {
            let (&victim, _) = held
                .iter()
                .min_by(|a, b| a.1.partial_cmp(b.1).unwrap())
                .unwrap();
            clock = held.remove(&victim).unwrap().0;
        }
        requests > 1.0
    })
}

fn simulated(text: &str, settings: Settings) -> [f64; 2] {
    let summary = simulate(text, settings).summary;
    [HitRatio, ByteHitRatio].map(|metric| mean(&summary, metric))
}

#[test]
fn gdsf_and_a_size_limit_have_the_hits_of_naive_caches() {
    for seed in 0..3 {
        let log = sized_requests(6000, 800.0, seed);
        let (_desk, text) = one_cache(&log);
        assert_all_near(
            &simulated(&text, &[("caches.replacement", "gdsf")]),
            &naive_gdsf(&log),
            1e-12,
        );
        let limited = [("caches.admission", "{ kind = 'size-limit', limit = '8kB' }")];
        assert_all_near(
            &simulated(&text, &limited),
            &naive_lru(&log, CAPACITY, 8000),
            1e-12,
        );
    }
}

/// A loop a little longer than the cache defeats LRU. LIRS keeps its 99 hot objects through every round.
#[test]
fn lirs_keeps_most_of_a_loop_and_2q_keeps_its_main_list_through_a_scan() {
    let rounds = Vec::from_iter((0..1200).map(|at| (at % 120, 3000)));
    let (_desk, text) = one_cache(&rounds);
    let hit_ratio = |text: &str, policy| simulated(text, &[("caches.replacement", policy)])[0];
    assert_eq!(hit_ratio(&text, "lru"), 0.0);
    assert_near(hit_ratio(&text, "lirs"), 9.0 * 99.0 / 1200.0, 1e-12);

    // Twenty objects are pushed out, come back while they are remembered, and are asked for after a long scan.
    let objects = (0..120).chain(0..20).chain(1000..1500).chain(0..20);
    let (_desk, text) = one_cache(&Vec::from_iter(objects.map(|object| (object, 3000))));
    assert_eq!(hit_ratio(&text, "lru"), 0.0);
    assert_near(hit_ratio(&text, "2q"), 20.0 / 660.0, 1e-12);
}

#[test]
fn no_policy_passes_the_bound_and_those_that_go_by_size_beat_lru() {
    let log = sized_requests(20_000, 2000.0, 4);
    let (_desk, text) = one_cache(&log);
    let lru = naive_lru(&log, CAPACITY, u64::MAX)[0];
    let families = cachenet::report::reference();
    let policies = families
        .iter()
        .find(|family| family.name == "replacement")
        .unwrap();
    let settings = policies
        .kinds
        .iter()
        .map(|kind| ("caches.replacement", kind.name));
    for setting in settings.chain([(
        "caches.admission",
        "{ kind = 'adaptsize', interval = 2000 }",
    )]) {
        let summary = simulate(&text, &[setting, ("output.bound", "true")]).summary;
        assert!(
            mean(&summary, HitRatio) <= mean(&summary, HitRatioBound),
            "{setting:?}"
        );
        assert!(
            mean(&summary, ByteHitRatio) <= mean(&summary, ByteHitRatioBound),
            "{setting:?}"
        );
        if ["gdsf", "lhd", "size"]
            .iter()
            .any(|name| setting.1.contains(name))
        {
            assert!(mean(&summary, HitRatio) > 1.3 * lru, "{setting:?}");
        }
    }
}

/// A cache of one object has 6 to spend on six requests. The hits cost 1, 2 and 4, so it buys two and part of the third.
#[test]
fn the_bound_buys_the_cheapest_hits() {
    let (_desk, text) = one_cache(&[1, 2, 3, 2, 1, 1].map(|object| (object, CAPACITY)));
    let bound = mean(
        &simulate(&text, &[("output.bound", "true")]).summary,
        HitRatioBound,
    );
    assert!((2.749 / 6.0..=3.0 / 6.0).contains(&bound), "{bound}");
}

#[test]
fn the_curve_in_bytes_is_that_of_a_naive_cache() {
    let log = sized_requests(3000, 400.0, 5);
    let (desk, _) = one_cache(&log);
    let summary = desk.run(&["trace", "t.csv", "--json"]).json();
    let curve = summary["lru_bytes"].as_array().unwrap();
    assert!(curve.len() > 5);
    for point in curve {
        let hits = ["miss_ratio", "byte_miss_ratio"].map(|key| 1.0 - point[key].as_f64().unwrap());
        assert_all_near(
            &hits,
            &naive_lru(&log, point["size"].as_u64().unwrap(), u64::MAX),
            1e-9,
        );
    }
}
