//! `cachenet init`.

use std::path::PathBuf;

use crate::Result;
use cachenet_base::disk;

use super::terminal;

const STARTER: &str = include_str!("starter.toml");

/// Write a commented starter scenario
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  cachenet init my.toml")]
pub struct Arguments {
    /// Where to write it [default: standard output]
    file: Option<PathBuf>,
    /// Replace the file if it exists
    #[arg(long, requires = "file")]
    force: bool,
}

pub fn execute(arguments: &Arguments) -> Result<()> {
    let Some(path) = &arguments.file else {
        return terminal::print(&STARTER);
    };
    super::common::check_free(path, arguments.force)?;
    disk::write_whole(path, STARTER)?;
    terminal::note(&format_args!(
        "Wrote {0}. Try: cachenet run {0}",
        path.display()
    ));
    Ok(())
}
