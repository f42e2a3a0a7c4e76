//! `cachenet trace`.

use std::path::PathBuf;

use crate::plan::Fit;
use crate::report::TraceSummary;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::terminal;

const STEPS: u64 = 1000;

/// Describe a trace file: its counts, its popularity and its LRU miss-ratio curve
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  cachenet trace access.log.gz\n  cachenet trace t.csv --object lbn --json\n  cachenet trace access.log --fit"
)]
pub struct Arguments {
    /// A list of ids, a table, a web server's log or an oracleGeneral file; plain, gzip or zstd
    file: PathBuf,
    /// Print JSON, with the whole curve
    #[arg(long)]
    json: bool,
    /// Write a scenario with the trace's popularity, sizes and rate, and show how far the model is from a replay
    #[arg(long)]
    fit: bool,
    /// The folder for that scenario
    #[arg(long, value_name = "DIR", requires = "fit", default_value = "fitted")]
    out: PathBuf,
    /// Replace a scenario that the folder has
    #[arg(long, requires = "fit")]
    force: bool,
    /// The column of objects, by name or by number from 1
    #[arg(long, value_name = "COLUMN")]
    object: Option<String>,
    /// The column of times, or none
    #[arg(long, value_name = "COLUMN")]
    time: Option<String>,
    /// The column of sizes in bytes, or none
    #[arg(long, value_name = "COLUMN")]
    size: Option<String>,
    /// The column of clients, or none
    #[arg(long, value_name = "COLUMN")]
    client: Option<String>,
    /// The format, from `cachenet list trace-file`
    #[arg(long)]
    format: Option<String>,
    /// The code page of a file with no byte-order mark, such as windows-1252
    #[arg(long)]
    encoding: Option<String>,
    /// comma, semicolon, tab, pipe, blanks, none, or one character
    #[arg(long)]
    delimiter: Option<String>,
    /// Whether the table has a header: true or false
    #[arg(long, value_name = "BOOL")]
    header: Option<String>,
    /// The decimal mark: point or comma
    #[arg(long, value_name = "MARK")]
    decimal: Option<String>,
    /// The unit of numeric times: s, ms, us, ns, 100ns, min, h or d
    #[arg(long, value_name = "UNIT")]
    time_unit: Option<String>,
    /// The order in dates such as 01/02/2024: dmy, mdy or ymd
    #[arg(long, value_name = "ORDER")]
    date_order: Option<String>,
}

impl Arguments {
    fn options(&self) -> Vec<(&str, &str)> {
        let all = [
            ("object", &self.object),
            ("time", &self.time),
            ("size", &self.size),
            ("client", &self.client),
            ("format", &self.format),
            ("encoding", &self.encoding),
            ("delimiter", &self.delimiter),
            ("header", &self.header),
            ("decimal", &self.decimal),
            ("time_unit", &self.time_unit),
            ("date_order", &self.date_order),
        ];
        all.into_iter().filter_map(|(key, value)| Some((key, value.as_deref()?))).collect()
    }
}

pub fn execute(arguments: &Arguments) -> crate::Result<()> {
    let style = ProgressStyle::with_template("{bar:30} {percent:>3}%  about {eta} left")
        .expect("the template is valid");
    let bar = ProgressBar::new(STEPS).with_style(style).with_finish(ProgressFinish::AndClear);
    let progress = move |fraction| bar.set_position((fraction * STEPS as f64) as u64);
    let Arguments { file, json, out, force, .. } = arguments;
    if arguments.fit {
        return terminal::show(&Fit::write(file, &arguments.options(), out, *force, progress)?, *json);
    }
    terminal::show(&TraceSummary::read_with_progress(file, &arguments.options(), progress)?, *json)
}
