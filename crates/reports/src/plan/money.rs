//! What a plan says about money: the saving in a sentence, and the chart of the frontier.

use super::{Placement, Plan};
use crate::report::chart::{Axis, Chart, Plot, Series, Style};
use crate::report::grid::decimals;
use cachenet_base::units::show_count;
use cachenet_metrics::metric::Metric;
use cachenet_metrics::results::Metrics;

/// An `amount` with the decimals that suit a `total`.
fn show_money(amount: f64, total: f64) -> String {
    if total >= 1000.0 {
        show_count(amount.round())
    } else {
        format!("{amount:.*}", decimals([total]).max(2))
    }
}

/// A period of so many `seconds` as in "costs 5 in 30 days".
fn show_period(seconds: f64) -> String {
    match seconds / 86400.0 {
        1.0 => "a day".to_owned(),
        days if days.fract() == 0.0 => format!("in {days} days"),
        _ => format!("in {seconds} s"),
    }
}

/// The `winner` against `today`'s deployment, or else against the network with `no_caches`.
pub(super) fn saving(
    winner: &Placement,
    today: Option<&Placement>,
    no_caches: &Metrics,
    period: f64,
) -> Option<String> {
    let (rival, metrics) = match today {
        Some(today) => ("today's deployment", today.metrics()?),
        None => ("the network without caches", no_caches),
    };
    let both = |metric| Some([winner.metrics()?.mean(metric)?, metrics.mean(metric)?]);
    let [cost, rival_cost] = both(Metric::Cost)?;
    let [delay, rival_delay] = both(Metric::DelayMs)?;
    let difference = (cost - rival_cost).abs();
    let share = if rival_cost > 0.0 {
        format!(" ({:.1}%)", 100.0 * difference / rival_cost)
    } else {
        String::new()
    };
    Some(format!(
        "The plan costs {} {}, which is {}{share} {} than {rival}, at a delay of {delay:.1} ms against {rival_delay:.1} ms.",
        show_money(cost, cost),
        show_period(period),
        show_money(difference, cost),
        if cost > rival_cost { "more" } else { "less" },
    ))
}

impl Plan {
    /// The frontier, with the winner and today's deployment marked. All are the model's values.
    pub(super) fn frontier_chart(&self) -> Option<Chart> {
        let winner = self
            .placements
            .iter()
            .filter(|placement| placement.name == self.winner);
        let marks: Vec<_> = winner
            .chain(&self.today)
            .filter_map(|placement| {
                let metrics = placement.estimated.as_ref()?;
                Some((
                    &placement.name,
                    (metrics.mean(Metric::DelayMs)?, metrics.mean(Metric::Cost)?),
                ))
            })
            .collect();
        let costs = self
            .frontier
            .iter()
            .map(|point| point.cost)
            .chain(marks.iter().map(|(_, (_, cost))| *cost));
        let least = costs.clone().reduce(f64::min)?;
        let y = Axis {
            log: least > 0.0 && costs.fold(0.0, f64::max) > 20.0 * least,
            ..Axis::of(Metric::Cost)
        };
        let curve = Series::exact(
            "frontier",
            self.frontier
                .iter()
                .map(|point| (point.delay_ms, point.cost)),
        );
        let marks = marks
            .into_iter()
            .map(|(name, place)| Series::exact(name, [place]).from("", Style::Markers));
        Plot::new(
            Axis::of(Metric::DelayMs),
            y,
            [curve].into_iter().chain(marks),
        )
        .draw("frontier", "The least cost for each delay, by the model")
    }
}
