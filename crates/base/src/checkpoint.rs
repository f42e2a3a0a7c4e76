//! Saving the state of a replication that is under way, and going on from it.
//!
//! Each part of a simulation has one method, `checkpoint`, that hands its changing fields to an
//! [`Archive`]. The archive either writes them or overwrites them, so saving and loading cannot
//! drift apart. Loading starts from a simulation that was built anew from the scenario.
//!
//! A file has the hash of the source that wrote it, and then a block for each field: its length,
//! its hash, and the field as postcard encodes it. Only the same source can read it, because the
//! fields are the inner workings of the policies. Any other repeats the replication, and gets the
//! same numbers.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use serde::Serialize;
use serde::de::DeserializeOwned;
use xxhash_rust::xxh3::xxh3_64;

use crate::disk::Staged;
use crate::error::{Error, Result};

/// The least time between two savings.
const LEAST_INTERVAL: Duration = Duration::from_secs(10);
/// A replication runs this many times as long as its last saving took before it saves again.
const WORK_PER_SAVING: u32 = 50;

/// A value that a checkpoint can hold.
pub trait Saveable: Serialize + DeserializeOwned {}

impl<T: Serialize + DeserializeOwned> Saveable for T {}

enum Direction<'a> {
    Saving(&'a mut dyn Write),
    Loading(&'a mut dyn Read),
}

/// Takes the fields of a simulation to or from a file. It keeps the first error for the end.
pub struct Archive<'a> {
    direction: Direction<'a>,
    outcome: io::Result<()>,
}

fn write_block(file: &mut dyn Write, block: &[u8]) -> io::Result<()> {
    file.write_all(&(block.len() as u64).to_le_bytes())?;
    file.write_all(&xxh3_64(block).to_le_bytes())?;
    file.write_all(block)
}

fn read_block(file: &mut dyn Read) -> io::Result<Vec<u8>> {
    let mut header = [[0; 8]; 2];
    file.read_exact(header.as_flattened_mut())?;
    let [length, hash] = header.map(u64::from_le_bytes);
    let mut block = Vec::new();
    file.take(length).read_to_end(&mut block)?;
    if xxh3_64(&block) == hash {
        Ok(block)
    } else {
        Err(io::Error::other("it is damaged"))
    }
}

impl Archive<'_> {
    /// Writes `field`, or overwrites it with what was written in its turn.
    #[inline(never)]
    pub fn field<T: Saveable>(&mut self, field: &mut T) {
        if self.outcome.is_err() {
            return;
        }
        self.outcome = match &mut self.direction {
            Direction::Saving(file) => postcard::to_stdvec(field)
                .map_err(io::Error::other)
                .and_then(|block| write_block(*file, &block)),
            Direction::Loading(file) => read_block(*file).and_then(|block| {
                postcard::from_bytes(&block)
                    .map(|saved| *field = saved)
                    .map_err(io::Error::other)
            }),
        };
    }

    pub fn is_loading(&self) -> bool {
        matches!(self.direction, Direction::Loading(_))
    }
}

/// Hands each of the fields to an archive.
#[macro_export]
macro_rules! checkpoint {
    ($archive:expr; $($field:expr),+ $(,)?) => {
        $($archive.field($field);)+
    };
}

/// The file in which one replication is saved.
pub struct Checkpoint {
    path: PathBuf,
    /// The hash of the source of this build.
    source: &'static str,
    due: Cell<Instant>,
}

impl Checkpoint {
    /// A file at `path` that cannot be loaded is removed, with a word to `warn`.
    pub fn new(path: PathBuf, source: &'static str, warn: &dyn Fn(&str)) -> Self {
        if path.exists()
            && let Err(cause) = verify(&path, source)
        {
            warn(&format!(
                "{} cannot be used, so that replication starts again: {cause}",
                path.display()
            ));
            let _ = std::fs::remove_file(&path);
        }
        Self {
            path,
            source,
            due: Cell::new(Instant::now() + LEAST_INTERVAL),
        }
    }

    /// Whether enough work has been done since the last saving to be worth another.
    pub fn is_due(&self) -> bool {
        Instant::now() >= self.due.get()
    }

    /// Saves the fields that `fields` hands to the archive.
    pub fn save(&self, fields: &mut dyn FnMut(&mut Archive)) -> Result<()> {
        let start = Instant::now();
        let folder = self.path.parent().unwrap_or(Path::new(""));
        let write = |file: &mut dyn Write| {
            let outcome = write_block(file, self.source.as_bytes());
            let mut archive = Archive {
                direction: Direction::Saving(file),
                outcome,
            };
            fields(&mut archive);
            archive.outcome
        };
        Staged::new(self.path.clone(), folder, write)?.publish()?;
        self.due
            .set(Instant::now() + LEAST_INTERVAL.max(WORK_PER_SAVING * start.elapsed()));
        Ok(())
    }

    /// Overwrites the fields that `fields` hands to the archive, and tells whether any were saved.
    pub fn load(&self, fields: &mut dyn FnMut(&mut Archive)) -> Result<bool> {
        let Ok(file) = File::open(&self.path) else {
            return Ok(false);
        };
        let mut file = BufReader::new(file);
        let outcome = read_block(&mut file).map(drop);
        let mut archive = Archive {
            direction: Direction::Loading(&mut file),
            outcome,
        };
        fields(&mut archive);
        archive.outcome.map(|()| true).map_err(|cause| {
            Error::system(format!("cannot read {}: {cause}", self.path.display()))
                .with_help("delete it, and that replication starts again")
        })
    }
}

/// Checks that the file at `path` is whole, and was written by the build with this hash of its `source`.
fn verify(path: &Path, source: &str) -> io::Result<()> {
    let mut file = BufReader::new(File::open(path)?);
    if read_block(&mut file)? != source.as_bytes() {
        return Err(io::Error::other("another version of cachenet wrote it"));
    }
    while !file.fill_buf()?.is_empty() {
        read_block(&mut file)?;
    }
    Ok(())
}
