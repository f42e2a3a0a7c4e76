//! Working out a model's error from its answer and the simulation's.

use super::comparison::{Difference, Differences, Errors, RouterErrors};
use super::metric::Metric;
use super::results::{Metrics, Point};

/// The differences in the metrics that both rows have.
fn differences(simulated: &Metrics, modelled: &Metrics) -> Differences {
    let difference = |metric| {
        let truth = simulated.mean(metric)?;
        let value = modelled.mean(metric)?;
        Some((
            metric,
            Difference {
                absolute: value - truth,
                relative: Some((value - truth) / truth).filter(|share| share.is_finite()),
            },
        ))
    };
    simulated
        .iter()
        .filter_map(|(metric, _)| difference(metric))
        .collect()
}

impl Errors {
    /// The error of the `modelled` answer to a point against the `simulated` one.
    #[doc(hidden)]
    pub fn between(simulated: &Point, modelled: &Point) -> Self {
        let routers = simulated.routers.iter().zip(&modelled.routers);
        let objects = simulated.objects.iter().zip(&modelled.objects);
        let copies: Vec<f64> = objects
            .filter_map(|(a, b)| {
                differences(&a.metrics, &b.metrics)
                    .get(&Metric::Copies)?
                    .relative
            })
            .collect();
        Self {
            summary: differences(&simulated.summary, &modelled.summary),
            routers: routers
                .map(|(a, b)| RouterErrors {
                    name: a.name.clone(),
                    metrics: differences(&a.metrics, &b.metrics),
                })
                .collect(),
            clients: simulated
                .clients
                .iter()
                .zip(&modelled.clients)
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
