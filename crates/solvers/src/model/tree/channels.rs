//! The delays and losses that packets meet on their way.

use crate::model::Problem;
use cachenet_inputs::network::topology::Properties;
use cachenet_scenario::coverage::NEGLIGIBLE_LOSS;

/// The way from a router to the next cache or the repository, with no cache between.
#[derive(Debug, Clone, Copy)]
pub(super) struct Leg {
    pub hops: f64,
    /// The time there and back, in seconds.
    pub delay: f64,
    /// The longest that a reply can take from the repository itself, behind full queues.
    pub longest: f64,
    /// The chance that an Interest gets there, and that Data which starts there gets back.
    pub there: f64,
    pub back: f64,
    /// The chance that Data gets back which has come there from farther off.
    pub relayed_back: f64,
}

/// What each channel does to packets.
#[derive(Debug, Clone)]
pub(super) struct Channels {
    pub links: Vec<Properties>,
    /// The chance that a crossing succeeds.
    kept: Vec<f64>,
    /// The share of a channel's Data that its bandwidth carries.
    pub carried: Vec<f64>,
    /// The factors on `carried` for the Data that the cache at a channel's start answers with, and that it relays.
    pub favour: Vec<[f64; 2]>,
    /// The seconds that a packet waits in a channel's queue, and the most that it can wait.
    pub waits: Vec<f64>,
    pub longest_waits: Vec<f64>,
}

impl Channels {
    pub fn lossy(problem: &Problem) -> Self {
        let links = problem.network.channel_properties();
        Self {
            kept: links.iter().map(|link| 1.0 - link.loss).collect(),
            carried: vec![1.0; links.len()],
            favour: vec![[1.0; 2]; links.len()],
            waits: vec![0.0; links.len()],
            longest_waits: vec![0.0; links.len()],
            links,
        }
    }

    pub fn ideal(problem: &Problem) -> Self {
        let mut channels = Self::lossy(problem);
        channels.kept.fill(1.0);
        channels
    }

    pub fn is_ideal(&self) -> bool {
        self.kept.iter().all(|&kept| kept == 1.0)
    }

    /// Tells whether any channel loses enough for the caches to be solved with loss.
    pub fn has_felt_loss(&self) -> bool {
        let is_negligible = |&kept: &f64| 1.0 - kept < NEGLIGIBLE_LOSS * 0.999_999;
        !self.kept.iter().all(is_negligible)
    }

    /// How far Data that has come over the link of `earlier` is spaced for the link of `channel`: 1
    /// if that is no faster, and 0 if it has no limit or is no link.
    pub fn paced_share(&self, channel: u32, earlier: u32) -> f64 {
        match self.links.get(earlier as usize) {
            Some(link) if link.bandwidth.is_finite() => {
                (self.links[channel as usize].bandwidth / link.bandwidth).min(1.0)
            }
            _ => 0.0,
        }
    }

    /// Gives the leg over `channel` and back, or `None` if there is no such channel.
    pub fn leg(&self, channel: u32) -> Option<Leg> {
        let there = channel as usize;
        let back = channel as usize ^ 1;
        let [answered, relayed] = self
            .favour
            .get(back)?
            .map(|factor| self.kept[back] * (self.carried[back] * factor).min(1.0));
        Some(Leg {
            hops: 1.0,
            delay: 2.0 * self.links.get(there)?.delay + self.waits[there] + self.waits[back],
            longest: 2.0 * (self.links[there].delay + self.longest_waits[there]),
            there: self.kept[there],
            back: answered,
            relayed_back: relayed,
        })
    }
}
