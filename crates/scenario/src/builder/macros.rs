//! Declarations of the builder's tables, choices and words. The methods for their keys are in `keys/`.

/// Declares a type that holds the keys of one table.
macro_rules! table {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Debug, Clone, PartialEq)]
        #[must_use]
        #[non_exhaustive]
        pub struct $name(pub(super) serde_json::Map<String, serde_json::Value>);

        impl $name {
            fn empty() -> Self {
                Self(serde_json::Map::new())
            }

            /// Sets any key or parameter, by its name in a scenario file.
            pub fn with(mut self, key: &str, value: impl Into<Value>) -> Self {
                self.0.insert(key.to_owned(), value.into().0);
                self
            }
        }

        impl From<$name> for Value {
            fn from(table: $name) -> Self {
                Self::table(table.0)
            }
        }
    };
}

/// Declares a table that needs no key, and so starts with `new` or `default`.
macro_rules! optional_table {
    ($(#[$doc:meta])* $name:ident) => {
        table! { $(#[$doc])* $name }

        impl $name {
            /// Starts with no key set.
            pub fn new() -> Self {
                Self::empty()
            }
        }

        impl Default for $name {
            fn default() -> Self {
                Self::new()
            }
        }
    };
}

/// Declares a table that names a kind, with a constructor for each built-in kind. An argument of a
/// constructor sets the parameter of the same name.
macro_rules! choice {
    (
        $(#[$doc:meta])* $name:ident {
            $($(#[$kind_doc:meta])* $constructor:ident($($parameter:ident: $type:ty),*) = $kind:literal,)+
        }
    ) => {
        table! { $(#[$doc])* $name }

        impl $name {
            /// Any kind, by its name in a scenario file. [`with`](Self::with) gives it parameters.
            pub fn named(kind: &str) -> Self {
                Self::empty().with("kind", kind)
            }

            $(
                $(#[$kind_doc])*
                #[doc = concat!("\n\nIn a file, this is the kind `", $kind, "`.")]
                pub fn $constructor($($parameter: $type),*) -> Self {
                    Self::named($kind)$(.with(stringify!($parameter), $parameter))*
                }
            )+
        }
    };
}

/// Declares an enum whose variants stand for the words that a key takes.
macro_rules! words {
    ($(#[$doc:meta])* $name:ident { $($(#[$word_doc:meta])* $variant:ident = $word:literal,)+ }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$word_doc])* $variant,)+
        }

        impl From<$name> for Value {
            fn from(word: $name) -> Self {
                match word {
                    $($name::$variant => $word.into(),)+
                }
            }
        }
    };
}
