//! A user's [policy] in the place of a built-in one.

use hashbrown::{HashMap, HashSet};

use super::admission::{Admission, Offer};
use super::replacement::Replacement;
use super::{Build, Setting};
use crate::custom::Guarded;
use crate::policy;
use cachenet_base::choice::Choice;
use cachenet_base::error::Error;

pub struct CustomReplacement {
    order: Guarded<dyn policy::Replacement>,
    weights: HashMap<u64, u64>,
    /// Keys that have expired or been replaced. A user's policy is not told of that, so it still
    /// has them in its order.
    removed: HashSet<u64>,
    used: u64,
    evictions: u64,
    capacity: u64,
}

impl Build for CustomReplacement {
    fn build(choice: &Choice, setting: &Setting) -> Self {
        Self {
            order: Guarded::new(choice, setting.capacity, setting.seed, Vec::new()),
            weights: HashMap::new(),
            removed: HashSet::new(),
            used: 0,
            evictions: 0,
            capacity: setting.capacity,
        }
    }
}

impl CustomReplacement {
    /// Evicts until there is room for `weight` more, and tells whether the policy did its part.
    fn make_room(&mut self, weight: u64) -> bool {
        while self.used + weight > self.capacity {
            let freed = self.order.ask(|order| {
                let victim = order.evict()?;
                let is_gone = self.removed.remove(&victim);
                self.weights
                    .remove(&victim)
                    .or(is_gone.then_some(0))
                    .ok_or_else(|| {
                        Error::input(format!("it evicts the key {victim}, which is not held"))
                            .with_help("evict a key that was inserted, and forget it")
                    })
            });
            let Some(freed) = freed else { return false };
            self.used -= freed;
            self.evictions += u64::from(freed > 0);
        }
        true
    }
}

impl Replacement for CustomReplacement {
    fn lookup(&mut self, key: u64) -> bool {
        let is_held = self.contains(key);
        self.order.ask(|order| {
            if is_held {
                order.hit(key)
            } else {
                order.miss(key)
            }
        });
        is_held
    }

    fn weight(&mut self, key: u64) -> Option<u64> {
        self.weights.get(&key).copied()
    }

    fn remove(&mut self, key: u64) {
        self.used -= self.weights.remove(&key).unwrap_or(0);
        self.removed.insert(key);
    }

    fn resize(&mut self, key: u64, weight: u64) {
        self.used = self.used + weight - self.weights.insert(key, weight).unwrap_or(0);
        self.make_room(0);
    }

    fn insert(&mut self, key: u64, weight: u64) {
        if !self.make_room(weight) {
            return;
        }
        self.weights.insert(key, weight);
        self.used += weight;
        let is_known = self.removed.remove(&key);
        self.order.ask(|order| {
            if is_known {
                order.hit(key)
            } else {
                order.insert(key, weight)
            }
        });
    }

    fn used(&self) -> u64 {
        self.used
    }

    fn evictions(&self) -> u64 {
        self.evictions
    }

    fn for_each_key(&self, visit: impl FnMut(u64)) {
        self.weights.keys().copied().for_each(visit);
    }
}

pub struct CustomAdmission(Guarded<dyn policy::Admission>);

impl Build for CustomAdmission {
    fn build(choice: &Choice, setting: &Setting) -> Self {
        Self(Guarded::new(
            choice,
            setting.capacity,
            setting.seed,
            Vec::new(),
        ))
    }
}

impl Admission for CustomAdmission {
    fn minds_path(&self) -> bool {
        true
    }

    fn observe(&mut self, key: u64, _: u64) -> bool {
        self.0.ask(|rule| rule.observe(key)).is_some()
    }

    fn admit(
        &mut self,
        &Offer {
            key,
            weight,
            has_room,
            interest_path,
            data_path,
            ..
        }: &Offer,
    ) -> bool {
        let offer = policy::Offer {
            key,
            weight,
            has_room,
            position: data_path.position,
            caches_left: interest_path.caches.saturating_sub(1),
        };
        self.0.ask(|rule| rule.admit(&offer)) == Some(true)
    }
}
