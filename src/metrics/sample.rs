//! The metrics of one replication, worked out from its counters. A metric that is undefined is NaN here, and
//! null in the results.

use super::bins::bins;
use super::counters::{Counters, Tally, Totals, Traffic};
use super::metric::Metric::{self, *};

/// The tables of a point.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Table {
    Summary,
    Routers,
    Objects,
    RouterObjects,
    Links,
    Time,
}

impl Table {
    pub const ALL: [Self; 6] =
        [Self::Summary, Self::Routers, Self::Objects, Self::RouterObjects, Self::Links, Self::Time];

    #[rustfmt::skip]
    pub fn columns(self) -> &'static [Metric] {
        match self {
            Self::Summary => Metric::ALL,
            Self::Routers => &[HitRatio, Hops, DelayMs, Effort, Availability, ThroughputMbps, AggregatedRatio, Requests, Lookups],
            Self::Objects => &[HitRatio, LookupHitRatio, Hops, DelayMs, Effort, Availability, ThroughputMbps, Copies, Requests, Lookups],
            Self::RouterObjects => &[HitRatio, Hops, DelayMs, Effort, Availability, ThroughputMbps, Copies, Requests, Lookups],
            Self::Links => &[Interests, Data, ThroughputMbps],
            Self::Time => &[
                HitRatio, LookupHitRatio, RouterHitRatio, ByteHitRatio, Hops, DelayMs, Effort, Availability,
                ThroughputMbps, Interests, Data, Requests, DurationS,
            ],
        }
    }
}

/// What the metrics of one row are worked out from.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Facts {
    tally: Tally,
    traffic: Traffic,
    seconds: f64,
    router_hit_ratio: f64,
    /// How many objects share the row's copies.
    objects: f64,
}

fn ratio(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { part / whole } else { f64::NAN }
}

impl Facts {
    /// The whole network over `seconds`.
    pub fn network(totals: &Totals, seconds: f64) -> Self {
        let ratios = totals.routers.iter().filter(|router| router.lookups > 0.0).map(|r| r.hits / r.lookups);
        Self {
            tally: Tally {
                demand: totals.demand,
                lookups: totals.routers.iter().copied().sum(),
                copies: 0.0,
            },
            traffic: totals.traffic,
            seconds,
            router_hit_ratio: ratio(ratios.clone().sum(), ratios.count() as f64),
            objects: 0.0,
        }
    }

    pub fn value(&self, metric: Metric, table: Table) -> f64 {
        let Tally { demand, lookups, copies } = &self.tally;
        let delivered = demand.chunks - demand.lost_chunks;
        match metric {
            HitRatio if matches!(table, Table::Routers | Table::RouterObjects) => {
                self.value(LookupHitRatio, table)
            }
            HitRatio => ratio(demand.hit_chunks, demand.chunks),
            LookupHitRatio => ratio(lookups.hits, lookups.lookups),
            RouterHitRatio => self.router_hit_ratio,
            ByteHitRatio => ratio(demand.hit_bytes, demand.bytes),
            Hops => ratio(demand.hops, delivered),
            DelayMs => 1e3 * ratio(demand.delay, delivered),
            Effort => ratio(demand.effort, demand.effort_chunks),
            Availability => ratio(delivered, demand.chunks),
            ThroughputMbps => {
                let bytes = match table {
                    Table::Links => self.traffic.data_bytes,
                    Table::Objects | Table::RouterObjects => {
                        (demand.bytes - demand.lost_bytes) / self.objects
                    }
                    _ => demand.bytes - demand.lost_bytes,
                };
                ratio(8e-6 * bytes, self.seconds)
            }
            AggregatedRatio => ratio(0.0, lookups.lookups),
            Copies => ratio(*copies, self.objects),
            Interests => self.traffic.interests,
            Data => self.traffic.data,
            Requests => demand.requests,
            Lookups => lookups.lookups,
            DurationS => self.seconds,
        }
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Sample {
    /// By [`Table`]: the values, row after row.
    pub tables: [Vec<f64>; Table::ALL.len()],
    /// When each row of the time table begins, in seconds.
    pub starts: Vec<f64>,
}

impl Sample {
    fn add_row(&mut self, table: Table, facts: Facts) {
        self.tables[table as usize].extend(table.columns().iter().map(|&metric| facts.value(metric, table)));
    }

    /// Adds a row to the time table.
    pub fn add_interval(&mut self, totals: &Totals, start: f64, end: f64) {
        self.starts.push(start);
        self.add_row(Table::Time, Facts::network(totals, end - start));
    }

    /// Fills the other tables from the counters of a period of `seconds`.
    pub fn add_counters(&mut self, counters: &Counters, objects: u64, seconds: f64) {
        let mut network = Facts { objects: objects as f64, ..Facts::network(&counters.totals(), seconds) };
        network.tally.copies = counters.objects.iter().map(|tally| tally.copies).sum();
        self.add_row(Table::Summary, network);
        let blank = Facts { seconds, ..Facts::default() };
        counters.routers.iter().for_each(|&tally| self.add_row(Table::Routers, Facts { tally, ..blank }));
        for (table, tallies) in
            [(Table::Objects, &counters.objects), (Table::RouterObjects, &counters.router_objects)]
        {
            for (&tally, (first, last)) in tallies.iter().zip(bins(objects).cycle()) {
                self.add_row(table, Facts { tally, objects: (last - first + 1) as f64, ..blank });
            }
        }
        counters.channels.iter().for_each(|&traffic| self.add_row(Table::Links, Facts { traffic, ..blank }));
    }
}
