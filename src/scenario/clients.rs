//! The `[[clients]]` groups.

use super::field::{Field, Section};
use super::repositories::Reach;
use super::{choices, routers};
use crate::error::Result;
use crate::network::topology::Topology;
use crate::units;
use crate::workload::arrivals::{self, Arrivals};
use crate::workload::sizes::GEOMETRIC_BOUND;
use crate::workload::{Catalog, Clients, Identity};

pub(super) const KEYS: &[&str] = &["at", "rate", "total_rate", "arrivals", "start", "trace"];

/// The groups, with those that arrive in the same manner merged.
pub(super) fn read(
    root: &mut Section,
    topology: &Topology,
    catalog: &Catalog,
    reach: &mut Reach,
) -> Result<Vec<Clients>> {
    let field = root.require(
        "clients",
        "[[clients]] with at = \"all\" and rate = \"100/s\"",
    )?;
    let mut merged: Vec<Clients> = Vec::new();
    root.groups("clients", KEYS, |section| {
        let at = section.get_or("at", "all");
        let routers = routers::read(&at, topology)?;
        let rates = read_rates(section, routers.len())?;
        let rates: Vec<(u32, f64)> = routers
            .into_iter()
            .zip(rates)
            .filter(|&(_, rate)| rate > 0.0)
            .collect();
        rates
            .iter()
            .try_for_each(|&(router, _)| reach.check(router))
            .map_err(|error| at.blame(error))?;
        let (choice, field) = choices::read(section, "arrivals", arrivals::KINDS, "poisson")?;
        let arrivals = Arrivals::new(&choice).map_err(|error| field.blame(error))?;
        let start = section.get_or("start", "0s").duration()?;
        // Two groups of on/off sources at one router switch independently, so they cannot share
        // their state.
        let alike = |other: &&mut Clients| {
            let shares_router = || {
                other
                    .rates
                    .iter()
                    .any(|(router, _)| rates.iter().any(|(own, _)| own == router))
            };
            (other.arrivals, other.start) == (arrivals, start)
                && !(matches!(arrivals, Arrivals::Bursty(_)) && shares_router())
        };
        match merged.iter_mut().find(alike) {
            Some(other) => other.rates.extend(rates),
            None if rates.is_empty() => {}
            None => merged.push(Clients {
                arrivals,
                start,
                rates,
            }),
        }
        Ok(())
    })?;
    match merged.len() {
        0 => Err(field.error("no client makes any request", "give at least one router a rate above 0")),
        2.. if catalog.locality.is_some() => Err(field.error(
            "locality moves requests between routers, so all clients must arrive in the same manner",
            "give every group the same `arrivals` and `start`, or remove catalog.locality",
        )),
        _ if merged.iter().any(|clients| {
            is_shot_noise(clients) && merged.iter().any(|other| other.arrivals != clients.arrivals)
        }) =>
        {
            Err(field.error(
                "under shot noise all clients ask for the same living objects",
                "give every group the same `arrivals`",
            ))
        }
        _ => Ok(merged),
    }
}

fn is_shot_noise(clients: &Clients) -> bool {
    matches!(clients.arrivals, Arrivals::ShotNoise { .. })
}

/// What the objects of a `catalog` are under the demand of these `clients`.
pub(super) fn identity(clients: &[Clients], catalog: &Catalog) -> Identity {
    // As many as leave a number for every chunk.
    let room =
        2f64.powi(62) / (catalog.objects() as f64 * GEOMETRIC_BOUND * catalog.sizes.mean_chunks());
    if clients.iter().any(is_shot_noise) {
        Identity::Passing {
            generations: room.max(1e5) as u64,
        }
    } else {
        catalog.identity
    }
}

pub(super) fn rate(field: &Field) -> Result<f64> {
    match field.quantity(units::rate)? {
        0.0 => Ok(0.0),
        rate => field.within(rate, 1e-15, 1e15, "/s"),
    }
}

/// A rate for each of so many `routers`.
fn read_rates(section: &mut Section, routers: usize) -> Result<Vec<f64>> {
    match (section.get("rate"), section.get("total_rate")) {
        (Some(_), Some(total)) => Err(total.error(
            "`rate` and `total_rate` exclude each other",
            "keep one of them",
        )),
        (None, None) => Err(section.missing(
            "`rate`",
            "rate = \"100/s\" for each router, or total_rate for all together",
        )),
        (None, Some(total)) => Ok(vec![rate(&total)? / routers as f64; routers]),
        (Some(each), None) => match each.items() {
            None => Ok(vec![rate(&each)?; routers]),
            Some(items) if items.len() == routers => items.iter().map(rate).collect(),
            Some(items) => Err(each.error(
                format!("there are {} rates for {routers} routers", items.len()),
                "give one rate for all, or one for each router of `at`, in its order",
            )),
        },
    }
}
