//! LRU that stores only some misses: by chance, by `lcd` or by `two-lru`.
//!
//! The misses of such a cache come in bursts, while it lacks an object, between long silences,
//! while it holds it. For each arriving stream, whether this cache holds the object is followed
//! from one of the stream's requests to the next: a chain over (held or not) and (a long or a short
//! gap follows). Between them, the other streams act as one Poisson stream with their chance of
//! being idle for the characteristic time. Under `lcd` and `two-lru` the two states are linked: a
//! cache stores because the next one held the object, or both store after the same short gap.
//!
//! `docs/refined.md` has the equations, with their symbols beside the names here, and says where
//! they are approximate.

use super::{Load, Response, Selection};
use crate::model::lanes::Lanes;
use crate::model::stream::{Cause, Stream, TwoPhaseGaps};

/// A floor for chances and exposures that are later divided by.
const TINY: f64 = 1e-14;
/// Under `two-lru`, the least chance that a miss of the other streams is stored, as a share of the
/// chance that they have put the object's name in the list.
const LEAST_NAMED_SHARE: f64 = 0.5;
/// Under `two-lru`, the share of a short gap in which the other streams are taken to be able to
/// bring the object in.
const ENTRY_SHARE_OF_GAP: f64 = 0.5;

/// How often the chain under loss is solved again for the share of requests that it answers.
const LINKING_ROUNDS: usize = 3;

/// A chance that depends on whether the object was held at the start of a gap.
#[derive(Clone, Copy)]
struct Given {
    absent: Lanes,
    held: Lanes,
}

impl Given {
    /// Gives the overall chance, if the object was held with the chance `held`.
    fn at(self, held: Lanes) -> Lanes {
        self.absent + held * self.slope()
    }

    fn slope(self) -> Lanes {
        self.held - self.absent
    }

    /// Takes `self` with the weight `own`, and `other` with the weight `1 - own`.
    fn mix(self, own: Lanes, other: Self) -> Self {
        let mix = |a: Lanes, b: Lanes| (own * a + (1.0 - own) * b).probability();
        Self {
            absent: mix(self.absent, other.absent),
            held: mix(self.held, other.held),
        }
    }

    /// Gives the step of the chain that is `first` and then `self`.
    fn after(self, first: Self) -> Self {
        Self {
            absent: self.at(first.absent),
            held: self.at(first.held),
        }
    }

    /// Gives the stationary chance of being held, for a chain that repeats this step.
    fn steady(self) -> Lanes {
        (self.absent / (self.absent + (1.0 - self.held)).at_least(1e-200)).probability()
    }
}

/// The outcome of one gap of a stream.
#[derive(Clone, Copy)]
struct Gap {
    /// The chance that the request at the end of the gap hits.
    hit: Given,
    /// The chance that the object is held after the request at the end of the gap.
    kept: Given,
}

/// The cache as the other streams drive it.
struct Background {
    /// The characteristic time of the cache.
    time: f64,
    /// The characteristic time of the list of names that `two-lru` keeps.
    name_time: Option<f64>,
    /// The chance that a miss of the other streams is stored.
    stored: Lanes,
    /// The chance that the data for a miss comes back and may be stored, leaving the list of names
    /// aside.
    allowed: Lanes,
    /// The chance that the data for a miss comes back.
    returned: Lanes,
    /// The rate of a Poisson stream that is idle for the characteristic time as often as the other
    /// streams are.
    pace: Lanes,
    /// The rate at which the other streams bring an absent object in.
    entry: Lanes,
    /// The chance that the other streams bring an absent object in within the characteristic time.
    entered: Lanes,
    /// The chance that the other streams ask for the object within the characteristic time.
    busy: Lanes,
    /// The share of the time that the other streams alone would keep the object held.
    steady: Lanes,
    /// The rate at which the chance of being held approaches `steady`.
    forgetting: Lanes,
}

impl Background {
    /// The other streams come at `rate`, and `exposure` is minus the logarithm of their chance of
    /// being idle for `time`. Under `two-lru`, `names` has the characteristic time of the list of
    /// names and the exposure over that time.
    fn new(
        load: &Load,
        rate: Lanes,
        exposure: Lanes,
        time: f64,
        names: Option<(f64, Lanes)>,
    ) -> Self {
        let idle = exposure.decay();
        let busy = exposure.rise();
        let pace = exposure / time;
        let allowed = load.context.stored;
        let stored = allowed
            * names.map_or(Lanes::ONE, |(_, name_exposure)| {
                let named = name_exposure.rise();
                let kept = (named / (named + idle).at_most(1.0)).probability();
                (kept * idle / (1.0 - kept + kept * idle))
                    .at_least(LEAST_NAMED_SHARE * named)
                    .at_most(1.0)
            });
        let entry = stored * (stored * pace + (1.0 - stored) * rate.at_least(1e-3 * pace));
        let odds = entry / pace * busy;
        Self {
            time,
            name_time: names.map(|(time, _)| time),
            stored,
            allowed,
            returned: load.context.returned,
            pace,
            entry,
            entered: (entry * time).rise(),
            busy,
            steady: (odds / (idle + odds)).probability(),
            forgetting: entry + pace * idle / busy,
        }
    }

    /// Gives the outcome of a gap that lasts `dead_time` and then an exponential time of `rate`.
    fn over(&self, dead_time: Lanes, rate: Lanes) -> Gap {
        let exposed = (self.time - dead_time).at_least(0.0);
        let dead = dead_time.at_most(self.time);
        // These are the chances that the gap is longer and shorter than the characteristic time.
        let longer = (rate * exposed).decay();
        let shorter = (rate * exposed).rise();
        let remembered = longer * rate / (rate + self.forgetting)
            * (self.forgetting * (dead_time - dead)).decay();
        let not_entered = rate / (rate + self.entry)
            * (self.entry * dead).decay()
            * ((rate + self.entry) * exposed).rise();
        let from = |early: Lanes, at_time: Lanes| {
            (early + self.steady * longer + (at_time - self.steady) * remembered).probability()
        };
        let hit = Given {
            absent: from(shorter - not_entered, self.entered),
            held: from(shorter, self.busy),
        };
        let keep = |hit: Lanes| hit + self.stored * (1.0 - hit);
        let absent = self.name_time.map_or(keep(hit.absent), |name_time| {
            // The stream's own last request may still be in the list of names.
            let named = (rate * (name_time - dead_time).at_least(0.0)).rise();
            let named_and_hit = hit.absent.at_most(
                named * (self.entry * (1.0 / rate).at_most(name_time) * ENTRY_SHARE_OF_GAP).rise(),
            );
            keep((hit.absent + self.allowed * (named - named_and_hit)).probability())
        });
        Gap {
            hit,
            kept: Given {
                absent,
                held: keep(hit.held),
            },
        }
    }

    /// Gives the mean time for which the request that starts a gap is the latest, up to the
    /// characteristic time. The gap lasts `dead_time` and then an exponential time of `rate`.
    fn cover(&self, dead_time: Lanes, rate: Lanes) -> Lanes {
        let dead = dead_time.at_most(self.time);
        let rest = self.time - dead;
        dead * (self.pace * dead).mean_decay()
            + (self.pace * dead).decay() * rest * ((self.pace + rate) * rest).mean_decay()
    }
}

/// One stream's view of the cache.
struct View {
    /// The chance that one of the stream's requests hits.
    hit: Lanes,
    /// The chance of a hit after a short gap that began with the object held.
    repeated_hit: Lanes,
    /// The chance that the object is held after a request.
    kept: Lanes,
    /// The share of the time in which the latest request is this stream's, and is within the
    /// characteristic time.
    covered: Lanes,
    /// The part of `covered` in which the object is held.
    covered_held: Lanes,
}

/// The chance that the sender of a stream stores Data that this cache sends it. A share `long` of
/// the stream's gaps are long, and Data is `sent` for that share of its requests.
pub(super) fn stored_by_sender(long: Lanes, sent: Lanes) -> Lanes {
    (long / sent.at_least(TINY)).at_most(1.0)
}

/// Solves the chain where Data can be lost beyond this cache. The sender then stores only what has
/// passed here, so its long gaps tend to begin with the object held and its short gaps without.
/// From a guess at the chance to `hit`, it gives the share of long gaps, and the chances that the
/// object is held as a long and as a short gap begins.
fn linked_by_loss(
    stream: &TwoPhaseGaps,
    [long, short]: [Gap; 2],
    background: &Background,
    mut hit: Lanes,
) -> (Lanes, (Lanes, Lanes)) {
    let (stored, returned) = (background.stored, background.returned);
    let sender_stores = |hit: Lanes| stored_by_sender(stream.long, hit + (1.0 - hit) * returned);
    for _ in 0..LINKING_ROUNDS {
        let after_data = long.hit.mix(sender_stores(hit), short.hit);
        hit = Given {
            absent: stored * after_data.held
                + (returned - stored) * after_data.absent
                + (1.0 - returned) * short.hit.absent,
            held: after_data.held,
        }
        .steady();
    }
    let long_share = sender_stores(hit) * (hit + (1.0 - hit) * returned);
    let long_and_held = sender_stores(hit) * (hit + (1.0 - hit) * stored);
    let before_long = long_and_held / long_share.at_least(TINY);
    let before_short =
        (hit + (1.0 - hit) * stored - long_and_held) / (1.0 - long_share).at_least(TINY);
    (
        long_share,
        (before_long.probability(), before_short.probability()),
    )
}

/// Solves the chain that follows the object from each request of `stream` to the next.
fn follow(stream: &TwoPhaseGaps, background: &Background) -> View {
    let long = background.over(stream.dead_time, stream.long_rate);
    let short = background.over(Lanes::ZERO, stream.short_rate);
    let mut long_share = stream.long;
    // These are the chances that the object is held as a long gap begins, and as a short gap
    // begins.
    let (before_long, before_short) = match stream.cause {
        Cause::CopyDown => {
            let first_hit = short.hit.at(background.stored);
            long_share = Given {
                absent: first_hit,
                held: long.hit.held,
            }
            .steady();
            (Lanes::ONE, background.stored)
        }
        Cause::Repetition => {
            // A short gap below some limit ends in storing at the source, and so in a long gap.
            let storing = (stream.long / (1.0 - stream.long))
                .at_least(1e-9)
                .at_most(1.0 - 1e-9);
            let not_storing = background
                .over(-(1.0 - storing).ln() / stream.short_rate, stream.short_rate)
                .kept;
            let stores = short.kept.mix(1.0 / storing, not_storing);
            let before_short = long.kept.after(stores).mix(storing, not_storing).steady();
            (stores.at(before_short), before_short)
        }
        Cause::Chance | Cause::Pause | Cause::Rank => {
            let held = long.kept.mix(stream.long, short.kept).steady();
            if stream.cause == Cause::Chance
                && background.returned != Lanes::ONE
                && background.name_time.is_none()
            {
                let hit = long.hit.mix(stream.long, short.hit).at(held);
                let before;
                (long_share, before) = linked_by_loss(stream, [long, short], background, hit);
                before
            } else {
                (held, held)
            }
        }
    };
    let mix =
        |of_long: Lanes, of_short: Lanes| long_share * of_long + (1.0 - long_share) * of_short;
    let long_cover = background.cover(stream.dead_time, stream.long_rate);
    let short_cover = background.cover(Lanes::ZERO, stream.short_rate);
    View {
        hit: mix(long.hit.at(before_long), short.hit.at(before_short)),
        repeated_hit: short.hit.held,
        kept: mix(before_long, before_short),
        covered: stream.rate * mix(long_cover, short_cover),
        covered_held: stream.rate * mix(before_long * long_cover, before_short * short_cover),
    }
}

/// Gives, for each stream, minus the logarithm of the chance that all the others are idle for `time`.
fn exposures(load: &Load, time: f64) -> impl Iterator<Item = Lanes> + use<> {
    let exposure = |stream: &&Stream| {
        let demand = stream.rate() * time;
        (demand - 1e-7).if_positive(-stream.tails(time).idle.ln(), demand)
    };
    let own: Vec<Lanes> = load.streams.iter().map(exposure).collect();
    let total: Lanes = own.iter().copied().sum();
    own.into_iter().map(move |own| {
        (total - own)
            .at_least((TINY * total).at_most(TINY))
            .at_most(200.0)
    })
}

/// Works out what the cache holds and misses, and also the stream of its misses if `forwards` is
/// set.
pub(super) fn respond(
    selection: Selection,
    load: &Load,
    time: f64,
    name_time: f64,
    forwards: bool,
) -> Response {
    let total = load.arrivals().rate();
    let mut names = matches!(selection, Selection::Named(_)).then(|| exposures(load, name_time));
    let view = |(stream, exposure): (&&Stream, Lanes)| {
        let names = names
            .as_mut()
            .and_then(Iterator::next)
            .map(|exposure| (name_time, exposure));
        follow(
            &stream.as_cycle(time),
            &Background::new(load, total - stream.rate(), exposure, time, names),
        )
    };
    let views: Vec<View> = load
        .streams
        .iter()
        .zip(exposures(load, time))
        .map(view)
        .collect();
    let covered: Lanes = views.iter().map(|view| view.covered).sum();
    let covered_held: Lanes = views.iter().map(|view| view.covered_held).sum();
    let held = (covered_held / covered).probability() * super::lru::held(load, time);
    let misses: Vec<Lanes> = views
        .iter()
        .map(|view| (1.0 - view.hit).at_least(1e-15).at_most(1.0))
        .collect();
    let forwarded = forwards.then(|| match selection {
        Selection::Chance => bursts_by_context(load, &misses, time, Cause::Chance),
        Selection::CopyDown => bursts_by_context(load, &misses, time, Cause::CopyDown),
        Selection::Named(_) => {
            let stored = |(view, &miss): (&View, &Lanes)| (view.kept - view.hit) / miss;
            let stored: Vec<Lanes> = views.iter().zip(&misses).map(stored).collect();
            bursts(load, &misses, &stored, time, Cause::Repetition)
        }
    });
    Response {
        repeated_hits: views.iter().map(|view| view.repeated_hit).collect(),
        ..Response::new(held, misses, forwarded)
    }
}

/// Gives the misses of a cache that stores each with the chance in its context, and holds it for at least `time`.
pub(super) fn bursts_by_context(load: &Load, misses: &[Lanes], time: f64, cause: Cause) -> Stream {
    let stored = vec![load.context.stored; misses.len()];
    bursts(load, misses, &stored, time, cause)
}

/// The stream of misses, given for each arriving stream the chance to miss and the chance that a
/// miss is stored.
///
/// A gap is long if this cache stored, or if the source did and no other stream breaks its silence.
fn bursts(load: &Load, misses: &[Lanes], stored: &[Lanes], time: f64, cause: Cause) -> Stream {
    let total = load.arrivals().rate();
    let (rate, weights) = load.arrivals().misses(misses);
    let mut long = Lanes::ZERO;
    let mut dead_time = Lanes::ZERO;
    let mut short = Lanes::ZERO;
    let mut short_wait = Lanes::ZERO;
    for (((stream, weight), &here), &miss) in
        load.streams.iter().zip(weights).zip(stored).zip(misses)
    {
        let source = stream.as_cycle(time);
        let here = here.at_least(TINY).at_most(1.0 - 1e-9);
        // These are the chances that both the source and this cache store, and that the source
        // alone does.
        let (both, source_alone) = match (source.cause, cause) {
            (Cause::CopyDown, _) => (Lanes::ZERO, Lanes::ZERO),
            (Cause::Repetition, Cause::Repetition) => (
                source.long.at_most(here),
                (source.long - here).at_least(0.0),
            ),
            (Cause::Chance, _) => {
                let returned = load.context.returned;
                let sender = stored_by_sender(source.long, 1.0 - miss + miss * returned);
                (sender * here, sender * (returned - here).at_least(0.0))
            }
            _ => (source.long * here, source.long * (1.0 - here)),
        };
        let others = (total - source.rate).at_least(0.0);
        let unbroken = source
            .dead_time
            .if_positive((others * source.dead_time).decay(), Lanes::ZERO);
        let silent = source_alone * unbroken;
        let neither = (1.0 - here - source_alone).at_least(0.0);
        let broken = source
            .dead_time
            .if_positive(1.0 / source.dead_time, Lanes::ZERO)
            + 1.0 / (source.dead_time + 1.0 / source.long_rate);
        long += weight * (here + silent);
        dead_time += weight
            * (here * time
                + both * unbroken * (source.dead_time - time).at_least(0.0)
                + silent * source.dead_time);
        short += weight * (1.0 - here - silent);
        short_wait += weight
            * (neither / (others + source.short_rate)
                + (source_alone - silent) / (others + broken));
    }
    TwoPhaseGaps::new(
        rate,
        long,
        (short / short_wait.at_least(1e-200)).at_least(1.0001 * rate),
        dead_time / long,
        cause,
    )
    .into()
}
