//! The line `routers links` that many edge lists start with, and that looks like a link itself.

use std::collections::HashSet;

use crate::network::raw::RawTopology;
use crate::network::topology::MAX_ROUTERS;
use cachenet_base::error::{Error, Result};
use cachenet_base::text::quoted;

/// Whether `first`, the first row of an edge list with no header, counts the routers and perhaps
/// the links. `links` gives the cells of the other rows. A row that could as well be a link is
/// refused.
pub(super) fn is_one(
    first: &str,
    links: impl Iterator<Item = Vec<String>>,
    raw_topology: &mut RawTopology,
) -> Result<bool> {
    let cells = first
        .split([' ', '\t', ',', ';', '|', '"'])
        .filter(|cell| !cell.is_empty());
    let (routers, link_count) = match cells.map(str::parse::<u64>).collect::<Vec<_>>()[..] {
        [Ok(routers)] => (routers, None),
        [Ok(routers), Ok(links)] => (routers, Some(links)),
        _ => return Ok(false),
    };
    let mut named = HashSet::new();
    let mut rows = 0;
    for link in links {
        rows += 1;
        for end in link.into_iter().take(2) {
            // Numbered routers run from 0 or 1 up to their count.
            if end.parse().is_ok_and(|number: u64| number > routers)
                || named.len() as u64 > routers.min(MAX_ROUTERS)
            {
                return Ok(false);
            }
            named.insert(end);
        }
    }
    let counts_routers = named.len() as u64 == routers;
    // A list may give each link in both directions.
    let counts_links = link_count
        .is_none_or(|count| count == rows || (counts_routers && count.saturating_mul(2) == rows));
    let is_apart = [Some(routers), link_count]
        .iter()
        .flatten()
        .all(|count| !named.contains(&count.to_string()));
    let shown = quoted(first.trim());
    if rows == 0 || named.len() as u64 > routers {
        Ok(false)
    } else if counts_routers && counts_links {
        raw_topology.warn(&format!(
            "the first line, {shown}, is taken to count the routers and links; if it is a link, add the header \
             `source target`"
        ));
        Ok(true)
    } else if (counts_links && rows > 1) || (counts_routers && is_apart) {
        Err(Error::input(format!(
            "the first line, {shown}, seems to count the routers and links, but {} routers and {rows} links follow",
            named.len()
        ))
        .with_help("check that the file is whole; put `#` before a count, or the header `source target` above a link"))
    } else {
        Ok(false)
    }
}
