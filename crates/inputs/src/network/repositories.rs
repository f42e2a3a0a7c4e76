//! Repositories as a scenario describes them: where they stand and what they hold.

use std::ops::RangeInclusive;

use rand::seq::SliceRandom;

use super::topology::Properties;
use cachenet_base::random::{Purpose, Seed};
use cachenet_base::sorting::Arrange;

#[derive(Debug, Clone, PartialEq)]
pub enum Placement {
    Fixed(Vec<u32>),
    /// The given number of different routers is drawn for each replication.
    Random(usize),
}

#[derive(Debug, Clone)]
pub struct RepositoryGroup {
    pub placement: Placement,
    pub link: Option<Properties>,
    pub objects: RangeInclusive<u64>,
    /// Whether each object is at one of the group's repositories, and not at all of them.
    pub split: bool,
}

impl RepositoryGroup {
    pub fn count(&self) -> usize {
        match &self.placement {
            Placement::Fixed(routers) => routers.len(),
            Placement::Random(count) => *count,
        }
    }

    pub fn is_random(&self) -> bool {
        matches!(self.placement, Placement::Random(_))
    }
}

/// Returns the routers of each group's repositories. Random draws prefer routers that have no repository yet.
pub(super) fn place(groups: &[RepositoryGroup], routers: usize, seed: Seed) -> Vec<Vec<u32>> {
    let mut rng = seed.of(Purpose::Placement).rng();
    let mut taken = vec![false; routers];
    for group in groups {
        if let Placement::Fixed(fixed) = &group.placement {
            fixed
                .iter()
                .for_each(|&router| taken[router as usize] = true);
        }
    }
    let draw = |group: &RepositoryGroup| match &group.placement {
        Placement::Fixed(fixed) => fixed.clone(),
        Placement::Random(count) => {
            let mut drawn: Vec<u32> = (0..routers as u32).collect();
            drawn.shuffle(&mut rng);
            drawn.arrange_by_key(|&router| taken[router as usize]);
            drawn.truncate(*count);
            drawn
                .iter()
                .for_each(|&router| taken[router as usize] = true);
            drawn
        }
    };
    groups.iter().map(draw).collect()
}

/// The catalog cut into stretches of objects that the same groups hold.
#[derive(Debug, Clone)]
pub struct Holdings {
    /// The first object of each stretch. The last stretch lies beyond what any group holds.
    starts: Vec<u64>,
    groups: Vec<Vec<u32>>,
}

impl Holdings {
    pub fn new(groups: &[RepositoryGroup]) -> Self {
        let edges = groups
            .iter()
            .flat_map(|group| [*group.objects.start(), group.objects.end() + 1]);
        // A catalog starts at object 1, and a trace's ids may start at 0.
        let first = groups
            .iter()
            .map(|group| *group.objects.start())
            .fold(1, u64::min);
        let mut starts: Vec<u64> = edges.chain([first]).collect();
        starts.arrange();
        starts.dedup();
        let holding = |start| {
            (0..)
                .zip(groups)
                .filter(|(_, g)| g.objects.contains(start))
                .map(|(i, _)| i)
                .collect()
        };
        Self {
            groups: starts.iter().map(holding).collect(),
            starts,
        }
    }

    #[inline]
    pub fn groups_of(&self, object: u64) -> &[u32] {
        // Objects that come and go have numbers beyond the catalog, and come only with uniform holdings.
        &self.groups[if self.is_uniform() {
            0
        } else {
            self.starts.partition_point(|&start| start <= object) - 1
        }]
    }

    /// The first object of each stretch.
    pub fn starts(&self) -> &[u64] {
        &self.starts
    }

    /// Whether any object is held by two groups.
    pub fn overlap(&self) -> bool {
        self.groups.iter().any(|groups| groups.len() > 1)
    }

    /// Whether every group holds the whole catalog.
    pub fn is_uniform(&self) -> bool {
        self.starts.len() == 2
    }

    /// Each stretch of a catalog of `objects`, with the groups that hold it.
    pub fn stretches(&self, objects: u64) -> impl Iterator<Item = (RangeInclusive<u64>, &[u32])> {
        let ends = self
            .starts
            .iter()
            .skip(1)
            .map(|next| next - 1)
            .chain([objects]);
        let ranges = self
            .starts
            .iter()
            .zip(ends)
            .map(|(&start, end)| start..=end);
        ranges
            .zip(self.groups.iter().map(Vec::as_slice))
            .filter(|(range, _)| !range.is_empty())
    }
}
