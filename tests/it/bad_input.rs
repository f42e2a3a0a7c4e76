//! Bad input is refused with its place, its cause and a fix.

use cachenet::ErrorKind;

use crate::common::*;

#[test]
fn mistakes_in_a_file_exit_2_with_the_line_and_the_fix() {
    let cases = [
        (
            "objects = 1000",
            "objcts = 1000",
            ["s.toml:7:1", "did you mean `objects`"],
        ),
        (
            "[[caches]]",
            "[[cache]]",
            ["s.toml:17:", "did you mean `caches`"],
        ),
        (
            "\"zipf\"",
            "\"zipff\"",
            ["s.toml:8:", "did you mean `zipf`"],
        ),
        (
            "alpha = 0.8",
            "alpha = nan",
            ["s.toml:8:", "not a finite number"],
        ),
        (
            "alpha = 0.8",
            "alpha = -1",
            ["catalog.popularity.alpha", "negative"],
        ),
        ("\"100/s\"", "100", ["s.toml:15:", "has no unit"]),
        ("\"100/s\"", "100/s", ["s.toml:15:", "quotes"]),
        ("at = 1", "at = 9", ["s.toml:11:", "no node `9`"]),
        (
            "at = 1",
            "at = 1\nobjects = \"1..900\"",
            ["no repository holds objects 901..1000", "add a repository"],
        ),
        (
            "kind = \"line\"\nnodes = 1",
            "links = [[1, 2], [3, 4]]",
            ["at `3` cannot reach", "largest_component = true"],
        ),
        ("size = 100", "size = 0.01", ["s.toml:19:", "\"1%\""]),
        (
            "size = 100",
            "size = \"1GB\"",
            ["needs the size of an object", "[catalog]"],
        ),
        (
            "rate = \"100/s\"\n",
            "",
            ["s.toml:13:", "`rate` is missing"],
        ),
    ];
    for (right, wrong, parts) in cases {
        let desk = Desk::new(&SINGLE.replace(right, wrong));
        desk.run(&["run", "s.toml", "--out", "out"])
            .assert_refused(&parts);
        assert!(!desk.path().join("out").exists());
    }
}

#[test]
fn json_errors_have_their_line_too() {
    let desk = Desk::new(SINGLE);
    let cases = [
        (
            "{\n\"topology\": \"geant\",\n\"topology\": 1 }",
            ["s.json:3:", "twice"],
        ),
        (
            "{\n\"topology\": \"geant\"\n\"catalog\": {} }",
            ["s.json:", "not valid JSON"],
        ),
        (
            "{\n\n\"topology\": { \"kind\": \"line\", \"nodes\": 1.5 } }",
            ["s.json:3:", "whole number"],
        ),
        (
            &format!("{{ \"run\": {} }}", "[".repeat(70) + &"]".repeat(70)),
            ["s.json:1:", "64 deep"],
        ),
    ];
    for (text, parts) in cases {
        desk.write("s.json", text);
        desk.run(&["run", "s.json"]).assert_refused(&parts);
    }
    desk.write("big.toml", "#".repeat(16_000_001));
    desk.run(&["run", "big.toml"])
        .assert_refused(&["big.toml", "16 MB"]);
    desk.run(&["run", "absent.toml"])
        .assert_refused(&["absent.toml"]);
}

#[test]
fn what_is_out_of_range_or_contradictory_is_refused() {
    let cases = [
        ("catalog.objects", "2e12", "too large"),
        ("catalog.objects", "0", "too small"),
        ("topology.nodes", "100001", "too large"),
        (
            "topology",
            "{ kind = 'tree', arity = 10, levels = 99 }",
            "100,000 routers",
        ),
        (
            "topology",
            "{ kind = 'mesh', nodes = 1e5 }",
            "5,000,000 links",
        ),
        (
            "topology",
            "{ kind = 'erdos-renyi', nodes = 50, p = 0 }",
            "connected",
        ),
        (
            "topology",
            "{ kind = 'line', nodes = 2, links = [[1, 2]] }",
            "exclude",
        ),
        ("topology.links", "[[1, 2, 5]]", "no unit"),
        ("topology.loss", "1.5", "too large"),
        ("topology.delay", "-1ms", "negative"),
        ("topology.file", "absent.gml", "cannot read absent.gml"),
        ("catalog.size", "8000", "no unit"),
        ("catalog.size", "5 chunks", "size of a chunk"),
        (
            "catalog.popularity",
            "{ kind = 'classes', count = 7 }",
            "do not divide",
        ),
        ("repositories.at", "{ random = 2 }", "too large"),
        ("repositories.objects", "0..1000", "within the catalog"),
        ("repositories", "[]", "no repository holds"),
        ("clients.rate", "0/s", "no client"),
        ("clients.at", "leaves", "one link"),
        ("clients.at", "[1, 1]", "twice"),
        (
            "clients.arrivals",
            "{ kind = 'ipp', on = '0s' }",
            "must be on",
        ),
        (
            "caches.admission",
            "{ kind = 'lce', p = 0.5 }",
            "unknown key `p`",
        ),
        ("caches.3.size", "1", "1 items"),
        ("run.measure", "1e9d", "1e14 requests"),
        ("run.measure", "0", "too small"),
        ("output.interval", "1", "intervals"),
    ];
    for (key, value, cause) in cases {
        let error = resolve(SINGLE, &[(key, value)]).expect_err(value);
        assert!(
            error.kind() == ErrorKind::Input && error.message().contains(cause),
            "{key}={value}: {error}"
        );
        assert!(
            error.help().is_some() && error.location().is_some(),
            "{key}={value}: {error}"
        );
    }
}

#[test]
fn a_run_that_cannot_fit_in_memory_is_refused_before_it_starts() {
    let desk = Desk::new(
        &SINGLE
            .replace("nodes = 1", "nodes = 100000")
            .replace("objects = 1000", "objects = 1e12"),
    );
    let refused = |setting, cause| {
        desk.run(&[
            "run",
            "s.toml",
            "--set",
            "run.measure=1e12",
            "--set",
            setting,
        ])
        .assert_refused(&["memory", cause])
    };
    refused("caches.size=1e8", "the caches");
    refused("caches.size=1e11", "100,000,000,000 objects");
    refused("caches.replacement=lfu", "`names`");
}

/// Whatever is put under whichever key, the answer is results with no NaN or an error in the input.
#[test]
fn no_value_under_any_key_causes_a_panic() {
    let base = scenario(
        NAKAMURA_LINE,
        &[("run", "{ warmup = 10, measure = 50, replications = 2 }")],
    )
    .to_json()
    .to_string();
    let keys = "topology topology.kind topology.nodes topology.delay topology.loss topology.links topology.weight catalog.objects \
        catalog.size catalog.size.mean catalog.chunk catalog.popularity catalog.popularity.alpha catalog.locality.radius repositories.at \
        repositories.at.random repositories.link repositories.objects repositories.split clients clients.at clients.rate clients.start \
        clients.arrivals caches.at caches.size caches.admission routing.forwarding routing.metric run.seed output.interval output.links";
    let values = [
        "0",
        "1",
        "-1",
        "2.5",
        "1e300",
        "inf",
        "nan",
        "''",
        "é",
        "true",
        "[]",
        "[[]]",
        "[1, 'a']",
        "{}",
        "1979-05-27",
        "1B",
        "1PB",
        "1e-12s",
        "1e15s",
        "1e-15/s",
        "1e15/s",
        "100%",
        "1..",
        "ipp",
        "periodic",
        "99999999999999999999999999999999999999999",
    ];
    for (key, value) in keys
        .split_whitespace()
        .flat_map(|key| values.map(|value| (key, value)))
    {
        match resolve(&base, &[(key, value)]).and_then(|scenario| cachenet::run(&scenario)) {
            Err(error) => assert!(
                error.kind() == ErrorKind::Input && error.to_string().contains("help"),
                "{key}={value}: {error}"
            ),
            Ok(results) => assert!(
                results.points[0]
                    .summary
                    .iter()
                    .flat_map(|(_, estimate)| estimate)
                    .all(|e| e.mean.is_finite())
            ),
        }
    }
}
