//! The model of a trace: the request engine replays an [`ObjectSample`] through caches of full size.

use std::sync::Arc;

use super::clock::Clock;
use super::{BATCH, Engine};
use cachenet_base::error::Result;
use cachenet_base::random::Seed;
use cachenet_inputs::workload::http::Http;
use cachenet_inputs::workload::object_sample::{
    Caching, Limit, ObjectSample, Recipe, UNIT, VARIANCE_GROUPS,
};
use cachenet_inputs::workload::replay::TraceSpec;
use cachenet_inputs::workload::sizes::Sizes;
use cachenet_inputs::workload::{Identity, Request};
use cachenet_metrics::counters::{Counters, Demand, Tally};
use cachenet_metrics::metric::Metric;
use cachenet_metrics::sample::Sample;
use cachenet_policies::cache::rules::Rules;
use cachenet_policies::cache::{CacheSpec, Unit};
use cachenet_policies::forwarding;
use cachenet_policies::support::Behaviour;
use cachenet_scenario::Scenario;
use cachenet_scenario::settings::{EngineKind, Span, Warmup};

/// A repeat is folded only within this share of a copy's lifetime from a request that is kept. The miss
/// that follows an expiry is late by half as much on average.
const SAFE_SHARE: f64 = 0.02;
/// The requests in a sample. Where fewer repeats can be folded, or caches divide the objects among them,
/// the same accuracy takes the longer one.
const SHORT_SAMPLE: usize = 500_000;
const LONG_SAMPLE: usize = 1_200_000;
/// Policies that count hits have learnt all that they will from so many requests in close succession.
const COUNTED_REQUESTS: u32 = 4;
/// Copies move down at most so many caches in a burst of requests.
const DEEPEST_PATH: u32 = 8;
/// About how many requests stand for all remainders together, where objects take different routes.
const REPRESENTATIVES: usize = 4096;
/// Student's t for a 95% interval from the groups for the variance.
const STUDENT: f64 = 2.131;
/// What an interval allows for folding, which the spread between groups cannot show: in a ratio, and as
/// a share of the hops and the delay.
const FOLDING_ERROR: f64 = 0.001;

/// Why a sample cannot stand for the traces of `scenario`, if that shows without reading them.
pub fn obstacle(scenario: &Scenario) -> Option<String> {
    let caches = || scenario.caches().flatten();
    let policies = caches().flat_map(|cache| {
        [&cache.replacement, &cache.admission]
            .into_iter()
            .zip(cache.support())
    });
    let strategies = scenario
        .strategies()
        .map(|(_, choice)| (choice, forwarding::registered(choice).support));
    if let Some((choice, _)) = policies
        .chain(strategies)
        .find(|(_, support)| !support.can_be_sampled)
    {
        return Some(format!(
            "a sample cannot stand for the trace under `{}`",
            choice.name()
        ));
    }
    let measure_of_room = |cache: &CacheSpec| {
        (
            cache.unit,
            cache
                .rules
                .as_ref()
                .map_or((0, 1), |rules| (rules.overhead, rules.block)),
        )
    };
    let reasons = [
        (
            scenario.run.engine != EngineKind::Request,
            "a sample has no packets",
        ),
        (scenario.takes_time(), "fetches take time"),
        (
            matches!(scenario.run.warmup, Warmup::Automatic(_)),
            "the warm-up is automatic",
        ),
        (
            scenario.link_properties().any(|link| link.loss > 0.0),
            "links lose packets",
        ),
        (
            caches()
                .zip(caches().skip(1))
                .any(|(a, b)| measure_of_room(a) != measure_of_room(b)),
            "the caches count their room in different ways",
        ),
    ];
    reasons
        .into_iter()
        .find(|(applies, _)| *applies)
        .map(|(_, reason)| reason.to_owned())
}

/// What the caches of a scenario make of a request, in as few terms as will do. Scenarios that agree in
/// these share a sample.
#[derive(Debug)]
struct CachingOf {
    /// The rules for the room that an object takes, if the caches count bytes.
    room: Option<Rules>,
    /// Each different set of rules for what may be stored.
    storing: Vec<Rules>,
    heeds_max_age: bool,
    safe_seconds: f64,
    telling_requests: u32,
}

impl CachingOf {
    fn new(scenario: &Scenario) -> Self {
        let caches: Vec<_> = scenario.caches().flatten().collect();
        let all_rules: Vec<_> = caches
            .iter()
            .map(|cache| cache.rules.clone().unwrap_or_default())
            .collect();
        let mut storing = Vec::new();
        for Rules { like, statuses, .. } in all_rules.iter().cloned() {
            let own = Rules {
                like,
                statuses,
                ..Rules::default()
            };
            if !storing.contains(&own) {
                storing.push(own);
            }
        }
        let shortest_life = all_rules
            .iter()
            .map(|rules| rules.ttl.min(rules.inactive))
            .fold(f64::INFINITY, f64::min);
        let telling = |(cache, rules): (&&CacheSpec, &Rules)| {
            let [replacement, admission] = cache.support();
            let until_stored = if admission.is(Behaviour::CopiesDown) {
                DEEPEST_PATH.min(caches.len() as u32)
            } else {
                1
            };
            let counts_hits = ![Behaviour::Lru, Behaviour::Fifo, Behaviour::RandomEviction]
                .into_iter()
                .any(|plain| replacement.is(plain));
            until_stored
                .saturating_mul(rules.min_uses)
                .saturating_add(if counts_hits { COUNTED_REQUESTS - 1 } else { 0 })
        };
        let counts_bytes = caches
            .first()
            .is_some_and(|cache| cache.unit == Unit::Bytes);
        Self {
            room: counts_bytes.then(|| Rules {
                overhead: all_rules[0].overhead,
                block: all_rules[0].block,
                ..Rules::default()
            }),
            storing,
            heeds_max_age: caches.iter().any(|cache| cache.rules.is_some()),
            // Rounding down to a power of two lets like lifetimes share a sample.
            safe_seconds: (SAFE_SHARE * shortest_life).log2().floor().exp2(),
            telling_requests: caches
                .iter()
                .zip(&all_rules)
                .map(telling)
                .max()
                .unwrap_or(1),
        }
    }
}

impl Caching for CachingOf {
    fn room(&self, bytes: u64) -> u64 {
        match &self.room {
            Some(rules) if rules.block == 1 => bytes + rules.overhead,
            Some(rules) => rules.room_for(bytes),
            None => 1,
        }
    }

    fn is_bypassed(&self, http: Http) -> bool {
        !self.storing.iter().any(|rules| rules.allow(http))
    }

    fn safe_seconds(&self, http: Http) -> f64 {
        match http.cache_control.max_age().filter(|_| self.heeds_max_age) {
            _ if !self.storing.iter().all(|rules| rules.allow(http)) => -1.0,
            Some(0.0) => -1.0,
            Some(max_age) => self.safe_seconds.min(SAFE_SHARE * max_age),
            None => self.safe_seconds,
        }
    }

    fn telling_requests(&self) -> u32 {
        self.telling_requests
    }
}

fn limit(span: Span) -> Limit {
    match span {
        Span::Requests(requests) => Limit {
            requests,
            ..Limit::NONE
        },
        Span::Seconds(seconds) => Limit {
            seconds,
            ..Limit::NONE
        },
    }
}

/// The sample for a scenario that has no [`obstacle`]. The points of a sweep share it.
pub fn sample_for(
    scenario: &Scenario,
    go_on: &dyn Fn() -> Result<()>,
) -> Result<Arc<ObjectSample>> {
    let caching = CachingOf::new(scenario);
    let has_one_route = scenario.strategy().support.is(Behaviour::ShortestPath)
        && scenario.repositories.len() == 1
        && !scenario.repositories[0].split;
    // Where objects take different routes, each cache sees only a part of the sample.
    let is_plain =
        caching.telling_requests <= 2 && caching.safe_seconds.is_infinite() && has_one_route;
    let origins: usize = scenario
        .clients
        .iter()
        .map(|clients| clients.rates.len())
        .sum();
    let recipe = Recipe {
        traces: &scenario.traces,
        seed: scenario.seed_of(0),
        warmup: limit(match scenario.run.warmup {
            Warmup::Fixed(span) => span,
            Warmup::Automatic(_) => Span::Requests(0),
        }),
        measure: if scenario.run.measures_all {
            Limit::NONE
        } else {
            limit(scenario.run.measure)
        },
        caching: &caching,
        length: if is_plain { SHORT_SAMPLE } else { LONG_SAMPLE },
        representatives: if has_one_route {
            1
        } else {
            (REPRESENTATIVES / origins).max(2)
        },
    };
    let traces = Vec::from_iter(scenario.traces.iter().map(TraceSpec::replay_identity));
    let key = format!(
        "sample {traces:?} {caching:?} {:?}",
        (
            scenario.run.seed,
            recipe.warmup,
            recipe.measure,
            recipe.representatives,
            recipe.length
        )
    );
    scenario.remember(&key, || ObjectSample::take(&recipe, go_on))
}

/// `scenario` with caches and groups of clients in the terms of the sample's requests.
fn adapted(scenario: &Scenario, sample: &ObjectSample) -> Scenario {
    let mut adapted = scenario.clone();
    adapted.catalog.identity = Identity::Traced {
        requests: sample.objects as f64 / 2.0 + 1.0,
    };
    if sample.is_whole {
        return adapted;
    }
    // Requests differ in their chunks and bytes, even where the objects are alike.
    adapted.catalog.sizes = Sizes::GeometricBytes {
        mean_bytes: scenario.catalog.sizes.mean_bytes(),
    };
    adapted.client_groups =
        vec![String::new(); scenario.client_groups.len().max(1) * usize::from(VARIANCE_GROUPS + 1)];
    for cache in &mut adapted.cache_specs {
        cache.mean_weight = sample.mean_room;
        if cache.unit == Unit::Objects {
            cache.unit = Unit::Chunks;
            cache.capacity = cache.capacity.saturating_mul(UNIT).min(1 << 60);
            cache.mean_weight *= UNIT as f64;
        }
        // The sizes in the sample have these already.
        if let Some(rules) = &mut cache.rules {
            rules.overhead = 0;
            rules.block = 1;
        }
    }
    adapted
}

/// Serves `requests` as a period of their own, and gives what they add to the counters.
fn count(engine: &mut dyn Engine, clock: &mut Clock, mut requests: &[Request]) -> Counters {
    engine.begin();
    while let Some(next) = requests.first() {
        let limit = clock.next_event().time;
        let batch = &requests[..requests.len().min(BATCH)];
        match batch.partition_point(|request| request.time < limit) {
            0 => _ = clock.advance(limit, next.time, engine),
            due => engine.serve(requests.split_off(..due).unwrap_or_default(), None),
        }
    }
    engine.counters().clone()
}

/// Adds the remainders to the `counters`, as the caches now serve repeats. Each representative is first
/// asked for until the caches have it, and then once more with its share of the weight. A weight cannot
/// be below 0, so what is in excess is served apart and subtracted.
fn add_remainders(
    engine: &mut dyn Engine,
    clock: &mut Clock,
    sample: &ObjectSample,
    telling_requests: u32,
    counters: &mut Counters,
) {
    let probes = |weigh: &dyn Fn(f64, u64) -> u64| {
        let mut probes = Vec::new();
        for remainder in &sample.remainders {
            let all_bytes: f64 = remainder
                .representatives
                .iter()
                .map(|request| request.bytes as f64)
                .sum();
            let count = remainder.representatives.len() as f64;
            probes.extend(remainder.representatives.iter().map(|request| Request {
                time: sample.extent.end,
                chunks: weigh(remainder.requests / count, 1),
                bytes: weigh(remainder.bytes * request.bytes as f64 / all_bytes, 0),
                size: 1,
                group: request.group * (VARIANCE_GROUPS + 1) + VARIANCE_GROUPS,
                ..*request
            }));
        }
        probes
    };
    let light = probes(&|_, least| least);
    for _ in 0..=telling_requests.min(1000) {
        count(engine, clock, &light);
    }
    for sign in [1.0, -1.0] {
        let weighted = probes(&|amount, _| (sign * amount * UNIT as f64).round().max(0.0) as u64);
        counters.add_scaled(&count(engine, clock, &weighted), sign);
    }
}

/// The half-widths of the 95% intervals of the main metrics, from the demand `by_group` of the sample's
/// requests and the `total` demand.
fn margins(by_group: &[Tally], total: Demand) -> Vec<(Metric, f64)> {
    let groups = usize::from(VARIANCE_GROUPS);
    let of_group = |group: usize| {
        by_group
            .iter()
            .skip(group)
            .step_by(groups + 1)
            .map(|tally| tally.demand)
            .sum::<Demand>()
    };
    let demands: Vec<Demand> = (0..groups).map(of_group).collect();
    let margin = |part: fn(&Demand) -> f64, whole: f64| {
        let mean = demands.iter().map(part).sum::<f64>() / groups as f64;
        let squares: f64 = demands
            .iter()
            .map(|demand| (part(demand) - mean).powi(2))
            .sum();
        STUDENT * (squares * groups as f64 / (groups - 1) as f64).sqrt() / whole
    };
    let relative = |part: fn(&Demand) -> f64| {
        margin(part, total.chunks) + 2.0 * FOLDING_ERROR * part(&total) / total.chunks
    };
    vec![
        (
            Metric::HitRatio,
            margin(|demand| demand.chunks - demand.hit_chunks, total.chunks) + FOLDING_ERROR,
        ),
        (
            Metric::ByteHitRatio,
            margin(|demand| demand.bytes - demand.hit_bytes, total.bytes) + FOLDING_ERROR,
        ),
        (Metric::Hops, relative(|demand| demand.hops)),
        (Metric::DelayMs, 1e3 * relative(|demand| demand.delay)),
    ]
}

/// What a replay of a sample gives.
pub struct Replayed {
    pub metrics: Sample,
    /// The half-widths of the 95% intervals of some metrics of the whole network. There are none if the
    /// sample is the whole trace.
    pub margins: Vec<(Metric, f64)>,
}

/// Replays `sample` through the network of the replication with this `seed`.
pub fn replay(scenario: &Scenario, sample: &ObjectSample, seed: Seed) -> Replayed {
    let adapted = adapted(scenario, sample);
    let network = super::place(scenario, &Arc::new(scenario.cache_routes()), seed);
    let mut engine = super::build_engine(&adapted, &network, seed, false);
    let mut clock = Clock::new(scenario);
    let (warmup, measured) = sample.requests.split_at(sample.warmup_length);
    count(&mut *engine, &mut clock, warmup);
    let mut counters = count(&mut *engine, &mut clock, measured);
    let mut half_widths = Vec::new();
    if !sample.is_whole {
        // A sample stands for sums over requests, but not for their percentiles or for single copies.
        counters.delays = None;
        add_remainders(
            &mut *engine,
            &mut clock,
            sample,
            CachingOf::new(scenario).telling_requests,
            &mut counters,
        );
        half_widths = margins(&counters.clients, counters.totals().demand);
        let in_units = counters.clone();
        counters.clear();
        counters.add_scaled(&in_units, 1.0 / UNIT as f64);
        let whole_group = |parts: &[Tally]| Tally {
            demand: parts.iter().map(|part| part.demand).sum(),
            ..Tally::default()
        };
        counters.clients = counters
            .clients
            .chunks(usize::from(VARIANCE_GROUPS + 1))
            .take(scenario.client_groups.len())
            .map(whole_group)
            .collect();
        // Each request of a trace is one chunk.
        counters
            .tallies_mut()
            .for_each(|tally| tally.demand.requests = tally.demand.chunks);
    }
    counters.average_copies(f64::NAN);
    let seconds = sample.extent.end - sample.extent.start;
    let mut metrics = Sample::default();
    metrics.add_counters(&counters, scenario.catalog.objects(), seconds);
    metrics.add_bill(scenario.bill(&network, &counters, seconds));
    Replayed {
        metrics,
        margins: half_widths,
    }
}

/// Adds to `metrics` the bound that the scenario may ask for, over the period that `sample` measures.
pub fn add_bound(
    scenario: &Scenario,
    sample: &ObjectSample,
    go_on: &dyn Fn() -> Result<()>,
    metrics: &mut Sample,
) -> Result<()> {
    let start = sample.extent.warmup_requests;
    super::bound::add(
        scenario,
        start..start + sample.extent.measured_requests,
        go_on,
        metrics,
    )
}
