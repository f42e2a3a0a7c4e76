//! Logs replayed through caches that are `like` a server, with results worked out on paper.

use serde_json::Value;

use crate::common::*;

const FORMAT: &str = "$msec $request_method $request_uri $status $body_bytes_sent $upstream_cache_status $sent_http_cache_control";

fn desk(caches: &str, log: &str) -> Desk {
    let desk = Desk::new(&format!(
        "[clients]\ntrace = {{ file = 'log', log_format = '{FORMAT}' }}\n[caches]\n{caches}"
    ));
    desk.write("log", log);
    desk
}

fn figure(row: &Value, metric: &str) -> f64 {
    row[metric]["mean"].as_f64().unwrap_or(f64::NAN)
}

/// Whether each request hit, as `h` or `.`, which must be the same in both engines.
#[track_caller]
fn hits(desk: &Desk) -> String {
    let [request, packet] = ["run.engine=request", "run.engine=packet"].map(|engine| {
        let results = desk
            .run(&[
                "run",
                "s.toml",
                "--json",
                "--set",
                "output.interval=1",
                "--set",
                engine,
            ])
            .json();
        let rows = results["points"][0]["time"].as_array().unwrap().iter();
        rows.map(|row| {
            if figure(row, "hit_ratio") == 1.0 {
                'h'
            } else {
                '.'
            }
        })
        .collect::<String>()
    });
    assert_eq!(request, packet);
    request
}

#[test]
fn a_server_keeps_to_the_rules_of_http() {
    let log = "1 POST /a 200 9 - -\n2 GET /a 304 0 - -\n3 HEAD /a 200 0 - -\n4 POST /a 200 9 - -\n\
               5 GET /b 200 9 - no-store\n6 GET /b 200 9 - no-store\n7 GET /c 404 9 - -\n8 GET /c 404 9 - -\n";
    assert_eq!(hits(&desk("size = '1MB'", log)), ".hhh.h.h");
    assert_eq!(hits(&desk("size = '1m'\nlike = 'nginx'", log)), "..h.....");
    assert_eq!(
        hits(&desk("size = '1M'\nlike = 'varnish'", log)),
        "..h....h"
    );
}

#[test]
fn a_logged_max_age_goes_before_the_ttl_in_a_log_that_is_sorted() {
    let log = "0 GET /a 200 9 - max-age=10\n11 GET /a 200 9 - max-age=10\n9 GET /a 200 9 - max-age=10\n\
               20 GET /b 200 9 - -\n21 GET /b 200 9 - -\n23 GET /b 200 9 - -\n";
    let desk = desk("size = 5\nttl = '2s'", log);
    assert_eq!(hits(&desk), ".h..h.");
    assert!(
        desk.run(&["run", "s.toml"])
            .stderr
            .contains("at 1 of its requests, by up to 2 s")
    );
}

#[test]
fn an_object_has_the_size_of_its_latest_whole_response() {
    let log = "1 GET /a 304 0 - -\n2 GET /a 304 0 - -\n3 GET /a 200 5000 - -\n4 GET /a 304 0 - -\n5 GET /a 206 10 - -\n\
               6 GET /a 200 60 - -\n7 GET /a 200 70 - -\n8 GET /b 200 40 - -\n9 GET /a 200 70 - -\n";
    assert_eq!(hits(&desk("size = '100B'", log)), ".h....h..");
    // A real cache fetches the whole object for the first 304, so it never holds it.
    assert_eq!(
        &hits(&desk("size = '1k'\nlike = 'varnish'", log))[..5],
        "....."
    );
}

#[test]
fn the_logged_status_is_shown_and_never_feeds_the_simulation() {
    let log = "1 GET /a 200 100 MISS -\n2 GET /a 200 100 HIT -\n3 GET /b 200 600 MISS -\n4 GET /a 200 100 HIT -\n";
    let metrics = [
        "hit_ratio",
        "observed_hit_ratio",
        "byte_hit_ratio",
        "observed_byte_hit_ratio",
    ];
    for (log, observed) in [
        (log.to_owned(), [0.5, 2.0 / 9.0]),
        (log.replace("HIT", "EXPIRED"), [0.0, 0.0]),
    ] {
        let desk = desk("size = '1MB'", &log);
        let run = desk.run(&["run", "s.toml", "--json"]);
        let point = &run.json()["points"][0];
        for row in [&point["summary"], &point["routers"][0]] {
            assert_all_near(
                &metrics.map(|metric| figure(row, metric)),
                &[0.5, observed[0], 2.0 / 9.0, observed[1]],
                1e-12,
            );
        }
        assert_eq!(
            run.stderr.contains("likely causes are: no `like`"),
            observed[0] == 0.0,
            "{}",
            run.stderr
        );
        assert_eq!(
            desk.run(&["trace", "log", "--log-format", FORMAT, "--json"])
                .json()["observed_hit_ratio"],
            observed[0]
        );
    }
}

#[test]
fn an_edge_inherits_the_age_of_the_shields_copy() {
    let desk = Desk::new(
        "topology = { links = [['a', 'shield'], ['b', 'shield']] }\nrepositories = { at = 'shield' }\n\
         clients = [{ at = 'a', trace = 'a.csv' }, { at = 'b', trace = 'b.csv' }]\n\
         caches = [{ size = 9 }, { at = 'shield', size = 9, log = 'shield.csv' }]",
    );
    desk.write("a.csv", "time,url,cache_status\n0,/x,miss\n");
    desk.write(
        "b.csv",
        "time,url,cache_status\n15.5,/x,miss\n20.4,/x,hit\n20.6,/x,miss\n",
    );
    desk.write(
        "shield.csv",
        "time,url,cache_status\n0,/x,miss\n15.5,/x,hit\n20.6,/x,miss\n",
    );
    for (engine, like, at_b) in [
        ("request", "varnish", 1.0),
        ("packet", "varnish", 1.0),
        ("request", "nginx", 2.0),
    ] {
        let settings = [
            format!("run.engine={engine}"),
            format!("caches.like={like}"),
            "caches.ttl=20s".into(),
            "caches.grace=0s".into(),
        ];
        let arguments: Vec<&str> = settings
            .iter()
            .flat_map(|setting| ["--set", setting])
            .collect();
        let point = desk
            .run(&[&["run", "s.toml", "--json"], &arguments[..]].concat())
            .json()["points"][0]
            .take();
        assert_eq!(figure(&point["routers"][2], "hit_ratio"), at_b / 3.0);
        assert_eq!(
            figure(&point["routers"][1], "observed_hit_ratio"),
            1.0 / 3.0
        );
        assert_eq!(figure(&point["summary"], "observed_hit_ratio"), 0.5);
    }
}

#[test]
fn a_pattern_names_rotated_logs_and_the_results_keep_their_files() {
    let desk = Desk::new("clients = { trace = 'logs/access.log*' }\ncaches = { size = 1 }");
    desk.write("logs/access.log", "");
    desk.write("logs/access.log.1", "time,url\n30,/b\n40,/c\n");
    desk.write("logs/access.log.2", "time,url\n10,/a\n20,/b\n");
    assert_eq!(hits(&desk), "..h.");
    let saved = desk
        .run(&["run", "s.toml", "--json", "--out", "out"])
        .json();
    desk.write("logs/access.log.3", "time,url\n5,/a\n");
    assert!(desk.run(&["run", "out/results.json", "--json"]).json() == saved);
    assert_eq!(
        desk.run(&["trace", "logs/*.1", "logs/*", "--json"]).json()["requests"],
        5
    );
    desk.run(&["trace", "logs/*.gz"])
        .assert_refused(&["matches no file"]);
}

#[test]
fn the_example_predicts_the_server_that_wrote_its_log() {
    let example = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/nginx.toml");
    let summary = cachenet::run(&cachenet::Scenario::read(example).unwrap())
        .unwrap()
        .points
        .remove(0)
        .summary;
    assert_near(
        mean(&summary, cachenet::Metric::HitRatio),
        mean(&summary, cachenet::Metric::ObservedHitRatio),
        0.01,
    );
}
