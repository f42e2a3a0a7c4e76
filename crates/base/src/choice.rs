//! Named alternatives with parameters. Each is declared once, as a [`Kind`]; scenario validation,
//! `cachenet list` and the reference page are all fed from the declarations.

use std::any::Any;
use std::sync::Arc;

use crate::units::Size;

/// One alternative, such as the replacement policy `lru`.
#[derive(Debug)]
pub struct Kind {
    pub name: &'static str,
    pub summary: &'static str,
    pub parameters: &'static [Parameter],
}

impl Kind {
    /// A kind with no parameters.
    pub const fn plain(name: &'static str, summary: &'static str) -> Self {
        Self {
            name,
            summary,
            parameters: &[],
        }
    }
}

/// A value that a kind takes.
#[derive(Debug)]
pub struct Parameter {
    pub name: &'static str,
    pub accepts: Accepts,
    pub absent: Absent,
    pub help: &'static str,
}

/// The values that a parameter may have. Bounds are inclusive.
#[derive(Debug, Clone, Copy)]
pub enum Accepts {
    Number(f64, f64),
    Count(u64, u64),
    Duration,
    /// A duration, or a list of them.
    Durations,
    Size,
    /// A size in bytes, which becomes a count.
    Bytes,
    Numbers,
    Text,
    Word(&'static [&'static str]),
}

impl Accepts {
    pub const PROBABILITY: Self = Self::Number(0.0, 1.0);
}

/// What it means to leave a parameter out.
#[derive(Debug, Clone, Copy)]
pub enum Absent {
    Required,
    Optional,
    /// The value as it would be written in a scenario, without quotes.
    Default(&'static str),
}

/// A validated value of a parameter.
#[derive(Debug, Clone, PartialEq)]
pub enum Argument {
    /// A number, or a duration in seconds.
    Number(f64),
    Count(u64),
    Size(Size),
    Numbers(Vec<f64>),
    Word(&'static str),
    Text(String),
    Attached(Attached),
}

/// What a scenario hands a policy besides its parameters.
#[derive(Debug, Clone)]
pub struct Attached(Arc<dyn Any + Send + Sync>);

impl PartialEq for Attached {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

/// A kind with validated values for its parameters.
///
/// The typed getters panic if the kind does not declare such a parameter, which is a bug in the
/// caller.
#[derive(Debug, Clone)]
pub struct Choice {
    pub kind: &'static Kind,
    pub arguments: Vec<(&'static str, Argument)>,
}

impl Choice {
    pub fn name(&self) -> &'static str {
        self.kind.name
    }

    pub fn is(&self, kind: &Kind) -> bool {
        self.kind.name == kind.name
    }

    pub fn get(&self, name: &str) -> Option<&Argument> {
        self.arguments
            .iter()
            .find(|(key, _)| *key == name)
            .map(|(_, argument)| argument)
    }

    pub fn attach(&mut self, value: Arc<dyn Any + Send + Sync>) {
        self.arguments
            .push(("", Argument::Attached(Attached(value))));
    }

    pub fn attached<T: Any + Send + Sync>(&self) -> Option<Arc<T>> {
        let Some(Argument::Attached(Attached(value))) = self.get("") else {
            return None;
        };
        Arc::clone(value).downcast().ok()
    }

    pub fn number(&self, name: &str) -> f64 {
        match self.get(name) {
            Some(&Argument::Number(number)) => number,
            _ => unreachable!("{} declares no number {name}", self.name()),
        }
    }

    pub fn numbers(&self, name: &str) -> &[f64] {
        match self.get(name) {
            Some(Argument::Numbers(numbers)) => numbers,
            _ => unreachable!("{} declares no list {name}", self.name()),
        }
    }

    pub fn word(&self, name: &str) -> &'static str {
        self.optional_word(name)
            .unwrap_or_else(|| unreachable!("{} declares no word {name}", self.name()))
    }

    pub fn optional_word(&self, name: &str) -> Option<&'static str> {
        match self.get(name) {
            Some(&Argument::Word(word)) => Some(word),
            _ => None,
        }
    }

    pub fn count(&self, name: &str) -> u64 {
        self.optional_count(name)
            .unwrap_or_else(|| unreachable!("{} declares no count {name}", self.name()))
    }

    pub fn optional_count(&self, name: &str) -> Option<u64> {
        match self.get(name) {
            Some(&Argument::Count(count)) => Some(count),
            _ => None,
        }
    }
}

/// Whether two words differ only in letter case and in `-` against `_`.
pub fn same_word(a: &str, b: &str) -> bool {
    let fold = |byte: u8| {
        if byte == b'_' {
            b'-'
        } else {
            byte.to_ascii_lowercase()
        }
    };
    a.trim().bytes().map(fold).eq(b.trim().bytes().map(fold))
}
