//! The ways in which requests arrive over time.

use cachenet_base::choice::{Absent, Accepts, Choice, Kind, Parameter};
use cachenet_base::error::{Error, Result};

/// The smallest share of the time that an on/off source may be on. Where its requests must be
/// thinned from the peak rate, each costs the inverse.
const MIN_DUTY: f64 = 1e-4;

/// The most classes that can have on/off times of their own.
const MAX_CLASSES: u64 = 1000;

const fn periods(name: &'static str, help: &'static str) -> Parameter {
    Parameter {
        name,
        accepts: Accepts::Durations,
        absent: Absent::Default("10s"),
        help,
    }
}

pub const KINDS: &[&Kind] = &[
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
            Parameter {
                name: "phase",
                accepts: Accepts::Duration,
                absent: Absent::Optional,
                help: "The time from the group's `start` to each client's first request, in place of a random one.",
            },
        ],
    },
    &Kind {
        name: "ipp",
        summary: "Bursts: Poisson sources that switch on and off (interrupted Poisson). The rate is the mean over both.",
        parameters: &[
            periods(
                "on",
                "The mean time on, or a list with one for each class; the inverse of the on-to-off rate.",
            ),
            periods(
                "off",
                "The mean time off, or a list with one for each class; the inverse of the off-to-on rate.",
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
            name: "lifetime",
            accepts: Accepts::Duration,
            absent: Absent::Default("1d"),
            help: "How long an object is requested.",
        }],
    },
];

/// Which requests at a router switch on and off together.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    Class,
    Object,
    Router,
}

impl Scope {
    /// Which of a router's sources asks for `object`, which is in this `class`.
    #[inline]
    pub fn member(self, class: u64, object: u64) -> u64 {
        match self {
            Self::Class => class,
            Self::Object => object,
            Self::Router => 0,
        }
    }
}

/// An on/off source's mean times in each state, in seconds. Both are positive.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct OnOff {
    pub on: f64,
    pub off: f64,
    pub scope: Scope,
}

impl OnOff {
    /// The share of the time that the source is on.
    pub fn duty(&self) -> f64 {
        self.on / (self.on + self.off)
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Arrivals {
    Poisson,
    Periodic {
        jitter: f64,
        clients: u64,
        phase: Option<f64>,
    },
    Bursty(OnOff),
    ShotNoise {
        lifetime: f64,
    },
}

impl Arrivals {
    /// Builds the arrivals from a choice among [`KINDS`], for a popularity with so many `classes`. If the classes
    /// differ in their on/off sources, the list has each class's source and the arrivals have the one that is on least.
    pub fn new(choice: &Choice, classes: u64) -> Result<(Self, Vec<OnOff>)> {
        let arrivals = match choice.name() {
            "poisson" => Self::Poisson,
            "periodic" => Self::Periodic {
                jitter: choice.number("jitter"),
                clients: choice.count("clients"),
                phase: choice.get("phase").map(|_| choice.number("phase")),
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
            _ => return Self::bursty(choice, classes),
        };
        Ok((arrivals, Vec::new()))
    }

    fn bursty(choice: &Choice, classes: u64) -> Result<(Self, Vec<OnOff>)> {
        let scope = match choice.word("per") {
            "object" => Scope::Object,
            "router" => Scope::Router,
            _ => Scope::Class,
        };
        let [on, off] = ["on", "off"].map(|name| choice.numbers(name));
        if off.iter().all(|&off| off == 0.0) {
            return Ok((Self::Poisson, Vec::new()));
        }
        let count = on.len().max(off.len());
        if count > 1 {
            check_lists([on.len(), off.len()], classes, scope)?;
        }
        let source = |class: usize| OnOff {
            on: on[class % on.len()],
            off: off[class % off.len()],
            scope,
        };
        let sources: Vec<OnOff> = (0..count).map(source).collect();
        if sources.iter().any(|source| source.off == 0.0) {
            return Err(Error::input("a class is never off, while others are")
                .with_help("give it a short time off, or a group of clients of its own"));
        }
        let least_on = sources.iter().fold(sources[0], |least, &source| {
            if source.duty() < least.duty() {
                source
            } else {
                least
            }
        });
        if least_on.duty() < MIN_DUTY {
            return Err(Error::input(format!(
                "a source must be on for at least {MIN_DUTY} of the time"
            ))
            .with_help("lengthen `on` or shorten `off`"));
        }
        Ok((
            Self::Bursty(least_on),
            if count > 1 { sources } else { Vec::new() },
        ))
    }
}

/// Refuses lists of on and off times, of these `lengths`, that do not have a time for each class.
fn check_lists(lengths: [usize; 2], classes: u64, scope: Scope) -> Result<()> {
    if scope == Scope::Router {
        return Err(Error::input(
            "all classes at a router switch together, so they cannot have their own times",
        )
        .with_help("give one time, or set per = \"class\""));
    }
    if let Some(length) = lengths
        .into_iter()
        .find(|&length| length > 1 && length as u64 != classes)
    {
        return Err(Error::input(format!("there are {length} times for {classes} classes of popularity"))
            .with_help("give one time for all, or one for each class of popularity = { kind = \"classes\", ... }"));
    }
    if classes > MAX_CLASSES {
        return Err(Error::input(format!(
            "at most {MAX_CLASSES} classes can have their own times"
        ))
        .with_help("use fewer classes"));
    }
    Ok(())
}
