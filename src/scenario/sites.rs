//! The routers that a scenario lets cache, and the same scenario with other sizes for them.

use indexmap::IndexMap;

use super::amount::{Amount, measure};
use super::builder::{Caches, ScenarioBuilder, Size};
use super::{Scenario, ScenarioFile};
use crate::cache::{CacheSpec, Unit};
use crate::error::Result;
use crate::units;
use crate::workload::trace::TraceFile;

impl ScenarioFile {
    /// Resolves a scenario whose caches may lack sizes.
    pub(crate) fn resolve_unsized(&self) -> Result<Scenario> {
        let mut builder = self.clone().into_builder();
        let groups = self
            .root
            .get("caches")
            .map(super::field::Field::root)
            .map(|field| field.items().unwrap_or_else(|| vec![field]));
        for (index, group) in groups.iter().flatten().enumerate() {
            if group.is_table()
                && group
                    .node
                    .get("size")
                    .or(group.node.get("budget"))
                    .is_none()
            {
                builder = builder.set(&format!("caches.{index}.size"), Size::objects(1));
            }
        }
        builder.build()
    }
}

impl Scenario {
    /// Each router that may cache, with the index of its group. A group of size 0 bars its routers,
    /// unless all groups are such.
    pub(crate) fn sites(&self) -> Vec<(u32, usize)> {
        let mut by_router = vec![None; self.topology.len()];
        let all_are_empty = self.groups.iter().all(|group| group.is_empty);
        for (index, group) in self.groups.iter().enumerate() {
            group.routers.iter().for_each(|&router| {
                by_router[router as usize] = (all_are_empty || !group.is_empty).then_some(index)
            });
        }
        (0..)
            .zip(by_router)
            .filter_map(|(router, group)| Some((router, group?)))
            .collect()
    }

    /// The routers whose caches name their own logs, with those.
    pub(crate) fn cache_logs(&self) -> impl Iterator<Item = (u32, &[TraceFile])> {
        self.groups
            .iter()
            .filter_map(|group| Some((*group.routers.first()?, group.log.as_deref()?)))
    }

    /// Reads `text` as a cache's size would be.
    pub(crate) fn amount(&self, text: &str) -> Result<Amount> {
        measure(
            units::size(text)?,
            self.catalog.sizes,
            self.states_size,
            |share| Ok(self.catalog.share_in_bytes(share)),
        )
    }

    /// With caches of these `sizes`, in the unit of `like`, at the `sites` and nowhere else. Its
    /// JSON stays as it was.
    pub(crate) fn sized(&self, sites: &[(u32, usize)], sizes: &[u64], like: Amount) -> Self {
        let mut sized = self.clone();
        sized.cache_specs.clear();
        sized.caches.fill(None);
        for (&(router, group), &capacity) in sites.iter().zip(sizes).filter(|(_, size)| **size > 0)
        {
            sized.caches[router as usize] = Some(sized.cache_specs.len());
            sized.cache_specs.push(CacheSpec {
                spare_chunks: 0,
                capacity,
                unit: like.unit,
                mean_weight: like.weight,
                ..self.groups[group].whole.clone()
            });
        }
        sized
    }

    /// The scenario of [`sized`](Self::sized) as it would be written, with a group for the caches
    /// that are alike.
    pub(crate) fn sized_builder(
        &self,
        sites: &[(u32, usize)],
        sizes: &[u64],
        unit: Unit,
    ) -> ScenarioBuilder {
        let mut alike: IndexMap<(usize, u64), Vec<&str>> = IndexMap::new();
        for (&(router, group), &size) in sites.iter().zip(sizes).filter(|(_, size)| **size > 0) {
            alike
                .entry((group, size))
                .or_default()
                .push(self.topology.name(router));
        }
        let group = |((group, size), names): ((usize, u64), Vec<&str>)| {
            let size = match unit {
                Unit::Objects => Size::objects(size),
                Unit::Chunks => Size::chunks(size),
                Unit::Bytes => Size::bytes(size),
            };
            let keys = self.resolved["caches"][group]
                .as_object()
                .into_iter()
                .flatten();
            keys.filter(|(key, _)| !["at", "size", "budget", "placement"].contains(&key.as_str()))
                .fold(Caches::at(names).size(size), |caches, (key, value)| {
                    caches.with(key, value.clone())
                })
        };
        alike
            .into_iter()
            .map(group)
            .fold(self.to_builder().without_caches(), ScenarioBuilder::caches)
    }
}
