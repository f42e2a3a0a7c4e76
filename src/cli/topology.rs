//! `cachenet topology`.

use std::path::PathBuf;

use crate::ScenarioFile;
use cachenet_reports::report::{RouterFib, TopologySummary};

use super::terminal;

/// Describe a topology file: how its fields are read, and its routers' names; or print a router's FIB
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  cachenet topology net.graphml\n  cachenet topology geant --json\n  cachenet topology scenario.toml --fib Denver"
)]
pub struct Arguments {
    /// A topology file, or the built-in abilene or geant; with --fib, a scenario
    file: PathBuf,
    /// Print this router's next hops for each range of objects
    #[arg(long, value_name = "ROUTER")]
    fib: Option<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn execute(arguments: &Arguments) -> crate::Result<()> {
    if let Some(router) = &arguments.fib {
        let scenario = ScenarioFile::read(&arguments.file)?.resolve()?;
        return terminal::show(&RouterFib::of(&scenario, router)?, arguments.json);
    }
    let summary = TopologySummary::read(&arguments.file)?;
    terminal::show(&summary, arguments.json)
}
