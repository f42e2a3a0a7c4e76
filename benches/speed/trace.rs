//! One cache on an oracleGeneral file, reading included.

use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::Command;

use cachenet::{Metric, Options, Scenario, Task};
use rand::SeedableRng;
use rand_distr::{Distribution, Zipf};

use crate::measure::{judge, median, scenario, simulate, simulate_apart};

/// So many requests under Zipf 0.8 for 1e6 objects, whose ids are spread over 64 bits.
fn write_trace(requests: u32) -> tempfile::NamedTempFile {
    let file = tempfile::NamedTempFile::new().expect("there is a folder for scratch files");
    let mut out = BufWriter::new(file.as_file());
    let ranks = Zipf::new(1e6, 0.8)
        .expect("the law is valid")
        .sample_iter(rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1));
    for (step, rank) in (0..requests).zip(ranks) {
        let id = (rank as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 1;
        let fields = [
            &(step / 1000).to_le_bytes()[..],
            &id.to_le_bytes(),
            &1u32.to_le_bytes(),
            &(-1i64).to_le_bytes(),
        ];
        fields
            .iter()
            .try_for_each(|field| out.write_all(field))
            .expect("the trace fits on the disk");
    }
    drop(out);
    file
}

fn replaying(trace: &Path, policy: &str, size: &str) -> Scenario {
    let trace = serde_json::json!(trace).to_string();
    scenario(
        "",
        &[
            ("clients.trace", &trace),
            ("caches.size", size),
            ("caches.replacement", policy),
        ],
    )
}

/// libCacheSim's CPU seconds with the best size of its table, and its miss ratio.
fn peer(trace: &Path, policy: &str, size: &str) -> Option<(f64, f64)> {
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/peer.py");
    let output = Command::new("python3")
        .arg(script)
        .arg(trace)
        .args([policy, size])
        .output()
        .ok()?;
    serde_json::from_slice(
        output
            .stdout
            .trim_ascii_end()
            .rsplit(|&byte| byte == b'\n')
            .next()?,
    )
    .ok()
}

pub fn beside_libcachesim() {
    let trace = write_trace(20_000_000);
    for (policy, target) in [
        ("lru", 3.5),
        ("fifo", 1.0),
        ("sieve", 1.0),
        ("s3-fifo", 1.0),
    ] {
        for size in ["10000", "100000"] {
            let Some((theirs, their_misses)) = peer(trace.path(), policy, size) else {
                return println!("  this needs `pip install libcachesim`");
            };
            // Ours is timed by the clock on one thread, which is no less than its CPU time.
            let start = std::time::Instant::now();
            let scenario = replaying(trace.path(), policy, size);
            let preparing = start.elapsed().as_secs_f64();
            let runs: Vec<_> = (0..3).map(|_| simulate(&scenario)).collect();
            let misses = 1.0
                - runs[0]
                    .point
                    .summary
                    .mean(Metric::HitRatio)
                    .unwrap_or_default();
            assert!(
                (misses - their_misses).abs() < 1e-3,
                "the two do different work: {misses} against {their_misses}"
            );
            let ours = preparing + median(runs.iter().map(|run| run.seconds).collect());
            let what = format!(
                "{policy}, {size} objects: {:.1} M requests/s over libCacheSim's {:.1} M",
                20.0 / ours,
                20.0 / theirs
            );
            judge(
                &what,
                theirs / ours,
                &format!(">= {target}"),
                theirs / ours >= target,
            );
        }
    }
}

/// Eight sizes of one cache over one text log, whose parsing is most of a run.
pub fn sweep() {
    let log = tempfile::Builder::new()
        .suffix(".csv")
        .tempfile()
        .expect("there is a folder for scratch files");
    let ranks = Zipf::new(1e6, 0.8)
        .expect("the law is valid")
        .sample_iter(rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1));
    let lines = (0..4_000_000)
        .zip(ranks)
        .map(|(step, rank)| format!("{step},/videos/{rank}.mp4\n"));
    let text: String = std::iter::once("time,object\n".to_owned())
        .chain(lines)
        .collect();
    std::fs::write(log.path(), text).expect("the trace fits on the disk");
    let seconds = |sizes: &str| {
        let text = format!(
            "clients.trace = {}\n[sweep]\n'caches.size' = [{sizes}]",
            serde_json::json!(log.path())
        );
        let start = std::time::Instant::now();
        cachenet::answer(
            &scenario(&text, &[]),
            Task::Run,
            &Options::default().jobs(1),
        )
        .unwrap_or_else(|error| panic!("{error}"));
        start.elapsed().as_secs_f64()
    };
    let ratio = median(
        (0..3)
            .map(|_| seconds("1e3, 2e3, 3e3, 4e3, 5e3, 6e3, 7e3, 8e3") / (8.0 * seconds("4e3")))
            .collect(),
    );
    judge(
        "eight points together / one after another",
        ratio,
        "< 0.5",
        ratio < 0.5,
    );
}

pub fn memory() {
    let [short, long] = [2_000_000, 20_000_000].map(|requests| {
        simulate_apart(&replaying(write_trace(requests).path(), "lru", "100000")).1
    });
    judge(
        "memory, 2e7 requests / 2e6",
        long / short,
        "about 1",
        long < 1.05 * short,
    );
}
