//! The routers that a scenario lets cache, and the same scenario with other sizes for them.

use indexmap::IndexMap;

use super::amount::{Amount, measure};
use super::builder::{Caches, ScenarioBuilder, Size};
use super::field::Field;
use super::settings::{Span, Warmup};
use super::{Scenario, ScenarioFile, traces};
use cachenet_base::error::Result;
use cachenet_base::units;
use cachenet_inputs::workload::replay::Footprint;
use cachenet_inputs::workload::trace::TraceFile;
use cachenet_policies::cache::{CacheSpec, Unit};

#[doc(hidden)]
impl ScenarioFile {
    /// The indices of the groups of caches that have neither a size nor a budget.
    pub fn unsized_caches(&self) -> Vec<usize> {
        let groups = self
            .root
            .get("caches")
            .map(Field::root)
            .map(|field| field.items().unwrap_or_else(|| vec![field]));
        let is_unsized = |group: &Field| {
            group.is_table()
                && group
                    .node
                    .get("size")
                    .or(group.node.get("budget"))
                    .is_none()
        };
        groups
            .iter()
            .flatten()
            .enumerate()
            .filter(|(_, group)| is_unsized(group))
            .map(|(index, _)| index)
            .collect()
    }

    /// Resolves a scenario whose caches may lack sizes. Those count bytes if there are logs or prices and
    /// the objects have sizes, and otherwise objects.
    pub fn resolve_unsized(&self) -> Result<Scenario> {
        let groups = self.unsized_caches();
        let with = |size: Size| {
            let set = |builder: ScenarioBuilder, index| {
                builder.set(&format!("caches.{index}.size"), size.clone())
            };
            groups.iter().fold(self.clone().into_builder(), set).build()
        };
        let prefers_bytes =
            self.root.get("prices").is_some() || !self.root.find("clients.trace").is_empty();
        let in_bytes =
            (prefers_bytes && !groups.is_empty()).then(|| with(Size::bytes(1 << 50)).ok());
        in_bytes
            .flatten()
            .map_or_else(|| with(Size::objects(1)), Ok)
    }
}

#[doc(hidden)]
impl Scenario {
    /// Each router that may cache, with the index of its group. A group of size 0 bars its routers,
    /// unless all groups are such.
    pub fn sites(&self) -> Vec<(u32, usize)> {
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
    pub fn cache_logs(&self) -> impl Iterator<Item = (u32, &[TraceFile])> {
        self.groups
            .iter()
            .filter_map(|group| Some((*group.routers.first()?, group.log.as_deref()?)))
    }

    /// Reads `text` as a cache's size would be.
    pub fn amount(&self, text: &str) -> Result<Amount> {
        measure(
            units::size(text)?,
            self.catalog.sizes,
            self.states_size,
            |share| match self.catalog.is_traced() {
                true => Ok(share * self.footprint()?.bytes),
                false => Ok(self.catalog.share_in_bytes(share)),
            },
        )
    }

    /// How much there is to store. For traces, that takes a pass over them.
    pub fn footprint(&self) -> Result<Footprint> {
        match &self.traces[..] {
            [] => Ok(Footprint {
                objects: self.catalog.objects() as f64,
                bytes: self.catalog.share_in_bytes(1.0),
            }),
            own => traces::footprint(own, &self.inputs),
        }
    }

    /// The same scenario with `factor` times the demand. Its traces have the same requests, closer together.
    pub fn with_demand(&self, factor: f64) -> Self {
        let mut faster = self.clone();
        faster
            .clients
            .iter_mut()
            .flat_map(|clients| &mut clients.rates)
            .for_each(|(_, rate)| *rate *= factor);
        faster
            .traces
            .iter_mut()
            .for_each(|trace| trace.time_scale /= factor);
        let shorten = |span: &mut Span| {
            if let (Span::Seconds(seconds), false) = (span, self.traces.is_empty()) {
                *seconds /= factor
            }
        };
        shorten(&mut faster.run.measure);
        if let Warmup::Fixed(span) = &mut faster.run.warmup {
            shorten(span);
        }
        faster
    }

    /// With caches of these `sizes`, in the unit of `like`, at the `sites` and nowhere else. Its
    /// JSON stays as it was.
    pub fn sized(&self, sites: &[(u32, usize)], sizes: &[u64], like: Amount) -> Self {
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
                weights_change: !self.traces.is_empty() && like.unit == Unit::Bytes,
                ..self.groups[group].whole.clone()
            });
        }
        let sizing = traces::sizing(&sized);
        sized
            .traces
            .iter_mut()
            .for_each(|trace| trace.sizing = sizing);
        sized
    }

    /// The scenario of [`sized`](Self::sized) as it would be written, with a group for the caches
    /// that are alike.
    pub fn sized_builder(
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
