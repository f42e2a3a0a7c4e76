//! What users' policies and strategies share: how they are defined, made, and stopped when they
//! fail.

use std::cell::RefCell;
use std::sync::Arc;

use crate::policy::Context;
use cachenet_base::choice::{Choice, Kind};
use cachenet_base::error::{Error, Result};
use cachenet_base::random::Seed;

/// The kind of every such choice. Its [`Definition`] is attached to it.
pub const KIND: Kind = Kind::plain("custom", "");

pub type Factory<P> = Arc<dyn Fn(&Context) -> Result<Box<P>> + Send + Sync>;

pub struct Definition<P: ?Sized> {
    pub name: String,
    pub factory: Factory<P>,
    pub parameters: serde_json::Map<String, serde_json::Value>,
}

thread_local! {
    /// Engines have no errors to return, so a policy's waits here. A replication runs on one
    /// thread.
    static FAILURE: RefCell<Option<Error>> = const { RefCell::new(None) };
}

/// The first error of a policy on this thread since this was last asked.
pub fn failure() -> Result<()> {
    FAILURE.take().map_or(Ok(()), Err)
}

/// A policy that is asked no more once it has failed.
pub(crate) struct Guarded<P: ?Sized> {
    name: String,
    policy: Option<Box<P>>,
}

impl<P: ?Sized + 'static> Guarded<P> {
    pub fn new(choice: &Choice, capacity: u64, seed: Seed, routers: Vec<String>) -> Self {
        let definition: Arc<Definition<P>> = choice
            .attached()
            .expect("a scenario attaches the definition");
        let context = Context {
            capacity,
            routers,
            seed: seed.hash(0),
            parameters: definition.parameters.clone(),
        };
        let mut guarded = Self {
            name: definition.name.clone(),
            policy: None,
        };
        guarded.policy = (definition.factory)(&context)
            .map_err(|error| guarded.fail(error))
            .ok();
        guarded
    }

    fn fail(&mut self, error: Error) {
        self.policy = None;
        FAILURE.with_borrow_mut(|failure| {
            _ = failure.get_or_insert(error.about(&format!("the policy `{}`", self.name)))
        });
    }

    /// What `question` gives, or none if the policy fails or has failed.
    pub fn ask<T>(&mut self, question: impl FnOnce(&mut P) -> Result<T>) -> Option<T> {
        question(self.policy.as_mut()?)
            .map_err(|error| self.fail(error))
            .ok()
    }
}
