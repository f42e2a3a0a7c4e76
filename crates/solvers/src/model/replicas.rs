//! Replica counts: Tortelli et al., "A Fairness Analysis of Content Centric Networks". Equation
//! numbers are theirs.
//!
//! S routers have room for B objects each. In a slot, a router that lacks object i asks for it with
//! the chance p_i, every holder replies, and the routers on the way store it. One copy of each of
//! the M objects is pinned, which leaves A = B S - M places. With H the mean hops between routers,
//! the counts n_i change by
//!
//! ```text
//! D_i = p_i H n_i (S - n_i)^2 / S,   D = sum of D_i                  (3)
//! n_i' = 1 + A D_i / D                        if D > A  (branch 1)   (5)
//! n_i' = 1 + D_i + n_i (A - D) / (B S)        otherwise (branch 2)
//! ```
//!
//! Iterating this oscillates once caches are large, so the equilibrium (7) is found by bisection.
//! The closed form (8) of branch 1 overfills small caches, and is not rescaled. That of branch 2 is
//!
//! ```text
//! l1 = 1 / (1 - p H S - beta)   (12)        l2 = S (1 - sqrt(alpha' / p))   (13)
//! ```
//!
//! with alpha' = (1 - beta) / (H S). The paper changes from l1 to l2 where they are equal, but they
//! never are: l1 is positive only below p = alpha', and l2 only above it. So the change is made
//! there.

use super::Prediction;
use super::numeric::bisect;
use cachenet_base::error::Result;
use cachenet_metrics::results::TrajectoryStep;
use cachenet_metrics::sample::Sample;
use cachenet_scenario::Scenario;
use cachenet_scenario::methods::Method;
use cachenet_scenario::slots::Slots;

/// The name of the number of objects that get fewer copies than 1, or more than there are routers.
const IMPOSSIBLE: &str = "impossible_counts";

/// The inputs of the model. `size` lies between M / S and M.
#[derive(Debug, Clone)]
struct System {
    routers: f64,
    size: f64,
    hops: f64,
    /// Each object's chance of being asked for in a slot, most popular first.
    chances: Vec<f64>,
}

/// Counts of copies, and the named quantities that were found on the way.
type Counts = (Vec<f64>, Vec<(&'static str, f64)>);

impl System {
    fn places(&self) -> f64 {
        self.size * self.routers
    }

    fn free_places(&self) -> f64 {
        self.places() - self.chances.len() as f64
    }

    fn new_copies(&self, counts: &[f64]) -> Vec<f64> {
        self.chances
            .iter()
            .zip(counts)
            .map(|(p, n)| p * self.hops * n * (self.routers - n).powi(2) / self.routers)
            .collect()
    }

    /// Takes one step of the map (5).
    fn step(&self, counts: &[f64]) -> Vec<f64> {
        let new = self.new_copies(counts);
        let free = self.free_places();
        let total: f64 = new.iter().sum();
        let next = |(new, n): (&f64, &f64)| {
            1.0 + if total > free {
                free * new / total
            } else {
                new + n * (free - total) / self.places()
            }
        };
        new.iter().zip(counts).map(next).collect()
    }

    /// The roots of n = 1 + gain p n (1 - n/S)^2 + kept n.
    fn roots(&self, gain: f64, kept: f64) -> Vec<f64> {
        let root = |p: &f64| {
            bisect(1.0, self.routers, |n| {
                n > 1.0 + gain * p * n * (1.0 - n / self.routers).powi(2) + kept * n
            })
        };
        self.chances.iter().map(root).collect()
    }

    fn equilibrium(&self) -> Counts {
        let overfills = |counts: Vec<f64>| counts.iter().sum::<f64>() > self.places();
        let most_gain = self.hops * self.routers;
        let (counts, branch, parameter) = if overfills(self.roots(most_gain, 0.0)) {
            let gain = bisect(-60.0, most_gain.ln(), |log| {
                overfills(self.roots(log.exp(), 0.0))
            })
            .exp();
            (self.roots(gain, 0.0), 1.0, ("alpha", 1.0 / gain))
        } else {
            let kept = bisect(0.0, self.free_places() / self.places(), |kept| {
                overfills(self.roots(most_gain, kept))
            });
            (self.roots(most_gain, kept), 2.0, ("beta", kept))
        };
        let new_copies = self.new_copies(&counts).iter().sum();
        let found = vec![
            ("branch", branch),
            parameter,
            ("new_copies_per_slot", new_copies),
        ];
        (counts, found)
    }

    /// Gives alpha by equation 29, and the fewest objects that must be left out for the rest to pass condition 23.
    fn estimate_alpha(&self) -> (f64, f64) {
        let s = self.routers;
        let objects = self.chances.len();
        let mut sum = 0.0;
        let mut best = (f64::NAN, f64::NAN);
        for (kept, &p) in (1..).zip(&self.chances) {
            sum += p.powf(-0.5);
            let left_out = (objects - kept) as f64;
            let alpha = ((left_out + s * kept as f64 - self.places()) / (s * sum)).powi(2);
            if kept == 1 || p > alpha / (1.0 - 1.0 / s).powi(2) {
                best = (alpha, left_out);
            }
        }
        best
    }

    /// Gives the closed form of branch 2 by equations 11-13, with alpha' estimated as alpha is.
    fn closed_form_of_branch_2(&self) -> Counts {
        let (alpha, left_out) = self.estimate_alpha();
        let gain = self.hops * self.routers;
        let beta = 1.0 - alpha * gain;
        let count = |&p: &f64| {
            if p < alpha {
                1.0 / (1.0 - p * gain - beta)
            } else {
                self.routers * (1.0 - (alpha / p).sqrt())
            }
        };
        let counts: Vec<f64> = self.chances.iter().map(count).collect();
        let impossible = counts
            .iter()
            .filter(|&count| !(1.0..=self.routers).contains(count))
            .count();
        let found = [
            ("branch", 2.0),
            ("alpha", alpha),
            ("beta", beta),
            ("objects_left_out", left_out),
            (IMPOSSIBLE, impossible as f64),
        ];
        (counts, found.into())
    }

    /// Gives the closed form of branch 1 by equations 8-10.
    fn closed_form(&self) -> Counts {
        let s = self.routers;
        let (alpha, left_out) = self.estimate_alpha();
        let rare = |x: f64| {
            let b = 2.0 / s - 1.0 + 1.0 / x;
            1.0 + 2.0 / (b + (b * b + 8.0 / s).sqrt())
        };
        let popular = |x: f64| s * (1.0 - 1.0 / x.sqrt());
        // `rare` and `popular` never cross for two routers, and then `rare` holds throughout.
        let crossing = if s > 2.0 {
            bisect(0.0, 20.0, |log| popular(log.exp()) > rare(log.exp())).exp()
        } else {
            f64::INFINITY
        };
        let counts = self.chances.iter().map(|p| {
            if p / alpha < crossing {
                rare(p / alpha)
            } else {
                popular(p / alpha)
            }
        });
        let mut found = vec![
            ("branch", 1.0),
            ("alpha", alpha),
            ("objects_left_out", left_out),
            ("crossover_chance", crossing * alpha),
        ];
        found.retain(|(_, value)| value.is_finite());
        (counts.collect(), found)
    }

    /// Iterates the map from an even start, moving by `damping` of each step.
    fn trajectory(&self, steps: u64, damping: f64) -> Vec<TrajectoryStep> {
        let even = vec![self.places() / self.chances.len() as f64; self.chances.len()];
        let next = |counts: &Vec<f64>| {
            let moved = counts.iter().zip(self.step(counts));
            Some(moved.map(|(n, next)| n + damping * (next - n)).collect())
        };
        let row = |(step, copies): (u64, Vec<f64>)| {
            TrajectoryStep::new(step, copies.iter().any(|&n| n > self.routers), copies)
        };
        (0..=steps)
            .zip(std::iter::successors(Some(even), next))
            .map(row)
            .collect()
    }
}

/// The mean hops between two different routers.
fn mean_hops(scenario: &Scenario) -> f64 {
    let topology = &scenario.topology;
    let routers = scenario.topology.len();
    let from = |router| {
        topology
            .ball(router, u32::MAX, &mut vec![false; routers])
            .iter()
            .map(|&(_, hops)| f64::from(hops))
            .sum::<f64>()
    };
    (0..routers as u32).map(from).sum::<f64>() / (routers * (routers - 1)) as f64
}

pub(super) fn solve(scenario: &Scenario, slots: &Slots, method: Method) -> Result<Prediction> {
    let closed_form = method == Method::ReplicasClosedForm;
    let routers = scenario.topology.len() as f64;
    let objects = slots.chances.len();
    let system = System {
        routers,
        size: slots.size as f64,
        hops: mean_hops(scenario),
        chances: slots.chances.clone(),
    };
    let (counts, mut details) = if system.free_places() == 0.0 {
        (vec![1.0; objects], Vec::new())
    } else if system.size >= objects as f64 {
        (vec![routers; objects], Vec::new())
    } else {
        let exact = system.equilibrium();
        match (closed_form, exact.1.contains(&("branch", 2.0))) {
            (true, true) => system.closed_form_of_branch_2(),
            (true, false) => system.closed_form(),
            (false, _) => exact,
        }
    };
    let impossible = details.iter().filter(|(name, _)| *name == IMPOSSIBLE);
    let warnings = impossible.map(|(_, count)| format!(
        "`replicas-closed-form` is on its second branch, whose equations 12 and 13 never meet, so the copies jump where one takes over from the other, and {count} objects get fewer than 1 or more than there are routers; `replicas` solves this branch exactly"
    )).collect();
    details.extend([
        ("mean_hops", system.hops),
        ("fill", counts.iter().sum::<f64>() / system.places()),
    ]);
    let trajectory = scenario
        .model
        .trajectory
        .map(|(steps, damping)| system.trajectory(steps, damping))
        .unwrap_or_default();
    Ok(Prediction {
        sample: Sample::of_replicas(
            &counts,
            &slots.chances,
            &vec![1; objects],
            scenario.topology.len(),
            system.places(),
        ),
        details,
        trajectory,
        warnings,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_close(ours: impl IntoIterator<Item = f64>, expected: &[f64]) {
        let ours: Vec<f64> = ours.into_iter().collect();
        assert!(
            ours.len() == expected.len()
                && ours
                    .iter()
                    .zip(expected)
                    .all(|(a, b)| (a / b - 1.0).abs() < 1e-5),
            "{ours:?}"
        );
    }

    // The expected values here are an independent prototype's.
    #[test]
    fn the_published_scenario_has_its_known_values() {
        let system = |size, most: f64| {
            let chances = (0..200)
                .rev()
                .map(|i| 7.5e-5 + f64::from(i) * (most - 7.5e-5) / 199.0)
                .collect();
            System {
                routers: 50.0,
                size,
                hops: 3.0,
                chances,
            }
        };
        let some = |(counts, details): Counts| {
            [199, 150, 0]
                .map(|i| counts[i])
                .into_iter()
                .chain(details.into_iter().map(|(_, value)| value))
        };
        assert_close(
            some(system(20.0, 0.15).equilibrium()),
            &[1.0008, 1.62648, 12.8324, 1.0, 0.0898911, 10786.9],
        );
        assert_close(
            some(system(100.0, 0.15).equilibrium()),
            &[1.00525, 20.2444, 35.0621, 1.0, 0.0137815, 9922.67],
        );
        assert_close(
            some(system(100.0, 0.015).equilibrium()),
            &[4.12559, 20.0401, 34.2703, 2.0, 0.74814, 1059.3],
        );
        assert_close(
            some(system(20.0, 0.15).closed_form()),
            &[1.00102, 1.93649, 14.9701, 1.0, 0.0736256, 102.0, 0.141347],
        );
        assert_close(
            some(system(60.0, 0.15).closed_form()),
            &[1.00241, 7.65657, 27.1894, 1.0, 0.0312193, 44.0, 0.0599348],
        );

        let small = system(20.0, 0.15);
        let large = system(80.0, 0.15);
        assert_close(
            small.trajectory(400, 1.0).pop().unwrap().copies,
            &small.equilibrium().0,
        );
        assert!(large.trajectory(400, 1.0).iter().any(|step| step.overflows));
        assert_close(
            large.trajectory(2000, 0.25).pop().unwrap().copies,
            &large.equilibrium().0,
        );
    }

    #[test]
    fn one_step_of_each_branch_has_its_known_values() {
        let step = |chances: &[f64]| {
            System {
                routers: 10.0,
                size: 2.0,
                hops: 2.0,
                chances: chances.to_vec(),
            }
            .trajectory(1, 1.0)
            .remove(1)
            .copies
        };
        assert_close(
            step(&[0.8, 0.4, 0.2, 0.1, 0.05, 0.01]),
            &[8.17949, 4.58974, 2.79487, 1.89744, 1.44872, 1.08974],
        );
        assert_close(
            step(&[0.016, 0.008, 0.004, 0.002, 0.001, 0.0005]),
            &[3.65185, 3.41481, 3.2963, 3.23704, 3.20741, 3.19259],
        );
    }
}
