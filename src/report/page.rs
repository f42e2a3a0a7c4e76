//! An HTML page that needs no other file. Every text is escaped on its way in.

use html_escape::encode_text;

use super::figures::Section;
use super::grid::Grid;

pub(crate) struct Page {
    title: String,
    body: String,
}

impl Page {
    pub fn new(title: &str) -> Self {
        let mut page = Self {
            title: encode_text(title).into_owned(),
            body: String::new(),
        };
        page.element("h1", "", title);
        page
    }

    fn element(&mut self, tag: &str, class: &str, text: &str) {
        let class = if class.is_empty() {
            String::new()
        } else {
            format!(" class=\"{class}\"")
        };
        self.body += &format!("<{tag}{class}>{}</{tag}>\n", encode_text(text));
    }

    pub fn heading(&mut self, text: &str) {
        self.element("h2", "", text);
    }

    /// A paragraph for each line.
    pub fn paragraphs(&mut self, text: &str) {
        text.lines().for_each(|line| self.element("p", "", line));
    }

    pub fn warnings(&mut self, warnings: &[String]) {
        warnings
            .iter()
            .for_each(|warning| self.element("p", "warning", &format!("Warning: {warning}")));
    }

    pub fn scenario(&mut self, scenario: &serde_json::Value) {
        self.element("pre", "", &super::scenario::text(scenario));
    }

    /// A table of prose is shown whole, and any other scrolls.
    pub fn table(&mut self, grid: &Grid) {
        let is_prose = grid.left == grid.header.len();
        self.body += if is_prose {
            "<div class=\"table whole\">"
        } else {
            "<div class=\"table\">"
        };
        for (index, row) in [&grid.header].into_iter().chain(&grid.rows).enumerate() {
            self.body += ["<table><thead><tr>", "</thead><tbody><tr>", "<tr>"][index.min(2)];
            for (column, cell) in row.iter().enumerate() {
                self.element(
                    if index == 0 { "th" } else { "td" },
                    if column < grid.left { "text" } else { "" },
                    cell,
                );
            }
            self.body += "</tr>";
        }
        self.body += "</table></div>\n";
        self.paragraphs(&grid.note);
    }

    pub fn section(&mut self, section: &Section) {
        if !section.heading.is_empty() {
            self.heading(&section.heading);
        }
        self.paragraphs(&section.note);
        self.body += "<div class=\"charts\">\n";
        for chart in &section.charts {
            self.body += &format!("<figure>{}", chart.svg);
            self.element("figcaption", "", &chart.title);
            self.body += "</figure>\n";
        }
        self.body += "</div>\n";
    }

    pub fn finish(mut self) -> String {
        self.element(
            "footer",
            "",
            "Made by cachenet. Bars and bands are 95% intervals over replications.",
        );
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>{}</title>\n<style>\n{}</style>\n</head>\n<body>\n{}</body>\n</html>\n",
            self.title,
            include_str!("page.css"),
            self.body
        )
    }
}
