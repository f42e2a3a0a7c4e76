//! Links that are offered more Data than their bandwidth carries.

use super::account::{Ledger, Offered, Relayed};
use super::channels::Channels;
use crate::model::Problem;
use crate::model::numeric::{Iteration, bisect, largest_change, unconverged};
use cachenet_base::error::Result;
use cachenet_inputs::network::topology::Properties;
use cachenet_metrics::counters::{Counters, Traffic};
use cachenet_scenario::methods::LinkLoad;

/// How closely the Data on a full link must match its bandwidth, as a share of that.
const TOLERANCE: f64 = 1e-3;
const MAX_ROUNDS: usize = 500;
/// The wait in a queue, in seconds, above which it grows by factors and not by steps.
const SHORT_WAIT: f64 = 1e-3;

/// Gives, for each channel, the Data that is `offered` to it over what its bandwidth carries.
pub(super) fn loads(problem: &Problem, offered: &Counters) -> Vec<f64> {
    let links = problem.network.channel_properties();
    let load = |(traffic, link): (&Traffic, &Properties)| {
        traffic.data_bytes / (link.bandwidth / 8.0 * problem.seconds())
    };
    offered.channels.iter().zip(&links).map(load).collect()
}

/// Turns the bytes that are offered to each channel into those that it carries.
fn carried_only(mut counters: Counters, channels: &Channels) -> Counters {
    for (traffic, share) in counters.channels.iter_mut().zip(&channels.carried) {
        traffic.data_bytes *= share;
    }
    counters
}

/// Shares each link's bandwidth in proportion to the Data offered to it, each direction on its own,
/// and leaves the caches as they are (Nakamura and Ohsaki, equations 8-12). The iteration starts from
/// what the links are `offered` under these `channels`.
pub(super) fn share_out(
    ledger: &Ledger,
    mut channels: Channels,
    offered: &Counters,
) -> Result<Counters> {
    let shares = |offered: &Counters| -> Vec<f64> {
        loads(ledger.tree.problem, offered)
            .into_iter()
            .map(|load| load.recip().min(1.0))
            .collect()
    };
    let mut target = shares(offered);
    if ledger.link_load == LinkLoad::Misses {
        channels.carried = target;
        let counters = Counters {
            channels: offered.channels.clone(),
            ..ledger.count(&channels)
        };
        return Ok(carried_only(counters, &channels));
    }
    let mut iteration = Iteration::new("a link's share of its Data", 1e-9, 2000, 1.0);
    loop {
        let moved = channels
            .carried
            .iter()
            .zip(&target)
            .map(|(old, new)| old + iteration.step * (new - old));
        let moved = moved.collect();
        let earlier = std::mem::replace(&mut channels.carried, moved);
        let counters = ledger.count(&channels);
        if iteration.has_converged(largest_change(&earlier, &channels.carried))? {
            return Ok(carried_only(counters, &channels));
        }
        target = shares(&counters);
    }
}

/// The state of one channel's queue, as one number. As the pressure rises from 0, the queue first
/// fills, and then drops more and more of its Data.
struct Queue {
    pressure: f64,
    /// The pressure at which the queue is full.
    full: f64,
    /// How far the pressure moves for each unit of excess.
    gain: f64,
    /// The logarithm of the carried load at the last adjustment, or minus the pressure if that was greater.
    excess: f64,
}

impl Queue {
    fn new(longest_wait: f64, load: f64) -> Self {
        let full = (longest_wait / SHORT_WAIT).ln_1p();
        Self {
            pressure: if load > 1.0 { full + load.ln() } else { 0.0 },
            full,
            gain: 0.5,
            excess: 0.0,
        }
    }

    fn wait(&self) -> f64 {
        SHORT_WAIT * self.pressure.min(self.full).exp_m1()
    }

    fn carried(&self) -> f64 {
        (self.full - self.pressure).min(0.0).exp()
    }

    /// Moves towards carrying just the bandwidth under this `load`, and tells how far off it was.
    fn adjust(&mut self, load: f64) -> f64 {
        let excess = (load * self.carried()).ln().max(-self.pressure);
        self.gain = if excess * self.excess < 0.0 {
            0.5 * self.gain
        } else {
            (1.2 * self.gain).min(50.0)
        };
        self.excess = excess;
        self.pressure = (self.pressure + (self.gain * excess).clamp(-1.0, 1.0)).max(0.0);
        excess.abs()
    }
}

/// How a full queue treats the Data that its router's cache answers with, and the Data that the
/// router relays, as factors on the share that it carries of all. It is offered these `bytes`, which
/// are `load` times what it can send.
///
/// Answers come at random, but Data from another link comes spaced out, and finds the queue full
/// less often. In the time that one packet takes, a spaced one comes with the chance a, and h others
/// on average. The free places after a departure are then about geometric with the ratio z that
/// solves (1 - a + a z) exp(h (z - 1)) = z. A spaced packet that comes a share t of that time later
/// finds a place with the chance exp(-h t (1 - z)), and t is uniform.
fn favour(load: f64, bytes: f64, relayed: Relayed) -> [f64; 2] {
    let paced = (load * relayed.paced_bytes / bytes).min(1.0);
    let others = load - paced;
    if load <= 1.0 || relayed.paced_bytes <= 0.0 {
        return [1.0; 2];
    }
    let ratio = bisect(0.0, 1.0, |z| {
        (1.0 - paced + paced * z) * (others * (z - 1.0)).exp() < z
    });
    let rivals = (others * (1.0 - ratio)).max(1e-12);
    let of_paced = -(-rivals).exp_m1() / rivals;
    let of_others = (1.0 - paced * of_paced) / others;
    let paced_share = paced / (load * relayed.bytes / bytes);
    [
        of_others,
        paced_share * of_paced + (1.0 - paced_share) * of_others,
    ]
    .map(|share| share * load)
}

/// Finds the queues and the drops at which no link carries more than its bandwidth, where the
/// caches feel both, and gives them with what the links are then offered. `offered` solves the
/// caches for some state of the channels to some tolerance, and `unlimited` has the loads with no
/// limit on bandwidth.
pub(super) fn settle_queues(
    problem: &Problem,
    mut channels: Channels,
    unlimited: &[f64],
    mut offered: impl FnMut(&Channels, f64) -> Result<Offered>,
) -> Result<(Channels, Counters)> {
    // A wait in a queue brings more requests, so a link can be stable both with its queue full and
    // with it empty. Chance drains such a queue in the end. To find that state, the drops are found
    // with no waits first, and only the queues that drop then begin full.
    let instant = unlimited
        .iter()
        .map(|&load| Queue::new(0.0, load))
        .collect();
    let mut counters = settle(problem, &mut channels, instant, &mut offered)?;
    if channels.longest_waits.iter().any(|&longest| longest > 0.0) {
        let waits = channels.longest_waits.iter().zip(loads(problem, &counters));
        let queues = waits
            .map(|(&longest, load)| Queue::new(longest, load))
            .collect();
        counters = settle(problem, &mut channels, queues, &mut offered)?;
    }
    Ok((channels, counters))
}

/// Adjusts the `queues` until they fit what they are `offered`, and gives the counters of the offered traffic.
fn settle(
    problem: &Problem,
    channels: &mut Channels,
    mut queues: Vec<Queue>,
    offered: &mut dyn FnMut(&Channels, f64) -> Result<Offered>,
) -> Result<Counters> {
    let mut error: f64 = 1.0;
    for _ in 0..MAX_ROUNDS {
        channels.waits = queues.iter().map(Queue::wait).collect();
        channels.carried = queues.iter().map(Queue::carried).collect();
        let tolerance = (0.1 * error).max(TOLERANCE / 4.0);
        let Offered { counters, relayed } = offered(channels, tolerance)?;
        let loads = loads(problem, &counters);
        let errors = queues
            .iter_mut()
            .zip(&loads)
            .map(|(queue, &load)| queue.adjust(load));
        error = errors.fold(0.0, f64::max);
        if error <= TOLERANCE && tolerance <= TOLERANCE {
            return Ok(counters);
        }
        for channel in (0..loads.len()).filter(|&channel| channels.longest_waits[channel] > 0.0) {
            let target = favour(
                loads[channel],
                counters.channels[channel].data_bytes,
                relayed[channel],
            );
            for (factor, target) in channels.favour[channel].iter_mut().zip(target) {
                *factor = (*factor + target) / 2.0;
            }
        }
    }
    Err(unconverged("the load of a full link", MAX_ROUNDS, error))
}
