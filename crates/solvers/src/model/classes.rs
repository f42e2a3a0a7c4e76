//! Grouping objects by popularity, so that cost follows the logarithm of the catalog.
//!
//! Objects whose shares of requests differ by at most a set factor form a band. A band is replaced
//! by two classes that have its first four moments (two-point Gauss quadrature), so sums over
//! objects are right to the fourth order in the band's width. Rows of the per-object tables are
//! interpolated between classes by cubics in the logarithm of the share.

use std::ops::RangeInclusive;

use super::lanes::{Lanes, WIDTH};
use super::numeric::last_inside;
use cachenet_inputs::workload::Catalog;
use cachenet_inputs::workload::popularity::Popularity;
use cachenet_metrics::bins::{bin_of, bins};

/// The width of a band in the natural logarithm of the share, where hit probabilities vary smoothly
/// with it.
pub(super) const BAND: f64 = 0.3;
/// Smaller shares are raised to this, which keeps products of rates representable.
pub(super) const LEAST_SHARE: f64 = 1e-50;

/// Some objects of one popularity.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Class {
    /// Each object's share of all requests.
    pub share: f64,
    pub objects: f64,
}

/// Gives the share of all requests that go to these `classes`.
pub(super) fn total_share<'a>(classes: impl IntoIterator<Item = &'a Class>) -> f64 {
    let shares = classes.into_iter().map(|class| class.share * class.objects);
    shares.sum()
}

/// A class's part in a row of the per-object tables: its values per object count so many times.
#[derive(Debug, Clone, Copy)]
pub(super) struct Part {
    pub row: usize,
    pub class: usize,
    /// The weight of values that grow with an object's requests.
    pub by_requests: f64,
    /// The weight of an object's copies.
    pub by_objects: f64,
}

/// The classes of a range of objects, most popular first.
#[derive(Debug, Clone)]
pub(super) struct Classes {
    pub range: RangeInclusive<u64>,
    pub list: Vec<Class>,
    pub parts: Vec<Part>,
    /// The shares and the objects of the list, in blocks. The last block is filled up with classes of no objects.
    pub blocks: Vec<(Lanes, Lanes)>,
    /// An object's share of the requests of each entry of the scenario's clients, for each block. The list is empty
    /// unless clients differ in what they ask for, and an entry that asks for none of the range has no blocks.
    pub shares_by_clients: Vec<Vec<Lanes>>,
    /// The mean size of a class's objects over that of all, for each block. It is empty unless a table lists the sizes.
    pub size_factors: Vec<Lanes>,
}

/// Puts `values` in blocks. The last is filled up with `filler` of its first value.
pub(super) fn in_blocks(values: &[f64], filler: fn(f64) -> f64) -> Vec<Lanes> {
    let block = |some: &[f64]| {
        Lanes(std::array::from_fn(|lane| {
            some.get(lane).copied().unwrap_or(filler(some[0]))
        }))
    };
    values.chunks(WIDTH).map(block).collect()
}

/// Classes that stand for the objects in `range`: the law's own if they are few, and else
/// quadrature points.
pub(super) fn sample(popularity: &Popularity, range: RangeInclusive<u64>) -> Vec<Class> {
    const GAUSS: [(f64, f64); 3] = [
        (0.238_619_186_083_196_9, 0.467_913_934_572_691),
        (0.661_209_386_466_264_5, 0.360_761_573_048_138_6),
        (0.932_469_514_203_152, 0.171_324_492_379_170_4),
    ];
    let size = popularity.class_size();
    let first = popularity.class_of(*range.start());
    let last = popularity.class_of(*range.end());
    let class = |share: f64, objects: f64| Class {
        share: (share / size as f64).max(LEAST_SHARE),
        objects,
    };
    let own = |number: u64| {
        let objects =
            (number * size).min(*range.end()) - ((number - 1) * size + 1).max(*range.start()) + 1;
        class(popularity.weight(number), objects as f64)
    };
    if last - first < 128 || !popularity.is_smooth() {
        return (first..=last).map(own).collect();
    }
    let middle = (first + last) as f64 / 2.0;
    let half = (last - first - 1) as f64 / 2.0;
    let points = GAUSS
        .iter()
        .flat_map(|&(at, weight)| [-at, at].map(|at| (middle + at * half, weight * half)));
    points
        .map(|(rank, classes)| class(popularity.weight_at(rank), classes * size as f64))
        .chain([own(first), own(last)])
        .collect()
}

/// One or two classes with the first four moments of `classes`.
fn condense(classes: Vec<Class>) -> Vec<Class> {
    let objects: f64 = classes.iter().map(|class| class.objects).sum();
    let mean = total_share(&classes) / objects;
    let moment = |order| {
        classes
            .iter()
            .map(|class| class.objects * (class.share / mean - 1.0).powi(order))
            .sum::<f64>()
            / objects
    };
    let variance = moment(2);
    if variance < 1e-14 {
        return vec![Class {
            share: mean,
            objects,
        }];
    }
    let centre = moment(3) / (2.0 * variance);
    let reach = (centre * centre + variance).sqrt();
    let upper = (reach - centre) / (2.0 * reach);
    vec![
        Class {
            share: mean * (1.0 + centre + reach),
            objects: objects * upper,
        },
        Class {
            share: mean * (1.0 + centre - reach),
            objects: objects * (1.0 - upper),
        },
    ]
}

/// The classes of `range`, in bands `width` wide. Their shares are not yet scaled to sum to 1.
fn banded(popularity: &Popularity, range: &RangeInclusive<u64>, width: f64) -> Vec<Class> {
    let mut classes = Vec::new();
    let mut first = *range.start();
    while first <= *range.end() {
        // The band ends where popularity has fallen by its width, or the rank has doubled or grown
        // by that width.
        let start = popularity.class_of(first);
        let floor = popularity.weight(start) * (-width).exp();
        let beyond = start * (width.exp() as u64).max(2);
        let beyond = beyond.min(popularity.class_of(*range.end()) + 1);
        let is_inside = |class: u64| floor < LEAST_SHARE || popularity.weight(class) >= floor;
        let end = last_inside(start, beyond, is_inside);
        let last = (end * popularity.class_size()).min(*range.end());
        classes.extend(condense(sample(popularity, first..=last)));
        first = last + 1;
    }
    // Classes of all but equal shares would make interpolation ill-conditioned.
    classes.dedup_by(|later, kept| {
        let alike = later.share > kept.share * (1.0 - 1e-6);
        if alike {
            let objects = kept.objects + later.objects;
            *kept = Class {
                share: (kept.share * kept.objects + later.share * later.objects) / objects,
                objects,
            };
        }
        alike
    });
    classes
}

/// Gives the classes around `share` and their weights in the cubic through them. `logs` must be in falling order.
fn interpolate(logs: &[f64], share: f64) -> impl Iterator<Item = (usize, f64)> {
    let at = share.ln();
    let after = logs.partition_point(|&log| log > at + 1e-9);
    let first = after.saturating_sub(2).min(logs.len().saturating_sub(4));
    let around = if logs.get(after).is_some_and(|&log| log > at - 1e-9) {
        after..after + 1
    } else {
        first..logs.len().min(first + 4)
    };
    around.clone().map(move |own| {
        let others = around.clone().filter(|&other| other != own);
        let factors = others.map(|other| (at - logs[other]) / (logs[own] - logs[other]));
        (own, factors.product())
    })
}

impl Classes {
    pub fn new(range: RangeInclusive<u64>, list: Vec<Class>, parts: Vec<Part>) -> Self {
        let (shares, objects): (Vec<f64>, Vec<f64>) = list
            .iter()
            .map(|class| (class.share, class.objects))
            .unzip();
        let blocks = in_blocks(&shares, |first| first)
            .into_iter()
            .zip(in_blocks(&objects, |_| 0.0));
        Self {
            range,
            list,
            parts,
            blocks: blocks.collect(),
            shares_by_clients: Vec::new(),
            size_factors: Vec::new(),
        }
    }

    /// Gives the classes the sizes that the `catalog` lists, if it does. The classes take the objects
    /// of their range in the order of rank, each as many as it stands for.
    pub fn add_sizes(&mut self, catalog: &Catalog) {
        let Some(listed) = &catalog.listed_bytes else {
            return;
        };
        let own = &listed[*self.range.start() as usize - 1..*self.range.end() as usize];
        let mut first = 0.0;
        let factor = |class: &Class| {
            let end: f64 = first + class.objects;
            let part = |rank: usize| {
                (end.min(rank as f64 + 1.0) - f64::max(first, rank as f64)) * own[rank] as f64
            };
            let bytes: f64 = (first as usize..(end.ceil() as usize).min(own.len()))
                .map(part)
                .sum();
            first = end;
            bytes / class.objects.max(f64::MIN_POSITIVE) / catalog.sizes.mean_bytes()
        };
        self.size_factors = in_blocks(&Vec::from_iter(self.list.iter().map(factor)), |_| 1.0);
    }

    /// Gives the bytes of each class of a `block`, counted in objects of mean size.
    pub fn objects_by_size(&self, block: usize) -> Lanes {
        let (_, objects) = self.blocks[block];
        self.size_factors
            .get(block)
            .map_or(objects, |&factors| objects * factors)
    }

    /// Whether the clients of this `entry` ask for any of these objects.
    pub fn are_asked_for_by(&self, entry: usize) -> bool {
        self.shares_by_clients
            .get(entry)
            .is_none_or(|shares| !shares.is_empty())
    }

    /// An object's share of the requests that the clients of this `entry` make, in one `block`.
    pub fn shares(&self, entry: usize, block: usize) -> Lanes {
        self.shares_by_clients
            .get(entry)
            .map_or(self.blocks[block].0, |shares| shares[block])
    }

    /// The classes of each of `ranges`, which make up the catalog. A `width` of 0 groups only equal
    /// objects.
    pub fn of(popularity: &Popularity, ranges: &[RangeInclusive<u64>], width: f64) -> Vec<Self> {
        let lists: Vec<Vec<Class>> = ranges
            .iter()
            .map(|range| banded(popularity, range, width))
            .collect();
        let total = total_share(lists.iter().flatten());
        let rows: Vec<(u64, u64)> = bins(popularity.objects()).collect();
        let build = |(range, mut list): (&RangeInclusive<u64>, Vec<Class>)| {
            let logs: Vec<f64> = list.iter().map(|class| class.share.ln()).collect();
            let mut parts = Vec::new();
            let touched = bin_of(*range.start())..=bin_of(*range.end());
            for (row, &(first, last)) in touched.clone().zip(&rows[touched]) {
                let common = first.max(*range.start())..=last.min(*range.end());
                let mut sampled = sample(popularity, common);
                if width > 0.0 {
                    sampled = condense(sampled);
                }
                for Class { share, objects } in sampled {
                    parts.extend(interpolate(&logs, share).map(|(class, weight)| Part {
                        row,
                        class,
                        by_requests: weight * objects * share / list[class].share,
                        by_objects: weight * objects,
                    }));
                }
            }
            list.iter_mut().for_each(|class| class.share /= total);
            Self::new(range.clone(), list, parts)
        };
        ranges.iter().zip(lists).map(build).collect()
    }
}

/// Gives the factor on each object's share of requests that yields its expected share of the volume, for random sizes.
///
/// A replication's ratios weigh objects by the sizes that it drew. A very popular object that is
/// drawn large also enlarges the total, so on average it weighs less than its share. Sizes are
/// taken as gamma distributed, with `variation` the square of their coefficient of variation, and
/// E[s / W] is the integral of E[s exp(-u W)] over u.
pub(super) fn volume_factors(all: &[Classes], variation: f64) -> Vec<Vec<Lanes>> {
    const STEP: f64 = 0.4;
    let mut factors: Vec<Vec<Lanes>> = all
        .iter()
        .map(|classes| vec![Lanes::ZERO; classes.blocks.len()])
        .collect();
    for u in (-50..60).map(|step| (f64::from(step) * STEP).exp()) {
        let log = |class: &Class| class.objects * (class.share * u * variation).ln_1p();
        let transform = (-all
            .iter()
            .flat_map(|classes| &classes.list)
            .map(log)
            .sum::<f64>()
            / variation)
            .exp();
        for (factor, (shares, _)) in factors
            .iter_mut()
            .flatten()
            .zip(all.iter().flat_map(|classes| &classes.blocks))
        {
            *factor += STEP * u * transform / (1.0 + *shares * (u * variation));
        }
    }
    factors
}
