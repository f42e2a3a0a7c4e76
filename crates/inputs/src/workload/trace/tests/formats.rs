//! The same three requests in each format, which differ in layout from the samples that the formats
//! were written for.

use super::*;
use crate::workload::http::{CacheStatus, Method};

pub const NGINX_FORMAT: &str = r#"$host $remote_addr [$time_local] "$request" $status $body_bytes_sent up=$upstream_addr $upstream_cache_status "$sent_http_cache_control""#;
pub const NGINX: &str = r#"a.org 10.0.0.1 [01/Jan/1970:00:00:10 +0000] "GET /x HTTP/1.1" 200 100 up=1.1.1.1:80, 2.2.2.2:80 MISS "public, max-age=5"
b.org 10.0.0.2 [01/Jan/1970:00:00:11 +0000] "GET /x HTTP/1.1" 200 200 up=1.1.1.1:80 : 2.2.2.2:80 MISS "-"
A.org 10.0.0.1 [01/Jan/1970:00:00:13 +0000] "GET /x HTTP/1.1" 200 100 up=- HIT "public, max-age=5"
"#;

/// Each format's name and text. The first and the third request are for one object of 100 bytes, 3
/// s apart, and the second is for another of 200.
pub const SAMPLES: &[(&str, &str)] = &[
    (
        "clf",
        "a.org 10.0.0.1 - - [01/Jan/1970:00:00:10 +0000] \"GET /x HTTP/1.1\" 200 100\nb.org:443 ::1 - - [01/Jan/1970:00:00:11 +0000] \"GET /x HTTP/1.1\" 200 200\na.org:80 10.0.0.1 - - [01/Jan/1970:00:00:13 +0000] \"GET /x HTTP/1.1\" 200 100\n",
    ),
    (
        "csv",
        "request_time;args;uri;host;time_local;bytes_sent\n9;v=1;/x;a.org;01/Jan/1970:00:00:10 +0000;100\n2;v=2;/x;a.org;01/Jan/1970:00:00:11 +0000;200\n1;v=1;/x;a.org;01/Jan/1970:00:00:13 +0000;100\n",
    ),
    (
        "csv",
        "item,size (KiB),datetime\na,0.09765625,20240229235958\nb,0.1953125,20240229235959\na,0.09765625,20240301000001\n",
    ),
    (
        "jsonl",
        "{\"ts\":10,\"request\":{\"host\":\"a.org\",\"uri\":\"\\/x\",\"headers\":{\"Host\":[\"z\"]}},\"size\":\"100\"}\n{\"size\":200,\"request\":{\"uri\":\"/x\",\"host\":\"b.org\"},\"ts\":11}\n{\"ts\":13.0,\"extra\":[{}],\"request\":{\"host\":\"a.org\",\"uri\":\"/x\"},\"size\":100}\n",
    ),
    (
        "w3c",
        "#Version: 1.0\n#Fields: date time cs-uri-stem cs-uri-query sc-bytes cs-bytes\n2024-01-01 23:59:58 /x - 100 7\n2024-01-01 23:59:59 /x q 200 7\n#Fields: sc-bytes cs-uri-query cs-uri-stem time date\n100\t-\t/x\t00:00:01\t2024-01-02\n",
    ),
    (
        "squid",
        "10.000      5 ::1 TCP_MISS/200 100 GET http://a.org/x - HIER_DIRECT/::2 text/html\n11.000 123456 ::1 TCP_MISS/200 200 GET http://b.org/x - HIER_DIRECT/::2 text/html\n13.000      0 ::1 TCP_MEM_HIT/200 100 GET http://a.org/x - HIER_NONE/- text/html\n",
    ),
    (
        "s3",
        "o one [01/Jan/2024:00:00:10 +0000] ::1 - R1 REST.GET.OBJECT k \"GET /k HTTP/1.1\" 200 - 100 100 5 4 \"-\" \"a b\"\no two [01/Jan/2024:00:00:11 +0000] ::1 - R2 REST.GET.OBJECT k \"GET /k HTTP/1.1\" 200 - 200 200 5 4 \"-\" \"a b\"\no one [01/Jan/2024:00:00:13 +0000] ::1 - R3 REST.GET.OBJECT k \"GET /one/k?s=1 HTTP/1.1\" 200 - 100 100 5 4 \"-\" \"a b\"\n",
    ),
    (
        "alb",
        "h2 2024-01-01T00:00:10Z app/x ::1:555 - -1 -1 -1 200 - 7 100 \"GET https://a.org:443/x HTTP/2.0\" \"a b\"\nhttp 2024-01-01T00:00:11Z app/x 10.0.0.1:5 - 0 0 0 200 - 7 200 \"GET http://b.org:80/x HTTP/1.1\" \"-\"\nh2 2024-01-01T00:00:13Z app/x ::1:556 - 0 0 0 200 - 7 100 \"GET https://a.org:443/x HTTP/2.0\" \"-\"\n",
    ),
    (
        "elb",
        "2024-01-01T00:00:10Z lb 10.0.0.1:5 - 0.1 0 0 200 200 7 100 \"GET http://a.org:80/x HTTP/1.1\"\n2024-01-01T00:00:11Z lb 10.0.0.1:6 - 0.1 0 0 200 200 7 200 \"GET http://b.org:80/x HTTP/1.1\"\n2024-01-01T00:00:13Z lb 10.0.0.1:7 - 0.1 0 0 200 200 7 100 \"GET http://a.org:80/x HTTP/1.1\"\n",
    ),
    (
        "meta-kv",
        "op_time,key,key_size,op,op_count,size\n10,a,10,GET,1,90\n10,c,10,SET,4,5\n11,b,20,GET_LEASE,1,180\n13,a,10,GET,1,90\n",
    ),
    (
        "meta-cdn",
        "timestamp,cacheKey,objectSize,responseSize,cache_hit\n1700000010000,a,100,7,0\n1700000011000,b,200,200,0\n1700000013000,a,100,100,1\n",
    ),
    (
        "wikimedia",
        "relative_unix\thashed_host_path_query\tresponse_size\ttime_firstbyte\n10\t-5\t100\t0.1\n11\t5\t200\t0.1\n13\t-5\t100\t1E-4\n",
    ),
    (
        "twitter",
        "10,a,10,90,1,get,0\n10,c,1,0,1,delete,0\n11,b,20,180,2,gets,0\n13,a,10,90,3,get,0\n",
    ),
    (
        "ibm",
        "10000 REST.GET.OBJECT a 100 0 99\n10500 REST.DELETE.OBJECT c\n11000 REST.GET.OBJECT b 200 0 199\n12000 REST.PUT.OBJECT b 200\n13000 REST.GET.OBJECT a 100 0 99\n",
    ),
    (
        "msr",
        "128166372000000000,h,0,Read,512,100,9\n128166372010000000,h,1,Write,512,200,9\n128166372030000000,h,0,Write,512,100,9\n",
    ),
    ("spc", "0,7,100,r,0.5\n1,7,200,W,1.5\n0,7,100,w,3.5\n"),
];

/// The three requests as an lcs trace of this `version`, with records of `length` bytes.
pub fn lcs(version: u64, length: usize) -> Vec<u8> {
    let mark = 0x1234_5678_9abc_def0_u64.to_le_bytes();
    let mut bytes = [&mark[..], &version.to_le_bytes(), &[0; 8168], &mark].concat();
    for (time, id, size) in [
        (10u32, 1u64, 100u64),
        (11, 3, 0),
        (11, 2, 200),
        (13, 1, 100),
    ] {
        let size = &size.to_le_bytes()[..if version < 3 { 4 } else { 8 }];
        let mut record = [&time.to_le_bytes()[..], &id.to_le_bytes(), size].concat();
        record.resize(length, 1);
        bytes.extend(record);
    }
    bytes
}

/// The three requests as pyarrow writes them in two row groups, with a timestamp, a string and a
/// null.
pub const PARQUET: &[u8] = include_bytes!("../../../../../../tests/data/requests.parquet");
/// A table of the three requests in two streams, as Python's `lzma` and `bz2` write them.
pub const XZ: &[u8] = include_bytes!("../../../../../../tests/data/requests.csv.xz");
pub const BZIP2: &[u8] = include_bytes!("../../../../../../tests/data/requests.csv.bz2");

#[track_caller]
fn assert_three_requests(bytes: impl AsRef<[u8]>, options: Options, format: &str) {
    let file = saved(bytes);
    let reader = open(&file, options).unwrap_or_else(|error| panic!("{format}: {error}"));
    assert_eq!(reader.layout().format, format);
    let [first, second, third] = drain(reader).unwrap()[..] else {
        panic!("{format} has other requests")
    };
    assert!(
        first.object == third.object && first.object != second.object,
        "{format}"
    );
    assert_eq!(
        [first.size, second.size, third.size],
        [100, 200, 100],
        "{format}"
    );
    assert!((third.time - first.time - 3.0).abs() < 1e-4, "{format}");
}

#[test]
fn every_format_is_recognised_and_gives_the_same_requests() {
    for (format, text) in SAMPLES {
        assert_three_requests(text, &[], format);
        assert_three_requests(
            gzip(text.replace('\n', "\r\n").as_bytes()),
            &[("format", format)],
            format,
        );
    }
    assert_three_requests(
        "10 1 100 7\n11 2 200 7\n13 1 100 7\n",
        &[("format", "lrb")],
        "lrb",
    );
    assert_three_requests(
        [gzip(SAMPLES[0].1.as_bytes()), vec![0; 700]].concat(),
        &[],
        "clf",
    );
    for (version, length) in [(1, 24), (2, 28), (3, 36), (8, 100)] {
        assert_three_requests(lcs(version, length), &[], "lcs");
        assert_three_requests(lcs(version, length), &[("filter", "time >= 10")], "lcs");
    }
    assert_eq!(
        values("7 2 0 0\n9 1 0 1\n", &[("format", "arc")], |r| (
            r.object, r.size
        )),
        [(7, 1024), (9, 512)]
    );
    assert_eq!(values("7\n*\n9\n", &[], |r| r.object), [7, 9]);
}

#[test]
#[cfg(feature = "formats")]
fn the_heavy_formats_give_them_too() {
    assert_three_requests(PARQUET, &[], "parquet");
    assert_three_requests(XZ, &[], "csv");
    assert_three_requests(BZIP2, &[], "csv");
    for whole in [PARQUET, XZ, BZIP2] {
        assert!(read(&whole[..whole.len() - 5], &[]).is_err());
    }
}

#[test]
fn a_format_string_says_what_each_field_is() {
    assert_three_requests(NGINX, &[("log_format", NGINX_FORMAT)], "log");
    let http = values(NGINX, &[("log_format", NGINX_FORMAT)], |r| {
        (r.http.cache_status, r.http.cache_control.max_age())
    });
    assert_eq!(
        http,
        [
            (CacheStatus::Miss, Some(5.0)),
            (CacheStatus::Miss, None),
            (CacheStatus::Hit, Some(5.0))
        ]
    );
    let apache = r#"%{%Y-%m-%d %H:%M:%S}t.%{msec_frac}t %m %U%q \"%{User-Agent}i\" %>s %O %{Varnish:handling}x"#;
    let text = "2024-01-01 00:00:10.250 GET /x?a \"a \\\" b\" 200 100 miss\n2024-01-01 00:00:11.000 GET /x \"\" 200 200 pass\n\
                2024-01-01 00:00:13.250 GET /x?a \"-\" 200 100 hit\n";
    assert_three_requests(text, &[("log_format", apache)], "log");
    assert_three_requests(
        SAMPLES[0].1,
        &[("log_format", "%v %h %l %u %t \"%r\" %s %b")],
        "log",
    );
}

#[test]
fn only_a_whole_response_shows_an_objects_size() {
    let line = |(request, status)| {
        format!("::1 - - [01/Jan/1970:00:00:10 +0000] \"{request} /x HTTP/1.1\" {status} 50\n")
    };
    let log: String = [
        ("GET", 200),
        ("GET", 206),
        ("GET", 304),
        ("HEAD", 200),
        ("POST", 200),
    ]
    .map(line)
    .concat();
    assert_eq!(values(&log, &[], |r| r.size), [50, 0, 0, 0, 0]);
    assert_eq!(
        values(&log, &[], |r| r.http.method)[2..],
        [Method::Get, Method::Head, Method::Other]
    );
}

#[test]
fn fields_after_a_combined_line_are_recognised_or_warned_of() {
    let line = |rest| {
        format!(
            "::1 - - [01/Jan/1970:00:00:10 +0000] \"GET /x HTTP/1.1\" 200 50 \"-\" \"a b\" {rest}\n"
        )
    };
    let file = saved(
        [
            "MISS 10.250 a.org \"max-age=5\"",
            "HIT 10.500 b.org \"no-store\"",
        ]
        .map(line)
        .concat(),
    );
    let reader = open(&file, &[]).unwrap();
    let warnings = reader.warnings().join("\n");
    for part in [
        "field 12 (`a.org`) looks like a host",
        "field 10 (`MISS`) looks like a cache status",
        "field 13",
    ] {
        assert!(warnings.contains(part), "{warnings}");
    }
    let records = drain(reader).unwrap();
    assert_eq!(
        (records[1].time, records[1].http.cache_status),
        (10.5, CacheStatus::Hit)
    );
    let named = open(
        &file,
        &[
            ("host", "12"),
            ("cache_status", "10"),
            ("cache_control", "13"),
        ],
    )
    .unwrap();
    assert_eq!(named.warnings(), [""; 0]);
    assert_ne!(drain(named).unwrap()[0].object, records[0].object);
}

#[test]
fn a_column_of_many_hosts_and_no_clients_is_not_part_of_the_object() {
    let rows: String = (0..100)
        .map(|n| format!("pc{n}.example.org,/x\n"))
        .collect();
    assert_eq!(
        values(format!("host,url\n{rows}"), &[], |r| r.object),
        [key_of("/x"); 100]
    );
}

#[test]
fn a_hint_proposes_only_a_column_whose_values_fit() {
    let rows: String = (0..40)
        .map(|n| format!("{n}.5 x http://a.org/{} text/html\n", n % 9))
        .collect();
    assert!(
        read(rows, &[])
            .unwrap_err()
            .help()
            .unwrap()
            .contains("--object 3")
    );
    let numbers: String = (0..40)
        .map(|n| format!("{n} {} {}\n", n * 7 % 9, n * 7 % 9 + 100))
        .collect();
    let help = read(numbers, &[]).unwrap_err().help().unwrap().to_owned();
    assert!(
        help.contains("--object COLUMN") && help.contains("format to lrb"),
        "{help}"
    );
}
