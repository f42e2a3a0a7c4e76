//! `packet.like`, which gives keys in several tables the defaults of another simulator.

use super::field::{Field, Section};
use super::keys::Table;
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

    /// The default of a key that has another under ndnSIM, for reading it before its table.
    pub fn default_of(self, table: &Table, key: &str) -> &'static str {
        table
            .key(key)
            .ndnsim
            .filter(|_| self == Self::Ndnsim)
            .unwrap_or(table.default_of(key))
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
