//! The native part of the Python package. Scenarios and results cross as JSON; `python/cachenet`
//! does the rest.

mod call;
mod forwarding;
mod policies;
mod residence;

use std::ffi::OsString;
use std::path::PathBuf;

use cachenet::plan::{Goal, Plan};
use cachenet::report::{self, OutputFolder, Report, TraceSummary};
use cachenet::{Error, Results, ScenarioFile, Task};
use call::{Call, Failures, Hooks};
use policies::Policies;
use pyo3::prelude::*;

/// A scenario as Python hands it over.
#[derive(FromPyObject)]
struct Source {
    path: Option<PathBuf>,
    text: String,
    settings: Vec<(String, String)>,
    policies: Policies,
}

impl Source {
    fn file(self, failures: &Failures) -> cachenet::Result<ScenarioFile> {
        let mut file = self
            .path
            .map_or_else(|| ScenarioFile::parse(&self.text), ScenarioFile::read)?;
        for (key, value) in &self.settings {
            file.set(key, value)?;
        }
        self.policies.define(&mut file, failures);
        Ok(file)
    }
}

/// The keywords of `plan`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Wish {
    budget: Option<String>,
    target: Option<String>,
    objective: Option<String>,
    step: Option<String>,
    holdout: Option<f64>,
    demand: Vec<f64>,
    fail: Vec<String>,
    min_size: Option<String>,
    max_size: Option<String>,
    limits: Vec<(String, String)>,
    max_sites: Option<usize>,
    effort: f64,
    simulate: bool,
}

impl Wish {
    fn goal(self) -> cachenet::Result<Goal> {
        let mut options = Goal::options();
        options.budget = self.budget;
        options.target = self.target;
        options.objective = self.objective;
        options.step = self.step;
        options.holdout = self.holdout;
        options.demands = self.demand;
        options.failures = self.fail;
        options.min_size = self.min_size;
        options.max_size = self.max_size;
        options.limits = self.limits;
        options.max_sites = self.max_sites;
        options.effort = self.effort;
        options.simulates = self.simulate;
        options.goal()
    }
}

fn garbled(cause: serde_json::Error) -> Error {
    Error::input(format!("these are not results: {cause}"))
}

/// Results or a plan.
enum Outcome {
    Results(Box<Results>),
    Plan(Box<Plan>),
}

impl Outcome {
    /// Does `work` on the answer in `json`, without the GIL.
    fn with<T: Send>(
        py: Python,
        json: &str,
        work: impl FnOnce(Self) -> cachenet::Result<T> + Send,
    ) -> PyResult<T> {
        let answer = || {
            serde_json::from_str(json)
                .map(Self::Results)
                .or_else(|_| serde_json::from_str(json).map(Self::Plan))
        };
        let outcome = py.detach(|| answer().map_err(garbled).and_then(work));
        Failures::default().raise(py, outcome)
    }
}

#[pymodule]
mod _native {
    use super::*;

    #[pymodule_export]
    use super::forwarding::{PyInterest, PyNeighbour};
    #[pymodule_export]
    use super::policies::PyOffer;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyfunction]
    fn answer(
        py: Python,
        task: &str,
        source: Source,
        hooks: Hooks,
        out: Option<PathBuf>,
        force: bool,
    ) -> PyResult<String> {
        Call::new(hooks).run(py, |options, failures| {
            let task: Task = serde_json::from_value(task.into()).map_err(garbled)?;
            let scenario = source.file(failures)?.resolve()?;
            let results = match out {
                Some(path) => OutputFolder::new(path)
                    .replace(force)
                    .answer(&scenario, task, options)?,
                None => cachenet::answer(&scenario, task, options)?,
            };
            serde_json::to_string(&results).map_err(garbled)
        })
    }

    #[pyfunction]
    fn plan(
        py: Python,
        wish: Wish,
        source: Source,
        hooks: Hooks,
        out: Option<PathBuf>,
        force: bool,
    ) -> PyResult<String> {
        Call::new(hooks).run(py, |options, failures| {
            let goal = wish.goal()?;
            let file = source.file(failures)?;
            let folder = out.map(|path| OutputFolder::new(path).replace(force));
            folder
                .iter()
                .try_for_each(|folder| goal.check_folder(&file, folder))?;
            let plan = cachenet::plan::plan(&file, &goal, options)?;
            folder.iter().try_for_each(|folder| plan.write(folder))?;
            serde_json::to_string(&plan).map_err(garbled)
        })
    }

    /// Serves the explorer from threads of its own, and gives its address.
    #[pyfunction]
    fn explore(py: Python, source: Source, port: u16) -> PyResult<String> {
        let failures = Failures::default();
        let outcome = py.detach(|| {
            Ok(cachenet::explore::serve(&source.file(&failures)?.resolve()?, port)?.url())
        });
        failures.raise(py, outcome)
    }

    #[pyfunction]
    fn schema(py: Python, name: &str) -> PyResult<String> {
        Failures::default().raise(py, cachenet::schema(name).map(|schema| schema.to_string()))
    }

    /// Describes a trace, and gives the summary as JSON and as text.
    #[pyfunction]
    fn trace(
        py: Python,
        paths: Vec<PathBuf>,
        options: Vec<(String, String)>,
        hooks: Hooks,
    ) -> PyResult<(String, String)> {
        Call::new(hooks).run(py, |observed, _| {
            let options: Vec<(&str, &str)> = options
                .iter()
                .map(|(key, value)| (key.as_str(), value.as_str()))
                .collect();
            let summary = TraceSummary::read_observed(&paths, &options, observed)?;
            Ok((
                serde_json::to_string(&summary).map_err(garbled)?,
                summary.to_string(),
            ))
        })
    }

    #[pyfunction]
    fn work(py: Python, job: &[u8], policies: Policies) -> PyResult<Vec<u8>> {
        let failures = Failures::default();
        let outcome =
            py.detach(|| cachenet::remote::work(job, |file| policies.define(file, &failures)));
        failures.raise(py, outcome)
    }

    /// The names of the built-in policies and strategies.
    #[pyfunction]
    fn built_in() -> Vec<&'static str> {
        let families = report::reference().into_iter();
        let policies = families
            .filter(|family| ["replacement", "admission", "forwarding"].contains(&family.name));
        policies
            .flat_map(|family| family.kinds)
            .map(|kind| kind.name)
            .collect()
    }

    #[pyfunction]
    fn load(py: Python, path: PathBuf) -> PyResult<String> {
        let outcome = py.detach(|| match Plan::read(&path) {
            Ok(plan) => serde_json::to_string(&plan).map_err(garbled),
            Err(_) => serde_json::to_string(&report::read_results(&path)?).map_err(garbled),
        });
        Failures::default().raise(py, outcome)
    }

    #[pyfunction]
    fn save(py: Python, json: &str, path: PathBuf, force: bool) -> PyResult<()> {
        let folder = OutputFolder::new(path).replace(force);
        Outcome::with(py, json, |answer| match answer {
            Outcome::Results(results) => folder.write(&results, &Report::new(&results)),
            Outcome::Plan(plan) => plan.write(&folder),
        })
    }

    #[pyfunction]
    fn text(py: Python, json: &str) -> PyResult<String> {
        Outcome::with(py, json, |answer| {
            Ok(match answer {
                Outcome::Results(results) => report::text(&results),
                Outcome::Plan(plan) => plan.to_string(),
            })
        })
    }

    /// Each chart's name, title, SVG and CSV.
    #[pyfunction]
    fn charts(py: Python, json: &str) -> PyResult<Vec<[String; 4]>> {
        Outcome::with(py, json, |answer| {
            let report = match answer {
                Outcome::Results(results) => Report::new(&results),
                Outcome::Plan(plan) => plan.report(),
            };
            Ok(report
                .charts
                .into_iter()
                .map(|chart| [chart.name, chart.title, chart.svg, chart.csv])
                .collect())
        })
    }

    #[pyfunction]
    fn main(py: Python, arguments: Vec<OsString>) -> u8 {
        py.detach(|| cachenet::cli::main(arguments))
    }
}
