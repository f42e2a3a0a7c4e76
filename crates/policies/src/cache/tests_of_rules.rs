//! Lifetimes, changing sizes and the other rules of real caches, under every replacement policy.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;

use cachenet_base::choice::Kind;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use super::path::{DataPath, InterestPath};
use super::replacement::Replacement;
use super::*;
use crate::{custom, policy};
use cachenet_base::choice::{Absent, Accepts, Argument};
use cachenet_base::error::Result;

const STEPS: u64 = 2000;

/// A user's policy, which knows nothing of expiry.
struct Oldest(VecDeque<u64>);

impl policy::Replacement for Oldest {
    fn hit(&mut self, _: u64) -> Result<()> {
        Ok(())
    }

    fn insert(&mut self, key: u64, _: u64) -> Result<()> {
        assert!(!self.0.contains(&key));
        self.0.push_back(key);
        Ok(())
    }

    fn evict(&mut self) -> Result<u64> {
        Ok(self.0.pop_front().unwrap())
    }
}

/// Every replacement policy with its defaults, for a cache that will be asked for `keys`.
fn policies(keys: &[u64]) -> Vec<Choice> {
    let with_defaults = |&kind: &&'static Kind| {
        let argument = |parameter: &cachenet_base::choice::Parameter| {
            let Absent::Default(text) = parameter.absent else {
                return None;
            };
            let value = match parameter.accepts {
                Accepts::Count(..) => Argument::Count(text.parse::<f64>().unwrap() as u64),
                Accepts::Word(_) => Argument::Word(text),
                _ => Argument::Number(text.trim_end_matches('s').parse().unwrap()),
            };
            Some((parameter.name, value))
        };
        Choice {
            kind,
            arguments: kind.parameters.iter().filter_map(argument).collect(),
        }
    };
    let mut choices: Vec<Choice> = replacement::KINDS.iter().map(with_defaults).collect();
    let next = |at: usize| {
        keys[at + 1..]
            .iter()
            .position(|&key| key == keys[at])
            .map_or(u32::MAX, |gap| (at + 1 + gap) as u32)
    };
    let future = Arc::new((0..keys.len()).map(next).collect::<Vec<u32>>());
    choices
        .iter_mut()
        .filter(|choice| choice.name().starts_with("belady"))
        .for_each(|choice| choice.attach(future.clone()));
    let factory: custom::Factory<dyn policy::Replacement> =
        Arc::new(|_| Ok(Box::new(Oldest(VecDeque::new()))));
    let mut own = Choice {
        kind: &custom::KIND,
        arguments: Vec::new(),
    };
    own.attach(Arc::new(custom::Definition {
        name: "oldest".into(),
        factory,
        parameters: Default::default(),
    }));
    choices.push(own);
    choices
}

fn cache(replacement: Choice, capacity: u64, rules: Option<Rules>) -> Node {
    let admission = tests::choice(admission::KINDS, "lce", &[]);
    let spec = CacheSpec {
        spare_chunks: 0,
        capacity,
        unit: Unit::Bytes,
        mean_weight: 50.0,
        replacement,
        admission,
        rules,
        weights_change: true,
        collapses: true,
    };
    let run_context = RunContext {
        names: 100,
        largest_key: u64::MAX,
        spare_bytes: 0.0,
        fetches_take_time: false,
    };
    Node::new(
        Some(Store::new(&spec, &spec.setting(run_context, Seed::new(1)))),
        true,
    )
}

/// Makes one request as an engine does, and tells whether it hit.
fn request(cache: &mut Node, time: f64, key: u64, weight: u64) -> bool {
    let item = tests::item(key, weight);

    let lookup = cache.lookup(item, InterestPath::default(), time);
    match lookup {
        Lookup::NoCache => unreachable!(),
        Lookup::Hit(hit) if !hit.needs_refresh => {}
        Lookup::Hit(_) => _ = cache.offer(item, Default::default(), &mut DataPath::default(), time),
        Lookup::Miss(miss) => _ = cache.offer(item, miss, &mut DataPath::default(), time),
    }
    matches!(lookup, Lookup::Hit(_))
}

fn skewed_keys(seed: Seed) -> Vec<u64> {
    (0..STEPS)
        .map(|step| seed.hash(step) % (1 + seed.child(1).hash(step) % 80))
        .collect()
}

fn rules() -> impl Strategy<Value = Rules> {
    let forever = f64::INFINITY;
    let lifetimes = (
        select(vec![forever, 3.0, 20.0]),
        select(vec![0.0, 4.0]),
        select(vec![forever, 9.0]),
    );
    (
        lifetimes,
        0..20u64,
        1..16u64,
        select(vec![0.0, 2.0]),
        1..4u32,
    )
        .prop_map(
            |((ttl, grace, inactive), overhead, block, lru_interval, min_uses)| Rules {
                ttl,
                grace,
                inactive,
                overhead,
                block,
                lru_interval,
                min_uses,
                ..Rules::default()
            },
        )
}

/// An entry of the naive cache. It is a counter while `expires` is none.
#[derive(Clone, Copy)]
struct Entry {
    key: u64,
    room: u64,
    uses: u32,
    expires: Option<f64>,
    used: f64,
    moved: f64,
}

/// LRU under `rules` as a plain list, oldest first, for objects whose sizes do not change. Gives
/// whether each request hit.
fn naive_lru(rules: &Rules, capacity: u64, requests: &[(f64, u64, u64)]) -> Vec<bool> {
    let mut list: Vec<Entry> = Vec::new();
    let trim = |list: &mut Vec<Entry>, limit: u64| {
        while list.iter().map(|entry| entry.room).sum::<u64>() > limit {
            list.remove(0);
        }
    };
    let expire = |list: &mut Vec<Entry>, now: f64| {
        list.retain_mut(|entry| {
            let has_expired = entry
                .expires
                .is_some_and(|expires| expires + rules.grace <= now);
            if has_expired {
                (entry.room, entry.expires) = (0, None);
            }
            entry.used + rules.inactive > now && (!has_expired || rules.min_uses > 1)
        })
    };
    let mut sweep = rules.evict_every;
    let mut serve = |&(now, key, size): &(f64, u64, u64)| {
        while rules.evict_every > 0.0 && sweep <= now {
            expire(&mut list, sweep);
            trim(&mut list, (capacity as f64 * rules.evict_to) as u64);
            sweep += rules.evict_every;
        }
        expire(&mut list, now);
        let mut at = list
            .iter()
            .position(|entry| entry.key == key)
            .unwrap_or_else(|| {
                list.push(Entry {
                    key,
                    room: 0,
                    uses: 0,
                    expires: None,
                    used: now,
                    moved: now,
                });
                list.len() - 1
            });
        if now - list[at].moved >= rules.lru_interval {
            list[at].moved = now;
            list[at..].rotate_left(1);
            at = list.len() - 1;
        }
        let entry = &mut list[at];
        let hit = entry.expires.is_some();
        entry.uses += 1;
        entry.used = now;
        if entry.uses >= rules.min_uses && entry.expires.is_none_or(|expires| expires <= now) {
            entry.expires = Some(now + rules.ttl);
            entry.room = (size + rules.overhead).div_ceil(rules.block) * rules.block;
        }
        if rules.evict_every == 0.0 {
            trim(&mut list, capacity);
        }
        hit
    };
    requests.iter().map(&mut serve).collect()
}

proptest! {
    #![proptest_config(Config { cases: 48, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn no_policy_holds_more_bytes_than_its_size_or_serves_an_expired_copy(
        rules in prop::option::of(rules()), capacity in 100..3000u64, seed in any::<u64>()
    ) {
        let seed = Seed::new(seed);
        let keys = skewed_keys(seed);
        let limits = rules.clone().unwrap_or_default();
        for policy in policies(&keys) {
            let name = policy.name();
            let mut cache = cache(policy, capacity, rules.clone());
            let mut sizes = HashMap::new();
            let mut last_asked = HashMap::new();
            for (step, &key) in (0..).zip(&keys) {
                let draw = seed.child(2).hash(step);
                let size: &mut u64 = sizes.entry(key).or_insert(1 + draw % 100);
                *size = match draw % 16 {
                    0 => 1 + draw / 16 % 400,
                    1 => *size + *size / 2,
                    _ => *size,
                };
                let now = step as f64 / 8.0;
                let hit = request(&mut cache, now, key, *size);
                let idle = now - last_asked.insert(key, now).unwrap_or(f64::NEG_INFINITY);
                prop_assert!(!hit || idle < limits.inactive.min(limits.ttl + limits.grace), "{} at step {}", name, step);
                let mut held = 0;
                cache.for_each_key(None, &mut |key| held += limits.room_for(sizes[&key]));
                prop_assert!(held <= capacity && held == cache.store.as_ref().unwrap().replacement.used(), "{} at step {}", name, step);
            }
            custom::failure().unwrap();
        }
    }

    #[test]
    fn lru_under_rules_equals_a_naive_list(
        rules in rules(), sweeps in select(vec![(0.0, 1.0), (1.0, 0.9), (8.0, 1.0)]), capacity in 200..3000u64, seed in any::<u64>()
    ) {
        let rules = Rules { evict_every: sweeps.0, evict_to: sweeps.1, ..rules };
        let keys = skewed_keys(Seed::new(seed));
        let requests: Vec<_> = (0..).zip(keys).map(|(step, key)| (f64::from(step) / 8.0, key, 1 + key * 37 % 100)).collect();
        let mut cache = cache(tests::choice(replacement::KINDS, "lru", &[]), capacity, Some(rules.clone()));
        for (step, (&(now, key, size), expected)) in requests.iter().zip(naive_lru(&rules, capacity, &requests)).enumerate() {
            if sweeps.0 > 0.0 && now > 0.0 && now % sweeps.0 == 0.0 {
                cache.sweep(sweeps.0, now);
            }
            prop_assert_eq!(request(&mut cache, now, key, size), expected, "step {}", step);
        }
    }
}

#[test]
fn every_policy_counts_the_copies_that_leave_for_room_and_not_those_that_are_removed() {
    let keys = skewed_keys(Seed::new(3));
    for policy in policies(&keys) {
        let name = policy.name();
        let mut node = cache(policy, 40, None);
        let mut all_evictions = 0;
        let held = |node: &mut Node| {
            let mut held = Vec::new();
            node.for_each_key(None, &mut |key| held.push(key));
            held
        };
        for (step, &key) in keys.iter().enumerate() {
            if step % 50 == 49 {
                let was_held = held(&mut node).contains(&keys[step - 1]);
                assert_eq!(node.remove(keys[step - 1], 0.0), was_held, "{name}");
                assert!(!node.holds(keys[step - 1], 0.0), "{name}");
            }
            let before = held(&mut node);
            // Most objects are small, since LIRS stores none that is larger than its queue.
            request(&mut node, 0.0, key, [4, 1, 1, 1][key as usize % 4]);
            let after = held(&mut node);
            let gone = before
                .iter()
                .filter(|&&old| old != key && !after.contains(&old))
                .count() as u64;
            let evictions = node.store.as_mut().unwrap().take_evictions();
            // A policy may store the newcomer and pick it as its victim at once.
            let most = gone + u64::from(!after.contains(&key));
            assert!(
                (gone..=most).contains(&evictions),
                "{name} at step {step}: {evictions} for {gone}"
            );
            all_evictions += evictions;
        }
        assert!(all_evictions > 0, "{name}");
    }
}
