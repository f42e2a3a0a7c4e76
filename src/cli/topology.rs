//! `cachenet topology`.

use std::path::PathBuf;

use crate::report::TopologySummary;

use super::terminal;

/// Describe a topology file: how its fields are read, and its routers' names
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  cachenet topology net.graphml\n  cachenet topology geant --json"
)]
pub struct Arguments {
    /// A topology file, or the built-in abilene or geant
    file: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn execute(arguments: &Arguments) -> crate::Result<()> {
    let summary = TopologySummary::read(&arguments.file)?;
    terminal::show(&summary, arguments.json)
}
