//! A seeded fuzzer over a sample of every format. `CACHENET_MUTATIONS` sets the number of files.

use rand::seq::IndexedRandom;

use super::formats::{BZIP2, NGINX, NGINX_FORMAT, PARQUET, SAMPLES, XZ, lcs};
use super::*;

/// The options of which some are drawn for each file, besides every `format`.
const OPTIONS: Options = &[
    ("object", "2"),
    ("object", "1,3"),
    ("size", "2+3"),
    ("date", "1"),
    ("host", "9"),
    ("header", "true"),
    ("header", "false"),
    ("encoding", "sjis"),
    ("delimiter", " "),
    ("skip_bad", "true"),
    ("drop_query", "true"),
    ("filter", "method != P*T"),
    ("filter", "3 > 5"),
    ("until", "2s"),
];

fn mutate(bytes: &mut Vec<u8>, rng: &mut cachenet_base::random::Rng) {
    let pieces: Vec<&str> =
        "\"~\n~\r~,~;~\t~ ~:~[~]~{~}~%~$~#~-~\\~\u{feff}~\u{1a}~é~sep=~1e308~99999999999999999999~time~key"
            .split('~')
            .collect();
    for _ in 0..rng.random_range(1..6) {
        let start = rng.random_range(0..=bytes.len());
        let end = bytes
            .len()
            .min(start + [0, 1, 1, 3, 30, 999].choose(rng).unwrap());
        let insert = match rng.random_range(0..4) {
            0 => vec![rng.random()],
            1 => pieces.choose(rng).unwrap().as_bytes().to_vec(),
            2 => bytes[start..end].repeat(2),
            _ => Vec::new(),
        };
        bytes.splice(start..end, insert);
    }
}

#[test]
fn mutated_files_are_read_or_refused() {
    let rounds = std::env::var("CACHENET_MUTATIONS").map_or(4000, |rounds| rounds.parse().unwrap());
    let dated = "Title\n\nDate;Time;URL;Bytes\n13/01/2024;1:02:03,5 PM +01:00;\"a\"\"b\";1.000\n1 Feb 24;23:59;b;8kB\n";
    let texts = [
        NGINX,
        TABLE,
        LOG,
        dated,
        "1\nb\n3\n",
        "1\n*\n3\n",
        "7 2 0 0\n9 1 0 1\n",
        "# key count\na 0,5\nb 12%\n",
        "ts|id\n20240201T150405Z|a\n",
    ];
    let texts = texts
        .into_iter()
        .chain(SAMPLES.iter().map(|(_, text)| *text));
    let mut seeds: Vec<Vec<u8>> = texts.map(|text| text.as_bytes().to_vec()).collect();
    seeds.extend([
        packed(4),
        lcs(3, 36),
        utf16(TABLE),
        gzip(LOG.as_bytes()),
        zstd(&packed(4)),
    ]);
    seeds.extend([PARQUET, XZ, BZIP2].map(<[u8]>::to_vec));
    let forced = FORMATS.iter().map(|format| ("format", format.name));
    let all_options: Vec<_> = forced.chain(OPTIONS.iter().copied()).collect();
    let file = saved("");
    let second = saved("");
    for round in 0..rounds {
        let rng = &mut Seed::new(round).rng();
        let seed = seeds.choose(rng).unwrap();
        let mut bytes = seed.clone();
        mutate(&mut bytes, rng);
        std::fs::write(&file, &bytes).unwrap();
        std::fs::write(&second, seed).unwrap();
        let mut log_format = [NGINX_FORMAT, "%v %h %{%d %b}t.%{msec_frac}t \"%r\" %>s %b"]
            .choose(rng)
            .unwrap()
            .as_bytes()
            .to_vec();
        if rng.random() {
            mutate(&mut log_format, rng);
        }
        let log_format = String::from_utf8_lossy(&log_format);
        let count = rng.random_range(0..3);
        let mut options: Vec<_> = all_options.sample(rng, count).copied().collect();
        options.extend((seed == NGINX.as_bytes()).then_some(("log_format", &*log_format)));
        let paths = &[file.path(), second.path()][..1 + usize::from(round % 4 == 0)];
        let outcome = std::panic::catch_unwind(|| {
            let trace = Profile::of_files(paths, &options, |_| Ok(()));
            let weights = crate::workload::popularity_file::read(file.path(), None);
            for error in trace.err().into_iter().chain(weights.err()) {
                assert!(error.to_string().contains("help:"), "{error}");
            }
        });
        assert!(
            outcome.is_ok(),
            "round {round}, {options:?}: {}",
            bytes.escape_ascii()
        );
    }
}
