//! `cachenet plan`.

use std::path::PathBuf;

use crate::{Error, Result};
use cachenet_base::disk;
use cachenet_reports::plan::{self, Goal, GoalOptions};

use super::common::ScenarioArguments;
use super::terminal;

/// Share a budget of storage among routers, find the least that meets a target, or find the cheapest
#[derive(clap::Args)]
#[command(
    group = clap::ArgGroup::new("aim").required(true).multiple(true),
    after_help = "Examples:\n  cachenet plan my.toml --budget 2000 --out plan\n  \
        cachenet plan my.toml --budget 1% --objective load --max-sites 3\n  \
        cachenet plan my.toml --target delay_ms=20 --write planned.toml\n  \
        cachenet plan cdn.toml --objective cost --target delay_ms=30 --step 1TB --demand 2 --fail shield"
)]
pub struct Arguments {
    /// The storage to share out: objects, a size such as 500GB, or a share of the catalog such as
    /// 1%
    #[arg(long, value_name = "SIZE", group = "aim", allow_hyphen_values = true)]
    budget: Option<String>,
    /// Find the least budget for hit_ratio=0.6, byte_hit_ratio=0.8, delay_ms=20, hops=1.5 or origin_mbps=500
    #[arg(
        long,
        value_name = "METRIC=VALUE",
        group = "aim",
        conflicts_with = "budget"
    )]
    target: Option<String>,
    /// What to make small: delay, hops, load on the repositories, missed bytes, origin traffic, or cost. Only cost
    /// needs no budget, and only cost goes with a target [default: delay]
    #[arg(long, group = "aim")]
    objective: Option<String>,
    /// Give no router less than this, unless it gets nothing
    #[arg(long, value_name = "SIZE")]
    min_size: Option<String>,
    /// Give no router more than this, unless it has a --limit of its own
    #[arg(long, value_name = "SIZE")]
    max_size: Option<String>,
    /// Give this router no more than this; may be repeated
    #[arg(long, value_name = "ROUTER=SIZE")]
    limit: Vec<String>,
    /// Give storage to at most N routers
    #[arg(long, value_name = "N")]
    max_sites: Option<usize>,
    /// Give each router a whole number of units of this size, such as disks
    #[arg(long, value_name = "SIZE")]
    step: Option<String>,
    /// Keep this share of a log, at its end, from the search, and check the plan on it [default: 0.25]
    #[arg(long, value_name = "SHARE")]
    holdout: Option<f64>,
    /// Also show the plan with so many times the demand; may be repeated
    #[arg(long, value_name = "FACTOR")]
    demand: Vec<f64>,
    /// Also show the plan after this router's cache has failed; may be repeated
    #[arg(long, value_name = "ROUTER")]
    fail: Vec<String>,
    /// Let the search try so many times as many designs
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0)]
    effort: f64,
    /// The model to search with [default: the one that fits]
    #[arg(long, value_name = "METHOD")]
    method: Option<String>,
    /// Leave out the check by simulation
    #[arg(long)]
    no_simulation: bool,
    /// Write the winning scenario to this file; --out has it as planned.toml
    #[arg(long, value_name = "FILE")]
    write: Option<PathBuf>,
    #[command(flatten)]
    scenario: ScenarioArguments,
}

impl Arguments {
    fn goal(&self) -> Result<Goal> {
        let options = GoalOptions {
            budget: self.budget.clone(),
            target: self.target.clone(),
            objective: self.objective.clone(),
            step: self.step.clone(),
            holdout: self.holdout,
            demands: self.demand.clone(),
            failures: self.fail.clone(),
            min_size: self.min_size.clone(),
            max_size: self.max_size.clone(),
            limits: Vec::new(),
            max_sites: self.max_sites,
            effort: self.effort,
            simulates: !self.no_simulation,
        };
        // The limits are read last, so that a fault in the aim is reported before a fault in a limit.
        let mut goal = options.goal()?;
        for limit in &self.limit {
            let malformed = || {
                Error::input(format!("--limit {limit} has no size"))
                    .with_help("write ROUTER=SIZE, as in --limit Denver=500")
            };
            let (router, size) = limit.rsplit_once('=').ok_or_else(malformed)?;
            goal = goal.limit(router, size);
        }
        Ok(goal)
    }
}

pub fn execute(arguments: &Arguments) -> Result<()> {
    let goal = arguments.goal()?;
    let ScenarioArguments { work, output, .. } = &arguments.scenario;
    let file = arguments.scenario.file(arguments.method.as_deref())?;
    let folder = output.folder();
    folder
        .iter()
        .try_for_each(|folder| goal.check_folder(&file, folder))?;
    arguments
        .write
        .iter()
        .try_for_each(|path| super::common::check_free(path, output.force))?;
    let plan = plan::plan(&file, &goal, &work.options())?;
    // The folder and the file are each written even if the other fails, so that the work is not lost.
    let saved = folder.map_or(Ok(()), |folder| plan.write(&folder));
    let written = arguments
        .write
        .iter()
        .try_for_each(|path| disk::write_whole(path, &plan.scenario_text()));
    if let Err(error) = saved.and(written) {
        return terminal::print(&plan).and(Err(error));
    }
    output.print(&plan, || plan.to_string())?;
    if output.out.is_none() && arguments.write.is_none() {
        terminal::note(
            &"Add --write FILE for the winning scenario, or --out DIR for that and the report.",
        );
    }
    Ok(())
}
