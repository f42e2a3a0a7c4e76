//! Plans, and scenarios fitted to traces.

use cachenet::Metric::{self, *};
use cachenet::plan::{Goal, Objective, Plan};
use cachenet::{Options, ScenarioFile};
use serde_json::{Value, json};

use crate::common::*;

pub fn planned(text: &str, settings: Settings, goal: &Goal) -> Plan {
    let mut file = ScenarioFile::parse(text).unwrap();
    settings
        .iter()
        .for_each(|(key, value)| _ = file.set(key, value).unwrap());
    cachenet::plan::plan(&file, goal, &Options::default()).unwrap_or_else(|error| panic!("{error}"))
}

/// Every way to share so many `steps` among so many `routers`.
pub fn sharings(steps: u64, routers: usize) -> Vec<Vec<u64>> {
    if routers == 1 {
        return vec![vec![steps]];
    }
    (0..=steps)
        .flat_map(|own| {
            sharings(steps - own, routers - 1)
                .into_iter()
                .map(move |rest| [vec![own], rest].concat())
        })
        .collect()
}

/// The model's cost for each of the `placements`.
fn costs(scenario: &Value, placements: &[Vec<u64>], objective: Objective) -> Vec<f64> {
    let policy = &scenario["caches"];
    let mut scenario = scenario.clone();
    let group = |(router, size): (u64, &u64)| json!({ "at": router, "size": size, "replacement": policy["replacement"], "admission": policy["admission"] });
    scenario["sweep"] = json!({ "caches": placements.iter().map(|sizes| (1..).zip(sizes).map(group).collect::<Value>()).collect::<Value>() });
    let results = cachenet::model(&crate::common::scenario(
        &scenario.to_string(),
        &[("output.objects", "false")],
    ))
    .unwrap();
    let values = results
        .points
        .iter()
        .map(|point| mean(&point.summary, objective.metric()));
    values
        .map(|value| {
            if objective == Objective::Load {
                1.0 - value
            } else {
                value
            }
        })
        .collect()
}

#[test]
fn on_small_networks_the_plan_is_within_a_percent_of_exhaustive_search() {
    for case in 0..15u64 {
        let draw = |salt: u64, below: u64| {
            ((case * 31 + salt + 1)
                .wrapping_mul(0x9e37_79b9_7f4a_7c15)
                .rotate_left(29)
                .wrapping_mul(0xd6e8_feb8_6659_fd93)
                >> 33)
                % below
        };
        let (routers, steps) = [(3, 24), (4, 12), (5, 8)][case as usize % 3];
        let links: Vec<Value> = (2..=routers)
            .map(|own| {
                json!([
                    own,
                    1 + draw(own, own - 1),
                    format!("{}ms", 1 + draw(10 + own, 20))
                ])
            })
            .collect();
        let rates: Vec<String> = (0..routers)
            .map(|own| {
                format!(
                    "{}/s",
                    [0, 1, 3, 10][draw(20 + own, 4) as usize] + u64::from(own + 1 == routers)
                )
            })
            .collect();
        let (replacement, admission) = [
            ("lru", "lce"),
            ("lru", "lce"),
            ("fifo", "lce"),
            ("random", "lce"),
            ("lru", "probability"),
        ][case as usize % 5];
        let scenario = json!({
            "topology": { "links": links },
            "catalog": { "objects": 1200, "popularity": { "alpha": 0.6 + 0.2 * draw(26, 4) as f64 } },
            "repositories": { "at": 1, "link": { "delay": format!("{}ms", draw(27, 30)) } },
            "clients": { "rate": rates },
            "caches": { "replacement": replacement, "admission": admission },
        });
        let step = [1, 10, 70][draw(28, 3) as usize];
        let objective = [
            Objective::Delay,
            Objective::Delay,
            Objective::Hops,
            Objective::Load,
        ][draw(29, 4) as usize];
        let plan = planned(
            &scenario.to_string(),
            &[],
            &Goal::budget(&(step * steps).to_string(), objective).simulate(false),
        );
        let mut placements = sharings(steps, routers as usize);
        placements
            .iter_mut()
            .flatten()
            .for_each(|size| *size *= step);
        placements.push(plan.sizes.values().copied().collect());
        let mut costs = costs(&scenario, &placements, objective);
        let own = costs.pop().unwrap();
        let best = costs.into_iter().fold(f64::INFINITY, f64::min);
        assert!(
            own <= 1.01 * best + 1e-9 && plan.sizes.values().sum::<u64>() <= step * steps,
            "{own} against {best} in {scenario}: {:?}",
            plan.sizes
        );
    }
}

/// In simulation, by its own search and not by taking a rule.
pub fn assert_beats_the_rules(topology: &str, busy: &str) {
    let text = "catalog = { objects = 2e4, popularity = { alpha = 0.9 } }\nrun = { measure = 1e5, replications = 5 }\ncaches = {}";
    let even = "{ rate = '1/s' }";
    let repository = "{ at = { random = 1 }, link = { delay = '5ms' } }";
    for clients in [
        even,
        &format!("[{even}, {{ at = {busy}, total_rate = '100/s' }}]"),
    ] {
        let settings = [
            ("topology", topology),
            ("clients", clients),
            ("repositories", repository),
        ];
        let plan = planned(
            text,
            &settings,
            &Goal::budget("4000", Objective::Delay).effort(0.2),
        );
        let delays: Vec<_> = plan
            .placements
            .iter()
            .map(|placement| {
                placement
                    .simulated
                    .as_ref()
                    .unwrap()
                    .get(DelayMs)
                    .unwrap()
                    .mean
            })
            .collect();
        assert!(
            delays.len() == 5 && delays[1..].iter().all(|rule| delays[0] < *rule),
            "{settings:?}: {delays:?}"
        );
        assert!(plan.winner == "planned" && plan.sizes.values().sum::<u64>() == 4000);
    }
}

#[test]
fn in_simulation_the_plan_beats_the_rules_of_thumb() {
    assert_beats_the_rules("abilene", "['Seattle', 'Atlanta']");
    assert_beats_the_rules("geant", "['pt1.pt', 'se1.se']");
    assert_beats_the_rules("{ kind = 'tree', levels = 4 }", "[8, 13]");
}

#[test]
fn every_limit_is_kept_in_any_unit_and_threads_change_nothing() {
    let goal = Goal::budget("4MB", Objective::Delay)
        .min_size("60")
        .max_size("1.6MB")
        .limit("1", "70")
        .max_sites(3)
        .simulate(false);
    let plan = planned(
        NAKAMURA_LINE,
        &[("caches", "[{ size = 1 }, { at = 3, size = 0 }]")],
        &goal,
    );
    assert_eq!(
        (
            plan.budget,
            &*plan.unit,
            plan.sizes.keys().map(|name| &**name).collect::<String>()
        ),
        (500, "objects", "1245".to_owned())
    );
    for sizes in plan.placements.iter().map(|placement| &placement.sizes) {
        let open: Vec<u64> = sizes.values().copied().filter(|&size| size > 0).collect();
        assert!(
            open.len() <= 3
                && open.iter().all(|size| (60..=200).contains(size))
                && open.iter().sum::<u64>() <= 500
                && sizes["1"] <= 70,
            "{sizes:?}"
        );
    }
    let bytes = planned(
        NAKAMURA_LINE,
        &[("catalog.size", "{ mean = '8kB' }")],
        &Goal::budget("10%", Objective::Hops).simulate(false),
    );
    assert_eq!(
        (&*bytes.unit, bytes.sizes.values().sum::<u64>()),
        ("bytes", 400_000)
    );
    assert_near(
        mean(&solve(&bytes.scenario_text(), &[]).summary, Hops),
        bytes.placements[0].modelled,
        1e-9,
    );
    let file = ScenarioFile::parse(NAKAMURA_LINE).unwrap();
    let [one, three] = [1, 3]
        .map(|jobs| cachenet::plan::plan(&file, &goal, &Options::default().jobs(jobs)).unwrap());
    assert!(one == three);
}

#[test]
fn a_target_gets_the_least_budget_that_meets_it() {
    // One cache of equally popular objects hits as much as it holds.
    let uniform = planned(
        SINGLE,
        &[("catalog.popularity", "uniform")],
        &Goal::target("hit_ratio=0.6").unwrap().simulate(false),
    );
    assert!((600..=601).contains(&uniform.budget));
    let cases: [(&str, Metric, f64, f64); 3] = [
        ("hit_ratio=70%", HitRatio, 0.7, -1.0),
        ("delay_ms=2", DelayMs, 2.0, 1.0),
        ("hops=0.3", Hops, 0.3, 1.0),
    ];
    for (target, metric, value, sign) in cases {
        let plan = planned(
            NAKAMURA_LINE,
            &[("run.measure", "1e5")],
            &Goal::target(target).unwrap(),
        );
        let simulated = simulate(&plan.scenario_text(), &[])
            .summary
            .get(metric)
            .unwrap();
        assert!(
            sign * (plan.placements[0].modelled - value) <= 0.0
                && sign * (simulated.mean - value) <= simulated.ci95.unwrap(),
            "{target}"
        );
        // More than the model's least is taken only where the simulation misses, and then it says
        // so.
        let least = planned(
            NAKAMURA_LINE,
            &[],
            &Goal::target(target).unwrap().simulate(false),
        )
        .budget;
        let was_raised = plan
            .warnings
            .iter()
            .any(|warning| warning.contains("budget was raised"));
        assert_eq!(plan.budget.cmp(&least), was_raised.cmp(&false), "{target}");
        let less =
            Goal::budget(&(least * 98 / 100 - 1).to_string(), plan.objective).simulate(false);
        assert!(
            sign * (planned(NAKAMURA_LINE, &[], &less).placements[0].modelled - value) > 0.0,
            "{target}"
        );
    }
    assert_eq!(
        planned(
            NAKAMURA_LINE,
            &[],
            &Goal::target("delay_ms=7").unwrap().simulate(false)
        )
        .budget,
        0
    );
}

#[test]
fn the_command_writes_a_scenario_that_runs_and_refuses_bad_goals() {
    let desk = Desk::new(&NAKAMURA_LINE.replace("size = 50", "[run]\nmeasure = 2e4"));
    let plan = |more: &[&str]| desk.run(&[&["plan", "s.toml"], more].concat());
    let output = plan(&[
        "--budget",
        "200",
        "--json",
        "--out",
        "out",
        "--write",
        "best.toml",
    ])
    .json();
    assert_eq!(
        output["sizes"]
            .as_object()
            .unwrap()
            .values()
            .map(|size| size.as_u64().unwrap())
            .sum::<u64>(),
        200
    );
    for file in ["best.toml", "out/planned.toml", "out/results.json"] {
        assert_eq!(
            desk.run(&["run", file, "--json"]).json()["points"][0]["summary"],
            output["placements"][0]["simulated"]
        );
    }
    assert_eq!(
        desk.run(&["report", "out", "--out", "again"]).status,
        Some(0)
    );
    assert!(
        desk.read("again/report.html") == desk.read("out/report.html")
            && desk.read("out/charts/gain.csv").lines().count() == 36
    );
    assert!(desk.read("out/charts/map.svg").contains("Size (objects)"));
    let refusals: [(&[&str], &[&str]); 13] = [
        (
            &["--budget", "300", "--out", "out"],
            &["another scenario", "--force"],
        ),
        (
            &["--budget", "300", "--write", "best.toml"],
            &["exists", "--force"],
        ),
        (&["--budget", "-5"], &["the budget", "negative"]),
        (&["--budget", "0"], &["does not hold one object"]),
        (&["--budget", "lots"], &["the budget", "10GB"]),
        (
            &["--budget", "9", "--min-size", "10"],
            &["less than the smallest size"],
        ),
        (
            &["--budget", "9", "--limit", "6=3"],
            &["`6`", "no router that may cache"],
        ),
        (
            &["--budget", "9", "--objective", "deley"],
            &["did you mean `delay`"],
        ),
        (
            &[
                "--budget",
                "9",
                "--set",
                "caches.admission=mpc",
                "--method",
                "refined",
            ],
            &["does not cover"],
        ),
        (&["--target", "hit_ratio=1.5"], &["above 1"]),
        (&["--target", "speed=3"], &["hit_ratio=0.6"]),
        // With everything at router 5, the others' clients are 4, 3, 2 and 1 links away.
        (
            &["--target", "delay_ms=1", "--set", "caches.at=5"],
            &["best reachable is 4.0000", "let more routers cache"],
        ),
        (&[], &["--budget", "--target"]),
    ];
    refusals
        .into_iter()
        .for_each(|(arguments, parts)| plan(arguments).assert_refused(parts));
}

#[test]
fn a_fit_keeps_the_traces_demand_and_tells_how_far_the_model_is() {
    let desk = Desk::new("");
    let mix = |step: u64| {
        step.wrapping_mul(0x9e37_79b9_7f4a_7c15)
            .rotate_left(29)
            .wrapping_mul(0xd6e8_feb8_6659_fd93)
            >> 33
    };
    // Independent requests, and then the same with each made twice in a row.
    for (repeats, folder, least, most) in [(1, "independent", 0.0, 0.01), (2, "bursty", 0.45, 0.51)]
    {
        let row = |step: u64| {
            format!(
                "{},/{},2000\n",
                step as f64 / 50.0,
                mix(step / repeats) % (1 + mix(!(step / repeats)) % 1000)
            )
        };
        desk.write(
            "t.csv",
            (0..200_000)
                .map(row)
                .fold("time,url,bytes\n".to_owned(), |text, row| text + &row),
        );
        let output = desk
            .run(&["trace", "t.csv", "--fit", "--json", "--out", folder])
            .json();
        let worst = output["fit"]
            .as_array()
            .unwrap()
            .iter()
            .map(|own| own["error"].as_f64().unwrap().abs())
            .fold(0.0, f64::max);
        assert!(
            output["requests"] == 200_000 && (least..most).contains(&worst),
            "{worst}"
        );
        let scenario = output["scenario"].as_str().unwrap();
        let summary = &desk.run(&["model", scenario, "--json"]).json()["points"][0]["summary"];
        assert_near(
            summary["throughput_mbps"]["mean"].as_f64().unwrap(),
            50.0 * 2000.0 * 8e-6,
            1e-4,
        );
        desk.run(&[
            "plan",
            scenario,
            "--budget",
            "100",
            "--json",
            "--no-simulation",
            "--set",
            "topology.nodes=3",
        ])
        .json();
    }
    desk.run(&["trace", "t.csv", "--fit", "--out", "bursty"])
        .assert_refused(&["exists", "--force"]);
}

#[test]
fn a_fit_lists_the_rates_of_a_few_clients() {
    let desk = Desk::new("");
    desk.write("t.csv", "time,client,object\n0,a,1\n1,b,1\n2,b,2\n4,b,1\n");
    desk.run(&["trace", "t.csv", "--fit", "--json"]).json();
    let fitted = desk
        .read("fitted/scenario.toml")
        .replace("total_rate", "#")
        .replace("# rate", "rate");
    desk.write("fitted/two.toml", fitted.replace("nodes = 1", "nodes = 2"));
    let clients =
        desk.run(&["model", "fitted/two.toml", "--json"]).json()["scenario"]["clients"][0].take();
    assert_eq!(
        clients["rate"],
        serde_json::json!(["7.50000e-1/s", "2.50000e-1/s"])
    );
}

#[test]
fn a_fitted_plan_keeps_its_edits_and_replays_its_log() {
    let desk = Desk::new("");
    desk.write("t.csv", "object,size\n1,10\n1,10\n2,500\n1,10\n");
    desk.run(&["trace", "t.csv", "--fit", "--json"]).json();
    assert_eq!(
        desk.read("fitted/popularity.csv"),
        "requests,bytes\n3,10\n1,500\n"
    );
    desk.run(&[
        "plan",
        "fitted/scenario.toml",
        "--budget",
        "2",
        "--no-simulation",
        "--json",
        "--out",
        "out",
    ])
    .json();
    desk.write(
        "out/planned.toml",
        desk.read("out/planned.toml") + "# mine\n",
    );
    assert_eq!(desk.run(&["report", "out"]).status, Some(0));
    assert!(desk.read("out/planned.toml").ends_with("# mine\n"));
    let settings =
        ["clients={ trace = 't.csv' }", "catalog={}", "run={}"].map(|setting| ["--set", setting]);
    let replayed = desk
        .run(
            &[
                &["run", "out/planned.toml", "--json"],
                settings.as_flattened(),
            ]
            .concat(),
        )
        .json();
    assert_eq!(replayed["points"][0]["summary"]["hit_ratio"]["mean"], 0.5);
}
