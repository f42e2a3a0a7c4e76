//! The keys of `[packet]` that give links, routers and clients the behaviours of NDN as ndnSIM has
//! them. Times are in seconds. The default of each type is the engine without those behaviours.

use super::field::{Field, Section};
use super::keys;
use super::like::{self, Like};
use cachenet_base::choice::Choice;
use cachenet_base::error::Result;
use cachenet_base::units::Size;
use cachenet_policies::forwarding;
use cachenet_policies::support::{Behaviour, Need};

const MAX_HEADER_BYTES: f64 = 1e6;

/// How a download's window follows Data, congestion marks and time-outs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum WindowLaw {
    Plain,
    Aimd,
    Bic,
    Cubic,
}

impl WindowLaw {
    pub const NAMES: [(&str, Self); 4] = [
        ("plain", Self::Plain),
        ("aimd", Self::Aimd),
        ("bic", Self::Bic),
        ("cubic", Self::Cubic),
    ];
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct ConsumerSettings {
    /// How the window adapts, unless its size is fixed.
    pub window_law: Option<WindowLaw>,
    pub has_adaptive_timeout: bool,
    /// Whether a retry waits for the turn of a new Interest, and is sent in its place.
    pub retries_take_slots: bool,
    /// Whether clients send nothing once the measured period has ended.
    pub stops_sending: bool,
    /// Whether a request for a name that its client is waiting for completes together with the first.
    pub merges_repeats: bool,
}

/// For how long a router holds back an Interest that follows one with the same name.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SuppressionIntervals {
    pub first: f64,
    pub most: f64,
}

/// What routers do that keep in-records and out-records.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct RecordSettings {
    pub has_dead_nonces: bool,
    pub has_nacks: bool,
    /// The intervals of suppression. Without them there is plain aggregation, which only a client's retry passes.
    pub suppression: Option<SuppressionIntervals>,
}

/// The bytes that packets have besides their payload.
#[derive(Debug, Clone, Copy, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Headers {
    pub interest: f64,
    pub data: f64,
    /// What the link layer adds to an Interest, and to Data.
    pub link_interest: f64,
    pub link_data: f64,
    /// Whether a name grows with the number that it ends in.
    pub has_numbers: bool,
}

/// When a link marks packets as having met congestion.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Marking {
    /// The bytes that must be waiting.
    pub threshold: f64,
    /// For how long they must be, before the first mark.
    pub interval: f64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct LinkSettings {
    /// Whether Interests and Nacks take places in a queue, as Data does.
    pub has_shared_queues: bool,
    pub headers: Headers,
    pub marking: Option<Marking>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct NdnSettings {
    pub consumers: ConsumerSettings,
    pub records: Option<RecordSettings>,
    pub links: LinkSettings,
    /// For how long a stored copy answers, if Interests demand fresh Data.
    pub freshness: Option<f64>,
    /// Whether a cache takes chunks of an object that it could not hold whole.
    pub keeps_partial_objects: bool,
}

/// The value of `packet.partial_objects`, for the caches, which are read before `[packet]`.
pub(super) fn keeps_partial_objects(root: &Section) -> Result<bool> {
    like::packet_key(root, "partial_objects")
        .map_or(Ok(root.like == Like::Ndnsim), |field| field.flag())
}

/// A number of bytes up to `most`, with or without a unit.
fn bytes(field: &Field, most: f64) -> Result<f64> {
    match field.size()? {
        Size::Bytes(bytes) | Size::Objects(bytes) if bytes.fract() == 0.0 => {
            field.within(bytes, 0.0, most, " B")
        }
        _ => Err(field.expected("a size in bytes", "\"32B\"")),
    }
}

fn interval(field: &Field) -> Result<f64> {
    field.within(field.duration()?, 1e-6, 1e9, " s")
}

/// A behaviour that is `false`, `true`, or a table with some of the keys of `table`, which `read` reads.
fn switch_with_keys<T>(
    section: &mut Section,
    key: &str,
    table: &'static keys::Table,
    read: impl FnOnce(&mut Section) -> Result<T>,
) -> Result<Option<T>> {
    let mut field = section.value(key);
    if !field.is_table() {
        if !field.flag().map_err(|error| {
            error.with_help(format!(
                "write true, false or a table with `{}`",
                Vec::from_iter(table.names()).join("` and `")
            ))
        })? {
            return Ok(None);
        }
        field = field.with(
            field
                .node
                .with(super::document::Value::Table(Default::default())),
        );
    }
    let mut table = field.open(table, section.like)?;
    let value = read(&mut table)?;
    section.record(key, table.finish());
    Ok(Some(value))
}

/// A flag whose default depends on other keys: our `own`, or the one for `ndnsim`.
fn switch(section: &mut Section, key: &str, own: bool, ndnsim: bool) -> Field {
    match section.like {
        Like::Nothing => section.get_or_unnoted(key, &own.to_string()),
        Like::Ndnsim => section.get_or(key, &ndnsim.to_string()),
    }
}

/// The settings of records, if routers keep them under this `forwarding`.
fn read_records(section: &mut Section, forwarding: &Choice) -> Result<Option<RecordSettings>> {
    let support = forwarding::registered(forwarding).support;
    let are_needed = support.needs(Need::Fib);
    let are_possible = are_needed || support.is(Behaviour::ShortestPath);
    let field = switch(section, "records", are_needed, are_possible);
    let are_kept = field.flag()?;
    if are_kept && !are_possible {
        return Err(field.error(
            format!(
                "`{}` cannot work with in-records and out-records",
                forwarding.name()
            ),
            "remove this, or set routing.forwarding = \"best-route\"",
        ));
    }
    if are_needed && !are_kept {
        return Err(field.error(
            format!("`{}` needs in-records and out-records", forwarding.name()),
            "remove this, or set routing.forwarding = \"closest\"",
        ));
    }
    let settings = RecordSettings {
        has_dead_nonces: section.value("dead_nonces").flag()?,
        has_nacks: section.value("nacks").flag()?,
        suppression: switch_with_keys(section, "suppression", &keys::SUPPRESSION, |table| {
            let first = interval(&table.value("first"))?;
            let most = table.value("most");
            Ok(SuppressionIntervals {
                first,
                most: most.within(most.duration()?, first, 1e9, " s")?,
            })
        })?,
    };
    Ok(are_kept.then_some(settings))
}

fn read_links(section: &mut Section) -> Result<LinkSettings> {
    let header = |field: &Field| bytes(field, MAX_HEADER_BYTES);
    let has_shared_queues = section.value("shared_queue").flag()?;
    let interest = header(&section.value("interest_size"))?;
    let data = header(&section.value("data_header"))?;
    let field = section.value("link_header");
    let [link_interest, link_data] = match field.items().as_deref() {
        None => [header(&field)?; 2],
        Some([interest, data]) => [header(interest)?, header(data)?],
        Some(_) => {
            return Err(field.expected(
                "one size, or one for Interests and one for Data",
                "[\"9B\", \"13B\"]",
            ));
        }
    };
    let has_numbers = section.value("numbered_names").flag()?;
    let marking = switch_with_keys(section, "marking", &keys::MARKING, |table| {
        Ok(Marking {
            threshold: bytes(&table.value("threshold"), 1e15)?,
            interval: interval(&table.value("interval"))?,
        })
    })?;
    Ok(LinkSettings {
        has_shared_queues,
        headers: Headers {
            interest,
            data,
            link_interest,
            link_data,
            has_numbers,
        },
        marking,
    })
}

/// Reads the keys that follow ndnSIM. `consumers` has what the keys `window` and `timeout` said.
pub(super) fn read(
    section: &mut Section,
    forwarding: &Choice,
    mut consumers: ConsumerSettings,
    retries_without_limit: bool,
) -> Result<NdnSettings> {
    section.get("like");
    let retry = section.value("retry");
    consumers.retries_take_slots = retry.word(["at-once", "next-slot"].into_iter())? == 1;
    let finish = switch(section, "finish", !retries_without_limit, false);
    consumers.stops_sending = !finish.flag()?;
    if retries_without_limit && !consumers.stops_sending {
        return Err(finish.error(
            "with unlimited retries, a request may never finish",
            "remove this, or give packet.retries a number",
        ));
    }
    consumers.merges_repeats = section.value("merge_repeats").flag()?;
    let records = read_records(section, forwarding)?;
    let freshness = section.value("freshness").duration()?;
    let must_be_fresh = section.value("must_be_fresh").flag()?;
    Ok(NdnSettings {
        consumers,
        records,
        freshness: must_be_fresh.then_some(freshness),
        keeps_partial_objects: section.value("partial_objects").flag()?,
        links: read_links(section)?,
    })
}
