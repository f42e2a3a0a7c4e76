//! The sizes that a plan may give.

use cachenet_base::sorting::Arrange;
use cachenet_inputs::network::placement::apportion;

/// Counts the sites that are open, which are those with a size above 0.
pub(super) fn count_open<'a>(sizes: impl IntoIterator<Item = &'a u64>) -> usize {
    sizes.into_iter().filter(|&&size| size > 0).count()
}

/// The limits on the sizes of some sites. Sizes and budgets count steps.
#[derive(Debug, Clone)]
pub(super) struct Space {
    /// The largest size of each site, which is either 0 or at least `least`.
    pub caps: Vec<u64>,
    /// The smallest size other than 0.
    pub least: u64,
    /// The most sites with a size other than 0.
    pub most_open: usize,
    /// The storage in one step.
    pub step: u64,
}

impl Space {
    /// The most storage that can be given out within the limits.
    pub fn room(&self) -> u64 {
        let mut caps = self.caps.clone();
        caps.arrange();
        caps.into_iter()
            .rev()
            .take(self.most_open)
            .fold(0, u64::saturating_add)
    }

    /// Allows no cache with less storage than `floor`, unless that would allow none at all.
    pub fn raise_least(&mut self, floor: u64) {
        let largest = self.caps.iter().copied().max().unwrap_or(0);
        self.least = self.least.max(floor.div_ceil(self.step).min(largest));
        self.caps
            .iter_mut()
            .filter(|cap| **cap < self.least)
            .for_each(|cap| *cap = 0);
    }

    /// The sizes nearest to `weights` that keep the limits of each site.
    pub fn clamp(&self, weights: &[f64]) -> Vec<u64> {
        let within = |(&weight, &cap): (&f64, &u64)| {
            if weight > 0.0 {
                (weight as u64).max(self.least).min(cap)
            } else {
                0
            }
        };
        weights.iter().zip(&self.caps).map(within).collect()
    }

    /// Tells whether `sizes` keep every limit.
    pub fn allows(&self, sizes: &[u64]) -> bool {
        sizes
            .iter()
            .zip(&self.caps)
            .all(|(&size, &cap)| size == 0 || (self.least..=cap).contains(&size))
            && count_open(sizes) <= self.most_open
    }

    /// The sizes within the limits that are nearest to being in proportion to `weights`, and sum to
    /// `budget` unless the sites with a weight cannot take that much. If too many sites have a
    /// weight, the lightest are left out.
    pub fn fit(&self, weights: &[f64], budget: u64) -> Vec<u64> {
        let mut open: Vec<usize> = (0..weights.len())
            .filter(|&site| weights[site] > 0.0 && self.caps[site] > 0)
            .collect();
        open.arrange_by(|&a, &b| weights[b].total_cmp(&weights[a]));
        open.truncate(self.most_open.min((budget / self.least) as usize));
        let share = |site: usize, scale: f64| {
            (scale * weights[site]).clamp(self.least as f64, self.caps[site] as f64)
        };
        // Bisection finds the scale at which the shares sum to the budget. The bounds are
        // logarithms to base 2.
        let mut low = -200.0f64;
        let mut high = 200.0;
        for _ in 0..56 {
            let middle = (low + high) / 2.0;
            let scale = middle.exp2();
            let total: f64 = open.iter().map(|&site| share(site, scale)).sum();
            if total > budget as f64 {
                high = middle;
            } else {
                low = middle;
            }
        }
        // Every open site gets the least size. The rest of the budget is divided by what each share
        // has beyond that size.
        let beyond: Vec<f64> = open
            .iter()
            .map(|&site| share(site, high.exp2()) - self.least as f64)
            .collect();
        let spare = (budget - self.least * open.len() as u64)
            .min(beyond.iter().sum::<f64>().round() as u64);
        let mut sizes = vec![0; weights.len()];
        for (site, more) in open.into_iter().zip(apportion(spare, &beyond)) {
            sizes[site] = (self.least + more).min(self.caps[site]);
        }
        sizes
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    proptest! {
        #![proptest_config(Config { cases: 3000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        #[test]
        fn a_fit_keeps_every_limit_and_spends_what_it_can(
            sites in vec((0..4u8, 1e-3..1e3, 0..300u64), 1..12), least in 1..40u64, most_open in 1..12usize, budget in 0..1500u64
        ) {
            let caps = sites.iter().map(|site| if site.2 < least { 0 } else { site.2 }).collect();
            let weights: Vec<f64> = sites.iter().map(|site| if site.0 == 0 { 0.0 } else { site.1 }).collect();
            let space = Space { caps, least, most_open, step: 1 };
            let sizes = space.fit(&weights, budget);
            let room: u64 = sizes.iter().zip(&space.caps).map(|(&size, &cap)| if size > 0 { cap } else { 0 }).sum();
            prop_assert!(space.allows(&sizes));
            prop_assert_eq!(sizes.iter().sum::<u64>(), budget.min(room));
        }
    }
}
