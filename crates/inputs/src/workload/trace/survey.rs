//! A pass over a trace's files that finds when each begins, and how far it is out of order. With
//! that, a [`Reader`](super::Reader) can sort the trace while holding no more than the stretch that
//! is out of order.

use super::reader::FileReader;
use super::records::LeftOut;
use super::{Record, Role, TraceFile};
use cachenet_base::error::{Error, Result};
use cachenet_base::units::show_count;

const BLOCK: usize = 2048;

/// The times of one file.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Extent {
    /// The file's earliest time, which is infinite if the file has no requests.
    pub earliest: f64,
    pub disorder: Disorder,
}

/// How far some records are from the order of their times.
#[derive(Debug, Clone, Copy, Default)]
pub struct Disorder {
    /// The records with an earlier time than the one before them.
    pub steps_backwards: u64,
    /// The most seconds by which a record is earlier than any before it.
    pub lateness: f64,
}

/// Measures the [`Disorder`] of times as they come.
pub(super) struct DisorderMeter {
    pub disorder: Disorder,
    previous: f64,
    latest: f64,
}

impl DisorderMeter {
    pub fn new() -> Self {
        Self {
            disorder: Disorder::default(),
            previous: f64::NEG_INFINITY,
            latest: f64::NEG_INFINITY,
        }
    }

    #[inline]
    pub fn add(&mut self, time: f64) {
        self.disorder.steps_backwards += u64::from(time < self.previous);
        self.previous = time;
        self.latest = self.latest.max(time);
        self.disorder.lateness = self.disorder.lateness.max(self.latest - time);
    }
}

#[derive(Debug, Default)]
pub struct Survey {
    /// Each file's extent, in the order of the files. The list is empty if a file has no times.
    pub(super) extents: Vec<Extent>,
}

impl Survey {
    /// Surveys `files` in one pass, and tells `progress` the fraction that has been read.
    pub fn take(files: &[TraceFile], mut progress: impl FnMut(f64) -> Result<()>) -> Result<Self> {
        let mut extents = Vec::new();
        let mut records = vec![Record::default(); BLOCK];
        for (index, file) in files.iter().enumerate() {
            file.refuse_pipe()?;
            let mut earliest = f64::INFINITY;
            let mut meter = DisorderMeter::new();
            if let Some(mut reader) = FileReader::open(file)? {
                if !reader.layout.has(Role::Time) {
                    return Ok(Self::default());
                }
                while let filled @ 1.. =
                    reader
                        .parser
                        .fill(&mut records, &None, &mut LeftOut::default())?
                {
                    for record in &records[..filled] {
                        earliest = earliest.min(record.time);
                        meter.add(record.time);
                    }
                    progress((index as f64 + reader.position.fraction()) / files.len() as f64)?;
                }
            }
            extents.push(Extent {
                earliest,
                disorder: meter.disorder,
            });
        }
        Ok(Self { extents })
    }

    /// The disorder within the files, taken together.
    pub fn disorder(&self) -> Disorder {
        let mut all = Disorder::default();
        for Extent { disorder, .. } in &self.extents {
            all.steps_backwards += disorder.steps_backwards;
            all.lateness = all.lateness.max(disorder.lateness);
        }
        all
    }

    /// A sentence on how far the `files` were out of order, if they were.
    pub fn warning(&self, files: &[TraceFile]) -> Option<String> {
        let Disorder {
            steps_backwards,
            lateness,
        } = self.disorder();
        let (file, _) = files
            .iter()
            .zip(&self.extents)
            .find(|(_, extent)| extent.disorder.lateness == lateness)?;
        (steps_backwards > 0).then(|| {
            format!(
                "the trace is out of order and was sorted by time: its time steps backwards at {} of its requests, by up \
                 to {} s in {}",
                show_count(steps_backwards as f64),
                (lateness * 1e6).round() / 1e6,
                file.path.display()
            )
        })
    }
}

impl TraceFile {
    /// Refuses a file that cannot be read twice.
    pub(super) fn refuse_pipe(&self) -> Result<()> {
        if self
            .path
            .metadata()
            .is_ok_and(|metadata| !metadata.is_file())
        {
            let problem = format!(
                "{} is not a plain file, and this trace is read more than once",
                self.path.display()
            );
            return Err(Error::input(problem).with_help(
                "save it to a file, which may be compressed; for a folder's files, add /*",
            ));
        }
        Ok(())
    }
}
