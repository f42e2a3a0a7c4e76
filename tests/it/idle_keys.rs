//! Warnings about keys that have no effect.

use cachenet::{Results, Scenario};

use crate::common::{Settings, resolve, scenario};

const LINE: &str = r#"
topology = { kind = "line", nodes = 3 }
catalog = { objects = 30 }
repositories = { at = 3 }
clients = { rate = "1/s" }
caches = { size = 12 }
run = { warmup = 100, measure = 300, replications = 1 }
"#;

const PACKET: (&str, &str) = ("run.engine", "packet");
const SLOTTED: (&str, &str) = ("run.engine", "slotted");
const BY_WEIGHT: (&str, &str) = ("routing.metric", "weight");
const ONE_ROUTER: [(&str, &str); 2] = [("topology.nodes", "1"), ("repositories.at", "1")];

fn run(scenario: &Scenario) -> Results {
    cachenet::run(scenario).unwrap_or_else(|error| panic!("{error}"))
}

/// The keys that the warnings of `results` call idle.
fn idle_keys(results: &Results) -> Vec<&str> {
    results
        .warnings
        .iter()
        .filter_map(|warning| Some(warning.split_once(" has no effect")?.0))
        .collect()
}

/// Checks that, after the `context`, the `setting` gets one warning, about `key`, and indeed
/// changes no number. The resolved scenario must give the same results, and the `remedy` must end
/// the warning.
#[track_caller]
fn check_in(text: &str, key: &str, context: Settings, setting: (&str, &str), remedy: Settings) {
    let without = run(&scenario(text, context));
    assert_eq!(idle_keys(&without), [""; 0]);
    let settings = [context, &[setting]].concat();
    let idle = scenario(text, &settings);
    let results = run(&idle);
    assert_eq!(idle_keys(&results), [key]);
    // Locality draws other random numbers for the same demand.
    if key != "catalog.locality" {
        assert_eq!(results.points[0].summary, without.points[0].summary);
    }
    let again = run(&Scenario::parse(&idle.to_json().to_string()).unwrap());
    assert_eq!(again.points[0].summary, results.points[0].summary);
    assert_eq!(idle_keys(&again), [key]);
    let remedied = run(&scenario(text, &[&settings, remedy].concat()));
    assert_eq!(idle_keys(&remedied), [""; 0]);
}

#[track_caller]
fn check(context: Settings, setting: (&str, &str), remedy: Settings) {
    check_in(LINE, setting.0, context, setting, remedy);
}

#[test]
fn weights_need_their_metric() {
    check(&[], ("topology.weight", "2"), &[BY_WEIGHT]);
    check(
        &[("repositories.link", "{}")],
        ("repositories.link.weight", "2"),
        &[BY_WEIGHT],
    );
    let links = (
        "topology.links",
        "[{ from = 1, to = 2 }, { from = 2, to = 3 }]",
    );
    check(&[links], ("topology.links.weight", "2"), &[BY_WEIGHT]);
}

#[test]
fn the_topologys_defaults_need_a_link_that_takes_them() {
    let links = (
        "topology.links",
        "[{ from = 1, to = 3, delay = '2ms', loss = 0, weight = 3, bandwidth = '1Gbps' }]",
    );
    let plain = [("topology.links", "[[1, 3]]")];
    check(&[links, BY_WEIGHT], ("topology.delay", "5ms"), &plain);
    check(&[links, BY_WEIGHT], ("topology.loss", "0.1"), &plain);
    check(&[links, BY_WEIGHT], ("topology.weight", "2"), &plain);
    check(
        &[links, BY_WEIGHT, PACKET],
        ("topology.bandwidth", "1Mbps"),
        &plain,
    );
    check(
        &ONE_ROUTER,
        ("topology.delay", "5ms"),
        &[("repositories.link", "{}")],
    );
    let uniform = [plain[0], ("topology.uniform", "true")];
    check(
        &uniform,
        ("topology.links", "[[1, 3, '5ms']]"),
        &[("topology.uniform", "false")],
    );
}

#[test]
fn keys_of_demand_and_repositories() {
    let shares = (
        "catalog.popularity",
        "{ kind = 'classes', shares = [3, 1] }",
    );
    check(
        &[shares],
        ("catalog.popularity.alpha", "2"),
        &[("catalog.popularity", "{ alpha = 2 }")],
    );
    check(
        &[("clients.at", "1")],
        ("catalog.locality", "{ radius = 1 }"),
        &[("clients.at", "all")],
    );
    check(
        &[],
        ("repositories.split", "true"),
        &[("repositories.at", "[1, 3]")],
    );
}

#[test]
fn keys_of_caches() {
    let general_first = ("caches", "[{ size = 12 }, { at = 1, size = 5 }]");
    check(
        &[],
        ("caches", "[{ at = 1, size = 5 }, { size = 12 }]"),
        &[general_first],
    );
    check(
        &[("caches", "{ at = 1, budget = 9 }")],
        ("caches.placement", "degree"),
        &[("caches.at", "all")],
    );
    check(
        &[("caches.admission", "none")],
        ("caches.replacement", "fifo"),
        &[("caches.admission", "lcd")],
    );
    check(
        &[("caches.replacement", "fifo")],
        ("caches.lru_interval", "2s"),
        &[("caches.replacement", "lru")],
    );
    let expiring = [ONE_ROUTER[0], ONE_ROUTER[1], ("caches.ttl", "5s")];
    check(
        &expiring,
        ("caches.inherit_age", "true"),
        &[("topology.nodes", "2")],
    );
    check(
        &[],
        ("caches.statuses", "[200, 301]"),
        &[("caches.statuses", "any")],
    );
}

#[test]
fn keys_of_routing_runs_and_models() {
    let hybrid = ("routing.forwarding.mode", "hybrid-am");
    check(
        &[("routing.forwarding", "hash")],
        ("routing.forwarding.max_stretch", "0.5"),
        &[hybrid],
    );
    check(&[], ("run.max_warmup", "1000"), &[("run.warmup", "auto")]);
    let slotted = [
        SLOTTED,
        ("run.warmup", "auto"),
        ("topology.kind", "ring"),
        ("topology.nodes", "4"),
    ];
    for setting in [
        ("run.max_warmup", "1000"),
        ("routing.metric", "delay"),
        ("topology.delay", "5ms"),
    ] {
        check(&slotted, setting, &[("run.engine", "request")]);
    }
    check(&[], ("model.steps", "5"), &[SLOTTED]);
    check(
        &[SLOTTED, ("model.method", "refined")],
        ("model.steps", "5"),
        &[("model.method", "replicas")],
    );
    check(
        &[SLOTTED],
        ("model.damping", "0.5"),
        &[("model.steps", "5")],
    );
}

#[test]
fn keys_of_the_packet_engine() {
    check(
        &[PACKET],
        ("packet.window", "4"),
        &[("catalog.chunk", "5kB")],
    );
    check(
        &[PACKET],
        ("packet.retries", "2"),
        &[("topology.loss", "0.1")],
    );
    check(
        &[PACKET],
        ("packet.queue", "5"),
        &[("topology.bandwidth", "1Gbps")],
    );
    check(
        &[PACKET],
        ("packet.reroute", "1s"),
        &[("packet.failures", "[{ link = [1, 2], at = '50s' }]")],
    );
    let walking = [PACKET, ("routing.forwarding", "random-walk")];
    check(
        &walking,
        ("packet.aggregation", "false"),
        &[("routing.forwarding", "closest")],
    );
}

#[test]
fn a_replay_with_no_chance_runs_once() {
    let folder = tempfile::tempdir().unwrap();
    let trace = folder.path().join("trace.csv");
    let rows: String = (0..200)
        .map(|row| format!("{row},{},c{}\n", row * row % 13, row % 3))
        .collect();
    std::fs::write(&trace, format!("time,object,client\n{rows}")).unwrap();
    let text = format!("clients.trace = '{}'\ncaches.size = 3", trace.display());
    let random = [("caches.replacement", "random")];
    for setting in [
        ("run.replications", "3"),
        ("run.seed", "2"),
        ("run.precision", "50%"),
    ] {
        check_in(&text, setting.0, &[], setting, &random);
    }
    let two_routers = [
        ("topology", "{ kind = 'line', nodes = 2 }"),
        ("repositories.at", "1"),
    ];
    check_in(
        &text,
        "clients.trace.assign",
        &[],
        ("clients.trace.assign", "hash"),
        &two_routers,
    );
    assert_eq!(
        idle_keys(&run(&scenario(&text, &[("run.replications", "1")]))),
        [""; 0]
    );
}

#[test]
fn a_default_gets_no_warning_however_it_is_spelt() {
    let defaults = [
        PACKET,
        ("packet.queue", "1e2"),
        ("model.damping", "100%"),
        ("topology.weight", "1.0"),
    ];
    assert_eq!(idle_keys(&run(&scenario(LINE, &defaults))), [""; 0]);
}

#[test]
fn keys_that_need_a_precision_are_refused_without_one() {
    for setting in [("run.precision_of", "hops"), ("run.max_replications", "50")] {
        assert!(
            resolve(LINE, &[setting])
                .unwrap_err()
                .message()
                .contains("needs a precision")
        );
    }
}
