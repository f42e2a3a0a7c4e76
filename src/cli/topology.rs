//! `cachenet topology`.

use std::path::PathBuf;

use cachenet::report::TopologySummary;

use crate::terminal;

/// Describe a topology file, and name its routers
#[derive(clap::Args)]
pub struct Arguments {
    /// A topology file, or the built-in abilene or geant
    file: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn execute(arguments: &Arguments) -> cachenet::Result<()> {
    let summary = TopologySummary::read(&arguments.file)?;
    terminal::show(&summary, arguments.json)
}
