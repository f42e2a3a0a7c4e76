//! Local demand, after Rossini and Rossi, "A dive into the caching performance of Content Centric Networking".
//!
//! Each object has a home, a client router drawn by rate. A request for it comes from a router d hops from
//! the home in proportion to that router's rate times max(0, 1 - d / (radius + 1)).

use crate::network::topology::Topology;
use crate::random::{Alias, Seed};

/// The client routers around one home.
#[derive(Debug)]
struct Neighbourhood {
    routers: Vec<u32>,
    alias: Alias,
}

#[derive(Debug)]
pub(crate) struct Locality {
    homes: Alias,
    around: Vec<Neighbourhood>,
}

/// For each router with a positive rate, in order: the routers that ask for its objects, and their weights.
pub(crate) fn neighbourhoods<'a>(
    topology: &'a Topology,
    rates: &'a [f64],
    radius: u32,
) -> impl Iterator<Item = Vec<(u32, f64)>> + 'a {
    let mut seen = vec![false; topology.len()];
    (0..topology.len() as u32).filter(|&home| rates[home as usize] > 0.0).map(move |home| {
        let ball = topology.ball(home, radius, &mut seen);
        ball.iter().for_each(|&(router, _)| seen[router as usize] = false);
        let acceptance = |hops: u32| 1.0 - f64::from(hops) / (f64::from(radius) + 1.0);
        let weighted =
            ball.into_iter().map(|(router, hops)| (router, rates[router as usize] * acceptance(hops)));
        weighted.filter(|&(_, weight)| weight > 0.0).collect()
    })
}

impl Locality {
    /// The bytes for each pair of a home and a router near it.
    pub const BYTES_PER_PAIR: f64 = 20.0;

    /// `rates` is by router.
    pub fn new(topology: &Topology, rates: &[f64], radius: u32) -> Self {
        let around = neighbourhoods(topology, rates, radius).map(|weighted| {
            let (routers, weights): (Vec<u32>, Vec<f64>) = weighted.into_iter().unzip();
            Neighbourhood { routers, alias: Alias::new(&weights) }
        });
        let home_rates: Vec<f64> = rates.iter().copied().filter(|&rate| rate > 0.0).collect();
        Self { homes: Alias::new(&home_rates), around: around.collect() }
    }

    /// The router from which a request for `object` comes. `homes` fixes the homes, and `bits` are random.
    pub fn router(&self, object: u64, homes: Seed, bits: u64) -> u32 {
        let around = &self.around[self.homes.pick(homes.hash(object))];
        around.routers[around.alias.pick(bits)]
    }
}
