//! How much memory a run needs, worked out before any is taken.

use cachenet_base::error::{Error, Result};
use cachenet_base::units::{show_bytes, show_count};
use cachenet_inputs::network::Network;
use cachenet_inputs::network::cache_routes::CacheRoutes;
use cachenet_inputs::network::repositories::RepositoryGroup;
use cachenet_inputs::network::topology::Properties;
use cachenet_inputs::workload::generator::Workload;
use cachenet_inputs::workload::locality::Locality;
use cachenet_metrics::bins::bin_count;
use cachenet_metrics::results::Task;
use cachenet_scenario::Scenario;
use cachenet_scenario::packet::UNLIMITED;
use cachenet_scenario::settings::Span;
use cachenet_solvers::sim;

/// The bytes for a row of a table: in a replication's counters and sample, and in the pooled
/// results.
const ROW_IN_REPLICATION: f64 = 400.0;
const ROW_IN_RESULTS: f64 = 1600.0;
/// The bytes for a router in an engine, apart from what its policies allocate.
const ROUTER: f64 = 1500.0;
/// The share of the available memory that a run may plan to take.
const HEADROOM: f64 = 0.9;

/// One use of memory.
struct Need {
    /// The scenario key that drives it.
    key: &'static str,
    what: &'static str,
    fix: &'static str,
    once: f64,
    per_thread: f64,
}

/// The memory for local demand, counted no further than `enough`.
fn locality_bytes(scenario: &Scenario, enough: f64) -> f64 {
    let mut bytes = 0.0;
    for (_, routers) in scenario.homes().into_iter().flatten() {
        bytes += Locality::BYTES_PER_PAIR * routers.len() as f64;
        if bytes > enough {
            break;
        }
    }
    bytes
}

/// The memory for the Interests that are pending, where fetches take time. Where links are slow, lossy
/// or failing, each may wait out its time-outs; otherwise it waits for a round trip.
fn pending_bytes(scenario: &Scenario) -> f64 {
    const BYTES_PER_INTEREST: f64 = 2000.0;
    if !scenario.takes_time() {
        return 0.0;
    }
    let packet = &scenario.packet;
    let sizes = scenario.catalog.sizes;
    let queued_bits = |link: Properties| {
        8.0 * link.queue.map_or(packet.queue, u64::from) as f64 * sizes.mean_bytes()
            / sizes.mean_chunks()
    };
    let round_trip = 2.0
        * scenario
            .link_properties()
            .map(|link| link.delay + queued_bits(link) / link.bandwidth)
            .fold(0.0, f64::max);
    let wait = if scenario.can_drop_packets() {
        // Unlimited retries have no longest wait, and are counted like a few.
        let sends = if packet.retries == UNLIMITED {
            4
        } else {
            1 + packet.retries
        };
        packet.timeout.unwrap_or(round_trip) * sends as f64
    } else {
        round_trip
    };
    let chunks = cachenet_scenario::sizing::steps_per_request(scenario);
    let pending = Span::Seconds(wait).requests(&scenario.clients) * chunks;
    let most =
        cachenet_scenario::sizing::most_requests(scenario) * chunks.min(packet.window as f64);
    BYTES_PER_INTEREST * pending.min(most)
}

fn links(scenario: &Scenario) -> usize {
    scenario.topology.links.len()
        + scenario
            .repositories
            .iter()
            .map(RepositoryGroup::count)
            .sum::<usize>()
}

/// The rows of a point's tables, with or without those of `objects`.
fn rows(scenario: &Scenario, objects: bool) -> f64 {
    let routers = scenario.topology.len();
    let output = &scenario.output;
    let bins = bin_count(scenario.catalog.objects());
    let rows = 1
        + routers
        + scenario.client_groups.len()
        + usize::from(output.replications) * scenario.run.replications as usize
        + usize::from(objects) * bins
        + usize::from(output.detail.router_objects) * routers * bins
        + usize::from(output.detail.links) * 2 * links(scenario);
    let intervals = output.interval.map_or(0.0, |span| {
        scenario.run.measure.requests(&scenario.clients) / span.requests(&scenario.clients)
    });
    rows as f64 + intervals * (1 + usize::from(output.router_time) * routers) as f64
}

/// The memory for the results of all but one of so many `points`, taken to be like the first. An
/// error if that leaves too little of what is `available`.
pub(super) fn of_earlier_points(
    scenario: &Scenario,
    task: Task,
    points: usize,
    available: f64,
) -> Result<f64> {
    let tables = if task == Task::Compare { 2.0 } else { 1.0 };
    let bytes = points.saturating_sub(1) as f64
        * tables
        * rows(scenario, scenario.output.objects)
        * ROW_IN_RESULTS;
    if bytes < HEADROOM * available {
        return Ok(bytes);
    }
    let problem = format!(
        "the results of {} points cannot fit in memory: they need about {}, and {} is available",
        show_count(points as f64),
        show_bytes(bytes),
        show_bytes(HEADROOM * available)
    );
    Err(scenario.blame(
        "sweep",
        Error::input(problem).with_help("set output.objects = false, or sweep fewer points"),
    ))
}

fn needs(scenario: &Scenario, available: f64) -> [Need; 6] {
    let routers = scenario.topology.len();
    let links = links(scenario);
    let rows = rows(scenario, true);
    let routes = Network::memory(routers, &scenario.repositories);
    let compares_delays = scenario
        .strategy()
        .support
        .needs(cachenet_policies::support::Need::DelaysToCaches);
    let cache_routes =
        CacheRoutes::memory(routers, scenario.sought_caches().len(), compares_delays);
    // Each replication routes around its own failures, and has the old routes while it does.
    let own_cache_routes = if scenario.packet.reroute.is_some() {
        2.0 * cache_routes
    } else {
        0.0
    };
    let (shared_routes, own_routes) = if scenario.has_random_placement() {
        (0.0, routes)
    } else {
        (routes, 0.0)
    };
    [
        Need {
            key: "caches.size",
            what: "the caches",
            fix: "use smaller or fewer caches, or a smaller `names` where a policy keeps counts",
            once: 0.0,
            per_thread: ROUTER * routers as f64 + sim::cache_memory(scenario),
        },
        Need {
            key: if scenario
                .strategy()
                .support
                .needs(cachenet_policies::support::Need::RoutesToCaches)
            {
                "routing.forwarding"
            } else {
                "repositories.at"
            },
            what: "the routes",
            fix: "use fewer repositories, or fewer caches if the forwarding seeks them out",
            once: shared_routes + cache_routes,
            per_thread: own_routes + own_cache_routes + 64.0 * links as f64,
        },
        Need {
            key: "output",
            what: "the tables of results",
            fix: "turn off output.router_objects or output.router_time",
            once: rows * ROW_IN_RESULTS,
            per_thread: rows * ROW_IN_REPLICATION,
        },
        Need {
            key: "clients.arrivals",
            what: "the periodic or bursty clients",
            fix: "use fewer clients for each router, or shorter bursts",
            once: 0.0,
            per_thread: 2.0 * Workload::generator_memory(&scenario.catalog, &scenario.clients),
        },
        Need {
            key: "clients.rate",
            what: "the Interests that can be pending at once",
            fix: "lower the rate or packet.timeout",
            once: 0.0,
            per_thread: pending_bytes(scenario),
        },
        Need {
            key: "catalog.locality",
            what: "the neighbourhoods of local demand",
            fix: "use a smaller radius",
            once: locality_bytes(scenario, available),
            per_thread: 0.0,
        },
    ]
}

/// How many of the `wanted` replications can run side by side in `available` bytes. An error if
/// none can.
pub(super) fn threads_that_fit(
    scenario: &Scenario,
    wanted: usize,
    available: f64,
) -> Result<usize> {
    let needs = needs(scenario, available);
    let once: f64 = needs.iter().map(|need| need.once).sum();
    let per_thread: f64 = needs.iter().map(|need| need.per_thread).sum();
    let fitting = ((HEADROOM * available - once) / per_thread) as usize;
    if fitting > 0 {
        return Ok(fitting.min(wanted));
    }
    let total = |need: &Need| need.once + need.per_thread;
    let largest = needs
        .iter()
        .max_by(|a, b| total(a).total_cmp(&total(b)))
        .expect("there are needs");
    let problem = format!(
        "the run cannot fit in memory: it needs about {}, most of it for {}, and {} is available",
        show_bytes(once + per_thread),
        largest.what,
        show_bytes(HEADROOM * available),
    );
    Err(scenario.blame(largest.key, Error::input(problem).with_help(largest.fix)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn threads_give_way_to_memory_before_the_run_is_refused() {
        let text = "topology = { kind = 'line', nodes = 10 }\ncatalog = { objects = 1e9 }\nrepositories = { at = 1 }\n\
                    clients = { rate = '1/s' }\ncaches = { size = 1e6 }";
        let scenario = Scenario::parse(text).unwrap();
        // Ten million entries at about 30 bytes each.
        assert_eq!(threads_that_fit(&scenario, 4, 8e9).unwrap(), 4);
        assert_eq!(threads_that_fit(&scenario, 4, 8e8).unwrap(), 2);
        let refusal = threads_that_fit(&scenario, 4, 2e8).unwrap_err();
        assert!(refusal.message().contains("the caches"), "{refusal}");
        assert_eq!(refusal.location(), Some(("scenario", 5)));
    }
}
