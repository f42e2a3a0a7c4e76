//! The metrics of one replication, worked out from its counters. A metric that is undefined is NaN
//! here, and null in the results.

use std::iter::once;

use super::bins::bins;
use super::counters::{Counters, Totals};
use super::declaration::{Formula, Weight};
use super::delays::{DelayShares, Delays};
pub use super::facts::Facts;
use super::facts::{ratio, share};
use super::metric::Metric::{self, Copies, FairnessIndex, LocalHitRatio, ProportionalShare};
use super::order;
use super::packets::PacketCounters;
use super::results::{Estimate, Metrics};
pub use super::table::Table;

impl Facts {
    /// The value of `metric` in this row of `table`. Panics unless every solver has that column.
    pub fn value(&self, metric: Metric, table: Table) -> f64 {
        let formula = metric
            .declaration()
            .source(table)
            .map(|source| source.formula);
        let Some(Formula::AnySolver(formula)) = formula else {
            panic!(
                "{} has no formula for every solver in {table:?}",
                metric.name()
            );
        };
        formula(self)
    }
}

/// What a network costs in the period that its prices are for.
#[derive(Debug, Clone, Copy)]
pub struct Bill {
    /// The caches' storage and their sites.
    pub storage: f64,
    pub traffic: f64,
}

/// A metric's value in each row.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub struct Column {
    pub metric: Metric,
    pub values: Vec<f64>,
    /// What the replication counts for in each row. It is empty if every replication counts the same.
    pub weights: Vec<f64>,
}

impl Column {
    fn new(metric: Metric) -> Self {
        Self {
            metric,
            values: Vec::new(),
            weights: Vec::new(),
        }
    }
}

#[derive(Debug, Clone, Default, serde::Serialize, serde::Deserialize)]
pub struct Sample {
    /// The columns of each [`Table`].
    pub tables: [Vec<Column>; Table::ALL.len()],
    /// When each row of the time table begins, in seconds.
    pub starts: Vec<f64>,
    /// The Data packets a second over each link.
    pub loads: Vec<f64>,
    pub delays: DelayShares,
}

impl Sample {
    /// Appends `rows` to `table`, with a value for each metric that has a formula there. The
    /// `delays` and `packets` are an engine's own counters over the rows' period.
    fn add_rows(
        &mut self,
        table: Table,
        rows: impl Iterator<Item = Facts> + Clone,
        (delays, packets): (Option<&Delays>, Option<&PacketCounters>),
    ) {
        if rows.clone().next().is_none() {
            return;
        }
        let is_of_objects = matches!(table, Table::Objects | Table::RouterObjects);
        for &(metric, source) in order::columns(table) {
            let value: &dyn Fn(Facts) -> f64 = match (source.formula, delays, packets) {
                (Formula::AnySolver(formula), ..) => &move |row| formula(&row),
                (Formula::Engine(formula), Some(delays), _) => &move |row| formula(&row, delays),
                (Formula::PacketEngine(formula), _, Some(packets)) => {
                    &move |row| formula(&row, packets)
                }
                _ => continue,
            };
            self.column(table, metric)
                .values
                .extend(rows.clone().map(value));
            match source.weight {
                Weight::PerObject(weight) if is_of_objects => {
                    self.column(table, metric)
                        .weights
                        .extend(rows.clone().map(|row| weight(&row)));
                }
                Weight::PerObject(_) | Weight::Equal => {}
            }
        }
    }

    /// The column of `metric` in `table`, which is added as the last if the table lacks it.
    fn column(&mut self, table: Table, metric: Metric) -> &mut Column {
        let columns = &mut self.tables[table as usize];
        let index = columns
            .iter()
            .position(|column| column.metric == metric)
            .unwrap_or_else(|| {
                columns.push(Column::new(metric));
                columns.len() - 1
            });
        &mut columns[index]
    }

    /// Replaces a column, or adds it, with values that count the same in every replication. The
    /// declaration of `metric` must name `table`.
    pub fn set(&mut self, table: Table, metric: Metric, values: impl IntoIterator<Item = f64>) {
        debug_assert!(
            metric.declaration().source(table).is_some(),
            "{metric:?} is not declared in {table:?}"
        );
        *self.column(table, metric) = Column {
            values: values.into_iter().collect(),
            ..Column::new(metric)
        };
    }

    /// Adds the metrics of cost, if the scenario has prices.
    pub fn add_bill(&mut self, bill: Option<Bill>) {
        if let Some(Bill { storage, traffic }) = bill {
            for (metric, value) in [
                (Metric::Cost, storage + traffic),
                (Metric::StorageCost, storage),
                (Metric::TrafficCost, traffic),
            ] {
                self.set(Table::Summary, metric, [value]);
            }
        }
    }

    /// The values for the whole network.
    pub fn summary(&self) -> Metrics {
        let cell = |column: &Column| {
            let mean = column
                .values
                .first()
                .copied()
                .filter(|mean| mean.is_finite());
            (
                column.metric,
                mean.map(|mean| Estimate { mean, ci95: None }),
            )
        };
        Metrics(
            self.tables[Table::Summary as usize]
                .iter()
                .map(cell)
                .collect(),
        )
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

    /// The sample of a count of replicas, from each object's mean `copies`, its `popularity` and the places that a copy takes, which
    /// are its `weights`, among so many `routers` with so many `places` in all.
    pub fn of_replicas(
        copies: &[f64],
        popularity: &[f64],
        weights: &[u64],
        routers: usize,
        places: f64,
    ) -> Self {
        let objects = copies.len();
        let demand = popularity.iter().sum::<f64>();
        let volume: f64 = popularity
            .iter()
            .zip(weights)
            .map(|(own, &weight)| own * weight as f64)
            .sum();
        let shares: Vec<f64> = popularity.iter().map(|own| places * own / volume).collect();
        let by_row = |values: &[f64], scale: f64| -> Vec<f64> {
            let mean = |(first, last): (u64, u64)| {
                values[first as usize - 1..last as usize]
                    .iter()
                    .sum::<f64>()
                    / (last - first + 1) as f64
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
        sample.set(
            Table::Objects,
            LocalHitRatio,
            by_row(copies, 1.0 / routers as f64),
        );
        sample.set(Table::Objects, ProportionalShare, by_row(&shares, 1.0));
        // Scaled by the least share, so that no square overflows.
        let ratios = copies
            .iter()
            .zip(&shares)
            .map(|(copies, share)| copies * (shares[objects - 1] / share));
        let fairness = ratios.clone().sum::<f64>().powi(2)
            / (objects as f64 * ratios.map(|ratio| ratio * ratio).sum::<f64>());
        let at_home: f64 = copies
            .iter()
            .zip(popularity)
            .map(|(copies, own)| copies * own)
            .sum();
        sample.set(
            Table::Summary,
            Copies,
            [copies.iter().sum::<f64>() / objects as f64],
        );
        sample.set(
            Table::Summary,
            LocalHitRatio,
            [at_home / (demand * routers as f64)],
        );
        sample.set(Table::Summary, FairnessIndex, [fairness]);
        sample
    }

    /// Adds a row to the time table, from the totals of the measured period at the row's `start`
    /// and at its `end`. Each comes with its time. Each router gets a row too, if the totals have its demand.
    pub fn add_interval(&mut self, start: &(f64, Totals), end: &(f64, Totals)) {
        let totals = end.1.since(&start.1);
        let facts = Facts {
            cumulative_hit_ratio: share(end.1.demand.hit_chunks, end.1.demand.chunks),
            ..Facts::network(&totals, end.0 - start.0)
        };
        let own = (totals.delays.as_ref(), totals.packets.as_ref());
        self.starts.push(start.0);
        self.add_rows(Table::Time, once(facts), own);

        let router = |index: usize| Facts {
            index,
            demand: totals.demand_by_router[index],
            lookups: totals.routers[index],
            seconds: facts.seconds,
            ..Facts::default()
        };
        self.add_rows(
            Table::RouterTime,
            (0..totals.demand_by_router.len()).map(router),
            own,
        );
    }

    /// Fills the other tables from the counters of a period of `seconds`.
    pub fn add_counters(&mut self, counters: &Counters, objects: u64, seconds: f64) {
        let own = (counters.delays.as_ref(), counters.packets.as_ref());
        self.delays = own.0.map(DelayShares::of).unwrap_or_default();
        let network = Facts {
            copies: counters.objects.iter().map(|tally| tally.copies).sum(),
            objects: objects as f64,
            ..Facts::network(&counters.totals(), seconds)
        };
        self.add_rows(Table::Summary, once(network), own);

        let router = |(index, tally)| Facts {
            index,
            ..Facts::of_tally(tally, seconds)
        };
        self.add_rows(
            Table::Routers,
            counters.routers.iter().enumerate().map(router),
            own,
        );

        let groups = counters
            .clients
            .iter()
            .map(|tally| Facts::of_tally(tally, seconds));
        self.add_rows(Table::Clients, groups, own);

        let bin = |(tally, (first, last)): (_, (u64, u64))| Facts {
            objects: (last - first + 1) as f64,
            ..Facts::of_tally(tally, seconds)
        };
        for (table, tallies) in [
            (Table::Objects, &counters.objects),
            (Table::RouterObjects, &counters.router_objects),
        ] {
            self.add_rows(
                table,
                tallies.iter().zip(bins(objects).cycle()).map(bin),
                own,
            );
        }

        let channel = |(index, &traffic)| Facts {
            index,
            traffic,
            seconds,
            ..Facts::default()
        };
        self.add_rows(
            Table::Links,
            counters.channels.iter().enumerate().map(channel),
            own,
        );
        self.loads = counters
            .loads
            .iter()
            .map(|&load| ratio(load, seconds))
            .collect();
    }
}
