//! What a plan gains over the rules of thumb, in simulation: `cargo run --release --example gains
//! [TOPOLOGY_FILE]...`. It prints the table in docs/planning.md.

use cachenet::plan::{Goal, Objective, Placement, plan};
use cachenet::{Estimate, Metric, Result, ScenarioFile};

const BASE: &str = "
    catalog = { objects = 1e5, popularity = { kind = 'zipf', alpha = 0.9 } }
    clients = { rate = '100/s' }
    caches = { at = 'all' }
    run = { measure = 5e5 }";

fn delay(placement: &Placement) -> Estimate {
    placement
        .simulated
        .as_ref()
        .and_then(|metrics| metrics.get(Metric::DelayMs))
        .expect("it was simulated")
}

fn show(estimate: Estimate) -> String {
    format!(
        "{:.2} ± {:.2}",
        estimate.mean,
        estimate.ci95.unwrap_or_default()
    )
}

fn row(name: &str, topology: &str, is_uneven: bool) -> Result<String> {
    let mut file = ScenarioFile::parse(BASE)?;
    file.set("topology", topology)?
        .set("repositories.at", "{ random = 1 }")?
        .set("caches.size", "0")?;
    let routers = cachenet::model(&file.resolve()?)?.points.remove(0).routers;
    file.set(
        "repositories",
        &format!(
            "{{ at = {:?}, link = {{ delay = '10ms' }} }}",
            routers[0].name
        ),
    )?;
    if is_uneven {
        // Zipf's law over the routers, in an order that has nothing to do with the topology's.
        let rates: Vec<String> = (0..routers.len())
            .map(|router| {
                format!(
                    "{}/s",
                    1e3 / (1 + (router * 7919 + 5) % routers.len()) as f64
                )
            })
            .collect();
        file.set("clients.rate", &format!("{rates:?}"))?;
    }
    let plan = plan(
        &file,
        &Goal::budget("10%", Objective::Delay),
        &Default::default(),
    )?;
    let (own, rules) = plan.placements.split_first().expect("the plan comes first");
    let best = rules
        .iter()
        .min_by(|a, b| delay(a).mean.total_cmp(&delay(b).mean))
        .expect("there are rules");
    let gain = |rule| 100.0 * (1.0 - delay(own).mean / delay(rule).mean);
    let demand = if is_uneven { "uneven" } else { "even" };
    let both = [own, best].map(|placement| show(delay(placement)));
    Ok(format!(
        "| {name} | {} | {demand} | {} | `{}`, {} | {:.1}% | {:.1}% |",
        routers.len(),
        both[0],
        best.name,
        both[1],
        gain(best),
        gain(&rules[0])
    ))
}

fn main() -> Result<()> {
    let built_in = [
        ("Abilene", "abilene"),
        ("GEANT", "geant"),
        ("Binary tree", "{ kind = 'tree', levels = 5 }"),
    ];
    let files = std::env::args().skip(1).map(|path| {
        (
            path.rsplit('/').next().unwrap_or_default().to_owned(),
            format!("{{ file = {path:?}, largest_component = true }}"),
        )
    });
    println!(
        "| Network | Routers | Demand | Planned, ms | Best rule, ms | Gain over it | Gain over `uniform` |\n|---|---|---|---|---|---|---|"
    );
    for (name, topology) in built_in
        .map(|(name, kind)| (name.to_owned(), kind.to_owned()))
        .into_iter()
        .chain(files)
    {
        println!(
            "{}\n{}",
            row(&name, &topology, false)?,
            row(&name, &topology, true)?
        );
    }
    Ok(())
}
