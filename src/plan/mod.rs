//! Where storage should go, and how much is enough: a search with the model, checked by simulation.
//!
//! ```
//! use cachenet::plan::{Goal, Objective};
//!
//! let file = cachenet::ScenarioFile::parse(
//!     r#"
//!     topology = { kind = "line", nodes = 3 }
//!     catalog = { objects = 1000 }
//!     repositories = { at = 3, link = { delay = "20ms" } }
//!     clients = { at = 1, rate = "100/s" }
//!     caches = { at = "all" }
//!     run = { measure = 1e4 }
//!     "#,
//! )?;
//! let plan = cachenet::plan::plan(&file, &Goal::budget("100", Objective::Delay), &Default::default())?;
//! // With clients at one router, nothing beats one large cache there.
//! assert_eq!(plan.sizes["1"], 100);
//! # Ok::<(), cachenet::Error>(())
//! ```

mod fit;
mod goal;
mod outcome;
mod planner;
mod publish;
mod search;
mod space;

use indexmap::IndexMap;

use crate::cache::Unit;
use crate::error::{Error, ErrorKind, Result};
use crate::experiment::{Options, answer};
use crate::metrics::results::{Estimate, FORMAT, Point, Task};
use crate::model::probe::Probe;
use crate::scenario::settings::EngineKind;
use crate::scenario::{Scenario, ScenarioFile};
use crate::sorting::Arrange;
pub use fit::{Fit, FitError};
use goal::Aim;
pub use goal::{Goal, Objective};
pub use outcome::{CurvePoint, Placement, Plan};
use planner::Planner;
use search::Design;

/// The name of the search's own placement.
const PLANNED: &str = "planned";
/// The budgets of the curve, as multiples of the plan's.
const CURVE: [f64; 7] = [0.125, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0];

/// Plans the caches of the routers that the scenario lets cache. Their policies stay, and their
/// sizes may be left out.
pub fn plan(file: &ScenarioFile, goal: &Goal, options: &Options) -> Result<Plan> {
    let scenario = file.resolve_unsized()?;
    let sites = scenario.sites();
    let refusals = [
        (
            scenario.points() > 1,
            "sweep",
            "a plan is for one setting",
            "remove the sweep, or fix its keys with --set",
        ),
        (
            sites.is_empty(),
            "caches",
            "no router may cache",
            "add [[caches]] with at = \"all\"",
        ),
        (
            matches!(scenario.run.engine, EngineKind::Slotted { .. }),
            "run.engine",
            "the slotted engine needs equal caches",
            "use another",
        ),
    ];
    if let Some((_, key, problem, help)) = refusals.into_iter().find(|refusal| refusal.0) {
        return Err(scenario.blame(key, Error::input(problem).with_help(help)));
    }
    let amount = goal.amount(&scenario)?;
    let space = goal.space(&scenario, &sites, amount)?;
    let tiny = scenario.sized(
        &sites,
        &vec![amount.weight.ceil() as u64; sites.len()],
        amount,
    );
    options.pool()?.install(|| {
        let rough = Probe::new(&tiny, true)?;
        let exact = Probe::new(&tiny, false)?;
        let planner = Planner {
            traffic: planner::traffic(&rough, &tiny, &sites)?,
            neighbours: planner::neighbours(&scenario, &sites),
            rules: planner::rules(&scenario, &sites),
            objective: goal.objective,
            effort: goal.effort,
            scenario: &scenario,
            sites: &sites,
            space,
            amount,
            options,
            rough,
            exact,
        };
        planner.plan(goal)
    })
}

/// A placement with the point that was simulated for it, if any was.
type Checked = (Placement, Option<Point>);

impl Planner<'_> {
    fn resolved(&self, sizes: &[u64]) -> Result<Scenario> {
        self.scenario
            .sized_builder(self.sites, sizes, self.amount.unit)
            .build()
    }

    fn by_name(&self, sizes: &[u64]) -> IndexMap<String, u64> {
        self.sites
            .iter()
            .map(|site| self.scenario.topology.name(site.0).to_owned())
            .zip(sizes.iter().copied())
            .collect()
    }

    /// Simulates the very scenario that would be written. One that cannot be simulated, as for
    /// memory, gets a warning.
    fn check(
        &self,
        name: &str,
        sizes: &[u64],
        simulates: bool,
        warnings: &mut Vec<String>,
    ) -> Result<Checked> {
        let simulate = || {
            self.options
                .note(&format!("Simulating the {name} placement"));
            answer(
                &self.resolved(sizes)?,
                Task::Run,
                &self.options.without_warnings(),
            )
        };
        let point = match simulates.then(simulate) {
            Some(Err(error)) if error.kind() == ErrorKind::Input => {
                warnings.push(format!(
                    "the {name} placement was not simulated: {}",
                    error.message()
                ));
                None
            }
            outcome => outcome
                .transpose()?
                .and_then(|mut results| results.points.pop()),
        };
        warnings.extend(point.iter().flat_map(|point| &point.warnings).cloned());
        let modelled = self.value(&self.exact, sizes)?;
        let simulated = point.as_ref().map(|point| point.summary.clone());
        Ok((
            Placement {
                name: name.to_owned(),
                sizes: self.by_name(sizes),
                modelled,
                simulated,
            },
            point,
        ))
    }

    /// The objective in a simulation, as a cost.
    fn simulated_cost(&self, (placement, _): &Checked) -> Option<Estimate> {
        let estimate = placement.simulated.as_ref()?.get(self.objective.metric())?;
        Some(Estimate {
            mean: self.objective.cost(estimate.mean),
            ..estimate
        })
    }

    /// Checks a design for a target, and enlarges it by the model's error for as long as the
    /// simulation clearly misses.
    fn meet(
        &self,
        design: &mut Design,
        target: f64,
        simulates: bool,
        warnings: &mut Vec<String>,
    ) -> Result<Checked> {
        let mut checked = self.check(PLANNED, &design.sizes, simulates, warnings)?;
        let limit = Estimate {
            mean: self.objective.cost(target),
            ci95: None,
        };
        for tries_left in (0..3).rev() {
            let Some(missed) = self
                .simulated_cost(&checked)
                .filter(|cost| cost.ci95.is_some() && cost.exceeds(limit))
            else {
                break;
            };
            let stricter = self
                .objective
                .cost(self.objective.cost(checked.0.modelled) - (missed.mean - limit.mean));
            let Some(larger) = self
                .scaled_to(&design.weights(), stricter)?
                .filter(|_| tries_left > 0)
            else {
                warnings.push(format!(
                    "the model meets the target, but the simulation gives {:.4}",
                    self.objective.cost(missed.mean)
                ));
                break;
            };
            warnings.push(
                "the simulation missed the target at the model's budget, so the budget was raised"
                    .to_owned(),
            );
            (checked, *design) = (
                self.check(PLANNED, &larger.sizes, simulates, warnings)?,
                larger,
            );
        }
        Ok(checked)
    }

    /// The plan and the rules at other budgets, each planned from the one before it.
    fn curve(&self, design: &Design, budget: u64) -> Result<Vec<CurvePoint>> {
        let mut budgets: Vec<u64> = CURVE
            .iter()
            .map(|factor| ((factor * budget as f64) as u64).min(self.space.room().max(budget)))
            .collect();
        budgets.retain(|&own| own >= self.space.least);
        budgets.dedup();
        let (below, above) = budgets.split_at(budgets.partition_point(|&own| own < budget));
        let mut curve = Vec::new();
        for outwards in [
            below.iter().rev().collect::<Vec<_>>(),
            above.iter().collect(),
        ] {
            let mut nearest = design.clone();
            for &own in outwards {
                nearest = if own == budget {
                    nearest
                } else {
                    self.near(&nearest, own)?
                };
                let rules = self
                    .rules
                    .iter()
                    .map(|(name, weights)| (*name, self.space.fit(weights, own)));
                let value = |(name, sizes): (&str, Vec<u64>)| {
                    Ok((name.to_owned(), self.value(&self.exact, &sizes)?))
                };
                let modelled = [(PLANNED, nearest.sizes.clone())]
                    .into_iter()
                    .chain(rules)
                    .map(value)
                    .collect::<Result<_>>()?;
                curve.push(CurvePoint {
                    budget: own,
                    modelled,
                });
            }
        }
        curve.arrange_by_key(|point| point.budget);
        Ok(curve)
    }

    /// The warnings that follow from the scenario alone, whatever the search finds.
    fn scenario_warnings(&self) -> Vec<String> {
        let mut warnings = self.scenario.warnings.clone();
        if self.exact.model.depends_on_placement() {
            warnings.push(format!(
                "the plan is fitted to, and checked on, the same {} random placements of the repositories, so it may gain less on others; \
                 name the routers in repositories.at, or raise run.replications",
                self.scenario.run.replications
            ));
        }
        if self.traffic.iter().all(|&lookups| lookups == 0.0) {
            warnings.push(
                "no request passes a router that may cache, so storage gains nothing".to_owned(),
            );
        }
        warnings
    }

    fn plan(&self, goal: &Goal) -> Result<Plan> {
        let mut warnings = self.scenario_warnings();
        let without_caches = self.value(&self.exact, &vec![0; self.sites.len()])?;
        let target = if let Aim::Target(target) = goal.aim {
            Some(target)
        } else {
            None
        };
        self.options.note(&format!(
            "Searching among {} routers with the model",
            self.sites.len()
        ));
        let (mut design, is_complete) = target.map_or_else(
            || self.best(self.amount.quantity as u64, &[], 1.0),
            |target| self.least_for(target),
        )?;
        warnings.extend((!is_complete).then(|| {
            "the search reached its limit, so more effort may find a better plan".to_owned()
        }));
        let mut checked = vec![match target {
            Some(target) => self.meet(&mut design, target, goal.simulates, &mut warnings)?,
            None => self.check(PLANNED, &design.sizes, goal.simulates, &mut warnings)?,
        }];
        let budget = target.map_or(self.amount.quantity as u64, |_| design.spent());
        for (name, weights) in self.rules.iter().filter(|_| budget > 0) {
            checked.push(self.check(
                name,
                &self.space.fit(weights, budget),
                goal.simulates,
                &mut warnings,
            )?);
        }

        // The simulation has the last word where it is clear.
        let costs: Vec<_> = checked
            .iter()
            .map(|checked| self.simulated_cost(checked))
            .collect();
        let beats_plan = |(index, cost): (usize, &Option<Estimate>)| {
            Some((
                index,
                cost.filter(|&cost| {
                    cost.ci95.is_some() && costs[0].is_some_and(|own| own.exceeds(cost))
                })?
                .mean,
            ))
        };
        let (winner, _) = costs
            .iter()
            .enumerate()
            .filter_map(beats_plan)
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .unwrap_or_default();
        let (Placement { name, sizes, .. }, simulated) = checked[winner].clone();
        warnings.extend((winner > 0).then(|| format!("the model is misled here: `{name}` does better in simulation than the search's own, and is taken")));
        let spent: u64 = sizes.values().sum();
        warnings.extend((spent < budget).then(|| {
            format!(
                "{} of the budget is not spent, since the limits allow no more or more gains nothing",
                budget - spent
            )
        }));

        let values: Vec<u64> = sizes.values().copied().collect();
        let sized = self.scenario.sized(self.sites, &values, self.amount);
        let modelled = answer(&sized, Task::Model, &self.options.without_warnings())?
            .points
            .swap_remove(0);
        warnings.extend(modelled.warnings.iter().cloned());
        let warnings: Vec<String> = indexmap::IndexSet::<String>::from_iter(warnings)
            .into_iter()
            .collect();
        warnings
            .iter()
            .for_each(|warning| self.options.warn(warning));
        let shown = simulated.unwrap_or(modelled);
        Ok(Plan {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            objective: self.objective,
            target,
            method: self.exact.model.method.name().to_owned(),
            unit: match self.amount.unit {
                Unit::Objects => "objects",
                Unit::Chunks => "chunks",
                Unit::Bytes => "bytes",
            }
            .to_owned(),
            budget,
            winner: name,
            sizes,
            without_caches,
            placements: checked
                .into_iter()
                .map(|(placement, _)| placement)
                .collect(),
            curve: self.curve(&design, budget)?,
            routers: shown.routers,
            map: shown.map,
            scenario: self
                .scenario
                .sized_builder(self.sites, &values, self.amount.unit)
                .into_json()?,
            question: goal.question(self.scenario),
            warnings,
        })
    }
}

impl Goal {
    /// Refuses, before any work, a `folder` that the plan for `file` could not be
    /// [written](Plan::write) to.
    pub fn check_folder(
        &self,
        file: &ScenarioFile,
        folder: &crate::report::OutputFolder,
    ) -> Result<()> {
        publish::check(folder, &self.question(&file.resolve_unsized()?))
    }
}
