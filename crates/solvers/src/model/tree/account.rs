//! From the state of the caches to the counters that a simulation would expect.

use std::sync::Arc;

use super::Tree;
use super::channels::Channels;
use super::flow::Flow;
use super::outcome::{Legs, outcomes};
use super::solver::Solver;
use crate::model::lanes::Lanes;
use crate::model::laws::Response;
use crate::model::totals::{Rates, Totals};
use cachenet_metrics::counters::Counters;
use cachenet_scenario::methods::LinkLoad;

/// The Interests that start out from a hop, for each request in the network.
#[derive(Clone, Copy, Default)]
struct Departures {
    sent: f64,
    /// The Interests that the next cache or the repository would answer, and those for which it would relay Data.
    returned: [f64; 2],
    /// The two parts of `returned`, with each object counted by its size over the mean size.
    volume: [f64; 2],
}

impl Departures {
    fn add(&mut self, other: Self, weight: f64) {
        self.sent += weight * other.sent;
        for part in 0..2 {
            self.returned[part] += weight * other.returned[part];
            self.volume[part] += weight * other.volume[part];
        }
    }
}

/// The bytes that a router with a cache passes on to a channel from another link.
#[derive(Clone, Copy, Default)]
pub(super) struct Relayed {
    pub bytes: f64,
    /// The part of `bytes` that comes no faster than the channel can send it.
    pub paced_bytes: f64,
}

/// The counters with traffic as it is offered, and by channel the part of it that is relayed.
pub(super) struct Offered {
    pub counters: Counters,
    pub relayed: Vec<Relayed>,
}

/// Counts what happens in a network whose caches are solved.
pub(super) struct Ledger<'a> {
    pub tree: &'a Tree<'a>,
    pub solver: &'a Solver<'a>,
    pub link_load: LinkLoad,
}

impl Ledger<'_> {
    /// Gives the counters, with traffic on every channel as it is offered.
    pub fn count(&self, channels: &Channels) -> Counters {
        self.count_offered(channels).counters
    }

    pub fn count_offered(&self, channels: &Channels) -> Offered {
        let problem = self.tree.problem;
        let mut totals = Totals::new(problem);
        let mut relayed = vec![Relayed::default(); channels.carried.len()];
        for (flow, responses) in self.tree.flows.iter().zip(self.solver.responses()) {
            let legs = Legs::new(flow, channels);
            let links = (channels, &legs);
            let mut starting = vec![Departures::default(); flow.hops.len()];
            for block in 0..problem.classes[flow.stretch].blocks.len() {
                self.count_block(flow, responses, links, block, &mut totals, &mut starting);
            }
            self.count_links(flow, links, starting, &mut totals, &mut relayed);
        }
        Offered {
            counters: totals.finish(),
            relayed,
        }
    }

    fn count_block(
        &self,
        flow: &Flow,
        responses: &[Arc<[Response]>],
        (channels, legs): (&Channels, &Legs),
        block: usize,
        totals: &mut Totals,
        starting: &mut [Departures],
    ) {
        let tree = self.tree;
        let classes = &tree.problem.classes[flow.stretch];
        let (_, objects) = classes.blocks[block];
        let volume = tree.volumes.get(flow.stretch).map(|factors| factors[block]);
        let outcomes = outcomes(flow, legs, responses, block, tree.problem.unit);
        let mut rates: Vec<Lanes> = Vec::with_capacity(flow.sources.len());
        for (source, outcome) in flow.sources.iter().zip(&outcomes) {
            let hop = &flow.hops[source.hop];
            let mut counted = Rates::default();
            let rate = if let Some(clients) = source.clients {
                let rate = classes.shares(clients.entry, block) * (clients.share * flow.fraction);
                let at_home = hop.misses.map_or(Lanes::ZERO, |_| outcome.answered_next);
                let hit = if tree.rules.hits_must_arrive {
                    outcome.delivered_hit
                } else {
                    outcome.hit
                };
                let delivered = match channels.leg(hop.step.channel) {
                    Some(link) if self.link_load == LinkLoad::Misses => {
                        at_home + (1.0 - at_home) * link.back
                    }
                    _ => outcome.delivered,
                };
                counted.add_requests(
                    rate,
                    [hit, at_home, delivered, outcome.hops, outcome.delay],
                    hop.step.hops,
                );
                totals.add_for_clients(clients.entry, flow.stretch, block, &counted, volume);
                rate
            } else {
                let response = &responses[source.hop][block];
                let mut missed = Lanes::ZERO;
                for (&input, &miss) in hop.inputs.iter().zip(&response.misses) {
                    let arriving = rates[input] * legs.of(&flow.sources[input]).there;
                    counted.lookups += arriving;
                    counted.lookup_hits += arriving * (1.0 - miss);
                    missed += arriving * miss;
                }
                (counted.aggregated, counted.copies) =
                    (missed * response.joined, response.held * flow.fraction);
                missed - counted.aggregated
            };
            totals.add(hop.router, flow.stretch, block, &counted, volume);
            if source.clients.is_none() || hop.misses.is_none() {
                let total = |rates: Lanes| outcome.returned.map(|chance| (rates * chance).total());
                let returned = total(rate * objects);
                let departures = Departures {
                    sent: (rate * objects).total(),
                    returned,
                    volume: match classes.size_factors.is_empty() {
                        true => returned,
                        false => total(rate * classes.objects_by_size(block)),
                    },
                };
                starting[source.hop].add(departures, 1.0);
            }
            rates.push(rate);
        }
    }

    /// Follows what starts at each hop to the next cache.
    fn count_links(
        &self,
        flow: &Flow,
        (channels, legs): (&Channels, &Legs),
        mut leaving: Vec<Departures>,
        totals: &mut Totals,
        relayed: &mut [Relayed],
    ) {
        let problem = self.tree.problem;
        let mean_bytes = problem.scenario.catalog.sizes.mean_bytes();
        for (at, hop) in flow.hops.iter().enumerate() {
            let Some(link) = channels.leg(hop.step.channel) else {
                continue;
            };
            let departures = leaving[at];
            let [back, relayed_back] = hop.next.map_or([1.0; 2], |next| {
                [legs.entering[next].back, legs.entering[next].relayed_back]
            });
            let [data, volume] =
                [departures.returned, departures.volume].map(|[answered, relayed]| {
                    legs.leaving[at].there * (answered * back + relayed * relayed_back)
                });
            totals.fetch(hop.step.channel, departures.sent, data, volume);
            let Some(next) = hop.next else { continue };
            if flow.hops[next].misses.is_none() {
                leaving[next].add(departures, link.there);
            } else {
                let bytes = link.there * departures.volume[1] * mean_bytes * problem.requests;
                let own = &mut relayed[hop.step.channel as usize ^ 1];
                own.bytes += bytes;
                own.paced_bytes +=
                    bytes * channels.paced_share(hop.step.channel, flow.hops[next].step.channel);
            }
        }
    }
}
