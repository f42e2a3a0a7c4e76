//! What the start of a trace says about the whole, for checking a scenario and sizing its caches.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use hashbrown::{HashMap, HashSet};
use xxhash_rust::xxh3::Xxh3;

use super::survey::Survey;
use super::{Layout, Reader, Record, TraceFile};
use cachenet_base::error::Result;
use cachenet_base::text::unreadable;

const RECORDS: usize = 1 << 16;

#[derive(Debug)]
pub struct Preview {
    pub layout: Layout,
    /// The number of requests in the whole trace, which is exact if the trace is short and otherwise estimated.
    pub requests: f64,
    /// The earliest time in the trace's start. `rate` is the requests a second there. Both are NaN with no times.
    pub first_time: f64,
    pub rate: f64,
    /// The mean size of the objects that have one.
    pub mean_bytes: Option<f64>,
    pub clients: HashSet<u64>,
    /// Whether every time in the trace's start is a whole second.
    pub has_whole_seconds: bool,
}

impl Preview {
    pub fn read(files: &[TraceFile], survey: Option<&Survey>) -> Result<Self> {
        files.iter().try_for_each(TraceFile::refuse_pipe)?;
        let mut reader = Reader::open(files, survey)?;
        let mut records = vec![Record::default(); RECORDS];
        let count = reader.fill(&mut records)?;
        records.truncate(count);
        let times = || records.iter().map(|record| record.time);
        let first_time = times().fold(f64::NAN, f64::min);
        let last_time = times().fold(f64::NAN, f64::max);
        let sizes: HashMap<u64, u64> = records
            .iter()
            .filter(|record| record.size > 0)
            .map(|record| (record.object, record.size))
            .collect();
        let total: u128 = sizes.values().copied().map(u128::from).sum();
        Ok(Self {
            layout: reader.layout().clone(),
            has_whole_seconds: times().all(|time| time.fract() == 0.0),
            requests: count as f64
                / if count < RECORDS {
                    1.0
                } else {
                    reader.fraction_read().max(1e-9)
                },
            first_time,
            // Logs often count whole seconds.
            rate: count as f64
                / if last_time == first_time {
                    1.0
                } else {
                    last_time - first_time
                },
            mean_bytes: (total > 0).then(|| total as f64 / sizes.len() as f64),
            clients: records.iter().map(|record| record.client).collect(),
        })
    }
}

/// Hashes a file: all of it up to 16 MB, and beyond that its length and 256 blocks from all over it.
pub fn fingerprint(path: &Path) -> Result<u64> {
    const BLOCK: u64 = 1 << 16;
    let hash = || {
        let mut file = File::open(path)?;
        let mut hasher = Xxh3::new();
        let mut block = Vec::new();
        let length = file.metadata()?.len();
        hasher.update(&length.to_le_bytes());
        for start in (0..length).step_by(BLOCK.max(length / 256) as usize) {
            block.clear();
            file.seek(SeekFrom::Start(start))?;
            file.by_ref().take(BLOCK).read_to_end(&mut block)?;
            hasher.update(&block);
        }
        Ok(hasher.digest())
    };
    hash().map_err(|cause| unreadable(&path.display().to_string(), &cause))
}
