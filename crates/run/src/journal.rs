//! Finished work on disk, from which a run that was broken off goes on.
//!
//! The folder has `run.json`, which is the results with no points; `point-N.json` for each finished
//! point; and `replications-N.json` with the sums over the first replications of a point that is
//! under way; and `checkpoint-N-R.bin` for each replication that is under way, or `ended-N-R.bin` if
//! it ended before an earlier one. Each file is written whole or not at all, and its numbers read
//! back to the last bit.

use std::collections::BTreeMap;
use std::fs::{self, File, TryLockError};
use std::ops::Range;
use std::path::{Path, PathBuf};

use cachenet_base::warning::WarningKind;
use serde::Deserialize;

use super::Options;
use super::progress::Step;
use super::simulating::Gathered;
use cachenet_base::checkpoint::Checkpoint;
use cachenet_base::disk;
use cachenet_base::error::{Error, Result};
use cachenet_metrics::results::{FORMAT, Point, Results, Task};
use cachenet_scenario::{Scenario, changed_files};
use cachenet_solvers::sim::Replication;

pub const ANOTHER: &str = "another scenario or command";

const RUN: &str = "run.json";
const LOCK: &str = "lock";
const POINT: &str = "point-";
const REPLICATIONS: &str = "replications-";
const CHECKPOINT: &str = "checkpoint-";
const ENDED: &str = "ended-";

/// What was asked, as saved results and journals record it.
#[derive(Deserialize)]
pub struct RunIdentity {
    format: u32,
    version: String,
    #[serde(default)]
    task: Task,
    scenario: serde_json::Value,
    #[serde(default)]
    inputs: BTreeMap<String, String>,
}

impl RunIdentity {
    /// That of a file of results, or of a journal's folder. None if it cannot be read.
    pub fn read(path: &Path) -> Option<Self> {
        disk::read_json(&if path.is_dir() {
            path.join(RUN)
        } else {
            path.to_owned()
        })
        .ok()
    }

    /// How this differs from doing `task` for a `scenario` with these `inputs`, if it does.
    pub fn difference(
        &self,
        scenario: &serde_json::Value,
        inputs: &BTreeMap<String, String>,
        task: Task,
    ) -> Option<String> {
        // An earlier release knew fewer defaults.
        let resolves_alike = || {
            Scenario::parse(&self.scenario.to_string()).is_ok_and(|old| old.to_json() == scenario)
        };
        if self.format > FORMAT {
            Some(format!("a later release, {}", self.version))
        } else if self.task != task || (self.scenario != *scenario && !resolves_alike()) {
            Some(ANOTHER.to_owned())
        } else {
            changed_files(&self.inputs, inputs)
                .next()
                .map(|path| format!("another scenario, in that {path} has changed"))
        }
    }
}

pub struct Journal {
    path: PathBuf,
    options: Options,
    /// Keeps a second process out.
    _lock: File,
}

pub fn is_journal(path: &Path) -> bool {
    path.join(RUN).exists()
}

/// Removes a journal's files, and then its folder unless that holds anything else.
pub fn discard(path: &Path) -> Result<()> {
    clear(path)?;
    disk::remove(&path.join(LOCK))?;
    let _ = fs::remove_dir(path);
    Ok(())
}

/// What was asked goes last, so that no work is ever left without it.
fn clear(path: &Path) -> Result<()> {
    let work = disk::entries(path, |name| {
        [POINT, REPLICATIONS, CHECKPOINT, ENDED, disk::SCRATCH]
            .iter()
            .any(|own| name.starts_with(own))
    });
    work.iter()
        .chain([&path.join(RUN)])
        .try_for_each(|file| disk::remove(file))
}

impl Journal {
    /// Opens or makes the journal for the results in `outline`. One for anything else is emptied.
    pub fn open(path: &Path, outline: &Results, options: &Options) -> Result<Self> {
        disk::make_folder(path)?;
        let lock = File::create(path.join(LOCK)).map_err(|cause| Error::writing(path, cause))?;
        // A file system that has no locks is no reason to stop.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            return Err(
                Error::input(format!("another run is working in {}", path.display()))
                    .with_help("wait for it, or choose another folder"),
            );
        }
        let is_ours = |saved: &RunIdentity| {
            saved
                .difference(&outline.scenario, &outline.inputs, outline.task)
                .is_none()
        };
        match RunIdentity::read(path).filter(is_ours) {
            Some(saved) => {
                let finished = disk::entries(path, |name| name.starts_with(POINT)).len();
                options.note(&format!(
                    "Going on from the work saved in {} (finished points: {finished})",
                    path.display()
                ));
                if saved.version != outline.version {
                    options.warn(&WarningKind::SavedWork.says(format!(
                        "the saved work was done by release {}",
                        saved.version
                    )));
                }
            }
            None => clear(path).and_then(|()| disk::write_json(&path.join(RUN), outline))?,
        }
        Ok(Self {
            path: path.to_owned(),
            options: options.clone(),
            _lock: lock,
        })
    }

    fn file(&self, kind: &str, index: u64) -> PathBuf {
        self.path.join(format!("{kind}{index}.json"))
    }

    fn read<T: serde::de::DeserializeOwned>(&self, kind: &str, index: u64) -> Option<T> {
        let path = Some(self.file(kind, index)).filter(|path| path.exists())?;
        let damaged = |cause: &_| {
            self.options.warn(&WarningKind::SavedWork.says(format!(
                "{} is damaged, so that work is done again: {cause}",
                path.display()
            )))
        };
        disk::read_json(&path).inspect_err(damaged).ok()
    }

    pub(super) fn point(&self, index: u64) -> Option<Point> {
        self.read(POINT, index)
    }

    pub(super) fn replications(&self, index: u64) -> Option<Gathered> {
        self.read(REPLICATIONS, index)
    }

    pub(super) fn save_point(&self, point: &Point) -> Result<()> {
        disk::write_json(&self.file(POINT, point.index), point)?;
        disk::remove(&self.file(REPLICATIONS, point.index))
    }

    fn file_of_step(&self, kind: &str, (index, number): Step) -> PathBuf {
        self.path.join(format!("{kind}{index}-{number}.bin"))
    }

    fn checkpoint_at(&self, kind: &str, step: Step) -> Checkpoint {
        Checkpoint::new(
            self.file_of_step(kind, step),
            env!("CACHENET_SOURCE_HASH"),
            &|warning| self.options.warn(&WarningKind::SavedWork.says(warning)),
        )
    }

    /// Where a replication is saved while it is under way.
    pub(super) fn checkpoint(&self, step: Step) -> Checkpoint {
        self.checkpoint_at(CHECKPOINT, step)
    }

    /// A replication that ended before an earlier one, if it was saved.
    pub(super) fn ended(&self, step: Step) -> Result<Option<Replication>> {
        let mut replication = None;
        self.checkpoint_at(ENDED, step)
            .load(&mut |archive| archive.field(&mut replication))?;
        Ok(replication)
    }

    pub(super) fn save_ended(&self, step: Step, replication: &Replication) -> Result<()> {
        self.checkpoint_at(ENDED, step)
            .save(&mut |archive| archive.field(&mut Some(replication.clone())))?;
        disk::remove(&self.file_of_step(CHECKPOINT, step))
    }

    /// Removes the files of a point's replications with these `numbers`.
    pub(super) fn drop_checkpoints(&self, index: u64, numbers: Range<u64>) -> Result<()> {
        let mut files = numbers.flat_map(|number| {
            [CHECKPOINT, ENDED].map(|kind| self.file_of_step(kind, (index, number)))
        });
        files.try_for_each(|file| disk::remove(&file))
    }

    pub(super) fn save_replications(&self, index: u64, gathered: &Gathered) -> Result<()> {
        disk::write_json(&self.file(REPLICATIONS, index), gathered)
    }
}
