//! From the state of the caches to the counters that a simulation would expect.

use std::sync::Arc;

use super::Rules;
use super::channels::Channels;
use super::flow::Flow;
use super::outcome::{Legs, outcomes};
use crate::model::Problem;
use crate::model::lanes::Lanes;
use crate::model::laws::Response;
use crate::model::totals::{Rates, Totals};
use cachenet_metrics::counters::{Counters, Traffic};
use cachenet_scenario::methods::LinkLoad;

/// The Interests that start out from a hop, for each request in the network.
#[derive(Clone, Copy, Default)]
struct Departures {
    sent: f64,
    /// Those that the next cache or the repository would answer, and those for which that cache
    /// would relay Data from farther off.
    answered: f64,
    relayed: f64,
    /// The same two, with each object counted by its size over the mean size.
    answered_volume: f64,
    relayed_volume: f64,
}

impl Departures {
    fn add(&mut self, other: Self, weight: f64) {
        self.sent += weight * other.sent;
        self.answered += weight * other.answered;
        self.relayed += weight * other.relayed;
        self.answered_volume += weight * other.answered_volume;
        self.relayed_volume += weight * other.relayed_volume;
    }
}

/// The bytes that a router with a cache passes on to a channel from another link.
#[derive(Clone, Copy, Default)]
pub(super) struct Relayed {
    pub bytes: f64,
    /// The part that comes no faster than this channel can send it.
    pub paced_bytes: f64,
}

/// The counters with traffic as it is offered, and by channel the part of it that is relayed.
pub(super) struct Offered {
    pub counters: Counters,
    pub relayed: Vec<Relayed>,
}

pub(super) struct Ledger<'a> {
    pub problem: &'a Problem<'a>,
    pub flows: &'a [Flow],
    /// By flow, hop and block.
    pub responses: Vec<&'a [Arc<[Response]>]>,
    /// By stretch and block: the factors that turn shares of requests into shares of volume, if
    /// sizes are random.
    pub volumes: Option<&'a [Vec<Lanes>]>,
    pub rules: Rules,
}

impl Ledger<'_> {
    /// The counters, with traffic on every channel as it is offered.
    pub fn count(&self, channels: &Channels) -> Counters {
        self.count_offered(channels).counters
    }

    pub fn count_offered(&self, channels: &Channels) -> Offered {
        let mut totals = Totals::new(self.problem);
        let mut relayed = vec![Relayed::default(); channels.carried.len()];
        for (flow, responses) in self.flows.iter().zip(&self.responses) {
            let legs = Legs::new(flow, channels);
            let mut starting = vec![Departures::default(); flow.hops.len()];
            for block in 0..self.problem.classes[flow.stretch].blocks.len() {
                self.count_block(
                    flow,
                    responses,
                    (channels, &legs),
                    block,
                    &mut totals,
                    &mut starting,
                );
            }
            self.count_links(flow, (channels, &legs), starting, &mut totals, &mut relayed);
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
        let classes = &self.problem.classes[flow.stretch];
        let (_, objects) = classes.blocks[block];
        let volume = self.volumes.map(|volumes| volumes[flow.stretch][block]);
        let outcomes = outcomes(flow, legs, responses, block);
        let mut rates: Vec<Lanes> = Vec::with_capacity(flow.sources.len());
        for (source, outcome) in flow.sources.iter().zip(&outcomes) {
            let hop = &flow.hops[source.hop];
            let mut counted = Rates::default();
            let rate = if let Some(clients) = source.clients {
                let rate = classes.shares(clients.entry, block) * (clients.share * flow.fraction);
                let at_home = hop.misses.map_or(Lanes::ZERO, |_| outcome.answered_next);
                let hit = if self.rules.hits_must_arrive {
                    outcome.delivered_hit
                } else {
                    outcome.hit
                };
                let delivered = match channels.leg(hop.step.channel) {
                    Some(link) if self.rules.link_load == LinkLoad::Misses => {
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
                let [answered, relayed] = outcome
                    .returned
                    .map(|chance| (rate * objects * chance).total());
                let [answered_volume, relayed_volume] = match classes.size_factors.is_empty() {
                    true => [answered, relayed],
                    false => outcome
                        .returned
                        .map(|chance| (rate * classes.objects_by_size(block) * chance).total()),
                };
                starting[source.hop].add(
                    Departures {
                        answered_volume,
                        relayed_volume,
                        sent: (rate * objects).total(),
                        answered,
                        relayed,
                    },
                    1.0,
                );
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
        let sizes = self.problem.scenario.catalog.sizes;
        for (at, hop) in flow.hops.iter().enumerate() {
            let Some(link) = channels.leg(hop.step.channel) else {
                continue;
            };
            let departures = leaving[at];
            let [back, relayed_back] = hop.next.map_or([1.0; 2], |next| {
                [legs.entering[next].back, legs.entering[next].relayed_back]
            });
            let data = legs.leaving[at].there
                * (departures.answered * back + departures.relayed * relayed_back);
            let volume = legs.leaving[at].there
                * (departures.answered_volume * back + departures.relayed_volume * relayed_back);
            totals.send(
                hop.step.channel,
                Traffic {
                    interests: departures.sent * sizes.mean_chunks(),
                    ..Traffic::default()
                },
            );
            totals.send(
                hop.step.channel ^ 1,
                Traffic {
                    interests: 0.0,
                    data: data * sizes.mean_chunks(),
                    data_bytes: volume * sizes.mean_bytes(),
                },
            );
            let Some(next) = hop.next else { continue };
            if flow.hops[next].misses.is_none() {
                leaving[next].add(departures, link.there);
            } else {
                let bytes = link.there
                    * departures.relayed_volume
                    * sizes.mean_bytes()
                    * self.problem.requests;
                let own = &mut relayed[hop.step.channel as usize ^ 1];
                own.bytes += bytes;
                own.paced_bytes +=
                    bytes * channels.paced_share(hop.step.channel, flow.hops[next].step.channel);
            }
        }
    }
}
