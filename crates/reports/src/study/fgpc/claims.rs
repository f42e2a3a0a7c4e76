//! The claims of section 4.2 and of the abstract, and the paper's future work.

use super::readings::Policy::{self, DFgpc, Fgpc, Lru, Mpc};
use super::readings::{Setting, final_rate, over_time};
use crate::study::check::Check;
use crate::study::claim::Statement;
use crate::study::findings::Findings;
use crate::study::quantity::{Quantity, differences, largest, listed, smallest};
use crate::study::runs::Runs;

const DEMAND: &str = "how many videos are popular, and when";
const CUMULATIVE: &str =
    "the hit rate counts from the start of the run, as the definition in section 4.1 suggests";
/// The least fall of a curve that would show in a figure.
const VISIBLE: f64 = 0.01;

/// The runs, and the findings that the verdicts on them go to.
struct Trial<'a> {
    runs: &'a Runs,
    findings: &'a mut Findings,
}

impl Trial<'_> {
    /// Judges a `statement` about some `policies` under every reading that bears on them.
    fn judge(
        &mut self,
        statement: Statement,
        policies: &[Policy],
        check: impl Fn(Setting) -> Check,
    ) {
        let mut statement = statement.assuming(CUMULATIVE).unstated(DEMAND);
        if policies.contains(&Mpc) {
            statement = statement
                .assuming("MPC's threshold is 5 unless a reading names another")
                .unstated("MPC's threshold");
        }
        if policies.contains(&DFgpc) {
            statement = statement
                .assuming("beta is 0.1 unless a reading names another")
                .unstated("D-FGPC's beta");
        }
        let readings = Setting::all(self.runs, policies)
            .into_iter()
            .map(|setting| (setting.label(), check(setting)));
        self.findings.judge_under(statement, readings);
    }
}

/// By how much the `better` policy leads the `worse` at each point of a `file`.
fn leads(setting: Setting, file: &str, better: Policy, worse: Policy) -> Vec<Quantity> {
    let [better, worse] = [better, worse].map(|policy| setting.finals(file, policy));
    differences(&better, &worse)
}

/// The lead of each policy over the one before it in the paper's order, at each point of a `file`.
fn steps_in_order(setting: Setting, file: &str) -> Vec<Vec<Quantity>> {
    Policy::ALL
        .windows(2)
        .map(|pair| leads(setting, file, pair[1], pair[0]))
        .collect()
}

/// How far the value at `index` of a `curve` lies below the highest one before it.
fn fall(curve: &[Quantity], index: usize) -> Quantity {
    largest(curve[..=index].to_vec()).minus(&curve[index])
}

fn deepest_fall(curve: &[Quantity]) -> Quantity {
    largest((0..curve.len()).map(|index| fall(curve, index)))
}

/// The deepest fall of a `curve` that is made up again.
fn deepest_dip(curve: &[Quantity]) -> Quantity {
    let recovery = |index: usize| largest(curve[index..].to_vec()).minus(&curve[index]);
    largest((0..curve.len()).map(|index| smallest([fall(curve, index), recovery(index)])))
}

fn over_the_run(trial: &mut Trial) {
    let figure = |claim| Statement::new("section 4.2, figure 4", claim);
    // This closure gives the largest `depth` among a policy's curves at all the cache sizes.
    let deepest = |setting: Setting, policy, depth: fn(&[Quantity]) -> Quantity| {
        let points = setting.along("cache-size", policy);
        largest(points.iter().map(|point| depth(&over_time(point))))
    };
    trial.judge(
        figure("LRU's hit rate decays once the cache is full").tested(
            "decays",
            "at some cache size it falls by over 0.01 from its peak",
        ),
        &[Lru],
        |setting| Check::above(&deepest(setting, Lru, deepest_fall), VISIBLE),
    );
    trial.judge(
        figure("FGPC's hit rate dips for a short time once the cache is full").tested(
            "dips",
            "at some cache size it falls by over 0.01 and then rises as much",
        ),
        &[Fgpc],
        |setting| Check::above(&deepest(setting, Fgpc, deepest_dip), VISIBLE),
    );
    let after_1000_s = |setting: Setting, policy| {
        let curve = over_time(setting.at("0.1%", policy));
        curve.into_iter().next().unwrap_or(f64::NAN.into())
    };
    trial.judge(
        figure("MPC starts more slowly than FGPC").tested(
            "more slowly",
            "with caches of 0.1%, its hit rate after 1000 s is the lower",
        ),
        &[Mpc],
        |setting| Check::rising(&[Mpc, Fgpc].map(|policy| after_1000_s(setting, policy))),
    );
    trial.judge(
        figure("D-FGPC's hit rate is steadier than FGPC's").tested(
            "steadier",
            "its deepest fall from a peak, over all cache sizes, is the smaller",
        ),
        &[DFgpc],
        |setting| Check::rising(&[DFgpc, Fgpc].map(|own| deepest(setting, own, deepest_fall))),
    );
    trial.judge(
        Statement::new(
            "section 4.2, figure 5",
            "With caches of 0.1%, LRU leads until 6400 s",
        )
        .tested(
            6400.0,
            "LRU is first passed by over 0.01 between 5400 s and 7400 s",
        ),
        &Policy::ALL,
        |setting| {
            let [lru, others @ ..] =
                Policy::ALL.map(|policy| over_time(setting.at("0.1%", policy)));
            // This closure gives the greatest lead of another policy within so many thousands of seconds.
            let lead_until = |thousands: usize| {
                let leads = others.iter().map(|other| differences(other, &lru));
                largest(leads.flat_map(|leads| leads.into_iter().take(thousands)))
            };
            let passed = (1..=lru.len()).find(|&thousands| lead_until(thousands).mean > VISIBLE);
            Check::below(&lead_until(5), VISIBLE)
                .and(Check::above(&lead_until(8), VISIBLE))
                .showing(passed.map_or("never passed".to_owned(), |thousands| {
                    format!("passed by {thousands}000 s")
                }))
        },
    );
}

/// The first and the last of the `values`.
fn ends(values: &[Quantity]) -> Vec<Quantity> {
    Vec::from_iter(values.first().into_iter().chain(values.last()).cloned())
}

fn over_cache_sizes(trial: &mut Trial) {
    let all_policies = |setting: Setting, check: &dyn Fn(&[Quantity]) -> Check| {
        Policy::ALL
            .iter()
            .rev()
            .map(|&policy| check(&setting.finals("cache-size", policy)))
            .reduce(Check::and)
            .expect("there are four policies")
    };
    trial.judge(
        Statement::new(
            "section 4.2, figure 4",
            "Larger caches hit more under every policy",
        )
        .tested(
            "more",
            "each policy's final hit rate is higher at 0.3% than at 0.05% (D-FGPC's is shown)",
        ),
        &[],
        |setting| all_policies(setting, &|rates| Check::rising(&ends(rates))),
    );
    trial.judge(
        Statement::new("section 4.2, figure 4", "The gain from a larger cache tails off past 0.25%")
            .tested("tails off", "each policy gains less from the last step in size than from the first (D-FGPC's gains are shown)"),
        &[],
        |setting| {
            all_policies(setting, &|rates| {
                let gains: Vec<Quantity> = rates.windows(2).map(|pair| pair[1].minus(&pair[0])).collect();
                Check::falling(&ends(&gains))
            })
        },
    );
    trial.judge(
        Statement::new(
            "section 4.2, figure 5",
            "With caches of 0.1%, D-FGPC hits most, then FGPC, MPC and LRU",
        )
        .tested(
            "in this order",
            "the final hit rate rises from LRU over MPC and FGPC to D-FGPC",
        ),
        &Policy::ALL,
        |setting| Check::rising(&Policy::ALL.map(|policy| final_rate(setting.at("0.1%", policy)))),
    );
    let figure = |claim| Statement::new("section 4.2, figure 6", claim);
    trial.judge(
        figure("D-FGPC hits most at every cache size")
            .tested("the most", "its least lead over another policy is above 0"),
        &Policy::ALL,
        |setting| {
            let each = [Lru, Mpc, Fgpc].map(|other| leads(setting, "cache-size", DFgpc, other));
            Check::each_above(each.concat(), 0.0)
        },
    );
    trial.judge(
        figure("FGPC hits more than MPC and LRU").tested(
            "more",
            "its least lead is above 0, leaving out the smallest cache, which the paper excepts",
        ),
        &[Mpc],
        |setting| {
            let each = [Lru, Mpc].map(|other| leads(setting, "cache-size", Fgpc, other));
            let later = each.into_iter().flat_map(|leads| leads.into_iter().skip(1));
            Check::each_above(later, 0.0)
        },
    );
    trial.judge(
        figure("With caches of 0.05%, FGPC does worse than MPC")
            .tested("worse", "the final hit rate rises from FGPC to MPC"),
        &[Mpc],
        |setting| Check::rising(&[Fgpc, Mpc].map(|policy| final_rate(setting.at("0.05%", policy)))),
    );
    trial.judge(
        figure("With caches of 0.3%, MPC ends only slightly above LRU")
            .tested("slightly above", "its lead is between 0 and 0.02"),
        &[Mpc],
        |setting| {
            let [mpc, lru] = [Mpc, Lru].map(|policy| final_rate(setting.at("0.3%", policy)));
            Check::between(&mpc.minus(&lru), 0.0, 0.02).showing(format!("{mpc} against {lru}"))
        },
    );
}

fn over_object_sizes(trial: &mut Trial) {
    let figure = |claim| Statement::new("section 4.2, figure 7", claim);
    trial.judge(
        figure("The order of the policies is the same at every object size").tested(
            "in this order",
            "the least lead of a policy over the one before is above 0",
        ),
        &Policy::ALL,
        |setting| Check::each_above(steps_in_order(setting, "object-size").concat(), 0.0),
    );
    trial.judge(
        figure("Smaller objects give higher hit rates").tested(
            "higher",
            "D-FGPC's final hit rate falls at each step in size",
        ),
        &[],
        |setting| Check::falling(&setting.finals("object-size", DFgpc)),
    );
}

fn against_lfu(runs: &Runs, findings: &mut Findings) {
    let mut readings = Vec::new();
    for (kind, counted) in [
        ("in-cache-lfu", "LFU counts while it holds"),
        ("lfu", "LFU counts every request"),
    ] {
        for setting in Setting::all(runs, &[]) {
            let lfu = runs.all_at(&setting.run("lfu"), &[("replacement", kind)]);
            let lfu = Vec::from_iter(lfu.into_iter().map(final_rate));
            let leads = [Fgpc, DFgpc]
                .map(|policy| differences(&setting.finals("cache-size", policy), &lfu));
            let check = Check::each_above(leads.concat(), 0.0);
            readings.push((format!("{}, {counted}", setting.label()), check));
        }
    }
    findings.judge_under(
        Statement::new("abstract", "FGPC and D-FGPC hit more than LFU")
            .tested("more", "their least lead over the cache sizes is above 0")
            .assuming(CUMULATIVE)
            .assuming("beta is 0.1")
            .unstated(DEMAND)
            .unstated("which LFU it means, since it shows no run of one"),
        readings,
    );
}

fn shared_counts(runs: &Runs, findings: &mut Findings) {
    let line = |setting: Setting| {
        let shared = runs.points(&setting.run("shared")).iter().map(final_rate);
        let gains = differences(&Vec::from_iter(shared), &setting.finals("cache-size", Fgpc));
        format!(
            "{}: sharing changes the final hit rate by {}.",
            setting.label(),
            listed(gains.iter().map(|gain| format!("{:+.3}", gain.mean)))
        )
    };
    let lines = Setting::all(runs, &[]).into_iter().map(line);
    findings.beyond("FGPC whose three routers share their counts, from the smallest cache to the largest (future work in section 5)", lines);
}

/// Says at how many of the sizes the paper's order holds, under each reading of the demand.
fn headline(runs: &Runs) -> String {
    let count = |setting: Setting| {
        let mut in_order = 0;
        let mut sizes = 0;
        for file in ["cache-size", "object-size"] {
            let steps = steps_in_order(setting, file);
            let points = steps.iter().map(Vec::len).min().unwrap_or_default();
            sizes += points;
            in_order += (0..points)
                .filter(|&point| steps.iter().all(|step| step[point].mean > 0.0))
                .count();
        }
        format!("{in_order} of {sizes} sizes ({})", setting.label())
    };
    format!(
        "With thresholds of 5 and a beta of 0.1, the means are in that order at {}.",
        listed(Setting::all(runs, &[]).into_iter().map(count))
    )
}

pub(super) fn judge(runs: &Runs, findings: &mut Findings) {
    let mut trial = Trial { runs, findings };
    over_the_run(&mut trial);
    over_cache_sizes(&mut trial);
    over_object_sizes(&mut trial);
    against_lfu(runs, findings);
    shared_counts(runs, findings);
    findings.headline = headline(runs);
}
