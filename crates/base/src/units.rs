//! Quantities written with units. Inside the crate they are seconds, bytes, bits per second and
//! events per second.

use crate::error::{Error, Result};
use crate::text::quoted;

type Units = &'static [(&'static str, f64)];

const TIME: Units = &[
    ("ns", 1e-9),
    ("us", 1e-6),
    ("µs", 1e-6),
    ("μs", 1e-6),
    ("ms", 1e-3),
    ("s", 1.0),
    ("sec", 1.0),
    ("min", 60.0),
    ("h", 3600.0),
    ("d", 86400.0),
];
const BYTES: Units = &[
    ("B", 1.0),
    ("kB", 1e3),
    ("KB", 1e3),
    ("MB", 1e6),
    ("GB", 1e9),
    ("TB", 1e12),
    ("PB", 1e15),
    ("KiB", (1u64 << 10) as f64),
    ("MiB", (1u64 << 20) as f64),
    ("GiB", (1u64 << 30) as f64),
    ("TiB", (1u64 << 40) as f64),
    ("PiB", (1u64 << 50) as f64),
];
const PREFIXES: Units = &[
    ("", 1.0),
    ("k", 1e3),
    ("K", 1e3),
    ("M", 1e6),
    ("G", 1e9),
    ("T", 1e12),
];

/// An amount of storage or content.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Size {
    Objects(f64),
    Chunks(f64),
    Bytes(f64),
    /// A fraction of the catalog.
    Share(f64),
}

fn factor(units: Units, unit: &str) -> Option<f64> {
    units
        .iter()
        .find(|(name, _)| *name == unit)
        .map(|&(_, factor)| factor)
}

/// Splits `text` into a finite number that is not negative, and the unit after it.
fn split<'a>(text: &'a str, usage: &str) -> Result<(f64, &'a str)> {
    let text = text.trim();
    let numeric = text
        .find(|c: char| !c.is_ascii_digit() && !"+-._eE".contains(c))
        .unwrap_or(text.len());
    let (digits, unit) = text.split_at(text[..numeric].trim_end_matches(['e', 'E']).len());
    if unit.starts_with(',') {
        return Err(
            Error::input(format!("the comma in {} is ambiguous", quoted(text)))
                .with_help("write decimals with a point, and thousands with nothing or `_`"),
        );
    }
    match digits.replace('_', "").parse::<f64>() {
        Ok(number) if number < 0.0 => {
            Err(Error::input(format!("{} is negative", quoted(text))).with_help("use 0 or more"))
        }
        Ok(number) if number.is_finite() => Ok((number.abs(), unit.trim())),
        _ => Err(Error::input(format!(
            "{} does not start with a finite number",
            quoted(text)
        ))
        .with_help(usage)),
    }
}

/// Reads a number and a unit that `convert` knows. `usage` says how to write one.
fn quantity<T>(text: &str, usage: &str, convert: impl Fn(f64, &str) -> Option<T>) -> Result<T> {
    let (number, unit) = split(text, usage)?;
    convert(number, unit).ok_or_else(|| {
        let problem = match unit {
            "" => format!("{} has no unit", quoted(text)),
            _ => format!("{} is not a unit that fits here", quoted(unit)),
        };
        Error::input(problem).with_help(usage)
    })
}

/// Seconds in a duration such as `1.5ms`.
pub fn duration(text: &str) -> Result<f64> {
    let usage = "write a duration such as \"5ms\", in ns, us, ms, s, min, h or d";
    quantity(text, usage, |number, unit| {
        Some(number * factor(TIME, unit)?)
    })
}

/// Events per second in a rate such as `10/s`, `1/6s` or `20Hz`.
pub fn rate(text: &str) -> Result<f64> {
    let usage = "write a rate such as \"100/s\", \"5/min\" or \"1/6s\"";
    quantity(text, usage, |number, unit| {
        if let Some(prefix) = unit.strip_suffix("Hz") {
            return Some(number * factor(PREFIXES, prefix)?);
        }
        let period = unit.strip_prefix('/')?.trim();
        let seconds = factor(TIME, period).or_else(|| duration(period).ok())?;
        (seconds > 0.0).then_some(number / seconds)
    })
}

/// Bits per second in a bandwidth such as `100Mbit/s`; infinite for `unlimited`.
pub fn bandwidth(text: &str) -> Result<f64> {
    if text.trim().eq_ignore_ascii_case("unlimited") {
        return Ok(f64::INFINITY);
    }
    let usage =
        "write a bandwidth such as \"100Mbit/s\", \"10Gbps\" or \"5MB/s\", or \"unlimited\"";
    quantity(text, usage, |number, unit| {
        let bits = ["bit/s", "bps", "b/s"]
            .iter()
            .find_map(|bits| factor(PREFIXES, unit.strip_suffix(bits)?));
        // ns-3 writes `MBps` for megabytes a second, and `Kib/s` for 1024 bits a second.
        let amount = unit.strip_suffix("/s").or(unit.strip_suffix("ps"));
        let binary_bits = || factor(BYTES, &format!("{}iB", amount?.strip_suffix("ib")?));
        let bytes = || Some(8.0 * factor(BYTES, amount?)?);
        Some(number * bits.or_else(binary_bits).or_else(bytes)?)
    })
}

/// A size such as `10GB`, `1000 chunks`, `0.1%` or a bare number of objects.
pub fn size(text: &str) -> Result<Size> {
    let usage = "write a size such as \"10GB\" (B, kB, MB, GB, TB, PB, KiB, MiB, ...) or \"1000 chunks\"; a cache may \
                 also have a number of objects, or \"0.1%\"";
    quantity(text, usage, |number, unit| match unit {
        "" | "object" | "objects" => Some(Size::Objects(number)),
        "chunk" | "chunks" => Some(Size::Chunks(number)),
        "%" => Some(Size::Share(number / 100.0)),
        _ => Some(Size::Bytes((number * factor(BYTES, unit)?).round())),
    })
}

/// A number with no unit, or a percentage.
pub fn number(text: &str) -> Result<f64> {
    let usage = "write a plain number such as 0.8 or 1e6";
    quantity(text, usage, |number, unit| match unit {
        "" => Some(number),
        "%" => Some(number / 100.0),
        _ => None,
    })
}

/// `bytes` to three digits with a decimal prefix, as in `1.50 GB`.
pub fn show_bytes(bytes: f64) -> String {
    let decimal = BYTES[..7].iter().filter(|(name, _)| *name != "KB");
    let (name, factor) = decimal
        .rev()
        .find(|(_, factor)| bytes >= *factor)
        .unwrap_or(&BYTES[0]);
    let scaled = bytes / factor;
    format!(
        "{scaled:.*} {name}",
        usize::from(scaled < 100.0) + usize::from(scaled < 10.0)
    )
}

/// A whole number with commas between thousands.
pub fn show_count(count: f64) -> String {
    let mut digits = format!("{count:.0}");
    for at in (1..digits.len()).rev().skip(2).step_by(3) {
        digits.insert(at, ',');
    }
    digits
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantities_convert_to_base_units() {
        assert_eq!(duration("1.5 min").unwrap(), 90.0);
        assert_eq!(duration("2e3ms").unwrap(), 2.0);
        assert_eq!(rate("30/min").unwrap(), 0.5);
        assert_eq!(rate("1/4s").unwrap(), 0.25);
        assert_eq!(rate("2kHz").unwrap(), 2000.0);
        assert_eq!(bandwidth("100Mbit/s").unwrap(), 1e8);
        assert_eq!(bandwidth("1MB/s").unwrap(), 8e6);
        assert_eq!(size("8kB").unwrap(), Size::Bytes(8000.0));
        assert_eq!(size("8KiB").unwrap(), Size::Bytes(8192.0));
        assert_eq!(size("100_000 chunks").unwrap(), Size::Chunks(1e5));
        assert_eq!(size("50%").unwrap(), Size::Share(0.5));
    }

    #[test]
    fn doubtful_quantities_are_refused_with_the_cause() {
        let cases = [
            ("5", "no unit"),
            ("-1ms", "negative"),
            ("NaNms", "finite"),
            ("1e999s", "finite"),
        ];
        for (text, cause) in cases
            .into_iter()
            .chain([("1,5ms", "comma"), ("5m", "not a unit")])
        {
            assert!(
                duration(text).unwrap_err().message().contains(cause),
                "{text}"
            );
        }
        assert!(size("8kb").is_err(), "bits or bytes?");
        assert!(rate("1/0s").is_err());
    }

    #[test]
    fn amounts_show_readably() {
        assert_eq!(show_bytes(1.5e9), "1.50 GB");
        assert_eq!(show_bytes(45e3), "45.0 kB");
        assert_eq!(
            [999.0, 1000.0, 1234567.0].map(show_count),
            ["999", "1,000", "1,234,567"]
        );
    }
}
