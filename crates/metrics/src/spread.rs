//! How a network's metrics vary between the random graphs of a sweep, in the shape of its JSON
//! format.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::label::label;
use super::metric::Metric;
use super::results::Point;
use super::statistics::{Moments, Student};

/// The swept key that picks a random graph.
pub const GRAPH_SEED: &str = "topology.seed";

/// One metric of the whole network, over the graphs of one setting.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Spread {
    /// The other swept keys and their values.
    pub parameters: Map<String, Value>,
    /// The engine or the method that gave the values.
    pub solver: String,
    /// What was measured.
    pub metric: Metric,
    /// How many graphs have a value.
    pub graphs: u64,
    /// The mean over those graphs.
    pub mean: f64,
    /// The half-width of that mean's 95% interval.
    pub ci95: f64,
    /// The standard deviation between graphs. In a simulation it includes the noise of each graph's
    /// run.
    pub deviation: f64,
    /// The least value on any graph.
    pub least: f64,
    /// The greatest value on any graph.
    pub greatest: f64,
}

impl Spread {
    /// The spread of `metric` over `points`, if at least two have it.
    fn of(points: &[&Point], parameters: &Map<String, Value>, metric: Metric) -> Option<Self> {
        let values: Vec<f64> = points
            .iter()
            .filter_map(|point| point.summary.mean(metric))
            .collect();
        let mut moments = Moments::default();
        values.iter().for_each(|&value| moments.add(value));
        let estimate = Student::default().estimate(&moments)?;
        Some(Self {
            parameters: parameters.clone(),
            solver: points[0].solver().to_owned(),
            metric,
            graphs: values.len() as u64,
            mean: estimate.mean,
            ci95: estimate.ci95?,
            deviation: moments.standard_error()? * (values.len() as f64).sqrt(),
            least: values.iter().copied().reduce(f64::min)?,
            greatest: values.iter().copied().reduce(f64::max)?,
        })
    }

    /// The spread of every metric for each setting of the other swept keys. A comparison gives the
    /// simulation's and then the model's.
    #[doc(hidden)]
    pub fn over_graphs(points: &[Point]) -> Vec<Self> {
        type Setting<'a> = (Map<String, Value>, [Vec<&'a Point>; 2]);
        let mut settings: IndexMap<String, Setting> = IndexMap::new();
        for point in points
            .iter()
            .filter(|point| point.parameters.contains_key(GRAPH_SEED))
        {
            let mut others = point.parameters.clone();
            others.shift_remove(GRAPH_SEED);
            let (_, [own, modelled]) = settings
                .entry(label(&others))
                .or_insert((others, Default::default()));
            own.push(point);
            modelled.extend(point.model.as_deref());
        }
        let mut spreads = Vec::new();
        for (parameters, answers) in settings.values() {
            for points in answers {
                spreads.extend(
                    Metric::ALL
                        .iter()
                        .filter_map(|&metric| Self::of(points, parameters, metric)),
                );
            }
        }
        spreads
    }
}
