//! What becomes of a request, worked out backwards from the repositories (Nakamura and Ohsaki,
//! equations 5, 6 and 13).

use std::sync::Arc;

use super::channels::{Channels, Leg};
use super::flow::{Flow, Source};
use crate::model::lanes::Lanes;
use crate::model::laws::Response;

/// Each hop of a flow has a leg that starts by leaving it, and a leg that starts with a look at its own cache.
pub(super) struct Legs {
    pub leaving: Vec<Leg>,
    pub entering: Vec<Leg>,
}

impl Legs {
    pub fn new(flow: &Flow, channels: &Channels) -> Self {
        let nowhere = Leg {
            hops: 0.0,
            delay: 0.0,
            longest: 0.0,
            there: 1.0,
            back: 1.0,
            relayed_back: 1.0,
        };
        let mut legs = Self {
            leaving: vec![nowhere; flow.hops.len()],
            entering: vec![nowhere; flow.hops.len()],
        };
        for (at, hop) in flow.hops.iter().enumerate().rev() {
            let link = channels.leg(hop.step.channel).unwrap_or(nowhere);
            let rest = hop.next.map_or(nowhere, |next| legs.entering[next]);
            legs.leaving[at] = Leg {
                hops: link.hops + rest.hops,
                delay: link.delay + rest.delay,
                longest: link.longest + hop.next.map_or(0.0, |next| legs.leaving[next].longest),
                there: link.there * rest.there,
                back: link.back * rest.back,
                relayed_back: link.relayed_back * rest.relayed_back,
            };
            legs.entering[at] = if hop.misses.is_some() {
                nowhere
            } else {
                legs.leaving[at]
            };
        }
        legs
    }

    pub fn of(&self, source: &Source) -> Leg {
        if source.clients.is_some() {
            self.entering[source.hop]
        } else {
            self.leaving[source.hop]
        }
    }
}

/// Expected values for one request. Hops and delays count as 0 if it is not delivered.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Outcome {
    /// The chance that a cache answers.
    pub hit: Lanes,
    /// The chance that a cache answers, and its answer arrives.
    pub delivered_hit: Lanes,
    pub delivered: Lanes,
    pub hops: Lanes,
    pub delay: Lanes,
    delay_squared: Lanes,
    /// The chance that the first cache, or the repository if there is none, answers and the answer
    /// arrives.
    pub answered_next: Lanes,
    /// The chances that the first cache or the repository answers, and that it relays Data from farther off, given
    /// that the request gets there.
    pub returned: [Lanes; 2],
}

impl Outcome {
    fn at_repository() -> Self {
        Self {
            delivered: Lanes::ONE,
            answered_next: Lanes::ONE,
            ..Self::default()
        }
    }

    /// Gives the outcome at a cache with this `response`, for a request of the stream with the index `input`. A
    /// forwarded miss has the outcome `beyond`, and a miss that joins a pending one waits for the rest of the fetch.
    fn at_cache(response: &Response, input: usize, beyond: &Self, unit: f64) -> Self {
        let miss = response.misses[input];
        let wait = beyond.delay_squared / (2.0 * beyond.delay).at_least(1e-300);
        let forwarded = miss * (1.0 - response.joined);
        let (served, hops, late) = match response.served {
            Some((served, late)) => (
                served,
                beyond.hops * served / beyond.delivered.at_least(1e-300),
                miss * late * unit,
            ),
            None => (beyond.delivered, beyond.hops, Lanes::ZERO),
        };
        let waiting = (miss * served - forwarded * beyond.delivered).at_least(0.0);
        Self {
            hit: 1.0 - miss + forwarded * beyond.hit,
            delivered_hit: 1.0 - miss + forwarded * beyond.delivered_hit,
            delivered: 1.0 - miss + miss * served,
            hops: miss * hops,
            delay: forwarded * beyond.delay + waiting * wait + late,
            delay_squared: forwarded * beyond.delay_squared + waiting * wait * wait * (4.0 / 3.0),
            answered_next: 1.0 - miss,
            returned: Default::default(),
        }
    }

    fn over(&self, leg: Leg) -> Self {
        let relayed = leg.there * leg.relayed_back;
        let answered_next = leg.there * leg.back * self.answered_next;
        let delivered = answered_next + relayed * (self.delivered - self.answered_next);
        Self {
            hit: leg.there * self.hit,
            delivered_hit: delivered - relayed * (self.delivered - self.delivered_hit),
            delivered,
            hops: relayed * self.hops + leg.hops * delivered,
            delay: relayed * self.delay + leg.delay * delivered,
            delay_squared: relayed * (self.delay_squared + 2.0 * leg.delay * self.delay)
                + leg.delay * leg.delay * delivered,
            answered_next,
            returned: [self.answered_next, self.delivered - self.answered_next],
        }
    }
}

/// Gives the outcome for each source of `flow`, in one `block` of classes. `responses` is indexed by hop and then
/// by block, and `unit` is the seconds in the model's unit of time.
pub(super) fn outcomes(
    flow: &Flow,
    legs: &Legs,
    responses: &[Arc<[Response]>],
    block: usize,
    unit: f64,
) -> Vec<Outcome> {
    let mut outcomes = vec![Outcome::default(); flow.sources.len()];
    for (index, source) in flow.sources.iter().enumerate().rev() {
        let at_target = source.target.and_then(|(hop, input)| {
            let (response, beyond) = (&responses[hop][block], &outcomes[flow.hops[hop].misses?]);
            Some(Outcome::at_cache(response, input, beyond, unit))
        });
        outcomes[index] = at_target
            .unwrap_or_else(Outcome::at_repository)
            .over(legs.of(source));
    }
    outcomes
}
