//! A random connected graph with a given distribution of degrees.
//!
//! The method is that of Viger and Latapy, "Efficient and simple generation of random simple
//! connected graphs with prescribed degree sequence". It builds any graph with the degrees, joins
//! its parts, and then swaps the ends of random pairs of links while that keeps the graph simple
//! and connected. In the long run every such graph is equally likely.

use std::collections::{BinaryHeap, VecDeque};

use rand::RngExt;

use cachenet_base::error::{Error, Result};
use cachenet_base::random::Rng;

/// The most routers in a graph. Routers and links are limited because each swap searches part of the graph.
pub(super) const MAX_ROUTERS: u64 = 10_000;
const MAX_LINKS: usize = 100_000;
/// The number of swaps that are tried for each link.
const SWAPS_PER_LINK: usize = 20;

/// Returns a degree for each of the `routers`, greatest first. `weights[k]` is in proportion to the share of routers
/// with `k + 1` links. Each router takes the middle of its own slice of the distribution.
fn sequence(routers: usize, weights: &[f64]) -> Vec<usize> {
    let total: f64 = weights.iter().sum();
    let mut degrees = Vec::with_capacity(routers);
    let mut cumulative = 0.0;
    for (degree, weight) in (1..).zip(weights) {
        cumulative += weight;
        degrees.resize(
            ((routers as f64 * cumulative / total).round() as usize).min(routers),
            degree,
        );
    }
    degrees.reverse();
    // Every link has two ends, so the degrees must have an even sum.
    if degrees.iter().sum::<usize>() % 2 == 1 {
        let first_of_least = degrees.partition_point(|&degree| degree > degrees[routers - 1]);
        degrees[first_of_least] += 1;
    }
    degrees
}

struct Graph {
    links: Vec<[usize; 2]>,
    neighbours: Vec<Vec<usize>>,
    /// The mark of the last search that reached each router.
    marks: Vec<u64>,
    searches: u64,
}

impl Graph {
    /// Builds a simple graph with these `degrees`, if there is one, by Havel and Hakimi's rule: the router that lacks
    /// the most links gets them from those that lack the next most.
    fn with_degrees(degrees: &[usize]) -> Option<Self> {
        let mut graph = Self {
            links: Vec::new(),
            neighbours: vec![Vec::new(); degrees.len()],
            marks: vec![0; degrees.len()],
            searches: 0,
        };
        let mut lacking: BinaryHeap<(usize, usize)> = degrees.iter().copied().zip(0..).collect();
        while let Some((count, router)) = lacking.pop() {
            let partners: Vec<_> = (0..count).map(|_| lacking.pop()).collect::<Option<_>>()?;
            for (own, partner) in partners {
                graph.links.push([router, partner]);
                graph.neighbours[router].push(partner);
                graph.neighbours[partner].push(router);
                lacking.extend((own > 1).then_some((own - 1, partner)));
            }
        }
        Some(graph)
    }

    /// Turns the links a-b and c-d into a-d and c-b. A second swap of the same links undoes the first.
    fn swap(&mut self, first: usize, second: usize) {
        let [a, b] = self.links[first];
        let [c, d] = self.links[second];
        for (router, old, new) in [(a, b, d), (b, a, c), (c, d, b), (d, c, a)] {
            let place = self.neighbours[router]
                .iter_mut()
                .find(|neighbour| **neighbour == old);
            *place.expect("the ends of a link are neighbours") = new;
        }
        self.links[first] = [a, d];
        self.links[second] = [c, b];
    }

    /// Whether a path joins two different routers. The search grows from both, so it ends as soon
    /// as the two sides meet or the smaller is used up.
    fn are_joined(&mut self, ends: [usize; 2]) -> bool {
        self.searches += 2;
        let marks = [self.searches, self.searches + 1];
        let mut frontiers = ends.map(|end| VecDeque::from([end]));
        self.marks[ends[0]] = marks[0];
        self.marks[ends[1]] = marks[1];
        let mut side = 0;
        while let Some(router) = frontiers[side].pop_front() {
            for &neighbour in &self.neighbours[router] {
                match std::mem::replace(&mut self.marks[neighbour], marks[side]) {
                    mark if mark == marks[1 - side] => return true,
                    mark if mark == marks[side] => {}
                    _ => frontiers[side].push_back(neighbour),
                }
            }
            side = 1 - side;
        }
        false
    }

    /// Returns, for each connected part, one of its links and the links that a spanning tree leaves over.
    fn parts(&self) -> Vec<(usize, Vec<usize>)> {
        let mut leaders: Vec<usize> = (0..self.neighbours.len()).collect();
        let leader_of = |leaders: &mut [usize], mut router: usize| {
            while leaders[router] != router {
                leaders[router] = leaders[leaders[router]];
                router = leaders[router];
            }
            router
        };
        let mut is_spare = Vec::new();
        for ends in &self.links {
            let [a, b] = ends.map(|end| leader_of(&mut leaders, end));
            leaders[a] = b;
            is_spare.push(a == b);
        }
        let mut parts = indexmap::IndexMap::new();
        for (link, ends) in self.links.iter().enumerate() {
            let (_, spares) = parts
                .entry(leader_of(&mut leaders, ends[0]))
                .or_insert((link, Vec::new()));
            spares.extend(is_spare[link].then_some(link));
        }
        parts.into_values().collect()
    }

    /// Joins the parts of a graph that has enough links for that. Swapping a spare link of one part
    /// with a link of another's spanning tree joins the two.
    fn connect(&mut self) {
        let (with_cycles, trees): (Vec<_>, Vec<_>) = self
            .parts()
            .into_iter()
            .partition(|(_, spares)| !spares.is_empty());
        let mut spares = Vec::new();
        for (link, own_spares) in with_cycles.into_iter().chain(trees) {
            if let Some(spare) = spares.pop() {
                self.swap(spare, link);
            }
            spares.extend(own_spares);
        }
    }

    fn shuffle(&mut self, rng: &mut Rng) {
        for _ in 0..SWAPS_PER_LINK * self.links.len() {
            let [first, second] = [(); 2].map(|()| rng.random_range(0..self.links.len()));
            if rng.random() {
                self.links[second].reverse();
            }
            let [a, b] = self.links[first];
            let [c, d] = self.links[second];
            if a == d
                || c == b
                || self.neighbours[a].contains(&d)
                || self.neighbours[c].contains(&b)
            {
                continue;
            }
            self.swap(first, second);
            if !self.are_joined([a, b]) {
                self.swap(first, second);
            }
        }
    }
}

/// Draws the links of a graph whose `routers` are numbered from the one with the most links. `weights[k]` is in
/// proportion to the share of routers with `k + 1` links. At least one weight must be positive.
pub(super) fn links(routers: usize, weights: &[f64], mut rng: Rng) -> Result<Vec<(u64, u64)>> {
    let degrees = sequence(routers, weights);
    let links = degrees.iter().sum::<usize>() / 2;
    if links > MAX_LINKS {
        return Err(Error::input(format!(
            "these degrees make {links} links, and the limit for this kind is {MAX_LINKS}"
        ))
        .with_help("use fewer routers or lower degrees"));
    }
    if links + 1 < routers {
        return Err(Error::input(format!(
            "these degrees make {links} links, too few to connect {routers} routers"
        ))
        .with_help("give fewer routers a single link, so that the mean degree is at least 2"));
    }
    let mut graph = Graph::with_degrees(&degrees).ok_or_else(|| {
        Error::input(format!("no graph of {routers} routers has these degrees"))
            .with_help("lower the greatest degrees, or add routers")
    })?;
    graph.connect();
    graph.shuffle(&mut rng);
    Ok(graph
        .links
        .iter()
        .map(|&[a, b]| (a.min(b) as u64, a.max(b) as u64))
        .collect())
}

#[cfg(test)]
mod tests {
    use std::collections::{BTreeSet, HashMap};

    use super::*;
    use cachenet_base::random::Seed;

    fn is_connected(routers: usize, links: &BTreeSet<(u64, u64)>) -> bool {
        let mut reached = BTreeSet::from([0]);
        for (a, b) in std::iter::repeat_n(links, routers).flatten() {
            if reached.contains(a) || reached.contains(b) {
                reached.extend([a, b]);
            }
        }
        reached.len() == routers
    }

    #[test]
    fn every_graph_is_simple_and_connected_and_has_the_degrees() {
        let cases: [&[f64]; 4] = [
            &[0.0, 1.0],
            &[6.0, 1.0, 1.0, 1.0, 1.0],
            &[0.0, 0.0, 1.0],
            &[5.0, 3.0, 0.0, 0.0, 0.0, 2.0],
        ];
        for (weights, routers) in cases
            .into_iter()
            .flat_map(|weights| [20, 41, 100].map(|routers| (weights, routers)))
        {
            let drawn = links(routers, weights, Seed::new(routers as u64).rng()).unwrap();
            let distinct: BTreeSet<_> = drawn.iter().copied().filter(|(a, b)| a != b).collect();
            assert!(distinct.len() == drawn.len() && is_connected(routers, &distinct));
            let degree = |router| {
                drawn
                    .iter()
                    .filter(|&&(a, b)| a == router || b == router)
                    .count()
            };
            assert_eq!(
                Vec::from_iter((0..routers as u64).map(degree)),
                sequence(routers, weights)
            );
        }
    }

    #[test]
    fn the_sixty_rings_of_six_routers_are_equally_likely() {
        let mut counts: HashMap<BTreeSet<_>, f64> = HashMap::new();
        for seed in 0..6000 {
            let ring = links(6, &[0.0, 1.0], Seed::new(seed).rng()).unwrap();
            *counts.entry(ring.into_iter().collect()).or_default() += 1.0;
        }
        let chi_square: f64 = counts
            .values()
            .map(|count| (count - 100.0).powi(2) / 100.0)
            .sum();
        // With 59 degrees of freedom, the mean is 59 and the standard deviation 11.
        assert!(counts.len() == 60 && chi_square < 100.0, "{chi_square}");
    }
}
