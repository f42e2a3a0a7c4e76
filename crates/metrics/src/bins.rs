//! Rows of the per-object tables: one for each object up to rank 1000, then eight for each doubling
//! of the rank.

const SINGLES: u64 = 1000;
/// Dropping these bits of an `f64` leaves its exponent and three bits of its mantissa.
const SHIFT: u32 = 49;
const FIRST_WIDE: u64 = ((SINGLES + 1) as f64).to_bits() >> SHIFT;

/// The row of `object`.
#[inline(always)]
pub fn bin_of(object: u64) -> usize {
    let wide =
        ((object as i64 as f64).to_bits() >> SHIFT).wrapping_add(SINGLES.wrapping_sub(FIRST_WIDE));
    std::hint::select_unpredictable(object <= SINGLES, object - 1, wide) as usize
}

/// The rows of a catalog.
pub fn bin_count(objects: u64) -> usize {
    bin_of(objects) + 1
}

/// The first and last object of each row.
pub fn bins(objects: u64) -> impl Iterator<Item = (u64, u64)> + Clone {
    let first = |bin: u64| {
        if bin <= SINGLES {
            bin + 1
        } else {
            f64::from_bits((bin - SINGLES + FIRST_WIDE) << SHIFT) as u64
        }
    };
    (0..bin_count(objects) as u64).map(move |bin| (first(bin), (first(bin + 1) - 1).min(objects)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_tile_the_catalog_and_hold_their_objects() {
        for objects in [1, 999, 1000, 1001, 1024, 77_777, 1_000_000_000_000] {
            let mut next = 1;
            for (bin, (first, last)) in bins(objects).enumerate() {
                assert_eq!((first, bin_of(first), bin_of(last)), (next, bin, bin));
                assert!(last >= first && (first == last || first > 1000));
                next = last + 1;
            }
            assert_eq!(next, objects + 1);
        }
    }
}
