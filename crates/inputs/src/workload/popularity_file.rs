//! A table of popularity: one weight a line, or a column of weights beside the objects.

use std::fs::File;
use std::path::Path;

use super::trace::OBJECT_NAMES;
use cachenet_base::error::{Error, Result};
use cachenet_base::text::decimals::{Decimals, whole};
use cachenet_base::text::lines::Lines;
use cachenet_base::text::rows::{Rows, Sample};
use cachenet_base::text::table::{Delimiter, Hints, folded};
use cachenet_base::text::{quoted, quoted_bytes, unreadable};

pub const MAX_ROWS: usize = 50_000_000;
const WEIGHT_NAMES: &[&str] = &[
    "count",
    "counts",
    "weight",
    "weights",
    "probability",
    "prob",
    "share",
    "requests",
    "frequency",
    "popularity",
    "views",
    "hits",
];
const RANK_NAMES: &[&str] = &["rank", "id", "name"];

/// The weights, in the order of the file. None is negative, and their sum is positive and finite.
///
/// `column` is a name in the header or a number from 1.
pub fn read(path: &Path, column: Option<&str>) -> Result<Vec<f64>> {
    let name = path.display().to_string();
    let file = File::open(path).map_err(|cause| unreadable(&name, &cause))?;
    let mut lines = Lines::new(&name, file, None)?;
    let names = [WEIGHT_NAMES, OBJECT_NAMES, RANK_NAMES, column.as_slice()].concat();
    let hints = Hints {
        names: &names,
        ..Hints::default()
    };
    let sample = Sample::take(&mut lines, hints)?;
    let no_weights = || {
        Error::input(format!("{name} has no positive weight"))
            .with_help("write one count or weight a line")
    };
    let columns = sample.filled_columns();
    if columns.is_empty() {
        return Err(no_weights());
    }
    let column = choose(&sample, &columns, column).map_err(|error| sample.locate(error, &name))?;
    let decimals = decimals(&sample, column);

    let mut rows = Rows::new(lines, &sample);
    let mut weights = Vec::new();
    let mut sum = 0.0;
    while rows.advance()? {
        let weight = rows.read(column, |field| weight(field, decimals))?;
        let refuse =
            |problem: &str, help| Err(rows.locate(Error::input(problem).with_help(help), column));
        if sum > 0.0 && (weight / sum - 1.0).abs() < 0.01 && is_total(&rows.get(columns[0])) {
            return refuse("this row is the total of the others", "remove it");
        }
        sum += weight;
        if weights.len() == MAX_ROWS || sum.is_infinite() {
            return refuse(
                "the table passes the limit of 5e7 rows, or of a sum of 1e308",
                "shorten it, or scale it down",
            );
        }
        weights.push(weight);
    }
    if sum > 0.0 {
        Ok(weights)
    } else {
        Err(no_weights())
    }
}

fn is_total(label: &[u8]) -> bool {
    ["total", "grandtotal", "sum"].contains(&&*folded(&String::from_utf8_lossy(label)))
}

/// The number in `field`, and what it is to be divided by.
fn without_percent(field: &[u8]) -> (&[u8], f64) {
    let number = field
        .strip_suffix(b"%")
        .map(|number| number.strip_suffix("\u{a0}".as_bytes()).unwrap_or(number));
    number.map_or((field, 1.0), |number| (number.trim_ascii_end(), 100.0))
}

fn weight(field: &[u8], decimals: Decimals) -> Result<f64> {
    let (number, divisor) = without_percent(field);
    match decimals.number(number)? {
        ..0.0 => Err(
            Error::input(format!("the weight {} is negative", quoted_bytes(field)))
                .with_help("use 0 or more"),
        ),
        weight => Ok(weight.abs() / divisor),
    }
}

fn decimals(sample: &Sample, column: usize) -> Decimals {
    let numbers = sample
        .column(column)
        .map(|field| without_percent(&field).0.to_vec());
    match Decimals::detect(numbers, sample.table.delimiter) {
        // Beside 987, the point in 1.234 may well stand between thousands.
        Decimals::LikelyPoint if sample.column(column).any(|field| whole(&field).is_some()) => {
            Decimals::Unknown
        }
        decimals => decimals,
    }
}

/// The column of weights among the filled `columns`.
fn choose(sample: &Sample, columns: &[usize], given: Option<&str>) -> Result<usize> {
    let mut found = match given {
        Some(given) => match given.trim().parse::<usize>() {
            Ok(number) => vec![number.wrapping_sub(1)],
            Err(_) => sample.table.columns(&[given]),
        },
        None if columns.len() == 1 && labels(sample).is_empty() => columns.to_vec(),
        None => Some(sample.table.columns(WEIGHT_NAMES))
            .filter(|named| !named.is_empty())
            .unwrap_or_else(|| numeric(sample, columns)),
    };
    found.retain(|column| columns.binary_search(column).is_ok());
    let commas = sample.table.header.is_none()
        && sample.table.delimiter == Delimiter::Byte(b',')
        && columns.len() == 2;
    let problem = match (&found[..], given) {
        (&[column], _) => return Ok(column),
        ([], Some(given)) => format!("there is no column {}", quoted(given)),
        ([_, _], None) if commas => {
            return Err(Error::input(
                "the comma is ambiguous: it may be a decimal comma, or stand between two columns",
            )
            .with_help("add the header `weight` or `object,weight`"));
        }
        _ => "it is not clear which column has the weights".to_owned(),
    };
    Err(Error::input(problem).with_help(format!(
        "{}. Choose one with `column`, or call it `weight`",
        sample.listing()
    )))
}

/// The columns whose header says that they name or rank the objects.
fn labels(sample: &Sample) -> Vec<usize> {
    sample.table.columns(&[OBJECT_NAMES, RANK_NAMES].concat())
}

/// The columns of numbers that neither name the objects nor count the rows.
fn numeric(sample: &Sample, columns: &[usize]) -> Vec<usize> {
    const MOST: usize = 100;
    let labels = labels(sample);
    let is_number = |field: &[u8]| {
        [Decimals::Point, Decimals::Comma]
            .iter()
            .any(|&mark| weight(field, mark).is_ok())
    };
    let counts_rows = |column| {
        let values = || sample.column(column).map(|field| whole(&field));
        let counts_from = |first: u64| values().zip(first..).all(|(value, row)| value == Some(row));
        values().count() > 2 && (counts_from(0) || counts_from(1))
    };
    let has_weights = |&column: &usize| {
        let first = sample.column(column).next();
        columns.len() <= MOST
            && !labels.contains(&column)
            && first.is_some_and(|field| is_number(&field))
            && !counts_rows(column)
    };
    columns.iter().copied().filter(has_weights).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn weights(bytes: impl AsRef<[u8]>, column: Option<&str>) -> Result<Vec<f64>> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        read(file.path(), column)
    }

    #[test]
    fn saved_forms_give_the_same_weights() {
        let forms: [&[u8]; 8] = [
            b"0.25\n0.5\n0\n",
            b"\xef\xbb\xbfWeight\r\n0,25\r\n\r\n0,5\r\n0",
            b"Catalog of May;\n;\nOBJECT;Share\nZ\xfcrich;25 %\nb;50 %\nc;0 %",
            b"1,0.25\n2,0.5\n3,0",
            b"  0.25 /a\n   0.5 /b\n     0 /c",
            b"rank,size,probability\n1,10,2.5e-1\n2,10,.5\n3,10,0",
            b"url\tAnteil\n17\t0,25\n4\t0,5\n9\t0",
            b"object,count\na,\"0,25\"\nb,\"0,5\"\nc,0",
        ];
        for bytes in forms {
            assert_eq!(
                weights(bytes, None).unwrap(),
                [0.25, 0.5, 0.0],
                "{}",
                bytes.escape_ascii()
            );
        }
        for column in ["June", "3"] {
            assert_eq!(
                weights("object,may,june\na,1,2\nb,3,4", Some(column)).unwrap(),
                [2.0, 4.0]
            );
        }
    }

    #[test]
    fn doubtful_tables_are_refused_with_the_cause() {
        for (text, cause, line) in [
            ("0,5\n0,3\n0,2", "comma is ambiguous", Some(1)),
            ("count\n1.234\n987", "ambiguous", Some(2)),
            ("object,may,june\na,1,2", "which column", Some(1)),
            ("rank\n1\n2", "which column", Some(1)),
            ("object,count\na,5\nb,-1", "negative", Some(3)),
            ("object,count\na,5\nb,", "not a number", Some(3)),
            ("object,count\na,5\nb,3\nTotal,8", "total", Some(4)),
            ("1e308\n1e308", "limit", Some(2)),
            ("0\n0", "no positive weight", None),
            ("", "no positive weight", None),
        ] {
            let error = weights(text, None).unwrap_err();
            assert!(error.message().contains(cause), "{text}: {error}");
            assert_eq!(error.location().map(|(_, line)| line), line, "{text}");
        }
    }
}
