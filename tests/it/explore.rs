//! The explorer's server, over HTTP. `python/tests/test_pages.py` tests its page in a browser.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};

use cachenet::Metric::*;
use serde_json::{Value, json};

use crate::common::*;

const GEANT: &str = include_str!("../../examples/geant.toml");

/// The command, serving a scenario until this is dropped.
struct Explorer {
    process: Child,
    /// As in `127.0.0.1:8000`.
    host: String,
    desk: Desk,
}

impl Drop for Explorer {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

impl Explorer {
    fn of(desk: Desk) -> Self {
        let mut command = desk.command(&["explore", "s.toml", "--no-open"]);
        let mut process = command
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let mut line = String::new();
        BufReader::new(process.stdout.take().unwrap())
            .read_line(&mut line)
            .unwrap();
        let port = line
            .strip_prefix("http://127.0.0.1:")
            .unwrap()
            .trim_end_matches(['/', '\n']);
        Self {
            process,
            host: format!("127.0.0.1:{port}"),
            desk,
        }
    }

    /// The status and the body of the response.
    fn send(&self, line: &str, headers: &str, body: &str) -> (u16, String) {
        let mut stream = TcpStream::connect(&self.host).unwrap();
        let length = body.len();
        write!(stream, "{line} HTTP/1.1\r\n{headers}\r\nConnection: close\r\nContent-Length: {length}\r\n\r\n{body}").unwrap();
        let mut response = String::new();
        stream.read_to_string(&mut response).unwrap();
        (
            response[9..12].parse().unwrap(),
            response.split_once("\r\n\r\n").unwrap().1.to_owned(),
        )
    }

    fn post(&self, path: &str, message: &Value) -> (u16, Value) {
        let headers = format!(
            "Host: {0}\r\nOrigin: http://{0}\r\nContent-Type: application/json",
            self.host
        );
        let (status, body) = self.send(&format!("POST {path}"), &headers, &message.to_string());
        (status, serde_json::from_str(&body).unwrap())
    }

    fn ask(&self, question: Value, edits: &Value) -> Value {
        self.post(
            "/ask",
            &json!({ "job": 1, "question": question, "edits": edits }),
        )
        .1
    }
}

#[test]
fn the_answer_and_the_download_are_those_of_the_same_changes_by_hand() {
    let explorer = Explorer::of(Desk::new(GEANT));
    let edits = json!({
        "settings": {
            "caches.admission.p": "0.3", "caches.admission": "probability", "caches.size": "300",
            "catalog.popularity.alpha": "1.1", "clients.0.rate": "20/s",
        },
        "sizes": { "de1.de": "5000", "uk1.uk": "0" },
    });
    let by_hand = [
        (
            "caches",
            "[{ size = 300 }, { at = 'de1.de', size = 5000 }, { at = 'uk1.uk', size = 0 }]",
        ),
        ("caches.admission", "{ kind = 'probability', p = 0.3 }"),
        ("catalog.popularity.alpha", "1.1"),
        ("clients.rate", "20/s"),
    ];
    let expected = serde_json::to_value(solve(GEANT, &by_hand).summary).unwrap();
    assert_eq!(explorer.ask(json!("answer"), &edits)["summary"], expected);
    explorer.desk.write(
        "mine.toml",
        explorer.ask(json!("scenario"), &edits)["text"]
            .as_str()
            .unwrap(),
    );
    assert_eq!(
        explorer.desk.run(&["model", "mine.toml", "--json"]).json()["points"][0]["summary"],
        expected
    );

    let curve = &explorer.ask(json!("curve"), &json!({}))["by_size"][0]["series"][0];
    assert_eq!(curve["x"][4], 22.0 * 300.0);
    assert_eq!(
        curve["y"][4],
        mean(&solve(GEANT, &[("caches.size", "300")]).summary, HitRatio)
    );
}

#[test]
fn a_log_is_explored_and_planned_and_a_setting_with_no_model_is_simulated() {
    let example = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/cdn.toml");
    let desk = Desk::new(
        &cachenet::Scenario::read(example)
            .unwrap()
            .to_json()
            .to_string(),
    );
    let explorer = Explorer::of(desk);
    let plan = explorer.ask(
        json!({ "plan": { "budget": "1TB", "objective": "delay" } }),
        &json!({}),
    );
    let sizes = Value::from_iter(
        plan["sizes"]
            .as_array()
            .unwrap()
            .iter()
            .map(|pair| (pair[0].as_str().unwrap(), pair[1].clone())),
    );
    let again = explorer.ask(
        json!({ "plan": { "budget": "1TB", "objective": "delay" } }),
        &json!({ "sizes": { "london": "0", "paris": "0" } }),
    );
    assert_eq!(again, plan);
    let command = explorer
        .desk
        .run(&["plan", "s.toml", "--budget", "1TB", "--json"])
        .json();
    let delay =
        explorer.ask(json!("answer"), &json!({ "sizes": sizes }))["summary"]["delay_ms"]["mean"]
            .as_f64()
            .unwrap();
    assert_near(
        delay,
        command["placements"][0]["modelled"].as_f64().unwrap(),
        1e-9,
    );

    let answer = Explorer::of(Desk::new(SINGLE)).ask(
        json!("answer"),
        &json!({ "settings": { "caches.replacement": "sieve" } }),
    );
    assert!(
        answer["method"]
            .as_str()
            .unwrap()
            .contains("so it was simulated")
    );
    assert_eq!(
        answer["summary"],
        serde_json::to_value(simulate(SINGLE, &[("caches.replacement", "sieve")]).summary).unwrap()
    );
}

#[test]
fn bad_input_gets_the_commands_message_and_no_request_names_a_file() {
    let explorer = Explorer::of(Desk::new(SINGLE));
    explorer.desk.write("counts.txt", "3\n2\n1\n");
    let error = |key: &str, value: &str| {
        explorer.ask(json!("answer"), &json!({ "settings": { key: value } }))["error"]
            .as_str()
            .unwrap()
            .to_owned()
    };
    assert_eq!(
        error("caches.size", "lots"),
        explorer
            .desk
            .run(&["model", "s.toml", "--set", "caches.size=lots"])
            .stderr
            .trim_end()
    );
    for key in [
        "topology.file",
        "clients.trace",
        "clients.0.trace",
        "caches.log",
        "catalog.popularity.file",
        "sweep.caches.size",
    ] {
        assert!(
            error(key, "counts.txt").contains("the page cannot set"),
            "{key}"
        );
    }
    assert!(
        error(
            "catalog.popularity",
            "{ kind = 'table', file = 'counts.txt' }"
        )
        .contains("not known here")
    );
    assert!(error("catalog.popularity", "table").contains("not known here"));
    assert!(error("caches.size", "{ file = 'counts.txt' }").contains("cannot set a table"));
    assert!(
        explorer.ask(json!("answer"), &json!({ "sizes": { "nowhere": "1" } }))["error"]
            .as_str()
            .unwrap()
            .contains("no router")
    );
}

#[test]
fn only_the_page_itself_is_answered_and_within_limits() {
    let explorer = Explorer::of(Desk::new(SINGLE));
    let host = &explorer.host;
    let port = host.split_once(':').unwrap().1;
    let status = |line: &str, headers: String, body: &str| explorer.send(line, &headers, body).0;
    let question = r#"{ "job": 1, "question": "answer" }"#;
    let json = "Content-Type: application/json";
    assert_eq!(status("GET /", format!("Host: localhost:{port}"), ""), 200);
    assert_eq!(
        status("GET /", format!("Host: example.org:{port}"), ""),
        403
    );
    assert_eq!(status("GET /s.toml", format!("Host: {host}"), ""), 404);
    for origin in ["http://example.org", "null", "http://127.0.0.1:1"] {
        assert_eq!(
            status(
                "POST /ask",
                format!("Host: {host}\r\nOrigin: {origin}\r\n{json}"),
                question
            ),
            403
        );
    }
    assert_eq!(
        status(
            "POST /ask",
            format!("Host: {host}\r\nContent-Type: text/plain"),
            question
        ),
        415
    );
    assert_eq!(
        status(
            "POST /ask",
            format!("Host: {host}\r\n{json}"),
            &" ".repeat(300_000)
        ),
        413
    );
    assert_eq!(
        status("POST /ask", format!("Host: {host}\r\n{json}"), "{"),
        400
    );
    assert_eq!(
        status("POST /ask", format!("Host: {host}\r\n{json}"), question),
        200
    );
    let second = explorer
        .desk
        .run(&["explore", "s.toml", "--no-open", "--port", port]);
    assert!(second.status == Some(1) && second.stderr.contains("choose another port"));
}

#[test]
fn long_work_shows_progress_takes_a_limited_place_and_stops() {
    let explorer = Explorer::of(Desk::new(
        &SINGLE.replace("measure = 200000", "measure = '1e7s'"),
    ));
    let too_much = json!({ "settings": { "clients.0.rate": "1e6/s" } });
    assert!(
        explorer.ask(json!("simulate"), &too_much)["error"]
            .as_str()
            .unwrap()
            .contains("the explorer's limit")
    );
    std::thread::scope(|scope| {
        let explorer = &explorer;
        let jobs = [2, 3, 4, 5].map(|job| {
            (
                job,
                scope.spawn(move || {
                    explorer
                        .post("/ask", &json!({ "job": job, "question": "simulate" }))
                        .1
                }),
            )
        });
        for (job, asking) in &jobs {
            while explorer.post("/status", &json!({ "job": job })).1["note"] != "Simulating" {
                assert!(!asking.is_finished());
            }
        }
        let (status, _) = explorer.post("/ask", &json!({ "job": 6, "question": "answer" }));
        for (job, asking) in jobs {
            explorer.post("/stop", &json!({ "job": job }));
            assert_eq!(asking.join().unwrap(), json!({ "stopped": true }));
        }
        assert_eq!(status, 503);
    });
    assert!(explorer.ask(json!("answer"), &json!({}))["summary"].is_object());
}

#[test]
fn a_scenario_without_caches_can_be_given_some_and_planned() {
    let explorer = Explorer::of(Desk::new(
        &SINGLE.replace("[[caches]]\nat = \"all\"\nsize = 100", ""),
    ));
    let expected = serde_json::to_value(solve(SINGLE, &[]).summary.get(HitRatio)).unwrap();
    for edits in [
        json!({ "settings": { "caches.size": "100" } }),
        json!({ "sizes": { "1": "100" } }),
    ] {
        assert_eq!(
            explorer.ask(json!("answer"), &edits)["summary"]["hit_ratio"],
            expected
        );
        let plan = explorer.ask(
            json!({ "plan": { "budget": "70", "objective": "load" } }),
            &edits,
        );
        assert_eq!(plan["sizes"], json!([["1", "70"]]));
    }
}
