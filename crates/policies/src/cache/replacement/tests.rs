//! The policies that are built on lists against naive twins, request by request.

use std::collections::{HashMap, VecDeque};

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use super::{AnyReplacement, KINDS, Replacement};
use crate::cache::tests::{Case, cases, choice};
use crate::cache::{Build, Setting};
use cachenet_base::choice::Argument::{self, Count, Number};
use cachenet_base::random::Seed;

#[derive(Clone, Copy)]
struct Item {
    key: u64,
    weight: u64,
    hits: u64,
}

/// Oldest first.
type List = Vec<Item>;

fn total(list: &[Item]) -> u64 {
    list.iter().map(|item| item.weight).sum()
}

fn position(list: &[Item], key: u64) -> Option<usize> {
    list.iter().position(|item| item.key == key)
}

fn take(list: &mut List, key: u64) -> Option<Item> {
    position(list, key).map(|at| list.remove(at))
}

/// Takes out the oldest items until the list weighs at most `limit`.
fn overflow(list: &mut List, limit: u64) -> List {
    std::iter::from_fn(|| (total(list) > limit).then(|| list.remove(0))).collect()
}

trait Twin {
    fn lookup(&mut self, key: u64);
    fn insert(&mut self, item: Item);
    fn held(&self) -> List;
}

/// Drives a policy and its twin in every way that an engine does: fused, with look-ups that store
/// nothing, and with inserts that come at once or after other requests. In some cases a key's
/// weight varies.
fn check(case: &Case, name: &str, arguments: &[(&'static str, Argument)], mut twin: impl Twin) {
    let Setting {
        capacity,
        weighted,
        seed,
        ..
    } = case.setting;
    let mut policy = AnyReplacement::build(&choice(KINDS, name, arguments), &case.setting);
    let mut pending = VecDeque::new();
    for (step, (key, weight)) in (0..2500).zip(case.weighed()) {
        let weight = if weighted && capacity % 3 == 0 {
            weight + step % 3 - 1
        } else {
            weight
        };
        let item = Item {
            key,
            weight,
            hits: 0,
        };
        let way = seed.child(1).hash(step) % 8;
        let hit = position(&twin.held(), key).is_some();
        let fits = weight <= capacity;
        assert_eq!(policy.contains(key), hit, "step {step}");
        twin.lookup(key);
        if way < 4 && fits {
            assert_eq!(policy.access(key, weight), hit, "step {step}");
            if !hit {
                twin.insert(item);
            }
        } else {
            assert_eq!(policy.lookup(key), hit, "step {step}");
            match way {
                5 if !hit && fits => pending.push_front(item),
                6 if !hit && fits => pending.push_back(item),
                _ => {}
            }
            if (way == 5 || pending.len() > 8)
                && let Some(item) = pending
                    .pop_front()
                    .filter(|item| !policy.contains(item.key))
            {
                policy.insert(item.key, item.weight);
                twin.insert(item);
            }
        }
        let held = twin.held();
        assert!(
            policy.used() == total(&held) && policy.used() <= capacity,
            "step {step}"
        );
        if step % 100 == 99 {
            let mut keys = Vec::new();
            let mut expected = Vec::from_iter(held.iter().map(|item| item.key));
            policy.for_each_key(|key| keys.push(key));
            keys.sort_unstable();
            expected.sort_unstable();
            assert_eq!(keys, expected, "step {step}");
        }
    }
}

/// The policies that are one list.
struct Single {
    name: &'static str,
    capacity: u64,
    list: List,
    hand: usize,
}

impl Twin for Single {
    fn lookup(&mut self, key: u64) {
        let Some(at) = position(&self.list, key) else {
            return;
        };
        self.list[at].hits += 1;
        if self.name == "climb" && at + 1 < self.list.len() {
            self.list.swap(at, at + 1);
        }
    }

    fn insert(&mut self, item: Item) {
        let Self { list, hand, .. } = self;
        while total(list) + item.weight > self.capacity {
            match self.name {
                "in-cache-lfu" => *hand = (0..list.len()).min_by_key(|&at| list[at].hits).unwrap(),
                "clock" => {
                    while std::mem::take(&mut list[0].hits) > 0 {
                        list.rotate_left(1);
                    }
                }
                "sieve" => {
                    while std::mem::take(&mut list[*hand].hits) > 0 {
                        *hand = (*hand + 1) % list.len();
                    }
                }
                _ => {}
            }
            list.remove(*hand);
            *hand %= list.len().max(1);
        }
        list.insert(if self.name == "climb" { 0 } else { list.len() }, item);
    }

    fn held(&self) -> List {
        self.list.clone()
    }
}

fn check_single(case: &Case, name: &'static str) {
    check(
        case,
        name,
        &[],
        Single {
            name,
            capacity: case.setting.capacity,
            list: List::new(),
            hand: 0,
        },
    );
}

/// Each segment with its limit, highest first.
struct Slru(Vec<(List, u64)>);

impl Slru {
    fn new(capacity: u64, segments: usize) -> Self {
        let mut all = vec![(List::new(), 0); segments];
        (0..capacity as usize).for_each(|place| all[place % segments].1 += 1);
        all.truncate(capacity.max(1) as usize);
        Self(all)
    }

    fn add(&mut self, segment: usize, item: Item) {
        let mut falling = vec![item];
        for (list, limit) in &mut self.0[segment..] {
            list.extend(falling);
            falling = overflow(list, *limit);
        }
    }
}

impl Twin for Slru {
    fn lookup(&mut self, key: u64) {
        if let Some((segment, item)) =
            (0..self.0.len()).find_map(|at| Some((at, take(&mut self.0[at].0, key)?)))
        {
            self.add(segment.saturating_sub(1), item);
        }
    }

    fn insert(&mut self, item: Item) {
        let lowest = self.0.len() - 1;
        if item.weight <= self.0[lowest].1 {
            self.add(lowest, item);
        }
    }

    fn held(&self) -> List {
        self.0.iter().flat_map(|(list, _)| list.clone()).collect()
    }
}

#[derive(Default)]
struct S3Fifo {
    capacity: u64,
    small_limit: u64,
    ghost_limit: u64,
    threshold: u64,
    small: List,
    main: List,
    ghost: List,
    has_evicted: bool,
}

impl Twin for S3Fifo {
    fn lookup(&mut self, key: u64) {
        self.small
            .iter_mut()
            .chain(&mut self.main)
            .for_each(|item| item.hits += u64::from(item.key == key));
    }

    fn insert(&mut self, item: Item) {
        let returns = take(&mut self.ghost, item.key).is_some();
        while total(&self.held()) + item.weight > self.capacity {
            self.has_evicted = true;
            if self.small.is_empty() || total(&self.main) + self.small_limit > self.capacity {
                while self.main[0].hits > 0 {
                    self.main[0].hits = self.main[0].hits.min(3) - 1;
                    self.main.rotate_left(1);
                }
                self.main.remove(0);
                continue;
            }
            let promoted = self
                .small
                .iter()
                .take_while(|item| item.hits >= self.threshold)
                .count();
            self.main.extend(
                self.small
                    .drain(..promoted)
                    .map(|item| Item { hits: 0, ..item }),
            );
            let evicted = self.small.drain(..self.small.len().min(1));
            self.ghost
                .extend(evicted.filter(|item| item.weight <= self.ghost_limit));
            overflow(&mut self.ghost, self.ghost_limit);
        }
        let to_main = returns || (!self.has_evicted && total(&self.small) >= self.small_limit);
        if to_main {
            &mut self.main
        } else {
            &mut self.small
        }
        .push(item);
    }

    fn held(&self) -> List {
        [&self.small[..], &self.main].concat()
    }
}

/// In the paper's letters.
#[derive(Default)]
struct Arc {
    c: u64,
    p: f64,
    t: [List; 2],
    b: [List; 2],
}

impl Twin for Arc {
    fn lookup(&mut self, key: u64) {
        let item = self.t.iter_mut().find_map(|list| take(list, key));
        self.t[1].extend(item);
    }

    fn insert(&mut self, item: Item) {
        let Self { c, p, t, b } = self;
        let [b1, b2] = [0, 1].map(|at| total(&b[at]).max(1) as f64);
        let [in_b1, in_b2] = [0, 1].map(|at| take(&mut b[at], item.key).is_some());
        if in_b1 {
            *p = f64::min(
                *p + item.weight as f64 * if b1 >= b2 { 1.0 } else { b2 / b1 },
                *c as f64,
            );
        } else if in_b2 {
            *p = f64::max(
                *p - item.weight as f64 * if b2 >= b1 { 1.0 } else { b1 / b2 },
                0.0,
            );
        }
        while total(&t.concat()) + item.weight > *c {
            let t1 = total(&t[0]) as f64;
            let from_t1 = t[1].is_empty() || (!t[0].is_empty() && (t1 > *p || (in_b2 && t1 == *p)));
            b[usize::from(!from_t1)].push(t[usize::from(!from_t1)].remove(0));
        }
        t[usize::from(in_b1 || in_b2)].push(item);
        while total(&t[0]) + total(&b[0]) > *c {
            b[0].remove(0);
        }
        while total(&t.concat()) + total(&b.concat()) > 2 * *c {
            b[1].remove(0);
        }
    }

    fn held(&self) -> List {
        self.t.concat()
    }
}

struct WTinyLfu {
    window_limit: u64,
    main_limit: u64,
    window: List,
    probation: List,
    protected: List,
    /// By block, row and column.
    counters: HashMap<[u64; 3], u64>,
    keys: u64,
    sightings: u64,
    seed: Seed,
}

impl WTinyLfu {
    fn blocks(&self) -> u64 {
        self.keys.div_ceil(8).next_power_of_two()
    }

    fn cells(&self, key: u64) -> [[u64; 3]; 4] {
        let hash = self.seed.hash(key);
        [0, 1, 2, 3].map(|row| [(hash >> 32) % self.blocks(), row, (hash >> (5 * row)) % 32])
    }

    fn frequency(&self, item: &Item) -> u64 {
        self.cells(item.key)
            .iter()
            .map(|cell| *self.counters.get(cell).unwrap_or(&0))
            .min()
            .unwrap()
    }
}

impl Twin for WTinyLfu {
    fn lookup(&mut self, key: u64) {
        for cell in self.cells(key) {
            self.counters
                .entry(cell)
                .and_modify(|count| *count = 15.min(*count + 1))
                .or_insert(1);
        }
        self.sightings += 1;
        if self.sightings == 10 * self.keys {
            self.sightings = 0;
            self.counters.values_mut().for_each(|count| *count /= 2);
        }
        let item = take(&mut self.window, key);
        self.window.extend(item);
        let item = take(&mut self.probation, key).or(take(&mut self.protected, key));
        self.protected.extend(item);
        self.probation
            .extend(overflow(&mut self.protected, self.main_limit * 4 / 5));
    }

    fn insert(&mut self, item: Item) {
        self.window.push(item);
        for candidate in overflow(&mut self.window, self.window_limit) {
            let Some(rest) = self.main_limit.checked_sub(candidate.weight) else {
                continue;
            };
            let victims = overflow(&mut [&self.probation[..], &self.protected].concat(), rest);
            if victims.is_empty()
                || self.frequency(&candidate)
                    > victims.iter().map(|item| self.frequency(item)).sum()
            {
                self.probation
                    .retain(|item| position(&victims, item.key).is_none());
                self.protected
                    .retain(|item| position(&victims, item.key).is_none());
                self.probation.push(candidate);
            }
        }
        if self.held().len() as u64 > 2 * self.keys {
            let before = self.blocks();
            self.keys *= 2;
            for ([block, row, column], count) in self.counters.clone() {
                self.counters
                    .insert([block + self.blocks() - before, row, column], count);
            }
        }
    }

    fn held(&self) -> List {
        [&self.window[..], &self.probation, &self.protected].concat()
    }
}

/// The common cases, and among them caches of next to nothing and caches that never fill.
fn all_cases() -> impl Strategy<Value = Case> {
    (
        cases(),
        prop::option::weighted(0.25, select(vec![0, 1, 2, 1 << 40])),
    )
        .prop_map(|(mut case, capacity)| {
            if let Some(capacity) = capacity {
                (case.setting.capacity, case.setting.slots) = (capacity, capacity);
            }
            case
        })
}

fn share(of: u64, share: f64) -> u64 {
    (of as f64 * share) as u64
}

proptest! {
    #![proptest_config(Config { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn in_cache_lfu_equals_its_twin(case in all_cases()) {
        check_single(&case, "in-cache-lfu");
    }

    #[test]
    fn climb_equals_its_twin(case in all_cases()) {
        check_single(&case, "climb");
    }

    #[test]
    fn clock_equals_its_twin(case in all_cases()) {
        check_single(&case, "clock");
    }

    #[test]
    fn sieve_equals_its_twin(case in all_cases()) {
        check_single(&case, "sieve");
    }

    #[test]
    fn slru_equals_its_twin(case in all_cases(), segments in 1..6u64) {
        // The twin deals places out one by one, and a million are as many as it could ever use.
        let twin = Slru::new(case.setting.capacity.min(1_000_000), segments as usize);
        check(&case, "slru", &[("segments", Count(segments))], twin);
    }

    #[test]
    fn s3_fifo_equals_its_twin(
        case in all_cases(), small in select(vec![0.0, 0.1, 0.1, 0.4, 1.0]), ghost in select(vec![0.0, 0.1, 0.9, 2.0]), threshold in 1..6u64
    ) {
        let capacity = case.setting.capacity;
        let small_limit = share(capacity, small);
let ghost_limit = share(capacity, ghost);
        let twin = S3Fifo { capacity, small_limit, ghost_limit, threshold, ..S3Fifo::default() };
        check(&case, "s3-fifo", &[("small", Number(small)), ("ghost", Number(ghost)), ("threshold", Count(threshold))], twin);
    }

    #[test]
    fn arc_equals_its_twin(case in all_cases()) {
        check(&case, "arc", &[], Arc { c: case.setting.capacity, ..Arc::default() });
    }

    #[test]
    fn w_tinylfu_equals_its_twin(case in all_cases(), window in select(vec![0.0, 0.01, 0.01, 0.3, 1.0])) {
        let main_limit = share(case.setting.capacity, 1.0 - window);
        let twin = WTinyLfu {
            window_limit: case.setting.capacity - main_limit,
            main_limit,
            window: List::new(),
            probation: List::new(),
            protected: List::new(),
            counters: HashMap::new(),
            keys: case.setting.entries().max(1),
            sightings: 0,
            seed: case.setting.seed,
        };
        check(&case, "w-tinylfu", &[("window", Number(window))], twin);
    }
}
