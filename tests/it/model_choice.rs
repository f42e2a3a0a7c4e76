//! Which method answers, what it refuses, and what the commands print.

use cachenet::{ErrorKind, Options, Task};

use crate::common::*;

#[test]
fn the_method_that_fits_is_chosen_and_named() {
    let desk = Desk::new(NAKAMURA_LINE);
    let solver = |more: &[&str]| {
        desk.run(&[&["model", "s.toml", "--json"], more].concat())
            .json()["solver"]
            .clone()
    };
    assert_eq!(solver(&[]), "refined");
    assert_eq!(solver(&["--set", "clients.arrivals=ipp"]), "bursty");
    assert_eq!(solver(&["--method", "MCA_che"]), "mca-che");
    let text = desk
        .run(&["model", "s.toml", "--set", "clients.arrivals=ipp"])
        .stdout;
    assert!(
        text.starts_with("Model: bursty, chosen because arrivals are on/off")
            && !text.contains('±'),
        "{text}"
    );
    desk.run(&["model", "s.toml", "--method", "refind"])
        .assert_refused(&["did you mean `refined`"]);
    let results = desk
        .run(&[
            "model",
            "s.toml",
            "--json",
            "--set",
            "repositories.at={ random = 1 }",
        ])
        .json();
    assert!(
        results["points"][0]["summary"]["hops"]["ci95"].is_null()
            && results["points"][0]["solution"]["placements"] == 10
    );
}

#[test]
fn what_a_method_does_not_cover_is_refused_with_the_key_and_a_way_out() {
    let cases: [(&str, Settings, &str, &str); 8] = [
        (
            "refined",
            &[("caches.admission", "mpc")],
            "caches.admission",
            "cachenet run",
        ),
        (
            "refined",
            &[("clients.arrivals", "ipp")],
            "clients.arrivals",
            "--method bursty",
        ),
        (
            "auto",
            &[("routing.forwarding", "all"), ("repositories.at", "[1, 5]")],
            "routing.forwarding",
            "cachenet run",
        ),
        (
            "mca-che",
            &[("caches.admission", "lcd")],
            "caches.admission",
            "--method refined",
        ),
        (
            "mca-sca",
            &[("caches.replacement", "fifo")],
            "caches.replacement",
            "--method refined",
        ),
        (
            "mca-sca",
            &[("catalog.objects", "1e12"), ("caches.size", "1e9")],
            "caches.size",
            "--method mca-che",
        ),
        (
            "bursty-printed",
            &[],
            "catalog.popularity",
            "--method bursty",
        ),
        (
            "replicas",
            &[("caches.size", "10")],
            "caches.size",
            "at least 100",
        ),
    ];
    for (method, settings, key, way_out) in cases {
        let error = cachenet::model(&scenario(
            NAKAMURA_LINE,
            &[settings, &[("model.method", method)]].concat(),
        ))
        .unwrap_err();
        assert!(
            error.kind() == ErrorKind::Input
                && error.message().starts_with(key)
                && error.help().unwrap().contains(way_out),
            "{error}"
        );
    }
}

#[test]
fn what_a_method_only_approximates_gets_a_warning() {
    let cases: [(Settings, &str); 4] = [
        (
            &[("model.method", "mca-che"), ("clients.arrivals", "ipp")],
            "for Poisson",
        ),
        (
            &[("model.method", "mca-che"), ("topology.loss", "0.1")],
            "availability alone",
        ),
        (&[("caches.size", "3")], "fewer than 20"),
        (&[("routing.forwarding", "random-walk")], "well-connected"),
    ];
    for (settings, reason) in cases {
        let warnings = cachenet::model(&scenario(NAKAMURA_LINE, settings))
            .unwrap()
            .warnings;
        assert!(
            warnings.len() == 1 && warnings[0].contains(reason),
            "{warnings:?}"
        );
    }
    assert!(
        cachenet::model(&scenario(NAKAMURA_LINE, &[]))
            .unwrap()
            .warnings
            .is_empty()
    );
}

#[test]
fn a_model_gives_the_same_digits_on_any_number_of_threads() {
    let settings = [
        ("topology", "{ kind = 'barabasi-albert', nodes = 60 }"),
        ("repositories", "{ at = { random = 3 }, split = true }"),
        ("run.replications", "3"),
    ];
    let on = |jobs| {
        cachenet::answer(
            &scenario(NAKAMURA_LINE, &settings),
            Task::Model,
            &Options::default().jobs(jobs),
        )
        .unwrap()
    };
    assert!(on(1) == on(4));
}

#[test]
fn compare_shows_both_with_the_error_per_metric_and_router() {
    let desk = Desk::new(NAKAMURA_LINE);
    let run = |more: &[&str]| {
        desk.run(
            &[
                &[
                    "compare",
                    "s.toml",
                    "--method",
                    "mca-che",
                    "--set",
                    "run.measure=1e5",
                ],
                more,
            ]
            .concat(),
        )
    };
    let point = &run(&["--json", "--out", "out"]).json()["points"][0];
    let [simulated, modelled] = [point, &point["model"]]
        .map(|side| side["routers"][4]["hit_ratio"]["mean"].as_f64().unwrap());
    assert_eq!(
        point["error"]["routers"][4]["hit_ratio"]["absolute"],
        modelled - simulated
    );
    assert_near(modelled - simulated, 0.286 - 0.215, 0.004);
    assert!(
        desk.read("out/routers.csv")
            .starts_with("router,hit_ratio,hit_ratio_ci95,hit_ratio_model,hit_ratio_error,")
    );
    let text = run(&[]).stdout;
    assert!(
        text.contains("Model: mca-che") && text.contains(&format!("{:+.4}", modelled - simulated)),
        "{text}"
    );
}
