//! Scenarios that replay traces.

use std::io::Write;

use serde_json::Value;

use crate::common::*;

const PLAIN: &str = "[clients]\ntrace = 't'\n[caches]\nsize = 20";

/// Skewed ids that include the least and the greatest.
fn ids(count: u64) -> Vec<u64> {
    let mix = |step: u64| {
        (step.wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ step << 7).wrapping_mul(0xd6e8_feb8_6659_fd93)
            >> 33
    };
    (0..count)
        .map(|step| {
            (mix(2 * step) % (1 + mix(2 * step + 1) % 200))
                .wrapping_sub(1)
                .wrapping_mul(1 << 40 | 1)
        })
        .map(|id| {
            if id == u64::MAX - (1 << 40) {
                u64::MAX
            } else {
                id
            }
        })
        .collect()
}

fn lines(ids: &[u64]) -> String {
    ids.iter().map(|id| format!("{id}\n")).collect()
}

fn run(desk: &Desk, settings: &[&str]) -> Outcome {
    desk.run(
        &[
            vec!["run", "s.toml", "--json"],
            settings
                .iter()
                .flat_map(|setting| ["--set", setting])
                .collect(),
        ]
        .concat(),
    )
}

fn point(desk: &Desk, settings: &[&str]) -> Value {
    run(desk, settings).json()["points"][0].take()
}

fn of(point: &Value, metric: &str) -> f64 {
    point["summary"][metric]["mean"].as_f64().unwrap()
}

fn misses(point: &Value) -> usize {
    (of(point, "requests") * (1.0 - of(point, "hit_ratio"))).round() as usize
}

/// The misses from `first` on in a list of 20, which evicts the id that scores highest.
fn naive(ids: &[u64], first: usize, score: impl Fn(usize, u64) -> Option<usize>) -> usize {
    let mut held: Vec<u64> = Vec::new();
    let mut misses = |(now, id): &(usize, &u64)| {
        if held.contains(id) {
            return false;
        }
        if held.len() == 20 {
            held.sort_by_cached_key(|&own| score(*now, own).unwrap_or(usize::MAX));
            held.pop();
        }
        held.push(**id);
        *now >= first
    };
    ids.iter()
        .enumerate()
        .filter(|request| misses(request))
        .count()
}

#[test]
fn lru_and_belady_miss_as_their_naive_versions_do_in_any_format() {
    let desk = Desk::new(PLAIN);
    let ids = ids(5000);
    let since = |now: usize, id| ids[..now].iter().rev().position(|&other| other == id);
    let until = |now: usize, id| ids[now..].iter().position(|&other| other == id);
    let record = |(time, id): (u32, &u64)| {
        [
            &(time % 7).to_le_bytes()[..],
            &id.to_le_bytes(),
            &(1 + time % 999).to_le_bytes(),
            &[255; 8],
        ]
        .concat()
    };
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    packed
        .write_all(&(0..).zip(&ids).flat_map(record).collect::<Vec<u8>>())
        .unwrap();
    for (contents, has_times) in [
        (lines(&ids).into_bytes(), false),
        (packed.finish().unwrap(), true),
    ] {
        desk.write("t", contents);
        let whole = point(&desk, &["run.replications=5"]);
        assert_eq!(
            (
                misses(&whole),
                of(&whole, "requests"),
                &whole["replications"]
            ),
            (naive(&ids, 0, since), 5000.0, &1.into())
        );
        // For packets time matters, so the packed records, whose times keep stepping back, are
        // sorted.
        let mut sorted: Vec<(usize, u64)> = ids.iter().copied().enumerate().collect();
        sorted.sort_by_key(|(step, _)| if has_times { step % 7 } else { 0 });
        let sorted: Vec<u64> = sorted.into_iter().map(|(_, id)| id).collect();
        let since_sorted =
            |now: usize, id| sorted[..now].iter().rev().position(|&other| other == id);
        assert_eq!(
            misses(&point(&desk, &["run.engine=packet"])),
            naive(&sorted, 0, since_sorted)
        );
        assert_eq!(
            misses(&point(&desk, &["run.warmup=3000"])),
            naive(&ids, 3000, since)
        );
        assert_eq!(
            misses(&point(&desk, &["caches.replacement=belady"])),
            naive(&ids, 0, until)
        );
        assert_eq!(
            misses(&point(
                &desk,
                &[
                    "caches.replacement=belady",
                    "run.warmup=3000",
                    "output.links=true"
                ]
            )),
            naive(&ids, 3000, until)
        );
    }
    assert_eq!(
        point(&desk, &["caches.replacement=random"])["replications"],
        10
    );
    assert_eq!(
        point(&desk, &["output.interval=1000"])["time"]
            .as_array()
            .unwrap()
            .len(),
        5
    );
    assert!(
        run(&desk, &["run.measure=9000"])
            .stderr
            .contains("the trace ends before run.measure")
    );
    let saved = desk
        .run(&["run", "s.toml", "--json", "--out", "out"])
        .json();
    assert!(desk.run(&["run", "out/results.json", "--json"]).json() == saved);
}

#[test]
fn sizes_and_times_are_the_traces_own() {
    let desk = Desk::new(PLAIN);
    // The fourth request steps back in time. It keeps its place in the file unless time matters.
    desk.write(
        "t",
        "time,object,size\n100,a,600\n101,b,300\n105,a,600\n102,c,200\n106,b,300\n110,a,600\n",
    );
    let hits = |settings: &[&str]| {
        ["hit_ratio", "byte_hit_ratio"].map(|metric| of(&point(&desk, settings), metric))
    };
    assert_eq!(hits(&["caches.size=3"]), [0.5, 1500.0 / 2600.0]);
    assert_eq!(hits(&["caches.size=1000B"]), [1.0 / 6.0, 600.0 / 2600.0]);
    assert_eq!(hits(&["caches.size=100%"]), hits(&["caches.size=3"]));
    assert_eq!(
        hits(&["caches.replacement={ kind = 'ttl', ttl = '5.5s' }"])[0],
        2.0 / 6.0
    );
    assert_eq!(
        hits(&["caches.replacement={ kind = 'ttl', ttl = '5.5s', renew = 'on-hit' }"])[0],
        0.5
    );
    let whole = point(&desk, &[]);
    assert_all_near(
        &[of(&whole, "duration_s"), of(&whole, "throughput_mbps")],
        &[10.0, 2600.0 * 8e-7],
        1e-12,
    );
}

#[test]
fn a_trace_at_one_router_counts_the_same_in_batches_as_singly() {
    let desk = Desk::new(
        "topology = { kind = 'line', nodes = 3 }\nrepositories = { at = 3, link = { delay = '7ms' } }\n\
         clients = { at = 1, trace = 't' }\ncaches = [{ at = 1, size = 10 }, { at = 3, size = 60 }]",
    );
    let row = |id: &u64| format!("{id},{}\n", 1 + id % 1000);
    desk.write(
        "t",
        "object,size\n".to_owned() + &ids(5003).iter().map(row).collect::<String>(),
    );
    let scenario = cachenet::Scenario::read(desk.path().join("s.toml")).unwrap();
    let paths = assert_paths_agree(&scenario, &[]);
    assert_eq!(format!("{paths:?}"), "[Cascade, Direct, Unbranched]");
}

#[test]
fn clients_find_their_routers_by_name_by_hash_or_by_trace() {
    let desk = Desk::new(&format!(
        "topology = {{ links = [['x', 'y'], ['y', 'z']] }}\nrepositories = {{ at = 'y' }}\n{PLAIN}"
    ));
    let requests = |settings: &[&str]| -> Vec<f64> {
        point(&desk, settings)["routers"]
            .as_array()
            .unwrap()
            .iter()
            .map(|router| router["requests"]["mean"].as_f64().unwrap())
            .collect()
    };
    desk.write("t", "client,object\nx,1\nz,1\nz,1\n");
    assert_eq!(requests(&[]), [1.0, 0.0, 2.0]);
    // Each of many clients asks twice for an object of its own, and so hits once if it keeps its
    // router.
    desk.write(
        "t",
        (0..3000).fold("client,object\n".to_owned(), |text, step| {
            text + &format!("host{0},{0}\n", step / 2)
        }),
    );
    assert!(
        requests(&[])
            .iter()
            .all(|requests| (requests - 1000.0).abs() < 120.0)
    );
    assert_eq!(of(&point(&desk, &[]), "local_hit_ratio"), 0.5);
    run(&desk, &["clients.trace.assign=name"]).assert_refused(&[
        "t:2:",
        "`host0` is not known",
        "assign",
    ]);

    desk.write("t", "time,object\n1,a\n4,b\n");
    desk.write("u", "time,object\n2,a\n3,b\n5,c\n");
    let two = "clients=[{ at = 'x', trace = 't' }, { at = 'z', trace = 'u' }]";
    assert_eq!(requests(&[two]), [2.0, 0.0, 3.0]);
    let merged = point(&desk, &[two, "caches={ at = 'y', size = 1 }"]);
    assert_eq!((misses(&merged), of(&merged, "duration_s")), (3, 4.0));
}

#[test]
fn what_a_trace_cannot_honour_is_refused() {
    let desk = Desk::new(PLAIN);
    desk.write("t", lines(&ids(100)));
    let cases: [(&[&str], &str); 8] = [
        (&["run.warmup=100"], "the warm-up takes all 100 requests"),
        (&["catalog.objects=5"], "a trace says itself which objects"),
        (&["clients.rate=5/s"], "a trace says itself when"),
        (&["caches.size=1GB"], "needs the size of an object"),
        (&["clients.trace=nowhere"], "cannot read"),
        (
            &["clients=[{ trace = 't' }, { rate = '1/s' }]"],
            "cannot be mixed",
        ),
        (
            &[
                "caches.replacement=belady",
                "topology={ kind = 'line', nodes = 2 }",
                "repositories.at=1",
            ],
            "the only cache",
        ),
        (
            &["caches.replacement=belady", "run.engine=packet"],
            "the request engine",
        ),
    ];
    for (settings, words) in cases {
        run(&desk, settings).assert_refused(&[words]);
    }
    desk.run(&["model", "s.toml", "--method", "refined"])
        .assert_refused(&["does not cover a trace", "sampled"]);
    assert!(
        resolve(SINGLE, &[("caches.replacement", "belady")])
            .unwrap_err()
            .message()
            .contains("needs a trace")
    );
    // The fault lies far beyond what is read before the run.
    desk.write(
        "t",
        format!("object,size\n{}7,many\n", "7,1\n".repeat(100_000)),
    );
    run(&desk, &[]).assert_refused(&["t:100002:", "`many`"]);
}

#[test]
fn a_table_of_popularity_is_ranked_by_its_weights() {
    let desk = Desk::new(&SINGLE.replace(
        "objects = 1000\npopularity = { kind = \"zipf\", alpha = 0.8 }",
        "popularity = { file = 'p.csv' }",
    ));
    desk.write("p.csv", "url;views\n/a;10\n/b;60\n/c;0\n/d;30\n");
    for command in ["run", "model"] {
        let results = desk.run(&[command, "s.toml", "--json"]).json();
        let rows = results["points"][0]["objects"].as_array().unwrap().iter();
        assert_all_near(
            &rows
                .map(|row| row["requests"]["mean"].as_f64().unwrap() / 2e5)
                .collect::<Vec<_>>(),
            &[0.6, 0.3, 0.1, 0.0],
            0.003,
        );
    }
    run(&desk, &["catalog.objects=5"]).assert_refused(&["has 4 objects"]);
}

#[test]
fn stored_results_warn_once_their_trace_has_changed() {
    let desk = Desk::new(PLAIN);
    desk.write("t", "1\n2\n");
    desk.run(&["run", "s.toml", "--json", "--out", "out"])
        .json();
    let warns = || {
        desk.run(&["run", "out/results.json"])
            .stderr
            .contains("has changed since")
    };
    assert!(!warns());
    desk.write("t", "1\n2\n1\n");
    assert!(warns());
}
