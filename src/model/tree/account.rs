//! From the state of the caches to the counters that a simulation would expect.

use super::channels::Channels;
use super::flow::Flow;
use super::outcome::{Legs, outcomes};
use crate::metrics::counters::{Counters, Traffic};
use crate::model::Problem;
use crate::model::lanes::Lanes;
use crate::model::laws::Response;
use crate::model::totals::{Rates, Totals};
use crate::workload::sizes::Sizes;

pub(super) struct Ledger<'a> {
    pub problem: &'a Problem<'a>,
    pub flows: &'a [Flow],
    /// By flow, hop and block.
    pub responses: &'a [Vec<Vec<Response>>],
    /// By stretch and block: the factors that turn shares of requests into shares of volume, if
    /// sizes are random.
    pub volumes: Option<Vec<Vec<Lanes>>>,
}

impl Ledger<'_> {
    /// The counters, with traffic on every channel as it is offered.
    pub fn count(&self, channels: &Channels) -> Counters {
        let mut totals = Totals::new(self.problem);
        for (flow, responses) in self.flows.iter().zip(self.responses) {
            let legs = Legs::new(flow, channels);
            // For each hop: the Interests that start out from it, and those of them for which Data
            // would come back.
            let mut starting = vec![(0.0, 0.0); flow.hops.len()];
            for block in 0..self.problem.classes[flow.stretch].blocks.len() {
                self.count_block(flow, responses, &legs, block, &mut totals, &mut starting);
            }
            count_links(
                flow,
                &legs,
                channels,
                starting,
                self.problem.scenario.catalog.sizes,
                &mut totals,
            );
        }
        totals.finish()
    }

    fn count_block(
        &self,
        flow: &Flow,
        responses: &[Vec<Response>],
        legs: &Legs,
        block: usize,
        totals: &mut Totals,
        starting: &mut [(f64, f64)],
    ) {
        let (shares, objects) = self.problem.classes[flow.stretch].blocks[block];
        let volume = self
            .volumes
            .as_ref()
            .map(|volumes| volumes[flow.stretch][block]);
        let outcomes = outcomes(flow, legs, responses, block);
        let mut rates: Vec<Lanes> = Vec::with_capacity(flow.sources.len());
        for (source, outcome) in flow.sources.iter().zip(&outcomes) {
            let hop = &flow.hops[source.hop];
            let mut counted = Rates::default();
            let rate = if let Some(clients) = source.clients {
                let rate = shares * (clients.share * flow.fraction);
                let at_home = hop.misses.map_or(Lanes::ZERO, |_| outcome.answered_next);
                counted.add_requests(
                    rate,
                    [
                        outcome.hit,
                        at_home,
                        outcome.delivered,
                        outcome.hops,
                        outcome.delay,
                    ],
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
            totals.add(hop.router, flow.stretch, block, &counted, volume);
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
    totals: &mut Totals,
) {
    for (at, hop) in flow.hops.iter().enumerate() {
        let Some(link) = channels.leg(hop.step.channel) else {
            continue;
        };
        let (sent, answerable) = leaving[at];
        let data = answerable
            * legs.leaving[at].there
            * hop.next.map_or(1.0, |next| legs.entering[next].back);
        totals.send(
            hop.step.channel,
            Traffic {
                interests: sent * sizes.mean_chunks(),
                ..Traffic::default()
            },
        );
        totals.send(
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
