//! Verdicts as text, as a page and as files.

use std::fmt;

use serde_json::Value as Json;

use super::{Claim, Overview, Reading, Remark, Reproduction, Verdict};
use crate::report::bundle::Bundle;
use crate::report::csv::{self, as_text};
use crate::report::grid::Grid;
use crate::report::headline::Headline;
use crate::report::page::Page;
use crate::report::{Chart, OutputFolder, Report};
use cachenet_base::error::Result;
use cachenet_metrics::label::show;

const QUICK: &str =
    "These runs were cut short, so more claims are too close to tell than in a full run.";
const METHOD: &str = "Where a paper is silent, each plausible reading was run. A claim is reproduced if it holds under \
    every reading, not reproduced if it fails under every one, and otherwise undecidable. A number must pass or miss its limit \
    by twice its 95% interval. An erratum is a slip that the paper's own text or equations show.";

/// Our numbers for a claim, with a line for each reading.
fn measured(claim: &Claim) -> Vec<String> {
    let in_words = |own: &Reading| {
        let (measured, outcome) = (show(&own.measured), own.outcome.words());
        format!("{}: {measured} ({outcome})", own.reading)
    };
    match claim.readings.len() {
        0 | 1 => vec![show(&claim.measured)],
        _ => claim.readings.iter().map(in_words).collect(),
    }
}

/// The test, what is missing and what was assumed, with a line for each.
fn grounds(claim: &Claim) -> Vec<String> {
    let mut lines = vec![claim.reason.clone()];
    lines.extend(claim.missing.clone());
    let assumptions = claim.assumptions.iter();
    lines.extend(assumptions.map(|assumption| format!("Assumed: {assumption}.")));
    lines
}

fn counts(paper: &Overview) -> String {
    let counts = paper.verdicts.iter().filter(|(_, count)| **count > 0);
    super::quantity::listed(counts.map(|(verdict, count)| format!("{count} {verdict}")))
}

impl Reproduction {
    fn claims_of(&self, paper: &Overview) -> impl Iterator<Item = &Claim> {
        self.claims
            .iter()
            .filter(|claim| claim.study == paper.study)
    }

    /// A paper's errata and our own results, each list under its heading.
    fn remarks_on(&self, paper: &Overview) -> impl Iterator<Item = (&'static str, Vec<&Remark>)> {
        [("Errata", &self.errata), ("Beyond the paper", &self.beyond)]
            .map(|(heading, all)| {
                let own = all.iter().filter(|remark| remark.study == paper.study);
                (heading, Vec::from_iter(own))
            })
            .into_iter()
            .filter(|(_, remarks)| !remarks.is_empty())
    }

    fn overview(&self) -> Grid {
        let row = |paper: &Overview| {
            let words = [paper.paper, paper.main_result, &paper.ours].map(str::to_owned);
            let counts = paper.verdicts.values().map(usize::to_string);
            words.into_iter().chain(counts).collect()
        };
        let header = ["Paper", "Its main result", "Ours"]
            .into_iter()
            .chain(Verdict::ALL.map(Verdict::name));
        Grid::new(header, self.papers.iter().map(row), 3 + Verdict::ALL.len())
    }

    /// Puts the verdicts and the figures on one page.
    pub fn report(&self) -> Report {
        let mut page = Page::new("Published studies, reproduced");
        let with = |verdict| self.claims.iter().filter(move |own| own.verdict == verdict);
        let count = |verdict: Verdict| Headline {
            name: cachenet_base::text::capitalised(verdict.name()),
            definition: "",
            value: with(verdict).count().to_string(),
            remarks: vec![format!("of {} claims", self.claims.len())],
        };
        page.headlines(&Verdict::ALL.map(count));
        page.table(&self.overview());
        page.paragraphs(METHOD);
        if self.quick {
            page.paragraphs(QUICK);
        }
        for paper in &self.papers {
            page.heading(paper.paper);
            let row = |claim: &Claim| {
                vec![
                    format!("{}\n({})", claim.claim, claim.source),
                    claim.verdict.name().to_owned(),
                    show(&claim.published),
                    measured(claim).join("\n"),
                    grounds(claim).join("\n"),
                ]
            };
            let header = ["Claim", "Verdict", "Published", "Measured", "Grounds"];
            page.table(&Grid::new(header, self.claims_of(paper).map(row), 5));
            for (heading, remarks) in self.remarks_on(paper) {
                let row = |remark: &Remark| vec![remark.subject.clone(), remark.text.clone()];
                page.table(&Grid::new([heading, ""], remarks.into_iter().map(row), 2));
            }
            let is_own = |chart: &&Chart| chart.name.starts_with(paper.study);
            page.figures(&Vec::from_iter(self.charts.iter().filter(is_own).cloned()));
        }
        Report {
            html: page.finish(),
            charts: self.charts.clone(),
        }
    }

    pub(super) fn check(&self, folder: &OutputFolder) -> Result<()> {
        let keys = ["studies", "quick", "settings"];
        folder.check_for(&serde_json::json!(self), &keys, &[])
    }

    pub(super) fn write(&self, folder: &OutputFolder) -> Result<()> {
        let cell = |value: &Json| value.as_str().map_or_else(|| value.to_string(), as_text);
        let mut grid = Grid::of_names("study", self.claims.iter().map(|own| as_text(own.study)));
        let mut add = |title, cell: &dyn Fn(&Claim) -> String| {
            grid.add_column(title, self.claims.iter().map(cell));
        };
        add("claim", &|claim| as_text(&claim.claim));
        add("published", &|claim| cell(&claim.published));
        add("measured", &|claim| cell(&claim.measured));
        add("holds", &|claim| claim.holds.to_string());
        add("reason", &|claim| as_text(&claim.reason));
        add("verdict", &|claim| as_text(claim.verdict.name()));
        add("source", &|claim| as_text(claim.source));
        add("missing", &|claim| {
            as_text(claim.missing.as_deref().unwrap_or_default())
        });
        add("assumptions", &|own| as_text(&own.assumptions.join(" | ")));
        add("readings", &|claim| as_text(&measured(claim).join(" | ")));
        let mut bundle = Bundle::of_results(folder, self)?;
        bundle.add_text(csv::CLAIMS, &grid.to_csv())?;
        bundle.add_report(&self.report())?;
        bundle.publish()
    }
}

impl fmt::Display for Reproduction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for paper in &self.papers {
            writeln!(f, "{}: {}", paper.study, counts(paper))?;
            writeln!(f, "  Published: {}", paper.main_result)?;
            writeln!(f, "  Ours:      {}", paper.ours)?;
        }
        writeln!(f, "\n{METHOD}")?;
        if self.quick {
            writeln!(f, "{QUICK}")?;
        }
        for paper in &self.papers {
            writeln!(f, "\n{}: {}\n", paper.study, paper.paper)?;
            for claim in self.claims_of(paper) {
                let verdict = claim.verdict.name();
                writeln!(f, "  {verdict:14}  {} ({})", claim.claim, claim.source)?;
                writeln!(f, "{:18}Published: {}", "", show(&claim.published))?;
                let measured = measured(claim).join(&format!("\n{:29}", ""));
                writeln!(f, "{:18}Measured:  {measured}", "")?;
                for line in grounds(claim) {
                    writeln!(f, "{:18}{line}", "")?;
                }
            }
            for (heading, remarks) in self.remarks_on(paper) {
                writeln!(f, "\n  {heading}")?;
                for remark in remarks {
                    let text = remark.text.replace('\n', "\n    ");
                    writeln!(f, "  - {}. {text}", remark.subject)?;
                }
            }
        }
        Ok(())
    }
}
