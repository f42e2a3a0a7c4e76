//! `packet.like`, which gives keys in several tables the defaults of another simulator.

use super::field::{Field, Section};
use cachenet_base::error::Result;

/// Whose defaults the keys take that a scenario leaves out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Like {
    Nothing,
    Ndnsim,
}

impl Like {
    pub fn of(root: &Section) -> Result<Self> {
        let Some(field) = packet_key(root, "like") else {
            return Ok(Self::Nothing);
        };
        Ok([Self::Nothing, Self::Ndnsim][field.word(["none", "ndnsim"].into_iter())?])
    }

    /// The default of a key: our `own`, or the one that `ndnsim` has.
    pub fn pick<T>(self, own: T, ndnsim: T) -> T {
        if self == Self::Ndnsim { ndnsim } else { own }
    }

    /// The value of a key that exists for ndnSIM's sake. The resolved scenario shows it if it was
    /// written or `like` has set it.
    pub fn get(self, section: &mut Section, key: &str, own: &str, ndnsim: &str) -> Field {
        match self {
            Self::Nothing => section.get_or_unnoted(key, own),
            Self::Ndnsim => section.get_or(key, ndnsim),
        }
    }

    /// Likewise for a behaviour that ndnSIM has, and that is off without `like`.
    pub fn flag(self, section: &mut Section, key: &str) -> Result<bool> {
        self.get(section, key, "false", "true").flag()
    }
}

/// What is written under a `key` of `[packet]`, for the tables that are read before that one.
pub(super) fn packet_key(root: &Section, key: &str) -> Option<Field> {
    let node = root.field.node.get("packet")?.get(key)?.clone();
    Some(Field {
        node,
        path: format!("packet.{key}"),
    })
}
