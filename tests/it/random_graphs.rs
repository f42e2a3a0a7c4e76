//! Networks that are known only by their size and their degrees.

use cachenet::Metric::Hops;

use crate::common::*;

#[test]
fn the_spread_is_that_of_the_graphs_one_by_one() {
    let topology = (
        "topology",
        r#"{ kind = "degrees", nodes = 30, shares = [0.3, 0.4, 0.2, 0.1] }"#,
    );
    let results =
        cachenet::model(&scenario(SINGLE, &[topology, ("topology.graphs", "3")])).unwrap();
    let each = ["1", "2", "3"].map(|seed| {
        mean(
            &solve(SINGLE, &[topology, ("topology.seed", seed)]).summary,
            Hops,
        )
    });
    let average = each.iter().sum::<f64>() / 3.0;
    let deviation = (each
        .iter()
        .map(|hops| (hops - average).powi(2))
        .sum::<f64>()
        / 2.0)
        .sqrt();
    let spread = results
        .spread
        .iter()
        .find(|spread| spread.metric == Hops)
        .unwrap();
    assert!(deviation > 0.01 && spread.graphs == 3);
    assert_all_near(
        &[spread.mean, spread.deviation, spread.least],
        &[
            average,
            deviation,
            each.into_iter().fold(f64::MAX, f64::min),
        ],
        1e-9,
    );
}

#[test]
fn degrees_that_no_connected_graph_has_are_refused() {
    let desk = Desk::new(SINGLE);
    let run = |setting| desk.run(&["model", "s.toml", "--set", setting]);
    run(r#"topology={ kind = "degrees", nodes = 30, shares = [1] }"#)
        .assert_refused(&["too few to connect"]);
    run(r#"topology={ kind = "degrees", nodes = 30 }"#).assert_refused(&["`shares`", "`exponent`"]);
    run("topology.graphs=3").assert_refused(&["random kind"]);
}
