//! An HTML page that needs no other file, or a part of one. Every text is escaped on its way in.

use html_escape::{encode_double_quoted_attribute, encode_text};
use indexmap::IndexSet;

use super::chart::Chart;
use super::grid::Grid;
use super::headline::Headline;
use super::words;
use cachenet_metrics::metric::Metric;

/// plotly.js, as `build.rs` has packed it.
const CHART_LIBRARY: &str = include_str!(concat!(env!("OUT_DIR"), "/plotly.js.gz.base64"));
const STYLE: &str = include_str!("assets/page.css");
const SCRIPT: &str = concat!(
    include_str!("assets/tables.js"),
    include_str!("assets/drawings.js"),
    include_str!("assets/charts.js")
);
/// Keeps a page from loading anything.
const POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";

#[derive(Default)]
pub struct Page {
    title: String,
    body: String,
    /// The metrics that the page has named, for its glossary.
    metrics: IndexSet<Metric>,
}

/// A sentence as HTML. What stands between backticks is set as code.
fn prose(text: &str) -> String {
    let is_paired = text.matches('`').count().is_multiple_of(2);
    let part = |(index, part): (usize, &str)| match index % 2 {
        0 => encode_text(&words::sentence(part)).into_owned(),
        _ => format!("<code>{}</code>", encode_text(part)),
    };
    if is_paired {
        text.split('`').enumerate().map(part).collect()
    } else {
        part((0, text))
    }
}

/// `name` as HTML, with its `definition` on hover if it has one.
fn defined(name: &str, definition: &str) -> String {
    let name = encode_text(name);
    match definition {
        "" => name.into_owned(),
        _ => format!(
            "<abbr title=\"{}\">{name}</abbr>",
            encode_double_quoted_attribute(&words::sentence(&definition.replace('`', "")))
        ),
    }
}

/// `value` as an element that a script can read. No text in it can end the element.
pub fn data_element(id: Option<&str>, value: &serde_json::Value) -> String {
    let id = id.map(|id| format!(" id=\"{id}\"")).unwrap_or_default();
    format!(
        "<script type=\"application/json\"{id}>{}</script>\n",
        value.to_string().replace('<', "\\u003c")
    )
}

/// A whole document around `body`. `style`, `script` and `policy` add to those that every page has.
pub fn document(title: &str, body: &str, [style, script, policy]: [&str; 3]) -> String {
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}{policy}\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{}</title>\n<style>\n{STYLE}{style}</style>\n</head>\n<body>\n{body}\
         <!-- plotly.js, copyright Plotly, Inc., under the MIT licence. It is compressed with gzip. -->\n\
         <script type=\"text/plain\" id=\"chart-library\">{CHART_LIBRARY}</script>\n\
         <script>\n\"use strict\";\n{SCRIPT}{script}</script>\n</body>\n</html>\n",
        encode_text(title),
    )
}

impl Page {
    pub fn new(title: &str) -> Self {
        Self {
            title: title.to_owned(),
            body: format!("<h1>{}</h1>\n", encode_text(title)),
            ..Self::default()
        }
    }

    /// The HTML that `write` adds to an empty page.
    pub fn part(write: impl FnOnce(&mut Self)) -> String {
        let mut page = Self::default();
        write(&mut page);
        page.body
    }

    pub fn heading(&mut self, text: &str) {
        self.body += &format!("<h2>{}</h2>\n", encode_text(text));
    }

    /// Adds a paragraph for each line of `text`.
    pub fn paragraphs(&mut self, text: &str) {
        self.body
            .extend(text.lines().map(|line| format!("<p>{}</p>\n", prose(line))));
    }

    pub fn warnings(&mut self, warnings: &[String]) {
        for warning in warnings {
            self.body += &format!("<p class=\"warning\">Warning: {}</p>\n", prose(warning));
        }
    }

    pub fn scenario(&mut self, scenario: &serde_json::Value) {
        let text = super::scenario::text(scenario);
        self.body += &format!("<pre tabindex=\"0\">{}</pre>\n", encode_text(&text));
    }

    pub fn headlines(&mut self, headlines: &[Headline]) {
        self.body += "<dl class=\"headline\">\n";
        for headline in headlines {
            let name = defined(&headline.name, headline.definition);
            let value = encode_text(&headline.value);
            self.body += &format!("<div><dt>{name}</dt><dd class=\"value\">{value}</dd>");
            for remark in &headline.remarks {
                self.body += &format!("<dd>{}</dd>", encode_text(remark));
            }
            self.body += "</div>\n";
        }
        self.body += "</dl>\n";
    }

    /// A column's title or a metric's name in words, as HTML.
    fn name(&mut self, text: &str) -> String {
        let Some(metric) = words::metric_named(text) else {
            return encode_text(&words::title(text)).into_owned();
        };
        self.metrics.insert(metric);
        defined(metric.label(), metric.meaning())
    }

    /// Adds a table. A table of prose is shown whole, and a table with numbers scrolls.
    pub fn table(&mut self, grid: &Grid) {
        let is_prose = grid.left == grid.header.len();
        let class = |column: usize| {
            if column < grid.left {
                " class=\"text\""
            } else {
                ""
            }
        };
        let whole = if is_prose { " whole" } else { "" };
        self.body += &format!("<div class=\"table{whole}\"><table><thead><tr>");
        for (column, title) in grid.header.iter().enumerate() {
            let name = self.name(title);
            let button = if name.is_empty() {
                name
            } else {
                format!("<button type=\"button\">{name}</button>")
            };
            self.body += &format!("<th scope=\"col\"{}>{button}</th>", class(column));
        }
        self.body += "</tr></thead><tbody>\n";
        for row in &grid.rows {
            self.body += "<tr>";
            for (column, text) in row.iter().enumerate() {
                let cell = if grid.column_of_metrics == Some(column) {
                    self.name(text)
                } else if is_prose {
                    prose(text)
                } else {
                    encode_text(text).into_owned()
                };
                self.body += &format!("<td{}>{cell}</td>", class(column));
            }
            self.body += "</tr>\n";
        }
        self.body += "</tbody></table></div>\n";
        self.paragraphs(&grid.note);
    }

    /// Adds one place for all the `charts`, among which the reader picks.
    pub fn figure(&mut self, charts: &[Chart]) {
        self.body += "<div class=\"figure\">\n";
        let data = charts.iter().map(|chart| chart.data.clone()).collect();
        self.body += &data_element(None, &data);
        for chart in charts {
            self.body += &format!(
                "<figure>{}<figcaption>{}</figcaption></figure>\n",
                chart.svg,
                encode_text(&words::title(&chart.title))
            );
        }
        self.body += "</div>\n";
    }

    /// Adds the `charts` side by side, as far as they fit.
    pub fn figures(&mut self, charts: &[Chart]) {
        self.body += "<div class=\"figures\">\n";
        charts.chunks(1).for_each(|chart| self.figure(chart));
        self.body += "</div>\n";
    }

    pub fn finish(mut self) -> String {
        if !self.metrics.is_empty() {
            self.heading("What the names mean");
            self.body += "<dl class=\"glossary\">\n";
            for metric in &self.metrics {
                self.body += &format!(
                    "<div><dt>{} <code>{}</code></dt><dd>{}</dd></div>\n",
                    metric.label(),
                    metric.name(),
                    prose(metric.meaning())
                );
            }
            self.body += "</dl>\n";
        }
        self.body += "<footer>Made by cachenet. A value after ±, a bar or a band is a 95% interval.</footer>\n";
        document(&self.title, &self.body, [""; 3])
    }
}
