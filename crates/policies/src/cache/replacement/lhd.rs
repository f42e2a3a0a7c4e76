//! LHD: Beckmann, Chen and Cidon, "LHD: Improving Cache Hit Rate by Maximizing Hit Density".
//!
//! An object's *hit density* is its chance of a hit, divided by its size and by the time that it is
//! expected to stay. Objects are put in classes by the ages at which they had their last two hits, and
//! each class learns the density at each age from its hits and evictions. The victim has the least
//! density among a few drawn at random and the latest newcomers. Ages count accesses to the cache. The
//! constants are those of the authors' simulator.

use foldhash::fast::FixedState;
use indexmap::IndexMap;
use rand::Rng as _;
use serde::{Deserialize, Serialize};

use super::Replacement;
use crate::cache::{Build, Named, Setting};
use cachenet_base::choice::{Absent, Accepts, Choice, Kind, Parameter};
use cachenet_base::random::{Rng, below, chance};

const CLASSES: usize = 16;
/// The steps of age that are told apart. An object at the last is evicted first.
const AGES: usize = 20_000;
/// Until the first densities are learnt, a step of age has 2 to this power accesses.
const FIRST_AGE_SHIFT: u32 = 10;
/// After that, a step is about this share of the objects that the cache holds.
const STEP_PER_OBJECT: f64 = 0.005;
/// The weight that older counts keep at each learning, and that of older victims at each eviction.
const DECAY: f64 = 0.9;
/// For so many learnings, the cache explores and draws few candidates.
const EARLY_LEARNINGS: u64 = 50;
const EARLY_CANDIDATES: usize = 8;
const CANDIDATES: usize = 32;
/// How many newcomers of low density are candidates as well.
const NEWCOMERS: usize = 8;
/// Explorers are kept whatever their density, to learn of old ages. They take at most this share of
/// the cache, and an access makes one with this chance.
const EXPLORER_SHARE: f64 = 0.01;
const EXPLORER_CHANCE: f64 = 1.0 / 32.0;

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Held {
    weight: u64,
    last_access: u64,
    /// The ages at its last two hits, the latest first.
    hit_ages: [u64; 2],
    is_explorer: bool,
}

impl Held {
    /// Each class has half the ages at hits of the one before it. An object with no hit is in class 0.
    fn class(&self, age_shift: u32) -> usize {
        let steps: u64 = self
            .hit_ages
            .iter()
            .map(|age| (age >> age_shift).min(AGES as u64))
            .sum();
        (0..CLASSES - 1)
            .find(|class| steps << class >= AGES as u64)
            .unwrap_or(CLASSES - 1)
    }
}

/// What a class has seen at one step of age.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Outcomes {
    hits: f32,
    evictions: f32,
    /// The hits for each step that an object of this age and of size 1 will yet stay.
    density: f32,
}

#[derive(Serialize, Deserialize)]
pub struct Lhd {
    held: IndexMap<u64, Held, FixedState>,
    /// By class, and then by step of age as far as any has been seen.
    outcomes: [Vec<Outcomes>; CLASSES],
    age_shift: u32,
    accesses: u64,
    interval: u64,
    newcomers: std::collections::VecDeque<u64>,
    mean_victim_density: f64,
    explorer_weight: u64,
    used: u64,
    evictions: u64,
    capacity: u64,
    rng: Rng,
}

impl Named for Lhd {
    const KIND: Kind = Kind {
        name: "lhd",
        summary: "Evicts the object that is expected to give the fewest hits for the room and the time that it takes.",
        parameters: &[Parameter {
            name: "interval",
            accepts: Accepts::Count(1000, 1 << 40),
            absent: Absent::Default("1048576"),
            help: "The accesses between two learnings. Before the first, it favours what is small, young and has been hit.",
        }],
    };
}

impl Build for Lhd {
    const IS_RANDOM: bool = true;

    fn build(choice: &Choice, setting: &Setting) -> Self {
        Self {
            held: IndexMap::default(),
            outcomes: Default::default(),
            age_shift: (STEP_PER_OBJECT * setting.entries() as f64)
                .log2()
                .ceil()
                .max(1.0) as u32,
            accesses: 0,
            interval: choice.count("interval"),
            newcomers: Default::default(),
            mean_victim_density: 0.0,
            explorer_weight: 0,
            used: 0,
            evictions: 0,
            capacity: setting.capacity,
            rng: setting.seed.rng(),
        }
    }

    fn memory(_: &Choice, setting: &Setting) -> f64 {
        400.0 * setting.entries() as f64 + (2 * CLASSES * AGES * size_of::<Outcomes>()) as f64
    }
}

impl Lhd {
    fn is_early(&self) -> bool {
        self.accesses / self.interval < EARLY_LEARNINGS
    }

    fn age_step(&self, held: &Held, age_shift: u32) -> usize {
        ((self.accesses - held.last_access) >> age_shift).min(AGES as u64 - 1) as usize
    }

    fn density(&self, held: &Held) -> f64 {
        let has_learnt = self.accesses >= self.interval;
        let age_shift = if has_learnt {
            self.age_shift
        } else {
            FIRST_AGE_SHIFT
        };
        let class = held.class(age_shift);
        let of_unit_size = match self.age_step(held, age_shift) {
            step if step == AGES - 1 => return -1.0,
            step if has_learnt => self.outcomes[class]
                .get(step)
                .map_or(0.0, |seen| seen.density.into()),
            // The authors' first guess, in which a recent hit about doubles the density.
            step => (CLASSES + class + 1) as f64 / (step + 1) as f64,
        };
        of_unit_size / held.weight.max(1) as f64 + f64::from(held.is_explorer)
    }

    /// Where to count a hit or the eviction of `held`.
    fn outcomes_of(&mut self, held: &Held) -> &mut Outcomes {
        let step = self.age_step(held, self.age_shift);
        let by_age = &mut self.outcomes[held.class(self.age_shift)];
        by_age.resize(by_age.len().max(step + 1), Outcomes::default());
        &mut by_age[step]
    }

    /// Works out each density from the outcomes at that age and above, and lets the counts decay.
    fn learn(&mut self) {
        for by_age in &mut self.outcomes {
            let [mut hits, mut endings, mut steps_to_stay] = [0.0; 3];
            for seen in by_age.iter_mut().rev() {
                hits += seen.hits;
                endings += seen.hits + seen.evictions;
                steps_to_stay += endings;
                seen.density = if endings > 1e-5 {
                    hits / steps_to_stay
                } else {
                    0.0
                };
                seen.hits *= DECAY as f32;
                seen.evictions *= DECAY as f32;
            }
        }
    }

    /// Notes an access to `key`, which is held as `held` from now on.
    fn access_as(&mut self, key: u64, mut held: Held) -> Held {
        let has_room = (self.explorer_weight as f64) < EXPLORER_SHARE * self.capacity as f64;
        held.is_explorer = has_room && self.is_early() && chance(&mut self.rng, EXPLORER_CHANCE);
        held.last_access = self.accesses;
        self.explorer_weight += u64::from(held.is_explorer) * held.weight;
        self.held.insert(key, held);
        self.accesses += 1;
        if self.accesses.is_multiple_of(self.interval) {
            self.learn();
        }
        held
    }

    fn evict(&mut self) {
        let count = if self.is_early() {
            EARLY_CANDIDATES
        } else {
            CANDIDATES
        };
        let drawn: [usize; CANDIDATES] = std::array::from_fn(|draw| {
            if draw < count {
                below(self.rng.next_u64(), self.held.len() as u64).0 as usize
            } else {
                0
            }
        });
        let newcomers = self
            .newcomers
            .iter()
            .filter_map(|key| self.held.get_index_of(key));
        let candidates = drawn[..count].iter().copied().chain(newcomers);
        let (density, index) = candidates
            .map(|index| (self.density(&self.held[index]), index))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .expect("candidates were drawn");
        self.mean_victim_density = DECAY * self.mean_victim_density + (1.0 - DECAY) * density;
        let (&victim, held) = self.held.get_index(index).expect("a candidate is held");
        self.evictions += u64::from(held.weight > 0);
        self.remove(victim);
    }
}

impl Replacement for Lhd {
    fn lookup(&mut self, key: u64) -> bool {
        let Some(&held) = self.held.get(&key) else {
            return false;
        };
        self.outcomes_of(&held).hits += 1.0;
        self.explorer_weight -= u64::from(held.is_explorer) * held.weight;
        self.access_as(
            key,
            Held {
                hit_ages: [self.accesses - held.last_access, held.hit_ages[0]],
                ..held
            },
        );
        true
    }

    fn insert(&mut self, key: u64, weight: u64) {
        while self.used + weight > self.capacity {
            self.evict();
        }
        self.used += weight;
        let held = self.access_as(
            key,
            Held {
                weight,
                last_access: 0,
                hit_ages: [0, u64::MAX],
                is_explorer: false,
            },
        );
        if self.density(&held) < self.mean_victim_density {
            self.newcomers.push_front(key);
            self.newcomers.truncate(NEWCOMERS);
        }
    }

    fn weight(&mut self, key: u64) -> Option<u64> {
        self.held.get(&key).map(|held| held.weight)
    }

    fn remove(&mut self, key: u64) {
        if let Some(held) = self.held.swap_remove(&key) {
            self.outcomes_of(&held).evictions += 1.0;
            self.explorer_weight -= u64::from(held.is_explorer) * held.weight;
            self.used -= held.weight;
        }
    }

    fn resize(&mut self, key: u64, weight: u64) {
        if let Some(held) = self.held.get_mut(&key) {
            self.explorer_weight -= u64::from(std::mem::take(&mut held.is_explorer)) * held.weight;
            self.used = self.used - std::mem::replace(&mut held.weight, weight) + weight;
        }
        while self.used > self.capacity {
            self.evict();
        }
    }

    fn used(&self) -> u64 {
        self.used
    }

    fn evictions(&self) -> u64 {
        self.evictions
    }

    fn for_each_key(&self, visit: impl FnMut(u64)) {
        self.held.keys().copied().for_each(visit);
    }
}
