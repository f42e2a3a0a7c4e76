//! What a network costs, and the plans that cost least.

use cachenet::Metric::*;
use cachenet::plan::{Goal, Objective};

use crate::common::*;
use crate::planning::planned;

/// Clients at router 1 ask for 1 GB a second, evenly over 1000 GB. A period is 1000 seconds.
const EVEN: &str = "
    topology = { kind = 'line', nodes = 2, delay = '10ms' }
    catalog = { objects = 1000, popularity = 'uniform', size = '1GB' }
    repositories = { at = 2 }
    clients = { at = 1, rate = '1/s' }
    caches = { at = 1, size = '250GB' }
    run = { warmup = 1e4, measure = 1e5, replications = 4 }
    prices = { period = '1000s', storage = '2000/TB', site = 30, link = 0.1, origin = 0.5 }";

/// Skewed demand at two edges behind a parent, where storage pays up to a point.
const SKEWED: &str = "
    topology.links = [[1, 3, '20ms'], [2, 3, '5ms']]
    catalog = { objects = 1000, popularity = { kind = 'zipf', alpha = 0.9 }, size = '1GB' }
    repositories = { at = 3, link = { delay = '30ms' } }
    clients = { at = [1, 2], rate = ['2/s', '1/s'] }
    caches = { size = '50GB' }
    run = { warmup = 1e4, measure = 5e4, replications = 4 }
    prices = { period = '1000s', storage = 1.5, site = 40, link = 0.2, origin = 0.5 }";

#[test]
fn a_bill_is_the_sum_worked_out_by_hand_under_every_solver() {
    // A quarter of the requests hit, so 750 GB cross the link and leave the repository.
    let own_prices = [
        ("prices.sites", "[{ at = 1, storage = 1, site = 5 }]"),
        ("prices.links", "[{ link = [1, 2], price = 1 }]"),
        ("prices.repositories", "[{ at = 2, price = 2 }]"),
    ];
    for (settings, storage, traffic) in [(&[][..], 530.0, 450.0), (&own_prices[..], 255.0, 2250.0)]
    {
        let in_packets = [settings, &[("run.engine", "packet")]].concat();
        for point in [
            solve(EVEN, settings),
            simulate(EVEN, settings),
            simulate(EVEN, &in_packets),
        ] {
            assert_near(mean(&point.summary, StorageCost), storage, 1e-6);
            assert_near(mean(&point.summary, TrafficCost), traffic, 0.01 * traffic);
            assert_near(
                mean(&point.summary, Cost),
                storage + traffic,
                0.01 * traffic,
            );
            assert_near(mean(&point.summary, OriginMbps), 6000.0, 60.0);
        }
    }
}

#[test]
fn the_cheapest_plan_is_within_a_percent_of_exhaustive_search_with_or_without_a_target() {
    let sizes = Vec::from_iter((0..=10).map(|disks| format!("'{}GB'", 40 * disks)));
    let sizes = format!("[{}]", sizes.join(", "));
    let grid = [
        (
            "caches",
            "[{ at = 1, size = 1 }, { at = 2, size = 1 }, { at = 3, size = 1 }]",
        ),
        ("output.objects", "false"),
        ("sweep.caches.0.size", &sizes),
        ("sweep.caches.1.size", &sizes),
        ("sweep.caches.2.size", &sizes),
    ];
    let all = cachenet::model(&scenario(SKEWED, &grid)).unwrap().points;
    let under_target = Goal::target("delay_ms=30").unwrap().at_least_cost();
    for (goal, delay) in [(Goal::least_cost(), f64::INFINITY), (under_target, 30.0)] {
        let plan = planned(
            SKEWED,
            &[],
            &goal.step("40GB").max_size("400GB").simulate(false),
        );
        let allowed = all
            .iter()
            .filter(|point| mean(&point.summary, DelayMs) <= delay);
        let least = allowed
            .map(|point| mean(&point.summary, Cost))
            .fold(f64::INFINITY, f64::min);
        let found = solve(&plan.scenario_text(), &[]).summary;
        assert_near(mean(&found, Cost), least, 0.01 * least);
        assert!(mean(&found, DelayMs) <= delay);
        assert!(plan.frontier.len() > 3);
        assert!(
            plan.frontier
                .windows(2)
                .all(|pair| pair[0].cost < pair[1].cost && pair[0].delay_ms > pair[1].delay_ms)
        );
        let today = plan.today.unwrap().modelled;
        assert_near(today, mean(&solve(SKEWED, &[]).summary, Cost), 1e-6 * today);
        assert!(plan.saving.unwrap().contains("than today's deployment"));
    }
}

#[test]
fn more_demand_scales_the_traffic_and_a_failed_cache_is_still_paid_for() {
    let goal = Goal::budget("250GB", Objective::Origin)
        .what_if_demand(2.0)
        .what_if_fails("1");
    let plan = planned(EVEN, &[], &goal.simulate(false));
    let [doubled, failed] = [0, 1].map(|index| &plan.what_if[index].placements["planned"]);
    assert_near(mean(doubled, Cost), 530.0 + 2.0 * 450.0, 1.0);
    assert_near(mean(failed, Cost), 530.0 + 600.0, 1e-6);
    assert_eq!(mean(failed, HitRatio), 0.0);
}

#[test]
fn a_policy_with_no_formula_is_planned_by_simulation_and_says_so() {
    let plan = planned(
        SKEWED,
        &[
            ("caches.replacement", "sieve"),
            ("clients", "{ at = 1, rate = '1/s' }"),
        ],
        &Goal::budget("100", Objective::Delay),
    );
    // With clients at one router, nothing beats one large cache there.
    assert_eq!((&*plan.method, plan.sizes["1"]), ("simulation", 100));
    assert!(
        plan.warnings
            .iter()
            .any(|warning| warning.contains("common random numbers"))
    );
}

#[test]
fn bad_prices_and_goals_are_refused() {
    let desk = Desk::new(EVEN);
    desk.run(&["model", "s.toml", "--set", "prices.storage=$5"])
        .assert_refused(&["prices.storage", "without a currency"]);
    desk.run(&["plan", "s.toml", "--objective", "cost", "--fail", "7"])
        .assert_refused(&["`7`"]);
    Desk::new(SINGLE)
        .run(&["plan", "s.toml", "--objective", "cost"])
        .assert_refused(&["needs prices", "[prices]"]);
}
