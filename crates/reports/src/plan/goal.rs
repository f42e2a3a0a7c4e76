//! What a plan is asked for, and under which limits.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::space::Space;
use cachenet_base::choice::same_word;
use cachenet_base::error::{Error, Result, suggest};
use cachenet_base::text::quoted;
use cachenet_base::units;
use cachenet_metrics::metric::Metric;
use cachenet_policies::cache::Unit;
use cachenet_scenario::Scenario;
use cachenet_scenario::amount::Amount;

/// What a plan makes as small as it can.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Objective {
    /// The mean delay, `delay_ms`.
    #[default]
    Delay,
    /// The mean number of hops, `hops`.
    Hops,
    /// The share of demand that reaches a repository, which is 1 less `hit_ratio`.
    Load,
    /// The share of the bytes that come from a repository, which is 1 less `byte_hit_ratio`.
    Bytes,
    /// `origin_mbps`, the traffic from the repositories.
    Origin,
    /// `cost`, by the scenario's prices.
    Cost,
}

impl Objective {
    const NAMES: [(&str, Self); 11] = [
        ("delay", Self::Delay),
        ("hops", Self::Hops),
        ("load", Self::Load),
        ("delay_ms", Self::Delay),
        ("hit_ratio", Self::Load),
        ("repository-load", Self::Load),
        ("bytes", Self::Bytes),
        ("byte_hit_ratio", Self::Bytes),
        ("origin", Self::Origin),
        ("origin_mbps", Self::Origin),
        ("cost", Self::Cost),
    ];

    /// The metric that measures this objective.
    pub fn metric(self) -> Metric {
        match self {
            Self::Delay => Metric::DelayMs,
            Self::Hops => Metric::Hops,
            Self::Load => Metric::HitRatio,
            Self::Bytes => Metric::ByteHitRatio,
            Self::Origin => Metric::OriginMbps,
            Self::Cost => Metric::Cost,
        }
    }

    /// Whether the objective's metric is a hit ratio, of which more is better.
    pub(super) fn is_hit_ratio(self) -> bool {
        matches!(self, Self::Load | Self::Bytes)
    }

    /// Turns a value of the metric into a cost to make small. The same call turns a cost back into a value.
    pub(super) fn cost(self, value: f64) -> f64 {
        if self.is_hit_ratio() {
            1.0 - value
        } else {
            value
        }
    }
}

impl std::str::FromStr for Objective {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let unknown = || {
            Error::input(format!("{} is not an objective", quoted(text))).with_help(suggest(
                text,
                ["delay", "hops", "load", "bytes", "origin", "cost"],
            ))
        };
        Self::NAMES
            .iter()
            .find(|(name, _)| same_word(name, text))
            .map(|(_, objective)| *objective)
            .ok_or_else(unknown)
    }
}

#[derive(Debug, Clone, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Aim {
    Budget(String),
    /// Reach this value of the objective's metric.
    Target(f64),
    /// Buy whatever storage costs least.
    Cheapest,
}

/// A budget to share out or a target to meet, with limits. Sizes are written as in a scenario:
/// `2000`, `10GB`, `1%`.
#[derive(Debug, Clone, Serialize)]
pub struct Goal {
    pub(super) aim: Aim,
    pub(super) objective: Objective,
    min_size: Option<String>,
    max_size: Option<String>,
    limits: Vec<(String, String)>,
    max_sites: Option<usize>,
    pub(super) effort: f64,
    pub(super) simulates: bool,
    /// Whether a target is to be met at the least cost, and not with the least storage.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    at_least_cost: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    step: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    holdout: Option<f64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) demands: Vec<f64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    failures: Vec<String>,
}

/// A goal as the command's options and Python's keywords give it. It is not part of the interface.
#[doc(hidden)]
#[derive(Debug, Default)]
pub struct GoalOptions {
    pub budget: Option<String>,
    pub target: Option<String>,
    pub objective: Option<String>,
    pub step: Option<String>,
    pub holdout: Option<f64>,
    pub demands: Vec<f64>,
    pub failures: Vec<String>,
    pub min_size: Option<String>,
    pub max_size: Option<String>,
    pub limits: Vec<(String, String)>,
    pub max_sites: Option<usize>,
    pub effort: f64,
    pub simulates: bool,
}

impl GoalOptions {
    pub fn goal(self) -> Result<Goal> {
        let objective = self.objective.as_deref().map(str::parse).transpose()?;
        Ok(Goal {
            step: self.step,
            holdout: self.holdout,
            demands: self.demands,
            failures: self.failures,
            min_size: self.min_size,
            max_size: self.max_size,
            limits: self.limits,
            max_sites: self.max_sites,
            effort: self.effort,
            simulates: self.simulates,
            ..Goal::of(self.budget.as_deref(), self.target.as_deref(), objective)?
        })
    }
}

/// The share of a log's measured requests that a plan is not fitted on, unless the goal says otherwise.
const HOLDOUT: f64 = 0.25;

impl Goal {
    fn new(aim: Aim, objective: Objective) -> Self {
        Self {
            aim,
            objective,
            min_size: None,
            max_size: None,
            limits: Vec::new(),
            max_sites: None,
            effort: 1.0,
            simulates: true,
            at_least_cost: false,
            step: None,
            holdout: None,
            demands: Vec::new(),
            failures: Vec::new(),
        }
    }

    /// Gives blank options for Python to fill in. It is not part of the interface.
    #[doc(hidden)]
    pub fn options() -> GoalOptions {
        GoalOptions::default()
    }

    /// Asks for the best use of `size` of storage.
    pub fn budget(size: &str, objective: Objective) -> Self {
        Self::new(Aim::Budget(size.to_owned()), objective)
    }

    /// The goal for a budget, a target and an objective as the command takes them, any of which may be left out.
    pub fn of(
        budget: Option<&str>,
        target: Option<&str>,
        objective: Option<Objective>,
    ) -> Result<Self> {
        match (budget, target, objective) {
            (Some(size), None, objective) => Ok(Self::budget(size, objective.unwrap_or_default())),
            (None, Some(target), None) => Self::target(target),
            (None, Some(target), Some(Objective::Cost)) => Self::target(target).map(Self::at_least_cost),
            (None, None, Some(Objective::Cost)) => Ok(Self::least_cost()),
            _ => Err(Error::input("these do not make a goal").with_help(
                "give either a budget, perhaps with an objective, or a target; the objective cost also goes with a target, or alone",
            )),
        }
    }

    /// The storage that costs least by the scenario's prices, with the traffic that it leaves.
    pub fn least_cost() -> Self {
        Self::new(Aim::Cheapest, Objective::Cost)
    }

    /// Meets the [target](Self::target) at the least cost, and not with the least storage.
    #[must_use]
    pub fn at_least_cost(mut self) -> Self {
        self.at_least_cost = true;
        self
    }

    /// What the plan makes small.
    pub(super) fn minimised(&self) -> Objective {
        if self.at_least_cost {
            Objective::Cost
        } else {
            self.objective
        }
    }

    /// The least storage that meets a target: `hit_ratio=0.6`, `byte_hit_ratio=0.8`, `delay_ms=20`,
    /// `hops=1.5` or `origin_mbps=500`.
    pub fn target(target: &str) -> Result<Self> {
        let usage =
            "write hit_ratio=0.6, byte_hit_ratio=0.8, delay_ms=20, hops=1.5 or origin_mbps=500";
        let refusal = |problem: &str| {
            Error::input(format!("the target {} {problem}", quoted(target))).with_help(usage)
        };
        let (name, value) = target
            .split_once('=')
            .ok_or_else(|| refusal("has no value"))?;
        let named = [
            Objective::Load,
            Objective::Bytes,
            Objective::Delay,
            Objective::Hops,
            Objective::Origin,
        ]
        .into_iter()
        .find(|objective| same_word(objective.metric().name(), name));
        let objective = named.ok_or_else(|| refusal("names no metric that can be planned for"))?;
        let with_unit = match objective {
            Objective::Delay => units::duration(value).ok().map(|seconds| 1e3 * seconds),
            Objective::Origin => units::bandwidth(value).ok().map(|bits| 1e-6 * bits),
            _ => None,
        };
        let value = units::number(value)
            .or_else(|error| with_unit.ok_or(error))
            .map_err(|error| error.about("the target").with_help(usage))?;
        if objective.is_hit_ratio() && value > 1.0 {
            return Err(refusal("is above 1, and a hit ratio is a share"));
        }
        Ok(Self::new(Aim::Target(value), objective))
    }

    /// Gives no router less than this, unless it gets nothing.
    #[must_use]
    pub fn min_size(mut self, size: &str) -> Self {
        self.min_size = Some(size.to_owned());
        self
    }

    /// Gives no router more than this, unless it has a [limit](Self::limit) of its own.
    #[must_use]
    pub fn max_size(mut self, size: &str) -> Self {
        self.max_size = Some(size.to_owned());
        self
    }

    /// Gives one router no more than this.
    #[must_use]
    pub fn limit(mut self, router: &str, size: &str) -> Self {
        self.limits.push((router.to_owned(), size.to_owned()));
        self
    }

    /// Gives storage to at most so many routers.
    #[must_use]
    pub fn max_sites(mut self, sites: usize) -> Self {
        self.max_sites = Some(sites);
        self
    }

    /// Lets the search try so many times as many designs as it does by default.
    #[must_use]
    pub fn effort(self, effort: f64) -> Self {
        Self { effort, ..self }
    }

    /// Whether to check the plan and the rules of thumb by simulation, as is the default.
    #[must_use]
    pub fn simulate(self, simulates: bool) -> Self {
        Self { simulates, ..self }
    }

    /// Gives each router a whole number of units of this size, such as disks.
    #[must_use]
    pub fn step(mut self, size: &str) -> Self {
        self.step = Some(size.to_owned());
        self
    }

    /// Keeps this share of a log, at its end, from the search, and checks the plan on it. The default is a
    /// quarter, and 0 fits the plan on the whole log.
    #[must_use]
    pub fn holdout(mut self, share: f64) -> Self {
        self.holdout = Some(share);
        self
    }

    /// Asks also how the plan would do with `factor` times the demand.
    #[must_use]
    pub fn what_if_demand(mut self, factor: f64) -> Self {
        self.demands.push(factor);
        self
    }

    /// Asks also how the plan would do if the cache at this router failed.
    #[must_use]
    pub fn what_if_fails(mut self, router: &str) -> Self {
        self.failures.push(router.to_owned());
        self
    }

    /// The share of a log that is held out.
    pub(super) fn held_out_share(&self) -> f64 {
        self.holdout.unwrap_or(HOLDOUT)
    }

    /// Refuses what `scenario` cannot answer, and numbers that are out of range.
    pub(super) fn check(&self, scenario: &Scenario) -> Result<()> {
        let refusals = [
            (
                self.minimised() == Objective::Cost && scenario.prices.is_none(),
                "a plan for the least cost needs prices",
                "add [prices] to the scenario, with storage = 0.05 and origin = 0.02 for a GB",
            ),
            (
                !(0.0..=0.9).contains(&self.held_out_share()),
                "the share that is held out is out of range",
                "use one from 0 to 0.9",
            ),
            (
                self.holdout.is_some() && scenario.traces.is_empty(),
                "only a part of a log can be held out",
                "leave the holdout out, or give the clients a trace",
            ),
            (
                self.demands
                    .iter()
                    .any(|factor| !(1e-3..=1e3).contains(factor)),
                "the factor on the demand is out of range",
                "use one from 0.001 to 1000",
            ),
        ];
        let refusal = refusals.into_iter().find(|(applies, ..)| *applies);
        refusal.map_or(Ok(()), |(_, problem, help)| {
            Err(Error::input(problem).with_help(help))
        })
    }

    /// The routers whose failures are asked about.
    pub(super) fn failing_routers(
        &self,
        scenario: &Scenario,
        sites: &[(u32, usize)],
    ) -> Result<Vec<u32>> {
        self.failures
            .iter()
            .map(|name| Ok(sites[find_site("the failure is of", name, scenario, sites)?].0))
            .collect()
    }

    pub(super) fn question(&self, scenario: &Scenario) -> serde_json::Value {
        serde_json::json!({ "scenario": scenario.to_json(), "inputs": scenario.fingerprints(), "goal": self })
    }

    /// Gives the budget. A goal without a budget gives an amount of 0 in the unit that the scenario's caches count.
    pub(super) fn amount(&self, scenario: &Scenario) -> Result<Amount> {
        let Aim::Budget(text) = &self.aim else {
            let first = scenario.caches().flatten().next();
            let (unit, weight) = first.map_or((Unit::Objects, 1.0), |cache| {
                (cache.unit, cache.mean_weight)
            });
            return Ok(Amount {
                quantity: 0.0,
                unit,
                weight,
            });
        };
        let budget = scenario
            .amount(text)
            .map_err(|error| error.about("the budget"))?;
        if budget.quantity < budget.weight {
            let problem = format!("a budget of {} does not hold one object", quoted(text));
            return Err(Error::input(problem).with_help("raise it"));
        }
        Ok(budget)
    }

    /// The limits for the `sites`, in steps of storage in the unit of `amount`.
    pub(super) fn space(
        &self,
        scenario: &Scenario,
        sites: &[(u32, usize)],
        amount: Amount,
    ) -> Result<Space> {
        let refuse = |problem: &str, help: &str| Err(Error::input(problem).with_help(help));
        let read = |what: &str, text: &str| -> Result<f64> {
            let own = scenario.amount(text).map_err(|error| error.about(what))?;
            Ok(own.like(amount))
        };
        let read_or = |default: f64, what: &str, text: &Option<String>| {
            text.as_deref().map_or(Ok(default), |text| read(what, text))
        };
        let smallest = read_or(0.0, "the smallest size", &self.min_size)?;
        // An amount may have been rounded up by a hair.
        let least = (smallest.max(amount.weight) * (1.0 - 1e-15)).ceil() as u64;
        let step = read_or(1.0, "the step", &self.step)? as u64;
        if step == 0 {
            return refuse("the step is less than one unit of storage", "raise it");
        }
        let least = least.next_multiple_of(step);
        // Nobody has use for more than the catalog, whose own size varies if its objects' do.
        let spare = if amount.weight > 1.0 { 2.0 } else { 1.0 };
        let catalog = ((spare * whole_catalog(scenario, amount)?).clamp(least as f64, 1e18) as u64)
            .next_multiple_of(step) as f64;
        let largest = read_or(catalog, "the largest size", &self.max_size)?;
        let mut caps = vec![largest; sites.len()];
        for (name, text) in &self.limits {
            let site = find_site("the limit is for", name, scenario, sites)?;
            caps[site] = read(&format!("the limit for {}", quoted(name)), text)?;
        }
        let caps: Vec<u64> = caps
            .into_iter()
            .map(|cap| cap.min(catalog) as u64)
            .map(|cap| if cap < least { 0 } else { cap / step })
            .collect();
        if self.max_sites == Some(0) || caps.iter().all(|&cap| cap == 0) {
            return refuse(
                "the limits leave no router any storage",
                "allow one site or more, and a largest size no less than the smallest",
            );
        }
        if matches!(self.aim, Aim::Budget(_)) && (amount.quantity as u64) < least {
            return refuse(
                "the budget is less than the smallest size that a cache may have",
                "raise the budget, or lower the step or the least size",
            );
        }
        if !(self.effort > 0.0 && self.effort <= 1e6) {
            return refuse(
                &format!("the effort cannot be {}", self.effort),
                "use a factor above 0, up to 1e6",
            );
        }
        Ok(Space {
            caps,
            least: least / step,
            step,
            most_open: self.max_sites.unwrap_or(usize::MAX),
        })
    }
}

/// The storage that holds every object, in the unit of `amount`.
pub(super) fn whole_catalog(scenario: &Scenario, amount: Amount) -> Result<f64> {
    let footprint = scenario.footprint()?;
    if scenario.catalog.is_traced() && amount.unit == Unit::Bytes {
        return Ok(footprint.bytes);
    }
    Ok(footprint.objects * amount.weight)
}

/// The index among the `sites` of the router with this `name`. An error starts with the `context`.
fn find_site(
    context: &str,
    name: &str,
    scenario: &Scenario,
    sites: &[(u32, usize)],
) -> Result<usize> {
    let router = scenario.topology.find(name.trim());
    let site = sites.iter().position(|site| Some(site.0) == router);
    site.ok_or_else(|| {
        let names = sites.iter().map(|site| scenario.topology.name(site.0));
        let name_quoted = quoted(name);
        let problem = format!("{context} {name_quoted}, which is no router that may cache");
        Error::input(problem).with_help(suggest(name, names))
    })
}
