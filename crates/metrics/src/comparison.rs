//! A model's error against a simulation, in the shape of its JSON format.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::metric::Metric;

/// How far a model is from the simulation in one metric.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Difference {
    /// The model's value less the simulated mean.
    pub absolute: f64,
    /// That as a share of the simulated mean, unless it is 0.
    pub relative: Option<f64>,
}

/// The differences in the metrics that both have.
pub type Differences = IndexMap<Metric, Difference>;

/// A model's error at one router, or for one group of clients.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct RouterErrors {
    /// The name of the router or the group.
    pub name: String,
    /// Its differences.
    #[serde(flatten)]
    pub metrics: Differences,
}

/// A model's error against the simulation of the same point.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Errors {
    /// For the whole network.
    pub summary: Differences,
    /// For each router.
    pub routers: Vec<RouterErrors>,
    /// For each group of clients, if they are told apart.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub clients: Vec<RouterErrors>,
    /// The mean, over the rows of objects that were ever held, of the absolute relative error in
    /// `copies`.
    pub copies_mare: Option<f64>,
}
