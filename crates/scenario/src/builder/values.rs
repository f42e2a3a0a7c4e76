//! The values that keys take: quantities with their units, and routers.

use std::path::{Path, PathBuf};
use std::time::Duration;

use serde_json::{Map, Value as Json};

use cachenet_metrics::metric::Metric;

/// Any value of a key. Numbers, text, flags, durations, paths, lists and the types of this module
/// convert to it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Value(pub(super) Json);

impl Value {
    pub(super) fn list<T: Into<Self>>(items: impl IntoIterator<Item = T>) -> Self {
        Self(items.into_iter().map(|item| item.into().0).collect())
    }

    /// A choice with no parameters becomes its bare kind, which is how a sweep then labels it.
    pub(super) fn table(keys: Map<String, Json>) -> Self {
        match keys.get("kind") {
            Some(kind) if keys.len() == 1 => Self(kind.clone()),
            _ => Self(keys.into()),
        }
    }
}

/// Lets each of the `plain` types convert to `name`, which holds it as it is.
macro_rules! from_plain {
    ($name:ident: $($plain:ty),+) => {$(
        impl From<$plain> for $name {
            fn from(plain: $plain) -> Self {
                Self(plain.into())
            }
        }
    )+};
}

from_plain!(Value: bool, i32, i64, u16, u32, u64, usize, f64, &str, String, Json);

impl From<&Path> for Value {
    fn from(path: &Path) -> Self {
        Self(path.to_string_lossy().into())
    }
}

impl From<PathBuf> for Value {
    fn from(path: PathBuf) -> Self {
        path.as_path().into()
    }
}

impl From<Metric> for Value {
    fn from(metric: Metric) -> Self {
        metric.name().into()
    }
}

/// A duration is written in the largest unit that counts it whole.
impl From<Duration> for Value {
    fn from(duration: Duration) -> Self {
        const SECOND: u128 = 1_000_000_000;
        const UNITS: [(&str, u128); 5] = [
            ("h", 3600 * SECOND),
            ("min", 60 * SECOND),
            ("s", SECOND),
            ("ms", 1_000_000),
            ("us", 1000),
        ];
        let nanoseconds = duration.as_nanos();
        if nanoseconds == 0 {
            return "0s".into();
        }
        let (unit, length) = UNITS
            .into_iter()
            .find(|&(_, length)| nanoseconds.is_multiple_of(length))
            .unwrap_or(("ns", 1));
        format!("{}{unit}", nanoseconds / length).into()
    }
}

impl<T: Into<Value>, const N: usize> From<[T; N]> for Value {
    fn from(items: [T; N]) -> Self {
        Self::list(items)
    }
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Self {
        Self::list(items)
    }
}

/// Declares types that each hold one sort of value.
macro_rules! values {
    ($($(#[$doc:meta])* $name:ident,)+) => {$(
        $(#[$doc])*
        #[derive(Debug, Clone, PartialEq)]
        #[non_exhaustive]
        pub struct $name(Value);

        impl From<$name> for Value {
            fn from(typed: $name) -> Self {
                typed.0
            }
        }
    )+};
}

values! {
    /// An amount of storage or content.
    Size,
    /// Object requests in a unit of time.
    Rate,
    /// What a link carries each way.
    Bandwidth,
    /// The length of a part of a run. It converts from a number of requests, network-wide, or from
    /// a [`Duration`].
    Period,
    /// One router. It converts from the router's number or its name.
    Router,
    /// Some routers. It converts from one [`Router`], or from an array or a vector of them.
    Routers,
}

from_plain!(Period: u64, Duration);
from_plain!(Router: u32, &str, String);
from_plain!(Routers: u32, &str, String, Router);

/// Declares for each unit a constructor that writes a number with that unit.
macro_rules! units {
    ($number:ty: $($(#[$doc:meta])* $constructor:ident = $unit:literal,)+) => {$(
        $(#[$doc])*
        pub fn $constructor(amount: $number) -> Self {
            Self(format!("{amount}{}", $unit).into())
        }
    )+};
}

impl Size {
    /// So many objects, whatever their sizes.
    pub fn objects(count: u64) -> Self {
        Self(count.into())
    }

    /// A share of the catalog's bytes, where 1 is all of them.
    pub fn share(share: f64) -> Self {
        // Rounding to 15 digits keeps 0.29 from becoming 28.999999999999996%.
        let percent: f64 = format!("{:.14e}", 100.0 * share)
            .parse()
            .unwrap_or(f64::NAN);
        Self(format!("{percent}%").into())
    }

    units! { u64:
        /// So many of the catalog's chunks.
        chunks = " chunks",
        /// So many bytes.
        bytes = "B",
        /// So many times 1000 bytes.
        kilobytes = "kB",
        /// So many times 1000^2 bytes.
        megabytes = "MB",
        /// So many times 1000^3 bytes.
        gigabytes = "GB",
        /// So many times 1024 bytes.
        kibibytes = "KiB",
        /// So many times 1024^2 bytes.
        mebibytes = "MiB",
        /// So many times 1024^3 bytes.
        gibibytes = "GiB",
    }
}

impl Rate {
    units! { f64:
        /// So many requests a second.
        per_second = "/s",
        /// So many requests a minute.
        per_minute = "/min",
        /// So many requests an hour.
        per_hour = "/h",
    }
}

impl Bandwidth {
    /// No limit, so that nothing queues.
    pub fn unlimited() -> Self {
        Self("unlimited".into())
    }

    units! { f64:
        /// So many bits a second.
        bits_per_second = "bit/s",
        /// So many Mbit/s.
        megabits_per_second = "Mbit/s",
        /// So many Gbit/s.
        gigabits_per_second = "Gbit/s",
    }
}

impl Routers {
    /// Every router.
    pub fn all() -> Self {
        "all".into()
    }

    /// The routers with one link.
    pub fn leaves() -> Self {
        "leaves".into()
    }
}

impl<T: Into<Router>> From<Vec<T>> for Routers {
    fn from(routers: Vec<T>) -> Self {
        Self(Value::list::<Router>(routers.into_iter().map(T::into)))
    }
}

impl<T: Into<Router>, const N: usize> From<[T; N]> for Routers {
    fn from(routers: [T; N]) -> Self {
        Vec::from(routers).into()
    }
}
