//! How large a simulation is: its requests, and its caches in objects or in chunks.

use crate::Scenario;
use crate::settings::{EngineKind, Fetches, Warmup};
use cachenet_base::choice::Argument;
use cachenet_inputs::workload::sizes::{GEOMETRIC_BOUND, Sizes};
use cachenet_policies::cache::{CacheSpec, MAX_ENTRIES, RunContext, Unit};

/// The memory that caches may take for arrays indexed by object, together and each. Larger arrays
/// would be slower than hash tables, which stay in the processor's cache.
const SPARE_BYTES: f64 = 8e6;

const SPARE_BYTES_EACH: f64 = 1e6;

/// About the most object requests in one replication.
pub fn most_requests(scenario: &Scenario) -> f64 {
    let warmup = match scenario.run.warmup {
        Warmup::Automatic(_) => warmup_limit(scenario) as f64,
        Warmup::Fixed(span) => span.requests(&scenario.clients),
    };
    warmup + scenario.run.measure.requests(&scenario.clients)
}

/// The most requests that an automatic warm-up takes.
pub fn warmup_limit(scenario: &Scenario) -> u64 {
    if let Warmup::Automatic(Some(limit)) = scenario.run.warmup {
        return limit;
    }
    let slots: f64 = scenario
        .caches()
        .flatten()
        .map(|cache| cache.slots().min(scenario.catalog.names() as f64))
        .sum();
    (100.0 * slots).clamp((2e7 / steps_per_request(scenario)).max(1e5), 1e14) as u64
}

/// What all caches of a run share, where they hold whole objects.
pub fn run_context(scenario: &Scenario) -> RunContext {
    let catalog = &scenario.catalog;
    let caches = scenario.caches().flatten().count();
    RunContext {
        names: catalog
            .names()
            .min(most_requests(scenario) as u64 + 1)
            .min(MAX_ENTRIES),
        largest_key: catalog.largest_number(),
        fetches_take_time: scenario.run.fetches == Fetches::Timed,
        spare_bytes: (SPARE_BYTES / caches as f64).min(SPARE_BYTES_EACH),
    }
}

/// The steps that the engine takes for an object request, against the request engine's one.
pub fn steps_per_request(scenario: &Scenario) -> f64 {
    if scenario.run.engine == EngineKind::Packet {
        scenario.catalog.sizes.mean_chunks()
    } else {
        1.0
    }
}

/// The weight of a whole object in a cache whose size counts objects, where objects differ in their
/// chunks.
pub const WHOLE: u64 = 1 << 30;

/// The keys that are set aside for each object.
pub fn stride(sizes: Sizes) -> u64 {
    match sizes {
        Sizes::GeometricChunks { mean_chunks, .. } => (GEOMETRIC_BOUND * mean_chunks) as u64,
        _ => sizes.mean_chunks() as u64,
    }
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

/// What all caches of a run share, where they hold chunks.
pub fn chunk_context(scenario: &Scenario) -> RunContext {
    let of_objects = run_context(scenario);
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
