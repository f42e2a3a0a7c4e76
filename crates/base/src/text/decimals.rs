//! Numbers in tables, with a decimal point or a decimal comma, and perhaps with marks between
//! thousands.

use super::quoted_bytes;
use super::table::Delimiter;
use crate::error::{Error, Result};

/// The decimal mark of a table.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Decimals {
    Point,
    Comma,
    /// No number shows the decimal mark. `1.234` is read with a point, and `1,234` is refused.
    LikelyPoint,
    /// No number shows the decimal mark, and both `1.234` and `1,234` are refused.
    Unknown,
}

impl Decimals {
    /// Detects the decimal mark from the first of the numeric `fields` that can be read in one way only.
    pub fn detect(
        fields: impl IntoIterator<Item = impl AsRef<[u8]>>,
        delimiter: Delimiter,
    ) -> Self {
        let shown = fields
            .into_iter()
            .find_map(|field| match both_ways(field.as_ref()) {
                (Some(_), None) => Some(Self::Point),
                (None, Some(_)) => Some(Self::Comma),
                _ => None,
            });
        // Spreadsheets write semicolons where the comma is the decimal mark.
        shown.unwrap_or(if delimiter == Delimiter::Byte(b';') {
            Self::Unknown
        } else {
            Self::LikelyPoint
        })
    }

    /// The finite number in `field`.
    #[inline]
    pub fn number(self, field: &[u8]) -> Result<f64> {
        match whole(field) {
            Some(number) => Ok(number as f64),
            None => self.fraction(field),
        }
    }

    fn fraction(self, field: &[u8]) -> Result<f64> {
        if matches!(self, Self::Point | Self::LikelyPoint)
            && let Some(number) = plain(field)
        {
            return Ok(number);
        }
        let shown = || quoted_bytes(field);
        match (self, both_ways(field)) {
            (Self::Point, (Some(number), _)) | (Self::Comma, (_, Some(number))) => Ok(number),
            (_, (None, None)) => Err(Error::input(format!("{} is not a number", shown()))
                .with_help("write a plain number such as 1500 or 0.25")),
            (Self::Point | Self::Comma, _) => Err(Error::input(format!(
                "{} has another decimal mark than the other numbers",
                shown()
            ))
            .with_help("use one decimal mark throughout")),
            (_, (Some(point), Some(comma))) if point != comma => Err(Error::input(format!(
                "{} is ambiguous: it may be {point} or {comma}",
                shown()
            ))
            .with_help(
                "write numbers with no mark between thousands, and not with three decimals",
            )),
            (_, (Some(number), _) | (_, Some(number))) => Ok(number),
        }
    }
}

/// The number that `digits` spell, if they are nothing else and it fits.
#[inline]
pub fn whole(digits: &[u8]) -> Option<u64> {
    const ALWAYS_FIT: usize = 19;
    let digit = |byte: &u8| byte.is_ascii_digit().then(|| u64::from(byte - b'0'));
    let (head, tail) = digits.split_at(digits.len().min(ALWAYS_FIT));
    let number = head
        .iter()
        .try_fold(0, |number, byte| Some(10 * number + digit(byte)?))?;
    let number = tail.iter().try_fold(number, |number: u64, byte| {
        number.checked_mul(10)?.checked_add(digit(byte)?)
    });
    number.filter(|_| !digits.is_empty())
}

/// The finite number in `field`, which has a decimal point if any and no marks between thousands.
pub fn plain(field: &[u8]) -> Option<f64> {
    str::from_utf8(field)
        .ok()?
        .parse()
        .ok()
        .filter(|number: &f64| number.is_finite())
}

/// The number in `field` as read with a decimal point, or failing that with a decimal comma.
pub fn either_way(field: &[u8]) -> Result<f64> {
    Decimals::Point
        .number(field)
        .or_else(|_| Decimals::Comma.number(field))
}

/// The number in `field` as read with a decimal point, and as read with a decimal comma.
fn both_ways(field: &[u8]) -> (Option<f64>, Option<f64>) {
    (read(field, '.', ','), read(field, ',', '.'))
}

fn read(field: &[u8], mark: char, thousands: char) -> Option<f64> {
    let text = str::from_utf8(field).ok()?;
    let (integer, fraction) = text.split_once(mark).unwrap_or((text, ""));
    let groups = integer.split([thousands, ' ', '\'', '’', '_', '\u{a0}', '\u{202f}']);
    let first = groups.clone().next()?.trim_start_matches(['-', '+']);
    let leads = (1..=3).contains(&first.len()) && !first.starts_with('0');
    if !groups
        .clone()
        .skip(1)
        .all(|group| leads && group.len() == 3 && whole(group.as_bytes()).is_some())
    {
        return None;
    }
    let mut buffer = [0; 64];
    let mut length = 0;
    for part in groups.chain([if integer.len() < text.len() { "." } else { "" }, fraction]) {
        buffer
            .get_mut(length..length + part.len())?
            .copy_from_slice(part.as_bytes());
        length += part.len();
    }
    plain(&buffer[..length])
}

#[cfg(test)]
mod tests {
    use super::*;

    fn column(fields: &[&str], delimiter: u8) -> Result<Vec<f64>> {
        let decimals = Decimals::detect(fields, Delimiter::Byte(delimiter));
        fields
            .iter()
            .map(|field| decimals.number(field.as_bytes()))
            .collect()
    }

    #[test]
    fn one_clear_number_settles_the_others() {
        assert_eq!(
            column(&["1,234", "0,5", "1.234", "1,5E+3"], b';').unwrap(),
            [1.234, 0.5, 1234.0, 1500.0]
        );
        assert_eq!(
            column(&["1,234", "1,234,567", "1 000.5"], b';').unwrap(),
            [1234.0, 1234567.0, 1000.5]
        );
        assert_eq!(column(&["1.234", "-7"], b',').unwrap(), [1.234, -7.0]);
    }

    #[test]
    fn doubtful_numbers_are_refused_with_the_cause() {
        let cases: [(&[&str], &str); 5] = [
            (&["1,234"], "ambiguous"),
            (&["1.234"], "ambiguous"),
            (&["0,5", "0.5"], "another decimal mark"),
            (&["NaN"], "not a number"),
            (&[""], "not a number"),
        ];
        for (fields, cause) in cases {
            assert!(
                column(fields, b';').unwrap_err().message().contains(cause),
                "{fields:?}"
            );
        }
    }

    #[test]
    fn whole_numbers_end_where_64_bits_do() {
        assert_eq!(whole(b"18446744073709551615"), Some(u64::MAX));
        assert_eq!(whole(b"18446744073709551616"), None);
    }
}
