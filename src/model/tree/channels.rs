//! The delays and losses that packets meet on their way.

use crate::model::Problem;

/// The way from a router to the next cache or the repository, with no cache between.
#[derive(Debug, Clone, Copy)]
pub(super) struct Leg {
    pub hops: f64,
    /// There and back, in seconds.
    pub delay: f64,
    /// The chance that an Interest gets there, and that Data gets back.
    pub there: f64,
    pub back: f64,
}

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
        let (delays, kept) = links
            .iter()
            .map(|link| (link.delay, 1.0 - link.loss))
            .unzip();
        Self {
            delays,
            kept,
            carried: vec![1.0; links.len()],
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

    /// Over `channel` and back, if it is one.
    pub fn leg(&self, channel: u32) -> Option<Leg> {
        let there = channel as usize;
        let back = channel as usize ^ 1;
        Some(Leg {
            hops: 1.0,
            delay: 2.0 * self.delays.get(there)?,
            there: self.kept[there],
            back: self.kept[back] * self.carried[back],
        })
    }
}
