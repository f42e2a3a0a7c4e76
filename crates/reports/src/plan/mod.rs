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

use cachenet_base::warning::{self, Warning, WarningKind};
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
use checks::{Checked, Checker};
use estimator::{Estimator, Estimators};
pub use fit::{Fit, FitError};
use goal::Aim;
pub use goal::{Goal, Objective};
pub use outcome::{CurvePoint, FrontierPoint, Placement, Plan, Variation};
use planner::Planner;
use search::Design;

/// The name of the search's own placement, and that of the sizes which the scenario has.
const PLANNED: &str = "planned";
const TODAY: &str = "today";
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
            "use the request or the packet engine",
        ),
        (
            scenario
                .cache_specs
                .iter()
                .any(|cache| cache.needs(Need::Foresight)),
            "caches.replacement",
            "a policy that knows the future cannot be deployed, so it is not planned for",
            "use another, or sweep caches.size",
        ),
    ];
    if let Some((_, key, problem, help)) = refusals.into_iter().find(|refusal| refusal.0) {
        return Err(scenario.blame(key, Error::input(problem).with_help(help)));
    }
    goal.check(&scenario)?;
    goal.failing_routers(&scenario, &sites)?;
    let amount = goal.amount(&scenario)?;
    let mut space = goal.space(&scenario, &sites, amount)?;
    let template = scenario.sized(
        &sites,
        &vec![amount.weight.ceil() as u64; sites.len()],
        amount,
    );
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

/// What the search has found.
struct Found {
    design: Design,
    /// Whether the search ran its course within its allowance.
    is_complete: bool,
    frontier: Vec<FrontierPoint>,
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

    /// The plan and the rules at other budgets, each planned from the one before it.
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
                    Ok((name.to_owned(), self.value(&sizes, self.objective)?))
                };
                let modelled = [(PLANNED, nearest.sizes.clone())]
                    .into_iter()
                    .chain(rules)
                    .map(value)
                    .collect::<Result<_>>()?;
                curve.push(CurvePoint {
                    budget: own * self.space.step,
                    modelled,
                });
            }
        }
        curve.arrange_by_key(|point| point.budget);
        Ok(curve)
    }

    /// The warnings that follow from the scenario alone, whatever the search finds.
    fn scenario_warnings(&self) -> Vec<Warning> {
        let mut warnings = self.scenario.warnings.clone();
        warnings.extend(WarningKind::Plan.each(self.estimators.warning.clone()));
        if self.traffic.iter().all(|&lookups| lookups == 0.0) {
            warnings.push(
                WarningKind::Plan
                    .says("no request passes a router that may cache, so storage gains nothing"),
            );
        }
        warnings
    }

    fn search(&self, aim: &Aim) -> Result<Found> {
        let budget = self.amount.quantity as u64 / self.space.step;
        let (design, is_complete) = match *aim {
            Aim::Target(target) => self
                .least_for(target)
                .map(|(design, is_complete)| (Some(design), is_complete))?,
            Aim::Budget(_) if self.objective != Objective::Cost => self
                .best(budget, &[], 1.0)
                .map(|(design, is_complete)| (Some(design), is_complete))?,
            Aim::Budget(_) | Aim::Cheapest => (None, true),
        };
        if let Some(design) = design.clone().filter(|_| self.scenario.prices.is_none()) {
            return Ok(Found {
                design,
                is_complete,
                frontier: Vec::new(),
            });
        }
        let most = if design.is_none() && matches!(aim, Aim::Budget(_)) {
            budget
        } else {
            self.space.room()
        };
        self.searching(&self.estimators.rough, 1.5, |search| {
            let mut shopping = Shopping::new(
                self,
                search,
                most,
                design.as_ref().map(|design| &design.sizes[..]),
            )?;
            let (design, is_complete) = match (design, aim) {
                (None, _) => (shopping.cheapest()?, !search.is_spent()),
                (Some(enough), &Aim::Target(target)) if self.objective == Objective::Cost => {
                    (shopping.cheapest_for(target, enough)?, !search.is_spent())
                }
                (Some(design), _) => (design, is_complete),
            };
            Ok(Found {
                frontier: shopping.frontier(&design.sizes)?,
                design,
                is_complete,
            })
        })
    }

    fn plan(&self, goal: &Goal) -> Result<Plan> {
        let mut checker = Checker {
            planner: self,
            simulates: goal.simulates,
            warnings: self.scenario_warnings(),
        };
        let no_caches = self.estimate(&vec![0; self.sites.len()])?;
        let without_caches = planner::value_in(&no_caches, self.objective)?;
        if self.objective.cost(without_caches) == 0.0 {
            checker.warnings.push(WarningKind::Plan.says(format!(
                "{} is 0 even without caches, so no storage can lower it; choose another objective",
                self.objective.metric().name()
            )));
        }
        let method = self.estimators.exact.method(self.scenario);
        self.options.note(&format!(
            "Searching among {} routers with the method `{method}`",
            self.sites.len()
        ));
        let Found {
            mut design,
            is_complete,
            frontier,
        } = self.search(&goal.aim)?;
        checker
            .warnings
            .extend(WarningKind::Plan.each((!is_complete).then(|| {
                "the search reached its limit, so more effort may find a better plan".to_owned()
            })));
        let target = if let Aim::Target(target) = goal.aim {
            Some(target)
        } else {
            None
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
        checker.warnings.extend(WarningKind::Plan.each((name != PLANNED).then(|| format!("the model is misled here: `{name}` does better in simulation than the search's own, and is taken"))));
        let unit = self.amount.unit.name();
        let spent: u64 = sizes.values().sum();
        checker.warnings.extend(WarningKind::Plan.each((spent < budget).then(|| {
        format!("{} {unit} of the budget stay unspent, since the limits allow no more or more gains nothing", show_count((budget - spent) as f64))
    })));

        // Without prices or logs, the sizes in a scenario are seldom those of a real deployment.
        let shows_today =
            self.has_today && (self.scenario.prices.is_some() || self.scenario.catalog.is_traced());
        let today = shows_today.then(|| checker.check_today()).transpose()?;
        let holdout =
            checker.on_later_part(&Vec::from_iter(checked.iter().chain(&today)), target)?;
        let what_if = checker.what_if(goal, &Vec::from_iter([winner].into_iter().chain(&today)))?;
        let is_modelled = matches!(self.estimators.exact, Estimator::Formula(_))
            || winner.point.is_none() && self.has_model();
        let modelled = is_modelled
            .then(|| {
                checker.answer(
                    "winning placement",
                    Ok(winner.scenario.clone()),
                    Task::Model,
                )
            })
            .transpose()?
            .flatten();
        checker
            .warnings
            .extend(modelled.iter().flat_map(|point| point.typed_warnings()));
        let warnings = Vec::from_iter(IndexSet::<Warning>::from_iter(checker.warnings));
        warnings
            .iter()
            .for_each(|warning| self.options.warn(warning));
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
                money::saving(
                    &winner.placement,
                    today.as_ref(),
                    &no_caches.summary(),
                    prices.period,
                )
            }),
            curve: if self.objective == Objective::Cost {
                Vec::new()
            } else {
                self.curve(&design, budget / self.space.step)?
            },
            placements: checked
                .into_iter()
                .map(|Checked { placement, .. }| placement)
                .collect(),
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
