//! The ways to fill in what the paper leaves open: its demand, MPC's threshold and D-FGPC's beta.

use crate::study::quantity::Quantity;
use crate::study::runs::{Runs, total, varied};
use cachenet_metrics::metric::Metric::{CumulativeHitRatio, HitRatio};
use cachenet_metrics::results::Point;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Policy {
    Lru,
    Mpc,
    Fgpc,
    DFgpc,
}

impl Policy {
    /// The policies in the paper's order, from its worst to its best.
    pub const ALL: [Self; 4] = [Self::Lru, Self::Mpc, Self::Fgpc, Self::DFgpc];

    /// The paper's name for the policy, and the policy's value of `caches.admission`.
    pub fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Lru => ("LRU", "lce"),
            Self::Mpc => ("MPC", "mpc"),
            Self::Fgpc => ("FGPC", "fgpc"),
            Self::DFgpc => ("D-FGPC", "d-fgpc"),
        }
    }
}

/// The readings of the demand, with their variants.
pub(super) const DEMANDS: [(&str, &str); 4] = [
    ("80/20 rule at every scale", ""),
    ("1250 popular videos", "popular-set"),
    ("growing to 1250 in 5000 s", "growing-early"),
    ("growing to 1250 in 20,000 s", "growing-throughout"),
];
/// The values that are tried besides a threshold of 5 and a beta of 0.1, with the policy that each
/// changes.
const PARAMETERS: [(Policy, &str); 4] = [
    (Policy::Mpc, "threshold=3"),
    (Policy::Mpc, "threshold=8"),
    (Policy::DFgpc, "beta=0.03"),
    (Policy::DFgpc, "beta=0.3"),
];

/// The runs under one reading.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub runs: &'a Runs,
    demand: (&'static str, &'static str),
    parameter: Option<(Policy, &'static str)>,
}

impl<'a> Setting<'a> {
    /// Lists every reading that matters to a claim about these `policies`. A reading changes at most one parameter.
    pub fn all(runs: &'a Runs, policies: &[Policy]) -> Vec<Self> {
        let changed = PARAMETERS
            .into_iter()
            .filter(|(policy, _)| policies.contains(policy))
            .map(Some);
        let parameters = [None].into_iter().chain(changed);
        parameters
            .flat_map(|parameter| {
                DEMANDS.map(|demand| Self {
                    runs,
                    demand,
                    parameter,
                })
            })
            .collect()
    }

    pub fn label(self) -> String {
        let (demand, _) = self.demand;
        let Some((policy, value)) = self.parameter else {
            return demand.to_owned();
        };
        let (name, _) = policy.names();
        format!("{demand}, {name} with {}", value.replace('=', " "))
    }

    /// The name of the results of a `file` under this demand.
    pub fn run(self, file: &str) -> String {
        varied(file, self.demand.1)
    }

    fn admission(self, policy: Policy) -> String {
        let (_, kind) = policy.names();
        match self.parameter {
            Some((changed, value)) if changed == policy => format!("{kind}({value})"),
            _ => kind.to_owned(),
        }
    }

    /// The points of a `policy` along the sweep of a `file`.
    pub fn along(self, file: &str, policy: Policy) -> Vec<&'a Point> {
        self.runs
            .all_at(&self.run(file), &[("admission", &self.admission(policy))])
    }

    /// The point of a `policy` with caches of one `size`.
    pub fn at(self, size: &str, policy: Policy) -> &'a Point {
        self.runs.at(
            &self.run("cache-size"),
            &[("admission", &self.admission(policy)), ("size", size)],
        )
    }

    /// The final hit rates of a `policy` along the sweep of a `file`.
    pub fn finals(self, file: &str, policy: Policy) -> Vec<Quantity> {
        Vec::from_iter(self.along(file, policy).into_iter().map(final_rate))
    }
}

/// The paper's hit rate at the end of the run, which counts from its start.
pub(super) fn final_rate(point: &Point) -> Quantity {
    total(point, HitRatio)
}

/// The paper's hit rate after each 1000 s.
pub(super) fn over_time(point: &Point) -> Vec<Quantity> {
    let rates = point
        .time
        .iter()
        .map(|row| row.metrics.get(CumulativeHitRatio));
    rates.map(Quantity::from).collect()
}
