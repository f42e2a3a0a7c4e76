//! Checking designs by simulation: beside the rules of thumb, on the later part of a log, and under
//! changes that a user asks about.

use cachenet_base::warning::{Warning, WarningKind};
use indexmap::IndexMap;

use super::goal::{Goal, Objective};
use super::outcome::{Placement, Variation};
use super::planner::{Planner, value_in};
use super::search::Design;
use super::{PLANNED, TODAY};
use cachenet_base::error::{ErrorKind, Result};
use cachenet_base::text::printable;
use cachenet_base::units::show_count;
use cachenet_metrics::results::{Estimate, Point, Task};
use cachenet_run::answer;
use cachenet_scenario::Scenario;
use cachenet_scenario::amount::Amount;

/// A placement with its scenario, and with the point that was simulated for it if any was.
#[derive(Clone)]
pub(super) struct Checked {
    pub placement: Placement,
    pub scenario: Scenario,
    pub point: Option<Point>,
}

impl Checked {
    /// The `objective` in the simulation, as something to make small.
    fn simulated_cost(&self, objective: Objective) -> Option<Estimate> {
        let estimate = self.placement.in_simulation(objective.metric())?;
        Some(Estimate::new(objective.cost(estimate.mean), estimate.ci95))
    }
}

/// Checks the designs of one plan, and gathers the warnings.
pub(super) struct Checker<'a> {
    pub planner: &'a Planner<'a>,
    pub simulates: bool,
    pub warnings: Vec<Warning>,
}

impl Checker<'_> {
    pub fn warn(&mut self, text: impl Into<String>) {
        self.warnings.push(WarningKind::Plan.says(text));
    }

    /// Does `task` for a scenario of one point. A scenario that is refused, as for memory, gives only a warning.
    pub fn answer(
        &mut self,
        what: &str,
        scenario: Result<Scenario>,
        task: Task,
    ) -> Result<Option<Point>> {
        let options = self.planner.options;
        let verb = match task {
            Task::Run => "simulated",
            _ => "modelled",
        };
        match scenario.and_then(|scenario| answer(&scenario, task, &options.without_warnings())) {
            Err(error) if error.kind() == ErrorKind::Input => {
                self.warn(format!("the {what} was not {verb}: {}", error.message()));
                Ok(None)
            }
            outcome => Ok(outcome?.points.pop()),
        }
    }

    /// Simulates `written`, which is `scenario` as a file would have it.
    fn check_scenario(
        &mut self,
        mut placement: Placement,
        scenario: Scenario,
        written: impl FnOnce() -> Result<Scenario>,
    ) -> Result<Checked> {
        let mut point = None;
        if self.simulates {
            let what = format!("{} placement", placement.name);
            point = self.answer(&what, written(), Task::Run)?;
        }
        // Only today's sizes are meant to be those of the caches that wrote the logs.
        let applies =
            |warning: &Warning| placement.name == TODAY || warning.kind != WarningKind::Calibration;
        self.warnings
            .extend(point.iter().flat_map(Point::typed_warnings).filter(applies));
        placement.simulated = point.as_ref().map(|point| point.summary.clone());
        Ok(Checked {
            placement,
            scenario,
            point,
        })
    }

    /// Describes a placement by the exact estimator. `scenario` must already have this `storage` at its sites.
    fn estimated(&self, name: &str, storage: &[u64], scenario: &Scenario) -> Result<Placement> {
        let planner = self.planner;
        let exact = &planner.estimators.exact;
        let estimates = exact.estimate(scenario, planner.options)?;
        Ok(Placement {
            name: name.to_owned(),
            sizes: planner.by_name(storage),
            modelled: value_in(&estimates, planner.objective)?,
            estimated: Some(estimates.summary()),
            simulated: None,
        })
    }

    pub fn check(&mut self, name: &str, sizes: &[u64]) -> Result<Checked> {
        let planner = self.planner;
        let scenario = planner.sized(sizes);
        let storage = planner.storage(sizes);
        let written = || {
            planner
                .scenario
                .sized_builder(planner.sites, &storage, planner.amount.unit)
                .build()
        };
        let placement = self.estimated(name, &storage, &scenario)?;
        self.check_scenario(placement, scenario, written)
    }

    /// Checks the scenario's own sizes.
    pub fn check_today(&mut self) -> Result<Checked> {
        let planner = self.planner;
        let (scenario, amount) = (planner.scenario, planner.amount);
        let storage_at = |&(router, _): &(u32, usize)| {
            let cache = scenario.cache_at(router);
            cache.map_or(0, |cache| Amount::of(cache).like(amount).round() as u64)
        };
        let storage: Vec<u64> = planner.sites.iter().map(storage_at).collect();
        let in_own_unit = scenario.sized(planner.sites, &storage, amount);
        let mut placement = self.estimated(TODAY, &storage, &in_own_unit)?;
        // The estimator takes only the plan's unit, and a cache of so many objects does not act as one of so many bytes.
        let mut caches = scenario.caches().flatten();
        if caches.any(|cache| cache.unit != amount.unit) {
            let task = if planner.has_model() {
                Task::Model
            } else {
                Task::Run
            };
            if let Some(point) = self.answer("scenario as it is", Ok(scenario.clone()), task)? {
                let modelled = point.summary.mean(planner.objective.metric());
                placement.modelled = modelled.unwrap_or(placement.modelled);
                placement.estimated = Some(point.summary);
            }
        }
        self.check_scenario(placement, scenario.clone(), || Ok(scenario.clone()))
    }

    /// Checks a design for a target, and enlarges it by the model's error for as long as the simulation
    /// clearly misses. A replay of logs with nothing random in it is exact, so any miss is clear.
    pub fn meet(&mut self, design: &mut Design, target: f64) -> Result<Checked> {
        let planner = self.planner;
        let objective = planner.searched;
        let mut checked = self.check(PLANNED, &design.sizes)?;
        let limit = Estimate::new(objective.cost(target) + 1e-12, None);
        for tries_left in (0..3).rev() {
            let misses = |cost: &Estimate| self.is_telling(*cost) && cost.exceeds(limit);
            let Some(missed) = checked.simulated_cost(objective).filter(misses) else {
                break;
            };
            // An exact replay leaves no interval to absorb a last small miss, so the correction overshoots.
            let error = (missed.mean - limit.mean) * if missed.ci95.is_none() { 1.5 } else { 1.0 };
            let stricter =
                objective.cost(objective.cost(planner.value(&design.sizes, objective)?) - error);
            let larger = planner.scaled_to(&design.weights(), stricter)?;
            let Some(larger) = larger.filter(|_| tries_left > 0) else {
                self.warn(format!(
                    "the model meets the target, but the simulation gives {:.4}",
                    objective.cost(missed.mean)
                ));
                break;
            };
            self.warn(
                "the simulation missed the target at the model's budget, so the budget was raised",
            );
            checked = self.check(PLANNED, &larger.sizes)?;
            *design = larger;
        }
        Ok(checked)
    }

    /// Whether a simulated value is known well enough to overrule the model.
    fn is_telling(&self, estimate: Estimate) -> bool {
        estimate.ci95.is_some() || self.planner.scenario.catalog.is_traced()
    }

    /// The index of the placement to take. It is the search's own, which is first, unless the simulation
    /// clearly favours another.
    pub fn winner(&self, checked: &[Checked]) -> usize {
        let planner = self.planner;
        let cost = |index: usize| checked[index].simulated_cost(planner.objective);
        // A rule that costs less need not meet the target.
        let own = cost(0).filter(|_| planner.objective == planner.searched);
        let beats_plan =
            |cost: &Estimate| self.is_telling(*cost) && own.is_some_and(|own| own.exceeds(*cost));
        (0..checked.len())
            .filter_map(|index| Some((index, cost(index).filter(beats_plan)?.mean)))
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .map_or(0, |(index, _)| index)
    }

    /// What becomes of each of the `placements` under a `change` of its scenario.
    fn vary(
        &mut self,
        what: String,
        placements: &[&Checked],
        change: impl Fn(&Scenario) -> Scenario,
    ) -> Result<Variation> {
        let task = if self.simulates || !self.planner.has_model() {
            Task::Run
        } else {
            Task::Model
        };
        self.planner
            .options
            .note(&format!("Checking the plan {what}"));
        let mut summaries = IndexMap::new();
        for checked in placements {
            let name = &checked.placement.name;
            let changed = Ok(change(&checked.scenario));
            let point = self.answer(&format!("{name} placement {what}"), changed, task)?;
            summaries.extend(point.map(|point| (name.clone(), point.summary)));
        }
        Ok(Variation {
            what,
            placements: summaries,
        })
    }

    /// Checks the `placements` on the part of the logs that the search has not seen, if a part was held out.
    pub fn on_later_part(
        &mut self,
        placements: &[&Checked],
        target: Option<f64>,
    ) -> Result<Option<Variation>> {
        let Some(run) = &self.planner.estimators.later_part else {
            return Ok(None);
        };
        let what = format!(
            "on the last {} requests, which the search did not see",
            show_count(run.measure.requests(&self.planner.scenario.clients))
        );
        let later = |scenario: &Scenario| {
            let mut later = scenario.clone();
            later.run = run.clone();
            later.output = later.output.without_logs();
            later
        };
        let variation = self.vary(what, placements, later)?;
        if let Some(warning) = self.overfitting(&variation) {
            self.warn(warning);
        }
        let searched = self.planner.searched;
        let planned = variation.placements.get(PLANNED);
        let reached = planned.and_then(|later| later.mean(searched.metric()));
        if let Some((target, reached)) = target.zip(reached)
            && searched.cost(reached) > searched.cost(target)
        {
            self.warn(format!("on the later part of the logs the plan misses its target: {} is {reached:.4}; set a stricter target to leave a margin", searched.metric().name()));
        }
        Ok(Some(variation))
    }

    /// A warning if another placement does clearly better than the plan on the `later` part of the logs.
    fn overfitting(&self, later: &Variation) -> Option<String> {
        const CLEARLY: f64 = 0.01;
        // A placement that costs less need not meet the target.
        let objective = Some(self.planner.objective).filter(|&own| own == self.planner.searched)?;
        let cost = |name: &str| {
            Some(objective.cost(later.placements.get(name)?.mean(objective.metric())?))
        };
        // Today's sizes need not keep to the budget.
        let rules = later.placements.keys().filter(|name| *name != TODAY);
        let (name, least) = rules
            .filter_map(|name| Some((name, cost(name)?)))
            .min_by(|a, b| a.1.total_cmp(&b.1))?;
        let gain = 1.0 - least / cost(PLANNED)?;
        (gain > CLEARLY).then(|| format!("on the later part of the logs `{name}` does {:.0}% better than the search's own placement, so demand changes within the logs; plan from a longer or a later log", 100.0 * gain))
    }

    /// Checks the `placements` under each change that the `goal` asks about.
    pub fn what_if(&mut self, goal: &Goal, placements: &[&Checked]) -> Result<Vec<Variation>> {
        let planner = self.planner;
        let mut variations = Vec::new();
        for &factor in &goal.demands {
            let what = format!("with {factor} times the demand");
            variations.push(self.vary(what, placements, |own| own.with_demand(factor))?);
        }
        for router in goal.failing_routers(planner.scenario, planner.sites)? {
            let name = printable(planner.scenario.topology.name(router));
            let what = format!("if the cache at {name} fails");
            variations.push(self.vary(what, placements, |own| own.with_failed_cache(router))?);
        }
        Ok(variations)
    }
}
