//! Answering the page's questions about an edited scenario.

use std::sync::OnceLock;

use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::controls::{Control, Edits, controls};
use super::views::{self, Answer, Curve};
use cachenet_base::error::{Error, ErrorKind, Result};
use cachenet_base::units::show_count;
use cachenet_metrics::results::{Point, Task};
use cachenet_reports::plan::{self, Goal, Objective};
use cachenet_reports::report::page::{data_element, document};
use cachenet_run::{Options, answer};
use cachenet_scenario::Scenario;

/// The sizes on the curve, as multiples of the present ones.
const CURVE: [f64; 7] = [1.0 / 27.0, 1.0 / 9.0, 1.0 / 3.0, 1.0, 3.0, 9.0, 27.0];
/// The most measured requests in all replications of one simulation.
const MOST_REQUESTS: f64 = 1e10;

/// What the page asks about its edited scenario.
#[derive(Debug, Deserialize)]
#[serde(rename_all = "lowercase", deny_unknown_fields)]
pub(super) enum Question {
    /// The numbers by the model, or by simulation if no model covers the scenario.
    Answer,
    /// The numbers by simulation, beside the model's.
    Simulate,
    /// The model's numbers for smaller and larger caches.
    Curve,
    Plan {
        budget: String,
        objective: String,
    },
    /// The text of the scenario's file.
    Scenario,
}

pub(super) struct Explorer {
    start: Scenario,
    controls: Vec<Control>,
    start_answer: OnceLock<Answer>,
    start_curve: OnceLock<Curve>,
    /// The whole page.
    pub page: String,
}

fn only_point(scenario: &Scenario, task: Task, options: &Options) -> Result<Point> {
    Ok(answer(scenario, task, options)?.points.remove(0))
}

/// The model's answer, or else why no model covers the scenario.
fn modelled(scenario: &Scenario, options: &Options) -> Result<std::result::Result<Point, Error>> {
    match only_point(scenario, Task::Model, options) {
        Err(error) if error.kind() == ErrorKind::Interrupted => Err(error),
        outcome => Ok(outcome),
    }
}

fn simulated(scenario: &Scenario, options: &Options) -> Result<Point> {
    let requests =
        scenario.run.measure.requests(&scenario.clients) * scenario.run.replications as f64;
    if requests > MOST_REQUESTS {
        let problem = format!(
            "this simulation has {} requests, and the explorer's limit is {}",
            show_count(requests),
            show_count(MOST_REQUESTS)
        );
        return Err(Error::input(problem)
            .with_help("lower the rate, or download the scenario and give it to `cachenet run`"));
    }
    options.note("Simulating");
    only_point(scenario, Task::Run, options)
}

fn quickest_answer(scenario: &Scenario, options: &Options) -> Result<Answer> {
    options.note("Solving the model");
    Ok(match modelled(scenario, options)? {
        Ok(point) => Answer {
            point,
            refusal: None,
        },
        Err(refusal) => Answer {
            point: simulated(scenario, options)?,
            refusal: Some(refusal.message().to_owned()),
        },
    })
}

fn curve(scenario: &Scenario, options: &Options) -> Result<Curve> {
    let mut curve = Curve::default();
    if scenario.caches().flatten().next().is_none() {
        return Ok(curve);
    }
    for factor in CURVE {
        let scaled = scenario.with_scaled_caches(factor);
        if let Ok(point) = modelled(&scaled, options)? {
            curve.add(&scaled, point, factor == 1.0);
        }
    }
    Ok(curve)
}

/// What `cell` holds, or else what `work` gives. Work that fails or is stopped is tried again the next time.
fn remembered<T>(cell: &OnceLock<T>, work: impl FnOnce() -> Result<T>) -> Result<&T> {
    match cell.get() {
        Some(known) => Ok(known),
        None => work().map(|new| cell.get_or_init(|| new)),
    }
}

impl Explorer {
    /// Of a sweep, the first point is the start.
    pub fn new(scenario: &Scenario) -> Result<Self> {
        let start = scenario.point(0)?;
        let controls = controls(&start);
        let notes = [
            (scenario.points() > 1)
                .then_some("The scenario has a sweep, and its first point is the start."),
            (!start.traces.is_empty()).then_some("The logs give the popularity and the rates."),
        ];
        let setup = json!({
            "controls": controls,
            "sizes": views::sizes(&start),
            "budget": views::total_size(&start),
            "has_prices": start.prices.is_some(),
            "note": Vec::from_iter(notes.into_iter().flatten()).join(" "),
        });
        let body =
            include_str!("assets/explore.html").to_owned() + &data_element(Some("setup"), &setup);
        let script = concat!(
            include_str!("assets/fields.js"),
            include_str!("assets/explore.js")
        );
        let page = document(
            "Explore a network of caches",
            &body,
            [
                include_str!("assets/explore.css"),
                script,
                "; connect-src 'self'",
            ],
        );
        Ok(Self {
            start,
            controls,
            start_answer: OnceLock::new(),
            start_curve: OnceLock::new(),
            page,
        })
    }

    pub fn respond(&self, question: &Question, edits: &Edits, options: &Options) -> Result<Json> {
        let edited = || edits.apply(&self.start, &self.controls)?.resolve();
        let start_answer =
            || remembered(&self.start_answer, || quickest_answer(&self.start, options));
        match question {
            Question::Answer => {
                let scenario = edited()?;
                let now = (!edits.is_empty())
                    .then(|| quickest_answer(&scenario, options))
                    .transpose()?;
                let start = start_answer()?;
                Ok(views::answer(
                    &scenario,
                    now.as_ref().unwrap_or(start),
                    start,
                ))
            }
            Question::Simulate => {
                let scenario = edited()?;
                let model = modelled(&scenario, options)?.ok().map(Box::new);
                let mut point = simulated(&scenario, options)?;
                point.model = model;
                let now = Answer {
                    point,
                    refusal: None,
                };
                Ok(views::answer(&scenario, &now, start_answer()?))
            }
            Question::Curve => {
                let now = (!edits.is_empty())
                    .then(|| curve(&edited()?, options))
                    .transpose()?;
                let start = remembered(&self.start_curve, || curve(&self.start, options))?;
                Ok(views::curves(now.as_ref().unwrap_or(start), start))
            }
            Question::Plan { budget, objective } => {
                let budget = Some(budget.trim()).filter(|budget| !budget.is_empty());
                let objective = objective.parse()?;
                if budget.is_none() && objective != Objective::Cost {
                    return Err(Error::input("the budget is empty")
                        .with_help("write the storage to share out, such as 2000, 500GB or 1%"));
                }
                let goal = Goal::of(budget, None, Some(objective))?.simulate(false);
                let file = edits.apply_for_plan(&self.start, &self.controls)?;
                Ok(views::plan(&plan::plan(&file, &goal, options)?))
            }
            Question::Scenario => Ok(
                json!({ "text": cachenet_reports::report::scenario::text(&edited()?.as_written()) }),
            ),
        }
    }
}
