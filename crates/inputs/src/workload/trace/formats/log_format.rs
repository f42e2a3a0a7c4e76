//! A log read by the server's own format string: nginx's `$variables`, or the `%directives` of
//! Apache and varnishncsa.
//!
//! The string becomes fields, each with the text that must follow it. A field ends where that text
//! first stands.

use memchr::memchr;

use super::trailing::{Trailing, is_escaped};
use super::{Content, Format, Opened};
use crate::workload::trace::fields::{FieldSample, LogRows, Name, Splitter, values_of};
use cachenet_base::error::{Error, Result};
use cachenet_base::text::lines::Lines;
use cachenet_base::text::quoted;
use cachenet_base::text::rows::Sample;
use cachenet_base::text::table::Field;

pub(super) const FORMAT: Format = Format {
    name: "log",
    summary: "A log whose `log_format` is given, as nginx, Apache or varnishncsa writes it.",
    content: Content::Text {
        recognise: |_, file| file.log_format.is_some(),
        open: |lines, sample, file| match &file.log_format {
            Some(pattern) => pattern.open(lines, sample),
            None => Err(Error::input("the format `log` needs a log_format").with_help(EXAMPLE)),
        },
    },
};

const EXAMPLE: &str = "copy the string from the server's configuration, in single quotes, as in '$remote_addr [$time_local] \"$request\" $status $body_bytes_sent' or '%h %t \"%r\" %s %b'";
const COMMON: &str = "%h %l %u %t \"%r\" %>s %b";
const REFERER_AND_AGENT: &str = " \"%{Referer}i\" \"%{User-Agent}i\"";
/// The variables that make a URL when others stand right beside them, as in `$host$request_uri` or
/// `%U%q`.
const URL_PARTS: [&str; 4] = ["uri", "requesturi", "documenturi", "url"];

/// A field of a line.
#[derive(Debug, Clone)]
struct Piece {
    name: Name,
    /// The number of blanks inside the field's value: a date with a zone has one.
    blanks: usize,
    /// Whether the field is an address followed by a port, which is cut off.
    has_port: bool,
    /// The text that follows the field.. Only the last field may have none.
    after: Vec<u8>,
}

#[derive(Debug, Clone, Default)]
pub(in crate::workload::trace) struct Pattern {
    /// The text before the first field.
    lead: Vec<u8>,
    pieces: Vec<Piece>,
    /// Whether a blank may be repeated to line up a column.
    is_padded: bool,
}

/// nginx's name for what Apache's or varnishncsa's directive `letter` logs, with this `argument` in braces.
fn usual_name(letter: char, argument: &str) -> String {
    let name = match (letter, argument) {
        ('h' | 'a', _) => "remote_addr",
        ('t', "") => "time_local",
        ('t', "sec" | "%s") => "msec",
        ('t', "msec") => "time_ms",
        ('t', "usec") => "time_us",
        ('t', "msec_frac" | "usec_frac" | "%z") => "time_part",
        ('t', _) => "time_iso8601",
        ('r', _) => "request",
        ('m', _) => "request_method",
        ('U', _) => "uri",
        ('q', _) => "query_string",
        ('s', _) => "status",
        ('b' | 'B', _) => "body_bytes_sent",
        ('O', _) => "bytes_sent",
        ('v' | 'V', _) => "server_name",
        ('p', _) => "server_port",
        ('i', header) => return format!("http_{header}"),
        ('o', header) => return format!("sent_http_{header}"),
        ('x' | 'e' | 'n', variable) => variable.rsplit(':').next().unwrap_or(variable),
        _ => "",
    };
    name.to_owned()
}

impl Pattern {
    pub fn compile(written: &str) -> Result<Self> {
        let text = match written.trim() {
            "common" => COMMON.to_owned(),
            "combined" => format!("{COMMON}{REFERER_AND_AGENT}"),
            "vhost_combined" => format!("%v:%p {COMMON}{REFERER_AND_AGENT}"),
            text => text.replace("\\\"", "\"").replace("\\t", "\t"),
        };
        let refusal = |problem: &str| {
            Error::input(format!("the log_format {} {problem}", quoted(written))).with_help(EXAMPLE)
        };
        if text.contains(['\n', '\r'])
            || text.starts_with("log_format ")
            || text.starts_with("LogFormat ")
        {
            return Err(refusal("must be the format string alone, on one line"));
        }
        let mut pattern = Self::default();
        let is_nginx = text
            .split('$')
            .skip(1)
            .any(|rest| rest.starts_with(|c: char| c.is_ascii_alphabetic() || c == '{'));
        let mut rest = text.as_str();
        while let Some(at) = rest.find(if is_nginx { '$' } else { '%' }) {
            pattern.add_text(&rest[..at]);
            let after = if is_nginx {
                pattern.add_variable(&rest[at..])
            } else {
                pattern.add_directive(&rest[at..])
            };
            rest = after.ok_or_else(|| {
                refusal(&format!(
                    "has an unfinished field at {}",
                    quoted(&rest[at..])
                ))
            })?;
        }
        pattern.add_text(rest);
        if pattern.pieces.is_empty() {
            return Err(refusal("has no fields; a shell may have replaced them"));
        }
        Ok(pattern)
    }

    /// The pattern of a built-in layout, whose fields are called by their bare names.
    pub fn declared(text: &str) -> Self {
        let mut pattern = Self::compile(text).expect("the built-in layouts are valid");
        for piece in &mut pattern.pieces {
            piece.name.written.retain(|c| c != '$');
        }
        pattern.is_padded = true;
        pattern
    }

    fn add_text(&mut self, text: &str) {
        self.pieces
            .last_mut()
            .map_or(&mut self.lead, |piece| &mut piece.after)
            .extend(text.bytes());
    }

    /// Adds the variable that `text` starts with, and gives the text after it.
    fn add_variable<'a>(&mut self, text: &'a str) -> Option<&'a str> {
        let is_other = |c: char| !c.is_ascii_alphanumeric() && c != '_';
        let (name, marks) = match text[1..].strip_prefix('{') {
            Some(braced) => (braced.split_once('}')?.0, "${}".len()),
            None => (text[1..].split(is_other).next()?, "$".len()),
        };
        if name.is_empty() {
            return None;
        }
        let length = name.len() + marks;
        self.add_field(Name::standing_for(&text[..length], name), 0);
        Some(&text[length..])
    }

    /// Adds the directive that `text` starts with, and gives the text after it.
    fn add_directive<'a>(&mut self, text: &'a str) -> Option<&'a str> {
        if let Some(rest) = text.strip_prefix("%%") {
            self.add_text("%");
            return Some(rest);
        }
        // Conditions on the status, and the choice between the first and the last request, change
        // no field's meaning.
        let rest = text[1..].trim_start_matches(|c: char| c.is_ascii_digit() || "<>!,".contains(c));
        let (argument, rest) = rest
            .strip_prefix('{')
            .map_or(Some(("", rest)), |braced| braced.split_once('}'))?;
        let argument = argument
            .trim_start_matches("begin:")
            .trim_start_matches("end:");
        let letter = rest.chars().next().filter(char::is_ascii_alphabetic)?;
        let name = Name::standing_for(
            &text[..text.len() - rest.len() + 1],
            &usual_name(letter, argument),
        );
        let has_brackets = letter == 't' && argument.is_empty();
        self.add_text(if has_brackets { "[" } else { "" });
        let blanks = argument.matches(' ').count();
        self.add_field(name, if letter == 't' { blanks } else { 0 });
        self.add_text(if has_brackets { "]" } else { "" });
        Some(&rest[1..])
    }

    /// Adds a field, or joins it to the one before if the two make one value.
    fn add_field(&mut self, name: Name, blanks: usize) {
        let blanks = match name.usual.as_str() {
            "timelocal" => 1,
            "request" => 2,
            _ => blanks,
        };
        let is_time = |name: &Name| name.written.starts_with("%{") && name.written.ends_with('t');
        let continues_time = |last: &Piece| {
            is_time(&last.name)
                && is_time(&name)
                && last.after.len() <= 1
                && (name.usual == "timepart"
                    || (name.usual == last.name.usual && name.usual == "timeiso8601"))
        };
        let is_port = |last: &Piece| last.after == b":" && name.usual.ends_with("port");
        let joins =
            |last: &&mut Piece| last.after.is_empty() || continues_time(last) || is_port(last);
        let Some(last) = self.pieces.last_mut().filter(joins) else {
            return self.pieces.push(Piece {
                name,
                blanks,
                has_port: false,
                after: Vec::new(),
            });
        };
        let (continues_time, is_port) = (continues_time(last), is_port(last));
        let between = String::from_utf8_lossy(&std::mem::take(&mut last.after)).into_owned();
        last.has_port = is_port;
        last.blanks += blanks + between.matches(' ').count();
        if !is_port {
            last.name.written += &(between + &name.written);
        }
        if !is_port && !continues_time {
            let is_url = [&last.name, &name]
                .iter()
                .any(|name| URL_PARTS.contains(&name.usual.as_str()));
            last.name.usual = if is_url { "url" } else { "" }.to_owned();
        }
    }

    /// The end of the value of `piece` that begins at `start`, or `None` if the text that must follow it is missing.
    #[inline]
    fn end_of(piece: &Piece, line: &[u8], start: usize) -> Option<usize> {
        let mark = piece.after.first().copied().unwrap_or(b' ');
        let mut blanks = if mark == b' ' { piece.blanks } else { 0 };
        let mut from = start;
        loop {
            // Most fields are so short that a plain loop finds their end sooner than `memchr`
            // starts.
            let near = line[from..].iter().take(4).position(|&byte| byte == mark);
            let Some(at) = near
                .or_else(|| memchr(mark, &line[from..]))
                .map(|length| from + length)
            else {
                return piece.after.is_empty().then_some(line.len());
            };
            from = at + 1;
            let is_inside = match mark {
                b'"' => is_escaped(&line[start..], at - start),
                b' ' if blanks > 0 => {
                    blanks -= 1;
                    true
                }
                // nginx joins the values from several upstreams or proxies with `, ` and ` : `.
                b' ' if piece.after.len() <= 2 && piece.after != b" :" => {
                    matches!(line[start..at], [.., b','] | [.., b' ', b':'])
                        || line[at..].starts_with(b" : ")
                }
                _ => false,
            };
            if !is_inside && (piece.after.len() <= 1 || starts_with(&line[at..], &piece.after)) {
                return Some(at);
            }
        }
    }

    /// Replaces `fields` with the first `count` of `line`, and gives the place after them.
    #[inline]
    fn split(&self, line: &[u8], count: usize, fields: &mut Vec<Field>) -> Result<usize> {
        fields.clear();
        if !starts_with(line, &self.lead) {
            return Err(self.mismatch(format!(
                "does not start with {}",
                quoted(&String::from_utf8_lossy(&self.lead))
            )));
        }
        let mut at = self.lead.len();
        for piece in &self.pieces[..count] {
            while self.is_padded && line.get(at) == Some(&b' ') {
                at += 1;
            }
            let Some(end) = Self::end_of(piece, line, at) else {
                let after = quoted(&String::from_utf8_lossy(&piece.after));
                return Err(self.mismatch(format!(
                    "has no {after} after its {}",
                    quoted(&piece.name.written)
                )));
            };
            let port = if piece.has_port {
                line[at..end].iter().rposition(|&byte| byte == b':')
            } else {
                None
            };
            fields.push(Field::plain(at..port.map_or(end, |colon| at + colon)));
            at = end + piece.after.len();
        }
        Ok(at)
    }

    #[cold]
    fn mismatch(&self, problem: String) -> Error {
        let help = match self.is_padded {
            true => "complete the line or remove it",
            false => "check that log_format is the string that the server used for this file",
        };
        Error::input(format!("the log line {problem}")).with_help(help)
    }

    /// A splitter for lines like those of `sample`, and the fields of those that match.
    pub(super) fn splitter(&self, sample: &Sample) -> (PatternSplitter, FieldSample) {
        let mut fields = Vec::new();
        let count = self.pieces.len();
        let ends: Vec<_> = sample
            .lines()
            .filter_map(|line| Some((line, self.split(line, count, &mut fields).ok()?)))
            .collect();
        let (trailing, trailing_names) = Trailing::detect(&ends);
        let mut splitter = PatternSplitter {
            pattern: self.clone(),
            needed: count + trailing.count,
            trailing,
        };
        let rows = ends.iter().filter_map(|(line, _)| {
            splitter.split(line, &mut fields, false).ok()?;
            Some(values_of(line, &fields))
        });
        let rows = rows.collect();
        let names = self
            .pieces
            .iter()
            .map(|piece| piece.name.clone())
            .chain(trailing_names);
        (splitter, FieldSample::new(names.collect(), rows))
    }

    pub(super) fn open(&self, lines: Lines, sample: &Sample) -> Result<Opened> {
        let (splitter, fields) = self.splitter(sample);
        let first = sample.lines().next().unwrap_or_default();
        match self.split(first, self.pieces.len(), &mut Vec::new()) {
            Err(error) if fields.rows.is_empty() => {
                let number = 1 + sample.all_lines().take_while(|line| *line != first).count();
                Err(error.at_line(lines.name(), number, first, 0..usize::MAX))
            }
            _ => Ok(Opened::rows(LogRows::new(lines, splitter), fields)),
        }
    }
}

/// Whether `text` begins with `start`. The loop is inline, since the texts between fields are a few bytes long.
#[inline]
fn starts_with(text: &[u8], start: &[u8]) -> bool {
    text.len() >= start.len() && start.iter().zip(text).all(|(a, b)| a == b)
}

pub(super) struct PatternSplitter {
    pattern: Pattern,
    trailing: Trailing,
    /// How many fields to split off.
    needed: usize,
}

impl Splitter for PatternSplitter {
    fn select(&mut self, fields: &[usize]) {
        self.needed = fields.iter().max().map_or(0, |last| last + 1);
    }

    #[inline]
    fn split(&mut self, line: &[u8], fields: &mut Vec<Field>, thoroughly: bool) -> Result<()> {
        let named = self.pattern.pieces.len();
        if self.needed <= named && !thoroughly {
            return self.pattern.split(line, self.needed, fields).map(drop);
        }
        let end = self.pattern.split(line, named, fields)?;
        self.trailing.split(line, end, fields, thoroughly)
    }
}
