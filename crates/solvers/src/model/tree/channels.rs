//! The delays and losses that packets meet on their way.

use crate::model::Problem;

/// The way from a router to the next cache or the repository, with no cache between.
#[derive(Debug, Clone, Copy)]
pub(super) struct Leg {
    pub hops: f64,
    /// There and back, in seconds.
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
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Channels {
    delays: Vec<f64>,
    bandwidths: Vec<f64>,
    /// The chance that a crossing succeeds.
    kept: Vec<f64>,
    /// The share of its Data that its bandwidth carries.
    pub carried: Vec<f64>,
    /// The factors on that share for the Data that the cache at its start answers with, and for the
    /// Data that this cache relays.
    pub favour: Vec<[f64; 2]>,
    /// The seconds that a packet waits in its queue, and the most that it can wait.
    pub waits: Vec<f64>,
    pub longest_waits: Vec<f64>,
    /// The seconds in the model's unit of time.
    pub unit: f64,
}

impl Channels {
    pub fn lossy(problem: &Problem) -> Self {
        let links = problem.network.channel_properties();
        let (delays, kept) = links
            .iter()
            .map(|link| (link.delay, 1.0 - link.loss))
            .unzip();
        Self {
            delays,
            bandwidths: links.iter().map(|link| link.bandwidth).collect(),
            kept,
            carried: vec![1.0; links.len()],
            favour: vec![[1.0; 2]; links.len()],
            waits: vec![0.0; links.len()],
            longest_waits: vec![0.0; links.len()],
            unit: problem.unit,
        }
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
        if self
            .kept
            .iter()
            .all(|&kept| 1.0 - kept < super::NEGLIGIBLE_LOSS * 0.999_999)
        {
            self.clone().without_loss()
        } else {
            self.clone()
        }
    }

    /// How far Data that has come over the link of `earlier` is spaced for the link of `channel`: 1
    /// if that is no faster, and 0 if it has no limit or is no link.
    pub fn paced_share(&self, channel: u32, earlier: u32) -> f64 {
        let limit = self
            .bandwidths
            .get(earlier as usize)
            .filter(|bandwidth| bandwidth.is_finite());
        limit.map_or(0.0, |bandwidth| {
            (self.bandwidths[channel as usize] / bandwidth).min(1.0)
        })
    }

    /// Over `channel` and back, if it is one.
    pub fn leg(&self, channel: u32) -> Option<Leg> {
        let there = channel as usize;
        let back = channel as usize ^ 1;
        let [answered, relayed] = self
            .favour
            .get(back)?
            .map(|factor| self.kept[back] * (self.carried[back] * factor).min(1.0));
        Some(Leg {
            hops: 1.0,
            delay: 2.0 * self.delays.get(there)? + self.waits[there] + self.waits[back],
            longest: 2.0 * (self.delays[there] + self.longest_waits[there]),
            there: self.kept[there],
            back: answered,
            relayed_back: relayed,
        })
    }
}
