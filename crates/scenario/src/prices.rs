//! The `[prices]` table, and what a network costs by it.

use super::field::{Field, Section};
use super::keys;
use super::{Scenario, routers};
use cachenet_base::error::Result;
use cachenet_base::units::{self, Size};
use cachenet_inputs::network::Network;
use cachenet_inputs::network::topology::Topology;
use cachenet_metrics::counters::Counters;
use cachenet_metrics::sample::Bill;
use cachenet_policies::cache::{CacheSpec, Unit};

const MAX_PRICE: f64 = 1e15;
const GIGABYTE: f64 = 1e9;

/// Prices of storage and traffic are for one byte.
#[derive(Debug, Clone)]
pub struct Prices {
    /// The seconds that storage and sites are priced for, and that a bill covers.
    pub period: f64,
    /// By router: the price of its storage, of its having a cache, and of what its repositories send.
    storage: Vec<f64>,
    sites: Vec<f64>,
    origins: Vec<f64>,
    /// By link of the topology.
    links: Vec<f64>,
    /// What is paid for caches that have failed.
    failed_storage: f64,
}

/// A price for a GB, or one such as `"20/TB"`, as the price of a byte.
fn per_byte(field: &Field) -> Result<f64> {
    let text = field.text()?;
    let (amount, unit) = text.split_once('/').unwrap_or((&text, "GB"));
    match (
        units::number(amount.trim()),
        units::size(&format!("1{}", unit.trim())),
    ) {
        (Ok(amount), Ok(Size::Bytes(bytes)))
            if !unit
                .trim()
                .starts_with(|letter: char| letter.is_ascii_digit()) =>
        {
            Ok(field.within(amount * GIGABYTE / bytes, 0.0, MAX_PRICE, " a GB")? / GIGABYTE)
        }
        _ => Err(field.expected("a price, without a currency", "0.05 for a GB, or \"50/TB\"")),
    }
}

/// Gives the routers that `at` names in `section` the price under `key`, if there is one.
fn set_at(
    section: &mut Section,
    key: &str,
    read: fn(&Field) -> Result<f64>,
    topology: &Topology,
    prices: &mut [f64],
) -> Result<()> {
    let routers = routers::read(&section.require("at", "at = \"Denver\"")?, topology)?;
    if let Some(price) = section.get(key).as_ref().map(read).transpose()? {
        routers
            .into_iter()
            .for_each(|router| prices[router as usize] = price);
    }
    Ok(())
}

pub(super) fn read(root: &mut Section, topology: &Topology) -> Result<Option<Prices>> {
    if root.peek("prices").is_none() {
        return Ok(None);
    }
    let per_site = |field: &Field| field.number(0.0, MAX_PRICE);
    root.table("prices", &keys::PRICES, |section| {
        let period = section.value("period");
        let mut prices = Prices {
            period: period.within(period.duration()?, 1.0, 1e15, " s")?,
            storage: vec![per_byte(&section.value("storage"))?; topology.len()],
            sites: vec![per_site(&section.value("site"))?; topology.len()],
            links: vec![per_byte(&section.value("link"))?; topology.links.len()],
            origins: vec![per_byte(&section.value("origin"))?; topology.len()],
            failed_storage: 0.0,
        };
        section.groups("sites", &keys::SITE_PRICE, |site| {
            set_at(site, "storage", per_byte, topology, &mut prices.storage)?;
            set_at(site, "site", per_site, topology, &mut prices.sites)
        })?;
        section.groups("links", &keys::LINK_PRICE, |link| {
            let index = routers::read_link(&link.require("link", "link = [1, 2]")?, topology)?;
            prices.links[index as usize] = per_byte(&link.require("price", "price = 0.01")?)?;
            Ok(())
        })?;
        section.groups("repositories", &keys::ORIGIN_PRICE, |repository| {
            repository.require("price", "price = 0.05")?;
            set_at(repository, "price", per_byte, topology, &mut prices.origins)
        })?;
        Ok(Some(prices))
    })
}

impl Prices {
    /// Whether a bill needs the traffic on each link.
    pub(super) fn need_links(&self) -> bool {
        self.links.iter().any(|&price| price > 0.0)
            || self.origins.iter().any(|&price| price != self.origins[0])
    }

    /// The mean price of a byte from a repository. What those at a router have sent is what has left the
    /// router, less what came over links and what its cache answered.
    fn mean_origin_price(&self, network: &Network, counters: &Counters) -> f64 {
        if !self.need_links() {
            return self.origins[0];
        }
        let mut routers: Vec<u32> = network
            .repositories
            .iter()
            .map(|repository| repository.router)
            .collect();
        routers.sort_unstable();
        routers.dedup();
        let sent = |router: u32| {
            let bytes = |channel: u32| counters.channels[channel as usize].data_bytes;
            let passed_on: f64 = network
                .topology
                .faces(router)
                .iter()
                .map(|face| bytes(face.channel) - bytes(face.channel ^ 1))
                .sum();
            let tally = &counters.routers[router as usize];
            (passed_on + tally.demand.bytes - tally.demand.lost_bytes - tally.lookups.hit_bytes)
                .max(f64::MIN_POSITIVE.sqrt())
        };
        let paid: f64 = routers
            .iter()
            .map(|&router| sent(router) * self.origins[router as usize])
            .sum();
        paid / routers.into_iter().map(sent).sum::<f64>()
    }
}

#[doc(hidden)]
impl Scenario {
    /// What the `cache` at `router` costs in a period.
    fn storage_cost(&self, prices: &Prices, router: usize, cache: &CacheSpec) -> f64 {
        let sizes = self.catalog.sizes;
        let bytes_in_unit = match cache.unit {
            Unit::Objects => sizes.mean_bytes(),
            Unit::Chunks => sizes.mean_bytes() / sizes.mean_chunks(),
            Unit::Bytes => 1.0,
        };
        prices.sites[router] + prices.storage[router] * cache.capacity as f64 * bytes_in_unit
    }

    /// The cost of a period at the rates that `counters` show for so many `seconds`, if there are prices.
    pub fn bill(&self, network: &Network, counters: &Counters, seconds: f64) -> Option<Bill> {
        let prices = self.prices.as_ref()?;
        let caches = self
            .caches()
            .enumerate()
            .filter_map(|(router, cache)| Some(self.storage_cost(prices, router, cache?)));
        let on_links = prices
            .links
            .iter()
            .zip(counters.channels.chunks(2))
            .map(|(price, ways)| price * (ways[0].data_bytes + ways[1].data_bytes));
        let missed_bytes: f64 = counters
            .routers
            .iter()
            .map(|tally| tally.demand.bytes - tally.demand.hit_bytes)
            .sum();
        let traffic = on_links.sum::<f64>()
            + missed_bytes.max(0.0) * prices.mean_origin_price(network, counters);
        Some(Bill {
            storage: caches.sum::<f64>() + prices.failed_storage,
            traffic: traffic * prices.period / seconds,
        })
    }

    /// The same scenario after the cache at `router` has failed. The router still passes requests on,
    /// and its storage is still paid for.
    pub fn with_failed_cache(&self, router: u32) -> Self {
        let mut failed = self.clone();
        if let (Some(prices), Some(cache)) = (&mut failed.prices, self.cache_at(router)) {
            prices.failed_storage += self.storage_cost(prices, router as usize, cache);
        }
        failed.caches[router as usize] = None;
        failed
    }
}
