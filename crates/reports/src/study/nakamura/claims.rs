//! The claims of sections IV and V. Object 1 is the most popular here, and the least in the paper.

use std::ops::RangeInclusive;

use super::curves::{ABILENE, Curves, LINE};
use crate::study::check::{ALIKE, Check};
use crate::study::claim::Statement;
use crate::study::findings::Findings;
use crate::study::quantity::{Quantity, largest, listed, smallest};
use crate::study::runs::{Runs, varied};
use cachenet_metrics::metric::Metric::{Availability, DelayMs, ThroughputMbps};

const ALL: RangeInclusive<usize> = 1..=500;
const RATE: &str =
    "the mean of 20 requests a second is for each object, which makes 10,000 at a router";
const UNLIMITED: &str =
    "links have unlimited bandwidth, since the model's delay and availability leave out queues";
const NO_AGGREGATION: &str =
    "the simulation does not aggregate Interests, and nor does the MCA algorithm";
const LOAD: &str = "what a link is offered, since equation 9 cannot be meant as printed";
const GRAPH: &str = "the graph is inferred from the hop counts in the text";
const HALVES: &str = "which repository is nearer router 1, but for a drawing";
/// The readings of equation 9, with their variants.
const LOADS: [(&str, &str); 2] = [
    ("a link is offered the Data that arrives", ""),
    ("a link is offered Data for every miss", "misses"),
];
/// The readings of figure 3(a), with their variants, and the objects that are near router 1 and
/// near router 2.
const PLACES: [(&str, &str, [RangeInclusive<usize>; 2]); 2] = [
    ("rare half near router 1", "", [251..=500, 1..=250]),
    (
        "popular half near router 1",
        "swapped",
        [1..=250, 251..=500],
    ),
];

/// Whether the curves of `objects` lie higher at each of the `routers` than at the one before: in
/// the mean, and for no object lower by more than what counts as alike.
fn rising(curves: Curves, routers: &[&str], objects: &RangeInclusive<usize>) -> Check {
    let top = curves.top();
    let mut falls = Vec::new();
    for pair in routers.windows(2) {
        let [before, after] = [0, 1].map(|index| curves.of(pair[index], objects.clone()));
        let pairs = before.iter().zip(&after);
        falls.extend(pairs.map(|(before, after)| curves.gap(before, after, top)));
    }
    let against = falls.iter().filter(|fall| fall.mean > 1e-9).count();
    let means = routers.iter().map(|own| curves.mean(own, objects.clone()));
    let mut check = Check::rising(&Vec::from_iter(means));
    if against > 0 {
        check = check.labelled(&format!(
            "in the mean, with {against} of {} steps the other way by up to {:.0}%",
            falls.len(),
            100.0 * largest(falls.clone()).mean,
        ));
    }
    check.and(Check::each_below(falls, ALIKE))
}

fn reversed<'a>(routers: &[&'a str]) -> Vec<&'a str> {
    routers.iter().rev().copied().collect()
}

fn delay_on_the_line(runs: &Runs, findings: &mut Findings) {
    let delay = Curves::modelled(runs, "line", DelayMs);
    let figure = |claim| Statement::new("section IV, figure 2(b)", claim);
    findings.judge(
        figure("On the line, the least popular object takes at most about 9 ms")
            .tested(9.0, "the longest delay is within 0.5 ms of 9"),
        Check::near(&delay.top().into(), 9.0, 0.5),
    );
    findings.judge(
        figure("The most popular object takes nearly no time")
            .tested("nearly 0", "its delay is below 0.1 ms at every router"),
        Check::each_below(delay.on_the_line(1), 0.1),
    );
    findings.judge(
        figure("Delay is larger at routers farther from the repository").tested(
            "larger",
            "the delay in ms rises from router 5 to router 1, and no object's falls by a tenth of the figure's height",
        ),
        rising(delay, &reversed(LINE), &ALL),
    );
}

fn throughput_on_the_line(runs: &Runs, findings: &mut Findings) {
    let figure = |claim| {
        Statement::new("section IV, figure 2(c)", claim)
            .assuming(RATE)
            .unstated(LOAD)
    };
    let under_loads = |check: fn(Curves) -> Check| {
        LOADS.map(|(reading, variant)| {
            let curves = Curves::modelled(runs, &varied("line", variant), ThroughputMbps);
            (reading, check(curves))
        })
    };
    findings.judge_under(
        figure("Popular objects get more than 10 Mbit/s")
            .tested("above 10", "the most popular does at every router"),
        under_loads(|curves| Check::each_above(curves.on_the_line(1), 10.0)),
    );
    findings.judge_under(
        figure("Unpopular objects get less than 0.1 Mbit/s")
            .tested("below 0.1", "the least popular does at every router"),
        under_loads(|curves| Check::each_below(curves.on_the_line(500), 0.1)),
    );
    findings.judge_under(
        figure("Routers farther from the repository get more throughput, which the unpopular objects gain from")
            .tested("more", "the Mbit/s rise from router 5 to router 1, and no object's fall by a tenth"),
        under_loads(|curves| rising(curves, &reversed(LINE), &ALL)),
    );
}

fn availability_on_the_line(runs: &Runs, findings: &mut Findings) {
    let availability = Curves::modelled(runs, "line", Availability);
    let figure = |claim| Statement::new("section IV, figure 2(d)", claim);
    findings.judge(
        figure("With a loss of 0.1, availability at router 5 starts from 0.81")
            .tested(0.81, "the least of any object is within 0.02 of 0.81"),
        Check::near(&smallest(availability.of("5", ALL)), 0.81, 0.02),
    );
    let popular = ["1", "2"].map(|router| availability.of(router, 1..=100));
    findings.judge(
        figure("Even at routers 1 and 2, availability exceeds 0.5 but for unpopular objects")
            .tested("above 0.5", "it does for each object in the top fifth"),
        Check::each_above(popular.concat(), 0.5),
    );
}

fn with_two_repositories(runs: &Runs, findings: &mut Findings) {
    let file = "two-repositories";
    let figure = |source, claim| {
        Statement::new(source, claim)
            .assuming(GRAPH)
            .unstated(HALVES)
    };
    // The routers are given for the half of the catalog that is near router 1.
    let for_each_half = |metric, routers: [&str; 2]| {
        PLACES.map(|(reading, variant, [near_first, near_second])| {
            let curves = Curves::modelled(runs, &varied(file, variant), metric);
            let first = rising(curves, &routers, &near_first);
            let second = rising(curves, &reversed(&routers), &near_second);
            (reading, Check::all([first, second]))
        })
    };
    findings.judge_under(
        figure("section IV, figure 3(b)", "With two repositories, delay is smaller nearer the one that has the object")
            .tested("smaller", "in both halves of the catalog the delay in ms rises from the nearer router to the farther, and no object's falls by a tenth of the figure's height"),
        for_each_half(DelayMs, ["1", "2"]),
    );
    findings.judge_under(
        figure("section IV, figure 3(d)", "With two repositories, availability is higher nearer the one that has the object")
            .tested("higher", "in both halves of the catalog it rises from the farther router to the nearer, and no object's falls by a tenth of the figure's height"),
        for_each_half(Availability, ["2", "1"]),
    );
    let mut readings = Vec::new();
    for (place, halves, _) in PLACES {
        for (load, links) in LOADS {
            let curves =
                Curves::modelled(runs, &varied(&varied(file, halves), links), ThroughputMbps);
            let [first, second, third] = ["1", "2", "3"].map(|router| curves.of(router, ALL));
            let spreads = first.into_iter().zip(second).zip(third).map(|((a, b), c)| {
                let each = [a, b, c];
                Quantity::from(1.0 - smallest(each.clone()).mean / largest(each).mean)
            });
            let check = Check::each_below(spreads, ALIKE);
            readings.push((format!("{place}, {load}"), check));
        }
    }
    findings.judge_under(
        figure(
            "section IV, figure 3(c)",
            "Routers 1 to 3 get almost the same throughput, even of unpopular objects",
        )
        .tested(
            "almost the same",
            "for each object, the three are within 0.1 of the highest",
        )
        .assuming(RATE)
        .unstated(LOAD),
        readings,
    );
}

fn on_abilene(runs: &Runs, findings: &mut Findings) {
    let [delay, availability] =
        [DelayMs, Availability].map(|metric| Curves::modelled(runs, "abilene", metric));
    findings.judge(
        Statement::new("section IV, figure 4", "On Abilene too, delay and availability are better nearer the repository")
            .tested("alike", "the delay in ms rises over 1, 2, 4 and 6 hops and availability rises back over them, with no object against that by a tenth of the figure's height")
            .assuming("the paper's router 5 is Sunnyvale, the fifth in the Topology Zoo's file"),
        Check::all([rising(delay, ABILENE, &ALL), rising(availability, &reversed(ABILENE), &ALL)]),
    );
}

fn validation(runs: &Runs, findings: &mut Findings) {
    let agrees = |source, measure, scale| {
        Statement::new(
            source,
            format!("On the line, the model agrees with simulation in {measure}"),
        )
        .tested(
            "they agree",
            format!("at each router, the gap is below 0.1 of {scale}"),
        )
        .assuming(RATE)
        .assuming(NO_AGGREGATION)
    };
    let mut worst = Vec::new();
    for (source, metric, measure) in [
        ("section V, figure 5", DelayMs, "delay"),
        ("section V, figure 7", Availability, "availability"),
    ] {
        let errors = Curves::modelled(runs, "line", metric)
            .errors(Curves::simulated(runs, "line", metric), LINE);
        let percent = 100.0 * largest(errors.clone()).mean;
        worst.push(format!("{percent:.0}% in {measure}"));
        let scale = "the figure's height in each of 16 bands of objects";
        let statement = agrees(source, measure, scale).assuming(UNLIMITED);
        findings.judge(statement, Check::each_below(errors, ALIKE));
    }
    let queues = [
        ("10", runs.nth("line-queues", 0)),
        ("100", runs.nth("line", 1)),
        ("10,000", runs.nth("line-queues", 1)),
    ];
    let mut readings = Vec::new();
    let mut totals = Vec::new();
    for (load, variant) in LOADS {
        let model = Curves::modelled(runs, &varied("line", variant), ThroughputMbps);
        for (queue, point) in queues {
            let simulated = Curves { point, ..model };
            let bands = Check::each_below(model.errors(simulated, LINE), ALIKE);
            let setting = format!("{load}, queue of {queue}");
            readings.push((format!("16 bands of objects, {setting}"), bands));
            totals.push((format!("totals, {setting}"), model.router_errors(simulated)));
        }
    }
    for (reading, errors) in &totals {
        readings.push((reading.clone(), Check::each_below(errors.clone(), ALIKE)));
    }
    findings.judge_under(
        agrees("section V, figure 6", "throughput", "the simulated value")
            .unstated("how near the curves must lie on its logarithmic axis")
            .unstated("the size of a link's queue")
            .unstated(LOAD),
        readings,
    );
    let totals: Vec<Quantity> = totals
        .into_iter()
        .map(|(_, errors)| largest(errors).times(100.0))
        .collect();
    findings.headline = format!(
        "The worst object is off by {}, as shares of the figure's height. A router's throughput is {:.0}% to {:.0}% off, by the queue and the reading.",
        listed(worst).replace(", ", " and "),
        smallest(totals.clone()).mean,
        largest(totals).mean,
    );
}

pub(super) fn judge(runs: &Runs, findings: &mut Findings) {
    delay_on_the_line(runs, findings);
    throughput_on_the_line(runs, findings);
    availability_on_the_line(runs, findings);
    with_two_repositories(runs, findings);
    on_abilene(runs, findings);
    validation(runs, findings);
    findings.erratum(
        "Equation 1",
        "The arguments of R are reversed. By the paper's definition, the misses that reach v come from the v' with k in R(v, v'). \
         Equation 8 has them the right way round.",
    );
    findings.erratum(
        "Equation 9",
        "The share of the Data at v' that goes to v is the misses of v over the requests at v'. As printed it is the misses of v', \
         and a repository, which never misses, would send nothing.",
    );
}
