//! The report and its charts.

use std::collections::HashMap;

use cachenet::report::Report;
use quick_xml::events::Event;

use crate::common::*;

const NAMES: [&str; 3] = ["<script>", "=1+1", "]]>&\"\u{1}"];

/// A sweep with every kind of chart, whose names would be markup or formulas if they were not kept
/// as text.
fn desk() -> Desk {
    let scenario = serde_json::json!({
        "topology": { "links": [[NAMES[0], NAMES[1]], [NAMES[1], NAMES[2]]] },
        "catalog": { "objects": 2000 },
        "repositories": { "at": NAMES[2] },
        "clients": { "rate": "100/s" },
        "caches": { "size": 50 },
        "run": { "warmup": 0, "measure": 20000, "replications": 3 },
        "output": { "interval": 2000 },
        "sweep": { "repositories.at": NAMES[..2], "caches.size": [25, 50, 100] },
    });
    let desk = Desk::new(&scenario.to_string());
    desk.run(&["compare", "s.toml", "--out", "out", "--json"])
        .json();
    desk
}

/// The texts in an SVG file, which must be well-formed and only draw.
fn texts(svg: &str) -> Vec<String> {
    let mut reader = quick_xml::Reader::from_str(svg);
    let mut texts = Vec::new();
    assert!(!svg.contains(|c: char| c.is_control() && c != '\n'));
    loop {
        match reader.read_event().unwrap() {
            Event::Start(tag) if ["text", "title"].contains(&tag.name().as_ref()) => {
                let inside = &svg[reader
                    .read_to_end(tag.name())
                    .map(|span| span.start as usize..span.end as usize)
                    .unwrap()];
                assert!(!inside.contains('<'), "{inside}");
                texts.push(
                    quick_xml::escape::unescape(inside)
                        .unwrap()
                        .trim()
                        .to_owned(),
                );
            }
            Event::Start(tag) | Event::Empty(tag) => {
                assert!(
                    ["svg", "rect", "line", "polyline", "polygon", "circle"]
                        .contains(&tag.name().as_ref())
                );
            }
            Event::Eof => return texts,
            _ => {}
        }
    }
}

fn rows(csv: &str) -> Vec<HashMap<String, String>> {
    csv::Reader::from_reader(csv.as_bytes())
        .deserialize()
        .map(Result::unwrap)
        .collect()
}

#[test]
fn every_chart_is_an_svg_beside_its_csv_and_names_stay_text() {
    let desk = desk();
    let results = cachenet::report::read_results(&desk.path().join("out")).unwrap();
    let report = Report::new(&results);
    let page = desk.read("out/report.html");
    for name in [
        "sweep-hit_ratio",
        "topology-0",
        "agreement-delay_ms",
        "objects-hit_ratio",
        "time-delay_ms",
    ] {
        assert!(
            report.charts.iter().any(|chart| chart.name == name),
            "{name}"
        );
    }
    for chart in &report.charts {
        let [svg, csv] =
            ["svg", "csv"].map(|kind| desk.read(&format!("out/charts/{}.{kind}", chart.name)));
        assert!(
            page.contains(&svg) && texts(&svg).len() > 5 && !rows(&csv).is_empty(),
            "{}",
            chart.name
        );
        assert!(
            rows(&csv)
                .iter()
                .flat_map(HashMap::values)
                .all(|cell| !cell.starts_with('=')),
            "{}",
            chart.name
        );
    }
    // The one plain script is the page's own.
    assert!(
        page.matches("<script>").count() == 1
            && !page.contains(" src=")
            && !page.contains(" href=")
    );
    assert!(desk.read("out/summary.csv").contains("\n'=1+1,"));
    let map = texts(&desk.read("out/charts/topology-0.svg"));
    assert!(
        NAMES[..2]
            .iter()
            .all(|name| map.iter().any(|text| text == name)),
        "{map:?}"
    );

    let sweep = texts(&desk.read("out/charts/sweep-delay_ms.svg"));
    assert!(
        ["caches.size (objects)", "Delay (ms)", "model"]
            .iter()
            .all(|label| sweep.iter().any(|text| text == label))
    );
    let plotted = &rows(&desk.read("out/charts/sweep-delay_ms.csv"))[1];
    let delay = results.points[1]
        .summary
        .get(cachenet::Metric::DelayMs)
        .unwrap();
    assert_eq!(
        ["caches.size (objects)", "Delay (ms)", "ci95"].map(|column| plotted[column].parse().ok()),
        [Some(50.0), Some(delay.mean), delay.ci95]
    );
}

#[test]
fn report_draws_the_same_again_and_other_points_when_asked() {
    let desk = desk();
    let page = desk.read("out/report.html");
    desk.write("out/charts/mine.svg", "<svg/>");
    std::fs::remove_file(desk.path().join("s.toml")).unwrap();
    assert_eq!(
        desk.run(&["report", "out/results.json", "--out", "again"])
            .status,
        Some(0)
    );
    assert!(desk.read("again/report.html") == page);
    assert_eq!(desk.run(&["report", "out", "--point", "4"]).status, Some(0));
    let has = |name: &str| desk.path().join("out/charts").join(name).exists();
    assert_eq!(
        [
            "topology-4.svg",
            "topology-0.svg",
            "topology-0.csv",
            "mine.svg"
        ]
        .map(has),
        [true, false, false, true]
    );
    desk.run(&["report", "out", "--point", "6"])
        .assert_refused(&["no point 6"]);
    desk.run(&["report", "out/summary.csv"])
        .assert_refused(&["does not hold results"]);
    desk.write("later.json", "{ \"format\": 99 }");
    desk.run(&["report", "later.json"])
        .assert_refused(&["format 99", "later release"]);
}

#[test]
fn the_loads_on_the_map_are_those_of_the_table_per_link() {
    for (admission, engine) in [("lce", "request"), ("lcd", "request"), ("lce", "packet")] {
        let settings = [
            ("caches.admission", admission),
            ("run.engine", engine),
            ("run.measure", "0.5s"),
            ("run.replications", "1"),
        ];
        let with = |links| {
            compare(
                NAKAMURA_LINE,
                &[&settings[..], &[("output.links", links)]].concat(),
            )
        };
        let plain = with("false");
        let tabled = with("true");
        let loads = |point: &cachenet::Point| -> Vec<f64> {
            point
                .links
                .chunks(2)
                .take(4)
                .map(|ways| {
                    ways.iter()
                        .map(|way| mean(&way.metrics, cachenet::Metric::Data) / 0.5)
                        .sum()
                })
                .collect()
        };
        assert_all_near(&plain.map.unwrap().loads, &loads(&tabled), 1e-6);
        assert_all_near(
            &solve(NAKAMURA_LINE, &settings).map.unwrap().loads,
            &loads(tabled.model.as_ref().unwrap()),
            1e-6,
        );
    }
}

#[test]
fn each_routers_rows_over_time_add_up_to_its_own_row_and_to_the_networks() {
    use cachenet::Metric::*;
    for engine in ["request", "packet"] {
        let settings = [
            ("run", "{ warmup = 0, measure = '2s', replications = 1 }"),
            ("run.engine", engine),
            ("output", "{ interval = '0.5s', router_time = true }"),
        ];
        let point = simulate(NAKAMURA_LINE, &settings);
        assert_eq!(point.router_time.len(), 4 * point.routers.len());
        for router in &point.routers {
            let own = || {
                point
                    .router_time
                    .iter()
                    .filter(|row| row.router == router.name)
                    .map(|row| &row.interval.metrics)
            };
            let lookups: f64 = own().map(|row| mean(row, Lookups)).sum();
            let hits: f64 = own()
                .map(|row| mean(row, Lookups) * mean(row, HitRatio))
                .sum();
            // The packet engine still looks up for the last requests after the last interval.
            let slack = if engine == "packet" { 0.01 } else { 1e-9 };
            assert_near(lookups, mean(&router.metrics, Lookups), slack * lookups);
            assert_near(hits / lookups, mean(&router.metrics, HitRatio), slack);
        }
        for (whole, rows) in point
            .time
            .iter()
            .zip(point.router_time.chunks(point.routers.len()))
        {
            assert!(rows.iter().all(|row| row.interval.start_s == whole.start_s));
            assert_eq!(
                rows.iter()
                    .map(|row| mean(&row.interval.metrics, Requests))
                    .sum::<f64>(),
                mean(&whole.metrics, Requests)
            );
        }
    }
    assert!(
        resolve(NAKAMURA_LINE, &[("output.router_time", "true")])
            .unwrap_err()
            .message()
            .contains("needs intervals")
    );
}
