//! What packets carry.

use cachenet_policies::cache::Item;
use serde::{Deserialize, Serialize};

use cachenet_inputs::workload::http::Http;
use cachenet_policies::cache::path::{DataPath, InterestPath};
use cachenet_policies::forwarding::{DataArrival, DownloadId, Header, Interest};
use cachenet_scenario::ndn::Headers;

/// A chunk of an object.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Name {
    /// The key, which no other chunk has.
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
    /// What the packet weighs in a cache that counts chunks. That is the object's chunks if it moves whole, and
    /// otherwise the chunk's part of [`WHOLE`](cachenet_scenario::sizing::WHOLE).
    pub weight: u64,
}

impl Name {
    #[inline(always)]
    pub fn item(&self) -> Item {
        Item {
            key: self.key,
            chunks: self.weight,
            bytes: self.size,
            http: self.http,
        }
    }
}

/// Why a router sends an Interest back, mildest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) enum NackReason {
    Duplicate,
    NoRoute,
}

/// The bytes that a Nack has beyond those of the Interest that it carries.
const NACK_BYTES: f64 = 9.0;

/// The bytes beyond the first that NDN's encoding takes for `number` in a name.
pub(super) fn extra_name_bytes(number: u64) -> u8 {
    match number {
        0..=0xff => 0,
        0x100..=0xffff => 1,
        0x1_0000..=0xffff_ffff => 3,
        _ => 7,
    }
}

/// An Interest, or the Data or the Nack that it has turned into. It travels in a box, and is copied only where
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
    /// For Data: whether it takes the way of a [`DirectReply`](cachenet_policies::forwarding::DirectReply), and
    /// not that of the PITs.
    pub is_direct: bool,
    /// The links that the packet has crossed so far.
    pub hops: u32,
    pub is_retry: bool,
    /// Whether a router sends it to renew a stale copy. It then passes that router's own cache by.
    pub is_refresh: bool,
    pub is_data: bool,
    /// The reason, if the packet is a Nack.
    pub nack: Option<NackReason>,
    /// Whether a link has marked the packet as having met congestion.
    pub is_marked: bool,
    /// The [`extra_name_bytes`] of the number in its name.
    pub number_bytes: u8,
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
            nack: None,
            is_marked: false,
            number_bytes: 0,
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
        self.is_marked = false;
    }

    /// The bytes of the object that the packet carries.
    pub fn payload_bytes(&self) -> f64 {
        if self.is_data {
            self.name.bytes as i64 as f64
        } else {
            0.0
        }
    }

    /// The bytes of the packet as a router sees it, without the link's header.
    pub fn network_bytes(&self, headers: &Headers) -> f64 {
        let header = if self.is_data {
            headers.data
        } else {
            headers.interest
        };
        let number = if headers.has_numbers {
            self.number_bytes
        } else {
            0
        };
        self.payload_bytes() + header + f64::from(number)
    }

    /// The bytes that a link sends for the packet.
    pub fn wire_bytes(&self, headers: &Headers) -> f64 {
        let link_header = match (self.is_data, self.nack) {
            (true, _) => headers.link_data,
            (false, Some(_)) if headers.interest > 0.0 => headers.link_interest + NACK_BYTES,
            (false, _) => headers.link_interest,
        };
        self.network_bytes(headers) + link_header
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
