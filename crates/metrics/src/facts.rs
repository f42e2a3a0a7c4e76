//! The inputs of the metrics' formulas: the counters of one row of a table.

use super::counters::{Demand, Lookups, Tally, Totals, Traffic};

/// What the metrics of one row are worked out from. A field is zero in the tables that do not keep
/// it.
#[derive(Debug, Clone, Copy, Default)]
pub struct Facts {
    /// What became of the row's requests. Every table but that of links keeps it.
    pub demand: Demand,
    /// The row's look-ups in caches. Every table but that of links keeps them.
    pub lookups: Lookups,
    /// The packets sent over links, in the summary and the tables of links and of time.
    pub traffic: Traffic,
    /// The mean number of copies that caches hold of the row's objects together.
    pub copies: f64,
    /// How many objects the row covers, in the summary and the two tables of objects.
    pub objects: f64,
    /// The plain mean of the routers' hit ratios, in the summary and the table of time.
    pub router_hit_ratio: f64,
    /// The hit ratio from the start of the measured period, in the table of time.
    pub cumulative_hit_ratio: f64,
    /// The length of the period that the row covers.
    pub seconds: f64,
    /// The number of the row's router or channel, in the tables of routers and of links.
    pub index: usize,
}

impl Facts {
    /// The facts of the whole network over a period of `seconds`.
    pub fn network(totals: &Totals, seconds: f64) -> Self {
        let looked_up = totals.routers.iter().filter(|router| router.lookups > 0.0);
        let hit_ratios = looked_up.map(|router| router.hits / router.lookups);
        Self {
            demand: totals.demand,
            lookups: totals.routers.iter().copied().sum(),
            traffic: totals.traffic,
            router_hit_ratio: ratio(hit_ratios.clone().sum(), hit_ratios.count() as f64),
            seconds,
            ..Self::default()
        }
    }

    /// The facts of a router or a bin of objects over a period of `seconds`.
    pub fn of_tally(tally: &Tally, seconds: f64) -> Self {
        Self {
            demand: tally.demand,
            lookups: tally.lookups,
            copies: tally.copies,
            seconds,
            ..Self::default()
        }
    }

    /// The chunks that reached their clients.
    pub fn delivered_chunks(&self) -> f64 {
        self.demand.chunks - self.demand.lost_chunks
    }

    /// The bytes that reached their clients within the period.
    pub fn delivered_bytes(&self) -> f64 {
        self.demand.bytes - self.demand.lost_bytes - self.demand.untimely_bytes
    }

    /// The look-ups other than those of a random walk that has come back to a router.
    pub fn first_lookups(&self) -> f64 {
        self.lookups.lookups - self.lookups.revisits
    }

    /// The rate at which `bytes` flow over the period, in Mbit/s.
    pub fn mbps(&self, bytes: f64) -> f64 {
        ratio(8e-6 * bytes, self.seconds)
    }
}

/// Divides `part` by `whole`. The result is never negative, and is NaN, for undefined, unless
/// `whole` is positive.
pub(super) fn ratio(part: f64, whole: f64) -> f64 {
    if whole > 0.0 {
        if part < 0.0 { 0.0 } else { part / whole }
    } else {
        f64::NAN
    }
}

/// A [`ratio`] that is capped at 1, which a model's interpolation can slightly overshoot.
pub(super) fn share(part: f64, whole: f64) -> f64 {
    ratio(part, whole).clamp(0.0, 1.0)
}
