//! The Common and Combined Log Formats of web servers:
//! `host ident user [date] "request" status size`, and anything after that.

use std::ops::Range;

use memchr::{memchr, memchr_iter, memrchr};

use super::times::Dates;
use super::{Content, Format, KnownClients, Layout, Opened, Parser, Record, TraceFile, fill_with, key};
use crate::error::{Error, Result};
use crate::text::decimals::whole;
use crate::text::lines::Lines;
use crate::text::quoted_bytes;
use crate::text::rows::Sample;
use crate::text::table::is_row;

pub(super) const FORMAT: Format = Format {
    name: "clf",
    summary: "A web server's log in the Common or Combined Log Format. The object is the request target.",
    keys: &["encoding", "date_order"],
    content: Content::Text { recognise, open },
};

const USAGE: &str = "complete the line or remove it; a line is: host - - [10/Oct/2024:13:55:36 +0000] \"GET /a HTTP/1.1\" 200 512";

/// Where the parts of a line are.
struct Entry {
    client: Range<usize>,
    date: Range<usize>,
    target: Range<usize>,
    size: Range<usize>,
}

impl Entry {
    /// Fails with the part that is missing.
    fn find(line: &[u8]) -> std::result::Result<Self, &'static str> {
        let open = memchr_iter(b'[', line).find(|&at| line[..at].ends_with(b" ")).ok_or("[date]")?;
        let close = open + memchr(b']', &line[open..]).ok_or("[date]")?;
        let request =
            line.len() - line[close + 1..].trim_ascii_start().strip_prefix(b"\"").ok_or("\"request\"")?.len();
        // Old servers do not escape quotes, so the request ends at the quote that has a status after it.
        let has_status = |&at: &usize| {
            line[at + 1..].starts_with(b" - ")
                || matches!(line[at + 1..], [b' ', a, b, c, b' ', ..] if whole(&[a, b, c]).is_some())
        };
        let escaped = |at: usize| line[..at].iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 1;
        let quotes = memchr_iter(b'"', &line[request..]).map(|at| request + at);
        let end =
            quotes.filter(has_status).find(|&at| !escaped(at)).ok_or("status and size after its request")?;
        let size = word(line, word(line, end + 1).end);
        Ok(Self {
            client: client(&line[..open]),
            date: open + 1..close,
            target: target(line, request..end),
            size,
        })
    }
}

/// The first word at or after `start`.
fn word(line: &[u8], start: usize) -> Range<usize> {
    let start = line.len() - line[start..].trim_ascii_start().len();
    start..line[start..].iter().position(u8::is_ascii_whitespace).map_or(line.len(), |length| start + length)
}

/// The host in `host ident user`, which Apache's `vhost_combined` puts after `server:port`.
fn client(words: &[u8]) -> Range<usize> {
    let first = word(words, 0);
    let port = memrchr(b':', &words[..first.end]).and_then(|colon| whole(&words[colon + 1..first.end]));
    let second = word(words, first.end);
    if port.is_some() && words[second.clone()] != *b"-" && memchr_iter(b' ', words).count() == 4 {
        second
    } else {
        first
    }
}

/// What stands between the method and the protocol; the whole of a request that is one word, such as `-`.
fn target(line: &[u8], request: Range<usize>) -> Range<usize> {
    let start = memchr(b' ', &line[request.clone()]).map_or(request.start, |at| request.start + at + 1);
    let rest = &line[start..request.end];
    let protocol = memrchr(b' ', rest).filter(|&at| rest[at..].starts_with(b" HTTP/"));
    start..protocol.map_or(request.end, |at| start + at)
}

fn recognise(sample: &Sample, _: &TraceFile) -> bool {
    sample.lines().take(20).any(|line| Entry::find(line).is_ok())
}

fn open(lines: Lines, _: &Sample, file: &TraceFile) -> Result<Opened> {
    let log = Log { lines, dates: Dates::new(file, file.date_order) };
    Ok((Box::new(log), Layout { has_time: true, has_size: true, has_client: true, ..Layout::default() }))
}

struct Log {
    lines: Lines,
    dates: Dates,
}

impl Log {
    fn record(&mut self, clients: &KnownClients) -> Result<Record> {
        let (lines, line) = (&self.lines, self.lines.line());
        let malformed = |problem: String, span| lines.locate(Error::input(problem).with_help(USAGE), span);
        let entry = Entry::find(line)
            .map_err(|part| malformed(format!("the log line has no {part}"), 0..line.len()))?;
        let bytes = match &line[entry.size.clone()] {
            b"-" => 0,
            size => whole(size)
                .ok_or_else(|| malformed(format!("{} is not a size", quoted_bytes(size)), entry.size))?,
        };
        Ok(Record {
            time: self
                .dates
                .seconds(&line[entry.date.clone()])
                .map_err(|error| lines.locate(error, entry.date))?,
            object: key(&line[entry.target]),
            bytes,
            client: clients
                .key(&line[entry.client.clone()])
                .map_err(|error| lines.locate(error, entry.client))?,
        })
    }
}

impl Parser for Log {
    fn fill(&mut self, records: &mut [Record], clients: &KnownClients) -> Result<usize> {
        fill_with(records, || {
            while self.lines.advance()? {
                if is_row(self.lines.line()) {
                    return self.record(clients).map(Some);
                }
            }
            Ok(None)
        })
    }
}
