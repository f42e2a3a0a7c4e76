//! Which routers have seen a flooded Interest.

use hashbrown::HashSet;
use serde::{Deserialize, Serialize};

/// For each flood that still has packets about: their number, and the routers that have seen it.
/// This stands in for each router's list of dead nonces.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Floods {
    slots: Vec<(u32, HashSet<u32>)>,
    free: Vec<u32>,
}

impl Floods {
    /// A new flood, held once.
    pub fn open(&mut self) -> u32 {
        let flood = self.free.pop().unwrap_or_else(|| {
            self.slots.push(Default::default());
            self.slots.len() as u32 - 1
        });
        self.hold(flood);
        flood
    }

    /// Notes that the flood has come to `router`, and tells whether that is the first time.
    pub fn visit(&mut self, flood: u32, router: u32) -> bool {
        self.slots[flood as usize].1.insert(router)
    }

    pub fn hold(&mut self, flood: u32) {
        self.slots[flood as usize].0 += 1;
    }

    pub fn release(&mut self, flood: u32) {
        let (packets, seen) = &mut self.slots[flood as usize];
        *packets -= 1;
        if *packets == 0 {
            seen.clear();
            self.free.push(flood);
        }
    }
}
