//! Each policy against a naive version, request by request.

use std::collections::HashMap;

use cachenet_base::choice::Kind;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::path::{DataPath, InterestPath};
use super::replacement::Replacement;
use super::*;
use cachenet_base::choice::Argument;
use cachenet_base::random::Purpose;

/// How a naive cache ranks and evicts.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Order {
    Lru,
    Fifo,
    Lfu,
}

/// A list of keys and weights, next victim first.
struct Naive {
    order: Order,
    capacity: u64,
    held: Vec<(u64, u64)>,
    /// Each key's count, and the order in which it was first seen.
    ranks: HashMap<u64, (u64, usize)>,
}

impl Naive {
    fn new(order: Order, capacity: u64) -> Self {
        Self {
            order,
            capacity,
            held: Vec::new(),
            ranks: HashMap::new(),
        }
    }

    fn used(&self) -> u64 {
        self.held.iter().map(|(_, weight)| weight).sum()
    }

    fn lookup(&mut self, key: u64) -> bool {
        let seen = self.ranks.len();
        self.ranks.entry(key).or_insert((0, seen)).0 += 1;
        let Some(at) = self.held.iter().position(|&(held, _)| held == key) else {
            return false;
        };
        if self.order == Order::Lru {
            self.held[at..].rotate_left(1);
        }
        true
    }

    fn insert(&mut self, key: u64, weight: u64) {
        let before = self.held.clone();
        self.held.push((key, weight));
        if self.order == Order::Lfu {
            self.held.sort_by_key(|(key, _)| self.ranks[key]);
        }
        while self.used() > self.capacity {
            if self.held.remove(0).0 == key {
                self.held = before;
                return;
            }
        }
    }
}

pub(super) fn choice(
    kinds: &[&'static Kind],
    name: &str,
    arguments: &[(&'static str, Argument)],
) -> Choice {
    let mut arguments = arguments.to_vec();
    arguments.extend((name != "two-lru").then_some(("names", Argument::Count(1_000_000))));
    Choice {
        kind: kinds.iter().find(|kind| kind.name == name).unwrap(),
        arguments,
    }
}

/// A cache's shape, and requests for it.
#[derive(Debug, Clone)]
pub(super) struct Case {
    pub setting: Setting,
    requests: Vec<u64>,
}

impl Case {
    fn cache(&self, replacement: &str, admission: Choice) -> Node {
        let replacement = choice(replacement::KINDS, replacement, &[]);
        let spec = CacheSpec {
            spare_chunks: 0,
            capacity: self.setting.capacity,
            unit: Unit::Chunks,
            mean_weight: 1.0,
            replacement,
            admission,
            rules: None,
            weights_change: false,
            collapses: true,
        };
        let mut store = Store::new(&spec, &self.setting);
        store.admits_all = spec.admission.name() == "lce";
        Node::new(Some(store), true)
    }

    /// Keys with their weights, of which a few exceed a small cache.
    pub fn weighed(&self) -> impl Iterator<Item = (u64, u64)> {
        self.requests.iter().map(|&key| {
            (
                key,
                if self.setting.weighted {
                    1 + (key % 97 % 5).pow(2)
                } else {
                    1
                },
            )
        })
    }
}

/// Covers arrays and hash tables, keys that share their lower half, tables that must grow, and runs
/// long enough for stamps to be renumbered.
pub(super) fn cases() -> impl Strategy<Value = Case> {
    (
        1..120u64,
        any::<bool>(),
        0..3,
        1..400u64,
        any::<bool>(),
        any::<u64>(),
    )
        .prop_map(|(capacity, weighted, index, keys, cramped, seed)| {
            let spread = |key: u64| {
                if index == 2 {
                    (key % 3) << 40 | (key / 3)
                } else {
                    key
                }
            };
            let skewed = |step| {
                spread(1 + Seed::new(seed).hash(step) % (1 + Seed::new(!seed).hash(step) % keys))
            };
            let setting = Setting {
                capacity,
                weighted,
                slots: if cramped { 1 } else { capacity },
                names: 1000,
                largest_key: if index == 2 { u64::MAX } else { keys },
                spare_bytes: if index == 0 { 1e6 } else { 0.0 },
                fetches_take_time: false,
                seed: Seed::new(seed),
            };
            Case {
                setting,
                requests: (0..6000).map(skewed).collect(),
            }
        })
}

pub(super) fn item(key: u64, weight: u64) -> Item {
    Item {
        key,
        chunks: weight,
        bytes: weight,
        http: Default::default(),
    }
}

fn contents(cache: &mut Node) -> Vec<u64> {
    let mut keys = Vec::new();
    cache.for_each_key(None, &mut |key| keys.push(key));
    keys.sort_unstable();
    keys
}

/// Runs an LRU cache behind `admission` beside a naive one that stores when `rule` says so. The
/// rule is told of every look-up: the key, its weight, whether there is room, and the position.
fn check_admission(
    case: &Case,
    admission: Choice,
    mut rule: impl FnMut(u64, u64, bool, u32) -> bool,
) {
    let mut cache = case.cache("lru", admission);
    let mut naive = Naive::new(Order::Lru, case.setting.capacity);
    for (step, (key, weight)) in (0..).zip(case.weighed()) {
        let position = 1 + step % 3;
        let has_room = naive.used() + weight <= naive.capacity;
        let stores = rule(key, weight, has_room, position) && weight <= naive.capacity;
        let item = item(key, weight);
        let lookup = cache.lookup(item, InterestPath::default(), 0.0);
        assert_eq!(
            matches!(lookup, Lookup::Hit(_)),
            naive.lookup(key),
            "step {step}"
        );
        if let Lookup::Miss(miss) = lookup {
            let mut data_path = DataPath {
                position: position - 1,
                ..DataPath::default()
            };
            assert_eq!(
                cache.offer(item, miss, &mut data_path, 0.0),
                stores,
                "step {step}"
            );
            if stores {
                naive.insert(key, weight);
            }
        }
    }
}

/// A popularity table kept as a list, oldest name first. Counting gives the key's count and the
/// total.
fn naive_counter(names: usize, ageing: u64) -> impl FnMut(u64) -> (u64, u64) {
    let mut table = Vec::<(u64, u64)>::new();
    let mut total = 0;
    let mut seen = 0;
    move |key| {
        if seen > 0 && seen % ageing == 0 {
            table.iter_mut().for_each(|(_, count)| *count /= 2);
            total /= 2;
        }
        let count = 1 + table
            .iter()
            .position(|&(name, _)| name == key)
            .map_or(0, |at| table.remove(at).1);
        table.push((key, count));
        table.drain(..table.len().saturating_sub(names));
        (seen, total) = (seen + 1, total + 1);
        (count, total)
    }
}

proptest! {
    #![proptest_config(Config { cases: 96, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn replacement_equals_its_naive_version(case in cases()) {
        for (name, order) in [("lru", Order::Lru), ("fifo", Order::Fifo), ("lfu", Order::Lfu)] {
            let mut cache = case.cache(name, choice(admission::KINDS, "lce", &[]));
            let mut naive = Naive::new(order, case.setting.capacity);
            for (step, (key, weight)) in case.weighed().enumerate() {
                let hit = naive.lookup(key);
                prop_assert_eq!(cache.store.as_mut().unwrap().pass::<{ super::store::ANY_CACHE }>(item(key, weight), 0.0), hit, "{} at step {}", name, step);
                if !hit && weight <= naive.capacity {
                    naive.insert(key, weight);
                }
            }
            let mut expected: Vec<u64> = naive.held.iter().map(|&(key, _)| key).collect();
            expected.sort_unstable();
            prop_assert_eq!((contents(&mut cache), cache.store.as_ref().unwrap().replacement.used()), (expected, naive.used()));
        }
    }

    #[test]
    fn random_replacement_equals_a_list_given_the_same_draws(case in cases()) {
        let mut cache = case.cache("random", choice(admission::KINDS, "lce", &[]));
        let mut naive = Naive::new(Order::Fifo, case.setting.capacity);
let mut rng = case.setting.seed.of(Purpose::Replacement).rng();
        for (key, weight) in case.weighed() {
            let hit = naive.lookup(key);
            prop_assert_eq!(cache.store.as_mut().unwrap().pass::<{ super::store::ANY_CACHE }>(item(key, weight), 0.0), hit);
            if !hit && weight <= naive.capacity {
                while naive.used() + weight > naive.capacity {
                    let victim = cachenet_base::random::fraction(rand::Rng::next_u64(&mut rng)) * naive.held.len() as f64;
                    naive.held.swap_remove(victim as usize);
                }
                naive.held.push((key, weight));
            }
        }
    }

    #[test]
    fn admission_without_counts_equals_its_naive_version(case in cases(), p in 0.0..1.0, names in 1..50u64) {
        let kind = |name, arguments: &[_]| choice(admission::KINDS, name, arguments);
        check_admission(&case, kind("lce", &[]), |_, _, _, _| true);
        check_admission(&case, kind("none", &[]), |_, _, _, _| false);
        check_admission(&case, kind("lcd", &[]), |_, _, _, position| position == 1);
        for (arguments, length) in [(vec![("names", Argument::Count(names))], names), (vec![], case.setting.slots)] {
            let mut count = naive_counter(length as usize, u64::MAX);
            check_admission(&case, kind("two-lru", &arguments), |key, _, _, _| count(key).0 > 1);
        }
        // A draw is made for each offer that fits, so the rule keeps a cache of its own to know
        // which those are.
        let mut shadow = Naive::new(Order::Lru, case.setting.capacity);
let mut rng = case.setting.seed.of(Purpose::Admission).rng();
        check_admission(&case, kind("probability", &[("p", Argument::Number(p))]), |key, weight, _, _| {
            let stores = !shadow.lookup(key) && weight <= shadow.capacity && cachenet_base::random::chance(&mut rng, p);
            if stores {
                shadow.insert(key, weight);
            }
            stores
        });
    }

    #[test]
    fn admission_by_popularity_equals_its_naive_version(
        case in cases(), threshold in 1..8u64, beta in 0.0..0.5, names in 1..300u64, ageing in prop::option::of(1..900u64)
    ) {
        let mut arguments = vec![("threshold", Argument::Count(threshold)), ("beta", Argument::Number(beta)), ("names", Argument::Count(names))];
        arguments.extend(ageing.map(|ageing| ("ageing", Argument::Count(ageing))));
        let kind = |name| choice(admission::KINDS, name, &arguments);
        let [mut mpc, mut fgpc, mut dynamic] = [(); 3].map(|()| naive_counter(names as usize, ageing.unwrap_or(u64::MAX)));
        check_admission(&case, kind("mpc"), |key, _, _, _| mpc(key).0 >= threshold);
        check_admission(&case, kind("fgpc"), |key, _, has_room, _| fgpc(key).0 >= threshold || has_room);
        check_admission(&case, kind("d-fgpc"), |key, weight, has_room, _| {
            let (count, total) = dynamic(key);
            has_room || count as f64 >= beta * total as f64 * weight as f64 / case.setting.capacity as f64
        });
    }
}

#[test]
fn a_crowded_table_fused_or_not_equals_the_naive_list() {
    // Large enough for the tightest load, at which keys spill from bucket to bucket.
    for largest_key in [1 << 31, u64::MAX] {
        let setting = Setting {
            capacity: 1500,
            weighted: false,
            slots: 1100,
            names: 9999,
            largest_key,
            spare_bytes: 0.0,
            fetches_take_time: false,
            seed: Seed::new(0),
        };
        let mut lru = replacement::Lru::build(&choice(replacement::KINDS, "lru", &[]), &setting);
        let mut naive = Naive::new(Order::Lru, 1500);
        for step in 0..250_000 {
            let key = Seed::new(1).hash(Seed::new(2).hash(step) % 2500) % largest_key;
            let hit = naive.lookup(key);
            assert_eq!(
                if step % 2 == 0 {
                    lru.access(key, 1)
                } else {
                    lru.lookup(key)
                },
                hit
            );
            if !hit {
                if step % 2 == 1 {
                    lru.insert(key, 1);
                }
                naive.held.push((key, 1));
                naive.held.drain(..naive.held.len().saturating_sub(1500));
            }
        }
    }
}
