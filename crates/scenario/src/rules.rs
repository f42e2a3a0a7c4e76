//! The keys of a `[[caches]]` group that describe a real cache: `like`, lifetimes, overheads and
//! lazy eviction.

use super::field::{Field, Section};
use cachenet_base::choice::Choice;
use cachenet_base::error::Result;
use cachenet_base::text::quoted;
use cachenet_base::units::{self, Size};
use cachenet_base::warning::{Warning, WarningKind};
use cachenet_policies::cache::Named;
use cachenet_policies::cache::replacement::Lru;
use cachenet_policies::cache::rules::{Rules, Server};

const MAX_PADDING: f64 = 1e12;

pub(super) fn read_server(section: &mut Section) -> Result<Option<Server>> {
    let Some(field) = section.get("like") else {
        return Ok(None);
    };
    let names = Server::NAMES.iter().map(|(name, _)| *name).chain(["none"]);
    Ok(Server::NAMES
        .get(field.word(names)?)
        .map(|&(_, server)| server))
}

/// A size. Under `like` it may be written as the server writes it, where `10m` and `10M` are 10
/// MiB.
pub(super) fn size(
    field: &Field,
    server: Option<Server>,
    warnings: &mut Vec<Warning>,
) -> Result<Size> {
    let text = field.text()?;
    let number = text.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    let unit = text[number.len()..].to_ascii_uppercase();
    let binary = |prefix: &str| {
        units::size(&format!("{number}{prefix}iB")).map_err(|error| field.blame(error))
    };
    match (server, unit.as_str()) {
        (Some(_), "K" | "M" | "G" | "T") => binary(&unit),
        (None, "K" | "M" | "G" | "T") => Err(field.error(
            format!(
                "{} may count in thousands or in 1024s, or count objects",
                quoted(&text)
            ),
            format!(
                "write \"{number}{unit}iB\" or \"{number}{unit}B\", or name the server with `like`"
            ),
        )),
        (Some(Server::Varnish | Server::Squid), "KB" | "MB" | "GB" | "TB") => {
            warnings.push(WarningKind::Setting.says(format!(
                "{} counts in thousands here, but the server counts in 1024s; for its meaning write \"{number}{}iB\"",
                quoted(&text),
                &unit[..1]
            )));
            field.size()
        }
        _ => field.size(),
    }
}

/// A duration. Under `like` it may be in the server's minutes (`10m`), weeks and years.
fn duration(field: &Field, server: Option<Server>) -> Result<f64> {
    let text = field.text()?;
    let in_unit = |(unit, seconds): (char, f64)| {
        Some(units::number(text.strip_suffix(unit)?).ok()? * seconds)
    };
    let native = [('m', 60.0), ('w', 604_800.0), ('y', 31_536_000.0)]
        .into_iter()
        .find_map(in_unit);
    match native.filter(|_| server.is_some()) {
        Some(seconds) => field.within(seconds, 0.0, 1e15, " s"),
        None if text == "0" => Ok(0.0),
        None => field.duration(),
    }
}

/// The value that `server` has for `key` when nothing sets it.
fn stock_value(server: Option<Server>, key: &str) -> Option<&'static str> {
    let (_, value) = server?.stock_values().iter().find(|(own, _)| *own == key)?;
    Some(value)
}

/// Reads the keys of one group, and gives a key that is left out the server's stock value.
struct Keys<'a> {
    section: &'a mut Section,
    server: Option<Server>,
}

impl Keys<'_> {
    fn get(&mut self, key: &str) -> Field {
        match stock_value(self.server, key) {
            Some(stock) => self.section.get_or(key, stock),
            None => self.section.value(key),
        }
    }

    fn duration(&mut self, key: &str) -> Result<f64> {
        duration(&self.get(key), self.server)
    }

    /// A duration, or `unlimited`.
    fn lifetime(&mut self, key: &str) -> Result<f64> {
        Some(self.get(key))
            .filter(|field| !field.is_word("unlimited"))
            .map_or(Ok(f64::INFINITY), |field| duration(&field, self.server))
    }

    /// A size of at least so many bytes, where a bare number counts bytes.
    fn bytes(&mut self, key: &str, least: u64, warnings: &mut Vec<Warning>) -> Result<u64> {
        let field = self.get(key);
        match size(&field, self.server, warnings)? {
            Size::Bytes(bytes) | Size::Objects(bytes) if bytes.fract() == 0.0 => {
                Ok(field.within(bytes, least as f64, MAX_PADDING, " B")? as u64)
            }
            _ => Err(field.expected("a size in bytes", "\"4096B\"")),
        }
    }

    fn statuses(&mut self) -> Result<Option<Vec<u16>>> {
        let Some(field) = Some(self.get("statuses")).filter(|field| !field.is_word("any")) else {
            return Ok(None);
        };
        let items = field.items().unwrap_or_else(|| vec![field]);
        items
            .iter()
            .map(|item| Ok(item.count(100, 599)? as u16))
            .collect::<Result<_>>()
            .map(Some)
    }
}

/// The rules of a group with this `replacement` policy. They are the defaults if it has none of their
/// keys.
pub(super) fn read(
    section: &mut Section,
    server: Option<Server>,
    replacement: &Choice,
    warnings: &mut Vec<Warning>,
) -> Result<Rules> {
    let mut keys = Keys { section, server };
    let mut rules = Rules {
        like: server,
        ttl: keys.lifetime("ttl")?,
        grace: keys.duration("grace")?,
        inactive: keys.lifetime("inactive")?,
        inherit_age: keys.get("inherit_age").flag()?,
        overhead: keys.bytes("overhead", 0, warnings)?,
        block: keys.bytes("block", 1, warnings)?,
        evict_every: keys.duration("evict_every")?,
        evict_to: keys.get("evict_to").number(0.0, 1.0)?,
        lru_interval: keys.duration("lru_interval")?,
        min_uses: keys.get("min_uses").count(1, 1_000_000)? as u32,
        statuses: keys.statuses()?,
    };
    if rules.evict_every > 0.0 && !replacement.is(&Lru::KIND) {
        rules.evict_every = 0.0;
        warnings.push(WarningKind::IdleKey.says("only `lru` can wait for caches.evict_every; other policies evict as soon as they need room"));
    }
    Ok(rules)
}

/// Warnings about the keys in `section` that have no effect, or describe something that the server
/// does otherwise.
pub(super) fn warnings(
    section: &Section,
    rules: &Rules,
    counts_bytes: bool,
    has_max_ages: bool,
) -> Vec<Warning> {
    /// Varnish's parameter `shortlived`, in seconds.
    const SHORT_LIVED: f64 = 10.0;
    let expires = rules.ttl.is_finite() || has_max_ages;
    let needs = [
        ("grace", expires, "a `ttl` or a logged max-age"),
        ("inherit_age", expires, "a `ttl` or a logged max-age"),
        ("overhead", counts_bytes, "a size in bytes"),
        ("block", counts_bytes, "a size in bytes"),
        ("evict_to", rules.evict_every > 0.0, "`evict_every`"),
    ];
    // A resolved scenario spells out the server's own values, and running it again must give the
    // same warnings.
    let is_stock = |key: &str| stock_value(rules.like, key).is_some();
    let idle = needs
        .iter()
        .filter(|(key, is_met, _)| !is_met && section.peek(key).is_some() && !is_stock(key));
    let mut warnings: Vec<_> = idle
        .map(|(key, _, need)| {
            WarningKind::IdleKey.says(format!("caches.{key} has no effect without {need}"))
        })
        .collect();
    if rules.like == Some(Server::Varnish) && rules.ttl + rules.grace < SHORT_LIVED {
        warnings.push(
            WarningKind::Setting.says("Varnish keeps objects whose ttl and grace sum to under 10 s outside its size, unless its `shortlived` is \
             lower; here they count towards the size"),
        );
    }
    warnings
}
