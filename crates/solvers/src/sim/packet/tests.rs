//! What must hold on any network, whatever is lost or fails.

use std::collections::HashMap;

use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngSeed};
use serde_json::json;

use super::*;
use crate::sim::build_nodes;
use crate::sim::clock::Clock;

fn scenarios() -> impl Strategy<Value = Scenario> {
    let forwarding = select(vec![
        json!("closest"),
        json!("all"),
        json!("backoff"),
        json!("random-walk"),
        json!("flood"),
        json!("edge"),
        json!("nearest-replica"),
        json!({ "kind": "flood", "prefer": "fewest-hops" }),
        json!("hash"),
        json!({ "kind": "hash", "mode": "multicast" }),
        json!({ "kind": "clustered-hash", "mode": "asymmetric" }),
        json!("partition"),
        json!("best-route"),
        json!("multicast"),
        json!("random"),
        json!("asf"),
    ]);
    let sizes = select(vec![json!("1kB"), json!("3500B"), json!({ "mean": "3kB" })]);
    let policies = (
        select(vec![
            "lru",
            "fifo",
            "random",
            "lfu",
            "slru",
            "clock",
            "sieve",
            "s3-fifo",
            "arc",
            "w-tinylfu",
            "ttl",
        ]),
        select(vec![
            "lce",
            "lcd",
            "two-lru",
            "none",
            "probcache",
            "betweenness",
            "random-choice",
        ]),
    );
    let links = (
        select(vec![0.0, 0.0, 0.1]),
        select(vec!["unlimited", "1Mbit/s"]),
        select(vec!["0ms", "3ms"]),
        any::<bool>(),
    );
    let protocol = (
        1..4u64,
        0..3u64,
        any::<bool>(),
        select(vec![2, 1000, 1000]),
        select(vec![0, 0, 2]),
    );
    (3..12u64, any::<u32>(), forwarding, sizes, policies, links, protocol).prop_map(|(nodes, seed, forwarding, size, policies, links, protocol)| {
        let (loss, bandwidth, delay, behind) = links;
let (window, retries, aggregation, pit_size, failures) = protocol;
        let failures: Vec<_> = (0..failures).map(|at| json!({ "link": [1, at + 2], "at": format!("{}ms", 50 + 40 * at), "until": "200ms" })).collect();
        let mut scenario = json!({
            "topology": { "kind": "barabasi-albert", "nodes": nodes, "seed": seed, "loss": loss, "bandwidth": bandwidth, "delay": delay },
            "catalog": { "objects": 12, "size": size, "chunk": "1kB" },
            "repositories": { "at": { "random": 2 } },
            "clients": { "total_rate": "500/s" },
            "caches": { "size": "9kB", "replacement": policies.0, "admission": policies.1 },
            "routing": { "forwarding": forwarding },
            "run": { "engine": "packet", "seed": seed },
            "output": { "events": 1000 },
            "packet": { "window": window, "retries": retries, "aggregation": aggregation, "pit_size": pit_size, "queue": 3, "failures": failures },
        });
        if ["best-route", "multicast", "random", "asf"].iter().any(|&name| forwarding == name) {
            scenario["routing"]["next_hops"] = json!(["shortest", "all"][seed as usize % 2]);
            if seed & 2 != 0 {
                let window = ["plain", "aimd", "bic", "cubic"][(seed as usize >> 2) % 4];
                let ndnsim = json!({ "like": "ndnsim", "finish": true, "window": window, "merge_repeats": false, "retry": "at-once", "must_be_fresh": seed & 16 != 0, "freshness": "50ms" });
                scenario["packet"].as_object_mut().unwrap().extend(ndnsim.as_object().unwrap().clone());
            }
        }
        if behind {
            (scenario["repositories"]["link"], scenario["packet"]["reroute"]) = (json!({}), json!("10ms"));
        }
        Scenario::parse(&scenario.to_string()).unwrap()
    })
}

proptest! {
    #![proptest_config(Config { cases: 400, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn requests_end_once_packets_are_conserved_and_tables_drain(scenario in scenarios()) {
        let seed = scenario.seed_of(0);
let mut batch = vec![Request::default(); 150];
        let network = scenario.place(seed);
        scenario.workload().generator(seed).fill(&mut batch);
        let run = || {
            let mut engine = PacketEngine::<false>::new(&scenario, &network, build_nodes(&scenario, seed), seed, true);
            let mut clock = Clock::new(&scenario);
            engine.begin();
            for request in &batch {
                while clock.next_event().time <= request.time {
                    clock.advance(clock.next_event().time, request.time, &mut engine);
                }
                engine.serve(&[*request], None);
                let mut held = vec![0; scenario.topology.len()];
                nodes::for_each_copy(&mut engine.nodes, None, &mut |router, _| held[router as usize] += 1);
                // Objects of 3500 B have four chunks, of which ten take less than 9 kB on average.
                let room = if scenario.packet.ndn.keeps_partial_objects { 10 } else { 9 };
                assert!(held.iter().all(|&chunks| chunks <= room), "a cache overfills: {held:?}");
            }
            engine.end();
            (engine.finish(), engine)
        };
        let (events, mut engine) = run();
        prop_assert!(events == run().0, "one seed gave two results");
        prop_assert!(engine.clients.are_idle() && engine.pit.next_expiry() == f64::INFINITY && engine.links.next_time() == f64::INFINITY);

        let mut endings: HashMap<(u64, u64), u32> = HashMap::new();
        events.iter().filter(|e| ["deliver", "fail"].contains(&&*e.event)).for_each(|e| *endings.entry((e.request, e.chunk)).or_default() += 1);
        let demand = engine.counters().totals().demand;
        prop_assert!(endings.values().all(|&count| count == 1));
        prop_assert_eq!([endings.len() as f64, demand.chunks], [batch.iter().map(|r| r.chunks as f64).sum::<f64>(); 2]);
        prop_assert_eq!(demand.bytes, batch.iter().map(|r| r.bytes as f64).sum::<f64>());

        let Traffic { interests, data, .. } = engine.counters.traffic;
let drops = engine.packets().drops;
        let on_links: f64 = [Loss::Random, Loss::Queue, Loss::LinkDown].map(|cause| drops[cause as usize]).iter().sum();
        let nacks_on_links = events.iter().filter(|event| event.event == "send nack").count() as f64;
        prop_assert_eq!(interests + data + nacks_on_links, engine.links.arrived as f64 + on_links);
        // Nothing fails unless something was dropped that could have been the only copy. Under NFD's
        // strategies a loop, or an adaptive time-out that is too short, can also end a request.
        if !engine.keeps_records && on_links + drops[Loss::PitFull as usize] + drops[Loss::NoRoute as usize] == 0.0 {
            prop_assert_eq!(demand.lost_chunks, 0.0);
        }
    }
}

#[test]
fn the_code_for_lossless_networks_gives_the_numbers_of_the_general_code() {
    for (aggregation, window, link) in [(true, 1, "0ms"), (true, 3, "4ms"), (false, 2, "4ms")] {
        let text = json!({
            "topology": { "kind": "abilene" },
            "catalog": { "objects": 60, "size": { "mean": "3kB" }, "chunk": "1kB" },
            "repositories": { "at": { "random": 2 }, "split": true, "link": { "delay": link } },
            "clients": { "total_rate": "5000/s" },
            "caches": { "size": "20kB" },
            "run": { "engine": "packet" },
            "packet": { "window": window, "aggregation": aggregation },
        });
        let scenario = Scenario::parse(&text.to_string()).unwrap();

        let seed = scenario.seed_of(0);
        let mut batch = vec![Request::default(); 5000];
        let network = scenario.place(seed);
        scenario.workload().generator(seed).fill(&mut batch);
        let count = |engine: &mut dyn Engine| {
            engine.serve(&batch, None);
            engine.end();
            engine.finish();
            engine.counters().clone()
        };
        let lossless = count(&mut PacketEngine::<true>::new(
            &scenario,
            &network,
            build_nodes(&scenario, seed),
            seed,
            false,
        ));
        assert_eq!(
            lossless
                .routers
                .iter()
                .any(|router| router.lookups.aggregated > 0.0),
            aggregation
        );
        for takes_shortest_path in [true, false] {
            let general = PacketEngine::<false>::new(
                &scenario,
                &network,
                build_nodes(&scenario, seed),
                seed,
                false,
            );
            assert!(
                lossless
                    == count(&mut PacketEngine {
                        takes_shortest_path,
                        ..general
                    })
            );
        }
    }
}
