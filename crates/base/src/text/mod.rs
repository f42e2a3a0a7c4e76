//! The one place where a file's bytes become text: whole, as a [`Source`], or as a stream of lines.

pub mod dates;
pub mod decimals;
pub mod lines;
pub mod rows;
pub mod table;
mod transcode;

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::error::{Error, Result};

/// A decoded text with the name that errors call it by. Lines end in `\n`.
#[derive(Debug)]
pub struct Source {
    pub name: String,
    pub text: String,
}

impl Source {
    pub fn new(name: impl Into<String>, text: &str) -> Self {
        let text = text
            .trim_start_matches('\u{feff}')
            .trim_end_matches('\u{1a}');
        Self {
            name: name.into(),
            text: text.replace("\r\n", "\n").replace('\r', "\n"),
        }
    }

    /// Reads a file of at most `limit` bytes.
    pub fn read(path: &Path, limit: u64) -> Result<Self> {
        let name = path.display().to_string();
        let unreadable = |cause| unreadable(&name, &cause);
        let too_large = || {
            Error::input(format!(
                "{name} is larger than the limit of {} MB",
                limit / 1_000_000
            ))
            .with_help("check that this is the file you meant")
        };
        let file = File::open(path).map_err(unreadable)?;
        if file.metadata().map_err(unreadable)?.len() > limit {
            return Err(too_large());
        }
        let mut bytes = Vec::new();
        file.take(limit + 1)
            .read_to_end(&mut bytes)
            .map_err(unreadable)?;
        if bytes.len() as u64 > limit {
            return Err(too_large());
        }
        Self::decode(name, &bytes)
    }

    /// Decodes `bytes` by their byte-order mark, UTF-16 pattern or XML declaration, and otherwise as UTF-8.
    fn decode(name: String, bytes: &[u8]) -> Result<Self> {
        let encoding = marked_encoding(bytes)
            .or_else(|| declared_encoding(bytes))
            .unwrap_or(UTF_8);
        let (text, malformed) = encoding.decode_with_bom_removal(bytes);
        let source = Self::new(name, &text);
        let fault = source
            .text
            .find(|c| c == '\0' || (malformed && c == char::REPLACEMENT_CHARACTER));
        let Some(at) = fault else { return Ok(source) };
        let problem = format!("the file is not valid {} text", encoding.name());
        let help = "save it as UTF-8: an unmarked code page cannot be told from another";
        Err(source.error(at..at, problem).with_help(help))
    }

    /// Each line, with the offset of its start.
    pub fn lines(&self) -> impl Iterator<Item = (usize, &str)> {
        self.text.split_inclusive('\n').scan(0, |end, line| {
            *end += line.len();
            Some((*end - line.len(), line.trim_end_matches('\n')))
        })
    }

    pub fn error(&self, span: Range<usize>, message: impl Into<String>) -> Error {
        self.locate(Error::input(message), span)
    }

    pub fn locate(&self, error: Error, span: Range<usize>) -> Error {
        error.at(&self.name, &self.text, span)
    }
}

pub fn unreadable(name: &str, cause: &std::io::Error) -> Error {
    Error::input(format!("cannot read {name}: {cause}"))
        .with_help("check the path and its permissions")
}

/// The encoding that a byte-order mark shows, or the zeros in UTF-16.
fn marked_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    match (Encoding::for_bom(bytes), bytes) {
        (Some((marked, _)), _) => Some(marked),
        (None, [1..=127, 0, _, 0, ..]) => Some(UTF_16LE),
        (None, [0, 1..=127, 0, ..]) => Some(UTF_16BE),
        _ => None,
    }
}

/// The 8-bit encoding that an XML declaration names.
fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(200)]);
    let declaration = head
        .trim_start()
        .strip_prefix("<?xml")?
        .split("?>")
        .next()?;
    let label = declaration
        .split("encoding")
        .nth(1)?
        .split(['"', '\''])
        .nth(1)?;
    Encoding::for_label(label.as_bytes()).map(Encoding::output_encoding)
}

/// Whether `word` is one of the `known` words, in any ASCII letter case.
#[inline]
pub fn is_among(word: &[u8], known: &[&str]) -> bool {
    known
        .iter()
        .any(|known| word.eq_ignore_ascii_case(known.as_bytes()))
}

/// Whether `text` starts with `prefix`, in any ASCII letter case.
#[inline]
pub fn starts_like(text: &[u8], prefix: &[u8]) -> bool {
    text.get(..prefix.len())
        .is_some_and(|start| start.eq_ignore_ascii_case(prefix))
}

/// `text` with control characters escaped, so that it cannot steer a terminal.
pub fn printable(text: &str) -> String {
    text.chars()
        .map(|c| {
            if c.is_control() {
                c.escape_default().to_string()
            } else {
                c.to_string()
            }
        })
        .collect()
}

/// `text` in backticks for a message, cut short if it is long.
pub fn quoted(text: &str) -> String {
    let shown = &text[..text.floor_char_boundary(80)];
    format!(
        "`{}{}`",
        printable(shown),
        if shown.len() < text.len() { "..." } else { "" }
    )
}

/// Puts `bytes`, which need not be UTF-8, in backticks for a message, cut short if they are long.
pub fn quoted_bytes(bytes: &[u8]) -> String {
    quoted(&String::from_utf8_lossy(bytes))
}

/// A few of `names` for a message, and how many are left out.
pub fn some_of(names: &[impl AsRef<str>]) -> String {
    const SHOWN: usize = 5;
    let shown: Vec<String> = names
        .iter()
        .take(SHOWN)
        .map(|name| printable(name.as_ref()))
        .collect();
    match names.len().saturating_sub(SHOWN) {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// `text` with its first letter in upper case.
pub fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters
        .next()
        .into_iter()
        .flat_map(char::to_uppercase)
        .chain(letters)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decoded(bytes: &[u8]) -> Result<String> {
        Source::decode("f".into(), bytes).map(|source| source.text)
    }

    #[test]
    fn marked_encodings_and_line_endings_read_alike() {
        let units = || "a = \"Zürich\"\r\n".encode_utf16();
        let little: Vec<u8> = units().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = [0xfeff]
            .into_iter()
            .chain(units())
            .flat_map(u16::to_be_bytes)
            .collect();
        for bytes in [&little[..], &big, "\u{feff}a = \"Zürich\"\r".as_bytes()] {
            assert_eq!(decoded(bytes).unwrap(), "a = \"Zürich\"\n");
        }
        assert!(
            decoded(b"<?xml version='1.0' encoding='ISO-8859-1'?>Z\xfcrich")
                .unwrap()
                .ends_with("Zürich")
        );
    }

    #[test]
    fn an_unmarked_code_page_is_refused_at_its_line() {
        assert_eq!(
            decoded(b"a = 1\nb = \"Z\xfcrich\"").unwrap_err().location(),
            Some(("f", 2))
        );
    }
}
