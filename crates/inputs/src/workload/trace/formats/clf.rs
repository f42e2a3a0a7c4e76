//! The Common and Combined Log Formats of web servers:
//! `host ident user [date] "request" status size`. A virtual host may stand before that, and any
//! fields after it.

use std::ops::Range;

use memchr::{memchr, memchr_iter, memchr2};

use super::trailing::{Trailing, is_escaped};
use super::{Content, Format, Opened};
use crate::workload::trace::TraceFile;
use crate::workload::trace::fields::{
    FieldSample, LogRows, Name, Splitter, is_address, is_host_name, values_of,
};
use cachenet_base::error::{Error, Result};
use cachenet_base::text::dates;
use cachenet_base::text::decimals::{plain, whole};
use cachenet_base::text::lines::Lines;
use cachenet_base::text::rows::Sample;
use cachenet_base::text::table::Field;

pub(super) const FORMAT: Format = Format {
    name: "clf",
    summary: "A web server's log in the Common or Combined Log Format, perhaps with a virtual host and further fields.",
    content: Content::Text { recognise, open },
};

const USAGE: &str = "complete the line or remove it; a line is: host - - [10/Oct/2024:13:55:36 +0000] \"GET /a HTTP/1.1\" 200 512";

/// What the fields of the Common Log Format are called, and nginx's names for them.
const NAMES: [(&str, &str); 7] = [
    ("client", "remote_addr"),
    ("ident", "ident"),
    ("user", "remote_user"),
    ("time", "time_local"),
    ("request", "request"),
    ("status", "status"),
    ("size", "body_bytes_sent"),
];

/// Where the parts of a line are.
struct Entry {
    /// The part of the line that stands before the date.
    lead: Range<usize>,
    date: Range<usize>,
    request: Range<usize>,
    status: Range<usize>,
    size: Range<usize>,
}

impl Entry {
    /// Finds the parts of `line`, or fails with the name of the part that is missing.
    #[inline(always)]
    fn find(line: &[u8]) -> std::result::Result<Self, &'static str> {
        let open = memchr_iter(b'[', line)
            .find(|&at| line[..at].ends_with(b" "))
            .ok_or("[date]")?;
        let close = open + memchr(b']', &line[open..]).ok_or("[date]")?;
        let request = line.len()
            - line[close + 1..]
                .trim_ascii_start()
                .strip_prefix(b"\"")
                .ok_or("\"request\"")?
                .len();
        // Old servers do not escape quotes, so the request ends at the quote that has a status
        // after it.
        let has_status = |&at: &usize| {
            line[at + 1..].starts_with(b" - ")
                || matches!(line[at + 1..], [b' ', a, b, c, b' ', ..] if whole(&[a, b, c]).is_some())
        };
        let quotes = memchr_iter(b'"', &line[request..]).map(|at| request + at);
        let end = quotes
            .filter(has_status)
            .find(|&at| !is_escaped(line, at))
            .ok_or("status and size after its request")?;
        let status = word(line, end + 1);
        let size = Some(word(line, status.end))
            .filter(|size| !size.is_empty())
            .ok_or("size")?;
        Ok(Self {
            lead: 0..open,
            date: open + 1..close,
            request: request..end,
            status,
            size,
        })
    }
}

/// The first word at or after `start`.
#[inline]
fn word(line: &[u8], start: usize) -> Range<usize> {
    let start = line.len() - line[start..].trim_ascii_start().len();
    start
        ..line[start..]
            .iter()
            .position(u8::is_ascii_whitespace)
            .map_or(line.len(), |length| start + length)
}

/// The virtual host in the `lead` of a line, which is empty if there is none, and the client.
#[inline(always)]
fn host_and_client(lead: &[u8]) -> (Range<usize>, Range<usize>) {
    // Almost every line has a client alone, with no ident and no user.
    if let Some(client) = lead.strip_suffix(b" - - ")
        && memchr2(b' ', b'\t', client).is_none()
    {
        return (0..0, 0..client.len());
    }
    let first = word(lead, 0);
    let second = word(lead, first.end);
    let has_port = || {
        lead[first.clone()]
            .rsplitn(2, |&byte| byte == b':')
            .next()
            .is_some_and(|port| port.len() < first.len() && whole(port).is_some())
    };
    let has_host = lead[second.clone()] != *b"-"
        && memchr_iter(b' ', lead).count() == 4
        && (has_port() || is_address(&lead[second.clone()]) || is_host_name(&lead[first.clone()]));
    if has_host {
        (first, second)
    } else {
        (0..0, first)
    }
}

fn recognise(sample: &Sample, _: &TraceFile) -> bool {
    sample
        .lines()
        .take(20)
        .any(|line| Entry::find(line).is_ok())
}

struct Clf {
    /// Whether the first field is a virtual host.
    has_host: bool,
    trailing: Trailing,
    /// Whether a field is selected that most runs do not need: the ident, the user, or one after the size.
    splits_all: bool,
}

impl Splitter for Clf {
    fn select(&mut self, fields: &[usize]) {
        let client = usize::from(self.has_host);
        self.splits_all = fields.iter().any(|&field| {
            field == client + 1 || field == client + 2 || field >= client + NAMES.len()
        });
    }

    #[inline]
    fn split(&mut self, line: &[u8], fields: &mut Vec<Field>, thoroughly: bool) -> Result<()> {
        let entry = Entry::find(line)
            .map_err(|part| Error::input(format!("the log line has no {part}")).with_help(USAGE))?;
        let lead = &line[entry.lead];
        let (host, client) = host_and_client(lead);
        let ident = if self.splits_all {
            word(lead, client.end)
        } else {
            0..0
        };
        let user = if self.splits_all {
            word(lead, ident.end)
        } else {
            0..0
        };
        let end = entry.size.end;
        fields.clear();
        if self.has_host {
            fields.push(Field::plain(host));
        }
        // Pushing them one by one is measurably faster than extending by an array.
        fields.push(Field::plain(client));
        fields.push(Field::plain(ident));
        fields.push(Field::plain(user));
        fields.push(Field::plain(entry.date));
        fields.push(Field::plain(entry.request));
        fields.push(Field::plain(entry.status));
        fields.push(Field::plain(entry.size));
        if self.splits_all || thoroughly {
            self.trailing.split(line, end, fields, thoroughly)
        } else {
            Ok(())
        }
    }
}

fn open(lines: Lines, sample: &Sample, _: &TraceFile) -> Result<Opened> {
    let mut has_host = false;
    let mut ends = Vec::new();
    for line in sample.lines() {
        if let Ok(entry) = Entry::find(line) {
            has_host |= !host_and_client(&line[entry.lead]).0.is_empty();
            ends.push((line, entry.size.end));
        }
    }
    let (trailing, mut trailing_names) = Trailing::detect(&ends);
    if trailing_names.len() >= 2
        && ends
            .iter()
            .any(|(line, end)| line[*end..].starts_with(b" \""))
    {
        trailing_names.splice(..2, [Name::new("referer"), Name::new("user_agent")]);
    }
    let mut splitter = Clf {
        has_host,
        trailing,
        splits_all: true,
    };
    let mut fields = Vec::new();
    let rows = ends.iter().filter_map(|(line, _)| {
        splitter.split(line, &mut fields, false).ok()?;
        Some(values_of(line, &fields))
    });
    let rows = rows.collect();
    let host = has_host.then(|| Name::standing_for("host", "vhost"));
    let common = NAMES.map(|(written, usual)| Name::standing_for(written, usual));
    let names = host.into_iter().chain(common).chain(trailing_names);
    let mut fields = FieldSample::new(names.collect(), rows);
    name_finer_time(&mut fields, usize::from(has_host) + 3);
    Ok(Opened::rows(LogRows::new(lines, splitter), fields))
}

/// Finds a field that repeats the `date` in seconds with a fraction, and calls it `msec` as nginx does.
fn name_finer_time(fields: &mut FieldSample, date: usize) {
    let repeats_date = |&field: &usize| {
        fields.names[field].written.is_empty()
            && fields.rows.iter().all(|row| {
                let both = plain(&row[field]).zip(dates::seconds(&row[date], None).ok());
                row[field].contains(&b'.')
                    && both.is_some_and(|(fine, whole)| (0.0..2.0).contains(&(fine - whole)))
            })
    };
    if let Some(field) = (date + 1..fields.names.len()).find(repeats_date) {
        fields.names[field] = Name::standing_for("", "msec");
    }
}
