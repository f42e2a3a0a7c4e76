//! Warnings where a simulated cache is far from what its log shows, with the causes that fit the
//! scenario.

use cachenet_base::text::some_of;
use cachenet_inputs::workload::trace::Role;
use cachenet_metrics::metric::Metric;
use cachenet_metrics::results::{Metrics, Point};
use cachenet_policies::cache::CacheSpec;
use cachenet_policies::cache::Unit;
use cachenet_policies::cache::rules::Server;
use cachenet_scenario::Scenario;

/// The difference in a hit ratio that is more than a good description of a cache leaves.
const FAR_APART: f64 = 0.03;
/// The lifetime in seconds below which a log in whole seconds is too coarse.
const SHORT_LIFETIME: f64 = 10.0;

/// The simulated less the observed ratio, in requests or else in bytes, if it is large.
fn large_difference(metrics: &Metrics) -> Option<f64> {
    let pairs = [
        (Metric::HitRatio, Metric::ObservedHitRatio),
        (Metric::ByteHitRatio, Metric::ObservedByteHitRatio),
    ];
    let differences = pairs.into_iter().filter_map(|(simulated, observed)| {
        Some(metrics.mean(simulated)? - metrics.mean(observed)?)
    });
    differences
        .into_iter()
        .find(|difference| difference.abs() > FAR_APART)
}

/// What could make `caches` hit more than their logs say if `is_higher`, and otherwise less.
fn causes(scenario: &Scenario, caches: &[&CacheSpec], is_higher: bool) -> Vec<&'static str> {
    let any = |test: &dyn Fn(&CacheSpec) -> bool| caches.iter().any(|cache| test(cache));
    let is_like = |server| any(&|cache| cache.server() == Some(server));
    let lacks = |role| {
        scenario
            .traces
            .iter()
            .any(|trace| !trace.preview.layout.has(role))
    };
    let rules = |cache: &CacheSpec| cache.rules.clone().unwrap_or_default();
    let has_bare_paths = scenario
        .traces
        .iter()
        .any(|trace| trace.preview.layout.lacks_hosts);
    let either_way = [
        (
            any(&|cache| cache.unit != Unit::Bytes),
            "the size counts objects, where a server's counts bytes",
        ),
        (
            any(&|cache| cache.server().is_none()),
            "no `like` names the server, so its overheads and HTTP's rules are left out",
        ),
    ];
    let too_many_hits = [
        (
            has_bare_paths,
            "the log has no host, so equal paths on several hosts count as one object",
        ),
        (
            lacks(Role::CacheControl),
            "real lifetimes are shorter than `ttl`, or some responses are private or no-store (log Cache-Control)",
        ),
        (
            is_like(Server::Nginx),
            "nginx's `inactive` (10m unless set) or `proxy_cache_min_uses` is not described",
        ),
        (
            is_like(Server::Squid),
            "Squid's memory cache drops newcomers that do not fit",
        ),
        (
            true,
            "the real key has more in it, as under Vary, or the cache was purged or restarted",
        ),
    ];
    let too_few_hits = [
        (
            true,
            "the real cache was already filled when the log began (set run.warmup)",
        ),
        (
            any(&|cache| rules(cache).ttl.is_finite()),
            "real lifetimes or the grace period are longer",
        ),
        (
            is_like(Server::Varnish),
            "Varnish keeps short-lived objects outside its size",
        ),
        (true, "the real key leaves out the query (set drop_query)"),
    ];
    let one_way: &[(bool, &str)] = if is_higher {
        &too_many_hits
    } else {
        &too_few_hits
    };
    let fitting = either_way
        .iter()
        .chain(one_way)
        .filter(|(fits, _)| *fits)
        .map(|(_, cause)| *cause);
    fitting
        .chain(["the size or the policy is not the real cache's"])
        .collect()
}

pub(super) fn warnings(scenario: &Scenario, point: &Point) -> Vec<String> {
    let mut warnings = Vec::new();
    for is_higher in [true, false] {
        let is_off = |metrics: &Metrics| {
            large_difference(metrics).is_some_and(|difference| (difference > 0.0) == is_higher)
        };
        let routers = point
            .routers
            .iter()
            .zip(scenario.caches())
            .filter(|(row, _)| is_off(&row.metrics));
        let (names, mut caches): (Vec<&str>, Vec<&CacheSpec>) = routers
            .filter_map(|(row, cache)| Some((row.name.as_str(), cache?)))
            .unzip();
        if names.is_empty() && !is_off(&point.summary) {
            continue;
        }
        if names.is_empty() {
            caches = scenario.caches().flatten().collect();
        }
        let place = if names.is_empty() || point.routers.len() == 1 {
            String::new()
        } else {
            format!(" at {}", some_of(&names))
        };
        warnings.push(format!(
            "the simulated hit ratio{place} is more than {FAR_APART} {} the one observed in the log. If the scenario is \
             meant to be the cache that wrote it, likely causes are: {}",
            if is_higher { "above" } else { "below" },
            causes(scenario, &caches, is_higher).join("; ")
        ));
    }
    let is_short_lived = |cache: &CacheSpec| {
        cache
            .rules
            .as_ref()
            .is_some_and(|rules| rules.ttl > 0.0 && rules.ttl < SHORT_LIFETIME)
    };
    if scenario
        .traces
        .iter()
        .any(|trace| trace.preview.has_whole_seconds)
        && scenario.caches().flatten().any(is_short_lived)
    {
        warnings.push("the trace counts whole seconds, which is too coarse for a `ttl` of a few; log fractions of a second".to_owned());
    }
    warnings
}
