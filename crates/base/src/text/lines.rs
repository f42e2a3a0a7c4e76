//! The lines of a stream of any length, in bounded memory.

use std::io::{self, Cursor, ErrorKind, Read};
use std::ops::Range;

use encoding_rs::{Encoding, UTF_8};
use memchr::memchr3;

use super::marked_encoding;
use super::table::{self, is_row};
use super::transcode::Transcoder;
use crate::error::{Error, Result};

/// The most bytes in a line.
pub const MAX_LINE: usize = 1_000_000;
const BLOCK: usize = 1 << 16;
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();
/// What DOS programs put at the end of a file.
const END_MARK: u8 = 0x1a;

/// A cursor over lines that end in LF, CRLF or CR.
///
/// UTF-16, and an encoding that is named, become UTF-8. Other bytes come as they are, so names in
/// an unmarked code page can still be compared.
pub struct Lines {
    name: String,
    input: Box<dyn Read + Send>,
    buffer: Vec<u8>,
    line: Range<usize>,
    unread: Range<usize>,
    number: usize,
    /// Whether the last line ended in CR, which an LF may complete.
    after_return: bool,
    /// Whether the buffer must keep what has been read.
    keeping: bool,
    ended: bool,
    /// Whether the stream ended in this line, with no line end.
    is_unterminated: bool,
    /// The byte that ends the reading with an error, which is zero unless zeros are [allowed](Self::allow_zeros).
    forbidden: u8,
}

impl Lines {
    /// Starts reading the lines of `input`. `encoding` applies unless the stream marks its own.
    pub fn new(
        name: &str,
        mut input: impl Read + Send + 'static,
        encoding: Option<&'static Encoding>,
    ) -> Result<Self> {
        let mut start = Vec::new();
        input
            .by_ref()
            .take(4)
            .read_to_end(&mut start)
            .map_err(|cause| broken(name, "line 1", &cause))?;
        if matches!(start[..], [0xff, 0xfe, 0, 0] | [0, 0, 0xfe, 0xff]) {
            return Err(Error::input(format!("{name} is in UTF-32")).with_help("save it as UTF-8"));
        }
        let encoding = marked_encoding(&start)
            .or(encoding)
            .filter(|&encoding| encoding != UTF_8);
        let input = Cursor::new(start).chain(input);
        Ok(Self {
            name: name.to_owned(),
            input: match encoding {
                Some(encoding) => Box::new(Transcoder::new(input, encoding)),
                None => Box::new(input),
            },
            buffer: Vec::new(),
            line: 0..0,
            unread: 0..0,
            number: 0,
            after_return: false,
            keeping: false,
            ended: false,
            is_unterminated: false,
            forbidden: 0,
        })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// Copies the first lines, which will then be read again. They include a row, unless the stream has none.
    pub fn sample(&mut self) -> Result<Vec<Vec<u8>>> {
        let mut lines = Vec::new();
        let mut rows = 0;
        self.keeping = true;
        while rows < table::SAMPLE && self.advance()? {
            rows += usize::from(is_row(self.line()));
            lines.push(self.line().to_vec());
            if lines.len() == table::SAMPLE_LINES || self.line.end > 4 * MAX_LINE {
                if rows == 0 {
                    let error = Error::input("there are only comments and blank lines up to here");
                    return Err(self.locate(error.with_help("remove them"), 0..0));
                }
                break;
            }
        }
        (self.line, self.unread.start, self.number) = (0..0, 0, 0);
        (self.keeping, self.after_return) = (false, false);
        Ok(lines)
    }

    /// Moves to the next line, if there is one.
    #[inline]
    pub fn advance(&mut self) -> Result<bool> {
        if !self.next_line(false)? {
            return Ok(false);
        }
        // Files that were joined have a mark at each joint.
        while self.line().starts_with(BYTE_ORDER_MARK) {
            self.line.start += BYTE_ORDER_MARK.len();
        }
        Ok(true)
    }

    /// Adds the next line to this one, if there is one, with the line end between them.
    pub fn extend(&mut self) -> Result<bool> {
        self.next_line(true)
    }

    #[inline]
    pub fn line(&self) -> &[u8] {
        &self.buffer[self.line.clone()]
    }

    /// The number of this line, from 1.
    pub fn number(&self) -> usize {
        self.number
    }

    /// Whether this line is the last and has no line end, as when a log is copied while it is being written.
    #[inline]
    pub fn is_unterminated(&self) -> bool {
        self.is_unterminated
    }

    /// Lets lines have zero bytes, which a crash can leave in a log.
    pub fn allow_zeros(&mut self) {
        self.forbidden = b'\n';
    }

    /// Places `error` at the bytes `span` of this line.
    pub fn locate(&self, error: Error, span: Range<usize>) -> Error {
        let breaks = self.line().iter().filter(|&&byte| byte == b'\n').count();
        error.at_line(&self.name, self.number - breaks, self.line(), span)
    }

    #[inline]
    fn next_line(&mut self, joined: bool) -> Result<bool> {
        let mut searched = 0;
        let (length, ending) = loop {
            if self.after_return && !self.unread.is_empty() {
                self.unread.start += usize::from(self.buffer[self.unread.start] == b'\n');
                self.after_return = false;
            }
            let unread = &self.buffer[self.unread.clone()];
            if let Some(at) = memchr3(b'\n', b'\r', self.forbidden, &unread[searched..]) {
                break (searched + at, Some(unread[searched + at]));
            }
            searched = unread.len();
            if searched > MAX_LINE || self.ended {
                match unread.strip_suffix(&[END_MARK]).unwrap_or(unread).len() {
                    0 => return Ok(false),
                    length => break (length, None),
                }
            }
            self.refill(joined)?;
        };
        let end = self.unread.start + length;
        self.line = if joined {
            self.line.start
        } else {
            self.unread.start
        }..end;
        self.unread.start = self.unread.end.min(end + 1);
        self.after_return = ending == Some(b'\r');
        self.is_unterminated = ending.is_none();
        self.number += 1;
        if ending == Some(0) || self.line.len() > MAX_LINE {
            return Err(self.not_a_line());
        }
        Ok(true)
    }

    #[cold]
    fn not_a_line(&self) -> Error {
        if self.line.len() > MAX_LINE {
            let error = Error::input("the line is longer than the limit of 1 MB")
                .with_help("check that the file is text with one record a line");
            return self.locate(error, 0..0);
        }
        let error = Error::input("the line has a zero byte, so the file is damaged or is not text")
            .with_help("check that this is the file you meant, and that it is whole");
        self.locate(error, self.line.len()..0)
    }

    fn refill(&mut self, keep_line: bool) -> Result<()> {
        if !self.keeping {
            let spent = if keep_line {
                self.line.start
            } else {
                self.unread.start
            };
            if spent > 0 {
                self.buffer.copy_within(spent..self.unread.end, 0);
            }
            self.line = 0..self.line.end.saturating_sub(spent);
            self.unread = self.unread.start - spent..self.unread.end - spent;
        }
        self.buffer
            .resize(self.buffer.len().max(self.unread.end + BLOCK), 0);
        match self.input.read(&mut self.buffer[self.unread.end..]) {
            Ok(0) => self.ended = true,
            Ok(read) => self.unread.end += read,
            Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
            Err(cause) => {
                let place = format!("line {}", self.number + 1);
                return Err(broken(&self.name, &place, &cause));
            }
        }
        Ok(())
    }
}

/// The error for a stream that cannot be read beyond `place`.
pub fn broken(name: &str, place: &str, cause: &io::Error) -> Error {
    match cause.kind() {
        ErrorKind::UnexpectedEof => Error::input(format!(
            "{name} is truncated: its compressed data ends at {place}"
        ))
        .with_help("copy or download it again"),
        _ => Error::input(format!("cannot read {name} at {place}: {cause}"))
            .with_help("check that it is whole and undamaged, or copy it again"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Gives one byte at a time.
    struct Trickle(Cursor<Vec<u8>>);

    impl Read for Trickle {
        fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
            self.0.read(&mut output[..1])
        }
    }

    fn all(
        input: impl Read + Send + 'static,
        encoding: Option<&'static Encoding>,
    ) -> Result<Vec<String>> {
        let mut lines = Lines::new("f", input, encoding)?;
        lines.sample()?;
        let mut all = Vec::new();
        while lines.advance()? {
            all.push(String::from_utf8_lossy(lines.line()).into_owned());
        }
        Ok(all)
    }

    #[test]
    fn lines_do_not_depend_on_the_encoding_or_on_how_bytes_arrive() {
        let text = "a\r\n\r\nZürich\rb\n".repeat(100) + "c\u{1a}";
        let mut expected = ["a", "", "Zürich", "b"].repeat(100);
        expected.push("c");
        let forms = [
            (format!("\u{feff}{text}").into_bytes(), None),
            (
                text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                None,
            ),
            (
                format!("\u{feff}{text}")
                    .encode_utf16()
                    .flat_map(u16::to_be_bytes)
                    .collect(),
                None,
            ),
            (
                text.chars().map(|c| c as u8).collect(),
                Some(encoding_rs::WINDOWS_1252),
            ),
        ];
        for (bytes, encoding) in forms {
            assert_eq!(all(Cursor::new(bytes.clone()), encoding).unwrap(), expected);
            assert_eq!(
                all(Trickle(Cursor::new(bytes)), encoding).unwrap(),
                expected
            );
        }
    }

    #[test]
    fn an_endless_line_is_refused() {
        let error = all(Cursor::new("a\n").chain(io::repeat(b'x')), None).unwrap_err();
        assert!(error.message().contains("1 MB"));
        assert_eq!(error.location(), Some(("f", 2)));
    }
}
