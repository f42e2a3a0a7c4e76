//! The whole network's metrics for many sizes of one scenario's caches, with what they share worked
//! out once.

use indexmap::IndexMap;

use super::tree::Memo;
use super::{Model, grouping};
use cachenet_base::error::Result;
use cachenet_inputs::network::Network;
use cachenet_metrics::sample::Sample;
use cachenet_scenario::Scenario;
use cachenet_scenario::coverage::Approach;

/// The placements of random repositories that a rough probe draws.
const ROUGH_PLACEMENTS: u64 = 24;

pub struct Probe<'a> {
    pub model: Model<'a>,
    /// The distinct placements of the repositories, each with the share of replications that have it.
    networks: Vec<(Network, f64)>,
    memo: Memo,
}

impl<'a> Probe<'a> {
    /// An exact probe gives the numbers of the model. A `rough` probe groups objects more coarsely, and has
    /// placements of its own, so that what is fitted to it can be checked on fresh ones.
    pub fn new(scenario: &'a Scenario, rough: bool) -> Result<Self> {
        let mut model = Model::new(scenario, cachenet_base::memory::available())?;
        if rough {
            model.classes = grouping::roughly(scenario, &model.approach);
        }
        let mut distinct = IndexMap::new();
        let replications = match (model.depends_on_placement(), rough) {
            (false, _) => 0..1,
            (true, false) => 0..scenario.run.replications,
            (true, true) => Scenario::spare_replications(ROUGH_PLACEMENTS),
        };
        for replication in replications {
            let network = scenario.place(scenario.seed_of(replication));
            let routers: Vec<u32> = network
                .repositories
                .iter()
                .map(|repository| repository.router)
                .collect();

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

    /// The answer for each placement with its share, for a `sized` scenario that differs from the
    /// probe's in its caches' sizes alone.
    pub fn solve(&self, sized: &Scenario) -> Result<Vec<(Sample, f64)>> {
        let model = &self.model;
        let approach = model.approach.resized(sized, model.method)?;
        let solve = |(network, share): &(Network, f64)| {
            let answer = model.solve_on(sized, &approach, network, Some(&self.memo))?;
            Ok((answer.sample, *share))
        };
        self.networks.iter().map(solve).collect()
    }
}
