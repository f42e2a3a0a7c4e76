//! Drawing the objects of a sample.
//!
//! An object with n requests and the size s is drawn with the chance p = min(1, k n^(1/3) (1 + s / mean
//! size)), where k gives the sample its length. The draw is systematic: objects are put in order of the
//! doubling that n lies in, then of that of s, then of their first requests; and from a random start,
//! one is taken whenever the running sum of p passes a whole number. So every kind of object and every
//! stretch of the trace gets its due share.

use std::collections::BTreeMap;

use foldhash::fast::FixedState;
use hashbrown::HashMap;
use indexmap::IndexMap;

use super::Caching;
use crate::workload::Request;
use cachenet_base::error::{Error, Result};
use cachenet_base::memory;
use cachenet_base::random::{Seed, fraction};
use cachenet_base::units::show_count;

/// Weights are whole numbers, of which so many make the weight 1.
pub const UNIT: u64 = 16;
/// The objects that chance has picked are dealt into so many groups, whose spread gives the variance.
pub const VARIANCE_GROUPS: u16 = 16;
/// The bytes that the census takes for an object while its table grows.
const BYTES_PER_OBJECT: usize = 80;

#[derive(Clone, Copy, Default)]
struct Counted {
    requests: u32,
    /// The object's largest size, and the most room that it took.
    bytes: f32,
    room: f32,
}

impl Counted {
    /// The object's score, to which its chance of being drawn is proportional.
    fn score(self, mean_bytes: f64) -> f64 {
        f64::from((self.requests as f32).cbrt()) * (1.0 + f64::from(self.bytes) / mean_bytes)
    }

    fn stratum(self) -> usize {
        64 * self.requests.ilog2() as usize + (self.bytes as u64).max(1).ilog2() as usize
    }
}

/// The requests for each object that folding has left, in the order of the objects' first requests.
#[derive(Default)]
pub(super) struct Census {
    objects: IndexMap<u64, Counted, FixedState>,
    /// The room that all objects take together.
    pub room: f64,
}

/// What a drawn object stands for.
#[derive(Clone, Copy)]
pub(super) struct Weight {
    units: u64,
    variance_group: u16,
}

impl Weight {
    /// How many objects the drawn object stands for.
    pub fn factor(self) -> f64 {
        self.units as f64 / UNIT as f64
    }

    /// Gives `request` the weighted form that it has in the sample.
    pub fn apply(self, request: &Request, caching: &dyn Caching) -> Request {
        Request {
            chunks: self.units,
            bytes: request.bytes.saturating_mul(self.units).min(1 << 62),
            size: (caching.room(request.size) as f64 * self.factor()).round() as u64,
            group: request.group * (VARIANCE_GROUPS + 1) + self.variance_group,
            ..*request
        }
    }
}

impl Census {
    pub fn len(&self) -> usize {
        self.objects.len()
    }

    /// Makes room for so many `more` objects, unless that needs more memory than there is.
    pub fn reserve(&mut self, more: usize) -> Result<()> {
        let is_full = self.objects.capacity() - self.len() < more;
        if is_full
            && !(memory::has_room_for(BYTES_PER_OBJECT * self.len())
                && self.objects.try_reserve(more).is_ok())
        {
            let problem = format!(
                "the trace has over {} objects, and counting them needs more memory than there is",
                show_count(self.len() as f64)
            );
            return Err(
                Error::input(problem).with_help("use a part of the trace, or --method replay")
            );
        }
        Ok(())
    }

    #[inline]
    pub fn add(&mut self, request: &Request, caching: &dyn Caching) {
        let counted = self.objects.entry(request.object).or_default();
        counted.requests = counted.requests.saturating_add(1);
        counted.bytes = counted.bytes.max(request.size.max(request.bytes) as f32);
        let room = caching.room(request.size) as f32;
        if room > counted.room {
            self.room += f64::from(room - counted.room);
            counted.room = room;
        }
    }

    /// The scale k at which a sample is expected to have so many `requests`.
    fn scale_for(&self, requests: usize, mean_bytes: f64) -> f64 {
        // Objects whose scores agree in their leading bits are summed, each with its requests.
        let mut bins = BTreeMap::<u64, [f64; 2]>::new();
        for counted in self.objects.values() {
            let score = counted.score(mean_bytes);
            let [all, scored] = bins.entry(score.to_bits() >> 49).or_default();
            *all += f64::from(counted.requests);
            *scored += score * f64::from(counted.requests);
        }
        let [mut low, mut high] = [1e-12f64, 1.0];
        for _ in 0..40 {
            let middle = (low * high).sqrt();
            let expected: f64 = bins
                .values()
                .map(|&[all, scored]| all.min(middle * scored))
                .sum();
            *(if expected > requests as f64 {
                &mut high
            } else {
                &mut low
            }) = middle;
        }
        high
    }

    /// Draws objects that have about so many `requests` together.
    pub fn draw(self, requests: usize, seed: Seed) -> HashMap<u64, Weight> {
        let all_bytes: f64 = self
            .objects
            .values()
            .map(|counted| f64::from(counted.bytes))
            .sum();
        let mean_bytes = (all_bytes / self.len() as f64).max(1.0);
        let scale = self.scale_for(requests, mean_bytes);
        let units = |counted: &Counted| {
            ((UNIT as f64 / (scale * counted.score(mean_bytes))).round() as u64).max(UNIT)
        };
        let chance = |units: u64| {
            if units > UNIT {
                UNIT as f64 / units as f64
            } else {
                0.0
            }
        };

        // Each stratum's running sum starts where those before it will end.
        let mut sums = vec![0.0; 64 * 32];
        self.objects
            .values()
            .for_each(|counted| sums[counted.stratum()] += chance(units(counted)));
        let mut start = fraction(seed.hash(0));
        for sum in &mut sums {
            start += std::mem::replace(sum, start);
        }
        let take = |(&object, counted): (&u64, &Counted)| {
            let units = units(counted);
            let sum = &mut sums[counted.stratum()];
            let before = *sum as u64;
            *sum += chance(units);
            let variance_group = match units {
                UNIT => VARIANCE_GROUPS,
                _ if *sum as u64 > before => (before % u64::from(VARIANCE_GROUPS)) as u16,
                _ => return None,
            };
            Some((
                object,
                Weight {
                    units,
                    variance_group,
                },
            ))
        };
        self.objects.iter().filter_map(take).collect()
    }
}
