//! What packets carry.

use serde::{Deserialize, Serialize};

use crate::cache::path::{DataPath, InterestPath};
use crate::forwarding::{DataArrival, DownloadId, Header, Interest};
use crate::workload::http::Http;

/// A chunk of an object.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Name {
    /// Unique among all chunks.
    pub key: u64,
    pub object: u64,
    /// The object's row in the tables.
    pub bin: usize,
    /// The bytes that the Data carries, and those that a copy takes. They differ for some requests
    /// of a log.
    pub bytes: u64,
    pub size: u64,
    pub http: Http,
    /// The chunks in the whole object.
    pub chunks: u64,
}

/// An Interest, or the Data that it has turned into. It travels in a box, and is copied only where
/// its way forks.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Packet {
    pub name: Name,
    pub nonce: u64,
    /// The download on whose account it travels, and the router of that one's client.
    pub owner: DownloadId,
    pub client: u32,
    pub header: Header,
    /// The index of its flood, if the header says that it is flooded.
    pub flood: u32,
    /// Whether a cache has missed it.
    pub has_missed: bool,
    /// For Data: whether it takes the way of a [`DirectReply`](crate::forwarding::DirectReply), and
    /// not that of the PITs.
    pub is_direct: bool,
    /// Links crossed so far.
    pub hops: u32,
    pub is_retry: bool,
    /// Whether a router sends it to renew a stale copy. It then passes that router's own cache by.
    pub is_refresh: bool,
    pub is_data: bool,
    pub interest_path: InterestPath,
    pub data_path: DataPath,
    /// For Data: whether it counts as a hit, and the hops that the Interest had made.
    pub from_cache: bool,
    pub sought: u32,
}

impl Packet {
    pub fn interest(
        name: Name,
        nonce: u64,
        owner: DownloadId,
        client: u32,
        is_retry: bool,
    ) -> Self {
        Self {
            name,
            nonce,
            owner,
            client,
            header: Header::CLOSEST,
            flood: 0,
            has_missed: false,
            is_direct: false,
            hops: 0,
            is_retry,
            is_refresh: false,
            is_data: false,
            from_cache: false,
            interest_path: InterestPath::default(),
            data_path: DataPath::default(),
            sought: 0,
        }
    }

    /// Turns an Interest into its Data.
    pub fn answer(&mut self, from_cache: bool) {
        (self.is_data, self.from_cache, self.sought, self.hops) = (true, from_cache, self.hops, 0);
        self.data_path.from_cache = from_cache;
    }

    /// This packet at `router` as a strategy sees an Interest. `way_back` is the channel to where
    /// it came from.
    pub fn seen_at(&self, router: u32, way_back: u32) -> Interest {
        Interest {
            object: self.name.object,
            router,
            client: self.client,
            way_back,
            hops: self.hops,
            has_missed: self.has_missed,
            header: self.header,
            download: self.owner,
            is_retry: self.is_retry,
        }
    }

    /// This packet at `router` as a strategy sees Data.
    pub fn arrival_at(&self, router: u32, way_back: u32, was_awaited: bool) -> DataArrival {
        DataArrival {
            download: self.owner,
            router,
            way_back,
            hops: self.hops,
            nonce: self.nonce,
            header: self.header,
            was_awaited,
        }
    }
}
