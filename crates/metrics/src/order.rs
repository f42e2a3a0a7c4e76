//! The order of the metrics in tables. It is the order of their declarations, but for the few
//! exceptions here.

use std::sync::LazyLock;

use super::declaration::Source;
use super::metric::Metric::{self, *};
use super::table::Table;
use cachenet_base::sorting::Arrange;

/// Every metric, with the first of each pair in `moves` placed after the second.
fn ordered(moves: &[(Metric, Metric)]) -> Vec<Metric> {
    let mut metrics = Metric::ALL.to_vec();
    metrics.arrange_by_key(
        |&metric| match moves.iter().find(|(moved, _)| *moved == metric) {
            Some(&(_, after)) => (after as usize, true),
            None => (metric as usize, false),
        },
    );
    metrics
}

/// The columns that `table` can have, in the order of JSON and CSV. A column that a solver sets
/// follows all those that have a formula.
pub(super) fn columns(table: Table) -> &'static [(Metric, &'static Source)] {
    type Columns = Vec<(Metric, &'static Source)>;
    static COLUMNS: LazyLock<[Columns; Table::ALL.len()]> = LazyLock::new(|| {
        Table::ALL.map(|table| {
            let moves: &[_] = match table {
                Table::Routers | Table::RouterTime => &[(ByteHitRatio, Lookups)],
                Table::Links => &[(ThroughputMbps, Data)],
                Table::Summary
                | Table::Objects
                | Table::RouterObjects
                | Table::Time
                | Table::Clients => &[],
            };
            let column = |metric: Metric| Some((metric, metric.declaration().source(table)?));
            ordered(moves).into_iter().filter_map(column).collect()
        })
    });
    &COLUMNS[table as usize]
}

/// Every metric in the order of the text tables, where an observed ratio follows the simulated one.
pub fn for_reading() -> Vec<Metric> {
    ordered(&[
        (ObservedHitRatio, HitRatio),
        (HitRatioBound, HitRatio),
        (ByteHitRatioBound, ByteHitRatio),
        (ObservedByteHitRatio, ByteHitRatio),
        (LinkUtilisation, PitOccupancy),
        (LocalHitRatio, Retransmissions),
        (Copies, Retransmissions),
        (FairnessIndex, Retransmissions),
    ])
}
