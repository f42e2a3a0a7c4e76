//! The sums that only the packet engine has.

use serde::{Deserialize, Serialize};

/// Why a packet, or a pending Interest, came to nothing.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Loss {
    Random,
    Queue,
    LinkDown,
    PitFull,
    NoRoute,
    Loop,
    Unsolicited,
    Expired,
}

/// The number of kinds of [`Loss`], of which `Expired` must stay the last.
const LOSSES: usize = Loss::Expired as usize + 1;

/// The number of kinds of [`Loss`] that happen on a link, which must stay the first.
const LINK_LOSSES: usize = Loss::LinkDown as usize + 1;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct PacketCounters {
    /// The packets that came to nothing, for each kind of [`Loss`].
    pub drops: [f64; LOSSES],
    /// The packets that each channel lost, for each kind of [`Loss`] on a link.
    pub link_drops: Vec<[f64; LINK_LOSSES]>,
    pub retransmissions: f64,
    pub suppressed: f64,
    pub nacks: f64,
    /// The Data that reached a client with a congestion mark.
    pub marks: f64,
    /// For each router, the integral of its PIT's entries over time.
    pub pit_seconds: Vec<f64>,
    /// The time that each channel spent sending.
    pub busy_seconds: Vec<f64>,
}

impl PacketCounters {
    pub fn new(routers: usize, channels: usize) -> Self {
        let pit_seconds = vec![0.0; routers];
        let busy_seconds = vec![0.0; channels];
        Self {
            drops: [0.0; _],
            link_drops: vec![[0.0; _]; channels],
            retransmissions: 0.0,
            suppressed: 0.0,
            nacks: 0.0,
            marks: 0.0,
            pit_seconds,
            busy_seconds,
        }
    }

    fn values(&mut self) -> impl Iterator<Item = &mut f64> {
        let lists = [
            &mut self.drops[..],
            &mut self.pit_seconds,
            &mut self.busy_seconds,
            self.link_drops.as_flattened_mut(),
        ];
        lists.into_iter().flatten().chain([
            &mut self.retransmissions,
            &mut self.suppressed,
            &mut self.nacks,
            &mut self.marks,
        ])
    }

    pub fn clear(&mut self) {
        self.values().for_each(|value| *value = 0.0);
    }

    pub fn since(&self, earlier: &Self) -> Self {
        let mut change = self.clone();
        change
            .values()
            .zip(earlier.clone().values())
            .for_each(|(now, then)| *now -= *then);
        change
    }

    /// The time that the busiest channel spent sending.
    pub fn most_busy_seconds(&self) -> f64 {
        self.busy_seconds.iter().copied().fold(0.0, f64::max)
    }

    /// The entries in a PIT, as a mean over the routers and over a period of `seconds`.
    pub fn mean_pit_entries(&self, seconds: f64) -> f64 {
        self.pit_seconds.iter().sum::<f64>() / seconds / self.pit_seconds.len() as f64
    }
}
