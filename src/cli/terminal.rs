//! Standard output and standard error.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use crate::{Error, Observer, Progress, Result};
use indicatif::{ProgressFinish, ProgressStyle};

/// A reader that stops early, as `head` does, is no failure.
fn to_stdout(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => Err(Error::system(format!(
            "cannot write to standard output: {cause}"
        ))),
        _ => Ok(()),
    }
}

pub fn print(text: &dyn Display) -> Result<()> {
    to_stdout(|out| write!(out, "{text}"))
}

pub fn print_json(value: &impl serde::Serialize) -> Result<()> {
    to_stdout(|out| cachenet_reports::report::write_json(out, value))
}

pub fn show(value: &(impl Display + serde::Serialize), as_json: bool) -> Result<()> {
    if as_json {
        print_json(value)
    } else {
        print(value)
    }
}

/// Writes a line to standard error. If that fails there is nowhere left to say so.
pub fn note(text: &dyn Display) {
    let _ = writeln!(io::stderr(), "{text}");
}

pub fn warn(warning: &str) {
    note(&format_args!("warning: {warning}"));
}

/// Shows warnings, and progress: as a bar on a terminal, and otherwise as a line now and then. It
/// clears itself when dropped.
pub struct ProgressBar {
    bar: indicatif::ProgressBar,
    /// When the next line is due.
    due: Mutex<Instant>,
}

impl ProgressBar {
    const STEPS: u64 = 10_000;
    const FIRST_LINE: Duration = Duration::from_secs(10);
    const LATER_LINES: Duration = Duration::from_secs(60);

    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{bar:24} {percent:>3}%  {wide_msg}")
            .expect("the template is valid");
        let bar = indicatif::ProgressBar::new(Self::STEPS)
            .with_style(style)
            .with_finish(ProgressFinish::AndClear);
        Self {
            bar,
            due: Mutex::new(Instant::now() + Self::FIRST_LINE),
        }
    }
}

fn describe(progress: &Progress) -> String {
    let Progress {
        finished,
        total,
        points_finished,
        points,
        remaining,
        ..
    } = *progress;
    let parts = [
        (points > 1).then(|| format!("{points_finished} of {points} points")),
        (total > points).then(|| format!("{finished} of {total} replications")),
        remaining.map(|left| format!("about {} left", indicatif::HumanDuration(left))),
        (remaining.is_none() && progress.warming_up).then(|| "warming up".to_owned()),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

impl Observer for ProgressBar {
    fn progress(&self, progress: &Progress) {
        if !self.bar.is_hidden() {
            self.bar
                .set_position((progress.fraction * Self::STEPS as f64) as u64);
            self.bar.set_message(describe(progress));
        } else if let Ok(mut due) = self.due.lock()
            && *due <= Instant::now()
            && progress
                .remaining
                .is_none_or(|left| left >= Self::FIRST_LINE)
            && (progress.fraction > 0.0 || progress.warming_up)
        {
            *due = Instant::now() + Self::LATER_LINES;
            note(&format_args!(
                "{:.0}% done: {}",
                100.0 * progress.fraction,
                describe(progress)
            ));
        }
    }

    fn should_stop(&self) -> bool {
        super::signals::has_come()
    }

    fn warning(&self, warning: &str) {
        self.bar.suspend(|| warn(warning));
    }

    fn note(&self, text: &str) {
        self.bar.suspend(|| note(&text));
    }
}
