//! One cache against Che's approximation and its extensions (Garetto, Leonardi and Martina), and
//! exact forms.

use cachenet::Metric::*;

use crate::common::*;

/// The hit ratio when an object that is requested x times per characteristic time is held with
/// `held(x)`.
fn che(shares: &[f64], size: f64, held: impl Fn(f64) -> f64) -> f64 {
    let time = root(size, |time| {
        shares.iter().map(|share| held(share * time)).sum()
    });
    shares.iter().map(|share| share * held(share * time)).sum()
}

fn hit_ratio(settings: Settings) -> f64 {
    mean(&simulate(SINGLE, settings).summary, HitRatio)
}

#[test]
fn lru_fifo_and_random_agree_with_che() {
    for alpha in [0.0, 0.6, 1.0, 1.4] {
        let shares = shares(1000, |rank| rank.powf(-alpha));
        let ours = |policy| {
            hit_ratio(&[
                ("catalog.popularity.alpha", &alpha.to_string()),
                ("caches.replacement", policy),
            ])
        };
        assert_near(
            ours("lru"),
            che(&shares, 100.0, |x| 1.0 - (-x).exp()),
            0.002,
        );
        assert_near(ours("fifo"), che(&shares, 100.0, |x| x / (1.0 + x)), 0.002);
        assert_near(
            ours("random"),
            che(&shares, 100.0, |x| x / (1.0 + x)),
            0.002,
        );
    }
}

#[test]
fn storing_with_a_probability_agrees_with_che() {
    let held = |x: f64| 0.1 * (1.0 - (-x).exp()) / ((-x).exp() + 0.1 * (1.0 - (-x).exp()));
    let expected = che(&shares(1000, |rank| rank.powf(-0.8)), 100.0, held);
    assert_near(
        hit_ratio(&[("caches.admission", "{ kind = 'probability', p = 0.1 }")]),
        expected,
        0.002,
    );
}

#[test]
fn lfu_comes_to_hold_the_most_popular_objects() {
    let top: f64 = shares(1000, |rank| rank.powf(-0.8))[..100].iter().sum();
    assert_near(
        hit_ratio(&[("caches.replacement", "lfu"), ("run.warmup", "5e5")]),
        top,
        0.002,
    );
}

#[test]
fn sizes_in_any_unit_make_the_same_cache() {
    let sized = |size| {
        simulate(
            SINGLE,
            &[
                ("catalog.size", "25kB"),
                ("catalog.chunk", "10kB"),
                ("caches.size", size),
            ],
        )
    };
    let by_count = sized("290");
    for size in ["7.25MB", "7274999B", "870 chunks", "29%"] {
        assert_eq!(sized(size), by_count, "{size}");
    }
}

#[test]
fn objects_of_geometric_size_fill_a_cache_by_weight() {
    let settings = [
        ("catalog.popularity", "uniform"),
        ("catalog.objects", "1e5"),
        ("catalog.size", "{ mean = '50kB' }"),
    ];
    let point = simulate(
        SINGLE,
        &[
            &settings[..],
            &[("catalog.chunk", "1kB"), ("caches.size", "500MB")],
        ]
        .concat(),
    );
    assert_near(mean(&point.summary, HitRatio), 0.1, 0.003);
    assert_near(
        mean(&point.summary, Lookups) / mean(&point.summary, Requests),
        50.0,
        0.5,
    );
}

#[test]
fn an_object_larger_than_the_cache_is_not_stored_and_evicts_nothing() {
    // Of two objects, one may fit. It then hits always, and the other never.
    for seed in 1..=12 {
        let sizes = [
            ("catalog.objects", "2"),
            ("catalog.size", "{ mean = '1kB' }"),
            ("caches.size", "700B"),
        ];
        let point = simulate(
            SINGLE,
            &[
                &sizes[..],
                &[("run.replications", "1"), ("run.seed", &seed.to_string())],
            ]
            .concat(),
        );
        let bytes = |row: &cachenet::ObjectRow| {
            mean(&row.metrics, ThroughputMbps) * 125e3 * mean(&point.summary, DurationS)
                / mean(&row.metrics, Requests)
        };
        let too_large = point
            .objects
            .iter()
            .filter(|row| bytes(row) > 700.5)
            .count();
        for row in point.objects.iter().filter(|_| too_large > 0) {
            assert_eq!(
                mean(&row.metrics, HitRatio),
                if bytes(row) > 700.5 { 0.0 } else { 1.0 },
                "seed {seed}"
            );
        }
    }
    let results = cachenet::run(&scenario(
        SINGLE,
        &[("catalog.size", "1MB"), ("caches.size", "900kB")],
    ))
    .unwrap();
    assert_eq!(mean(&results.points[0].summary, HitRatio), 0.0);
    assert!(results.warnings[0].contains("smaller than one object"));
}

#[test]
fn no_cache_never_hits_and_a_vast_one_always_does() {
    assert_eq!(hit_ratio(&[("caches.size", "0")]), 0.0);
    assert_eq!(
        hit_ratio(&[("caches.size", "1e15"), ("run.warmup", "auto")]),
        1.0
    );
}

/// Jung, Berger and Balakrishnan's hit ratio without renewal, and the chance of a request within
/// the time with it.
#[test]
fn ttl_has_its_closed_forms_in_both_engines() {
    let popularity = shares(1000, |rank| rank.powf(-0.8));
    let laws = [
        ("never", (|load| load / (1.0 + load)) as fn(f64) -> f64),
        ("on-hit", |load| 1.0 - (-load).exp()),
    ];
    for ((renew, law), engine) in laws
        .into_iter()
        .flat_map(|law| [(law, "request"), (law, "packet")])
    {
        let policy = format!("{{ kind = 'ttl', ttl = '3s', renew = '{renew}' }}");
        let point = simulate(
            SINGLE,
            &[
                ("caches.size", "1000"),
                ("caches.replacement", &policy),
                ("run.engine", engine),
                ("run.measure", "2e6"),
            ],
        );
        assert_near(
            mean(&point.summary, HitRatio),
            popularity
                .iter()
                .map(|share| share * law(300.0 * share))
                .sum(),
            0.002,
        );
        assert_near(
            mean(&point.summary, Copies),
            popularity
                .iter()
                .map(|share| law(300.0 * share) / 1000.0)
                .sum(),
            0.002,
        );
    }
}
