//! Sends a run's jobs to an executor, and does such a job on a worker. The module `cachenet::remote` has the guide.

use std::collections::BTreeMap;
use std::sync::Arc;

use cachenet_scenario::check;
use serde::{Deserialize, Serialize};

use super::progress::Tracker;
use super::{footprint, modelling, threads};
use cachenet_base::error::{Error, Result};
use cachenet_metrics::results::Point;
use cachenet_scenario::{Scenario, ScenarioFile};
use cachenet_solvers::sim::{Replication, Simulation, Supervision};

/// Carries jobs to workers.
pub trait Executor: Send + Sync {
    /// Has some worker call [`work`] on `job`, and waits for what that returns. It is called from
    /// as many threads at once as [`Options::jobs`](crate::Options::jobs) allows. While waiting it
    /// should call `go_on` now and then, and give up with its error.
    fn execute(&self, job: &[u8], go_on: &dyn Fn() -> Result<()>) -> Result<Vec<u8>>;
}

#[derive(Serialize, Deserialize)]
enum Part {
    Replication(u64),
    /// For so many replications' placements.
    Model(u64),
}

#[derive(Serialize, Deserialize)]
struct Job {
    version: String,
    scenario: String,
    inputs: BTreeMap<String, String>,
    part: Part,
}

fn garbled(cause: impl std::fmt::Display) -> Error {
    Error::system(format!("a job or its answer is garbled: {cause}"))
        .with_help("install the same release on every worker")
}

fn send(
    executor: &dyn Executor,
    point: &Scenario,
    part: Part,
    tracker: &Tracker,
) -> Result<Vec<u8>> {
    let version = env!("CARGO_PKG_VERSION").to_owned();
    let scenario = point.to_json().to_string();
    let job = postcard::to_stdvec(&Job {
        version,
        scenario,
        inputs: point.fingerprints(),
        part,
    })
    .map_err(garbled)?;
    executor.execute(&job, &|| tracker.go_on())
}

pub(super) fn replicate(
    executor: &dyn Executor,
    point: &Scenario,
    number: u64,
    tracker: &Tracker,
) -> Result<Replication> {
    postcard::from_bytes(&send(executor, point, Part::Replication(number), tracker)?)
        .map_err(garbled)
}

pub(super) fn solve(
    executor: &dyn Executor,
    point: &Scenario,
    replications: u64,
    tracker: &Tracker,
) -> Result<Point> {
    serde_json::from_slice(&send(executor, point, Part::Model(replications), tracker)?)
        .map_err(garbled)
}

/// Does a job on one thread. `prepare` may define the [policies](cachenet_policies::policy) that its scenario
/// names.
pub fn work(job: &[u8], prepare: impl FnOnce(&mut ScenarioFile)) -> Result<Vec<u8>> {
    let Job {
        version,
        scenario,
        inputs,
        part,
    } = postcard::from_bytes(job).map_err(garbled)?;
    if version != env!("CARGO_PKG_VERSION") {
        return Err(garbled(format!(
            "it is from release {version}, and the worker has {}",
            env!("CARGO_PKG_VERSION")
        )));
    }
    let mut file = ScenarioFile::parse(&scenario)?;
    prepare(&mut file);
    let scenario = file.resolve()?;
    let available = cachenet_base::memory::available();
    if let Some((path, _)) = scenario
        .fingerprints()
        .iter()
        .find(|&(path, hash)| inputs.get(path) != Some(hash))
    {
        return Err(
            Error::input(format!("{path} is another file on this worker"))
                .with_help("give every worker the same copy"),
        );
    }
    match part {
        Part::Replication(number) => {
            check::simulation(&scenario)
                .and_then(|()| footprint::threads_that_fit(&scenario, 1, available))?;
            postcard::to_stdvec(
                &Simulation::new(Arc::new(scenario))?.replicate(number, &Supervision::NONE)?,
            )
            .map_err(garbled)
        }
        Part::Model(replications) => {
            modelling::check(&scenario, available)?;
            let point = threads::pool(1)?
                .install(|| modelling::solve(&scenario, replications, &Tracker::new(None, 1, 1)))?;
            serde_json::to_vec(&point).map_err(garbled)
        }
    }
}
