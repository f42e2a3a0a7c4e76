//! GraphML: XML in which `<key>` elements name the `<data>` of each `<node>` and `<edge>`.

use std::collections::HashMap;
use std::ops::Range;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::collector::Collector;
use super::record::{Record, known};
use super::{Format, MAX_DEPTH, too_deep};
use crate::error::{Error, Result};
use crate::network::draft::Draft;
use crate::text::{Source, quoted};

pub(super) const FORMAT: Format = Format {
    name: "graphml",
    summary: "GraphML, as the Topology Zoo, NetworkX, igraph and yEd write it.",
    recognise: |source| source.text.trim_start().starts_with('<'),
    read,
};

/// The most `<key>` elements in a file, and XML attributes in an element.
const MAX_NAMES: usize = 10_000;

/// An element that is still open.
struct Element {
    name: String,
    xml_attributes: Vec<(String, String)>,
    /// Its XML attributes, and then its `<data>`.
    record: Record,
    text: String,
    /// The `<default>` of a `<key>`.
    default: Option<(String, Range<usize>)>,
}

impl Element {
    fn attribute(&self, name: &str) -> Option<&str> {
        self.xml_attributes.iter().find(|(own, _)| own == name).map(|(_, value)| value.as_str())
    }
}

struct Parser<'a> {
    source: &'a Source,
    collector: Collector<'a>,
    /// The name of the `<data>` that refer to each `<key>`; empty if it has no meaning.
    keys: HashMap<String, &'static str>,
    node_defaults: Record,
    edge_defaults: Record,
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
        keys: HashMap::new(),
        node_defaults: Record::default(),
        edge_defaults: Record::default(),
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
            _ if self.keys.len() > MAX_NAMES
                || tag.attributes().with_checks(false).nth(MAX_NAMES).is_some() =>
            {
                Some(("the file names too many attributes", "export it with fewer"))
            }
            "hyperedge" => Some(("a hyperedge is no link between two routers", "replace it with edges")),
            _ => None,
        };
        if let Some((problem, help)) = refusal {
            return Err(self.source.error(span, problem).with_help(help));
        }
        let (mut xml_attributes, mut record) = (Vec::new(), Record::new(span.clone()));
        for attribute in tag.attributes() {
            let attribute = attribute.map_err(|cause| malformed(self.source, span.clone(), cause))?;
            let value = attribute.normalized_value(XmlVersion::Explicit1_0);
            let value = value.map_err(|cause| malformed(self.source, span.clone(), cause))?.into_owned();
            record.add(attribute.key.as_ref(), &value, span.clone());
            xml_attributes.push((attribute.key.as_ref().to_owned(), value));
        }
        self.open.push(Element { name, xml_attributes, record, text: String::new(), default: None });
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
                let id = element.attribute("id").unwrap_or_default();
                let name = known(element.attribute("attr.name").unwrap_or(id)).unwrap_or_default();
                let domain = element.attribute("for").unwrap_or("all");
                for (owner, defaults) in
                    [("node", &mut self.node_defaults), ("edge", &mut self.edge_defaults)]
                {
                    if let Some((value, span)) = &element.default
                        && [owner, "all"].contains(&domain)
                    {
                        defaults.add(name, value, span.clone());
                    }
                }
                self.keys.insert(id.to_owned(), name);
            }
            "default" => {
                if let Some(key) = self.innermost("key") {
                    key.default = Some((element.text, span));
                }
            }
            // yEd keeps a node's label and place deep inside its drawing.
            "NodeLabel" | "Geometry" => {
                if let Some(node) = self.innermost("node") {
                    node.record.add("label", &element.text, span.clone());
                    for (name, value) in element.xml_attributes.iter().filter(|_| element.name == "Geometry")
                    {
                        node.record.add_drawn(name, value, span.clone());
                    }
                }
            }
            "data" => {
                let key = element.attribute("key").unwrap_or_default();
                let name = self.keys.get(key).map_or(key, |name| name);
                match self.open.last_mut() {
                    Some(parent) if parent.name != "graph" => parent.record.add(name, &element.text, span),
                    _ => self.collector.graph_attribute(name, &element.text, span)?,
                }
            }
            "node" => {
                element.record.fall_back_on(&self.node_defaults);
                self.collector.node(&element.record)?;
            }
            "edge" => {
                element.record.fall_back_on(&self.edge_defaults);
                self.collector.edge(&element.record)?;
            }
            _ => {}
        }
        Ok(())
    }

    fn innermost(&mut self, name: &str) -> Option<&mut Element> {
        self.open.iter_mut().rfind(|element| element.name == name)
    }
}
