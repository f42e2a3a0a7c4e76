//! Policies from outside the library.

use std::collections::VecDeque;

use cachenet::policy::{Admission, Offer, Replacement};
use cachenet::{Error, Point, Result, ScenarioFile};

use crate::common::*;

/// LRU, unless it is to go wrong in some way.
struct List(VecDeque<u64>, String);

impl Replacement for List {
    fn hit(&mut self, key: u64) -> Result<()> {
        self.0.retain(|&other| other != key);
        self.insert(key, 1)
    }

    fn insert(&mut self, key: u64, _: u64) -> Result<()> {
        self.0.push_back(key);
        Ok(())
    }

    fn evict(&mut self) -> Result<u64> {
        match &*self.1 {
            "stranger" => Ok(0),
            "error" => Err(Error::input("out of ideas")),
            _ => Ok(self.0.pop_front().unwrap()),
        }
    }
}

struct FirstDown;

impl Admission for FirstDown {
    fn admit(&mut self, offer: &Offer) -> Result<bool> {
        Ok(offer.position == 1)
    }
}

fn run(settings: Settings) -> Result<Point> {
    let mut file = ScenarioFile::parse(NAKAMURA_LINE)?;
    file.define_admission("first-down", |_| Ok(FirstDown))
        .define_replacement("list", |context| {
            Ok(List(
                VecDeque::new(),
                context
                    .parameters
                    .get("fault")
                    .and_then(|fault| fault.as_str())
                    .unwrap_or_default()
                    .to_owned(),
            ))
        });
    for (key, value) in [("run", "{ warmup = 0, measure = 2e4, replications = 2 }")]
        .iter()
        .chain(settings)
    {
        file.set(key, value)?;
    }
    Ok(cachenet::run(&file.resolve()?)?.points.remove(0))
}

#[test]
fn twins_of_built_in_policies_give_their_numbers_in_both_engines() {
    for engine in ["request", "packet"].map(|engine| ("run.engine", engine)) {
        let own = run(&[
            engine,
            ("caches.replacement", "List"),
            ("caches.admission", "first_down"),
        ])
        .unwrap();
        assert!(own == run(&[engine, ("caches.admission", "lcd")]).unwrap());
    }
}

#[test]
fn a_policy_that_goes_wrong_ends_the_run_with_its_error() {
    for (fault, words) in [
        ("stranger", "the policy `list`: it evicts the key 0"),
        ("error", "out of ideas"),
    ] {
        let policy = format!("{{ kind = 'list', fault = '{fault}' }}");
        let error = run(&[("caches.replacement", &policy), ("run.measure", "1e12")]).unwrap_err();
        assert!(error.message().contains(words), "{error}");
    }
}
