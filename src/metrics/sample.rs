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

    /// The metrics that every solver's table has.
    #[rustfmt::skip]
    fn columns(self) -> &'static [Metric] {
        match self {
            Self::Summary => &[
                HitRatio, LookupHitRatio, RouterHitRatio, ByteHitRatio, LocalHitRatio, FirstLookupHitRatio, Hops, DelayMs, Effort,
                Availability, ThroughputMbps, AggregatedRatio, Copies, Interests, Data, Requests, Lookups, DurationS,
            ],
            Self::Routers => &[HitRatio, Hops, DelayMs, Effort, Availability, ThroughputMbps, AggregatedRatio, Requests, Lookups, ByteHitRatio],
            Self::Objects => &[
                HitRatio, LookupHitRatio, LocalHitRatio, FirstLookupHitRatio, Hops, DelayMs, Effort, Availability,
                ThroughputMbps, AggregatedRatio, Copies, Requests, Lookups,
            ],
            Self::RouterObjects => &[HitRatio, Hops, DelayMs, Effort, Availability, ThroughputMbps, Copies, Requests, Lookups],
            Self::Links => &[Interests, Data, ThroughputMbps],
            Self::Time => &[
                HitRatio, LookupHitRatio, RouterHitRatio, ByteHitRatio, Hops, DelayMs, Effort, Availability,
                ThroughputMbps, AggregatedRatio, Interests, Data, Requests, DurationS,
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
    if whole > 0.0 { if part < 0.0 { 0.0 } else { part / whole } } else { f64::NAN }
}

/// A model's interpolation can overshoot by a hair.
fn share(part: f64, whole: f64) -> f64 {
    ratio(part, whole).clamp(0.0, 1.0)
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

    /// What a replication's value of `metric` counts for in a table of objects. A rare object has few requests in each, and
    /// a plain mean of their ratios would favour the replications with the fewest.
    fn weight(&self, metric: Metric, table: Table) -> Option<f64> {
        let Tally { demand, lookups, .. } = &self.tally;
        Some(match metric {
            _ if !matches!(table, Table::Objects | Table::RouterObjects) => return None,
            HitRatio if table == Table::RouterObjects => lookups.lookups,
            HitRatio | LocalHitRatio | Availability => demand.chunks,
            LookupHitRatio | AggregatedRatio => lookups.lookups,
            FirstLookupHitRatio => lookups.lookups - lookups.revisits,
            Hops | DelayMs => demand.chunks - demand.lost_chunks,
            Effort => demand.effort_chunks,
            DownloadTimeMs => demand.downloads,
            _ => return None,
        })
    }

    pub fn value(&self, metric: Metric, table: Table) -> f64 {
        let Tally { demand, lookups, copies } = &self.tally;
        let delivered = demand.chunks - demand.lost_chunks;
        match metric {
            HitRatio if matches!(table, Table::Routers | Table::RouterObjects) => {
                self.value(LookupHitRatio, table)
            }
            HitRatio => share(demand.hit_chunks, demand.chunks),
            LookupHitRatio => share(lookups.hits, lookups.lookups),
            RouterHitRatio => self.router_hit_ratio,
            ByteHitRatio if table == Table::Routers => share(lookups.hit_bytes, lookups.bytes),
            ByteHitRatio => share(demand.hit_bytes, demand.bytes),
            Hops => ratio(demand.hops, delivered),
            DelayMs => 1e3 * ratio(demand.delay, delivered),
            Effort => ratio(demand.effort, demand.effort_chunks),
            Availability => share(delivered, demand.chunks),
            ThroughputMbps => {
                let bytes = match table {
                    Table::Links => self.traffic.data_bytes,
                    Table::Objects | Table::RouterObjects => {
                        (demand.bytes - demand.lost_bytes - demand.untimely_bytes) / self.objects
                    }
                    _ => demand.bytes - demand.lost_bytes - demand.untimely_bytes,
                };
                ratio(8e-6 * bytes, self.seconds)
            }
            LocalHitRatio => share(demand.local_hit_chunks, demand.chunks),
            FirstLookupHitRatio => share(lookups.hits, lookups.lookups - lookups.revisits),
            AggregatedRatio => share(lookups.aggregated, lookups.lookups),
            Copies => ratio(*copies, self.objects),
            Interests => self.traffic.interests,
            Data => self.traffic.data,
            Requests => demand.requests,
            Lookups => lookups.lookups.max(0.0),
            DurationS => self.seconds,
            DownloadTimeMs => 1e3 * ratio(demand.download_time, demand.downloads),
            _ => f64::NAN,
        }
    }
}

/// A metric's value in each row.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub(crate) struct Column {
    pub metric: Metric,
    pub values: Vec<f64>,
    /// Empty if every replication counts the same.
    pub weights: Vec<f64>,
}

impl Column {
    fn new(metric: Metric) -> Self {
        Self { metric, values: Vec::new(), weights: Vec::new() }
    }
}

#[derive(Debug, Clone, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Sample {
    /// By [`Table`].
    pub tables: [Vec<Column>; Table::ALL.len()],
    /// When each row of the time table begins, in seconds.
    pub starts: Vec<f64>,
    /// The Data packets a second over each link.
    pub loads: Vec<f64>,
    /// Whether it is the packet engine's, whose tables have more columns.
    timed: bool,
}

impl Sample {
    fn add_row(&mut self, table: Table, facts: Facts) {
        let columns = &mut self.tables[table as usize];
        if columns.is_empty() {
            columns.extend(table.columns().iter().copied().map(Column::new));
            columns.extend((self.timed && table != Table::Links).then(|| Column::new(DownloadTimeMs)));
        }
        for column in columns.iter_mut().take(table.columns().len() + usize::from(self.timed)) {
            column.values.push(facts.value(column.metric, table));
            column.weights.extend(facts.weight(column.metric, table));
        }
    }

    fn add_network_row(&mut self, table: Table, totals: &Totals, facts: Facts) {
        self.timed = totals.packets.is_some();
        self.add_row(table, facts);
        for (metric, value) in totals.packets.iter().flat_map(|packets| packets.metrics(facts.seconds)) {
            match self.tables[table as usize].iter_mut().find(|column| column.metric == metric) {
                Some(column) => column.values.push(value),
                None => self.set(table, metric, [value]),
            }
        }
    }

    /// Replaces a column, or adds it.
    pub fn set(&mut self, table: Table, metric: Metric, values: impl IntoIterator<Item = f64>) {
        let (columns, new) = (
            &mut self.tables[table as usize],
            Column { values: values.into_iter().collect(), ..Column::new(metric) },
        );
        match columns.iter_mut().find(|column| column.metric == metric) {
            Some(old) => *old = new,
            None => columns.push(new),
        }
    }

    /// Makes every other metric undefined.
    pub fn keep_only(&mut self, metrics: &[Metric]) {
        self.loads.clear();
        self.tables
            .iter_mut()
            .flatten()
            .filter(|column| !metrics.contains(&column.metric))
            .for_each(|column| column.values.fill(f64::NAN));
    }

    /// From each object's mean `copies` and its `popularity`, among so many `routers` with so many `places` in all.
    pub fn of_replicas(copies: &[f64], popularity: &[f64], routers: usize, places: f64) -> Self {
        let (objects, demand) = (copies.len(), popularity.iter().sum::<f64>());
        let shares: Vec<f64> = popularity.iter().map(|own| places * own / demand).collect();
        let by_row = |values: &[f64], scale: f64| -> Vec<f64> {
            let mean = |(first, last): (u64, u64)| {
                values[first as usize - 1..last as usize].iter().sum::<f64>() / (last - first + 1) as f64
            };
            bins(objects as u64).map(|row| scale * mean(row)).collect()
        };
        let mut sample = Self::default();
        sample.add_counters(
            &Counters::new(routers, objects as u64, [0; 2], Default::default()),
            objects as u64,
            0.0,
        );
        sample.keep_only(&[]);
        sample.set(Table::Objects, Copies, by_row(copies, 1.0));
        sample.set(Table::Objects, LocalHitRatio, by_row(copies, 1.0 / routers as f64));
        sample.set(Table::Objects, ProportionalShare, by_row(&shares, 1.0));
        // Scaled by the least share, so that no square overflows.
        let ratios = copies.iter().zip(&shares).map(|(copies, share)| copies * (shares[objects - 1] / share));
        let fairness = ratios.clone().sum::<f64>().powi(2)
            / (objects as f64 * ratios.map(|ratio| ratio * ratio).sum::<f64>());
        let at_home: f64 = copies.iter().zip(popularity).map(|(copies, own)| copies * own).sum();
        sample.set(Table::Summary, Copies, [copies.iter().sum::<f64>() / objects as f64]);
        sample.set(Table::Summary, LocalHitRatio, [at_home / (demand * routers as f64)]);
        sample.set(Table::Summary, FairnessIndex, [fairness]);
        sample
    }

    /// Adds a row to the time table.
    pub fn add_interval(&mut self, totals: &Totals, start: f64, end: f64) {
        self.starts.push(start);
        self.add_network_row(Table::Time, totals, Facts::network(totals, end - start));
    }

    /// Fills the other tables from the counters of a period of `seconds`.
    pub fn add_counters(&mut self, counters: &Counters, objects: u64, seconds: f64) {
        let mut network = Facts { objects: objects as f64, ..Facts::network(&counters.totals(), seconds) };
        network.tally.copies = counters.objects.iter().map(|tally| tally.copies).sum();
        self.add_network_row(Table::Summary, &counters.totals(), network);
        self.loads = counters.loads.iter().map(|&load| ratio(load, seconds)).collect();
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
        if let Some(packets) = &counters.packets {
            self.set(
                Table::Routers,
                PitOccupancy,
                packets.pit_seconds.iter().map(|&entries| ratio(entries, seconds)),
            );
            if !counters.channels.is_empty() {
                self.set(
                    Table::Links,
                    LinkUtilisation,
                    packets.busy_seconds.iter().map(|&busy| share(busy, seconds)),
                );
            }
        }
    }
}
