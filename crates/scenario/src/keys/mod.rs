//! Every key of a scenario, declared once. The reader takes its keys and their defaults from here, and the JSON Schema,
//! the builder's methods and `docs/keys.md` follow from the same lines.
//!
//! A declaration reads `name: "form" attributes => Type;`, under the sentences that say what the key means.
//!
//! - The form is what a file may have. It is `flag`, `number`, `text` (a name or a quantity), `table` (any table), the
//!   name of a table here, or a choice that `schema.rs` defines. `a | b` is either, `[a]` is a list, `[a / b]` is a
//!   list of either, and `(one two)` is one of those words.
//! - The attributes are the methods of [`Key`] that give a default.
//! - The type is that of the builder's method. A key without one is set by a method in `builder/`, or with `with`.

/// Declares a [`Table`] with its name in the schema and its heading in the manual. After `for`, it may name the
/// builder's type that gets the methods.
macro_rules! keys {
    (
        $constant:ident $name:literal $heading:literal for $builder:ident {
            $($(#[doc = $doc:literal])+ $key:ident: $form:literal $(.$attribute:ident($value:literal))* $(=> $type:ty $(as $converted:ty)?)?;)+
        }
    ) => {
        keys! { $constant $name $heading { $($(#[doc = $doc])+ $key: $form $(.$attribute($value))*;)+ } }

        impl $builder {
            $(method! { $(#[doc = $doc])+ $key $(: $type $(as $converted)?)? })+
        }
    };
    ($constant:ident $name:literal $heading:literal { $($(#[doc = $doc:literal])+ $key:ident: $form:literal $(.$attribute:ident($value:literal))*;)+ }) => {
        pub const $constant: Table = Table {
            name: $name,
            heading: $heading,
            keys: &[$(Key::new(stringify!($key), $form, concat!($($doc),+))$(.$attribute($value))*),+],
        };
    };
}

/// Writes the builder's method for a key, if the key has a type. `as` names a type to convert the argument to.
macro_rules! method {
    ($(#[$doc:meta])+ $key:ident) => {};
    ($(#[$doc:meta])+ $key:ident: $type:ty $(as $converted:ty)?) => {
        $(#[$doc])+
        pub fn $key(self, value: $type) -> Self {
            $(let value: $converted = value.into();)?
            self.with(stringify!($key), value)
        }
    };
}

mod demand;
mod network;
mod solving;

pub use demand::*;
pub use network::*;
pub use solving::*;

#[derive(Debug)]
pub struct Key {
    pub name: &'static str,
    pub form: &'static str,
    meaning: &'static str,
    /// The value of the key if it is left out, written as for `--set`.
    pub(crate) default: Option<&'static str>,
    /// Whether a resolved scenario shows the default.
    pub(crate) is_shown: bool,
    /// The default under `packet.like = "ndnsim"`, where that is another.
    pub(crate) ndnsim: Option<&'static str>,
    /// What the manual says of a key that is left out, where no one value says it.
    otherwise: Option<&'static str>,
}

impl Key {
    const fn new(name: &'static str, form: &'static str, meaning: &'static str) -> Self {
        Self {
            name,
            form,
            meaning,
            default: None,
            is_shown: true,
            ndnsim: None,
            otherwise: None,
        }
    }

    const fn default(self, value: &'static str) -> Self {
        Self {
            default: Some(value),
            ..self
        }
    }

    /// A default that resolved scenarios leave out. A new key needs this, or the work that an earlier release saved
    /// would seem to be of another scenario.
    const fn unshown(self, value: &'static str) -> Self {
        Self {
            is_shown: false,
            ..self.default(value)
        }
    }

    const fn ndnsim(self, value: &'static str) -> Self {
        Self {
            ndnsim: Some(value),
            ..self
        }
    }

    const fn otherwise(self, words: &'static str) -> Self {
        Self {
            otherwise: Some(words),
            ..self
        }
    }

    pub fn meaning(&self) -> &'static str {
        self.meaning.trim()
    }

    /// What holds if the key is left out, in Markdown. It is empty if nothing does.
    pub fn when_left_out(&self) -> String {
        let own = self
            .otherwise
            .map(str::to_owned)
            .or(self.default.map(|value| format!("`{value}`")));
        let ndnsim = self.ndnsim.map(|value| format!("`{value}` like ndnSIM"));
        Vec::from_iter(own.into_iter().chain(ndnsim)).join("; ")
    }
}

/// The keys that one table of a scenario may have.
#[derive(Debug)]
pub struct Table {
    pub name: &'static str,
    heading: &'static str,
    pub keys: &'static [Key],
}

impl Table {
    pub fn names(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.keys.iter().map(|key| key.name)
    }

    /// Panics if the table does not declare the key, which is a fault of the caller.
    pub fn key(&self, name: &str) -> &'static Key {
        self.keys
            .iter()
            .find(|key| key.name == name)
            .expect("the table declares the key")
    }

    /// The default of a key that has one.
    pub fn default_of(&self, name: &str) -> &'static str {
        self.key(name).default.expect("the key has a default")
    }
}

keys! {
    SCENARIO "scenario" "The tables" {
        /// The routers and their links.
        topology: "topology | generator".otherwise("required without a trace");
        /// The objects.
        catalog: "catalog";
        /// Where the objects come from.
        repositories: "repositories | [repositories]";
        /// The demand. Groups that overlap add up.
        clients: "clients | [clients]";
        /// The caches. Where groups overlap, the later one counts. A router in no group has no cache.
        caches: "caches | [caches]";
        /// Where a miss goes.
        routing: "routing";
        /// How to simulate.
        run: "run";
        /// The protocol of the packet engine.
        packet: "packet";
        /// How to solve by formula.
        model: "model";
        /// Which tables the results have.
        output: "output";
        /// What storage and traffic cost.
        prices: "prices";
        /// A list of values for each of some dotted keys. Every combination is a point.
        sweep: "table";
    }
}

/// Every table, in the order of the manual.
pub const ALL: [&Table; 25] = [
    &SCENARIO,
    &TOPOLOGY,
    &LINK,
    &CATALOG,
    &LOCALITY,
    &REPOSITORIES,
    &RANDOM_ROUTERS,
    &REPOSITORY_LINK,
    &CLIENTS,
    &TRACE,
    &CACHES,
    &ROUTING,
    &FIB_RULE,
    &STRATEGY_RULE,
    &RUN,
    &PACKET,
    &FAILURE,
    &SUPPRESSION,
    &MARKING,
    &MODEL,
    &OUTPUT,
    &PRICES,
    &SITE_PRICE,
    &LINK_PRICE,
    &ORIGIN_PRICE,
];

/// The tables of all keys, as the sections of a Markdown page.
pub fn markdown() -> String {
    let mut text = String::new();
    for table in ALL {
        text += &format!(
            "\n## {}\n\n| Key | Default | Meaning |\n|---|---|---|\n",
            table.heading
        );
        for key in table.keys {
            text += &format!(
                "| `{}` | {} | {} |\n",
                key.name,
                key.when_left_out(),
                key.meaning()
            );
        }
    }
    text
}
