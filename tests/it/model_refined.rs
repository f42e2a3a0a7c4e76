//! The refined model against the simulator, at its edges, and against itself without grouping.

use cachenet::Metric::*;
use cachenet::Point;

use crate::common::*;

const UNEQUAL: (&str, &str) = (
    "caches",
    "[{ size = 50 }, { at = [2, 5], size = 300 }, { at = 4, size = 140 }]",
);

fn networks() -> [Vec<(&'static str, &'static str)>; 5] {
    let catalog = (
        "catalog",
        "{ objects = 5000, popularity = { alpha = 0.9 } }",
    );
    let own = "[{ at = 1, objects = '..100' }, { at = [7, 9], objects = '101..', link = {} }]";
    [
        vec![catalog, UNEQUAL],
        vec![catalog, UNEQUAL, ("clients.at", "1")],
        vec![
            catalog,
            UNEQUAL,
            ("topology", "{ kind = 'tree', levels = 4 }"),
            ("repositories.at", "1"),
            ("clients.at", "leaves"),
        ],
        vec![
            catalog,
            UNEQUAL,
            ("topology", "abilene"),
            ("repositories", own),
        ],
        vec![
            catalog,
            UNEQUAL,
            ("topology", "geant"),
            ("repositories.at", "{ random = 3 }"),
            ("caches.0.at", "[1, 3, 6, 12, 21]"),
        ],
    ]
}

fn compared(network: Settings, more: Settings) -> Point {
    compare(
        NAKAMURA_LINE,
        &[
            network,
            &[("run", "{ measure = 6e5, replications = 2 }")],
            more,
        ]
        .concat(),
    )
}

#[test]
fn lru_is_within_its_targets() {
    for network in networks() {
        let error = compared(&network, &[]).error.unwrap();
        assert_near(error.summary[&HitRatio].absolute, 0.0, 0.005);
        assert_all_near(
            &[Hops, DelayMs].map(|metric| error.summary[&metric].relative.unwrap()),
            &[0.0; 2],
            0.01,
        );
        error
            .routers
            .iter()
            .filter_map(|router| router.metrics.get(&HitRatio))
            .for_each(|hit| assert_near(hit.absolute, 0.0, 0.015));
    }
}

#[test]
fn other_policies_and_demands_are_within_a_hundredth() {
    let many = ("run", "{ warmup = 5e4, measure = 5e4, replications = 60 }");
    let changes: [Settings; 8] = [
        &[("caches.replacement", "fifo")],
        &[("caches.replacement", "random")],
        &[("caches.replacement", "lfu"), ("run.warmup", "2e6")],
        &[("caches.admission", "{ kind = 'probability', p = 0.1 }")],
        &[("caches.admission", "two-lru")],
        &[("caches.admission", "lcd")],
        &[
            ("catalog.size", "{ mean = '10kB' }"),
            ("catalog.chunk", "1kB"),
            ("caches.size", "800kB"),
            many,
        ],
        &[("catalog.locality.radius", "1"), many],
    ];
    for (change, network) in changes
        .into_iter()
        .flat_map(|change| [0, 2, 3].map(|network| (change, network)))
    {
        let error = compared(&networks()[network], change)
            .error
            .unwrap()
            .summary[&HitRatio]
            .absolute;
        assert!(
            error.abs() < 0.01,
            "{change:?} on network {network}: {error}"
        );
    }
}

/// The model under loss is coarse, and warns of it; it must still account for over half of what
/// loss does.
#[test]
fn loss_moves_the_hit_ratios_the_way_that_it_does_in_simulation() {
    let point = compared(&[], &[("topology.loss", "0.1")]);
    let error = |model: &Point| {
        by_router(model, HitRatio)
            .iter()
            .zip(by_router(&point, HitRatio))
            .map(|(a, b)| (a - b).abs())
            .sum::<f64>()
    };
    assert!(error(point.model.as_ref().unwrap()) < error(&solve(NAKAMURA_LINE, &[])) / 2.0);
}

#[test]
fn every_table_agrees_with_the_simulators() {
    let settings = [
        ("output", "{ links = true, router_objects = true }"),
        ("topology.loss", "0.005"),
        ("caches.at", "[2, 5]"),
        ("catalog.chunk", "2kB"),
    ];
    let point = compare(
        NAKAMURA_LINE,
        &[&settings[..], &[("run.replications", "2")]].concat(),
    );
    let rows = |point: &Point| {
        let routers = point.routers.iter().map(|row| &row.metrics);
        let links = point.links.iter().map(|row| &row.metrics);
        let objects = [
            &point.objects[4].metrics,
            &point.router_objects[504].objects.metrics,
        ];
        routers
            .chain(links)
            .chain(objects)
            .chain([&point.summary])
            .cloned()
            .collect::<Vec<_>>()
    };
    for (simulated, modelled) in rows(&point)
        .into_iter()
        .zip(rows(point.model.as_ref().unwrap()))
    {
        let unmodelled = [Evictions, DelayP50Ms, DelayP95Ms, DelayP99Ms];
        for (metric, estimate) in simulated
            .iter()
            .filter(|(metric, _)| !unmodelled.contains(metric))
        {
            let truth = estimate.map_or(-1.0, |estimate| estimate.mean);
            let value = modelled.mean(metric).unwrap_or(-1.0);
            assert!(
                (value - truth).abs() <= 0.03 * truth.abs() + 0.02,
                "{metric:?}: {value} against {truth}"
            );
        }
    }
}

/// The hit ratios are those in table 3.2 of the ccnSim 0.4 manual.
#[test]
fn ccnsims_benchmark_has_its_published_hit_ratios() {
    let hits = |admission| {
        mean(
            &solve(
                include_str!("../../examples/ccnsim-tree.toml"),
                &[("caches.admission", admission)],
            )
            .summary,
            RouterHitRatio,
        )
    };
    assert_near(hits("lce"), 0.332, 0.0005);
    assert_all_near(
        &[hits("{ kind = 'probability', p = 0.1 }"), hits("two-lru")],
        &[0.354, 0.370],
        0.01,
    );
}

#[test]
fn grouping_changes_no_hit_ratio_by_a_ten_thousandth() {
    let exponent = 0.8f64.ln() / 0.2f64.ln();
    let laws: [(&str, &dyn Fn(f64) -> f64); 5] = [
        ("{ alpha = 0.3 }", &|k| k.powf(-0.3)),
        ("{ alpha = 1 }", &|k| 1.0 / k),
        ("{ alpha = 2 }", &|k| k.powi(-2)),
        ("{ kind = 'zipf-mandelbrot', alpha = 1.2, q = 500 }", &|k| {
            (k + 500.0).powf(-1.2)
        }),
        ("pareto", &|k| k.powf(exponent) - (k - 1.0).powf(exponent)),
    ];
    for ((law, weight), size) in laws
        .into_iter()
        .flat_map(|law| [(law, 60.0), (law, 7000.0)])
    {
        let shares = shares(50_000, weight);
        let time = root(size, |time| {
            shares.iter().map(|share| -f64::exp_m1(-share * time)).sum()
        });
        let hits = |shares: &[f64]| {
            shares
                .iter()
                .map(|share| share * -f64::exp_m1(-share * time))
                .sum::<f64>()
                / shares.iter().sum::<f64>()
        };
        let point = solve(
            SINGLE,
            &[
                ("catalog.objects", "5e4"),
                ("catalog.popularity", law),
                ("caches.size", &size.to_string()),
            ],
        );
        assert_near(mean(&point.summary, HitRatio), hits(&shares), 1e-5);
        for row in &point.objects {
            assert_near(
                mean(&row.metrics, HitRatio),
                hits(&shares[row.first as usize - 1..row.last as usize]),
                1e-4,
            );
        }
    }
}

const SOLVERS: [Settings; 15] = [
    &[],
    &[("caches.replacement", "fifo")],
    &[("caches.replacement", "random")],
    &[("caches.replacement", "lfu")],
    &[("caches.admission", "probability")],
    &[
        ("caches.admission", "probability"),
        ("caches.replacement", "fifo"),
    ],
    &[("caches.admission", "lcd")],
    &[("caches.admission", "two-lru")],
    &[("topology.loss", "0.2")],
    &[("clients.arrivals", "ipp")],
    &[("routing.forwarding", "random-walk")],
    &[("model.method", "mca-che")],
    &[("model.method", "mca-sca")],
    &[("model.method", "mcaa")],
    &[(
        "repositories",
        "[{ at = 5, objects = '..9' }, { at = 1, objects = '10..' }]",
    )],
];

#[test]
fn edges_have_their_obvious_answers_and_nothing_is_undefined() {
    for solver in SOLVERS {
        let hits = |edge: Settings| {
            let point = solve(NAKAMURA_LINE, &[solver, edge].concat());
            let numbers = point
                .objects
                .iter()
                .map(|row| &row.metrics)
                .chain([&point.summary]);
            assert!(
                numbers
                    .flat_map(|row| [HitRatio, Hops, DelayMs, Copies].map(|metric| row.mean(metric)))
                    .all(|value| value >= Some(0.0)),
                "{solver:?} {edge:?}"
            );
            (mean(&point.summary, HitRatio), point)
        };
        let check = |edge: Settings, least: f64, most: f64| {
            assert!(
                (least..=most).contains(&hits(edge).0),
                "{solver:?} {edge:?}: {}",
                hits(edge).0
            )
        };
        check(&[("caches.size", "0")], 0.0, 0.0);
        check(&[("caches.admission", "none")], 0.0, 1e-9);
        check(&[("caches.size", "1e9")], 1.0 - 1e-9, 1.0);
        check(&[("catalog.popularity.alpha", "0")], 0.1, 0.5);
        check(&[("catalog.popularity.alpha", "3")], 0.999, 1.0);
        check(
            &[("catalog", "{ objects = 1e12, popularity = { alpha = 3 } }")],
            0.999,
            1.0,
        );
        check(
            &[("catalog", "{ objects = 1e12, popularity = { alpha = 0 } }")],
            0.0,
            1e-8,
        );
        check(
            &[(
                "clients.rate",
                "['1e-9/s', '1e9/s', '1/s', '1e-9/s', '1/s']",
            )],
            0.0,
            1.0,
        );
        if !solver
            .iter()
            .any(|(_, value)| ["ipp", "mcaa"].contains(value))
        {
            assert_all_near(
                &["1e-9/s", "1e9/s"].map(|rate| hits(&[("clients.rate", rate)]).0),
                &[hits(&[]).0; 2],
                1e-6,
            );
        }
    }
    let starved = [
        ("clients.at", "1"),
        (
            "caches",
            "[{ size = 50, admission = 'lcd' }, { at = 3, size = 50, admission = 'none' }]",
        ),
    ];
    assert_eq!(
        by_router(&solve(NAKAMURA_LINE, &starved), HitRatio)[..3],
        [0.0; 3]
    );
    assert_near(
        mean(
            &solve(NAKAMURA_LINE, &[("topology.loss", "1")]).summary,
            Availability,
        ),
        0.0,
        1e-9,
    );
    let quiet = solve(NAKAMURA_LINE, &[("clients.at", "3")]);
    assert!(
        [HitRatio, DelayMs, CharacteristicTimeS]
            .iter()
            .all(|&metric| quiet.routers[0].metrics.get(metric).is_none())
    );
}

/// Che's approximation keeps each cache full, so the copies of all objects add up to the places.
#[test]
fn caches_hold_their_size_under_every_law() {
    for solver in SOLVERS {
        assert_near(
            mean(&solve(NAKAMURA_LINE, solver).summary, Copies) * 500.0,
            250.0,
            0.02,
        );
    }
}
