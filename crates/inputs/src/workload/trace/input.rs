//! A file's bytes, decompressed if its first bytes say so.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use flate2::bufread::GzDecoder;

use cachenet_base::error::{Error, Result};
use cachenet_base::text::unreadable;

/// The bytes that formats are recognised by.
const HEAD: u64 = 4096;
const BLOCK: usize = 1 << 16;

const XZ: &[u8] = b"\xfd7zXZ\0";
pub(super) const LACKS_FORMATS: &str = "convert it, or build cachenet with its feature `formats`";

/// Files that are mistaken for traces: an offset, the bytes there, what they mean, and the fix.
const OTHER_FORMATS: &[(usize, &[u8], &str, &str)] = &[
    (
        0,
        b"PK\x03\x04",
        "a zip archive or a workbook",
        "unpack it, or save the sheet as CSV",
    ),
    (
        0,
        b"\xd0\xcf\x11\xe0",
        "a workbook",
        "save the sheet as CSV",
    ),
    (0, XZ, "compressed with xz", LACKS_FORMATS),
    (4, b"1AY&SY", "compressed with bzip2", LACKS_FORMATS),
    (
        0,
        b"\x04\x22\x4d\x18",
        "compressed with LZ4",
        "decompress it",
    ),
    (
        0,
        b"\x1f\x9d",
        "compressed with Unix compress",
        "decompress it with `gzip -d`",
    ),
    (0, b"\x1f\x8b", "compressed twice", "decompress it once"),
    (0, b"7z\xbc\xaf", "a 7-Zip archive", "unpack it"),
    (0, b"Rar!\x1a", "a RAR archive", "unpack it"),
    (
        0,
        b"ARROW1",
        "an Arrow or Feather file",
        "save it as Parquet or CSV",
    ),
    (0, b"ORC\n", "an ORC file", "save it as Parquet or CSV"),
    (0, b"Obj\x01", "an Avro file", "save it as Parquet or CSV"),
    (
        0,
        b"SQLite format 3",
        "an SQLite database",
        "export its table of requests as CSV",
    ),
    (
        0,
        b"\x93NUMPY",
        "a NumPy array",
        "load it in Python, and pass the array as the trace",
    ),
    (
        0,
        b"\x89HDF",
        "an HDF5 file",
        "load it in Python, and pass the frame as the trace",
    ),
    (
        0,
        b"\xd4\xc3\xb2\xa1",
        "a packet capture",
        "export its HTTP requests as CSV",
    ),
    (
        0,
        b"\x0a\x0d\x0d\x0a\x1c",
        "a packet capture",
        "export its HTTP requests as CSV",
    ),
    (
        0,
        b"VSL\0",
        "Varnish's binary log",
        "turn it into text with `varnishncsa -r`",
    ),
    (
        0,
        b"VSL2",
        "Varnish's binary log",
        "turn it into text with `varnishncsa -r`",
    ),
    (
        0,
        b"*   << ",
        "the output of varnishlog",
        "log with varnishncsa in its place",
    ),
    (
        0,
        b"%PDF-",
        "a PDF document",
        "check that this is the file you meant",
    ),
    (
        0,
        b"<?xml",
        "an XML document",
        "export the requests as CSV or JSON lines",
    ),
    (0, b"<!DOCTYPE", "a web page", "download the trace itself"),
    (0, b"<!doctype", "a web page", "download the trace itself"),
    (
        0,
        b"version https://git-lfs",
        "a Git LFS pointer",
        "fetch the trace with `git lfs pull`",
    ),
    (0, b"```", "Markdown", "remove the lines of backticks"),
    (257, b"ustar\0", "a tar archive", "unpack it"),
    (257, b"ustar  \0", "a tar archive", "unpack it"),
];

/// How far a file has been read.
#[derive(Clone)]
pub(super) struct Position {
    read: Arc<AtomicU64>,
    length: u64,
}

impl Position {
    pub fn fraction(&self) -> f64 {
        let read = self.read.load(Ordering::Relaxed);
        if self.length == 0 {
            0.0
        } else {
            (read as f64 / self.length as f64).min(1.0)
        }
    }
}

struct Counted(File, Position);

impl Read for Counted {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        let read = self.0.read(output)?;
        self.1.read.fetch_add(read as u64, Ordering::Relaxed);
        Ok(read)
    }
}

/// Reads the members of a gzip file one after another. Like `gzip` itself, it allows zeros after a member.
struct GzipMembers<R>(Option<GzDecoder<R>>);

impl<R: BufRead> Read for GzipMembers<R> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let read = member.read(output)?;
            if read > 0 || output.is_empty() {
                return Ok(read);
            }
            let rest = member.get_mut();
            while let zeros @ 1.. = rest
                .fill_buf()?
                .iter()
                .take_while(|&&byte| byte == 0)
                .count()
            {
                rest.consume(zeros);
            }
            let has_more = !rest.fill_buf()?.is_empty();
            self.0 = self
                .0
                .take()
                .filter(|_| has_more)
                .map(|member| GzDecoder::new(member.into_inner()));
        }
        Ok(0)
    }
}

pub(super) struct Input {
    pub name: String,
    pub position: Position,
    head: Cursor<Vec<u8>>,
    /// The error that cut the head short. It is given out after the head, when the reader knows its place.
    fault: Option<io::Error>,
    rest: Box<dyn Read + Send>,
}

impl Input {
    pub fn open(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        Self::decompressed(path, name.clone()).map_err(|cause| unreadable(&name, &cause))
    }

    fn decompressed(path: &Path, name: String) -> io::Result<Self> {
        let file = File::open(path)?;
        let position = Position {
            read: Arc::default(),
            length: file.metadata()?.len(),
        };
        let mut file = Counted(file, position.clone());
        let mut magic = Vec::new();
        file.by_ref().take(10).read_to_end(&mut magic)?;
        let file = Cursor::new(magic.clone()).chain(file);
        let buffered = |file| BufReader::with_capacity(BLOCK, file);
        let mut rest: Box<dyn Read + Send> = match magic[..] {
            [0x1f, 0x8b, 8, 0..0x20, ..] => {
                Box::new(GzipMembers(Some(GzDecoder::new(buffered(file)))))
            }
            #[cfg(feature = "formats")]
            _ if magic.starts_with(XZ) => {
                const MOST_KILOBYTES: u32 = 1 << 20;
                Box::new(lzma_rust2::XzReader::new_mem_limit(
                    buffered(file),
                    true,
                    MOST_KILOBYTES,
                ))
            }
            // A bzip2 stream starts with a block, or with its end if it is empty.
            #[cfg(feature = "formats")]
            [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', b'Y', ..]
            | [b'B', b'Z', b'h', b'1'..=b'9', 0x17, 0x72, ..] => {
                Box::new(bzip2::bufread::MultiBzDecoder::new(buffered(file)))
            }
            // These are zstd's frame and its skippable frame, with which pzstd begins.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                Box::new(zstd::Decoder::new(file)?)
            }
            _ => Box::new(file),
        };
        let mut head = Vec::new();
        let fault = rest.by_ref().take(HEAD).read_to_end(&mut head).err();
        Ok(Self {
            name,
            position,
            head: Cursor::new(head),
            fault,
            rest,
        })
    }

    /// The file's first bytes after decompression. Reading gives these bytes too.
    pub fn head(&self) -> &[u8] {
        self.head.get_ref()
    }

    pub fn refuse_other_formats(&self) -> Result<()> {
        for &(at, magic, what, fix) in OTHER_FORMATS {
            if self.head().get(at..at + magic.len()) == Some(magic) {
                return Err(Error::input(format!("{} is {what}", self.name)).with_help(fix));
            }
        }
        Ok(())
    }
}

impl Read for Input {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        match self.head.read(output)? {
            0 => self
                .fault
                .take()
                .map_or_else(|| self.rest.read(output), Err),
            read => Ok(read),
        }
    }
}
