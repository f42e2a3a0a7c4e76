//! `cachenet explore`.

use std::path::PathBuf;

use super::common::Changes;
use super::terminal;
use crate::Result;

/// Change a scenario on a page in the browser, and see the answer follow
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  cachenet explore my.toml\n  cachenet explore my.toml --port 8000 --no-open"
)]
pub struct Arguments {
    /// The scenario, in TOML or JSON
    scenario: PathBuf,
    /// Listen on this port of 127.0.0.1 [default: a free one]
    #[arg(long, value_name = "N")]
    port: Option<u16>,
    /// Print the page's address, and leave the browser shut
    #[arg(long)]
    no_open: bool,
    #[command(flatten)]
    changes: Changes,
}

pub fn execute(arguments: &Arguments) -> Result<()> {
    let scenario = arguments.changes.file(&arguments.scenario)?.resolve()?;
    let server = crate::explore::serve(&scenario, arguments.port.unwrap_or_default())?;
    terminal::print(&format_args!("{}\n", server.url()))?;
    if !arguments.no_open
        && let Err(error) = server.open()
    {
        terminal::warn(&format!("{}. Open the address yourself.", error.message()));
    }
    terminal::note(&"Press Ctrl-C to stop.");
    server.wait()
}
