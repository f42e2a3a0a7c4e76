//! 2-LRU: Garetto, Leonardi and Martina, "A unified approach to the performance analysis of caching
//! systems".

use serde::{Deserialize, Serialize};

use super::Admission;
use crate::cache::queue::Queue;
use crate::cache::{Build, MAX_ENTRIES, Named, Setting};
use crate::support::{Behaviour, Support};
use cachenet_base::choice::{Absent, Accepts, Choice, Kind, Parameter};

#[derive(Serialize, Deserialize)]
pub struct TwoLru {
    names: Queue,
}

impl Named for TwoLru {
    const KIND: Kind = Kind {
        name: "two-lru",
        summary: "Stores an object only if its name was still in an LRU list of the names requested here.",
        parameters: &[Parameter {
            name: "names",
            accepts: Accepts::Count(1, MAX_ENTRIES),
            absent: Absent::Optional,
            help: "The length of the list; if left out, as many objects as the cache holds.",
        }],
    };
    const SUPPORT: Support = Support::modelled(Behaviour::StoresRepeats);
}

fn list_setting(choice: &Choice, setting: &Setting) -> Setting {
    let length = choice
        .optional_count("names")
        .unwrap_or(setting.slots)
        .max(1);
    Setting {
        capacity: length,
        slots: length,
        weighted: false,
        ..*setting
    }
}

impl Build for TwoLru {
    fn build(choice: &Choice, setting: &Setting) -> Self {
        Self {
            names: Queue::new(&list_setting(choice, setting)),
        }
    }

    fn memory(choice: &Choice, setting: &Setting) -> f64 {
        Queue::memory(&list_setting(choice, setting))
    }
}

impl Admission for TwoLru {
    #[inline]
    fn observe(&mut self, key: u64, _: u64) -> bool {
        self.names.access::<true, true>(key, 1)
    }

    #[inline]
    fn prefetch(&self, key: u64) {
        self.names.prefetch(key);
    }
}
