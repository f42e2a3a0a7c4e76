//! Folding repeats. Each router's requests pass a FIFO filter that is no larger than any cache which the
//! sample is for. A request that the filter remembers would hit in such a cache, and need not be replayed.

use std::collections::VecDeque;

use hashbrown::HashMap;

use super::{Caching, FLOOR};
use crate::workload::Request;

/// All filters together hold at most so many times the smallest cache, since a cache upstream may serve
/// all their routers. Each router has a part of that by its share of the requests.
const ALL_FILTERS: f64 = 4.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fate {
    Kept,
    /// The request is a repeat, which the first cache on its way answers.
    Folded,
    /// The request goes to a repository whatever the caches hold.
    Bypassed,
}

/// What the filter knows of an object at a router.
struct Recent {
    room: u64,
    /// The requests that were kept since the filter took the object in.
    kept: u32,
    /// The time until which a repeat is sure to find a copy.
    safe_until: f64,
}

/// One router's filter.
#[derive(Clone, Default)]
struct Queue {
    /// The objects, oldest first, each with the room that it came with.
    objects: VecDeque<(u64, u64)>,
    used: u64,
    requests: u64,
}

pub(super) struct Filter<'a> {
    caching: &'a dyn Caching,
    telling_requests: u32,
    /// The objects that the filters remember, keyed by object and router.
    recent: HashMap<(u64, u32), Recent>,
    /// Each router's filter, indexed by router.
    queues: Vec<Queue>,
    requests: u64,
    /// The smallest cache that the sample is for.
    floor: f64,
}

impl<'a> Filter<'a> {
    pub fn new(caching: &'a dyn Caching) -> Self {
        Self {
            caching,
            telling_requests: caching.telling_requests(),
            recent: HashMap::new(),
            queues: Vec::new(),
            requests: 0,
            floor: 0.0,
        }
    }

    /// Fits the filter to a trace whose objects so far take this `room`.
    pub fn resize(&mut self, room: f64) {
        self.floor = FLOOR * room;
    }

    #[inline]
    pub fn sort(&mut self, request: &Request) -> Fate {
        if self.caching.is_bypassed(request.http) {
            return Fate::Bypassed;
        }
        let room = self.caching.room(request.size);
        let safe_seconds = self.caching.safe_seconds(request.http);
        if self.queues.len() <= request.router as usize {
            self.queues
                .resize(request.router as usize + 1, Queue::default());
        }
        let queue = &mut self.queues[request.router as usize];
        queue.requests += 1;
        self.requests += 1;
        // A large object would flush the filter, and a policy may keep it from a small cache.
        if room as f64 > self.floor / 4.0 || safe_seconds < 0.0 {
            return Fate::Kept;
        }
        let key = (request.object, request.router);
        let safe_until = request.time + safe_seconds;
        if let Some(recent) = self.recent.get_mut(&key) {
            let is_same = recent.room == room && request.time <= recent.safe_until;
            if is_same && recent.kept >= self.telling_requests {
                return Fate::Folded;
            }
            *recent = Recent {
                room,
                kept: recent.kept.saturating_add(1),
                safe_until,
            };
            return Fate::Kept;
        }
        self.recent.insert(
            key,
            Recent {
                room,
                kept: 1,
                safe_until,
            },
        );
        queue.objects.push_back((request.object, room));
        queue.used += room;
        let capacity =
            self.floor * (ALL_FILTERS * queue.requests as f64 / self.requests as f64).min(1.0);
        while queue.used as f64 > capacity
            && let Some((oldest, freed)) = queue.objects.pop_front()
        {
            self.recent.remove(&(oldest, request.router));
            queue.used -= freed;
        }
        Fate::Kept
    }
}
