//! Dates and times of day in their usual spellings, as seconds since 1970. With no zone, they count
//! as UTC.

use super::decimals::whole;
use super::{is_among, starts_like};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = [
    "monday",
    "tuesday",
    "wednesday",
    "thursday",
    "friday",
    "saturday",
    "sunday",
];

/// The order of the numbers in a date such as 01/02/2024.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DateOrder {
    Dmy,
    Mdy,
    Ymd,
}

/// Why a text gives no time.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fault {
    Malformed,
    /// The date cannot be read without a [`DateOrder`].
    Ambiguous,
    /// The time zone is an abbreviation such as CST, which stands for several zones.
    NamedZone,
}

/// The moment that `text` names. A time of day alone counts from midnight.
pub fn seconds(text: &[u8], order: Option<DateOrder>) -> Result<f64, Fault> {
    if let [day @ .., b'T', h1, h2, m1, m2, s1, s2] = text.strip_suffix(b"Z").unwrap_or(text)
        && whole(&[*h1, *h2, *m1, *m2, *s1, *s2]).is_some()
    {
        return Ok(days(day, b"", order)? + clock(&[*h1, *h2, b':', *m1, *m2, b':', *s1, *s2])?.0);
    }
    let (before, time) = text.split_at(clock_start(text).unwrap_or(text.len()));
    let (time, year) = if time.is_empty() {
        (0.0, time)
    } else {
        clock(time)?
    };
    let dateless = before.is_empty() && year.is_empty() && !text.is_empty();
    Ok(time
        + if dateless {
            0.0
        } else {
            days(before, year, order)?
        })
}

/// The order of day and month, if `text` is a date in only one of them.
pub fn order_shown(text: &[u8]) -> Option<DateOrder> {
    use DateOrder::{Dmy, Mdy, Ymd};
    match [Dmy, Mdy, Ymd].map(|order| seconds(text, Some(order)).is_ok()) {
        [true, false, false] => Some(Dmy),
        [false, true, false] => Some(Mdy),
        _ => None,
    }
}

/// The index at which the hour starts in `text`. An hour is one or two digits before a colon.
fn clock_start(text: &[u8]) -> Option<usize> {
    memchr::memchr_iter(b':', text).find_map(|colon| {
        let digits = text[..colon]
            .iter()
            .rev()
            .take_while(|byte| byte.is_ascii_digit())
            .count();
        (1..=2).contains(&digits).then_some(colon - digits)
    })
}

/// Takes from the front of `text` the bytes that are `wanted`.
fn take<'a>(text: &mut &'a [u8], wanted: impl Fn(&u8) -> bool) -> &'a [u8] {
    let (taken, rest) = text.split_at(
        text.iter()
            .position(|byte| !wanted(byte))
            .unwrap_or(text.len()),
    );
    *text = rest;
    taken
}

/// Takes one of `marks` and the digits after it, if `text` starts so.
fn digits_after<'a>(text: &mut &'a [u8], marks: &[u8]) -> Option<&'a [u8]> {
    *text = text
        .split_first()
        .filter(|(mark, _)| marks.contains(mark))?
        .1;
    Some(take(text, u8::is_ascii_digit))
}

fn at_most(digits: &[u8], most: u64) -> Result<f64, Fault> {
    whole(digits)
        .filter(|&number| number <= most)
        .map(|number| number as f64)
        .ok_or(Fault::Malformed)
}

/// Reads a time of day as seconds from midnight UTC. Also gives the year if that follows the time, as in `asctime`.
fn clock(mut text: &[u8]) -> Result<(f64, &[u8]), Fault> {
    let text = &mut text;
    let mut hours = at_most(take(text, u8::is_ascii_digit), 24)?;
    let mut seconds = 60.0 * at_most(digits_after(text, b":").unwrap_or_default(), 59)?;
    if let Some(digits) = digits_after(text, b":") {
        seconds += at_most(digits, 60)?;
        if let Some(digits) = digits_after(text, b".,") {
            let digits = &digits[..digits.len().min(12)];
            seconds += at_most(digits, u64::MAX)? / 10u64.pow(digits.len() as u32) as f64;
        }
    }
    let mut year: &[u8] = b"";
    loop {
        // Some systems put a narrow space, which is not ASCII, before AM and PM.
        take(text, |&byte| byte == b' ' || !byte.is_ascii());
        match text.first() {
            None => return Ok((3600.0 * hours + seconds, year)),
            Some(&sign @ (b'+' | b'-')) => {
                let digits = digits_after(text, b"+-").unwrap_or_default();
                let (h, m) = match digits.len() {
                    4 => digits.split_at(2),
                    _ => (digits, digits_after(text, b":").unwrap_or(b"0")),
                };
                let offset = 3600.0 * at_most(h, 23)? + 60.0 * at_most(m, 59)?;
                seconds += if sign == b'+' { -offset } else { offset };
            }
            Some(b'0'..=b'9') if year.is_empty() => year = take(text, u8::is_ascii_digit),
            Some(_) => {
                let word = take(text, u8::is_ascii_alphabetic);
                if is_among(word, &["am", "pm"]) && hours <= 12.0 {
                    hours = hours % 12.0 + if is_among(word, &["pm"]) { 12.0 } else { 0.0 };
                } else if !is_among(word, &["z", "utc", "gmt"]) {
                    return Err(if (3..=5).contains(&word.len()) {
                        Fault::NamedZone
                    } else {
                        Fault::Malformed
                    });
                }
            }
        }
    }
}

/// The seconds to the start of the date in `text`, whose `year` may stand apart.
fn days(mut text: &[u8], year: &[u8], order: Option<DateOrder>) -> Result<f64, Fault> {
    let dotted = text.contains(&b'.');
    let mut numbers = [year; 3];
    let mut count = 0;
    let mut named_month = None;
    while !text.is_empty() {
        let digits = take(&mut text, u8::is_ascii_digit);
        let word = take(&mut text, u8::is_ascii_alphabetic);
        let marks = take(&mut text, |byte| b" ,./-:_".contains(byte));
        if !digits.is_empty() {
            *numbers.get_mut(count).ok_or(Fault::Malformed)? = digits;
            count += 1;
        }
        let starts = |name: &&str| word.len() >= 3 && starts_like(name.as_bytes(), word);
        if let Some(month) = MONTHS.iter().position(starts) {
            named_month = Some(month as u64 + 1);
        } else if !(matches!(word, b"" | b"T" | b"t" | b"st" | b"nd" | b"rd" | b"th")
            || WEEKDAYS.iter().any(starts))
            || digits.len() + word.len() + marks.len() == 0
        {
            return Err(Fault::Malformed);
        }
    }
    let numbers = numbers
        .get(..count + usize::from(!year.is_empty()))
        .ok_or(Fault::Malformed)?;
    let (year, month, day) = match (numbers, named_month) {
        (&[a, b], Some(month))
            if a.len() == 4 || (order == Some(DateOrder::Ymd) && b.len() < 4) =>
        {
            (a, Some(month), b)
        }
        (&[day, year], Some(month)) => (year, Some(month), day),
        (&[all], None) if all.len() == 8 => (&all[..4], whole(&all[4..6]), &all[6..]),
        (&[year, month, day], None) if year.len() == 4 => (year, whole(month), day),
        (&[a, b, c], None) => match order.or(dotted.then_some(DateOrder::Dmy)) {
            Some(DateOrder::Dmy) => (c, whole(b), a),
            Some(DateOrder::Mdy) => (c, whole(a), b),
            Some(DateOrder::Ymd) if c.len() < 4 => (a, whole(b), c),
            Some(DateOrder::Ymd) => return Err(Fault::Malformed),
            None => return Err(Fault::Ambiguous),
        },
        _ => return Err(Fault::Malformed),
    };
    let civil = || {
        let year = match (year.len(), whole(year)?) {
            (4, year) => year,
            (2, year @ 69..) => 1900 + year,
            (2, year) => 2000 + year,
            _ => return None,
        };
        days_since_1970(
            year as i64,
            month?.try_into().ok()?,
            whole(day)?.try_into().ok()?,
        )
    };
    Ok(civil().ok_or(Fault::Malformed)? as f64 * 86_400.0)
}

/// The days from 1 January 1970 to a date of the Gregorian calendar, or `None` if there is no such date.
fn days_since_1970(year: i64, month: usize, day: i64) -> Option<i64> {
    let leap_years_to =
        |year: i64| year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
    let february = 28 + leap_years_to(year) - leap_years_to(year - 1);
    let lengths = [31, february, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
    if !(1..=*lengths.get(month.checked_sub(1)?)?).contains(&day) {
        return None;
    }
    let before_year = 365 * (year - 1970) + leap_years_to(year - 1) - leap_years_to(1969);
    Some(before_year + lengths[..month - 1].iter().sum::<i64>() + day - 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn days_are_counted_as_the_calendar_has_them() {
        // The numbers are those of `date -u +%s`, divided by 86,400.
        assert_eq!(days_since_1970(1970, 1, 1), Some(0));
        assert_eq!(days_since_1970(1900, 3, 1), Some(-25_508));
        assert_eq!(days_since_1970(2000, 2, 29), Some(11_016));
        assert_eq!(days_since_1970(2024, 12, 31), Some(20_088));
        for (year, month, day) in [
            (1900, 2, 29),
            (2023, 2, 29),
            (2024, 4, 31),
            (2024, 13, 1),
            (2024, 0, 1),
            (2024, 1, 0),
        ] {
            assert_eq!(days_since_1970(year, month, day), None);
        }
    }

    /// From `date -u -d '2024-02-01 15:04:05' +%s`.
    const MOMENT: f64 = 1_706_799_845.0;

    #[test]
    fn spellings_of_one_moment_agree() {
        for text in [
            "2024-02-01T15:04:05Z",
            "2024-02-01 16:34:05.000+01:30",
            "2024/2/1 15:04:05 UTC",
            "20240201T150405Z",
            "01/Feb/2024:07:04:05 -0800",
            "01.02.2024 15:04:05",
            "Thu, 01 Feb 2024 15:04:05 GMT",
            "Thu Feb  1 15:04:05 2024",
            "February 1st, 2024 3:04:05 PM",
            "1-feb-24 15:04:05",
        ] {
            assert_eq!(seconds(text.as_bytes(), None), Ok(MOMENT), "{text}");
        }
        assert_eq!(seconds(b"2024-02-01 15:04:05,25", None), Ok(MOMENT + 0.25));
        assert_eq!(seconds(b"1970-01-02", None), Ok(86400.0));
        assert_eq!(seconds(b"12:01 am", None), Ok(60.0));
    }

    #[test]
    fn slashes_need_an_order() {
        assert_eq!(seconds(b"01/02/2024 15:04:05", None), Err(Fault::Ambiguous));
        assert_eq!(
            seconds(b"01/02/2024 15:04:05", Some(DateOrder::Dmy)),
            Ok(MOMENT)
        );
        assert_eq!(
            seconds(b"2/1/24 15:04:05", Some(DateOrder::Mdy)),
            Ok(MOMENT)
        );
        assert_eq!(
            seconds(b"24-02-01 15:04:05", Some(DateOrder::Ymd)),
            Ok(MOMENT)
        );
        let shown = ["13/02/2024", "02/13/2024", "01/02/2024", "24/02/13"]
            .map(|text| order_shown(text.as_bytes()));
        assert_eq!(
            shown,
            [Some(DateOrder::Dmy), Some(DateOrder::Mdy), None, None]
        );
    }

    #[test]
    fn impossible_dates_are_refused() {
        for text in [
            "",
            "2023-02-29",
            "2024-02-01 25:00",
            "2024-02-01 15:",
            "2024-02",
            "soon",
            "15:04.5",
        ] {
            assert_eq!(
                seconds(text.as_bytes(), None),
                Err(Fault::Malformed),
                "{text}"
            );
        }
        assert_eq!(
            seconds(b"2024-02-01 15:04 CST", None),
            Err(Fault::NamedZone)
        );
    }
}
