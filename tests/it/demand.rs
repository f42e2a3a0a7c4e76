//! Popularity, arrivals and locality against their definitions.

use cachenet::Metric::*;
use cachenet::Point;

use crate::common::*;

fn share_of_first(point: &Point, objects: u64) -> f64 {
    let rows = point.objects.iter().filter(|row| row.last <= objects);
    rows.map(|row| mean(&row.metrics, Requests)).sum::<f64>() / mean(&point.summary, Requests)
}

#[test]
fn requests_follow_each_popularity_law() {
    let exponent = 0.8f64.ln() / 0.2f64.ln();
    let laws: [(&str, &dyn Fn(f64) -> f64); 8] = [
        ("{ kind = 'zipf', alpha = 0 }", &|_| 1.0),
        ("{ kind = 'zipf', alpha = 0.8 }", &|k| k.powf(-0.8)),
        ("{ kind = 'zipf', alpha = 1 }", &|k| 1.0 / k),
        ("{ kind = 'zipf-mandelbrot', alpha = 1.3, q = 40 }", &|k| {
            (k + 40.0).powf(-1.3)
        }),
        ("pareto", &|k| k.powf(exponent) - (k - 1.0).powf(exponent)),
        ("uniform", &|_| 1.0),
        ("{ kind = 'classes', count = 10, alpha = 2 }", &|k| {
            (k / 2000.0).ceil().powi(-2)
        }),
        ("{ kind = 'classes', shares = [3, 1] }", &|k| {
            if k <= 10_000.0 { 3.0 } else { 1.0 }
        }),
    ];
    for (law, weight) in laws {
        let point = simulate(
            SINGLE,
            &[
                ("catalog.objects", "20000"),
                ("catalog.popularity", law),
                ("run.measure", "5e5"),
            ],
        );
        let shares = shares(20_000, weight);
        let term = |row: &cachenet::ObjectRow| {
            let expected = 2e6
                * shares[row.first as usize - 1..row.last as usize]
                    .iter()
                    .sum::<f64>();
            (4.0 * mean(&row.metrics, Requests) - expected).powi(2) / expected
        };
        let freedom = point.objects.len() as f64 - 1.0;
        let deviations =
            (point.objects.iter().map(term).sum::<f64>() - freedom) / (2.0 * freedom).sqrt();
        assert!(
            deviations.abs() < 4.0,
            "{law}: chi-square is {deviations} standard deviations out"
        );
    }
}

#[test]
fn vast_catalogs_have_the_right_head_and_tail() {
    // Rossini and Rossi's figures for 1e8 objects.
    let steep = simulate(
        SINGLE,
        &[
            ("catalog.objects", "1e8"),
            ("catalog.popularity.alpha", "1.5"),
        ],
    );
    assert_near(share_of_first(&steep, 10), 0.764, 0.002);
    assert_near(share_of_first(&steep, 234), 0.95, 0.001);
    let harmonic = |n: f64| n.ln() + 0.577_215_665;
    let vast = simulate(
        SINGLE,
        &[
            ("catalog.objects", "1e12"),
            ("catalog.popularity.alpha", "1"),
        ],
    );
    for bits in [10, 20, 30, 39] {
        assert_near(
            share_of_first(&vast, (1 << bits) - 1),
            harmonic(2f64.powi(bits)) / harmonic(1e12),
            0.002,
        );
    }
    assert_eq!(vast.objects.last().unwrap().last, 1_000_000_000_000);
}

/// The mean and the variance of the requests in a period, as replications of one seed give them.
fn requests_in(period: &str, arrivals: &str) -> (f64, f64) {
    let settings = [
        ("clients.arrivals", arrivals),
        ("run.warmup", "0"),
        ("run.measure", period),
        ("run.replications", "2000"),
    ];
    let requests = simulate(
        SINGLE,
        &[&settings[..], &[("catalog.objects", "10")]].concat(),
    )
    .summary
    .get(Requests)
    .unwrap();
    (
        requests.mean,
        (requests.ci95.unwrap() / 1.961).powi(2) * 2000.0,
    )
}

#[test]
fn arrivals_have_their_mean_and_variance() {
    let (mean, variance) = requests_in("10s", "poisson");
    assert_near(mean, 1000.0, 3.0);
    assert_near(variance, 1000.0, 120.0);

    assert_eq!(
        requests_in("10s", "{ kind = 'periodic', jitter = 0, clients = 4 }"),
        (1000.0, 0.0)
    );
    // A renewal count's variance is its mean times the gap's squared coefficient of variation,
    // jitter^2 / 3.
    let (mean, variance) = requests_in("10s", "{ kind = 'periodic', jitter = 0.6 }");
    assert_near(mean, 1000.0, 1.0);
    assert_near(variance, 120.0, 15.0);

    // On for a quarter of the time, at 400/s, and forgetting its state at the rate 1/on + 1/off.
    let (mean, variance) = requests_in(
        "10s",
        "{ kind = 'ipp', on = '0.5s', off = '1.5s', per = 'router' }",
    );
    let forgetting: f64 = 1.0 / 0.5 + 1.0 / 1.5;
    let bursts = 2.0 * 400.0 * 400.0 * 0.25 * 0.75 / forgetting * (10.0 - 1.0 / forgetting);
    assert_near(mean, 1000.0, 35.0);
    assert_near(variance / (1000.0 + bursts), 1.0, 0.12);
}

/// Min et al.'s gap law, with Che's approximation for the characteristic time.
#[test]
fn on_off_objects_hit_as_the_gap_law_says() {
    let leave_on = 1.0;
    let leave_off = 0.25;
    let shares = shares(1000, |rank| rank.powf(-0.8));
    // The chances that a gap, and that the time since the last request, exceed `time`.
    let tails = |share: f64, time: f64| {
        let peak = 100.0 * share * (leave_on + leave_off) / leave_off;
        let fast = (peak
            + leave_on
            + leave_off
            + f64::sqrt((peak + leave_on - leave_off).powi(2) + 4.0 * leave_on * leave_off))
            / 2.0;
        let slow = peak * leave_off / fast;
        let mix = (peak - fast) / (slow - fast);
        let a = mix * (-slow * time).exp();
        let b = (1.0 - mix) * (-fast * time).exp();
        (
            a + b,
            (a / slow + b / fast) / (mix / slow + (1.0 - mix) / fast),
        )
    };
    let time = root(100.0, |time| {
        shares.iter().map(|&share| 1.0 - tails(share, time).1).sum()
    });
    let expected: f64 = shares
        .iter()
        .map(|&share| share * (1.0 - tails(share, time).0))
        .sum();
    let point = simulate(
        SINGLE,
        &[
            (
                "clients.arrivals",
                "{ kind = 'ipp', on = '1s', off = '4s' }",
            ),
            ("run.measure", "1e6"),
        ],
    );
    assert_near(mean(&point.summary, HitRatio), expected, 0.004);
}

#[test]
fn rates_differ_by_router_and_groups_add_up() {
    let clients = "[{ at = [1, 2, 3], rate = ['10/s', '0/s', '1800/min'] }, { at = [3, 4], total_rate = '40/s', arrivals = 'periodic' },\
                   { at = 5, rate = '20/s', start = '500s' }]";
    let point = simulate(
        SINGLE,
        &[
            ("topology.nodes", "5"),
            ("clients", clients),
            ("run.warmup", "0"),
            ("run.measure", "1000s"),
        ],
    );
    assert_all_near(
        &by_router(&point, Requests),
        &[10e3, 0.0, 50e3, 20e3, 10e3],
        300.0,
    );
}

#[test]
fn local_demand_fades_with_hops_from_the_home() {
    let settings = [
        ("topology", "{ kind = 'ring', nodes = 9 }"),
        ("catalog.objects", "1"),
        ("catalog.locality.radius", "2"),
    ];
    let point = simulate(
        SINGLE,
        &[&settings[..], &[("run.replications", "1")]].concat(),
    );
    let mut shares: Vec<f64> = by_router(&point, Requests)
        .iter()
        .map(|requests| requests / 2e5)
        .collect();
    let home = (0..9)
        .max_by(|&a, &b| shares[a].total_cmp(&shares[b]))
        .unwrap();
    shares.rotate_left(home);
    assert_all_near(
        &shares,
        &[3.0, 2.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 2.0].map(|weight| weight / 9.0),
        0.004,
    );
}

#[test]
fn policies_under_one_seed_see_the_same_requests() {
    let requests = |settings: Settings| {
        let point = simulate(
            NAKAMURA_LINE,
            &[settings, &[("run", "{ warmup = 1000, measure = 5000 }")]].concat(),
        );
        (
            by_router(&point, Requests),
            point
                .objects
                .iter()
                .map(|row| mean(&row.metrics, Requests))
                .collect::<Vec<_>>(),
        )
    };
    let other = [
        ("caches.replacement", "random"),
        ("caches.admission", "probability"),
        ("routing.forwarding", "random-walk"),
    ];
    assert_eq!(
        requests(&[]),
        requests(&[&other[..], &[("topology.loss", "0.1")]].concat())
    );
}

/// A cache that holds everything misses once for each object that is requested in its life, and one
/// of each rank is born in a lifetime.
#[test]
fn shot_noise_keeps_its_rate_and_renews_its_objects() {
    let settings = [
        (
            "clients.arrivals",
            "{ kind = 'shot-noise', lifetime = '20s' }",
        ),
        ("caches.size", "1e6"),
        ("run.measure", "4000s"),
    ];
    let misses: f64 = shares(1000, |rank| rank.powf(-0.8))
        .iter()
        .map(|share| 1.0 - (-2000.0 * share).exp())
        .sum();
    for engine in ["request", "packet"] {
        let summary =
            simulate(SINGLE, &[&settings[..], &[("run.engine", engine)]].concat()).summary;
        assert_near(mean(&summary, Requests) / 4e5, 1.0, 0.012);
        assert_near(
            mean(&summary, Requests) * (1.0 - mean(&summary, HitRatio)) / (200.0 * misses),
            1.0,
            0.005,
        );
    }
    assert!(
        cachenet::model(&scenario(SINGLE, &settings))
            .unwrap_err()
            .message()
            .contains("shot noise")
    );
}

#[test]
fn short_bursts_have_the_mean_and_the_variance_of_their_sources_from_the_start() {
    // With few sources each one's first gap is drawn, and with many only those that are in a burst.
    for (objects, per, sources) in [
        ("20", "router", 1.0),
        ("20", "class", 4.0),
        ("20", "object", 20.0),
        ("400", "object", 400.0),
    ] {
        let arrivals = format!("{{ kind = 'ipp', on = '0.5s', off = '4.5s', per = '{per}' }}");
        let settings = [
            (
                "catalog",
                "{ objects = 20, popularity = { kind = 'classes', count = 4, alpha = 0 } }",
            ),
            ("catalog.objects", objects),
            ("clients.arrivals", &arrivals),
            ("caches.size", "0"),
            ("run", "{ warmup = 0, measure = '2s', replications = 3000 }"),
            ("output.objects", "false"),
        ];
        let requests = simulate(SINGLE, &settings).summary.get(Requests).unwrap();
        // The variance of the count of an interrupted Poisson process in a time of 2 s.
        let switching: f64 = 1.0 / 0.5 + 1.0 / 4.5;
        let bursts = 2.0 * 100.0 * 100.0 / sources * 9.0 / switching
            * (2.0 - (1.0 - (-2.0 * switching).exp()) / switching);
        let deviation = requests.ci95.unwrap() / 1.96 * 3000f64.sqrt();
        assert_near(requests.mean, 200.0, 2.0 * requests.ci95.unwrap());
        assert_near(deviation / (200.0 + bursts).sqrt(), 1.0, 0.08);
    }
}
