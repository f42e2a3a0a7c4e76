//! How requests are shared among objects.

use std::sync::Arc;

use super::MAX_OBJECTS;
use cachenet_base::choice::{Absent, Accepts, Argument, Choice, Kind, Parameter};
use cachenet_base::error::{Error, Result};

const ALPHA: Parameter = Parameter {
    name: "alpha",
    accepts: Accepts::Number(0.0, 100.0),
    absent: Absent::Default("1.0"),
    help: "The exponent; 0 makes all alike.",
};

const fn fraction(name: &'static str, default: &'static str, help: &'static str) -> Parameter {
    Parameter {
        name,
        accepts: Accepts::Number(1e-6, 0.999999),
        absent: Absent::Default(default),
        help,
    }
}

pub const KINDS: &[&Kind] = &[
    &Kind {
        name: "zipf",
        summary: "Object k is requested in proportion to k^-alpha.",
        parameters: &[ALPHA],
    },
    &Kind {
        name: "zipf-mandelbrot",
        summary: "Object k is requested in proportion to (k + q)^-alpha.",
        parameters: &[
            ALPHA,
            Parameter {
                name: "q",
                accepts: Accepts::Number(0.0, 1e12),
                absent: Absent::Required,
                help: "Flattens the head.",
            },
        ],
    },
    &Kind {
        name: "pareto",
        summary: "The 80/20 rule at every scale: the top fraction x of objects takes x^(ln share / ln top) of requests.",
        parameters: &[
            fraction("top", "0.2", "A fraction of the objects."),
            fraction(
                "share",
                "0.8",
                "The fraction of the requests that they take.",
            ),
        ],
    },
    &Kind {
        name: "linear",
        summary: "Popularity falls in equal steps from the first object to the last.",
        parameters: &[Parameter {
            name: "ratio",
            accepts: Accepts::Number(1.0, 1e12),
            absent: Absent::Required,
            help: "The first's over the last's.",
        }],
    },
    &Kind::plain("uniform", "All objects are equally popular."),
    &Kind {
        name: "classes",
        summary: "Classes of equal size, each of equally popular objects; class k is requested in proportion to k^-alpha.",
        parameters: &[
            Parameter {
                name: "count",
                accepts: Accepts::Count(1, MAX_OBJECTS),
                absent: Absent::Optional,
                help: "The number of classes, which must divide the number of objects.",
            },
            ALPHA,
            Parameter {
                name: "shares",
                accepts: Accepts::Numbers,
                absent: Absent::Optional,
                help: "In place of `count` and `alpha`: each class's weight, most popular first.",
            },
        ],
    },
    &Kind {
        name: "table",
        summary: "A count or weight for each object, from a file. Objects are ranked by it.",
        parameters: &[
            Parameter {
                name: "file",
                accepts: Accepts::Text,
                absent: Absent::Required,
                help: "One weight a line, or a table.",
            },
            Parameter {
                name: "column",
                accepts: Accepts::Text,
                absent: Absent::Optional,
                help: "The weights' column, by name or by number from 1.",
            },
        ],
    },
];

/// The weight of each class, which never rises with its number.
#[derive(Debug, Clone)]
enum Law {
    Power {
        alpha: f64,
        shift: f64,
    },
    /// The first fraction x of the classes weighs x^exponent.
    Pareto {
        exponent: f64,
    },
    /// The weights fall evenly from 1 to `least`.
    Linear {
        least: f64,
    },
    Listed(Arc<[f64]>),
}

/// A catalog in classes of equally popular objects. Under most laws each object is a class of its own.
#[derive(Debug, Clone)]
pub struct Popularity {
    law: Law,
    classes: u64,
    class_size: u64,
}

impl Popularity {
    /// A catalog with one object for each of the `weights`, of which at least one must be positive.
    pub fn listed(mut weights: Vec<f64>) -> Self {
        weights.sort_by(|a, b| b.total_cmp(a));
        Self {
            law: Law::Listed(weights.iter().map(|weight| weight / weights[0]).collect()),
            classes: weights.len() as u64,
            class_size: 1,
        }
    }

    /// A catalog of so many `objects`, all equally popular.
    pub fn uniform(objects: u64) -> Self {
        Self {
            law: Law::Power {
                alpha: 0.0,
                shift: 0.0,
            },
            classes: objects,
            class_size: 1,
        }
    }

    /// Builds the popularity of so many `objects` from a choice among [`KINDS`] other than `table`.
    pub fn new(choice: &Choice, objects: u64) -> Result<Self> {
        let power = |shift| Law::Power {
            alpha: choice.number(ALPHA.name),
            shift,
        };
        let (law, classes) = match (
            choice.name(),
            choice.optional_count("count"),
            choice.get("shares"),
        ) {
            ("zipf", ..) => (power(0.0), objects),
            ("zipf-mandelbrot", ..) => (power(choice.number("q")), objects),
            ("uniform", ..) => return Ok(Self::uniform(objects)),
            ("linear", ..) => {
                let least = 1.0 / choice.number("ratio");
                (Law::Linear { least }, objects)
            }
            ("pareto", ..) => {
                let top = choice.number("top");
                let share = choice.number("share");
                if share < top {
                    return Err(Error::input(format!(
                        "the top {top} of objects cannot take only {share} of requests"
                    ))
                    .with_help("make share at least as large as top"));
                }
                let exponent = share.ln() / top.ln();
                (Law::Pareto { exponent }, objects)
            }
            (_, Some(count), None) => (power(0.0), count),
            (_, None, Some(Argument::Numbers(shares))) => {
                if shares[0] == 0.0 || !shares.is_sorted_by(|a, b| a >= b) {
                    return Err(Error::input("the shares must start above 0 and never rise")
                        .with_help(
                            "list the most popular class first, since object 1 is the most popular",
                        ));
                }
                (
                    Law::Listed(shares.iter().map(|share| share / shares[0]).collect()),
                    shares.len() as u64,
                )
            }
            _ => {
                return Err(Error::input("`classes` takes either count or shares")
                    .with_help("write { kind = \"classes\", count = 10, alpha = 2 }"));
            }
        };
        if !objects.is_multiple_of(classes) {
            return Err(Error::input(format!(
                "{objects} objects do not divide into {classes} equal classes"
            ))
            .with_help(format!("use {} objects", objects.next_multiple_of(classes))));
        }
        Ok(Self {
            law,
            classes,
            class_size: objects / classes,
        })
    }

    pub fn objects(&self) -> u64 {
        self.classes * self.class_size
    }

    pub fn classes(&self) -> u64 {
        self.classes
    }

    pub fn class_size(&self) -> u64 {
        self.class_size
    }

    /// The class of `object`; both count from 1.
    pub fn class_of(&self, object: u64) -> u64 {
        (object - 1) / self.class_size + 1
    }

    /// Whether neighbouring classes differ little in weight once their numbers are large.
    pub fn is_smooth(&self) -> bool {
        !matches!(self.law, Law::Listed(_))
    }

    /// The popularity of a class, at most 1 and in proportion to its share of requests.
    pub fn weight(&self, class: u64) -> f64 {
        self.weight_at(class as f64)
    }

    /// The exponent, if the classes follow Zipf's law.
    pub fn zipf_exponent(&self) -> Option<f64> {
        match self.law {
            Law::Power { alpha, shift: 0.0 } => Some(alpha),
            _ => None,
        }
    }

    /// The [`weight`](Self::weight) of a `rank`, which under a smooth law need not be a whole number.
    pub fn weight_at(&self, rank: f64) -> f64 {
        match &self.law {
            Law::Power { alpha, shift } => ((rank + shift) / (1.0 + shift)).powf(-alpha),
            // This is k^e - (k - 1)^e, written so that nothing cancels.
            Law::Pareto { exponent } => {
                -rank.powf(*exponent) * (exponent * (-1.0 / rank).ln_1p()).exp_m1()
            }
            Law::Listed(weights) => weights[rank as usize - 1],
            Law::Linear { least } => {
                1.0 - (1.0 - least) * (rank - 1.0) / (self.classes as f64 - 1.0).max(1.0)
            }
        }
    }
}
