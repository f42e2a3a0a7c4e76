//! Verdicts as text, as a page and as files.

use std::fmt;

use serde_json::Value as Json;

use super::{Claim, Reproduction, STUDIES, Study};
use crate::error::Result;
use crate::metrics::label::show;
use crate::report::bundle::Bundle;
use crate::report::csv::{self, as_text};
use crate::report::figures::Section;
use crate::report::grid::Grid;
use crate::report::page::Page;
use crate::report::{OutputFolder, Report};

const QUICK: &str = "These runs were cut short, so noise may have turned a close verdict.";

fn verdict(claim: &Claim) -> &'static str {
    if claim.holds {
        "holds"
    } else {
        "does not hold"
    }
}

impl Reproduction {
    fn by_study(&self) -> impl Iterator<Item = (&'static Study, Vec<&Claim>)> {
        let chosen = STUDIES
            .iter()
            .filter(|study| self.studies.contains(&study.name));
        chosen.map(|study| {
            (
                study,
                self.claims
                    .iter()
                    .filter(|claim| claim.study == study.name)
                    .collect(),
            )
        })
    }

    fn tally(&self) -> String {
        let holding = self.claims.iter().filter(|claim| claim.holds).count();
        format!(
            "{holding} of {} claims hold.{}",
            self.claims.len(),
            if self.quick {
                format!(" {QUICK}")
            } else {
                String::new()
            }
        )
    }

    /// The verdicts and the figures on one page.
    pub fn report(&self) -> Report {
        let mut page = Page::new("Published studies, reproduced");
        page.paragraphs(&self.tally());
        for (study, claims) in self.by_study() {
            page.heading(study.paper);
            let row = |claim: &Claim| {
                vec![
                    claim.claim.clone(),
                    show(&claim.published),
                    show(&claim.measured),
                    verdict(claim).to_owned(),
                    claim.reason.clone(),
                ]
            };
            page.table(&Grid::new(
                ["Claim", "Published", "Measured", "Verdict", "Why"],
                claims.into_iter().map(row),
                5,
            ));
            let charts = self
                .charts
                .iter()
                .filter(|chart| chart.name.starts_with(study.name))
                .cloned()
                .collect();
            page.section(&Section {
                heading: String::new(),
                note: String::new(),
                charts,
            });
        }
        Report {
            html: page.finish(),
            charts: self.charts.clone(),
        }
    }

    pub(super) fn check(&self, folder: &OutputFolder) -> Result<()> {
        folder.check_for(
            &serde_json::json!(self),
            &["studies", "quick", "settings"],
            &[],
        )
    }

    pub(super) fn write(&self, folder: &OutputFolder) -> Result<()> {
        let cell = |value: &Json| value.as_str().map_or_else(|| value.to_string(), as_text);
        let row = |claim: &Claim| {
            let Claim {
                study,
                claim,
                published,
                measured,
                holds,
                reason,
            } = claim;
            vec![
                as_text(study),
                as_text(claim),
                cell(published),
                cell(measured),
                holds.to_string(),
                as_text(reason),
            ]
        };
        let header = ["study", "claim", "published", "measured", "holds", "reason"];
        let mut bundle = Bundle::of_results(folder, self)?;
        bundle.add_text(
            csv::CLAIMS,
            &csv::to_string(&header, self.claims.iter().map(row)),
        )?;
        bundle.add_report(&self.report())?;
        bundle.publish()
    }
}

impl fmt::Display for Reproduction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (study, claims) in self.by_study() {
            writeln!(f, "{}: {}\n", study.name, study.paper)?;
            for claim in claims {
                writeln!(f, "  {:13}  {}", verdict(claim), claim.claim)?;
                writeln!(
                    f,
                    "{:17}Published: {}. Measured: {}.",
                    "",
                    show(&claim.published),
                    show(&claim.measured)
                )?;
                writeln!(f, "{:17}{}", "", claim.reason)?;
            }
            writeln!(f)?;
        }
        writeln!(f, "{}", self.tally())
    }
}
