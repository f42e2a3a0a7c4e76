//! The `[packet]` table: the protocol and the failures of the packet engine.

use super::field::{Field, Section};
use super::keys;

use super::ndn::{self, ConsumerSettings, NdnSettings, WindowLaw};
use super::routers;
use cachenet_base::choice::Choice;
use cachenet_base::error::Result;
use cachenet_base::units;
use cachenet_base::warning::{Warning, WarningKind};
use cachenet_inputs::network::topology::{MAX_QUEUE, Topology};
use cachenet_policies::support::{Behaviour, Need, Support};

/// The number of retries that stands for no limit.
pub const UNLIMITED: u64 = u64::MAX;

#[derive(Debug, Clone, Copy)]
pub struct Failure {
    pub link: u32,
    pub from: f64,
    /// The time of the repair, which is infinite if there is none.
    pub until: f64,
}

/// The protocol of the packet engine. Times are in seconds.
#[derive(Debug, Clone, Default)]
pub struct PacketSettings {
    /// The first size of the window, if it adapts.
    pub window: u64,
    /// A client's time-out, unless that follows the longest round trip or adapts.
    pub timeout: Option<f64>,
    pub retries: u64,
    pub aggregation: bool,
    /// The lifetime of a PIT entry, unless that follows the time-out.
    pub lifetime: Option<f64>,
    pub pit_size: Option<u64>,
    pub queue: u64,
    /// How long after a link changes the routes follow, if they do.
    pub reroute: Option<f64>,
    pub failures: Vec<Failure>,
    pub ndn: NdnSettings,
}

impl PacketSettings {
    /// The protocol by which the request engine carries timed fetches under a strategy with this `support`.
    pub fn for_whole_objects(support: Support) -> Self {
        let needs_records = support.needs(Need::Fib) && !support.is(Behaviour::ShortestPath);
        let ndn = NdnSettings {
            records: needs_records.then(Default::default),
            ..Default::default()
        };
        Self {
            window: 1,
            aggregation: true,
            ndn,
            ..Self::default()
        }
    }
}

fn time_or_auto(field: &Field) -> Result<Option<f64>> {
    if field.is_word("auto") {
        Ok(None)
    } else {
        field.within(field.duration()?, 1e-9, 1e9, " s").map(Some)
    }
}

/// A window's first size, and its law if it adapts.
fn read_window(field: &Field) -> Result<(u64, Option<WindowLaw>)> {
    let text = field.text()?;
    if text.starts_with(char::is_alphabetic)
        && units::number(&text).is_err()
        && text.parse::<f64>().is_err()
    {
        let law = field.word(WindowLaw::NAMES.iter().map(|(name, _)| *name))?;
        return Ok((1, Some(WindowLaw::NAMES[law].1)));
    }
    Ok((field.count(1, 1_000_000)?, None))
}

fn read_failure(section: &mut Section, topology: &Topology) -> Result<Failure> {
    let link = routers::read_link(&section.require("link", "link = [1, 2]")?, topology)?;
    let from = section.require("at", "at = \"10s\"")?.duration()?;
    let until = section
        .get("until")
        .map(|field| field.within(field.duration()?, from, 1e15, " s"))
        .transpose()?;
    Ok(Failure {
        link,
        from,
        until: until.unwrap_or(f64::INFINITY),
    })
}

/// Reads `[packet]`. With another engine, the table is read only if it was written, and then has no effect.
pub(super) fn read(
    root: &mut Section,
    topology: &Topology,
    forwarding: &Choice,
    in_use: bool,
    warnings: &mut Vec<Warning>,
) -> Result<PacketSettings> {
    if !in_use && root.peek("packet").is_none() {
        return Ok(PacketSettings::default());
    }
    root.table("packet", &keys::PACKET, |section| {
        let (window, window_law) = read_window(&section.value("window"))?;
        let retries = section.value("retries");
        let retries = if retries.is_word("unlimited") {
            UNLIMITED
        } else {
            retries.count(0, 1000)?
        };
        let aggregation = section.value("aggregation").flag()?;
        let lifetime = time_or_auto(&section.value("lifetime"))?;
        let timeout = section.value("timeout");
        let consumers = ConsumerSettings {
            window_law,
            has_adaptive_timeout: timeout.is_word("adaptive"),
            ..ConsumerSettings::default()
        };
        let settings = PacketSettings {
            window,
            retries,
            aggregation,
            lifetime,
            timeout: if consumers.has_adaptive_timeout {
                None
            } else {
                time_or_auto(&timeout)?
            },
            pit_size: section
                .get("pit_size")
                .map(|field| field.count(0, 1_000_000_000))
                .transpose()?,
            queue: section.value("queue").count(0, MAX_QUEUE)?,
            reroute: section
                .get("reroute")
                .map(|field| field.duration())
                .transpose()?,
            failures: section.groups("failures", &keys::FAILURE, |failure| {
                read_failure(failure, topology)
            })?,
            ndn: ndn::read(section, forwarding, consumers, retries == UNLIMITED)?,
        };
        if let Some(field) = section
            .peek("failures")
            .filter(|_| !in_use && !settings.failures.is_empty())
        {
            return Err(field.error(
                "only the packet engine has links that fail",
                "set run.engine = \"packet\"",
            ));
        }
        warnings.extend(WarningKind::IdleKey.each(
            (!in_use).then(|| "[packet] is ignored, since run.engine is not \"packet\"".to_owned()),
        ));
        Ok(settings)
    })
}
