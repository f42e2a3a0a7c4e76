//! What a plan is asked for, and under which limits.

use serde::{Deserialize, Serialize};

use super::space::Space;
use crate::cache::Unit;
use crate::choice::same_word;
use crate::error::{Error, Result, suggest};
use crate::metrics::metric::Metric;
use crate::scenario::Scenario;
use crate::scenario::amount::Amount;
use crate::text::quoted;
use crate::units;

/// What a plan makes as small as it can.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Objective {
    /// `delay_ms`.
    #[default]
    Delay,
    /// `hops`.
    Hops,
    /// The share of demand that reaches a repository, which is 1 less `hit_ratio`.
    Load,
}

impl Objective {
    const NAMES: [(&str, Self); 6] = [
        ("delay", Self::Delay),
        ("hops", Self::Hops),
        ("load", Self::Load),
        ("delay_ms", Self::Delay),
        ("hit_ratio", Self::Load),
        ("repository-load", Self::Load),
    ];

    /// The metric that measures it.
    pub fn metric(self) -> Metric {
        match self {
            Self::Delay => Metric::DelayMs,
            Self::Hops => Metric::Hops,
            Self::Load => Metric::HitRatio,
        }
    }

    /// A value of the metric as a cost, or the reverse.
    pub(super) fn cost(self, value: f64) -> f64 {
        if self == Self::Load {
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
            Error::input(format!("{} is not an objective", quoted(text)))
                .with_help(suggest(text, ["delay", "hops", "load"]))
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
    /// The value of the objective's metric to reach.
    Target(f64),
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
}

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
        }
    }

    /// The best use of so much storage.
    pub fn budget(size: &str, objective: Objective) -> Self {
        Self::new(Aim::Budget(size.to_owned()), objective)
    }

    /// The least storage that meets a target: `hit_ratio=0.6`, `delay_ms=20` or `hops=1.5`.
    pub fn target(target: &str) -> Result<Self> {
        let usage = "write hit_ratio=0.6, delay_ms=20 or hops=1.5";
        let refusal = |problem: &str| {
            Error::input(format!("the target {} {problem}", quoted(target))).with_help(usage)
        };
        let (name, value) = target
            .split_once('=')
            .ok_or_else(|| refusal("has no value"))?;
        let named = [Objective::Load, Objective::Delay, Objective::Hops]
            .into_iter()
            .find(|objective| same_word(objective.metric().name(), name));
        let objective = named.ok_or_else(|| refusal("names no metric that can be planned for"))?;
        let as_delay = units::duration(value)
            .ok()
            .filter(|_| objective == Objective::Delay)
            .map(|seconds| 1e3 * seconds);
        let value = units::number(value)
            .or_else(|error| as_delay.ok_or(error))
            .map_err(|error| error.about("the target").with_help(usage))?;
        if objective == Objective::Load && value > 1.0 {
            return Err(refusal("is above 1, and a hit ratio is a share"));
        }
        Ok(Self::new(Aim::Target(value), objective))
    }

    /// Gives no router less than this, unless it gets nothing.
    #[must_use]
    pub fn min_size(self, size: &str) -> Self {
        Self {
            min_size: Some(size.to_owned()),
            ..self
        }
    }

    /// Gives no router more than this, unless it has a [limit](Self::limit) of its own.
    #[must_use]
    pub fn max_size(self, size: &str) -> Self {
        Self {
            max_size: Some(size.to_owned()),
            ..self
        }
    }

    /// Gives one router no more than this.
    #[must_use]
    pub fn limit(mut self, router: &str, size: &str) -> Self {
        self.limits.push((router.to_owned(), size.to_owned()));
        self
    }

    /// Gives storage to at most so many routers.
    #[must_use]
    pub fn max_sites(self, sites: usize) -> Self {
        Self {
            max_sites: Some(sites),
            ..self
        }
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

    pub(super) fn question(&self, scenario: &Scenario) -> serde_json::Value {
        serde_json::json!({ "scenario": scenario.to_json(), "inputs": scenario.fingerprints(), "goal": self })
    }

    /// The budget if there is one, and otherwise nothing of the unit that the scenario's caches
    /// count.
    pub(super) fn amount(&self, scenario: &Scenario) -> Result<Amount> {
        let Aim::Budget(text) = &self.aim else {
            let (unit, weight) = scenario
                .caches()
                .flatten()
                .next()
                .map_or((Unit::Objects, 1.0), |cache| {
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
            return Err(Error::input(format!(
                "a budget of {} does not hold one object",
                quoted(text)
            ))
            .with_help("raise it"));
        }
        Ok(budget)
    }

    /// The limits for the `sites`, in the unit of `amount`.
    pub(super) fn space(
        &self,
        scenario: &Scenario,
        sites: &[(u32, usize)],
        amount: Amount,
    ) -> Result<Space> {
        let refuse = |problem: String, help: &str| Err(Error::input(problem).with_help(help));
        let read = |what: &str, text: &str| {
            scenario
                .amount(text)
                .map(|own| own.like(amount))
                .map_err(|error| error.about(what))
        };
        let smallest = self
            .min_size
            .as_deref()
            .map(|text| read("the smallest size", text))
            .transpose()?;
        // An amount may have been rounded up by a hair.
        let least = (smallest.unwrap_or_default().max(amount.weight) * (1.0 - 1e-15)).ceil() as u64;
        // Nobody has use for more than the catalog, whose own size varies if its objects' do.
        let catalog = (scenario.catalog.objects() as f64
            * amount.weight
            * if amount.weight > 1.0 { 2.0 } else { 1.0 })
        .clamp(least as f64, 1e18);
        let largest = self
            .max_size
            .as_deref()
            .map_or(Ok(catalog), |text| read("the largest size", text))?;
        let mut caps = vec![largest; sites.len()];
        for (name, text) in &self.limits {
            let router = scenario.topology.find(name.trim());
            let Some(site) = sites.iter().position(|site| Some(site.0) == router) else {
                let names = sites.iter().map(|site| scenario.topology.name(site.0));
                return refuse(
                    format!(
                        "the limit is for {}, which is no router that may cache",
                        quoted(name)
                    ),
                    &suggest(name, names),
                );
            };
            caps[site] = read(&format!("the limit for {}", quoted(name)), text)?;
        }
        let caps: Vec<u64> = caps
            .into_iter()
            .map(|cap| cap.min(catalog) as u64)
            .map(|cap| if cap < least { 0 } else { cap })
            .collect();
        if self.max_sites == Some(0) || caps.iter().all(|&cap| cap == 0) {
            return refuse(
                "the limits leave no router any storage".to_owned(),
                "allow one site or more, and a largest size no less than the smallest",
            );
        }
        if matches!(self.aim, Aim::Budget(_)) && (amount.quantity as u64) < least {
            return refuse(
                "the budget is less than the smallest size".to_owned(),
                "raise the one, or lower the other",
            );
        }
        if !(self.effort > 0.0 && self.effort <= 1e6) {
            return refuse(
                format!("the effort cannot be {}", self.effort),
                "use a factor above 0, up to 1e6",
            );
        }
        Ok(Space {
            caps,
            least,
            most_open: self.max_sites.unwrap_or(usize::MAX),
        })
    }
}
