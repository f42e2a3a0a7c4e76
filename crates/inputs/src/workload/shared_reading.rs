//! Reading traces once for several replications that run side by side.
//!
//! Each replication has a thread and a [`Seat`]. Whoever first needs a block of records reads it,
//! and the block is dropped once all have had it. Nobody gets more than a few blocks ahead, so
//! memory does not grow with the trace. There are more such threads than cores, and [`Turns`] lets
//! only so many of them work at a time.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, OnceLock, PoisonError};

use super::object_sizes::ObjectSizes;
use super::trace::{Reader, Record};
use cachenet_base::error::{Error, Result};
use cachenet_base::locking::lock;

/// The records that a reader gives at a time.
pub(super) const PIECE: usize = 2048;
/// The pieces in a block. They take long enough to simulate for a change of threads to cost little.
const PIECES_IN_BLOCK: usize = 32;
const MAX_BLOCKS: usize = 3;

/// Lets a set number of threads work at a time.
pub struct Turns {
    free: Mutex<usize>,
    freed: Condvar,
}

impl Turns {
    pub fn new(threads: usize) -> Arc<Self> {
        Arc::new(Self {
            free: Mutex::new(threads),
            freed: Condvar::new(),
        })
    }

    fn take(&self) {
        *self
            .freed
            .wait_while(lock(&self.free), |free| *free == 0)
            .unwrap_or_else(PoisonError::into_inner) -= 1;
    }

    fn give_back(&self) {
        *lock(&self.free) += 1;
        self.freed.notify_one();
    }
}

/// What one call of a reader gave, and how the reader stood after it.
#[derive(Default)]
pub(super) struct Piece {
    pub records: Vec<Record>,
    pub fraction_read: f64,
    pub warnings: Vec<String>,
}

/// Consecutive pieces of a trace. A block ends early at the end of the trace or at a fault.
type Block = Arc<Vec<Result<Arc<Piece>>>>;

/// How far one trace has been read, and by whom.
#[derive(Default)]
struct Window {
    /// The trace's reader, which is `None` before the first block and while a thread is using it.
    reader: Option<Reader>,
    /// The seat whose thread is reading.
    reading: Option<usize>,
    /// The number of the first block that is kept, and the blocks from it on.
    first: usize,
    blocks: VecDeque<Block>,
    /// The number of the next piece that each seat takes, or `usize::MAX` once the seat has been left.
    places: Vec<usize>,
}

impl Window {
    /// Drops the blocks that nobody needs any more, and tells whether there were any.
    fn advance(&mut self) -> bool {
        let slowest = self
            .places
            .iter()
            .min()
            .map_or(usize::MAX, |place| place / PIECES_IN_BLOCK);
        let passed = (slowest - self.first).min(self.blocks.len());
        self.blocks.drain(..passed);
        self.first += passed;
        passed > 0
    }
}

/// The reading of one list of traces.
struct Reading {
    /// Each trace's window, in the order of the traces.
    windows: Mutex<Vec<Window>>,
    changed: Condvar,
    sizes: OnceLock<Result<ObjectSizes>>,
    turns: Arc<Turns>,
}

/// One replication's part in a shared reading. The others wait for it until it is dropped.
pub struct Seat {
    reading: Arc<Reading>,
    number: usize,
}

fn read_block(reader: &mut Option<Reader>, open: &dyn Fn() -> Result<Reader>) -> Block {
    let mut read_piece = || {
        let reader = match reader {
            Some(reader) => reader,
            None => reader.insert(open()?),
        };
        let mut records = vec![Record::default(); PIECE];
        let filled = reader.fill(&mut records)?;
        records.truncate(filled);
        Ok(Arc::new(Piece {
            records,
            fraction_read: reader.fraction_read(),
            warnings: reader.warnings(),
        }))
    };
    let mut pieces = Vec::new();
    let mut has_more = true;
    while has_more && pieces.len() < PIECES_IN_BLOCK {
        let piece: Result<Arc<Piece>> = read_piece();
        has_more = matches!(&piece, Ok(piece) if piece.records.len() == PIECE);
        pieces.push(piece);
    }
    Arc::new(pieces)
}

impl Seat {
    /// Makes `count` seats at one shared reading of so many `traces`.
    pub fn many(count: usize, traces: usize, turns: &Arc<Turns>) -> Vec<Self> {
        let window = |_| Window {
            places: vec![0; count],
            ..Window::default()
        };
        let reading = Arc::new(Reading {
            windows: Mutex::new((0..traces).map(window).collect()),
            changed: Condvar::new(),
            sizes: OnceLock::new(),
            turns: Arc::clone(turns),
        });
        (0..count)
            .map(|number| Self {
                reading: Arc::clone(&reading),
                number,
            })
            .collect()
    }

    /// Does `work` when it is this thread's turn, and then leaves the seat.
    pub fn occupy<T>(self, work: impl FnOnce(&Self) -> T) -> T {
        struct Turn(Arc<Turns>);
        impl Drop for Turn {
            fn drop(&mut self) {
                self.0.give_back();
            }
        }
        self.reading.turns.take();
        let _turn = Turn(Arc::clone(&self.reading.turns));
        work(&self)
    }

    /// The next piece of the `trace` with this index, which `open` opens. It must not be called
    /// after a fault, or after a piece that is not full.
    pub(super) fn next_piece(
        &self,
        trace: usize,
        open: &dyn Fn() -> Result<Reader>,
    ) -> Result<Arc<Piece>> {
        let Reading {
            windows,
            changed,
            turns,
            ..
        } = &*self.reading;
        loop {
            let mut all = lock(windows);
            let window = &mut all[trace];
            let place = window.places[self.number];
            if let Some(block) = window.blocks.get(place / PIECES_IN_BLOCK - window.first) {
                let piece = block[place % PIECES_IN_BLOCK].clone();
                window.places[self.number] += 1;
                if (place + 1).is_multiple_of(PIECES_IN_BLOCK) && window.advance() {
                    changed.notify_all();
                }
                return piece;
            }
            if window.reading.is_none() && window.blocks.len() < MAX_BLOCKS {
                window.reading = Some(self.number);
                let mut reader = window.reader.take();
                drop(all);
                let block = read_block(&mut reader, open);
                let window = &mut lock(windows)[trace];
                window.reader = reader;
                window.reading = None;
                window.blocks.push_back(block);
                changed.notify_all();
            } else {
                turns.give_back();
                drop(changed.wait(all));
                turns.take();
            }
        }
    }

    /// The sizes of the traces' objects. Only the first seat to ask calls `find`.
    pub(super) fn sizes(&self, find: impl FnOnce() -> Result<ObjectSizes>) -> Result<ObjectSizes> {
        self.reading.sizes.get_or_init(find).clone()
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        for window in lock(&self.reading.windows).iter_mut() {
            // Only a panic leaves a block half read.
            if window.reading == Some(self.number) {
                window.reading = None;
                let fault = Arc::new(vec![Err(Error::interrupted())]);
                window.blocks.push_back(fault);
            }
            window.places[self.number] = usize::MAX;
            window.advance();
        }
        self.reading.changed.notify_all();
    }
}
