//! Caches that have been solved before, for a search that changes a few sizes at a time.
//!
//! Where one pass solves the network, a cache's answer depends only on its size and on the streams
//! that reach it. A hash of its size and of those streams' own hashes therefore names the answer, and
//! a new size changes only the names on the way from that cache to the repository.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use crate::model::laws::{Fit, Response};
use crate::model::stream::Stream;
use cachenet_base::locking::lock;

/// A cache's answer.
#[derive(Clone)]
pub(super) struct Solved {
    pub fit: Fit,
    /// The cache's answer to each flow that reaches it.
    pub flows: Vec<FlowAtCache>,
}

pub(in crate::model) struct Memo {
    /// The answers that were used lately, and those before. When the first is full it takes the
    /// place of the second.
    generations: Mutex<[HashMap<u128, Arc<Solved>>; 2]>,
    room: usize,
}

impl Memo {
    /// A memo that keeps what is in use of networks with so many `caches` in all.
    pub fn new(caches: usize) -> Self {
        Self {
            generations: Mutex::default(),
            room: 4 * caches,
        }
    }

    /// The answer with this `name`, which `solve` finds if it is not known.
    pub(super) fn recall(&self, name: u128, solve: impl FnOnce() -> Solved) -> Arc<Solved> {
        let generations = || lock(&self.generations);
        let earlier = {
            let [recent, earlier] = &mut *generations();
            if let Some(known) = recent.get(&name) {
                return Arc::clone(known);
            }
            earlier.remove(&name)
        };
        let solved = earlier.unwrap_or_else(|| Arc::new(solve()));
        let [recent, earlier] = &mut *generations();
        if recent.len() >= self.room {
            *earlier = std::mem::take(recent);
        }
        recent.insert(name, Arc::clone(&solved));
        solved
    }
}

/// How a cache responds to each class of one flow, and the streams of misses that it passes on.
pub(super) type FlowAtCache = (Arc<[Response]>, Arc<[Stream]>);
