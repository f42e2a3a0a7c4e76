//! What the paper does not test: its other networks against simulation, the model `refined`, and
//! networks of which only the degrees are known.

use super::curves::{Curves, MEASURES, NETWORKS};
use crate::study::findings::Findings;
use crate::study::quantity::{Quantity, largest, smallest};
use crate::study::runs::{Runs, total};
use cachenet_metrics::metric::Metric::{DelayMs, HitRatio};

pub(super) fn report(runs: &Runs, findings: &mut Findings) {
    for (file, network, ..) in NETWORKS {
        let lines = MEASURES.map(|(metric, measure)| {
            let simulated = Curves::simulated(runs, file, metric);
            let [published, refined] = [file, &format!("{file}-refined")].map(|run| 100.0 * largest(Curves::modelled(runs, run, metric).router_errors(simulated)).mean);
            format!("In {measure}, the published model is {published:.1}% off and `refined` {refined:.1}%.")
        });
        findings.beyond(&format!("The worst router's error on {network}"), lines);
    }
    let lines = ["2.1", "2.5", "3"].map(|exponent| {
        let graphs = runs.all_at("degrees", &[("exponent", exponent)]);
        let [hits, delay] = [HitRatio, DelayMs].map(|metric| {
            let each: Vec<Quantity> = graphs.iter().map(|point| total(point, metric)).collect();
            let mean = Quantity::of_samples(each.iter().map(|value| value.mean));
            format!("{mean} ({} to {})", smallest(each.clone()), largest(each))
        });
        format!("With the exponent {exponent}, over {} graphs, the hit ratio is {hits} and the delay in ms {delay}.", graphs.len())
    });
    findings.beyond("A network of 100 routers that is known only by its power law of degrees (future work in section VI)", lines);
}
