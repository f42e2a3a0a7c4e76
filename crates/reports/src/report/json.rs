//! JSON that is indented down to the rows of a table, each of which takes one line.

use std::io::{Result, Write};

use serde_json::ser::Formatter;

/// Anything nested deeper stays on its line.
const INDENTED: usize = 4;

#[derive(Default)]
struct Rows {
    depth: usize,
    has_items: bool,
}

impl Rows {
    fn open(&mut self, out: &mut (impl Write + ?Sized), bracket: &[u8]) -> Result<()> {
        (self.depth, self.has_items) = (self.depth + 1, false);
        out.write_all(bracket)
    }

    fn item(&mut self, out: &mut (impl Write + ?Sized), is_first: bool) -> Result<()> {
        self.has_items = true;
        out.write_all(if is_first { b"" } else { b"," })?;
        if self.depth <= INDENTED {
            write!(out, "\n{:1$}", "", 2 * self.depth)
        } else {
            Ok(())
        }
    }

    fn close(&mut self, out: &mut (impl Write + ?Sized), bracket: &[u8]) -> Result<()> {
        self.depth -= 1;
        if std::mem::replace(&mut self.has_items, true) && self.depth < INDENTED {
            write!(out, "\n{:1$}", "", 2 * self.depth)?;
        }
        out.write_all(bracket)
    }
}

impl Formatter for Rows {
    fn begin_array<W: Write + ?Sized>(&mut self, out: &mut W) -> Result<()> {
        self.open(out, b"[")
    }

    fn begin_array_value<W: Write + ?Sized>(&mut self, out: &mut W, is_first: bool) -> Result<()> {
        self.item(out, is_first)
    }

    fn end_array<W: Write + ?Sized>(&mut self, out: &mut W) -> Result<()> {
        self.close(out, b"]")
    }

    fn begin_object<W: Write + ?Sized>(&mut self, out: &mut W) -> Result<()> {
        self.open(out, b"{")
    }

    fn begin_object_key<W: Write + ?Sized>(&mut self, out: &mut W, is_first: bool) -> Result<()> {
        self.item(out, is_first)
    }

    fn begin_object_value<W: Write + ?Sized>(&mut self, out: &mut W) -> Result<()> {
        out.write_all(if self.depth <= INDENTED { b": " } else { b":" })
    }

    fn end_object<W: Write + ?Sized>(&mut self, out: &mut W) -> Result<()> {
        self.close(out, b"}")
    }
}

/// Writes results, or anything else, as the command does.
pub fn write_json(out: &mut dyn Write, value: &impl serde::Serialize) -> Result<()> {
    value.serialize(&mut serde_json::Serializer::with_formatter(
        &mut *out,
        Rows::default(),
    ))?;
    writeln!(out)
}
