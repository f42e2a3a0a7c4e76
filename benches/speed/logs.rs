//! The same requests as logs of several formats, replayed through one cache, reading included.

use std::io::{BufWriter, Write};

use rand::SeedableRng;
use rand_distr::{Distribution, Zipf};

use crate::measure::{median, scenario, simulate};

const LINES: u32 = 2_000_000;
const AGENT: &str = "Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0";
const COMBINED: &str = r#"$remote_addr - $remote_user [$time_local] "$request" $status $body_bytes_sent "$http_referer" "$http_user_agent""#;

/// One request, whose `client`, `time` and `path` are as a log has them.
struct Line {
    client: String,
    time: String,
    path: String,
    bytes: u64,
}

fn combined(
    Line {
        client,
        time,
        path,
        bytes,
    }: &Line,
) -> String {
    format!(r#"{client} - - [{time}] "GET {path} HTTP/1.1" 200 {bytes} "-" "{AGENT}""#)
}

fn json(
    Line {
        client,
        time,
        path,
        bytes,
    }: &Line,
) -> String {
    format!(
        r#"{{"remote_addr":"{client}","time_local":"{time}","request":"GET {path} HTTP/1.1","status":200,"body_bytes_sent":{bytes},"http_referer":"-","http_user_agent":"{AGENT}"}}"#
    )
}

/// A thousand requests a second under Zipf 0.8 for 1e6 objects.
fn write_log(format: fn(&Line) -> String) -> tempfile::NamedTempFile {
    let file = tempfile::NamedTempFile::new().expect("there is a folder for scratch files");
    let mut out = BufWriter::new(file.as_file());
    let ranks = Zipf::new(1e6, 0.8)
        .expect("the law is valid")
        .sample_iter(rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1));
    for (step, rank) in (0..LINES).zip(ranks) {
        let line = Line {
            client: format!("192.0.2.{}", step % 251),
            time: format!(
                "01/Feb/2024:15:{:02}:{:02} +0000",
                step / 60_000,
                step / 1000 % 60
            ),
            path: format!("/static/images/{rank}.png"),
            bytes: 1000 + rank as u64 % 50_000,
        };
        writeln!(out, "{}", format(&line)).expect("the log fits on the disk");
    }
    drop(out);
    file
}

pub fn formats() {
    let combined_log = write_log(combined);
    let json_log = write_log(json);
    let plain = "{ size = 10000 }";
    let cases = [
        (
            "Combined",
            serde_json::json!(combined_log.path()).to_string(),
            plain,
        ),
        (
            "Combined with log_format",
            format!(
                "{{ file = {}, log_format = '{COMBINED}' }}",
                serde_json::json!(combined_log.path())
            ),
            plain,
        ),
        (
            "Combined, like nginx",
            serde_json::json!(combined_log.path()).to_string(),
            "{ size = '250m', like = 'nginx' }",
        ),
        (
            "JSON lines",
            serde_json::json!(json_log.path()).to_string(),
            plain,
        ),
    ];
    let mut first = None;
    for (name, trace, caches) in cases {
        let seconds = |_| {
            let start = std::time::Instant::now();
            simulate(&scenario(
                "",
                &[("clients.trace", &trace), ("caches", caches)],
            ));
            start.elapsed().as_secs_f64()
        };
        let speed = f64::from(LINES) / median((0..5).map(seconds).collect());
        println!(
            "  {name}: {:.2} M lines/s, {:.2} times the first",
            speed / 1e6,
            speed / *first.get_or_insert(speed)
        );
    }
}
