//! The size of an object at a request that does not show it, as a 304, a range or a HEAD does not.
//!
//! It is that of the object's latest whole response so far. With none, it is the most bytes that
//! were sent for it. A real cache fetches the whole object even so, and for such a cache the table
//! [looks ahead](ObjectSizes::foresee).

use foldhash::HashMap;

use super::Request;
use super::http::Method;
use super::trace::profile::make_room;
use cachenet_base::error::Result;

#[derive(Clone, Copy, Default)]
struct Known {
    bytes: u64,
    /// Whether a whole response had this size. If none did, `bytes` is a lower bound on the object's size.
    is_whole: bool,
}

#[derive(Clone, Default)]
pub(super) struct ObjectSizes {
    known: HashMap<u64, Known>,
    /// The size assumed for an object that a cache fetches whole, but that the trace never shows whole.
    usual_bytes: u64,
}

impl ObjectSizes {
    /// Fills in the object's size for each request whose size is 0. An object of which nothing is known has `least`.
    pub fn complete(&mut self, requests: &mut [Request], least: u64) -> Result<()> {
        make_room(&mut self.known, "objects")?;
        for request in requests {
            let known = self.known.entry(request.object).or_default();
            if request.size > 0 {
                *known = Known {
                    bytes: request.size,
                    is_whole: true,
                };
            } else if !known.is_whole {
                // An error or a redirect is stored as it is sent.
                let is_part =
                    request.http.stored_status() == 200 && request.http.method != Method::Other;
                known.bytes =
                    known
                        .bytes
                        .max(request.bytes)
                        .max(if is_part { self.usual_bytes } else { 0 });
            }
            request.size = if known.bytes > 0 { known.bytes } else { least };
        }
        Ok(())
    }

    /// Takes from later requests the sizes of the objects that have not been seen whole yet.
    pub fn foresee(&mut self, later: &[Request]) -> Result<()> {
        make_room(&mut self.known, "objects")?;
        for request in later.iter().filter(|request| request.size > 0) {
            let known = self.known.entry(request.object).or_default();
            if !known.is_whole {
                *known = Known {
                    bytes: request.size,
                    is_whole: true,
                };
            }
        }
        Ok(())
    }

    /// From now on, an object that is never seen whole has the mean size of those that are.
    pub fn assume_mean(&mut self) {
        let whole = self
            .known
            .values()
            .filter(|known| known.is_whole)
            .map(|known| u128::from(known.bytes));
        self.usual_bytes = (whole.clone().sum::<u128>() / whole.count().max(1) as u128) as u64;
    }
}
