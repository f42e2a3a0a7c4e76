//! `cachenet merge`.

use std::path::PathBuf;

use cachenet_reports::report::{self, Report};

use super::common::Output;
use super::terminal;

/// Join the shards of a sweep into the results of the whole
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  cachenet run my.toml --shard 1/2 --out parts\n  \
    cachenet run my.toml --shard 2/2 --out parts\n  cachenet merge parts --out results"
)]
pub struct Arguments {
    /// Folders that runs with --shard wrote, or their JSON files
    #[arg(required = true)]
    shards: Vec<PathBuf>,
    #[command(flatten)]
    output: Output,
}

pub fn execute(arguments: &Arguments) -> crate::Result<()> {
    let shards: Vec<_> = arguments
        .shards
        .iter()
        .map(|path| report::read_shards(path))
        .collect::<Result<_, _>>()?;
    let results = crate::merge(shards.into_iter().flatten())?;
    results
        .warnings
        .iter()
        .for_each(|warning| terminal::warn(warning));
    if let Some(folder) = arguments.output.folder() {
        folder.write(&results, &Report::new(&results))?;
    }
    arguments.output.print(&results, || report::text(&results))
}
