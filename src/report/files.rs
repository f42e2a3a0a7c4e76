//! Writing results to a folder, each file whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};

use serde::Deserialize;
use tempfile::NamedTempFile;

use super::csv::{self, LISTINGS, SHEETS};
use crate::error::{Error, Result};
use crate::metrics::results::{Results, Task};
use crate::scenario::Scenario;

const RESULTS: &str = "results.json";

/// A hidden file in `folder`, which is removed unless it is persisted.
fn scratch_file(folder: &Path) -> io::Result<NamedTempFile> {
    let mut builder = tempfile::Builder::new();
    // Leaves the permissions to the umask, as for any other file.
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    builder.prefix(".cachenet-").tempfile_in(folder)
}

/// A complete file that is waiting to take its name.
struct Staged {
    file: NamedTempFile,
    path: PathBuf,
}

impl Staged {
    fn new(path: PathBuf, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<Self> {
        let fill = || {
            let mut out = BufWriter::new(scratch_file(path.parent().unwrap_or(Path::new("")))?);
            write(&mut out)?;
            let file = out.into_inner().map_err(io::IntoInnerError::into_error)?;
            file.as_file().sync_all().map(|()| file)
        };
        Ok(Self { file: fill().map_err(|cause| Error::writing(&path, cause))?, path })
    }

    fn publish(self) -> Result<()> {
        self.file.persist(&self.path).map(drop).map_err(|failure| Error::writing(&self.path, failure.error))
    }
}

/// Writes a file so that a reader finds either all of `contents` or what was there before.
pub fn write_whole(path: &Path, contents: &str) -> Result<()> {
    Staged::new(path.to_owned(), |out| out.write_all(contents.as_bytes()))?.publish()
}

/// A folder for one scenario's results.
#[derive(Debug)]
pub struct OutputFolder {
    path: PathBuf,
}

impl OutputFolder {
    /// Checks before a run that its results can go to `path`. A folder with another scenario's results is refused,
    /// unless they may be replaced.
    pub fn prepare(path: impl Into<PathBuf>, scenario: &Scenario, task: Task, replace: bool) -> Result<Self> {
        #[derive(Deserialize)]
        struct Saved {
            scenario: serde_json::Value,
            #[serde(default)]
            task: Task,
        }

        let path = path.into();
        let mut ours = csv::files().chain([RESULTS]);
        if !replace && ours.any(|file| path.join(file).exists()) {
            let saved = File::open(path.join(RESULTS)).ok().map(BufReader::new);
            let saved: Option<Saved> = saved.and_then(|file| serde_json::from_reader(file).ok());
            if saved.is_none_or(|saved| saved.scenario != *scenario.to_json() || saved.task != task) {
                return Err(Error::input(format!(
                    "{} holds the results of another scenario or command",
                    path.display()
                ))
                .with_help("choose another folder, or add --force to replace them"));
            }
        }
        // The folder is only made with the results, so a run that is refused leaves nothing behind.
        let existing = path.ancestors().find(|folder| folder.exists()).unwrap_or(Path::new("."));
        scratch_file(existing).map_err(|_| {
            Error::input(format!("cannot write results to {}", path.display()))
                .with_help(format!("check that {} is a folder that you may write to", existing.display()))
        })?;
        Ok(Self { path })
    }

    /// Writes `results.json` and a CSV file for each table. If any cannot be written, none is.
    pub fn write(&self, results: &Results) -> Result<()> {
        fs::create_dir_all(&self.path).map_err(|cause| Error::writing(&self.path, cause))?;
        let mut staged = vec![Staged::new(self.path.join(RESULTS), |out| {
            serde_json::to_writer_pretty(&mut *out, results)?;
            writeln!(out)
        })?];
        for sheet in SHEETS.iter().filter(|sheet| !sheet.is_empty(results)) {
            staged.push(Staged::new(self.path.join(sheet.file), |out| sheet.write(results, out))?);
        }
        for listing in LISTINGS.iter().filter(|listing| results.points.iter().any(listing.is_in)) {
            staged.push(Staged::new(self.path.join(listing.file), |out| listing.write(results, out))?);
        }
        let is_stale = |path: &PathBuf| path.exists() && staged.iter().all(|new| new.path != *path);
        for stale in csv::files().map(|file| self.path.join(file)).filter(is_stale) {
            fs::remove_file(&stale).map_err(|cause| Error::writing(&stale, cause))?;
        }
        staged.into_iter().try_for_each(Staged::publish)
    }
}
