//! Reading tables, logs and packed records, and what is counted in them.

mod formats;
mod mutations;
mod options;

use std::io::Write;

use rand::RngExt;
use tempfile::NamedTempFile;

use super::profile::Profile;
use super::*;
use cachenet_base::error::Result;
use cachenet_base::random::Seed;

type Options<'a> = &'a [(&'a str, &'a str)];

const TABLE: &str = "time,object,size,client\n0.5,7,100,Zürich\n2,/a?b,,12\n1.25,007,2000,12\n";
const LOG: &str = r#"a.example - - [01/Jan/1970:01:00:10 +0100] "GET /a?x=1 HTTP/1.1" 200 512
::1 - jo doe [01/Jan/1970:00:00:09 +0000] "POST /b c HTTP/1.0" 404 - "http://r/" "Agent \"1\" 200 (x)"
www:80 10.0.0.1 - - [01/Jan/1970:00:00:09 +0000] "GET /"q"" 304 0
a.example - - [01/Jan/1970:00:00:11 +0000] "-" 408 -
"#;

fn saved(bytes: impl AsRef<[u8]>) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    file
}

fn open(saved: &NamedTempFile, options: Options) -> Result<Reader> {
    Reader::open(&TraceFile::all(&[saved.path().to_owned()], options)?, None)
}

fn drain(mut reader: Reader) -> Result<Vec<Record>> {
    let mut records = Vec::new();
    let mut batch = [Record::default(); 7];
    loop {
        let filled = reader.fill(&mut batch)?;
        records.extend(&batch[..filled]);
        if filled < batch.len() {
            return Ok(records);
        }
    }
}

fn read(bytes: impl AsRef<[u8]>, options: Options) -> Result<Vec<Record>> {
    drain(open(&saved(bytes), options)?)
}

#[track_caller]
fn values<T>(text: impl AsRef<[u8]>, options: Options, value: fn(&Record) -> T) -> Vec<T> {
    read(text, options)
        .unwrap_or_else(|error| panic!("{error}"))
        .iter()
        .map(value)
        .collect()
}

fn record(time: f64, object: &str, bytes: u64, client: &str) -> Record {
    Record {
        time,
        object: key_of(object),
        bytes,
        size: bytes,
        client: key_of(client),
        http: Http::default(),
    }
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    zstd::encode_all(bytes, 1).unwrap()
}

fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

/// Request `n` is at time `n`, for object `n << 33`, of `3 n` bytes.
fn packed(requests: u32) -> Vec<u8> {
    let pack = |n: u32| {
        [
            &n.to_le_bytes()[..],
            &(u64::from(n) << 33).to_le_bytes(),
            &(3 * n).to_le_bytes(),
            &[0xff; 8],
        ]
        .concat()
    };
    (1..=requests).flat_map(pack).collect()
}

fn profile(objects: &[u64]) -> Profile {
    let text: String = objects.iter().map(|object| format!("{object}\n")).collect();
    Profile::read(&mut open(&saved(text), &[]).unwrap(), |_| Ok(())).unwrap()
}

#[test]
fn only_canonical_numbers_are_their_own_keys() {
    assert_eq!(
        ["0", "42", "18446744073709551615"].map(key_of),
        [0, 42, u64::MAX]
    );
    for text in ["", "007", "+7", "7.0", "18446744073709551616"] {
        assert_eq!(key_of(text), xxh3_64(text.as_bytes()));
    }
}

#[test]
fn saved_forms_of_a_table_give_the_same_records() {
    let expected = [
        record(0.5, "7", 100, "Zürich"),
        record(2.0, "/a?b", 0, "12"),
        record(1.25, "007", 2000, "12"),
    ];
    let european = TABLE.replace(',', ";").replace('.', ",");
    let (header, rows) = TABLE.split_once('\n').unwrap();
    let texts = [
        TABLE.to_owned(),
        TABLE.replace(',', "\t").replace('\n', "\r\n\r\n"),
        TABLE.replace('\n', ",\r"),
        format!(
            "\u{feff}Requests of May;;;\n;;;\n{}",
            european.replace("2000", "2.000")
        ),
        format!("sep=;\n{}", european.replace("object", "\"Object ID\"")),
        format!("# {header}\n{rows}"),
        TABLE.replace("\n2,", &format!("\n\u{feff}{header}\n2,")),
        TABLE
            .replace('\n', ",\"two\nlines\"\n")
            .replacen("\"two\nlines\"", "note", 1),
    ];
    for text in texts {
        for bytes in [
            text.as_bytes(),
            &utf16(&text),
            &gzip(text.as_bytes()),
            &zstd(&utf16(&text)),
        ] {
            assert_eq!(values(bytes, &[], Record::clone), expected, "{text}");
        }
    }
    let latin: Vec<u8> = TABLE.chars().map(|c| c as u8).collect();
    assert_eq!(read(&latin, &[("encoding", "latin1")]).unwrap(), expected);
    assert_eq!(read(&latin, &[]).unwrap()[1..], expected[1..]);
    assert_eq!(
        read(
            rows,
            &[
                ("time", "1"),
                ("object", "2"),
                ("size", "3"),
                ("client", "4")
            ]
        )
        .unwrap(),
        expected
    );
}

#[test]
fn a_list_of_ids_has_nothing_else() {
    for text in [
        "5\nb\n5",
        "# ids\n5\n\n \"b\"\n5\n",
        "My trace\n\nKey\n5\nb\n5\n",
        "5;\nb;\n5;\n",
    ] {
        assert_eq!(
            values(text, &[], |r| (r.object, r.time.is_nan())),
            [5, key_of("b"), 5].map(|key| (key, true))
        );
    }
    assert_eq!(
        values("a b\nc d", &[("format", "ids")], |r| r.object),
        ["a b", "c d"].map(key_of)
    );
    assert_eq!(
        values("key\nb", &[("header", "false")], |r| r.object),
        ["key", "b"].map(key_of)
    );
}

#[test]
fn every_line_of_a_log_counts() {
    let expected = [
        record(10.0, "/a?x=1", 512, "a.example"),
        record(9.0, "/b c", 0, "::1"),
        record(9.0, "/\"q\"", 0, "10.0.0.1"),
        record(11.0, "-", 0, "a.example"),
    ];
    let plain = |record: &Record| Record {
        http: Http::default(),
        ..*record
    };
    assert_eq!(values(LOG, &[("host", "none")], plain), expected);
    assert_eq!(
        values(LOG, &[], |record| record.http.status),
        [200, 404, 304, 408]
    );
}

#[test]
fn packed_records_cross_blocks_and_compressed_members() {
    let bytes = packed(10_000);
    let (front, back) = bytes.split_at(100_001);
    let record = |n: u32| Record {
        object: u64::from(n) << 33,
        ..record(n.into(), "0", 3 * u64::from(n), "0")
    };
    let expected: Vec<Record> = (1..=10_000).map(record).collect();
    for bytes in [
        &bytes,
        &[gzip(front), gzip(back)].concat(),
        &[zstd(front), zstd(back)].concat(),
    ] {
        assert!(read(bytes, &[]).unwrap() == expected);
    }
    let mut reader = open(&saved(&bytes), &[]).unwrap();
    reader.fill(&mut [Record::default(); 5000]).unwrap();
    assert!((0.5..1.0).contains(&reader.fraction_read()));
}

#[test]
fn times_come_in_seconds() {
    let times = |text: &str, options| values(text, options, |record| record.time);
    assert_eq!(times("time (ms),key\n1500,a", &[]), [1.5]);
    assert_eq!(times("ts,key\n1700000000500,a", &[]), [1_700_000_000.5]);
    assert_eq!(times("ts,key\n2,a", &[("time_unit", "min")]), [120.0]);
    assert_eq!(
        times("date,time,key\n1970-01-02,00:00:01,a", &[]),
        [86401.0]
    );
    assert_eq!(
        times("date,key\n01/02/1970,a", &[("date-order", "MDY")]),
        [86400.0]
    );
    let settled_late = format!("date,key\n{}13/02/1970,b", "01/02/1970,a\n".repeat(500));
    assert_eq!(times(&settled_late, &[])[0], 31.0 * 86400.0);
}

#[test]
fn faults_are_refused_at_their_line_with_the_fix() {
    let cut_log = &format!("{}\n", &LOG[..LOG.len() - 7]);
    let cases: &[(&str, Options, usize, &str)] = &[
        ("a,b,c\n1,2,3", &[], 1, "1 `a`, 2 `b`, 3 `c`"),
        ("1,2\n3,4", &[], 1, "--object COLUMN"),
        ("5 /a x\n3 /b y", &[], 1, "--object 2"),
        ("id,time,block\n1,2,3", &[], 1, "which column"),
        ("url,key\na,b", &[], 1, "both `url` and `key`"),
        (TABLE, &[("size", "9")], 1, "no column 9"),
        (
            "time,key\n1,a\n\n2\n",
            &[],
            4,
            "2 columns, but this row has 1",
        ),
        ("time,key\n1", &[], 2, "this row has 1"),
        ("time,key\n1,a\n2,b\n3,c,d", &[], 4, "put quotes"),
        ("time,key\n1,a\n2,\n", &[], 3, "object is missing"),
        ("time,key\n1,a\ninf,b", &[], 3, "not a number"),
        (
            "time,key\n1,\"a\n2,b\n3,\"c\"",
            &[],
            2,
            "quote is not closed",
        ),
        ("time;key\n1,500;a", &[], 2, "--decimal comma"),
        ("time,key\n01/02/2024,a", &[], 2, "--date-order dmy"),
        ("time,key\n128166372003061629,a", &[], 1, "--time-unit"),
        ("time,key\n45323.4167,a", &[], 1, "--time-unit d"),
        ("time,key\n#VALUE!,a\n2,b", &[], 2, "a comment or a row"),
        ("a\n#tag\nb", &[], 2, "a comment or a row"),
        ("key,size\na,1.5", &[], 2, "whole number"),
        ("key\n1\n1.23457E+11\n", &[], 3, "rounded"),
        ("a\nb\0c", &[], 2, "zero byte"),
        ("[\n{\"key\":1,\n\"time\":2}]", &[], 1, "jq -c"),
        ("{\"key\":1}\n{\"key\":}\n", &[], 2, "skip_bad"),
        (
            LOG,
            &[("log_format", "$remote_addr <$request>")],
            1,
            "has no ` <` after its `$remote_addr`",
        ),
        (
            TABLE,
            &[("filter", "colour = red")],
            1,
            "no column `colour`",
        ),
        (
            "#Fields: cs-host cs-uri-stem\nh /a\n#Fields: cs-uri-stem\n/a\n",
            &[],
            3,
            "lack `cs-host`",
        ),
        (cut_log, &[], 4, "no status"),
    ];
    for &(text, options, line, part) in cases {
        let error = read(text, options).expect_err(text);
        assert!(
            error.to_string().contains(part) && error.help().is_some(),
            "{text}: {error}"
        );
        assert_eq!(
            error.location().map(|(_, line)| line),
            Some(line),
            "{error}"
        );
    }
}

#[test]
fn empty_truncated_and_foreign_files_are_refused() {
    let cut = |bytes: Vec<u8>| bytes[..bytes.len() - 3].to_vec();
    for (bytes, part) in [
        (Vec::new(), "is empty"),
        (gzip(b"# nothing\n\n"), "is empty"),
        (b"time,key\n".to_vec(), "is empty"),
        (cut(packed(3)), "record 3 has 21 of its 24 bytes"),
        (cut(gzip(&packed(3))), "compressed data ends at record 4"),
        (
            cut(gzip(TABLE.as_bytes())),
            "compressed data ends at line 5",
        ),
        (cut(zstd(TABLE.as_bytes())), "is truncated"),
        (cut(utf16(TABLE)), "at line 4: it is not valid UTF-16LE"),
        (b"PK\x03\x04....".to_vec(), "zip archive"),
        (b"```csv\nkey\n1\n```".to_vec(), "Markdown"),
        (vec![0; 240], "zero byte"),
    ] {
        let error = read(bytes, &[]).expect_err(part);
        assert!(error.message().contains(part), "{error}");
    }
    assert!(
        read(LOG, &[("delimiter", "tab")])
            .unwrap_err()
            .message()
            .contains("does not apply")
    );
}

#[test]
fn an_unknown_client_is_quoted_at_its_line() {
    for (text, known, quote, line) in [(TABLE, "Zürich", "`12`", 3), (LOG, "a.example", "`::1`", 2)]
    {
        let mut reader = open(&saved(text), &[]).unwrap();
        reader.restrict_clients(move |client| client == key_of(known));
        let error = drain(reader).unwrap_err();
        assert!(
            error.message().contains(quote) && error.location().unwrap().1 == line,
            "{error}"
        );
    }
}

#[test]
fn the_curve_is_that_of_a_naive_lru() {
    let mut rng = Seed::new(1).rng();
    let objects: Vec<u64> = (0..20_000)
        .map(|n| (rng.random::<f64>().powi(3) * f64::from(n / 20)) as u64)
        .collect();
    let profile = profile(&objects);
    for size in [0, 1, 2, 63, 64, 65, 300, 800, 5000] {
        let mut cache = Vec::new();
        let mut misses = 0;
        for object in &objects {
            match cache.iter().position(|held| held == object) {
                Some(place) => _ = cache.remove(place),
                None => misses += 1,
            }
            cache.insert(0, *object);
            cache.truncate(size);
        }
        assert_eq!(profile.lru_misses(size as u64), misses, "size {size}");
    }
}

#[test]
fn objects_and_clients_come_by_falling_count() {
    let file = saved("key,size,client\n1,10,8\n2,20,9\n2,5,9\n");
    let profile = Profile::read(&mut open(&file, &[]).unwrap(), |_| Ok(())).unwrap();
    let objects: Vec<_> = profile
        .objects
        .iter()
        .map(|object| (object.key, object.requests, object.bytes))
        .collect();
    assert_eq!(
        (objects, profile.clients),
        (vec![(2, 2, 20), (1, 1, 10)], vec![(9, 2), (8, 1)])
    );
}

#[test]
fn the_fit_finds_a_known_exponent() {
    for (alpha, catalog) in [(0.6, 1e3), (0.8, 1e5), (1.0, 1e4), (1.3, 1e6)] {
        let zipf = rand_distr::Zipf::new(catalog, alpha).unwrap();
        let draws: Vec<u64> = Seed::new(2)
            .rng()
            .sample_iter(zipf)
            .take(100_000)
            .map(|rank: f64| rank as u64)
            .collect();
        let fit = profile(&draws).zipf().unwrap();
        assert!((fit.alpha - alpha).abs() < 0.03, "{alpha}: {fit:?}");
    }
    assert!(profile(&[1, 2, 3]).zipf().is_none());
}
