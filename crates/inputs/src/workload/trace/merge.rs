//! One trace from one or more files: one after another, or merged by time, and cut to its window.

use std::cmp::Ordering;
use std::collections::binary_heap::PeekMut;
use std::collections::{BinaryHeap, VecDeque};
use std::iter::repeat;
use std::sync::Arc;

use super::file::Moment;
use super::reader::FileReader;
use super::records::{ClientCheck, LeftOut};
use super::survey::{Extent, Survey};
use super::{Layout, Record, Role, TraceFile};
use cachenet_base::error::{Error, Result};
use cachenet_base::memory;
use cachenet_base::sorting::Arrange;
use cachenet_base::units::show_count;

const BLOCK: usize = 512;

/// A value in a heap that gives the earliest first, and of equal times the lowest rank.
struct Timed<T> {
    time: f64,
    rank: u64,
    value: T,
}

impl<T> Ord for Timed<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        other
            .time
            .total_cmp(&self.time)
            .then(other.rank.cmp(&self.rank))
    }
}

impl<T> PartialOrd for Timed<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> PartialEq for Timed<T> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<T> Eq for Timed<T> {}

/// The records of one file, in the order of their times.
struct SortedFile {
    reader: FileReader,
    /// The record that comes next.
    head: Record,
    block: VecDeque<Record>,
    /// The most seconds by which a record is earlier than one before it. Older records can leave `waiting`.
    lateness: f64,
    latest: f64,
    waiting: BinaryHeap<Timed<Record>>,
    count: u64,
}

impl SortedFile {
    #[inline]
    fn read(&mut self, clients: &ClientCheck, left_out: &mut LeftOut) -> Result<Option<Record>> {
        if self.block.is_empty() {
            self.block.resize(BLOCK, Record::default());
            let room = self.block.make_contiguous();
            let filled = self.reader.parser.fill(room, clients, left_out)?;
            self.block.truncate(filled);
        }
        Ok(self.block.pop_front())
    }

    #[inline]
    fn next(&mut self, clients: &ClientCheck, left_out: &mut LeftOut) -> Result<Option<Record>> {
        if self.lateness == 0.0 {
            return self.read(clients, left_out);
        }
        while self
            .waiting
            .peek()
            .is_none_or(|first| self.latest - first.time <= self.lateness)
            && let Some(record) = self.read(clients, left_out)?
        {
            if self.waiting.len() == self.waiting.capacity() {
                self.check_memory()?;
            }
            self.latest = self.latest.max(record.time);
            self.count += 1;
            self.waiting.push(Timed {
                time: record.time,
                rank: self.count,
                value: record,
            });
        }
        Ok(self.waiting.pop().map(|first| first.value))
    }

    #[cold]
    fn check_memory(&self) -> Result<()> {
        if memory::has_room_for(2 * self.waiting.len() * size_of::<Timed<Record>>()) {
            return Ok(());
        }
        let problem = format!(
            "the trace is out of order by up to {} s, and the {} requests in such a stretch cannot be sorted in memory",
            self.lateness,
            show_count(self.waiting.len() as f64)
        );
        Err(Error::input(problem)
            .with_help("sort the file by time, or name the logs that it was joined from"))
    }
}

enum Order {
    /// The files are read one after another, each in its own order. Holds the file that is being read.
    AsWritten(Option<FileReader>),
    /// The files are merged by time. Holds the open files, ordered by their next records.
    ByTime(BinaryHeap<Timed<Box<SortedFile>>>),
}

/// The records of a trace.
pub struct Reader {
    order: Order,
    /// The files that have not been opened yet, each with what the survey found of its times.
    unopened: VecDeque<(TraceFile, Extent)>,
    files: usize,
    /// The layout of the first file that is not empty, with the warnings about all files that have been opened.
    layout: Layout,
    /// What messages call the trace, which is the path of its first file.
    name: String,
    from: Option<Moment>,
    until: Option<Moment>,
    /// The time of the first record, inside the window or not.
    start: Option<f64>,
    has_given_any: bool,
    clients: ClientCheck,
    left_out: LeftOut,
}

impl Reader {
    /// Opens `files`, of which there must be at least one. With their `survey`, records come in the order of time.
    pub fn open(files: &[TraceFile], survey: Option<&Survey>) -> Result<Self> {
        let extents = survey.map_or(&[][..], |survey| &survey.extents);
        let surveyed = extents.iter().copied().chain(repeat(Extent::default()));
        let mut unopened: Vec<_> = files.iter().cloned().zip(surveyed).collect();
        unopened.arrange_by(|(_, a), (_, b)| a.earliest.total_cmp(&b.earliest));
        let (first, extent) = &unopened[0];
        let merges = extents.len() > 1 || extent.disorder.lateness > 0.0;
        let mut reader = Self {
            order: if merges {
                Order::ByTime(BinaryHeap::new())
            } else {
                Order::AsWritten(None)
            },
            name: first.path.display().to_string(),
            unopened: unopened.into(),
            files: files.len(),
            layout: Layout::default(),
            from: files[0].from,
            until: files[0].until,
            start: None,
            has_given_any: false,
            clients: None,
            left_out: LeftOut::default(),
        };
        // The first file shows the layout. A merge opens it again when it starts, by when the
        // clients are restricted.
        while let Some((first, extent)) = reader.unopened.pop_front() {
            let Some(opened) = reader.open_file(&first)? else {
                continue;
            };
            match &mut reader.order {
                Order::AsWritten(current) => *current = Some(opened),
                Order::ByTime(_) => reader.unopened.push_front((first, extent)),
            }
            if reader.from.or(reader.until).is_some() && !reader.layout.has(Role::Time) {
                return Err(Error::input(format!(
                    "{} has no times, so it has no window of time",
                    reader.name
                ))
                .with_help("remove `from` and `until`, or name the column of times"));
            }
            return Ok(reader);
        }
        Err(reader.nothing_to_read())
    }

    /// Opens a file, and checks that it goes with the first.
    fn open_file(&mut self, file: &TraceFile) -> Result<Option<FileReader>> {
        let Some(reader) = FileReader::open(file)? else {
            return Ok(None);
        };
        let path = file.path.display();
        if self.layout.format.is_empty() {
            self.layout = reader.layout.clone();
            self.name = path.to_string();
        }
        let differs = |role: &Role| self.layout.has(*role) != reader.layout.has(*role);
        let mismatch = |role: Role| {
            format!(
                "only one of {} and {path} has a field for the {}",
                self.name,
                role.key()
            )
        };
        if let Some(role) = [Role::Time, Role::Client].into_iter().find(differs) {
            let help = format!("name files of one kind, or set {} to none", role.key());
            return Err(Error::input(mismatch(role)).with_help(help));
        }
        let notable = [Role::Host, Role::Size, Role::CacheStatus]
            .into_iter()
            .find(differs)
            .map(mismatch);
        let warnings = &mut self.layout.warnings;
        if warnings.len() < 8 {
            warnings.extend(notable.filter(|warning| !warnings.contains(warning)));
        }
        Ok(Some(reader))
    }

    fn fill_as_written(&mut self, records: &mut [Record]) -> Result<usize> {
        let mut filled = 0;
        while let Order::AsWritten(current) = &mut self.order {
            if let Some(reader) = current {
                let room = &mut records[filled..];
                filled += reader
                    .parser
                    .fill(room, &self.clients, &mut self.left_out)?;
            }
            let Some((next, _)) = (filled < records.len())
                .then(|| self.unopened.pop_front())
                .flatten()
            else {
                break;
            };
            self.order = Order::AsWritten(self.open_file(&next)?);
        }
        Ok(filled)
    }

    /// Opens the files whose first record is due, so that few of a long series are open at a time.
    fn open_due_files(&mut self) -> Result<()> {
        while let Order::ByTime(open) = &self.order
            && let Some((file, extent)) = self.unopened.pop_front_if(|(_, next)| {
                open.peek().is_none_or(|first| next.earliest <= first.time)
            })
        {
            let Some(reader) = self.open_file(&file)? else {
                continue;
            };
            let mut sorted = Box::new(SortedFile {
                reader,
                head: Record::default(),
                block: VecDeque::new(),
                lateness: extent.disorder.lateness,
                latest: f64::NEG_INFINITY,
                waiting: BinaryHeap::new(),
                count: 0,
            });
            if let (Some(head), Order::ByTime(open)) = (
                sorted.next(&self.clients, &mut self.left_out)?,
                &mut self.order,
            ) {
                sorted.head = head;
                open.push(Timed {
                    time: head.time,
                    rank: (self.files - self.unopened.len()) as u64,
                    value: sorted,
                });
            }
        }
        Ok(())
    }

    fn fill_by_time(&mut self, records: &mut [Record]) -> Result<usize> {
        for (filled, record) in records.iter_mut().enumerate() {
            self.open_due_files()?;
            let Order::ByTime(open) = &mut self.order else {
                return Ok(filled);
            };
            let Some(mut first) = open.peek_mut() else {
                return Ok(filled);
            };
            *record = first.value.head;
            match first.value.next(&self.clients, &mut self.left_out)? {
                Some(next) => (first.time, first.value.head) = (next.time, next),
                None => _ = PeekMut::pop(first),
            }
        }
        Ok(records.len())
    }

    /// Moves the records that are inside the window to the front, and gives their number.
    fn keep_window(&mut self, records: &mut [Record]) -> usize {
        let Some(first) = records
            .first()
            .filter(|_| self.from.or(self.until).is_some())
        else {
            return records.len();
        };
        let start = *self.start.get_or_insert(first.time);
        let seconds = |moment| match moment {
            Moment::AfterStart(seconds) => start + seconds,
            Moment::At(seconds) => seconds,
        };
        let window =
            self.from.map_or(f64::NEG_INFINITY, seconds)..self.until.map_or(f64::INFINITY, seconds);
        let mut kept = 0;
        for index in 0..records.len() {
            records[kept] = records[index];
            kept += usize::from(window.contains(&records[index].time));
        }
        self.left_out.filtered += (records.len() - kept) as u64;
        kept
    }

    /// Reads the next records and gives their number, which is less than `records.len()` only at the end.
    pub fn fill(&mut self, records: &mut [Record]) -> Result<usize> {
        let mut filled = 0;
        let mut has_ended = records.is_empty();
        while !has_ended && filled < records.len() {
            let room = &mut records[filled..];
            let read = match self.order {
                Order::AsWritten(_) => self.fill_as_written(room)?,
                Order::ByTime(_) => self.fill_by_time(room)?,
            };
            has_ended = read < room.len();
            filled += self.keep_window(&mut room[..read]);
        }
        self.has_given_any |= filled > 0;
        if self.has_given_any || records.is_empty() {
            Ok(filled)
        } else {
            Err(self.nothing_to_read())
        }
    }

    fn nothing_to_read(&self) -> Error {
        let left_out = &self.left_out;
        let (reason, help) = match &left_out.first_bad {
            _ if left_out.filtered > 0 => (
                format!(
                    "its filters and its window of time leave none of its {} rows",
                    show_count(left_out.filtered as f64)
                ),
                "check `filter`, `from` and `until`; letter case matters in a filter's values",
            ),
            Some(error) => return error.clone(),
            None if left_out.sizeless > 0 => (
                "all its records have the size 0".to_owned(),
                "to count them, set size to none",
            ),
            None => (
                "it has no requests".to_owned(),
                "check that this is the file you meant, and that it is whole",
            ),
        };
        Error::input(format!("the trace {} is empty: {reason}", self.name)).with_help(help)
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The rows so far that did not become records.
    pub fn left_out(&self) -> &LeftOut {
        &self.left_out
    }

    /// What the user should know of the reading so far.
    pub fn warnings(&self) -> Vec<String> {
        let left_out = &self.left_out;
        let describe = |error: &Error| match error.location() {
            Some((file, line)) => format!("line {line} of {file}, where {}", error.message()),
            None => format!("{}, where {}", self.name, error.message()),
        };
        let mut warnings = self.layout.warnings.clone();
        for fault in left_out.cut_off.iter().map(describe) {
            warnings.push(format!("the last line is cut off and was dropped: {fault}"));
        }
        if let Some(fault) = left_out.first_bad.as_ref().map(describe) {
            let count = show_count(left_out.bad as f64);
            warnings.push(format!("bad rows skipped: {count}; the first is {fault}"));
        }
        if left_out.sizeless > 0 {
            warnings.push(format!(
                "records of size 0 skipped in {}, as libCacheSim skips them: {}; to count them, set size to none",
                self.name,
                show_count(left_out.sizeless as f64)
            ));
        }
        warnings
    }

    /// The share of the trace that has been read, by its files and their bytes; 0 for a pipe.
    pub fn fraction_read(&self) -> f64 {
        let left = |reader: &FileReader| 1.0 - reader.position.fraction();
        let unread: f64 = match &self.order {
            Order::AsWritten(current) => current.iter().map(left).sum(),
            Order::ByTime(open) => open.iter().map(|file| left(&file.value.reader)).sum(),
        };
        1.0 - (unread + self.unopened.len() as f64) / self.files as f64
    }

    /// From now on, a record with a client whose key is not `known` is an error.
    pub fn restrict_clients(&mut self, known: impl Fn(u64) -> bool + Send + Sync + 'static) {
        self.clients = Some(Arc::new(known));
    }
}
