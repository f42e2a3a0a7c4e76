//! From the state of the caches to the counters that a simulation would expect.

use super::flow::Flow;
use super::outcome::{Leg, Legs, outcomes};
use crate::metrics::counters::{Counters, Traffic};
use crate::model::Problem;
use crate::model::lanes::Lanes;
use crate::model::laws::Response;
use crate::model::tallies::{Rates, Tallies};
use crate::workload::sizes::Sizes;

/// What each channel does to packets.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Channels {
    delays: Vec<f64>,
    /// The chance that a crossing succeeds.
    kept: Vec<f64>,
    /// The share of its Data that its bandwidth carries.
    pub carried: Vec<f64>,
}

impl Channels {
    pub fn lossy(problem: &Problem) -> Self {
        let links = problem.network.channel_properties();
        let (delays, kept) = links.iter().map(|link| (link.delay, 1.0 - link.loss)).unzip();
        Self { delays, kept, carried: vec![1.0; links.len()] }
    }

    pub fn ideal(problem: &Problem) -> Self {
        Self::lossy(problem).without_loss()
    }

    fn without_loss(mut self) -> Self {
        self.kept.fill(1.0);
        self
    }

    pub fn is_ideal(&self) -> bool {
        self.kept.iter().all(|&kept| kept == 1.0)
    }

    pub fn as_felt_by_caches(&self) -> Self {
        if self.kept.iter().all(|&kept| 1.0 - kept < super::NEGLIGIBLE_LOSS * 0.999_999) {
            self.clone().without_loss()
        } else {
            self.clone()
        }
    }

    /// Over `channel` and back, if it is one.
    pub fn leg(&self, channel: u32) -> Option<Leg> {
        let (there, back) = (channel as usize, channel as usize ^ 1);
        Some(Leg {
            hops: 1.0,
            delay: 2.0 * self.delays.get(there)?,
            there: self.kept[there],
            back: self.kept[back] * self.carried[back],
        })
    }
}

pub(super) struct Ledger<'a> {
    pub problem: &'a Problem<'a>,
    pub flows: &'a [Flow],
    /// By flow, hop and block.
    pub responses: &'a [Vec<Vec<Response>>],
    /// By stretch and block: the factors that turn shares of requests into shares of volume, if sizes are random.
    pub volumes: Option<Vec<Vec<Lanes>>>,
}

impl Ledger<'_> {
    /// The counters, with traffic on every channel as it is offered.
    pub fn count(&self, channels: &Channels) -> Counters {
        let mut tallies = Tallies::new(self.problem);
        for (flow, responses) in self.flows.iter().zip(self.responses) {
            let legs = Legs::new(flow, channels);
            // For each hop: the Interests that start out from it, and those of them for which Data would come back.
            let mut starting = vec![(0.0, 0.0); flow.hops.len()];
            for block in 0..self.problem.classes[flow.stretch].blocks.len() {
                self.count_block(flow, responses, &legs, block, &mut tallies, &mut starting);
            }
            count_links(flow, &legs, channels, starting, self.problem.scenario.catalog.sizes, &mut tallies);
        }
        tallies.finish()
    }

    fn count_block(
        &self,
        flow: &Flow,
        responses: &[Vec<Response>],
        legs: &Legs,
        block: usize,
        tallies: &mut Tallies,
        starting: &mut [(f64, f64)],
    ) {
        let (shares, objects) = self.problem.classes[flow.stretch].blocks[block];
        let volume = self.volumes.as_ref().map(|volumes| volumes[flow.stretch][block]);
        let outcomes = outcomes(flow, legs, responses, block);
        let mut rates: Vec<Lanes> = Vec::with_capacity(flow.sources.len());
        for (source, outcome) in flow.sources.iter().zip(&outcomes) {
            let (hop, mut counted) = (&flow.hops[source.hop], Rates::default());
            let rate = if let Some(clients) = source.clients {
                let rate = shares * (clients.share * flow.fraction);
                let at_home = hop.misses.map_or(Lanes::ZERO, |_| outcome.answered_next);
                counted.add_requests(
                    rate,
                    [outcome.hit, at_home, outcome.delivered, outcome.hops, outcome.delay],
                    hop.step.hops,
                );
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
            tallies.add(hop.router, flow.stretch, block, &counted, volume);
            if source.clients.is_none() || hop.misses.is_none() {
                starting[source.hop].0 += (rate * objects).total();
                starting[source.hop].1 += (rate * objects * outcome.returned).total();
            }
            rates.push(rate);
        }
    }
}

/// Follows what starts at each hop to the next cache.
fn count_links(
    flow: &Flow,
    legs: &Legs,
    channels: &Channels,
    mut leaving: Vec<(f64, f64)>,
    sizes: Sizes,
    tallies: &mut Tallies,
) {
    for (at, hop) in flow.hops.iter().enumerate() {
        let Some(link) = channels.leg(hop.step.channel) else { continue };
        let (sent, answerable) = leaving[at];
        let data =
            answerable * legs.leaving[at].there * hop.next.map_or(1.0, |next| legs.entering[next].back);
        tallies
            .send(hop.step.channel, Traffic { interests: sent * sizes.mean_chunks(), ..Traffic::default() });
        tallies.send(
            hop.step.channel ^ 1,
            Traffic {
                interests: 0.0,
                data: data * sizes.mean_chunks(),
                data_bytes: data * sizes.mean_bytes(),
            },
        );
        if let Some(next) = hop.next.filter(|&next| flow.hops[next].misses.is_none()) {
            leaving[next].0 += sent * link.there;
            leaving[next].1 += answerable * link.there;
        }
    }
}
