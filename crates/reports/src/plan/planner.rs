//! A scenario as a problem for the search.

use std::cell::Cell;

use super::estimator::{Estimates, Estimator, Estimators};
use super::goal::{Objective, whole_catalog};
use super::search::{Design, Search, shape_of};
use super::space::Space;
use cachenet_base::error::{Error, ErrorKind, Result};
use cachenet_base::sorting::Arrange;
use cachenet_inputs::network::placement;
use cachenet_metrics::metric::Metric;
use cachenet_metrics::sample::Table;
use cachenet_run::Options;
use cachenet_scenario::Scenario;
use cachenet_scenario::amount::Amount;

/// The work that a search may do, in the unit of [`Estimator::work`].
const ALLOWANCE: f64 = 2.5e6;
/// The rules of thumb that a plan is held against.
const RULES: [&str; 4] = ["uniform", "degree", "betweenness", "edge"];

pub(super) struct Planner<'a> {
    pub scenario: &'a Scenario,
    /// The routers that may cache, as [`Scenario::sites`] lists them.
    pub sites: &'a [(u32, usize)],
    pub space: Space,
    pub amount: Amount,
    /// The objective that the plan makes small.
    pub objective: Objective,
    /// The objective that the [`Search`] makes small. It differs from `objective` for a target at the least cost.
    pub searched: Objective,
    pub options: &'a Options,
    pub estimators: Estimators<'a>,
    /// Whether the scenario's own sizes describe a deployment.
    pub has_today: bool,
    /// The rules that give any of the sites a share, with their weights.
    pub rules: Vec<(&'static str, Vec<f64>)>,
    /// The requests that pass each site if nothing is cached.
    pub traffic: Vec<f64>,
    /// The sites next to each site.
    pub neighbours: Vec<Vec<usize>>,
    /// The factor on the work that a search may do.
    pub effort: f64,
}

/// Gives the name of each rule of thumb that applies to the `sites`, with the weight that it gives
/// each site.
pub(super) fn rules(scenario: &Scenario, sites: &[(u32, usize)]) -> Vec<(&'static str, Vec<f64>)> {
    let routers: Vec<u32> = sites.iter().map(|site| site.0).collect();
    let clients: Vec<u32> = scenario
        .clients
        .iter()
        .flat_map(|clients| &clients.rates)
        .map(|rate| rate.0)
        .collect();
    let kinds = placement::KINDS
        .iter()
        .filter(|kind| RULES.contains(&kind.name));
    let weigh = |kind| {
        let arguments = Vec::new();
        let rule = cachenet_base::choice::Choice { kind, arguments };
        placement::weights(&rule, &scenario.topology, &routers, &clients)
    };
    kinds
        .filter_map(|kind| Some((kind.name, weigh(kind).ok()?)))
        .collect()
}

/// Lists for each site a few other sites that it reaches without passing a third.
pub(super) fn neighbours(scenario: &Scenario, sites: &[(u32, usize)]) -> Vec<Vec<usize>> {
    const MOST: usize = 32;
    let topology = &scenario.topology;
    let mut site_at = vec![None; topology.len()];
    for (site, &(router, _)) in sites.iter().enumerate() {
        site_at[router as usize] = Some(site);
    }
    let around = |&(start, _): &(u32, usize)| {
        let mut found = Vec::new();
        let mut reached = indexmap::IndexSet::from([start]);
        let mut next = 0;
        while let Some(&router) = reached.get_index(next).filter(|_| found.len() < MOST) {
            match site_at[router as usize].filter(|_| router != start) {
                Some(site) => found.push(site),
                None => reached.extend(topology.faces(router).iter().map(|face| face.neighbour)),
            }
            next += 1;
        }
        found
    };
    sites.iter().map(around).collect()
}

/// The look-ups at each site, in a `template` that has the least cache at all of them.
pub(super) fn traffic(
    estimator: &Estimator,
    template: &Scenario,
    sites: &[(u32, usize)],
    options: &Options,
) -> Result<Vec<f64>> {
    let estimates = estimator.estimate(template, options)?;
    let lookups = estimates.column(Table::Routers, Metric::Lookups);
    let at = |site: &(u32, usize)| lookups[site.0 as usize].max(0.0);
    Ok(sites.iter().map(at).collect())
}

/// The value of the `objective`'s metric in some `estimates`.
pub(super) fn value_in(estimates: &Estimates, objective: Objective) -> Result<f64> {
    estimates.value(objective.metric()).ok_or_else(|| {
        Error::input(format!("the model gives no {} for this scenario", objective.metric().name()))
            .with_help("use another objective or method, and check that some demand is delivered and that a trace takes some time")
    })
}

/// The `objective` in some `estimates`, as a cost to make small.
pub(super) fn cost_in(estimates: &Estimates, objective: Objective) -> Result<f64> {
    value_in(estimates, objective).map(|value| objective.cost(value))
}

impl Planner<'_> {
    /// The storage in so many steps at each site.
    pub fn storage(&self, sizes: &[u64]) -> Vec<u64> {
        sizes.iter().map(|size| size * self.space.step).collect()
    }

    /// The scenario with caches of these `sizes`, in steps.
    pub fn sized(&self, sizes: &[u64]) -> Scenario {
        self.scenario
            .sized(self.sites, &self.storage(sizes), self.amount)
    }

    /// What the exact estimator finds for these `sizes`.
    pub fn estimate(&self, sizes: &[u64]) -> Result<Estimates> {
        self.estimators
            .exact
            .estimate(&self.sized(sizes), self.options)
    }

    /// The value of the `objective`'s metric that the exact estimator finds for these `sizes`.
    pub fn value(&self, sizes: &[u64], objective: Objective) -> Result<f64> {
        value_in(&self.estimate(sizes)?, objective)
    }

    /// Does `work` with a search on `estimator` that has this `share` of the whole allowance.
    pub fn searching<T>(
        &self,
        estimator: &Estimator,
        share: f64,
        work: impl FnOnce(&Search) -> Result<T>,
    ) -> Result<T> {
        let cost = |sizes: &[u64]| match estimator.estimate(&self.sized(sizes), self.options) {
            Err(error) if error.kind() == ErrorKind::System => Ok(f64::INFINITY),
            estimates => cost_in(&estimates?, self.searched),
        };
        let allowance = Cell::new(share * self.effort * ALLOWANCE / estimator.work());
        work(&Search {
            space: &self.space,
            cost: &cost,
            traffic: &self.traffic,
            neighbours: &self.neighbours,
            allowance,
        })
    }

    /// The search starts from these shapes: the `given` ones, those of the rules, and some that follow the traffic.
    pub fn shapes(&self, given: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let rates = self.scenario.rates_by_router();
        let mut busiest = self.traffic.clone();
        busiest.arrange_by(|a, b| b.total_cmp(a));
        let top = |share: usize| {
            let least = busiest[busiest.len() / share];
            let kept = |&own: &f64| if own >= least { own } else { 0.0 };
            self.traffic.iter().map(kept).collect()
        };
        let by_demand = self.sites.iter().map(|site| rates[site.0 as usize]);
        let mut shapes = given.to_vec();
        shapes.extend(self.rules.iter().map(|(_, weights)| weights.clone()));
        shapes.extend([top(usize::MAX), top(8), self.traffic.clone()]);
        shapes.extend([by_demand.collect(), shape_of(&self.space.caps)]);
        shapes
    }

    /// The best design for `budget`, and whether the search ran its course.
    pub fn best(&self, budget: u64, given: &[Vec<f64>], share: f64) -> Result<(Design, bool)> {
        self.searching(&self.estimators.rough, share, |search| {
            search.best(&self.shapes(given), budget)
        })
    }

    /// Adapts the design `near` to another `budget`, with little work.
    pub fn near(&self, near: &Design, budget: u64) -> Result<Design> {
        let trials = (100.0 + self.sites.len() as f64) * self.estimators.rough.work() / ALLOWANCE;
        self.searching(&self.estimators.rough, trials.min(0.05), |search| {
            search.adapt(&self.shapes(&[near.weights()]), budget)
        })
    }

    /// The design of this shape with the least budget at which the model reaches `target`, if any
    /// does.
    pub fn scaled_to(&self, weights: &[f64], target: f64) -> Result<Option<Design>> {
        // A model may fall short of certainty by rounding.
        self.searching(&self.estimators.exact, 1.0, |search| {
            search.smallest(weights, self.searched.cost(target) + 1e-12)
        })
    }

    /// The design with the least budget that reaches `target`, and whether the search ran its
    /// course.
    pub fn least_for(&self, target: f64) -> Result<(Design, bool)> {
        let nothing = vec![0.0; self.sites.len()];
        let mut enough = Vec::new();
        for weights in self.shapes(&[nothing]) {
            enough.extend(self.scaled_to(&weights, target)?);
        }
        let mut design = match enough.into_iter().min_by_key(Design::spent) {
            Some(design) => design,
            None => {
                let (most, _) = self.best(self.space.room(), &[], 0.5)?;
                let Some(design) = self.scaled_to(&most.weights(), target)? else {
                    return Err(self.out_of_reach(target, &most)?);
                };
                design
            }
        };
        let mut is_complete = true;
        for share in [0.5, 0.2, 0.1, 0.1, 0.1] {
            let before = design.spent();
            if before <= 1 {
                break;
            }
            // The search gets a budget just short of the one known to be enough, so any design that
            // meets the target is a gain.
            let (better, ran_its_course) =
                self.best(before - before.div_ceil(1000), &[design.weights()], share)?;
            is_complete = ran_its_course;
            design = self
                .scaled_to(&better.weights(), target)?
                .filter(|scaled| scaled.spent() < before)
                .unwrap_or(design);
            if design.spent() as f64 > 0.998 * before as f64 {
                break;
            }
        }
        Ok((design, is_complete))
    }

    /// Makes the error for a `target` that even `most`, the best design with all the storage
    /// allowed, does not reach.
    fn out_of_reach(&self, target: f64, most: &Design) -> Result<Error> {
        let name = self.searched.metric().name();
        let best = self.value(&most.sizes, self.searched)?;
        let whole = whole_catalog(self.scenario, self.amount)? as u64 / self.space.step;
        let (why, fix) = if self.space.caps.iter().any(|&cap| cap < whole) {
            (
                "the limits on the sizes allow no more storage",
                "raise the limits",
            )
        } else if self.space.most_open < self.sites.len() {
            (
                "so few sites cannot serve every client from near enough",
                "allow more sites",
            )
        } else if self.scenario.catalog.is_traced() {
            (
                "an object's first request always misses, and some demand may meet no cache nearby",
                "let more routers cache, or use a longer log",
            )
        } else {
            (
                "some demand meets no cache that stores it, or meets one only far away",
                "let more routers cache",
            )
        };
        Ok(Error::input(format!(
            "no budget reaches {name} = {target}: the best reachable is {best:.4}, since {why}"
        ))
        .with_help(format!("{fix}, or ease the target")))
    }
}
