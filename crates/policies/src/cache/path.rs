//! What a request gathers on its way up, and its data on the way back, for policies that mind the
//! path.

use serde::{Deserialize, Serialize};

/// A request's way up to a cache that missed, that one included.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct InterestPath {
    pub caches: u32,
    /// The objects that the caches on the way hold together.
    pub room: f32,
    /// The highest rank by betweenness among those caches, and whether the last has it alone.
    centrality: u32,
    pub is_peak: bool,
}

impl InterestPath {
    /// This way with one more cache.
    #[inline(always)]
    pub fn through(self, room: f32, centrality: u32) -> Self {
        let is_peak = self.caches == 0 || centrality > self.centrality;
        Self {
            caches: self.caches + 1,
            room: self.room + room,
            centrality: self.centrality.max(centrality),
            is_peak,
        }
    }
}

/// The way of data back from whoever answered.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct DataPath {
    /// The caches that the Data has been offered to.
    pub position: u32,
    pub from_cache: bool,
    /// Whether a policy that picks one cache of the path has stored it.
    pub is_claimed: bool,
    /// The objects that the router before this one holds.
    pub upstream_room: f32,
    /// The age in seconds that the cache which answered gave its copy.
    pub age: f32,
}

impl DataPath {
    #[inline(always)]
    pub fn new(from_cache: bool) -> Self {
        Self {
            from_cache,
            ..Self::default()
        }
    }

    /// This way after a router that may have a cache, and whose cache may have given a `verdict` on the path's only copy.
    #[inline(always)]
    pub fn past(self, has_cache: bool, verdict: Option<bool>) -> Self {
        Self {
            position: self.position + u32::from(has_cache),
            is_claimed: self.is_claimed || verdict == Some(true),
            ..self
        }
    }
}

/// What a cache remembers of a miss until the data comes.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Miss {
    /// The admission policy's verdict on the request.
    pub wanted: bool,
    pub interest_path: InterestPath,
}
