//! Opening one trace file: recognising its format, and choosing a parser.

use super::formats::{Content, FORMATS, Format, Opened};
use super::input::{Input, Position};
use super::names::header_names;
use super::records::{Parser, RowParser};
use super::{Column, Layout, TraceFile};
use cachenet_base::error::Result;
use cachenet_base::text::lines::Lines;
use cachenet_base::text::rows::Sample;
use cachenet_base::text::table::{Delimiter, Hints};

/// The records of one file, in its order.
pub(super) struct FileReader {
    pub parser: Box<dyn Parser>,
    pub layout: Layout,
    pub position: Position,
}

/// The lines of `input`, and a sample of them.
fn text(input: Input, file: &TraceFile) -> Result<(Lines, Sample)> {
    input.refuse_other_formats()?;
    let mut lines = Lines::new(&input.name.clone(), input, file.encoding)?;
    if file.skip_bad {
        lines.allow_zeros();
    }
    let mut names = header_names();
    for (_, column) in &file.columns {
        if let Column::Name(name) = column {
            names.extend(name.split([',', '+']).chain([name.as_str()]));
        }
    }
    let whole_lines = file.format.is_some_and(Format::has_one_field);
    let hints = Hints {
        delimiter: whole_lines.then_some(Delimiter::None).or(file.delimiter),
        header: file.header,
        names: &names,
    };
    let sample = Sample::take(&mut lines, hints)?;
    Ok((lines, sample))
}

/// Recognises the format of `input` and opens it. Gives `None` if there is nothing in the file.
fn recognise(input: Input, file: &TraceFile) -> Result<Option<(&'static Format, Opened)>> {
    let is_forced = file.format.is_some();
    let formats: Vec<&Format> = file
        .format
        .map_or_else(|| FORMATS.iter().collect(), |format| vec![format]);
    for &format in &formats {
        if let Content::Binary { recognise, open } = format.content
            && (is_forced || recognise(input.head()))
        {
            file.check_keys(format)?;
            return Ok(Some((format, open(input, file)?)));
        }
    }
    let (lines, sample) = text(input, file)?;
    let format = formats
        .into_iter()
        .find(|format| is_forced || format.claims(&sample, file));
    let Some(format) = format.filter(|_| sample.lines().next().is_some()) else {
        return Ok(None);
    };
    file.check_keys(format)?;
    format
        .open_text(lines, &sample, file)
        .map(|opened| Some((format, opened)))
}

impl FileReader {
    /// Opens `file`, or gives `None` if there is nothing in it.
    pub fn open(file: &TraceFile) -> Result<Option<Self>> {
        let input = Input::open(&file.path)?;
        let name = input.name.clone();
        let position = input.position.clone();
        let Some((format, opened)) = recognise(input, file)? else {
            return Ok(None);
        };
        let (parser, mut layout) = match opened {
            Opened::Records(parser, layout) => (parser, layout),
            Opened::Rows(source, sample) => {
                let reopen = || match recognise(Input::open(&file.path)?, file)? {
                    Some((_, Opened::Rows(source, _))) => Ok(Some(source)),
                    _ => Ok(None),
                };
                let file = file.with_defaults(format.options())?;
                let (parser, layout) = RowParser::new(source, &sample, &file, &reopen)
                    .map_err(|error| sample.locate(error, &name))?;
                (Box::new(parser) as Box<dyn Parser>, layout)
            }
        };
        layout.format = format.name;
        Ok(Some(Self {
            parser,
            layout,
            position,
        }))
    }
}
