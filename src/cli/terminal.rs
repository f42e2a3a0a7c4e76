//! Standard output and standard error.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};

use cachenet::{Error, Observer, Progress, Result};
use indicatif::{ProgressFinish, ProgressStyle};

/// A reader that stops early, as `head` does, is no failure.
fn to_stdout(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::system(format!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}

pub fn print(text: &dyn Display) -> Result<()> {
    to_stdout(|out| write!(out, "{text}"))
}

pub fn print_json(value: &impl serde::Serialize) -> Result<()> {
    to_stdout(|out| {
        serde_json::to_writer_pretty(&mut *out, value)?;
        writeln!(out)
    })
}

/// Writes a line to standard error. If that fails there is nowhere left to say so.
pub fn note(text: &dyn Display) {
    let _ = writeln!(io::stderr(), "{text}");
}

/// Shows progress if standard error is a terminal, and warnings in any case. It clears itself when dropped.
pub struct ProgressBar(indicatif::ProgressBar);

impl ProgressBar {
    const STEPS: u64 = 10_000;

    pub fn new() -> Self {
        let style =
            ProgressStyle::with_template("{bar:30} {percent:>3}%  {msg}").expect("the template is valid");
        Self(indicatif::ProgressBar::new(Self::STEPS).with_style(style).with_finish(ProgressFinish::AndClear))
    }
}

impl Observer for ProgressBar {
    fn progress(&self, progress: &Progress) {
        let elapsed = self.0.elapsed();
        let outlook = if progress.fraction > 0.0 && (progress.finished > 0 || !progress.warming_up) {
            format!("about {} left", indicatif::HumanDuration(self.0.eta()))
        } else {
            format!("warming up for {}", indicatif::HumanDuration(elapsed))
        };
        self.0.set_position((progress.fraction * Self::STEPS as f64) as u64);
        self.0.set_message(format!("{} of {} replications, {outlook}", progress.finished, progress.total));
    }

    fn warning(&self, warning: &str) {
        self.0.suspend(|| note(&format_args!("warning: {warning}")));
    }
}
