//! Conditions on a field that a row must meet to count, such as `method = GET,HEAD` or
//! `size < 1e6`.

use std::fmt;

use cachenet_base::error::{Error, Result};
use cachenet_base::text::decimals::plain;
use cachenet_base::text::quoted;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Comparison {
    Is,
    IsNot,
    Below,
    AtMost,
    Above,
    AtLeast,
}

/// The signs of the comparisons. Those of two characters come first, so that `<=` is not read as `<`.
const SIGNS: [(&str, Comparison); 7] = [
    ("!=", Comparison::IsNot),
    ("<=", Comparison::AtMost),
    (">=", Comparison::AtLeast),
    ("==", Comparison::Is),
    ("=", Comparison::Is),
    ("<", Comparison::Below),
    (">", Comparison::Above),
];

#[derive(Debug, Clone)]
pub(crate) struct Filter {
    /// The field that is tested, given as a column's name or number, or as a role.
    pub field: String,
    comparison: Comparison,
    /// The values for `=` and `!=`, in which `*` stands for any text.
    patterns: Vec<String>,
    /// The number that `<`, `<=`, `>` and `>=` compare with.
    bound: f64,
    written: String,
}

impl Filter {
    pub fn parse(text: &str) -> Result<Self> {
        let refusal = |problem: &str| {
            Error::input(format!("the filter {} {problem}", quoted(text))).with_help(
                "write one such as \"method = GET,HEAD\", \"object != /api/*\" or \"size < 1e6\"",
            )
        };
        // Apache's `%>s` has a sign in its name.
        let is_sign =
            |&(at, mark): &(usize, char)| "!=<>".contains(mark) && !text[..at].ends_with('%');
        let (field, rest) = text.split_at(
            text.char_indices()
                .find(is_sign)
                .map_or(text.len(), |(at, _)| at),
        );
        let (values, comparison) = SIGNS
            .iter()
            .find_map(|&(sign, comparison)| Some((rest.strip_prefix(sign)?.trim(), comparison)))
            .filter(|_| !field.trim().is_empty())
            .ok_or_else(|| refusal("needs a field, a comparison and a value"))?;
        let bound = match comparison {
            Comparison::Is | Comparison::IsNot => f64::NAN,
            _ => plain(values.as_bytes())
                .ok_or_else(|| refusal("compares with something that is not a number"))?,
        };
        Ok(Self {
            field: field.trim().to_owned(),
            comparison,
            patterns: values
                .split(',')
                .map(|value| value.trim().to_owned())
                .collect(),
            bound,
            written: text.trim().to_owned(),
        })
    }

    /// Whether `value` meets the condition. A value that is not a number is neither above nor below one.
    pub fn passes(&self, value: &[u8]) -> bool {
        let is_listed = || {
            self.patterns
                .iter()
                .any(|pattern| matches(pattern.as_bytes(), value))
        };
        let number = || plain(value).unwrap_or(f64::NAN);
        match self.comparison {
            Comparison::Is => is_listed(),
            Comparison::IsNot => !is_listed(),
            Comparison::Below => number() < self.bound,
            Comparison::AtMost => number() <= self.bound,
            Comparison::Above => number() > self.bound,
            Comparison::AtLeast => number() >= self.bound,
        }
    }
}

impl fmt::Display for Filter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&cachenet_base::text::printable(&self.written))
    }
}

fn matches(pattern: &[u8], value: &[u8]) -> bool {
    let mut parts = pattern.split(|&byte| byte == b'*');
    let Some(rest) = value.strip_prefix(parts.next().unwrap_or_default()) else {
        return false;
    };
    let Some(last) = parts.next_back() else {
        return rest.is_empty();
    };
    let after =
        |rest, part: &[u8]| memchr::memmem::find(rest, part).map(|at| &rest[at + part.len()..]);
    parts
        .try_fold(rest, after)
        .is_some_and(|rest| rest.ends_with(last))
}
