//! Grouping objects where groups of clients ask for different objects.
//!
//! An object then has a share of each group's requests, so no single number ranks it. A band is a
//! run of objects over which no group's popularity falls by more than a set factor, and becomes one
//! class with each group's mean share.

use std::ops::RangeInclusive;

use super::classes::{Class, Classes, LEAST_SHARE, Part, in_blocks, sample, total_share};
use super::numeric::last_inside;
use cachenet_inputs::workload::total_rate;
use cachenet_inputs::workload::traffic::TrafficClass;
use cachenet_metrics::bins::{bin_of, bins};
use cachenet_scenario::Scenario;

/// The sum of the popularities of some `objects`, which lie wholly inside or outside `traffic`.
fn weight(traffic: &TrafficClass, objects: &RangeInclusive<u64>) -> f64 {
    if !traffic.objects.contains(objects.start()) {
        return 0.0;
    }
    let ranks = traffic.rank_of(*objects.start())..=traffic.rank_of(*objects.end());
    total_share(&sample(&traffic.popularity, ranks))
}

/// Cuts `range` into bands that are `width` wide in the logarithm of each popularity. There are
/// none if nobody asks for the range.
fn bands(
    traffic: &[TrafficClass],
    range: &RangeInclusive<u64>,
    width: f64,
) -> Vec<RangeInclusive<u64>> {
    let asking: Vec<_> = traffic
        .iter()
        .filter(|own| own.objects.contains(range.start()))
        .collect();
    let mut bands = Vec::new();
    let mut first = *range.start();
    while first <= *range.end() && !asking.is_empty() {
        let floors: Vec<f64> = asking
            .iter()
            .map(|own| own.weight_of(first) * (-width).exp())
            .collect();
        let is_inside = |object: u64| {
            asking
                .iter()
                .zip(&floors)
                .all(|(own, &floor)| floor < LEAST_SHARE || own.weight_of(object) >= floor)
        };
        let last = last_inside(first, range.end() + 1, is_inside);
        bands.push(first..=last);
        first = last + 1;
    }
    bands
}

fn count(objects: &RangeInclusive<u64>) -> f64 {
    (objects.end() - objects.start() + 1) as f64
}

/// The classes of each of `ranges`, which make up the catalog and of which none crosses the end of
/// a group's objects.
pub(super) fn classes(
    scenario: &Scenario,
    ranges: &[RangeInclusive<u64>],
    width: f64,
) -> Vec<Classes> {
    let traffic: Vec<_> = scenario
        .clients
        .iter()
        .map(|clients| clients.traffic_in(&scenario.catalog))
        .collect();
    let bands: Vec<_> = ranges
        .iter()
        .map(|range| bands(&traffic, range, width))
        .collect();
    let totals: Vec<f64> = traffic
        .iter()
        .map(|own| bands.iter().flatten().map(|band| weight(own, band)).sum())
        .collect();
    let share_of_entry = |entry: usize, objects: &RangeInclusive<u64>| {
        weight(&traffic[entry], objects) / totals[entry]
    };
    let all_rates = total_rate(&scenario.clients);
    let share_of_all = |objects: &RangeInclusive<u64>| -> f64 {
        let entries = scenario.clients.iter().enumerate();
        entries
            .map(|(entry, clients)| {
                share_of_entry(entry, objects) * clients.total_rate() / all_rates
            })
            .sum()
    };
    let rows: Vec<(u64, u64)> = bins(scenario.catalog.objects()).collect();
    let build = |(range, bands): (&RangeInclusive<u64>, &Vec<RangeInclusive<u64>>)| {
        let mut list = Vec::new();
        let mut parts = Vec::new();
        for (class, band) in bands.iter().enumerate() {
            let share = share_of_all(band) / count(band);
            list.push(Class {
                share,
                objects: count(band),
            });
            parts.extend((bin_of(*band.start())..=bin_of(*band.end())).map(|row| {
                let common = rows[row].0.max(*band.start())..=rows[row].1.min(*band.end());
                Part {
                    row,
                    class,
                    by_requests: share_of_all(&common) / share,
                    by_objects: count(&common),
                }
            }));
        }
        let shares_of = |entry: usize| {
            let asked_for = bands
                .iter()
                .filter(|band| traffic[entry].objects.contains(band.start()));
            let shares: Vec<f64> = asked_for
                .map(|band| share_of_entry(entry, band) / count(band))
                .collect();
            in_blocks(&shares, |first| first)
        };
        Classes {
            shares_by_clients: (0..traffic.len()).map(shares_of).collect(),
            ..Classes::new(range.clone(), list, parts)
        }
    };
    ranges.iter().zip(&bands).map(build).collect()
}
