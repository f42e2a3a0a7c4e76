//! A replacement policy from outside the library, beside two of its own:
//! `cargo run --release --example custom_policy`.
//!
//! LRU-2 (O'Neil, O'Neil and Weikum) evicts the object whose last request but one is oldest.

use std::collections::{BTreeSet, HashMap};

use cachenet::policy::Replacement;
use cachenet::{Result, ScenarioFile};

#[derive(Default)]
struct Lru2 {
    clock: u64,
    /// For each key held, the times of its last request but one and of its last.
    times: HashMap<u64, (u64, u64)>,
    order: BTreeSet<((u64, u64), u64)>,
}

impl Replacement for Lru2 {
    fn hit(&mut self, key: u64) -> Result<()> {
        self.clock += 1;
        let times = self.times.entry(key).or_default();
        self.order.remove(&(*times, key));
        *times = (times.1, self.clock);
        self.order.insert((*times, key));
        Ok(())
    }

    fn insert(&mut self, key: u64, _weight: u64) -> Result<()> {
        self.hit(key)
    }

    fn evict(&mut self) -> Result<u64> {
        let (_, key) = self.order.pop_first().expect("the cache is not empty");
        self.times.remove(&key);
        Ok(key)
    }
}

fn main() -> Result<()> {
    let mut file = ScenarioFile::parse(include_str!("line.toml"))?;
    file.define_replacement("lru-2", |_| Ok(Lru2::default()));
    file.set("sweep.caches.replacement", r#"["lru", "lru-2", "lfu"]"#)?;
    print!(
        "{}",
        cachenet::report::text(&cachenet::run(&file.resolve()?)?)
    );
    Ok(())
}
