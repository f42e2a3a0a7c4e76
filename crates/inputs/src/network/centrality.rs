//! Measures of a topology that take a search from every router.

use super::topology::Topology;
use cachenet_base::error::{Error, Result};

/// The most routers times links for a measure that searches from every router. At the limit it takes about a minute.
const MAX_WORK: f64 = 4e9;

/// Refuses a topology on which `what` would take too long.
pub fn check_size(topology: &Topology, what: &str) -> Result<()> {
    if topology.len() as f64 * topology.links.len() as f64 <= MAX_WORK {
        return Ok(());
    }
    Err(Error::input(format!(
        "{what} would take too long to work out for this topology"
    ))
    .with_help("use a topology whose routers times links is at most 4e9"))
}

/// Counts, for each router, the pairs of others whose paths of fewest hops lead through it. A pair with several paths
/// counts in shares (Brandes, "A Faster Algorithm for Betweenness Centrality"). The counts are rounded, so that equally
/// central routers get exactly the same value.
fn betweenness(topology: &Topology) -> Vec<f64> {
    let routers = topology.len();
    let mut totals = vec![0.0; routers];
    let mut hops = vec![0; routers];
    for source in 0..routers {
        let order = topology.ball(source as u32, u32::MAX, &mut vec![false; routers]);
        order
            .iter()
            .for_each(|&(router, distance)| hops[router as usize] = distance);
        let before = |router: u32| {
            let neighbours = topology
                .faces(router)
                .iter()
                .map(|face| face.neighbour as usize);
            let hops = &hops;
            neighbours.filter(move |&neighbour| hops[neighbour] + 1 == hops[router as usize])
        };
        let mut paths = vec![1.0; routers];
        let mut through = vec![0.0; routers];
        order[1..].iter().for_each(|&(router, _)| {
            paths[router as usize] = before(router).map(|earlier| paths[earlier]).sum()
        });
        for &(router, _) in order[1..].iter().rev() {
            let each = (1.0 + through[router as usize]) / paths[router as usize];
            before(router).for_each(|earlier| through[earlier] += paths[earlier] * each);
            totals[router as usize] += through[router as usize] / 2.0;
        }
    }
    totals
        .into_iter()
        .map(|total: f64| format!("{total:.9e}").parse().unwrap_or(total))
        .collect()
}

/// The most hops between two routers that a path joins.
fn diameter(topology: &Topology) -> u32 {
    let farthest = |source| {
        topology
            .ball(source, u32::MAX, &mut vec![false; topology.len()])
            .last()
            .map(|&(_, hops)| hops)
    };
    (0..topology.len() as u32)
        .filter_map(farthest)
        .max()
        .unwrap_or_default()
}

impl Topology {
    pub fn betweenness(&self) -> &[f64] {
        self.betweenness.get_or_init(|| betweenness(self))
    }

    pub fn diameter(&self) -> u32 {
        *self.diameter.get_or_init(|| diameter(self))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::raw::RawTopology;
    use crate::network::topology::Properties;

    #[test]
    fn a_square_with_a_tail_has_the_betweenness_counted_by_hand() {
        let topology = RawTopology::numbered(6, [(0, 1), (1, 2), (2, 3), (3, 0), (0, 4)])
            .finish(Properties::IDEAL);
        assert_eq!(
            (betweenness(&topology), diameter(&topology)),
            (vec![3.5, 1.0, 0.5, 1.0, 0.0, 0.0], 3)
        );
    }
}
