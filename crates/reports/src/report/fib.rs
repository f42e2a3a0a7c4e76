//! A description of one router's FIB.

use std::fmt;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Serialize;

use super::grid::Grid;
use cachenet_base::error::{Error, Result, suggest};
use cachenet_base::text::{printable, quoted};
use cachenet_inputs::network::fib::{Fib, FibEntry, FibHop};
use cachenet_inputs::network::{NONE, Network};
use cachenet_scenario::Scenario;

/// Where repositories split a range of objects, so many of them are looked at to find the holders.
const SAMPLED_OBJECTS: usize = 100_000;

/// The FIB that a router has at the start of a scenario's first replication.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct RouterFib {
    /// The router's name.
    pub router: String,
    /// The entries, by their first objects.
    pub entries: Vec<FibRow>,
}

/// What a router does with the Interests for a range of objects.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct FibRow {
    /// The first and the last object of the range.
    pub objects: [u64; 2],
    /// The routers of the repositories that hold the objects. Where repositories split a range, each has an
    /// entry for its own share.
    pub held_at: Vec<String>,
    /// The strategy that chooses among the next hops.
    pub forwarding: String,
    /// The next hops, cheapest first.
    pub next_hops: Vec<NextHopSummary>,
}

/// A next hop in a FIB entry.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct NextHopSummary {
    /// The neighbour's name, or none for a repository at or behind the router itself.
    pub neighbour: Option<String>,
    /// The cost of the route under `routing.metric`: hops, milliseconds or weight. A next hop that
    /// `routing.fib` lists has none.
    pub cost: Option<f64>,
}

impl RouterFib {
    /// The FIB of the router with this name or id.
    pub fn of(scenario: &Scenario, router: &str) -> Result<Self> {
        let topology = &scenario.topology;
        let router = topology.find(router).ok_or_else(|| {
            let known = topology.routers.iter().map(|router| router.name.as_str());
            Error::input(format!("the topology has no node {}", quoted(router)))
                .with_help(suggest(router, known))
        })?;
        let seed = scenario.seed_of(0);
        let network = scenario.place(seed);
        let name = |router: u32| topology.name(router).to_owned();
        let numbers = scenario.catalog.numbers();
        let mut starts = vec![*numbers.start()];
        let changes = Fib::new(&network).starts.into_iter();
        starts.extend(changes.filter(|start| numbers.contains(start)));
        starts.dedup();
        let lasts = starts[1..].iter().map(|next| next - 1);
        let is_split = network.has_split_holdings();
        let mut entries = Vec::new();
        for (&first, last) in starts.iter().zip(lasts.chain([*numbers.end()])) {
            let sampled = (first..=last).take(if is_split { SAMPLED_OBJECTS } else { 1 });
            let mut shares: IndexMap<Vec<usize>, u64> = sampled
                .map(|object| (network.holders(object, seed).collect(), object))
                .collect();
            shares.sort_unstable_keys();
            shares.retain(|holders, _| !holders.is_empty());
            for (holders, object) in shares {
                let entry = FibEntry::new(&network, router, object, &holders);
                let forwarding = entry.choice.map_or(&scenario.forwarding, |index| {
                    &network.fib_rules.choices[index].value
                });
                let held_at = |&holder: &usize| name(network.repositories[holder].router);
                let summary = |hop| NextHopSummary::new(&network, router, hop);
                entries.push(FibRow {
                    objects: [first, last],
                    held_at: holders.iter().map(held_at).collect(),
                    forwarding: forwarding.name().to_owned(),
                    next_hops: entry.hops.iter().map(summary).collect(),
                });
            }
        }
        Ok(Self {
            router: name(router),
            entries,
        })
    }
}

impl NextHopSummary {
    fn new(network: &Network, router: u32, hop: &FibHop) -> Self {
        let topology = &network.topology;
        let face = topology
            .faces(router)
            .iter()
            .find(|face| hop.channel != NONE && face.channel == hop.channel);
        Self {
            neighbour: face.map(|face| topology.name(face.neighbour).to_owned()),
            cost: hop.cost.map(|cost| network.metric.in_own_unit(cost)),
        }
    }
}

impl fmt::Display for NextHopSummary {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let neighbour = self.neighbour.as_deref().unwrap_or("its own repository");
        write!(out, "{}", printable(neighbour))?;
        self.cost
            .iter()
            .try_for_each(|cost| write!(out, " (cost {cost})"))
    }
}

impl fmt::Display for RouterFib {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let row = |entry: &FibRow| {
            let hops = Vec::from_iter(entry.next_hops.iter().map(NextHopSummary::to_string));
            vec![
                format!("{} to {}", entry.objects[0], entry.objects[1]),
                printable(&entry.held_at.join(", ")),
                entry.forwarding.clone(),
                if hops.is_empty() {
                    "none".to_owned()
                } else {
                    hops.join(", ")
                },
            ]
        };
        let columns = ["objects", "held at", "forwarding", "next hops"];
        let grid = Grid::new(columns, self.entries.iter().map(row), columns.len());
        write!(out, "FIB of {}\n\n{grid}", printable(&self.router))
    }
}
