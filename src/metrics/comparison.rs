//! A model's error against a simulation.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::metric::Metric;
use super::results::{Metrics, Point};

/// How far a model is from the simulation in one metric.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Difference {
    /// The model's value less the simulated mean.
    pub absolute: f64,
    /// That as a share of the simulated mean, unless it is 0.
    pub relative: Option<f64>,
}

/// The differences in the metrics that both have.
pub type Differences = IndexMap<Metric, Difference>;

/// A model's error at one router.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RouterErrors {
    /// The router's name.
    pub name: String,
    /// Its differences.
    #[serde(flatten)]
    pub metrics: Differences,
}

/// A model's error against the simulation of the same point.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Errors {
    /// For the whole network.
    pub summary: Differences,
    /// For each router.
    pub routers: Vec<RouterErrors>,
    /// The mean, over the rows of objects that were ever held, of the absolute relative error in `copies`.
    pub copies_mare: Option<f64>,
}

fn differences(simulated: &Metrics, modelled: &Metrics) -> Differences {
    let difference = |metric| {
        let (truth, value) = (simulated.mean(metric)?, modelled.mean(metric)?);
        Some((
            metric,
            Difference {
                absolute: value - truth,
                relative: Some((value - truth) / truth).filter(|share| share.is_finite()),
            },
        ))
    };
    simulated.iter().filter_map(|(metric, _)| difference(metric)).collect()
}

impl Errors {
    pub(crate) fn between(simulated: &Point, modelled: &Point) -> Self {
        let routers = simulated.routers.iter().zip(&modelled.routers);
        let objects = simulated.objects.iter().zip(&modelled.objects);
        let copies: Vec<f64> = objects
            .filter_map(|(a, b)| differences(&a.metrics, &b.metrics).get(&Metric::Copies)?.relative)
            .collect();
        Self {
            summary: differences(&simulated.summary, &modelled.summary),
            routers: routers
                .map(|(a, b)| RouterErrors {
                    name: a.name.clone(),
                    metrics: differences(&a.metrics, &b.metrics),
                })
                .collect(),
            copies_mare: (!copies.is_empty())
                .then(|| copies.iter().map(|error| error.abs()).sum::<f64>() / copies.len() as f64),
        }
    }
}
