//! The model of traces, against full replays.

use cachenet::Metric::*;
use cachenet::plan::{Goal, Objective};

use crate::common::*;
use crate::planning::planned;

/// Three edges and a shield on a log of so many requests, with the folder that holds the log.
fn network(requests: usize) -> (Desk, String) {
    let desk = Desk::new("");
    desk.write(
        "t.csv",
        log_text(&sized_requests(requests, requests as f64 / 3.0, 1)),
    );
    let scenario = format!(
        "topology.links = [[1, 4, '20ms'], [2, 4, '10ms'], [3, 4, '2ms']]
        repositories = {{ at = 4, link = {{ delay = '30ms' }} }}
        clients = {{ at = [1, 2, 3], trace = {:?} }}
        caches = {{ size = '2%' }}",
        desk.path().join("t.csv")
    );
    (desk, scenario)
}

#[test]
fn a_sample_of_a_long_log_is_near_the_replay_and_its_interval_holds_the_replay() {
    let (_desk, text) = network(900_000);
    let sweep = [
        ("sweep.caches.size", "['0.2%', '2%', '20%']"),
        ("sweep.caches.replacement", "['lru', 'fifo']"),
    ];
    for point in cachenet::compare(&scenario(&text, &sweep)).unwrap().points {
        let model = point.model.as_ref().unwrap();
        let solution = model.solution.as_ref().unwrap();
        assert_eq!(solution.method, "sampled");
        assert!(solution.details["sampled_requests"] < 600_000.0);
        for metric in [HitRatio, ByteHitRatio, DelayMs] {
            let replayed = mean(&point.summary, metric);
            let estimate = model.summary.get(metric).unwrap();
            assert_near(
                estimate.mean,
                replayed,
                if metric == DelayMs {
                    0.015 * replayed
                } else {
                    0.01
                },
            );
            assert_near(estimate.mean, replayed, estimate.ci95.unwrap());
        }
        assert_near(mean(&model.summary, Requests), 900_000.0, 0.01);
    }
}

#[test]
fn a_short_log_and_a_policy_that_no_sample_serves_get_the_replay_and_say_why() {
    let (_desk, text) = network(20_000);
    let cases: [(Settings, &str); 4] = [
        (&[], "short"),
        (&[("caches.ttl", "60s"), ("caches.min_uses", "2")], "short"),
        (
            &[("caches.like", "varnish"), ("run.warmup", "5000")],
            "short",
        ),
        (&[("caches.replacement", "gdsf")], "`gdsf`"),
    ];
    for (settings, reason) in cases {
        let point = compare(&text, settings);
        let model = point.model.unwrap();
        let solution = model.solution.unwrap();
        assert!(solution.method == "replay" && solution.chosen_because.unwrap().contains(reason));
        for metric in [HitRatio, ByteHitRatio, DelayMs, Hops] {
            assert_near(
                mean(&model.summary, metric),
                mean(&point.summary, metric),
                1e-9,
            );
        }
    }
}

#[test]
fn a_plan_from_a_log_is_near_exhaustive_replays_and_is_checked_on_a_later_part() {
    let (_desk, text) = network(12_000);
    let goal = Goal::budget("6MB", Objective::Delay).step("1MB");
    let groups = |sizes: &Vec<u64>| {
        let group =
            |(at, size): (u64, &u64)| serde_json::json!({ "at": at, "size": format!("{size}MB") });
        toml::Value::try_from(Vec::from_iter((1..).zip(sizes).map(group)))
            .unwrap()
            .to_string()
    };
    let all = Vec::from_iter(crate::planning::sharings(6, 4).iter().map(groups)).join(", ");
    let replays =
        cachenet::run(&scenario(&text, &[("sweep.caches", &format!("[{all}]"))])).unwrap();
    let best = replays
        .points
        .iter()
        .map(|point| mean(&point.summary, DelayMs))
        .fold(f64::INFINITY, f64::min);
    let whole = planned(&text, &[], &goal.clone().holdout(0.0));
    assert_near(
        mean(whole.placements[0].simulated.as_ref().unwrap(), DelayMs),
        best,
        0.01 * best,
    );
    assert!(whole.holdout.is_none());

    let plan = planned(&text, &[], &goal);
    assert!(plan.sizes.values().all(|size| size % 1_000_000 == 0));
    let in_objects = planned(
        &text,
        &[],
        &Goal::budget("100", Objective::Delay).simulate(false),
    );
    assert_near(
        in_objects.today.unwrap().modelled,
        mean(&simulate(&text, &[]).summary, DelayMs),
        1e-9,
    );
    let later = simulate(&plan.scenario_text(), &[("run", "{ warmup = 9000 }")]);
    let reported = &plan.holdout.unwrap().placements[&plan.winner];
    assert_eq!(mean(reported, Requests), 3000.0);
    assert_near(mean(reported, DelayMs), mean(&later.summary, DelayMs), 1e-9);
}

#[test]
fn a_plan_warns_if_the_later_part_of_its_log_is_unlike_the_first() {
    let (desk, text) = network(10);
    let warns = |moves_at: usize| {
        let requests = sized_requests(8000, 500.0, 2).into_iter().enumerate();
        let line =
            |(at, (object, _))| format!("{at},{},{object}\n", if at < moves_at { 1 } else { 2 });
        desk.write(
            "t.csv",
            "time,client,object\n".to_owned() + &requests.map(line).collect::<String>(),
        );
        let plan = planned(
            &text,
            &[("caches.size", "10")],
            &Goal::budget("100", Objective::Delay),
        );
        plan.warnings
            .iter()
            .any(|warning| warning.contains("on the later part"))
    };
    assert!(warns(6000) && !warns(8000));

    // The last quarter asks for new objects alone.
    desk.write(
        "t.csv",
        log_text(&Vec::from_iter(
            (0..4000).map(|at| (if at < 3000 { at % 10 } else { at }, 1000)),
        )),
    );
    let plan = planned(&text, &[], &Goal::target("hit_ratio=0.7").unwrap());
    assert!(
        plan.warnings
            .iter()
            .any(|warning| warning.contains("misses its target"))
    );
}
