//! The models on links that lose packets or are full.

use cachenet::Metric::*;

use crate::common::*;

const FULL: Settings = &[
    ("topology.bandwidth", "100Mbit/s"),
    ("clients.rate", "10000/s"),
    (
        "run",
        r#"{ engine = "packet", warmup = "2s", measure = "8s", replications = 2 }"#,
    ),
    ("packet.aggregation", "false"),
];

#[test]
fn refined_follows_the_hit_ratio_under_loss() {
    for replacement in ["lru", "fifo", "random"] {
        let settings = [
            ("topology.loss", "0.05"),
            ("caches.replacement", replacement),
            ("run.measure", "3e5"),
            ("run.replications", "2"),
        ];
        let point = compare(NAKAMURA_LINE, &settings);
        for metric in [HitRatio, Availability] {
            assert_near(
                mean(&point.model.as_ref().unwrap().summary, metric),
                mean(&point.summary, metric),
                0.005,
            );
        }
    }
}

#[test]
fn refined_follows_the_packet_engine_on_full_links_where_the_published_model_does_not() {
    let point = compare(NAKAMURA_LINE, FULL);
    let simulated = mean(&point.summary, ThroughputMbps);
    assert_near(
        mean(&point.model.unwrap().summary, ThroughputMbps) / simulated,
        1.0,
        0.03,
    );
    let published = solve(
        NAKAMURA_LINE,
        &[FULL, &[("model.method", "mca-sca")]].concat(),
    );
    assert!((mean(&published.summary, ThroughputMbps) / simulated - 1.0).abs() > 0.05);
}

#[test]
fn a_link_is_offered_what_arrives_or_data_for_every_miss() {
    // With no caches, routers 1 and 5 each ask for 640 Mbit/s, and share the repository's link of 100.
    let throughput = |load| {
        let settings = [
            ("caches.size", "0"),
            ("clients.at", "[1, 5]"),
            ("model.method", "mca-che"),
            ("model.link_load", load),
        ];
        mean(
            &solve(NAKAMURA_LINE, &[&FULL[..2], &settings].concat()).summary,
            ThroughputMbps,
        )
    };
    assert_near(throughput("arriving"), 100.0, 1e-4);
    // Router 1 now gets all that its own link carries, whatever the links before it drop.
    assert_near(throughput("misses"), 150.0, 1e-6);
}
