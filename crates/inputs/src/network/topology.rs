//! An undirected graph of named routers.

use serde::{Deserialize, Serialize};

use cachenet_base::sorting::Arrange;
use std::collections::HashMap;
use std::sync::OnceLock;

/// The most routers in a topology.
pub const MAX_ROUTERS: u64 = 100_000;
/// The most links in a topology.
pub(crate) const MAX_LINKS: u64 = 5_000_000;
/// The longest delay of a link, in seconds. With this limit and [`MAX_WEIGHT`], route costs fit their integers.
pub const MAX_DELAY: f64 = 1e5;
pub const MAX_WEIGHT: f64 = 1e8;
/// The most packets that may wait for a link.
pub const MAX_QUEUE: u64 = 10_000_000;

/// The properties of a link, which are the same in both directions.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Properties {
    /// The one-way delay, in seconds.
    pub delay: f64,
    /// The bandwidth in bits per second, which may be infinite.
    pub bandwidth: f64,
    /// The chance that a packet is lost when it crosses the link.
    pub loss: f64,
    /// The link's cost under the routing metric `weight`.
    pub weight: f64,
    /// The packets that may wait in each direction, if the link has a limit of its own.
    pub queue: Option<u32>,
}

impl Properties {
    pub const IDEAL: Self = Self {
        delay: 0.0,
        bandwidth: f64::INFINITY,
        loss: 0.0,
        weight: 1.0,
        queue: None,
    };
}

/// A place on the globe, in degrees.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Position {
    pub latitude: f64,
    pub longitude: f64,
}

#[derive(Debug, Clone)]
pub struct Router {
    /// The router's name, which is unique in the topology.
    pub name: String,
    /// The id by which the links in the topology's file refer to the router. Ids are unique in the topology.
    pub id: String,
    pub position: Option<Position>,
    /// The router's place in a drawing: x to the right and y up, in no unit. The place says nothing of delay.
    pub plane: Option<[f64; 2]>,
}

#[derive(Debug, Clone, Copy)]
pub struct Link {
    pub ends: [u32; 2],
    pub properties: Properties,
}

/// A router's view of one of its links.
#[derive(Debug, Clone, Copy)]
pub struct Face {
    pub neighbour: u32,
    /// The channel that leads to the neighbour.
    pub channel: u32,
}

/// Routers and links, with no self-loops and no parallel links.
#[derive(Debug)]
pub struct Topology {
    pub routers: Vec<Router>,
    pub links: Vec<Link>,
    /// A generated tree's root, which is never a leaf.
    pub root: Option<u32>,
    faces: Vec<Vec<Face>>,
    index: HashMap<String, u32>,
    /// `centrality.rs` works out the betweenness and the diameter when each is first asked for.
    pub(super) betweenness: OnceLock<Vec<f64>>,
    pub(super) diameter: OnceLock<u32>,
}

impl Topology {
    pub fn new(routers: Vec<Router>, links: Vec<Link>, root: Option<u32>) -> Self {
        let mut faces = vec![Vec::new(); routers.len()];
        for (link, &Link { ends: [a, b], .. }) in (0..).zip(&links) {
            faces[a as usize].push(Face {
                neighbour: b,
                channel: 2 * link,
            });
            faces[b as usize].push(Face {
                neighbour: a,
                channel: 2 * link + 1,
            });
        }
        faces
            .iter_mut()
            .for_each(|faces| faces.arrange_by_key(|face| face.neighbour));
        // Names come last, to take precedence over ids.
        let ids = routers.iter().map(|router| router.id.clone()).zip(0..);
        let index = ids
            .chain(routers.iter().map(|router| router.name.clone()).zip(0..))
            .collect();
        Self {
            routers,
            links,
            root,
            faces,
            index,
            betweenness: OnceLock::new(),
            diameter: OnceLock::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.routers.len()
    }

    pub fn name(&self, router: u32) -> &str {
        &self.routers[router as usize].name
    }

    /// The router with this name or, failing that, this id.
    pub fn find(&self, name: &str) -> Option<u32> {
        self.index.get(name).copied()
    }

    /// A router's links, in the order of the routers that they lead to.
    pub fn faces(&self, router: u32) -> &[Face] {
        &self.faces[router as usize]
    }

    pub fn properties(&self, channel: u32) -> &Properties {
        &self.links[channel as usize / 2].properties
    }

    /// Returns each router's place on a flat map, if it has one. The list is empty if no router has a place.
    pub fn places(&self) -> Vec<Option<[f64; 2]>> {
        let latitudes: Vec<f64> = self
            .routers
            .iter()
            .filter_map(|router| Some(router.position?.latitude))
            .collect();
        // Degrees of longitude are shorter away from the equator.
        let narrowing = (latitudes.iter().sum::<f64>() / latitudes.len() as f64)
            .to_radians()
            .cos();
        let place = |router: &Router| {
            router
                .position
                .map(|at| [at.longitude * narrowing, at.latitude])
                .or(router.plane.filter(|_| latitudes.is_empty()))
        };
        Some(self.routers.iter().map(place).collect::<Vec<_>>())
            .filter(|places| places.iter().any(Option::is_some))
            .unwrap_or_default()
    }

    /// Returns the routers with one link, except the root of a generated tree.
    pub fn leaves(&self) -> Vec<u32> {
        (0..self.len() as u32)
            .filter(|&router| self.faces(router).len() == 1 && Some(router) != self.root)
            .collect()
    }

    /// Finds the routers within `radius` hops of `centre` that are not yet `seen`, and marks them as seen. Returns them
    /// with their distances, nearest first.
    pub fn ball(&self, centre: u32, radius: u32, seen: &mut [bool]) -> Vec<(u32, u32)> {
        let mut found = vec![(centre, 0)];
        seen[centre as usize] = true;
        let mut next = 0;
        while let Some(&(router, hops)) = found.get(next).filter(|(_, hops)| *hops < radius) {
            for face in self.faces(router) {
                if !std::mem::replace(&mut seen[face.neighbour as usize], true) {
                    found.push((face.neighbour, hops + 1));
                }
            }
            next += 1;
        }
        found
    }

    /// The routers of each connected part, largest part first.
    pub fn components(&self) -> Vec<Vec<u32>> {
        let mut seen = vec![false; self.len()];
        let mut parts: Vec<Vec<u32>> = Vec::new();
        for router in 0..self.len() as u32 {
            if !seen[router as usize] {
                let ball = self.ball(router, u32::MAX, &mut seen);
                parts.push(ball.into_iter().map(|(router, _)| router).collect());
            }
        }
        parts.iter_mut().for_each(|part| part.arrange());
        parts.arrange_by_key(|part| std::cmp::Reverse(part.len()));
        parts
    }

    /// Returns a topology that has only the largest connected part of this one.
    pub fn largest_component(&self) -> Self {
        let kept = self.components().into_iter().next().unwrap_or_default();
        let renumbered = |router: u32| kept.binary_search(&router).ok().map(|at| at as u32);
        let routers = kept
            .iter()
            .map(|&router| self.routers[router as usize].clone())
            .collect();
        let links = self.links.iter().filter_map(|link| {
            Some(Link {
                ends: [renumbered(link.ends[0])?, renumbered(link.ends[1])?],
                ..*link
            })
        });
        Self::new(routers, links.collect(), self.root.and_then(renumbered))
    }
}
