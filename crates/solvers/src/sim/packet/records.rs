//! The in-records and out-records of PIT entries, as NFD keeps them (Afanasyev et al., "NFD
//! Developer's Guide"). [`pipelines`](super::pipelines) has what routers do with them.

use serde::{Deserialize, Serialize};

use super::pit::Downstream;
use super::wire::NackReason;
use cachenet_policies::forwarding::DownloadId;
use cachenet_scenario::ndn::SuppressionIntervals;

/// Of a crowd of clients that wait for one name, only the latest so many are searched.
const SEARCHED_CLIENTS: usize = 64;
/// Allows for rounding when two times are compared that ns-3 would hold in whole nanoseconds.
pub(super) const HALF_NANOSECOND: f64 = 5e-10;

/// The latest Interest that came on one face.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct InRecord {
    pub face: Downstream,
    pub nonce: u64,
    pub owner: DownloadId,
    pub expiry: f64,
    /// Whether the Interest was held back, and so waits for the Data of another.
    pub is_held: bool,
}

/// The latest Interest that was sent on one channel.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct OutRecord {
    pub channel: u32,
    pub nonce: u64,
    pub sent: f64,
    pub expiry: f64,
    pub nack: Option<NackReason>,
    /// How often an Interest has been sent again on this channel.
    repeats: u32,
}

impl OutRecord {
    pub fn is_pending(&self, now: f64) -> bool {
        self.nack.is_none() && now <= self.expiry
    }

    /// Whether an Interest for this channel comes too soon after the last.
    pub fn suppresses(&self, intervals: SuppressionIntervals, now: f64) -> bool {
        is_too_soon(now - self.sent, self.repeats, intervals)
    }
}

/// Whether the seconds `elapsed` fall within the interval that follows so many `repeats`.
fn is_too_soon(elapsed: f64, repeats: u32, intervals: SuppressionIntervals) -> bool {
    let doubled = intervals.first * (1u64 << repeats.min(62)) as f64;
    elapsed + HALF_NANOSECOND < doubled.min(intervals.most)
}

/// The records of one PIT entry.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Records {
    pub neighbours: Vec<InRecord>,
    /// Each fetch of a client at this router is a face of its own.
    pub clients: Vec<InRecord>,
    pub upstreams: Vec<OutRecord>,
    /// How many retransmissions have been forwarded.
    pub repeats: u32,
}

impl Records {
    /// Empties the records for a new entry. A crowd leaves no memory behind.
    pub fn clear(&mut self) {
        self.neighbours.clear();
        self.clients.clear();
        self.clients.shrink_to(SEARCHED_CLIENTS);
        self.upstreams.clear();
        self.repeats = 0;
    }

    pub fn downstreams(&self) -> impl Iterator<Item = &InRecord> {
        self.neighbours.iter().chain(&self.clients)
    }

    pub fn upstream(&self, channel: u32) -> Option<&OutRecord> {
        self.upstreams
            .iter()
            .find(|record| record.channel == channel)
    }

    pub fn is_pending(&self, now: f64) -> bool {
        self.upstreams.iter().any(|record| record.is_pending(now))
    }

    /// Whether an Interest with this `nonce` that comes on `face` has been here before by another
    /// way.
    pub fn shows_loop(&self, face: Downstream, nonce: u64) -> bool {
        let clients = self.clients.iter().rev().take(SEARCHED_CLIENTS);
        match self
            .neighbours
            .iter()
            .chain(clients)
            .find(|record| record.nonce == nonce)
        {
            Some(record) => record.face != face,
            None => self.upstreams.iter().any(|record| record.nonce == nonce),
        }
    }

    /// Whether an Interest comes too soon after the last that was sent on any channel.
    pub fn suppresses(&self, intervals: SuppressionIntervals, now: f64) -> bool {
        let last_sent = self
            .upstreams
            .iter()
            .map(|record| record.sent)
            .fold(f64::NEG_INFINITY, f64::max);
        is_too_soon(now - last_sent, self.repeats, intervals)
    }

    /// Writes an in-record, in place of the one that its face had. A crowd of clients is thinned to
    /// those that still wait.
    pub fn write_in_record(&mut self, record: InRecord, still_waits: impl Fn(&InRecord) -> bool) {
        let (list, searched) = if record.face.fetch == 0 {
            (&mut self.neighbours, usize::MAX)
        } else {
            (&mut self.clients, SEARCHED_CLIENTS)
        };
        if let Some(earlier) = list
            .iter_mut()
            .rev()
            .take(searched)
            .find(|earlier| earlier.face == record.face)
        {
            *earlier = record;
            return;
        }
        if list.len() >= SEARCHED_CLIENTS && list.len() == list.capacity() {
            list.retain(still_waits);
            // The room for as many again keeps the cost of thinning constant for each record.
            list.reserve(list.len());
        }
        list.push(record);
    }

    pub fn write_out_record(&mut self, channel: u32, nonce: u64, now: f64, lifetime: f64) {
        let record = OutRecord {
            channel,
            nonce,
            sent: now,
            expiry: now + lifetime,
            nack: None,
            repeats: 0,
        };
        match self
            .upstreams
            .iter_mut()
            .find(|earlier| earlier.channel == channel)
        {
            Some(earlier) => {
                *earlier = OutRecord {
                    repeats: earlier.repeats.saturating_add(1),
                    ..record
                }
            }
            None => self.upstreams.push(record),
        }
    }
}
