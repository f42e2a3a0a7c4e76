//! What a policy or a strategy needs and supports. Each declares that beside its name, and
//! validation, the engines, the models and `cachenet list` read the declaration. None of them knows
//! a policy by its name.

use cachenet_base::choice::Kind;

/// A policy or a strategy in a registry.
pub trait Named {
    const KIND: Kind;
    const SUPPORT: Support = Support::SIMULATED;
}

#[derive(Debug, Clone, Copy)]
pub struct Support {
    pub request_engine: bool,
    pub packet_engine: bool,
    /// The slotted engine has its own forwarding, so only its like may be named. It takes any
    /// replacement and admission.
    pub slotted_engine: bool,
    /// Whether it is a strategy that sends an Interest to one place at a time. The request engine has
    /// a faster way for those.
    pub never_branches: bool,
    /// What the analytical models may take it for. They refuse it if this is none.
    pub modelled_as: Option<Behaviour>,
    /// Whether the model of a trace may replay a weighted sample of the objects through it. That is so
    /// if it treats an object alike whatever its size, counts no names, and learns nothing more from an
    /// object's hits after the first few.
    pub can_be_sampled: bool,
    pub needs: &'static [Need],
}

impl Support {
    /// The request and the packet engine run it, no model covers it, and it needs nothing special.
    pub const SIMULATED: Self = Self {
        request_engine: true,
        packet_engine: true,
        slotted_engine: false,
        never_branches: false,
        modelled_as: None,
        can_be_sampled: false,
        needs: &[],
    };

    pub const fn modelled(behaviour: Behaviour) -> Self {
        Self {
            modelled_as: Some(behaviour),
            ..Self::SIMULATED
        }
    }

    pub const fn needing(needs: &'static [Need]) -> Self {
        Self {
            needs,
            ..Self::SIMULATED
        }
    }

    /// The same, for a strategy that [never branches](Self::never_branches).
    pub const fn unbranched(self) -> Self {
        Self {
            never_branches: true,
            ..self
        }
    }

    /// The same, for what [can be sampled](Self::can_be_sampled).
    pub const fn sampled(self) -> Self {
        Self {
            can_be_sampled: true,
            ..self
        }
    }

    pub fn needs(self, need: Need) -> bool {
        self.needs.contains(&need)
    }

    pub fn is(self, behaviour: Behaviour) -> bool {
        self.modelled_as == Some(behaviour)
    }
}

/// The behaviours for which there are formulas.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Behaviour {
    Lru,
    Fifo,
    RandomEviction,
    /// Keeps the most popular objects, from counts of so many `names`.
    PerfectLfu,
    StoresAll,
    StoresNothing,
    /// Stores a miss with the probability `p`.
    StoresByChance,
    CopiesDown,
    /// Stores a miss whose name is in an LRU list of so many `names`.
    StoresRepeats,
    /// Follows the shortest path to the closest repository, and looks up every cache on it.
    ShortestPath,
    /// Does the same where an object has one holder, and otherwise branches.
    ShortestPathToEach,
    /// Walks at random for at most `max_hops`.
    RandomWalk,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Need {
    /// Every later request, so one cache on a trace.
    Foresight,
    /// Objects of one size, without which it runs but is not what it claims to be.
    EqualSizes,
    /// The size of each object, so objects of unequal size in a cache whose size is in bytes.
    Bytes,
    /// The times of requests, so a trace in order.
    Time,
    /// Each router's rank by betweenness.
    Centrality,
    /// The counts of requests at the caches within its `radius`.
    Neighbours,
    /// A route from every router to every cache.
    RoutesToCaches,
    /// The delays of those routes, to find the nearest cache.
    DelaysToCaches,
    /// A list of the caches that may hold each object.
    Directory,
    /// A search of the whole network from every cache.
    SearchFromEachCache,
    /// A PIT entry for each Interest, because Interests for one name may go different ways. They
    /// are then never aggregated.
    OwnPitEntries,
    /// In the packet engine, at most 64 repositories, which is how many a PIT entry can tell apart.
    FewRepositories,
    /// Time-outs, which the request engine can follow only where no Data is lost.
    TimeOuts,
    /// A FIB with several next hops. In the packet engine it also needs in-records and out-records.
    Fib,
}

impl Need {
    /// As `cachenet list` shows it.
    pub fn description(self) -> &'static str {
        match self {
            Self::Foresight => "foresight, so one cache on a trace",
            Self::EqualSizes => "equal sizes to be exact",
            Self::Bytes => "objects of unequal size, and a cache sized in bytes",
            Self::Time => "a trace in the order of time",
            Self::Centrality => "the routers' betweenness",
            Self::Neighbours => "the counts of other caches",
            Self::TimeOuts => "the packet engine if links lose packets",
            Self::RoutesToCaches => "routes to every cache",
            Self::DelaysToCaches => "their delays",
            Self::Directory => "a directory of all copies",
            Self::SearchFromEachCache => "at most 2.5e9 pairs of a router and a cache",
            Self::OwnPitEntries => "Interests that are not aggregated",
            Self::FewRepositories => "at most 64 repositories in the packet engine",
            Self::Fib => "a FIB, and records in the packet engine",
        }
    }
}
