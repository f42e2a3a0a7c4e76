//! The tables that the results of a point consist of.

/// A table of a point. Its columns are the metrics whose declarations name it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Table {
    /// One row, for the whole network.
    Summary,
    /// A row for each router.
    Routers,
    /// A row for each bin of objects.
    Objects,
    /// A row for each bin of objects at each router.
    RouterObjects,
    /// A row for each direction of each link.
    Links,
    /// A row for the whole network in each interval of the measured period.
    Time,
    /// A row for each group of clients.
    Clients,
    /// A row for each router in the first interval, then for each in the second, and so on.
    RouterTime,
}

impl Table {
    pub const ALL: [Self; 8] = [
        Self::Summary,
        Self::Routers,
        Self::Objects,
        Self::RouterObjects,
        Self::Links,
        Self::Time,
        Self::Clients,
        Self::RouterTime,
    ];
}
