//! A plan, in the shape of its JSON format.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::Objective;
use crate::metrics::results::{Map, Metrics, RouterRow};

/// Where storage should go. Values are those of the objective's [metric](Objective::metric).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Plan {
    /// The version of this format.
    pub format: u32,
    /// The release that made it.
    pub version: String,
    /// What it makes small.
    pub objective: Objective,
    /// The value that was to be reached, if no budget was given.
    pub target: Option<f64>,
    /// The model that it searched with.
    pub method: String,
    /// What budgets and sizes count: `objects`, or where these differ in size perhaps `chunks` or
    /// `bytes`.
    pub unit: String,
    /// As given, or the least that was found to meet the target.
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
}

/// One way to share out the budget.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Placement {
    /// `planned`, `uniform`, `degree`, `betweenness` or `edge`. A rule that would give no router
    /// anything is left out.
    pub name: String,
    /// The size for each router that may cache.
    pub sizes: IndexMap<String, u64>,
    /// The model's value.
    pub modelled: f64,
    /// The whole network in simulation, if it was simulated.
    pub simulated: Option<Metrics>,
}

/// The placements at one budget.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CurvePoint {
    /// The budget.
    pub budget: u64,
    /// The model's value for each placement, by its name.
    pub modelled: IndexMap<String, f64>,
}
