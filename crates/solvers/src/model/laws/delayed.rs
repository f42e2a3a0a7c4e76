//! LRU behind full links, where a fetch takes about as long as an object stays, or longer.
//!
//! Requests go on missing while Data is on its way. The law works out how many miss between two
//! stays, and hands the inverse to the law for [`selective`] LRU as the chance that a miss is
//! stored. With r the rate of requests, q the chance that a fetch succeeds and is stored, and D the
//! time that it takes, the mean absence A is
//!
//! ```text
//! without aggregation   (1 - exp(-v w)) / v + exp(-v w) (D - w + 1 / (q r)),   w = max(0, D - stay)
//! with aggregation      1/r + D + (1/q - 1) (O + 1/r)
//! ```
//!
//! Without aggregation, Data that was asked for before the last stay still comes for a time w after
//! it, at the rate v = q r times the share of the time that the object is absent. With aggregation
//! one fetch runs at a time, and a failed one blocks the next until it is overdue after O.
//! `docs/refined.md` has the derivation.

use super::{Context, Load, Response, Selection, selective};
use crate::model::lanes::Lanes;
use crate::model::stream::TwoPhaseGaps;

/// How often the absence is worked out again from the share of the time that it takes.
const ROUNDS: usize = 4;
/// Keeps the mean stay of a very popular object finite.
const MOST_REQUESTS_IN_TIME: f64 = 200.0;

/// The mean time between two stays of an object that is requested at `rate`, if every miss is
/// forwarded.
fn absence_without_aggregation(rate: Lanes, context: &Context, time: f64) -> Lanes {
    let fetch = context.fetch_time;
    let demand = (rate * time).at_most(MOST_REQUESTS_IN_TIME);
    let renewed = demand.rise();
    let stay = renewed / demand.decay() / rate;
    // A stay that a request renews outlasts the characteristic time by about an exponential time.
    let extension = ((stay - time) / renewed).at_least(0.5 * time);
    let window = (fetch - time).at_least(0.0);
    let ends_in_window = (window / extension).rise();
    let rest_of_window = (window / ends_in_window.at_least(1e-100) - extension)
        .at_least(0.0)
        .at_most(window);
    let windows = [
        (1.0 - renewed, window),
        (renewed * ends_in_window, rest_of_window),
        (renewed * (1.0 - ends_in_window), Lanes::ZERO),
    ];
    let successes = context.stored * rate;
    let mut absence = fetch + 1.0 / successes;
    for _ in 0..ROUNDS {
        let late_data = successes * absence / (absence + stay);
        let given = |&(chance, window): &(Lanes, Lanes)| {
            let arrivals = late_data * window;
            chance
                * (window * arrivals.mean_decay()
                    + arrivals.decay() * (fetch - window + 1.0 / successes))
        };
        absence = (absence * windows.iter().map(given).sum::<Lanes>()).sqrt();
    }
    absence
}

/// How many more fetches succeed while the first successful one is under way than if each were on
/// its own. They tend to find the same copy at the next cache, so that a given share of successes
/// goes with longer absences.
fn repeated_successes(rate: Lanes, context: &Context) -> Lanes {
    let requests = rate * context.fetch_time;
    context.rise
        * context.persistence
        * requests
        * (requests * (1.0 - context.persistence)).mean_decay()
}

/// The chance that any of about so many `attempts` succeeds, if each does with the chance `each`.
fn any_succeeds(attempts: Lanes, each: Lanes) -> Lanes {
    attempts.zip(each, |attempts, each| {
        1.0 - (1.0 - each).powi(attempts as i32) * (1.0 - each * attempts.fract())
    })
}

/// Gives the mean time for which a fetch is pending: until its Data comes, or else until it is overdue.
fn pending_time(context: &Context) -> Lanes {
    context.returned * context.fetch_time + (1.0 - context.returned) * context.overdue
}

/// Adds to `response` the misses that wait for a pending fetch, of which a client gives up each
/// after `timeout`.
fn aggregate(response: &mut Response, load: &Load, time: f64, timeout: f64) {
    let Context {
        returned,
        fetch_time,
        overdue,
        ..
    } = load.context;
    let arrivals = load.arrivals();
    let rate = arrivals.rate();
    let joining = rate * pending_time(&load.context);
    response.joined = joining / (1.0 + joining);
    // A later fetch rescues a request whose own has failed, if its Data comes before the time-out.
    let attempts = |wait: Lanes| wait.at_least(0.0) / (overdue + 1.0 / rate);
    let first_rescued = any_succeeds(attempts(timeout - fetch_time - overdue), returned);
    let joiner_rescued = any_succeeds(attempts(timeout - fetch_time), returned);
    let served = returned * (1.0 + rate * fetch_time)
        + (1.0 - returned) * (first_rescued + rate * overdue * joiner_rescued);
    let served = (served / (1.0 + joining)).probability();
    let rescued = (served - returned * (1.0 + rate * fetch_time) / (1.0 + joining)).at_least(0.0);
    // The next fetch starts at a time that is about uniform over a failed one, or over the time-out.
    let wait = (overdue + 1.0 / rate).at_most((timeout - fetch_time).at_least(0.0)) / 2.0;
    response.served = Some((served, rescued * (wait + fetch_time / 2.0)));
    let sent = arrivals.misses(&response.misses).0 / (1.0 + joining);
    let dead_time = (fetch_time + time).at_most(overdue);
    response.forwarded = Some(TwoPhaseGaps::shifted(sent, dead_time).into());
}

/// Works out what the cache does to `load`. `timeout` is the clients' time-out if Interests are aggregated.
pub(super) fn respond(load: &Load, time: f64, timeout: Option<f64>, forwards: bool) -> Response {
    let context = load.context;
    let rate = load.arrivals().rate();
    let misses_per_stay = match timeout {
        None => {
            rate * absence_without_aggregation(rate, &context, time)
                + repeated_successes(rate, &context) / context.stored
        }
        Some(_) => (1.0 + rate * pending_time(&context)) / context.stored,
    };
    let stored = (1.0 / misses_per_stay).probability();
    let in_effect = Load {
        streams: load.streams.clone(),
        context: Context {
            stored,
            returned: (context.returned * stored / context.stored).probability(),
            ..context
        },
        objects: load.objects,
    };
    let mut response = selective::respond(Selection::Chance, &in_effect, time, 0.0, forwards);
    if let Some(timeout) = timeout {
        aggregate(&mut response, load, time, timeout);
    }
    response
}
