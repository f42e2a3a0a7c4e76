//! A description of a topology file.

use std::fmt;
use std::path::Path;

use serde::Serialize;

use super::grid::Grid;
use crate::error::Result;
use crate::network::{generators, readers};
use crate::scenario::topology::DEFAULT_LINK;
use crate::text::printable;

const ROUTERS_SHOWN: usize = 200;

/// What a topology file holds, as a scenario will see it.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct TopologySummary {
    /// The format that the file was recognised as.
    pub format: &'static str,
    /// The number of routers.
    pub nodes: usize,
    /// The number of links, with parallel ones merged and self-loops dropped.
    pub links: usize,
    /// The number of connected parts.
    pub components: usize,
    /// The number of routers in the largest part.
    pub largest_component: usize,
    /// Links with a delay, a length, or coordinates at both ends. The others take the scenario's delay.
    pub links_with_delay: usize,
    /// The mean one-way delay of those links.
    pub mean_delay_ms: Option<f64>,
    /// Links with a bandwidth.
    pub links_with_bandwidth: usize,
    /// Every router.
    pub routers: Vec<RouterSummary>,
}

/// A router of a topology file.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct RouterSummary {
    /// What results call it. A scenario may use this or the id.
    pub name: String,
    /// What the file's links call it.
    pub id: String,
    /// Its number of links.
    pub degree: usize,
    /// Degrees north, if known.
    pub latitude: Option<f64>,
    /// Degrees east, if known.
    pub longitude: Option<f64>,
}

impl TopologySummary {
    /// Describes a file or, if there is none at `path`, the built-in network of that name.
    pub fn read(path: &Path) -> Result<Self> {
        let built_in =
            generators::built_in(&path.to_string_lossy().to_lowercase()).filter(|_| !path.is_file());
        let source = built_in.map_or_else(|| readers::load(path), Ok)?;
        let draft = readers::parse(&source)?;
        let (topology, links) = (draft.finish(DEFAULT_LINK), draft.merged_links());
        let timed = links
            .iter()
            .map(|(_, stated)| stated)
            .filter(|stated| stated.delay.or(stated.kilometres).is_some());
        let delays: Vec<f64> = timed.map(|stated| stated.or(DEFAULT_LINK).delay).collect();
        let parts = topology.components();
        let routers = (0..).zip(&topology.routers).map(|(index, router)| RouterSummary {
            name: router.name.clone(),
            id: router.id.clone(),
            degree: topology.faces(index).len(),
            latitude: router.position.map(|position| position.latitude),
            longitude: router.position.map(|position| position.longitude),
        });
        Ok(Self {
            format: readers::recognise(&source)?.name,
            nodes: topology.len(),
            links: links.len(),
            components: parts.len(),
            largest_component: parts[0].len(),
            links_with_delay: delays.len(),
            mean_delay_ms: (!delays.is_empty())
                .then(|| 1e3 * delays.iter().sum::<f64>() / delays.len() as f64),
            links_with_bandwidth: links.iter().filter(|(_, stated)| stated.bandwidth.is_some()).count(),
            routers: routers.collect(),
        })
    }
}

impl fmt::Display for TopologySummary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "format       {}\nnodes        {}\nlinks        {}",
            self.format, self.nodes, self.links
        )?;
        write!(f, "components   {}", self.components)?;
        if self.components > 1 {
            write!(f, "; largest_component = true keeps the largest, of {} routers", self.largest_component)?;
        }
        write!(f, "\ndelay        known for {} links", self.links_with_delay)?;
        if let Some(mean) = self.mean_delay_ms {
            write!(f, ", {mean:.2} ms on average")?;
        }
        writeln!(f, "\nbandwidth    known for {} links\n", self.links_with_bandwidth)?;
        let shown = self.routers.iter().take(ROUTERS_SHOWN);
        let rows = shown
            .map(|router| vec![printable(&router.name), printable(&router.id), router.degree.to_string()]);
        write!(f, "{}", Grid::new(["router", "id", "links"], rows, 1))?;
        if self.nodes > ROUTERS_SHOWN {
            writeln!(f, "and {} more; --json gives all.", self.nodes - ROUTERS_SHOWN)?;
        }
        Ok(())
    }
}
