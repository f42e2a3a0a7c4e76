//! The options that choose rows and fields, and traces of several files.

use super::super::survey::Survey;
use super::*;

const HITS: &str = "t,site,path,a,b,n,op\n1,x,/p?1,1,2,2,get\n2,y,/p?2,3,4,0,get\n3,x,/p?3,5,6,1,set\n4,y,/q,7,8,1,get\n";

#[test]
fn columns_can_be_joined_summed_and_repeated() {
    let objects = |options: Options| values(HITS, options, |r| r.object);
    let [x, y, x_again, _] = objects(&[("object", "site,path"), ("drop_query", "true")])[..] else {
        panic!()
    };
    assert!(x == x_again && x != y);
    assert_eq!(
        values(HITS, &[("size", "a+b"), ("count", "n")], |r| r.bytes),
        [3, 3, 11, 15]
    );
    assert_eq!(
        values(HITS, &[("size", "a"), ("size_unit", "KiB")], |r| r.bytes)[1],
        3072
    );
}

#[test]
fn filters_and_a_window_choose_the_rows() {
    let times = |options: Options| values(HITS, &[&[("time", "t")], options].concat(), |r| r.time);
    assert_eq!(
        times(&[("filter", "op = get"), ("filter", "a >= 3")]),
        [2.0, 4.0]
    );
    assert_eq!(times(&[("filter", "object != /p*1,*q")]), [2.0, 3.0]);
    assert_eq!(times(&[("from", "1s"), ("until", "4")]), [2.0, 3.0]);
    assert_eq!(
        values(
            LOG,
            &[("filter", "method=GET"), ("filter", "status<300")],
            |r| r.bytes
        ),
        [512]
    );
    assert!(
        read(HITS, &[("filter", "op=GET")])
            .unwrap_err()
            .message()
            .contains("leave none of its 4 rows")
    );
}

#[test]
fn a_last_line_that_is_cut_anywhere_is_dropped_with_a_warning() {
    let combined =
        "::1 - - [01/Jan/1970:00:00:10 +0000] \"GET /x HTTP/1.1\" 200 512 \"-\" \"a b\"\n";
    let cases: [(&str, Options); 3] = [
        (combined, &[]),
        (combined, &[("log_format", "combined")]),
        ("{\"url\":\"/x\",\"size\":512}\n", &[]),
    ];
    for (line, options) in cases {
        for length in 1..line.len() {
            let file = saved(line.repeat(3) + &line[..length]);
            let mut reader = open(&file, options).unwrap();
            let is_whole = length == line.len() - 1;
            assert_eq!(
                reader.fill(&mut [Record::default(); 9]).unwrap(),
                3 + usize::from(is_whole),
                "{}",
                &line[..length]
            );
            assert_eq!(reader.warnings().concat().contains("line 4"), !is_whole);
        }
    }
}

#[test]
fn bad_rows_are_skipped_and_counted_on_request() {
    let file = saved("time,key\n1,a\nsoon,b\n3\n\0\0\x004,c\n5,d\n");
    let mut reader = open(&file, &[("skip_bad", "true")]).unwrap();
    assert_eq!(reader.fill(&mut [Record::default(); 9]).unwrap(), 2);
    assert!(reader.warnings()[0].contains("bad rows skipped: 3; the first is line 3"));
}

#[test]
fn several_files_come_as_a_stable_sort_would_give_them() {
    for round in 0..40 {
        let rng = &mut Seed::new(round).rng();
        let mut lists: Vec<Vec<(u64, u64)>> = Vec::new();
        for file in 0..rng.random_range(1..6) {
            let start = rng.random_range(0..2000);
            let jitter = [1, 5, 3000][rng.random_range(0..3)];
            let length = if file == 1 {
                0
            } else {
                rng.random_range(1..1500)
            };
            lists.push(
                (0..length)
                    .map(|row| {
                        (
                            start + row / 2 + rng.random_range(0..jitter),
                            file * 10_000 + row,
                        )
                    })
                    .collect(),
            );
        }
        let text = |list: &Vec<(u64, u64)>| {
            list.iter()
                .fold("time,key\n".to_owned(), |text, (time, key)| {
                    text + &format!("{time},{key}\n")
                })
        };
        let saved: Vec<_> = lists
            .iter()
            .map(|list| {
                saved(if list.is_empty() {
                    String::new()
                } else {
                    text(list)
                })
            })
            .collect();
        let paths: Vec<_> = saved.iter().map(|file| file.path().to_owned()).collect();
        let files = TraceFile::all(&paths, &[]).unwrap();
        let merged =
            drain(Reader::open(&files, Some(&Survey::take(&files, |_| Ok(())).unwrap())).unwrap())
                .unwrap();
        lists.sort_by_key(|list| list.iter().map(|(time, _)| *time).min());
        let mut expected = lists.concat();
        expected.sort_by_key(|(time, _)| *time);
        assert!(
            merged
                .iter()
                .map(|record| (record.time as u64, record.object))
                .eq(expected),
            "round {round}"
        );
    }
}
