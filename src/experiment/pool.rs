//! Pooling replications into a point of the results.

use std::collections::BTreeSet;

use crate::metrics::bins::bins;
use crate::metrics::metric::Metric;
use crate::metrics::results::{
    LinkRow, Metrics, ObjectRow, Point, RouterObjectRow, RouterRow, TimeRow, Warmup,
};
use crate::metrics::sample::Table;
use crate::metrics::statistics::{Moments, Student};
use crate::network::repositories::Placement;
use crate::scenario::{Scenario, settings};
use crate::sim::Replication;
use crate::text::some_of;
use crate::units::show_count;

#[derive(Default)]
pub(super) struct Pool {
    replications: u64,
    /// Laid out like a sample's.
    tables: [Vec<Moments>; Table::ALL.len()],
    starts: Vec<Moments>,
    warmup_requests: Moments,
    warmup_seconds: Moments,
    unsettled: u64,
    unfilled: BTreeSet<u32>,
}

/// Rows that only some replications have, at the end of the time table, are pooled over those.
fn add_all(moments: &mut Vec<Moments>, values: &[f64]) {
    moments.resize(moments.len().max(values.len()), Moments::default());
    moments.iter_mut().zip(values).for_each(|(moments, &value)| moments.add(value));
}

impl Pool {
    pub fn replications(&self) -> u64 {
        self.replications
    }

    pub fn add(&mut self, Replication { sample, warmup }: &Replication) {
        self.replications += 1;
        self.tables.iter_mut().zip(&sample.tables).for_each(|(moments, values)| add_all(moments, values));
        add_all(&mut self.starts, &sample.starts);
        self.warmup_requests.add(warmup.requests as f64);
        self.warmup_seconds.add(warmup.seconds);
        self.unsettled += u64::from(!warmup.settled);
        self.unfilled.extend(&warmup.unfilled);
    }

    fn rows(&self, table: Table) -> impl Iterator<Item = Metrics> {
        let mut student = Student::default();
        self.tables[table as usize].chunks(table.columns().len()).map(move |row| {
            Metrics(
                table
                    .columns()
                    .iter()
                    .zip(row)
                    .map(|(&metric, moments)| (metric, student.estimate(moments)))
                    .collect(),
            )
        })
    }

    /// The point, and what its reader should be warned of.
    pub fn into_point(self, scenario: &Scenario) -> (Point, Vec<String>) {
        let names = || scenario.topology.routers.iter().map(|router| router.name.clone());
        let bins = bins(scenario.catalog.objects());
        let object_rows = |table| {
            self.rows(table).zip(bins.clone().cycle()).map(|(metrics, (first, last))| ObjectRow {
                first,
                last,
                metrics,
            })
        };
        let owners = names().flat_map(|name| std::iter::repeat_n(name, bins.clone().count()));
        let interval = |(metrics, start): (Metrics, &Moments)| {
            let start_s = start.mean().unwrap_or_default();
            TimeRow { start_s, end_s: start_s + metrics.mean(Metric::DurationS).unwrap_or_default(), metrics }
        };
        let links = self.rows(Table::Links).zip(channel_ends(scenario));
        let point = Point {
            parameters: serde_json::Map::new(),
            replications: Some(self.replications),
            warmup: Some(self.warmup(scenario)),
            summary: self.rows(Table::Summary).next().unwrap_or_default(),
            routers: self
                .rows(Table::Routers)
                .zip(names())
                .map(|(metrics, name)| RouterRow { name, metrics })
                .collect(),
            objects: object_rows(Table::Objects).collect(),
            router_objects: object_rows(Table::RouterObjects)
                .zip(owners)
                .map(|(objects, router)| RouterObjectRow { router, objects })
                .collect(),
            links: links
                .filter_map(|(metrics, ends)| ends.map(|[from, to]| LinkRow { from, to, metrics }))
                .collect(),
            time: self.rows(Table::Time).zip(&self.starts).map(interval).collect(),
        };
        let mut warnings = Vec::new();
        if self.unsettled > 0 {
            warnings.push(format!(
                "the warm-up reached its limit before the caches had settled, in {} of {} replications, so the \
                 results are not those of the steady state; raise run.max_warmup",
                self.unsettled, self.replications,
            ));
        }
        if point.summary.mean(Metric::Requests) == Some(0.0) {
            warnings.push("no request fell in the measured period; lengthen run.measure".to_owned());
        }
        (point, warnings)
    }

    fn warmup(&self, scenario: &Scenario) -> Warmup {
        let automatic = matches!(scenario.run.warmup, settings::Warmup::Automatic(_));
        let unfilled: Vec<String> =
            self.unfilled.iter().map(|&router| scenario.topology.name(router).to_owned()).collect();
        let requests = self.warmup_requests.mean().unwrap_or_default();
        let caches = scenario.caches().flatten().count();
        let filling = match unfilled.len() {
            _ if caches == 0 => "there are no caches".to_owned(),
            0 => "every cache filled".to_owned(),
            count => format!("{count} of {caches} caches did not fill ({})", some_of(&unfilled)),
        };
        let length = show_count(requests);
        let note = match (automatic, self.unsettled) {
            (false, _) if requests == 0.0 => "none; measured from empty caches".to_owned(),
            (false, _) => format!("{length} requests, as set; {filling}"),
            (true, 0) => {
                format!("automatic, {length} requests on average, until hit ratios settled; {filling}")
            }
            (true, _) => format!("automatic, {length} requests on average, stopped by its limit; {filling}"),
        };
        let seconds = self.warmup_seconds.mean().unwrap_or_default();
        Warmup {
            automatic,
            requests,
            seconds,
            settled: automatic.then_some(self.unsettled == 0),
            unfilled,
            note,
        }
    }
}

/// The sender and the receiver of each channel; none for a repository that is no hop away.
fn channel_ends(scenario: &Scenario) -> impl Iterator<Item = Option<[String; 2]>> {
    let name = |router: u32| scenario.topology.name(router).to_owned();
    let inner = scenario.topology.links.iter().map(move |link| Some(link.ends.map(name)));
    let repositories =
        scenario.repositories.iter().flat_map(|group| (0..group.count()).map(move |index| (group, index)));
    let outer = (1..).zip(repositories).map(move |(number, (group, index))| {
        let router = match &group.placement {
            Placement::Fixed(routers) => name(routers[index]),
            Placement::Random(_) => format!("router of repository {number}"),
        };
        group.link.map(|_| [router, format!("repository {number}")])
    });
    inner.chain(outer).flat_map(|ends| [ends.clone(), ends.map(|[a, b]| [b, a])])
}
