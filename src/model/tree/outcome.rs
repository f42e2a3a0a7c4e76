//! What becomes of a request, worked out backwards from the repositories (Nakamura and Ohsaki,
//! equations 5, 6 and 13).

use super::channels::{Channels, Leg};
use super::flow::{Flow, Source};
use crate::model::lanes::Lanes;
use crate::model::laws::Response;

/// For each hop of a flow: the leg that starts by leaving it, and the one that starts with a look
/// at its own cache.
pub(super) struct Legs {
    pub leaving: Vec<Leg>,
    pub entering: Vec<Leg>,
}

impl Legs {
    pub fn new(flow: &Flow, channels: &Channels) -> Self {
        let nowhere = Leg {
            hops: 0.0,
            delay: 0.0,
            there: 1.0,
            back: 1.0,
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
                there: link.there * rest.there,
                back: link.back * rest.back,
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
    pub delivered: Lanes,
    pub hops: Lanes,
    pub delay: Lanes,
    delay_squared: Lanes,
    /// The chance that the first cache, or the repository if there is none, answers and the answer
    /// arrives.
    pub answered_next: Lanes,
    /// The chance that there is Data to send back from that first place, if the request gets there.
    pub returned: Lanes,
}

impl Outcome {
    fn at_repository() -> Self {
        Self {
            delivered: Lanes::ONE,
            answered_next: Lanes::ONE,
            ..Self::default()
        }
    }

    /// At a cache where a request misses with `miss`, and a miss joins a pending one with `joined`
    /// or else has the outcome `beyond`. One that joins waits for what is left of the fetch.
    fn at_cache(miss: Lanes, joined: Lanes, beyond: &Self) -> Self {
        let wait = beyond.delay_squared / (2.0 * beyond.delay).at_least(1e-300);
        let forwarded = miss * (1.0 - joined);
        let waiting = miss * joined * beyond.delivered;
        Self {
            hit: 1.0 - miss + forwarded * beyond.hit,
            delivered: 1.0 - miss + miss * beyond.delivered,
            hops: miss * beyond.hops,
            delay: forwarded * beyond.delay + waiting * wait,
            delay_squared: forwarded * beyond.delay_squared + waiting * wait * wait * (4.0 / 3.0),
            answered_next: 1.0 - miss,
            returned: Lanes::ZERO,
        }
    }

    fn over(&self, leg: Leg) -> Self {
        let both = leg.there * leg.back;
        Self {
            hit: leg.there * self.hit,
            delivered: both * self.delivered,
            hops: both * (self.hops + leg.hops * self.delivered),
            delay: both * (self.delay + leg.delay * self.delivered),
            delay_squared: both
                * (self.delay_squared
                    + leg.delay * (2.0 * self.delay + leg.delay * self.delivered)),
            answered_next: both * self.answered_next,
            returned: self.delivered,
        }
    }
}

/// The outcome for each source of `flow`, in one `block` of classes. `responses` is by hop, and
/// then by block.
pub(super) fn outcomes(
    flow: &Flow,
    legs: &Legs,
    responses: &[Vec<Response>],
    block: usize,
) -> Vec<Outcome> {
    let mut outcomes = vec![Outcome::default(); flow.sources.len()];
    for (index, source) in flow.sources.iter().enumerate().rev() {
        let at_target = source.target.and_then(|(hop, input)| {
            let response = &responses[hop][block];
            Some(Outcome::at_cache(
                response.misses[input],
                response.joined,
                &outcomes[flow.hops[hop].misses?],
            ))
        });
        outcomes[index] = at_target
            .unwrap_or_else(Outcome::at_repository)
            .over(legs.of(source));
    }
    outcomes
}
