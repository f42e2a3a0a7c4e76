//! The requests of one replication, a batch at a time, and perhaps drawn ahead on another thread.

use super::BATCH;
use cachenet_base::checkpoint;
use cachenet_base::checkpoint::Archive;
use cachenet_base::error::Result;
use cachenet_inputs::workload::Request;
use cachenet_inputs::workload::generator::Generator;
use cachenet_inputs::workload::replay::Replay;

/// The requests that a spare thread draws at a time. They take long enough to serve for handing
/// work to that thread to cost little.
const LONG_BATCH: usize = 16 * BATCH;

/// Where requests come from.
pub(super) enum RequestSource<'a> {
    Generated(Generator<'a>),
    Replayed(Replay<'a>),
}

impl RequestSource<'_> {
    /// Puts so many requests in `batch`, or as many as are left. It takes them [`BATCH`] at a time,
    /// so that they do not depend on the `length`.
    fn fill(&mut self, batch: &mut Vec<Request>, length: usize) -> Result<()> {
        batch.resize(length, Request::default());
        let mut filled = 0;
        for part in batch.chunks_mut(BATCH) {
            let more = match self {
                Self::Generated(generator) => {
                    generator.fill(part);
                    BATCH
                }
                Self::Replayed(replay) => replay.fill(part)?,
            };
            filled += more;
            if more < BATCH {
                break;
            }
        }
        batch.truncate(filled);
        Ok(())
    }
}

pub(super) struct Requests<'a> {
    pub source: RequestSource<'a>,
    batch: Vec<Request>,
    /// How many of the batch have been served.
    served: usize,
    /// The batch after this one, if `is_ahead` says that it has been drawn.
    next: Vec<Request>,
    is_ahead: bool,
}

impl<'a> Requests<'a> {
    pub fn new(source: RequestSource<'a>) -> Self {
        Self {
            source,
            batch: Vec::new(),
            served: 0,
            next: Vec::new(),
            is_ahead: false,
        }
    }

    /// The next requests. There are none only at the end of a trace.
    pub fn pending(&mut self) -> Result<&[Request]> {
        if self.served == self.batch.len() {
            if std::mem::take(&mut self.is_ahead) {
                std::mem::swap(&mut self.batch, &mut self.next);
            } else {
                self.source.fill(&mut self.batch, BATCH)?;
            }
            self.served = 0;
        }
        Ok(&self.batch[self.served..])
    }

    /// Hands so many of the [pending](Self::pending) requests to `serve`. If it `may_draw_ahead`,
    /// `serve` may also get the drawing of the next batch, to do on a spare thread.
    pub fn take(
        &mut self,
        count: usize,
        may_draw_ahead: bool,
        serve: impl FnOnce(&[Request], Option<&mut (dyn FnMut() + Send)>),
    ) -> Result<()> {
        let draws_ahead = may_draw_ahead && !self.is_ahead && count >= BATCH;
        let mut drawn = Ok(());
        let mut draw = || drawn = self.source.fill(&mut self.next, LONG_BATCH);
        serve(
            &self.batch[self.served..][..count],
            if draws_ahead { Some(&mut draw) } else { None },
        );
        self.served += count;
        self.is_ahead |= draws_ahead;
        drawn
    }

    pub fn checkpoint(&mut self, archive: &mut Archive) {
        checkpoint!(archive; &mut self.batch, &mut self.served, &mut self.next, &mut self.is_ahead);
        match &mut self.source {
            RequestSource::Generated(generator) => generator.checkpoint(archive),
            RequestSource::Replayed(replay) => replay.checkpoint(archive),
        }
    }
}
