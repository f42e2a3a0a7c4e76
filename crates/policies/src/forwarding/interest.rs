//! What a strategy is told, and what it answers.

use serde::{Deserialize, Serialize};

use super::Directory;
use cachenet_base::random::{Rng, Seed};
use cachenet_inputs::network::{Destination, NONE, Network};

/// What an Interest carries for its strategy, and what the strategy tells the engines about it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Header {
    /// Where the Interest is heading.
    pub goal: Destination,
    /// An Interest that follows the routes to repositories has a bit here for each repository that it is for. Interests
    /// for one object that have the same bit go the same way, so one can stand for another. With no bits, none can.
    pub targets: u64,
    /// The bits of the `targets` that the Interest will not give up on the way.
    pub sure_targets: u64,
    /// A number that the strategy may use as it likes.
    pub stage: u32,
    /// Whether the Interest passes by the cache of the router that it comes to.
    pub skips_cache: bool,
    /// A promise that the strategy will send the Interest along the route to its goal, past every cache but the
    /// goal's. The request engine then carries it there without asking on the way.
    pub is_express: bool,
    /// Whether the Interest is flooded, so that a router must drop the copies that come after the first.
    pub is_flooded: bool,
}

impl Header {
    /// The header of an Interest for whichever repository is closest.
    pub const CLOSEST: Self = Self {
        goal: Destination::Repository(0),
        targets: 1,
        sure_targets: 1,
        stage: 0,
        skips_cache: false,
        is_express: false,
        is_flooded: false,
    };
}

/// One of the packet engine's downloads, each of which fetches the chunks of an object.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct DownloadId {
    /// A small number, which a later download takes over.
    pub slot: u32,
    /// The download's number in the run, counted from 1.
    pub number: u64,
}

/// An Interest at a router.
#[derive(Debug, Clone, Copy)]
pub struct Interest {
    pub object: u64,
    pub router: u32,
    /// The router of the Interest's client.
    pub client: u32,
    /// The channel back to where the Interest came from, which is [`NONE`] at the start.
    pub way_back: u32,
    pub hops: u32,
    /// Whether a cache has missed, that of this router included.
    pub has_missed: bool,
    pub header: Header,
    /// The packet engine sets the Interest's download, and whether the client has asked for this chunk before.
    pub download: DownloadId,
    pub is_retry: bool,
}

/// Where an Interest is sent, and with what.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct NextHop {
    /// The channel to send on, or [`NONE`] for a repository that is no hop away, which answers at once.
    pub channel: u32,
    pub header: Header,
    /// The seconds that the router waits first. If Data has come by then, the Interest is not sent.
    /// Next hops are listed in the order of their waits, and the first has none.
    pub wait: f64,
}

impl NextHop {
    /// A step that is taken at once.
    #[inline]
    pub fn new(channel: u32, header: Header) -> Self {
        Self {
            channel,
            header,
            wait: 0.0,
        }
    }

    /// Gives the time after which Data is too late to stop this step. Data that comes just as the wait ends is in
    /// time, and the small allowance keeps rounding from deciding that.
    pub fn deadline(&self) -> f64 {
        self.wait * (1.0 + 1e-4)
    }
}

/// Data that leaves the way of its Interest. It comes down the routes to whoever answered, and is
/// offered to every cache that it passes which had missed.
pub struct DirectReply {
    pub from: Destination,
    /// The routers that get a copy besides the client's. Their ways share the links that they have
    /// in common.
    pub copies: Vec<u32>,
}

/// Data at a router of the packet engine.
pub struct DataArrival {
    pub download: DownloadId,
    pub router: u32,
    /// The channel back to where the Data came from, and the number of links that it has crossed.
    pub way_back: u32,
    pub hops: u32,
    /// The nonce and the header of the Interest that the Data answers.
    pub nonce: u64,
    pub header: Header,
    /// Whether the router was still waiting for the Data. It is not for a second copy.
    pub was_awaited: bool,
}

/// The longest round trips in a network, behind full queues, in seconds.
#[derive(Debug, Clone, Copy)]
pub struct RoundTrips {
    pub to_repository: f64,
    /// The round trip to a cache is 0 unless the strategy has routes to caches.
    pub to_cache: f64,
    pub over_link: f64,
}

/// What a strategy may consult.
pub struct View<'a> {
    /// The network, with the routes now in force.
    pub network: &'a Network,
    /// The replication's seed, on which the holders of split objects depend.
    pub seed: Seed,
    pub rng: &'a mut Rng,
    /// Tells whether a router's cache holds what is asked for. The cache learns nothing from that.
    pub has_copy: &'a mut dyn FnMut(u32) -> bool,
    /// The caches that may hold each key, and the key of what is asked for.
    pub directory: &'a mut Directory,
    pub key: u64,
}

impl View<'_> {
    /// The repository that holds the object and is closest to `router`.
    #[inline]
    pub fn closest(&self, interest: &Interest, router: u32) -> Destination {
        Destination::Repository(self.network.closest(router, interest.object, self.seed) as u32)
    }

    /// Gives the step from the Interest's router along the route to `goal`, or `None` if there is no route.
    #[inline]
    pub fn towards(&self, interest: &Interest, goal: Destination) -> Option<NextHop> {
        let channel = self.network.step(interest.router, goal).channel;
        (channel != NONE || self.network.reaches(interest.router, goal)).then_some(NextHop::new(
            channel,
            Header {
                goal,
                ..interest.header
            },
        ))
    }

    /// The steps to the repositories that hold the object and stand behind the Interest's router.
    pub fn repositories_here(&self, interest: &Interest) -> impl Iterator<Item = NextHop> {
        let here = self
            .network
            .repositories_at(interest.router)
            .iter()
            .copied();
        here.filter(|&repository| {
            self.network
                .holds(repository as usize, interest.object, self.seed)
        })
        .filter_map(|repository| self.towards(interest, Destination::Repository(repository)))
    }

    /// Gives the step to the closest repository that holds the object and stands behind the Interest's router.
    #[inline]
    pub fn repository_here(&self, interest: &Interest) -> Option<NextHop> {
        if self.network.repositories_at(interest.router).is_empty() {
            return None;
        }
        self.closest_repository_here(interest)
    }

    #[inline(never)]
    fn closest_repository_here(&self, interest: &Interest) -> Option<NextHop> {
        self.repositories_here(interest)
            .min_by_key(|hop| self.network.tree(hop.header.goal).cost(interest.router))
    }

    /// Gives the step to a holder of the object that is no hop away, which answers any Interest that looks for it.
    #[inline]
    pub fn repository_within(&self, interest: &Interest) -> Option<NextHop> {
        self.repository_here(interest)
            .filter(|hop| hop.channel == NONE)
    }
}
