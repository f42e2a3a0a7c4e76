//! Strategies in the manner of NFD, which choose among the next hops of a FIB entry.
//!
//! Such a strategy sees one router at a time, so a scenario can give each router and each range of
//! objects its own. The packet engine asks it through a [`Forwarder`], and keeps the in-records and
//! out-records. The request engine asks it through [`FibTree`](super::fib_tree::FibTree).

use cachenet_base::checkpoint::Archive;
use cachenet_base::choice::Choice;
use cachenet_base::random::{Rng, Seed};
use cachenet_inputs::network::Network;
use cachenet_inputs::network::fib::{Fib, FibHop, FibKey};

/// A next hop that an Interest may take.
#[derive(Debug, Clone, Copy)]
pub struct Candidate {
    pub channel: u32,
    /// When the router last sent the same name this way, if that Interest has not expired.
    pub last_sent: Option<f64>,
}

/// An Interest for which a strategy is to choose.
pub struct Offer<'a> {
    pub entry: FibKey,
    /// Identifies the chunk that is asked for.
    pub name: u64,
    pub now: f64,
    /// Whether the router still waits for an earlier Interest with this name, from any client.
    pub is_retransmission: bool,
    /// The entry's next hops, cheapest first, less the one that the Interest came from. There is at
    /// least one.
    pub candidates: &'a [Candidate],
    pub rng: &'a mut Rng,
}

/// A next hop that a strategy has chosen.
#[derive(Debug, Clone, Copy)]
pub struct Pick {
    pub channel: u32,
    /// Whether the hop gets a copy with a new nonce, which only serves to measure it.
    pub is_probe: bool,
}

impl From<&Candidate> for Pick {
    fn from(candidate: &Candidate) -> Self {
        Self {
            channel: candidate.channel,
            is_probe: false,
        }
    }
}

/// Which earlier Interests make a router hold back one that follows them closely.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Suppression {
    /// Any earlier Interest with the same name holds a later one back.
    PerName,
    /// An earlier Interest with the same name holds a later one back only from the next hop that it took.
    PerNextHop,
    None,
}

/// What a router does for a strategy, besides sending where it says.
#[derive(Debug, Clone, Copy)]
pub struct Conduct {
    pub suppression: Suppression,
    /// Whether a new Interest with no next hop is rejected, and not left to expire.
    pub rejects_without_route: bool,
    /// Whether the router sends Nacks downstream once every next hop has sent one.
    pub passes_nacks_on: bool,
    /// Whether the strategy is to [learn](FibStrategy::learn) of Data and Nacks.
    pub measures: bool,
}

impl Conduct {
    /// The conduct of `best-route`, which a strategy has unless it declares its own.
    pub(super) const BEST_ROUTE: Self = Self {
        suppression: Suppression::PerName,
        rejects_without_route: true,
        passes_nacks_on: true,
        measures: false,
    };
}

/// Data or a Nack that has come back from a next hop.
pub struct Response {
    pub entry: FibKey,
    pub name: u64,
    pub channel: u32,
    pub now: f64,
    /// The seconds since the Interest was sent, or `None` for a Nack.
    pub round_trip: Option<f64>,
}

pub trait FibStrategy {
    fn new(choice: &Choice) -> Self
    where
        Self: Sized;

    /// Whether what the strategy does depends on the seed.
    fn is_random(_choice: &Choice) -> bool
    where
        Self: Sized,
    {
        false
    }

    fn conduct(&self) -> Conduct {
        Conduct::BEST_ROUTE
    }

    /// Adds to `picks` the candidates that the Interest goes to.
    fn choose(&mut self, offer: Offer, picks: &mut Vec<Pick>);

    fn learn(&mut self, _response: &Response) {}

    /// Saves or loads whatever the strategy has learnt since it was made.
    fn checkpoint(&mut self, _archive: &mut Archive) {}
}

/// The FIBs of all routers, with the strategy of each entry.
pub struct Forwarder {
    fib: Fib,
    seed: Seed,
    /// The strategy of the scenario's `forwarding`, and then that of each of its choices.
    strategies: Vec<Box<dyn FibStrategy>>,
}

impl Forwarder {
    /// A `forwarding` that knows no FIB is taken for `best-route`, which starts on the same path as
    /// `closest`.
    pub fn new(forwarding: &Choice, network: &Network, seed: Seed) -> Self {
        let choices = network.fib_rules.choices.iter().map(|rule| &rule.value);
        let build = |choice: &Choice| match super::registered(choice).build_over_fib {
            Some(build) => build(choice),
            None => Box::new(super::best_route::BestRoute),
        };
        Self {
            fib: Fib::new(network),
            seed,
            strategies: std::iter::once(forwarding)
                .chain(choices)
                .map(build)
                .collect(),
        }
    }

    /// The name and the next hops of the entry that `router` has for `object`, and its strategy.
    #[inline]
    pub fn at(
        &mut self,
        network: &Network,
        router: u32,
        object: u64,
    ) -> (FibKey, &[FibHop], &mut dyn FibStrategy) {
        let (key, entry) = self.fib.entry(network, self.seed, router, object);
        let strategy = entry.choice.map_or(0, |index| index + 1);
        (key, &entry.hops, &mut *self.strategies[strategy])
    }

    /// Takes the next hops from the routes that `network` now has.
    pub fn reroute(&mut self, network: &Network) {
        self.fib = Fib::new(network);
    }

    /// Whether any of the strategies [measures](Conduct::measures).
    pub fn measures(&self) -> bool {
        self.strategies
            .iter()
            .any(|strategy| strategy.conduct().measures)
    }

    pub fn checkpoint(&mut self, archive: &mut Archive) {
        self.strategies
            .iter_mut()
            .for_each(|strategy| strategy.checkpoint(archive));
    }
}
