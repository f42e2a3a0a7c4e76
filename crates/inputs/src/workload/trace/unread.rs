//! Warnings about fields that were guessed at, or left unread although they seem to matter.

use super::TraceFile;
use super::columns::Columns;
use super::fields::{FieldSample, is_host_name};
use super::names::Role;
use crate::workload::http::CacheControl;
use cachenet_base::text::{quoted, quoted_bytes};

/// `unused` are the fields that have no role.
pub(super) fn warnings(
    sample: &FieldSample,
    columns: &Columns,
    unused: &[usize],
    file: &TraceFile,
) -> Vec<String> {
    let describe = |field: usize| {
        let name = match sample.names[field].written.as_str() {
            "" => (field + 1).to_string(),
            name => quoted(name),
        };
        format!(
            "field {name} ({})",
            quoted_bytes(sample.values(field).next().unwrap_or_default())
        )
    };
    let advice = |role: Role, field: usize| {
        let other_way = if sample.names[field].written.is_empty() {
            ", or give the server's log_format"
        } else {
            ""
        };
        format!(
            "set the trace's option {} to {}{other_way}",
            role.key(),
            quoted(&sample.label(field))
        )
    };
    let lacks = |role: Role| columns.of(role).is_none() && file.column(role).is_none();
    let unused_like = |test: fn(&[u8]) -> bool| {
        unused
            .iter()
            .copied()
            .find(|&field| sample.looks_like(field, test))
    };
    let mut warnings = Vec::new();

    let may_lack_host = lacks(Role::Host) && columns.lack_hosts(sample);
    if let Some(field) = unused_like(is_host_name).filter(|_| may_lack_host) {
        warnings.push(format!(
            "{} looks like a host but is not read, so the same path on two hosts counts as one object; if it is the \
             virtual host, {}",
            describe(field),
            advice(Role::Host, field)
        ));
    }
    if let Some(field) = columns
        .of(Role::CacheStatus)
        .filter(|_| columns.guessed_cache_status)
    {
        warnings.push(format!(
            "{} looks like a cache status, and is taken for one in the observed hit ratio; to confirm that, {}",
            describe(field),
            advice(Role::CacheStatus, field)
        ));
    }
    let states_lifetime = |value: &[u8]| CacheControl::parse(value) != CacheControl::UNSTATED;
    let is_of_request = |&field: &usize| {
        sample.names[field].usual.starts_with("http")
            || sample.names[field].usual.starts_with("request")
    };
    if let Some(field) = unused_like(states_lifetime)
        .filter(|field| lacks(Role::CacheControl) && !is_of_request(field))
    {
        warnings.push(format!(
            "{} looks like a Cache-Control header but is not read; if it is the response's, {}",
            describe(field),
            advice(Role::CacheControl, field)
        ));
    }
    warnings
}
