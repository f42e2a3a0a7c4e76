//! A walk through XML that keeps only the open elements, so that memory does not follow the file.

use std::ops::Range;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::record::{MAX_VALUE, Record};
use super::{MAX_DEPTH, too_deep};
use cachenet_base::error::{Error, Result};
use cachenet_base::text::{Source, quoted};

/// The most attributes that a file may declare, or that one element may have.
pub(super) const MAX_NAMES: usize = 10_000;

pub(super) struct Element {
    /// The element's name, without the prefix of its namespace.
    pub name: String,
    pub attributes: Vec<(String, String)>,
    /// The XML attributes, and whatever a reader adds from the elements inside.
    pub record: Record,
    /// The text directly inside the element. No more is added once the text is too long for a value.
    pub text: String,
}

impl Element {
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes
            .iter()
            .find(|(own, _)| own == name)
            .map(|(_, value)| value.as_str())
    }

    /// Returns the first of the attributes `names` that the element has, or an empty string.
    pub fn first_of(&self, names: &[&str]) -> &str {
        let value = names.iter().find_map(|name| self.attribute(name));
        value.unwrap_or_default()
    }

    /// Returns the place of the opening tag.
    pub fn span(&self) -> Range<usize> {
        self.record.span.clone()
    }

    fn open(source: &Source, tag: &BytesStart, span: Range<usize>) -> Result<Self> {
        if tag.attributes().with_checks(false).nth(MAX_NAMES).is_some() {
            return Err(too_many_names(source, span));
        }
        let mut attributes = Vec::new();
        let mut record = Record::new(span.clone());
        for attribute in tag.attributes() {
            let attribute = attribute.map_err(|cause| malformed(source, span.clone(), cause))?;
            let value = attribute.normalized_value(XmlVersion::Explicit1_0);
            let value = value
                .map_err(|cause| malformed(source, span.clone(), cause))?
                .into_owned();
            record.add(attribute.key.as_ref(), &value, span.clone());
            attributes.push((attribute.key.as_ref().to_owned(), value));
        }
        Ok(Self {
            name: tag.local_name().as_ref().to_owned(),
            attributes,
            record,
            text: String::new(),
        })
    }
}

/// The innermost of the `open` elements that has this name.
pub(super) fn innermost<'a>(open: &'a mut [Element], name: &str) -> Option<&'a mut Element> {
    open.iter_mut().rfind(|element| element.name == name)
}

pub(super) fn is_xml(source: &Source) -> bool {
    source.text.trim_start().starts_with('<')
}

/// The name of the outermost element, if the file starts as well-formed XML.
pub(super) fn root(source: &Source) -> Option<String> {
    let mut reader = is_xml(source).then(|| Reader::from_str(&source.text))?;
    loop {
        match reader.read_event().ok()? {
            Event::Start(tag) | Event::Empty(tag) => {
                return Some(tag.local_name().as_ref().to_owned());
            }
            Event::Eof => return None,
            _ => {}
        }
    }
}

pub(super) fn has_root(source: &Source, name: &str) -> bool {
    root(source).is_some_and(|root| root == name)
}

pub(super) fn too_many_names(source: &Source, span: Range<usize>) -> Error {
    source
        .error(span, "the file names too many attributes")
        .with_help("export it with fewer")
}

fn malformed(source: &Source, span: Range<usize>, cause: impl std::fmt::Display) -> Error {
    source
        .error(span, format!("this is not well-formed XML: {cause}"))
        .with_help("mend it, or export the file again")
}

/// Gives each element to `closed` when it ends, with the elements around it, the outermost first.
pub(super) fn walk(
    source: &Source,
    mut closed: impl FnMut(Element, &mut [Element]) -> Result<()>,
) -> Result<()> {
    let mut reader = Reader::from_str(&source.text);
    reader.config_mut().expand_empty_elements = true;
    let mut open: Vec<Element> = Vec::new();
    let mut has_root = false;
    loop {
        let start = reader.buffer_position() as usize;
        let event = reader
            .read_event()
            .map_err(|cause| malformed(source, start..start, cause))?;
        let span = start..reader.buffer_position() as usize;
        match event {
            Event::Start(_) if open.len() == MAX_DEPTH => return Err(too_deep(source, start)),
            Event::Start(_) if open.is_empty() && has_root => {
                return Err(malformed(source, span, "a second document starts here"));
            }
            Event::Start(tag) => {
                has_root = true;
                open.push(Element::open(source, &tag, span)?);
            }
            Event::End(_) => open
                .pop()
                .map_or(Ok(()), |element| closed(element, &mut open))?,
            Event::Text(text) => add_text(&mut open, &text),
            Event::CData(text) => add_text(&mut open, &text),
            Event::GeneralRef(_) => {
                let text = quick_xml::escape::unescape(&source.text[span.clone()]);
                add_text(
                    &mut open,
                    &text.map_err(|cause| malformed(source, span, cause))?,
                );
            }
            Event::Eof => break,
            _ => {}
        }
    }
    open.pop().map_or(Ok(()), |element| {
        Err(source
            .error(
                element.span(),
                format!("the element {} is never closed", quoted(&element.name)),
            )
            .with_help("check that the file is whole"))
    })
}

fn add_text(open: &mut [Element], text: &str) {
    match open.last_mut().map(|element| &mut element.text) {
        Some(kept) if kept.is_empty() => kept.push_str(text.trim_start()),
        Some(kept) if kept.len() <= 2 * MAX_VALUE => kept.push_str(text),
        _ => {}
    }
}
