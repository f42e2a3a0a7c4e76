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
use crate::report::grid::{Grid, cell, decimals, number_or_blank};
use crate::report::headline::Headline;
use crate::report::page::Page;
use crate::report::{OutputFolder, Report, saved, scenario};
use cachenet_base::error::Result;
use cachenet_base::sorting::Arrange;
use cachenet_base::text::{capitalised, printable};
use cachenet_base::units::{show_bytes, show_count};
use cachenet_metrics::metric::Metric;
use cachenet_metrics::results::Estimate;
use cachenet_scenario::methods::Method;

const SCENARIO: &str = "planned.toml";
const SHOWN: [Metric; 3] = [Metric::HitRatio, Metric::Hops, Metric::DelayMs];
/// The most sites listed on a terminal.
const SITES_SHOWN: usize = 50;

pub(super) fn check(folder: &OutputFolder, question: &serde_json::Value) -> Result<()> {
    let coming = serde_json::json!({ "question": question });
    folder.check_for(&coming, &["question"], &[SCENARIO])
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
        let budget = budget.trim_end();
        let aim = match (self.target, self.objective) {
            (target, Objective::Cost) => {
                let condition = target
                    .zip(self.target_metric)
                    .map(|(target, metric)| format!(" with {} = {target}", metric.name()))
                    .unwrap_or_default();
                format!("The cheapest plan{condition} takes {budget}")
            }
            (Some(target), _) => format!("The least budget for {metric} = {target} is {budget}"),
            (None, Objective::Bytes) => format!("A budget of {budget}, for the highest {metric}"),
            (None, Objective::Load) => {
                format!("A budget of {budget}, for the least load on repositories")
            }
            (None, _) => format!("A budget of {budget}, for the least {metric}"),
        };
        let sites = count_open(self.sizes.values());
        let method = match &*self.method {
            SHORT_SIMULATIONS => "short simulations".to_owned(),
            method if method == Method::Replay.name() => "full replays of the logs".to_owned(),
            method if method == Method::Sampled.name() => "a sample of the logs".to_owned(),
            method => format!("the model `{method}`"),
        };
        let saving = String::from_iter(self.saving.iter().map(|saving| format!("{saving}\n")));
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

    /// The headlines give the storage, and the winner's main metrics beside today's or else beside equal sizes'.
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
        let named = |name: &str| self.compared().find(|own| own.name == name)?.metrics();
        let (called, rival) = if self.today.is_some() {
            ("Today", named(TODAY))
        } else {
            ("Equal sizes", named("uniform"))
        };
        let mut metrics = self.shown();
        metrics.arrange_by_key(|&metric| metric != self.objective.metric());
        let headline = |metric| {
            let own = Headline::of(metric, named(&self.winner)?.get(metric)?);
            Some(own.beside(called, rival.and_then(|rival| rival.get(metric))))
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
            let mut grid = Grid::of_names("placement", variation.placements.keys().cloned());
            for metric in shown {
                let each = variation.placements.values();
                let places = decimals(each.clone().filter_map(|own| own.mean(metric)));
                grid.add_column(metric.name(), each.map(|own| cell(own.get(metric), places)));
            }
            (capitalised(&variation.what), grid)
        })
    }

    fn placements_grid(&self) -> Grid {
        let metric = self.objective.metric();
        let (planned, rows) = (|| self.placements.iter(), || self.compared());
        let mut grid = Grid::of_names("placement", rows().map(|own| own.name.clone()));
        let sites = rows().map(|own| count_open(own.sizes.values()).to_string());
        grid.add_column("sites", sites);
        let places = decimals(planned().map(|own| own.modelled));
        let modelled = rows().map(|own| format!("{:.places$}", own.modelled));
        grid.add_column(format!("model's {}", metric.name()), modelled);
        if planned().any(|own| own.simulated.is_some()) {
            for metric in self.shown() {
                let simulated = |own: &Placement| own.in_simulation(metric);
                let places = decimals(planned().filter_map(simulated).map(|own| own.mean));
                let cells = rows().map(|own| cell(simulated(own), places));
                grid.add_column(metric.name(), cells);
            }
        }
        let cost = |own: &Placement| {
            let simulated = own.in_simulation(metric).map(|estimate| estimate.mean);
            self.objective.cost(simulated.unwrap_or(own.modelled))
        };
        let winner = planned().find(|own| own.name == self.winner);
        let excess = |own: &Placement| {
            let excess = 100.0 * (cost(own) / winner.map_or(f64::NAN, cost) - 1.0);
            if own.name == self.winner || !excess.is_finite() {
                "-".to_owned()
            } else {
                format!("{excess:+.1}%")
            }
        };
        let what = match self.objective {
            Objective::Load => "load",
            Objective::Bytes => "missed bytes",
            _ => metric.name(),
        };
        grid.add_column(format!("{what} over {}", self.winner), rows().map(excess));
        grid.with_note(self.missing_the_target())
    }

    /// A sentence that names the placements which miss the target, if any does.
    fn missing_the_target(&self) -> Option<String> {
        let (metric, target) = self.target_metric.zip(self.target)?;
        let misses = |value: f64| match metric {
            Metric::HitRatio | Metric::ByteHitRatio => value < target,
            _ => value > target,
        };
        let missing = self
            .compared()
            .filter(|own| own.name != self.winner)
            .filter_map(|own| misses(own.metrics()?.mean(metric)?).then_some(&*own.name));
        let names = Vec::from_iter(missing);
        (!names.is_empty()).then(|| format!("These do not meet the target: {}.", names.join(", ")))
    }

    /// A table of the `most` largest caches.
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
            let hit_ratio = cell(hits.get(name).copied().flatten(), 4);
            vec![printable(name), self.show(size), share, hit_ratio]
        };
        let count = sites.len();
        let note = (count > most).then(|| {
            format!("These are the {most} largest of {count} caches; --json and --out give all.")
        });
        let header = ["router", "size", "of the budget", "hit_ratio"];
        Grid::new(header, sites.iter().take(most).map(row), 1).with_note(note)
    }

    fn charts(&self) -> Vec<Chart> {
        let metric = self.objective.metric();
        let curve = |placement: &Placement| {
            let gains = self.curve.iter().filter_map(|point| {
                let value = *point.modelled.get(&placement.name)?;
                Some((point.budget as f64, self.gain(value)))
            });
            let style = match &*placement.name {
                PLANNED => Style::Solid,
                _ => Style::Dashed,
            };
            Series::exact(&placement.name, gains).from("", style)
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
        let simulated = each().filter_map(|(at, own)| Some((at, own.in_simulation(metric)?)));
        let series = [
            Series::new("simulated", simulated),
            Series::exact("model", each().map(|(at, own)| (at, own.modelled))),
        ];
        let names = self.compared().map(|own| own.name.clone()).collect();
        let beside = Plot::new(
            Axis::categories("Placement", names),
            Axis::of(metric),
            series.map(|series| series.from("", Style::Markers)),
        );
        let size = |name: &String| {
            let size = *self.sizes.get(name)?;
            (size > 0).then_some(size as f64)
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

    /// Puts the map, the curve of gain against budget and the tables on one page.
    pub fn report(&self) -> Report {
        let mut page = Page::new("A plan for storage");
        let charts = self.charts();
        page.headlines(&self.headlines());
        page.paragraphs(&self.heading());
        page.warnings(&self.warnings);
        // The frontier and the map come first, as far as the plan has them.
        let leads = |chart: &&Chart| ["frontier", "map"].contains(&&*chart.name);
        let (first, later) = charts.split_at(charts.iter().take_while(leads).count());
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
        let mut sizes = Grid::of_names("router", self.sizes.keys().map(|name| as_text(name)));
        sizes.add_column("size", self.sizes.values().map(u64::to_string));
        for placement in &self.placements {
            let own = self.sizes.keys().map(|name| placement.sizes.get(name));
            let cells = own.map(|size| size.map(u64::to_string).unwrap_or_default());
            sizes.add_column(&placement.name, cells);
        }
        bundle.add_text(csv::SIZES, &sizes.to_csv())?;
        let each = || self.placements.iter();
        let mut placements = Grid::of_names("placement", each().map(|own| as_text(&own.name)));
        placements.add_column("modelled", each().map(|own| number(own.modelled)));
        for metric in SHOWN {
            let cells = |part: fn(Estimate) -> Option<f64>| {
                each().map(move |own| number_or_blank(own.in_simulation(metric).and_then(part)))
            };
            placements.add_column(metric.name(), cells(|own| Some(own.mean)));
            placements.add_column(format!("{}_ci95", metric.name()), cells(|own| own.ci95));
        }
        bundle.add_text(csv::PLACEMENTS, &placements.to_csv())?;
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
