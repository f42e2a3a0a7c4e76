//! Local demand, after Rossini and Rossi, "A dive into the caching performance of Content Centric
//! Networking".
//!
//! Each object has a home, a client router drawn by rate. A request for it comes from a router d
//! hops from the home in proportion to that router's rate times max(0, 1 - d / (radius + 1)).

use cachenet_base::random::{Alias, Seed};

/// The client routers around one home.
#[derive(Debug)]
struct Neighbourhood {
    routers: Vec<u32>,
    alias: Alias,
}

#[derive(Debug)]
pub struct Locality {
    homes: Alias,
    around: Vec<Neighbourhood>,
}

/// The routers that ask for a home's objects, with their weights. `ball` has the routers within `radius` of the home
/// and their distances, and `rates` is indexed by router.
pub fn neighbourhood(ball: Vec<(u32, u32)>, rates: &[f64], radius: u32) -> Vec<(u32, f64)> {
    let acceptance = |hops: u32| 1.0 - f64::from(hops) / (f64::from(radius) + 1.0);
    let weighted = ball
        .into_iter()
        .map(|(router, hops)| (router, rates[router as usize] * acceptance(hops)));
    weighted.filter(|&(_, weight)| weight > 0.0).collect()
}

impl Locality {
    /// The bytes of memory taken by each pair of a home and a router near it.
    pub const BYTES_PER_PAIR: f64 = 20.0;

    /// Builds the tables from each home's rate and [`neighbourhood`].
    pub fn new(homes: impl Iterator<Item = (f64, Vec<(u32, f64)>)>) -> Self {
        let table = |(rate, weighted): (f64, Vec<(u32, f64)>)| {
            let (routers, weights): (Vec<u32>, Vec<f64>) = weighted.into_iter().unzip();
            let alias = Alias::new(&weights);
            (rate, Neighbourhood { routers, alias })
        };
        let (rates, around): (Vec<f64>, _) = homes.map(table).unzip();
        Self {
            homes: Alias::new(&rates),
            around,
        }
    }

    /// The router from which a request for `object` comes. `homes` fixes the homes, and `bits` are random.
    pub fn router(&self, object: u64, homes: Seed, bits: u64) -> u32 {
        let around = &self.around[self.homes.pick(homes.hash(object))];
        around.routers[around.alias.pick(bits)]
    }
}
