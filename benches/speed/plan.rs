//! The planner.

use std::time::Instant;

use cachenet::plan::{Goal, Objective, Plan};
use cachenet::{Options, ScenarioFile};

use crate::measure::{judge, scenario, simulate};

const GEANT: &str = "
    topology = { kind = 'geant' }
    catalog = { objects = 1e8, popularity = { kind = 'zipf', alpha = 0.9 } }
    repositories = { at = 1, link = { delay = '20ms' } }
    clients = { rate = '100/s' }
    caches = { at = 'all' }";

/// With `jobs` 0, on all cores.
fn timed(settings: &[(&str, &str)], goal: &Goal, jobs: usize) -> (Plan, f64) {
    let start = Instant::now();
    let plan = || {
        let mut file = ScenarioFile::parse(GEANT)?;
        settings
            .iter()
            .try_for_each(|(key, value)| file.set(key, value).map(drop))?;
        cachenet::plan::plan(&file, goal, &Options::default().jobs(jobs))
    };
    (
        plan().unwrap_or_else(|error| panic!("{error}")),
        start.elapsed().as_secs_f64(),
    )
}

/// The search and its curve, against the default ten replications of the plan and against one. All
/// on one thread.
pub fn geant() {
    for budget in ["0.1%", "1%"] {
        let (plan, planning) = timed(
            &[],
            &Goal::budget(budget, Objective::Delay).simulate(false),
            1,
        );
        let [ten, one] = ["10", "1"].map(|count| {
            simulate(&scenario(
                &plan.scenario_text(),
                &[("run.replications", count)],
            ))
            .seconds
        });
        println!(
            "  budget {budget}: planning {planning:.1} s, simulating {ten:.1} s, one replication {one:.1} s"
        );
        judge(
            "planning / simulating one placement",
            planning / ten,
            "< 1",
            planning < ten,
        );
    }
}

pub fn routers() {
    let graph = [("topology", "{ kind = 'barabasi-albert', nodes = 300 }")];
    let goal = Goal::budget("1%", Objective::Delay);
    let (_, searching) = timed(&graph, &goal.clone().simulate(false), 0);
    let (_, whole) = timed(&graph, &goal, 0);
    judge(
        "300 routers, seconds to plan",
        searching,
        "<= 10",
        searching <= 10.0,
    );
    println!("  with the five placements simulated: {whole:.0} s");
}
