//! GraphML: XML in which `<key>` elements name the `<data>` of each `<node>` and `<edge>`.

use std::ops::Range;

use indexmap::IndexMap;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::attributes::{Attribute, Collector, Record};
use super::{Format, MAX_DEPTH, too_deep};
use crate::error::{Error, Result};
use crate::network::draft::Draft;
use crate::text::{Source, quoted};

pub(super) const FORMAT: Format = Format {
    name: "graphml",
    summary: "GraphML, as the Topology Zoo, NetworkX, igraph and yEd write it.",
    recognise: |text| text.trim_start().starts_with('<'),
    read,
};

/// A `<key>`: the meaning of the `<data>` that refer to it.
struct Key {
    name: String,
    /// The element that it is for, or `all`.
    domain: String,
    default: Option<Attribute>,
}

/// An element that is still open.
struct Element {
    name: String,
    /// Its XML attributes, and then its `<data>`.
    record: Record,
    text: String,
}

impl Element {
    fn attribute(&self, name: &str) -> Option<&str> {
        self.record.attributes.iter().find(|a| a.name == name).map(|a| a.value.as_str())
    }
}

struct Parser<'a> {
    source: &'a Source,
    collector: Collector<'a>,
    keys: IndexMap<String, Key>,
    /// The indices of the keys that have a default.
    defaulted: Vec<usize>,
    open: Vec<Element>,
    graphs: usize,
}

fn malformed(source: &Source, span: Range<usize>, cause: impl std::fmt::Display) -> Error {
    source
        .error(span, format!("this is not well-formed XML: {cause}"))
        .with_help("mend it, or export the file again")
}

fn read(source: &Source) -> Result<Draft> {
    let mut reader = Reader::from_str(&source.text);
    reader.config_mut().expand_empty_elements = true;
    let collector = Collector::new(source);
    let mut parser = Parser {
        source,
        collector,
        keys: IndexMap::new(),
        defaulted: Vec::new(),
        open: Vec::new(),
        graphs: 0,
    };
    loop {
        let start = reader.buffer_position() as usize;
        let event = reader.read_event().map_err(|cause| malformed(source, start..start, cause))?;
        let span = start..reader.buffer_position() as usize;
        match event {
            Event::Start(tag) => parser.start(&tag, span)?,
            Event::End(_) => parser.end()?,
            Event::Text(text) => parser.text(&text),
            Event::CData(text) => parser.text(&text),
            Event::GeneralRef(_) => {
                let text = quick_xml::escape::unescape(&source.text[span.clone()]);
                parser.text(&text.map_err(|cause| malformed(source, span, cause))?);
            }
            Event::Eof => break,
            _ => {}
        }
    }
    match parser.open.pop() {
        None => parser.collector.finish(),
        Some(element) => Err(source
            .error(element.record.span, format!("the element {} is never closed", quoted(&element.name)))
            .with_help("check that the file is whole")),
    }
}

impl Parser<'_> {
    fn start(&mut self, tag: &BytesStart, span: Range<usize>) -> Result<()> {
        let name = tag.local_name().as_ref().to_owned();
        self.graphs += usize::from(name == "graph");
        let refusal = match name.as_str() {
            _ if self.open.len() == MAX_DEPTH => return Err(too_deep(self.source, span.start)),
            _ if self.open.is_empty() && name != "graphml" => {
                Some(("this XML is not GraphML", "export it as GraphML"))
            }
            "graph" if self.graphs > 1 => {
                Some(("the file holds a second or nested graph", "keep one flat graph"))
            }
            "hyperedge" => Some(("a hyperedge is no link between two routers", "replace it with edges")),
            _ => None,
        };
        if let Some((problem, help)) = refusal {
            return Err(self.source.error(span, problem).with_help(help));
        }
        let mut attributes = Vec::new();
        for attribute in tag.attributes() {
            let attribute = attribute.map_err(|cause| malformed(self.source, span.clone(), cause))?;
            let value = attribute.normalized_value(XmlVersion::Explicit1_0);
            let value = value.map_err(|cause| malformed(self.source, span.clone(), cause))?.into_owned();
            attributes.push(Attribute { name: attribute.key.as_ref().to_owned(), value, span: span.clone() });
        }
        self.open.push(Element { name, record: Record { span, attributes }, text: String::new() });
        Ok(())
    }

    fn text(&mut self, text: &str) {
        if let Some(element) =
            self.open.last_mut().filter(|e| matches!(&*e.name, "data" | "default" | "NodeLabel"))
        {
            element.text.push_str(text);
        }
    }

    fn end(&mut self) -> Result<()> {
        let Some(mut element) = self.open.pop() else { return Ok(()) };
        let span = element.record.span.clone();
        match element.name.as_str() {
            "key" => {
                let id = element.attribute("id").unwrap_or_default().to_owned();
                let name = element.attribute("attr.name").unwrap_or(&id).to_owned();
                let domain = element.attribute("for").unwrap_or("all").to_owned();
                let default = element.record.attributes.into_iter().find(|a| a.name == "default");
                let has_default = default.is_some();
                let (index, _) = self.keys.insert_full(id, Key { name, domain, default });
                self.defaulted.extend(has_default.then_some(index));
            }
            "default" => self.give("key", Attribute { name: element.name, value: element.text, span }),
            // yEd keeps a node's label deep inside its drawing.
            "NodeLabel" => {
                self.give("node", Attribute { name: "label".to_owned(), value: element.text, span })
            }
            "data" => {
                let key = element.attribute("key").unwrap_or_default();
                let name = self.keys.get(key).map_or(key, |key| &key.name).to_owned();
                let attribute = Attribute { name, value: element.text, span };
                match self.open.last_mut() {
                    Some(parent) if parent.name != "graph" => parent.record.attributes.push(attribute),
                    _ => self.collector.graph_attribute(attribute)?,
                }
            }
            "node" | "edge" => {
                let keys = self.defaulted.iter().map(|&index| &self.keys[index]);
                for key in keys.filter(|key| key.domain == element.name || key.domain == "all") {
                    let fallback = |d: &Attribute| Attribute {
                        name: key.name.clone(),
                        value: d.value.clone(),
                        span: d.span.clone(),
                    };
                    element.record.attributes.extend(key.default.as_ref().map(fallback));
                }
                if element.name == "node" {
                    self.collector.node(&element.record)?;
                } else {
                    self.collector.edge(&element.record)?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Adds an attribute to the innermost open element with this name.
    fn give(&mut self, owner: &str, attribute: Attribute) {
        if let Some(element) = self.open.iter_mut().rfind(|element| element.name == owner) {
            element.record.attributes.push(attribute);
        }
    }
}
