//! The report and its charts.

use std::collections::HashMap;
use std::process::Command;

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
    assert!(!page.contains("<script") && !page.contains("src=") && !page.contains("href="));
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
#[ignore = "needs chromium on the PATH"]
fn a_browser_shows_every_chart_and_no_name_as_markup() {
    let desk = desk();
    let mut browser = Command::new("chromium");
    browser.args([
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-sync",
    ]);
    browser.args([
        "--disable-background-networking",
        "--disable-component-update",
        "--enable-logging=stderr",
        "--dump-dom",
    ]);
    // As root it does not start otherwise.
    #[cfg(unix)]
    if std::os::unix::fs::MetadataExt::uid(&desk.path().metadata().unwrap()) == 0 {
        browser.arg("--no-sandbox");
    }
    let output = browser
        .arg(format!("--user-data-dir={}/profile", desk.path().display()))
        .arg(desk.path().join("out/report.html"))
        .output()
        .unwrap();
    let document = String::from_utf8_lossy(&output.stdout);
    let log = String::from_utf8_lossy(&output.stderr);
    // A malformed drawing, or a request that the page's policy blocks, is logged to the console.
    assert!(
        output.status.success() && !log.contains(":CONSOLE"),
        "{log}"
    );
    assert_eq!(
        2 * document.matches("<svg ").count(),
        std::fs::read_dir(desk.path().join("out/charts"))
            .unwrap()
            .count()
    );
    assert!(document.contains("&lt;script&gt;") && !document.contains("<script"));
}
