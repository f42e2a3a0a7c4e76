//! `cachenet trace`.

use std::path::PathBuf;

use cachenet_reports::plan::Fit;
use cachenet_reports::report::TraceSummary;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::terminal;

const STEPS: u64 = 1000;

/// Describe a trace: how it is read, its own hit ratio, its popularity and its LRU miss-ratio curve
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  cachenet trace logs/access.log*\n  cachenet trace access.log --filter method=GET --until 1h\n  cachenet trace t.csv --object lbn --json\n  cachenet trace access.log --fit"
)]
pub struct Arguments {
    /// Logs, tables or public traces, plain or compressed. Several are one trace, merged by time
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Print JSON, with the whole curve
    #[arg(long)]
    json: bool,
    /// Write a scenario with the trace's popularity, sizes and rate, and show how far the model is
    /// from a replay
    #[arg(long)]
    fit: bool,
    /// The folder for that scenario
    #[arg(long, value_name = "DIR", requires = "fit", default_value = "fitted")]
    out: PathBuf,
    /// Replace a scenario that the folder has
    #[arg(long, requires = "fit")]
    force: bool,
    /// The server's own format string, nginx's or Apache's and varnishncsa's, in single quotes
    #[arg(long, value_name = "FORMAT")]
    log_format: Option<String>,
    /// Count only rows such as method=GET,HEAD or 'object!=/api/*' or 'size<1e6'; may be repeated
    #[arg(long, value_name = "CONDITION")]
    filter: Vec<String>,
    /// Start at this date, or so long after the first request, such as 2h
    #[arg(long, value_name = "TIME")]
    from: Option<String>,
    /// Stop before this date, or so long after the first request
    #[arg(long, value_name = "TIME")]
    until: Option<String>,
    /// Leave the query out of the object
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    drop_query: Option<String>,
    /// Skip and count rows that cannot be read
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    skip_bad: Option<String>,
    /// The column of objects, by name or by number from 1; or several, as in host,path
    #[arg(long, value_name = "COLUMN")]
    object: Option<String>,
    /// The column of times, or none
    #[arg(long, value_name = "COLUMN")]
    time: Option<String>,
    /// The column of sizes in bytes, or a sum such as key_size+size, or none
    #[arg(long, value_name = "COLUMN")]
    size: Option<String>,
    /// The column of clients, or none
    #[arg(long, value_name = "COLUMN")]
    client: Option<String>,
    /// The column of dates, where the time is a time of day
    #[arg(long, value_name = "COLUMN")]
    date: Option<String>,
    /// The column of whole objects' sizes, where the size is what was sent
    #[arg(long, value_name = "COLUMN")]
    object_size: Option<String>,
    /// The column of virtual hosts, or none
    #[arg(long, value_name = "COLUMN")]
    host: Option<String>,
    /// The column of queries, where they stand apart from the path
    #[arg(long, value_name = "COLUMN")]
    query: Option<String>,
    /// The column of HTTP methods, or none
    #[arg(long, value_name = "COLUMN")]
    method: Option<String>,
    /// The column of HTTP statuses, or none
    #[arg(long, value_name = "COLUMN")]
    status: Option<String>,
    /// The column of the cache's own hits and misses, or none
    #[arg(long, value_name = "COLUMN")]
    cache_status: Option<String>,
    /// The column of responses' Cache-Control headers, or none
    #[arg(long, value_name = "COLUMN")]
    cache_control: Option<String>,
    /// The column of how many requests each row stands for
    #[arg(long, value_name = "COLUMN")]
    count: Option<String>,
    /// The unit of the sizes, such as kB or 512B
    #[arg(long, value_name = "UNIT")]
    size_unit: Option<String>,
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
            ("log_format", &self.log_format),
            ("from", &self.from),
            ("until", &self.until),
            ("drop_query", &self.drop_query),
            ("skip_bad", &self.skip_bad),
            ("date", &self.date),
            ("object_size", &self.object_size),
            ("host", &self.host),
            ("query", &self.query),
            ("method", &self.method),
            ("status", &self.status),
            ("cache_status", &self.cache_status),
            ("cache_control", &self.cache_control),
            ("count", &self.count),
            ("size_unit", &self.size_unit),
        ];
        let given = all
            .into_iter()
            .filter_map(|(key, value)| Some((key, value.as_deref()?)));
        given
            .chain(self.filter.iter().map(|filter| ("filter", filter.as_str())))
            .collect()
    }
}

pub fn execute(arguments: &Arguments) -> crate::Result<()> {
    let style = ProgressStyle::with_template("{bar:30} {percent:>3}%  about {eta} left")
        .expect("the template is valid");
    let bar = ProgressBar::new(STEPS)
        .with_style(style)
        .with_finish(ProgressFinish::AndClear);
    let progress = move |fraction| bar.set_position((fraction * STEPS as f64) as u64);
    let Arguments {
        files,
        json,
        out,
        force,
        ..
    } = arguments;
    if arguments.fit {
        return terminal::show(
            &Fit::write_all(files, &arguments.options(), out, *force, progress)?,
            *json,
        );
    }
    let summary = TraceSummary::read_all(files, &arguments.options(), progress)?;
    summary
        .warnings
        .iter()
        .for_each(|warning| terminal::warn(warning));
    terminal::show(&summary, *json)
}
