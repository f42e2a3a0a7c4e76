//! Warnings about fields that were guessed at, or left unread although they seem to matter.

use super::TraceFile;
use super::columns::Columns;
use super::fields::{FieldSample, is_host_name};
use super::names::Role;
use crate::workload::http::CacheControl;
use cachenet_base::text::{quoted, quoted_bytes};

/// The warnings about a file's guessed and unread fields. `unused` are the fields that are not read.
pub(super) fn warnings(
    sample: &FieldSample,
    columns: &Columns,
    unused: &[usize],
    file: &TraceFile,
) -> Vec<String> {
    let mut warnings = Vec::new();
    let mut warn = |role: Role, field: usize, finding: &str| {
        let label = quoted(&sample.label(field));
        let (name, other_way) = match sample.names[field].written.as_str() {
            "" => ((field + 1).to_string(), ", or give the server's log_format"),
            name => (quoted(name), ""),
        };
        let value = quoted_bytes(sample.values(field).next().unwrap_or_default());
        let key = role.key();
        let advice = format!("set the trace's option {key} to {label}{other_way}");
        warnings.push(format!(
            "field {name} ({value}) looks like {finding}, {advice}"
        ));
    };
    let lacks = |role: Role| columns.of(role).is_none() && file.column(role).is_none();
    let unused_like = |test: fn(&[u8]) -> bool| {
        unused
            .iter()
            .copied()
            .find(|&field| sample.looks_like(field, test))
    };

    let may_lack_host = lacks(Role::Host) && columns.lack_hosts(sample);
    if let Some(field) = unused_like(is_host_name).filter(|_| may_lack_host) {
        let finding = "a host but is not read, so the same path on two hosts counts as one object; if it is the \
                       virtual host";
        warn(Role::Host, field, finding);
    }
    if let Some(field) = columns
        .of(Role::CacheStatus)
        .filter(|_| columns.guessed_cache_status)
    {
        let finding =
            "a cache status, and is taken for one in the observed hit ratio; to confirm that";
        warn(Role::CacheStatus, field, finding);
    }
    let states_lifetime = |value: &[u8]| CacheControl::parse(value) != CacheControl::UNSTATED;
    let is_of_request = |&field: &usize| {
        sample.names[field].usual.starts_with("http")
            || sample.names[field].usual.starts_with("request")
    };
    if let Some(field) = unused_like(states_lifetime)
        .filter(|field| lacks(Role::CacheControl) && !is_of_request(field))
    {
        let finding = "a Cache-Control header but is not read; if it is the response's";
        warn(Role::CacheControl, field, finding);
    }
    warnings
}
