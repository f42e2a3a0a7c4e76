//! The automatic warm-up against long fixed ones.

use cachenet::Metric::*;

use crate::common::*;

const AUTO: (&str, &str) = ("run.warmup", "auto");

#[test]
fn it_reaches_the_steady_state_of_slow_caches() {
    let catalog = ("catalog.objects", "1e5");
    let cases: [Settings; 4] = [
        &[
            catalog,
            ("caches.size", "5e4"),
            ("catalog.popularity.alpha", "1.1"),
        ],
        &[
            catalog,
            ("caches.size", "1000"),
            ("caches.admission", "{ kind = 'probability', p = 0.01 }"),
        ],
        &[
            catalog,
            ("caches.size", "2000"),
            ("caches.admission", "lcd"),
            ("topology.nodes", "4"),
            ("clients.at", "4"),
        ],
        &[
            ("catalog.objects", "1e4"),
            ("caches.size", "300"),
            ("caches.replacement", "lfu"),
        ],
    ];
    for case in cases {
        let run = |warmup| {
            simulate(
                SINGLE,
                &[
                    case,
                    &[warmup, ("run.measure", "1e6"), ("run.replications", "2")],
                ]
                .concat(),
            )
        };
        let automatic = run(AUTO);
        let long = run(("run.warmup", "1.5e7"));
        let warmup = automatic.warmup.as_ref().unwrap();
        assert!(
            warmup.settled == Some(true) && warmup.unfilled.is_empty(),
            "{case:?}: {}",
            warmup.note
        );
        assert_near(
            mean(&automatic.summary, HitRatio),
            mean(&long.summary, HitRatio),
            0.003,
        );
    }
}

#[test]
fn it_ends_soon_when_caches_cannot_fill_and_names_them() {
    let line = [AUTO, ("topology.nodes", "3"), ("clients.at", "2")];
    let cases: [(Settings, &[&str]); 4] = [
        (&[], &["3"]),
        (&[("caches.admission", "none")], &["1", "2", "3"]),
        (
            &[("clients", "{ at = [2, 3], rate = ['100/s', '1e-9/s'] }")],
            &["3"],
        ),
        (
            &[
                ("catalog", "{ objects = 1e9, popularity = { alpha = 3 } }"),
                ("caches.size", "1e5"),
            ],
            &["1", "2", "3"],
        ),
    ];
    for (case, unfilled) in cases {
        let warmup = simulate(SINGLE, &[&line[..], case].concat())
            .warmup
            .unwrap();
        assert!(
            warmup.requests < 1e6 && warmup.settled == Some(true),
            "{case:?}: {}",
            warmup.note
        );
        assert_eq!(warmup.unfilled, unfilled);
        assert!(warmup.note.contains("did not fill"));
    }
}

#[test]
fn it_warns_when_its_limit_stops_it() {
    let settings = [
        AUTO,
        ("caches.admission", "{ kind = 'probability', p = 1e-5 }"),
        ("run.max_warmup", "1e6"),
    ];
    let results = cachenet::run(&scenario(SINGLE, &settings)).unwrap();
    let warmup = results.points[0].warmup.as_ref().unwrap();
    assert_eq!((warmup.requests, warmup.settled), (1e6, Some(false)));
    assert!(results.warnings[0].contains("run.max_warmup"));
}

#[test]
fn it_waits_for_clients_that_start_late() {
    let clients = "[{ rate = '100/s' }, { rate = '100/s', start = '5000s' }]";
    assert!(
        simulate(SINGLE, &[AUTO, ("clients", clients)])
            .warmup
            .unwrap()
            .seconds
            > 5000.0
    );
}

#[test]
fn a_fixed_one_is_a_count_or_a_duration() {
    let timed = simulate(SINGLE, &[("run.warmup", "2min")]).warmup.unwrap();
    assert_eq!((timed.automatic, timed.seconds), (false, 120.0));
    assert_near(timed.requests, 12_000.0, 200.0);
    assert_eq!(simulate(SINGLE, &[]).warmup.unwrap().requests, 20_000.0);
}
