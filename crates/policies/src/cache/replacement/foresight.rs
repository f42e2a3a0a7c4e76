//! What a policy that knows the future knows: for each key that it is asked about, when that is next looked up.

use std::sync::Arc;

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use crate::cache::Setting;
use cachenet_base::choice::Choice;

/// Stands for the next look-up of a key that has none.
pub(super) const NEVER: u32 = u32::MAX;

#[derive(Serialize, Deserialize)]
pub(super) struct Foresight {
    /// For each look-up, the number of the next one for the same key.
    lookahead: Arc<Vec<u32>>,
    /// How many look-ups there have been.
    pub lookups: usize,
    /// The next look-up of each key that has one, if other look-ups can come before its Data does.
    awaited: Option<HashMap<u64, u32>>,
}

impl Foresight {
    pub fn new(choice: &Choice, setting: &Setting) -> Self {
        Self {
            lookahead: choice
                .attached()
                .expect("a scenario gives the policy its look-ahead"),
            lookups: 0,
            awaited: setting.fetches_take_time.then(HashMap::new),
        }
    }

    fn after_latest(&self) -> u32 {
        self.lookahead
            .get(self.lookups.wrapping_sub(1))
            .copied()
            .unwrap_or(NEVER)
    }

    /// Counts a look-up of `key`, and gives the number of the next one.
    pub fn note_lookup(&mut self, key: u64) -> u32 {
        self.lookups += 1;
        let next = self.after_latest();
        if let Some(awaited) = &mut self.awaited {
            _ = if next == NEVER {
                awaited.remove(&key)
            } else {
                awaited.insert(key, next)
            };
        }
        next
    }

    /// The number of the next look-up of `key`, which is about to be stored.
    pub fn next_use(&self, key: u64) -> u32 {
        match &self.awaited {
            Some(awaited) => awaited.get(&key).copied().unwrap_or(NEVER),
            None => self.after_latest(),
        }
    }
}
