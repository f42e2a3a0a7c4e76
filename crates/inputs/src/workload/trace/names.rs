//! What the fields of a trace can mean, and the names by which servers and data sets call them.

/// What a field means.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Object,
    Time,
    /// The date, where the time is only a time of day.
    Date,
    /// The bytes that were sent.
    Size,
    /// The bytes of the whole object, where those are given apart.
    ObjectSize,
    Client,
    Host,
    Query,
    Method,
    Status,
    CacheStatus,
    CacheControl,
    /// How many requests the row stands for.
    Count,
}

/// Some names that are tried together. Letter case, blanks and punctuation do not matter.
#[derive(Clone, Copy)]
pub(super) enum Tier {
    /// The earliest of these names that a field has wins.
    Ranked(&'static [&'static str]),
    /// If two fields have such names, the user must choose.
    Rivals(&'static [&'static str]),
}

impl Tier {
    pub fn names(self) -> &'static [&'static str] {
        let (Self::Ranked(names) | Self::Rivals(names)) = self;
        names
    }
}

#[rustfmt::skip]
pub const OBJECT_NAMES: &[&str] = &[
    "object", "object id", "obj", "obj id", "key", "url", "content", "content id", "item", "item id", "file id",
    "video", "video id", "lbn", "lba", "uri", "path", "file", "file name", "page",
];
/// How many of the last [`OBJECT_NAMES`] often lack a query that another field has. A server's own names go first.
const PATH_NAMES: usize = 5;
/// Names that may as well label a row. Such a column is the object only if no other could be.
pub(super) const VAGUE_NAMES: &[&str] = &["id", "name"];
pub(super) const WHOLE_SIZE_NAMES: &[&str] = &["object size", "obj size", "file size"];

impl Role {
    /// All roles, in the order in which fields are found for them.
    pub const ALL: [Self; 13] = [
        Self::Object,
        Self::Time,
        Self::Date,
        Self::Size,
        Self::ObjectSize,
        Self::Client,
        Self::Host,
        Self::Query,
        Self::Method,
        Self::Status,
        Self::CacheStatus,
        Self::CacheControl,
        Self::Count,
    ];

    /// The option that names this role's field.
    pub fn key(self) -> &'static str {
        match self {
            Self::Object => "object",
            Self::Time => "time",
            Self::Date => "date",
            Self::Size => "size",
            Self::ObjectSize => "object_size",
            Self::Client => "client",
            Self::Host => "host",
            Self::Query => "query",
            Self::Method => "method",
            Self::Status => "status",
            Self::CacheStatus => "cache_status",
            Self::CacheControl => "cache_control",
            Self::Count => "count",
        }
    }

    /// The names that this role's field may have, from the surest to the least sure. may have, from the surest to the
    /// least sure. They are those of plain tables, nginx, W3C logs, Cloudflare, Caddy, Traefik, Envoy, Akamai, Fastly
    /// and Google Cloud.
    #[rustfmt::skip]
    pub(super) fn tiers(self) -> &'static [Tier] {
        use Tier::{Ranked, Rivals};
        const OBJECTS: (&[&str], &[&str]) = OBJECT_NAMES.split_at(OBJECT_NAMES.len() - PATH_NAMES);
        match self {
            Self::Object => &[
                Rivals(OBJECTS.0),
                Ranked(&[
                    "cache key", "request uri", "client request uri", "request url", "url.original", "cs-uri", "request",
                    "request line", "cs-uri-stem", "request path", "client request path", "req path", "url.path",
                    "document uri", "hashed path query", "hashed host path query",
                ]),
                Rivals(OBJECTS.1),
            ],
            Self::Time => &[
                Ranked(&["msec"]),
                Rivals(&[
                    "time", "timestamp", "ts", "datetime", "arrival time", "clock time", "seconds", "time s", "time sec",
                    "timestamp s", "time ms", "timestamp ms", "time us", "timestamp us", "time ns", "timestamp ns",
                ]),
                Ranked(&[
                    "time iso8601", "time local", "edge start timestamp", "edge end timestamp", "start utc", "start time",
                    "req time sec", "op time", "unix time", "epoch", "request time",
                ]),
            ],
            Self::Date => &[Rivals(&["date"])],
            Self::Size => &[
                Rivals(&[
                    "size", "bytes", "size bytes", "sc-bytes", "size b", "size kb", "size mb", "size gb", "size kib",
                    "size mib", "size gib",
                ]),
                Ranked(&[
                    "body bytes sent", "bytes sent", "sent bytes", "edge response body bytes", "edge response bytes",
                    "response body size", "response size", "response bytes", "resp bytes", "downstream content size",
                    "http.response.body.bytes",
                ]),
                Rivals(WHOLE_SIZE_NAMES),
                Ranked(&["sent http content length", "content length"]),
            ],
            Self::ObjectSize => &[Rivals(WHOLE_SIZE_NAMES), Ranked(&["obj size bytes", "sent http content range"])],
            Self::Client => &[
                Rivals(&["client", "client id", "router", "node"]),
                Ranked(&["client ip", "c-ip", "remote addr", "remote ip", "cli ip", "client host", "ip"]),
                Rivals(&["user", "user id"]),
            ],
            Self::Host => &[Ranked(&[
                "host", "http host", "cs-host", "client request host", "request host", "req host", "vhost",
                "virtual host", "authority", "url.domain", "domain", "server name", "x-host-header",
            ])],
            Self::Query => &[Ranked(&["cs-uri-query", "query string", "args", "query str", "url.query", "query"])],
            Self::Method => &[Ranked(&[
                "request method", "method", "cs-method", "client request method", "req method", "http method",
            ])],
            Self::Status => &[Ranked(&[
                "status", "sc-status", "edge response status", "status code", "response status", "response code",
                "http status", "downstream status",
            ])],
            Self::CacheStatus => &[Ranked(&[
                "upstream cache status", "cache status", "cache cache status", "x-edge-result-type", "hit miss",
                "handling", "sent http x cache", "sent http x cache status", "x-cache", "x-cache-status",
                "resp headers x-cache", "response state", "cache hit", "is hit", "hit", "cache",
            ])],
            Self::CacheControl => &[Ranked(&[
                "upstream http cache control", "sent http cache control", "resp headers cache-control", "cache control",
            ])],
            Self::Count => &[],
        }
    }
}

/// The names that show a line to be the header of a table.
pub(super) fn header_names<'a>() -> Vec<&'a str> {
    let roles = [
        Role::Object,
        Role::Time,
        Role::Date,
        Role::Size,
        Role::Client,
    ];
    let names = roles
        .into_iter()
        .flat_map(Role::tiers)
        .flat_map(|tier| tier.names());
    // A list of ids may well start with the word `request`.
    names
        .chain(VAGUE_NAMES)
        .copied()
        .filter(|name| *name != "request")
        .collect()
}
