//! The `[[caches]]` groups.

use super::catalog::WrittenCatalog;
use super::field::{Field, Section};
use super::{choices, routers};
use crate::cache::{CacheSpec, MAX_ENTRIES, Unit, admission, replacement};
use crate::error::Result;
use crate::network::topology::Topology;
use crate::text::quoted;
use crate::units::{Size, show_count};
use crate::workload::sizes::Sizes;

/// The most objects, chunks or bytes in a cache. With an object's size it still fits 64 bits.
const MAX_CAPACITY: f64 = 1e18;

/// The caches of the groups, and each router's index among them. Where groups overlap, the later one counts.
pub(super) fn read(
    root: &mut Section,
    topology: &Topology,
    catalog: &WrittenCatalog,
    warnings: &mut Vec<String>,
) -> Result<(Vec<CacheSpec>, Vec<Option<usize>>)> {
    let (mut specs, mut by_router) = (Vec::new(), vec![None; topology.len()]);
    root.groups("caches", &["at", "size", "replacement", "admission"], |section| {
        let routers = routers::read(&section.get_or("at", "all"), topology)?;
        let field = section.require("size", "size = 100 (objects), or a size such as \"10GB\"")?;
        let (amount, unit, mean_weight) = capacity(&field, catalog)?;
        let spec = CacheSpec {
            capacity: amount as u64,
            unit,
            mean_weight,
            replacement: choices::read(section, "replacement", replacement::KINDS, "lru")?.0,
            admission: choices::read(section, "admission", admission::KINDS, "lce")?.0,
        };
        if spec.slots().min(catalog.catalog.objects() as f64) > MAX_ENTRIES as f64 {
            let problem = format!("a cache of {} objects cannot fit in memory", show_count(spec.slots()));
            return Err(
                field.error(problem, format!("use at most {} objects", show_count(MAX_ENTRIES as f64)))
            );
        }
        let is_cache = amount > 0.0;
        if is_cache && spec.capacity == 0 {
            warnings.push(format!(
                "a cache of {} is smaller than one object, and stores nothing",
                quoted(&field.text()?)
            ));
        }
        routers.iter().for_each(|&router| by_router[router as usize] = is_cache.then_some(specs.len()));
        specs.extend(is_cache.then_some(spec));
        Ok(())
    })?;
    Ok((specs, by_router))
}

/// A cache's size, its unit, and the mean weight of an object in that unit. Where objects are of one size, the
/// unit is objects.
fn capacity(field: &Field, written: &WrittenCatalog) -> Result<(f64, Unit, f64)> {
    let (sizes, objects) = (written.catalog.sizes, written.catalog.objects() as f64);
    let (amount, unit, weight) = match field.size()? {
        Size::Objects(count) if count.fract() != 0.0 => {
            let help = format!(
                "for a share of the catalog write a percentage, such as \"{}%\"",
                (count * 1e8).round() / 1e6
            );
            return Err(field.error(format!("a bare number counts objects, and {count} is not whole"), help));
        }
        Size::Bytes(_) if !written.states_size => {
            return Err(
                field.error("a size in bytes needs the size of an object", "add size = \"1MB\" to [catalog]")
            );
        }
        Size::Objects(count) => (count, Unit::Objects, 1.0),
        Size::Chunks(chunks) => (chunks, Unit::Chunks, sizes.mean_chunks()),
        Size::Bytes(bytes) => (bytes, Unit::Bytes, sizes.mean_bytes()),
        Size::Share(share) => {
            ((share * objects * sizes.mean_bytes()).round(), Unit::Bytes, sizes.mean_bytes())
        }
    };
    let equal = weight == 1.0 || matches!(sizes, Sizes::Fixed { .. });
    // A share such as 29% can come out a hair short of a whole number of objects.
    let (amount, unit, weight) = if equal {
        (amount / weight * (1.0 + 4.0 * f64::EPSILON), Unit::Objects, 1.0)
    } else {
        (amount, unit, weight)
    };
    if amount > MAX_CAPACITY * 1.000001 {
        return Err(field.error("the cache is too large", "use at most 1e18 objects, chunks or bytes"));
    }
    Ok((amount, unit, weight))
}
