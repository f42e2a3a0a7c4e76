//! The threads that replications and models run on.

use cachenet_base::error::{Error, Result};

pub(super) fn pool(threads: usize) -> Result<rayon::ThreadPool> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.map_err(|cause| Error::system(format!("cannot start {threads} threads: {cause}")))
}
