//! The ways in which requests arrive over time.

use crate::choice::{Absent, Accepts, Argument, Choice, Kind, Parameter};
use crate::error::{Error, Result};

/// The smallest share of the time that an on/off source may be on. Generating it costs the inverse.
const MIN_DUTY: f64 = 1e-4;

const fn period(name: &'static str, help: &'static str) -> Parameter {
    Parameter {
        name,
        accepts: Accepts::Duration,
        absent: Absent::Default("10s"),
        help,
    }
}

pub(crate) const KINDS: &[&Kind] = &[
    &Kind::plain("poisson", "Independent requests at a steady rate."),
    &Kind {
        name: "periodic",
        summary: "Each client asks at regular gaps, from a random phase.",
        parameters: &[
            Parameter {
                name: "jitter",
                accepts: Accepts::PROBABILITY,
                absent: Absent::Default("0.1"),
                help: "Each gap is uniform within this fraction of the mean gap, either way.",
            },
            Parameter {
                name: "clients",
                accepts: Accepts::Count(1, 1_000_000),
                absent: Absent::Default("1"),
                help: "How many independent clients share each router's rate.",
            },
        ],
    },
    &Kind {
        name: "ipp",
        summary: "Bursts: Poisson sources that switch on and off (interrupted Poisson). The rate is the mean over both.",
        parameters: &[
            period("on", "The mean time on; the inverse of the on-to-off rate."),
            period(
                "off",
                "The mean time off; the inverse of the off-to-on rate.",
            ),
            Parameter {
                name: "per",
                accepts: Accepts::Word(&["class", "object", "router"]),
                absent: Absent::Default("class"),
                help: "What has its own source at each router. Unless popularity is `classes`, a class is one object.",
            },
        ],
    },
    &Kind {
        name: "shot-noise",
        summary: "Objects are born at random, requested for a while and never again. On average one of each rank is alive.",
        parameters: &[Parameter {
            absent: Absent::Default("1d"),
            ..period("lifetime", "How long an object is requested.")
        }],
    },
];

/// Which requests at a router switch on and off together.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scope {
    Class,
    Object,
    Router,
}

/// An on/off source's mean times in each state, in seconds. Both are positive.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct OnOff {
    pub on: f64,
    pub off: f64,
    pub scope: Scope,
}

impl OnOff {
    /// The share of the time that it is on.
    pub fn duty(&self) -> f64 {
        self.on / (self.on + self.off)
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Arrivals {
    Poisson,
    Periodic { jitter: f64, clients: u64 },
    Bursty(OnOff),
    ShotNoise { lifetime: f64 },
}

impl Arrivals {
    /// From a choice among [`KINDS`].
    pub fn new(choice: &Choice) -> Result<Self> {
        Ok(match choice.name() {
            "poisson" => Self::Poisson,
            "periodic" => Self::Periodic {
                jitter: choice.number("jitter"),
                clients: choice.count("clients"),
            },
            "shot-noise" if choice.number("lifetime") == 0.0 => {
                return Err(
                    Error::input("objects that live for no time are never requested")
                        .with_help("use a lifetime above 0"),
                );
            }
            "shot-noise" => Self::ShotNoise {
                lifetime: choice.number("lifetime"),
            },
            _ if choice.number("off") == 0.0 => Self::Poisson,
            _ => {
                let scope = match choice.get("per") {
                    Some(Argument::Word("object")) => Scope::Object,
                    Some(Argument::Word("router")) => Scope::Router,
                    _ => Scope::Class,
                };
                let source = OnOff {
                    on: choice.number("on"),
                    off: choice.number("off"),
                    scope,
                };
                if source.duty() < MIN_DUTY {
                    return Err(Error::input(format!(
                        "a source must be on for at least {MIN_DUTY} of the time"
                    ))
                    .with_help("lengthen `on` or shorten `off`"));
                }
                Self::Bursty(source)
            }
        })
    }
}
