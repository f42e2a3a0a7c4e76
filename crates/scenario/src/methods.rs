//! The `[model]` table, and the analytical methods that it can name.

use super::field::Section;
use super::keys;
use cachenet_base::choice::Kind;
use cachenet_base::error::Result;

macro_rules! methods {
    ($($variant:ident $name:literal $summary:literal,)+) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum Method {
            $($variant,)+
        }

        pub const KINDS: &[&Kind] = &[$(&Kind::plain($name, $summary),)+];
        const METHODS: &[Method] = &[$(Method::$variant,)+];
    };
}

methods! {
    Refined "refined" "The default. Follows the spacing that each cache leaves in its misses.",
    McaChe "mca-che" "Nakamura and Ohsaki's model with Che's approximation: LRU, FIFO and random, with Poisson misses.",
    McaSca "mca-sca" "The same with Dan and Towsley's approximation for LRU.",
    Mcaa "mcaa" "`mca-che` for LRU with the aggregation of Interests.",
    Bursty "bursty" "On/off arrivals, on shortest paths or random walks: Min et al.'s model, corrected.",
    BurstyPrinted "bursty-printed" "Min et al.'s model as published, errors included.",
    Replicas "replicas" "Tortelli et al.'s replica counts: the exact equilibrium.",
    ReplicasClosedForm "replicas-closed-form" "Their closed form for it.",
    Sampled "sampled" "The default for traces. Replays a weighted sample of the objects, or a short trace whole.",
    Replay "replay" "Replays the whole trace, as `cachenet run` does. It takes over where a sample cannot serve.",
}

impl Method {
    pub fn is_for_traces(self) -> bool {
        matches!(self, Self::Sampled | Self::Replay)
    }

    pub fn name(self) -> &'static str {
        KINDS[self as usize].name
    }
}

/// What the published models of Nakamura and Ohsaki take a link to be offered.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LinkLoad {
    /// The Data that arrives from the links before it.
    Arriving,
    /// Data for every miss, as if the links before it lost none.
    Misses,
}

#[derive(Debug, Clone, Copy)]
pub struct ModelSettings {
    pub link_load: LinkLoad,
    /// None to use the one that fits.
    pub method: Option<Method>,
    /// For the replica models: how many steps of their map to report, and the share of each step to
    /// take.
    pub trajectory: Option<(u64, f64)>,
}

pub(super) fn read(root: &mut Section) -> Result<ModelSettings> {
    root.table("model", &keys::MODEL, |section| {
        let method = section
            .value("method")
            .word(KINDS.iter().map(|kind| kind.name).chain(["auto"]))?;
        let steps = section
            .get("steps")
            .map(|field| field.count(1, 10_000))
            .transpose()?;
        let damping = if steps.is_some() {
            Some(section.value("damping"))
        } else {
            section.get("damping")
        };
        let damping = damping.map(|field| field.number(1e-6, 1.0)).transpose()?;
        let link_load = section
            .value("link_load")
            .word(["arriving", "misses"].into_iter())?;
        Ok(ModelSettings {
            link_load: [LinkLoad::Arriving, LinkLoad::Misses][link_load],
            method: METHODS.get(method).copied(),
            trajectory: steps.zip(damping),
        })
    })
}
