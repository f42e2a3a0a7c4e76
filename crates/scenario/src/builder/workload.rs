//! The tables that describe demand: the catalog, the clients and their traces.

use std::ops::RangeInclusive;
use std::path::Path;

use serde_json::json;

use super::{Rate, Routers, Size, Value};

optional_table! {
    /// The objects that clients ask for. Beside a trace, it may have a size alone.
    Catalog
}

impl Catalog {
    /// A catalog of so many objects, of which object 1 is the most popular.
    pub fn of(objects: u64) -> Self {
        Self::new().with("objects", objects)
    }

    /// Gives the objects geometrically distributed sizes with this `mean`.
    pub fn geometric_size(self, mean: Size) -> Self {
        self.with(
            "size",
            json!({ "kind": "geometric", "mean": Value::from(mean).0 }),
        )
    }

    /// Gives each object a home among the client routers, and requests from up to `radius` hops
    /// around it.
    pub fn locality(self, radius: u32) -> Self {
        self.with("locality", json!({ "radius": radius }))
    }
}

table! {
    /// A group of clients. It needs a rate or a trace.
    Clients
}

impl Clients {
    /// Clients at each of these routers.
    pub fn at(routers: impl Into<Routers>) -> Self {
        Self::empty().with("at", routers.into())
    }

    /// Clients at every router.
    pub fn everywhere() -> Self {
        Self::at(Routers::all())
    }

    /// Has the clients at each router ask for their objects in order.
    pub fn sequential(self) -> Self {
        self.with("order", "sequential")
    }

    /// A rate for each of the group's routers, in their order.
    pub fn rates(self, rates: impl IntoIterator<Item = Rate>) -> Self {
        self.with("rate", Value::list(rates))
    }

    /// The objects that the group asks for, numbered from 1.
    pub fn objects(self, range: RangeInclusive<u64>) -> Self {
        self.with("objects", format!("{}..{}", range.start(), range.end()))
    }
}

table! {
    /// Files of requests. [`with`](Self::with) sets any of the options that `docs/traces.md` lists.
    Trace
}

impl Trace {
    /// The trace in one file, or in the files that match a pattern.
    pub fn file(path: impl AsRef<Path>) -> Self {
        Self::empty().with("file", path.as_ref())
    }

    /// One trace in several files.
    pub fn files(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        Self::empty().with(
            "file",
            Value::list(paths.into_iter().map(|path| Value::from(path.as_ref()))),
        )
    }

    /// The conditions that a row must all meet, such as `method = GET,HEAD`.
    pub fn filter<'a>(self, conditions: impl IntoIterator<Item = &'a str>) -> Self {
        self.with("filter", Value::list(conditions))
    }
}
