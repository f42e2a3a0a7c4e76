//! Draws objects by popularity, exactly, in constant time and in memory that grows only with the
//! logarithm of the catalog.
//!
//! The classes are cut into bins: singly at the head, then ever wider, but so narrow that
//! popularity hardly falls within one. An alias table picks a bin as if all of it were as popular
//! as its first class, an object is drawn uniformly from the bin, and rejection takes the excess
//! away. Nearly every draw is accepted by comparison with the bin's last class, with no power to
//! compute.

use rand::Rng as _;

use super::traffic::TrafficClass;
use cachenet_base::random::{Alias, Rng, below, threshold};

/// A bin that starts at class k has k divided by this many classes, and one more.
const FINENESS: u64 = 128;

#[derive(Debug)]
struct Bin {
    first_object: u64,
    objects: u64,
    /// Random bits up to this accept any object of the bin.
    surely: u64,
}

#[derive(Debug)]
pub(super) struct Sampler {
    pub traffic: TrafficClass,
    alias: Alias,
    bins: Vec<Bin>,
}

impl Sampler {
    pub fn new(traffic: &TrafficClass) -> Self {
        let popularity = &traffic.popularity;
        let class_size = popularity.class_size();
        let (start, end) = traffic.objects.clone().into_inner();
        let last_class = traffic.class_of(end);
        let mut bins = Vec::new();
        let mut envelope = Vec::new();
        let mut first = traffic.class_of(start);
        while first <= last_class && popularity.weight(first) > 0.0 {
            let wider = if popularity.is_smooth() {
                first / FINENESS
            } else {
                0
            };
            let last = (first + wider).min(last_class);
            let first_object = traffic.object_of((first - 1) * class_size + 1).max(start);
            let objects = traffic.object_of(last * class_size).min(end) - first_object + 1;
            bins.push(Bin {
                first_object,
                objects,
                surely: threshold(popularity.weight(last) / popularity.weight(first)),
            });
            envelope.push(objects as f64 / class_size as f64 * popularity.weight(first));
            first = last + 1;
        }
        Self {
            traffic: traffic.clone(),
            alias: Alias::new(&envelope),
            bins,
        }
    }

    /// The sum of the popularities of all the sampler's objects.ularities of all its objects. Within a bin, two points
    /// give the mean exactly for a cubic, and so to about ten digits.
    pub fn total_weight(&self) -> f64 {
        let of_bin = |bin: &Bin| {
            let [first, last] = [bin.first_object, bin.first_object + bin.objects - 1]
                .map(|object| self.traffic.class_of(object) as f64);
            let deviation = (((last - first + 1.0).powi(2) - 1.0) / 12.0).sqrt();
            let at = |offset: f64| {
                self.traffic
                    .popularity
                    .weight_at((first + last) / 2.0 + offset)
            };
            bin.objects as f64 * (at(-deviation) + at(deviation)) / 2.0
        };
        self.bins.iter().map(of_bin).sum()
    }

    /// Overwrites `objects` with draws. In a loop of their own, many draws are under way at once.
    pub fn fill<'a>(&self, rng: &mut Rng, objects: impl Iterator<Item = &'a mut u64>) {
        let mut in_registers = rng.clone();
        objects.for_each(|object| *object = self.draw(&mut in_registers));
        *rng = in_registers;
    }

    #[inline(always)]
    pub fn draw(&self, rng: &mut Rng) -> u64 {
        loop {
            let bin = &self.bins[self.alias.pick(rng.next_u64())];
            let (offset, bits) = below(rng.next_u64(), bin.objects);
            let object = bin.first_object + offset;
            if bits <= bin.surely || bits <= self.acceptance(bin, object) {
                return object;
            }
        }
    }

    #[cold]
    fn acceptance(&self, bin: &Bin, object: u64) -> u64 {
        threshold(self.traffic.weight_of(object) / self.traffic.weight_of(bin.first_object))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::workload::popularity::{KINDS, Popularity};
    use cachenet_base::choice::{Argument, Choice};
    use cachenet_base::random::Seed;

    #[test]
    fn rejection_keeps_the_slope_within_a_bin() {
        // Steep enough for popularity to fall by a percent from one object to the next.
        let arguments = vec![
            ("alpha", Argument::Number(100.0)),
            ("q", Argument::Number(1e4)),
        ];
        let popularity = Popularity::new(
            &Choice {
                kind: KINDS[1],
                arguments,
            },
            1_000_000_000_000,
        )
        .unwrap();
        let sampler = Sampler::new(&TrafficClass::whole(&popularity));
        let mut rng = Seed::new(1).rng();
        let mut counts = vec![0.0; 601];
        for _ in 0..20_000_000 {
            counts[sampler.draw(&mut rng).min(600) as usize] += 1.0;
        }
        let weight = |object: usize| (1.0 + object as f64 / 1e4).powi(-100);
        let scale = 2e7 / (1..20_000).map(weight).sum::<f64>();
        let chi_square: f64 = (1..600)
            .map(|k| (counts[k] - scale * weight(k)).powi(2) / (scale * weight(k)))
            .sum();
        // 599 degrees of freedom: a mean of 599 and a standard deviation of 35. With no rejection
        // it is over 900.
        assert!((480.0..720.0).contains(&chi_square), "{chi_square}");
    }
}
