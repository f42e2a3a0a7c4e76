//! Averaging the samples of a point's replications into its tables.

use cachenet_metrics::delays::DelayShares;
use serde::{Deserialize, Serialize};

use cachenet_inputs::network::repositories::Placement;
use cachenet_metrics::bins::bins;
use cachenet_metrics::metric::Metric;
use cachenet_metrics::results::{
    ClientsRow, Estimate, LinkRow, Map, Metrics, ObjectRow, Point, RouterObjectRow, RouterRow,
    RouterTimeRow, TimeRow,
};
use cachenet_metrics::sample::{Column, Sample, Table};
use cachenet_metrics::statistics::{Moments, Student};
use cachenet_scenario::Scenario;
use cachenet_scenario::settings::EngineKind;

/// The moments of each value of a [`Sample`], over the replications so far.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Aggregate {
    /// The columns of each [`Table`]. Work that an earlier release saved can lack the last tables.
    tables: Vec<Vec<(Metric, Vec<Moments>)>>,
    starts: Vec<Moments>,
    loads: Vec<Moments>,
    #[serde(default)]
    delays: DelayShares,
}

/// Rows that only some replications have, at the end of the time table, are pooled over those.
fn add_all(moments: &mut Vec<Moments>, values: &[f64], weights: &[f64]) {
    moments.resize(moments.len().max(values.len()), Moments::default());
    let weights = weights.iter().chain(std::iter::repeat(&1.0));
    moments
        .iter_mut()
        .zip(values.iter().zip(weights))
        .for_each(|(moments, (&value, &weight))| moments.add_weighted(value, weight));
}

impl Aggregate {
    pub fn add(&mut self, sample: &Sample) {
        self.tables.resize(Table::ALL.len(), Vec::new());
        for (pooled, columns) in self.tables.iter_mut().zip(&sample.tables) {
            for Column {
                metric,
                values,
                weights,
            } in columns
            {
                let column = pooled
                    .iter()
                    .position(|(own, _)| own == metric)
                    .unwrap_or_else(|| {
                        pooled.push((*metric, Vec::new()));
                        pooled.len() - 1
                    });
                add_all(&mut pooled[column].1, values, weights);
            }
        }
        add_all(&mut self.starts, &sample.starts, &[]);
        add_all(&mut self.loads, &sample.loads, &[]);
        self.delays.add(&sample.delays);
    }

    /// The whole network's metrics so far.
    pub fn summary(&self) -> Metrics {
        self.rows(Table::Summary, true).next().unwrap_or_default()
    }

    fn rows(&self, table: Table, intervals: bool) -> impl Iterator<Item = Metrics> {
        let columns = self
            .tables
            .get(table as usize)
            .map_or(&[][..], Vec::as_slice);
        let mut student = Student::default();
        let mut estimate = move |moments: &Moments| {
            if intervals {
                student.estimate(moments)
            } else {
                moments.mean().map(|mean| Estimate::new(mean, None))
            }
        };
        let rows = 0..columns.first().map_or(0, |(_, moments)| moments.len());
        rows.map(move |row| {
            Metrics(
                columns
                    .iter()
                    .map(|(metric, moments)| (*metric, moments.get(row).and_then(&mut estimate)))
                    .collect(),
            )
        })
    }

    /// A point with its tables alone. Its estimates have `intervals` if the samples are
    /// replications.
    pub fn into_point(self, scenario: &Scenario, intervals: bool) -> Point {
        let rows = |table| self.rows(table, intervals);
        let names = || {
            scenario
                .topology
                .routers
                .iter()
                .map(|router| router.name.clone())
        };
        let bins = bins(scenario.catalog.objects());
        let object_rows = |table| {
            rows(table)
                .zip(bins.clone().cycle())
                .map(|(metrics, (first, last))| ObjectRow::new(first, last, metrics))
        };
        let owners = names().flat_map(|name| std::iter::repeat_n(name, bins.clone().count()));
        let interval = |(metrics, start): (Metrics, &Moments)| {
            let start_s = start.mean().unwrap_or_default();
            TimeRow::new(
                start_s,
                start_s + metrics.mean(Metric::DurationS).unwrap_or_default(),
                metrics,
            )
        };
        let time: Vec<TimeRow> = rows(Table::Time).zip(&self.starts).map(interval).collect();
        let routers_in_time = time
            .iter()
            .flat_map(|row| names().map(|router| (router, row.start_s, row.end_s)));
        let router_time = rows(Table::RouterTime)
            .zip(routers_in_time)
            .map(|(metrics, (router, start_s, end_s))| {
                RouterTimeRow::new(router, TimeRow::new(start_s, end_s, metrics))
            })
            .collect();
        let links = rows(Table::Links).zip(channel_ends(scenario));
        let mut point = Point::default();
        point.summary = rows(Table::Summary).next().unwrap_or_default();
        point.routers = rows(Table::Routers)
            .zip(names())
            .map(|(metrics, name)| RouterRow::new(name, metrics))
            .collect();
        point.objects = object_rows(Table::Objects)
            .take_while(|_| scenario.output.objects)
            .collect();
        point.router_objects = object_rows(Table::RouterObjects)
            .zip(owners)
            .map(|(objects, router)| RouterObjectRow::new(router, objects))
            .collect();
        point.clients = rows(Table::Clients)
            .zip(scenario.client_groups.iter().cloned())
            .map(|(metrics, name)| ClientsRow::new(name, metrics))
            .collect();
        point.links = links
            .filter_map(|(metrics, ends)| ends.map(|[from, to]| LinkRow::new(from, to, metrics)))
            .collect();
        point.time = time;
        point.delays = self.delays.rows();
        point.router_time = router_time;
        point.map = map(
            scenario,
            self.loads
                .iter()
                .map(Moments::mean)
                .collect::<Option<_>>()
                .unwrap_or_default(),
        );
        point
    }
}

/// The sender and the receiver of each channel; none for a repository that is no hop away.
fn channel_ends(scenario: &Scenario) -> impl Iterator<Item = Option<[String; 2]>> {
    let name = |router: u32| scenario.topology.name(router).to_owned();
    let inner = scenario
        .topology
        .links
        .iter()
        .map(move |link| Some(link.ends.map(name)));
    let repositories = scenario
        .repositories
        .iter()
        .flat_map(|group| (0..group.count()).map(move |index| (group, index)));
    let outer = (1..)
        .zip(repositories)
        .map(move |(number, (group, index))| {
            let router = match &group.placement {
                Placement::Fixed(routers) => name(routers[index]),
                Placement::Random(_) => format!("router of repository {number}"),
            };
            group.link.map(|_| [router, format!("repository {number}")])
        });
    inner
        .chain(outer)
        .flat_map(|ends| [ends.clone(), ends.map(|[a, b]| [b, a])])
}

fn map(scenario: &Scenario, loads: Vec<f64>) -> Option<Map> {
    let topology = &scenario.topology;
    let fixed = scenario
        .repositories
        .iter()
        .filter_map(|group| match &group.placement {
            Placement::Fixed(routers)
                if !matches!(scenario.run.engine, EngineKind::Slotted { .. }) =>
            {
                Some(routers)
            }
            _ => None,
        });
    Map::is_kept(topology.len(), topology.links.len()).then(|| {
        Map::new(
            topology.links.iter().map(|link| link.ends).collect(),
            loads,
            topology.places(),
            fixed.flatten().copied().collect(),
        )
    })
}
