//! What a web server's log says of a request besides its object and size, as far as a cache cares.

use serde::{Deserialize, Serialize};

use cachenet_base::text::decimals::whole;
use cachenet_base::text::{is_among, starts_like};

/// The methods that caches tell apart.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Method {
    #[default]
    Get,
    Head,
    /// Any other method, such as POST, which no cache answers.
    Other,
}

impl Method {
    /// Reads a logged method. An empty `word` is taken to mean GET.
    #[inline]
    pub fn parse(word: &[u8]) -> Self {
        match word {
            b"GET" | b"get" | b"Get" | b"" => Self::Get,
            b"HEAD" | b"head" | b"Head" => Self::Head,
            _ => Self::Other,
        }
    }
}

/// What the cache that wrote a log did with a request. This is reported, and never feeds a simulation.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum CacheStatus {
    #[default]
    NotLogged,
    Hit,
    Miss,
}

/// The words by which nginx, Varnish, Squid, Cloudflare and CloudFront report a request that the
/// cache answered without waiting for its upstream.
const HIT_WORDS: &[&str] = &[
    "hit",
    "stale",
    "updating",
    "hit-stale",
    "hit-cluster",
    "hit-stale-cluster",
    "hit-wait",
    "hit-cluster-wait",
    "stream_hit",
    "tcp_hit",
    "tcp_mem_hit",
    "tcp_ims_hit",
    "tcp_inm_hit",
    "tcp_negative_hit",
    "tcp_offline_hit",
    "tcp_stale_hit",
    "tcp_cf_hit",
    "tcp_hit_aborted",
    "tcp_mem_hit_aborted",
];
/// The words by which caches report a miss. A revalidated copy is a miss, because the upstream had to be asked.
const MISS_WORDS: &[&str] = &[
    "miss",
    "expired",
    "bypass",
    "revalidated",
    "pass",
    "pipe",
    "synth",
    "hitmiss",
    "hitpass",
    "dynamic",
    "unknown",
    "none",
    "ignored",
    "deferred",
    "refreshhit",
    "originshieldhit",
    "error",
    "redirect",
    "limitexceeded",
    "capacityexceeded",
    "lambdageneratedresponse",
    "functiongeneratedresponse",
    "uncacheable",
];
const MISS_PREFIXES: &[&str] = &["tcp_", "udp_", "none_", "tag_", "miss-"];

impl CacheStatus {
    /// The status that `field` names in words, if it names one. Of a list such as `MISS, HIT` the
    /// last counts, which is that of the cache nearest the client. Whatever follows the word, as in
    /// `HIT from edge` or `TCP_HIT:NONE`, is ignored.
    pub fn recognise(field: &[u8]) -> Option<Self> {
        let last = field.rsplit(|&byte| byte == b',').next()?.trim_ascii();
        let word = last.split(|byte| b" :/".contains(byte)).next()?;
        if is_among(word, HIT_WORDS) {
            return Some(Self::Hit);
        }
        let starts = |prefix: &&str| starts_like(word, prefix.as_bytes());
        (is_among(word, MISS_WORDS) || MISS_PREFIXES.iter().any(starts)).then_some(Self::Miss)
    }

    /// Reads a field that is known to hold a cache status, which may also be a flag. A request with no status, such as
    /// a POST in nginx's log, is a miss. An unknown word gives `None`.
    pub fn parse(field: &[u8]) -> Option<Self> {
        match field {
            b"1" | b"true" | b"True" | b"TRUE" | b"yes" => Some(Self::Hit),
            b"" | b"-" | b"0" | b"false" | b"False" | b"FALSE" | b"no" => Some(Self::Miss),
            _ => Self::recognise(field),
        }
    }
}

/// Sums over logged requests, and over the hits among them.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Observed {
    pub requests: f64,
    pub hits: f64,
    pub bytes: f64,
    pub hit_bytes: f64,
}

impl Observed {
    #[inline]
    pub fn add(&mut self, status: CacheStatus, bytes: u64) {
        let hit = f64::from(status == CacheStatus::Hit);
        self.requests += 1.0;
        self.hits += hit;
        self.bytes += bytes as f64;
        self.hit_bytes += hit * bytes as f64;
    }

    pub fn hit_ratio(self) -> Option<f64> {
        (self.requests > 0.0).then_some(self.hits / self.requests)
    }

    pub fn byte_hit_ratio(self) -> Option<f64> {
        (self.bytes > 0.0).then_some(self.hit_bytes / self.bytes)
    }
}

/// What a response's `Cache-Control` allows a shared cache, packed into one number so that requests stay small.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct CacheControl(u32);

impl Default for CacheControl {
    fn default() -> Self {
        Self::UNSTATED
    }
}

impl CacheControl {
    pub const UNSTATED: Self = Self(u32::MAX);
    pub const NO_STORE: Self = Self(u32::MAX - 1);

    /// Reads the header's value. `s-maxage` goes before `max-age`; `no-cache` and `private` count
    /// as `no-store`.
    pub fn parse(header: &[u8]) -> Self {
        let mut max_age = None;
        let mut shared_max_age = None;
        for directive in header.split(|byte| b", +\"".contains(byte)) {
            let mut parts = directive.splitn(2, |&byte| byte == b'=');
            let name = parts.next().unwrap_or_default();
            let is = |known: &str| name.eq_ignore_ascii_case(known.as_bytes());
            match parts.next() {
                None if is("no-store") || is("no-cache") || is("private") => return Self::NO_STORE,
                Some(seconds) if is("max-age") => max_age = whole(seconds),
                Some(seconds) if is("s-maxage") => shared_max_age = whole(seconds),
                _ => {}
            }
        }
        shared_max_age
            .or(max_age)
            .map_or(Self::UNSTATED, |seconds| Self(seconds.min(1 << 31) as u32))
    }

    /// The response's lifetime in seconds, if the header states one.
    pub fn max_age(self) -> Option<f64> {
        (self.0 < Self::NO_STORE.0).then_some(self.0.into())
    }
}

/// The HTTP details of a request. The default, which generated demand uses, is a GET of which nothing else is known.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Http {
    pub cache_control: CacheControl,
    /// The status of the response; 0 if it is not known.
    pub status: u16,
    pub method: Method,
    pub cache_status: CacheStatus,
}

impl Http {
    /// Whether the bytes that were sent are the whole object.
    #[inline]
    pub fn is_whole_response(self) -> bool {
        self.method == Method::Get && matches!(self.status, 0 | 200 | 203)
    }

    /// The status of the response that a cache fetches: a range or a conditional request is answered from a whole copy.
    pub fn stored_status(self) -> u16 {
        if matches!(self.status, 0 | 206 | 304) {
            200
        } else {
            self.status
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cache_control_gives_the_lifetime_for_a_shared_cache() {
        let parse = |header: &str| CacheControl::parse(header.as_bytes());
        assert_eq!(parse("public, Max-Age=60").max_age(), Some(60.0));
        assert_eq!(parse("s-maxage=5,max-age=60").max_age(), Some(5.0));
        assert_eq!(parse("max-age=60, private"), CacheControl::NO_STORE);
        assert_eq!(parse("-"), CacheControl::UNSTATED);
    }

    #[test]
    fn only_an_answer_without_the_upstream_is_a_hit() {
        let parse = |word: &str| CacheStatus::parse(word.as_bytes());
        for hit in [
            "HIT",
            "STALE",
            "TCP_MEM_HIT",
            "MISS, HIT",
            "Hit from cloudfront",
            "TCP_HIT:NONE",
            "1",
        ] {
            assert_eq!(parse(hit), Some(CacheStatus::Hit), "{hit}");
        }
        for miss in [
            "-",
            "EXPIRED",
            "RefreshHit",
            "TCP_REFRESH_UNMODIFIED",
            "HIT, MISS",
            "hitpass",
        ] {
            assert_eq!(parse(miss), Some(CacheStatus::Miss), "{miss}");
        }
        assert_eq!(parse("white"), None);
    }
}
