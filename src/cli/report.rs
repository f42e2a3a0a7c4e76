//! `cachenet report`.

use std::path::{Path, PathBuf};

use crate::Error;
use cachenet_reports::plan::Plan;
use cachenet_reports::report::{self, OutputFolder, Report};

use super::terminal;

/// Draw the report, the charts and the CSV files again from saved results
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  cachenet report results\n  cachenet report saved.json --point 3 --out figures"
)]
pub struct Arguments {
    /// A folder that --out wrote for a run, a model, a comparison or a plan, or its JSON file
    results: PathBuf,
    /// Draw the map and the curves of this point of a sweep, numbered from 0; may be repeated
    /// [default: a few]
    #[arg(long, value_name = "N")]
    point: Vec<u64>,
    /// Write to this folder [default: that of the results]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace another scenario's results in the folder
    #[arg(long)]
    force: bool,
}

pub fn execute(arguments: &Arguments) -> crate::Result<()> {
    let Arguments {
        results: path,
        point,
        out,
        force,
    } = arguments;
    let beside = if path.is_dir() {
        Some(&**path)
    } else {
        path.parent().filter(|parent| *parent != Path::new(""))
    };
    let folder = out.as_deref().or(beside).unwrap_or(Path::new("."));
    let output = OutputFolder::new(folder).replace(*force);
    if let Ok(plan) = Plan::read(path) {
        if !point.is_empty() {
            return Err(Error::input("a plan has no points").with_help("leave out --point"));
        }
        plan.write(&output)?;
    } else {
        let results = report::read_results(path)?;
        if results.shard.is_some() {
            return Err(
                Error::input(format!("{} is one shard of a sweep", path.display()))
                    .with_help("join the shards with `cachenet merge`"),
            );
        }
        output.write(&results, &Report::of_points(&results, point)?)?;
    }
    terminal::note(&format_args!(
        "The report is {}",
        folder.join("report.html").display()
    ));
    Ok(())
}
