//! What packets carry.

use crate::cache::passage::{Ascent, Descent};
use crate::workload::http::Http;

/// A chunk of an object.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Name {
    /// Unique among all chunks.
    pub key: u64,
    pub object: u64,
    /// The object's row in the tables.
    pub bin: usize,
    /// The bytes that the Data carries, and those that a copy takes. They differ for some requests of a log.
    pub bytes: u64,
    pub size: u64,
    pub http: Http,
    /// The chunks in the whole object.
    pub chunks: u64,
}

/// How an Interest finds its way.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Course {
    /// By the FIB, to each repository whose bit is in `targets`. It is sure to go all the way to those in `sure`. Under
    /// `closest` there is one bit, for whichever is nearest.
    Routed {
        targets: u64,
        sure: u64,
    },
    Walking,
    /// With the index of its flood.
    Flooding(u32),
    /// Along the faces on which its download was last answered.
    Following,
    /// To the cache with this index among those sought, which had the chunk when the Interest set out.
    Seeking(u32),
    /// To the nearest repository, past every further cache.
    Bypassing,
}

/// The download on whose account a packet travels.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Owner {
    pub slot: u32,
    /// Its number in the run, from 1.
    pub number: u64,
}

/// An Interest, or the Data that it has turned into. It travels in a box, and is copied only where its way forks.
#[derive(Debug, Clone, Copy)]
pub(super) struct Packet {
    pub name: Name,
    pub nonce: u64,
    pub owner: Owner,
    pub course: Course,
    /// Links crossed so far.
    pub hops: u32,
    pub is_retry: bool,
    /// Whether a router sends it to renew a stale copy. It then passes that router's own cache by.
    pub is_refresh: bool,
    pub is_data: bool,
    pub ascent: Ascent,
    pub descent: Descent,
    /// For Data: whether it counts as a hit, and the hops that the Interest had made.
    pub from_cache: bool,
    pub sought: u32,
}

impl Packet {
    pub fn interest(name: Name, nonce: u64, owner: Owner, course: Course, is_retry: bool) -> Self {
        Self {
            name,
            nonce,
            owner,
            course,
            hops: 0,
            is_retry,
            is_refresh: false,
            is_data: false,
            from_cache: false,
            ascent: Ascent::default(),
            descent: Descent::default(),
            sought: 0,
        }
    }

    /// Turns an Interest into its Data.
    pub fn answer(&mut self, from_cache: bool) {
        (self.is_data, self.from_cache, self.sought, self.hops) = (true, from_cache, self.hops, 0);
        self.descent.from_cache = from_cache;
    }

    pub fn is_flooded(&self) -> bool {
        matches!(self.course, Course::Flooding(_))
    }
}
