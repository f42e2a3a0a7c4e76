//! Interests that a router sends only if no Data has come by a set time.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Packet;
use cachenet_policies::forwarding::NextHop;

#[derive(Serialize, Deserialize)]
pub(super) struct Attempt {
    pub router: u32,
    pub hop: NextHop,
    pub packet: Box<Packet>,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Deferred {
    /// By the bits of their times, which order like the times, and then in the order of adding.
    attempts: BTreeMap<(u64, u64), Attempt>,
    added: u64,
}

impl Deferred {
    pub fn add(&mut self, time: f64, attempt: Attempt) {
        self.added += 1;
        self.attempts.insert((time.to_bits(), self.added), attempt);
    }

    #[inline(always)]
    pub fn next_time(&self) -> f64 {
        if self.attempts.is_empty() {
            f64::INFINITY
        } else {
            self.first_time()
        }
    }

    fn first_time(&self) -> f64 {
        self.attempts
            .first_key_value()
            .map_or(f64::INFINITY, |((bits, _), _)| f64::from_bits(*bits))
    }

    pub fn take_next(&mut self) -> Option<Attempt> {
        self.attempts.pop_first().map(|(_, attempt)| attempt)
    }
}
