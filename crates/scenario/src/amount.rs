//! A cache's size, in the unit that the cache counts.

use cachenet_base::error::{Error, Result};
use cachenet_base::units::Size;
use cachenet_inputs::workload::sizes::Sizes;
use cachenet_policies::cache::{CacheSpec, Unit};

/// The most objects, chunks or bytes in a cache. With an object's size it still fits 64 bits.
const MAX_CAPACITY: f64 = 1e18;

/// An amount of storage in the unit of some caches.
#[derive(Debug, Clone, Copy)]
pub struct Amount {
    pub quantity: f64,
    pub unit: Unit,
    /// The mean weight of an object.
    pub weight: f64,
}

impl Amount {
    /// The size of `cache`.
    pub fn of(cache: &CacheSpec) -> Self {
        Self {
            quantity: cache.capacity as f64,
            unit: cache.unit,
            weight: cache.mean_weight,
        }
    }

    /// In the unit of `other`, by way of objects of mean size.
    pub fn like(self, other: Self) -> f64 {
        if self.unit == other.unit {
            self.quantity
        } else {
            self.quantity / self.weight * other.weight
        }
    }
}

/// A size as a quantity of the unit that a cache counts. Where objects are of one size, that is
/// objects. `share_of_catalog` gives the bytes in a share.
pub(super) fn measure(
    size: Size,
    sizes: Sizes,
    states_size: bool,
    share_of_catalog: impl FnOnce(f64) -> Result<f64>,
) -> Result<Amount> {
    let (quantity, unit, weight) = match size {
        Size::Objects(count) if count.fract() != 0.0 => {
            let help = format!(
                "for a share of the catalog write a percentage, such as \"{}%\"",
                (count * 1e8).round() / 1e6
            );
            return Err(Error::input(format!(
                "a bare number counts objects, and {count} is not whole"
            ))
            .with_help(help));
        }
        Size::Bytes(_) if !states_size => {
            return Err(Error::input("a size in bytes needs the size of an object")
                .with_help("add size = \"1MB\" to [catalog]"));
        }
        Size::Objects(count) => (count, Unit::Objects, 1.0),
        Size::Chunks(chunks) => (chunks, Unit::Chunks, sizes.mean_chunks()),
        Size::Bytes(bytes) => (bytes, Unit::Bytes, sizes.mean_bytes()),
        Size::Share(share) => (
            share_of_catalog(share)?.round(),
            Unit::Bytes,
            sizes.mean_bytes(),
        ),
    };
    let amount = match unit {
        // A share such as 29% can come out a hair short of a whole number of objects.
        Unit::Chunks | Unit::Bytes if weight == 1.0 || matches!(sizes, Sizes::Fixed { .. }) => {
            Amount {
                quantity: quantity / weight * (1.0 + 4.0 * f64::EPSILON),
                unit: Unit::Objects,
                weight: 1.0,
            }
        }
        _ => Amount {
            quantity,
            unit,
            weight,
        },
    };
    if amount.quantity > MAX_CAPACITY * 1.000001 {
        return Err(Error::input("the cache is too large")
            .with_help("use at most 1e18 objects, chunks or bytes"));
    }
    Ok(amount)
}
