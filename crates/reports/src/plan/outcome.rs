//! A plan, in the shape of its JSON format.

use cachenet_base::warning::WarningKind;
use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Objective;
use cachenet_metrics::metric::Metric;
use cachenet_metrics::results::{Estimate, Map, Metrics, RouterRow};

/// Where storage should go. Values are those of the objective's [metric](Objective::metric).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Plan {
    /// The version of this format.
    pub format: u32,
    /// The release that made the plan.
    pub version: String,
    /// What the plan makes small.
    pub objective: Objective,
    /// The value that was to be reached, if no budget was given.
    pub target: Option<f64>,
    /// The metric that the target is for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub target_metric: Option<Metric>,
    /// The model that the search used, or `simulation` if no formula covers the scenario.
    pub method: String,
    /// What budgets and sizes count: `objects`, or where these differ in size perhaps `chunks` or
    /// `bytes`.
    pub unit: String,
    /// The budget that was given, or else the storage that the plan takes.
    pub budget: u64,
    /// The placement that `sizes` are: `planned`, unless a rule of thumb beat that in simulation
    /// beyond the intervals.
    pub winner: String,
    /// The size for each router that may cache. They sum to no more than the budget.
    pub sizes: IndexMap<String, u64>,
    /// The model's value with no caches.
    pub without_caches: f64,
    /// The search's own placement, and then the rules of thumb under the same budget and limits.
    pub placements: Vec<Placement>,
    /// The model's values at other budgets.
    pub curve: Vec<CurvePoint>,
    /// The scenario's own sizes, if it has them all and has prices or logs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub today: Option<Placement>,
    /// The designs that no other was found to beat in both cost and delay, cheapest first, if the scenario has prices.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub frontier: Vec<FrontierPoint>,
    /// What the plan saves, in one sentence, if the scenario has prices.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub saving: Option<String>,
    /// The placements on the later part of the logs, if that part was held out from the search.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub holdout: Option<Variation>,
    /// The winner and today's sizes under each change that the goal asks about.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub what_if: Vec<Variation>,
    /// Every router under the winner: simulated if it was, and otherwise modelled.
    pub routers: Vec<RouterRow>,
    /// The network under the winner.
    pub map: Option<Map>,
    /// The winning scenario, which runs as it is.
    pub scenario: serde_json::Value,
    /// What was asked: the scenario as it was given, and the goal.
    pub question: serde_json::Value,
    /// What a reader should know.
    pub warnings: Vec<String>,
    /// The kind of each of the `warnings`, in their order. A stored plan may lack the kinds.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warning_kinds: Vec<WarningKind>,
}

/// One way to share out the budget.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Placement {
    /// `planned`, `uniform`, `degree`, `betweenness` or `edge`. A rule that would give no router
    /// anything is left out.
    pub name: String,
    /// The size for each router that may cache.
    pub sizes: IndexMap<String, u64>,
    /// The model's value.
    pub modelled: f64,
    /// The whole network by the model.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub estimated: Option<Metrics>,
    /// The whole network in simulation, if it was simulated.
    pub simulated: Option<Metrics>,
}

impl Placement {
    /// The simulated value of `metric`, if the placement was simulated.
    pub(super) fn in_simulation(&self, metric: Metric) -> Option<Estimate> {
        self.simulated.as_ref()?.get(metric)
    }

    /// The network's metrics in simulation, or the model's if the placement was not simulated.
    pub(super) fn metrics(&self) -> Option<&Metrics> {
        self.simulated.as_ref().or(self.estimated.as_ref())
    }
}

/// A design on the frontier of cost against delay, with the model's values.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct FrontierPoint {
    /// The cost in the period of the prices.
    pub cost: f64,
    /// The mean delay, in milliseconds.
    pub delay_ms: f64,
    /// The share of demand that caches answer.
    pub hit_ratio: f64,
    /// The size for each router that may cache.
    pub sizes: IndexMap<String, u64>,
}

/// How some placements do in a setting other than the one that they were planned for.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Variation {
    /// The setting in words, as in `with 2 times the demand`.
    pub what: String,
    /// The whole network under each placement, by its name.
    pub placements: IndexMap<String, Metrics>,
}

/// The placements at one budget.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct CurvePoint {
    /// The budget.
    pub budget: u64,
    /// The model's value for each placement, by its name.
    pub modelled: IndexMap<String, f64>,
}
