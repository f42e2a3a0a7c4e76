//! The content stores: caches of chunks, run by the same policies as caches of objects.

use hashbrown::HashMap;

use super::Name;
use cachenet_base::checkpoint::{Archive, Saveable};
use cachenet_base::choice::Argument;
use cachenet_base::error::{Error, Result};
use cachenet_base::random::Seed;
use cachenet_inputs::network::repositories::RepositoryGroup;
use cachenet_inputs::workload::sizes::{GEOMETRIC_BOUND, Sizes};
use cachenet_policies::cache::admission::Admission;
use cachenet_policies::cache::path::{DataPath, InterestPath, Miss};
use cachenet_policies::cache::replacement::Replacement;
use cachenet_policies::cache::{
    Build, Cache, CacheSpec, Item, Lookup, MAX_ENTRIES, RunContext, Unit,
};
use cachenet_policies::support::Need;
use cachenet_scenario::Scenario;
use cachenet_scenario::packet::UNLIMITED;

/// The weight of a whole object in a cache whose size counts objects, where objects differ in their
/// chunks.
const WHOLE: u64 = 1 << 30;

/// The keys that are set aside for each object.
fn stride(sizes: Sizes) -> u64 {
    match sizes {
        Sizes::GeometricChunks { mean_chunks, .. } => (GEOMETRIC_BOUND * mean_chunks) as u64,
        _ => sizes.mean_chunks() as u64,
    }
}

/// Refuses what the packet engine cannot represent.
pub fn check(scenario: &Scenario) -> Result<()> {
    let refuse = |key: &str, problem: &str, fix: &str| {
        Err(scenario.blame(
            key,
            Error::input(problem).with_help(format!("{fix}, or use the request engine")),
        ))
    };
    let repositories: usize = scenario
        .repositories
        .iter()
        .map(RepositoryGroup::count)
        .sum();
    let pads = |spec: &CacheSpec| {
        spec.unit == Unit::Bytes
            && spec
                .rules
                .as_ref()
                .is_some_and(|rules| rules.room_for(1) > 1)
    };
    if matches!(scenario.catalog.sizes, Sizes::GeometricChunks { .. })
        && scenario.cache_specs.iter().any(pads)
    {
        return refuse(
            "caches.overhead",
            "the packet engine stores single chunks, and cannot add `overhead` or `block` to objects that differ in their chunks",
            "remove catalog.chunk",
        );
    }
    super::tracers::check(scenario)?;
    if scenario.packet.retries == UNLIMITED
        && scenario
            .packet
            .timeout
            .is_some_and(|timeout| timeout < 1e-3)
    {
        let error = Error::input("unlimited retries need a time-out of at least 1 ms");
        return Err(scenario.blame(
            "packet.timeout",
            error.with_help("raise it, or give packet.retries a number"),
        ));
    }
    let stride = stride(scenario.catalog.sizes);
    if scenario
        .catalog
        .largest_number()
        .checked_mul(stride)
        .and_then(|key| key.checked_add(stride - 1))
        .is_none()
    {
        return refuse(
            "catalog.chunk",
            "the catalog has too many chunks for the packet engine to name",
            "use larger chunks",
        );
    }
    if scenario.strategy().support.needs(Need::FewRepositories) && repositories > 64 {
        return refuse(
            "routing.forwarding",
            "an Interest can head for at most 64 repositories",
            "use fewer",
        );
    }
    let names = chunk_surroundings(scenario).names as f64;
    if scenario.cache_specs.iter().any(|spec| {
        names >= MAX_ENTRIES as f64 && chunk_spec(spec, scenario.catalog.sizes).slots() > names
    }) {
        return refuse(
            "caches.size",
            "a cache of more than 1e9 chunks cannot fit in memory",
            "use larger chunks",
        );
    }
    Ok(())
}

/// The cache of chunks that has the room of `spec`. A policy's counts of names and requests are
/// scaled to chunks too.
pub fn chunk_spec(spec: &CacheSpec, sizes: Sizes) -> CacheSpec {
    let (capacity, unit, mean_weight) = match (sizes, spec.unit) {
        (Sizes::Fixed { chunks, .. }, _) => (
            spec.capacity
                .saturating_mul(chunks)
                .saturating_add(spec.spare_chunks),
            Unit::Objects,
            1.0,
        ),
        (Sizes::GeometricBytes { .. }, _) => return spec.clone(),
        (_, Unit::Objects) => (
            spec.capacity.saturating_mul(WHOLE),
            Unit::Chunks,
            WHOLE as f64 / sizes.mean_chunks(),
        ),
        (_, Unit::Chunks) => (spec.capacity, Unit::Objects, 1.0),
        (Sizes::GeometricChunks { chunk_bytes, .. }, Unit::Bytes) => {
            (spec.capacity / chunk_bytes, Unit::Objects, 1.0)
        }
    };
    let mut scaled = CacheSpec {
        capacity: capacity.min(1 << 62),
        unit,
        mean_weight,
        ..spec.clone()
    };
    for (name, argument) in scaled
        .replacement
        .arguments
        .iter_mut()
        .chain(&mut scaled.admission.arguments)
    {
        if let ("names" | "ageing", Argument::Count(count)) = (*name, argument) {
            *count = (*count as f64 * sizes.mean_chunks()) as u64;
        }
    }
    scaled
}

pub fn chunk_surroundings(scenario: &Scenario) -> RunContext {
    let of_objects = crate::sim::run_context(scenario);
    let sizes = scenario.catalog.sizes;
    let names = ((of_objects.names as f64 * sizes.mean_chunks()) as u64).min(MAX_ENTRIES);
    RunContext {
        names,
        largest_key: of_objects
            .largest_key
            .saturating_add(1)
            .saturating_mul(stride(sizes)),
        ..of_objects
    }
}

struct Store<R, A> {
    cache: Cache<R, A>,
    /// In the terms of [`chunk_spec`].
    unit: Unit,
    capacity: u64,
    admitted: f64,
    /// The scenario's units of size in one of these.
    scale: f64,
    /// When each chunk goes stale, if Interests demand fresh Data. It may have evicted chunks too.
    stale_from: HashMap<u64, f64>,
}

impl<R: Replacement, A: Admission> Store<R, A> {
    fn is_stale(&self, key: u64, now: f64) -> bool {
        self.stale_from.get(&key).is_some_and(|&time| now >= time)
    }

    /// Notes when the chunk with `key`, if it is held, goes stale.
    #[inline(never)]
    fn set_stale_from(&mut self, key: u64, time: f64) {
        if self.stale_from.len() == self.stale_from.capacity() {
            self.stale_from.retain(|&key, _| self.cache.contains(key));
            self.stale_from.reserve(self.stale_from.len());
        }
        if self.cache.contains(key) {
            self.stale_from.insert(key, time);
        }
    }

    #[inline(always)]
    fn item(&self, name: &Name) -> Item {
        let weight = match self.unit {
            Unit::Objects => 1,
            Unit::Chunks => (WHOLE / name.chunks).max(1),
            Unit::Bytes => name.size,
        };
        Item {
            key: name.key,
            weight,
            http: name.http,
        }
    }
}

pub(super) struct Stores<R, A> {
    by_router: Vec<Option<Store<R, A>>>,
    /// Whether Data can come for a chunk that is held. Where Interests aggregate it cannot, since
    /// storing it ends the one entry.
    repeats: bool,
    stride: u64,
    /// For how long a copy answers, if Interests demand fresh Data.
    freshness: Option<f64>,
    keeps_partial_objects: bool,
}

impl<R: Replacement, A: Admission> Stores<R, A> {
    pub fn new(scenario: &Scenario, seed: Seed, repeats: bool) -> Self
    where
        R: Build,
        A: Build,
    {
        let sizes = scenario.catalog.sizes;
        let ndn = &scenario.packet.ndn;
        let caches =
            crate::sim::caches(scenario, seed, chunk_surroundings(scenario), move |whole| {
                chunk_spec(whole, sizes)
            });
        let store = |(made, whole): (Option<_>, Option<&CacheSpec>)| {
            let (cache, CacheSpec { unit, capacity, .. }) = made?;
            Some(Store {
                cache,
                unit,
                capacity,
                admitted: 0.0,
                stale_from: HashMap::new(),
                scale: whole?.capacity as f64 / capacity.max(1) as f64,
            })
        };
        Self {
            by_router: caches.zip(scenario.caches()).map(store).collect(),
            repeats: repeats || ndn.freshness.is_some(),
            stride: stride(sizes),
            freshness: ndn.freshness,
            keeps_partial_objects: ndn.keeps_partial_objects,
        }
    }

    pub fn key(&self, object: u64, chunk: u64) -> u64 {
        object * self.stride + chunk
    }

    /// The inverse of [`key`](Self::key).
    pub fn object_and_chunk(&self, key: u64) -> (u64, u64) {
        (key / self.stride, key % self.stride)
    }

    /// None if the router has no cache. `LOSSLESS` promises that copies do not go stale.
    #[inline(always)]
    pub fn lookup<const LOSSLESS: bool>(
        &mut self,
        router: u32,
        name: &Name,
        interest_path: InterestPath,
        now: f64,
    ) -> Option<Lookup> {
        let store = self.by_router[router as usize].as_mut()?;
        store.cache.advance(now);
        let lookup = store.cache.lookup(store.item(name), interest_path);
        if !LOSSLESS
            && self.freshness.is_some()
            && matches!(lookup, Lookup::Hit(_))
            && store.is_stale(name.key, now)
        {
            let interest_path = interest_path.through(store.cache.room, store.cache.centrality);
            return Some(Lookup::Miss(Miss {
                wanted: true,
                interest_path,
            }));
        }
        Some(lookup)
    }

    pub fn holds(&mut self, router: u32, name: &Name, now: f64) -> bool {
        self.by_router[router as usize]
            .as_mut()
            .is_some_and(|store| {
                store.cache.advance(now);
                store.cache.contains(name.key) && !store.is_stale(name.key, now)
            })
    }

    /// The chunks that the cache at `router` holds, if that is a router and has one.
    #[inline(always)]
    pub fn room(&self, router: u32) -> f32 {
        self.by_router
            .get(router as usize)
            .and_then(Option::as_ref)
            .map_or(0.0, |store| store.cache.room)
    }

    /// Hints that `router`, if it is one, will soon look for the chunk.
    #[inline(always)]
    pub fn prefetch(&self, router: u32, name: &Name) {
        if let Some(Some(store)) = self.by_router.get(router as usize) {
            store.cache.prefetch(name.key);
        }
    }

    /// Offers a chunk, and tells whether it was stored; none if the router has no cache. No chunk
    /// of an object that is larger than the cache is stored, unless partial objects are kept.
    #[inline(always)]
    pub fn offer<const LOSSLESS: bool>(
        &mut self,
        router: u32,
        name: &Name,
        miss: Miss,
        data_path: &mut DataPath,
        now: f64,
    ) -> Option<bool> {
        let store = self.by_router[router as usize].as_mut()?;
        let item = store.item(name);
        store.cache.advance(now);
        let needed_chunks = if !LOSSLESS && self.keeps_partial_objects {
            1
        } else {
            name.chunks
        };
        let is_offered = item.weight.saturating_mul(needed_chunks) <= store.capacity
            && !(self.repeats && !store.cache.has_rules() && store.cache.contains(name.key));
        data_path.position += u32::from(!is_offered);
        let admitted = if is_offered {
            store.cache.offer(item, miss, data_path)
        } else {
            0
        };
        store.admitted += admitted as i64 as f64;
        if let Some(freshness) = self.freshness.filter(|_| !LOSSLESS) {
            store.set_stale_from(name.key, now + freshness);
        }
        Some(admitted > 0)
    }

    /// Calls `visit` with the router and the object of each chunk held.
    pub fn for_each_chunk(&mut self, now: f64, mut visit: impl FnMut(u32, u64)) {
        for (router, store) in (0..)
            .zip(&mut self.by_router)
            .filter_map(|(router, store)| Some((router, store.as_mut()?)))
        {
            store.cache.advance(now);
            store
                .cache
                .for_each_key(|key| visit(router, key / self.stride));
        }
    }

    /// Calls `visit` with the router and the key of each chunk held.
    pub fn for_each_key(&self, visit: &mut dyn FnMut(u32, u64)) {
        for (router, store) in (0..).zip(&self.by_router) {
            store
                .iter()
                .for_each(|store| store.cache.for_each_key(|key| visit(router, key)));
        }
    }

    pub fn checkpoint(&mut self, archive: &mut Archive)
    where
        R: Saveable,
        A: Saveable,
    {
        for store in self.by_router.iter_mut().flatten() {
            store.cache.checkpoint(archive);
            archive.field(&mut store.admitted);
            archive.field(&mut store.stale_from);
        }
    }

    pub fn admitted(&self) -> Vec<f64> {
        let admitted = |store: &Store<R, A>| store.admitted * store.scale * (1.0 + 1e-12);
        self.by_router
            .iter()
            .map(|store| store.as_ref().map_or(0.0, admitted))
            .collect()
    }
}
