//! The names of metrics and of a scenario's keys in words, for pages.

use cachenet_base::text::capitalised;
use cachenet_metrics::metric::Metric;
use cachenet_scenario::keys::SCENARIO;

/// The keys whose own words would not say enough.
const KEYS: [(&str, &str); 12] = [
    ("caches.size", "cache size"),
    ("caches.budget", "storage budget"),
    ("caches.replacement", "replacement policy"),
    ("caches.admission", "admission policy"),
    ("caches.ttl", "lifetime of a copy"),
    ("routing.forwarding", "forwarding strategy"),
    ("catalog.objects", "objects in the catalog"),
    ("catalog.size", "object size"),
    ("catalog.popularity", "popularity"),
    ("catalog.popularity.alpha", "Zipf exponent"),
    ("clients.rate", "request rate"),
    ("clients.total_rate", "total request rate"),
];

pub(super) fn metric_named(name: &str) -> Option<Metric> {
    Metric::ALL.iter().copied().find(|own| own.name() == name)
}

fn key_in_words(key: &str) -> Option<String> {
    let (table, rest) = key.split_once('.')?;
    if let Some((_, words)) = KEYS.iter().find(|(own, _)| *own == key) {
        return Some(words.to_string());
    }
    let words = || format!("{table}: {}", rest.replace(['.', '_'], " "));
    SCENARIO.names().any(|own| own == table).then(words)
}

/// A metric's label as it stands inside a sentence.
fn in_sentence(metric: Metric) -> String {
    let (first, rest) = metric.label().split_at(1);
    if rest.starts_with(char::is_uppercase) {
        metric.label().to_owned()
    } else {
        first.to_lowercase() + rest
    }
}

/// `text` with each word replaced for which `replace` has something. Punctuation after a word stays.
fn replacing(text: &str, replace: impl Fn(&str) -> Option<String>) -> String {
    let word = |whole: &str| {
        let bare = whole.trim_end_matches([',', '.', ':', ';']);
        replace(bare).map_or_else(|| whole.to_owned(), |words| words + &whole[bare.len()..])
    };
    Vec::from_iter(text.split(' ').map(word)).join(" ")
}

/// A sentence with its metrics in words. Keys stay, since a reader may have to type them.
pub(super) fn sentence(text: &str) -> String {
    replacing(text, |word| {
        metric_named(word)
            .filter(|_| word.contains('_'))
            .map(in_sentence)
    })
}

/// The title of a chart, an axis or a column, with its metrics and keys in words.
pub(super) fn title(text: &str) -> String {
    capitalised(&replacing(&sentence(text), key_in_words))
}
