//! The whole network's metrics for many sizes of one scenario's caches, with what they share worked
//! out once.

use indexmap::IndexMap;

use super::scope::Approach;
use super::tree::Memo;
use super::{Model, grouping, scope};
use crate::error::Result;
use crate::metrics::metric::Metric;
use crate::metrics::sample::{Sample, Table};
use crate::network::Network;
use crate::scenario::Scenario;

/// The most placements of random repositories that a rough probe takes.
const ROUGH_PLACEMENTS: usize = 24;

pub(crate) struct Probe<'a> {
    pub model: Model<'a>,
    /// The placements of the replications' repositories, each with the share of replications that
    /// have it.
    networks: Vec<(Network, f64)>,
    memo: Memo,
}

impl<'a> Probe<'a> {
    /// An exact one gives the numbers of the model. A `rough` one groups objects more coarsely, and
    /// takes fewer placements.
    pub fn new(scenario: &'a Scenario, rough: bool) -> Result<Self> {
        let mut model = Model::new(scenario, crate::memory::available())?;
        if rough {
            model.classes = grouping::roughly(scenario, &model.approach);
        }
        let mut distinct = IndexMap::new();
        let most = if rough { ROUGH_PLACEMENTS } else { usize::MAX };
        for replication in 0..if model.depends_on_placement() {
            scenario.run.replications
        } else {
            1
        } {
            let network = scenario.place(scenario.seed_of(replication));
            let routers: Vec<u32> = network
                .repositories
                .iter()
                .map(|repository| repository.router)
                .collect();
            if distinct.len() == most && !distinct.contains_key(&routers) {
                break;
            }
            distinct.entry(routers).or_insert((network, 0.0)).1 += 1.0;
        }
        let total: f64 = distinct.values().map(|(_, count)| count).sum();
        Ok(Self {
            memo: Memo::new(distinct.len() * scenario.topology.len()),
            model,
            networks: distinct
                .into_values()
                .map(|(network, count)| (network, count / total))
                .collect(),
        })
    }

    /// About how much work an answer is, in routers of a network that one pass solves.
    pub fn work(&self) -> f64 {
        let scenario = self.model.scenario;
        let routers = scenario.topology.len() as f64;
        let each = match &self.model.approach {
            Approach::Tree(caches, _) => routers * grouping::passes(scenario, caches),
            _ => routers.powi(3),
        };
        each * self.networks.len() as f64
    }

    /// The mean over placements of a column, for a `sized` scenario that differs from the probe's
    /// in its caches' sizes alone.
    pub fn column(&self, sized: &Scenario, table: Table, metric: Metric) -> Result<Vec<f64>> {
        let approach = scope::approach(sized, self.model.method, &mut Vec::new())?;
        let mut means = Vec::new();
        for (network, share) in &self.networks {
            let Sample { tables, .. } = self
                .model
                .solve_on(sized, &approach, network, Some(&self.memo))?
                .sample;
            for column in tables[table as usize]
                .iter()
                .filter(|column| column.metric == metric)
            {
                means.resize(column.values.len(), 0.0);
                means
                    .iter_mut()
                    .zip(&column.values)
                    .for_each(|(mean, value)| *mean += share * value);
            }
        }
        Ok(means)
    }
}
