//! Where storage should go, and how much is enough: a search with the model, checked by simulation.

mod cheapest;
mod checks;
mod estimator;
mod fit;
mod goal;
mod money;
mod outcome;
mod planner;
mod publish;
mod search;
mod space;

use cachenet_base::warning::{self, Warning};
use indexmap::{IndexMap, IndexSet};

use cachenet_base::error::{Error, Result};
use cachenet_base::sorting::Arrange;
use cachenet_base::units::show_count;
use cachenet_metrics::results::{FORMAT, Task};
use cachenet_policies::support::Need;
use cachenet_run::Options;
use cachenet_scenario::ScenarioFile;
use cachenet_scenario::settings::EngineKind;
use cheapest::Shopping;
use checks::Checker;
use estimator::{Estimator, Estimators};
pub use fit::{Fit, FitError};
use goal::Aim;
pub use goal::{Goal, GoalOptions, Objective};
pub use outcome::{CurvePoint, FrontierPoint, Placement, Plan, Variation};
use planner::Planner;
use search::Design;

/// The name of the placement that the search finds.
const PLANNED: &str = "planned";
/// The name of the placement with the sizes that the scenario has.
const TODAY: &str = "today";
/// The budgets of the curve, as multiples of the plan's.
const CURVE: [f64; 7] = [0.125, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0];

/// Plans the caches of the routers that the scenario lets cache. Their policies stay, and their
/// sizes may be left out.
pub fn plan(file: &ScenarioFile, goal: &Goal, options: &Options) -> Result<Plan> {
    let scenario = file.resolve_unsized()?;
    let sites = scenario.sites();
    let needs_foresight = scenario
        .cache_specs
        .iter()
        .any(|cache| cache.needs(Need::Foresight));
    let refuse = |key, problem: &str, help: &str| {
        Err(scenario.blame(key, Error::input(problem).with_help(help)))
    };
    if scenario.points() > 1 {
        let help = "remove the sweep, or fix its keys with --set";
        return refuse("sweep", "a plan is for one setting", help);
    }
    if sites.is_empty() {
        let help = "add [[caches]] with at = \"all\"";
        return refuse("caches", "no router may cache", help);
    }
    if matches!(scenario.run.engine, EngineKind::Slotted { .. }) {
        let help = "use the request or the packet engine";
        return refuse("run.engine", "the slotted engine needs equal caches", help);
    }
    if needs_foresight {
        return refuse(
            "caches.replacement",
            "a policy that knows the future cannot be deployed, so it is not planned for",
            "use another, or sweep caches.size",
        );
    }
    goal.check(&scenario)?;
    goal.failing_routers(&scenario, &sites)?;
    let amount = goal.amount(&scenario)?;
    let mut space = goal.space(&scenario, &sites, amount)?;
    let least = vec![amount.weight.ceil() as u64; sites.len()];
    let template = scenario.sized(&sites, &least, amount);
    options.pool()?.install(|| {
        let budget = matches!(goal.aim, Aim::Budget(_)).then_some(amount.quantity);
        let estimators = Estimators::new(&template, budget, goal.held_out_share(), options)?;
        space.raise_least(estimators.exact.floor());
        let planner = Planner {
            traffic: planner::traffic(&estimators.rough, &template, &sites, options)?,
            neighbours: planner::neighbours(&scenario, &sites),
            rules: planner::rules(&scenario, &sites),
            objective: goal.minimised(),
            searched: goal.objective,
            effort: goal.effort,
            has_today: file.unsized_caches().is_empty()
                && scenario.caches().flatten().next().is_some(),
            scenario: &scenario,
            sites: &sites,
            space,
            amount,
            options,
            estimators,
        };
        planner.plan(goal)
    })
}

impl Planner<'_> {
    /// The `storage` of each site, by the name of its router.
    fn by_name(&self, storage: &[u64]) -> IndexMap<String, u64> {
        self.sites
            .iter()
            .map(|site| self.scenario.topology.name(site.0).to_owned())
            .zip(storage.iter().copied())
            .collect()
    }

    /// Whether `cachenet model` can answer the scenario.
    fn has_model(&self) -> bool {
        self.scenario.catalog.is_traced() || matches!(self.estimators.exact, Estimator::Formula(_))
    }

    /// Models the plan and the rules at other budgets. Each budget's search starts from its neighbour's design.
    fn curve(&self, design: &Design, budget: u64) -> Result<Vec<CurvePoint>> {
        // Simulating is slow, so the curve then has only the nearest budgets.
        let factors = if matches!(self.estimators.rough, Estimator::Simulation(..)) {
            &CURVE[2..5]
        } else {
            &CURVE
        };
        let mut budgets: Vec<u64> = factors
            .iter()
            .map(|factor| ((factor * budget as f64) as u64).min(self.space.room().max(budget)))
            .collect();
        budgets.retain(|&own| own >= self.space.least);
        budgets.dedup();
        let (below, above) = budgets.split_at(budgets.partition_point(|&own| own < budget));
        let mut curve = Vec::new();
        for outwards in [Vec::from_iter(below.iter().rev()), Vec::from_iter(above)] {
            let mut nearest = design.clone();
            for &own in outwards {
                if own != budget {
                    nearest = self.near(&nearest, own)?;
                }
                let value = |sizes: &[u64]| self.value(sizes, self.objective);
                let mut modelled = IndexMap::from([(PLANNED.to_owned(), value(&nearest.sizes)?)]);
                for (name, weights) in &self.rules {
                    modelled.insert(name.to_string(), value(&self.space.fit(weights, own))?);
                }
                curve.push(CurvePoint {
                    budget: own * self.space.step,
                    modelled,
                });
            }
        }
        curve.arrange_by_key(|point| point.budget);
        Ok(curve)
    }

    /// Gives the best design, whether the search ran its course, and the frontier if the scenario has prices.
    fn search(&self, aim: &Aim) -> Result<(Design, bool, Vec<FrontierPoint>)> {
        let budget = self.amount.quantity as u64 / self.space.step;
        let found = match *aim {
            Aim::Target(target) => Some(self.least_for(target)?),
            Aim::Budget(_) if self.objective != Objective::Cost => {
                Some(self.best(budget, &[], 1.0)?)
            }
            Aim::Budget(_) | Aim::Cheapest => None,
        };
        if let Some((design, is_complete)) =
            found.clone().filter(|_| self.scenario.prices.is_none())
        {
            return Ok((design, is_complete, Vec::new()));
        }
        let most = match (&found, aim) {
            (None, Aim::Budget(_)) => budget,
            _ => self.space.room(),
        };
        self.searching(&self.estimators.rough, 1.5, |search| {
            let given = found.as_ref().map(|(design, _)| &design.sizes[..]);
            let mut shopping = Shopping::new(self, search, most, given)?;
            let (design, is_complete) = match (found, aim) {
                (None, _) => (shopping.cheapest()?, !search.is_spent()),
                (Some((enough, _)), &Aim::Target(target)) if self.objective == Objective::Cost => {
                    (shopping.cheapest_for(target, enough)?, !search.is_spent())
                }
                (Some(found), _) => found,
            };
            let frontier = shopping.frontier(&design.sizes)?;
            Ok((design, is_complete, frontier))
        })
    }

    fn plan(&self, goal: &Goal) -> Result<Plan> {
        let mut checker = Checker {
            planner: self,
            simulates: goal.simulates,
            warnings: self.scenario.warnings.clone(),
        };
        if let Some(warning) = &self.estimators.warning {
            checker.warn(warning);
        }
        if self.traffic.iter().all(|&lookups| lookups == 0.0) {
            checker.warn("no request passes a router that may cache, so storage gains nothing");
        }
        let no_caches = self.estimate(&vec![0; self.sites.len()])?;
        let without_caches = planner::value_in(&no_caches, self.objective)?;
        if self.objective.cost(without_caches) == 0.0 {
            checker.warn(format!(
                "{} is 0 even without caches, so no storage can lower it; choose another objective",
                self.objective.metric().name()
            ));
        }
        let method = self.estimators.exact.method(self.scenario);
        self.options.note(&format!(
            "Searching among {} routers with the method `{method}`",
            self.sites.len()
        ));
        let (mut design, is_complete, frontier) = self.search(&goal.aim)?;
        if !is_complete {
            checker.warn("the search reached its limit, so more effort may find a better plan");
        }
        let target = match goal.aim {
            Aim::Target(target) => Some(target),
            _ => None,
        };
        if goal.simulates {
            self.options
                .note("Simulating the plan and the rules of thumb");
        }
        let mut checked = vec![match target {
            Some(target) => checker.meet(&mut design, target)?,
            None => checker.check(PLANNED, &design.sizes)?,
        }];
        // Money is not spent for its own sake, so there a budget is only a limit.
        let spends_budget = matches!(goal.aim, Aim::Budget(_)) && self.objective != Objective::Cost;
        let budget = if spends_budget {
            self.amount.quantity as u64
        } else {
            design.spent() * self.space.step
        };
        for (name, weights) in self.rules.iter().filter(|_| budget > 0) {
            checked.push(checker.check(name, &self.space.fit(weights, budget / self.space.step))?);
        }
        let winner = &checked[checker.winner(&checked)];
        let Placement { name, sizes, .. } = winner.placement.clone();
        if name != PLANNED {
            checker.warn(format!("the model is misled here: `{name}` does better in simulation than the search's own, and is taken"));
        }
        let unit = self.amount.unit.name();
        let spent: u64 = sizes.values().sum();
        if spent < budget {
            let unspent = show_count((budget - spent) as f64);
            checker.warn(format!("{unspent} {unit} of the budget stay unspent, since the limits allow no more or more gains nothing"));
        }

        // Without prices or logs, the sizes in a scenario are seldom those of a real deployment.
        let shows_today =
            self.has_today && (self.scenario.prices.is_some() || self.scenario.catalog.is_traced());
        let today = shows_today.then(|| checker.check_today()).transpose()?;
        let holdout =
            checker.on_later_part(&Vec::from_iter(checked.iter().chain(&today)), target)?;
        let what_if = checker.what_if(goal, &Vec::from_iter([winner].into_iter().chain(&today)))?;
        let is_modelled = matches!(self.estimators.exact, Estimator::Formula(_))
            || winner.point.is_none() && self.has_model();
        let mut modelled = None;
        if is_modelled {
            let scenario = Ok(winner.scenario.clone());
            modelled = checker.answer("winning placement", scenario, Task::Model)?;
        }
        let mut warnings = IndexSet::<Warning>::from_iter(checker.warnings);
        warnings.extend(modelled.iter().flat_map(|point| point.typed_warnings()));
        for warning in &warnings {
            self.options.warn(warning);
        }
        let (warnings, warning_kinds) = warning::split(warnings);
        let shown = winner.point.clone().or(modelled).unwrap_or_default();
        let storage: Vec<u64> = sizes.values().copied().collect();
        let today = today.map(|today| today.placement);
        Ok(Plan {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            objective: self.objective,
            target,
            target_metric: target.map(|_| self.searched.metric()),
            method: method.to_owned(),
            unit: unit.to_owned(),
            budget,
            winner: name,
            sizes,
            without_caches,
            saving: self.scenario.prices.as_ref().and_then(|prices| {
                let no_caches = no_caches.summary();
                money::saving(&winner.placement, today.as_ref(), &no_caches, prices.period)
            }),
            curve: if self.objective == Objective::Cost {
                Vec::new()
            } else {
                self.curve(&design, budget / self.space.step)?
            },
            placements: checked.into_iter().map(|own| own.placement).collect(),
            today,
            frontier,
            holdout,
            what_if,
            routers: shown.routers,
            map: shown.map,
            scenario: self
                .scenario
                .sized_builder(self.sites, &storage, self.amount.unit)
                .into_json()?,
            question: goal.question(self.scenario),
            warnings,
            warning_kinds,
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
