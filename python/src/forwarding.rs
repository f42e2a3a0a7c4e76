//! Forwarding strategies that are Python objects.

use cachenet::Result;
use cachenet::policy::{Forwarding, Interest, NextHop};
use pyo3::intern;
use pyo3::prelude::*;

use crate::policies::Policy;

/// A router at the other end of a link.
#[pyclass(frozen, get_all, name = "Neighbour", module = "cachenet")]
#[derive(Clone)]
pub struct PyNeighbour {
    router: u32,
    delay_s: f64,
    hops_to_repository: u32,
    has_copy: bool,
}

/// A request at a router that cannot answer it.
#[pyclass(frozen, get_all, name = "Interest", module = "cachenet")]
pub struct PyInterest {
    object: u64,
    router: u32,
    client: u32,
    previous: Option<u32>,
    hops: u32,
    neighbours: Vec<PyNeighbour>,
}

impl From<&Interest<'_>> for PyInterest {
    fn from(
        &Interest {
            object,
            router,
            client,
            previous,
            hops,
            neighbours,
            ..
        }: &Interest,
    ) -> Self {
        let neighbours = neighbours.iter().map(|neighbour| PyNeighbour {
            router: neighbour.router,
            delay_s: neighbour.delay_s,
            hops_to_repository: neighbour.hops_to_repository,
            has_copy: neighbour.has_copy,
        });
        Self {
            object,
            router,
            client,
            previous,
            hops,
            neighbours: neighbours.collect(),
        }
    }
}

impl Forwarding for Policy {
    fn next_hop(&mut self, interest: &Interest) -> Result<NextHop> {
        self.failures.call(|py| {
            let hop = self
                .object
                .bind(py)
                .call_method1(intern!(py, "next_hop"), (PyInterest::from(interest),))?;
            if let Ok(neighbour) = hop.cast::<PyNeighbour>() {
                return Ok(NextHop::Neighbour(neighbour.get().router));
            }
            match hop.extract::<String>().as_deref() {
                Ok("repository") => Ok(NextHop::TowardsRepository),
                Ok("nowhere") => Ok(NextHop::Nowhere),
                _ => Err(self.misfit(
                    "next_hop",
                    &hop,
                    r#"one of the neighbours, "repository" or "nowhere""#,
                )),
            }
        })
    }
}
