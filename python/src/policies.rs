//! Policies that are Python objects.

use cachenet::policy::{Admission, Context, Offer, Replacement};
use cachenet::{Result, ScenarioFile};
use pyo3::exceptions::PyTypeError;
use pyo3::intern;
use pyo3::prelude::*;

use crate::call::Failures;
use crate::residence::Residence;

/// For each policy or strategy: its name, its role (`replacement`, `admission` or `forwarding`),
/// and a function that makes one from a capacity, a seed, the routers' names and its parameters as
/// JSON.
#[derive(FromPyObject)]
pub struct Policies(Vec<(String, String, Py<PyAny>)>);

/// The Python object that serves as a policy of one cache.
pub struct Policy {
    pub object: Py<PyAny>,
    /// Whether the object has its optional method: `miss` for replacement, or `observe` for
    /// admission.
    listens: bool,
    pub failures: Failures,
    _residence: Residence,
}

impl Policy {
    /// The error for a `method` that has returned `value` in place of what is `wanted`.
    pub fn misfit(&self, method: &str, value: &Bound<PyAny>, wanted: &str) -> PyErr {
        let class = self
            .object
            .bind(value.py())
            .get_type()
            .name()
            .map(|name| name.to_string());
        PyTypeError::new_err(format!(
            "{}.{method} returned {value:?}, and must return {wanted}",
            class.unwrap_or_default()
        ))
    }
}

impl Policies {
    /// Lets `file` name these policies. The file must then be resolved and run only on threads that
    /// do not hold the GIL.
    pub fn define(self, file: &mut ScenarioFile, failures: &Failures) {
        for (name, role, factory) in self.0 {
            let optional_method = if role == "replacement" {
                "miss"
            } else {
                "observe"
            };
            let failures = failures.clone();
            let make = move |context: &Context| {
                let parameters = serde_json::Value::from(context.parameters.clone()).to_string();
                // SAFETY: the library makes and drops a policy on one of its own threads, or on the
                // thread that called it, and this package calls it only inside `Python::detach` or
                // on the worker of `Call::run`. Those threads hold the GIL only within a call of
                // Python, and no such call makes or drops a `Policy` without detaching first.
                let _residence = unsafe { failures.reside() }?;
                let (object, listens) = failures.call(|py| {
                    let object = factory.call1(
                        py,
                        (context.capacity, context.seed, &context.routers, parameters),
                    )?;
                    let listens = object.bind(py).hasattr(optional_method)?;
                    Ok((object, listens))
                })?;
                Ok(Policy {
                    object,
                    listens,
                    failures: failures.clone(),
                    _residence,
                })
            };
            match role.as_str() {
                "replacement" => file.define_replacement(&name, make),
                "admission" => file.define_admission(&name, make),
                _ => file.define_forwarding(&name, make),
            };
        }
    }
}

/// Calls a method of a policy's Python object, and converts what it returns with `$read`.
macro_rules! call {
    ($policy:expr, $method:literal, $arguments:expr, $read:expr) => {
        $policy.failures.call(|py| {
            $policy
                .object
                .bind(py)
                .call_method1(intern!(py, $method), $arguments)
                .and_then($read)
        })
    };
}

impl Replacement for Policy {
    fn hit(&mut self, key: u64) -> Result<()> {
        call!(self, "hit", (key,), |_| Ok(()))
    }

    fn miss(&mut self, key: u64) -> Result<()> {
        if self.listens {
            call!(self, "miss", (key,), |_| Ok(()))
        } else {
            Ok(())
        }
    }

    fn insert(&mut self, key: u64, weight: u64) -> Result<()> {
        call!(self, "insert", (key, weight), |_| Ok(()))
    }

    fn evict(&mut self) -> Result<u64> {
        call!(self, "evict", (), |victim| victim.extract().map_err(|_| {
            self.misfit("evict", &victim, "a key that it holds")
        }))
    }
}

/// Data that passes a cache which lacks it.
#[pyclass(frozen, get_all, name = "Offer", module = "cachenet")]
pub struct PyOffer {
    key: u64,
    weight: u64,
    has_room: bool,
    position: u32,
    caches_left: u32,
}

impl Admission for Policy {
    fn observe(&mut self, key: u64) -> Result<()> {
        if self.listens {
            call!(self, "observe", (key,), |_| Ok(()))
        } else {
            Ok(())
        }
    }

    fn admit(
        &mut self,
        &Offer {
            key,
            weight,
            has_room,
            position,
            caches_left,
            ..
        }: &Offer,
    ) -> Result<bool> {
        let offer = PyOffer {
            key,
            weight,
            has_room,
            position,
            caches_left,
        };
        call!(self, "admit", (offer,), |verdict| verdict
            .extract()
            .map_err(|_| self.misfit("admit", &verdict, "a bool")))
    }
}
