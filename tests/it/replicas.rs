//! The slotted engine and the replica models, against an independent prototype's means over ten
//! graphs.

use cachenet::Metric::*;

use crate::common::*;

const TORTELLI: &str = include_str!("../../examples/replicas.toml");

#[test]
fn the_models_are_as_far_from_the_slotted_engine_as_expected() {
    let cases = [
        ("20", "sweep", [28.3, 9.9]),
        ("20", "shuffled", [30.5, 21.7]),
        ("100", "sweep", [6.3, 6.9]),
    ];
    for (size, order, expected) in cases {
        let error = |method| {
            let settings = [
                ("caches.size", size),
                ("run.order", order),
                ("model.method", method),
                ("run.replications", "1"),
            ];
            let on_graph = |seed| {
                compare(
                    TORTELLI,
                    &[&settings[..], &[("topology.seed", seed)]].concat(),
                )
                .error
                .unwrap()
                .copies_mare
                .unwrap()
            };
            100.0 * (on_graph("1") + on_graph("2")) / 2.0
        };
        assert_all_near(
            &["replicas-closed-form", "replicas"].map(error),
            &expected,
            2.5,
        );
    }
}

#[test]
fn copies_fill_the_caches_and_none_falls_below_its_pin() {
    let point = compare(TORTELLI, &[("run.measure", "50s")]);
    for side in [&point, point.model.as_ref().unwrap()] {
        assert_near(mean(&side.summary, Copies), 20.0 * 50.0 / 200.0, 1e-9);
        assert!(
            side.objects
                .iter()
                .all(|row| (1.0 - 1e-9..=50.0).contains(&mean(&row.metrics, Copies)))
        );
        let ratios: Vec<f64> = side
            .objects
            .iter()
            .map(|row| mean(&row.metrics, Copies) / mean(&row.metrics, ProportionalShare))
            .collect();
        let jain = ratios.iter().sum::<f64>().powi(2)
            / (200.0 * ratios.iter().map(|ratio| ratio * ratio).sum::<f64>());
        assert_near(mean(&side.summary, FairnessIndex), jain, 0.01 * jain);
    }
    assert_near(
        mean(&point.objects[0].metrics, ProportionalShare),
        1000.0 * 0.15 / 15.0075,
        1e-9,
    );
    for (size, copies) in [("4", 1.0), ("200", 50.0)] {
        assert_eq!(
            mean(
                &solve(TORTELLI, &[("caches.size", size)]).objects[199].metrics,
                Copies
            ),
            copies
        );
    }
}

#[test]
fn the_second_branch_is_evaluated_as_printed_and_the_map_can_be_followed() {
    let light = [("caches.size", "100"), ("clients.rate", "1.5/s")];
    assert_eq!(
        solve(TORTELLI, &light).solution.unwrap().details["branch"],
        2.0
    );
    let printed = solve(
        TORTELLI,
        &[&light[..], &[("model.method", "replicas-closed-form")]].concat(),
    );
    let alpha = printed.solution.unwrap().details["alpha"];
    // Equation 13, for the most popular object.
    let chance = 0.15 * 1.5 / 15.0075;
    assert_near(
        mean(&printed.objects[0].metrics, Copies),
        50.0 * (1.0 - (alpha / chance).sqrt()),
        1e-9,
    );
    let desk = Desk::new(TORTELLI);
    desk.run(&["model", "s.toml", "--set", "model.steps=1", "--out", "out"]);
    assert!(
        desk.read("out/trajectory.csv")
            .starts_with("step,object,copies,overflows\n0,1,5.0,false\n")
    );
    let point = solve(TORTELLI, &[("model.steps", "300")]);
    assert_eq!(
        (point.trajectory.len(), point.trajectory[0].copies[7]),
        (301, 5.0)
    );
    assert_near(point.trajectory[300].copies[0], 12.8324, 1e-3);
}

#[test]
fn what_slots_cannot_express_is_refused() {
    for (key, value, cause) in [
        ("clients.rate", "200/s", "at most one request"),
        ("caches.at", "[1, 2]", "same room"),
    ] {
        let error = resolve(TORTELLI, &[(key, value)])
            .and_then(|scenario| cachenet::run(&scenario))
            .unwrap_err();
        assert!(error.message().contains(cause), "{error}");
    }
    let ignored = cachenet::model(&scenario(TORTELLI, &[("repositories.at", "1")])).unwrap();
    assert!(ignored.warnings[0].contains("ignores [[repositories]]"));
}

#[test]
fn slots_take_other_admission_policies_and_unequal_sizes() {
    let short = [("run.measure", "20s"), ("run.replications", "1")];
    let run = |settings: Settings| simulate(TORTELLI, &[&short, settings].concat());
    // If nothing is admitted, the pinned copy is the only one.
    assert_near(
        mean(&run(&[("caches.admission", "none")]).summary, Copies),
        1.0,
        1e-9,
    );
    let always = run(&[("caches.admission", r#"{ kind = "probability", p = 1 }"#)]);
    assert_eq!(always.objects, run(&[]).objects);
    let in_bytes = [("catalog.size", "1MB"), ("caches.size", "20MB")];
    assert_near(mean(&run(&in_bytes).summary, Copies), 5.0, 1e-9);
    let unequal = [
        ("catalog.size", r#"{ kind = "geometric", mean = "1MB" }"#),
        in_bytes[1],
    ];
    let copies = mean(&run(&unequal).summary, Copies);
    assert!(
        (copies - 5.0).abs() > 1e-3 && (4.0..6.0).contains(&copies),
        "{copies}"
    );
    let refusal = cachenet::model(&scenario(TORTELLI, &unequal)).unwrap_err();
    assert!(refusal.message().contains("unequal size"), "{refusal}");
}
