//! How large objects are.

use cachenet_base::choice::{Absent, Accepts, Kind, Parameter};
use cachenet_base::random::{Seed, fraction};

/// The largest size, or mean size, of an object.
pub const MAX_BYTES: f64 = 1e15;

/// A geometric draw from 53 random bits is less than so many times its mean.
pub const GEOMETRIC_BOUND: f64 = 38.0;

pub const KINDS: &[&Kind] = &[
    &Kind {
        name: "geometric",
        summary: "Each object has 1, 2, ... chunks (bytes, if the catalog has no `chunk`), geometrically distributed \
              and drawn again for each replication.",
        parameters: &[Parameter {
            name: "mean",
            accepts: Accepts::Size,
            absent: Absent::Required,
            help: "The mean size.",
        }],
    },
    &Kind {
        name: "table",
        summary: "Each object has the bytes that its row in the table of popularity gives.",
        parameters: &[Parameter {
            name: "column",
            accepts: Accepts::Text,
            absent: Absent::Default("bytes"),
            help: "The sizes' column, by name or by number from 1.",
        }],
    },
];

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Sizes {
    /// Every object has the same size. Its last chunk may be short.
    Fixed { chunks: u64, bytes: u64 },
    /// Each object has a geometrically distributed number of whole chunks.
    GeometricChunks { mean_chunks: f64, chunk_bytes: u64 },
    /// Each object is one chunk with a geometrically distributed number of bytes.
    GeometricBytes { mean_bytes: f64 },
}

impl Sizes {
    pub fn mean_chunks(&self) -> f64 {
        match *self {
            Self::Fixed { chunks, .. } => chunks as f64,
            Self::GeometricChunks { mean_chunks, .. } => mean_chunks,
            Self::GeometricBytes { .. } => 1.0,
        }
    }

    pub fn mean_bytes(&self) -> f64 {
        match *self {
            Self::Fixed { bytes, .. } => bytes as f64,
            Self::GeometricChunks {
                mean_chunks,
                chunk_bytes,
            } => mean_chunks * chunk_bytes as f64,
            Self::GeometricBytes { mean_bytes } => mean_bytes,
        }
    }

    /// The variance of an object's size over the square of its mean.
    pub fn variation(&self) -> f64 {
        match *self {
            Self::Fixed { .. } => 0.0,
            Self::GeometricChunks {
                mean_chunks: mean, ..
            }
            | Self::GeometricBytes { mean_bytes: mean } => 1.0 - 1.0 / mean,
        }
    }

    /// The chunks and bytes of `object`.
    #[inline]
    pub fn of(&self, object: u64, seed: Seed) -> (u64, u64) {
        self.drawn(seed)(object)
    }

    /// A function that gives any object's chunks and bytes, with what all objects share worked out once.
    #[inline]
    pub fn drawn(self, seed: Seed) -> impl Fn(u64) -> (u64, u64) {
        let decay = match self {
            Self::Fixed { .. } => 0.0,
            Self::GeometricChunks {
                mean_chunks: mean, ..
            }
            | Self::GeometricBytes { mean_bytes: mean } => (-1.0 / mean).ln_1p(),
        };
        move |object| {
            let geometric = || 1 + (fraction(seed.hash(object)).ln() / decay) as u64;
            match self {
                Self::Fixed { chunks, bytes } => (chunks, bytes),
                Self::GeometricChunks { chunk_bytes, .. } => {
                    let chunks = geometric();
                    (chunks, chunks * chunk_bytes)
                }
                Self::GeometricBytes { .. } => (1, geometric()),
            }
        }
    }
}
