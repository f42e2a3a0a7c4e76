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

/// Says in a sentence what the `winner` saves against `today`'s deployment, or else against `no_caches`.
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
    /// Draws the frontier, with the winner and today's deployment marked. Every value is the model's.
    pub(super) fn frontier_chart(&self) -> Option<Chart> {
        let mark = |placement: &Placement| {
            let metrics = placement.estimated.as_ref()?;
            let place = (metrics.mean(Metric::DelayMs)?, metrics.mean(Metric::Cost)?);
            Some(Series::exact(&placement.name, [place]).from("", Style::Markers))
        };
        let curve = self.frontier.iter().map(|own| (own.delay_ms, own.cost));
        let mut series = vec![Series::exact("frontier", curve)];
        let winner = self.placements.iter().filter(|own| own.name == self.winner);
        series.extend(winner.chain(&self.today).filter_map(mark));
        let points = series.iter().flat_map(|series| &series.points);
        let costs = points.map(|(_, cost)| cost.mean);
        let least = costs.clone().reduce(f64::min)?;
        let y = Axis {
            log: least > 0.0 && costs.fold(0.0, f64::max) > 20.0 * least,
            ..Axis::of(Metric::Cost)
        };
        Plot::new(Axis::of(Metric::DelayMs), y, series)
            .draw("frontier", "The least cost for each delay, by the model")
    }
}
