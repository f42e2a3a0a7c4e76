//! The sizes in a trace's fields.

use super::TraceFile;
use cachenet_base::error::{Error, Result};
use cachenet_base::text::decimals::{Decimals, either_way, whole};
use cachenet_base::text::{is_among, quoted_bytes};
use cachenet_base::units::{self, Size};

/// How tables say that a size is not known.
const UNKNOWN: [&str; 7] = ["", "-", "-1", "na", "n/a", "nan", "null"];

/// The units that a column's name may end in, with their bytes.
const NAMED_UNITS: [(&str, f64); 6] = [
    ("kib", 1024.0),
    ("mib", 1048576.0),
    ("gib", 1073741824.0),
    ("kb", 1e3),
    ("mb", 1e6),
    ("gb", 1e9),
];

/// The bytes in the unit of a column whose folded name is `name`.
pub(super) fn unit_in_name(name: &str) -> f64 {
    NAMED_UNITS
        .iter()
        .find(|(unit, _)| name.ends_with(unit))
        .map_or(1.0, |&(_, bytes)| bytes)
}

/// Reads the numbers of one file.
pub(super) struct Numbers {
    decimals: Decimals,
    how_to_settle: String,
}

impl Numbers {
    pub fn new(decimals: Decimals, file: &TraceFile) -> Self {
        Self {
            decimals,
            how_to_settle: file.how("decimal", "comma"),
        }
    }

    #[inline]
    pub fn number(&self, field: &[u8]) -> Result<f64> {
        self.decimals
            .number(field)
            .map_err(|error| match either_way(field) {
                Ok(_) => error.with_help(format!(
                    "use one decimal mark, and say if it is a point or a comma: {}",
                    self.how_to_settle
                )),
                Err(_) => error,
            })
    }

    /// The bytes in a `field` that counts in units of so many bytes; 0 if they are not known.
    #[inline]
    pub fn bytes(&self, field: &[u8], unit: f64) -> Result<u64> {
        match whole(field) {
            Some(bytes) if unit == 1.0 => Ok(bytes),
            _ => self.bytes_written_otherwise(field, unit),
        }
    }

    fn bytes_written_otherwise(&self, field: &[u8], unit: f64) -> Result<u64> {
        if is_among(field, &UNKNOWN) {
            return Ok(0);
        }
        // A Content-Range header ends in the size of the whole, or in `*`.
        if let Some(range) = field.strip_prefix(b"bytes ") {
            return Ok(range
                .rsplit(|&byte| byte == b'/')
                .next()
                .and_then(whole)
                .unwrap_or(0));
        }
        let with_unit = field
            .ends_with(b"B")
            .then(|| units::size(&String::from_utf8_lossy(field)));
        let bytes = match with_unit.transpose()? {
            Some(Size::Bytes(bytes)) => bytes,
            _ if unit == 1.0 => self.number(field)?,
            _ => (self.number(field)? * unit).round(),
        };
        if bytes.fract() != 0.0 || !(0.0..u64::MAX as f64).contains(&bytes) {
            return Err(Error::input(format!("{} is not a whole number of bytes", quoted_bytes(field))).with_help(
                "write sizes in bytes with no mark between thousands, and `-` if one is not known; or set size_unit",
            ));
        }
        Ok(bytes as u64)
    }
}
