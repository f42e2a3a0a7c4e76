//! A plan as text, as a page and as files.

use std::fmt;
use std::path::Path;

use indexmap::IndexMap;

use super::estimator::SHORT_SIMULATIONS;
use super::space::count_open;
use super::{Objective, PLANNED, Placement, Plan, TODAY};
use crate::report::bundle::Bundle;
use crate::report::chart::map::Atlas;
use crate::report::chart::{Axis, Chart, Plot, Series, Style};
use crate::report::csv::{self, as_text, number};
use crate::report::grid::{Grid, cell, decimals};
use crate::report::headline::Headline;
use crate::report::page::Page;
use crate::report::{OutputFolder, Report, saved, scenario};
use cachenet_base::error::Result;
use cachenet_base::sorting::Arrange;
use cachenet_base::text::{capitalised, printable};
use cachenet_base::units::{show_bytes, show_count};
use cachenet_metrics::metric::Metric;
use cachenet_metrics::results::{Estimate, Metrics};
use cachenet_scenario::methods::Method;

const SCENARIO: &str = "planned.toml";
const SHOWN: [Metric; 3] = [Metric::HitRatio, Metric::Hops, Metric::DelayMs];
/// The most sites listed on a terminal.
const SITES_SHOWN: usize = 50;

pub(super) fn check(folder: &OutputFolder, question: &serde_json::Value) -> Result<()> {
    folder.check_for(
        &serde_json::json!({ "question": question }),
        &["question"],
        &[SCENARIO],
    )
}

impl Plan {
    /// The plan in a file, or in a folder's `results.json`.
    pub fn read(path: &Path) -> Result<Self> {
        saved::read_as(path, "a plan", |plan: &Self| plan.format)
    }

    /// The winning scenario as the text of a file.
    pub fn scenario_text(&self) -> String {
        scenario::text(&self.scenario)
    }

    fn show(&self, size: u64) -> String {
        if self.unit == "bytes" {
            show_bytes(size as f64)
        } else {
            show_count(size as f64)
        }
    }

    /// What the plan is for and what it has found, in a few sentences.
    #[doc(hidden)]
    pub fn heading(&self) -> String {
        let metric = self.objective.metric().name();
        let unit = if self.unit == "bytes" { "" } else { &self.unit };
        let budget = format!("{} {unit}", self.show(self.budget));
        let aim = match (self.target, self.objective) {
            (target, Objective::Cost) => {
                let condition = target
                    .zip(self.target_metric)
                    .map(|(target, metric)| format!(" with {} = {target}", metric.name()));
                format!(
                    "The cheapest plan{} takes {}",
                    condition.unwrap_or_default(),
                    budget.trim_end()
                )
            }
            (None, Objective::Bytes) => format!(
                "A budget of {}, for the highest {metric}",
                budget.trim_end()
            ),
            (Some(target), _) => format!(
                "The least budget for {metric} = {target} is {}",
                budget.trim_end()
            ),
            (None, Objective::Load) => {
                format!(
                    "A budget of {}, for the least load on repositories",
                    budget.trim_end()
                )
            }
            (None, _) => format!("A budget of {}, for the least {metric}", budget.trim_end()),
        };
        let sites = count_open(self.sizes.values());
        let method = match &*self.method {
            SHORT_SIMULATIONS => "short simulations".to_owned(),
            method if method == Method::Replay.name() => "full replays of the logs".to_owned(),
            method if method == Method::Sampled.name() => "a sample of the logs".to_owned(),
            method => format!("the model `{method}`"),
        };
        let saving = self
            .saving
            .as_ref()
            .map(|saving| format!("{saving}\n"))
            .unwrap_or_default();
        let outcome = match (sites, self.objective) {
            (0, Objective::Cost) => {
                "The cheapest plan has no caches, since none pays for itself".to_owned()
            }
            _ => format!("{aim}: {sites} of {} routers get storage", self.sizes.len()),
        };
        format!(
            "{outcome}.\n{saving}Searched with {method}. With no caches, {metric} is {:.*}.\n",
            decimals([self.without_caches]),
            self.without_caches
        )
    }

    /// The storage, and the winner's main metrics beside those of today's sizes or else of even ones.
    fn headlines(&self) -> Vec<Headline> {
        let sites = count_open(self.sizes.values());
        let storage = Headline {
            name: if self.unit == "bytes" {
                "Storage".to_owned()
            } else {
                format!("Storage ({})", self.unit)
            },
            definition: "",
            value: self.show(self.sizes.values().sum()),
            remarks: vec![format!("at {sites} of {} routers", self.sizes.len())],
        };
        let named = |name: &str| {
            self.compared()
                .find(|placement| placement.name == name)?
                .metrics()
        };
        let (called, rival) = if self.today.is_some() {
            ("Today", named(TODAY))
        } else {
            ("Equal sizes", named("uniform"))
        };
        let mut metrics = self.shown();
        metrics.arrange_by_key(|&metric| metric != self.objective.metric());
        let headline = |metric| {
            Some(
                Headline::of(metric, named(&self.winner)?.get(metric)?)
                    .beside(called, rival.and_then(|rival| rival.get(metric))),
            )
        };
        [storage]
            .into_iter()
            .chain(metrics.into_iter().filter_map(headline).take(4))
            .collect()
    }

    /// The share of the cost with no caches that `value` saves, in percent.
    fn gain(&self, value: f64) -> f64 {
        100.0 * (1.0 - self.objective.cost(value) / self.objective.cost(self.without_caches))
    }

    fn simulated(placement: &Placement, metric: Metric) -> Option<Estimate> {
        placement.simulated.as_ref()?.get(metric)
    }

    /// The plan, the rules and today's deployment.
    fn compared(&self) -> impl Iterator<Item = &Placement> {
        self.placements.iter().chain(&self.today)
    }

    /// The metrics that tables have columns for.
    fn shown(&self) -> Vec<Metric> {
        let mut shown = SHOWN.to_vec();
        let has_logs = self.scenario["clients"][0].get("trace").is_some();
        let further = [
            has_logs.then_some(Metric::ByteHitRatio),
            self.target_metric,
            Some(self.objective.metric()),
            self.saving.as_ref().map(|_| Metric::Cost),
        ];
        for metric in further.into_iter().flatten() {
            if !shown.contains(&metric) {
                shown.push(metric);
            }
        }
        shown
    }

    /// The table of each variation, under a sentence that says what it is.
    fn variations(&self) -> impl Iterator<Item = (String, Grid)> {
        self.holdout.iter().chain(&self.what_if).map(|variation| {
            let mut shown = self.shown();
            shown.extend(Some(Metric::OriginMbps).filter(|metric| !shown.contains(metric)));
            let places = |metric| {
                decimals(
                    variation
                        .placements
                        .values()
                        .filter_map(|metrics| metrics.mean(metric)),
                )
            };
            let row = |(name, metrics): (&String, &Metrics)| {
                [name.clone()]
                    .into_iter()
                    .chain(
                        shown
                            .iter()
                            .map(|&metric| cell(metrics.get(metric), places(metric))),
                    )
                    .collect()
            };
            let header = ["placement"]
                .into_iter()
                .chain(shown.iter().map(|metric| metric.name()));
            (
                capitalised(&variation.what),
                Grid::new(header, variation.placements.iter().map(row), 1),
            )
        })
    }

    fn placements_grid(&self) -> Grid {
        let metric = self.objective.metric();
        let shown = || {
            self.shown().into_iter().filter(|_| {
                self.placements
                    .iter()
                    .any(|placement| placement.simulated.is_some())
            })
        };
        let places = |metric| {
            decimals(
                self.placements
                    .iter()
                    .filter_map(|placement| Some(Self::simulated(placement, metric)?.mean)),
            )
        };
        let value = |placement: &Placement| {
            Self::simulated(placement, metric).map_or(placement.modelled, |estimate| estimate.mean)
        };
        let winner = self
            .placements
            .iter()
            .find(|placement| placement.name == self.winner)
            .map_or(f64::NAN, value);
        let row = |placement: &Placement| {
            let excess =
                100.0 * (self.objective.cost(value(placement)) / self.objective.cost(winner) - 1.0);
            let sites = count_open(placement.sizes.values());
            let modelled = format!(
                "{:.*}",
                decimals(self.placements.iter().map(|placement| placement.modelled)),
                placement.modelled
            );
            let simulated =
                shown().map(|metric| cell(Self::simulated(placement, metric), places(metric)));
            let excess = if placement.name == self.winner || !excess.is_finite() {
                "-".to_owned()
            } else {
                format!("{excess:+.1}%")
            };
            [placement.name.clone(), sites.to_string(), modelled]
                .into_iter()
                .chain(simulated)
                .chain([excess])
                .collect()
        };
        let cost = match self.objective {
            Objective::Load => "load",
            Objective::Bytes => "missed bytes",
            _ => metric.name(),
        };
        let header = [
            "placement".to_owned(),
            "sites".to_owned(),
            format!("model's {}", metric.name()),
        ];
        let header = header
            .into_iter()
            .chain(shown().map(|metric| metric.name().to_owned()))
            .chain([format!("{cost} over {}", self.winner)]);
        Grid {
            note: self.missing_the_target(),
            ..Grid::new(header, self.compared().map(row), 1)
        }
    }

    /// A sentence that names the placements which miss the target, if any does.
    fn missing_the_target(&self) -> String {
        let misses = |placement: &&Placement| {
            let value = self
                .target_metric
                .and_then(|metric| placement.metrics()?.mean(metric));
            let is_hit_ratio = matches!(
                self.target_metric,
                Some(Metric::HitRatio | Metric::ByteHitRatio)
            );
            placement.name != self.winner
                && value.zip(self.target).is_some_and(|(value, target)| {
                    if is_hit_ratio {
                        value < target
                    } else {
                        value > target
                    }
                })
        };
        match &Vec::from_iter(
            self.compared()
                .filter(misses)
                .map(|placement| &*placement.name),
        )[..]
        {
            [] => String::new(),
            names => format!("These do not meet the target: {}.", names.join(", ")),
        }
    }

    /// The largest caches, at `most` so many.
    fn sizes_grid(&self, most: usize) -> Grid {
        let hits: IndexMap<&String, _> = self
            .routers
            .iter()
            .map(|router| (&router.name, router.metrics.get(Metric::HitRatio)))
            .collect();
        let mut sites: Vec<_> = self.sizes.iter().filter(|(_, size)| **size > 0).collect();
        sites.arrange_by_key(|(_, size)| std::cmp::Reverse(**size));
        let row = |&(name, &size): &(&String, &u64)| {
            let share = format!("{:.1}%", 100.0 * size as f64 / self.budget as f64);
            vec![
                printable(name),
                self.show(size),
                share,
                cell(hits.get(name).copied().flatten(), 4),
            ]
        };
        let note = (sites.len() > most).then(|| {
            format!(
                "These are the {most} largest of {} caches; --json and --out give all.",
                sites.len()
            )
        });
        Grid {
            note: note.unwrap_or_default(),
            ..Grid::new(
                ["router", "size", "of the budget", "hit_ratio"],
                sites.iter().take(most).map(row),
                1,
            )
        }
    }

    fn charts(&self) -> Vec<Chart> {
        let metric = self.objective.metric();
        let curve = |placement: &Placement| {
            let gains = self.curve.iter().filter_map(|point| {
                Some((
                    point.budget as f64,
                    self.gain(*point.modelled.get(&placement.name)?),
                ))
            });
            Series::exact(&placement.name, gains).from(
                "",
                if placement.name == PLANNED {
                    Style::Solid
                } else {
                    Style::Dashed
                },
            )
        };
        let saved = match self.objective {
            Objective::Delay => "Delay saved (% of that with no caches)",
            Objective::Hops => "Hops saved (% of those with no caches)",
            Objective::Load => "Repository load saved (%)",
            Objective::Bytes | Objective::Origin => "Traffic from repositories saved (%)",
            Objective::Cost => "Cost saved (% of that with no caches)",
        };
        let gain = Plot::new(
            Axis::log(format!("Budget ({})", self.unit)),
            Axis::linear(saved),
            self.placements.iter().map(curve),
        );
        let each = || (0..).map(f64::from).zip(self.compared());
        let series = [
            Series::new(
                "simulated",
                each()
                    .filter_map(|(at, placement)| Some((at, Self::simulated(placement, metric)?))),
            ),
            Series::exact(
                "model",
                each().map(|(at, placement)| (at, placement.modelled)),
            ),
        ];
        let names = self
            .compared()
            .map(|placement| placement.name.clone())
            .collect();
        let beside = Plot::new(
            Axis::categories("Placement", names),
            Axis::of(metric),
            series.map(|series| series.from("", Style::Markers)),
        );
        let size = |name: &String| {
            self.sizes
                .get(name)
                .filter(|&&size| size > 0)
                .map(|&size| size as f64)
        };
        let routers = self
            .routers
            .iter()
            .map(|router| (&*router.name, size(&router.name)))
            .collect();
        let quantity = format!("Size ({})", self.unit);
        let map = self.map.as_ref().and_then(|map| {
            Atlas {
                map,
                routers,
                quantity: &quantity,
                blank: "No cache",
            }
            .draw("map", "Where the storage goes")
        });
        [
            self.frontier_chart(),
            map,
            gain.draw("gain", "Gain against budget, by the model"),
            beside.draw("placements", "The plan beside the rules of thumb"),
        ]
        .into_iter()
        .flatten()
        .collect()
    }

    /// The map, the curve of gain against budget and the tables on one page.
    pub fn report(&self) -> Report {
        let mut page = Page::new("A plan for storage");
        let charts = self.charts();
        page.headlines(&self.headlines());
        page.paragraphs(&self.heading());
        page.warnings(&self.warnings);
        // The frontier and the map come first, as far as the plan has them.
        let (first, later) = charts.split_at(
            charts
                .iter()
                .take_while(|chart| ["frontier", "map"].contains(&&*chart.name))
                .count(),
        );
        page.figures(first);
        page.heading("Beside the rules of thumb");
        page.table(&self.placements_grid());
        page.figures(later);
        for (what, grid) in self.variations() {
            page.heading(&what);
            page.table(&grid);
        }
        page.heading("The caches");
        page.table(&self.sizes_grid(usize::MAX));
        page.heading("The winning scenario");
        page.scenario(&self.scenario);
        Report {
            html: page.finish(),
            charts,
        }
    }

    /// Writes `results.json`, `planned.toml`, `sizes.csv`, `placements.csv`, `report.html` and its
    /// charts.
    pub fn write(&self, folder: &OutputFolder) -> Result<()> {
        check(folder, &self.question)?;
        let mut bundle = Bundle::of_results(folder, self)?;
        // The user may have gone on working in the file that this very plan left.
        let is_theirs = folder.path.join(SCENARIO).exists()
            && Self::read(&folder.path).is_ok_and(|saved| saved.scenario == self.scenario);
        if folder.replace || !is_theirs {
            bundle.add_text(SCENARIO, &self.scenario_text())?;
        }
        let header: Vec<&str> = ["router", "size"]
            .into_iter()
            .chain(self.placements.iter().map(|placement| &*placement.name))
            .collect();
        let sizes = self.sizes.iter().map(|(name, size)| {
            let others = self.placements.iter().map(|placement| {
                placement
                    .sizes
                    .get(name)
                    .map(u64::to_string)
                    .unwrap_or_default()
            });
            [as_text(name), size.to_string()]
                .into_iter()
                .chain(others)
                .collect()
        });
        bundle.add_text(csv::SIZES, &csv::to_string(&header, sizes))?;
        let header = [
            "placement",
            "modelled",
            "hit_ratio",
            "hit_ratio_ci95",
            "hops",
            "hops_ci95",
            "delay_ms",
            "delay_ms_ci95",
        ];
        let placements = self.placements.iter().map(|placement| {
            let estimates = SHOWN
                .map(|metric| Self::simulated(placement, metric))
                .map(|own| [own.map(|own| own.mean), own.and_then(|own| own.ci95)]);
            let cells = estimates
                .into_iter()
                .flatten()
                .map(|value| value.map(number).unwrap_or_default());
            [as_text(&placement.name), number(placement.modelled)]
                .into_iter()
                .chain(cells)
                .collect()
        });
        bundle.add_text(csv::PLACEMENTS, &csv::to_string(&header, placements))?;
        bundle.add_report(&self.report())?;
        bundle.publish()
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n{}", self.heading(), self.placements_grid())?;
        if count_open(self.sizes.values()) > 0 {
            write!(f, "\n{}", self.sizes_grid(SITES_SHOWN))?;
        }
        self.variations()
            .try_for_each(|(what, grid)| write!(f, "\n{what}:\n{grid}"))
    }
}
