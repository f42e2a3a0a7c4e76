//! Forwarding information bases (FIBs): the next hops that a router knows for an object.

use std::ops::RangeInclusive;

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use super::routes::Tree;
use super::{NONE, Network};
use cachenet_base::choice::Choice;
use cachenet_base::random::Seed;
use cachenet_base::sorting::Arrange;

/// Which next hops a router has for each repository that holds an object.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum NextHops {
    /// The first hop of the shortest path, as ndnSIM's `CalculateRoutes` gives.
    #[default]
    Shortest,
    /// Every neighbour that can reach the repository without coming back through the router, as
    /// `CalculateAllPossibleRoutes` gives.
    All,
}

/// Something that a scenario sets for a range of objects at some routers.
#[derive(Debug, Clone)]
pub struct Rule<T> {
    /// The routers at which the rule applies, in ascending order.
    pub routers: Vec<u32>,
    pub objects: RangeInclusive<u64>,
    pub value: T,
}

/// The index of the last of the `rules` that applies to `object` at `router`.
fn last_match<T>(rules: &[Rule<T>], router: u32, object: u64) -> Option<usize> {
    rules.iter().rposition(|rule| {
        rule.objects.contains(&object) && rule.routers.binary_search(&router).is_ok()
    })
}

/// What a scenario says about the FIBs.
#[derive(Debug, Clone, Default)]
pub struct FibRules {
    pub next_hops: NextHops,
    /// The FIB entries that the scenario writes out. Each lists its neighbours, cheapest first.
    pub entries: Vec<Rule<Vec<u32>>>,
    /// The strategies that take the place of the scenario's `forwarding`.
    pub choices: Vec<Rule<Choice>>,
}

impl FibRules {
    /// Tells whether the scenario sets no rule, so that all routers follow shortest paths under one strategy.
    pub fn is_plain(&self) -> bool {
        self.next_hops == NextHops::Shortest && self.entries.is_empty() && self.choices.is_empty()
    }
}

/// A next hop in a FIB entry.
#[derive(Debug, Clone, Copy)]
pub struct FibHop {
    /// The channel to send on, or [`NONE`] for a repository that is no hop away.
    pub channel: u32,
    /// The cost of the route that starts with this hop. A hop that the scenario writes out has no cost.
    pub cost: Option<u128>,
}

/// The next hops and the strategy that a router has for a range of objects.
pub struct FibEntry {
    /// The next hops, cheapest first. If a repository is no hop away, it is the only next hop.
    pub hops: Vec<FibHop>,
    /// The index of the entry's strategy in [`FibRules::choices`], or `None` for the scenario's `forwarding`.
    pub choice: Option<usize>,
}

impl FibEntry {
    /// Works out the entry of `router` for an `object` that the repositories `holders` hold.
    pub fn new(network: &Network, router: u32, object: u64, holders: &[usize]) -> Self {
        let rules = &network.fib_rules;
        let trees = holders
            .iter()
            .map(|&holder| &network.repositories[holder].tree);
        let mut hops: Vec<FibHop> = trees
            .filter(|tree| tree.reaches(router))
            .map(|tree| FibHop {
                channel: tree.steps[router as usize].channel,
                cost: Some(tree.cost(router)),
            })
            .collect();
        if hops.iter().any(|hop| hop.channel == NONE) {
            hops.retain(|hop| hop.channel == NONE);
        } else if let Some(index) = last_match(&rules.entries, router, object) {
            // The link to a repository behind this router stays, since no rule can name it.
            hops.retain(|hop| hop.channel as usize >= 2 * network.topology.links.len());
            let faces = network.topology.faces(router);
            let listed = rules.entries[index]
                .value
                .iter()
                .filter_map(|&neighbour| faces.iter().find(|face| face.neighbour == neighbour));
            hops.extend(listed.map(|face| FibHop {
                channel: face.channel,
                cost: None,
            }));
        } else if rules.next_hops == NextHops::All {
            for &holder in holders {
                add_alternatives(network, router, holder, &mut hops);
            }
        }
        hops.arrange_by_key(|hop| hop.cost.unwrap_or(u128::MAX));
        let mut seen = hashbrown::HashSet::new();
        hops.retain(|hop| seen.insert(hop.channel));
        Self {
            hops,
            choice: last_match(&rules.choices, router, object),
        }
    }
}

/// Adds a hop for each neighbour of `router` that can reach the repository `holder` without passing `router`.
fn add_alternatives(network: &Network, router: u32, holder: usize, hops: &mut Vec<FibHop>) {
    let topology = &network.topology;
    let repository = &network.repositories[holder];
    if repository.router == router {
        return;
    }
    // A search without the router is needed only if a neighbour's shortest path passes it.
    let around = std::cell::LazyCell::new(|| {
        let last_link = repository.link.map(|link| (NONE, link));
        Tree::new(
            topology,
            repository.router,
            last_link,
            network.metric,
            |link| network.is_up(link) && !topology.links[link as usize].ends.contains(&router),
        )
    });
    for face in topology
        .faces(router)
        .iter()
        .filter(|face| network.is_up(face.channel / 2))
    {
        let comes_back = repository
            .tree
            .path(face.neighbour)
            .any(|passed| passed == router);
        let tree = if comes_back {
            &*around
        } else {
            &repository.tree
        };
        if tree.reaches(face.neighbour) {
            let cost =
                network.metric.cost(topology.properties(face.channel)) + tree.cost(face.neighbour);
            hops.push(FibHop {
                channel: face.channel,
                cost: Some(cost),
            });
        }
    }
}

/// Names a FIB entry, as a prefix at a router does in NDN. It stays the same when routes change.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct FibKey {
    router: u32,
    /// The index of the object's range.
    range: u32,
    /// A hash of the object's holders, where a group of repositories splits its objects.
    holders: u64,
}

/// The FIBs of all routers. An entry is worked out when it is first needed.
pub struct Fib {
    /// The first object of each range within which no rule and no group of repositories starts or ends.
    pub starts: Vec<u64>,
    has_split_holdings: bool,
    entries: HashMap<FibKey, FibEntry>,
}

impl Fib {
    pub fn new(network: &Network) -> Self {
        let rules = &network.fib_rules;
        let ranges = rules
            .entries
            .iter()
            .map(|rule| &rule.objects)
            .chain(rules.choices.iter().map(|rule| &rule.objects));
        let mut starts: Vec<u64> = ranges
            .flat_map(|range| [*range.start(), range.end().saturating_add(1)])
            .chain(network.holdings.starts().iter().copied())
            .collect();
        starts.arrange();
        starts.dedup();
        if network.holdings.is_uniform() && rules.entries.is_empty() && rules.choices.is_empty() {
            // Objects whose numbers are no ranks, as in a trace, then all share one entry.
            starts.clear();
        }
        Self {
            starts,
            has_split_holdings: network.has_split_holdings(),
            entries: HashMap::new(),
        }
    }

    /// The entry of `router` for `object` in the replication with this `seed`.
    #[inline]
    pub fn entry(
        &mut self,
        network: &Network,
        seed: Seed,
        router: u32,
        object: u64,
    ) -> (FibKey, &FibEntry) {
        let mut key = FibKey {
            router,
            range: self.starts.partition_point(|&start| start <= object) as u32,
            holders: 0,
        };
        if self.has_split_holdings {
            key.holders = network
                .holders(object, seed)
                .fold(0, |hash, holder| Seed::new(hash).hash(holder as u64));
        }
        let holders = || Vec::from_iter(network.holders(object, seed));
        let make = || FibEntry::new(network, router, object, &holders());
        (key, self.entries.entry(key).or_insert_with(make))
    }
}
