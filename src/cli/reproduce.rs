//! `cachenet reproduce`.

use std::path::PathBuf;

use cachenet_reports::study::Studies;

use super::common::{Output, Work};
use super::terminal;

/// Run the studies of five papers, draw their figures and judge their claims
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  cachenet reproduce --out papers\n  cachenet reproduce rossini --quick\n  \
    cachenet reproduce fgpc --export scenarios"
)]
pub struct Arguments {
    /// nakamura, min, rossini, fgpc or tortelli [default: all]
    study: Vec<String>,
    /// Make the runs fewer and shorter
    #[arg(long)]
    quick: bool,
    /// Write the studies' scenario files to this folder for editing, and run nothing
    #[arg(long, value_name = "DIR", conflicts_with_all = ["quick", "out", "json", "set", "seed"])]
    export: Option<PathBuf>,
    #[command(flatten)]
    work: Work,
    #[command(flatten)]
    output: Output,
}

pub fn execute(arguments: &Arguments) -> crate::Result<()> {
    let Arguments {
        study,
        quick,
        export,
        work,
        output,
    } = arguments;
    let studies = Studies::new(study)?.quick(*quick);
    if let Some(folder) = export {
        let paths = studies.export(folder, output.force)?;
        return paths
            .iter()
            .try_for_each(|path| terminal::print(&format_args!("{}\n", path.display())));
    }
    let studies = work
        .changes
        .settings()?
        .iter()
        .fold(studies, |studies, (key, value)| studies.set(key, value));
    let reproduction = studies.reproduce(&work.options(), output.folder().as_ref())?;
    output.print(&reproduction, || reproduction.to_string())?;
    if output.out.is_none() {
        terminal::note(&"Add --out DIR for the figures.");
    }
    Ok(())
}
