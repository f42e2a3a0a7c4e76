//! Whether a file's `latitude` and `longitude` are degrees, or coordinates on a plane under those names.

use super::fields::Meaning;
use crate::network::raw::{RawTopology, great_circle_km};
use crate::network::topology::Position;
use cachenet_base::error::Result;

fn all_on_globe(raw_topology: &RawTopology) -> bool {
    raw_topology
        .positions()
        .all(|place| place.latitude.abs() <= 90.0 && place.longitude.abs() <= 360.0)
}

/// Decides what the coordinates mean in a graph with no unit of length. If any is off the globe, all are on a plane.
pub(super) fn settle(raw_topology: &mut RawTopology) {
    if !all_on_globe(raw_topology) {
        if raw_topology.has_delays_from_positions() {
            raw_topology.warn(
                "some coordinates lie off the globe, so all are taken to be on a plane and give no delays",
            );
        }
        raw_topology.flatten();
    }
}

/// Decides what the coordinates mean in a graph whose `distance_unit` is `kilometres` long.
///
/// FNSS's generators give coordinates in that unit, and its parsers of real networks keep degrees.
/// The lengths that the links state tell which it is.
pub(super) fn settle_in_unit(
    raw_topology: &mut RawTopology,
    unit: &str,
    kilometres: f64,
) -> Result<()> {
    let straight_km = |a: Position, b: Position| {
        kilometres * (a.latitude - b.latitude).hypot(a.longitude - b.longitude)
    };
    let mut compared = 0;
    let mut nearer_to_globe = 0;
    for ([a, b], length) in raw_topology
        .lengths_between_positions()
        .filter(|([a, b], _)| a != b)
    {
        let misfit = |computed: f64| (computed / length).ln().abs();
        compared += 1;
        nearer_to_globe += usize::from(misfit(great_circle_km(a, b)) < misfit(straight_km(a, b)));
    }
    if all_on_globe(raw_topology) && 2 * nearer_to_globe > compared {
        return Ok(());
    }
    if all_on_globe(raw_topology) && compared == 0 && raw_topology.has_delays_from_positions() {
        raw_topology.warn(&format!(
            "latitude and longitude are taken to be in {unit} on a plane, as `distance_unit` says; remove it if \
             they are degrees"
        ));
    }
    raw_topology.flatten();
    for field in raw_topology
        .fields
        .iter_mut()
        .filter(|field| matches!(field.meaning, Some(Meaning::X | Meaning::Y)))
    {
        field.units = vec![unit.to_owned()];
    }
    raw_topology.measure_on_plane(kilometres)
}
