//! The next hop, and perhaps the rough delay, for every pair of a router and a cache.

use super::{END, Graph};
use crate::network::NONE;
use crate::network::routes::Latency;
use crate::network::topology::Face;
use cachenet_base::memory::{large_vec, prefetch};

/// The entry that stands for no face or no route.
pub(super) const ABSENT: u16 = u16::MAX;
/// The number of caches whose columns are worked out together, one for each bit of a word.
const BLOCK: usize = 64;
/// The most hops at which searching for a block of caches at once pays, since each hop takes a pass over all links.
const MOST_HOPS_AT_ONCE: u32 = 50;

/// The number of a route's hops that are prefetched.
const PREFETCHED_HOPS: usize = 5;

#[derive(Debug)]
pub(super) struct Table {
    caches: usize,
    /// The index of the face that each router takes towards each cache, with one row for each router.
    faces: Vec<u16>,
    /// The distance from each router to each cache, with one row for each router. A route's distance never falls as its
    /// latency rises. The list is empty unless distances were asked for.
    distances: Vec<u16>,
    /// The nanoseconds in a unit of distance.
    unit: u64,
    /// Whether distances are hops, so that routes with one distance have one latency.
    pub is_exact: bool,
}

/// Each router's face and distance towards each cache of a block.
type Columns = Vec<[[u16; BLOCK]; 2]>;

impl Table {
    /// Makes the table for the caches at `routers`. Returns `None` if a router has too many faces to number.
    pub fn new(graph: &Graph, routers: &[u32], has_distances: bool) -> Option<Self> {
        let count = graph.topology.len();
        if graph
            .first_face
            .windows(2)
            .any(|pair| pair[1] - pair[0] >= u32::from(ABSENT))
        {
            return None;
        }
        let sample = routers
            .first()
            .map(|&router| graph.tree(router).steps)
            .unwrap_or_default();
        let hops = sample.iter().map(|step| step.hops).max().unwrap_or(0);
        let delay = sample.iter().map(|step| step.delay).fold(0.0, f64::max);
        let pairs = count * routers.len();
        let mut table = Self {
            caches: routers.len(),
            faces: large_vec(ABSENT, pairs),
            distances: large_vec(ABSENT, if has_distances { pairs } else { 0 }),
            unit: (3e9 * delay / f64::from(ABSENT)) as u64 + 1,
            is_exact: graph.is_uniform && count <= usize::from(ABSENT),
        };
        let mut columns = Columns::new();
        for (first, block) in (0..).step_by(BLOCK).zip(routers.chunks(BLOCK)) {
            columns.clear();
            columns.resize(count, [[ABSENT; BLOCK]; 2]);
            if table.is_exact && hops <= MOST_HOPS_AT_ONCE {
                search_at_once(graph, block, &mut columns);
            } else {
                table.search_in_turn(graph, block, &mut columns);
            }
            for (router, [faces, distances]) in columns.iter().enumerate() {
                let row =
                    router * routers.len() + first..router * routers.len() + first + block.len();
                table.faces[row.clone()].copy_from_slice(&faces[..block.len()]);
                if has_distances {
                    table.distances[row].copy_from_slice(&distances[..block.len()]);
                }
            }
        }
        Some(table)
    }

    /// Fills `columns` from a tree to each of the `roots`.
    fn search_in_turn(&self, graph: &Graph, roots: &[u32], columns: &mut Columns) {
        let mut numbers = vec![ABSENT; 2 * graph.is_up.len()];
        for router in 0..graph.topology.len() as u32 {
            graph
                .faces(router)
                .iter()
                .zip(0..)
                .for_each(|(face, number)| numbers[face.channel as usize] = number);
        }
        for (column, &root) in roots.iter().enumerate() {
            let tree = graph.tree(root);
            for (router, [faces, distances]) in (0..)
                .zip(&mut *columns)
                .filter(|(router, _)| tree.reaches(*router))
            {
                let channel = tree.steps[router as usize].channel;
                faces[column] = if channel == NONE {
                    ABSENT
                } else {
                    numbers[channel as usize]
                };
                distances[column] = self.distance_of(tree.latency(router));
            }
        }
    }

    /// The distance of a route to a cache that has this `latency`.
    pub fn distance_of(&self, (nanoseconds, hops): Latency) -> u16 {
        let distance = if self.is_exact {
            hops.into()
        } else {
            nanoseconds / self.unit
        };
        distance.min(u64::from(ABSENT - 1)) as u16
    }

    #[inline(always)]
    pub fn step(&self, graph: &Graph, router: u32, cache: u32) -> Face {
        match self.faces[router as usize * self.caches + cache as usize] {
            ABSENT => END,
            face => graph.faces[graph.first_face[router as usize] as usize + usize::from(face)],
        }
    }

    /// Prefetches the routes of `walks`, each from a router to a cache. The walks take their steps in turn, so that the
    /// waits for memory overlap.
    pub fn prefetch(&self, graph: &Graph, walks: &mut [(u32, u32)]) {
        let hint = |(router, cache): (u32, u32)| {
            prefetch(
                self.faces
                    .as_ptr()
                    .wrapping_add(router as usize * self.caches + cache as usize),
            );
        };
        walks.iter().copied().for_each(hint);
        for _ in 1..PREFETCHED_HOPS {
            for (router, cache) in &mut *walks {
                let face = self.faces[*router as usize * self.caches + *cache as usize];
                // A walk that has arrived stays where it is, which takes no branch.
                let place = graph.first_face[*router as usize] as usize + usize::from(face);
                let next = graph
                    .faces
                    .get(place.min(graph.faces.len().wrapping_sub(1)))
                    .map_or(*router, |face| face.neighbour);
                *router = std::hint::select_unpredictable(face == ABSENT, *router, next);
                hint((*router, *cache));
            }
        }
    }

    /// Returns the distance from `router` to each cache, if the table has distances.
    pub fn distances_from(&self, router: u32) -> Option<&[u16]> {
        self.distances
            .get(router as usize * self.caches..(router as usize + 1) * self.caches)
    }
}

/// Fills `columns` by a breadth-first search from all `roots` at once, with a bit for each, as in
/// Then et al., "The More the Merrier: Efficient Multi-Source Graph Traversal".
fn search_at_once(graph: &Graph, roots: &[u32], columns: &mut Columns) {
    let all = u64::MAX >> (BLOCK - roots.len());
    let mut unreached = vec![all; columns.len()];
    let mut frontier = vec![0u64; columns.len()];
    let mut next = frontier.clone();
    for (column, &root) in roots.iter().enumerate() {
        frontier[root as usize] = 1 << column;
        unreached[root as usize] ^= 1 << column;
        columns[root as usize][1][column] = 0;
    }
    for hops in 1.. {
        for (router, [faces, distances]) in columns.iter_mut().enumerate() {
            let before = unreached[router];
            let mut wanted = before;
            // The first neighbour that a search has reached gets the route.
            for (face, number) in graph
                .faces(router as u32)
                .iter()
                .zip(0..)
                .take_while(|_| before != 0)
            {
                let mut found = frontier[face.neighbour as usize] & wanted;
                wanted ^= found;
                while found != 0 {
                    let column = found.trailing_zeros() as usize % BLOCK;
                    faces[column] = number;
                    distances[column] = hops;
                    found &= found - 1;
                }
            }
            unreached[router] = wanted;
            next[router] = before ^ wanted;
        }
        std::mem::swap(&mut frontier, &mut next);
        if frontier.iter().all(|&reached| reached == 0) {
            break;
        }
    }
}
